"""The state of a set of rows, and the conversions between concentration scales."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import gram

from ionfit.chemistry.density import DensityCurve, MeasuredDensity, tabulated_density
from ionfit.chemistry.salts import Salt
from ionfit.chemistry.solvents import Solvent
from ionfit.chemistry.units import SCALE_UNITS, Scale
from ionfit.errors import InputError
from ionfit.records import Array, Column, Mask, Record

_HALVINGS = 60


@dataclass(frozen=True, eq=False)
class Conditions(Record):
    """Salts in a solvent, and named columns that give the state of each row.

    A concentration column counts all the salts together, in the unit of `SCALE_UNITS`, with NaN
    in the rows given on another scale. `density` is in kg/m³. A mixture has a column
    `share NaCl` for each salt: its fraction of the moles of salt.
    """

    salts: tuple[Salt, ...]
    solvent: Solvent
    axis: str
    """The column along which the rows vary."""
    columns: Mapping[str, Column]
    density_curve: DensityCurve | None = None
    """The user's or the tables'. The rows' own `density` column comes before it."""

    def __len__(self) -> int:
        return len(self.columns[self.axis])

    def __str__(self) -> str:
        return f"{self.formula} in {self.solvent}"

    @classmethod
    def of(
        cls, salts: tuple[Salt, ...], solvent: Solvent, columns: Mapping[str, ArrayLike]
    ) -> "Conditions":
        """Return conditions with the first column as their axis, and the tables' density."""
        arrays = {name: np.asarray(column, dtype=float) for name, column in columns.items()}
        return cls(salts, solvent, next(iter(arrays)), arrays, tabulated_density(salts, solvent))

    @property
    def formula(self) -> str:
        """NaCl, or NaCl+KCl."""
        return "+".join(map(str, self.salts))

    @property
    def system(self) -> tuple[str, str, float]:
        """Formula, solvent and temperature: datasets alike in these share their parameters."""
        return self.formula, self.solvent.name, self.solvent.temperature

    @property
    def salt(self) -> Salt:
        """The salt of a solution that has only one."""
        (salt,) = self.salts
        return salt

    @property
    def scales(self) -> tuple[Scale, ...]:
        """The scales on which rows were given, the axis first."""
        given = [scale for scale in SCALE_UNITS if scale in self.columns]
        return tuple(sorted(given, key=lambda scale: scale != self.axis))

    @property
    def own_scale(self) -> Scale | None:
        """The scale of the data, unless the rows are on several."""
        return next((scale for scale in self.scales if self.has_all(scale)), None)

    def has_all(self, name: str) -> bool:
        """Tell whether every row has this column."""
        return name in self.columns and not np.isnan(self.columns[name]).any()

    def select(self, rows: Mask) -> "Conditions":
        """Return some of the rows."""
        return replace(self, columns={name: column[rows] for name, column in self.columns.items()})

    def at(self, scale: Scale, concentration: ArrayLike) -> "Conditions":
        """Return the same single salt and solvent at other concentrations."""
        columns: dict[str, Array] = {scale: np.asarray(concentration, dtype=float)}
        return replace(self, axis=scale, columns=columns, density_curve=self.curve())

    def per_mole(self, values: Iterable[float]) -> Array:
        """Average a number given for each salt over each row's salts."""
        if len(self.salts) == 1:
            return np.repeat(np.fromiter(values, float), len(self))
        shares = np.array([self.columns[f"share {salt}"] for salt in self.salts])
        return np.fromiter(values, float) @ shares

    def concentration(self, scale: Scale) -> Array:
        """Return every row's concentration, converting those given on another scale."""
        if self.has_all(scale):
            return self.columns[scale]
        converted = self._from_mass_fraction(self.mass_fraction(), scale)
        given = self.columns.get(scale, converted)
        return np.where(np.isnan(given), converted, given)

    def ionic_strength(self, scale: Scale) -> Array:
        """Return I on the molal or the molar scale."""
        return self.per_mole(salt.strength_factor for salt in self.salts) * self.concentration(
            scale
        )

    def needs_density(self, scale: Scale) -> bool:
        """Tell whether putting the rows on a scale takes a density."""
        if self.has_all(scale):
            return False
        by_weight = [self.columns[name] for name in self.scales if name != "molarity"]
        return scale == "molarity" or not by_weight or np.isnan(by_weight).all(axis=0).any().item()

    def mass_fraction(self) -> Array:
        """Return the mass fraction of salt, through which every conversion passes."""
        fraction = np.full(len(self), np.nan)
        for scale in sorted(self.scales, key=lambda scale: scale == "molarity"):
            if np.isnan(fraction).any():
                fraction = np.where(np.isnan(fraction), self._to_mass_fraction(scale), fraction)
        return fraction

    def curve(self) -> DensityCurve | None:
        """Return the density curve: the rows' own, else the one given, else one they imply."""
        if len(self.salts) > 1 or not all(ion.molar_mass for ion in self.salt.ions):
            return self.density_curve
        if self.has_all("density"):
            return MeasuredDensity.through(
                self.mass_fraction(), self.columns["density"], "the data's density column"
            )
        if self.density_curve is None and self.has_all("molarity") and self.has_all("molality"):
            fraction, molarity = self.mass_fraction(), self.columns["molarity"]
            if (rows := (fraction > 0) & (molarity > 0)).any():
                density = molarity[rows] * self.salt.molar_mass / fraction[rows]
                origin = "the data's molalities and molarities"
                return MeasuredDensity.through(fraction[rows], density, origin)
        return self.density_curve

    def _molar_mass(self) -> Array:
        """The mean molar mass of each row's salts. [g/mol]"""
        return self.per_mole(salt.molar_mass for salt in self.salts)

    def _density(self, mass_fraction: Array) -> Array:
        if self.has_all("density"):
            return self.columns["density"]
        if (curve := self.curve()) is None:
            raise InputError(
                f"Converting between mol/kg and mol/L needs the density of {self}, and the "
                "tables have none. Add a 'density (kg/m3)' column to the data, or give --density "
                "FILE with a concentration and a density column, or --density solvent if the "
                "solutions are dilute."
            )
        return curve.density(mass_fraction, self.solvent)

    def _to_mass_fraction(self, scale: Scale) -> Array:
        given = self.columns[scale]
        if scale == "mass fraction":
            return given
        salt_mass = given * self._molar_mass()
        if scale == "molality":
            return salt_mass / (salt_mass + 1 / gram)
        if scale == "mole fraction":
            return salt_mass / (salt_mass + (1 - given) * self.solvent.molar_mass)
        return self._invert_molarity(salt_mass)

    def _invert_molarity(self, mass_per_volume: Array) -> Array:
        """Solve w ρ(w) = cM [g/L]; averaging each step makes it converge for any real density."""
        known = np.nan_to_num(mass_per_volume)
        density = self._density(np.zeros(len(self)))
        for _ in range(_HALVINGS):
            density = (density + self._density(np.minimum(known / density, 1))) / 2
        fraction = mass_per_volume / density
        if np.any(fraction > 1 + 1e-9):
            raise InputError(
                f"No solution of {self.formula} holds {np.nanmax(self.columns['molarity']):g} "
                "mol/L: the salt alone would fill it. Check the unit of the concentrations."
            )
        return np.minimum(fraction, 1)

    def _from_mass_fraction(self, fraction: Array, scale: Scale) -> Array:
        if scale == "mass fraction":
            return fraction
        moles = fraction / self._molar_mass()  # in a gram of solution
        if scale == "molarity":
            return moles * self._density(fraction)
        if scale == "mole fraction":
            return moles / (moles + (1 - fraction) / self.solvent.molar_mass)
        with np.errstate(divide="ignore"):  # a pure salt has an infinite molality
            return moles / ((1 - fraction) * gram)
