"""The unit of a column, for each kind of quantity."""

import re
from dataclasses import dataclass

from ionfit.chemistry.dimensions import in_units_of
from ionfit.datasets.vocabulary import AMOUNT, AMOUNTS, DIFFUSIONS

_PERCENT = r"(?:%|per ?cent|prozent)"
_FRACTIONS = {
    "mass fraction": (
        rf"(?:wt|w|mass|weight|gew|ma|massen)[ .-]*{_PERCENT}"
        r"|% ?\(?(?:w/w|m/m|wt|(?:by )?mass)\)?"
    ),
    "mole fraction": rf"mole?[ .-]*{_PERCENT}",
}
_PLAIN_FRACTIONS = {"kg/kg": "mass fraction", "g/g": "mass fraction", "mol/mol": "mole fraction"}
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "milli": 1e-3}
_AMOUNTS = (
    ("molality", "mol/kg", ""),
    ("molarity", "mol/L", ""),
    ("molality", "eq/kg", "equivalent"),
    ("molarity", "eq/L", "equivalent"),
    ("molarity", "g/L", "gram"),
)
_REFERENCES = {
    "conductivity": ("mS/cm", 1.0),
    "blank": ("mS/cm", 1.0),
    "molar-conductivity": ("S cm2/mol", 1.0),
    **dict.fromkeys(DIFFUSIONS, ("m2/s", 1e9)),
    **dict.fromkeys(("molar-volume", "partial-molar-volume"), ("cm3/mol", 1.0)),
    **dict.fromkeys(("enthalpy", "partial-enthalpy"), ("J/mol", 1.0)),
    "surface-tension": ("mN/m", 1.0),
    "density": ("kg/m3", 1.0),
    "viscosity": ("mPa s", 1.0),
}
EXAMPLE_UNITS = {
    **{role: unit for role, (unit, _) in _REFERENCES.items()},
    **dict.fromkeys((AMOUNT, "molarity"), "mol/L"),
    **dict.fromkeys(DIFFUSIONS, "1e-9 m2/s"),
    "molality": "mol/kg",
    "temperature": "°C",
}
"""For each role that has a unit."""


@dataclass(frozen=True)
class Unit:
    """What a unit makes of a column."""

    role: str
    factor: float = 1.0
    basis: str = ""


def read_unit(role: str, unit: str) -> Unit | None:
    """Return the meaning of a unit for a role; None if the role cannot have it, or needs one."""
    if role in AMOUNTS:
        found = _amount(role, unit)
        return found if found and role in (AMOUNT, found.role) else None
    if role == "temperature":
        if re.fullmatch(r"(?i)(?:°|deg(?:rees?)?|o)?[ _.]*c(?:elsius)?", unit):
            return Unit(role, basis="°C")
        return Unit(role) if re.fullmatch(r"(?i)(?:°?k(?:elvin)?)?", unit) else None
    if role not in _REFERENCES:
        return None if unit else Unit(role)
    reference, factor = _REFERENCES[role]
    if role == "viscosity" and unit.lower() == "cp":
        return Unit(role)
    as_energy = in_units_of(unit, "mJ/m2") if role == "surface-tension" else None
    if size := in_units_of(unit, reference) or as_energy:
        return Unit(role, size * factor)
    size = in_units_of(unit, "S cm2/equiv") if role == "molar-conductivity" else None
    return Unit(role, size, "equivalent") if size else None


def _amount(role: str, unit: str) -> Unit | None:
    if not unit:
        return None if role == AMOUNT else Unit(role)
    for scale, pattern in _FRACTIONS.items():
        if re.fullmatch(pattern, unit, re.IGNORECASE) or (role, unit) == (scale, "%"):
            return Unit(scale, 0.01)
    if unit.lower() in _PLAIN_FRACTIONS:
        return Unit(_PLAIN_FRACTIONS[unit.lower()])
    if match := re.fullmatch(r"(?i)(m|u|μ|milli)??(m|n|molal|molar|normal)", unit):
        factor, name = _PREFIXES[(match[1] or "").lower()], match[2]
        if name.lower() in ("n", "normal"):
            return Unit("molarity", factor, "equivalent")
        if name.lower() != "m":
            return Unit(f"{name.lower()}ity", factor)
        # m is molal and M molar, unless the column's name says otherwise. A bare mm is a length.
        if role != AMOUNT:
            return Unit(role, factor)
        return Unit("molarity", factor) if name == "M" else None if match[1] else Unit("molality")
    sizes = (
        Unit(scale, size, basis)
        for scale, each, basis in _AMOUNTS
        if (size := in_units_of(unit, each))
    )
    return next(sizes, None)
