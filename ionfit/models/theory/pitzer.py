"""Pitzer's equations for any mixture of salts, on the molal scale.

All follows from the excess Gibbs energy of the solution in one kilogram of solvent:

    G/RT = −(4 A_φ I/b) ln(1 + b√I) + Σ m_c m_a (2B + Z C) + Σ mᵢ mⱼ (2θ + 2 ᴱθ + Σ mₖ ψ)
    B = β₀ + Σ βᵢ g(αᵢ√I),   g(x) = 2[1 − (1 + x)e⁻ˣ]/x²,   C = C_φ/(2√|z_c z_a|),   Z = Σ mᵢ|zᵢ|
    ln γᵢ = ∂(G/RT)/∂mᵢ,     (φ − 1) Σ mᵢ = Σ mᵢ ln γᵢ − G/RT

The first sum is over each cation c and anion a, the second over each pair of ions of like sign,
and the third over the ions of the other sign. The molalities and the ionic strength I are in
mol/kg, β and θ in kg/mol, and C_φ and ψ in (kg/mol)². Meant for I up to 6 mol/kg.

References
----------
K. S. Pitzer and G. Mayorga, J. Phys. Chem. 77, 2300 (1973).
K. S. Pitzer and J. J. Kim, J. Am. Chem. Soc. 96, 5701 (1974), for θ and ψ.
K. S. Pitzer, J. Solution Chem. 4, 249 (1975), for ᴱθ.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ionfit.records import Array

_B = 1.2  # (kg/mol)^½, the same for every salt
# The integrand of J is smooth in ln y and dies at both ends, so even steps converge geometrically.
_STEP = 0.125
_Y = np.exp(np.arange(-13, 3.7, _STEP))


def exponents(charges: tuple[int, int]) -> tuple[float, ...]:
    """Return α₁ = 2 or, for a 2:2 salt, α₁ = 1.4 and α₂ = 12. [(kg/mol)^½]

    Parameters
    ----------
    charges
        z₊ and |z₋|. [1]
    """
    return (1.4, 12.0) if charges == (2, 2) else (2.0,)


def mixing_integral(x: Array) -> tuple[Array, Array]:
    """Return J(x) = x/4 − 1 + (1/x) ∫₀^∞ [1 − exp(−x e⁻ʸ/y)] y² dy, and x J′(x).

    Parameters
    ----------
    x
        6 zᵢ zⱼ A_φ √I, not negative. [1]
    """
    x = np.maximum(x, 1e-100)
    energy = -x[..., np.newaxis] * np.exp(-_Y) / _Y
    mayer, weights = np.expm1(energy), _STEP * _Y**3
    integral = mayer @ weights / x
    return x / 4 - 1 - integral, x / 4 + integral - (energy * (mayer + 1)) @ weights / x


class PitzerLaw:
    """What each term of G/RT, without its coefficient, adds to φ − 1 or to one salt's ln γ±.

    Every term is F(I) times a product of n molalities, or of sums of them. Each such factor is
    taken per unit of I, so that nothing is divided by zero in the pure solvent.

    Parameters
    ----------
    charges
        Each ion's z, with its sign. The methods name ions by their places here. [1]
    amounts
        (ions, rows): numbers in proportion to the molalities. [1]
    strength
        I in each row. [mol/kg]
    slope
        A_φ, a third of the limiting slope of ln γ± for unit charges. [(kg/mol)^½]
    counts
        For ln γ±, each ion's number in the formula of the salt. None asks for φ − 1. [1]
    """

    def __init__(
        self,
        charges: Sequence[int],
        amounts: Array,
        strength: Array,
        slope: float,
        counts: Sequence[int] | None = None,
    ) -> None:
        self._charges, self._strength, self._slope = charges, strength, slope
        self._root, self._sizes = np.sqrt(strength), np.abs(charges)
        self._amounts = amounts / (self._sizes**2 @ amounts / 2)
        self._total = self._amounts.sum(axis=0)
        self._added = None if counts is None else np.divide(counts, sum(counts))
        self._units = np.eye(len(charges))

    def electrostatic(self) -> Array:
        """Return the terms that have no coefficient: that of Debye and Hückel, and each ᴱθ.

        ᴱθ = zᵢzⱼ [J(xᵢⱼ) − J(xᵢᵢ)/2 − J(xⱼⱼ)/2]/(4I), which is zero for ions of one charge.
        """
        root, slope = self._root, self._slope
        total = self._term(
            [self._sizes**2 / 2],
            -4 * slope / _B * np.log1p(_B * root),
            -2 * slope * root / (1 + _B * root),
        )
        for (i, first), (j, second) in combinations(enumerate(self._charges), 2):
            if (product := first * second) > 0 and first != second:
                x = np.outer([product, first**2, second**2], 6 * slope * root)
                value, rise = product / 2 * np.array([1, -0.5, -0.5]) @ mixing_integral(x)
                total = total + self._term(self._units[[i, j]], value, rise / 2 - value)
        return total

    def pair(self, first: int, second: int) -> Array:
        """Return the term of β₀ or of θ, from 2 mᵢ mⱼ. [mol/kg]"""
        return self._term(self._units[[first, second]], 2 * self._strength)

    def screened_pair(self, cation: int, anion: int, exponent: float) -> Array:
        """Return the term of β₁ or β₂, from 2 m_c m_a g(α√I), with α in (kg/mol)^½. [mol/kg]"""
        decay = np.exp(-exponent * self._root)
        value = 4 / exponent**2 * (1 - (1 + exponent * self._root) * decay)
        return self._term(self._units[[cation, anion]], value, 2 * self._strength * decay - value)

    def salt_triplet(self, cation: int, anion: int) -> Array:
        """Return the term of C_φ, from Z m_c m_a/(2√|z_c z_a|). [(mol/kg)²]"""
        divisor = 2 * math.sqrt(self._sizes[cation] * self._sizes[anion])
        return self._term([self._sizes, *self._units[[cation, anion]]], self._strength**2 / divisor)

    def triplet(self, first: int, second: int, third: int) -> Array:
        """Return the term of ψ, from mᵢ mⱼ mₖ. [(mol/kg)²]"""
        return self._term(self._units[[first, second, third]], self._strength**2)

    def salt_quadruplet(self, cation: int, anion: int) -> Array:
        """Return the term of D_φ, from 2 (m_c m_a)²/3, for a single salt only. [(mol/kg)³]"""
        return self._term(self._units[[cation, anion] * 2], 2 / 3 * self._strength**3)

    def _term(self, factors: Sequence[Array] | Array, value: Array, rise: Array | int = 0) -> Array:
        """Differentiate a term, given each factor's weights on the ions, Iⁿ⁻¹ F and Iⁿ F′."""
        sums = list(np.dot(factors, self._amounts))
        product = math.prod(sums[1:], start=sums[0])
        if self._added is None:
            return ((len(sums) - 1) * value + rise) * product / self._total
        change = sum(
            math.prod(sums[:k] + sums[k + 1 :], start=step)
            for k, step in enumerate(np.dot(factors, self._added))
        )
        return value * change + rise * product * (self._sizes**2 @ self._added / 2)
