"""For how long self-diffusion was watched. A time that is not read would pass for a long one."""

import re

import numpy as np

from ionfit.chemistry.properties import DIFFUSION, SELF_DIFFUSION, TRACER_DIFFUSION
from ionfit.chemistry.units import parse_positive
from ionfit.chemistry.variables import TIME_UNITS
from ionfit.datasets.headers.header import Header
from ionfit.datasets.reader.series import Series
from ionfit.datasets.tables.cells import is_number
from ionfit.errors import Answer, InputError, asking
from ionfit.records import Array

_LONG = re.compile(r"(?i)∞|inf(?:inite|inity)?|long(?: times?)?")
_BRIEF_UNIT = r"(?:[fpn]s(?:ec)?|(?:femto|pico|nano)seconds?)(?![^\W_])(?![\^⁻-])"
_BRIEF_COLUMN = re.compile(rf"^(?:[^/]*[(\[,_ ]|[^/(\[]*/) ?{_BRIEF_UNIT}[)\]]?$")  # not 1/ps
_BRIEF_TIME = re.compile(rf"\d[\d.]*[ -]?{_BRIEF_UNIT}")


def times_of(series: Series) -> dict[str, Array]:
    """Return a column of times [ps] with NaN for the long-time limit, unless all are that."""
    table, header = series.columns.table, series.layout.other("time")
    stated, role = table.stated("observation_time"), series.layout.value.role
    if role == DIFFUSION.name:
        _check_is_mutual(series, stated)
    if role != SELF_DIFFUSION.name:
        return {}
    if header and stated:
        raise table.error(
            f"both a line and {series.columns.title(header)} give the observation time. Keep one."
        )
    if header:
        times = _of_column(series, header)
    elif stated:
        with table.named_in_errors():
            times = np.full(len(series.rows), _of_line(stated))
    else:
        _check_none_is_meant(series)
        return {}
    return {} if np.isnan(times).all() else {"time": times}


def _of_column(series: Series, header: Header) -> Array:
    columns, rows = series.columns, series.rows
    is_given = np.array([not _LONG.fullmatch(cell) for cell in columns.texts(header, rows)])
    times = np.full(len(rows), np.nan)
    times[is_given] = columns.numbers(header, rows[is_given], allow_gaps=True).values * header.size
    cause = "an observation time must be above zero; leave it empty for the long-time limit"
    columns.refuse(header, rows, times <= 0, cause)
    return times


def _of_line(text: str) -> float:
    if _LONG.fullmatch(text):
        return np.nan
    if is_number(text):
        raise InputError(f"the observation time needs a unit, as in '{text} ps'.")
    return parse_positive(text, TIME_UNITS, "The observation time")


def _check_none_is_meant(series: Series) -> None:
    """Refuse to take the long-time limit where a column or a note has a time of molecular scale."""
    columns, table = series.columns, series.columns.table
    for header in filter(columns.is_unknown, columns.headers):
        if _BRIEF_COLUMN.search(header.text):
            key = columns.key(header)
            flag = f"{key}=observation time (UNIT)"
            message = (
                f"{columns.title(header)} may hold the observation time. If so, give "
                f"<<column={flag}>>; else <<column={key}=ignore>>."
            )
            raise table.error(asking(message, Answer("column", flag, f"{key}=ignore")))
    for place, text in table.notes:
        if match := _BRIEF_TIME.search(text):
            raise table.error(
                f"{match[0]} is mentioned, but no observation time is set. Write "
                f"'# observation time: {match[0]}', or '# observation time: long'.",
                place,
            )


def _check_is_mutual(series: Series, stated: str | None) -> None:
    """Refuse a plain D beside a time that only an experiment on self-diffusion can have."""
    columns, value = series.columns, series.layout.value
    if columns.find(SELF_DIFFUSION.name, TRACER_DIFFUSION.name):  # the time is then theirs
        return
    is_brief = any(_BRIEF_COLUMN.search(header.text) for header in columns.find("time"))
    if is_brief or _BRIEF_TIME.search(stated or ""):
        raise columns.table.error(
            f"{columns.title(value)} is read as mutual diffusion, which has no observation time. "
            f"If it is an ion's, give <<column={columns.key(value)}=self-diffusion (UNIT)>> and "
            "<<species>>; else take the time out."
        )
