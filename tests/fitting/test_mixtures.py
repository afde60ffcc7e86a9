"""Fits of mixtures with Pitzer's equations: what is shared, what is held, and what is predicted."""

import numpy as np
import pandas as pd
import pytest
from support import codes, least_squares, message, refusal, text_files

import ionfit
from ionfit.fitting.series_table import SeriesTable

MIXTURE = "NaCl+MgCl2:osmotic"
NAMES = ("beta0", "beta1", "C_phi")


def simulated(salt, ratios, truth, highest=1.5, name="osmotic", species=None):
    """Simulated rows of a mixture, with a noise of 10⁻⁵."""
    total, tables = highest * np.linspace(0.05, 1, 8), []
    for ratio in ratios:
        where = {"salt": salt, "ratio": ratio, "set": truth, "species": species}
        values = ionfit.predict("pitzer", name, total, "mol/kg", **where).values
        shares = zip(salt.split("+"), np.divide(ratio, sum(ratio)), strict=True)
        columns = {f"molality {x} (mol/kg)": share * total for x, share in shares}
        tables.append(pd.DataFrame({**columns, "value": values}))
    table = pd.concat(tables, ignore_index=True)
    table["value"] += 1e-5 * np.random.default_rng(0).standard_normal(len(table))
    return table.rename(columns={"value": f"{name} coefficient {species or ''}".strip()})


def free(result):
    return {name: x.value for name, x in result.parameters.items() if not x.fixed}


@pytest.fixture(scope="module")
def joint():
    return ionfit.fit([MIXTURE, "NaCl:osmotic", "MgCl2:osmotic"], "pitzer")


@pytest.mark.slow
def test_a_mixture_is_fitted_with_its_two_salts(joint):
    assert max(fit.rms_percent for fit in joint.datasets) < 0.3
    assert (joint.verdict, len(free(joint))) == ("ok", 8)
    assert joint.datasets[0].parameter_names["beta0_NaCl"] == "beta0_NaCl"
    assert list(joint.datasets[1].parameter_names.values()) == [f"{x}_NaCl" for x in NAMES]
    # The values of pitzer.dat. These rows end at I = 2 mol/kg, so they are not told closely.
    for name, published in {"theta_Na_Mg": 0.07, "psi_Na_Mg_Cl": -0.012}.items():
        low, high = joint.parameters[name].interval
        assert low < published < high


@pytest.mark.slow
def test_such_a_fit_is_saved_predicted_from_and_written_up(joint, tmp_path):
    joint.save(tmp_path / "fit.json")
    result = ionfit.load_result(tmp_path / "fit.json")
    values = {name: x.value for name, x in result.parameters.items()}
    for salt in ("NaCl", "MgCl2"):
        where = {"salt": "NaCl+MgCl2", "ratio": "2:1", "species": salt}
        found = result.predict("activity", 1, "mol/kg", **where)
        by_hand = ionfit.predict("pitzer", "activity", 1, "mol/kg", set=values, **where)
        assert found.values == pytest.approx(by_hand.values)
        assert found.lower < found.values < found.upper < 1.1 * found.values
    files = text_files(result)
    for words in ("excess Gibbs energy", "*θ*(Na⁺, Mg²⁺)", "[@pitzer_1975]", "[@rard_miller1987]"):
        assert words in files["methods.md"].decode()


def test_a_salt_without_rows_is_held_at_the_librarys_fit():
    result = least_squares([MIXTURE, "NaCl:activity"], "pitzer")
    alone = least_squares("MgCl2:osmotic", "pitzer")
    for name in NAMES:
        held = result.parameters[f"{name}_MgCl2"]
        assert (held.fixed, held.value) == (True, pytest.approx(alone.parameters[name].value))
        assert not result.parameters[f"{name}_NaCl"].fixed
    assert "beta0_MgCl2 = 0.348" in message(result, "held-at-library")


def test_the_librarys_fit_takes_the_users_constants_and_fixed_values():
    keywords = {"fix": {"C_phi": 0}, "permittivity": 77}
    result, alone = (least_squares(x, "pitzer", **keywords) for x in (MIXTURE, "NaCl:osmotic"))
    assert result.parameters["beta0_NaCl"].value == pytest.approx(alone.parameters["beta0"].value)


@pytest.mark.slow
def test_the_errors_of_held_coefficients_enter_the_budget():
    """Raising both salts and the mixture alike must nearly cancel, since φ is close to additive."""
    refits = ionfit.fit(MIXTURE, "pitzer").parameters["theta_Na_Mg"].sensitivities
    of_salts = [
        x.shift for x in refits if x.change.code == "library-change" and x.change.case == "level"
    ]
    (of_mixture,) = (x.shift for x in refits if x.part == "level")
    assert len(of_salts) == 2
    assert sum(of_salts) == pytest.approx(-of_mixture, rel=0.3)


def test_what_the_rows_cannot_tell_apart_is_held_at_zero():
    """In NaCl + MgSO4 both θ multiply the same product of molalities, and so do two pairs of ψ."""
    truth = {"theta_Na_Mg": 0.07, "theta_Cl_SO4": 0.02, "psi_Na_Mg_Cl": -0.01}
    data = simulated("NaCl+MgSO4", [(1, 3), (1, 1), (3, 1)], truth)
    result = least_squares(data, "pitzer")
    expected = {"theta_Na_Mg": 0.09, "psi_Na_Mg_Cl": -0.01, "psi_Na_Mg_SO4": 0}
    assert free(result) == pytest.approx(expected, abs=2e-4)
    assert "theta_Cl_SO4, psi_Cl_SO4_Na and psi_Cl_SO4_Mg" in message(result, "held-at-zero")
    for keywords in ({"fix": {"theta_Mg_Na": 0.07}}, {"constrain": {"theta_Na_Mg": (0.07, 1e-3)}}):
        chosen = least_squares(data, "pitzer", **keywords)
        assert free(chosen)["theta_Cl_SO4"] == pytest.approx(0.02, abs=2e-4)
    assert "theta_Na_Mg" not in free(least_squares(data, "pitzer", free="theta_Cl_SO4"))


def test_only_the_rows_in_range_count():
    data = simulated("NaCl+KCl", [(1, 1), (1, 2)], {"theta_Na_K": -0.012}, highest=1)
    assert list(free(least_squares(data, "pitzer"))) == ["theta_Na_K", "psi_Na_K_Cl"]
    assert list(free(least_squares(data, "pitzer", max_conc=0.35))) == ["theta_Na_K"]


def test_a_salt_that_the_library_lacks_is_fitted_from_the_mixture():
    truth = {"beta0_SrCl2": 0.28, "beta1_SrCl2": 1.7, "C_phi_SrCl2": -0.001}
    truth |= {"theta_Na_Sr": 0.05, "psi_Na_Sr_Cl": -0.002}
    result = least_squares(simulated("NaCl+SrCl2", [(1, 3), (1, 1), (3, 1)], truth), "pitzer")
    assert free(result) == pytest.approx(truth, abs=5e-4)


def test_one_salts_activity_in_a_mixture_is_fitted():
    truth = {"theta_H_Na": 0.036, "psi_H_Na_Cl": -0.004}
    data = simulated("HCl+NaCl", [(1, 9), (1, 1)], truth, 3, "activity", "HCl")
    assert free(least_squares(data, "pitzer")) == pytest.approx(truth, abs=1e-4)


def test_a_single_salt_keeps_its_bare_names():
    keywords = {"fix": {"C_phi_NaCl": 0}, "bounds": {"beta0_NaCl": (0, 0.08)}}
    result = ionfit.fit("NaCl:osmotic", "pitzer", **keywords)
    assert (tuple(result.parameters), result.parameters["beta0"].status) == (NAMES, "at-bound")


def test_fits_of_single_salts_predict_their_mixture():
    result = least_squares(["NaCl:activity", "KCl:activity"], "pitzer")
    where = {"salt": "KCl+NaCl", "ratio": "1:2"}
    found = result.predict("osmotic", 2, "mol/kg", **where)
    by_hand = ionfit.predict("pitzer", "osmotic", 2, "mol/kg", set=free(result), **where)
    assert found.values == pytest.approx(by_hand.values, rel=1e-12)
    assert "Held fixed: theta_Na_K = 0 kg/mol (no row constrains it)." in found.assumptions


@pytest.mark.slow
def test_a_single_salts_laws_serve_its_mixtures():
    """With no KCl in it, the mixture is the salt."""
    laws = dict.fromkeys(NAMES, "linear")
    result = least_squares("NaCl:activity", "pitzer", temperature="all", law=laws)
    where = {"temperature": 298.15, "species": "NaCl", "salt": "NaCl+KCl", "ratio": (1, 1e-9)}
    alone = result.predict("activity", 2, "mol/kg", salt="NaCl", temperature=298.15)
    mixed = result.predict("activity", 2, "mol/kg", **where)
    assert mixed.values == pytest.approx(alone.values)
    assert not [x for x in mixed.assumptions if "_NaCl" in x]  # neither held, nor the library's


def test_a_prediction_takes_other_salts_from_the_library_or_says_that_it_cannot():
    result = ionfit.fit("NaCl:osmotic", "pitzer")

    def predicted(salt):
        return result.predict("osmotic", 1, "mol/kg", salt=salt, ratio="1:1")

    known, unknown = predicted("NaCl+MgSO4"), predicted("NaCl+CuSO4")  # which has CuCl2 too
    assert any("beta0_Na2SO4" in x and "library's fit" in x for x in known.assumptions)
    assert not codes(known)
    assert "CuCl2 is zero" in message(unknown, "model-strained")
    assert unknown.uncertainty > 3 * known.uncertainty
    # The library's MgSO4 starts at γ± = 0.150, which is a tenth under that of pitzer.dat.
    where = {"salt": "NaCl+MgSO4", "ratio": "1:1", "species": "MgSO4"}
    activity = result.predict("activity", 0.4, "mol/kg", **where)
    assert activity.upper > 1.15 * activity.values
    with refusal("did not determine beta0_SrCl2"):
        predicted("NaCl+SrCl2")


def test_a_salt_that_is_partly_set_takes_nothing_from_the_library():
    def predicted(**values):
        where = {"salt": "NaCl+KCl", "ratio": "1:1", "set": values}
        return ionfit.predict("pitzer", "osmotic", 1, "mol/kg", **where)

    held = predicted(beta0_NaCl=0.07, beta1_NaCl=0.3).assumptions
    assert any(x.startswith("Held fixed: C_phi_NaCl = 0 ") for x in held)
    with refusal("beta1_NaCl, .* has no value"):
        predicted(beta0_NaCl=0.07)


@pytest.mark.slow
def test_a_law_ties_a_salt_to_its_mixture_at_one_of_its_temperatures():
    laws = {f"{name}_NaCl": "quadratic" for name in NAMES}
    result = least_squares(["NaCl:activity", MIXTURE], "pitzer", law=laws)
    assert [name for name in free(result) if "beta0" in name] == [
        "beta0_NaCl",
        "beta0_NaCl_slope",
        "beta0_NaCl_curvature",
    ]
    assert "beta0_NaCl_slope" in SeriesTable(result).common
    alone = least_squares("NaCl:activity", "pitzer", law=dict.fromkeys(NAMES, "quadratic"))
    where = {"salt": "NaCl", "temperature": 340}
    values = [x.predict("activity", 3, "mol/kg", **where).values for x in (result, alone)]
    assert values[0] == pytest.approx(values[1], rel=0.005)


@pytest.mark.parametrize("salt", ["NaCl+CaCl2", "KCl+CaCl2", "LiCl+MgCl2"])
def test_each_bundled_mixture_agrees_with_its_bundled_salts(salt):
    (fit,) = least_squares(salt, "pitzer").datasets
    assert (fit.data.measured.name, fit.rms_percent < 0.3) == ("reference-molality", True)


def test_bundled_pairs_reduce_to_the_printed_osmotic_coefficients():
    # A row of Robinson and Covington (1968), and one of Rard and Miller (1987).
    for key, reference, printed in (("KCl+CaCl2", 0.756, 0.8964), ("NaCl+MgCl2", 0.27178, 0.9027)):
        data = ionfit.load(f"{key}:osmotic")
        assert abs(data.values[data.readings.values == reference] - printed).min() < 0.001


def test_only_a_fit_with_a_mixture_has_a_noise_floor():
    def levels(*data):
        result = ionfit.fit(list(data), "pitzer", budget=False)
        return {"floor" in str(fit.noise) for fit in result.datasets}

    assert levels("NaCl+CaCl2:osmotic", "NaCl:osmotic", "CaCl2:osmotic") == {True}
    assert levels("NaCl:osmotic", "NaCl:activity") == {False}
