"""The state of a set of rows, and the conversions between concentration scales."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import gram

from ionfit.chemistry.density import DensityCurve, LiquidDensity, MeasuredDensity, tabulated_density
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import NO_SOLVENT, Solvent, Tracer
from ionfit.chemistry.units import SCALE_UNITS, Scale, temperature_text
from ionfit.chemistry.variables import CONCENTRATION, VARIABLES, Variable
from ionfit.chemistry.viscosity import LaliberteViscosity, MeasuredViscosity
from ionfit.errors import InputError
from ionfit.records import Array, Column, Mask, Record

_DENSITY_STEPS = 60


class Medium(NamedTuple):
    """A solvent, pure or mixed, at one temperature. Within it, salts share an ion's parameters."""

    solvent: str
    temperature: float | None
    """None if the rows each have their own. [K]"""


class System(NamedTuple):
    """A salt, a mixture or a tracer in a medium. Its datasets share all their parameters."""

    solute: str
    """Empty for the owner of what all the solutes in a medium share."""
    medium: Medium


@dataclass(frozen=True, eq=False)
class Conditions(Record):
    """Salts in a solvent, and named columns that give the state of each row.

    A concentration column counts all the salts together, in the unit of `SCALE_UNITS`, with NaN
    in the rows given on another scale. `density` is in kg/m³ and `viscosity` in mPa s. A mixture
    has a column `share NaCl` for each salt: its fraction of the moles of salt. The `time` [ps]
    for which self-diffusion was watched is NaN in a row that has the long-time limit.

    The rows of a sweep have no concentration, but each its own `temperature` [K]. They are of a
    pure liquid salt, or of a tracer in a solvent, whose density and viscosity the columns are.
    """

    salts: tuple[Salt, ...]
    solvent: Solvent
    axis: str
    """The column along which the rows vary: one of the `VARIABLES`."""
    columns: Mapping[str, Column]
    density_curves: tuple[DensityCurve | None, ...]
    """For each salt, the user's or the tables'. The rows' own `density` column comes first."""
    viscosity_curves: tuple[LaliberteViscosity | MeasuredViscosity | None, ...]
    """For each salt. The rows' own `viscosity` column comes first."""
    tracer: Tracer | None = None
    liquid_density: LiquidDensity | None = None
    """Of a pure salt. The rows' own `density` column comes first."""

    def __len__(self) -> int:
        return len(self.columns[self.axis])

    def lengths(self) -> Iterator[int]:
        return map(len, self.columns.values())

    def __str__(self) -> str:
        if self.is_pure_liquid:
            return f"pure {self.formula} at {temperature_text(*self.solvent.temperatures)}"
        return f"{self.formula} in {self.solvent}"

    @classmethod
    def of(
        cls, salts: tuple[Salt, ...], solvent: Solvent, columns: Mapping[str, ArrayLike]
    ) -> "Conditions":
        """Return conditions with the first column as their axis, and the tables' curves."""
        arrays = {name: np.asarray(column, dtype=float) for name, column in columns.items()}
        densities = tuple(tabulated_density(salt, solvent) for salt in salts)
        viscosities = tuple(
            LaliberteViscosity.find("viscosity_laliberte", salt)
            if solvent.name == "water"
            else None
            for salt in salts
        )
        return cls(salts, solvent, next(iter(arrays)), arrays, densities, viscosities)

    @cached_property
    def formula(self) -> str:
        """NaCl, NaCl+KCl, or the tracer's name."""
        return str(self.tracer or "+".join(map(str, self.salts)))

    @property
    def temperature(self) -> float | None:
        """The temperature of all the rows; None if each has its own. [K]"""
        return None if "temperature" in self.columns else self.solvent.temperature

    @cached_property
    def system(self) -> System:
        """The solute and its medium."""
        return System(self.formula, Medium(self.solvent.name, self.temperature))

    @cached_property
    def along(self) -> Variable:
        """What the rows vary in: the axis or, if only some rows are on that scale, `own_scale`."""
        return VARIABLES[self.axis if self.has_all(self.axis) else self.own_scale or self.axis]

    @property
    def coordinates(self) -> dict[str, Array]:
        """The columns that were set for each row, from which any others follow."""
        scales = [self.own_scale] if self.own_scale else self.scales
        shares = [f"share {salt}" for salt in self.salts]
        names = ["temperature", *scales, self.along.name, *shares, *self.probes]
        return {name: self.columns[name] for name in names if name in self.columns}

    @property
    def probes(self) -> dict[str, Array]:
        """Any distance, wave number or time at which each solution is looked at."""
        names = (name for name, variable in VARIABLES.items() if variable.is_probe)
        return {name: self.columns[name] for name in names if name in self.columns}

    @property
    def held(self) -> dict[str, Array]:
        """The coordinates that are constant along one curve, such as an isotherm's temperature."""
        varied = [x.name for x in VARIABLES.values() if x.quantity == self.along.quantity]
        return {name: column for name, column in self.coordinates.items() if name not in varied}

    @property
    def state(self) -> dict[str, Array]:
        """The columns beside any concentration; none if that is the axis, since they follow it."""
        if self.along.quantity == CONCENTRATION:
            return {}
        return {name: column for name, column in self.columns.items() if name not in self.scales}

    @property
    def is_pure_liquid(self) -> bool:
        """Whether the salt has no solvent."""
        return self.solvent.name == NO_SOLVENT

    @property
    def is_one_solution(self) -> bool:
        """Whether the rows are concentrations of one salt."""
        return len(self.salts) == 1 and not self.is_pure_liquid

    @property
    def salt(self) -> Salt:
        """The salt of a solution that has only one."""
        (salt,) = self.salts
        return salt

    @property
    def ions(self) -> tuple[Ion, ...]:
        """Every ion once, the cations first."""
        ions = dict.fromkeys(ion for salt in self.salts for ion in salt.ions)
        return tuple(sorted(ions, key=lambda ion: ion.charge < 0))

    @property
    def shares(self) -> Array:
        """(salts, rows): each salt's fraction of the moles of salt."""
        if len(self.salts) == 1:
            return np.ones((1, len(self)))
        return np.array([self.columns[f"share {salt}"] for salt in self.salts])

    @property
    def mass_shares(self) -> Array:
        """(salts, rows): each salt's fraction of the mass of salt."""
        return self.shares * [[salt.molar_mass] for salt in self.salts] / self._molar_mass()

    @property
    def scales(self) -> tuple[Scale, ...]:
        """The scales on which rows were given, the axis first."""
        given = [scale for scale in SCALE_UNITS if scale in self.columns]
        return tuple(sorted(given, key=lambda scale: scale != self.axis))

    @property
    def own_scale(self) -> Scale | None:
        """The scale of the data, unless the rows are on several."""
        return next((scale for scale in self.scales if self.has_all(scale)), None)

    @property
    def main_scale(self) -> Scale:
        """The scale of the data or, if the rows are on several, the first of those."""
        return self.own_scale or self.scales[0]

    @property
    def has_salt(self) -> Mask:
        """Which rows are not the pure solvent."""
        filled = [self.columns[scale] > 0 for scale in self.scales]
        return np.logical_or.reduce(filled) if filled else np.ones(len(self), dtype=bool)

    def has_all(self, name: str) -> bool:
        """Tell whether every row has this column."""
        return name in self.columns and not np.isnan(self.columns[name]).any()

    def describe(self, row: int) -> str:
        """Return such as '0.1 mol/kg' or '300 K, 950 kg/m3': the row's place, as it was given."""
        names = (self.axis, *self.scales)
        given = next(name for name in names if not np.isnan(self.columns[name][row]))
        held = [name for name, column in self.held.items() if not np.isnan(column[row])]
        variables = [VARIABLES[name] for name in (*held, given) if name in VARIABLES]
        return ", ".join(f"{self.columns[x.name][row]:.{x.digits}g} {x.unit}" for x in variables)

    def select(self, rows: Mask) -> "Conditions":
        """Return some of the rows."""
        return replace(self, columns={name: column[rows] for name, column in self.columns.items()})

    def scaled(self, factor: float) -> "Conditions":
        """Return the rows with a little more or less salt, and all else as it is."""
        columns: dict[str, Array] = {scale: factor * self.columns[scale] for scale in self.scales}
        return replace(self, columns={**self.columns, **columns})

    def probed(self, probes: Mapping[str, ArrayLike]) -> "Conditions":
        """Return the rows at a distance, wave number or time: one for all, or one for each."""
        columns = {name: np.full(len(self), x, dtype=float) for name, x in probes.items()}
        return replace(self, columns={**self.columns, **columns})

    def at(
        self, scale: Scale, concentration: ArrayLike, shares: Sequence[float] = ()
    ) -> "Conditions":
        """Return the same system at other concentrations; a mixture, at one ratio of its salts."""
        columns: dict[str, Array] = {scale: np.asarray(concentration, dtype=float)}
        if len(self.salts) > 1:
            for salt, share in zip(self.salts, shares, strict=True):
                columns[f"share {salt}"] = np.full_like(columns[scale], share / sum(shares))
        viscosities = self.viscosity_curves
        if self.has_all("viscosity") and len(self.salts) == 1 and (data_scale := self.own_scale):
            measured = MeasuredViscosity.through(
                data_scale, self.columns[data_scale], self.columns["viscosity"]
            )
            viscosities = (measured,)
        elif "viscosity" in self.columns:  # they hold for their own rows, and no table stands in
            viscosities = (None,) * len(self.salts)
        return Conditions(self.salts, self.solvent, scale, columns, self.curves(), viscosities)

    def per_mole(self, values: Iterable[float]) -> Array:
        """Average a number given for each salt over each row's salts."""
        return np.fromiter(values, float) @ self.shares

    def ion_amount(self, ion: Ion) -> Array:
        """Return the moles of an ion in each mole of salt."""
        return self.per_mole(
            dict(zip(salt.ions, salt.counts, strict=True)).get(ion, 0) for salt in self.salts
        )

    def concentration(self, scale: Scale) -> Array:
        """Return every row's concentration, converting those given on another scale."""
        if self.has_all(scale):
            return self.columns[scale]
        if not self.scales:
            raise InputError(f"The rows of {self} have no concentration: they vary in {self.axis}.")
        converted = self._from_mass_fraction(self.mass_fraction(), scale)
        given = self.columns.get(scale, converted)
        return np.where(np.isnan(given), converted, given)

    def as_fraction(self, amount: Array | float, scale: Scale) -> Array:
        """Return an amount over each row's concentration; zero for the pure solvent."""
        return amount / np.where(self.has_salt, self.concentration(scale), np.inf)

    def ionic_strength(self, scale: Scale) -> Array:
        """Return I on the molal or the molar scale."""
        factor = self.per_mole(salt.strength_factor for salt in self.salts)
        return factor * self.concentration(scale)

    def ion_molality(self) -> Array:
        """Return the molality of all the ions together."""
        return self.per_mole(salt.ion_count for salt in self.salts) * self.concentration("molality")

    def ions_per_solvent(self) -> Array:
        """Return the moles of ions to each mole of solvent, which is −ln aₛ over φ."""
        return self.ion_molality() * self.solvent.molar_mass * gram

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

    def density(self) -> Array:
        """Return each row's density. [kg/m³]"""
        if self.has_all("density"):
            return self.columns["density"]
        if not self.is_pure_liquid:
            return self._density(self.mass_fraction())
        if self.liquid_density is None:
            raise InputError(
                f"The density of {self} is needed, and the tables have none. Add a 'density "
                "(kg/m3)' column, or give <<density=FILE>> with a temperature and a density column."
            )
        return self.liquid_density.at(self.columns["temperature"])

    def curves(self) -> tuple[DensityCurve | None, ...]:
        """Return each salt's density curve: the rows' own, else that given, else one they imply."""
        if len(self.salts) > 1 or not all(ion.molar_mass for ion in self.salt.ions):
            return self.density_curves
        if self.has_all("density"):
            origin = "the data's density column"
            return (MeasuredDensity.through(self.mass_fraction(), self.columns["density"], origin),)
        if None in self.density_curves and self.has_all("molarity") and self.has_all("molality"):
            fraction, molarity = self.mass_fraction(), self.columns["molarity"]
            if (rows := (fraction > 0) & (molarity > 0)).any():
                density = molarity[rows] * self.salt.molar_mass / fraction[rows]
                origin = "the data's molalities and molarities"
                return (MeasuredDensity.through(fraction[rows], density, origin),)
        return self.density_curves

    def specific_volumes(self, mass_fraction: Array) -> Array:
        """Return (salts, rows): 1/ρ [m³/kg] of each salt's own solution at these mass fractions.

        By Laliberté's rule a mixture's is their mean, weighted by `mass_shares`.
        """
        volumes = []
        for salt, curve in zip(self.salts, self.curves(), strict=True):
            if curve is None:
                raise self._no_density(salt)
            volumes.append(1 / curve.density(mass_fraction, self.solvent))
        return np.array(volumes)

    def _no_density(self, salt: Salt) -> InputError:
        cure = "Add a 'density (kg/m3)' column to the data, or give"
        if len(self.salts) > 1:
            cure = "A mixture's own densities do not tell the volume of each salt. Give"
        return InputError(
            f"The density of {salt} in {self.solvent} is needed, to go between amounts per litre "
            "and per kilogram, and the tables have none.",
            advice=(
                f"{cure} <<density=FILE>> with a concentration and a density column, or "
                "<<density=solvent>> if the solutions are dilute."
            ),
        )

    def _molar_mass(self) -> Array:
        """The mean molar mass of each row's salts. [g/mol]"""
        return self.per_mole(salt.molar_mass for salt in self.salts)

    def _density(self, mass_fraction: Array) -> Array:
        if self.has_all("density"):
            return self.columns["density"]
        return 1 / np.sum(self.mass_shares * self.specific_volumes(mass_fraction), axis=0)

    def _to_mass_fraction(self, scale: Scale) -> Array:
        given = self.columns[scale]
        if scale == "mass fraction":
            return given
        salt_mass = given * self._molar_mass()
        if scale == "molality":
            with np.errstate(invalid="ignore"):
                return np.where(np.isposinf(given), 1, salt_mass / (salt_mass + 1 / gram))
        if scale == "mole fraction":
            return salt_mass / (salt_mass + (1 - given) * self.solvent.molar_mass)
        return self._invert_molarity(salt_mass)

    def _invert_molarity(self, mass_per_volume: Array) -> Array:
        """Solve w ρ(w) = cM [g/L]; averaging each step makes it converge for any real density."""
        known = np.nan_to_num(mass_per_volume)
        density = self._density(np.zeros(len(self)))
        for _ in range(_DENSITY_STEPS):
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


def ratio_text(shares: Iterable[float]) -> str:
    """Return the mole ratio of a mixture's salts, such as '0.33 : 0.67'."""
    return " : ".join(f"{share:.2f}" for share in shares)
