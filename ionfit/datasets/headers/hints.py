"""What the user's flags, the cells and the notes add to a header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ionfit.chemistry.properties import MEASURED, PROPERTIES, REFERENCE_MOLALITY, TRACER_DIFFUSION
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import find_formula
from ionfit.chemistry.units import plain_text
from ionfit.datasets.headers.coverage import Coverage, without_coverage
from ionfit.datasets.headers.free_text import (
    ABOUT_SOMETHING_ELSE,
    salts_mentioned,
    temperatures_mentioned,
)
from ionfit.datasets.headers.header import EXAMPLE_UNITS, Header, read_unit
from ionfit.datasets.headers.neighbours import (
    by_neighbours,
    has_errors,
    salt_columns,
    spelt_out,
    without_number,
)
from ionfit.datasets.headers.notes import numbered_components, units_mentioned
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.headers.quantities import bare_unit
from ionfit.datasets.headers.vocabulary import (
    AMOUNT,
    AMOUNTS,
    DIFFUSIONS,
    LABELS,
    NUMBERED_SALT,
    QUANTITY,
    RUN,
    UNCERTAINTY,
    VALUE,
    VALUES,
)
from ionfit.datasets.options import ReadOptions, flag_text, is_same_text
from ionfit.datasets.tables.cells import is_gap, is_number
from ionfit.datasets.tables.grid import Table
from ionfit.errors import InputError

_IGNORE = ("ignore", "skip", "none")
_SECOND = re.compile(r"(?i)add|support|background|second|other|dopant|inert|\bco[- ]?s|[2B]$")
"""Marks the header of a salt that is there beside the one measured."""
_ERROR_NAME = re.compile(
    rf"(?i)\(±\)|(?:(?<= )±|\+/-|±(?= ?[uσs]\b)) ?(?:u\b|σ|{UNCERTAINTY.pattern})?"
)
_T = TypeVar("_T")


@dataclass
class HeaderReader:
    """Reads the header of one column. `used` collects the flags that it had a use for."""

    _table: Table
    _reading: ReadOptions
    _ions: tuple[Ion, ...]
    _index: int
    _wanted: str | None
    used: list[tuple[str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._text, self._cells = self._table.headers[self._index], self._table.columns[self._index]

    def trial(self, own_unit: str) -> Header | None:
        """Return what `read` would, without counting any flag as used."""
        return replace(self, used=[]).read(own_unit)

    def read(self, own_unit: str) -> Header | None:
        """Return the header of cells in this unit, if any; None if they are to be ignored."""
        if (meaning := self._meaning()) and meaning.lower() in _IGNORE:
            return None
        if is_number(self._text) and (unit := self._temperature_unit()):
            headers = list(self._table.headers)
            self._text = headers[self._index] = f"{self._text} {unit}"
            self._table = replace(self._table, headers=tuple(headers))
        text = self._text
        if not meaning and (header := by_neighbours(self._table, self._index, self._ions)):
            return header
        name, number = without_number(text)
        salt_column = salt_columns(self._table).get(number) if number else None
        if salt_column == self._index and not meaning:
            return Header(text, NUMBERED_SALT)
        if salt_column is not None and parse_header(meaning or name).role in AMOUNTS:
            text = meaning or name
            header = self._with_unit(text, parse_header(text), own_unit)
            return replace(header, salt_column=salt_column, is_guess=False)
        text = meaning or self._with_component(spelt_out(self._table, self._index, self._ions))
        text, coverage = self._without_error(text)
        header = parse_header(text, self._ions)
        if meaning and not header.is_understood:
            raise InputError(
                f"<<column>>: '{meaning}' is not understood. Write a header such as 'molality "
                "(mol/kg)', 'conductivity (mS/cm)', 'ln gamma NaCl', 'uncertainty' or 'ignore'."
            )
        lacks_name = not (header.role or header.is_uncertainty)
        if lacks_name and (implied := self._implied(header, own_unit)):
            text = f"{implied} {text}" if header.is_understood or header.run else implied
            header = parse_header(text, self._ions)
        header = self._with_unit(text, header, own_unit)
        header = replace(header, coverage=header.coverage or coverage)
        if meaning:
            header = self._keeping_own(text, replace(header, run=header.run or self._run(header)))
        if self._wanted == TRACER_DIFFUSION.name and header.role in DIFFUSIONS:
            return replace(header, role=TRACER_DIFFUSION.name)
        return header

    def _meaning(self) -> str | None:
        for name, meaning in self._reading.column:
            if self._is_called(name):
                self.used.append(("column", flag_text(name, meaning)))
                return meaning
        return None

    def _temperature_unit(self) -> str:
        """Return the unit by which the user says that numbers in the headers are temperatures."""
        for name, unit in self._reading.unit:
            if not name and read_unit("temperature", plain_text(unit)):
                self.used.append(("unit", unit))
                return unit
        return ""

    def _without_error(self, text: str) -> tuple[str, Coverage | None]:
        """Return 'κ' for 'κ ± U (k = 2)', and that coverage, if the cells are written so."""
        if not has_errors(self._cells):
            return text, None
        rest, coverage, _ = without_coverage(plain_text(text))
        rest = _ERROR_NAME.sub(" ", rest)
        header = parse_header(rest, self._ions)
        return (rest, coverage) if header.role and not header.is_uncertainty else (text, None)

    def _with_component(self, text: str) -> str:
        """Return 'x water' for x1, if a title numbers the components so."""
        for label, name in numbered_components(self._table, self._ions).items():
            match = re.match(
                rf"([xwmc]|[^\d(]*(?:ion|ity) (?:of )?[xwmc]?)[_ (]*{label}\b\)?", text
            )
            if match:
                return f"{match[1]} {name} {text[match.end() :]}"
        return text

    def _keeping_own(self, meaning: str, header: Header) -> Header:
        """Add what a renamed column's own header says and the new name does not."""
        text = self._text
        own_header = parse_header(text, self._ions)
        if header.role not in (*AMOUNTS, *VALUES) or header.is_uncertainty:
            return header
        has_own_unit = own_header.unit and _can_become(header, own_header)
        if header.lacks_unit and has_own_unit:
            with_unit = parse_header(meaning, self._ions, own_header.unit)
            if _can_become(header, with_unit):
                header = replace(with_unit, function=header.function or own_header.function)
        unit = header.unit or EXAMPLE_UNITS.get(header.role, "")
        scaled = own_header if own_header.unit else parse_header(text, self._ions, unit)
        if not parse_header(meaning, self._ions).unit and _can_become(header, scaled):
            root = scaled.function if scaled.function == "root" else ""
            power = scaled.power if scaled.power != 1 else header.power
            header = replace(header, power=power, function=header.function or root)
        salts, temperatures = salts_mentioned([text], self._ions), temperatures_mentioned(text)
        if header.role == REFERENCE_MOLALITY.name:
            return replace(header, reference=header.reference or _only(salts, ""))
        return replace(
            header,
            salt=header.salt or ("" if header.ion else own_header.salt or _only(salts, "")),
            solvent=header.solvent or own_header.medium,
            temperature=header.temperature or _only([value for _, value in temperatures], None),
        )

    def _run(self, header: Header) -> str:
        """Return the run of a renamed column.

        Columns given the same property are replicates, unless their own headers name a system.
        """
        own_header = parse_header(self._text, self._ions)
        if own_header.names_salt or own_header.ion or own_header.temperature:
            return ""
        if own_header.run:
            return own_header.run
        alike = [meaning for _, meaning in self._reading.column if meaning == header.text]
        return f"column {self._index + 1}" if len(alike) > 1 and header.role in VALUES else ""

    def _is_called(self, name: str) -> bool:
        is_place = name.isdecimal() and int(name) <= len(self._table.headers)
        return name == str(self._index + 1) or (not is_place and is_same_text(name, self._text))

    def _implied(self, header: Header, own_unit: str) -> str:
        """Return the name that a header lacks."""
        if header.ion:
            return AMOUNT
        if header.salt or header.temperature:
            return self._title() or (MEASURED[self._wanted].title if self._wanted else "")
        if VALUE.fullmatch(plain_text(header.text)):
            named = self._row_label() or self._title() or self._only_wanted()
            unit = plain_text(own_unit)
            in_unit = [x.title for x in PROPERTIES.values() if x.unit and read_unit(x.name, unit)]
            return named or _only(in_unit, "")
        if self._wanted and header.run and not bare_unit(RUN.sub("", plain_text(header.text))):
            return self._only_wanted()
        # Under any header, such as 'sample', a column of formulas tells the salt.
        distinct = {cell for cell in self._cells if not is_gap(cell)}
        if not (distinct and all(find_formula(cell, self._ions) for cell in distinct)):
            return ""
        is_aside = _SECOND.search(header.text) or ABOUT_SOMETHING_ELSE.search(header.text)
        has_salts = any(parse_header(text).role == "salt" for text in self._table.headers)
        return "" if is_aside or has_salts else "salt"

    def _only_wanted(self) -> str:
        """Return the title of the property that is asked for, unless a header has it."""
        roles = (parse_header(header, self._ions).role for header in self._table.headers)
        return MEASURED[self._wanted].title if self._wanted and self._wanted not in roles else ""

    def _row_label(self) -> str:
        """Return what a column such as 'property' says that every row's value is."""
        for text, cells in zip(self._table.headers, self._table.columns, strict=True):
            if QUANTITY.fullmatch(plain_text(text)) and (names := sorted(set(cells) - {""})):
                if len(names) > 1:
                    raise self._table.error(
                        f"column '{text}' names several quantities, such as {names[0]} and "
                        f"{names[1]}. Give each a column of its own, under that name."
                    )
                return names[0]
        return ""

    def _title(self) -> str:
        """Return the one title that is a property's header, such as 'Conductivity (mS/cm)'."""
        titles = (parse_header(text, self._ions) for _, text in self._table.notes)
        named = [x.text for x in titles if x.role in ([self._wanted] if self._wanted else VALUES)]
        has_own = any(parse_header(e, self._ions).role in VALUES for e in self._table.headers)
        return "" if has_own else _only(named, "")

    def _with_unit(self, text: str, header: Header, own_unit: str) -> Header:
        for name, unit in self._reading.unit:
            if name and (self._is_called(name) or _is_role(name, header)):
                self.used.append(("unit", flag_text(name, unit)))
                changed = parse_header(text, self._ions, unit)
                if not _can_become(header, changed):
                    raise InputError(f"<<unit={name}={unit}>>: '{text}' cannot be in {unit}.")
                return self._checked(changed, text, own_unit)
        if header.unit and not header.fault:
            self.used += [
                ("unit", unit)
                for name, unit in self._reading.unit
                if not name and _is_same_unit(header, parse_header(text, self._ions, unit))
            ]
            return self._checked(header, text, own_unit)
        # Under the name of a salt, a unit of a property is the likelier one.
        offers = sorted(
            self._offers(header, own_unit), key=lambda offer: bool(read_unit(AMOUNT, offer[0]))
        )
        for unit, flag in offers:
            changed = parse_header(text, self._ions, unit)
            if _can_become(header, changed):
                if flag:
                    self.used.append(("unit", unit))
                elif unit != own_unit:
                    return replace(changed, remark=f"is taken to be in {unit}, as a note says")
                return changed
        if own_unit and header.role and header.role not in LABELS:
            fault = f"has cells in {own_unit}, which is no unit of {header.role}"
            return replace(header, fault=fault, example="")  # no flag can give them another unit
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
        if _is_same_unit(header, other) or (own_unit == "%" and header.factor == 0.01):
            return header
        return replace(
            header, fault=f"has cells in {own_unit}, which is not the unit of its header"
        )


def _only(items: Sequence[_T], default: _T) -> _T:
    return items[0] if len(items) == 1 else default


def _is_same_unit(first: Header, second: Header) -> bool:
    meanings = [
        (header.role, header.factor * header.power, header.basis) for header in (first, second)
    ]
    return meanings[0] == meanings[1]


def _can_become(header: Header, changed: Header) -> bool:
    """Tell whether a unit suits a column: it may settle its kind, but not change it."""
    families = (
        AMOUNTS,
        ("conductivity", "molar-conductivity", "surface-tension", "conductance"),
        ("activity", "surface-tension"),
        ("diffusion", "density"),
        ("resistance", "resistivity"),
    )
    kin = next((family for family in families if header.role in family), (header.role,))
    return changed.is_understood and not changed.fault and (not header.role or changed.role in kin)


def _is_role(name: str, header: Header) -> bool:
    """Tell whether a flag names a column by what it holds."""
    key = name.lower().replace(" ", "-")
    roles = (header.role.replace(" ", "-"), AMOUNT if header.role in AMOUNTS else "")
    return key in roles and not header.is_uncertainty
