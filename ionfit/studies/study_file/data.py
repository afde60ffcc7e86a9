"""The data of a study: its own `[data.NAME]` tables, files beside it, and library keys."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ionfit.datasets.dataset import Dataset, DatasetGroup
from ionfit.datasets.load import LibraryKey, Loader, looks_like_path
from ionfit.datasets.opening.open_file import NamedBytes
from ionfit.datasets.tables.grid import MOST_BYTES
from ionfit.errors import InputError, nearest
from ionfit.files import read_bytes
from ionfit.options import DATA_OPTIONS, FILE_OPTIONS, OPTIONS
from ionfit.studies.study_file.mistakes import Mistakes

SYSTEM_KEYS = (*DATA_OPTIONS, *(f"{name}_rows" for name in FILE_OPTIONS))


@dataclass
class StudyData:
    """Turns what a study says of data into what a loader takes. Paths start at its folder."""

    folder: Path
    mistakes: Mistakes
    named: dict[str, Dataset | DatasetGroup | None] = field(default_factory=dict)
    """None for a table whose mistakes have been recorded."""

    def define(self, name: str, table_entries: Mapping[str, Any]) -> None:
        """Load a `[data.NAME]` table."""
        table, mistakes, before = f"data.{name}", self.mistakes, len(self.mistakes)
        entries = mistakes.known(table, table_entries, ("source", "rows", *SYSTEM_KEYS))
        source, rows = (mistakes.typed(table, entries, key, str) for key in ("source", "rows"))
        keywords, self.named[name] = self.system(table, entries), None
        if ("source" in table_entries) == ("rows" in table_entries):
            mistakes.add(table, "", "give either source, a file or a library key, or rows.")
        elif source is not None or rows is not None:
            with mistakes.caught(table, "source" if rows is None else "rows"):
                item = self._source(source) if rows is None else _inline(name, rows)
                # A key that is wrong may be what the data cannot be read without.
                if len(mistakes) == before:
                    self.named[name] = Loader.parse(keywords).load_finished(item)

    def system(self, table: str, entries: dict[str, Any]) -> dict[str, Any]:
        """Return the sound ones of the keys that describe data, as keywords of `ionfit.load`."""
        mistakes, keywords = self.mistakes, dict[str, Any]()
        for key in (
            entry for entry in entries if entry in DATA_OPTIONS and entry not in FILE_OPTIONS
        ):
            with mistakes.caught(table, key):
                Loader.parse({key: entries[key]})
                keywords[key] = entries[key]
        for key in FILE_OPTIONS:
            file, rows = (mistakes.typed(table, entries, x, str) for x in (key, f"{key}_rows"))
            with mistakes.caught(table, key):
                if file is not None and rows is not None:
                    raise InputError(f"give either {key} or {key}_rows.")
                if file is not None:
                    keywords[key] = file if file in dict(OPTIONS[key].choices) else self._file(file)
                elif rows is not None:
                    keywords[key] = _inline(f"{key}_rows", rows)
        return keywords

    def items(self, table: str, given: Any) -> list[Any] | None:
        """Return what a job's `data` stands for; None if any of it has a mistake."""
        names, items = given if isinstance(given, list) else [given], []
        for name in names:
            with self.mistakes.caught(table, "data"):
                if not isinstance(name, str):
                    raise InputError(
                        f"it takes text in quotes, or a list of that, not {name!r:.40}."
                    )
                items.append(self.named[name] if name in self.named else self._source(name))
        return items if len(items) == len(names) and all(x is not None for x in items) else None

    def hint(self, item: Any) -> str:
        """Return a sentence on the table that an unknown key may have been meant for."""
        match = nearest(item, self.named, 0.75) if isinstance(item, LibraryKey) else None
        return f" Or did you mean the table [data.{match}]?" if match else ""

    def _source(self, text: str) -> NamedBytes | LibraryKey:
        if self._is_file(text):
            return self._file(text)
        if not looks_like_path(text):
            return LibraryKey(text)
        name, _, part = text.rpartition("#") if "#" in text else (text, "", "")
        return self._file(name, part)

    def _is_file(self, name: str) -> bool:
        return os.path.isfile(self.folder / name)  # it tolerates any name

    def _file(self, name: str, part: str = "") -> NamedBytes:
        if "\0" in name:
            raise InputError(f"{name!r} cannot be the name of a file.")
        return NamedBytes(name, read_bytes(self.folder / name, MOST_BYTES + 1), "file", part)


def _inline(name: str, rows: str) -> NamedBytes:
    return NamedBytes(name, rows.encode(errors="replace"), "frame")
