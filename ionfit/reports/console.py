"""Building blocks for terminal output, in which users' text is never markup or control codes."""

import re
from collections.abc import Iterable, Sequence

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ionfit.fitting.outcome import Notice

STYLES = {
    "ok": "bold green",
    "note": "cyan",
    "caution": "bold yellow",
    "failure": "bold red",
    "failed": "bold red",
}


def printable(text: str) -> str:
    """Return text with its control characters made visible."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def plain(text: str, style: str = "") -> Text:
    """Return text that is shown exactly as it is."""
    return Text(printable(text), style)


def grid(
    rows: Iterable[Sequence[str | Text]], headers: Sequence[str] = (), indent: int = 2
) -> RenderableType:
    """Return aligned columns with no rules. Cells wrap; none is ever cut short."""
    cells = [[plain(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    table = Table(box=None, show_header=bool(headers), header_style="dim", pad_edge=False)
    for index in range(len(cells[0]) if cells else 0):
        table.add_column(plain(headers[index]) if headers else "", overflow="fold")
    for row in cells:
        table.add_row(*row)
    return Padding(table, (0, 0, 0, indent), expand=False)


def notices(warnings: Iterable[Notice]) -> RenderableType:
    """Return warnings, each after its level."""
    return grid((plain(each.level, STYLES[each.level]), each.message) for each in warnings)


def bullets(lines: Iterable[str], style: str = "") -> RenderableType:
    """Return a list with hanging indents."""
    return grid((plain("-", "dim"), plain(line, style)) for line in lines)
