"""Finding the tables among the lines of a file: their headers, their rows and the notes around."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from ionfit.chemistry.solutes.ions import Ion
from ionfit.datasets.formats.text import SPACE, WIDE_GAP
from ionfit.datasets.headers.header import is_measured
from ionfit.datasets.headers.notes import is_strange_title, note_text
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.headers.vocabulary import AMOUNTS, SUMMARY
from ionfit.datasets.opening.header_rows import (
    Heading,
    find_heading,
    holds_number,
    is_header,
    is_numbered_header,
)
from ionfit.datasets.opening.titles import (
    guessed_from_titles,
    is_like_a_row,
    passed_over,
    said_in,
    side_by_side,
    stated_in,
    system_named,
)
from ionfit.datasets.tables.cells import STRUCK, is_gap, is_spreadsheet_error
from ionfit.datasets.tables.grid import Grid, Line, Table, check_extent
from ionfit.datasets.tables.rejections import rejects
from ionfit.errors import InputError
from ionfit.wording import counted, listed

MOST_TABLES = 1000
_MOST_LINES_ABOVE = 2000
_LONGEST_ASIDE = 50  # lines
_WORDY = re.compile(r"[^\W\d]{3}")


@dataclass
class _Block:
    """Rows under one set of headers, and the lines that lead up to them."""

    heading: Heading
    above: list[Line]
    key_column: int
    """The first that holds numbers. Words there mark a line as no row."""
    measured: list[int]
    """The columns of concentrations and properties."""
    rows: list[Line] = field(default_factory=list)

    def takes(self, line: Line) -> bool:
        labels = line.cells[: self.key_column + 1]
        if line.comment is not None or any(SUMMARY.fullmatch(x.strip(".:")) for x in labels):
            return False
        if holds_number(key := line.cell(self.key_column)):
            return True
        is_prose = (_WORDY.search(key) and not is_gap(key)) or self.is_wordy(line, spare=2)
        return any(map(holds_number, line.cells)) and (not is_prose or _is_rejected(line))

    def is_wordy(self, line: Line, spare: int = 0) -> bool:
        return _words(line) > _words(self.rows[0]) + spare

    def is_whole(self, line: Line) -> bool:
        """Tell whether a line has numbers enough for a measurement."""
        found = sum(holds_number(line.cell(index)) for index in self.measured)
        return self.takes(line) and found >= min(len(self.measured), 2)


def find_tables(grid: Grid, ions: tuple[Ion, ...]) -> list[Table]:
    """Return every table. A new header, or a line that names a salt or temperature, starts one."""
    grid = _without_struck_notes(grid, ions)
    start = _first_row(grid, ions)
    if turned := _turned(grid, start, ions):
        return [replace(table, is_turned=True) for table in find_tables(turned, ions)]
    found = [(part, *_blocks(part, ions)) for part in side_by_side(grid, start, ions)]
    above = [block.above for _, blocks, _ in found for block in blocks]
    guesses = iter(guessed_from_titles(grid, above, ions))
    return [table for each in found for table in _tables(*each, guesses, ions)]


def _blocks(grid: Grid, ions: tuple[Ion, ...]) -> tuple[list[_Block], list[Line]]:
    """Return the blocks from top to bottom, and the notes that are of them all."""
    start = _first_row(grid, ions)
    blocks: list[_Block] = []
    waiting, comments = grid.lines[:start], []
    for index, line in enumerate(grid.lines[start:], start):
        is_new = _count(line) > 1 and any(is_header(line, ions) for line in waiting[-3:])
        if blocks and not is_new:
            block = blocks[-1]
            if not block.takes(line) or _is_aside(block, grid, index, waiting, ions):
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
    is_lone = len(blocks) == 1 and len(blocks[0].rows) == 1
    if is_lone and sum(line.comment is None for line in waiting) > _LONGEST_ASIDE:
        raise _no_table(grid, " (nearly all its lines are text)")
    return blocks, [*comments, *waiting]


def _is_aside(
    block: _Block, grid: Grid, index: int, waiting: Sequence[Line], ions: tuple[Ion, ...]
) -> bool:
    """Tell whether a line with numbers is of a note after a table, such as a recipe."""
    line = grid.lines[index]
    follows_text = any(earlier.comment is None for earlier in waiting)
    has_key = holds_number(line.cell(block.key_column))
    if not follows_text and (has_key or not block.is_wordy(line)):
        return False
    for number, later in enumerate(grid.lines[index : index + _LONGEST_ASIDE], index):
        if block.is_whole(later):
            return False
        if is_header(later, ions):
            return True
        if number == len(grid.lines) - 1:  # a last row may only lack its concentration
            return follows_text and block.is_wordy(line)
    return False


def _is_rejected(line: Line) -> bool:
    """Tell whether a line is hidden or struck, or one of its several cells rejects it."""
    marks = [line.mark(index) for index, cell in enumerate(line.cells) if cell]
    return all(marks) or (len(marks) > 1 and any(map(rejects, line.cells)))


def _without_struck_notes(grid: Grid, ions: tuple[Ion, ...]) -> Grid:
    """Take the struck cells out of the notes at the top, such as a temperature that was changed."""
    if not any(STRUCK in line.marks for line in grid.lines[:_MOST_LINES_ABOVE]):
        return grid
    notes = grid.lines[: _first_row(grid, ions)]
    end = next((i for i, line in enumerate(notes) if is_header(line, ions)), 0)
    # A title that is struck along with its table still keeps that table apart.
    if not end or STRUCK in grid.lines[end].marks:
        return grid
    kept, places = [], []
    for line in notes[:end]:
        cells = tuple("" if line.mark(i) == STRUCK else x for i, x in enumerate(line.cells))
        if cells != line.cells:
            places.append(line.place)
        if any(cells):
            kept.append(line if cells == line.cells else Line(line.place, cells))
    remarks = [f"What is struck through in {listed(places, 3)} is not read."] if places else []
    return replace(grid, lines=[*kept, *grid.lines[end:]], remarks=(*grid.remarks, *remarks))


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
    if pairs[1:] and is_numbered_header(lines[pairs[0]], lines[pairs[1]], ions):
        return pairs[1]
    if pairs:
        following = set(pairs)
        return next((index for index in pairs if index + 1 in following), pairs[0])
    for above, index in pairwise(plain):  # such as a constant beside the name of its solvent
        roles = [parse_header(cell, ions).role for cell in lines[above].cells]
        if len(roles) > 1 and all(roles) and _count(lines[index]):
            return index
    raise _no_table(grid)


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
    has_header = any(is_header(line, ions) for line in grid.lines[max(start - 3, 0) : start])
    if corner < 0 or len(rows) < 2 or has_header:
        return None
    label, below = (parse_header(line.cell(corner), ions) for line in (first, rows[1]))
    is_corner = label.role in (*AMOUNTS, "salt") or not first.cells[corner]
    if not (is_corner and below.is_understood):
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
    if grid.separator in (SPACE, WIDE_GAP):
        _check_width(grid, rows, len(first.cells))
    return replace(grid, lines=[*notes, *lines], separator="")


def _block(grid: Grid, above: list[Line], first: Line, ions: tuple[Ion, ...]) -> _Block:
    heading = find_heading(above, first, grid.separator, ions)
    _check_between(grid, heading.below, ions)
    roles = [parse_header(text, ions) for text in heading.texts]
    numeric = [index for index, cell in enumerate(first.cells) if holds_number(cell)]
    measured = [index for index, header in enumerate(roles) if is_measured(header)]
    notes = [line for line in above if line not in heading.lines]
    return _Block(heading, notes, (measured or numeric)[0], measured)


def _check_between(grid: Grid, lines: Sequence[Line], ions: tuple[Ion, ...]) -> bool:
    """Tell whether lines among the rows state anything. Refuse text whose meaning is not known."""
    found = [stated_in(grid, line, ions) for line in lines]
    for line, stated in zip(lines, found, strict=True):
        is_strange = line.comment is None and not stated and not _is_rejected(line)
        if is_strange and not any(is_header(x, ions) for x in grid.lines[:_MOST_LINES_ABOVE]):
            raise _no_table(grid, f" (text and numbers alternate at {line.place})")
        if is_strange:
            raise InputError(
                f"{grid.name}, {line.place}: '{note_text(line)[:60]}' stands among the rows, but "
                "is not numbers, a salt or a temperature. "
                "Mend it or, if it is a note, start it with '#'."
            )
        if not stated and not is_like_a_row(line) and (named := system_named(line, ions)):
            raise InputError(
                f"{grid.name}, {line.place}: a comment among the rows mentions {named[0]}. If the "
                f"rows under it are of that, write '# {named[1]}'; else move it to the top."
            )
    return any(found)


def _tables(
    grid: Grid,
    blocks: Sequence[_Block],
    rest: Sequence[Line],
    guesses: Iterator[dict[str, list[str]]],
    ions: tuple[Ion, ...],
) -> Iterator[Table]:
    """Each table keeps what was stated above an earlier one, until that is stated anew."""
    earlier: dict[str, list[str]] = {}
    first_notes: list[tuple[str, str]] = [("", grid.title)] if grid.title else []
    strange = None
    for block in blocks:
        stated, notes = said_in(grid, [*block.above, *rest], ions)
        remarks = [*grid.remarks, *passed_over([*block.above, *rest], notes)]
        places = {line.place for line in block.above}
        titles = [(place, text) for place, text in notes if place in places]
        guessed = next(guesses)
        # A title's solvent is its own table's only.
        solvent = {key: guessed.pop(key) for key in {"solvent"} & set(guessed) - set(stated)}
        if "salt" in guessed | stated:
            strange = None
        elif block is not blocks[0]:
            strange = next((title for title in titles if is_strange_title(title[1])), strange)
        earlier |= guessed | stated
        first_notes = first_notes + notes if block is blocks[0] else first_notes
        width = len(block.heading.texts)
        if grid.separator:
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
            marks=_marks(block),
        )


def _marks(block: _Block) -> dict[int, tuple[str, ...]]:
    """Return the marks of each row that has any. To strike a header is to strike its column."""
    names = block.heading.lines
    columns = range(len(block.heading.texts))
    strokes = [{line.mark(index) for line in names if line.cell(index)} for index in columns]
    if {STRUCK} not in strokes:
        return {row: line.marks for row, line in enumerate(block.rows) if line.marks}
    return {
        row: tuple(STRUCK if strokes[i] == {STRUCK} else line.mark(i) for i in columns)
        for row, line in enumerate(block.rows)
    }


def _check_width(grid: Grid, rows: Sequence[Line], width: int) -> None:
    """Refuse a line of text whose cells cannot be under their headers."""
    is_spaced = grid.separator in (SPACE, WIDE_GAP)
    for line in rows:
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
