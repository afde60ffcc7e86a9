"""Noise with heavy tails, under which a wild row pulls little on the fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from ionfit.fitting.noise import Noise
from ionfit.records import Array

FREEDOM = 4
"""Of the Student-t distribution: the usual choice, and that of statsmodels' StudentT norm."""

_GAUSSIAN = 1e12  # so many degrees of freedom that a row is not discounted
_MOST_NEWTON_STEPS = 60
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(20)
_REACH = (5.0, 8.0)  # of the integral below and above its peak, in standard deviations


@dataclass(frozen=True)
class RobustNoise(Noise):
    """Student-t noise, whose level is its scale: −2 ln L = Σ ln s² + (ν + 1) ln(1 + r²/(νs²))."""

    variance_factor: ClassVar[float] = (FREEDOM + 3) / (FREEDOM + 1)

    @property
    def has_even_weights(self) -> bool:
        return False

    @cached_property
    def _freedom(self) -> Array:
        return np.where(self.holds_data, FREEDOM, _GAUSSIAN)[self.group_of_row]

    def levels(self, residuals: Array, leverage: Array | float = 0.0) -> Array:
        """Solve Σ (ν + 1) z²/(ν + z²) = n − leverage for s, by Newton's method in ln s."""
        levels = super().levels(residuals, leverage)
        for _ in range(_MOST_NEWTON_STEPS):
            squares = (residuals / levels[..., self.group_of_row]) ** 2
            share = squares / (self._freedom + squares)
            excess = self.sum_by_group((FREEDOM + 1) * share) - (self.sizes - leverage)
            slope = self.sum_by_group(2 * (FREEDOM + 1) * share * (1 - share))
            stepped = levels * np.exp(np.clip(excess / (slope + 1e-300), -1, 1))
            before = levels
            levels = np.where(self.is_fitted, np.maximum(stepped, self.floors), self.stated)
            if not (np.abs(levels / before - 1) > 1e-6).any():
                break
        return levels

    def weights(self, residuals: Array, leverage: Array | float = 0.0) -> Array:
        levels = self.levels(residuals, leverage)[..., self.group_of_row]
        return np.sqrt((self._freedom + 1) / (self._freedom * levels**2 + residuals**2))

    def deviance(self, residuals: Array) -> Array:
        terms = self._deviance_by_group(residuals, self.levels(residuals))
        return np.nan_to_num(terms.sum(axis=-1), nan=np.inf, posinf=np.inf)

    def log_marginal(self, residuals: Array) -> Array:
        """Integrate over the logarithm of each fitted level, by Gauss-Legendre quadrature."""
        levels = self.levels(residuals)
        width = np.sqrt((FREEDOM + 3) / (2 * FREEDOM * self.sizes))
        low = np.maximum(np.log(levels) - _REACH[0] * width, np.log(self.floors))
        half = (np.log(levels) + _REACH[1] * width - low) / 2
        logs = [
            np.log(weight * half)
            - self._deviance_by_group(residuals, np.exp(low + half * (node + 1))) / 2
            for node, weight in zip(_NODES, _NODE_WEIGHTS, strict=True)
        ]
        stated = -self._deviance_by_group(residuals, levels) / 2
        return np.where(self.is_fitted, special.logsumexp(logs, axis=0), stated).sum(axis=-1)

    def _deviance_by_group(self, residuals: Array, levels: Array) -> Array:
        squares = (residuals / levels[..., self.group_of_row]) ** 2
        tails = (self._freedom + 1) * np.log1p(squares / self._freedom)
        return 2 * self.sizes * np.log(levels) + self.sum_by_group(tails)
