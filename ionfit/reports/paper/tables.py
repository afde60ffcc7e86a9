"""Any table as CSV, Markdown and LaTeX."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ionfit.records import Cell
from ionfit.reports.paper.latex_tables import latex_table
from ionfit.reports.paper.markup import markdown, typeset
from ionfit.reports.spreadsheet import csv_text


@dataclass(frozen=True)
class Table:
    """Cells under headers. Text is printed as it is, and a number to six digits."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""


class _Exact(float):
    """A number that keeps every digit, whatever format is asked of it."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


def csv_file(table: Table) -> bytes:
    """Return CSV from which every number reads back exactly."""
    rows = ([_Exact(x) if isinstance(x, float) else x for x in row] for row in table.rows)
    return csv_text([table.headers, *rows]).encode(errors="replace")


def printed_files(name: str, table: Table, export: str = "") -> dict[str, bytes]:
    """Return the Markdown and the LaTeX file, by their names. `export` opens the table's label."""
    cells = [[_printed(cell) for cell in row] for row in table.rows]
    columns = [list(column[1:]) for column in zip(table.headers, *cells, strict=True)]
    sides = "".join("r" if _is_numeric(column) else "l" for column in columns)
    label = "tab:" + "-".join(map(_label, filter(None, (export, name))))
    return {
        f"{name}.md": _markdown_table(table, columns).encode(errors="replace"),
        f"{name}.tex": latex_table(table.headers, columns, sides, table.caption, label).encode(),
    }


def _printed(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or math.isnan(cell):
        return ""
    return typeset(str(cell) if isinstance(cell, int) else f"{cell:.6g}")


def _is_numeric(column: Sequence[str]) -> bool:
    return any(column) and all(set(cell) <= set("0123456789.−-+% ×⁻⁰¹²³⁴⁵⁶⁷⁸⁹") for cell in column)


def _markdown_table(table: Table, columns: Sequence[Sequence[str]]) -> str:
    padded = []
    for header, column in zip(table.headers, columns, strict=True):
        texts, is_numeric = [markdown(each) for each in (header, *column)], _is_numeric(column)
        width = max(3, *map(len, texts))
        head, *body = (each.rjust(width) if is_numeric else each.ljust(width) for each in texts)
        padded.append([head, "-" * (width - 1) + (":" if is_numeric else "-"), *body])
    lines = [f"| {' | '.join(row)} |" for row in zip(*padded, strict=True)]
    return "\n".join([markdown(table.caption), ""] * bool(table.caption) + lines) + "\n"


def _label(name: str) -> str:
    """Return a name in characters that any label may hold, with other letters as their codes."""
    coded = (each if each.isascii() else f"u{ord(each):x}" for each in name)
    return "".join(each if each.isalnum() or each in "_." else "-" for each in coded)
