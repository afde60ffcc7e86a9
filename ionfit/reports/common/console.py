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
    cells: list[list[Text]]
    headers: list[Text]

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement.get(console, options, self._table(options))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield self._table(options)

    def _table(self, options: ConsoleOptions) -> Table:
        table = Table(box=None, show_header=bool(self.headers), header_style="dim", pad_edge=False)
        columns = list(zip(*self.cells, strict=True))
        headers = self.headers or [Text()] * len(columns)
        for header, width in zip(
            headers, _widths(headers, columns, options.max_width), strict=False
        ):
            table.add_column(header, overflow="fold", width=width)
        for row in self.cells:
            table.add_row(*row)
        return table


def _widths(
    headers: Sequence[Text], columns: Sequence[Sequence[Text]], room: int
) -> Sequence[int | None]:
    """Wrap the headers and the last column before any other cell, and no word, if that fits."""

    def longest_word(texts: Sequence[Text]) -> int:
        return max((cell_len(word) for text in texts for word in text.plain.split()), default=0)

    pairs, room = list(zip(headers, columns, strict=False)), room - 2 * (len(columns) - 1)
    full = [max(text.cell_len for text in (header, *cells)) for header, cells in pairs]
    words = [longest_word([header, *cells]) for header, cells in pairs]
    whole = [
        max(least, *(x.cell_len for x in cells))
        for least, (_, cells) in zip(words, pairs, strict=True)
    ]
    whole[-1:] = [
        max(word, min(cell, _LEAST_PROSE))
        for word, cell in zip(words[-1:], whole[-1:], strict=True)
    ]
    for least in (whole, words, [*map(longest_word, columns)]):
        if sum(least) <= room < sum(full):
            least = [max(width, 1) for width in least]
            while sum(full) > room:
                full[max(range(len(full)), key=lambda i: full[i] - least[i])] -= 1
            return full
    return [None] * len(columns)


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
