"""Whether a chain has converged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionfit.errors import counted
from ionfit.records import Array

ENSEMBLES = 2
_HIGHEST_RHAT = 1.01


@dataclass(frozen=True)
class Diagnosis:
    """The convergence checks of one chain."""

    ess: Array
    """For each parameter, the lower of the bulk and the tail effective sample size."""
    rhat: Array
    fault: str
    """Why the chain has not converged; empty if it has."""


def diagnose(draws: Array, names: Sequence[str], target: int) -> Diagnosis:
    """Check draws of shape (steps, walkers, parameters), the ensembles side by side.

    Walkers of one ensemble are not independent, so R-hat compares whole ensembles.
    """
    from arviz_stats.base import array_stats

    steps, _, count = draws.shape
    by_walker = draws.transpose(2, 1, 0)
    bulk = array_stats.ess(by_walker, method="bulk")
    tail = array_stats.ess(by_walker, method="tail", prob=(0.05, 0.95))
    ess = np.minimum(bulk, tail)
    by_ensemble = draws.reshape(steps, ENSEMBLES, -1, count).transpose(3, 1, 0, 2)
    rhat = array_stats.rhat(by_ensemble.reshape(count, ENSEMBLES, -1))

    frozen = int((np.ptp(draws, axis=0) == 0).all(axis=1).sum())
    fault = ""
    if frozen:
        fault = f"{counted(frozen, 'walker')} never moved"
    elif not np.isfinite([ess, rhat]).all():
        fault = "its checks could not be computed"
    elif rhat.max() >= _HIGHEST_RHAT:
        worst = names[int(rhat.argmax())]
        fault = f"two independent runs disagree on {worst} (R-hat {rhat.max():.3f})"
    elif ess.min() < target:
        worst = names[int(ess.argmin())]
        fault = f"{worst} has {ess.min():,.0f} effective samples, short of {target:,}"
    return Diagnosis(ess, rhat, fault)
