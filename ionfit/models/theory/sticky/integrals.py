"""The parts of Baxter's factorisation that depend on the bound fraction ν alone.

The factor function of the density is U(t) at r = tσ and V(t) at r = (t + ½)σ, and that of the
charge is W(t), for 0 ≤ t ≤ ½. With the jump j = ν/(12η) at the bond, U and V are linear in the
amplitudes (j, a, b), and W in (j, H, M). Their coefficients are smooth in ν, so they are integrated
once and held as polynomials: a trial ν then costs one matrix product, and no quadrature.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ionfit.records import Array

_NODES, _WEIGHTS = legendre.leggauss(8)
FRACTIONS, MEAN_WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
"""Gauss-Legendre points between 0 and 1, and the weights of a mean over them."""

_SERIES_TERMS = 9
_DEGREE = 17  # the nearest poles are at ν = ±π, so each degree gains a digit
_FIRST, _SECOND, _THIRD = np.eye(3)[:, :, np.newaxis]


class Integrals(NamedTuple):
    """Coefficients along the first axis: three of a linear form, or six of a quadratic one."""

    zeroth_moment: Array
    """∫(U + V) dt"""
    first_moment: Array
    """∫[tU + (t + ½)V] dt"""
    density_origin: Array
    """U(0)"""
    density_overlap: Array
    """∫U [νU + a(t + ½) + b] dt"""
    charge_origin: Array
    """W(0)"""
    charge_overlap: Array
    """∫(H + νW)(W + M) dt"""
    energy: Array
    """N, F₂, C, P and R, where the energy is −Γ (Nx − 2ν³F₂)/[C + Px + √(C² + Rx)]."""


def integrals(bound: Array) -> Integrals:
    """Return the `Integrals` from their polynomials in 2ν − 1, to rounding error.

    Parameters
    ----------
    bound
        ν, from 0 to 1, in an array of any shape. [1]
    """
    coefficients, places = _polynomials()
    powers = np.empty((_DEGREE + 1, bound.size))
    powers[0], powers[1] = 1, 2 * bound.ravel() - 1
    known = 1
    while known < _DEGREE:  # doubling takes five calls, where one power at a time takes sixteen
        step = min(known, _DEGREE - known)
        np.multiply(powers[1 : step + 1], powers[known], out=powers[known + 1 : known + step + 1])
        known += step
    table = (coefficients @ powers).reshape(len(coefficients), *bound.shape)
    return Integrals(*(table[place] for place in places))


def linear_form(coefficients: Array, p: Array, q: Array, r: Array) -> Array:
    """Return c₀p + c₁q + c₂r.

    Parameters
    ----------
    coefficients
        The c, along the first axis. [1]
    p, q, r
        The amplitudes (j, a, b) or (j, H, M). [1]
    """
    return coefficients[0] * p + coefficients[1] * q + coefficients[2] * r


def quadratic_form(coefficients: Array, p: Array, q: Array, r: Array) -> Array:
    """Return c₀p² + c₁pq + c₂pr + c₃q² + c₄qr + c₅r².

    Parameters
    ----------
    coefficients
        The c, along the first axis. [1]
    p, q, r
        The amplitudes (j, a, b) or (j, H, M). [1]
    """
    rest = q * (coefficients[3] * q + coefficients[4] * r) + coefficients[5] * r * r
    return p * linear_form(coefficients, p, q, r) + rest


def origins(bound: Array) -> tuple[Array, Array, Array, Array]:
    """Return u₀ = U(0), v₀ = V(0), w₀ = W(0) and its partner z₀, each as (amplitudes, ν).

    The first two follow from V(½) = 0 and U(½) − V(0) = j.

    Parameters
    ----------
    bound
        ν, from 0 to 1, in a one-dimensional array. [1]
    """
    cosine, f1, f2, _ = basis = _basis(bound, 0.5)
    sine = bound * f1
    inner, outer = _driven(bound, basis)
    u0 = cosine * (_FIRST - inner) / (1 + sine) - outer
    v0 = -(sine * (_FIRST - inner) + cosine * outer) / (1 + sine)
    w0 = np.array([-cosine, 2 * (f1 - bound * f2), 1 - cosine - sine]) / (1 - sine)
    z0 = np.array([-sine, f1 + bound * f2, cosine - sine]) / (1 - sine)
    return u0, v0, w0, z0


def factor_functions(bound: Array, t: Array) -> tuple[Array, Array, Array, Array]:
    """Return U, V, W and Z, each as (t, amplitudes, ν). Z is to W as V is to U.

    Parameters
    ----------
    bound
        ν, from 0 to 1, in a one-dimensional array. [1]
    t
        From 0 to ½, in a one-dimensional array. [1]
    """
    f0, f1, f2, _ = basis = _basis(bound, t.reshape(-1, 1, 1))
    u0, v0, w0, z0 = origins(bound)
    inner, outer = _driven(bound, basis)
    return (
        u0 * f0 - v0 * bound * f1 + inner,
        u0 * bound * f1 + v0 * f0 + outer,
        w0 * f0 + z0 * bound * f1 - _SECOND * (f1 + bound * f2),
        z0 * f0 - w0 * bound * f1 - _SECOND * (f1 - bound * f2) - _THIRD,
    )


def by_quadrature(bound: Array) -> Integrals:
    """Return what `integrals` interpolates, by Gauss-Legendre quadrature over 0 ≤ t ≤ ½.

    Parameters
    ----------
    bound
        ν, from 0 to 1, in a one-dimensional array. [1]
    """
    t, weights = FRACTIONS.reshape(-1, 1, 1) / 2, MEAN_WEIGHTS / 2
    (u, v, w, _), (u0, _, w0, _) = factor_functions(bound, t.ravel()), origins(bound)

    def overlap(left: Array, right: Array) -> Array:
        matrix = np.einsum("t,tin,tjn->ijn", weights, left, right)
        i, j = np.triu_indices(3)
        return matrix[i, j] + matrix[j, i] * (i != j)[:, np.newaxis]

    return Integrals(
        np.tensordot(weights, u + v, 1),
        np.tensordot(weights, t * u + (t + 0.5) * v, 1),
        u0,
        overlap(u, bound * u + _SECOND * (t + 0.5) + _THIRD),
        w0,
        overlap(_SECOND + bound * w, w + _THIRD),
        _energy_coefficients(bound),
    )


@cache
def _polynomials() -> tuple[Array, list[slice]]:
    """Return all the coefficients in powers of 2ν − 1, and the rows of each of the `Integrals`."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    parts = by_quadrature((nodes + 1) / 2)
    ends = np.cumsum([len(part) for part in parts]).tolist()
    solved = np.linalg.solve(np.vander(nodes, increasing=True), np.concatenate(parts).T)
    coefficients = np.ascontiguousarray(solved.T, dtype=np.float64)
    return coefficients, [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]


def _basis(bound: Array, t: Array | float) -> list[Array]:
    """Return f₀ = cos νt and its first three integrals, as series that do not cancel at small ν."""
    return [
        np.sum(
            [
                (-(bound**2)) ** k * t ** (2 * k + n) / math.factorial(2 * k + n)
                for k in range(_SERIES_TERMS)
            ],
            axis=0,
        )
        for n in range(4)
    ]


def _driven(bound: Array, basis: list[Array]) -> tuple[Array, Array]:
    """Return the parts of U and V that vanish at t = 0."""
    _, f1, f2, f3 = basis
    return (
        _SECOND * (f2 - bound * (f3 + f2 / 2)) + _THIRD * (f1 - bound * f2),
        _SECOND * (f2 + bound * f3 + f1 / 2) + _THIRD * (f1 + bound * f2),
    )


def _energy_coefficients(bound: Array) -> Array:
    cosine, f1, f2, _ = _basis(bound, 0.5)
    c, p = 2 - cosine, 2 * f1 - 6 * bound * f2
    r = 4 * (c * f1 - (2 + cosine) * bound * f2)
    return np.array([5 - 4 * cosine - 3 * bound * f1, f2, c, p, r])
