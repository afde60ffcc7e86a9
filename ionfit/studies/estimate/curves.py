"""Smooth curves against the molal ionic strength I, with Gaussian errors, and their fit to rows."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ionfit.records import Array

MOST_STRENGTH = 4.0
"""As far as other salts tell of one that has no data. [mol/kg]"""
ROUNDING_SLACK = 1.005
"""The factor by which a concentration may pass the end of a range."""
STEP = 1e-3
"""In ln I, for derivatives."""
SMOOTH = 5
"""The number of terms with which the basis starts, and which salts share."""
TYPICAL = np.array([0.01, 0.1, 0.3, 0.3, 0.05])
"""The order of magnitude of their coefficients."""

_BENDS = np.array([0.08, 0.3, 1.0])  # the √I at which each of the first terms levels off
_CENTRES, _WIDTH = np.arange(0, 5.3, 0.25), 0.35
_BUMP_SIZES, _NOISE_FACTORS = np.geomspace(3e-4, 0.3, 13), np.geomspace(1, 30, 9)


def basis(strength: Array) -> Array:
    """Return (rows, terms): the smooth terms, then bumps for the detail of a salt's own table.

    All vanish as I, so that they leave the limiting laws alone.
    """
    strength = strength[:, None]
    root = np.sqrt(strength)
    place = np.log1p(root / 0.2) + root / 4
    bumps = np.exp(-(((place - _CENTRES) / _WIDTH) ** 2) / 2)
    envelope = strength / (strength + 0.05) * (1 + strength / 2)
    return np.hstack(
        [strength / (_BENDS + root) ** 2, strength / 4, (strength / 4) ** 2, envelope * bumps]
    )


def with_slopes(strength: Array) -> tuple[Array, Array, Array]:
    """Return the basis, and its first and second derivatives by ln I."""
    below, at, above = (basis(strength * np.exp(step)) for step in (-STEP, 0, STEP))
    return at, (above - below) / (2 * STEP), (above - 2 * at + below) / STEP**2


def activity_basis(strength: Array) -> Array:
    """Return what each term of the excess Gibbs energy adds to ln γ±/|z₊z₋| of a single salt."""
    at, slope, _ = with_slopes(strength)
    return at + slope


@dataclass(frozen=True, eq=False)
class Curve:
    """The coefficients of the basis."""

    mean: Array
    errors: Array
    """(terms, causes): what one standard deviation of each independent cause adds to them."""

    @classmethod
    def vague(cls) -> "Curve":
        """Return a prior that leaves all to the rows."""
        return cls.smooth(np.zeros(SMOOTH), np.diag(3 * TYPICAL))

    @classmethod
    def smooth(cls, mean: Array, errors: Array) -> "Curve":
        """Return the curve that has only the smooth terms."""
        bumps = len(_CENTRES)
        return cls(np.pad(mean, (0, bumps)), np.pad(errors, ((0, bumps), (0, 0))))

    def at(self, design: Array) -> tuple[Array, Array]:
        """Return a linear function of the coefficients, and its standard uncertainty."""
        return design @ self.mean, np.linalg.norm(design @ self.errors, axis=1)

    def widened(self, smooth_errors: Array) -> "Curve":
        """Return it with more causes of error."""
        more = Curve.smooth(np.zeros(SMOOTH), smooth_errors).errors
        return Curve(self.mean, np.hstack([self.errors, more]))

    def through(self, design: Array, values: Array, noise: Array) -> "Curve":
        """Return the posterior, given rows with at least some noise.

        The size of the bumps and the excess of noise are those that make the rows most likely.
        """
        design, misses = design / noise[:, None], (values - design @ self.mean) / noise
        bumps, trials = np.eye(len(self.mean))[:, SMOOTH:], []
        for size in _BUMP_SIZES:
            errors = np.hstack([self.errors, size * bumps])
            trials.append((errors, *np.linalg.svd(design @ errors)))

        def cost(choice: tuple[tuple[Array, ...], float]) -> float:
            (_, left, gains, _), factor = choice
            variances = np.pad(gains**2, (0, len(left) - len(gains))) + factor**2
            return float(np.sum((misses @ left) ** 2 / variances + np.log(variances)))

        (errors, left, gains, right), factor = min(product(trials, _NOISE_FACTORS), key=cost)
        errors, count, variances = errors @ right.T, len(gains), gains**2 + factor**2
        mean = self.mean + errors[:, :count] @ (gains / variances * (misses @ left)[:count])
        errors[:, :count] *= factor / np.sqrt(variances)
        return Curve(mean, errors)
