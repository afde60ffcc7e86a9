"""Signs that the rows of a series are not of the one system that they seem to be of."""

import re
from collections.abc import Iterator

from ionfit.chemistry.dimensions import plain_text
from ionfit.chemistry.solvents import STANDARD_TEMPERATURE
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.cells import is_gap
from ionfit.datasets.description import Description
from ionfit.datasets.header_meaning import Header
from ionfit.datasets.mentions import solvents_mentioned, temperatures_mentioned
from ionfit.datasets.notes import salts_mentioned
from ionfit.datasets.series import Series

_IN_DEGREES = re.compile(r"[(\[/] ?(° ?C|K) ?[)\]]?$")
_PRESSURE = re.compile(r"(?i)[(\[/] ?(?:[kmg]pa|k?bar|atm) ?[)\]]?$")
_UNIT = re.compile(r"(?i)\b(?:units?|einheit|unite|unidade?)\b")
_COMPENSATED = re.compile(r"(?i)[ck]ompens(?!.*\b(?:off|none|no|aus)\b)|\bref\w*[ .]*temp|\btref\b")
_COMPOSITION = re.compile(
    r"(?i)^[xw](?:[\W_\d]|$)|%|mol ?[/·]|fraction|[ck]on[cz]|mixture|solution"
)
_MOST_LABELS = 200


def check_one_system(series: Series, said: Description) -> Iterator[str]:
    """Refuse a series that an unused column or a note casts doubt on. Yield lesser doubts."""
    if series.is_taken_as_pure:
        _check_purity(series)
        yield "No solvent was named, so the rows are taken to be of the pure liquid."
    yield from _check_unused_columns(series, said)
    _check_compensation(series)


def _check_purity(series: Series) -> None:
    """Refuse to take rows for the pure liquid's, if anything suggests a mixture."""
    columns, table = series.columns, series.columns.table
    cure = "If the rows are of the pure liquid, give --solvent none."
    for place, text in table.notes:
        if solvents_mentioned(text) or _COMPOSITION.search(plain_text(text)):
            raise table.error(f"this note suggests a mixture, but no concentration. {cure}", place)
    assert series.temperatures is not None
    for header in columns.headers:
        if header.is_understood or header.index in columns.ignored:
            continue
        states = set(zip(series.temperatures, columns.texts(header, series.rows), strict=True))
        varies = len(states) > len(set(series.temperatures))
        if varies or _COMPOSITION.search(plain_text(header.text)):
            raise table.error(
                f"{columns.title(header)} may hold a concentration. If so, give such as "
                f'--column "{columns.key(header)}=mole fraction", which is the salt\'s. {cure}'
            )


def _check_unused_columns(series: Series, said: Description) -> Iterator[str]:
    columns = series.columns
    unused = [e for e in columns.headers if not e.is_understood and e.index not in columns.ignored]
    if not unused:
        return
    varying = series.layout.amounts or series.layout.others or [series.layout.value]
    amounts = list(zip(*(columns.texts(each, series.rows) for each in varying), strict=True))
    distinct = len(set(amounts))
    for header in unused:
        cells = columns.texts(header, series.rows)
        if cause := _doubt(header, {cell for cell in cells if not is_gap(cell)}, series, said):
            raise columns.table.error(
                f"{columns.title(header)} {cause}. If it does not matter, give "
                f'--column "{columns.key(header)}=ignore".'
            )
        if distinct < len(set(zip(amounts, cells, strict=True))):
            yield (
                f"Rows of one {'state' if series.is_sweep else 'concentration'} "
                f"that differ in {columns.title(header)} "
                "are taken to be replicates."
            )


def _check_compensation(series: Series) -> None:
    columns, value, reading = series.columns, series.layout.value, series.temperature
    if value.role != "conductivity" or value.temperature:
        return
    if not reading or abs(reading - STANDARD_TEMPERATURE) <= 1:
        return
    for place, text in columns.table.notes:
        if _COMPENSATED.search(text):
            reference = next(iter(temperatures_mentioned(text)), ("25 °C", 0))[0]
            raise columns.table.error(
                "the meter may have corrected the conductivities, so that they are not those "
                f"at {temperature_text(reading)}. Say which temperature they hold "
                f'for, as in --column "{columns.key(value)}={value.text} at {reference}".',
                place,
            )


def _doubt(header: Header, cells: set[str], series: Series, said: Description) -> str:
    """Return what a column that is not understood seems to say of the system."""
    text, key = plain_text(header.text), series.columns.key(header)
    if said.temperature is None and (match := _IN_DEGREES.search(text)):
        return f'may hold the temperature. If so, give --column "{key}=temperature ({match[1]})"'
    others = [name for name in solvents_mentioned(text) if name not in ("water", said.solvent)]
    if others and (said.solvent is None or len(cells) > 1):
        return f"mentions {others[0]}. Give each solvent a file of its own, and its --solvent"
    if len(cells) < 2:
        return ""
    if _PRESSURE.search(text) and not (series.is_sweep and series.layout.other("density")):
        return "holds several pressures. Give each a file of its own"
    if _UNIT.search(text):
        return "holds several units. Convert each column to one unit"
    if len(salts := salts_mentioned(sorted(cells)[:_MOST_LABELS], said.ions)) > 1:
        return f"mentions {salts[0]} and {salts[1]}. Put only the formula in a column headed 'salt'"
    return ""
