"""Covariances and correlations by name, without the zeros between very many independent fits."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated

from pydantic import AfterValidator, PlainSerializer, SerializationInfo

SPARSE_FORMAT = 2
"""Of a saved result that leaves those zeros out. Any other is in format 1."""
_MOST_IN_FULL = 120  # parameters

Rows = Mapping[str, Mapping[str, float]]


class _SparseRow(Mapping[str, float]):
    """A row that has a value under every name, and stores those that are not zero."""

    def __init__(self, names: Collection[str], entries: Mapping[str, float]) -> None:
        self._names, self.entries = names, dict(nonzero(entries))

    def __getitem__(self, name: str) -> float:
        return self.entries.get(name, 0.0) if name in self._names else self.entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


def padded(rows: Rows) -> Rows:
    """Return a square matrix, with zeros where some rows have no entry."""
    if len(rows) <= _MOST_IN_FULL or all(len(row) == len(rows) for row in rows.values()):
        return {
            name: {column: row.get(column, 0.0) for column in rows} for name, row in rows.items()
        }
    names = dict.fromkeys(rows)
    return {name: _SparseRow(names, row) for name, row in rows.items()}


def nonzero(row: Mapping[str, float]) -> Iterator[tuple[str, float]]:
    """Yield the entries of a row that are not zero."""
    entries = row.entries if isinstance(row, _SparseRow) else row
    return ((name, value) for name, value in entries.items() if value)


def _stored(rows: Rows, info: SerializationInfo) -> dict[str, dict[str, float]]:
    """Return what is saved, and tell the head of the file if zeros were left out."""
    if not any(isinstance(row, _SparseRow) for row in rows.values()):
        return {name: dict(row) for name, row in rows.items()}
    if info.context:
        info.context["format"] = SPARSE_FORMAT
    return {name: dict(nonzero(row)) for name, row in rows.items()}


Matrix = Annotated[Rows, AfterValidator(padded), PlainSerializer(_stored)]
"""A matrix that is a field of a record."""
