"""A table in LaTeX that fits the column or the page that it is set in.

Only TeX knows that width, so the file measures its own table and chooses the type and the float.
"""

import textwrap
from collections.abc import Iterable, Sequence

from ionfit.reports.paper.markup import latex

_MOST_FLOATING_ROWS = 40  # a longer table may not fit on a page, and must break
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
    title = [f"\\caption{{{latex(caption)}}}\\label{{{label}}}"] * bool(caption)
    is_long = len(body) > _MOST_FLOATING_ROWS
    measured = [_body_row([max(x, key=len) for x in columns], sides, longest)] if is_long else body
    lines = [
        rf"% Needs \usepackage{{booktabs{',longtable' * is_long}}}.",
        *[r"\csname if@twocolumn\endcsname\onecolumn\let\tableafter\twocolumn"] * is_long,
        *[r"\else\let\tableafter\relax\fi % a longtable cannot be set in two columns"] * is_long,
        r"\begingroup\setlength{\tabcolsep}{3pt}",
        *["% The widest cells, which are only measured."] * is_long,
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
        lines += [r"\tablesize", r"\begin{longtable}" + layout, *(each + r"\\" for each in title)]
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
    return lines + [f"({unit}"] * bool(bracket)


def _longest_line(headers: Sequence[Sequence[str]], columns: Sequence[Sequence[str]]) -> int:
    """Return the length at which to wrap cells to fit the page."""
    lengths = [
        max(map(len, ["", *header, *column]))
        for header, column in zip(headers, columns, strict=True)
    ]
    room = _LINE_LENGTH - 2 * (len(columns) - 1)
    longest = min(max(lengths), room)
    while longest > _SHORTEST_WRAPPED and sum(min(each, longest) for each in lengths) > room:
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
