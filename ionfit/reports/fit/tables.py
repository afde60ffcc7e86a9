"""The tables of a fit for a screen, and those that an export has for programs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ionfit.datasets.tables.grid import cell_text
from ionfit.fitting.frames import parameter_records, residual_scale, row_records, row_statuses
from ionfit.fitting.records import DatasetFit, Estimate
from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesTable
from ionfit.models.curves import STATE
from ionfit.reports.document import (
    Block,
    Cell,
    Inline,
    Lines,
    Marked,
    Name,
    Table,
    View,
    columns_table,
    records_table,
)
from ionfit.reports.fit import summary
from ionfit.reports.quality import rms
from ionfit.reports.rounding import ParameterLine, estimate_lines
from ionfit.wording import grouped

_MOST_IN_SUMMARY, _MOST_ON_A_PAGE = 12, 300  # rows of data
_FITTED = {"fitted": "yes", "outside": "no", "excluded": "no: excluded", "suspect": "yes: outlier"}
_WEIGHT = (
    "The weight is a dataset's share of the information on the parameters. It adds to 100 % over "
    "each group of datasets that share a free parameter."
)


def headline(result: Result, lines: Sequence[ParameterLine]) -> Table:
    """Return each value with its ±. Only one that has none, or that was sampled, has more."""
    more = summary.interval_columns(result, lines)
    if summary.INTERVAL in more:
        more[summary.INTERVAL] = ["" if line.least_squares else line.interval for line in lines]
    return replace(_values("", lines, more), shown_in=View.SUMMARY)


def estimates(result: Result, lines: Sequence[ParameterLine], title: str = "") -> Table:
    """Return each value with its ± and its interval."""
    table = _values(title, lines, summary.interval_columns(result, lines))
    return replace(table, shown_in=View.VERBOSE | View.PAGES)


def _values(title: str, lines: Sequence[ParameterLine], more: Mapping[str, list[str]]) -> Table:
    rows = [
        (_statement(line), *cells, Marked(line.title, "faint"))
        for line, *cells in zip(lines, *more.values(), strict=True)
    ]
    return Table("", (title, *more, ""), rows).without_empty_columns()


def classical(result: Result, lines: Sequence[ParameterLine]) -> Table:
    """Return the errors and intervals that leave out the budget."""
    is_narrow = summary.has_narrow_posterior(result)
    columns: dict[Inline, list[Cell]] = {
        "": [Name(line.name) for line in lines],
        "least squares": [line.least_squares for line in lines],
        "95 % profile": [line.profile for line in lines],
        "posterior": [line.posterior if is_narrow else "" for line in lines],
        "95 % posterior": [line.posterior_interval if is_narrow else "" for line in lines],
        "unit": [line.unit for line in lines],
    }
    caption = "These reflect only the scatter of the rows, and are too narrow to quote."
    return columns_table("", columns, caption=caption).without_empty_columns()


def _statement(line: ParameterLine) -> Inline:
    return Marked((Name(line.name), " = " if line.is_number else " is ", line.value), "strong")


def joint(result: Result, *, is_brief: bool = False) -> Table:
    """Return how each dataset of a joint fit fares; no rows for a single one."""
    fits = result.datasets if len(result.datasets) > 1 and not result.has_failed else ()
    columns: dict[Inline, list[Cell]] = {
        "dataset": [Name(fit.data.name) for fit in fits],
        "rows": [f"{fit.n_points}/{len(fit.data)}" for fit in fits],
        "rms": list(map(rms, fits)),
    }
    if is_brief or not summary.is_coupled(result):
        return columns_table("", columns)
    columns["weight"] = list(map(summary.weight, fits))
    columns["fitted alone, ± least squares"] = [_alone(fit, result) for fit in fits]
    return columns_table("", columns, caption=_WEIGHT).without_empty_columns()


def _alone(fit: DatasetFit, result: Result) -> Inline:
    lines = [
        line.statement + _stray_mark(fit.alone[line.name], result.parameters[line.name])
        for line in estimate_lines(fit.alone)
    ]
    return Lines(lines) if lines else ""


def _stray_mark(alone: Estimate, joint: Estimate) -> str:
    if alone.status == "undetermined" or not joint.uncertainty:
        return ""
    gap = abs((alone.value or 0.0) - (joint.value or 0.0))
    return ", outside twice the ±" if gap > 2 * joint.uncertainty else ""


def activity_coefficients(result: Result) -> Iterator[Block]:
    """Yield the γ± that follow from one dataset of readings: a few of them, and all."""
    fit, *others = result.datasets
    if others or not (cells := summary.activity_cells(fit)):
        return
    pairs = sorted(zip(fit.data.conditions.concentration("molality"), cells, strict=True))
    known = [(f"{molality:.5g}", cell) for molality, cell in pairs if cell]
    few, headers = known[:: 1 + len(known) // _MOST_IN_SUMMARY], ("m (mol/kg)", "γ±")
    caption = f"These are {len(few)} of {len(known)} rows. The report has them all."
    yield Table("", headers, few, caption if few != known else "", shown_in=View.SUMMARY)
    yield Table("", headers, known, shown_in=View.VERBOSE)


def state(result: Result) -> Iterator[Table]:
    """Yield the range of each quantity of the theory's state, with a row for each system."""
    systems = grouped([x for x in result.datasets if x.state], lambda x: x.data.conditions.system)
    names = [name for name in STATE if any(name in fit.state for fit in result.datasets)]
    has_one_medium = len({system.medium for system in systems}) == 1

    def span(fits: Sequence[DatasetFit], name: str) -> str:
        ends = sorted(end for fit in fits for end in fit.state.get(name, ()))
        return " to ".join(dict.fromkeys(f"{end:.4g}" for end in ends[:1] + ends[-1:]))

    cells: list[list[Cell]] = [
        [
            Name(system.solute if has_one_medium else str(fits[0].data.conditions)),
            *(span(fits, name) for name in names),
        ]
        for system, fits in systems.items()
    ]
    caption = "The least and the greatest value in the fitted rows, at the fitted parameters."
    yield Table("", ["", *(STATE[name] for name in names)], cells, caption)


def correlations(result: Result) -> Table:
    """Return the matrix of correlations."""
    matrix = result.correlations
    cells: list[list[Cell]] = [
        [Name(name), *(f"{x:+.3f}" for x in row.values())] for name, row in matrix.items()
    ]
    return Table("", ["Correlation", *map(Name, matrix)], cells)


def rows(fit: DatasetFit) -> Table:
    """Return the first rows of a dataset as they were read, with their part in the fit."""
    columns: dict[Inline, Sequence[Cell]] = {"": fit.data.places}
    for header, cells in fit.data.table().items():
        first = cells[:_MOST_ON_A_PAGE]
        columns[Name(header)] = [Name(x) if isinstance(x, str) else cell_text(x) for x in first]
    if fit.residuals is not None:
        factor, unit = residual_scale(fit)
        header = "data − model" + (f" ({unit})" if unit else "")
        columns[header] = [f"{x:.3g}" for x in factor * fit.residuals]
    if fit.activity_coefficients:
        columns["γ±"] = summary.activity_cells(fit)
    columns |= {name: [f"{x:.4g}" for x in column] for name, column in fit.beside.items()}
    states = [_FITTED[status] for status in row_statuses(fit)]
    shown = {key: cells[:_MOST_ON_A_PAGE] for key, cells in {**columns, "fitted": states}.items()}
    hidden = len(fit.data) - _MOST_ON_A_PAGE
    caption = f"The saved result holds {hidden} more rows." if hidden > 0 else ""
    unused = [row for row, used in enumerate(fit.used) if not used]
    return columns_table("", shown, caption=caption, faint_rows=unused)


def for_programs(result: Result, table: SeriesTable) -> Iterator[Table]:
    """Yield what `Result.to_frame` gives, and the curves as the figures draw them."""
    yield records_table("parameters", parameter_records(result))
    if table.is_series:
        yield records_table("series", table.cells())
    yield records_table("data", row_records(result.datasets))
    points = [
        [fit.data.name, name, curve.label, fit.axis, *point]
        for fit in result.datasets
        for name, curve in [
            *((fit.kind.working_symbol, curve) for curve in fit.curves),
            *fit.further.items(),
        ]
        for point in np.column_stack([curve.x, curve.y, curve.half_width]).tolist()
    ]
    headers = ("dataset", "curve", "label", "axis", "x", "y", "band")
    yield Table("curves", headers, points, is_extra=True)
