"""What each column of a table holds, told from its header."""

import re
from dataclasses import dataclass

from ionfit.chemistry.properties import MOLAR_CONDUCTIVITY, PROPERTIES
from ionfit.chemistry.units import (
    DENSITY_UNITS,
    SCALE_UNITS,
    VISCOSITY_UNITS,
    concentration_unit,
    find_unit,
)
from ionfit.errors import InputError

_LABELS = ("salt", "solvent", "temperature", "source", "flag")
_ALIASES = {
    "mean activity coefficient": "activity coefficient",
    "activity": "activity coefficient",
    "osmotic": "osmotic coefficient",
    "specific conductivity": "conductivity",
    "transference": "transference number",
    "transport number": "transference number",
    "diffusion": "diffusion coefficient",
    "mutual diffusion coefficient": "diffusion coefficient",
    "self diffusion": "self diffusion coefficient",
    "standard uncertainty": "uncertainty",
    "temp": "temperature",
}
_BY_TITLE = {each.title.replace("-", " "): each for each in PROPERTIES.values()}
_STATE_UNITS = {"density": DENSITY_UNITS, "viscosity": VISCOSITY_UNITS}
_FORMULA = re.compile(r"[A-Z\[(]")
_EQUIVALENT = "equivalent conductivity"
_AMOUNT = "|".join([*SCALE_UNITS, "concentration"])

CONCENTRATION_UNCERTAINTY = "concentration uncertainty"

EXAMPLE_HEADERS = (
    "molality (mol/kg)",
    "molarity (mol/L)",
    *(each.header for each in PROPERTIES.values()),
    f"{_EQUIVALENT} (S cm2/equiv)",
    "uncertainty",
    "concentration uncertainty (%)",
    "density (kg/m3)",
    "viscosity (mPa s)",
    *_LABELS,
)


@dataclass(frozen=True)
class Header:
    """The meaning of one column."""

    text: str
    role: str
    """A scale, a property's name, a state, an uncertainty, a label, or '' if not known."""
    factor: float = 1.0
    """Takes the cells to ionfit's unit."""
    unit: str = ""
    salt: str = ""
    """The salt that a concentration is of, or the species of a property, if it is named."""
    per_equivalent: bool = False


def parse_header(text: str) -> Header:
    """Read a header such as 'molality NaCl (mol/kg)'."""
    match = re.fullmatch(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])", text)
    label, unit = (match[1], (match[2] or match[3] or "").strip()) if match else (text, "")
    label = re.sub(r"[\s_]+", " ", label).strip()
    name = _plain_name(label)
    unit = "" if unit in ("1", "-", "–") else unit
    what = f"column '{text}'"

    if re.fullmatch(rf"({_AMOUNT}) uncertainty|uncertainty (of|in) ({_AMOUNT})", name):
        return Header(text, CONCENTRATION_UNCERTAINTY, unit=unit)
    if match := re.fullmatch(rf"(?i)({_AMOUNT})(?: (\S+))?", label):
        return _concentration(text, match[1].lower(), unit, match[2] or "")
    if name in (_EQUIVALENT, MOLAR_CONDUCTIVITY.title):
        return _molar_conductivity(text, name == _EQUIVALENT, unit)
    title, _, species = label.rpartition(" ")
    title = _plain_name(title)
    is_named = (
        name not in _BY_TITLE
        and title in _BY_TITLE
        and _BY_TITLE[title].belongs_to
        and _FORMULA.match(species)
    )
    title, species = (title, species) if is_named else (name, "")
    if title in _BY_TITLE or title in _STATE_UNITS:
        role = _BY_TITLE[title].name if title in _BY_TITLE else title
        units = _BY_TITLE[title].units if title in _BY_TITLE else _STATE_UNITS[title]
        if not unit and "" not in units:
            raise InputError(f"{what} has no unit. Write '{label} ({next(iter(units))})'.")
        return Header(text, role, units[find_unit(unit, units, what)], unit, species)
    if name in (*_LABELS, "uncertainty"):
        return Header(text, name, unit=unit)
    if match := re.fullmatch(r"(?i:t|temp|temperature) ?[/(\[, ] ?(K|°?C)[)\]]?", text):
        return Header(text, "temperature", unit=match[1])
    if name.startswith((*SCALE_UNITS, "concentration")):
        return _stray_concentration(text)
    return Header(text, "")


def _plain_name(label: str) -> str:
    name = label.lower().replace("-", " ")
    return _ALIASES.get(name, name)


def _concentration(text: str, name: str, unit: str, salt: str) -> Header:
    what = f"column '{text}'"
    if salt and not _FORMULA.match(salt):
        return _stray_concentration(text)
    if not unit and name.endswith("fraction"):
        return Header(text, name, salt=salt)
    if not unit:
        example = "mol/L" if name == "molarity" else "mol/kg"
        raise InputError(f"{what} has no unit. Write '{text} ({example})', or the unit it is in.")
    scale, factor = concentration_unit(unit, what)
    if name not in (scale, "concentration"):
        raise InputError(f"{what}: {unit} is a unit of {scale}, not of {name}. Correct one.")
    return Header(text, scale, factor, unit, salt)


def _stray_concentration(text: str) -> Header:
    """Pass over the error of a concentration, but not what may be one more salt of a mixture."""
    if re.search(r"(?i)err|uncert|sigma|\bsd\b", text):
        return Header(text, "")
    raise InputError(
        f"column '{text}' looks like a concentration, but is not understood. "
        "Write it as 'molality NaCl (mol/kg)', or take it out."
    )


def _molar_conductivity(text: str, per_equivalent: bool, unit: str) -> Header:
    what = f"column '{text}'"
    per_mole = MOLAR_CONDUCTIVITY.units
    equivalent = {name.replace("/mol", "/equiv"): factor for name, factor in per_mole.items()}
    if not unit:
        example = next(iter(equivalent if per_equivalent else per_mole))
        raise InputError(f"{what} has no unit. Write '{text} ({example})'.")
    # An equivalent conductivity is often printed in S cm2/mol, of charge; the reverse is a slip.
    units = {**equivalent, **per_mole} if per_equivalent else per_mole
    factor = units[find_unit(unit, units, what)]
    return Header(text, MOLAR_CONDUCTIVITY.name, factor, unit, per_equivalent=per_equivalent)
