"""Temperatures and solvents in free text, such as a title or a header."""

import re
from contextlib import suppress
from functools import cache

from ionfit.chemistry.dimensions import plain_text
from ionfit.chemistry.solvents import solvent_name
from ionfit.chemistry.tables import read_table
from ionfit.chemistry.units import parse_temperature
from ionfit.errors import InputError

LONGEST_NOTE = 1000

_TEMPERATURE = re.compile(
    r"(?i)(?<![^\W_])(?<![.^-])(?:t ?= ?)?(-?\d+(?:[.,]\d+)?) ?(° ?C|deg ?C|C|K)(?![^\W_])"
)
_UNIT_FIRST = re.compile(r"\b[Tt] ?[/(\[] ?(K|° ?C)[)\]]? ?= ?(-?\d+(?:[.,]\d+)?)")  # T/K = 298.15
_BARE_DEGREES = re.compile(r"(?<=\d\d|[.,]\d) ?°(?! ?[CFKcfk]\b)")
_MULTIPLIER = re.compile(r"(?i)10(?:0*|\d) ?[ck] *[(\[/]")  # 1000 c (mol/L), and 10⁴c typed as 104c
_UNTABULATED = "D2O|heavy water|dioxane?|THF|DMF|DMC|glycerol|(?:iso)?(?:prop|but)anol|sulfolane"
_TRANSLATED = {
    "metanol": "methanol",
    "etanol": "ethanol",
    "acetonitril": "acetonitrile",
    "acetonitrilo": "acetonitrile",
    "acetonitrila": "acetonitrile",
    "aceton": "acetone",
    "acetona": "acetone",
    "aqueous": "water",
}


def without_temperature(text: str) -> tuple[str, float | None]:
    """Take the first temperature out of some plain text, and return it in kelvins."""
    spelt = _spelt_out(text)
    match = _TEMPERATURE.search(spelt, int(bool(_MULTIPLIER.match(spelt))))
    if not match or not (value := _kelvins(match)):
        return text, None
    return re.sub(r"(?i)\b(?:a|@) *$", "", spelt[: match.start()]) + " " + spelt[
        match.end() :
    ], value


def temperatures_mentioned(text: str) -> list[tuple[str, float]]:
    """Return each temperature in a text, as written and in kelvins."""
    matches = _TEMPERATURE.finditer(_spelt_out(plain_text(text[:LONGEST_NOTE])))
    return [(f"{match[1]} {match[2]}", value) for match in matches if (value := _kelvins(match))]


def solvents_mentioned(text: str) -> list[str]:
    """Return the solvents in a text, by the tables' names where they have one."""
    found = _solvent_pattern().findall(plain_text(text[:LONGEST_NOTE]))
    return list(dict.fromkeys(solvent_name(_TRANSLATED.get(each.lower(), each)) for each in found))


@cache
def _solvent_pattern() -> re.Pattern[str]:
    rows = read_table("solvents")
    names = {name for row in rows for name in f"{row['name']};{row['aliases']}".split(";")}
    # PC is more often a computer.
    known = sorted({*names, *_TRANSLATED} - {"", "PC"}, key=len, reverse=True)
    choices = "|".join([*map(re.escape, known), _UNTABULATED, "water|H2O|Wasser|eau|agua"])
    return re.compile(rf"(?i)(?<![a-z])(?:{choices})(?![a-z])")


def _spelt_out(text: str) -> str:
    return _BARE_DEGREES.sub(" °C ", _UNIT_FIRST.sub(r"\2 \1", text))


def _kelvins(match: re.Match[str]) -> float | None:
    """Return the temperature that was found, unless no liquid has it."""
    with suppress(InputError):
        unit = "K" if match[2] in "Kk" else "C"
        return parse_temperature(f"{match[1].replace(',', '.')} {unit}")
    return None
