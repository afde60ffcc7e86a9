"""The table of exponents. The fields of its records are the keys of the saved file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ionfit.chemistry.tables import Source
from ionfit.fitting.outcome import Interval, Notice, Status
from ionfit.records import TableRow
from ionfit.studies.compare.outcome import Comparison, codes_of
from ionfit.studies.record import StudyRecord

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Exponent:
    """x from one range of one dataset."""

    range: str
    status: Status
    value: float | None = None
    """None unless it is determined, or at a bound."""
    stderr: float | None = None
    interval: Interval | None = None
    """The 95 % profile interval, with None for an open end."""
    n_points: int | None = None
    agrees: bool | None = None
    """Whether it is determined, and within twice the published ±; None if none is published."""
    reason: str = ""
    """Why there is no fit."""
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ExponentSeries:
    """x from each range of one dataset."""

    dataset: str
    salt: str
    published: float | None
    published_uncertainty: float | None
    """The paper does not say what its ± means."""
    exponents: tuple[Exponent, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExponentTable(StudyRecord):
    """Make one with `ionfit.compare(exponents=True)`."""

    KIND, FILE_NAME = "exponents", Comparison.FILE_NAME

    version: str
    conclusion: str
    warnings: tuple[Notice, ...]
    series: tuple[ExponentSeries, ...]
    assumptions: tuple[str, ...]
    sources: tuple[Source, ...]

    def rows(self) -> list[TableRow]:
        """Return a row for each dataset and range."""
        return [
            {
                "dataset": series.dataset,
                "salt": series.salt,
                "range": each.range,
                "n_points": each.n_points,
                "status": each.status,
                "x": each.value,
                "stderr": each.stderr,
                "interval_low": each.interval[0] if each.interval else None,
                "interval_high": each.interval[1] if each.interval else None,
                "published": series.published,
                "published_uncertainty": series.published_uncertainty,
                "agrees": {True: "yes", False: "no", None: ""}[each.agrees],
                "reason": each.reason,
                "warnings": codes_of(each.warnings),
            }
            for series in self.series
            for each in series.exponents
        ]

    @property
    def is_fruitless(self) -> bool:
        """Whether nothing could be fitted."""
        return all(row["status"] in ("failed", "refused") for row in self.rows())

    def to_frame(self) -> "pd.DataFrame":
        """Return those rows as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def __repr__(self) -> str:
        return self.conclusion
