"""Pitzer's equations for mixtures, against PHREEQC's numbers, quadrature and identities."""

import numpy as np
import pytest
from scipy import integrate
from support import refusal

import ionfit
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import find_solvent
from ionfit.models.ion_interaction import osmotic_slope
from ionfit.models.theory.pitzer import mixing_integral

BY_SALT = {
    "NaCl": {"beta0": 0.0765, "beta1": 0.2664, "C_phi": 0.00127},
    "Na2SO4": {"beta0": 0.01958, "beta1": 1.113, "C_phi": 0.00497},
    "MgCl2": {"beta0": 0.35235, "beta1": 1.6815, "C_phi": 0.00519},
    "MgSO4": {"beta0": 0.221, "beta1": 3.343, "beta2": -37.23, "C_phi": 0.025},
}
VALUES = {f"{name}_{salt}": x for salt, own in BY_SALT.items() for name, x in own.items()} | {
    "theta_Na_Mg": 0.07,
    "theta_Cl_SO4": 0.02,
    "psi_Na_Mg_Cl": -0.012,
    "psi_Na_Mg_SO4": -0.015,
    "psi_Cl_SO4_Na": 0.0014,
    "psi_Cl_SO4_Mg": -0.004,
}
WATER = find_solvent()
PERMITTIVITY = WATER.permittivity * (osmotic_slope(WATER) / 0.3915) ** (2 / 3)  # A_φ = 0.3915


def predicted(name, salt, molalities, values=VALUES, **keywords):
    return ionfit.predict(
        "pitzer",
        name,
        sum(molalities),
        "mol/kg",
        salt=salt,
        ratio=molalities if "+" in salt else None,
        set=values,
        permittivity=PERMITTIVITY,
        **keywords,
    ).values[0]


def test_a_mixture_of_four_ions_is_as_in_phreeqc():
    # From PHREEQC 3.8.6 with these values, for 2 mol/kg NaCl and 0.5 mol/kg MgSO4. pytzer agrees.
    logs = {"Na": -0.546896, "Mg": -1.594609, "Cl": -0.196589, "SO4": -3.331242}
    assert predicted("osmotic", "NaCl+MgSO4", [2, 0.5]) == pytest.approx(0.985899, abs=2e-6)
    # The same ions, as three salts, so that the pairs across are asked for too.
    for salts, molalities in (("NaCl+MgSO4", [2, 0.5]), ("NaCl+Na2SO4+MgCl2", [1, 0.5, 0.5])):
        for salt in parse_salts(salts):
            theirs = np.average([logs[ion.name] for ion in salt.ions], weights=salt.counts)
            ours = np.log(predicted("activity", salts, molalities, species=str(salt)))
            assert ours == pytest.approx(theirs, abs=2e-6)


@pytest.mark.parametrize("step", [(1, 0), (0, 1)])
def test_gibbs_duhem_holds_on_adding_either_salt(step):
    """d[(φ − 1) Σ νm] = Σ νm d ln γ±. Central differences of 10⁻⁴ err by about 10⁻⁸."""
    centre, step = np.array([2, 0.5]), 1e-4 * np.array(step)

    def change(function):
        return (function(centre + step) - function(centre - step)) / 2e-4

    def log_activity(salt):
        return lambda m: np.log(predicted("activity", "NaCl+MgSO4", m, species=salt))

    solvent = change(lambda m: (predicted("osmotic", "NaCl+MgSO4", m) - 1) * 2 * m.sum())
    solutes = 2 * centre @ [change(log_activity("NaCl")), change(log_activity("MgSO4"))]
    assert solvent == pytest.approx(solutes, abs=1e-7)


@pytest.mark.parametrize("name", ["osmotic", "activity"])
def test_a_mixture_ends_in_its_salt_and_in_the_pure_solvent(name):
    species = {"species": "MgSO4"} if name == "activity" else {}
    alone = predicted(name, "MgSO4", [0.7], BY_SALT["MgSO4"])
    assert predicted(name, "NaCl+MgSO4", [0, 0.7], **species) == pytest.approx(alone, rel=1e-12)
    pure = ionfit.predict("pitzer", name, 0, "mol/kg", salt="NaCl+MgSO4", ratio="1:1", set=VALUES)
    assert pure.values[0] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("x", [1e-3, 0.1, 2.0, 30.0, 500.0])
def test_the_mixing_integral_is_that_of_its_other_form(x):
    def integrand(y):
        q = -x * np.exp(-y) / y
        return (q + q**2 / 2 - np.expm1(q)) * y**2

    points = [min(x, 0.5), 1, 5]
    expected = integrate.quad(integrand, 0, 50, points=points, epsabs=1e-15, limit=200)[0] / x
    (below, value, above), (_, rise, _) = mixing_integral(x * np.exp([-1e-4, 0, 1e-4]))
    assert value == pytest.approx(expected, rel=1e-7)
    assert rise == pytest.approx((above - below) / 2e-4, rel=1e-4)


def test_like_ions_may_be_named_in_either_order_but_only_once():
    usual = {"theta_Na_Mg": 0.07, "psi_Na_Mg_Cl": -0.012}
    swapped = {"theta_Mg_Na": 0.07, "psi_Mg_Na_Cl": -0.012}
    expected = predicted("osmotic", "NaCl+MgCl2", [2, 1], usual)
    assert predicted("osmotic", "MgCl2+NaCl", [1, 2], swapped) == pytest.approx(expected)
    assert predicted("osmotic", "NaCl+MgCl2", [2, 1], {}) != pytest.approx(expected, rel=1e-3)
    with refusal("theta_Mg_Na and theta_Na_Mg are one parameter"):
        predicted("osmotic", "NaCl+MgCl2", [2, 1], usual | swapped)


def test_the_fourth_virial_term_is_for_one_salt():
    with refusal("With cubic=true, pitzer does not predict"):
        predicted("osmotic", "NaCl+KCl", [1, 1], {}, option={"cubic": "true"})
