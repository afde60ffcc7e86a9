"""What curves of a solution's density and viscosity have in common: a range, and a source."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.constants import zero_Celsius

from ionfit.chemistry.salts import Salt
from ionfit.chemistry.solvents import Solvent
from ionfit.chemistry.tables import Source, cited, read_table
from ionfit.records import Array

TEMPERATURE_SLACK = 0.5  # K


class Curve:
    """A property of one salt's solutions against the mass fraction of salt."""

    max_mass_fraction: float

    def is_extrapolated(self, mass_fraction: Array, solvent: Solvent) -> bool:
        """Tell whether the curve is used beyond its range."""
        return bool(np.any(mass_fraction > self.max_mass_fraction * (1 + 1e-6)))


@dataclass(frozen=True)
class Correlation(Curve):
    """A curve of M. Laliberté, J. Chem. Eng. Data 54, 1725 (2009), for a salt in water."""

    coefficients: tuple[float, ...]
    max_mass_fraction: float
    temperatures: tuple[float, float]
    """Its range. [°C]"""
    source: Source

    @classmethod
    def find(cls, table: str, salt: Salt) -> Self | None:
        """Return a salt's correlation from a table, if it has one."""
        for row in read_table(table):
            if row["salt"] == str(salt):
                return cls(
                    tuple(float(value) for name, value in row.items() if name[-1].isdigit()),
                    float(row["max_mass_fraction"]),
                    (float(row["t_min_C"]), float(row["t_max_C"])),
                    cited(row["source"]),
                )
        return None

    def held(self, mass_fraction: Array, solvent: Solvent) -> tuple[Array, float]:
        """Return the nearest mass fractions and temperature [°C] inside the range."""
        celsius = float(np.clip(solvent.temperature - zero_Celsius, *self.temperatures))
        return np.minimum(mass_fraction, self.max_mass_fraction), celsius

    def is_extrapolated(self, mass_fraction: Array, solvent: Solvent) -> bool:
        """Tell whether the curve is used beyond its range of composition or temperature."""
        gap = abs(self.held(mass_fraction, solvent)[1] + zero_Celsius - solvent.temperature)
        return gap > TEMPERATURE_SLACK or super().is_extrapolated(mass_fraction, solvent)

    def describe(self) -> str:
        """Name the curve and its range."""
        low, high = self.temperatures
        return (
            f"the correlation {self.source.key} (to a mass fraction of "
            f"{self.max_mass_fraction:.3g}, {low:g} to {high:g} °C)"
        )
