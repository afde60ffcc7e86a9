"""The columns of a table with their meaning, after the user's flags, and their cells as numbers."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ionfit.chemistry.dimensions import plain_text
from ionfit.chemistry.ions import Ion
from ionfit.chemistry.properties import PROPERTIES, TRACER_DIFFUSION
from ionfit.chemistry.salts import find_formula
from ionfit.datasets.cells import (
    UNCALCULATED,
    Mark,
    Numbers,
    is_gap,
    is_number,
    is_spreadsheet_error,
    marks_shown,
    read_numbers,
)
from ionfit.datasets.header_lines import WITH_UNIT, holds_number
from ionfit.datasets.header_units import read_unit
from ionfit.datasets.headers import AMOUNTS, LABELS, Header, parse_header
from ionfit.datasets.notes import units_mentioned
from ionfit.datasets.options import Reading, flag_text, is_same_text
from ionfit.datasets.table import Table
from ionfit.datasets.vocabulary import AMOUNT
from ionfit.errors import InputError, listed
from ionfit.records import Indices, Mask

_IGNORE = ("ignore", "skip", "none")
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
        cls, table: Table, reading: Reading, ions: tuple[Ion, ...], wanted: str | None = None
    ) -> "Columns":
        """Read the headers. `wanted` is the property of columns that name only a salt."""
        if not table.places:
            raise table.error("there is a header but no rows.")
        headers, used, ignored, columns = [], [], set(), list(table.columns)
        for index, text in enumerate(table.headers):
            reader = _HeaderReader(table, reading, ions, index)
            columns[index], own_unit = _without_unit(columns[index])
            header = reader.read(own_unit, wanted)
            used += reader.used
            if header is None:
                ignored.add(index)
            if any(columns[index]) or (header and header.role in (*AMOUNTS, *PROPERTIES)):
                headers.append(replace(header or Header(text), text=text, index=index))
        table = replace(table, columns=tuple(columns))
        return cls(table, tuple(headers), reading.decimal, tuple(used), frozenset(ignored))

    def find(self, *roles: str) -> list[Header]:
        """Return the columns that hold one of these, not their uncertainties."""
        return [each for each in self.headers if each.role in roles and not each.is_uncertainty]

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
        """Return some cells as they are written, times the header's power of ten."""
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
            place = self.table.places[rows[np.isnan(values).argmax()]]
            raise self.table.error(
                f"{self.title(header)} is empty. Fill it in, or take the row out.", place
            )
        return Numbers(values, read.errors[rows], {})

    def check(self, header: Header) -> None:
        """Refuse a column that is needed, and whose header does not say enough."""
        if not header.fault:
            return
        cure = (
            f'Rename it, or say what it holds with --column "{self.key(header)}=…" or '
            f'"{self.key(header)}=ignore".'
        )
        if header.example and not header.unit:
            other = " or mol/kg" * (header.role == AMOUNT)
            cure = f"Give it, as in --unit {shlex.quote(header.example)}{other}."
        elif header.example:
            cure = (
                f'If it means {header.example}, give --unit "{self.key(header)}={header.example}"; '
                "else name its unit in that way, or convert the cells."
            )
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
        numeric = (each for each in self.headers if each.is_understood and each.role not in LABELS)
        return set[Mark]().union(*(marks_shown(self.table.columns[each.index]) for each in numeric))

    def _broken(self, header: Header) -> str:
        cells = [cell for cell in self.table.columns[header.index] if is_spreadsheet_error(cell)]
        names = [cell.partition(" in ")[2] for cell in cells[:_MOST_CELLS_NAMED]]
        if not all(names):
            return (
                f"'{cells[0]}' is not a number. "
                "Mend the formula in the spreadsheet, and export it again."
            )
        if len(cells) > len(names):
            names.append(f"{len(cells) - len(names)} more")
        faults = dict.fromkeys(cell.partition(" in ")[0] for cell in cells)
        kinds = [
            "a formula that was never calculated" if each == UNCALCULATED else each
            for each in faults
        ]
        return (
            f"there is no number in {listed(names)}, but {' or '.join(kinds)}. "
            "Open the file in a spreadsheet program, mend and calculate these cells, and save it."
        )


class _HeaderReader:
    """Reads one header, with what the flags, the cells and the notes add to it."""

    def __init__(self, table: Table, reading: Reading, ions: tuple[Ion, ...], index: int) -> None:
        self._table, self._reading, self._ions, self._index = table, reading, ions, index
        self.used: list[tuple[str, str]] = []

    def read(self, own_unit: str, wanted: str | None) -> Header | None:
        """Return the header; None if the column is to be ignored."""
        text, cells = self._table.headers[self._index], self._table.columns[self._index]
        if (meaning := self._meaning()) is not None:
            if meaning.lower() in _IGNORE:
                return None
            text = meaning
        header = parse_header(text, self._ions)
        if meaning and not header.is_understood:
            raise InputError(
                f"--column: '{meaning}' is not understood. "
                "Write a header such as 'molality (mol/kg)', "
                "'conductivity (mS/cm)', 'ln gamma NaCl', 'uncertainty' or 'ignore'."
            )
        if (
            not header.role
            and not header.is_uncertainty
            and (implied := self._implied(header, cells, wanted))
        ):
            text = f"{implied} {text}" if header.is_understood else implied
            header = parse_header(text, self._ions)
        header = self._with_unit(text, header, own_unit)
        if wanted == TRACER_DIFFUSION.name and header.role.endswith("diffusion"):
            return replace(header, role=wanted)
        return header

    def _meaning(self) -> str | None:
        for name, meaning in self._reading.column:
            if self._is_called(name):
                self.used.append(("column", flag_text(name, meaning)))
                return meaning
        return None

    def _is_called(self, name: str) -> bool:
        return name == str(self._index + 1) or is_same_text(name, self._table.headers[self._index])

    def _implied(self, header: Header, cells: Sequence[str], wanted: str | None) -> str:
        """Return the name that a header lacks."""
        if header.ion:
            return AMOUNT
        if header.salt or header.temperature:
            return PROPERTIES[wanted].title if wanted else ""
        # Under any header, such as 'sample', a column of formulas tells the salt.
        distinct = {cell for cell in cells if not is_gap(cell)}
        is_salts = distinct and all(find_formula(each, self._ions) for each in distinct)
        return (
            "salt"
            if is_salts
            and not any(parse_header(each).role == "salt" for each in self._table.headers)
            else ""
        )

    def _with_unit(self, text: str, header: Header, own_unit: str) -> Header:
        for name, unit in self._reading.unit:
            if name and (self._is_called(name) or _is_role(name, header)):
                self.used.append(("unit", flag_text(name, unit)))
                changed = parse_header(text, self._ions, unit)
                if not _can_become(header, changed):
                    raise InputError(f"--unit {name}={unit}: '{text}' cannot be in {unit}.")
                return changed
        if header.unit and not header.fault:
            return self._checked(header, text, own_unit)
        # Under the name of a salt, a unit of a property is the likelier one.
        offers = sorted(
            self._offers(header, own_unit), key=lambda each: bool(read_unit(AMOUNT, each[0]))
        )
        for unit, flag in offers:
            changed = parse_header(text, self._ions, unit)
            if _can_become(header, changed):
                self.used += [("unit", unit)] * flag
                is_noted = not flag and unit != own_unit
                return (
                    replace(changed, remark=f"is taken to be in {unit}, as a note says")
                    if is_noted
                    else changed
                )
        if own_unit and header.role:
            return replace(
                header, fault=f"has cells in {own_unit}, which is no unit of {header.role}"
            )
        return header

    def _offers(self, header: Header, own_unit: str) -> Iterator[tuple[str, bool]]:
        """Yield the units that a column without one might take, and whether a flag gives each."""
        if own_unit:
            yield own_unit, False
        elif header.lacks_unit or (not header.role and (header.salt or header.temperature)):
            yield from ((unit, True) for name, unit in self._reading.unit if not name)
            yield from ((unit, False) for unit in units_mentioned(self._table, header.role))

    def _checked(self, header: Header, text: str, own_unit: str) -> Header:
        other = parse_header(text, self._ions, own_unit) if own_unit else header
        if (other.role, other.factor * other.power, other.basis) == (
            header.role,
            header.factor * header.power,
            header.basis,
        ):
            return header
        return replace(
            header, fault=f"has cells in {own_unit}, which is not the unit of its header"
        )


def _can_become(header: Header, changed: Header) -> bool:
    """Tell whether a unit suits a column: it may settle its kind, but not change it."""
    families = (
        AMOUNTS,
        ("conductivity", "molar-conductivity", "surface-tension"),
        ("activity", "surface-tension"),
        ("diffusion", "density"),
    )
    kin = next((family for family in families if header.role in family), (header.role,))
    return changed.is_understood and not changed.fault and (not header.role or changed.role in kin)


def _is_role(name: str, header: Header) -> bool:
    """Tell whether a flag names a column by what it holds."""
    said = name.lower().replace(" ", "-")
    roles = (header.role.replace(" ", "-"), AMOUNT if header.role in AMOUNTS else "")
    return said in roles and not header.is_uncertainty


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
    return tuple(match[1] if match else "" for match in matches), first[2]
