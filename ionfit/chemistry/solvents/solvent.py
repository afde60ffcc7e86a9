"""Solvents at one temperature (water, the table's, the user's own), and neutral tracers in them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from scipy import constants as si

from ionfit.chemistry.constants import Constant, Row, cited, holds_at, read_table, remarks_on
from ionfit.chemistry.solvents.correlations import correlations_of
from ionfit.chemistry.solvents.mixtures import Composition
from ionfit.chemistry.units import (
    DENSITY_UNITS,
    VISCOSITY_UNITS,
    parse_positive,
    split_uncertainty,
    temperature_text,
)
from ionfit.errors import Answer, InputError, asking, did_you_mean
from ionfit.records import Record

ConstantName = Literal["permittivity", "viscosity", "density", "molar_mass"]

STANDARD_TEMPERATURE = 298.15
NO_SOLVENT = "none"
"""The solvent's name for a pure liquid salt."""
_WATER = re.compile(
    r"(?i)(?:(?:deioni[sz]ed|distilled|(?:ultra)?pure|milli-?q) )?water|h[2₂]o|wasser|eau|[aá]gua"
)
_SMALL_MOLECULE = re.compile(
    "He|Ne|Ar|Kr|Xe|Rn|(?:[HDNOFI]|Cl|Br)2|O3|[CNS]O2?|N2O|NH3|H2S|H2O2|CS2|SF6"
)
_WATER_TEMPERATURES = (273.0, 373.15)  # tables print 0 °C as 273 K


@dataclass(frozen=True)
class ConstantKind:
    """How one constant of a solvent is named and given."""

    title: str
    keyword: str
    units: Mapping[str, float]
    """ionfit's own unit first."""
    plausible: tuple[float, float]
    """Wider than any liquid's; a value outside is taken for a mistaken unit."""

    @property
    def unit(self) -> str:
        """The unit in which the constant is held."""
        return next(iter(self.units), "")

    @property
    def option(self) -> str:
        """A reference to the option that gives it, for a message."""
        return f"<<{self.keyword}>>"


CONSTANT_KINDS: Mapping[ConstantName, ConstantKind] = {
    "permittivity": ConstantKind("relative permittivity", "permittivity", {}, (1, 1e3)),
    "viscosity": ConstantKind("viscosity", "viscosity", VISCOSITY_UNITS, (0.02, 1e7)),
    "density": ConstantKind("density", "solvent_density", DENSITY_UNITS, (100, 2e4)),
    "molar_mass": ConstantKind("molar mass", "solvent_molar_mass", {"g/mol": 1}, (2, 1e8)),
}


@dataclass(frozen=True)
class Solvent(Record):
    """A solvent at one temperature. A constant that it lacks is asked for when needed."""

    name: str
    temperature: float
    """[K]"""
    constants: Mapping[ConstantName, Constant]
    highest_temperature: float | None = None
    """In a sweep, whose rows have their own temperatures, `temperature` is the lowest."""

    def __str__(self) -> str:
        return f"{self.title} at {temperature_text(*self.temperatures)}"

    @property
    def title(self) -> str:
        """Its name, to follow 'in'."""
        return "the pure liquid" if self.name == NO_SOLVENT else self.name

    @property
    def temperatures(self) -> tuple[float, float]:
        """The lowest and the highest. [K]"""
        return self.temperature, self.highest_temperature or self.temperature

    @property
    def permittivity(self) -> float:
        """Relative permittivity."""
        return self._require("permittivity")

    @property
    def viscosity(self) -> float:
        """[mPa s]"""
        return self._require("viscosity")

    @property
    def density(self) -> float:
        """[kg/m³]"""
        return self._require("density")

    @property
    def molar_mass(self) -> float:
        """[g/mol]"""
        return self._require("molar_mass")

    @property
    def bjerrum_length(self) -> float:
        """The distance at which two unit charges interact with energy kT. [m]"""
        return si.e**2 / (4 * si.pi * si.epsilon_0 * self.permittivity * si.k * self.temperature)

    def with_constants(self, given: Mapping[ConstantName, Constant]) -> "Solvent":
        """Return the solvent with the user's constants in place of the tables'."""
        return replace(self, constants={**self.constants, **given})

    def _require(self, name: ConstantName) -> float:
        if name in self.constants:
            return self.constants[name].value
        kind = CONSTANT_KINDS[name]
        if self.name == "water":
            cause = "Water is built in from 0 to 100 °C only."
        elif composition_of(self.name):
            cause = "Those of a mixed solvent are yours to give: in columns, or by <<constants>>."
            raise InputError(
                f"The {kind.title} of {self} is needed.",
                advice=f"{cause} For one composition, {kind.option} will do.",
                about=kind.keyword,
            )
        elif (row := _find_row(self.name)) is None:
            names = ["water", *tabulated_names()]
            cause = f"That solvent is not in the tables.{did_you_mean(self.name, names)}"
        elif known := correlations_of(self.name).get(name):
            cause = f"Its correlation holds from {temperature_text(*known.span)} only."
        elif holds_at(row, self.temperature) or not row.get(name):
            cause = "The tables lack it."
        else:
            cause = f"The tables hold for {row['temperature_K']} K only."
        raise InputError(
            f"The {kind.title} of {self} is needed.",
            advice=(
                f"{cause} Give it with {kind.option}{f' (in {kind.unit})' if kind.unit else ''}."
            ),
        )


def tabulated_names() -> list[str]:
    """Return the solvents of the table, which does not hold water."""
    return [row["name"] for row in read_table("solvents")]


def solvent_name(text: str) -> str:
    """Return the tables' name for a solvent, or the text itself for one that they lack."""
    name = unicodedata.normalize("NFC", str(text)).strip()
    if not name:
        raise InputError("The solvent's name is empty.")
    if _WATER.fullmatch(name):
        return "water"
    if name.lower() in (NO_SOLVENT, "pure", "neat"):
        return NO_SOLVENT
    row = _find_row(name)
    return row["name"] if row else name


def is_known_solvent(text: str) -> bool:
    """Tell whether a text is a name of water or of a solvent of the table."""
    return bool(_WATER.fullmatch(text.strip()) or _find_row(text.strip()))


def is_same_solvent(first: str, second: str) -> bool:
    """Tell whether two names, such as THF and tetrahydrofuran, are of one solvent."""
    one, other = (solvent_name(str(composition_of(name) or name)) for name in (first, second))
    return one.casefold() == other.casefold()


def is_based_on(name: str, solvent: str) -> bool:
    """Tell whether a name is of a solvent, with or without a cosolvent."""
    mixed = composition_of(name)
    return is_same_solvent(name, solvent) or bool(mixed and is_same_solvent(mixed.main, solvent))


def composition_of(name: str) -> Composition | None:
    """Return the composition of a mixed solvent, with the tables' names for its components."""
    mixed = Composition.parse(name)
    return mixed and mixed._replace(
        main=solvent_name(mixed.main), cosolvent=solvent_name(mixed.cosolvent)
    )


def molar_masses(mixed: Composition) -> list[float]:
    """Return the molar masses of both components; nothing unless the tables have both."""
    known = [find_solvent(name).constants.get("molar_mass") for name in mixed[:2]]
    return [mass.value for mass in known if mass] if all(known) else []


def shared_axis(names: Iterable[str]) -> Composition | None:
    """Return one of some solvents, if all differ only in the share of its cosolvent."""
    found = {name: composition_of(name) for name in names}
    axis = next(filter(None, found.values()), None)
    is_shared = axis and all(
        mixed[:3] == axis[:3] if mixed else name in axis[:2] for name, mixed in found.items()
    )
    return axis if is_shared else None


def share_along(axis: Composition, name: str) -> float:
    """Return the per cent of cosolvent in a solvent that lies on an axis."""
    mixed = composition_of(name)
    return mixed.percent if mixed else 100.0 if name == axis.cosolvent else 0.0


def on_axis(axis: Composition, name: str) -> Composition | None:
    """Return a solvent as a point of an axis, though it be named in reverse or on another basis."""
    name = solvent_name(name)
    if not (mixed := composition_of(name)):
        return axis._replace(percent=share_along(axis, name)) if name in axis[:2] else None
    if mixed[:2] == (axis.cosolvent, axis.main):
        mixed = axis._replace(basis=mixed.basis, percent=100 - mixed.percent)
    if masses := molar_masses(mixed):
        mixed = mixed.on_basis(axis.basis, *masses)
    return mixed if mixed[:3] == axis[:3] else None


def find_solvent(text: str = "water", temperature: float = STANDARD_TEMPERATURE) -> Solvent:
    """Return a solvent with those constants of the tables that hold at a temperature [K]."""
    name = solvent_name(text)
    if name == "water":
        return Solvent(name, temperature, _water_constants(temperature))
    if mixed := composition_of(name):
        mean = mixed.molar_mass(*masses) if (masses := molar_masses(mixed)) else None
        return Solvent(
            name, temperature, {"molar_mass": Constant(mean, cited("formula"))} if mean else {}
        )
    row = _find_row(name)
    return Solvent(name, temperature, _tabulated_constants(row, temperature) if row else {})


def parse_constant(name: ConstantName, value: object) -> Constant:
    """Read a constant that the user gives, with any unit and standard uncertainty."""
    kind = CONSTANT_KINDS[name]
    what = f"The solvent's {kind.title}"
    value, error = split_uncertainty(value)
    number = parse_positive(value, kind.units, what)
    low, high = kind.plausible
    if not low <= number <= high:
        hint = f" A bare number is read in {kind.unit}." if kind.unit else ""
        raise InputError(f"{what} cannot be {value}: no liquid comes near.{hint}")
    if error is None:
        return Constant(number)
    uncertainty = parse_positive(error, {**kind.units, "%": number / 100}, f"{what}'s uncertainty")
    if uncertainty >= number:
        raise InputError(f"{what} cannot be uncertain by {error}, which is all of it.")
    return Constant(number, uncertainty=uncertainty)


def _find_row(name: str) -> Row | None:
    """Find a solvent by name. Its initials count in capitals only: MA is a solvent, mA is not."""
    by_initials = (row for row in read_table("solvents") if name and row["initials"] == name)
    return _rows_by_name().get(name.lower()) or next(by_initials, None)


@cache
def _rows_by_name() -> dict[str, Row]:
    return {
        name.lower(): row
        for row in read_table("solvents")
        for name in filter(None, f"{row['name']};{row['aliases']}".split(";"))
    }


def _tabulated_constants(row: Row, temperature: float) -> dict[ConstantName, Constant]:
    if not row["molar_mass_g_mol"]:  # the literature gives this name to more than one compound
        return {}
    constants: dict[ConstantName, Constant] = {
        name: Constant(
            float(row[name]),
            cited(row[f"{name}_source"]),
            remarks_on(row, temperature, row.get(f"{name}_note", "")),
        )
        for name in CONSTANT_KINDS
        if row.get(name) and holds_at(row, temperature)
    }
    molar_mass, correlations = float(row["molar_mass_g_mol"]), correlations_of(row["name"])
    for name in CONSTANT_KINDS:
        known = correlations.get(name)
        if known and name not in constants and known.holds_at(temperature):
            # A series must not jump at the temperature of the table.
            at_table = known.at(float(row["temperature_K"]), molar_mass)
            scale = float(row[name]) / at_table if row[name] else 1.0
            note = f"scaled by {scale:.3f} to the value at 25 °C" if abs(scale - 1) > 1e-3 else ""
            constants[name] = Constant(
                scale * known.at(temperature, molar_mass), known.source, note
            )
    return {**constants, "molar_mass": Constant(molar_mass, cited("formula"))}


def water_responses(temperature: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the derivatives of ln ε_r and ln ρ of water: by T [1/K], then by P [1/Pa]."""
    from chemicals.iapws import iapws95_P
    from chemicals.permittivity import permittivity_IAPWS

    def slopes(function: Callable[[float, float], float]) -> tuple[float, float]:
        """Return the derivatives by T and by ln ρ, each with the other held."""
        rho, step = find_solvent("water", temperature).density, 1e-5
        by_t = function(temperature + step, rho) - function(temperature - step, rho)
        by_rho = function(temperature, rho * (1 + step)) - function(temperature, rho * (1 - step))
        return by_t / (2 * step), by_rho / (2 * step)

    pressure_by_t, pressure_by_rho = slopes(iapws95_P)
    by_t, by_rho = slopes(lambda t, rho: math.log(permittivity_IAPWS(t, rho)))
    thermal, compressibility = -pressure_by_t / pressure_by_rho, 1 / pressure_by_rho
    return (by_t + by_rho * thermal, thermal), (by_rho * compressibility, compressibility)


def _water_constants(temperature: float) -> dict[ConstantName, Constant]:
    from chemicals.iapws import iapws95_MW, iapws95_Psat, iapws95_rho, iapws95_rhol_sat
    from chemicals.permittivity import permittivity_IAPWS
    from chemicals.viscosity import mu_IAPWS

    values: dict[ConstantName, float] = {}
    if _WATER_TEMPERATURES[0] <= temperature <= _WATER_TEMPERATURES[1]:
        # Water boils just under 100 °C at 1 atm, where iapws95_rho would return steam.
        boils = iapws95_Psat(temperature) >= si.atm
        density = iapws95_rhol_sat(temperature) if boils else iapws95_rho(temperature, si.atm)
        values = {
            "permittivity": permittivity_IAPWS(temperature, density),
            "viscosity": mu_IAPWS(temperature, density) / si.milli,
            "density": density,
        }
    values["molar_mass"] = iapws95_MW
    return {name: Constant(value, cited("iapws_water")) for name, value in values.items()}


@dataclass(frozen=True)
class Tracer:
    """A molecule, with its molar mass. [g/mol]"""

    name: str
    molar_mass: float

    def __str__(self) -> str:
        return self.name


def find_tracer(text: str, molar_mass: float | None = None) -> Tracer:
    """Return a tracer with the mass given, else that of the solvent of its name, or its formula."""
    name = solvent_name(text)
    if molar_mass:
        return Tracer(name, molar_mass)
    if known := find_solvent(name).constants.get("molar_mass"):
        return Tracer(name, known.value)
    if mass := _molecular_mass(name):
        return Tracer(name, mass)
    message = (
        f"The molar mass of the tracer {name} is needed. Name it by a formula such as C6H14, or "
        "give <<tracer_molar_mass>> (in g/mol)."
    )
    raise asking(message, Answer("tracer_molar_mass", "G_MOL", "100"))


def _molecular_mass(name: str) -> float | None:
    """Return the molar mass of a gas or of an organic formula. [g/mol]

    Names such as B12, C153, P123 and SDS could be read as elements too, but not as a molecule.
    """
    from molmass import Formula

    try:
        formula = Formula(name, parse_groups=False, parse_oligos=False)
        atoms = Counter({key: x.count for key, x in formula.composition(isotopic=False).items()})
    except ValueError:
        return None
    ends = sum(atoms[element] for element in ("H", "F", "Cl", "Br", "I"))
    saturated = 2 * (atoms["C"] + atoms["Si"]) + 2 + atoms["N"] + atoms["P"]
    is_organic = 0 < atoms["C"] <= 3 * ends <= 3 * saturated and any(map(str.isdigit, name))
    return formula.mass if is_organic or _SMALL_MOLECULE.fullmatch(name) else None
