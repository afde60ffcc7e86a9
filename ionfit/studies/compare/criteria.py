"""Information criteria, from the Gaussian likelihood of a set of residuals."""

import math
from typing import NamedTuple

import numpy as np

from ionfit.fitting.problem import ROUNDING_NOISE
from ionfit.records import Array


class Criteria(NamedTuple):
    """Lower is better. Only differences on the same rows mean anything."""

    aicc: float | None
    """None where there are too few rows for it."""
    bic: float


def criteria(residuals: Array, errors: Array, n_free: int, *, fit_level: bool) -> Criteria:
    """Return AICc = D + 2k + 2k(k + 1)/(n − k − 1) and BIC = D + k ln n, with D = −2 ln L.

    Each row's noise is its entry in `errors`, times a level that is either 1 or fitted. A fitted
    level counts in k.
    """
    n, k = len(residuals), n_free + fit_level
    squares = (residuals / errors) ** 2
    level = max(float(np.sqrt(squares.mean())), ROUNDING_NOISE) if fit_level else 1.0
    deviance = float(np.sum(np.log(2 * np.pi * (level * errors) ** 2) + squares / level**2))
    aicc = deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None
    return Criteria(aicc, deviance + k * math.log(n))
