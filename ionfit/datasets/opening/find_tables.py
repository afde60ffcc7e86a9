"""Finding the tables among the lines of a file: their headers, their rows and the notes around."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from ionfit.chemistry.solutes.ions import Ion
from ionfit.datasets.formats.text import SPACE, WIDE_GAP
from ionfit.datasets.headers.free_text import (
    ABOUT_SOMETHING_ELSE,
    compositions_mentioned,
    salts_mentioned,
    solvents_mentioned,
    temperatures_mentioned,
    unknown_medium,
)
from ionfit.datasets.headers.notes import (
    REPEATABLE,
    form_fields,
    is_strange_title,
    note_text,
    statements,
)
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.headers.vocabulary import AMOUNTS, SUMMARY
from ionfit.datasets.opening.header_rows import (
    Heading,
    find_heading,
    holds_number,
    is_header,
    is_measured,
)
from ionfit.datasets.tables.cells import is_gap, is_spreadsheet_error
from ionfit.datasets.tables.grid import Grid, Line, Table, check_extent
from ionfit.errors import InputError
from ionfit.wording import counted

MOST_TABLES = 1000
_MOST_LINES_ABOVE = 2000
_MEDIUM = re.compile(r"\b(?:in|en|em|dans) (\S+(?: \S+)?)")
_WORDY = re.compile(r"[^\W\d]{3}")


@dataclass
class _Block:
    """Rows under one set of headers, and the lines that lead up to them."""

    heading: Heading
    above: list[Line]
    key_column: int
    """The first that holds numbers. Words there mark a line as no row."""
    rows: list[Line] = field(default_factory=list)

    def takes(self, line: Line) -> bool:
        labels = line.cells[: self.key_column + 1]
        if line.comment is not None or any(SUMMARY.fullmatch(x.strip(".:")) for x in labels):
            return False
        key = line.cells[self.key_column] if self.key_column < len(line.cells) else ""
        if holds_number(key):
            return True
        is_prose = (_WORDY.search(key) and not is_gap(key)) or _words(line) > _words(
            self.rows[0]
        ) + 2
        return not is_prose and any(map(holds_number, line.cells))


def find_tables(grid: Grid, ions: tuple[Ion, ...]) -> list[Table]:
    """Return every table. A new header, or a line that names a salt or temperature, starts one."""
    start = _first_row(grid, ions)
    if turned := _turned(grid, start, ions):
        return [replace(table, is_turned=True) for table in find_tables(turned, ions)]
    blocks: list[_Block] = []
    waiting, comments = grid.lines[:start], []
    for line in grid.lines[start:]:
        is_new = (
            line.comment is None
            and waiting
            and _count(line) > 1
            and any(is_header(line, ions) for line in waiting[-3:])
        )
        if blocks and not is_new and not blocks[-1].takes(line):
            waiting.append(line)
            continue
        if not blocks or is_new:
            blocks.append(_block(grid, waiting, line, ions))
        elif waiting and _check_between(grid, waiting, ions):
            blocks.append(replace(blocks[-1], above=waiting, rows=[]))
        else:
            comments += waiting
        if len(blocks) > MOST_TABLES:
            raise InputError(
                f"{grid.name}: it holds more than {MOST_TABLES:,} tables, which is ionfit's limit."
            )
        blocks[-1].rows.append(line)
        waiting = []
    return list(_tables(grid, blocks, [*comments, *waiting], ions))


def _words(line: Line) -> int:
    return sum(_WORDY.search(cell) is not None for cell in line.cells)


def _count(line: Line) -> int:
    return sum(map(holds_number, line.cells)) if line.comment is None else 0


def _first_row(grid: Grid, ions: tuple[Ion, ...]) -> int:
    """Return where the data start: under the first header that is known, else at two numbers."""
    lines = grid.lines[:_MOST_LINES_ABOVE]
    plain = [index for index, line in enumerate(lines) if line.comment is None]
    for order, index in enumerate(plain):
        if is_header(lines[index], ions):
            below = [number for number in plain[order + 1 : order + 5] if _count(lines[number])]
            if below:
                return below[0]
            if order == len(plain) - 1:
                aside = " Lines that start with '#' are comments." if index < len(lines) - 1 else ""
                raise InputError(f"{grid.name}: there is a header but no rows.{aside}")
    pairs = [index for index in plain if _count(lines[index]) > 1]
    if not pairs:
        raise _no_table(grid)
    following = set(pairs)
    return next((index for index in pairs if index + 1 in following), pairs[0])


def _no_table(grid: Grid, sign: str = "") -> InputError:
    return InputError(
        f"{grid.name}: it holds no table{sign}. ionfit needs two headers or more, such as "
        "'molality (mol/kg),activity coefficient', and under it only rows of numbers."
    )


def _turned(grid: Grid, start: int, ions: tuple[Ion, ...]) -> Grid | None:
    """Return the grid with rows for columns, if its concentrations run along a row."""
    first = grid.lines[start]
    rows = [line for line in grid.lines[start:] if _count(line)]
    corner = next((index for index, cell in enumerate(first.cells) if holds_number(cell)), 0) - 1
    if (
        corner < 0
        or len(rows) < 2
        or any(is_header(line, ions) for line in grid.lines[max(start - 3, 0) : start])
    ):
        return None
    label, below = (
        parse_header(first.cells[corner], ions),
        parse_header(rows[1].cells[corner], ions) if corner < len(rows[1].cells) else None,
    )
    is_corner = label.role in (*AMOUNTS, "salt") or not first.cells[corner]
    if not (is_corner and below and below.is_understood):
        return None
    check_extent(grid.name, 1, len(rows))
    names = [first.cells[corner] if label.role in AMOUNTS else "concentration"]
    columns = list(zip_longest(*(line.cells[corner:] for line in rows), fillvalue=""))
    lines = [Line(first.place, (*names, *columns[0][1:]))]
    marks = dict(enumerate(zip_longest(*(line.marks for line in rows), fillvalue="")))
    lines += [
        Line(f"column {i + 1}", cells, marks=marks.get(i, ()))
        for i, cells in enumerate(columns[1:], corner + 1)
        if any(cells)
    ]
    notes = [
        Line(line.place, line.cells, note_text(line)) for line in grid.lines if not _count(line)
    ]
    _check_width(grid, rows, len(first.cells), spaced_only=True)
    return replace(grid, lines=[*notes, *lines], separator="")


def _block(grid: Grid, above: list[Line], first: Line, ions: tuple[Ion, ...]) -> _Block:
    heading = find_heading(above, first, grid.separator, ions)
    _check_between(grid, heading.below, ions)
    roles = [parse_header(text, ions) for text in heading.texts]
    numeric = [index for index, cell in enumerate(first.cells) if holds_number(cell)]
    key = next((i for i, header in enumerate(roles) if is_measured(header)), numeric[0])
    return _Block(heading, [line for line in above if line not in heading.lines], key)


def _check_between(grid: Grid, lines: Sequence[Line], ions: tuple[Ion, ...]) -> bool:
    """Tell whether lines among the rows state anything. Refuse text whose meaning is not known."""
    found = [_stated(grid, line, ions) for line in lines]
    for line, stated in zip(lines, found, strict=True):
        if (
            line.comment is None
            and not stated
            and not any(is_header(line, ions) for line in grid.lines[:_MOST_LINES_ABOVE])
        ):
            raise _no_table(grid, f" (text and numbers alternate at {line.place})")
        if line.comment is None and not stated:
            raise InputError(
                f"{grid.name}, {line.place}: '{note_text(line)[:60]}' stands among the rows, but "
                "is not numbers, a salt or a temperature. "
                "Mend it or, if it is a note, start it with '#'."
            )
        if not stated and not _is_like_a_row(line) and (named := _system_named(line, ions)):
            raise InputError(
                f"{grid.name}, {line.place}: a comment among the rows mentions {named[0]}. If the "
                f"rows under it are of that, write '# {named[1]}'; else move it to the top."
            )
    return any(found)


def _system_named(line: Line, ions: tuple[Ion, ...]) -> tuple[str, str] | None:
    """Return a salt, solvent or temperature that a comment mentions, and how to state it."""
    if ABOUT_SOMETHING_ELSE.search(text := note_text(line)):
        return None
    salts, is_mixed = salts_mentioned([text], ions), bool(compositions_mentioned(text))
    is_medium = is_mixed or any(map(solvents_mentioned, _MEDIUM.findall(text)))
    for solvent in (name for name in solvents_mentioned(text) if name != "water" or is_medium):
        return solvent, "solvent: NAME"
    if stranger := unknown_medium(text, ions):
        return stranger, "solvent: NAME"
    if salts:
        return salts[0], f"salt: {'FORMULA' if is_mixed or salts[1:] else salts[0]}"
    return next(
        ((written, f"temperature: {written}") for written, _ in temperatures_mentioned(text)), None
    )


def _is_like_a_row(line: Line) -> bool:
    cells = (cell.lstrip("# ") for cell in line.cells)
    return sum(map(holds_number, cells)) > (line.comment is not None)


def _stated(grid: Grid, line: Line, ions: tuple[Ion, ...]) -> dict[str, str]:
    try:
        return statements(line, ions)
    except InputError as error:
        raise error.at(f"{grid.name}, {line.place}") from None


def _said(
    grid: Grid, lines: Sequence[Line], ions: tuple[Ion, ...]
) -> tuple[dict[str, list[str]], list[tuple[str, str]]]:
    """Return what some lines state, and the place and text of those that state nothing."""
    by_key: dict[str, list[str]] = {}
    notes = []
    for line in lines:
        for key, value in (stated := _stated(grid, line, ions)).items():
            if key not in REPEATABLE and by_key.get(key, [value]) != [value]:
                raise InputError(
                    f"{grid.name}, {line.place}: a second {key} is given for one table. Keep one."
                )
            by_key.setdefault(key, []).extend([value] if value not in by_key.get(key, ()) else [])
        notes += [] if stated and not form_fields(line, ions) else [(line.place, note_text(line))]
    return by_key, notes


def _tables(
    grid: Grid, blocks: Sequence[_Block], rest: Sequence[Line], ions: tuple[Ion, ...]
) -> Iterator[Table]:
    """Each table keeps what was stated above an earlier one, until that is stated anew."""
    earlier: dict[str, list[str]] = {}
    first_notes: list[tuple[str, str]] = [("", grid.title)] if grid.title else []
    strange = None
    for block in blocks:
        stated, notes = _said(grid, [*block.above, *rest], ions)
        remarks = [*grid.remarks, *_passed_over([*block.above, *rest], notes)]
        places = {line.place for line in block.above}
        titles = [(place, text) for place, text in notes if place in places]
        guessed = _from_titles([text for _, text in titles], ions) if len(blocks) > 1 else {}
        # A title's solvent is its own table's only.
        solvent = {key: guessed.pop(key) for key in {"solvent"} & set(guessed) - set(stated)}
        if "salt" in guessed | stated:
            strange = None
        elif block is not blocks[0]:
            strange = next((title for title in titles if is_strange_title(title[1])), strange)
        earlier |= guessed | stated
        first_notes = first_notes + notes if block is blocks[0] else first_notes
        width = len(block.heading.texts)
        _check_width(grid, block.rows, width)
        columns = tuple(zip_longest(*(line.cells for line in block.rows), fillvalue=""))
        columns += (("",) * len(block.rows),) * (width - len(columns))
        yield Table(
            grid.name,
            (*block.heading.texts, *[""] * (len(columns) - width)),
            columns,
            tuple(line.place for line in block.rows),
            earlier | solvent,
            tuple(dict.fromkeys([*first_notes, *notes])),
            tuple(remarks),
            " and ".join(line.place for line in block.heading.lines),
            grid.usual_mark,
            strange_title=strange,
            marks={row: line.marks for row, line in enumerate(block.rows) if line.marks},
        )


def _from_titles(titles: Sequence[str], ions: tuple[Ion, ...]) -> dict[str, list[str]]:
    """Return the one salt, solvent and temperature that set a table apart from its neighbours."""
    temperatures = {str(value) for text in titles for _, value in temperatures_mentioned(text)}
    found = {"salt": salts_mentioned(titles, ions), "temperature": list(temperatures)}
    solvents = {name for text in titles for name in solvents_mentioned(text)}
    pure = (
        text for text in titles if not (compositions_mentioned(text) or unknown_medium(text, ions))
    )
    media = (medium for text in pure for medium in _MEDIUM.findall(text))
    found["solvent"] = list(solvents) if any(map(solvents_mentioned, media)) else []
    return {key: values for key, values in found.items() if len(values) == 1}


def _passed_over(lines: Sequence[Line], notes: Sequence[tuple[str, str]]) -> Iterator[str]:
    """Say so if a line that holds numbers is taken for a note, since it may be meant as a row."""
    places = {place for place, _ in notes}
    if found := [line for line in lines if line.place in places and _is_like_a_row(line)]:
        more = (
            f", and {counted(len(found) - 1, 'more line')} with numbers" if len(found) > 1 else ""
        )
        yield f"Taken for a note, not a row: {found[0].place} ('{note_text(found[0])[:40]}'){more}."


def _check_width(
    grid: Grid, rows: Sequence[Line], width: int, *, spaced_only: bool = False
) -> None:
    """Refuse a line of text whose cells cannot be under their headers."""
    is_spaced = grid.separator in (SPACE, WIDE_GAP)
    for line in rows if is_spaced or (grid.separator and not spaced_only) else ():
        extra = line.cells[width:]
        if extra and any(holds_number(cell) and not is_spreadsheet_error(cell) for cell in extra):
            cure = "If numbers have a decimal comma, separate the cells with semicolons or tabs."
            cure = cure if grid.separator == "," else "Give every column a header."
        elif is_spaced and len(line.cells) < width:
            cure = "With spaces between cells it is not clear which is missing: write '-' for it."
        else:
            continue
        raise InputError(
            f"{grid.name}, {line.place}: {counted(len(line.cells), 'cell')} under {width} "
            f"headers. {cure}"
        )
