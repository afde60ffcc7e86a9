"""Gauss-Newton steps from many points near the minimum of a series.

An isotherm depends on few of the parameters, so the Jacobian is taken one isotherm at a time.
"""

import numpy as np

from ionfit.fitting.least_squares.levenberg_marquardt import difference_steps
from ionfit.fitting.problem.likelihood import Likelihood
from ionfit.records import Array, Indices

_MOST_STEPS = 8
_RIDGE = 1e-12


def gauss_newton(
    likelihood: Likelihood, points: Array, held: Indices, tolerance: float
) -> tuple[Array, Array]:
    """Return where the points end, and the deviance: ∞ if one leaves the bounds or goes on.

    `held` is the place of the parameter that each point keeps, or −1.
    """

    def descend_chunk(points: Array, held: Indices) -> tuple[Array, Array]:
        points, moving = points.copy(), np.arange(len(points))
        for _ in range(_MOST_STEPS):
            steps, gains = _steps(likelihood, points[moving], held[moving])
            points[moving] += steps
            if not len(moving := moving[gains > tolerance]):
                break
        deviance = likelihood.noise.deviance(likelihood.residuals(points))
        deviance[moving] = np.inf
        is_inside = (np.clip(points, *likelihood.bounds) == points).all(axis=1)
        return points, np.where(is_inside, deviance, np.inf)

    return likelihood.in_chunks(
        descend_chunk, points, held, width=len(points.T) ** 2 + likelihood.size
    )


def _steps(likelihood: Likelihood, points: Array, held: Indices) -> tuple[Array, Array]:
    """Solve the normal equations. Return the steps, and the fall in deviance that each promises."""
    residuals = likelihood.residuals(points)
    weights = likelihood.noise.weights(residuals)
    nudges = difference_steps(likelihood, points)
    names = [parameter.name for parameter in likelihood.parameters]
    normal, gradient = np.zeros((*points.shape, len(names))), np.zeros(points.shape)
    for term in likelihood.terms:
        rows, places = (
            likelihood.rows_of(term),
            np.flatnonzero([x in term.free_names for x in names]),
        )
        nudged = points[:, np.newaxis, places] + nudges[:, np.newaxis, places] * np.eye(len(places))
        moved = term.residuals({names[place]: nudged[..., [i]] for i, place in enumerate(places)})
        slopes = (moved - residuals[:, np.newaxis, rows]) / nudges[:, places, np.newaxis]
        slopes *= weights[:, np.newaxis, rows]
        normal[:, places[:, np.newaxis], places] += slopes @ slopes.swapaxes(1, 2)
        gradient[:, places] += np.einsum("bpr,br->bp", slopes, (residuals * weights)[:, rows])
    for place, parameter in enumerate(likelihood.parameters):
        if parameter.constraint:
            centre, uncertainty = parameter.constraint
            normal[:, place, place] += uncertainty**-2
            gradient[:, place] += (points[:, place] - centre) / uncertainty**2
    varies = np.arange(len(names)) != held[:, np.newaxis]
    normal, gradient = normal * varies[:, np.newaxis] * varies[..., np.newaxis], gradient * varies
    # The ridge keeps the held parameter, and any that has lost its effect, from being singular.
    norms = np.sqrt(np.diagonal(normal, axis1=1, axis2=2)) + 1e-100
    scaled = np.nan_to_num(
        normal / norms[:, np.newaxis] / norms[..., np.newaxis], posinf=0, neginf=0
    )
    scaled += _RIDGE * np.eye(len(names))
    steps = -np.linalg.solve(scaled, (gradient / norms)[..., np.newaxis])[..., 0] / norms
    return steps, -(steps * gradient).sum(axis=1)
