"""A result as one table, with a row for each salt, solvent and temperature."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ionfit.chemistry.conditions import Conditions, System
from ionfit.chemistry.solvents.mixtures import Composition
from ionfit.chemistry.solvents.solvent import share_along, shared_axis
from ionfit.fitting.records import DatasetFit, Estimate, FitRecord
from ionfit.records import TableRow

_FEWEST_MEDIA = 3


@dataclass(frozen=True)
class SeriesRow:
    """One system, with its parameters and derived quantities by the model's keys."""

    conditions: Conditions
    fits: tuple[DatasetFit, ...]
    names: dict[str, str]
    estimates: dict[str, Estimate]

    @property
    def n_points(self) -> int:
        """The number of rows that were fitted."""
        return sum(fit.n_points for fit in self.fits)

    @property
    def rms_percent(self) -> float | None:
        """Over all its rows."""
        squares = [x.n_points * x.rms_percent**2 for x in self.fits if x.rms_percent is not None]
        return float(np.sqrt(sum(squares) / self.n_points)) if squares else None


@dataclass(frozen=True)
class SeriesTable:
    """The systems of a result, in order of composition and temperature."""

    result: FitRecord

    @cached_property
    def axis(self) -> Composition | None:
        """The cosolvent in whose share the solvents differ, if they differ in nothing else."""
        solvents = {fit.data.conditions.solvent.name for fit in self.result.datasets}
        return shared_axis(sorted(solvents)) if len(solvents) > 1 else None

    def share(self, row: SeriesRow) -> float:
        """Return a row's per cent of that cosolvent."""
        return share_along(self.axis, row.conditions.solvent.name) if self.axis else 0.0

    @cached_property
    def rows(self) -> list[SeriesRow]:
        """One for each system. Under the key of a law's parameter is its value at that isotherm."""
        systems: dict[System, list[DatasetFit]] = {}
        for fit in self.result.datasets:
            systems.setdefault(fit.data.conditions.system, []).append(fit)
        estimates, rows = {**self.result.parameters, **self.result.derived}, []
        for fits in systems.values():
            tables = [x.parameter_names for x in fits] + [x.derived_names for x in fits]
            names = {key: name for table in tables for key, name in table.items()}
            found = {key: estimates[name] for key, name in names.items()}
            rows.append(SeriesRow(fits[0].data.conditions, tuple(fits), names, found))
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
        fewest = 2 if self.result.settings.series else _FEWEST_MEDIA
        return len(media) >= fewest and self.result.verdict != "failed"

    @cached_property
    def varying(self) -> list[str]:
        """The keys of what was fitted or derived, and is not one estimate for all the rows."""
        keys = dict.fromkeys(
            key for row in self.rows for key, x in row.estimates.items() if not x.fixed
        )
        return [key for key in keys if len({row.names.get(key) for row in self.rows}) > 1]

    @cached_property
    def common(self) -> dict[str, Estimate]:
        """By name, the estimates that are not in the `varying` columns."""
        in_rows = {row.names.get(key) for row in self.rows for key in self.varying}
        estimates = {**self.result.parameters, **self.result.derived}
        return {name: x for name, x in estimates.items() if not (name in in_rows or x.fixed)}

    def estimate_of(self, key: str) -> Estimate:
        """Return any row's estimate under a key, for its unit and title."""
        return next(row.estimates[key] for row in self.rows if key in row.estimates)

    def cells(self) -> list[TableRow]:
        """Return every row in full. An undetermined value is left empty."""
        keys = dict.fromkeys(key for row in self.rows for key in row.estimates)
        table = []
        for row in self.rows:
            cells: TableRow = {
                "salt": row.conditions.formula,
                "solvent": row.conditions.solvent.name,
                "temperature_K": row.conditions.system.medium.temperature,
                "n_points": row.n_points,
                "rms_percent": row.rms_percent,
            }
            if self.axis:
                cells[self.axis.label] = self.share(row)
            for key in keys:
                estimate = row.estimates.get(key)
                cells |= {
                    key: estimate.value if estimate and estimate.status != "undetermined" else None,
                    f"{key}_uncertainty": estimate.uncertainty if estimate else None,
                    f"{key}_stderr": estimate.stderr if estimate else None,
                    f"{key}_unit": self.estimate_of(key).unit,
                    f"{key}_status": estimate.status if estimate else None,
                }
            table.append(cells)
        return table
