"""A table of cells under its headers, before any column has a meaning."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ionfit.datasets.cells import Exact, Mark
from ionfit.datasets.formats.grid import check_extent
from ionfit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Statements = Mapping[str, Sequence[str]]
"""What lines such as '# salt: NaCl' say, by key."""


@dataclass(frozen=True)
class Table:
    """Columns of text. Each row and note carries its place, such as 'line 7'."""

    name: str
    headers: tuple[str, ...]
    columns: tuple[tuple[str, ...], ...]
    places: tuple[str, ...]
    said: Statements = field(default_factory=dict)
    notes: tuple[tuple[str, str], ...] = ()
    """Titles and comments that are no statements."""
    remarks: tuple[str, ...] = ()
    """What was taken for granted in finding the table."""
    header_place: str = ""
    usual_mark: Mark | None = "."
    is_turned: bool = False
    """Whether its columns are the rows of the file."""
    strange_title: tuple[str, str] | None = None
    """The place and text of a title that may mean it is not of the salt of the table above."""
    marks: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    """By row, the marks of its cells, if it has any."""

    def error(self, cause: object, place: str = "") -> InputError:
        """Return an error that names the table and the place in it."""
        return InputError(f"{self.name}{', ' if place else ''}{place}: {cause}")

    @contextmanager
    def named_in_errors(self, place: str = "") -> Iterator[None]:
        """Put the table's name before the message of any bad input met inside the block."""
        try:
            yield
        except InputError as error:
            raise self.error(error, place) from None


def table_from_frame(frame: "pd.DataFrame") -> Table:
    """Return a DataFrame's cells as text, which keeps every digit. A named index is a column."""
    check_extent("DataFrame", *frame.shape)
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    missing = frame.isna().to_numpy().T
    columns = tuple(
        tuple(
            "" if gap else _text(cell)
            for cell, gap in zip(frame.iloc[:, index].to_numpy(), gaps, strict=True)
        )
        for index, gaps in enumerate(missing)
    )
    headers = (
        " ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns
    )
    labels = frame.index if frame.index.is_unique else range(len(frame))
    return Table(
        "DataFrame",
        tuple(map(str.strip, headers)),
        columns,
        tuple(f"row {each}" for each in labels),
    )


def cell_text(cell: float | str) -> str:
    """Return a cell as it is written in a clean file."""
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else f"{cell:.12g}"


def _text(cell: object) -> str:
    return Exact(cell) if isinstance(cell, numbers.Real) else str(cell).strip()
