"""The error for a column that is needed and not there, with a hint that suits the table."""

import re
from collections.abc import Sequence

from ionfit.chemistry.dimensions import plain_text
from ionfit.chemistry.properties import PROPERTIES
from ionfit.datasets.columns import Columns
from ionfit.datasets.header_lines import holds_number
from ionfit.datasets.header_meaning import Header
from ionfit.datasets.header_units import read_unit
from ionfit.datasets.headers import parse_header
from ionfit.datasets.vocabulary import AMOUNT, AMOUNTS
from ionfit.errors import InputError, did_you_mean, listed

_EXAMPLES = (
    "molality (mol/kg)",
    "molarity (mol/L)",
    *(each.header for each in PROPERTIES.values()),
    "equivalent conductivity (S cm2/equiv)",
)
_UNIT = re.compile(r"\(((?:[^()]|\([^()]*\))+)\)$|\[([^\[\]]+)\]$|(?: in |/) ?(.+)$")
_MOST_NAMED = 4


def no_values(columns: Columns, roles: Sequence[str]) -> InputError:
    """Return the error for a table in which no column has any of these roles."""
    if len(roles) == 1:
        return missing_column(columns, f"a {roles[0]}", f"{roles[0]} (kg/m3)")
    if bare := [
        each.text
        for each in columns.headers
        if not each.role and (each.salt or each.temperature or each.run)
    ]:
        return columns.table.error(
            f"it does not say what was measured under '{bare[0]}'. Give --property, such as "
            "activity or conductivity, and any unit with --unit."
        )
    return missing_column(columns, "a property to fit", "activity coefficient")


def missing_column(columns: Columns, what: str, example: str) -> InputError:
    """Return the error for the lack of a column of the same kind as the header `example`."""
    spare = [e for e in columns.headers if not e.is_understood and e.index not in columns.ignored]
    hints = [_hint(each) for each in spare[:_MOST_NAMED] if each.text]
    strangers = [each for each in spare if not each.is_computed]
    cure = f"Add a column such as '{example}'."
    if strangers:
        offers = [(each, _meanings(each, example)) for each in strangers]
        header, meanings = max(
            offers,
            key=lambda offer: (
                any(map(holds_number, columns.table.columns[offer[0].index])),
                bool(offer[1]),
                offer[1] != [example],
            ),
        )
        flags = [f'"{columns.key(header)}={each}"' for each in meanings or ["NAME (UNIT)"]]
        cure = f"If one does, say which, as in --column {listed(flags, word='or')}; else add it."
    return columns.table.error(f"no column holds {what}.{''.join(hints)} {cure}")


def _hint(header: Header) -> str:
    if header.is_computed:
        return f" '{header.text}' is taken to be calculated or published."
    suitable = [each for each in _EXAMPLES if _meanings(header, each, is_exact=True)]
    return f" '{header.text}' is not understood.{did_you_mean(header.text, suitable)}"


def _meanings(header: Header, example: str, *, is_exact: bool = False) -> list[str]:
    """Return the headers of the example's kind, or exactly its role, that suit a column's unit.

    A hint that is copied must not override that unit.
    """
    if not (match := _UNIT.search(header.text)):
        return [example]
    unit, role = next(filter(None, match.groups())), parse_header(example).role
    kin = [AMOUNT] if role in AMOUNTS else list(PROPERTIES) if role in PROPERTIES else [role]
    roles = [role] if is_exact else kin
    found = [each.role for each in (read_unit(name, plain_text(unit)) for name in roles) if each]
    return [f"{PROPERTIES[each].title if each in PROPERTIES else each} ({unit})" for each in found]
