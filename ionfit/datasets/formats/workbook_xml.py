"""A look inside an xlsx or ods file before calamine reads it.

calamine gives an empty cell for an error, and for a formula that was never calculated, so rows
would go missing unseen. It gives 0.05 for a cell that shows 5 %. It also sets aside memory for
every cell up to the furthest one.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from itertools import product
from xml.parsers import expat

from ionfit.datasets.cells import UNCALCULATED
from ionfit.datasets.formats.grid import check_bytes, check_extent
from ionfit.errors import InputError

Overrides = dict[tuple[int, int], str]
"""By row and column, counted from zero, what to show in place of a cell."""

_Start = Callable[[str, Mapping[str, str]], None]


def overridden_cells(name: str, content: bytes) -> dict[str, Overrides]:
    """Return each sheet's cells that calamine would misread. Refuse too large a file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {
                each.filename.replace("\\", "/").lower(): each for each in archive.infolist()
            }
            check_bytes(name, sum(each.file_size for each in archive.infolist()), " when unpacked")
            # Reading stops at the size that is declared, and fails if there is more.
            parts = {path: archive.read(each) for path, each in members.items()}
        if "content.xml" in parts:
            sheets = _OpenDocument(name)
            _walk(parts["content.xml"], sheets.start, sheets.end, sheets.text)
            return sheets.overrides
        if "xl/workbook.xml" not in parts:
            raise InputError(
                f"{name}: this archive is no xlsx or ods spreadsheet. "
                "Unpack it, or save the table as CSV."
            )
        found, percent = {}, _percent_styles(parts.get("xl/styles.xml", b"<none/>"))
        for title, path in _sheet_paths(parts).items():
            sheet = _Worksheet(f"{name}, sheet '{title}'", percent)
            _walk(parts.get(path, b"<none/>"), sheet.start, sheet.end, sheet.text)
            found[title] = sheet.overrides
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        EOFError,
        KeyError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"{name}: the spreadsheet is damaged or cut short ({error}). Save it again."
        ) from None
    return found


def _walk(
    xml: bytes,
    start: _Start,
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Go through some XML, with the prefixes taken off the names of its elements."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("it declares XML entities, which are not expanded")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse_entities
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    if end and text:
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = text
    parser.Parse(xml, True)


def _sheet_paths(parts: Mapping[str, bytes]) -> dict[str, str]:
    targets, paths = {}, {}

    def note(tag: str, attributes: Mapping[str, str]) -> None:
        if tag == "Relationship":
            targets[attributes["Id"]] = posixpath.normpath(
                posixpath.join("/xl", attributes["Target"])
            )
        elif tag == "sheet":
            key = next(value for name, value in attributes.items() if name.endswith(":id"))
            paths[attributes["name"]] = targets[key].lstrip("/").lower()

    _walk(parts["xl/_rels/workbook.xml.rels"], note)
    _walk(parts["xl/workbook.xml"], note)
    return paths


def _percent_styles(xml: bytes) -> set[str]:
    """Return the numbers of the cell styles that show per cent."""
    formats = {"9", "10"}  # built in: ECMA-376, part 1, 18.8.30
    styles: list[str] = []
    section = ""

    def note(tag: str, attributes: Mapping[str, str]) -> None:
        nonlocal section
        if tag == "numFmt" and "%" in re.sub(r'"[^"]*"|\\.', "", attributes["formatCode"]):
            formats.add(attributes["numFmtId"])
        elif tag in ("cellXfs", "cellStyleXfs"):
            section = tag
        elif tag == "xf" and section == "cellXfs":
            styles.append(attributes.get("numFmtId", "0"))

    _walk(xml, note)
    return {str(index) for index, each in enumerate(styles) if each in formats}


def _in_percent(value: str) -> str:
    """Return a number as its cell shows it. No grouping of digits can be read into the zeros."""
    return f"{100 * float(value):.12f} %"


def _shown(text: str, row: int, column: int) -> str:
    """Return such as '#DIV/0! in B7'."""
    letters, number = "", column + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{text} in {letters}{row + 1}"


class _Worksheet:
    """Follows the cells of one sheet of an xlsx file."""

    def __init__(self, name: str, percent_styles: set[str]) -> None:
        self.overrides: Overrides = {}
        self._percent_styles, self._style = percent_styles, ""
        self._name, self._row, self._column, self._widest = name, -1, -1, 0
        self._kind, self._tag, self._value, self._has_formula = "", "", "", False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._tag = tag
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._kind, self._value, self._has_formula = attributes.get("t", "n"), "", False
            self._column, self._style = self._column + 1, attributes.get("s", "0")
            if match := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                self._row = int(match[2]) - 1
                self._column = (
                    sum(26**i * (ord(x) - 64) for i, x in enumerate(match[1].upper()[::-1])) - 1
                )
        elif tag == "f":
            self._has_formula = True

    def text(self, text: str) -> None:
        if self._tag in ("v", "t"):
            self._value += text

    def end(self, tag: str) -> None:
        self._tag = ""
        if tag != "c" or not (self._value or self._has_formula):
            return
        self._widest = max(self._widest, self._column + 1)
        check_extent(self._name, self._row + 1, self._widest)
        if self._kind == "e" or (not self._value and self._kind != "str"):
            self.overrides[self._row, self._column] = _shown(
                self._value or UNCALCULATED, self._row, self._column
            )
        elif self._kind == "n" and self._style in self._percent_styles:
            self.overrides[self._row, self._column] = _in_percent(self._value)


class _OpenDocument:
    """Follows the cells of all the sheets of an ods file, where rows and cells may be repeated."""

    def __init__(self, name: str) -> None:
        self.overrides: dict[str, Overrides] = {}
        self._name, self._title, self._text = name, "", ""
        self._row = self._column = self._widest = 0
        self._rows = 1
        self._cell: Mapping[str, str] = {}

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag == "table":
            self._title, self._row, self._widest = attributes.get("table:name", ""), 0, 0
        elif tag == "table-row":
            self._rows, self._column = int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            self._cell, self._text = attributes, ""

    def text(self, text: str) -> None:
        self._text += text[:100] if len(self._text) < 100 else ""

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self._row += self._rows
        elif tag.endswith("table-cell"):
            cell, count = self._cell, int(self._cell.get("table:number-columns-repeated", 1))
            has_value, text = "office:value-type" in cell, self._text.strip()
            if has_value or "table:formula" in cell:
                self._widest = max(self._widest, self._column + count)
                check_extent(
                    f"{self._name}, sheet '{self._title}'", self._row + self._rows, self._widest
                )
            is_uncalculated = "table:formula" in cell and not has_value and not text
            if is_uncalculated or cell.get("calcext:value-type") == "error":
                shown = _shown(text or UNCALCULATED, self._row, self._column)
                self.overrides.setdefault(self._title, {})[self._row, self._column] = shown
            elif cell.get("office:value-type") == "percentage":
                rows = range(self._row, self._row + self._rows)
                places = product(rows, range(self._column, self._column + count))
                own = self.overrides.setdefault(self._title, {})
                own.update(dict.fromkeys(places, _in_percent(cell["office:value"])))
            self._column += count
