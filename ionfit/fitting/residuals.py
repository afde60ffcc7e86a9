"""How far neighbouring residuals are alike, and what that costs."""

import numpy as np

from ionfit.records import Array

_HIGHEST_CORRELATION = 0.9


def autocorrelation(residuals: Array, x: Array) -> float:
    """Return r = Σ eᵢeᵢ₊₁/Σ eᵢ², with the rows in order of x."""
    ordered = residuals[np.argsort(x, kind="stable")]
    return float(ordered[1:] @ ordered[:-1] / (ordered @ ordered)) if ordered.any() else 0.0


def variance_inflation(correlation: float) -> float:
    """Return (1 + r)/(1 − r): how many correlated rows are worth one independent row."""
    r = float(np.clip(correlation, 0, _HIGHEST_CORRELATION))
    return (1 + r) / (1 - r)
