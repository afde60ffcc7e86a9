"""Downhill from many points at once, for scans and profiles.

Linear parameters are solved exactly at every step, so only the few nonlinear ones are searched.
lmfit then polishes the minima; it takes one start at a time, which is too slow for a profile.
"""

import numpy as np

from ionfit.fitting.likelihood import Likelihood, unbounded_least_squares
from ionfit.records import Array, Indices

_STEP_LENGTHS = np.array([0, *4.0 ** -np.arange(6)])
_DIFFERENCE_STEP = 1e-7
_TOLERANCE = 1e-7
_MAX_ITERATIONS = 100
_REWEIGHTINGS = 3


def settle(likelihood: Likelihood, points: Array, held: int | None = None) -> tuple[Array, Array]:
    """Solve the linear parameters of each point. Return the points and their residuals."""
    linear, noise = likelihood.split(held)[0], likelihood.noise
    points, residuals = likelihood.solve_linear(points, np.ones(1), linear)
    for _ in range(_REWEIGHTINGS if len(linear) and len(noise.sizes) > 1 else 0):
        weights = noise.weights(noise.levels(residuals))
        points, residuals = likelihood.solve_linear(points, weights, linear)
    return points, residuals


def descend(likelihood: Likelihood, points: Array, held: int | None = None) -> tuple[Array, Array]:
    """Take each point to its local minimum. Return the points and their deviances."""
    linear, nonlinear = likelihood.split(held)
    noise = likelihood.noise

    def descend_chunk(points: Array) -> tuple[Array, Array]:
        points, residuals = settle(likelihood, points, held)
        deviance = noise.deviance(residuals)
        has_work = len(nonlinear) > 0 or (len(linear) > 0 and len(noise.sizes) > 1)
        moving = np.flatnonzero(np.isfinite(deviance) & has_work)
        for _ in range(_MAX_ITERATIONS):
            if not len(moving):
                break
            weights = noise.weights(noise.levels(residuals[moving]))
            trials = _trials(likelihood, points[moving], weights, linear, nonlinear)
            trials, trial_residuals = _solve_each(likelihood, trials, weights, linear)
            trial_deviance = noise.deviance(trial_residuals)
            best = np.arange(len(moving)), trial_deviance.argmin(axis=1)
            gain = deviance[moving] - trial_deviance[best]
            points[moving], residuals[moving] = trials[best], trial_residuals[best]
            deviance[moving] = trial_deviance[best]
            moving = moving[gain > _TOLERANCE]
        return points, deviance

    return likelihood.in_chunks(descend_chunk, points)


def _trials(
    likelihood: Likelihood, points: Array, weights: Array, linear: Indices, nonlinear: Indices
) -> Array:
    """Return (points, trials, parameters): several lengths of each Gauss-Newton step."""
    if not len(nonlinear):
        return points[:, np.newaxis]
    low, high = (bound[nonlinear] for bound in likelihood.bounds)
    values = points[:, nonlinear]
    nudges = _DIFFERENCE_STEP * np.maximum(np.abs(values), 1)
    nudges = np.where(values + nudges > high, -nudges, nudges)
    nudged = np.repeat(points[:, np.newaxis], len(nonlinear) + 1, axis=1)
    nudged[:, np.arange(1, len(nonlinear) + 1), nonlinear] += nudges
    whitened = _solve_each(likelihood, nudged, weights, linear)[1] * weights[:, np.newaxis]
    here = whitened[:, 0]
    jacobian = (whitened[:, 1:] - here[:, np.newaxis]).swapaxes(1, 2) / nudges[:, np.newaxis]

    gradient = np.einsum("bn,bnm->bm", here, jacobian)
    is_pinned = ((values <= low) & (gradient > 0)) | ((values >= high) & (gradient < 0))
    step = unbounded_least_squares(jacobian * ~is_pinned[:, np.newaxis], -here)
    step /= np.maximum(1, np.abs(step / (high - low)).max(axis=1, keepdims=True) * 4)
    trials = np.repeat(points[:, np.newaxis], len(_STEP_LENGTHS), axis=1)
    moved = values[:, np.newaxis] + _STEP_LENGTHS[:, np.newaxis] * step[:, np.newaxis]
    trials[..., nonlinear] = np.clip(moved, low, high)
    return trials


def _solve_each(
    likelihood: Likelihood, points: Array, weights: Array, linear: Indices
) -> tuple[Array, Array]:
    """Solve (points, variants, parameters), with each point's weights for all its variants."""
    count, variants, size = points.shape
    solved, residuals = likelihood.solve_linear(
        points.reshape(count * variants, size), np.repeat(weights, variants, axis=0), linear
    )
    return solved.reshape(points.shape), residuals.reshape(count, variants, -1)
