"""What any strong electrolyte shows when dilute, roughly: enough to tell a slip of units."""

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import ACTIVITY, DIFFUSION, OSMOTIC, SELF_DIFFUSION, Property
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solvents.solvent import find_solvent
from ionfit.models.debye_huckel import huckel_law
from ionfit.models.shared import LAMBDA0_TO_SI
from ionfit.models.theory.onsager_fuoss import nernst_hartley
from ionfit.records import Array

_TYPICAL_DISTANCE = 4.5e-10  # m
_TYPICAL_LAMBDA0 = 50.0  # S cm²/equiv in water at 25 °C
_TYPICAL_SLOWING = 0.75  # with it, `limiting_value` is within 15 % of the bundled Λ of 1:1 salts


def has_known_mobilities(conditions: Conditions) -> bool:
    """Tell whether every ion's λ0 is known in this solvent."""
    return all(ion.limiting_conductivity(conditions.solvent) for ion in conditions.ions)


def limiting_value(kind: Property, conditions: Conditions, strength: Array) -> Array:
    """Return ln γ±, φ − 1, Λ or D of one salt at some ionic strengths, from its limiting law."""
    salt, solvent, zero = conditions.salt, conditions.solvent, np.zeros(1)
    if kind in (ACTIVITY, OSMOTIC):
        law, a = huckel_law(conditions, "molality"), np.array([_TYPICAL_DISTANCE])
        return (
            law.log_activity(strength, a, zero)
            if kind == ACTIVITY
            else law.osmotic(strength, a, zero) - 1
        )
    ions = list(salt.ions)
    if kind == SELF_DIFFUSION:  # the Nernst-Hartley limit of a salt of two such ions
        ions = [ion for ion in ions if ion.label == kind.species] * 2
    cation, anion = (np.array([_lambda0(ion, conditions)]) for ion in ions)
    if kind in (DIFFUSION, SELF_DIFFUSION):
        charges = abs(ions[0].charge), abs(ions[1].charge)
        limit = nernst_hartley(
            charges, (cation * LAMBDA0_TO_SI, anion * LAMBDA0_TO_SI), solvent.temperature
        )
        return np.full_like(strength, 1e9 * limit[0])
    root = np.sqrt(strength)
    slowing = _TYPICAL_SLOWING * salt.charge_product * root / (1 + 1.5 * root)
    return salt.equivalents * (cation + anion) / (1 + slowing)


def _lambda0(ion: Ion, conditions: Conditions) -> float:
    """Return the known λ0, else that in water by Walden's rule."""
    if known := ion.limiting_conductivity(conditions.solvent):
        return known.value
    water = find_solvent()
    in_water = ion.limiting_conductivity(water)
    return (
        (in_water.value if in_water else _TYPICAL_LAMBDA0)
        * water.viscosity
        / conditions.solvent.viscosity
    )
