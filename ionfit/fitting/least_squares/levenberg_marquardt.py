"""Batched Levenberg-Marquardt with variable projection, from many starts at once.

Linear parameters are solved exactly at every step, so only the few nonlinear ones are searched.
lmfit then polishes the minima; it takes one start at a time, which is too slow for a profile.
"""

import numpy as np

from ionfit.fitting.problem.likelihood import Likelihood
from ionfit.records import Array, Indices

# Each iteration tries several steps, as (damping, length), and the first is to stay put. Damping
# keeps a flat direction from spoiling the steep ones; with one parameter there is no such trade.
_SINGLE_STEPS = np.array([(0, 0), *((0, length) for length in 4.0 ** -np.arange(6))])
_STEPS = np.array(
    [(0, 0), (0, 1), (0, 0.25), (1e-7, 1), (1e-5, 1), (1e-3, 1), (0.1, 0.5), (1, 0.02)]
)
_DIFFERENCE_STEP = 1e-7
TOLERANCE = 1e-7
_MAX_ITERATIONS = 100
_REWEIGHTINGS = 3


def magnitudes(likelihood: Likelihood) -> Array:
    """Return the size of each parameter, for difference steps near zero."""
    return np.array([parameter.magnitude for parameter in likelihood.parameters])


def difference_steps(likelihood: Likelihood, points: Array) -> Array:
    """Return the step in each parameter for a forward difference at some points."""
    return _DIFFERENCE_STEP * np.maximum(np.abs(points), magnitudes(likelihood))


def project_linear(
    likelihood: Likelihood, points: Array, held: int | None = None
) -> tuple[Array, Array]:
    """Solve the linear parameters of each point. Return the points and their residuals.

    With several noise levels there can be several solutions, according to which dataset is
    trusted most. This tries equal trust and that of the point as given, and keeps the better.
    """
    linear, noise = likelihood.split(held)[0], likelihood.noise
    even = likelihood.solve_linear(points, np.ones(1), linear)
    if not len(linear) or noise.has_even_weights:
        return even
    residuals = np.concatenate([even[1], likelihood.residuals(points)])
    both = np.concatenate([points, points])
    for _ in range(_REWEIGHTINGS):
        weights = noise.weights(residuals)
        both, residuals = likelihood.solve_linear(both, weights, linear)
    better = noise.deviance(residuals).reshape(2, -1).argmin(axis=0) * len(points)
    return both[better + np.arange(len(points))], residuals[better + np.arange(len(points))]


def projected_deviance(likelihood: Likelihood, points: Array, held: int | None = None) -> Array:
    """Return the deviance of each point at its best linear parameters."""

    def of_chunk(points: Array) -> tuple[Array, Array]:
        points, residuals = project_linear(likelihood, points, held)
        return points, likelihood.noise.deviance(residuals)

    width = likelihood.size * (len(likelihood.split(held)[0]) + 1)
    return likelihood.in_chunks(of_chunk, points, width=width)[1]


def levenberg_marquardt(
    likelihood: Likelihood,
    points: Array,
    held: int | None = None,
    matters_below: float = np.inf,
    tolerance: float = TOLERANCE,
) -> tuple[Array, Array]:
    """Take each point to its local minimum. Return the points and their deviances.

    A point is there once a step gains less than `tolerance` in deviance.
    A point above `matters_below` is left once it is creeping too slowly ever to get there.
    """
    linear, nonlinear = likelihood.split(held)
    noise = likelihood.noise

    def descend_chunk(points: Array) -> tuple[Array, Array]:
        points, residuals = project_linear(likelihood, points, held)
        deviance = noise.deviance(residuals)
        has_work = len(nonlinear) > 0 or (len(linear) > 0 and not noise.has_even_weights)
        moving = np.flatnonzero(np.isfinite(deviance) & has_work)
        for _ in range(_MAX_ITERATIONS):
            if not len(moving):
                break
            weights = noise.weights(residuals[moving])
            trials = _trials(likelihood, points[moving], weights, linear, nonlinear)
            trials, trial_residuals = _solve_each(likelihood, trials, weights, linear)
            trial_deviance = noise.deviance(trial_residuals)
            best = np.arange(len(moving)), trial_deviance.argmin(axis=1)
            gain = deviance[moving] - trial_deviance[best]
            points[moving], residuals[moving] = trials[best], trial_residuals[best]
            deviance[moving] = trial_deviance[best]
            excess = np.maximum(deviance[moving] - matters_below, 0)
            moving = moving[gain > tolerance + excess / (3 * _MAX_ITERATIONS)]
        return points, deviance

    return likelihood.in_chunks(descend_chunk, points)


def _trials(
    likelihood: Likelihood, points: Array, weights: Array, linear: Indices, nonlinear: Indices
) -> Array:
    """Return (points, trials, parameters): the places that each point might step to."""
    if not len(nonlinear):
        return points[:, np.newaxis]
    low, high = (bound[nonlinear] for bound in likelihood.bounds)
    values = points[:, nonlinear]
    nudges = difference_steps(likelihood, points)[:, nonlinear]
    nudges = np.where(values + nudges > high, -nudges, nudges)
    nudged = np.repeat(points[:, np.newaxis], len(nonlinear) + 1, axis=1)
    nudged[:, np.arange(1, len(nonlinear) + 1), nonlinear] += nudges
    whitened = _solve_each(likelihood, nudged, weights, linear)[1] * weights[:, np.newaxis]
    here = whitened[:, 0]
    jacobian = (whitened[:, 1:] - here[:, np.newaxis]).swapaxes(1, 2) / nudges[:, np.newaxis]

    gradient = np.einsum("bn,bnm->bm", here, jacobian)
    is_pinned = ((values <= low) & (gradient > 0)) | ((values >= high) & (gradient < 0))
    steps = _damped_steps(jacobian * ~is_pinned[:, np.newaxis], here, high - low)
    trials = np.repeat(points[:, np.newaxis], steps.shape[1], axis=1)
    trials[..., nonlinear] = np.clip(values[:, np.newaxis] + steps, low, high)
    return trials


def _damped_steps(jacobian: Array, residuals: Array, ranges: Array) -> Array:
    """Return (points, trials, parameters): Levenberg-Marquardt steps, none over a quarter range."""
    dampings, lengths = (_STEPS if len(ranges) > 1 else _SINGLE_STEPS).T[..., np.newaxis]
    jacobian = np.where(np.isfinite(jacobian), jacobian, 0)
    norms = np.linalg.norm(jacobian, axis=1, keepdims=True)
    norms[norms == 0] = 1
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    pull = singular * np.einsum("bn,bnm->bm", residuals, left)
    steps = (
        -(pull[:, np.newaxis] / (singular[:, np.newaxis] ** 2 + dampings + 1e-14)) @ right / norms
    )
    return lengths * steps / np.maximum(1, 4 * np.abs(steps / ranges).max(axis=2, keepdims=True))


def _solve_each(
    likelihood: Likelihood, points: Array, weights: Array, linear: Indices
) -> tuple[Array, Array]:
    """Solve (points, variants, parameters), with each point's weights for all its variants."""
    count, variants, size = points.shape
    solved, residuals = likelihood.solve_linear(
        points.reshape(count * variants, size), np.repeat(weights, variants, axis=0), linear
    )
    return solved.reshape(points.shape), residuals.reshape(count, variants, -1)
