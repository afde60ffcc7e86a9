"""The density of a pure liquid salt against its temperature."""

from dataclasses import dataclass

import numpy as np

from ionfit.chemistry.salts import Salt
from ionfit.chemistry.solvents import NO_SOLVENT
from ionfit.chemistry.tables import Source, cited, column, read_table
from ionfit.errors import InputError
from ionfit.records import Array


@dataclass(frozen=True)
class LiquidDensity:
    """Straight lines through measured points, and beyond them the mean slope."""

    temperatures: tuple[float, ...]
    """Rising. [K]"""
    densities: tuple[float, ...]
    """[kg/m³]"""
    origin: str
    source: Source | None = None

    @classmethod
    def through(
        cls, temperature: Array, density: Array, origin: str, source: Source | None = None
    ) -> "LiquidDensity":
        """Return the curve through some points, averaging those at one temperature."""
        distinct, index = np.unique(temperature, return_inverse=True)
        if len(distinct) < 2:
            raise InputError(f"A liquid's density needs two temperatures, and {origin} have one.")
        means = np.bincount(index, density) / np.bincount(index)
        return cls(tuple(distinct.tolist()), tuple(means.tolist()), origin, source)

    @classmethod
    def find(cls, salt: Salt) -> "LiquidDensity | None":
        """Return the bundled curve of an ionic liquid, if there is one."""
        table = read_table("density_ionic_liquids")
        rows = [row for row in table if (row["salt"], row["solvent"]) == (str(salt), NO_SOLVENT)]
        if not rows:
            return None
        source = cited(rows[0]["source"])
        points = column(rows, "temperature_K"), column(rows, "density_kg_m3")
        return cls.through(*points, f"the densities of {source.key}", source)

    def at(self, temperature: Array) -> Array:
        """Return ρ [kg/m³]."""
        low, high = self.temperatures[0], self.temperatures[-1]
        slope = (self.densities[-1] - self.densities[0]) / (high - low)
        beyond = temperature - np.clip(temperature, low, high)
        return np.interp(temperature, self.temperatures, self.densities) + slope * beyond
