"""Densities of solutions and of pure liquid salts: measured, or from a correlation.

Each kind of curve gives the salt's apparent specific volume v, with 1/ρ = (1 − w)/ρ₀ + w v.
Beyond the end of a curve the fitted polynomials run wild, so further salt adds the last v, or no
volume if that is negative.
"""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypeGuard

import numpy as np
from scipy import constants as si
from scipy.constants import zero_Celsius

from ionfit.chemistry.constants import Row, Source, cited, column, holds_at, read_table
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import NO_SOLVENT, Solvent
from ionfit.chemistry.units import temperature_text
from ionfit.errors import InputError
from ionfit.notices import Notice, note
from ionfit.records import Array

TEMPERATURE_SLACK = 0.5  # K
_DILUTE_MASS_FRACTION = 0.01
_VOLUME_SLOPE = 1.898  # A_V of water at 25 °C, in cm³/mol (kg/mol)^½
_PITZER_B = 1.2  # (kg/mol)^½
_TEMPERATURE_REACH = 5.0  # K; an ionic liquid expands by about 0.3 % over it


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
        rows = _rows_of(table, salt)
        if not rows:
            return None
        row = rows[0]
        return cls(
            tuple(float(value) for name, value in row.items() if name[-1].isdigit()),
            float(row["max_mass_fraction"]),
            (float(row["t_min_C"]), float(row["t_max_C"])),
            cited(row["source"]),
        )

    def held(self, mass_fraction: Array, solvent: Solvent) -> tuple[Array, float]:
        """Return the nearest mass fractions and temperature [°C] inside the range."""
        celsius = float(np.clip(solvent.temperature - zero_Celsius, *self.temperatures))
        return np.minimum(mass_fraction, self.max_mass_fraction), celsius

    def is_extrapolated(self, mass_fraction: Array, solvent: Solvent) -> bool:
        """Tell whether the curve is used beyond its range of composition or temperature."""
        gap = abs(self.held(mass_fraction, solvent)[1] + zero_Celsius - solvent.temperature)
        return gap > TEMPERATURE_SLACK or super().is_extrapolated(mass_fraction, solvent)

    def describe(self) -> Notice:
        """Name the curve and its range."""
        low, high = self.temperatures
        reach, sources = self.max_mass_fraction, [self.source.key]
        return note("origin", case="correlation", sources=sources, reach=reach, low=low, high=high)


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
        table = _rows_of("density_ionic_liquids", salt)
        rows = [row for row in table if row["solvent"] == NO_SOLVENT]
        if not rows:
            return None
        source = cited(rows[0]["source"])
        points = column(rows, "temperature_K"), column(rows, "density_kg_m3")
        return cls.through(*points, f"the densities of {source.key}", source)

    def describe(self) -> Notice:
        """Name the curve."""
        if self.source:
            return note("origin", case="liquid", sources=[self.source.key])
        return note("origin", case="measured", points=self.origin, reach=None)

    def at(self, temperature: Array) -> Array:
        """Return ρ [kg/m³]."""
        low, high = self.temperatures[0], self.temperatures[-1]
        slope = (self.densities[-1] - self.densities[0]) / (high - low)
        beyond = temperature - np.clip(temperature, low, high)
        return np.interp(temperature, self.temperatures, self.densities) + slope * beyond


@dataclass(frozen=True)
class LaliberteDensity(Correlation):
    """Laliberté's correlation for a salt in water.

    1/v = (c₀w + c₁) exp(10⁻⁶ (t + c₄)²) / (w + c₂ + c₃t) in kg/m³, with t in °C.
    M. Laliberté, J. Chem. Eng. Data 54, 1725 (2009).
    """

    coefficients: tuple[float, float, float, float, float]
    kind: Literal["laliberte"] = "laliberte"

    def density(self, mass_fraction: Array, solvent: Solvent) -> Array:
        """Return ρ [kg/m³]."""
        c0, c1, c2, c3, c4 = self.coefficients
        held, celsius = self.held(mass_fraction, solvent)
        volume = (held + c2 + c3 * celsius) / (
            (c0 * held + c1) * np.exp(1e-6 * (celsius + c4) ** 2)
        )
        return _from_apparent_volume(mass_fraction, held, volume, solvent.density)


@dataclass(frozen=True)
class MolarVolumeDensity(Curve):
    """Pitzer's form of the apparent molar volume of a 1:1 or 2:1 salt in water at 25 °C.

    V = V° + ν|z₊z₋| (A_V/2.4) ln(1 + 1.2√I) + ν₊ν₋RT [2m (β₀ + β₁ g(2√I)) + m² C √(ν₊ν₋)]
    in cm³/mol, with g(x) = 2[1 − (1 + x)e⁻ˣ]/x² and A_V = 1.898.
    P. M. May et al., J. Chem. Eng. Data 56, 5066 (2011).
    """

    kind: Literal["molar-volume"]
    coefficients: tuple[float, float, float, float]
    max_mass_fraction: float
    salt: Salt
    source: Source

    def density(self, mass_fraction: Array, solvent: Solvent) -> Array:
        """Return ρ [kg/m³]."""
        limiting_volume, beta0, beta1, third = self.coefficients
        salt, pairs = self.salt, np.prod(self.salt.counts)
        held = np.clip(mass_fraction, 1e-12, self.max_mass_fraction)
        molality = held / (1 - held) / (salt.molar_mass * si.gram)
        root = np.sqrt(salt.strength_factor * molality)
        decay = (1 - (1 + 2 * root) * np.exp(-2 * root)) / (2 * root**2)
        virial = 2 * molality * (beta0 + beta1 * decay) + molality**2 * third * np.sqrt(pairs)
        slope = salt.ion_count * salt.charge_product * _VOLUME_SLOPE
        cloud = slope / (2 * _PITZER_B) * np.log1p(_PITZER_B * root)
        molar_volume = limiting_volume + cloud + pairs * si.R * solvent.temperature * virial
        volume = molar_volume / salt.molar_mass * si.milli  # cm³/g to m³/kg
        return _from_apparent_volume(mass_fraction, held, volume, solvent.density)

    def describe(self) -> Notice:
        """Name the curve and its range."""
        reach, sources = self.max_mass_fraction, [self.source.key]
        return note("origin", case="volumes", sources=sources, reach=reach)


@dataclass(frozen=True)
class MeasuredDensity(Curve):
    """A monotone cubic in 1/ρ through the user's points, and through the pure solvent."""

    kind: Literal["measured"]
    mass_fractions: tuple[float, ...]
    densities: tuple[float, ...]
    """[kg/m³]"""
    max_mass_fraction: float
    origin: str
    source: Source | None = None
    temperature: float | None = None
    """That of bundled points. The user's are at the temperature of the data. [K]"""

    @classmethod
    def through(cls, mass_fraction: Array, density: Array, origin: str) -> "MeasuredDensity":
        """Return the curve through some points, averaging those at one composition."""
        fractions, index = np.unique(mass_fraction, return_inverse=True)
        means = np.bincount(index, density) / np.bincount(index)
        return cls(
            "measured",
            tuple(fractions.tolist()),
            tuple(means.tolist()),
            float(fractions[-1]),
            origin,
        )

    def density(self, mass_fraction: Array, solvent: Solvent) -> Array:
        """Return ρ [kg/m³]."""
        from scipy.interpolate import PchipInterpolator

        fractions, densities = self.mass_fractions, self.densities
        if fractions[0] > 0 and (
            "density" in solvent.constants or np.any(mass_fraction < fractions[0] * (1 - 1e-9))
        ):
            fractions, densities = (0.0, *fractions), (solvent.density, *densities)
        if len(fractions) == 1:
            return np.full_like(mass_fraction, densities[0])
        last = fractions[-1]
        inside = PchipInterpolator(fractions, 1 / np.array(densities))
        pure = 1 / inside(0.0)
        last_volume = (1 / densities[-1] - (1 - last) / pure) / last
        return np.where(
            mass_fraction <= last,
            1 / inside(np.minimum(mass_fraction, last)),
            _from_apparent_volume(mass_fraction, last, last_volume, pure),
        )

    def is_extrapolated(self, mass_fraction: Array, solvent: Solvent) -> bool:
        """Tell whether the curve is used beyond its last point, or at another temperature."""
        gap = abs((self.temperature or solvent.temperature) - solvent.temperature)
        return gap > TEMPERATURE_SLACK or super().is_extrapolated(mass_fraction, solvent)

    def describe(self) -> Notice:
        """Name the curve and its range."""
        if self.source and self.temperature:
            at = temperature_text(self.temperature)
            return note("origin", case="mixture", sources=[self.source.key], temperature=at)
        reach = self.max_mass_fraction if self.max_mass_fraction < 1 else None
        return note("origin", case="measured", points=self.origin, reach=reach)


@dataclass(frozen=True)
class SolventDensity(Curve):
    """The pure solvent's density at every concentration, which suits dilute series."""

    kind: Literal["solvent"] = "solvent"
    max_mass_fraction: float = _DILUTE_MASS_FRACTION

    def density(self, mass_fraction: Array, solvent: Solvent) -> Array:
        """Return ρ [kg/m³]."""
        return np.full_like(mass_fraction, solvent.density)

    def describe(self) -> Notice:
        """Name the curve and its range."""
        return note("origin", case="solvent", reach=self.max_mass_fraction)


DensityCurve = LaliberteDensity | MolarVolumeDensity | MeasuredDensity | SolventDensity


def is_from_user(curve: DensityCurve | None) -> TypeGuard[MeasuredDensity]:
    """Tell whether a curve goes through the user's own points."""
    return isinstance(curve, MeasuredDensity) and not curve.source


def tabulated_density(salt: Salt, solvent: Solvent) -> DensityCurve | None:
    """Return the bundled curve for a salt in a solvent, if there is one."""
    if (mixture := _ionic_liquid_mixture(salt, solvent)) or solvent.name != "water":
        return mixture
    if correlation := LaliberteDensity.find("density_laliberte", salt):
        return correlation
    for row in _rows_of("molar_volumes", salt):
        if holds_at(row, solvent.temperature):
            v0, beta0, beta1, third = (
                float(row[name]) for name in ("V0_cm3_mol", "beta0_V", "beta1_V", "C_V")
            )
            mass_ratio = float(row["max_molality_mol_kg"]) * salt.molar_mass * si.gram
            return MolarVolumeDensity(
                "molar-volume",
                (v0, beta0, beta1, third),
                mass_ratio / (1 + mass_ratio),
                salt,
                cited(row["source"]),
            )
    return None


def _rows_of(table: str, salt: Salt) -> list[Row]:
    formula = str(salt)
    return [row for row in read_table(table) if row["salt"] == formula]


def _ionic_liquid_mixture(salt: Salt, solvent: Solvent) -> MeasuredDensity | None:
    rows = [
        row
        for row in _rows_of("density_ionic_liquids", salt)
        if row["solvent"] == solvent.name
        and abs(float(row["temperature_K"]) - solvent.temperature) <= _TEMPERATURE_REACH
    ]
    if not rows or solvent.name == NO_SOLVENT:
        return None
    fraction, density = (column(rows, name) for name in ("mole_fraction", "density_kg_m3"))
    mass = fraction * salt.molar_mass
    source, temperature = cited(rows[0]["source"]), float(rows[0]["temperature_K"])
    curve = MeasuredDensity.through(
        mass / (mass + (1 - fraction) * solvent.molar_mass),
        density,
        f"the densities of {source.key} at {temperature_text(temperature)}",
    )
    return replace(curve, source=source, temperature=temperature)


def _from_apparent_volume(
    mass_fraction: Array, reach: Array | float, volume: Array | float, solvent_density: float
) -> Array:
    """Return ρ from the apparent volume at `reach`: the mass fraction, or the curve's end."""
    beyond = np.maximum(mass_fraction - reach, 0)
    salt_volume = (mass_fraction - beyond) * volume + beyond * np.maximum(volume, 0)
    return 1 / ((1 - mass_fraction) / solvent_density + salt_volume)
