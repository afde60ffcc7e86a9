"""The headers of a table, which may span a row of groups, one of names and one of units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest

from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.units import plain_text
from ionfit.datasets.formats.text import SPACE, WIDE_GAP, split
from ionfit.datasets.headers.header import is_measured, read_unit
from ionfit.datasets.headers.notes import statements
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.headers.vocabulary import AMOUNT, AMOUNTS, COMPUTED, OWN, VALUES
from ionfit.datasets.tables.cells import is_gap, is_number, is_spreadsheet_error
from ionfit.datasets.tables.grid import Line

WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\d\s.,±+(-].{0,20})")
_POWER_OF_TEN = re.compile(r"(?i)1e[-+]?\d+")  # as in a row of units
_ROLES_WITH_UNITS = (AMOUNT, "conductivity", "molar-conductivity", "diffusion")
_MOST_WORDS = 40


@dataclass(frozen=True)
class Heading:
    """The text of each column's header, and the lines that it comes from."""

    texts: tuple[str, ...]
    lines: tuple[Line, ...] = ()
    below: tuple[Line, ...] = ()
    """Lines between the headers and the first row."""


def holds_number(cell: str) -> bool:
    """Tell whether a cell belongs in a row of data: a number, '0.1 M', or a broken formula."""
    if not cell or cell[0].isalpha():
        return cell.startswith("Err:")
    if is_number(cell) or is_spreadsheet_error(cell):
        return True
    match = WITH_UNIT.fullmatch(cell)
    if not match or _POWER_OF_TEN.fullmatch(match[1]):
        return False
    unit = plain_text(match[2])
    return unit == "%" or any(read_unit(role, unit) for role in _ROLES_WITH_UNITS)


def is_quantity(cell: str) -> bool:
    """Tell whether a cell is a number with a unit that can be read, such as '0.1 M' or '25 °C'."""
    match = WITH_UNIT.fullmatch(cell)
    return holds_number(cell) or bool(match and read_unit("temperature", plain_text(match[2])))


def is_header(line: Line, ions: tuple[Ion, ...]) -> bool:
    """Tell whether a line plainly names columns."""
    if line.comment is not None or any(is_number(cell.rstrip(";,")) for cell in line.cells):
        return False
    headers = [parse_header(cell, ions) for cell in line.cells if cell]
    return sum(header.is_understood for header in headers) > 1 and any(map(is_measured, headers))


def is_numbered_header(line: Line, below: Line, ions: tuple[Ion, ...]) -> bool:
    """Tell whether a line names a concentration, and heads the other columns with bare numbers."""
    first, *others = line.cells
    is_amount = parse_header(first, ions).role in AMOUNTS
    return is_amount and all(map(is_number, filter(None, others))) and holds_number(below.cell(0))


def find_heading(
    above: Sequence[Line], first: Line, separator: str, ions: tuple[Ion, ...]
) -> Heading:
    """Return the reading of the lines above the first row in which most is understood."""
    width = len(first.cells)
    plain = [line for line in above if line.comment is None][-4:]
    options = []
    for lines in _choices(plain, ions):
        rows = [_cells(line, width, separator, ions) for line in lines if line]
        used = tuple(filter(None, lines))
        below = tuple(plain[plain.index(used[-1]) + 1 :])
        options.append(Heading(_joined(rows, has_groups=bool(lines[0])), used, below))
    # Instruments and scripts often write the headers as a comment.
    for line in [line for line in above[-2:] if line.comment and separator]:
        cells = _cells(
            Line(line.place, split(line.comment or "", separator)), width, separator, ions
        )
        if (
            len(cells) == width
            and sum(parse_header(cell, ions).is_understood for cell in cells) > 1
        ):
            options.append(Heading(cells, (line,)))

    def merit(heading: Heading) -> float:
        left_over = sum(sum(map(bool, line.cells)) > 1 for line in heading.below)
        return (
            sum(_merit(text, ions) for text in heading.texts)
            - 0.3 * left_over
            - 0.01 * (len(heading.lines) + len(heading.below))
        )

    return max(options, key=merit, default=Heading(("",) * width))


def _merit(text: str, ions: tuple[Ion, ...]) -> float:
    header = parse_header(text, ions)
    if not header.is_understood:
        return 0.02 * bool(text)
    details = header.role, header.unit, header.salt, header.temperature, header.run
    return 1 + 0.25 * (sum(map(bool, details)) - bool(header.fault) - header.is_nameless)


def _choices(
    lines: Sequence[Line], ions: tuple[Ion, ...]
) -> Iterator[tuple[Line | None, Line, Line | None]]:
    """Yield each way to take some lines as (groups, names, units)."""
    is_wide = [any(line.cells[1:]) and not statements(line, ions) for line in lines]
    for index, names in enumerate(lines):
        before = lines[index - 1] if index and is_wide[index - 1] else None
        # Units must not stand in for names that are not understood, which may hold a power of ten.
        has_only_units = all(parse_header(cell, ions).is_nameless for cell in names.cells if cell)
        if not is_wide[index] or (
            has_only_units and before and len(before.cells) == len(names.cells)
        ):
            continue
        after = lines[index + 1] if index + 1 < len(lines) else None
        if after and _is_labelled_value(names, ions) and _names_a_property(after, ions):
            continue
        if after and (_is_subheading(after, ions) or _tells_salts_apart(names, after, ions)):
            after = None
        before = None if before and _is_labelled_value(before, ions) else before
        is_grouped = before and (_tells_salts_apart(before, names, ions) or _tells_origins(before))
        below = [after] if after and _tells_origins(after) else dict.fromkeys((None, after))
        for groups in [before] if is_grouped else dict.fromkeys((None, before)):
            yield from ((groups, names, units) for units in below)


def _is_labelled_value(line: Line, ions: tuple[Ion, ...]) -> bool:
    """Tell whether a line is such as 'Bath | 25 °C', which is of the table and not of columns."""
    cells = list(filter(None, line.cells))
    headers = [parse_header(cell, ions) for cell in cells]
    if any(map(is_measured, headers)):
        return False
    is_state = [
        bool(not header.role and (header.salt or header.temperature or header.run))
        for header in headers
    ]
    has_label = sum(is_state) == 1 and not is_state[0]
    return has_label or (any(cell.endswith((":", "=")) for cell in cells) and sum(is_state) < 2)


def _names_a_property(line: Line, ions: tuple[Ion, ...]) -> bool:
    headers = (parse_header(cell, ions) for cell in line.cells)
    return any(header.role in VALUES and not header.is_nameless for header in headers)


def _tells_origins(line: Line) -> bool:
    """Tell whether a line sets the user's columns apart from calculated or published ones."""
    cells = [plain_text(cell).strip("()[]") for cell in line.cells]
    stands_alone = not cells[0] and all(COMPUTED.fullmatch(e.rstrip(".")) for e in cells if e)
    return any(map(COMPUTED.match, cells)) and (stands_alone or any(map(OWN.fullmatch, cells)))


def _tells_salts_apart(groups: Line, names: Line, ions: tuple[Ion, ...]) -> bool:
    """Tell whether repeated headers stand under salts, known or not, and so are no replicates."""
    headers = [parse_header(cell, ions) for cell in names.cells]
    cells = [header.text for header in headers if is_measured(header) and not header.is_nameless]
    return len(set(cells)) < len(cells) and any(
        parse_header(f"{cell} γ", ions).names_salt for cell in groups.cells if cell
    )


def _is_subheading(line: Line, ions: tuple[Ion, ...]) -> bool:
    """Tell whether a line names only the salt or the temperature of the rows under it."""
    header = parse_header(" ".join(line.cells), ions)
    return bool(line.cells[0] and not header.role and (header.salt or header.temperature))


def _joined(rows: Sequence[Sequence[str]], *, has_groups: bool) -> tuple[str, ...]:
    """Join rows column by column. A group holds until the next, as a merged cell does."""
    columns = list(zip_longest(*rows, fillvalue=""))
    texts, group = [], ""
    for cells in columns:
        group = cells[0] or group if has_groups else ""
        name, unit = (*cells[has_groups:], "")[:2]
        bare = unit.strip("()[]")
        is_repeated = f"({bare})" in name or f"[{bare}]" in name or (bare == "%" and bare in name)
        unit = "" if is_gap(bare) or is_repeated else unit
        unit = unit if not unit or unit[0] in "([/" else f"({unit})"
        texts.append(" ".join(filter(None, (group if name or cells[0] else "", name, unit))))
    return tuple(texts)


def _cells(line: Line, width: int, separator: str, ions: tuple[Ion, ...]) -> tuple[str, ...]:
    """Return a line's cells. Where spaces separate them, a header may hold spaces too."""
    if separator not in (SPACE, WIDE_GAP) or len(line.cells) == width:
        return line.cells
    words = " ".join(line.cells).split()
    if not width <= len(words) <= _MOST_WORDS:
        return line.cells

    @cache
    def best(start: int, count: int) -> tuple[float, tuple[str, ...]]:
        """Divide the words from `start` on into `count` headers."""
        found = []
        for end in range(start + 1, len(words) - count + 2) if count > 1 else [len(words)]:
            text = " ".join(words[start:end])
            is_whole = text[0] not in "([/" and text.count("(") == text.count(")")
            merit, rest = best(end, count - 1) if count > 1 else (0.0, ())
            found.append((merit + (_merit(text, ions) if is_whole else -1), (text, *rest)))
        return max(found, key=lambda scored: scored[0])

    return best(0, width)[1]
