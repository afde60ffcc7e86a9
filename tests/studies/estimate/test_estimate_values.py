"""Estimates against tables, limits and identities that they were not made from."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import ionfit
from ionfit.chemistry.solutes.salts import parse_salt
from ionfit.datasets.library import other_tables
from ionfit.fitting.predict.request import Points
from ionfit.studies.closest_approach.pooled import pooled_distance
from ionfit.studies.estimate.study import estimate_at
from ionfit.studies.estimate.tables import by_salt, own_datasets, salts_with, shipped

TABLES = ("activity", "osmotic", "conductivity", "molar-conductivity", "transference", "diffusion")


def without(formula):
    nodes = {name: x for name, x in shipped().activities.items() if name != formula}
    return replace(shipped(), activities=nodes, hidden=frozenset({formula}))


def at_rows(dataset, table):
    molarity = dataset.conditions.own_scale == "molarity"
    scale, unit = ("molarity", "mol/L") if molarity else ("molality", "mol/kg")
    points = Points(dataset.property, dataset.conditions.concentration(scale), unit)
    return estimate_at(dataset.salt, points, table)


@pytest.mark.partly_slow(fast=1)
@pytest.mark.parametrize("name", TABLES[::-1])
def test_a_property_of_the_library_is_as_good_as_its_table_over_the_whole_range(name):
    # The scatter of the roughest table of each. Some of conductivity pool several laboratories.
    most = 0.01 if "conductivity" in name else 0.004
    for salt in salts_with(name):
        (dataset,) = own_datasets(salt, name)
        found = at_rows(dataset, shipped())
        assert found.basis == "library", salt
        assert np.sqrt(np.mean((found.values / dataset.values - 1) ** 2)) < most, salt
        assert set(dataset.sources) <= set(found.properties[name].sources)


@pytest.mark.slow
def test_independent_evaluations_lie_within_the_band_of_the_library_s():
    is_held = []
    for salt in salts_with("activity"):
        for dataset in other_tables(own_datasets(salt, "activity")):
            if dataset.sources[0].smoothed:
                found = at_rows(dataset, shipped())
                is_held += list((found.lower < dataset.values) & (dataset.values < found.upper))
    assert len(is_held) > 100
    assert np.mean(is_held) > 0.85


@pytest.mark.partly_slow(fast=1)
@pytest.mark.parametrize("formula", ["KBr", "LiClO4", "NaCH3COO", "MgBr2", "Na2SO4", "MnSO4"])
def test_a_salt_that_is_left_out_is_estimated_within_its_band(formula):
    (dataset,) = own_datasets(parse_salt(formula), "activity")
    found = at_rows(dataset, without(formula))
    rows = dataset.conditions.ionic_strength("molality") <= 1
    assert found.basis == "estimated"
    assert formula not in found.properties["activity"].salts
    assert np.all(found.uncertainty[rows] < 0.1 * found.values[rows])
    assert np.all(np.abs(found.values - dataset.values)[rows] < 2 * found.uncertainty[rows])


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["KI", "MgCl2"])
def test_the_pooled_distance_holds_the_one_that_is_fitted_to_the_salt_s_own_table(formula):
    size = ionfit.closest_approach(f"{formula}:activity").estimates["pooled"]
    fitted = ionfit.fit(f"{formula}:activity", "debye-huckel", budget=False).parameters["a"]
    assert size == pooled_distance(parse_salt(formula), without(formula))
    assert 0 < abs(size.value - fitted.value) < 2 * size.uncertainty < 2


@pytest.mark.parametrize("formula", ["RbClO3", "Ni(ClO4)2", "FeSO4"])
def test_the_limiting_laws_hold(formula):
    found, salt = ionfit.estimate(formula, [0, 1e-8], "mol/kg").properties, parse_salt(formula)
    law = -1.1745 * salt.charge_product * np.sqrt(salt.strength_factor * 1e-8)
    assert np.log(found["activity"].values) == pytest.approx([0, law], rel=0.01)
    assert found["osmotic"].values - 1 == pytest.approx([0, law / 3], rel=0.01)
    assert found["thermodynamic-factor"].values - 1 == pytest.approx([0, law / 2], rel=0.01)


@pytest.mark.parametrize("name", ["molar-conductivity", "transference", "diffusion"])
def test_transport_starts_as_the_msa_does(name):
    rows = [0, 1e-6]
    theory = ionfit.predict("msa", name, rows, "mol/L", salt="SrCl2", set={"diameter_Sr": 4})
    found = ionfit.estimate("SrCl2", rows, "mol/L", property=name)
    assert found.values[0] == pytest.approx(theory.values[0], rel=1e-4)
    assert np.diff(found.values) == pytest.approx(np.diff(theory.values), rel=0.15)


def test_gibbs_duhem_holds_in_a_mixture_with_no_common_ion():
    molality = np.linspace(0, 1, 2001) ** 2

    def of(salt):
        found = ionfit.estimate("NaClO3+MgBr2", molality, "mol/kg", ratio="1:1", species=salt)
        return {name: part.values for name, part in found.properties.items()}

    first, second = of("NaClO3"), of("MgBr2")
    mean = (2 * np.log(first["activity"]) + 3 * np.log(second["activity"])) / 5
    osmotic = 1 + mean[-1] - cumulative_trapezoid(mean, molality)[-1]
    assert first["osmotic"][-1] == pytest.approx(osmotic, abs=1e-5)
    assert first["water-activity"][-1] == pytest.approx(np.exp(-2.5 * osmotic / 55.508), abs=1e-6)
    slope = np.gradient(np.log(second["activity"][1:]), np.log(molality[1:]))
    assert second["thermodynamic-factor"][100:-1] == pytest.approx(1 + slope[99:-1], abs=1e-4)


def test_a_mixture_depends_on_its_ions_and_not_on_how_they_are_paired():
    one, other = (ionfit.estimate(x, ratio="1:1") for x in ("NaCl+KBr", "NaBr+KCl"))
    for name in ("osmotic", "transference"):
        assert one.properties[name].values == pytest.approx(other.properties[name].values)


def test_the_transference_numbers_of_a_mixture_add_up_to_one():
    parts = (
        ionfit.estimate("HCl+MgCl2", ratio="1:2", property="transference", species=ion).values
        for ion in ("H", "Mg", "Cl")
    )
    assert sum(parts) == pytest.approx(1)


def test_a_trace_of_a_second_salt_changes_nothing():
    pure, mixed = ionfit.estimate("CaCl2"), ionfit.estimate("CaCl2+KBr", ratio="1:1e-7")
    for name in set(pure.properties) - {"diffusion"}:
        assert mixed.properties[name].values == pytest.approx(pure.properties[name].values, 1e-5)


def test_measured_conductivities_of_mixtures_lie_within_the_band():
    dataset = ionfit.load("NaCl+KCl:molar-conductivity")
    molality, shares = dataset.conditions.concentration("molality"), dataset.conditions.shares
    for row in range(0, len(dataset), 4):
        found = ionfit.estimate(
            "NaCl+KCl", molality[row], "mol/kg", ratio=shares[:, row], property=dataset.property
        )
        assert found.lower < dataset.values[row] < found.upper
        assert found.values == pytest.approx(dataset.values[row], rel=0.015)


def test_the_volumes_of_the_ions_stand_in_for_a_density(monkeypatch):
    known = ionfit.estimate("CsBr", 2, "mol/L", property="water-activity")
    monkeypatch.setattr("ionfit.chemistry.conditions.tabulated_density", lambda *_: None)
    guessed = ionfit.estimate("CsBr", 2, "mol/L", property="water-activity")
    assert [x.code for x in guessed.warnings] == ["density-from-ions"]
    assert 1 - guessed.values == pytest.approx(1 - known.values, rel=0.005)


@pytest.mark.parametrize("formula", ["ZnSO4", "LaCl3"])
def test_an_estimate_joins_the_end_of_a_table_without_a_step(formula):
    (dataset,) = own_datasets(parse_salt(formula), "molar-conductivity")
    rows = dataset.conditions.concentration("molarity").max() * np.array([1, 1.02, 4])
    found = ionfit.estimate(formula, rows, "mol/L", property="molar-conductivity")
    assert found.properties["molar-conductivity"].row_basis == ("library", *2 * ["estimated"])
    assert 0.99 < found.values[1] / found.values[0] < 1
    assert found.uncertainty[2] > 3 * found.uncertainty[0]


@pytest.mark.partly_slow(fast=1)
@pytest.mark.parametrize("formula", ["LiOH", "K2SO4", "BaI2", "NaHCO3", "ZnI2"])
def test_the_band_holds_another_evaluation_that_is_far_off(formula):
    row = by_salt("other_evaluations")[formula]
    found = ionfit.estimate(formula, float(row["molality"]), "mol/kg", property="activity")
    assert found.lower < float(row["activity_coefficient"]) < found.upper
    assert found.values != pytest.approx(float(row["activity_coefficient"]), rel=0.03)


def by_pitzer_dat(totals, punch):
    program = pytest.importorskip("phreeqc").Phreeqc()
    program.LoadBuiltInDatabase("pitzer.dat")
    output = f"SELECTED_OUTPUT\n-reset false\nUSER_PUNCH\n-headings x\n10 PUNCH {punch}"
    assert not program.RunString(f"SOLUTION\nunits mol/kgw\n{totals}\n{output}")
    return program.GetSelectedOutput()["x"][0]


@pytest.mark.parametrize("molality", [0.03, 0.1, 1, 5])
def test_a_trace_of_a_higher_charge_has_the_activity_that_phreeqc_gives_it(molality):
    totals = f"Na {molality}\nCl {molality}\nMg 1e-6"
    expected = by_pitzer_dat(totals, '10^((LG("Mg+2") + 2 * LG("Cl-")) / 3)')
    mixture = {"ratio": "1:1e-6", "species": "MgCl2", "property": "activity"}
    found = ionfit.estimate("NaCl+MgCl2", molality, "mol/kg", **mixture)
    assert found.lower < expected < found.upper


def test_published_coefficients_continue_a_short_table():
    found = ionfit.estimate("MgSO4", 2.5, "mol/kg", property="water-activity")
    assert found.basis == "library"
    assert found.lower < by_pitzer_dat("Mg 2.5\nS(6) 2.5", 'ACT("H2O")') < found.upper


def test_an_estimate_is_no_surer_than_the_tables_of_its_kind():
    guessed, known = (
        ionfit.estimate(x, [0.01, 0.1], "mol/kg", property="activity") for x in ("FeSO4", "MnSO4")
    )
    assert (guessed.basis, known.basis) == ("estimated", "library")
    assert np.all(guessed.uncertainty / guessed.values > known.uncertainty / known.values)
