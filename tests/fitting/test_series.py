"""Parameters that span a series. The data are simulated, by formulas written out here."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bench import Bench
from scipy import constants as si
from support import refusal

import ionfit
from ionfit.chemistry.solvents.solvent import find_solvent
from ionfit.reports.fit.reproduce import reproducing_command

T0, KELVINS = 298.15, np.array([278.15, 288.15, 298.15, 308.15, 323.15])
MOLALITIES = np.linspace(0.1, 1, 7)
DENSITIES = np.array([find_solvent("water", kelvins).density for kelvins in KELVINS])


def boltzmann(energy):
    return np.exp(-1000 * energy / si.R * (1 / KELVINS - 1 / T0))


def line(molality, height=1.0, slope=0.0):
    return height * (1 + slope * molality)


def table(heights, slopes=0.1, noise=1e-5):
    slopes = np.broadcast_to(slopes, KELVINS.shape)
    values = line(MOLALITIES, heights[:, np.newaxis], slopes[:, np.newaxis]).ravel()
    values *= 1 + noise * np.random.default_rng(0).standard_normal(len(values))
    state = {"temperature (K)": KELVINS.repeat(7), "molality (mol/kg)": np.tile(MOLALITIES, 5)}
    return pd.DataFrame({"salt": "NaCl", **state, "osmotic coefficient": values})


def notice(result, code):
    return next(notice for notice in result.warnings if notice.code == code)


@pytest.fixture(scope="module")
def van_t_hoff():
    data = table(0.9 * boltzmann(3))
    return ionfit.fit(data, line, share=["slope"], law={"height": "van 't Hoff"})


@pytest.mark.partly_slow(fast=1)
@pytest.mark.parametrize(
    ("law", "heights", "truth"),
    [
        ("linear", 0.9 + 0.002 * (KELVINS - T0), {"slope": 0.002}),
        ("quadratic", 0.9 + 1e-4 * (KELVINS - T0) ** 2, {"curvature": 1e-4}),
        ("arrhenius", 0.9 * boltzmann(5), {"activation_energy": 5}),
        (
            "eyring",
            0.9 * boltzmann(5) * (DENSITIES[2] / DENSITIES) ** (2 / 3),
            {"activation_enthalpy": 5},
        ),
        (
            "vft",
            0.9 * np.exp(-200 * (1 / (KELVINS - 170) - 1 / (T0 - 170))),
            {"vft_b": 200, "vft_temperature": 170},
        ),
    ],
)
def test_each_law_gives_back_its_coefficients(law, heights, truth):
    result = ionfit.fit(table(heights), line, share=["slope"], law={"height": law}, budget=False)
    expected = {"height": 0.9, "slope": 0.1} | {f"height_{name}": x for name, x in truth.items()}
    found = {name: result.parameters[name].value for name in expected}
    assert found == pytest.approx(expected, rel=3e-3)
    assert result.to_frame("series")["height"].to_numpy() == pytest.approx(heights, rel=1e-4)
    assert notice(result, "series-tested").values["outcome"] == "as well as"


@pytest.mark.slow
def test_the_thermodynamic_functions(van_t_hoff):
    gibbs = -si.R * T0 * np.log(0.9) / 1000
    assert van_t_hoff.derived["height_gibbs_energy"].value == pytest.approx(gibbs, rel=1e-3)
    assert van_t_hoff.derived["height_entropy"].value == pytest.approx(
        1000 * (3 - gibbs) / T0, rel=1e-3
    )


@pytest.mark.slow
def test_a_shared_calibration_does_not_average_away():
    data = table(0.9 * boltzmann(3)).rename(columns={"osmotic coefficient": "conductivity (mS/cm)"})
    result = ionfit.fit(data, line, share=["slope"], law={"height": "arrhenius"})
    assert result.parameters["height"].budget.level == pytest.approx(0.9 * 0.002, rel=0.02)
    assert result.parameters["height_activation_energy"].budget.level < 1e-4


@pytest.mark.slow
def test_sharing_what_differs_is_a_caution():
    data = table(np.full(5, 0.9), np.linspace(0.05, 0.15, 5), noise=1e-4)
    tested = notice(ionfit.fit(data, line, share=["slope"], budget=False), "series-tested")
    assert (tested.level, tested.values["outcome"]) == ("caution", "significantly worse than")


def test_a_prediction_between_the_isotherms(van_t_hoff):
    prediction = van_t_hoff.predict("osmotic", 0.5, "mol/kg", temperature=303)
    height = 0.9 * np.exp(-3000 / si.R * (1 / 303 - 1 / T0))
    assert prediction.values[0] == pytest.approx(height * 1.05, rel=2e-5)
    assert prediction.lower < prediction.values < prediction.upper
    with refusal("reaches from 5 to 50 °C"):
        van_t_hoff.predict("osmotic", 0.5, "mol/kg", temperature=330)
    shared = ionfit.fit(table(np.full(5, 0.9)), line, share=["slope"], budget=False)
    with refusal("height has its own value.*--share height"):
        shared.predict("osmotic", 0.5, "mol/kg", temperature=303)


@pytest.mark.slow
def test_the_posterior_of_a_law_agrees_with_least_squares():
    data = table(0.9 * boltzmann(3), noise=1e-3)
    result = ionfit.fit(
        data,
        line,
        share=["slope"],
        law={"height": "van-t-hoff"},
        budget=False,
        mcmc=True,
        seed=1,
        ess=1000,
    )
    for estimate in (result.parameters["height_enthalpy"], result.derived["height_entropy"]):
        assert estimate.posterior.median == pytest.approx(estimate.value, abs=estimate.stderr)


@pytest.mark.parametrize(
    ("rows", "choices", "cause"),
    [
        (14, {"law": {"height": "vft"}}, "3 free coefficients, and the data have only 2 isotherms"),
        (35, {"law": {"height": "arhenius"}}, "Did you mean 'arrhenius'"),
        (35, {"share": ["hight"]}, "Did you mean 'height'"),
        (35, {"share": ["height_278.15K"]}, "as the model names it"),
    ],
)
def test_what_cannot_span_is_refused(rows, choices, cause):
    with refusal(cause):
        ionfit.fit(table(np.full(5, 0.9))[:rows], line, **choices)


@pytest.mark.slow
def test_one_study_from_the_command_to_the_paper_and_the_workbench(run):
    frames = []
    for kelvins in KELVINS[::2]:
        truth = {"a": 4.2, "b": 0.05 + 1e-3 * (kelvins - T0)}
        exact = ionfit.predict(
            "debye-huckel",
            "activity",
            MOLALITIES,
            "mol/kg",
            salt="NaCl",
            temperature=kelvins,
            set=truth,
        )
        values = exact.values.round(5)
        frames.append(pd.DataFrame({"T (K)": kelvins, "molality": MOLALITIES, "gamma": values}))
    pd.concat(frames).to_csv("simulated.csv", index=False)
    line = "fit simulated.csv --salt NaCl --model debye-huckel --out out"
    shown = run(f"{line} --share a --law b=linear").stdout
    assert ("a = 4.2" in shown, len(shown.splitlines()) < 40) == (True, True)
    with Path("out/series.csv").open(encoding="utf-8") as file:
        slopes = [float(row["b"]) for row in csv.DictReader(file)]
    assert slopes == pytest.approx([0.03, 0.05, 0.075], abs=1e-4)

    result = ionfit.load_result("out/result.json")
    assert "--share a --law b=linear" in reproducing_command(result)
    assert result.rerun().parameters["b_slope"].value == result.parameters["b_slope"].value
    bench = Bench().take_result(result)
    assert bench.job.settings.series == result.settings.series
    assert 'value="b=linear"' in bench.page
    assert run("export out --out paper").exit_code == 0
    assert all(
        Path("paper", name).exists() for name in ("series.tex", "isotherms.pdf", "trends.pdf")
    )
    assert "by a linear law" in Path("paper/methods.md").read_text(encoding="utf-8")

    assert run("fit NaCl:activity --model debye-huckel --out out").exit_code == 0
    assert not Path("out/series.csv").exists()
    Path("out/series.csv").write_text("mine")
    assert run("fit NaCl:osmotic --model debye-huckel --out out").exit_code == 0
    assert Path("out/series.csv").read_text() == "mine"
