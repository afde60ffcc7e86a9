"""CSV in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

from ionfit.datasets.table import cell_text
from ionfit.records import Cell
from ionfit.reports.console import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(rows: Iterable[Sequence[Cell]]) -> str:
    """Return rows as CSV, with an apostrophe before text that a spreadsheet would evaluate."""
    page = io.StringIO()
    csv.writer(page, lineterminator="\n").writerows(map(_safe, row) for row in rows)
    return page.getvalue()


def _safe(cell: Cell) -> str:
    if isinstance(cell, str):
        return printable("'" * cell.lstrip().startswith(_FORMULA_STARTS) + cell)
    return "" if cell is None else cell_text(cell)
