"""Terminal output, in which users' text is never markup or control codes, and progress bars."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.measure import Measurement
from rich.padding import Padding
from rich.progress import BarColumn, TaskID, TaskProgressColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.table import Table
from rich.text import Text

from ionfit.fitting.progress import Progress
from ionfit.fitting.records import Notice

STYLES = {
    "ok": "bold green",
    "note": "cyan",
    "caution": "bold yellow",
    "failure": "bold red",
    "failed": "bold red",
}


_LINE, _WORD = r".+", r"\S+"
_LEAST_PROSE = 18  # columns of the terminal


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
    return Padding(_Grid(cells, list(map(plain, headers))), (0, 0, 0, indent), expand=False)


@dataclass(frozen=True)
class _Grid:
    """A table that wraps its headers and its last column first, and breaks words last."""

    cells: list[list[Text]]
    headers: list[Text]

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement(1, sum(self._longest(_LINE)) + self._gaps).clamp(1, options.max_width)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        table = Table(box=None, show_header=bool(self.headers), header_style="dim", pad_edge=False)
        for place, width in enumerate(self._widths(options.max_width - self._gaps)):
            table.add_column(
                self.headers[place] if self.headers else "", overflow="fold", width=width
            )
        for row in self.cells:
            table.add_row(*row)
        yield table

    @property
    def _gaps(self) -> int:
        return 2 * (len(self.cells[0]) - 1) if self.cells else 0

    def _longest(self, piece: str, *, with_headers: bool = True) -> list[int]:
        rows = (
            [self.headers, *self.cells]
            if self.headers and self.cells and with_headers
            else self.cells
        )
        return [
            max((cell_len(x) for cell in column for x in re.findall(piece, cell.plain)), default=1)
            for column in zip(*rows, strict=False)
        ]

    def _widths(self, room: int) -> Sequence[int | None]:
        widths, words = self._longest(_LINE), self._longest(_WORD)
        cells = self._longest(_LINE, with_headers=False)
        cells[-1:] = [min(last, _LEAST_PROSE) for last in cells[-1:]]
        for least in (
            list(map(max, words, cells)),
            words,
            self._longest(_WORD, with_headers=False),
        ):
            if sum(least) <= room:
                while sum(widths) > room:
                    widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
                return widths
        return [None] * len(widths)


def notices(warnings: Iterable[Notice]) -> RenderableType:
    """Return warnings, each after its level."""
    return grid((plain(notice.level, STYLES[notice.level]), notice.message) for notice in warnings)


def bullets(lines: Iterable[str], style: str = "") -> RenderableType:
    """Return a list with hanging indents."""
    return grid((plain("-", "dim"), plain(line, style)) for line in lines)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Show a bar for each stage, and clear them at the end. A log file gets none."""
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    is_watched = console.is_terminal or console.is_jupyter
    tasks: dict[str, TaskID] = {}
    with Bars(*columns, console=console, transient=True, disable=not is_watched) as bars:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        yield show
