"""A folder with a page, its table as CSV, and the record behind them as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ionfit.files import JSON_SIGNATURE, PathLike, check_writable, write_atomically
from ionfit.records import TableRow
from ionfit.reports.pages import REPORT_NAME, check_can_write_page, write_page
from ionfit.reports.spreadsheet import csv_text


@dataclass(frozen=True)
class FolderLayout:
    """The files that `--out` writes for one kind of study."""

    table: str
    table_signature: bytes
    """Some of its headers, by which a table is known as ionfit's."""
    record: str | None = None
    page: str = REPORT_NAME

    def check(self, folder: PathLike) -> None:
        """Refuse a place where writing would fail, or would replace a file that is not ionfit's."""
        check_can_write_page(Path(folder, self.page))
        check_writable(Path(folder, self.table), self.table_signature)
        if self.record:
            check_writable(Path(folder, self.record), JSON_SIGNATURE)

    def write(self, folder: PathLike, record: Any, rows: Sequence[TableRow], page: str) -> Path:
        """Write them all, after checking them all. Return the path of the page."""
        self.check(folder)
        table = csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
        write_atomically(
            Path(folder, self.table), table.encode(errors="replace"), self.table_signature
        )
        if self.record:
            record.save(Path(folder, self.record))
        write_page(page, Path(folder, self.page))
        return Path(folder, self.page)
