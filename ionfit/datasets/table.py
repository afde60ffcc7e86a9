"""A table of cells as it was read, from a text file or a DataFrame, before any meaning."""

import codecs
import csv
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ionfit.errors import InputError, counted
from ionfit.files import read_bytes

if TYPE_CHECKING:
    import pandas as pd

_SEPARATORS = "\t;,"
# A row whose first cell is #DIV/0! or #N/A must be refused, not passed over as a comment.
_SPREADSHEET_ERROR = re.compile(r'"?#[^\s\d.:=][^\s:=]*?[\t;,]\s*"?[-+.\d#]')


@dataclass(frozen=True)
class Table:
    """Headers and rows of text. Each row and comment carries its place, such as 'line 7'."""

    name: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, tuple[str, ...]], ...]
    comments: tuple[tuple[str, str], ...] = ()

    def error(self, cause: object, place: str = "") -> InputError:
        """Return an error that names the table and the place in it."""
        return InputError(f"{self.name}{', ' if place else ''}{place}: {cause}")

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Put the table's name before the message of any bad input met inside the block."""
        try:
            yield
        except InputError as error:
            raise self.error(error) from None


def read_text_table(path: Path) -> Table:
    """Read a file of separated values: comments after '#', one header line, then rows."""
    comments: list[tuple[str, str]] = []
    lines: list[tuple[str, str]] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", _decode(path)), start=1):
        place = f"line {number}"
        # A spreadsheet pads a comment with separators, and quotes it if it holds one.
        bare = line.strip(_SEPARATORS + " ")
        if bare.startswith(("#", '"#')) and not (lines and _SPREADSHEET_ERROR.match(bare)):
            comments.append((place, bare.strip('"').lstrip("#").strip()))
        elif bare.strip(_SEPARATORS + ' "'):
            lines.append((place, line))
    if not lines:
        raise InputError(f"{path}: the file holds no table.")
    separator = next((each for each in _SEPARATORS if each in lines[0][1]), ",")
    (_, headers), *rows = _split(lines, separator, path)
    if len(headers) < 2:
        raise InputError(
            f"{path}, {lines[0][0]}: expected column headers separated by commas, such as "
            f"'molality (mol/kg),activity coefficient', but found '{lines[0][1][:60]}'. "
            "Start any title line with '#'."
        )
    for place, cells in rows:
        if any(cells[len(headers) :]):
            raise InputError(
                f"{path}, {place}: {counted(len(cells), 'cell')} under {len(headers)} headers. "
                "Write numbers with a decimal point, and start any note with '#'."
            )
    padded = tuple((place, (*cells, *[""] * len(headers))[: len(headers)]) for place, cells in rows)
    return Table(str(path), headers, padded, tuple(comments))


def table_from_frame(frame: "pd.DataFrame") -> Table:
    """Return a DataFrame's cells as text, which keeps every digit."""
    missing = frame.isna().to_numpy()
    columns = [frame.iloc[:, index].to_numpy() for index in range(frame.shape[1])]
    labels = frame.index if frame.index.is_unique else range(len(frame))
    rows = tuple(
        (
            f"row {label}",
            tuple("" if gap else str(cell).strip() for cell, gap in zip(cells, gaps, strict=True)),
        )
        for label, gaps, *cells in zip(labels, missing, *columns, strict=True)
    )
    return Table("DataFrame", tuple(str(header).strip() for header in frame.columns), rows)


def cell_text(cell: float | str) -> str:
    """Return a cell as it is written in a clean file."""
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else f"{cell:.12g}"


def _decode(path: Path) -> str:
    content = read_bytes(path)
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    advice = "Save the table as 'CSV UTF-8'."
    if not is_utf16 and b"\0" in content:
        raise InputError(f"{path}: this is not a text file. {advice}")
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. {advice}") from None


def _split(
    lines: list[tuple[str, str]], separator: str, path: Path
) -> Iterator[tuple[str, tuple[str, ...]]]:
    for place, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path}, {place}: cannot be split into cells ({error}).") from None
        yield place, tuple(cell.strip() for cell in cells)
