"""Self-diffusion data that say for how long the ions were watched."""

import numpy as np
import pandas as pd
import pytest
from support import least_squares, refusal

import ionfit
from ionfit.reports.drawing.style import SCREEN
from ionfit.reports.prediction import prediction_figure, prediction_table

MOLARITY = [0.1, 0.25, 0.5, 0.75, 1.0]
OF_SODIUM = {"salt": "NaCl", "species": "Na"}


@pytest.fixture(scope="module")
def both():
    """Simulated: neutrons and tracers in the same solutions."""
    keywords = {"set": {"diameter_Na": 4.5}, **OF_SODIUM}
    values = [
        ionfit.predict("msa", "self-diffusion", MOLARITY, "mol/L", at=at, **keywords).values
        for at in ({"time": 20}, None)
    ]
    return pd.DataFrame(
        {
            "molarity (mol/L)": MOLARITY * 2,
            "observation time (ns)": [0.02] * 5 + [np.nan] * 5,
            "self-diffusion (1e-9 m2/s)": np.concatenate(values),
        }
    )


@pytest.mark.slow
def test_neutron_and_tracer_values_are_told_apart(both, tmp_path):
    ionfit.fit(both, "msa", **OF_SODIUM).save(tmp_path / "result.json")
    result = ionfit.load_result(tmp_path / "result.json")
    (fit,) = result.datasets
    assert result.parameters["diameter_Na"].value == pytest.approx(4.5, abs=1e-5)
    assert ([curve.label for curve in fit.curves], fit.n_replicates) == (["20 ps", "long times"], 0)
    assert result.rerun().datasets[0].rms_percent < 1e-5
    assert result.predict(against=fit.data).against.rms_percent < 1e-5
    ionfit.report(result, tmp_path / "report.html")
    timeless = least_squares(both.drop(columns="observation time (ns)"), "msa", **OF_SODIUM)
    assert timeless.datasets[0].rms_percent > 1


@pytest.mark.parametrize("header", ["time (ns)", "t_obs / ns", "diffusion time [ns]", "TIME (NS)"])
def test_the_times_are_read_and_written(both, header):
    dataset = ionfit.load(both.rename(columns={"observation time (ns)": header}), **OF_SODIUM)
    for each in (dataset, ionfit.load(dataset.to_frame())):
        assert each.conditions.columns["time"][4:6] == pytest.approx([20, np.nan], nan_ok=True)
    assert [dataset.conditions.describe(row) for row in (4, 9)] == ["20 ps, 1 mol/L", "1 mol/L"]


def test_a_clock_is_no_observation_time(both):
    clocked = both[:5].rename(columns={"observation time (ns)": "time (s)"})
    assert not ionfit.load(clocked, **OF_SODIUM).conditions.probes


def test_a_time_needs_a_unit_and_a_length(both):
    with refusal("has no unit"):
        ionfit.load(both.rename(columns={"observation time (ns)": "observation time"}), **OF_SODIUM)
    with refusal("must be above zero; leave it empty"):
        ionfit.load(both.fillna(0), **OF_SODIUM)


NEUTRONS = "c (mol/L),self-diffusion (1e-9 m2/s)\n0.1,1.323\n1,1.272\n"


def with_column(header, cells=("20", "20")):
    lines = zip(NEUTRONS.splitlines(), (header, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (f"# observation time: 20 ps\n{NEUTRONS}", [20, 20]),
        (f"# Observation time (ns): 0.02\n{NEUTRONS}", [20, 20]),
        (f"# From a run of 10 ns\n# observation time: long\n{NEUTRONS}", []),
        (with_column("t (ps)", ("20", "∞")), [20, np.nan]),
        (with_column("t (ps)", ("long", "20")), [np.nan, 20]),
        (with_column("rate (1/ps)"), []),
    ],
)
def test_the_ways_to_give_a_time(write, text, times):
    probes = ionfit.load(write(text), **OF_SODIUM).conditions.probes
    assert list(probes.get("time", [])) == pytest.approx(times, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"# time: 20 ps\n{NEUTRONS}", "line 1: 20 ps is mentioned, but no observation time"),
        (f"Neutron scattering over 20ps\n{NEUTRONS}", "20ps is mentioned"),
        (f"# observation time: 20\n{NEUTRONS}", "needs a unit"),
        (f"# observation time: 20 ps\n{with_column('t (ps)')}", "Keep one"),
        (with_column("τ (ps)"), "may hold the observation time"),
        (with_column("time window / ns"), "may hold the observation time"),
        (with_column("t (ps)").replace("self-diffusion", "D"), "is read as mutual diffusion"),
    ],
)
def test_a_time_is_never_passed_over(write, text, message):
    species = "Na" if "self-diffusion" in text else None
    with refusal(message):
        ionfit.load(write(text), salt="NaCl", species=species)


def test_another_time_can_be_set_aside(write):
    path = write(with_column("residence time (ps)"))
    dataset = ionfit.load(path, column={"residence time (ps)": "ignore"}, **OF_SODIUM)
    assert not dataset.conditions.probes


@pytest.mark.slow
def test_a_prediction_of_both_has_a_curve_for_each(both):
    found = ionfit.predict("msa", against=ionfit.load(both, **OF_SODIUM), set={"diameter_Na": 4.5})
    (axes,) = prediction_figure(found, SCREEN).axes
    lines, names = axes.get_legend_handles_labels()
    assert names == ["20 ps", "long times"]
    assert [line.get_xdata().tolist() for line in lines] == [MOLARITY] * 2
    assert [row[1] for row in prediction_table(found).rows[4:6]] == ["20", "long"]
    assert any("mean squared displacement" in text for text in found.assumptions)
