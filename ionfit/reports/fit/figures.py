"""The data with their curves and residuals, and what each dataset gives by itself."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import zero_Celsius

from ionfit.chemistry.properties import EMF, RESISTANCE, RESISTIVITY
from ionfit.chemistry.units import temperature_text
from ionfit.fitting.frames import residual_scale
from ionfit.fitting.records import Curve, DatasetFit, Estimate
from ionfit.fitting.result import Result
from ionfit.models.base import Measure
from ionfit.models.curves import curve_axis
from ionfit.records import Array, Mask
from ionfit.reports.drawing.forest import Mark, Row, draw_forest, forest_height
from ionfit.reports.drawing.style import (
    CURVES,
    DATA,
    GREY,
    INK,
    MODEL,
    MOST_VECTOR_POINTS,
    WIDTH,
    Style,
    axis_start,
    colour_scale,
    label,
    legend_below,
    looks,
    mark_outliers,
    marker_size,
    shade,
    shortened,
)

_MARGIN = 1.15  # how far past the last fitted row the main panel reaches
_MOST_IN_LEGEND = 12


def fit_figure(fit: DatasetFit, style: Style) -> Figure:
    """Draw the fitted range with its residuals, and beside it any readings or further rows."""
    used, kind = np.array(fit.used), fit.kind
    start = axis_start(fit)
    reach = start + (_MARGIN * (fit.x[used].max() - start) or 1.0)
    is_near = fit.x <= reach
    layout, heights = [["fit"], ["residuals"]], [2.4, 1.0]
    if not style.is_narrow and (fit.data.readings or not is_near.all()):
        layout = [[*row, "readings" if fit.data.readings else "all"] for row in layout]
    elif fit.data.readings:
        layout, heights = [["readings"], *layout], [1.6, *heights]
    figure = style.figure(WIDTH, 1.44 * sum(heights))
    panels = figure.subplot_mosaic(
        layout,  # type: ignore[arg-type]
        height_ratios=heights,
        width_ratios=[2.1, 1][: len(layout[0])],
    )
    y_label = label(kind.working_symbol, kind.unit)

    draw_dataset(panels["fit"], style, fit, is_near, reach)
    legend_below(figure)
    if "readings" in panels:
        _draw_readings(panels["readings"], style, fit)
    panels["residuals"].sharex(panels["fit"])
    panels["fit"].set_xlim(start, reach)
    style.label_axes(panels["fit"], y_label=y_label)
    panels["fit"].tick_params(labelbottom=False)
    _draw_residuals(panels["residuals"], style, fit, "data − model")
    if "all" in panels:
        draw_dataset(panels["all"], style, fit, np.isfinite(fit.x))
        panels["all"].set_xlim(left=start)
        panels["all"].set_title("All rows")
        style.label_axes(panels["all"], label(fit.axis), y_label)
    figure.align_ylabels([panels["fit"], panels["residuals"]])
    return figure


def _draw_readings(axes: Axes, style: Style, fit: DatasetFit) -> None:
    """Draw what the instrument gave, and the line of the model through the fitted rows."""
    assert fit.data.readings
    readings, used, along = (
        fit.data.readings,
        np.array(fit.used),
        Measure.along(fit.data.conditions),
    )
    x, y = along.of(fit.data.conditions), readings.values
    if fit.residuals is not None:
        model = (
            y - fit.residuals * fit.kind.residual_divisor(fit.data.values) * readings.sensitivity
        )
        order = np.argsort(x[used])
        line = "_" if len(fit.data.conditions.salts) > 1 else "-"  # each ratio has its own curve
        axes.plot(x[used][order], model[used][order], line, color=MODEL)
    for rows, colour in ((used, DATA), (~used, GREY)):
        axes.plot(x[rows], y[rows], "o", mew=0, color=colour)
    if readings.kind in (EMF, RESISTANCE, RESISTIVITY):
        axes.set(xscale="log", yscale="linear" if readings.kind == EMF else "log")
    axes.set_title("As measured")
    style.label_axes(
        axes, label(along.symbol, along.unit), label(readings.kind.title, readings.kind.unit)
    )


def further_figure(fits: Sequence[DatasetFit], style: Style) -> Figure | None:
    """Draw the further curves of some datasets over their fitted ranges, a panel for each axis."""
    panels: dict[tuple[str, str], dict[str, Curve]] = {}
    for fit in fits:
        for name, curve in fit.further.items():
            inside = curve.x <= fit.x[np.array(fit.used)].max() * (1 + 1e-9)
            x, y = curve.x[inside], curve.y[inside]
            shown = Curve(x, y, curve.half_width[inside], curve.uncertainty[inside])
            panels.setdefault((fit.axis, curve_axis(name, fit.kind)), {}).setdefault(name, shown)
    return curves_figure(panels, style)


def curves_figure(
    panels: Mapping[tuple[str, str], Mapping[str, Curve]], style: Style
) -> Figure | None:
    """Draw named curves with their bands, in panels that are keyed by the labels of their axes."""
    if not panels:
        return None
    figure = style.figure(WIDTH * max(len(panels), 1.6) / 3, 3.0, is_wide=len(panels) > 1)
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (labels, curves) in zip(row, panels.items(), strict=True):
        # The constant part would flatten the rest.
        changing = {name: curve for name, curve in curves.items() if name != "ideal"}
        for (name, curve), colour in zip(changing.items(), cycle((DATA, *CURVES)), strict=False):
            axes.plot(curve.x, curve.y, color=colour, label=name.removeprefix("onsager_"))
            shade(axes, curve.x, curve.y, curve.half_width, colour)
        if len(changing) > 1:
            legend_below(axes)
        style.label_axes(axes, *map(label, labels))
    return figure


def small_fit_figure(fit: DatasetFit, style: Style) -> Figure:
    """Draw all the rows and the fitted residuals, as one of many panels.

    The margins are fixed, since laying a figure out takes longer than drawing it.
    """
    figure = style.figure(WIDTH / 3, 3.0)
    figure.set_layout_engine(None)
    margins = {"left": 0.26, "right": 0.97, "bottom": 0.16, "top": 0.96, "hspace": 0.15}
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2.2, 1], gridspec_kw=margins)
    draw_dataset(top, style, fit, np.isfinite(fit.x))
    _draw_residuals(bottom, style, fit, "residual")
    style.label_axes(top, y_label=label(fit.kind.working_symbol, fit.kind.unit))
    bottom.set_xlim(left=axis_start(fit))
    for axes in (top, bottom):
        axes.locator_params(nbins=4)
    return figure


def points_figure(x: Array, y: Array, x_label: str, y_label: str, style: Style) -> Figure:
    """Draw rows that have no fit."""
    figure = style.figure(0.8 * WIDTH, 3.6)
    axes = figure.subplots()
    axes.plot(x, y, "o", mew=0, color=DATA)
    style.label_axes(axes, label(shortened(x_label, 60)), label(shortened(y_label, 48)))
    return figure


def draw_dataset(
    axes: Axes, style: Style, fit: DatasetFit, shown: Mask, reach: float = np.inf
) -> None:
    """Draw some of a dataset's rows, with the curves and their bands."""
    used, kind = np.array(fit.used), fit.kind
    y = kind.to_working(fit.data.values)
    for curve, colour in zip(fit.curves, cycle(CURVES), strict=False):
        _draw_curve(axes, curve, (fit.x[used].min(), fit.x[used].max()), reach, colour)
    if fit.residuals is not None and not fit.curves:
        model = y - fit.residuals * kind.residual_divisor(fit.data.values)
        axes.plot(fit.x[used], model[used], "_", ms=marker_size(2.6), color=MODEL, label="model")
    for (name, values), marker in zip(fit.beside.items(), cycle("+1"), strict=False):
        working, size = kind.to_working(values)[shown], marker_size(1.5)
        axes.plot(fit.x[shown], working, marker, ms=size, color=INK, alpha=0.7, label=name)
    _draw_points(axes, style, fit, y, used)
    outside = shown & ~used
    if excluded := [row for row in fit.excluded if shown[row]]:
        axes.plot(
            fit.x[excluded], y[excluded], "x", ms=marker_size(1.3), color=INK, label="excluded"
        )
        outside[excluded] = False
    if outside.any():
        axes.plot(fit.x[outside], y[outside], "o", mew=0, color=GREY, label="not fitted")
    _keep_data_in_view(axes, y[shown])


def _draw_curve(
    axes: Axes, curve: Curve, fitted: tuple[float, float], reach: float, colour: str
) -> None:
    near = curve.x <= reach
    x, y, half_width = curve.x[near], curve.y[near], curve.half_width[near]
    low, high = np.clip(fitted, curve.x.min(), curve.x.max())
    inside = np.concatenate([[low], x[(x > low) & (x < high)], [high]])
    name = f"model, {curve.label}" if curve.label else "model"
    axes.plot(x, y, color=colour, lw=0.8, ls=(0, (3, 3)))
    axes.plot(inside, np.interp(inside, curve.x, curve.y), color=colour, label=name)
    shade(axes, x, y, half_width, colour)
    if curve.corrected is not None:
        name = "with model error" if np.isfinite(reach) and not curve.label else ""
        axes.plot(x, curve.corrected[near], color=colour, ls=":", label=name)


def _draw_points(axes: Axes, style: Style, fit: DatasetFit, y: Array, rows: Mask) -> None:
    """Draw the fitted rows, with a marker for each of the library's sources."""
    is_library = fit.data.origin == "library" and len(fit.data.sources) > 1
    names = np.array(fit.data.row_sources if is_library else ["data"] * len(y))
    colours: Iterable[str] = repeat(DATA)
    if (
        "temperature" in fit.data.conditions.held and len(fit.curves) > 1
    ):  # each takes its isotherm's colour
        names = np.array([temperature_text(t) for t in fit.data.conditions.columns["temperature"]])
        order, colours = [curve.label for curve in fit.curves], cycle(CURVES)
    else:
        order = list(dict.fromkeys(names[rows]))
    for name, marker, colour in zip(order, cycle("os^Dv<>P"), colours, strict=False):
        of_source = rows & (names == name)
        axes.plot(
            fit.x[of_source],
            y[of_source],
            marker,
            ms=marker_size(1.1),
            color=colour,
            mec="white",
            mew=0.6 if len(y) <= MOST_VECTOR_POINTS else 0,
            label=style.name(name),
        )
    mark_outliers(axes, fit, y)


def _draw_residuals(axes: Axes, style: Style, fit: DatasetFit, title: str) -> None:
    kind, values, used = fit.kind, fit.data.values, np.array(fit.used)
    factor, unit = residual_scale(fit)
    style.label_axes(axes, label(fit.axis), label(title, unit))
    if fit.residuals is None:
        axes.set_yticks([])
        return
    axes.axhline(0, color=MODEL, lw=0.8)
    residuals = factor * fit.residuals
    errors = fit.row_errors
    if errors is None and fit.data.uncertainty is not None:
        errors = kind.residual_uncertainty(values, fit.data.uncertainty)
    if errors is not None and used.sum() <= MOST_VECTOR_POINTS:
        bars = np.abs(factor) * errors
        axes.errorbar(fit.x[used], residuals[used], bars[used], fmt="none", color=DATA, lw=0.8)
    _draw_points(axes, style, fit, residuals, used)
    axes.margins(y=0.15)
    # An extrapolated band may leave the panel, rather than flatten the residuals.
    if reach := 3 * np.max(
        np.abs(residuals[used]) + (0 if errors is None else np.abs(factor * errors)[used])
    ):
        axes.set_ylim(*np.clip(axes.get_ylim(), -reach, reach))


def _keep_data_in_view(axes: Axes, y: Array) -> None:
    """Let an extrapolated curve leave the panel rather than flatten the data."""
    slack = 0.5 * np.ptp(y)
    low, high = axes.get_ylim()
    if slack > 0:
        axes.set_ylim(max(low, y.min() - slack), min(high, y.max() + slack))


def master_figure(result: Result, style: Style) -> Figure | None:
    """Draw the rows in reduced variables, with open markers for those that were not fitted."""
    curve, fits = result.theory.master_curve, [fit for fit in result.datasets if fit.reduced]
    if curve is None or not fits:
        return None
    figure = style.figure(0.8 * WIDTH, 3.8)
    axes = figure.subplots()
    axes.plot(curve.x, curve.y, color=INK, label=curve.label)
    is_one_medium = len({str(fit.data.conditions.solvent) for fit in fits}) == 1
    solutions = {(fit.salt, fit.data.conditions.solvent.name) for fit in fits}
    are_isotherms = len(solutions) == 1 and not is_one_medium
    marks: Iterable[tuple[Any, str]] = looks()
    if are_isotherms:
        celsius = np.array([fit.data.conditions.solvent.temperature for fit in fits]) - zero_Celsius
        scale = colour_scale(celsius.tolist())
        style.label_axes(figure.colorbar(scale, ax=axes, aspect=35).ax, y_label="t (°C)")
        marks = zip(scale.to_rgba(celsius), repeat("o"), strict=False)
    for place, (fit, (colour, marker)) in enumerate(zip(fits, marks, strict=False)):
        assert fit.reduced
        (x, y), used = fit.reduced, np.array(fit.used)
        name = fit.salt if is_one_medium else str(fit.data.conditions)
        name = style.name(name, 60) if place < _MOST_IN_LEGEND and not are_isotherms else ""
        axes.plot(x[used], y[used], marker, color=colour, label=name)
        axes.plot(x[~used], y[~used], marker, color=colour, mfc="none", mew=0.8)
    axes.set(xlim=(0, None), ylim=(0, None))
    legend_below(figure)
    style.label_axes(axes, label(curve.x_label), label(curve.y_label))
    return figure


def agreement_figure(result: Result, style: Style) -> Figure | None:
    """Draw a forest plot for each parameter that several datasets share."""
    panels = {
        name: rows
        for name in result.parameters
        if (rows := [(f.data.name, f.alone[name]) for f in result.datasets if name in f.alone])
    }
    if not panels:
        return None
    forests = {
        name: [
            _agreement_row("joint fit", result.parameters[name], MODEL, "D"),
            *(_agreement_row(style.name(dataset), alone, DATA, "o") for dataset, alone in rows),
        ]
        for name, rows in panels.items()
    }
    figure = style.figure(0.85 * WIDTH, sum(map(forest_height, forests.values())))
    ratios = list(map(len, forests.values()))
    column = figure.subplots(len(panels), squeeze=False, height_ratios=ratios)[:, 0]
    for axes, (name, forest) in zip(column, forests.items(), strict=True):
        joint = result.parameters[name]
        # Sizes share one scale, so that the ions can be compared.
        kin = [other for other in panels if result.parameters[other].unit == joint.unit]
        shown = [result.parameters[other] for other in kin]
        shown += [alone for other in kin for _, alone in panels[other]]
        draw_forest(axes, forest, _limits(shown))
        if forest[0].marks and joint.value is not None:
            axes.axvline(joint.value, color=MODEL, lw=0.8, alpha=0.5)
            spread = 2 * (joint.uncertainty or 0.0)
            axes.axvspan(joint.value - spread, joint.value + spread, color=MODEL, alpha=0.08, lw=0)
        style.label_axes(axes, label(name, joint.unit))
    return figure


def _agreement_row(name: str, estimate: Estimate, colour: str, marker: str) -> Row:
    if estimate.value is None or estimate.interval is None or estimate.status == "undetermined":
        return Row(name, note="at a bound" if estimate.status == "at-bound" else estimate.status)
    is_hollow = estimate.status != "determined"
    return Row(name, [Mark(estimate.value, estimate.interval, None, colour, marker, is_hollow)])


def _limits(estimates: list[Estimate]) -> tuple[float, float]:
    """Return a range that holds every value and, within reason, its interval."""
    values = [estimate.value for estimate in estimates if estimate.value is not None]
    ends = [end for estimate in estimates for end in estimate.interval or () if end is not None]
    low, high = min(values), max(values)
    slack = max(high - low, 0.02 * abs(high)) or 1.0
    low, high = max(min([low, *ends]), low - slack), min(max([high, *ends]), high + slack)
    low = max(low, 0) if min(values) > 0 else low
    margin = 0.05 * (high - low) or slack
    return low - margin, high + margin
