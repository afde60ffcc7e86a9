"""The conductance of a dilute z:z salt whose ions pair, per equivalent and in SI units.

With α the free fraction, x = αc, and R the distance within which two ions count as a pair:

    K = (1 − α)/(α² c y²),    ln y = −ℓκ / (2 (1 + κR)),    κ = (8π ℓ N_A x)^½

Here ℓ is z² times the Bjerrum length. The coefficients of the Fuoss-Hsia equation were read at
second hand, in program code, and have not been compared with a published fit.

References
----------
R. Fernández-Prini and J.-C. Justice, Pure Appl. Chem. 56, 541 (1984).
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants as si

from ionfit.models.theory.conductance import OnsagerLaw
from ionfit.records import Array

_MOST_STEPS = 100


@dataclass(frozen=True)
class PairedElectrolyte:
    """Methods take c [mol/m³], Λ0 [S m²/equiv], K [m³/mol] and R [m]."""

    onsager: OnsagerLaw

    @property
    def length(self) -> float:
        """ℓ, which is twice Bjerrum's distance. [m]"""
        return self.onsager.charges[0] ** 2 * self.onsager.bjerrum_length

    @property
    def screening(self) -> float:
        """κ/√x"""
        return float(np.sqrt(8 * np.pi * self.length * si.N_A))

    def free_fraction(self, c: Array, constant: Array, distance: Array) -> Array:
        """Return α, by iterating the law of mass action from α = 1."""
        fraction = np.ones(1)
        for _ in range(_MOST_STEPS):
            kappa = self.screening * np.sqrt(fraction * c)
            squared = np.exp(-self.length * kappa / (1 + kappa * distance))
            before, fraction = fraction, 2 / (1 + np.sqrt(1 + 4 * constant * c * squared))
            if not (np.abs(fraction / before - 1) > 1e-14).any():
                break
        return fraction

    def slope(self, limit: Array) -> Array:
        """Return Onsager's S = S₁Λ0 + S₂."""
        return self.onsager.loss(limit, 0.5) * self.screening

    def shedlovsky(self, c: Array, limit: Array, constant: Array, distance: Array) -> Array:
        """Return the Λ that solves Λ = αΛ0 − (Λ/Λ0) S √(αc)."""
        fraction = self.free_fraction(c, constant, distance)
        return fraction * limit / (1 + self.slope(limit) * np.sqrt(fraction * c) / limit)

    def coefficients(self, limit: Array, distance: Array) -> tuple[Array, Array, Array]:
        """Return E, J₁ and J₂ of the Fuoss-Hsia equation, for x in mol/m³ inside its logarithm."""
        b, log = self.length / distance, np.log(self.screening * distance)
        coupling, s2 = self.screening * self.length, self.onsager.electrophoresis * self.screening
        e1, e2 = coupling**2 / 24 * limit, coupling * s2 / 16
        delta1 = (2 * b**2 + 2 * b - 1) / b**3 + 0.90735
        delta2 = 22 / (3 * b) + 0.0142
        delta3 = 0.9571 / b**3 + 1.1187 / b**2 + 0.1523 / b
        delta4 = (0.5738 * b**2 + 7.0572 * b - 2 / 3) / b**3 - 0.6461
        delta5 = 4 / (3 * b) - 2.2194
        j1 = 2 * e1 * (delta1 + log) + 2 * e2 * (delta2 - log)
        j2 = coupling * (4 * e1 * delta3 + 2 * e2 * delta4) - e2 * s2 * delta5 / limit
        return e1 - e2, j1, j2

    def fuoss_hsia(self, c: Array, limit: Array, constant: Array, distance: Array) -> Array:
        """Return Λ = α (Λ0 − S √x + E x ln x + J₁ x − J₂ x^1.5), in Fernández-Prini's expansion."""
        fraction = self.free_fraction(c, constant, distance)
        x, (e, j1, j2) = fraction * c, self.coefficients(limit, distance)
        log = np.log(np.where(x > 0, x, 1))
        free = limit - (self.slope(limit) + j2 * x) * np.sqrt(x) + (e * log + j1) * x
        return np.where(free > 0, fraction * free, np.nan)  # far out of its range the series fails
