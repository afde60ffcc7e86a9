"""Any table as CSV, Markdown and LaTeX."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ionfit.records import Cell
from ionfit.reports.paper.markup import latex, markdown, typeset
from ionfit.reports.spreadsheet import csv_text

_MOST_FLOATING_ROWS = 40  # a longer table may not fit on a page, and must break
_LINE_LENGTH = 80  # characters of small type across the text of LaTeX's article class
_WRAPPED_SHARE = 0.95  # leaves room for other columns whose characters are wide
_HEADER_LENGTH = 14
_SHORTEST_WRAPPED = 18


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


def printed_files(name: str, table: Table) -> dict[str, bytes]:
    """Return the Markdown and the LaTeX file, by their names."""
    cells = [[_printed(cell) for cell in row] for row in table.rows]
    columns = [list(column[1:]) for column in zip(table.headers, *cells, strict=True)]
    return {
        f"{name}.md": _markdown_table(table, columns).encode(errors="replace"),
        f"{name}.tex": _latex_table(name, table, columns).encode(),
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


def _latex_table(name: str, table: Table, columns: Sequence[Sequence[str]]) -> str:
    headers = [
        textwrap.wrap(header, _HEADER_LENGTH, break_long_words=False) for header in table.headers
    ]
    sides = ["r" if _is_numeric(column) else "l" for column in columns]
    longest, is_tight = _longest_line(headers, columns)
    layout = f"{{@{{}}{''.join(sides)}@{{}}}}"
    head = [r"\toprule", _row(map(_stacked, headers, sides)), r"\midrule"]
    body = [_row(_cell(text, longest) for text in row) for row in zip(*columns, strict=True)]
    label = "".join(each if each.isascii() and each.isalnum() else "-" for each in name)
    caption = [f"\\caption{{{latex(table.caption)}}}\\label{{tab:{label}}}"] * bool(table.caption)
    setup = (r"\footnotesize" if is_tight else r"\small") + r"\setlength{\tabcolsep}{4pt}"
    if len(body) <= _MOST_FLOATING_ROWS:
        lines = [r"% Needs \usepackage{booktabs}.", r"\begin{table}[htbp]", r"\centering", *caption]
        lines += [r"\medskip", setup, r"\begin{tabular}" + layout, *head, *body, r"\bottomrule"]
        lines += [r"\end{tabular}", r"\end{table}"]
    else:
        lines = [r"% Needs \usepackage{booktabs,longtable}.", r"\begingroup", setup]
        lines += [r"\begin{longtable}" + layout, *(each + r"\\" for each in caption), *head]
        lines += [r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot", *body]
        lines += [r"\end{longtable}", r"\endgroup"]
    return "\n".join(lines) + "\n"


def _longest_line(
    headers: Sequence[Sequence[str]], columns: Sequence[Sequence[str]]
) -> tuple[int, bool]:
    """Return the length at which to wrap cells to fit the page, and whether that is not enough."""
    lengths = [
        max(map(len, ["", *header, *column]))
        for header, column in zip(headers, columns, strict=True)
    ]
    room = _LINE_LENGTH - 2 * (len(columns) - 1)
    longest = min(max(lengths), room)
    while longest > _SHORTEST_WRAPPED and sum(min(each, longest) for each in lengths) > room:
        longest -= 1
    longest = max(longest, _SHORTEST_WRAPPED)
    return longest, sum(min(each, longest) for each in lengths) > room


def _stacked(lines: Sequence[str], side: str) -> str:
    if len(lines) < 2:
        return latex("".join(lines))
    stack = r"\\".join(map(latex, lines))
    return f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\\end{{tabular}}"


def _cell(text: str, longest: int) -> str:
    if len(text) <= longest:
        return latex(text)
    breakable = latex(text).replace(r"\_", r"\_\allowbreak{}")
    width = f"{_WRAPPED_SHARE * longest / _LINE_LENGTH:.2f}\\textwidth"
    return f"\\parbox[t]{{{width}}}{{\\raggedright {breakable}\\strut}}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
