"""The fields that stand for keywords, and messages that name fields instead of flags."""

import re
import zlib
from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """One input. With choices it is a menu, whose first entry is the default."""

    keyword: str
    label: str
    unit: str = ""
    example: str = ""
    choices: tuple[tuple[str, str], ...] = ()
    """Each value with its title."""


SYSTEM = (
    Field("salt", "Salt", example="NaCl"),
    Field("solvent", "Solvent", example="water"),
    Field("temperature", "Temperature", example="25 °C"),
)
CONSTANTS = (
    Field("permittivity", "Relative permittivity", example="from the tables"),
    Field("viscosity", "Solvent viscosity", "mPa s", "from the tables"),
    Field("solvent_density", "Solvent density", "kg/m³", "from the tables"),
    Field("solvent_molar_mass", "Solvent molar mass", "g/mol", "from the tables"),
    Field("ion", "Ions of your own", example="TFSI:charge=-1,molar_mass=280.1; Li:lambda0=25"),
    Field(
        "density",
        "Solution density",
        choices=(("", "a column, a file or the tables"), ("solvent", "the solvent's (dilute)")),
    ),
)
READING = (
    Field(
        "decimal",
        "Decimal mark",
        choices=(("", "as the numbers show"), ("point", "point"), ("comma", "comma")),
    ),
    Field("sheet", "Sheet", example="name or number"),
    Field("encoding", "Encoding", example="cp1251"),
    Field("property", "Property", example="of unnamed columns"),
    Field("species", "Species", example="Li"),
    Field("blank", "Solvent blank", example="1.2 µS/cm, or row"),
    Field("tracer", "Tracer", example="hexane"),
    Field("tracer_molar_mass", "Tracer molar mass", "g/mol"),
)
RANGE = (Field("min_conc", "From"), Field("max_conc", "To"))
EXCLUDE = Field("exclude", "Leave out", example="line 7, 0.1 mol/kg")
NOISE = (
    Field(
        "residuals",
        "Residuals",
        choices=(
            ("", "as usual for the property"),
            ("absolute", "absolute"),
            ("relative", "relative"),
        ),
    ),
    Field("robust", "Noise", choices=(("", "Gaussian"), ("true", "robust to wild rows"))),
    Field("noise_floor", "Noise floor", example="1 %"),
    Field("conc_uncertainty", "Uncertainty of concentrations", example="0.5 %"),
    Field("level_uncertainty", "Uncertainty of the level", example="0.2 %"),
    Field(
        "budget",
        "Total uncertainty",
        choices=(("", "with the budget"), ("false", "least squares only")),
    ),
)
SAMPLING = (
    Field("seed", "Seed", example="drawn"),
    Field("ess", "Effective samples", example="10000"),
)

_LABELS = {
    each.keyword: f"“{each.label}”"
    for each in (*SYSTEM, *CONSTANTS, *READING, *RANGE, EXCLUDE, *NOISE, *SAMPLING)
} | {
    **dict.fromkeys(("column", "unit"), "the column's menu"),
    **dict.fromkeys(("fix", "free", "bounds", "start", "constrain", "prior"), "“Parameters”"),
    "model": "the model",
    "option": "the option",
    "mcmc": "sampling",
    "no_budget": "“least squares only”",
}
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
_FOR_PROGRAMMERS = re.compile(
    r" \(in Python, [^)]*\)|, or start the file with a line such as '[^']*'"
    r"|(?<=--salt) FORMULA|(?<=--density) FILE| \S+=VALUE| 'ionfit [^']*' shows[^.]*\."
)
_COLUMN_ADVICE = re.compile(
    r"(?:, as in|,? with)? --(?:column|unit) "
    r"""(?:"[^"]*"|'[^']*'|\S+?(?=[,;.]?(?: |$)))(?: or (?:"[^"]*"|mol/kg))?"""
)


def in_words(message: str) -> str:
    """Return a message with the page's names in place of the command line's."""
    message = re.sub(r"\b([Gg])ive(?: such as)?(?= --(?:column|unit) )", r"\1ive that", message)
    message = _COLUMN_ADVICE.sub(" in the column's menu", _FOR_PROGRAMMERS.sub("", message))
    message = re.sub(r"Give (?:it with )?(--[a-z-]+)(?: (?![(a-z])([^.]+))?", _entry, message)
    return _FLAG.sub(lambda match: _LABELS.get(match[1].replace("-", "_"), match[0]), message)


def _entry(match: re.Match[str]) -> str:
    return f"Enter {match[2] or 'it'} under {match[1]}"


def with_point(text: str) -> str:
    """Return one number with a point for its decimal comma, unless that could mark thousands."""
    match = re.fullmatch(r"([-−]?\d+),(\d+)((?:[eE][-+]?\d+)?(?: ?[^\d,.\s][^,]*)?)", text)
    is_plain = match and (len(match[2]) != 3 or not int(match[1].lstrip("-−")))
    return f"{match[1]}.{match[2]}{match[3]}" if match and is_plain else text


def keyword_named(message: str) -> str:
    """Return the keyword of the first flag that a message names, if any."""
    match = _FLAG.search(message)
    return match[1].replace("-", "_") if match else ""


def short_id(*parts: object) -> str:
    """Return a name for an element of the page, which holds none of a user's text."""
    return f"{zlib.crc32(repr(parts).encode(errors='replace')):08x}"
