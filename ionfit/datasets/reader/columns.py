"""The columns of a table with their meaning, after the user's flags, and their cells as numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ionfit.chemistry.solutes.ions import Ion
from ionfit.datasets.headers.header import EXAMPLE_UNITS, Header, is_measured
from ionfit.datasets.headers.hints import HeaderReader
from ionfit.datasets.headers.neighbours import mixture_names
from ionfit.datasets.headers.row_units import (
    UnitColumn,
    by_unit,
    filled_down,
    find_unit_columns,
    split_units,
)
from ionfit.datasets.headers.vocabulary import AMOUNT, AMOUNTS, LABELS, NUMBERED_SALT, UNITS, VALUES
from ionfit.datasets.options import ReadOptions
from ionfit.datasets.tables.cells import (
    UNCALCULATED,
    Mark,
    Numbers,
    is_gap,
    is_spreadsheet_error,
    marks_shown,
    read_numbers,
)
from ionfit.datasets.tables.grid import Table
from ionfit.errors import Answer, asking
from ionfit.records import Array, Indices, Mask
from ionfit.wording import listed

_MOST_CELLS_NAMED = 6
_SIGNED = re.compile(r"^(?:±|\+/-) ?")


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
    _units: Mapping[int, UnitColumn] = field(default_factory=dict)
    _numbers: dict[int, Numbers] = field(default_factory=dict)

    @classmethod
    def of(
        cls, table: Table, reading: ReadOptions, ions: tuple[Ion, ...], wanted: str | None = None
    ) -> "Columns":
        """Read the headers. `wanted` is the property of columns that name only a salt."""
        if not table.places:
            raise table.error("there is a header but no rows.")
        readers = [HeaderReader(table, reading, ions, i, wanted) for i in range(len(table.headers))]
        unit_columns = find_unit_columns(table, [reader.trial for reader in readers])
        found = [_read(table, i, reader, unit_columns) for i, reader in enumerate(readers)]
        ignored = frozenset(index for index, parts in enumerate(found) if not parts)
        named = [
            (text, parts[0] if parts else UnitColumn(Header(text), cells))
            for text, cells, parts in zip(table.headers, table.columns, found, strict=True)
        ]
        # Columns that the file lacks come last, so that its own keep their numbers.
        further = [
            (f"{text} in {part.header.unit}", part)
            for text, parts in zip(table.headers, found, strict=True)
            for part in parts[1:]
        ]
        if further and sum(_is_salt_amount(part.header) for _, part in named) > 1:
            raise table.error(
                f"it has several columns of concentrations, and one is on several scales, as in "
                f"'{further[0][0]}'. Give each scale a table of its own."
            )
        if salts := [i for i, (_, part) in enumerate(named) if part.header.role == NUMBERED_SALT]:
            text = " + ".join(table.headers[index] for index in salts)
            further.append((text, UnitColumn(Header(text, "salt"), mixture_names(table, salts))))
        texts, columns = zip(*named, *further, strict=True)
        headers = tuple(
            replace(part.header, text=text, index=index)
            for index, (text, part) in enumerate(zip(texts, columns, strict=True))
            if any(part.cells) or part.header.role in (*AMOUNTS, *VALUES)
        )
        table = replace(table, headers=texts, columns=tuple(part.cells for part in columns))
        used = tuple(dict.fromkeys(flag for reader in readers for flag in reader.used))
        return cls(table, headers, reading.decimal, used, ignored, dict(enumerate(columns)))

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
        is_plain = '"' not in header.text and not header.text.isdecimal()
        return header.text if is_own and is_plain else str(header.index + 1)

    def cells(self, header: Header) -> tuple[str, ...]:
        """Return all the cells of a column."""
        return self.table.columns[header.index]

    def texts(self, header: Header, rows: Indices) -> list[str]:
        """Return some cells of a column."""
        cells = self.cells(header)
        return [cells[row] for row in rows.tolist()]

    def is_filled(self, header: Header) -> Mask:
        """Tell which cells of a column are not gaps."""
        return np.array([not is_gap(cell) for cell in self.cells(header)])

    def numbers(self, header: Header, rows: Indices, *, allow_gaps: bool = False) -> Numbers:
        """Return some cells in the header's unit: its power and its factor are not applied."""
        self.check(header)
        if header.index not in self._numbers:
            cells = self.cells(header)
            self._numbers[header.index] = read_numbers(
                cells, self.decimal, self._marks, self.table.usual_mark
            )
        read = self._numbers[header.index]
        faults = {**self._units[header.index].faults, **read.faults}
        if faulty := rows[np.isin(rows, list(faults))].tolist():
            row = faulty[0]
            cell = self.cells(header)[row]
            cause = (
                self._broken(header) if is_spreadsheet_error(cell) else f"'{cell}' {faults[row]}."
            )
            if header.is_uncertainty and row in read.faults:
                cause += f" Write a half-width, or give <<column={self.key(header)}=ignore>>."
            raise self.table.error(cause, f"{self.table.places[row]}, {self.title(header)}")
        values = read.values[rows]
        if not allow_gaps and np.isnan(values).any():
            row = rows[np.isnan(values).argmax()]
            raise self.table.error(self._lacking(header, row), self.table.places[row])
        scales = self.row_scales(header, rows)
        return Numbers(values * scales, read.errors[rows] * scales, {})

    def values(self, header: Header, rows: Indices, *, allow_gaps: bool = False) -> Array:
        """Return some cells in ionfit's unit."""
        written = self.numbers(header, rows, allow_gaps=allow_gaps).values
        return written * header.factor * header.power

    def loose_numbers(self, cells: Sequence[str]) -> Array:
        """Return cells that need not be numbers, with NaN for those that are not."""
        return read_numbers(cells, self.decimal, set(), self.table.usual_mark).values

    def is_unknown(self, header: Header) -> bool:
        """Tell whether a column is neither understood nor set aside by the user."""
        return not header.is_understood and header.index not in self.ignored

    def row_scales(self, header: Header, rows: Indices) -> Array:
        """Return the size of each row's own unit in that of the header."""
        scales = self._units[header.index].scales
        return np.ones(len(rows)) if scales is None else scales[rows]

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
        message = f"{self.title(header)} {header.fault}. {header.unknown_salt}".rstrip()
        raise self.table.error(asking(message, self._answer(header), advice=cure))

    def _answer(self, header: Header) -> Answer:
        """Return the flag that a faulty column needs. One serves all that lack the same unit."""
        key = self.key(header)
        if not header.example:
            return Answer("column", f"{key}=NAME (UNIT)")
        if header.lacks_unit and sum(x.lacks_unit for x in self.find(header.role)) > 1:
            return Answer("unit", f"{header.role.upper().replace(' ', '-')}-UNIT", header.example)
        return Answer("unit", f"{key}=UNIT", f"{key}={header.example}")

    def refuse(self, header: Header, rows: Indices, bad: Mask, cause: str) -> None:
        """Raise an error that names the first bad one of some rows, if there is one."""
        if bad.any():
            row = rows[bad.argmax()]
            cell = self.cells(header)[row]
            raise self.table.error(
                f"{self.title(header)} holds {cell or 'nothing'}, but {cause}.",
                self.table.places[row],
            )

    @cached_property
    def _marks(self) -> set[Mark]:
        """The decimal marks that the table's numbers show."""
        numeric = (x for x in self.headers if x.is_understood and x.role not in LABELS)
        return set[Mark]().union(*(marks_shown(self.cells(header)) for header in numeric))

    def _lacking(self, header: Header, row: int) -> str:
        cell = self.cells(header)[row]
        state = f"holds '{cell}', where a number is needed" if cell else "is empty"
        cures = ["Fill it in", "take the row out"]
        if header.role in VALUES and not (cell or header.is_uncertainty):
            cures.append("write n/a there to have the row passed over")
        elif not is_measured(header):
            cures.append(f"give <<column={self.key(header)}=ignore>>")
        return f"{self.title(header)} {state}. {listed(cures, word='or')}."

    def _broken(self, header: Header) -> str:
        cells = [cell for cell in self.cells(header) if is_spreadsheet_error(cell)]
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


def _read(
    table: Table, index: int, reader: HeaderReader, unit_columns: Mapping[int, int]
) -> list[UnitColumn]:
    """Return a column under each header that its units give it; nothing if it is ignored."""
    cells, units = split_units(table.columns[index])
    if index in unit_columns and not units:
        units = filled_down(table.columns[unit_columns[index]])
    if units and (parts := by_unit(cells, units, reader.read)):
        return parts
    header = Header("", UNITS) if index in unit_columns.values() else reader.read("")
    written = {unit for cell, unit in zip(cells, units, strict=False) if not is_gap(cell)}
    if header and not header.role and written == {"%"}:  # it may be the share of a solvent
        return [UnitColumn(replace(header, unit="%"), cells)]
    cells = table.columns[index]
    if header and header.is_uncertainty:
        cells = tuple(_SIGNED.sub("", cell) if _SIGNED.match(cell) else cell for cell in cells)
    return [UnitColumn(header, cells)] if header else []


def _is_salt_amount(header: Header) -> bool:
    return header.role in AMOUNTS and not (header.is_uncertainty or header.is_of_solvent)
