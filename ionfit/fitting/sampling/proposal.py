"""A mixture of Student-t distributions that imitates the posterior, to propose from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ionfit.fitting.sampling.posterior import Posterior
from ionfit.fitting.solution import Solution
from ionfit.records import Array

_FREEDOM = 5
_DRAWS_PER_ROUND = 2048
_MOST_ROUNDS = 30
_SETTLED_ROUNDS = 3
_LEAST_EFFECTIVE_DRAWS = 100
_LEAST_SHARE = 0.02
_BROAD_SHARE = 0.05
_NEGLIGIBLE_DEVIANCE = 30


@dataclass(frozen=True)
class Mixture:
    """Student-t components. The last spans the bounds, so that no region is out of reach."""

    shares: Array
    centres: Array
    roots: Array
    """The Cholesky factor of each component's scale matrix."""

    @cached_property
    def _inverse_roots(self) -> Array:
        widths = np.diagonal(self.roots, axis1=1, axis2=2)[..., np.newaxis]
        return np.linalg.inv(self.roots / widths) / widths.swapaxes(1, 2)

    def draw(self, random: np.random.RandomState, count: int) -> Array:
        """Return independent draws."""
        chosen = random.choice(len(self.shares), count, p=self.shares)
        normal = random.standard_normal((count, self.centres.shape[1], 1))
        stretch = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (count, 1)))
        return self.centres[chosen] + (self.roots[chosen] @ normal)[..., 0] * stretch

    def log_terms(self, points: Array) -> Array:
        """Return (components, points): each one's part of the density, up to a common factor."""
        whitened = (points - self.centres[:, np.newaxis]) @ self._inverse_roots.swapaxes(1, 2)
        tails = (_FREEDOM + points.shape[1]) / 2 * np.log1p((whitened**2).sum(axis=2) / _FREEDOM)
        volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.shares) - volumes)[:, np.newaxis] - tails

    def log_density(self, points: Array) -> Array:
        """Return the log density, up to a constant."""
        return np.logaddexp.reduce(self.log_terms(points), axis=0)

    def propose(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """Propose afresh for every walker, in the form that `emcee.moves.MHMove` takes."""
        proposed = self.draw(random, len(current))
        return proposed, self.log_density(current) - self.log_density(proposed)

    def refitted(self, points: Array, weights: Array) -> "Mixture":
        """Return the mixture with each narrow component moved to the draws that it explains."""
        responsibility = special.softmax(self.log_terms(points)[:-1], axis=0) * weights
        centres, roots = self.centres.copy(), self.roots.copy()
        for index, own in enumerate(responsibility):
            if own.sum() > 1e-3 and _effective_count(own) > 5 * (points.shape[1] + 1):
                centres[index] = np.average(points, axis=0, weights=own)
                roots[index] = _root(np.atleast_2d(np.cov(points.T, aweights=own)))
        shares = np.maximum(responsibility.sum(axis=1), _LEAST_SHARE)
        return Mixture(_with_broad_share(shares), centres, roots)


def learn_proposal(
    posterior: Posterior, solution: Solution, random: np.random.RandomState, walkers: int
) -> tuple[Mixture, Array] | None:
    """Fit a mixture to the posterior by importance sampling, and draw the walkers' starts.

    Return None if too few draws fall where the posterior is not zero.
    """
    mixture, settled = _first_guess(posterior, solution), 0
    for _ in range(_MOST_ROUNDS):
        points = mixture.draw(random, _DRAWS_PER_ROUND)
        log_weights = posterior.log_density(points) - mixture.log_density(points)
        is_inside = np.isfinite(log_weights)
        points, log_weights = points[is_inside], log_weights[is_inside]
        if not len(points):
            return None
        # While a few draws hold all the weight, flatten the weights and move only part of the way.
        power, wanted = 1.0, min(_LEAST_EFFECTIVE_DRAWS, len(points) / 2)
        while _effective_count(weights := special.softmax(power * log_weights)) < wanted:
            power /= 2
        mixture = mixture.refitted(points, weights)
        settled = settled + 1 if power == 1 else 0
        if settled >= _SETTLED_ROUNDS and len(points) >= walkers:
            break
    if len(points) < walkers:
        return None
    order = np.argsort(-(log_weights + random.gumbel(size=len(points))))  # without replacement
    return mixture, points[order[:walkers]]


def _first_guess(posterior: Posterior, solution: Solution) -> Mixture:
    """Put a component on each minimum, one on the priors, and a broad one over the bounds."""
    low, high, straight = posterior.low, posterior.high, posterior.straightened
    covariance, best = solution.covariance, solution.best
    errors = np.where(covariance.is_singular, np.maximum(np.abs(best.point), 1), covariance.stderr)
    widths = np.minimum(errors, (high - low) / 3)
    correlation = np.nan_to_num(covariance.matrix / np.outer(errors, errors))
    correlation[straight] = correlation[:, straight] = 0
    np.fill_diagonal(correlation, 1)

    components = [
        (minimum.point, widths, correlation)
        for minimum in solution.minima
        if minimum.deviance - best.deviance < _NEGLIGIBLE_DEVIANCE
    ]
    independent = np.eye(len(widths))
    priors = [slot.prior for slot in posterior.likelihood.slots]
    if any(priors):
        pairs = [
            p.centre_and_width if p else (best.point[i], widths[i]) for i, p in enumerate(priors)
        ]
        centre, width = np.transpose(pairs)
        components.append((centre, np.minimum(width, (high - low) / 3), independent))
    is_bounded = np.isfinite(high - low)
    middle = np.where(is_bounded, (low + high) / 2, best.point)
    components.append((middle, np.where(is_bounded, (high - low) / 3, 5 * widths), independent))

    centres, scales, correlations = (np.array(part) for part in zip(*components, strict=True))
    centres = np.clip(centres, low, high)
    centres[:, straight], scales[:, straight] = 0, 1
    roots = [_root(np.outer(s, s) * c) for s, c in zip(scales, correlations, strict=True)]
    return Mixture(_with_broad_share(np.ones(len(centres) - 1)), centres, np.array(roots))


def _with_broad_share(shares: Array) -> Array:
    return np.append(shares / shares.sum() * (1 - _BROAD_SHARE), _BROAD_SHARE)


def _effective_count(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def _root(matrix: Array) -> Array:
    return np.linalg.cholesky(matrix + np.diag(1e-9 * np.diag(matrix) + 1e-300)).astype(float)
