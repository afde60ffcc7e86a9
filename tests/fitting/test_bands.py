"""The 95 % band of a prediction, against rows that the fit did not have."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA, codes, message, refusal

import ionfit

CELL_LAWS = {"law": {"kappa_max": "vft", "mu": "linear"}, "share": ["p", "q"]}


def held(found):
    measured = found.against.measured
    return (found.lower <= measured) & (measured <= found.upper)


@pytest.fixture(scope="module")
def cell():
    return list(ionfit.load("LiPF6:conductivity", solvent="PC", temperature="all"))


def test_the_band_is_that_of_the_uncertainty_and_of_the_fits_curve(nacl):
    (curve,) = nacl.datasets[0].curves
    found = nacl.predict("activity", curve.x**2, "mol/kg")
    half_width = np.log(found.upper / found.lower) / 2
    assert half_width == pytest.approx(1.96 * found.uncertainty / found.values, rel=1e-4)
    assert half_width == pytest.approx(curve.half_width)


def test_without_a_budget_the_band_is_that_of_a_straight_line_by_least_squares():
    result = ionfit.fit("NaCl:activity", "debye-huckel", fix={"a": 4.25}, budget=False)
    fit, found = result.datasets[0], result.predict("activity", 2, "mol/kg")
    molality = fit.x[np.array(fit.used)] ** 2
    noise = np.sqrt(np.sum(fit.residuals[np.array(fit.used)] ** 2) / (len(molality) - 1))
    stderr = 2 * noise / np.linalg.norm(molality)
    assert found.uncertainty / found.values == pytest.approx(stderr, rel=1e-4)
    factor = stats.t.ppf(0.975, len(molality) - 1)
    assert np.log(found.upper / found.values) == pytest.approx(factor * stderr, rel=1e-4)
    assert found.corrected is None
    assert any("that of least squares" in text for text in found.assumptions)


@pytest.mark.parametrize("salt", ["NaCl", "KNO3", "CaCl2"])
def test_pitzers_activity_coefficients_follow_from_osmotic_ones_within_two_per_cent(salt):
    result = ionfit.fit(f"{salt}:osmotic", "pitzer", min_conc=0.1, max_conc=1)
    found = result.predict(against=f"{salt}:activity", max_conc="1 mol/kg")
    assert np.max(found.uncertainty / found.values) < 0.02
    assert held(found).mean() >= 0.9


def test_the_band_of_a_linked_property_keeps_growing():
    result = ionfit.fit("NaCl:activity", "debye-huckel", fix={"b": 0}, max_conc=0.1)
    found = result.predict(against="NaCl:osmotic", max_conc=6)
    assert held(found).all()
    assert (np.diff(found.uncertainty[found.concentration > 0.1]) > 0).all()
    assert "do not reach 0.2 to 6 mol/kg" in message(found, "extrapolated")


def test_an_empirical_law_is_doubted_below_its_data(cell):
    result = ionfit.fit(cell[3], "casteel-amis", min_conc=0.65)
    found = result.predict(against=cell[3], max_conc=0.6)
    assert held(found).all()
    assert (np.diff((found.uncertainty / found.values)[np.argsort(found.concentration)]) < 0).all()
    assert "extrapolation" in message(found, "extrapolated")


def test_there_is_no_number_where_no_band_would_hold(run, no_figures):
    run("fit NaCl:activity --model debye-huckel --max-conc 0.01 --fix b=0 --out dilute")
    command = "predict dilute --property activity --unit mol/kg --conc"
    found = json.loads(run(f"{command} 0.005,6 --json").stdout)
    for key in ("values", "uncertainty", "lower", "upper", "corrected"):
        assert [x is None for x in found[key]] == [False, True]
    assert "No value is given at 6 mol/kg" in run(f"{command} 0.005,6").stdout
    with refusal("No value is given at 6 mol/kg"):
        ionfit.load_result("dilute").predict("activity", 6, "mol/kg")


@pytest.mark.slow
def test_between_isotherms_the_band_holds_one_that_was_left_out(cell):
    result = ionfit.fit([*cell[:5], cell[6]], "casteel-amis", **CELL_LAWS)
    assert held(result.predict(against=cell[5])).sum() >= 12  # of 14
    alone = ionfit.fit(cell[5], "casteel-amis").predict("conductivity", 1, "mol/kg")
    found = result.predict("conductivity", 1, "mol/kg", temperature="39.3 C", solvent="PC")
    assert abs(found.corrected - alone.values) < 2 * found.corrected_uncertainty


def test_two_isotherms_do_not_show_how_a_law_bends():
    cold, mild, hot = (ionfit.load("NaCl:activity", temperature=t) for t in (273, 323, 373))
    result = ionfit.fit(
        [cold, hot], "pitzer", law={"beta0": "linear", "beta1": "linear"}, share="C_phi"
    )
    assert held(result.predict(against=mild)).all()


@pytest.mark.parametrize(
    ("fitted", "salt", "is_new"),
    [("KCl", "KNO3", True), ("NaCl", "Na2SO4", True), ("KCl", "KBr", False)],
)
def test_ions_that_were_not_fitted_together_may_pair(fitted, salt, is_new):
    result = ionfit.fit(f"{fitted}:activity", "msa")
    found = result.predict(against=f"{salt}:activity")
    assert held(found).mean() >= 0.9
    assert any("ion pairs" in x.message for x in found.warnings) == is_new


def test_a_comparison_allows_for_the_uncertainties_of_its_rows(nacl):
    found = nacl.predict(against=DATA / "cases" / "fits" / "noisy.csv")
    assert held(found).mean() < 0.5
    assert found.against.share_within >= 0.9


def test_a_comparison_keeps_to_the_models_range_and_names_fitted_rows(nacl):
    found = nacl.predict(against="NaCl:activity")
    assert found.concentration.max() == 1
    assert "leaves out 13 rows" in message(found, "rows-not-compared")
    assert "had 16 rows" in message(found, "rows-fitted")
    assert "rows-fitted" not in codes(nacl.predict(against="NaCl:osmotic"))


@pytest.mark.parametrize(("salt", "median"), [("NaCl", 0.01), ("CaCl2", 0.02), ("MgSO4", 0.04)])
def test_the_usual_error_of_a_law_grows_with_the_charges(salt, median):
    result = ionfit.fit(f"{salt}:activity", "pitzer", budget=False)
    assert result.theory.discrepancy_size == pytest.approx(median)


@pytest.mark.parametrize("salt", ["NaCl", "CaCl2", "Na2SO4"])
def test_activity_from_a_cube_root_law_of_osmotic_data_has_the_error_of_its_limit(salt):
    result = ionfit.fit(f"{salt}:osmotic", "pseudolattice", min_conc=0.1, max_conc=2)
    found = result.predict(against=f"{salt}:activity", max_conc="2 mol/kg")
    rows = found.concentration >= 0.1
    misses = np.abs(found.against.measured - found.values)[rows]
    assert held(found)[rows].all()
    assert np.median((found.upper - found.values)[rows] / misses) < 5


def test_the_band_closes_where_the_value_is_known_without_salt():
    molality = np.linspace(0.1, 1, 10)
    exact = ionfit.fit("NaCl:osmotic", "pitzer").predict("osmotic", molality, "mol/kg").values
    noisy = exact + np.random.default_rng(1).normal(0, 0.01, 10)  # simulated
    table = pd.DataFrame({"molality (mol/kg)": molality, "osmotic coefficient": noisy})
    found = ionfit.fit(table, "debye-huckel", salt="NaCl").predict("osmotic", [0, 0.02], "mol/kg")
    assert found.uncertainty[0] < 0.001 < 0.01 < found.uncertainty[1]
    given = {"salt": "NaCl", "set": {"a": 4}}
    assert ionfit.predict("debye-huckel", "activity", 0, "mol/kg", **given).uncertainty == 0


def test_a_positive_property_gets_no_value_where_a_law_takes_it_below_zero():
    def line(molality, slope=0.1):
        return 1 - slope * molality

    result = ionfit.fit("KNO3:osmotic", line, max_conc=1)
    assert 1 - 5 * result.parameters["slope"].value < 0
    found = result.predict("osmotic", [1, 5], "mol/kg")
    assert np.isnan(found.values).tolist() == [False, True]
    assert "too-far" in codes(found)
