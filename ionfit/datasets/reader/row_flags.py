"""Why a row is doubtful: its flag, how a spreadsheet shows it, or a remark that rejects it."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from ionfit.chemistry.units import plain_text
from ionfit.datasets.headers import vocabulary
from ionfit.datasets.headers.header import Header
from ionfit.datasets.opening.header_rows import is_measured
from ionfit.datasets.reader.series import Series
from ionfit.datasets.tables.cells import HIDDEN, STRUCK
from ionfit.wording import listed

_NO_FLAG = ("", "0", "0.0", "no", "false")
_YES = ("1", "x", "y", "yes", "true", "ja", "oui", "si", "sim")
_NO = ("0", "n", "no", "false", "nein", "non", "nao")
_BETWEEN_CLAUSES = re.compile(r"[,;:.!()\[\]]| -+ |-+>")
_WORD = re.compile(r"[^\W\d]{3}")
_LONGEST_REMARK = 60
_MOST_NAMED = 8


def row_flags(series: Series) -> tuple[str, ...]:
    """Return why each row is doubtful; nothing for one that is not."""
    spare = _spare_columns(series)
    reasons = [
        *_own_flags(series),
        *_marks(series, spare),
        *(_rejections(series, header) for header in spare),
    ]
    if not (reasons := [reason for reason in reasons if any(reason)]):
        return ("",) * len(series.rows)
    return tuple(", ".join(filter(None, row)) for row in zip(*reasons, strict=True))


def flagged_rows(places: Sequence[str], flags: Sequence[str]) -> str:
    """Return such as 'row 7 (hidden) and row 9 (struck through)'; nothing if none is flagged."""
    named = [f"{place} ({flag})" for place, flag in zip(places, flags, strict=True) if flag]
    return listed(named, _MOST_NAMED) if named else ""


def flag_remarks(places: Sequence[str], flags: Sequence[str]) -> Iterator[str]:
    """Yield a sentence that names the flagged rows, and how to leave them out."""
    if named := flagged_rows(places, flags):
        flagged = [place for place, flag in zip(places, flags, strict=True) if flag]
        example = ",".join(flagged[: 2 if len(flagged) > _MOST_NAMED else None])
        yield (
            f"Flagged as doubtful: {named}. A fit takes such rows unless they are excluded, as "
            f"with <<exclude={example}>>."
        )


def _own_flags(series: Series) -> Iterator[list[str]]:
    if header := series.layout.other("flag"):
        cells = series.columns.texts(header, series.rows)
        yield ["" if cell.lower() in _NO_FLAG else cell for cell in cells]


def _marks(series: Series, spare: Sequence[Header]) -> Iterator[list[str]]:
    """Yield the marks that count. A hidden column of workings, or a struck remark, does not."""
    if not (marks := series.columns.table.marks):
        return
    layout, rows = series.layout, series.rows.tolist()
    start = min(header.index for header in (layout.value, *layout.amounts))
    labels = [header for header in spare if header.index < start]
    for mark, headers in ((HIDDEN, [layout.value]), (STRUCK, [*layout.headers, *labels])):
        indices = {header.index for header in headers}
        yield [
            mark
            if any(
                cell_mark == mark and i in indices for i, cell_mark in enumerate(marks.get(row, ()))
            )
            else ""
            for row in rows
        ]


def _spare_columns(series: Series) -> list[Header]:
    """Return the columns that are not understood, but not those of a block beside the series."""
    columns = series.columns
    kinds = groupby(filter(is_measured, columns.headers), lambda e: e.role in vocabulary.AMOUNTS)
    starts = [next(run).index for _, run in kinds][2:-1:2]

    def block(header: Header) -> int:
        return sum(start <= header.index for start in starts)

    return [
        header
        for header in columns.headers
        if not header.is_understood
        and header.index not in columns.ignored
        and block(header) == block(series.layout.value)
    ]


def _rejections(series: Series, header: Header) -> list[str]:
    cells = series.columns.texts(header, series.rows)
    question = plain_text(header.text).strip("? ")
    for pattern, answers in ((vocabulary.REJECTED, _YES), (vocabulary.ACCEPTED, _NO)):
        if pattern.fullmatch(question):
            return [
                (
                    f"marked '{header.text}: {cell}'"
                    if plain_text(cell).lower() in answers or _rejects(cell)
                    else ""
                )
                for cell in cells
            ]
    rejecting = set(filter(_rejects, set(cells)))
    return [f"marked '{cell[:_LONGEST_REMARK]}'" if cell in rejecting else "" for cell in cells]


def _rejects(remark: str) -> bool:
    """Tell whether a whole clause says so, which 'not bad' and 'outlier?' do not."""
    if not _WORD.search(remark):
        return False
    clauses = _BETWEEN_CLAUSES.split(plain_text(remark))
    return any(vocabulary.REJECTED.fullmatch(clause.strip()) for clause in clauses)
