"""The Gibbs-Duhem relation between ln γ±, φ and Γ, and apparent quantities from partial ones.

They hold for one salt, at any molality m [mol/kg] up to which the integrand is known.
"""

from typing import NamedTuple

import numpy as np

from ionfit.records import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# With m′ = m t⁶ both √m′ and m′^(1/3) are polynomials in t, so the integrand is smooth.
_FRACTIONS = ((_NODES + 1) / 2) ** 6
_MEAN_WEIGHTS = 3 * ((_NODES + 1) / 2) ** 5 * _WEIGHTS
_STEP = 1e-3  # in ln m; a central difference then errs by a few parts in 10⁷


class Rule(NamedTuple):
    """One of ln γ±, φ − 1 and Γ − 1 at m, as a weighted sum of another at fractions of m."""

    fractions: Array
    weights: Array


OSMOTIC_FROM_ACTIVITY = Rule(np.append(_FRACTIONS, 1.0), np.append(-_MEAN_WEIGHTS, 1.0))
"""φ − 1 = ln γ± − (1/m) ∫₀^m ln γ± dm′"""
ACTIVITY_FROM_OSMOTIC = Rule(np.append(_FRACTIONS, 1.0), np.append(_MEAN_WEIGHTS / _FRACTIONS, 1.0))
"""ln γ± = φ − 1 + ∫₀^m (φ − 1) dm′/m′"""
FACTOR_FROM_ACTIVITY = Rule(np.exp([_STEP, -_STEP]), np.array([1, -1]) / (2 * _STEP))
"""Γ − 1 = d ln γ±/d ln m"""
FACTOR_FROM_OSMOTIC = Rule(np.exp([_STEP, -_STEP]), np.exp([_STEP, -_STEP]) * [1, -1] / (2 * _STEP))
"""Γ − 1 = d[m (φ − 1)]/dm"""


def dilution_path(molality: Array) -> Array:
    """Return, along a new last axis, the molalities at which `osmotic_excess` needs ln γ.

    They are m′ = m t⁶ at the Gauss-Legendre points t between 0 and 1, and last m itself.

    Parameters
    ----------
    molality
        m. [mol/kg]
    """
    return molality[..., np.newaxis] * OSMOTIC_FROM_ACTIVITY.fractions


def osmotic_excess(log_activity_on_path: Array) -> Array:
    """Return φ − 1 = ln γ(m) − (1/m) ∫₀^m ln γ dm′, the Gibbs-Duhem relation.

    The result is linear in ln γ, so the terms of a law may be passed one at a time.

    Parameters
    ----------
    log_activity_on_path
        ln γ±, on the molal scale, at the molalities of `dilution_path`. [1]
    """
    return log_activity_on_path @ OSMOTIC_FROM_ACTIVITY.weights


def apparent_molar(partial_on_path: Array) -> Array:
    """Return (1/m) ∫₀^m X₂ dm′, the apparent molar quantity of a partial one.

    Parameters
    ----------
    partial_on_path
        X₂ at the molalities of `dilution_path`. [any unit, which the result shares]
    """
    return partial_on_path[..., :-1] @ _MEAN_WEIGHTS
