"""The columns of a table with their meaning, after the user's flags, and their cells as numbers."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.units import plain_text
from ionfit.datasets.headers.header import EXAMPLE_UNITS, Header, read_unit
from ionfit.datasets.headers.hints import HeaderReader
from ionfit.datasets.headers.vocabulary import AMOUNT, AMOUNTS, LABELS, VALUES
from ionfit.datasets.opening.header_rows import WITH_UNIT, holds_number, is_measured
from ionfit.datasets.options import ReadOptions
from ionfit.datasets.tables.cells import (
    UNCALCULATED,
    Mark,
    Numbers,
    is_gap,
    is_number,
    is_spreadsheet_error,
    marks_shown,
    read_numbers,
)
from ionfit.datasets.tables.grid import Table
from ionfit.records import Indices, Mask
from ionfit.wording import listed

_MOST_CELLS_NAMED = 6


@dataclass(frozen=True)
class Columns:
    """A table whose headers have been understood."""

    table: Table
    headers: tuple[Header, ...]
    """Of the columns that hold anything."""
    decimal: Mark | None
    flags_used: tuple[tuple[str, str], ...] = ()
    ignored: frozenset[int] = frozenset()
    """The columns that the user has set aside."""
    _numbers: dict[int, Numbers] = field(default_factory=dict)

    @classmethod
    def of(
        cls, table: Table, reading: ReadOptions, ions: tuple[Ion, ...], wanted: str | None = None
    ) -> "Columns":
        """Read the headers. `wanted` is the property of columns that name only a salt."""
        if not table.places:
            raise table.error("there is a header but no rows.")
        headers, used, ignored, columns = [], [], set(), list(table.columns)
        for index, text in enumerate(table.headers):
            reader = HeaderReader(table, reading, ions, index)
            columns[index], own_unit = _without_unit(columns[index])
            header = reader.read(own_unit, wanted)
            if header and not header.is_understood:  # '25C' may tell what the column is
                columns[index] = table.columns[index]
            used += reader.used
            if header is None:
                ignored.add(index)
            if any(columns[index]) or (header and header.role in (*AMOUNTS, *VALUES)):
                headers.append(replace(header or Header(text), text=text, index=index))
        table = replace(table, columns=tuple(columns))
        return cls(table, tuple(headers), reading.decimal, tuple(used), frozenset(ignored))

    def find(self, *roles: str) -> list[Header]:
        """Return the columns that hold one of these, not their uncertainties."""
        return [
            header for header in self.headers if header.role in roles and not header.is_uncertainty
        ]

    def title(self, header: Header) -> str:
        """Return such as "column 'κ (S/m)'"."""
        noun = "row" if self.table.is_turned else "column"
        return f"{noun} '{header.text}'" if header.text else f"{noun} {header.index + 1}"

    def key(self, header: Header) -> str:
        """Return what a flag calls a column: its header, unless that is long or not its own."""
        is_own = self.table.headers.count(header.text) == 1 and 0 < len(header.text) < 30
        return header.text if is_own and '"' not in header.text else str(header.index + 1)

    def texts(self, header: Header, rows: Indices) -> list[str]:
        """Return some cells of a column."""
        cells = self.table.columns[header.index]
        return [cells[row] for row in rows.tolist()]

    def is_filled(self, header: Header) -> Mask:
        """Tell which cells of a column are not gaps."""
        return np.array([not is_gap(cell) for cell in self.table.columns[header.index]])

    def numbers(self, header: Header, rows: Indices, *, allow_gaps: bool = False) -> Numbers:
        """Return some cells as they are written: the header's power and unit are not applied."""
        self.check(header)
        if header.index not in self._numbers:
            cells = self.table.columns[header.index]
            self._numbers[header.index] = read_numbers(
                cells, self.decimal, self._marks, self.table.usual_mark
            )
        read = self._numbers[header.index]
        for row in rows[np.isin(rows, list(read.faults))].tolist():
            cell = self.table.columns[header.index][row]
            cause = (
                self._broken(header)
                if is_spreadsheet_error(cell)
                else f"'{cell}' {read.faults[row]}."
            )
            raise self.table.error(cause, f"{self.table.places[row]}, {self.title(header)}")
        values = read.values[rows]
        if not allow_gaps and np.isnan(values).any():
            row = rows[np.isnan(values).argmax()]
            raise self.table.error(self._lacking(header, row), self.table.places[row])
        return Numbers(values, read.errors[rows], {})

    def check(self, header: Header) -> None:
        """Refuse a column that is needed, and whose header does not say enough."""
        if not header.fault:
            return
        key = self.key(header)
        cure = f"Rename it, or say what it holds with <<column={key}=NAME (UNIT)>>."
        if header.example and not header.unit:
            other = " or mol/kg" if header.role == AMOUNT else ""
            is_fraction = header.role.endswith("fraction")  # in per cent, it would exceed 1
            such = "" if is_fraction else f", such as {header.example}{other}"
            cure = f"Give it, as in <<unit={header.example if is_fraction else 'UNIT'}>>{such}."
        elif header.example and header.example == EXAMPLE_UNITS.get(header.role):
            cure = (
                f"Name its unit with <<unit={key}=UNIT>>, such as {header.example}, or convert "
                "the cells."
            )
        elif header.example:
            cure = (
                f"If it means {header.example}, give <<unit={key}={header.example}>>; else name "
                "its unit in that way, or convert the cells."
            )
        cure = f"{header.unknown_salt} {cure}".lstrip()
        raise self.table.error(f"{self.title(header)} {header.fault}. {cure}")

    def refuse(self, header: Header, rows: Indices, bad: Mask, cause: str) -> None:
        """Raise an error that names the first bad one of some rows, if there is one."""
        if bad.any():
            row = rows[bad.argmax()]
            cell = self.table.columns[header.index][row]
            raise self.table.error(
                f"{self.title(header)} holds {cell or 'nothing'}, but {cause}.",
                self.table.places[row],
            )

    @cached_property
    def _marks(self) -> set[Mark]:
        """The decimal marks that the table's numbers show."""
        numeric = (
            header for header in self.headers if header.is_understood and header.role not in LABELS
        )
        return set[Mark]().union(
            *(marks_shown(self.table.columns[header.index]) for header in numeric)
        )

    def _lacking(self, header: Header, row: int) -> str:
        cell = self.table.columns[header.index][row]
        state = f"holds '{cell}', where a number is needed" if cell else "is empty"
        cures = ["Fill it in", "take the row out"]
        if header.role in VALUES and not (cell or header.is_uncertainty):
            cures.append("write n/a there to have the row passed over")
        elif not is_measured(header):
            cures.append(f"give <<column={self.key(header)}=ignore>>")
        return f"{self.title(header)} {state}. {listed(cures, word='or')}."

    def _broken(self, header: Header) -> str:
        cells = [cell for cell in self.table.columns[header.index] if is_spreadsheet_error(cell)]
        names = [cell.partition(" in ")[2] for cell in cells]
        if not all(names):
            return (
                f"'{cells[0]}' is not a number. "
                "Mend the formula in the spreadsheet, and export it again."
            )
        faults = dict.fromkeys(cell.partition(" in ")[0] for cell in cells)
        kinds = [
            "a formula that was never calculated" if fault == UNCALCULATED else fault
            for fault in faults
        ]
        return (
            f"there is no number in {listed(names, _MOST_CELLS_NAMED)}, but {' or '.join(kinds)}. "
            "Open the file in a spreadsheet program, mend and calculate these cells, and save it."
        )


def _without_unit(cells: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
    """Take off a unit that every cell of a column repeats, as in '0.1 M'."""
    first = WITH_UNIT.fullmatch(next((cell for cell in cells if not is_gap(cell)), ""))
    if (
        not first
        or is_number(first[0])
        or not (holds_number(first[0]) or read_unit("temperature", plain_text(first[2])))
    ):
        return cells, ""
    matches = [None if is_gap(cell) else WITH_UNIT.fullmatch(cell) for cell in cells]
    if any(
        not (match and match[2] == first[2]) and not is_gap(cell)
        for match, cell in zip(matches, cells, strict=True)
    ):
        return cells, ""
    pairs = zip(matches, cells, strict=True)
    return tuple(match[1] if match else cell for match, cell in pairs), first[2]
