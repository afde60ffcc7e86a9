"""The error for a column that is needed and not there, with a hint that suits the table."""

import re
from collections.abc import Sequence

import numpy as np

from ionfit.chemistry.properties import PROPERTIES
from ionfit.chemistry.solutes.salt_names import named_ions
from ionfit.chemistry.units import plain_text
from ionfit.datasets.headers.free_text import salts_mentioned, solvents_mentioned
from ionfit.datasets.headers.header import Header, read_unit
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.headers.vocabulary import AMOUNT, AMOUNTS, VALUES
from ionfit.datasets.opening.header_rows import holds_number
from ionfit.datasets.reader.columns import Columns
from ionfit.datasets.tables.cells import is_number
from ionfit.errors import Answer, InputError, asking, nearest
from ionfit.wording import listed

_EXAMPLES = (
    "molality (mol/kg)",
    "molarity (mol/L)",
    *(kind.header for kind in PROPERTIES.values()),
    "equivalent conductivity (S cm2/equiv)",
)
_UNIT = re.compile(r"\(((?:[^()]|\([^()]*\))+)\)$|\[([^\[\]]+)\]$|(?: in |/) ?(.+)$")
_WHOLE = re.compile(r"[0-9]{1,9}(?:\.0*)?")
_COUNTER = re.compile(
    r"(?i)|#|unnamed: ?\d+|(?:\w+[ _])?(?:index|idx|id|row|line|n[or°º]|num(?:ber)?|#)\.?"
)
_MOST_NAMED = 4


def is_row_number(columns: Columns, header: Header) -> bool:
    """Tell a column that only counts the rows, with gaps or anew in each block if it says so."""
    cells = columns.cells(header)
    if header.is_understood or len(cells) < 3 or not all(map(_WHOLE.fullmatch, cells)):
        return False
    numbers = np.array([int(float(cell)) for cell in cells])
    is_unique = len(set(numbers.tolist())) == len(numbers)
    if _COUNTER.fullmatch(header.text):
        return is_unique or bool(np.mean(np.diff(numbers) == 1) >= 0.5)
    return is_unique and numbers.min() <= 1 and np.ptp(numbers) == len(numbers) - 1


def numbered_columns(columns: Columns) -> list[Header]:
    """Return the columns of values, if there are several and bare numbers head them all."""
    numbered = [x for x in columns.headers if is_number(x.text)]
    has_others = any(not is_number(x.text) for x in columns.find(*VALUES))
    return numbered if len(numbered) > 1 and not has_others else []


def check_numbers_explained(columns: Columns) -> None:
    """Ask what the numbers are that head the columns. As replicates, isotherms would be pooled."""
    unexplained = [
        x
        for x in numbered_columns(columns)
        if x.role in ("", *VALUES)
        and not (x.temperature or x.salt or x.is_uncertainty or x.index in columns.ignored)
    ]
    if unexplained:
        numbers = listed([x.text for x in unexplained], 6)
        error = asking(
            f"it does not say what {numbers} in the headers are.",
            Answer("unit", "TEMPERATURE_UNIT", "°C"),
            advice="If they are temperatures, give <<unit=°C>> or <<unit=K>>. If not, say so in "
            "each header, as in 'activity coefficient run 1'.",
        )
        raise columns.table.error(error)


def no_values(columns: Columns, roles: Sequence[str]) -> InputError:
    """Return the error for a table in which no column has any of these roles."""
    if list(roles) == ["density"]:
        return missing_column(columns, f"a {roles[0]}", f"{roles[0]} (kg/m3)")
    bare = [x.text for x in columns.headers if not x.role and (x.salt or x.temperature or x.run)]
    if bare:
        message = (
            f"it does not say what was measured under '{bare[0]}'. Give <<property>>, such as "
            "activity or conductivity, and any unit with <<unit>>."
        )
        return columns.table.error(asking(message, Answer("property", "NAME", "activity")))
    return missing_column(columns, "a property to fit", "activity coefficient")


def missing_column(columns: Columns, what: str, example: str) -> InputError:
    """Return the error for the lack of a column of the same kind as the header `example`."""
    spare = [x for x in columns.headers if columns.is_unknown(x) and not is_row_number(columns, x)]
    hints = [_hint(header) for header in spare[:_MOST_NAMED] if header.text]
    candidates = [header for header in spare if not header.is_computed]
    cure, answers = f"Add a column such as '{example}'.", []
    if candidates:
        header = max(
            candidates,
            key=lambda x: (any(map(holds_number, columns.cells(x))), bool(_meanings(x, example))),
        )
        # A blind guess here would be copied, and give a wrong result.
        meanings = _meanings(header, example) or [f"NAME ({written_unit(header) or 'UNIT'})"]
        flags = [f"<<column={columns.key(header)}={meaning}>>" for meaning in meanings]
        cure = f"If one does, say which, as in {listed(flags, word='or')}; else add it."
        key, meaning = columns.key(header), meanings[0] if len(meanings) == 1 else "NAME (UNIT)"
        is_alone = len(candidates) == 1 or bool(_meanings(header, example))
        shown = f"{key if is_alone else 'HEADER'}={meaning}"
        answers = [Answer("column", shown, f"{key}={example}")]
    message = f"no column holds {what}.{''.join(hints)}"
    return columns.table.error(asking(message, *answers, advice=cure))


def _hint(header: Header) -> str:
    if header.is_computed:
        return f" '{header.text}' is taken to be calculated or published."
    meant = _misspelt(header)
    return f" '{header.text}' is not understood." + (f" Did you mean '{meant}'?" if meant else "")


def _meanings(header: Header, example: str) -> list[str]:
    """Return headers of the example's kind for which a column's spelling or unit speaks."""
    role = parse_header(example).role
    kin = [*AMOUNTS] if role in AMOUNTS else [*PROPERTIES] if role in PROPERTIES else [role]
    if parse_header(meant := _misspelt(header)).role in kin:
        return [meant]
    name, unit = _UNIT.sub("", header.text).strip(), written_unit(header)
    says_more = len(name.split()) > 1 or solvents_mentioned(name) or salts_mentioned([name], ())
    # 'chloride' and 'm(urea)' are amounts of something else, and 'molinity' on another scale.
    is_named = role in AMOUNTS and (
        re.search(r"[(_]|ity$", name)
        or named_ions(f"sodium {name}")
        or named_ions(f"{name} chloride")
    )
    roles = [] if says_more or is_named or not unit else [AMOUNT] if role in AMOUNTS else kin
    found = [other.role for other in (read_unit(role, plain_text(unit)) for role in roles) if other]
    return [f"{PROPERTIES[name].title if name in PROPERTIES else name} ({unit})" for name in found]


def _misspelt(header: Header) -> str:
    """Return the header that this one is a slip for, with its own unit."""
    name, unit = _UNIT.sub("", header.text).strip(), written_unit(header)
    meant = nearest(name, (_UNIT.sub("", example).strip() for example in _EXAMPLES), cutoff=0.85)
    # Osmolality is not molality, and a further word is no slip of the pen.
    if meant and (meant[0] != name[0].lower() or len(name.split()) > len(meant.split())):
        return ""
    text = f"{meant} ({unit})" if unit else meant or ""
    return text if meant and not (unit and parse_header(text).fault) else ""


def written_unit(header: Header) -> str:
    """Return what stands where a unit would, in a header that is not understood."""
    match = _UNIT.search(header.text)
    return next(filter(None, match.groups())) if match else ""
