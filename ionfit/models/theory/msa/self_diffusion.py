"""Ionic self-diffusion by mode-coupling theory, with the structure of the full MSA.

A tagged ion s is slowed because its cloud lags behind it. With wⱼ = √ρⱼ hₛⱼ(k),

    Dₛ = D⁰ₛ (1 − Rₛ),      Rₛ = (1/6π²) ∫ dk k² wᵀ [S + diag(Dⱼ/Dₛ)]⁻¹ w

This is eq. 57 integrated over time, with the frictions added. There is no hydrodynamic term, so the
viscosity does not enter. Meant for dissociated salts to 1 mol/L; not for 2:2 salts.

Transformed in time instead, with Laplace's variable p, the S in Rₛ gains a factor 1 + p/(Dₛk²). An
experiment that lasts t sees the mean squared displacement over 6t. That is D⁰ₛ/t times the inverse
transform of 1/[p² (1 + Rₛ(p) D⁰ₛ/Dₛ)], in which the D keep their long-time values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ionfit.models.theory.msa import total
from ionfit.models.theory.msa.equilibrium import Spheres
from ionfit.models.theory.msa.structure import contact_coefficients, total_correlation
from ionfit.models.theory.msa.transport import Matrix
from ionfit.records import Array

# The number of nodes is fixed and they move smoothly, so the result is smooth in the diameters.
_INNER_RULE = np.polynomial.legendre.leggauss(32)
_OUTER_RULE = np.polynomial.legendre.leggauss(96)
_INNER_END, _OUTER_END = 2.0, 80.0  # times the inverse of the largest diameter
_TOLERANCE = 1e-11
_MOST_NEWTON_STEPS = 60
_MOST_ROUNDS = 500
_MILD_RESISTANCE = 0.3
_LEAST_RATIO = 1e-6
_LOG_RATIO_REACH = 21.0
_TALBOT_POINTS = 16


def relative_self_diffusion(
    spheres: Spheres, limiting: Sequence[Array], time: Array | None = None
) -> list[Array]:
    """Return Dₛ/D⁰ₛ = 1 − Rₛ for each species; NaN where the theory has no solution.

    Parameters
    ----------
    spheres
        A tracer is a species of zero density. [SI]
    limiting
        D⁰ of each species. Without a time, only their ratios matter. [m²/s]
    time
        How long the ions are watched; NaN, like None, is the long-time limit. [s]
    """
    given = [*spheres.densities, *spheres.diameters, *limiting, *([] if time is None else [time])]
    shape = np.broadcast_shapes(*map(np.shape, given))

    def columns(arrays: Sequence[Array]) -> list[Array]:
        return [np.broadcast_to(array, shape).reshape(-1, 1) for array in arrays]

    full = Spheres(
        spheres.charges,
        columns(spheres.densities),
        columns(spheres.diameters),
        spheres.bjerrum_length,
        is_full=True,
    )
    friction = _Friction.of(full)
    solver = friction.solve_pair if len(limiting) == 2 else friction.solve_mixture
    ratios = solver(columns(limiting))
    is_solved = np.all([ratio > _LEAST_RATIO for ratio in ratios], axis=0)
    if time is not None:
        speeds = [x * limit for x, limit in zip(ratios, columns(limiting), strict=True)]
        (times,) = columns([time])
        ratios = [
            np.where(np.isnan(times), x, friction.observed(s, x, speeds, times))
            for s, x in enumerate(ratios)
        ]
    return [np.where(is_solved, ratio, np.nan).reshape(shape) for ratio in ratios]


@dataclass(frozen=True)
class _Friction:
    """The structure on the quadrature nodes, with shape (points, nodes)."""

    densities: Sequence[Array]
    k: Array
    h: Matrix
    weights: Array
    """With k²/6π² included."""
    tails: Matrix
    """The integral beyond the last node, for each s and j, without its factor Dₛ/(Dₛ + Dⱼ)."""

    @classmethod
    def of(cls, spheres: Spheres) -> "_Friction":
        largest = np.max(spheres.diameters, axis=0)
        middle, end = _INNER_END / largest, _OUTER_END / largest
        # The inner nodes crowd round the inverse Debye length, however small it is.
        scale = np.where(spheres.kappa > 0, spheres.kappa, middle)
        span = np.arcsinh(middle / scale)
        angles = span * (_INNER_RULE[0] + 1) / 2
        k = np.hstack([scale * np.sinh(angles), middle + (end - middle) * (_OUTER_RULE[0] + 1) / 2])
        widths = [scale * span * np.cosh(angles) * _INNER_RULE[1], (end - middle) * _OUTER_RULE[1]]

        rho, sigma, contacts = spheres.densities, spheres.diameters, contact_coefficients(spheres)

        def tail(s: int, j: int) -> Array:
            y = end * (sigma[s] + sigma[j])
            ripple = 1 - np.sin(y) / y + 2 * np.cos(y) / y**2
            return rho[j] * contacts[s][j] ** 2 / (3 * np.pi**2 * end) * ripple

        tails = [[tail(s, j) for j in spheres.species] for s in spheres.species]
        weights = np.hstack(widths) * k**2 / (12 * np.pi**2)
        return cls(rho, k, total_correlation(spheres, k), weights, tails)

    def solve_pair(self, limiting: Sequence[Array]) -> list[Array]:
        """Find t = ln(D₂/D₁) by Newton's method inside a bracket; plain iteration oscillates."""
        first, second = self._pair_terms(0), self._pair_terms(1)
        limit = limiting[1] / limiting[0]
        t = np.log(limit)
        low, high = np.full_like(t, -_LOG_RATIO_REACH), np.full_like(t, _LOG_RATIO_REACH)
        for _ in range(_MOST_NEWTON_STEPS):
            ratio = np.exp(t)
            (x1, slope1), (x2, slope2) = _pair_ratio(*first, ratio), _pair_ratio(*second, 1 / ratio)
            excess = ratio * x1 - limit * x2
            step = excess / (ratio * (x1 + slope1) + limit * slope2)
            is_open = np.abs(step) > _TOLERANCE
            if not (is_open := is_open & (high - low > _TOLERANCE)).any():
                break
            low, high = np.where(excess < 0, t, low), np.where(excess > 0, t, high)
            following = np.where((t - step > low) & (t - step < high), t - step, (low + high) / 2)
            t = np.where(is_open, following, t)
        return [np.where(np.abs(step) < 1e-8, x, np.nan) for x in (x1, x2)]

    def _pair_terms(self, s: int) -> tuple[Array, Array, Array, Array]:
        """Write Rₛ as constant + Σ residue/(pole + r) + tail/(1 + r), with r = D_other/Dₛ."""
        other, rho, h = 1 - s, self.densities, self.h
        inverse = 1 / (2 + rho[s] * h[s][s])
        cross = rho[other] * h[s][other] ** 2 * inverse
        self_term = np.sum(self.weights * inverse * h[s][s] ** 2, axis=1, keepdims=True)
        residues = 4 * self.weights * cross * inverse
        poles = 1 + rho[other] * h[other][other] - rho[s] * cross
        return rho[s] * self_term + self.tails[s][s] / 2, residues, poles, self.tails[s][other]

    def solve_mixture(self, limiting: Sequence[Array]) -> list[Array]:
        """Iterate xₛ ← 1 − Rₛ; where the friction is high that oscillates, so xₛ/(xₛ + Rₛ)."""
        x = np.ones((len(limiting), *limiting[0].shape))
        for _ in range(_MOST_ROUNDS):
            speeds = list(x * limiting)
            resistances = np.array([self._resistance(s, speeds) for s in range(len(x))])
            is_open = np.abs(x + resistances - 1) > _TOLERANCE
            x = np.where(resistances < _MILD_RESISTANCE, 1 - resistances, x / (x + resistances))
            x = np.where(x > _LEAST_RATIO, x, np.nan)
            if not is_open.any():
                break
        return list(np.where(is_open, np.nan, x))

    @np.errstate(invalid="ignore")
    def observed(self, s: int, ratio: Array, speeds: list[Array], time: Array) -> Array:
        """Return Dₛ(t)/D⁰ₛ from its long-time ratio, on Talbot's fixed contour.

        The speeds are each ion's long-time D [m²/s], and the time is t [s].
        """
        angles = np.pi * np.arange(1, _TALBOT_POINTS) / _TALBOT_POINTS
        cotangents, radius = 1 / np.tan(angles), 0.4 * _TALBOT_POINTS
        points = radius * np.append(1, angles * (cotangents + 1j))
        slopes = np.append(0.5, 1 + 1j * (angles + (angles * cotangents - 1) * cotangents))
        weights = 0.4 * slopes * np.exp(points) / points**2
        return total(
            (weight / (1 + self._resistance(s, speeds, point / time) / ratio)).real
            for point, weight in zip(points, weights, strict=True)
        )

    def _resistance(self, s: int, speeds: list[Array], p: Array | None = None) -> Array:
        """Return Rₛ, or its transform at Laplace's variable p."""
        vectors, structure = self._structure
        tails = [tail / (1 + x / speeds[s]) for tail, x in zip(self.tails[s], speeds, strict=True)]
        matrix = [row.copy() for row in structure]
        if p is not None:
            lag = 1 + p / (speeds[s] * self.k**2)
            matrix = [[lag * entry for entry in row] for row in structure]
            # The tail goes as 1/(k² + p/(Dₛ + Dⱼ)), which matters only within a femtosecond or so.
            cutoffs = [np.sqrt(p / (speeds[s] + x)) / self.k[:, -1:] for x in speeds]
            tails = [tail * np.arctan(x) / x for tail, x in zip(tails, cutoffs, strict=True)]
        for j, speed in enumerate(speeds):
            matrix[j][j] = matrix[j][j] + speed / speeds[s]
        form = _inverse_form(matrix, vectors[s])
        return np.sum(self.weights * form, axis=1, keepdims=True) + total(tails)

    @cached_property
    def _structure(self) -> tuple[Matrix, Matrix]:
        """The vector w of each species, and S."""
        species, roots = range(len(self.h)), [np.sqrt(rho) for rho in self.densities]
        vectors = [[roots[j] * self.h[s][j] for j in species] for s in species]
        return vectors, [[(i == j) + roots[i] * vectors[i][j] for j in species] for i in species]


def _inverse_form(matrix: Matrix, vector: list[Array]) -> Array:
    """Return vᵀM⁻¹v for a symmetric matrix, of which only the lower triangle is read."""
    pivot = 1 / matrix[0][0]
    form = vector[0] * vector[0] * pivot
    if len(vector) == 1:
        return form
    rest = range(1, len(vector))
    factors = {i: matrix[i][0] * pivot for i in rest}
    smaller = [[matrix[i][j] - factors[i] * matrix[j][0] for j in range(1, i + 1)] for i in rest]
    return form + _inverse_form(smaller, [vector[i] - factors[i] * vector[0] for i in rest])


def _pair_ratio(
    constant: Array, residues: Array, poles: Array, tail: Array, r: Array
) -> tuple[Array, Array]:
    """Return 1 − Rₛ and its derivative in ln r."""
    inverse = 1 / (poles + r)
    terms = residues * inverse
    resistance = constant + terms.sum(axis=1, keepdims=True) + tail / (1 + r)
    slope = np.einsum("pn,pn->p", terms, inverse)[:, np.newaxis] + tail / (1 + r) ** 2
    return 1 - resistance, r * slope
