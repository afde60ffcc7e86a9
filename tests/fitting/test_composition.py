"""Laws in solvent composition, and predictions between the solvents. All data are simulated."""

import json

import numpy as np
import pandas as pd
import pytest
from support import ROOT, frame, least_squares, refusal, text_files

import ionfit
from ionfit.app.fields import value_of
from ionfit.chemistry.conditions import Medium
from ionfit.fitting.predict.between import neighbours
from ionfit.fitting.series_table import SeriesTable
from ionfit.fitting.settings import Settings
from ionfit.options import OPTIONS
from ionfit.reports.drawing.style import Style
from ionfit.reports.fit.series_figures import trends_figure

EXAMPLE = ROOT / "examples" / "simulated_solvent_ratios.csv"
MOLALITY = np.array([0.2, 0.5, 0.8, 1.1, 1.5, 2.0])
SYSTEM = {"salt": "LiPF6", "solvent": "EMC"}
IN_SOLVENT = {"kappa_max": "quadratic in composition", "mu": "linear in composition"}
IN_BOTH = {**IN_SOLVENT, "kappa_max": ["arrhenius", "quadratic in composition"]}
BETWEEN = "EMC + 33 mass % EC"


def truth(fraction, kelvin, molality=MOLALITY):
    rise = fraction - 0.35
    energy = 12 + 8 * rise
    peak = (9 + 5 * rise - 20 * rise**2) * np.exp(
        -energy / 8.314462618e-3 * (1 / kelvin - 1 / 298.15)
    )
    reduced = molality / (1 - 0.6 * rise)
    return peak * reduced**0.8 * np.exp(-0.1 * (reduced - 1) ** 2 - 0.8 * (reduced - 1))


def rows(fractions=(0.2, 0.3, 0.4, 0.5), kelvins=(298.15,), **columns):
    tables = [
        pd.DataFrame(
            {
                "mass fraction EC": w,
                "temperature (K)": t,
                "molality (mol/kg)": MOLALITY,
                "conductivity (mS/cm)": truth(w, t),
                **{name: column(w, t) for name, column in columns.items()},
            }
        )
        for w in fractions
        for t in kelvins
    ]
    return pd.concat(tables)


def fitted(data, law, share=("p", "q"), **keywords):
    return least_squares(data, "casteel-amis", law=law, share=share, **SYSTEM, **keywords)


def at(result, solvent=BETWEEN, **keywords):
    return result.predict("conductivity", MOLALITY, "mol/kg", solvent=solvent, **keywords)


@pytest.fixture(scope="module")
def isothermal():
    return fitted(rows(), IN_SOLVENT)


@pytest.fixture(scope="module")
def both():
    return fitted(rows(kelvins=(278.15, 318.15)), IN_BOTH, ("p", "q", "mu"))


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ("Linear in Composition", "linear in composition"),
        ("van 't Hoff in temperature", "van-t-hoff"),
        (["quadratic in composition", "vft"], "vft and quadratic in composition"),
        ("linear, linear in composition", "linear and linear in composition"),
    ],
)
def test_a_setting_names_one_law_in_each_variable(given, read):
    settings = Settings.parse(law={"a": given})
    assert settings.law == {"a": read}
    assert Settings.parse(**settings.keywords()) == settings


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("vft in composition", "law in composition 'vft'"),
        ("linear and vft", "two laws in temperature"),
        ("linear in pressure", "Unknown law"),
        ("", "Unknown law"),
    ],
)
def test_other_laws_are_refused(given, cause):
    with refusal(cause):
        Settings.parse(law={"a": given})


def test_the_coefficients_refer_to_the_middle_of_the_data(isothermal):
    found = {name: x.value for name, x in isothermal.parameters.items()}
    slopes = {"kappa_max_composition_slope": 5, "mu_composition_slope": -0.6}
    others = {"kappa_max": 9, "kappa_max_composition_curvature": -20, "mu": 1, "p": 0.8, "q": -0.1}
    assert found == pytest.approx(slopes | others, rel=1e-4)
    assert isothermal.parameters["mu"].title.endswith("at 35 mass % ethylene carbonate")
    table = isothermal.to_frame("series")
    assert list(table["mu"]) == pytest.approx([1.09, 1.03, 0.97, 0.91], rel=1e-4)
    assert set(table["mu_basis"]) == {"law"}


@pytest.mark.parametrize("name", [BETWEEN, "EC + 67 mass % EMC", "EMC + 36.8 mol % EC"])
def test_a_mixture_between_is_predicted_however_it_is_named(isothermal, name):
    # 33 g of EC (88.06 g/mol) and 67 g of EMC (104.10 g/mol) are 36.8 mol %.
    assert at(isothermal, name).values == pytest.approx(truth(0.33, 298.15), rel=1e-4)


@pytest.mark.slow
def test_the_coefficients_in_temperature_follow_the_law_in_composition(both):
    energy = both.parameters["kappa_max_activation_energy_composition_slope"]
    assert (energy.value, energy.unit) == (pytest.approx(8, rel=1e-3), "kJ/mol")
    assert at(both, temperature=290).values == pytest.approx(truth(0.33, 290), rel=1e-4)
    with refusal("Say at which"):
        at(both)


@pytest.mark.slow
def test_a_law_in_composition_alone_leaves_each_temperature_its_own():
    result = fitted(rows(kelvins=(298.15, 318.15)), IN_SOLVENT)
    assert result.parameters["kappa_max_298.15K"].value == pytest.approx(9, rel=1e-3)
    assert at(result, temperature=318.15).values == pytest.approx(truth(0.33, 318.15), rel=3e-3)
    with refusal("kappa_max has its own value at each isotherm"):
        at(result, temperature=300)


@pytest.mark.slow
def test_the_pure_solvents_are_the_ends_of_the_axis():
    data = rows((0, 0.3, 0.6))
    result = fitted(data, IN_SOLVENT)
    assert result.parameters["mu"].value == pytest.approx(1.03, rel=1e-4)
    assert at(result, "EMC + 10 mass % EC").values == pytest.approx(truth(0.1, 298.15), rel=1e-4)


@pytest.mark.parametrize(
    ("solvent", "cause"),
    [
        ("EMC + 55 mass % EC", "20 to 50 mass % ethylene carbonate"),
        ("EMC", "20 to 50 mass %"),
        ("EMC + 35 vol % EC", "no other solvent"),
        ("DMC + 35 mass % EC", "no other solvent"),
        (None, "Say which"),
    ],
)
def test_no_other_solvent_is_predicted(isothermal, solvent, cause):
    with refusal(cause):
        at(isothermal, solvent)


@pytest.mark.slow
def test_a_parameter_with_no_law_has_no_value_between_the_solvents():
    with refusal("mu has its own value in each solvent.*linear in composition"):
        at(fitted(rows(), {"kappa_max": "linear in composition"}))


def test_a_law_needs_enough_mixtures_of_two_solvents():
    with refusal("3 free coefficients, and the data have only 2 compositions"):
        fitted(rows((0.2, 0.5)), IN_SOLVENT)
    with refusal("needs mixtures of two solvents"):
        ionfit.fit("NaCl:activity", "debye-huckel", law={"a": "linear in composition"})


def test_neighbours_interpolate_in_each_solvent_and_then_between_them():
    low, high, far = (f"water + {x} mass % ethanol" for x in (10, 30, 60))
    media = [Medium(x, t) for x, t in [(low, 280), (low, 320), (high, 290), (far, 280), (far, 290)]]
    found = neighbours(media, Medium("water + 15 mass % ethanol", 290))
    assert found.weights == pytest.approx({media[0]: 9 / 16, media[1]: 3 / 16, media[2]: 1 / 4})
    assert neighbours(media, Medium(high, 285)) is None  # it may freeze where it was not measured
    assert neighbours(media, Medium("water + 15 mass % ethanol", 300)) is None


@pytest.mark.slow
def test_the_users_constants_and_densities_are_interpolated():
    def molal(w, kelvin):
        keywords = {"salt": "NaCl", "solvent": "x", "set": {"a": 4 + w, "b": 0.05}}
        constants = {"permittivity": 78 * np.exp(-w), "solvent_density": 1000 * np.exp(-w / 5)}
        return ionfit.predict(
            "debye-huckel", "activity", MOLALITY / 4, "mol/kg", **keywords, **constants
        ).values

    data = (
        rows(
            (0.1, 0.2, 0.4),
            **{
                "molality (mol/kg)": lambda w, t: MOLALITY / 4,
                "activity coefficient": molal,
                "permittivity": lambda w, t: 78 * np.exp(-w),
                "solvent density (kg/m3)": lambda w, t: 1000 * np.exp(-w / 5),
                "density (kg/m3)": lambda w, t: 1000 - 200 * w + 10 * MOLALITY,
            },
        )
        .drop(columns="conductivity (mS/cm)")
        .rename(columns={"mass fraction EC": "mass fraction ethanol"})
    )
    keywords = {"salt": "NaCl", "solvent": "water", "property": "activity", "share": "b"}
    result = least_squares(data, "debye-huckel", law={"a": "linear in composition"}, **keywords)
    molality = MOLALITY / 4
    molarity = molality * (940 + 10 * MOLALITY) / (1000 + 58.44 * molality)
    found = result.predict("activity", molarity, "mol/L", solvent="water + 30 mass % ethanol")
    assert found.values == pytest.approx(molal(0.3, 298.15), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["linear", "quadratic"])
def test_the_band_holds_a_ratio_that_was_left_out(law):
    datasets = ionfit.load(EXAMPLE)
    left_out = [x for x in datasets if "30 mass" in x.conditions.solvent.name]
    laws = {"kappa_max": f"vft and {law} in composition", "mu": "linear and linear in composition"}
    rest = [x for x in datasets if x not in left_out]
    result = ionfit.fit(rest, "casteel-amis", law=laws, share=["p", "q"])
    for found in (result.predict(against=data) for data in left_out[::3]):
        assert found.against.share_within == 1
        assert np.all(found.upper < 1.1 * found.values)


@pytest.mark.slow
def test_a_solvent_that_the_law_serves_badly_widens_the_band_beside_it():
    data = rows((0.1, 0.3, 0.4, 0.5, 0.6))
    data.loc[data["mass fraction EC"] == 0.6, "conductivity (mS/cm)"] *= 0.7
    noise = 1 + 0.003 * np.random.default_rng(0).standard_normal(len(data))
    data["conductivity (mS/cm)"] *= noise
    result = ionfit.fit(data, "casteel-amis", law=IN_SOLVENT, share=["p", "q"], **SYSTEM)
    beside, away = (at(result, f"EMC + {x} mass % EC") for x in (55, 35))
    assert np.all(beside.lower < 0.85 * truth(0.55, 298.15))
    assert np.all(beside.uncertainty / beside.values > 1.3 * away.uncertainty / away.values)


@pytest.mark.slow
def test_between_isotherms_noise_at_one_end_widens_the_band_only_there():
    molality, random = np.linspace(0.1, 2, 20), np.random.default_rng(0)
    noise = np.where(molality < 0.45, 0.05, 0.001)
    tables = [
        frame("conductivity", molality, truth(0.35, t, molality) * random.normal(1, noise)).assign(
            **{"temperature (K)": t}
        )
        for t in (280, 290, 310, 320)
    ]
    result = fitted(pd.concat(tables), {"kappa_max": "arrhenius"}, ("p", "q", "mu"), budget=True)
    found = result.predict("conductivity", [0.2, 1.5], "mol/kg", temperature=300)
    noisy, quiet = found.uncertainty / found.values
    assert noisy > 0.025
    assert quiet < 0.011  # half of the rms noise of all the rows


def test_the_workbench_keeps_both_laws_of_a_parameter():
    given = value_of(OPTIONS["law"], "mu=linear, mu=quadratic in composition")
    assert Settings.parse(law=given).law == {"mu": "linear and quadratic in composition"}


@pytest.mark.slow
def test_the_laws_pass_through_the_command_line_and_a_study_file(run, write, no_figures):
    write(rows(kelvins=(278.15, 318.15)).to_csv(index=False))
    laws = "--law kappa_max=arrhenius --law 'kappa_max=quadratic in composition' "
    laws += "--law 'mu=linear in composition' --share p,q,mu --no-budget"
    run(f"fit data.csv --salt LiPF6 --solvent EMC --model casteel-amis {laws} --out first")
    run("export first --out paper --formats md")
    run("run paper/study.toml --out again")
    asked = (
        f"--property conductivity --conc 1 --unit mol/kg --solvent '{BETWEEN}' --temperature 290"
    )
    for folder in ("first", "again/casteel-amis"):
        (value,) = json.loads(run(f"predict {folder} {asked} --json").stdout)["values"]
        assert value == pytest.approx(truth(0.33, 290, 1.0), rel=1e-4)


@pytest.mark.slow
def test_the_methods_and_the_figure_show_the_laws(both, isothermal):
    methods = text_files(both)["methods.md"].decode()
    for words in (
        "by the Arrhenius law",
        "on composition was described",
        "*x*₀ is 0.35",
        "both laws",
    ):
        assert words in methods
    assert "both laws" not in text_files(isothermal)["methods.md"].decode()
    axes = trends_figure(SeriesTable(isothermal), Style()).axes[0]
    percent, peak = max((line.get_data() for line in axes.lines), key=lambda xy: len(xy[0]))
    rise = np.array(percent) / 100 - 0.35
    assert len(rise) > 4
    assert peak == pytest.approx(9 + 5 * rise - 20 * rise**2, rel=1e-4)


@pytest.mark.slow
def test_the_legend_of_one_salts_solvents_is_not_cut_short():
    result = least_squares(
        EXAMPLE, "casteel-amis", law={"kappa_max": "arrhenius"}, share=["p", "q"]
    )
    (legend,) = trends_figure(SeriesTable(result), Style()).legends
    assert legend.texts[0].get_text().split() == ["20", "mass", "%", "ethylene", "carbonate"]
