"""The records of a comparison and of a family's table. Their fields are the saved keys."""

import builtins
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from pydantic import computed_field

from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import Property, Residual
from ionfit.datasets.dataset import Dataset
from ionfit.fitting.records import Estimate, FittedRange
from ionfit.notices import Notice
from ionfit.records import Column, Record
from ionfit.studies.study import (
    Assumptions,
    Cause,
    FileNames,
    Finding,
    Study,
    StudyRow,
    Trial,
    warning_codes,
)

if TYPE_CHECKING:
    import pandas as pd

Winner = Literal["square root", "cube root", "neither"]
Basis = Literal["own", "shared", "theory"]

_FILES = FileNames("comparison.json", "comparison.csv")
_COEFFICIENTS = {"A": "A", "B": "B", "D": "D", "C0": "C0", "x": "x_used"}

_NUMBERS = (
    *("rank", "n_free", "n_noise_levels", "rms", "chi_square", "aicc", "delta_aicc"),
    *("bic", "delta_bic", "prediction_rms", "autocorrelation", "n_outside"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Score(Trial):
    """How one model describes the common rows. What needs a fit is None without one.

    Its `cause` says why it has no rank, and its `warnings` are those of its fit that the ranking
    does not already give.
    """

    rank: int | None = None
    """By AICc, from 1."""
    n_free: int | None = None
    n_noise_levels: int | None = None
    """1, or 0 where stated uncertainties are taken as absolute. The criteria count it."""
    rms: float | None = None
    """Unweighted, on the scale of the residuals: a fraction if they are relative."""
    chi_square: float | None = None
    """Only with stated uncertainties."""
    aicc: float | None = None
    delta_aicc: float | None = None
    bic: float | None = None
    delta_bic: float | None = None
    prediction_rms: float | None = None
    """Of the concentrated rows, about a fit to the dilute ones alone."""
    prediction_fault: Cause = None
    """Why a fitted model has no such figure."""
    autocorrelation: float | None = None
    n_outside: int | None = None
    """How many of the rows lie outside its range of validity."""
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    """The free ones, with least-squares errors only."""
    residuals: Column | None = None
    """Data minus model, for the rows in use."""


@dataclass(frozen=True)
class Window:
    """The rms of both laws, each fitted to the rows between two concentrations."""

    low: float
    high: float
    n_points: int
    square_root: float
    cube_root: float
    winner: Winner

    @property
    def lead(self) -> float:
        """The worse rms over the better."""
        return max(self.square_root, self.cube_root) / min(self.square_root, self.cube_root)


def dominant_ranges(windows: Sequence[Window]) -> list[Window]:
    """Return the widest separate ranges that a law wins, with no range inside that it loses."""
    decided = [window for window in windows if window.winner != "neither"]
    found: list[Window] = []
    for window in sorted(decided, key=lambda window: window.low / window.high):
        inside = (x for x in decided if window.low <= x.low and x.high <= window.high)
        is_apart = all(window.high <= other.low or other.high <= window.low for other in found)
        if is_apart and all(x.winner == window.winner for x in inside):
            found.append(window)
    return sorted(found, key=lambda window: window.low)


@dataclass(frozen=True, kw_only=True)
class RootMap:
    """A law in √c against one in c^(1/3), over every range of a dataset."""

    conclusion: str
    square_root: str
    """The model, with any parameter that is held."""
    cube_root: str
    n_free: int
    """Of each."""
    concentration_unit: str
    compared: Window | None
    """The rows of the ranking, if they are enough."""
    windows: tuple[Window, ...]

    def ranges_won(self, law: str) -> list[Window]:
        """Return the ranges in which a law chiefly wins, or else that of its clearest win."""
        wins = sorted((x for x in self.windows if x.winner == law), key=lambda x: x.lead)
        return [x for x in dominant_ranges(self.windows) if x.winner == law] or wins[-1:]


@dataclass(frozen=True, eq=False, kw_only=True)
class Ranking(Record):
    """All the models on one dataset."""

    conclusion: str
    warnings: tuple[Notice, ...]
    range: str
    """The limits by which the rows were chosen."""
    range_origin: str
    """How it was chosen, as a sentence."""
    n_points: int
    n_predicted: int
    """How many of those rows, the most concentrated, are predicted from the others."""
    residual: Residual
    scores: tuple[Score, ...]
    """The best first, and those without a rank last."""
    roots: RootMap | None
    assumed: Assumptions
    sources: tuple[Source, ...]
    data: Dataset
    used: tuple[bool, ...]
    axis: str
    x: Column
    """The place of each row in use along the axis."""

    def lengths(self) -> Iterator[int]:
        yield from (len(self.x), sum(self.used), len(self.x) + len(self.data) - len(self.used))
        yield from (len(score.residuals) for score in self.scores if score.residuals is not None)

    @builtins.property
    def kind(self) -> Property:
        """The property, with the residuals that were fitted."""
        return self.data.kind.with_residual(self.residual)

    @computed_field  # type: ignore[prop-decorator]
    @builtins.property
    def fitted_range(self) -> FittedRange | None:
        """The range of the rows in use."""
        return FittedRange.of(self.data, self.used)

    @builtins.property
    def fitted(self) -> list[Score]:
        """The scores of the models that could be fitted."""
        return [score for score in self.scores if score.status == "fitted"]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExponentSeries:
    """The cube-root law of one dataset."""

    dataset: str
    salt: str
    label: str = ""
    """A shorter name, if that tells it from the others of its table."""
    published: float | None
    published_uncertainty: float | None
    """The paper does not say what its ± means."""
    exponents: tuple[Finding, ...]
    """Its own x. A table has one for each of its ranges, and a new table has one range."""
    basis: Basis | None = None
    """The x of the coefficients: its own, the shared one or, if the data do not fix that, 2."""
    coefficients: Mapping[str, Estimate] = field(default_factory=dict)
    rms_percent: float | None = None
    roots: RootMap | None = None

    @property
    def name(self) -> str:
        """What the table calls it."""
        return self.label or self.dataset.removesuffix(":activity")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExponentTable(Study):
    """A, B, D and x over a family of salts. Make one with `ionfit.compare(exponents=True)`."""

    KIND, FILES = "exponents", _FILES
    title = "The cube-root law of each salt"

    version: str
    conclusion: str
    warnings: tuple[Notice, ...]
    range: str = ""
    """The limits that all the fits have, if they have the same."""
    ends_with: tuple[str, ...] = ()
    """The names of the datasets whose end is that of the range, if others reach further."""
    medium: str = ""
    """The solvent and temperature, if all have the same."""
    series: tuple[ExponentSeries, ...]
    shared: Finding | None = None
    """The one x of all the salts, if that was asked for. Its warnings hold the test."""
    assumed: Assumptions
    sources: tuple[Source, ...]

    def conclusions(self) -> list[str]:
        """Return whether the data fix x, and what they fix if they do not."""
        return [self.conclusion]

    def rows(self) -> list[StudyRow]:
        """Return a row for each dataset, with its own x and then the law that the table quotes."""
        return [
            {
                "dataset": series.dataset,
                "salt": series.salt,
                "range": exponent.range,
                "fitted_range": exponent.fitted_range,
                "n_points": exponent.n_points,
                "status": exponent.status,
                "x": exponent.value,
                "uncertainty": exponent.uncertainty,
                "stderr": exponent.stderr,
                "interval_low": exponent.interval[0] if exponent.interval else None,
                "interval_high": exponent.interval[1] if exponent.interval else None,
                "published": series.published,
                "published_uncertainty": series.published_uncertainty,
                "agrees": {True: "yes", False: "no", None: ""}[exponent.agrees],
                **_law_cells(series),
                "reason": exponent.cause or "",
                "warnings": warning_codes(exponent.warnings),
            }
            for series in self.series
            for exponent in series.exponents
        ]

    @property
    def has_failed(self) -> bool:
        """Whether nothing could be fitted."""
        return all(exponent.has_failed for series in self.series for exponent in series.exponents)


def _law_cells(series: ExponentSeries) -> StudyRow:
    cells: StudyRow = {"basis": series.basis or ""}
    for key, header in _COEFFICIENTS.items():
        estimate = series.coefficients.get(key)
        cells[header] = estimate.known_value if estimate else None
        cells[f"{header}_uncertainty"] = estimate.uncertainty if estimate else None
    cells["rms_percent"] = series.rms_percent
    for law in ("cube root", "square root"):
        won = series.roots.ranges_won(law) if series.roots else []
        unit = series.roots.concentration_unit if series.roots else ""
        spans = (f"{window.low:g} to {window.high:g} {unit}" for window in won)
        cells[f"{law.replace(' ', '_')}_wins"] = "; ".join(spans)
    return cells


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Study):
    """A ranking of models for each dataset. Make one with `ionfit.compare`."""

    KIND, FILES = "comparison", _FILES
    title = "Comparison of models"

    version: str
    rankings: tuple[Ranking, ...]
    family: ExponentTable | None = None
    """The cube-root law of each salt, if there are activities of several."""
    has_chosen_models: bool = True
    """Whether the user named the models, and so asked for the rankings above all."""

    def conclusions(self) -> list[str]:
        """Return, for each dataset, which model and which root fit best."""
        parts = ((x.data.name, part) for x in self.rankings for part in (x, x.roots))
        of_family = self.family.conclusions() if self.family else []
        return [*of_family, *(f"{name}: {part.conclusion}" for name, part in parts if part)]

    def rows(self) -> list[StudyRow]:
        """Return a row for each dataset and model."""
        return [
            {
                "dataset": ranking.data.name,
                "salt": ranking.data.salt,
                "property": ranking.data.property,
                "range": ranking.range,
                "n_points": ranking.n_points,
                "residual": ranking.residual,
                "model": score.model,
                "status": score.status,
                **{name: getattr(score, name) for name in _NUMBERS},
                "fitted_range": str(ranking.fitted_range or ""),
                "reason": score.cause or "",
                "warnings": warning_codes((*ranking.warnings, *score.warnings)),
            }
            for ranking in self.rankings
            for score in ranking.scores
        ]

    @property
    def has_failed(self) -> bool:
        """Whether nothing could be fitted."""
        return not any(ranking.fitted for ranking in self.rankings)

    def to_frame(self) -> "pd.DataFrame":
        """Return those rows as a DataFrame."""
        types = {name: "Int64" if name.startswith(("rank", "n_")) else "float" for name in _NUMBERS}
        return super().to_frame().astype(types)


def misfit_text(rms: float, kind: Property) -> str:
    """Return an rms residual to two digits, as '0.052 %' or '0.11 S cm2/mol'."""
    value, unit = (100 * rms, "%") if kind.residual == "relative" else (rms, kind.unit)
    digits = f"{value:.0f}" if 10 <= round(value, 1) < 1e6 else f"{value:#.2g}"
    return f"{digits} {unit}".strip()
