"""Progress bars on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TaskID, TaskProgressColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

from ionfit.fitting.progress import Progress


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
