"""The residuals of each model, the map of √c against c^(1/3), and a family of salts."""

import math
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ionfit.fitting.records import Estimate
from ionfit.records import Array
from ionfit.reports.drawing.forest import Mark, Row, draw_forest, forest_height
from ionfit.reports.drawing.style import (
    DATA,
    GREY,
    INK,
    MODEL,
    WIDTH,
    Style,
    label,
    legend_below,
    marker_size,
)
from ionfit.studies.compare.family_conclusion import fixes_exponent
from ionfit.studies.compare.records import (
    ExponentSeries,
    ExponentTable,
    Ranking,
    RootMap,
    misfit_text,
)

_PANELS_ACROSS = 3
_STRONGEST_RATIO = 8


def residual_figure(ranking: Ranking, style: Style) -> Figure | None:
    """Draw each fitted model's residuals in a panel of its own, the best first."""
    if not (scores := ranking.fitted):
        return None
    across = min(len(scores), _PANELS_ACROSS)
    down = math.ceil(len(scores) / across)
    figure = style.figure(WIDTH * max(across, 2) / 3, 2.1 * down + 0.3, is_wide=True)
    factor, unit = (100, "%") if ranking.residual == "relative" else (1, ranking.kind.unit)
    for index, score in enumerate(scores):
        assert score.residuals is not None
        assert score.rms is not None
        axes, residuals = figure.add_subplot(down, across, index + 1), factor * score.residuals
        axes.axhline(0, color=MODEL, lw=0.8)
        axes.plot(ranking.x, residuals, "o", mew=0, color=DATA)
        if reach := 1.2 * np.abs(residuals).max():
            axes.set_ylim(-reach, reach)
        misfit = label(f"rms {misfit_text(score.rms, ranking.kind)}")
        axes.set_title(f"{style.name(score.model)}\n{misfit}", fontsize="medium")
        axes.locator_params(nbins=4)
        style.label_axes(
            axes,
            label(ranking.axis) if index >= len(scores) - across else "",
            label("data − model", unit) if index % across == 0 else "",
        )
    return figure


def root_figure(roots: RootMap, style: Style) -> Figure:
    """Draw which law fits better, and by how much, against the two limits of the range."""
    lows = sorted({window.low for window in roots.windows})
    highs = sorted({window.high for window in roots.windows})
    ratios = np.full((len(highs), len(lows)), np.nan)
    for window in roots.windows:
        ratios[highs.index(window.high), lows.index(window.low)] = (
            window.square_root / window.cube_root
        )

    figure = style.figure(0.8 * WIDTH, 3.9 if style.is_narrow else 5.0)
    axes = figure.add_subplot()
    mesh = axes.pcolormesh(
        _edges(lows),
        _edges(highs),
        ratios,
        norm=LogNorm(1 / _STRONGEST_RATIO, _STRONGEST_RATIO),
        cmap=LinearSegmentedColormap.from_list("roots", [DATA, "#f4f2ef", MODEL]),
        edgecolors="white",
        linewidth=0.3,
    )
    axes.set(xscale="log", yscale="log")
    for axis, values in ((axes.xaxis, lows), (axes.yaxis, highs)):
        _plain_log_ticks(axis, math.log10(values[-1] / values[0]))
    if (own_window := roots.compared) and own_window.low > 0:
        limits, name = (own_window.low, own_window.high), "the rows of the ranking"
        axes.plot(*limits, "o", ms=marker_size(2.2), mfc="none", mew=1.5, color=INK, label=name)
        legend_below(figure)
    unit = roots.concentration_unit
    style.label_axes(
        axes, label("lower limit of the range", unit), label("upper limit of the range", unit)
    )

    bar = figure.colorbar(mesh, extend="both", shrink=0.9, aspect=25)
    factors = [2, 4, _STRONGEST_RATIO]
    texts = {1.0: "alike"} | {x: f"{n} ×" for n in factors for x in (n, 1 / n)}
    bar.set_ticks(list(texts), labels=list(texts.values()))
    bar.minorticks_off()
    bar.ax.spines["outline"].set_visible(False)
    for height, law, colour in ((0.75, "c^(1/3)", MODEL), (0.25, "√c", DATA)):
        bar.ax.text(
            5.6 if style.is_narrow else 4.2,
            height,
            label(f"{law} fits better" if style.is_narrow else f"{law} has the lower rms"),
            transform=bar.ax.transAxes,
            rotation=90,
            ha="center",
            va="center",
            color=colour,
        )
    return figure


def _plain_log_ticks(axis: Axis, decades: float) -> None:
    steps = (1,) if decades > 3 else (1, 2, 5) if decades > 1 else range(1, 10)
    axis.set_major_locator(LogLocator(subs=steps, numticks=20))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _edges(centres: list[float]) -> Array:
    """Return the borders of cells on a logarithmic axis."""
    logs = np.log(centres)
    middles = (logs[1:] + logs[:-1]) / 2
    first, last = np.diff(logs)[[0, -1]] / 2 if len(logs) > 1 else (0.2, 0.2)
    return np.exp([logs[0] - first, *middles, logs[-1] + last])


def family_figure(table: ExponentTable, style: Style) -> Figure | None:
    """Draw B, D and x of each salt, and the ranges in which each root fits better."""
    panels = {
        label("B", "L/mol"): [_coefficient_marks(x, "B") for x in table.series],
        "D": [_coefficient_marks(x, "D") for x in table.series],
        "x": [_exponent_marks(series) for series in table.series],
    }
    panels = {title: marks for title, marks in panels.items() if any(map(any, marks))}
    if table.has_failed or not panels:
        return None
    names = [style.name(series.name) for series in table.series]
    forests = [[*map(Row, names, marks)] for marks in panels.values()]
    has_roots = any(series.roots for series in table.series)
    figure = style.figure(WIDTH, forest_height(forests[-1]) + 0.6, is_wide=True)
    every = figure.subplots(1, len(panels) + has_roots, sharey=True, squeeze=False)[0]
    for axes, title, rows in zip(every, panels, forests, strict=False):
        marks = [mark for row in rows for mark in row.marks if mark]
        ends = [x for mark in marks for x in (mark.value, *(mark.interval or mark.core or ()))]
        low, high = (end(x for x in ends if x is not None) for end in (min, max))
        margin = 0.06 * (high - low or 1)
        draw_forest(axes, rows, (low - margin, high + margin))
        axes.locator_params(axis="x", nbins=4)
        style.label_axes(axes, title)
        if title == "x" and (shared := table.shared) and shared.value and fixes_exponent(shared):
            axes.axvline(shared.value, color=INK, ls="--", lw=1, label="shared x")
    if has_roots:
        _draw_wins(every[-1], table, style)
    legend_below(figure)
    return figure


def _mark(estimate: Estimate, *, is_hollow: bool = False) -> Mark | None:
    if estimate.status != "determined" or estimate.value is None:
        return None
    value, error = estimate.value, estimate.uncertainty or 0.0
    core = (value - error, value + error)
    return Mark(value, estimate.interval, core, colour=INK, is_hollow=is_hollow, label="fitted")


def _coefficient_marks(series: ExponentSeries, key: str) -> list[Mark | None]:
    estimate = series.coefficients.get(key)
    return [_mark(estimate, is_hollow=series.basis == "theory") if estimate else None, None]


def _exponent_marks(series: ExponentSeries) -> list[Mark | None]:
    marks = [_mark(x) if fixes_exponent(x) else None for x in series.exponents]
    if (x := series.published) and (error := series.published_uncertainty):
        core = (x - error, x + error)
        return [*marks, Mark(x, core=core, colour=GREY, marker="s", label="published")]
    return [*marks, None]


def _draw_wins(axes: Axes, table: ExponentTable, style: Style) -> None:
    laws = (("cube root", "c^(1/3)", MODEL, -1 / 6), ("square root", "√c", DATA, 1 / 6))
    maps = {place: series.roots for place, series in enumerate(table.series) if series.roots}
    for (place, roots), (law, root, colour, offset) in product(maps.items(), laws):
        for window in roots.ranges_won(law):
            ends, name = (window.low, window.high), label(f"{root} fits better")
            heights = [place + offset] * 2
            axes.plot(ends, heights, color=colour, lw=4, solid_capstyle="butt", label=name)
    limits = [x for roots in maps.values() for y in roots.windows for x in (y.low, y.high)]
    axes.set(xscale="log", xlim=(min(limits) / 1.2, max(limits) * 1.2))
    _plain_log_ticks(axes.xaxis, math.log10(max(limits) / min(limits)) + 2)
    rules = np.arange(1, len(table.series)) - 0.5
    axes.hlines(rules, *axes.get_xlim(), color=GREY, alpha=0.4, lw=0.5, zorder=0)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    units = " or ".join(sorted({roots.concentration_unit for roots in maps.values()}))
    style.label_axes(axes, label("range", units))
