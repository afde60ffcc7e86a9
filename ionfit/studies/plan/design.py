"""The variance of one coefficient of a linear model, and the rows that would reduce it most.

A row holds the derivatives of a measurement by every unknown, over that measurement's noise. Adding
one is a rank-one update of their covariance.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ionfit.records import Array


class Choice(NamedTuple):
    """Some rows by their indices, and the variance after each."""

    rows: list[int]
    variances: list[float]


@dataclass(frozen=True)
class Design:
    """What is known so far.

    Errors that a fit allows for, such as a discrepancy, are among the unknowns. An offset that it
    does not allow for moves the estimate instead, and that move counts in the variance.
    """

    covariance: Array
    target: int
    pulls: Array
    """(unknowns, offsets): Σ row × offset, with the offset over the noise as well."""
    inflation: float = 1.0
    """Of the variance that the noise gives."""
    rest: float = 0.0
    """The variance that no row changes."""

    @property
    def variance(self) -> float:
        """That of the target."""
        unknowns, offsets = self.pulls.shape
        return float(self.variances(np.zeros((1, unknowns)), np.zeros((1, offsets)))[0])

    def variances(self, rows: Array, offsets: Array) -> Array:
        """Return the variance of the target with any one of these rows added."""
        gains = rows @ self.covariance
        shares = gains[:, self.target] / (1 + np.sum(gains * rows, axis=1))
        across = self.covariance[self.target] - gains * shares[:, np.newaxis]
        moves = across @ self.pulls + shares[:, np.newaxis] * offsets
        return self.inflation * across[:, self.target] + np.sum(moves**2, axis=1) + self.rest

    def with_row(self, row: Array, offsets: Array) -> "Design":
        """Return what is known after one more measurement."""
        gain = self.covariance @ row
        covariance = self.covariance - np.outer(gain, gain) / (1 + gain @ row)
        return replace(self, covariance=covariance, pulls=self.pulls + np.outer(row, offsets))

    def best(self, rows: Array, offsets: Array, count: int, starts: Iterable[int]) -> Choice:
        """Choose rows greedily, each at most once, from the best of some first rows.

        The first row of a new series tells little but its own offset, so it must be tried.
        """
        choices = (self._from(first, rows, offsets, count) for first in starts)
        return min(choices, key=lambda choice: choice.variances[-1])

    def _from(self, row: int, rows: Array, offsets: Array, count: int) -> Choice:
        design, choice = self, Choice([], [])
        while len(choice.rows) < min(count, len(rows)):
            if choice.rows:
                variances = design.variances(rows, offsets)
                variances[choice.rows] = np.inf
                row = int(variances.argmin())
            design = design.with_row(rows[row], offsets[row])
            choice.rows.append(row)
            choice.variances.append(design.variance)
        return choice
