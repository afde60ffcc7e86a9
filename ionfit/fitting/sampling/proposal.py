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
_DRAWS_PER_DIMENSION = 10
_POWERS = 2.0 ** -np.arange(30)
_LEAST_SHARE = 0.05
_BROAD_SHARE = 0.05
_NEGLIGIBLE_DEVIANCE = 30
_BEADS = 12
_BENT_ABOVE = 0.3  # ln of the ratio between a profile's width and the covariance's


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

    def refitted(self, points: Array, log_weights: Array) -> tuple["Mixture", bool]:
        """Move each narrow component to the draws that it explains; tell whether that was easy.

        While a few draws hold all of a component's weight, the weights are flattened, so that it
        moves only part of the way.
        """
        log_parts = special.log_softmax(self.log_terms(points), axis=0)[:-1]
        shares = special.softmax(special.logsumexp(log_parts + log_weights, axis=1))
        centres, roots, is_settled = self.centres.copy(), self.roots.copy(), True
        for index, log_part in enumerate(log_parts):
            for power in _POWERS:
                own = special.softmax(log_part + power * log_weights)
                if 1 / np.sum(own**2) > _DRAWS_PER_DIMENSION * (points.shape[1] + 1):
                    centres[index] = own @ points
                    roots[index] = _root(np.atleast_2d(np.cov(points.T, aweights=own)))
                    break
            is_settled &= power == 1 or shares[index] < _LEAST_SHARE
        shares = np.maximum(shares, _LEAST_SHARE / len(shares))
        return Mixture(_with_broad_share(shares), centres, roots), bool(is_settled)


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
        mixture, is_settled = mixture.refitted(points, log_weights)
        settled = settled + 1 if is_settled else 0
        if settled >= _SETTLED_ROUNDS and len(points) >= walkers:
            break
    if len(points) < walkers:
        return None
    order = np.argsort(-(log_weights + random.gumbel(size=len(points))))  # without replacement
    return mixture, points[order[:walkers]]


def _first_guess(posterior: Posterior, solution: Solution) -> Mixture:
    """Put components on the minima, along bent valleys, on the priors, and over the bounds."""
    low, high, straight = posterior.low, posterior.high, posterior.straightened
    best, threshold = solution.best, solution.coverage[0]
    region = np.concatenate([t.points[t.rise < 2 * threshold] for t in solution.traces])
    reach = np.ptp(region, axis=0) / 2
    reach = np.minimum(np.where(reach > 0, reach, solution.covariance.stderr), (high - low) / 3)

    rivals = [m.point for m in solution.minima if m.deviance - best.deviance < _NEGLIGIBLE_DEVIANCE]
    components = [(point, _local_scale(solution, point, reach)) for point in rivals]
    components += [
        (point, _local_scale(solution, point, reach / _BEADS * 2))
        for point in _beads(posterior, solution)
    ]
    widths = np.sqrt(np.diag(components[0][1]))
    priors = [slot.prior for slot in posterior.likelihood.slots]
    if any(priors):
        pairs = [
            p.centre_and_width if p else (best.point[i], widths[i]) for i, p in enumerate(priors)
        ]
        centre, width = np.transpose(pairs)
        components.append((centre, np.diag(np.minimum(width, (high - low) / 3) ** 2)))
    is_bounded = np.isfinite(high - low)
    middle = np.where(is_bounded, (low + high) / 2, best.point)
    components.append((middle, np.diag(np.where(is_bounded, (high - low) / 3, 5 * widths) ** 2)))

    centres, scales = (np.array(part) for part in zip(*components, strict=True))
    centres = np.clip(centres, low, high)
    centres[:, straight] = scales[:, straight] = scales[:, :, straight] = 0
    scales[:, straight, straight] = 1
    roots = np.array([_root(scale) for scale in scales])
    return Mixture(_with_broad_share(np.ones(len(centres) - 1)), centres, roots)


def _beads(posterior: Posterior, solution: Solution) -> Array:
    """Return points spaced along the profile that the covariance describes worst, if any is bad.

    Straightening cannot help a valley that bends between two nonlinear parameters.
    """
    threshold, factor = solution.coverage
    direct = [trace for trace in solution.traces if trace.index not in posterior.straightened]
    worst, beads = _BENT_ABOVE, np.empty((0, len(solution.traces)))
    for trace in direct if len(direct) > 1 else ():
        inside = trace.points[trace.rise < 2 * threshold]
        values = inside[:, trace.index]
        expected = 2 * np.sqrt(2) * factor * solution.covariance.stderr[trace.index]
        if (mismatch := abs(np.log(np.ptp(values) / expected))) > worst:
            places = np.searchsorted(values, np.linspace(values[0], values[-1], _BEADS))
            worst, beads = mismatch, inside[np.unique(places)]
    return beads


def _local_scale(solution: Solution, point: Array, reach: Array) -> Array:
    """Return the covariance about a point, held to about `reach` where the data say little."""
    jacobian = solution.weighted_jacobian(point) * reach
    _, singular, right = np.linalg.svd(jacobian, full_matrices=False)
    root = right.T / np.sqrt(singular**2 + 1) * reach[:, np.newaxis]
    return root @ root.T


def _with_broad_share(shares: Array) -> Array:
    return np.append(shares / shares.sum() * (1 - _BROAD_SHARE), _BROAD_SHARE)


def _root(matrix: Array) -> Array:
    return np.linalg.cholesky(matrix + np.diag(1e-9 * np.diag(matrix) + 1e-300)).astype(float)
