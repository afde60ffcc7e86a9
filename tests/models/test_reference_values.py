"""Every function against the ten-digit values of a separate implementation."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve
from support import REFERENCE_WATER, conditions, read_rows

from ionfit.chemistry.properties import (
    ACTIVITY,
    CONDUCTIVITY,
    DIFFUSION,
    MOLAR_CONDUCTIVITY,
    MOLAR_VOLUME,
    OSMOTIC,
    PARTIAL_MOLAR_VOLUME,
    SURFACE_PRESSURE,
    SURFACE_TENSION,
)
from ionfit.models.catalogue import find_model
from ionfit.models.conductance import lattice_slopes
from ionfit.models.debye_huckel import huckel_law
from ionfit.models.theory import debye_huckel, onsager_fuoss, pseudolattice
from ionfit.models.theory.surface import tension_from_parachor

SALTS = {(1, 1): "NaCl", (2, 1): "CaCl2", (1, 2): "Na2SO4", (2, 2): "MgSO4"}


class Case:
    def __init__(self, row):
        self.inputs = dict(pair.split("=") for pair in row["inputs"].split(";") if pair)
        self.charges = int(self.inputs.get("z1", 1)), int(self.inputs.get("z2", 1))
        scale, key = (
            ("molality", "m_mol_kg") if "m_mol_kg" in self.inputs else ("molarity", "c_mol_L")
        )
        concentration = [float(self.inputs.get(key, 1))]
        self.at = conditions(SALTS[self.charges], scale, concentration, **REFERENCE_WATER)
        self.solvent = self.at.solvent

    def __getitem__(self, name):
        return np.array([float(self.inputs[name])])

    def predict(self, model, wanted, **values):
        return find_model(model).bind(self.at, wanted).predict(values)


class MadeUpDensity:
    """The density behind c = 0.99705 m/(1 + k m)."""

    def __init__(self, k, molar_mass):
        self.k, self.molar_mass = k, molar_mass / 1000

    def density(self, mass_fraction, solvent):
        molality = mass_fraction / (1 - mass_fraction) / self.molar_mass
        return 997.05 * (1 + molality * self.molar_mass) / (1 + self.k * molality)


def constants(case, quantity):
    if quantity == "bjerrum_length":
        return case.solvent.bjerrum_length * 1e10
    law = huckel_law(case.at, case.inputs["scale"] + "ity")
    return law.slope if quantity == "A_ln" else law.screening * 1e-10


def special(case, quantity):
    return (debye_huckel.sigma if quantity == "sigma" else onsager_fuoss.phi)(case["x"])


def nernst_hartley(case, quantity):
    lambdas = case["lambda1_S_cm2_equiv"] * 1e-4, case["lambda2_S_cm2_equiv"] * 1e-4
    return onsager_fuoss.nernst_hartley(case.charges, lambdas, 298.15) * 1e9


def extended_debye_huckel(case, quantity):
    a, b = case["a_angstrom"], case["b_kg_mol"]
    if quantity == "thermo_factor_molal":
        strength = case.at.ionic_strength("molality")
        return huckel_law(case.at, "molality").thermodynamic_factor(strength, a * 1e-10, b)
    return case.predict("debye-huckel", OSMOTIC if quantity == "phi" else ACTIVITY, a=a, b=b)


def onsager_fuoss_(case, quantity):
    a, strength = case["a_angstrom"], case.at.ionic_strength("molarity")
    lambdas = case["lambda1_S_cm2_equiv"], case["lambda2_S_cm2_equiv"]
    if quantity == "D":
        names = (f"lambda0_{ion.label}" for ion in case.at.salt.ions)
        named = dict(zip(names, lambdas, strict=True))
        return case.predict("onsager-fuoss", DIFFUSION, a=a, b=case["b_L_mol"], **named)
    if quantity == "thermo_factor_molar":
        law = huckel_law(case.at, "molarity")
        return law.thermodynamic_factor(strength, a * 1e-10, case["b_L_mol"])
    length = case.solvent.bjerrum_length
    kappa = debye_huckel.inverse_debye_length(strength * 1e3, length)
    terms = onsager_fuoss.electrophoretic_terms(
        kappa,
        a * 1e-10,
        case.charges,
        lambdas,
        temperature=298.15,
        viscosity=8.9e-4,
        bjerrum_length=length,
    )
    return terms[int(quantity[-1]) - 1] * 1e9


def molar_quantities(case, quantity):
    if quantity in ("A_H", "A_V"):
        slope = pseudolattice.lattice_for((1, 1)).slope(case.solvent.bjerrum_length)
        if quantity == "A_H":
            responses = case["dlneps_dT_per_K"], -case["alpha_per_K"]
            return pseudolattice.enthalpy_slope(slope, 2, 298.15, *responses)
        responses = case["dlneps_dP_per_Pa"], case["kappa_T_per_Pa"]
        return pseudolattice.volume_slope(slope, 2, 298.15, *responses)
    case.at = replace(case.at, density_curves=(MadeUpDensity(0, case.at.salt.molar_mass),))
    values = {"V0": case["X0"], **{f"{name}_V": case[f"{name}X"] for name in "ABD"}}
    wanted = PARTIAL_MOLAR_VOLUME if quantity == "partial_molar" else MOLAR_VOLUME
    return case.predict("pseudolattice-volume", wanted, **values)


def hopping(case, quantity):
    rich, poor = case["k_alpha"], case["k_beta"]
    # With a pure salt of 1 mol/L, c is ϕ. The maximum is where the reference cells put it.
    peak = fsolve(
        lambda x: np.ravel(pseudolattice.cell_conductivities(*x)) - [*rich, *poor],
        [9, 0.5],
        xtol=1e-13,
    )
    if quantity.endswith("_max") and "over" not in quantity:
        return peak[int(quantity == "phi_max")]
    case.at = conditions("NaCl", "molarity", case["phi"])
    highest = peak[:1] if quantity == "kappa" else np.ones(1)
    return case.predict("pseudolattice-hopping", CONDUCTIVITY, kappa_max=highest, c_max=peak[1:])


def surface(case, quantity):
    if quantity == "tension":
        values = {name: case[name] for name in ("g0", "g1", "g3", "g6", "g12")}
        return case.predict("pseudolattice-surface-tension", SURFACE_TENSION, **values)
    if quantity == "parachor":
        volume = case["M_g_mol"] / case["rho_g_cm3"]
        return (case["gamma_mN_m"] / tension_from_parachor(1.0, volume)) ** 0.25
    form = "normalised" if quantity.endswith("normalised") else "printed"
    model = find_model("pseudolattice-surface-pressure", {"form": form})
    bound = model.bind(conditions("NaCl", "mole fraction", case["x"]), SURFACE_PRESSURE)
    return bound.predict({"ln_K": case["lnK"], "w": case["w"]})


def bahe_varela(case, quantity):
    if quantity in ("A_H", "A_V") or "molar" in quantity:
        return molar_quantities(case, quantity)
    lattice = pseudolattice.lattice_for(case.charges)
    slope = lattice.slope(case.solvent.bjerrum_length)
    if quantity.startswith("A_"):
        return slope / (np.log(10) if quantity == "A_log10" else 1)
    if quantity == "lattice_distance":
        return lattice.distance(case["c_mol_L"]) * 1e10
    if "c_of_m" in case.inputs:
        k = float(re.search(r"1\+([\d.]+)", case.inputs["c_of_m"])[1])
        case.at = replace(case.at, density_curves=(MadeUpDensity(k, case.at.salt.molar_mass),))
    values = {name: case[name] for name in ("C0", "B", "D", "x")} | {"A": np.array([slope])}
    if quantity == "ln_f":
        terms = (values[name] for name in ("A", "B", "D", "x"))
        return values["C0"] + pseudolattice.power_terms(case.at.concentration("molarity"), *terms)
    return case.predict("pseudolattice", OSMOTIC if quantity == "phi" else ACTIVITY, **values)


def per_equivalent(case, model, **values):
    return case.predict(model, MOLAR_CONDUCTIVITY, **values) / case.at.salt.equivalents


def limits_of(case):
    cation, anion = case["lambda1_S_cm2_equiv"], case["lambda2_S_cm2_equiv"]
    return {"Lambda0": cation + anion, "limiting_transference": cation / (cation + anion)}


def debye_huckel_onsager(case, quantity):
    def at(**changed):  # B1 and B2 follow from Λ at 1 mol/L
        return per_equivalent(case, "debye-huckel-onsager", **limits_of(case) | changed)

    zero, one = at(Lambda0=np.zeros(1)), at(Lambda0=np.ones(1))
    return {"Lambda": at(), "B1": 1 - (one - zero), "B2": -zero}[quantity]


def robinson_stokes(case, quantity):
    return per_equivalent(case, "robinson-stokes", a=case["a_angstrom"], **limits_of(case))


def kohlrausch(case, quantity):
    return per_equivalent(case, "kohlrausch", Lambda0=case["Lambda0"], K=case["K"])


def cube_root_conductance(case, quantity):
    if quantity == "Lambda":
        values = {"intercept": case["Lambda0p"], "S": case["Sp"]}
        return per_equivalent(case, "pseudolattice-conductivity", **values)
    cation, anion = (case.inputs[f"lambda{i}_S_cm2_equiv"] for i in (1, 2))
    ions = [f"Na:charge=1,lambda0={cation}", f"Cl:charge=-1,lambda0={anion}"]
    at = conditions("NaCl", "molarity", [1.0], ion=ions, **REFERENCE_WATER)
    return lattice_slopes(at)[quantity == "slope_cell"]


def casteel_amis(case, quantity):
    values = {name: case[name] for name in ("kappa_max", "mu", "p")}
    return case.predict("casteel-amis", CONDUCTIVITY, q=case["q"] * case["mu"] ** 2, **values)


COMPUTE = {
    function.__name__.rstrip("_"): function
    for function in (
        constants,
        special,
        nernst_hartley,
        extended_debye_huckel,
        onsager_fuoss_,
        bahe_varela,
        debye_huckel_onsager,
        robinson_stokes,
        kohlrausch,
        cube_root_conductance,
        casteel_amis,
        hopping,
        surface,
    )
}


@pytest.mark.parametrize(
    "row", read_rows("classic_reference.csv"), ids=lambda row: f"{row['model']}-{row['quantity']}"
)
def test_reference_row(row):
    value = COMPUTE[row["model"]](Case(row), row["quantity"])
    # ln γ is a sum of terms of order one that nearly cancel, with a ten-digit Madelung constant.
    floor = 1e-9 if row["quantity"] == "ln_gamma" and row["model"] == "bahe_varela" else 0
    assert value == pytest.approx(float(row["value"]), rel=1e-8, abs=floor)
