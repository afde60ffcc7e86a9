"""What a column's header means, and the units that each kind of column may have."""

import re
from dataclasses import dataclass
from typing import cast

from ionfit.chemistry.concentration_units import find_concentration_unit
from ionfit.chemistry.properties import CONDUCTIVITY, MEASURED, READINGS
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.units import SCALE_UNITS, Scale, in_units_of, unit_spellings
from ionfit.chemistry.variables import TIME_UNITS
from ionfit.datasets.headers.coverage import Coverage
from ionfit.datasets.headers.vocabulary import (
    AMOUNT,
    AMOUNTS,
    CONFIDENCE,
    DIFFUSIONS,
    OF_SOLVENT,
    VALUES,
)

_OSMOLE = "(?i)osm(?:ol(?:es?)?)?"
_REFERENCES = {
    **{name: (kind.unit, 1.0) for name, kind in MEASURED.items() if kind.unit},
    "blank": (CONDUCTIVITY.unit, 1.0),
    **dict.fromkeys(DIFFUSIONS, ("m2/s", 1e9)),
    "density": ("kg/m3", 1.0),
    "viscosity": ("mPa s", 1.0),
}
EXAMPLE_UNITS = {
    **{role: unit for role, (unit, _) in _REFERENCES.items()},
    **dict.fromkeys((AMOUNT, "molarity"), "mol/L"),
    **dict.fromkeys(DIFFUSIONS, "1e-9 m2/s"),
    "molality": "mol/kg",
    "temperature": "°C",
    "osmolality": "mOsm/kg",
    "time": "ps",
}
"""For each role that has a unit."""


@dataclass(frozen=True)
class Header:
    """What a header says of its cells."""

    text: str
    role: str = ""
    """A scale, a property's name, a state or a label; nothing if it is not understood."""
    unit: str = ""
    power: float = 1.0
    """The power of ten that the cells lack."""
    function: str = ""
    """ln, log, -ln, -log or root, if the cells are that of the quantity."""
    factor: float = 1.0
    """Takes the quantity to ionfit's unit."""
    basis: str = ""
    """What is counted instead of moles of salt, the scale of an activity, or °C."""
    salt: str = ""
    salt_column: int | None = None
    """The index of the column that names, row by row, the salt of which it is the amount."""
    reference: str = ""
    """The salt of an isopiestic standard."""
    ion: Ion | None = None
    solvent: str = ""
    """The medium or, for a concentration whose basis says so, what the column is the amount of."""
    temperature: float | None = None
    unknown_salt: str = ""
    """Why a word that stands where a salt would is none."""
    run: str = ""
    """What sets it apart from its replicates, such as the 2 of 'Run 2'."""
    is_computed: bool = False
    """Whether it holds a property from a model or the literature. It then has no role."""
    is_uncertainty: bool = False
    """Whether it holds the uncertainty of `role` or, without one, of a neighbour."""
    is_relative: bool = False
    coverage: Coverage | None = None
    """Of its uncertainties, or of those after ± in its cells, if it says."""
    fault: str = ""
    """Why a column that has a role cannot be used as it is."""
    example: str = ""
    """If a unit would mend the fault, one that might."""
    is_guess: bool = False
    """Whether its role rests on one letter, with no unit to confirm it."""
    is_nameless: bool = False
    """Whether its role rests on its unit alone."""
    remark: str = ""
    """What was taken for granted."""
    index: int = 0

    @property
    def is_understood(self) -> bool:
        """Whether it says anything at all."""
        return bool(self.role or self.salt or self.ion or self.temperature or self.is_uncertainty)

    @property
    def size(self) -> float:
        """The factor and the power together, without the noise of their product."""
        return float(f"{self.power * self.factor:.12g}")

    @property
    def names_salt(self) -> bool:
        """Whether it names a salt, even one that is not known."""
        return bool(self.salt) or bool(self.unknown_salt)

    @property
    def is_of_solvent(self) -> bool:
        """Whether it holds an amount or a constant of a solvent."""
        return self.basis == OF_SOLVENT

    @property
    def medium(self) -> str:
        """The solvent that it says its cells were measured in."""
        return "" if self.is_of_solvent else self.solvent

    @property
    def lacks_unit(self) -> bool:
        """Whether a unit from elsewhere could serve."""
        return not (self.unit or self.is_uncertainty) and self.role in (*EXAMPLE_UNITS, *AMOUNTS)


def is_measured(header: Header) -> bool:
    """Tell whether a column holds a concentration or a property."""
    return header.role in (*AMOUNTS, *VALUES) and not header.is_uncertainty


@dataclass(frozen=True)
class Unit:
    """What a unit makes of a column."""

    role: str
    factor: float = 1.0
    basis: str = ""


def read_unit(role: str, unit: str) -> Unit | None:
    """Return the meaning of a unit for a role; None if the role cannot have it, or needs one."""
    return next(filter(None, (_read_unit(role, text) for text in unit_spellings(unit))), None)


def _read_unit(role: str, unit: str) -> Unit | None:
    if role in AMOUNTS:
        found = _amount(role, unit)
        return found if found and role in (AMOUNT, found.role) else None
    if role == "temperature":
        if re.fullmatch(r"(?i)(?:°|deg(?:rees?)?|o)?[ _.]*c(?:elsius)?", unit):
            return Unit(role, basis="°C")
        return Unit(role) if re.fullmatch(r"(?i)(?:°?k(?:elvin)?)?", unit) else None
    if role == "time":
        size = TIME_UNITS.get(re.sub("^[uμ]", "µ", unit.lower()))
        return Unit(role, size) if size else None
    if role in ("emf", "resistance"):  # their prefixes m and M must be told apart
        spelt = re.sub("(?i) ?(?:ohms?|ω)$", "ohm", unit).replace("K", "k").replace("v", "V")
        size = READINGS[role].units.get(re.sub("(?i)^(m?)volts?$", r"\1V", spelt))
        return Unit(role, size) if size else None
    if role == "resistivity":
        match = re.fullmatch(r"(.*?(?i:ohms?|ω))[ ·*._×x-]*(?i:(c?m))", unit)
        ohms = _read_unit("resistance", match[1]) if match else None
        return (
            Unit(role, ohms.factor * (in_units_of(match[2], "cm") or 1)) if match and ohms else None
        )
    if role == "osmolality":  # osmometers leave out the kilogram
        in_moles = re.sub(f"{_OSMOLE}$", "mol/kg", unit)
        return _as_molality(role, re.sub(_OSMOLE, "mol", in_moles)) if unit else None
    if role == "reference-molality":
        return _as_molality(role, unit)
    if role not in _REFERENCES:
        return Unit(role) if not unit or (role, unit) == (CONFIDENCE, "%") else None
    reference, factor = _REFERENCES[role]
    if role == "viscosity" and unit.lower() == "cp":
        return Unit(role)
    as_energy = in_units_of(unit, "mJ/m2") if role == "surface-tension" else None
    if size := in_units_of(unit, reference) or as_energy:
        return Unit(role, size * factor)
    size = in_units_of(unit, "S cm2/equiv") if role == "molar-conductivity" else None
    return Unit(role, size, "equivalent") if size else None


def _as_molality(role: str, unit: str) -> Unit | None:
    amount = _amount("molality", unit)
    if amount and amount.role == "molality" and not amount.basis:
        return Unit(role, amount.factor)
    return None


def _amount(role: str, unit: str) -> Unit | None:
    if not unit:
        return None if role == AMOUNT else Unit(role)
    found = find_concentration_unit(unit, cast(Scale, role) if role in SCALE_UNITS else None)
    return Unit(found.scale, found.factor, found.basis) if found else None
