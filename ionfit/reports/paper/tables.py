"""Any table as CSV, Markdown, and LaTeX that fits the column or the page that it is set in.

Only TeX knows that width, so the file measures its own table and chooses the type and the float.
"""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ionfit.records import Cell
from ionfit.reports.common.spreadsheet import csv_text
from ionfit.reports.paper.markup import latex, markdown, typeset

_MOST_FLOATING_ROWS = 42  # a longer table may not fit on a page, and must break
_LINE_LENGTH = 80  # characters of small type across the text of LaTeX's article class
_WRAPPED_SHARE = 0.95  # leaves room for other columns whose characters are wide
_SHORTEST_WRAPPED = 18
_SHORTEST_HEADER = 6
_SIZES = (r"\scriptsize", r"\footnotesize", r"\small")
_MEASURE = (
    r"\def\tablesize{\tiny}\def\tablekind{table*}",
    r"\def\tabletry#1#2#3{\sbox0{#1\tablecells}%",
    # Its baseline is at half its height, and a fifth of the page is left for the caption.
    r"  \ifdim\wd0>#2\else\ifdim\ht0>.4\textheight\else",
    r"  \def\tablesize{#1}\def\tablekind{#3}\fi\fi}",
)


def latex_table(
    headers: Sequence[str], columns: Sequence[Sequence[str]], sides: str, caption: str, label: str
) -> str:
    """Return the text of a file to input. Each column's side is 'l' or 'r'."""
    stacks = list(map(_header_lines, headers, columns))
    longest = _longest_line(stacks, columns)
    layout = f"{{@{{}}{sides}@{{}}}}"
    head = [r"\toprule", _row(map(_stacked, stacks, sides)), r"\midrule"]
    body = [_body_row(row, sides, longest) for row in zip(*columns, strict=True)]
    title = [f"\\caption{{{latex(caption)}}}\\label{{{label}}}"] if caption else []
    is_long = len(body) + len(caption) / _LINE_LENGTH > _MOST_FLOATING_ROWS
    measured = [_body_row([max(x, key=len) for x in columns], sides, longest)] if is_long else body
    lines = [
        rf"% Needs \usepackage{{booktabs{',longtable' if is_long else ''}}}.",
        *(
            [r"\csname if@twocolumn\endcsname\onecolumn\let\tableafter\twocolumn"]
            if is_long
            else []
        ),
        *(
            [r"\else\let\tableafter\relax\fi % a longtable cannot be set in two columns"]
            if is_long
            else []
        ),
        r"\begingroup\setlength{\tabcolsep}{3pt}",
        *(["% The widest cells, which are only measured."] if is_long else []),
        r"\def\tablecells{\begin{tabular}" + layout,
        *head,
        *measured,
        r"\bottomrule",
        r"\end{tabular}}",
        "% The last of these trials that fits sets the type, and the width of the float.",
        *_MEASURE,
        *(rf"\tabletry{size}\textwidth{{table*}}" for size in _SIZES),
    ]
    if is_long:
        lines += [r"\tablesize", r"\begin{longtable}" + layout, *(line + r"\\" for line in title)]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot", *body]
        lines += [r"\end{longtable}", r"\endgroup\tableafter"]
    else:
        lines += [rf"\tabletry{size}\columnwidth{{table}}" for size in _SIZES]
        lines += [r"\begin{\tablekind}[htbp]", r"\centering", *title]
        lines += [r"\medskip\tablesize\tablecells", r"\end{\tablekind}", r"\endgroup"]
    return "\n".join(lines) + "\n"


def _header_lines(header: str, column: Sequence[str]) -> list[str]:
    """Break a header that is wider than its cells, but keep its unit whole."""
    room = max(map(len, column), default=0)
    if len(header) <= room:
        return [header]
    quantity, bracket, unit = header.partition(" (")
    lines = textwrap.wrap(
        quantity, max(room, _SHORTEST_HEADER), break_long_words=False, break_on_hyphens=False
    )
    return lines + ([f"({unit}"] if bracket else [])


def _longest_line(headers: Sequence[Sequence[str]], columns: Sequence[Sequence[str]]) -> int:
    """Return the length at which to wrap cells to fit the page."""
    lengths = [
        max(map(len, ["", *header, *column]))
        for header, column in zip(headers, columns, strict=True)
    ]
    room = _LINE_LENGTH - 2 * (len(columns) - 1)
    longest = min(max(lengths), room)
    while longest > _SHORTEST_WRAPPED and sum(min(length, longest) for length in lengths) > room:
        longest -= 1
    return max(longest, _SHORTEST_WRAPPED)


def _stacked(lines: Sequence[str], side: str) -> str:
    if len(lines) < 2:
        return latex("".join(lines))
    stack = r"\\".join(map(latex, lines))
    return f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\\end{{tabular}}"


def _body_row(texts: Sequence[str], sides: str, longest: int) -> str:
    """Return a row whose last text runs on over the empty cells after it, to save width."""
    cells = [_cell(text, longest) for text in texts]
    last = max((index for index, text in enumerate(texts) if text), default=0)
    if (span := len(cells) - last) > 1 and last and sides[last] == "l":
        cells[last:] = [f"\\multicolumn{{{span}}}{{l@{{}}}}{{{cells[last]}}}"]
    return _row(cells)


def _cell(text: str, longest: int) -> str:
    if len(text) <= longest:
        return latex(text)
    breakable = latex(text).replace(r"\_", r"\_\allowbreak{}")
    width = f"{_WRAPPED_SHARE * longest / _LINE_LENGTH:.2f}\\textwidth"
    return f"\\parbox[t]{{{width}}}{{\\raggedright {breakable}\\strut}}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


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
        texts, is_numeric = [markdown(cell) for cell in (header, *column)], _is_numeric(column)
        width = max(3, *map(len, texts))
        head, *body = (text.rjust(width) if is_numeric else text.ljust(width) for text in texts)
        padded.append([head, "-" * (width - 1) + (":" if is_numeric else "-"), *body])
    lines = [f"| {' | '.join(row)} |" for row in zip(*padded, strict=True)]
    return "\n".join(([markdown(table.caption), ""] if table.caption else []) + lines) + "\n"


def _label(name: str) -> str:
    """Return a name in characters that any label may hold, with other letters as their codes."""
    coded = (letter if letter.isascii() else f"u{ord(letter):x}" for letter in name)
    return "".join(letter if letter.isalnum() or letter in "_." else "-" for letter in coded)
