"""All of a series in one figure, and its parameters against temperature or composition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from scipy.constants import zero_Celsius
from scipy.interpolate import CubicSpline, PchipInterpolator

from ionfit.chemistry.units import temperature_text
from ionfit.fitting.frames import residual_scale
from ionfit.fitting.laws import Laws
from ionfit.fitting.records import DatasetFit, Estimate
from ionfit.fitting.series_table import SeriesRow, SeriesTable
from ionfit.records import Array
from ionfit.reports.drawing.style import (
    GREY,
    INK,
    WIDTH,
    Style,
    colour_scale,
    label,
    legend_below,
    looks,
    marker_size,
    shade,
    shortened,
)
from ionfit.wording import grouped

_PANELS_ACROSS = 3
_DRAWN = ("determined", "at-bound")
_BAND = 2  # standard uncertainties
_LINE_POINTS = 100
_WIDE = 20  # the highest value over the lowest


def isotherms_figure(series: SeriesTable, style: Style) -> Figure | None:
    """Draw the fitted rows, curves and residuals, with a panel for each property.

    The colour follows the series or, where there is none, tells the solutions apart.
    """
    rows = [row for row in series.rows if row.conditions.temperature or not series.is_series]
    if not rows:
        return None
    panel_fits = grouped((fit for row in rows for fit in row.fits), _panel_key)
    units = {key: {residual_scale(fit)[1] for fit in fits} for key, fits in panel_fits.items()}
    kinds = list(panel_fits)
    figure, panels = _panels_with_residuals(len(kinds), style)
    axis = _composition_axis(series)
    levels = [
        series.share(row) if axis else row.conditions.solvent.temperature - zero_Celsius
        for row in rows
    ]
    scale, marks = colour_scale(levels), dict(zip(_curves(series), looks(), strict=False))
    is_graded = max(levels) > min(levels) and len(marks) < len(rows)
    for row, level in zip(rows, levels, strict=True):
        colour, marker = marks[_curve_name(series, row)]
        for fit in row.fits:
            top, bottom = panels[kinds.index(_panel_key(fit))]
            shown = scale.to_rgba(np.array(level)) if is_graded else colour
            is_mixed = len(units[_panel_key(fit)]) > 1
            _draw_isotherm(top, bottom, style, fit, shown, marker, is_mixed=is_mixed)
    if is_graded:
        bar = figure.colorbar(scale, ax=figure.axes, aspect=35)
        style.label_axes(bar.ax, y_label=label(axis or "t (°C)"))
    if len(marks) > 1:
        for name, (colour, marker) in marks.items():
            key_colour = INK if is_graded else colour
            panels[0][0].plot([], [], marker, color=key_colour, label=style.name(name))
        legend_below(figure)
    return figure


def _panel_key(fit: DatasetFit) -> tuple[str, str, str]:
    return fit.property, fit.axis, fit.kind.residual


def _panels_with_residuals(count: int, style: Style) -> tuple[Figure, list[tuple[Axes, Axes]]]:
    """Return a figure, and for each property a panel above that of its residuals."""
    down = -(-count // _PANELS_ACROSS)
    across = -(-count // down)
    height = 4.8 if across < _PANELS_ACROSS and down == 1 else 3.8 * down
    figure = style.figure(0.85 * WIDTH, height, is_wide=across > 1)
    grid = figure.add_gridspec(2 * down, across, height_ratios=[3, 1] * down)
    panels = []
    for place in range(count):
        row, column = divmod(place, across)
        top = figure.add_subplot(grid[2 * row, column])
        top.tick_params(labelbottom=False)
        bottom = figure.add_subplot(grid[2 * row + 1, column], sharex=top)
        bottom.axhline(0, color=GREY, lw=0.8)
        panels.append((top, bottom))
    return figure, panels


def _draw_isotherm(
    top: Axes,
    bottom: Axes,
    style: Style,
    fit: DatasetFit,
    colour: Any,
    marker: str,
    *,
    is_mixed: bool,
) -> None:
    used = np.array(fit.used)
    x, y = fit.x[used], fit.kind.to_working(fit.data.values[used])
    for curve in fit.curves:
        inside = (x.min() <= curve.x) & (curve.x <= x.max())
        top.plot(curve.x[inside], curve.y[inside], color=colour)
        shade(top, curve.x[inside], curve.y[inside], curve.half_width[inside], colour)
    top.plot(x, y, marker, mew=0, color=colour)
    if fit.species:  # the ions of one salt share its colour
        name = style.name(fit.species)
        top.annotate(name, (x.max(), y[x.argmax()]), (0, 4), textcoords="offset points", ha="right")
    # Readings of several kinds share a panel only as the property that they were reduced to.
    reduced = replace(fit, data=replace(fit.data, readings=None)) if is_mixed else fit
    factor, unit = residual_scale(reduced)
    if fit.residuals is not None:
        residuals = (fit.residuals * factor)[used]
        bottom.plot(x, residuals, marker, ms=marker_size(0.7), mew=0, color=colour)
    style.label_axes(top, y_label=label(fit.kind.working_symbol, fit.kind.unit))
    style.label_axes(bottom, label(fit.axis), label("residual", unit))


def trends_figure(series: SeriesTable, style: Style) -> Figure | None:
    """Draw each value along the series: for an exponential law, its logarithm against 1/T.

    A point is always a fit of that medium. What is shared or follows a law is a line with a band.
    """
    curves = _curves(series)
    shared = (
        key
        for row in series.rows
        for key in row.separate
        if row.names[key] in series.results[0].parameters
    )
    trends = {
        key: [_trend(series, rows, key) for rows in curves.values()]
        for key in dict.fromkeys([*series.varying, *shared])
    }
    trends = {key: found for key, found in trends.items() if any(x.is_telling for x in found)}
    media = ({row.conditions.system.medium for row in rows} for rows in curves.values())
    if not trends or max(map(len, media)) < 2:  # repeated runs show no trend
        return None
    across = min(len(trends), _PANELS_ACROSS)
    down = -(-len(trends) // across)
    figure = style.figure(WIDTH * max(across, 2) / 3, 3.0 * down, is_wide=True)
    for place, (key, found) in enumerate(trends.items(), start=1):
        _draw_panel(figure.add_subplot(down, across, place), style, series, key, found)
    everything = [trend for found in trends.values() for trend in found]
    _add_legend(figure, everything, list(map(style.name, curves)))
    return figure


def _composition_axis(series: SeriesTable) -> str:
    """Return the label of the composition, if the laws are only in that, or it varies more."""
    temperatures = {row.conditions.solvent.temperature for row in series.rows}
    shares = set(map(series.share, series.rows))
    in_temperature, in_composition = map(series.settings.series.laws_in, Laws._fields)
    is_main = len(shares) > len(temperatures) or (in_composition and not in_temperature)
    return shortened(series.axis.label) if series.axis and is_main else ""


def _curve_name(series: SeriesTable, row: SeriesRow) -> str:
    solvent, axis = row.conditions.solvent, series.axis
    where = f"in {solvent.name}"
    if _composition_axis(series):
        where = f"at {temperature_text(solvent.temperature)}"
    elif axis:
        share = f"{series.share(row):g} {axis.unit} {axis.cosolvent}"
        if len({x.conditions.formula for x in series.rows}) == 1:
            return share  # with the salt it would be too long for a legend
        where = f"in {share}"
    return f"{row.conditions.formula} {where}"


def _curves(series: SeriesTable) -> dict[str, list[SeriesRow]]:
    return grouped(series.rows, lambda row: _curve_name(series, row))


@dataclass(frozen=True)
class _Trend:
    """One value along one curve of a series, by temperature or by the cosolvent's share."""

    points: list[tuple[float, Estimate]]
    line: list[tuple[float, Estimate]]
    """The tied values, if it is tied."""
    is_telling: bool
    """Whether there is more to see than one value for all."""


def _trend(series: SeriesTable, rows: list[SeriesRow], key: str) -> _Trend:
    rows = [row for row in rows if key in row.estimates and not row.estimates[key].fixed]
    is_common = len({(row.run, row.names[key]) for row in rows}) < len(rows)
    is_composition = bool(_composition_axis(series))
    points, line = [], {}
    for row in rows:
        place = series.share(row) if is_composition else row.conditions.solvent.temperature
        point: Estimate | None = row.estimates[key]
        if is_common or series.basis(row, key) in ("law", "tied"):
            point = row.separate.get(key)
            if row.estimates[key].status in _DRAWN:
                line[place] = row.estimates[key]
        if point and point.status in _DRAWN:
            points.append((place, point))
    return _Trend(points, list(line.items()), bool(points or (line and not is_common)))


def _numbers(estimates: Sequence[tuple[float, Estimate]]) -> Array:
    """Return the places, the values and their uncertainties."""
    rows = [(at, x.value, x.uncertainty or x.stderr or 0.0) for at, x in estimates]
    return np.array(rows, dtype=float).reshape(-1, 3).T


def _draw_panel(
    axes: Axes, style: Style, series: SeriesTable, key: str, trends: Sequence[_Trend]
) -> None:
    composition = _composition_axis(series)
    law = series.law_of(key, "composition" if composition else "temperature")
    is_exponential = law not in ("", "linear", "quadratic")
    _, values, errors = np.hstack([_numbers(part) for x in trends for part in (x.points, x.line)])
    is_logarithmic = is_exponential and bool(np.all(values > _BAND * errors))
    for trend, (colour, marker) in zip(trends, looks(), strict=False):
        x, y, errors = _numbers(trend.points)
        if len(x):
            x = 1000 / x if is_exponential else x
            axes.errorbar(x, y, errors, ls="", color=colour, marker=marker, zorder=3)
            bounded = [point.status == "at-bound" for _, point in trend.points]
            if any(bounded):
                axes.plot(x[bounded], y[bounded], marker, color=colour, mfc="white", zorder=4)
        x, y, errors = _numbers(trend.line)
        if len(x) > 1:
            x = 1000 / x if is_exponential else x
            x, y, errors = _filled_in(x, y, errors, is_exponential) if law else (x, y, errors)
            axes.plot(x, y, color=colour)
            low, high = y - _BAND * errors, y + _BAND * errors
            if is_exponential and np.all(y > 0):  # such a law cannot change sign
                low = np.maximum(low, 0)
            shade(axes, x, (low + high) / 2, (high - low) / 2, colour)
    x_label = label(composition) or ("1000/T (1/K)" if is_exponential else "T (K)")
    style.label_axes(axes, x_label, label(key, series.estimate_of(key).unit))
    if is_logarithmic:
        axes.set_yscale("log")
        if values.max() < _WIDE * values.min():  # too few powers of ten to serve as ticks
            axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))
            axes.minorticks_off()


def _filled_in(x: Array, y: Array, errors: Array, is_exponential: bool) -> tuple[Array, ...]:
    """Return a law between its isotherms, from a spline in the variables that make it smooth."""
    order, grid = np.argsort(x), np.linspace(x.min(), x.max(), _LINE_POINTS)
    x, y, errors = x[order], y[order], errors[order]
    if is_exponential and np.all(y > 0):
        line = np.exp(CubicSpline(x, np.log(y))(grid))
    else:
        line = CubicSpline(x, y)(grid)
    return grid, line, PchipInterpolator(x, errors)(grid)


def _add_legend(figure: Figure, trends: Sequence[_Trend], names: Sequence[str]) -> None:
    """Name the curves, if there are several, and say what a line and its points are."""
    has_points = any(trend.points for trend in trends)
    handles: list[Artist] = [
        Line2D([], [], color=colour, label=name, marker=marker * has_points)
        for name, (colour, marker) in zip(names if len(names) > 1 else (), looks(), strict=False)
    ]
    if any(trend.line and trend.points for trend in trends):
        words = "with a line: separate fits ± standard error"
        handles.append(Line2D([], [], color=INK, ls="", marker="o", label=words))
    if any(point.status == "at-bound" for trend in trends for _, point in trend.points):
        words = "at a bound"
        handles.append(Line2D([], [], color=INK, ls="", marker="o", mfc="white", label=words))
    if any(trend.line for trend in trends):
        words = "law or shared value ± twice its uncertainty"
        handles.append(Line2D([], [], color=INK, label=words))
    legend_below(figure, handles)
