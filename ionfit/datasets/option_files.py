"""The files that options name: the solutions' densities, and the solvent's constants."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.density import LiquidDensity, MeasuredDensity
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS, NO_SOLVENT, ConstantName, Solvent
from ionfit.chemistry.solvents.table import ConstantsTable, Point
from ionfit.datasets.dataset import LeftOut
from ionfit.datasets.description import Description
from ionfit.datasets.headers.header import Header
from ionfit.datasets.opening.header_rows import holds_number
from ionfit.datasets.opening.open_file import open_contents
from ionfit.datasets.options import ReadOptions
from ionfit.datasets.reader.columns import Columns
from ionfit.datasets.reader.components import with_components
from ionfit.datasets.reader.composition import conditions_of
from ionfit.datasets.reader.identify import SeriesKey, constants_in, describe, stated_options
from ionfit.datasets.reader.layouts import Layout, find_layouts
from ionfit.datasets.reader.media import solvents_of, temperatures_of
from ionfit.datasets.reader.row_flags import (
    accepted_series,
    flagged_rows,
    named_rows,
    rejected_rows,
    row_flags,
    visible_columns,
)
from ionfit.datasets.reader.series import Series
from ionfit.datasets.reader.spare_columns import BOOKKEEPING
from ionfit.datasets.tables.cells import is_gap
from ionfit.errors import InputError
from ionfit.options import READING_OPTIONS
from ionfit.records import Indices

_REMARKS = re.compile(r"(?i)^\W*$|(?<![a-z])(?:remark|comment|note|ref(?:erence)?|year|page)s?\b")


@contextmanager
def read_without_flags(option: str, example: str) -> Iterator[None]:
    """Replace any advice to give a flag on reading, which does not reach the file of an option."""
    try:
        yield
    except InputError as error:
        if option == "density" and error.about == "solvent" and not error.text.advice:
            advice = "For the file of <<density>>, that takes a line such as '# solvent: water'."
            raise InputError(error.text.statement, advice=advice, about=option) from None
        if not set(error.text.options) & set(READING_OPTIONS):
            raise
        advice = (
            f"Flags on reading do not act on the file of <<{option}>>, so mend that file: it needs "
            f"one table, with headers such as '{example}' and 'temperature (°C)'."
        )
        raise InputError(error.text.statement, advice=advice, about=option) from None


@dataclass(frozen=True)
class DensityTable:
    """Series of densities, in any layout that data may have."""

    name: str
    series: list[tuple[Series, Description]]

    @classmethod
    def read(cls, data: Any, ions: tuple[Ion, ...]) -> "DensityTable":
        """Read a file or a DataFrame. The flags on reading are for the data, not for this."""
        wanted = Description(property="density", ions=ions)
        contents, found = open_contents(data, ReadOptions(), wanted), []
        for table in contents.tables:
            columns = with_components(visible_columns(Columns.of(table, ReadOptions(), ions)))
            stated = stated_options(table)
            layouts = find_layouts(columns, ["density"], is_pure=bool(columns.find("temperature")))
            options = Description(solvent=stated.solvent, ions=ions)
            found += [
                (series, replace(stated, solvent=series.solvent or stated.solvent))
                for layout in layouts
                for series in accepted_series(columns, layout, options)[0]
            ]
        if not found:
            raise InputError(f"{contents.name}: it holds no table of densities.")
        return cls(contents.name, found)

    def serves(self, formulas: set[str]) -> set[str]:
        """Return those of some salts that it is for. If it names none of them, `curve` says so."""
        named = {SeriesKey.of(*pair).salt for pair in self.series}
        if len(formulas) > 1 and None in named:
            raise InputError(
                f"{self.name}: there are several salts here. Name this one with '# salt: …'."
            )
        return formulas & named or formulas

    def curve(self, salt: Salt, solvent: Solvent) -> MeasuredDensity:
        """Return the curve through the densities of one system."""
        system = Description(str(salt), None, solvent.name, solvent.temperature, ions=salt.ions)
        points, origin = self._points(system)
        points = replace(points, solvent=solvent)
        return MeasuredDensity.through(points.mass_fraction(), points.columns["density"], origin)

    def liquid(self, salt: Salt) -> LiquidDensity:
        """Return the curve through the densities of a pure salt."""
        points, origin = self._points(Description(str(salt), None, NO_SOLVENT, ions=salt.ions))
        return LiquidDensity.through(
            points.columns["temperature"], points.columns["density"], origin
        )

    def _points(self, system: Description) -> tuple[Conditions, str]:
        """Return the rows of one system, and what a result calls them."""
        matching = [pair for pair in self.series if SeriesKey.of(*pair).is_picked(system)]
        if len(matching) > 1:
            raise InputError(
                f"{self.name}: it has {len(matching)} series of densities for {system.salt}. Keep "
                "one."
            )
        series, stated = (matching or self.series)[0]
        if bool(series.amounts) == (system.solvent == NO_SOLVENT):
            lack = "the pure liquid at two temperatures" if series.amounts else "a concentration"
            raise InputError(f"{self.name}: the densities of {system.salt} need {lack}.")
        places = [series.columns.table.places[row] for row in series.rows.tolist()]
        flagged = flagged_rows(places, row_flags(series))
        origin = f"the densities in {self.name}" + (
            f", with the doubtful {flagged}" if flagged else ""
        )
        if series.left_out:
            origin += f", without {named_rows(series.left_out)}"
        return conditions_of(series, describe(series, stated, system)[0]), origin


def read_constants(data: Any, solvent: str | None) -> ConstantsTable:
    """Read a file or a DataFrame. `solvent` is the one to which any cosolvent is added."""
    contents = open_contents(data, ReadOptions(), Description())
    points: dict[ConstantName, dict[tuple[object, ...], Point]] = {}
    left_out: list[LeftOut] = []
    for table in contents.tables:
        columns = Columns.of(table, ReadOptions(), ())
        states = [
            *columns.find("temperature")[:1],
            *columns.find("solvent", "mass fraction", "mole fraction"),
        ]
        _check_others(columns, states)
        for name in CONSTANT_KINDS:
            for header in columns.find(name):
                rejected = rejected_rows(columns, Layout(header, (), tuple(states)))
                left_out += rejected.values()
                rows = np.setdiff1d(np.arange(len(table.places)), list(rejected)).astype(np.intp)
                for row, point in _points(columns, header, name, states, rows, solvent):
                    if points.setdefault(name, {}).setdefault(point[:2], point) != point:
                        raise table.error(
                            f"it gives a second {CONSTANT_KINDS[name].title} for one solvent and "
                            "temperature. Keep one.",
                            table.places[row],
                        )
    if not points:
        raise InputError(f"{contents.name}: it holds no permittivity, viscosity or density.")
    found = {name: tuple(by_medium.values()) for name, by_medium in points.items()}
    named = named_rows(dict.fromkeys(left_out)) if left_out else ""
    return ConstantsTable(contents.name, found, named)


def _points(
    columns: Columns,
    header: Header,
    name: ConstantName,
    states: Sequence[Header],
    rows: Indices,
    main: str | None,
) -> Iterator[tuple[int, Point]]:
    """Yield the constant in each of some rows that has one, with its medium."""
    stated = stated_options(columns.table)
    thermometer = next((state for state in states if state.role == "temperature"), None)
    solvents = solvents_of(columns, states, rows, stated.solvent or main or "water", [])
    temperatures = temperatures_of(columns, thermometer, rows, [])
    constants = constants_in(columns, header, name, rows)
    for place, row in enumerate(rows.tolist()):
        if row in constants:
            kelvins = stated.temperature if temperatures is None else float(temperatures[place])
            solvent = solvents[place] or stated.solvent
            yield row, Point(solvent, header.temperature or kelvins, constants[row])


def _check_others(columns: Columns, states: Sequence[Header]) -> None:
    """Pass over remarks and bookkeeping. Other numbers may be a constant or a state, misheaded."""
    for header in columns.headers:
        is_state = header in states and (header.is_of_solvent or "fraction" not in header.role)
        if is_state or header.role in (*CONSTANT_KINDS, "source") or header.is_uncertainty:
            continue
        cells = [cell for cell in columns.cells(header) if not is_gap(cell)]
        is_text = 2 * sum(map(holds_number, cells)) <= len(cells)
        is_aside = BOOKKEEPING.search(header.text) or _REMARKS.search(header.text)
        if header in states or not (is_text or is_aside):
            raise columns.table.error(
                f"{columns.title(header)} is no temperature, cosolvent or constant. Head it as in "
                "'temperature (K)', 'mass fraction ethanol' or 'permittivity', or take it out."
            )
