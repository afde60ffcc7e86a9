"""Results as one table, with a row for each salt, solvent and temperature of each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ionfit.chemistry.conditions import Conditions, Medium, System
from ionfit.chemistry.solvents.mixtures import Composition
from ionfit.chemistry.solvents.solvent import share_along, shared_axis
from ionfit.fitting.records import DatasetFit, Estimate, FitRecord, pooled_rms_percent
from ionfit.records import TableRow

Basis = Literal["fitted", "law", "shared", "tied", "fixed", "fixed at 25 °C", "fixed at x₀"]
"""A "tied" value is derived from one that is shared or follows a law."""
_FEWEST_MEDIA = 3


@dataclass(frozen=True)
class SeriesRow:
    """One system, with its parameters and derived quantities by the model's keys."""

    conditions: Conditions
    fits: tuple[DatasetFit, ...]
    names: dict[str, str]
    estimates: dict[str, Estimate]
    separate: dict[str, Estimate | None]
    """What this medium gives by itself for the values that are tied, where the result has it."""
    run: str = ""
    """Which of several separate results it is of."""

    @property
    def n_points(self) -> int:
        """The number of rows that were fitted."""
        return sum(fit.n_points for fit in self.fits)

    @property
    def rms_percent(self) -> float | None:
        """Over all its rows."""
        return pooled_rms_percent(self.fits)


class SeriesTable:
    """The systems of a result, in order of composition and temperature.

    With `runs`, the names of several separate results, each keeps rows of its own.
    """

    def __init__(self, *results: FitRecord, runs: Sequence[str] = ()) -> None:
        self.results, self.runs = results, runs
        self.settings = results[0].settings
        self.fits = [fit for result in results for fit in result.datasets]

    @cached_property
    def axis(self) -> Composition | None:
        """The cosolvent in whose share the solvents differ, if they differ in nothing else."""
        solvents = {fit.data.conditions.solvent.name for fit in self.fits}
        return shared_axis(sorted(solvents)) if len(solvents) > 1 else None

    def share(self, row: SeriesRow) -> float:
        """Return a row's per cent of that cosolvent."""
        return share_along(self.axis, row.conditions.solvent.name) if self.axis else 0.0

    @cached_property
    def rows(self) -> list[SeriesRow]:
        """One for each system. Under the key of a law's parameter is its value at that isotherm."""
        pairs = zip(self.results, self.runs or [""], strict=True)
        rows = [row for result, run in pairs for row in _rows_of(result, run)]
        return sorted(
            rows,
            key=lambda x: (
                x.conditions.formula,
                self.share(x),
                x.conditions.solvent.name,
                x.conditions.solvent.temperature,
            ),
        )

    @property
    def is_series(self) -> bool:
        """Whether the result reads best as this table."""
        media = {row.conditions.system.medium for row in self.rows}
        fewest = 2 if self.settings.series else _FEWEST_MEDIA
        return len(media) >= fewest and not any(x.has_failed for x in self.results)

    @cached_property
    def varying(self) -> list[str]:
        """The keys of what was fitted or derived, and is not one estimate for all the rows."""
        keys = dict.fromkeys(
            key for row in self.rows for key, x in row.estimates.items() if not x.fixed
        )
        return [key for key in keys if self.runs or not self._is_one_estimate(key)]

    def _is_one_estimate(self, key: str) -> bool:
        """Tell whether it serves all the rows or, in several media, all those that have the key."""
        name, *others = {row.names[key] for row in self.rows if key in row.names}
        is_everywhere = all(key in row.names for row in self.rows)
        return not others and (is_everywhere or len(self._media["", name]) > 1)

    @cached_property
    def common(self) -> dict[str, Estimate]:
        """By name, the estimates that are not in the `varying` columns."""
        in_rows = {row.names.get(key) for row in self.rows for key in self.varying}
        estimates = {} if self.runs else _estimates(self.results[0])
        return {name: x for name, x in estimates.items() if not (name in in_rows or x.fixed)}

    def law_of(self, key: str, variable: str = "temperature") -> str:
        """Return the name of the law in a variable that the parameter with this key follows."""
        laws = self.settings.series.laws_in(variable)
        # A law gives a derived value under its parameter's key, and may leave out the key's ions.
        if not any(key in x.parameter_names and key in x.derived_names for x in self.fits):
            return laws.get(key, "")
        return laws.get(key) or next((laws[x] for x in laws if key.startswith(f"{x}_")), "")

    def basis(self, row: SeriesRow, key: str) -> Basis:
        """Return how a row came by one of its values."""
        is_fixed = row.estimates[key].fixed
        if self.law_of(key):
            return "fixed at 25 °C" if is_fixed else "law"
        if self.law_of(key, "composition"):
            return "fixed at x₀" if is_fixed else "law"
        if is_fixed:
            return "fixed"
        if len(self._media[row.run, row.names[key]]) > 1:
            return "shared"
        return "tied" if key in row.separate else "fitted"

    @cached_property
    def _media(self) -> dict[tuple[str, str], set[Medium]]:
        """By run and name, the media that an estimate serves."""
        media = defaultdict(set)
        for row in self.rows:
            for name in row.names.values():
                media[row.run, name].add(row.conditions.system.medium)
        return media

    def estimate_of(self, key: str) -> Estimate:
        """Return any row's estimate under a key, for its unit and title."""
        return next(row.estimates[key] for row in self.rows if key in row.estimates)

    def cells(self) -> list[TableRow]:
        """Return every row in full. An undetermined value is left empty."""
        keys = dict.fromkeys(key for row in self.rows for key in row.estimates)
        tied = {key for row in self.rows for key in row.separate}
        table = []
        for row in self.rows:
            cells: TableRow = {
                "salt": row.conditions.formula,
                "solvent": row.conditions.solvent.name,
                "temperature_K": row.conditions.system.medium.temperature,
                "n_points": row.n_points,
                "rms_percent": row.rms_percent,
            }
            if self.runs:
                cells["run"] = row.run
            if self.axis:
                cells[self.axis.label] = self.share(row)
            for key in keys:
                estimate = row.estimates.get(key)
                cells |= {
                    key: _value(estimate),
                    f"{key}_uncertainty": estimate.uncertainty if estimate else None,
                    f"{key}_stderr": estimate.stderr if estimate else None,
                    f"{key}_unit": self.estimate_of(key).unit,
                    f"{key}_status": estimate.status if estimate else None,
                }
                if self.settings.series:
                    cells[f"{key}_basis"] = self.basis(row, key) if estimate else None
                if key in tied:
                    alone = row.separate.get(key)
                    cells |= {
                        f"{key}_separate": _value(alone),
                        f"{key}_separate_stderr": alone.stderr if alone else None,
                        f"{key}_separate_status": alone.status if alone else None,
                    }
            table.append(cells)
        return table


def _estimates(result: FitRecord) -> dict[str, Estimate]:
    return {**result.parameters, **result.derived}


def _rows_of(result: FitRecord, run: str) -> Iterator[SeriesRow]:
    systems: dict[System, list[DatasetFit]] = {}
    for fit in result.datasets:
        systems.setdefault(fit.data.conditions.system, []).append(fit)
    estimates = _estimates(result)
    for fits in systems.values():
        tables = [x.parameter_names for x in fits] + [x.derived_names for x in fits]
        names = {key: name for table in tables for key, name in table.items()}
        found = {key: estimates[name] for key, name in names.items()}
        separate = {key: x for fit in fits for key, x in fit.separate.items()}
        yield SeriesRow(fits[0].data.conditions, tuple(fits), names, found, separate, run)


def _value(estimate: Estimate | None) -> float | None:
    return estimate.known_value if estimate else None
