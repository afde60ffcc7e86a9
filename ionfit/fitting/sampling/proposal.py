"""Fitting the mixture that the sampler proposes from, by rounds of importance sampling.

A point's weight is the posterior density there over the mixture's. The ideal mixture gives all
points one weight; a point that is N times the mean holds a walker for about N steps.
"""

import numpy as np

from ionfit.fitting.sampling.mixture import Mixture, log_sum, normalised
from ionfit.fitting.sampling.survey import Survey
from ionfit.records import Array

_DRAWS_PER_DIMENSION = 200
_DRAWS_PER_COMPONENT = 100
_MOST_ROUNDS = 40
_GOOD_EFFICIENCY = 0.7
_WORTHWHILE_GAIN = 1.1
_IDLE_ROUNDS = 2
_HEAVY = 12  # times the mean weight
_MOST_ADDED = 8


def learn_proposal(
    survey: Survey, mixture: Mixture, random: np.random.Generator, walkers: int
) -> tuple[Mixture, Array] | None:
    """Fit a mixture to the posterior, and draw the walkers' starts.

    Once refitting gains no more, a component is added wherever a draw or a landmark is still
    heavy. Return None if too few draws fall where the posterior is not zero.
    """
    best, idle, added, starts = 0.0, 0, 0, None
    for _ in range(_MOST_ROUNDS):
        count = _DRAWS_PER_DIMENSION * len(survey.fine_reach) + 2 * walkers
        count += _DRAWS_PER_COMPONENT * len(mixture.fitted_shares)
        points = mixture.draw(random, count)
        log_weights = survey.posterior.evaluate(points)[1] - mixture.log_density(points)
        is_inside = np.isfinite(log_weights)
        if not is_inside.any():
            continue
        points, log_weights = points[is_inside], log_weights[is_inside]
        weights = normalised(log_weights)
        efficiency = 1 / float(weights @ weights) / count
        heavy = _heaviest(
            survey, mixture, points, log_weights, log_sum(log_weights) - np.log(count)
        )
        mixture, is_whole = mixture.refitted(points, log_weights)
        if len(points) < walkers:
            continue
        order = np.argsort(-(log_weights + random.gumbel(size=len(points))))  # without replacement
        starts = points[order[:walkers]]

        idle = idle + 1 if is_whole and efficiency < _WORTHWHILE_GAIN * best else 0
        best = max(best, efficiency)
        if efficiency < _GOOD_EFFICIENCY and idle < _IDLE_ROUNDS:
            continue
        if heavy is None or added == _MOST_ADDED:
            break
        mixture = mixture.with_components(heavy[0], survey.scales_at(*heavy))
        best, idle, added = 0.0, 0, added + 1
    return None if starts is None else (mixture, starts)


def _heaviest(
    survey: Survey, mixture: Mixture, points: Array, log_weights: Array, log_mean: Array
) -> tuple[Array, Array] | None:
    """Return the heaviest landmark or else draw, if it is heavy, and its reach: batches of one."""
    at_landmarks = survey.log_densities - mixture.log_density(survey.landmarks)
    limit = log_mean + np.log(_HEAVY)
    if at_landmarks.max(initial=-np.inf) > limit:
        index = [at_landmarks.argmax()]
        return survey.landmarks[index], survey.reaches[index]
    if log_weights.max() > limit:
        return points[[log_weights.argmax()]], survey.fine_reach[np.newaxis]
    return None
