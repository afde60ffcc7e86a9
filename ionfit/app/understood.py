"""What came of reading a source, as the page shows it."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ionfit.app import fields
from ionfit.chemistry.conditions import Medium
from ionfit.chemistry.solvents.solvent import ConstantName
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.reader.missing_columns import numbered_columns
from ionfit.datasets.reader.report import FileReport
from ionfit.errors import InputError
from ionfit.fitting.diagnostics.data import dataset_notices
from ionfit.models.base import Measure
from ionfit.notices import Notice
from ionfit.records import Array
from ionfit.reports.data.check import column_meaning
from ionfit.reports.drawing.style import data_uri
from ionfit.reports.fit.figures import points_figure

_MOST_COLUMNS = 40
_MOST_CELLS = 8


@dataclass(frozen=True)
class ColumnLine:
    """One column of a file, for its menu."""

    number: int
    header: str
    cells: tuple[str, ...]
    """The first few."""
    meaning: str
    """Empty if it is not understood."""
    units: list[str]
    is_used: bool


@dataclass
class Understood:
    """What came of reading a source."""

    datasets: tuple[Dataset, ...] = ()
    report: FileReport | None = None
    errors: dict[str, str] = field(default_factory=dict)
    """By the field that can mend each; 'column' for the menus, and '' for none."""
    media: tuple[Medium, ...] = ()
    """Also of what cannot be read until it has a constant."""
    tabled: tuple[ConstantName, ...] = ()
    """The constants that the user's file of them gives."""

    @cached_property
    def numbered(self) -> list[str]:
        """The headers of the values, if those are bare numbers."""
        tables = self.report.tables if self.report else []
        return [x.text for columns, _ in tables[:1] for x in numbered_columns(columns)]

    @cached_property
    def columns(self) -> list[ColumnLine]:
        """The columns of the first table. A menu's choice holds for every table of a file."""
        if not (self.report and self.report.tables):
            return []
        columns, layouts = self.report.tables[0]
        used = {header.index for layout in layouts for header in layout.headers}
        return [
            ColumnLine(
                header.index + 1,
                header.text,
                tuple(cell[:24] for cell in columns.table.columns[header.index][:_MOST_CELLS]),
                column_meaning(header) if header.is_understood or header.is_computed else "",
                fields.unit_choices(header),
                header.index in used or not layouts,
            )
            for header in columns.headers[:_MOST_COLUMNS]
        ]

    @cached_property
    def remarks(self) -> list[Notice]:
        """What was taken for granted, and what looks like a slip."""
        slips = (notice for dataset in self.datasets for notice in dataset_notices(dataset))
        return list(
            dict.fromkeys([*slips, *(x for dataset in self.datasets for x in dataset.assumed)])
        )

    @cached_property
    def image(self) -> str:
        """A plot of the first dataset or, if there is none yet, of the cells that would be it."""
        points = self._points()
        return data_uri(partial(points_figure, *points)) if points else ""

    def _points(self) -> tuple[Array, Array, str, str] | None:
        if self.datasets:
            first = self.datasets[0]
            along = Measure.along(first.conditions)
            x_label = f"{along.scale} ({along.unit})"
            return along.of(first.conditions), first.values, x_label, first.kind.header
        if not (self.report and self.report.tables):
            return None
        columns, layouts = self.report.tables[0]
        if not (layouts and layouts[0].amounts):
            return None
        headers = layouts[0].amounts[0], layouts[0].value
        rows = np.arange(len(columns.table.places))
        try:
            x, y = (columns.numbers(header, rows, allow_gaps=True).values for header in headers)
        except InputError:
            return None
        return x, y, headers[0].text, headers[1].text
