"""Exact relations between activity coefficients on different scales, φ, and molar quantities."""

import numpy as np

from ionfit.records import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# With m′ = m t⁶ both √m′ and m′^(1/3) are polynomials in t, so the integrand is smooth.
_FRACTIONS = ((_NODES + 1) / 2) ** 6
_MEAN_WEIGHTS = 3 * ((_NODES + 1) / 2) ** 5 * _WEIGHTS


def dilution_path(molality: Array) -> Array:
    """Return, along a new last axis, the molalities at which `osmotic_excess` needs ln γ."""
    return molality[..., np.newaxis] * np.append(_FRACTIONS, 1.0)


def osmotic_excess(log_activity_on_path: Array) -> Array:
    """Return φ − 1 = ln γ(m) − (1/m) ∫₀^m ln γ dm′, the Gibbs-Duhem relation.

    The result is linear in ln γ, so the terms of a law may be passed one at a time.
    """
    return log_activity_on_path @ np.append(-_MEAN_WEIGHTS, 1.0)


def apparent_molar(partial_on_path: Array) -> Array:
    """Return (1/m) ∫₀^m X₂ dm′, the apparent molar quantity of a partial one on `dilution_path`."""
    return partial_on_path[..., :-1] @ _MEAN_WEIGHTS


def log_molal_over_molar(molality: Array, molarity: Array, solvent_density: float) -> Array:
    """Return ln(γ/y) = ln(c/(m ρ₀)), with m in mol/kg, c in mol/L and ρ₀ in kg/L."""
    has_salt = molality > 0
    return np.log(
        np.where(has_salt, molarity, 1) / np.where(has_salt, molality * solvent_density, 1)
    )


def log_molal_over_rational(molality: Array, ion_count: int, solvent_molar_mass: float) -> Array:
    """Return ln(γ/f) = −ln(1 + ν M₀ m), with m in mol/kg and M₀ in kg/mol."""
    return -np.log1p(ion_count * solvent_molar_mass * molality)
