"""Exact conversions of a mean activity coefficient to the molal scale, γ.

y is that on the molar scale, and f that on the mole-fraction scale. Logarithms are natural.
"""

import numpy as np

from ionfit.records import Array


def log_molal_over_molar(molality: Array, molarity: Array, solvent_density: float) -> Array:
    """Return ln(γ/y) = ln(c/(m ρ₀)), with m in mol/kg, c in mol/L and ρ₀ in kg/L."""
    has_salt = molality > 0
    return np.log(
        np.where(has_salt, molarity, 1) / np.where(has_salt, molality * solvent_density, 1)
    )


def log_molal_over_rational(
    molality: Array, ion_count: Array | int, solvent_molar_mass: float
) -> Array:
    """Return ln(γ/f) = −ln(1 + ν M₀ m), with m in mol/kg and M₀ in kg/mol."""
    return -np.log1p(ion_count * solvent_molar_mass * molality)
