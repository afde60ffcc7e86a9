"""What moves a parameter (its budget, the range, each row), its profile, and the corner plot."""

import math
import re
from itertools import cycle

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ionfit.chemistry.units import temperature_text
from ionfit.fitting.records import DatasetFit, Estimate, Profile, RangeScan
from ionfit.fitting.result import Result
from ionfit.records import Array
from ionfit.reports.drawing.style import (
    CURVES,
    DATA,
    GREY,
    MODEL,
    WIDTH,
    Style,
    axis_start,
    label,
    legend_below,
    looks,
    mark_outliers,
    marker_size,
    shade,
)
from ionfit.reports.fit import budget

_SERIES = (DATA, *CURVES[1:4])
_MOST_IN_LEGEND = len(_SERIES)
MOST_IN_CORNER = 8
_MOST_NARROW_CORNER = 2  # parameters
_MOST_ON_ONE_LINE = 4  # parameters; with more, each unit goes under its name
_CORNER_MARGIN = 6.5  # for the ticks and a label, in the label's font size
_MOST_CORNER_DRAWS = 60_000
_CORNER_REACH = 5  # in interquartile ranges
_DEEPEST_DIP = 10  # in thresholds: a second minimum higher than this is left off the panel


def budget_figure(result: Result, name: str, style: Style) -> Figure | None:
    """Draw those of the three panels that a parameter has."""
    estimate = result.parameters[name]
    has_rows = any(name in fit.influence for fit in result.datasets)
    count = bool(estimate.budget) + bool(estimate.range_scan) + has_rows
    if not count:
        return None
    figure = style.figure(WIDTH * max(count / 3, 0.5), 2.9, is_wide=count > 1)
    panels = iter(figure.subplots(1, count, squeeze=False, gridspec_kw={"wspace": 0.08})[0])
    if estimate.budget:
        _draw_budget(next(panels), style, estimate)
    if estimate.range_scan:
        _draw_range(axes := next(panels), style, name, estimate, estimate.range_scan)
        axes.set_title("Range", loc="left")
    if has_rows:
        _draw_influence(next(panels), style, name, result)
    return figure


def range_figure(result: Result, name: str, style: Style) -> Figure | None:
    """Draw only the parameter against the range, if it was scanned."""
    estimate = result.parameters[name]
    if not (scan := estimate.range_scan) or estimate.status == "undetermined":
        return None
    figure = style.figure(WIDTH / 2, 2.9)
    _draw_range(figure.subplots(), style, name, estimate, scan)
    return figure


def dependence_figure(result: Result, style: Style) -> Figure | None:
    """Draw a parameter against the choice of another, such as K against R, for each system."""
    scans = {name: x.dependence for name, x in result.parameters.items() if x.dependence}
    if not scans:
        return None
    owners = {
        name: (key, fit) for fit in result.datasets for key, name in fit.parameter_names.items()
    }
    systems = _system_names([owners[name][1] for name in scans])
    figure = style.figure(0.6 * WIDTH, 3.2)
    axes, first = figure.subplots(), next(iter(scans))
    for scan, system, (colour, marker) in zip(scans.values(), systems, looks(), strict=False):
        x, y = scan.limits, scan.values
        axes.errorbar(x, y, scan.stderr, marker=marker, color=colour, label=style.name(system, 60))
        own = x[scan.own], y[scan.own]
        axes.plot(*own, "D", ms=marker_size(1.4), color=colour, mfc="white", zorder=3)
    if len(scans) > 1:
        legend_below(figure)
    y_label = label(owners[first][0], result.parameters[first].unit)
    style.label_axes(axes, label(scans[first].label), y_label)
    return figure


def _system_names(fits: list[DatasetFit]) -> list[str]:
    """Return as much of each one's salt, solvent and temperature as differs between them."""
    solvents = [fit.data.conditions.solvent for fit in fits]
    columns = (
        [fit.salt for fit in fits],
        [solvent.title for solvent in solvents],
        [temperature_text(solvent.temperature) for solvent in solvents],
    )
    differing = [column for column in columns if len(set(column)) > 1] or columns[:1]
    return list(map(", ".join, zip(*differing, strict=True)))


def _draw_budget(axes: Axes, style: Style, estimate: Estimate) -> None:
    parts = [part for part in budget.parts(estimate) if part.text]
    total = estimate.uncertainty or 0.0
    bars = axes.barh(
        [*(budget.TITLES[part.name] for part in parts), "combined"],
        [*(part.size or 0.0 for part in parts), total],
        color=[*(DATA if part.counts else GREY for part in parts), MODEL],
        height=0.62,
    )
    texts = [*(part.text for part in parts), budget.total_text(estimate).replace("at least", "≥")]
    axes.bar_label(bars, texts, padding=3)
    axes.set_xlim(0, 1.42 * total or 1)
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=4)
    axes.set_title("Budget", loc="left")
    style.label_axes(axes, label("standard uncertainty", estimate.unit))
    axes.tick_params(axis="y", length=0)


def _draw_range(axes: Axes, style: Style, name: str, estimate: Estimate, scan: RangeScan) -> None:
    x, y, value = scan.limits, scan.values, estimate.value or 0.0
    axes.errorbar(x, y, scan.stderr, fmt="-", color=DATA, elinewidth=0.8)
    is_held = np.isnan(scan.stderr)
    axes.plot(x[~is_held], y[~is_held], "o", color=DATA)
    axes.plot(x[is_held], y[is_held], "o", color=DATA, mfc="white")
    axes.plot(x[scan.own], y[scan.own], "D", ms=marker_size(1.3), color=MODEL)
    if scan.dilute_limit is not None and scan.dilute_limit_sd is not None:
        axes.plot([], [], "o-", color=DATA, label="least squares")
        axes.plot(x, scan.dilute_limit, "s-", color=CURVES[1], label="dilute-limit value")
        shade(axes, x, scan.dilute_limit, scan.dilute_limit_sd, CURVES[1])
        legend_below(axes)
    if total := estimate.uncertainty:
        axes.axhspan(value - total, value + total, color=MODEL, alpha=0.1, lw=0)
        # Very short ranges say little, and must not flatten the rest.
        low, high = axes.get_ylim()
        centres = value, estimate.posterior.median if estimate.posterior else value
        axes.set_ylim(max(low, min(centres) - 5 * total), min(high, max(centres) + 5 * total))
    axes.set_xscale("log")
    span = x.max() / x.min()
    steps = (1,) if span > 40 else (1, 2, 5) if span > 4 else (1, 1.5, 2, 3, 5, 7)
    axes.xaxis.set_major_locator(LogLocator(subs=steps))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.locator_params(axis="y", nbins=5)
    style.label_axes(axes, label(scan.label), label(name, estimate.unit))


def _draw_influence(axes: Axes, style: Style, name: str, result: Result) -> None:
    estimate = result.parameters[name]
    fits = [fit for fit in result.datasets if name in fit.influence]
    axes.axhline(0, color=GREY, lw=0.8)
    for sign in (-1, 1):
        axes.axhline(sign * (estimate.stderr or 0), color=GREY, lw=0.8, ls=(0, (3, 3)))
    # The datasets that pull hardest get a colour and a name.
    fits.sort(key=lambda fit: -np.nan_to_num(np.abs(fit.influence[name])).max())
    for place, (fit, marker) in enumerate(zip(fits, cycle("os^D"), strict=False)):
        shifts = np.full(len(fit.x), np.nan)
        shifts[np.array(fit.used)] = fit.influence[name]
        is_named = place < _MOST_IN_LEGEND
        axes.plot(
            fit.x,
            shifts,
            marker if is_named else ".",
            ms=marker_size(0.8),
            mew=0,
            color=_SERIES[place] if is_named else GREY,
            zorder=3 if is_named else 2,
            label=style.name(fit.data.name, 24) if is_named else None,
        )
        mark_outliers(axes, fit, shifts, named=False)
    if len(fits) > 1:
        legend_below(axes)
    axes.set_xlim(left=min(map(axis_start, fits)))
    axes.locator_params(nbins=5)
    axes.set_title("Rows", loc="left")
    style.label_axes(axes, label(fits[0].axis), label("shift if left out", estimate.unit))


def profile_figure(result: Result, style: Style) -> Figure | None:
    """Draw each free parameter's profile, with the 95 % threshold."""
    profiled = [(name, e, e.profile) for name, e in result.parameters.items() if e.profile]
    if not profiled:
        return None
    columns = 2 if len(profiled) in (1, 2, 4) else 3
    rows = math.ceil(len(profiled) / columns)
    width = WIDTH * (0.6 if len(profiled) == 1 else 1)
    figure = style.figure(width, 2.7 * rows, is_wide=len(profiled) > 1)
    for index, (name, estimate, profile) in enumerate(profiled):
        axes = figure.add_subplot(rows, min(columns, len(profiled)), index + 1)
        _draw_profile(axes, estimate, profile)
        y_label = "" if index % columns else "rise in −2 ln L"
        style.label_axes(axes, label(name, estimate.unit), y_label)
    return figure


def corner_names(result: Result) -> list[str]:
    """Return the first few free parameters; of a long series, those that its first system has."""
    names = [name for name, estimate in result.parameters.items() if estimate.posterior]
    systems = [fit.data.conditions.system for fit in result.datasets]
    if len(names) > _MOST_ON_ONE_LINE and len({system.medium for system in systems}) > 1:
        fits = (fit for fit in result.datasets if fit.data.conditions.system == systems[0])
        own = {name for fit in fits for name in fit.parameter_names.values()}
        names = [name for name in names if name in own] or names
    return names[:MOST_IN_CORNER]


def corner_figure(result: Result, style: Style) -> Figure | None:
    """Draw the marginal posteriors of those, if the chain is at hand."""
    names = corner_names(result)
    if not (names and result.has_chain):
        return None
    draws = np.column_stack([result.samples(name).ravel() for name in names])
    draws = draws[:: 1 + len(draws) // _MOST_CORNER_DRAWS]
    # The far tails are left off, or a few draws would squeeze the rest into one bin.
    low, quarter, three_quarters, high = np.quantile(draws, [0.001, 0.25, 0.75, 0.999], axis=0)
    reach = _CORNER_REACH * (three_quarters - quarter)
    low, high = np.maximum(low, quarter - reach), np.minimum(high, three_quarters + reach)
    if not (high > low).all():
        return None
    labels = [label(name, result.parameters[name].unit) for name in names]
    best = [result.parameters[name].value or 0.0 for name in names]
    if len(names) > 1:
        return _corner(draws, list(zip(low, high, strict=True)), labels, best, style)
    # corner cannot mark a value on a lone histogram.
    figure = style.figure(0.6 * WIDTH, 2.9)
    axes = figure.add_subplot(yticks=[])
    axes.hist(draws, 60, range=(low[0], high[0]), color=DATA, alpha=0.55, histtype="stepfilled")
    axes.axvline(best[0], color=MODEL)
    style.label_axes(axes, labels[0], "posterior density")
    return figure


def _corner(
    draws: Array,
    ranges: list[tuple[float, ...]],
    labels: list[str],
    best: list[float],
    style: Style,
) -> Figure:
    import corner

    count = len(labels)
    side = min(WIDTH, 1.6 + 1.9 * count)
    figure = style.figure(side, side, is_wide=count > _MOST_NARROW_CORNER)
    figure.set_figheight(figure.get_figwidth())
    figure.set_layout_engine(None)
    corner.corner(
        draws,
        fig=figure,
        bins=36,
        range=ranges,
        truths=best,
        color=DATA,
        truth_color=MODEL,
        levels=(0.68, 0.95),
        smooth=0.8,
        plot_datapoints=False,
        plot_density=False,
        fill_contours=True,
        max_n_ticks=4,
        quiet=True,
        hist_kwargs={"histtype": "stepfilled", "alpha": 0.55},
    )
    is_crowded = count > _MOST_ON_ONE_LINE
    margin = (
        (_CORNER_MARGIN + 1.2 * is_crowded)
        * rcParams["axes.labelsize"]
        / 72
        / figure.get_figwidth()
    )
    figure.subplots_adjust(margin, margin, right=0.97, top=0.97)
    for row, column in zip(*np.tril_indices(count), strict=True):
        x_label = labels[column] if row == count - 1 else ""
        y_label = labels[row] if row and not column else ""
        style.label_axes(axes := figure.axes[row * count + column], x_label, y_label)
        for text in (axes.xaxis.label, axes.yaxis.label) if is_crowded else ():
            text.set_text(re.sub(r" (\([^$]*\))$", r"\n\1", text.get_text()))
    figure.align_labels()
    return figure


def _draw_profile(axes: Axes, estimate: Estimate, profile: Profile) -> None:
    values, rise = profile.values, np.fmin(profile.rise, 1e6)
    top = _top(profile)
    below = np.flatnonzero(rise <= top)
    first, last = max(below[0] - 1, 0), min(below[-1] + 1, len(values) - 1)
    left = np.interp(top, rise[[below[0], first]], values[[below[0], first]])
    right = np.interp(top, rise[[below[-1], last]], values[[below[-1], last]])
    axes.plot(values, rise, color=DATA)
    axes.axhline(profile.threshold, color=MODEL, lw=0.8)
    for low, high in profile.pieces:
        span = left if low is None else low, right if high is None else high
        axes.axvspan(*span, color=MODEL, alpha=0.08, lw=0)
    if estimate.stderr and estimate.value is not None:
        grid = np.linspace(left, right, 200)
        axes.plot(grid, ((grid - estimate.value) / estimate.stderr) ** 2, color=GREY, ls="--")
    if right > left:
        axes.set_xlim(left, right)
    axes.set_ylim(0, top)
    axes.locator_params(nbins=5)


def _top(profile: Profile) -> float:
    """Return a height that shows the threshold, and any near second minimum with its hill."""
    values, rise, threshold = profile.values, profile.rise, profile.threshold
    near = [x for x in profile.minima if np.interp(x, values, rise) < _DEEPEST_DIP * threshold]
    between = rise[(values >= min(near)) & (values <= max(near))]
    hill = np.nanmax(between, initial=0)
    return float(np.clip(1.2 * hill, 2.2 * threshold, 2 * _DEEPEST_DIP * threshold))
