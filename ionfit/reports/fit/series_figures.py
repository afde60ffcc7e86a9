"""All of a series in one figure, and its parameters against temperature or composition."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter
from scipy.constants import zero_Celsius

from ionfit.chemistry.units import temperature_text
from ionfit.fitting.frames import residual_scale
from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesRow, SeriesTable
from ionfit.reports.common.rounding import estimate_lines
from ionfit.reports.common.style import (
    CURVES,
    DATA,
    GREY,
    INK,
    WIDTH,
    colour_scale,
    data_uri,
    label,
    shortened,
    tidy,
)
from ionfit.reports.fit.series import opening_line, table

_MARKERS = "os^Dv<>"
_PANELS_ACROSS = 3


def series_part(result: Result) -> dict[str, object] | None:
    """Return what series.html shows; None if the result is no series."""
    if not (series := SeriesTable(result)).is_series:
        return None
    figures = {
        "All the isotherms": isotherms_figure(series),
        "The parameters along the series": trends_figure(series),
    }
    return {
        "line": opening_line(series),
        "common": estimate_lines(series.common),
        "table": table(series),
        "figures": {title: data_uri(figure) for title, figure in figures.items() if figure},
    }


def isotherms_figure(series: SeriesTable) -> Figure | None:
    """Draw the fitted rows, curves and residuals of each property, coloured along the series."""
    rows = [row for row in series.rows if not row.conditions.is_sweep]
    fits, axis = [fit for row in rows for fit in row.fits], _composition_axis(series)
    kinds = list(dict.fromkeys((fit.kind, fit.axis) for fit in fits))
    if not kinds:
        return None
    figure = Figure(figsize=(0.85 * WIDTH, 4.8), layout="constrained")
    panels = figure.subplots(2, len(kinds), sharex="col", squeeze=False, height_ratios=[3, 1])
    levels = [
        series.share(row) if axis else row.conditions.solvent.temperature - zero_Celsius
        for row in rows
        for _ in row.fits
    ]
    scale = colour_scale(levels)
    markers = dict(zip(_curves(series), cycle(_MARKERS), strict=False))
    names = [_curve_name(series, row) for row in rows for _ in row.fits]
    for fit, level, name in zip(fits, levels, names, strict=True):
        top, bottom = panels[:, kinds.index((fit.kind, fit.axis))]
        used, colour = np.array(fit.used), scale.to_rgba(np.array(level))
        marker, x = markers[name], fit.x[used]
        for curve in fit.curves:
            inside = (x.min() <= curve.x) & (curve.x <= x.max())
            top.plot(curve.x[inside], curve.y[inside], color=colour, lw=1.1)
            low, high = (curve.y[inside] + sign * curve.band[inside] for sign in (-1, 1))
            top.fill_between(curve.x[inside], low, high, color=colour, alpha=0.12, lw=0)
        top.plot(x, fit.kind.to_working(fit.data.values[used]), marker, ms=4, mew=0, color=colour)
        factor, unit = residual_scale(fit)
        if fit.residuals is not None:
            residuals = (fit.residuals * factor)[used]
            bottom.plot(x, residuals, marker, ms=3, mew=0, color=colour)
        tidy(top, y_label=label(fit.kind.working_symbol, fit.kind.unit))
        tidy(bottom, label(fit.axis), label("residual", unit))
    for bottom in panels[1]:
        bottom.axhline(0, color=GREY, lw=0.8)
    if max(levels) > min(levels):
        figure.colorbar(scale, ax=panels, label=label(axis or "t (°C)"), aspect=35)
    if len(markers) > 1:
        for name, marker in markers.items():
            panels[0, 0].plot([], [], marker, color=INK, label=label(shortened(name)))
        panels[0, 0].legend(frameon=False, fontsize=9)
    return figure


def trends_figure(series: SeriesTable) -> Figure | None:
    """Draw each value that varies: for an exponential law, its logarithm against 1/T."""
    curves, keys = _curves(series), series.varying
    if not keys or all(len(rows) < 2 for rows in curves.values()):
        return None
    across = min(len(keys), _PANELS_ACROSS)
    down = -(-len(keys) // across)
    figure = Figure(figsize=(WIDTH * max(across, 2) / 3, 3.3 * down), layout="constrained")
    for place, key in enumerate(keys, start=1):
        axes = figure.add_subplot(down, across, place)
        looks = zip(curves.items(), cycle((DATA, *CURVES)), cycle(_MARKERS), strict=False)
        for (name, rows), colour, marker in looks:
            _draw_trend(
                axes,
                series,
                rows,
                key,
                color=colour,
                marker=marker,
                label=label(shortened(name)),
            )
        if len(curves) > 1 and place == 1:
            axes.legend(frameon=False, fontsize=9)
    return figure


def _composition_axis(series: SeriesTable) -> str:
    """Return the label of the composition, if the series has more of those than temperatures."""
    temperatures = {row.conditions.solvent.temperature for row in series.rows}
    shares = set(map(series.share, series.rows))
    return shortened(series.axis.label) if series.axis and len(shares) > len(temperatures) else ""


def _curve_name(series: SeriesTable, row: SeriesRow) -> str:
    solvent = row.conditions.solvent
    where = (
        f"at {temperature_text(solvent.temperature)}"
        if _composition_axis(series)
        else f"in {solvent.name}"
    )
    return f"{row.conditions.formula} {where}"


def _curves(series: SeriesTable) -> dict[str, list[SeriesRow]]:
    curves: dict[str, list[SeriesRow]] = {}
    for row in series.rows:
        curves.setdefault(_curve_name(series, row), []).append(row)
    return curves


def _draw_trend(
    axes: Axes, series: SeriesTable, rows: list[SeriesRow], key: str, **look: Any
) -> None:
    laws = series.result.settings.law
    law = laws.get(key) or laws.get(key.rpartition("_")[0], "")
    rows = [
        x for x in rows if key in x.estimates and x.estimates[key].status in ("determined", "fixed")
    ]
    temperatures = np.array([row.conditions.solvent.temperature for row in rows])
    values = np.array([row.estimates[key].value for row in rows], dtype=float)
    errors = [x.uncertainty or x.stderr or 0.0 for x in (row.estimates[key] for row in rows)]
    x, x_label = temperatures, "T (K)"
    if axis := _composition_axis(series):
        x, x_label, law = np.array([series.share(row) for row in rows]), label(axis), ""
    if is_exponential := law not in ("", "linear", "quadratic") and bool(np.all(values > 0)):
        x, x_label = 1000 / temperatures, "1000/T (1/K)"
    axes.errorbar(x, values, errors, ms=4, lw=1, ls="-" if law else "", **look)
    tidy(axes, x_label, label(key, series.estimate_of(key).unit))
    if is_exponential:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(LogFormatter(labelOnlyBase=False, minor_thresholds=(9, 9)))
        axes.yaxis.set_minor_formatter(LogFormatter(labelOnlyBase=False, minor_thresholds=(2, 1)))
