"""The extended Debye-Hückel law in Hückel's form.

It may be written on the molal scale (γ±, I in mol/kg) or the molar scale (y±, I in mol/L). The two
are different models, not a change of units. Logarithms are natural.

References
----------
A. C. F. Ribeiro, M. A. Esteso, V. M. M. Lobo et al., J. Mol. Liq. 128, 134 (2006), eq. 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants as si

from ionfit.records import Array

_SERIES_BELOW = 0.1
_SIGMA_SERIES = np.array([3 * (k + 1) / (k + 3) * (-1) ** k for k in range(18)])


def inverse_debye_length(ionic_strength: Array | float, bjerrum_length: float) -> Array:
    """Return κ = (8π ℓ N_A I)^½ [1/m] from I [mol/m³] and the Bjerrum length ℓ [m]."""
    return np.sqrt(8 * np.pi * bjerrum_length * si.N_A * np.asarray(ionic_strength))


def sigma(x: Array) -> Array:
    """Return σ(x) = (3/x³) [x + x/(1 + x) − 2 ln(1 + x)], which is 1 at x = 0."""
    # The bracket cancels to third order, so small arguments take the series.
    large = np.maximum(x, _SERIES_BELOW)
    values = np.asarray(3 * (large + large / (1 + large) - 2 * np.log1p(large)) / large**3)
    small = np.asarray(x < _SERIES_BELOW)
    values[small] = np.polynomial.polynomial.polyval(np.asarray(x)[small], _SIGMA_SERIES)
    return values


@dataclass(frozen=True)
class HuckelLaw:
    """ln γ = −A z₊z₋ √I / (1 + B a √I) + b I + d I², for one charge type and solvent.

    The methods take the ionic strength I, the distance of closest approach a [m], and the
    coefficients b and d in inverse powers of the unit of I. Meant for I up to about 1.
    """

    charge_product: int
    """|z₊z₋|"""
    bjerrum_length: float
    """[m]"""
    amount_per_volume: float
    """mol/m³ in one unit of I: the solvent's density [kg/m³] if molal, 1000 if molar."""

    @property
    def screening(self) -> float:
        """B, which is κ at unit ionic strength. [1/m]"""
        return float(inverse_debye_length(self.amount_per_volume, self.bjerrum_length))

    @property
    def slope(self) -> float:
        """A = ℓB/2, the limiting slope for unit charges."""
        return self.bjerrum_length * self.screening / 2

    def log_activity(self, strength: Array, a: Array, b: Array, d: Array | float = 0.0) -> Array:
        """Return the logarithm of the mean activity coefficient."""
        limit, x = self._terms(strength, a)
        return limit / (1 + x) + (b + d * strength) * strength

    def osmotic(self, strength: Array, a: Array, b: Array, d: Array | float = 0.0) -> Array:
        """Return φ = 1 − A z₊z₋ √I σ(B a √I)/3 + b I/2 + 2 d I²/3. Molal form only."""
        limit, x = self._terms(strength, a)
        return 1 + limit * sigma(x) / 3 + (b / 2 + 2 / 3 * d * strength) * strength

    def thermodynamic_factor(
        self, strength: Array, a: Array, b: Array, d: Array | float = 0.0
    ) -> Array:
        """Return 1 + d ln(activity coefficient)/d ln(concentration), on the law's own scale."""
        limit, x = self._terms(strength, a)
        return 1 + limit / (2 * (1 + x) ** 2) + (b + 2 * d * strength) * strength

    def _terms(self, strength: Array, a: Array) -> tuple[Array, Array]:
        """Return the limiting law and κa."""
        root = np.sqrt(strength)
        return -self.slope * self.charge_product * root, self.screening * a * root


def volume_slope(
    strength_factor: float,
    bjerrum_length: float,
    temperature: float,
    by_pressure: float,
    compressibility: float,
) -> float:
    """Return S_V of Vφ = V0 + S_V √c, in m³/mol for c in mol/m³.

    It is the derivative by pressure of the limiting law's −RTκ³/(12π N_A c) for each mole of salt.
    The `strength_factor` is I/c, and the last two are ∂ln ε/∂p and ∂ln ρ/∂p [1/Pa].
    """
    kappa = float(inverse_debye_length(strength_factor, bjerrum_length))
    return si.k * temperature * kappa**3 / (24 * np.pi) * (3 * by_pressure - compressibility)
