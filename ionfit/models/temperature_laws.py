"""How a parameter may vary with the temperature T [K]. Each law takes its value p₀ at T₀."""

import numpy as np
from scipy import constants as si

from ionfit.records import Array

REFERENCE_TEMPERATURE = 298.15
"""T₀ [K]"""
_GAS_CONSTANT = si.R / si.kilo  # kJ/(mol K)


def polynomial(
    rise: float, value: Array, slope: Array | float = 0.0, curvature: Array | float = 0.0
) -> Array:
    """Return p = p₀ + p₁ r + p₂ r², where any variable has risen by r from its reference."""
    return value + slope * rise + curvature * rise**2


def in_temperature(temperature: float, value: Array, *further: Array) -> Array:
    """Return the `polynomial` in T − T₀."""
    return polynomial(temperature - REFERENCE_TEMPERATURE, value, *further)


def arrhenius(temperature: float, value: Array, energy: Array) -> Array:
    """Return p, where ln p = ln p₀ − (E/R)(1/T − 1/T₀) and E is in kJ/mol.

    With a constant ΔH for E, this is the integrated van 't Hoff equation.
    """
    return value * np.exp(-energy / _GAS_CONSTANT * (1 / temperature - 1 / REFERENCE_TEMPERATURE))


def vogel_fulcher_tammann(temperature: float, value: Array, b: Array, vogel: Array) -> Array:
    """Return p, where ln p = ln p₀ − B [1/(T − T_v) − 1/(T₀ − T_v)], with B and T_v in K."""
    return value * np.exp(-b * (1 / (temperature - vogel) - 1 / (REFERENCE_TEMPERATURE - vogel)))


def gibbs_energy(constant: Array) -> Array:
    """Return ΔG = −R T₀ ln K [kJ/mol], for the standard state of K's unit."""
    return -_GAS_CONSTANT * REFERENCE_TEMPERATURE * np.log(constant)


def entropy(constant: Array, enthalpy: Array) -> Array:
    """Return ΔS = (ΔH − ΔG)/T₀ [J/(mol K)], with ΔH in kJ/mol."""
    return si.kilo * (enthalpy - gibbs_energy(constant)) / REFERENCE_TEMPERATURE
