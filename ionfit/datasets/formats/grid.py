"""Lines of cells before any meaning, and the limits on their number."""

from dataclasses import dataclass
from typing import NamedTuple

from ionfit.datasets.cells import Mark
from ionfit.errors import InputError

MOST_BYTES = 50_000_000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 20_000_000

_ROOM_FOR_NOTES = 1_000


class Line(NamedTuple):
    """A line of text, or a row of a sheet, that is not empty."""

    place: str
    cells: tuple[str, ...]
    comment: str | None = None
    """The text after '#', if it starts with one."""
    marks: tuple[str, ...] = ()
    """Of each cell up to the last that has one: that it is hidden, or struck through."""


@dataclass(frozen=True)
class Grid:
    """All the lines of a text file, or of one sheet."""

    name: str
    lines: list[Line]
    dialect: str
    """How it was read, in words."""
    separator: str = ""
    """Nothing for a sheet, whose cells cannot slip into the wrong column."""
    usual_mark: Mark | None = "."
    """The decimal mark if no number shows it; None if either is as likely."""
    title: str = ""
    remarks: tuple[str, ...] = ()


def check_bytes(name: str, count: int, state: str = "") -> None:
    """Refuse content that is larger than any table of measurements."""
    if count > MOST_BYTES:
        raise _too_large(name, f"{MOST_BYTES // 10**6} MB{state}")


def check_extent(name: str, rows: int, columns: int) -> None:
    """Refuse too many rows, columns or cells."""
    if rows > MOST_ROWS + _ROOM_FOR_NOTES:
        raise _too_large(name, f"{MOST_ROWS:,} rows")
    if columns > MOST_COLUMNS:
        raise _too_large(name, f"{MOST_COLUMNS:,} columns")
    if rows * columns > MOST_CELLS:
        raise _too_large(name, f"{MOST_CELLS:,} cells, empty ones included")


def _too_large(name: str, limit: str) -> InputError:
    return InputError(
        f"{name}: it has more than {limit}, which is ionfit's limit. "
        "Copy the table that you want to a file of its own."
    )
