"""The discrepancy of one dataset, integrated out of a model that is linear in its parameters.

    y = J θ + L + δ(u) + ε,    k(u, u′) = s² (u u′)² exp(−(u − u′)²/2),    u = √(c/c_last)

L is a calibration offset. The kernel is exactly Σ φₖ(u) φₖ(u′), with φₖ = s u^(2+k) exp(−u²/2)/√k!,
so δ is a dozen linear parameters with normal priors, and the cost is linear in the rows. The sizes
s of δ, and σ of ε, are summed over a grid.

All that the rows say is held in a Gram matrix XᵀX whose last column is that of y. Sums of such
matrices join independent data, and a Schur complement integrates parameters out.

References
----------
M. C. Kennedy and A. O'Hagan, J. R. Stat. Soc. B 63, 425 (2001).
J. Brynjarsdóttir and A. O'Hagan, Inverse Problems 30, 114007 (2014).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ionfit.records import Array, Indices

TERMS = 12
SIZES = np.geomspace(1e-4, 1, 17)
CENTRE = 0.01
LOG_PRIOR = -(np.log(SIZES / CENTRE) ** 2) / 2
"""Of each size s: lognormal, about 1 % at the last row."""
_NOISE_CELLS = (np.arange(14) + 0.5) / 14
_NEGLIGIBLE = 12.0  # in the logarithm of a cell's weight
_FEWEST_CELLS = 6
_MOST_ZOOMS = 5
_RIDGE = 1e-12


def basis(u: Array, power: int) -> Array:
    """Return (..., terms): φₖ/s. The `power` of u is 2, or 0 where there is no dilute limit."""
    k, u = np.arange(TERMS), u[..., np.newaxis]
    return u ** (power + k) * np.exp(-(u**2) / 2) / np.sqrt(special.factorial(k))


def inverse(gram: Array) -> tuple[Array, Array]:
    """Return the inverse and log determinant of Gram matrices, though they be nearly singular."""
    norms = np.sqrt(np.abs(np.diagonal(gram, axis1=-2, axis2=-1)) + 1e-100)
    outer = norms[..., np.newaxis] * norms[..., np.newaxis, :]
    scaled = gram / outer + _RIDGE * np.eye(gram.shape[-1])
    return np.linalg.inv(scaled) / outer, np.linalg.slogdet(scaled)[1] + 2 * np.log(norms).sum(-1)


def marginal(gram: Array, kept: Indices) -> Array:
    """Return the Gram matrix of some columns, with the others integrated out."""
    is_gone = np.ones(len(gram), dtype=bool)
    is_gone[kept] = False
    across = gram[is_gone][:, kept]
    return gram[kept][:, kept] - across.T @ inverse(gram[is_gone][:, is_gone])[0] @ across


@dataclass(frozen=True)
class Conditioned:
    """The posterior of the step in θ and of the coefficients of φₖ/s, mixed over the grid."""

    mean: Array
    covariance: Array
    square_size: float
    """The mean of s², for the terms that the rows do not feel."""
    noises: Array
    log_weights: Array
    """(noises, sizes)"""
    log_evidence: float

    @property
    def square_noise(self) -> float:
        """The mean of σ²."""
        return float(np.exp(self.log_weights).sum(axis=1) @ self.noises**2)

    @property
    def typical_size(self) -> float:
        """The geometric mean of s."""
        return float(np.exp(np.exp(self.log_weights).sum(axis=0) @ np.log(SIZES)))

    @property
    def likeliest(self) -> tuple[float, float]:
        """σ and s."""
        row, column = np.unravel_index(self.log_weights.argmax(), self.log_weights.shape)
        return float(self.noises[row]), float(SIZES[column])


@dataclass(frozen=True)
class Evidence:
    """What one dataset says."""

    gram: Array
    """Of the columns of θ, of L over its standard deviation, of φₖ/s, and of y."""
    rows: int
    noise_range: tuple[float, float]
    """Over which the prior is flat in ln σ."""

    @property
    def _count(self) -> int:
        return len(self.gram) - TERMS - 2

    def on_parameters(self, noise: float, size: float) -> Array:
        """Return the Gram matrix of θ and y, at one σ and s."""
        prior = np.concatenate([np.zeros(self._count), [1], np.full(TERMS, size**-2), [0]])
        return marginal(
            self.gram / noise**2 + np.diag(prior), np.append(np.arange(self._count), -1)
        )

    def conditioned(self, outside: Array) -> Conditioned:
        """Return the posterior, given the Gram matrix of all else that is known of θ."""
        count, (low, high) = self._count, np.log(self.noise_range)
        prior, places = np.zeros_like(self.gram), np.append(np.arange(count), -1)
        prior[np.ix_(places, places)], prior[count, count] = outside, 1
        for _ in range(_MOST_ZOOMS):
            cells = low + (high - low) * (_NOISE_CELLS if high > low else np.zeros(1))
            grid = _Grid(
                self.gram / np.exp(2 * cells)[:, np.newaxis, np.newaxis] + prior, count + 1
            )
            logs = grid.log_likelihood + LOG_PRIOR - self.rows * cells[:, np.newaxis]
            width = (high - low) / len(cells)
            felt = cells[logs.max(axis=1) > logs.max() - _NEGLIGIBLE]
            if len(felt) >= _FEWEST_CELLS or not (width and len(felt)):
                break
            low, high = max(low, felt[0] - width), min(high, felt[-1] + width)
        weights = np.exp(logs - logs.max())
        total = logs.max() + np.log(weights.sum())
        weights /= weights.sum()
        mean, covariance = grid.moments(weights)
        kept = np.arange(len(mean)) != count  # the offset is no part of the true value
        return Conditioned(
            mean[kept],
            covariance[kept][:, kept],
            float(weights.sum(axis=0) @ SIZES**2),
            np.exp(cells),
            logs - total,
            float(total + np.log(width or 1)),
        )


class _Grid:
    """For each σ, θ and L are integrated out; in the eigenvectors of the rest any s is cheap."""

    def __init__(self, grams: Array, count: int) -> None:
        self._inner, log_determinant = inverse(grams[:, :count, :count])
        self._regression = self._inner @ grams[:, :count, count:]
        rest = grams[:, count:, count:] - grams[:, count:, :count] @ self._regression
        strengths, self._vectors = np.linalg.eigh(np.nan_to_num(rest[:, :-1, :-1]))
        pulls = rest[:, -1:, :-1] @ self._vectors
        gains = 1 + SIZES[:, np.newaxis] ** 2 * np.maximum(strengths, 0)[:, np.newaxis]
        self._variances = SIZES[:, np.newaxis] ** 2 / gains
        self._means = pulls * self._variances
        squares = rest[:, -1:, -1] - (pulls * self._means).sum(axis=-1)
        self.log_likelihood = (
            -(squares + np.log(gains).sum(axis=-1) + log_determinant[:, np.newaxis]) / 2
        )

    def moments(self, weights: Array) -> tuple[Array, Array]:
        """Return the mean and covariance of all the coefficients."""
        count = self._inner.shape[-1]
        loadings = np.concatenate(
            [-self._regression[..., :-1] @ self._vectors, self._vectors], axis=1
        )
        means = self._means @ loadings.swapaxes(1, 2)
        means[..., :count] += self._regression[:, np.newaxis, :, -1]
        means = means.reshape(weights.size, -1)
        mean = weights.ravel() @ means
        variances = (weights[..., np.newaxis] * self._variances).sum(axis=1)
        covariance = ((loadings * variances[:, np.newaxis]) @ loadings.swapaxes(1, 2)).sum(axis=0)
        covariance[:count, :count] += np.tensordot(weights.sum(axis=1), self._inner, 1)
        return mean, covariance + ((means - mean).T * weights.ravel()) @ (means - mean)
