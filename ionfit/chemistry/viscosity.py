"""The viscosity of a solution, relative to that of its solvent."""

from dataclasses import dataclass

import numpy as np

from ionfit.chemistry.density import Correlation
from ionfit.chemistry.solvents.solvent import Solvent
from ionfit.chemistry.units import Scale
from ionfit.records import Array


@dataclass(frozen=True)
class LaliberteViscosity(Correlation):
    """Laliberté's correlation: η = η₀^(1 − w) ηₛ^w.

    ηₛ = exp[(v₁w^v₂ + v₃)/(v₄t + 1)] / (v₅w^v₆ + 1) in mPa s, with t in °C. Beyond its range ηₛ is
    held at its last value.
    """

    coefficients: tuple[float, float, float, float, float, float]

    def log_relative(self, mass_fraction: Array, solvent: Solvent) -> Array:
        """Return ln(η/η₀)."""
        v1, v2, v3, v4, v5, v6 = self.coefficients
        held, celsius = self.held(np.maximum(mass_fraction, 1e-12), solvent)
        solute = (v1 * held**v2 + v3) / (v4 * celsius + 1) - np.log(v5 * held**v6 + 1)
        return mass_fraction * (solute - np.log(solvent.viscosity))


@dataclass(frozen=True)
class MeasuredViscosity:
    """Straight lines in ln η through the user's points, and through the pure solvent."""

    scale: Scale
    concentrations: tuple[float, ...]
    """In rising order."""
    viscosities: tuple[float, ...]
    """[mPa s]"""

    @classmethod
    def through(cls, scale: Scale, concentration: Array, viscosity: Array) -> "MeasuredViscosity":
        """Return the curve through some points, given in any order."""
        order = np.lexsort((viscosity, concentration))
        return cls(scale, tuple(concentration[order].tolist()), tuple(viscosity[order].tolist()))

    def log_relative(self, concentration: Array, solvent: Solvent) -> Array:
        """Return ln(η/η₀), which beyond the last point stays proportional to the concentration."""
        points = np.array([0, *self.concentrations])
        logs = np.log(np.array([solvent.viscosity, *self.viscosities]) / solvent.viscosity)
        beyond = np.maximum(concentration / points[-1], 1) if points[-1] else 1
        return np.interp(concentration, points, logs) * beyond
