"""Water activity and the thermodynamic factor, from any model of activity."""

import numpy as np
import pytest
from support import refusal

import ionfit
from ionfit.models.gibbs_duhem import RULES

MOLALITY = np.array([0.0, 0.01, 0.5, 1.0])
WATER = 0.018015268  # kg/mol, as in IAPWS-95


@pytest.mark.parametrize("power", [1 / 3, 1 / 2, 1, 2])
@pytest.mark.parametrize(("known", "found"), RULES)
def test_each_rule_is_exact_for_a_power_of_the_molality(known, found, power):
    # If ln γ± = mᵖ, then φ − 1 = mᵖ p/(1 + p) and Γ − 1 = p mᵖ.
    factors = {"activity": 1, "osmotic": power / (1 + power), "thermodynamic-factor": power}
    fractions, weights = RULES[known, found]
    value = factors[known.name] * fractions**power @ weights
    assert value == pytest.approx(factors[found.name], rel=1e-5)


def test_the_factor_of_the_debye_huckel_law_is_its_derivative_by_hand():
    given = {"salt": "NaCl", "set": {"a": 4, "b": 0.1}}
    ln_gamma, factor = (
        ionfit.predict("debye-huckel", name, MOLALITY, "mol/kg", **given).values
        for name in ("activity", "thermodynamic-factor")
    )
    cloud = np.log(ln_gamma) - 0.1 * MOLALITY
    root = np.sqrt(MOLALITY)
    slope, intercept = np.polyfit(root[1:], root[1:] / cloud[1:], 1)  # −(1 + B a √I)/A
    screening = slope / intercept * root
    assert factor == pytest.approx(1 + cloud / (2 + 2 * screening) + 0.1 * MOLALITY, abs=1e-6)


@pytest.mark.parametrize("name", ["water-activity", "solvent-activity"])
def test_the_water_activity_and_its_band_are_those_of_the_osmotic_coefficient(nacl, name):
    osmotic, found = (nacl.predict(x, MOLALITY, "mol/kg") for x in ("osmotic", name))
    ratio = 2 * MOLALITY * WATER
    assert found.property == name
    assert np.log(found.values) == pytest.approx(-ratio * osmotic.values)
    assert np.log(found.lower) == pytest.approx(-ratio * osmotic.upper)
    assert found.uncertainty == pytest.approx(ratio * found.values * osmotic.uncertainty)


def test_a_model_of_activity_alone_gives_the_osmotic_coefficient():
    given = {"salt": "KCl", "set": {"a": 3.8, "b": 0.01}}
    found = ionfit.predict("onsager-fuoss", "osmotic", MOLALITY, "mol/kg", **given)
    molar = ionfit.predict(
        "debye-huckel", "osmotic", MOLALITY, "mol/kg", option={"scale": "molar"}, **given
    )
    assert found.values == pytest.approx(molar.values, abs=1e-8)


def test_an_own_function_of_the_osmotic_coefficient_gives_the_factor():
    def root_law(molality, s=0.3, b=0.1):
        return 1 - s * np.sqrt(molality) + b * molality

    result = ionfit.fit("NaCl:osmotic", root_law, max_conc=0.1, budget=False)
    s, b = (result.parameters[name].value for name in "sb")
    factor = result.predict("thermodynamic-factor", 0.04, "mol/kg").values
    assert factor == pytest.approx(1 - 1.5 * s * 0.2 + 2 * b * 0.04, abs=1e-6)
    with refusal("predicts osmotic; not activity"):
        result.predict("activity", 0.04, "mol/kg")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["debye-huckel", "pseudolattice", "msa", "pitzer"])
@pytest.mark.parametrize("data", ["NaCl:activity", "KCl:osmotic"])
def test_the_band_of_the_factor_holds_the_slope_of_the_table(model, data):
    table = ionfit.load(data.split(":")[0] + ":activity")
    molality = table.conditions.concentration("molality")
    slope = 1 + np.gradient(np.log(table.values), np.log(molality))
    rows = (molality >= 0.2) & (molality <= 2)
    found = ionfit.fit(data, model, max_conc="1 mol/kg").predict(
        "thermodynamic-factor", molality[rows], "mol/kg"
    )
    assert np.mean((found.lower <= slope[rows]) & (slope[rows] <= found.upper)) >= 0.85
    assert found.uncertainty[molality[rows] < 0.9].max() < 0.05


def test_water_activity_is_refused_in_another_solvent():
    given = {"salt": "LiCl", "solvent": "methanol", "set": {"a": 4}}
    with refusal("--property solvent-activity"):
        ionfit.predict("debye-huckel", "water-activity", 0.1, "mol/kg", **given)
    found = ionfit.predict("debye-huckel", "solvent-activity", 0.1, "mol/kg", **given)
    assert 1 - 2 * 0.1 * 0.03204 < found.values[0] < 1  # between Raoult's law and no effect
