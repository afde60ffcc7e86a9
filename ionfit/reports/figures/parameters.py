"""Profiles and the corner plot."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ionfit.errors import InputError
from ionfit.fitting.outcome import Estimate, Profile
from ionfit.fitting.result import Result
from ionfit.records import Array
from ionfit.reports.figures.style import DATA, GREY, INK, MODEL, WIDTH, label, tidy

_MOST_CORNER_PARAMETERS = 8
_MOST_CORNER_DRAWS = 60_000
_CORNER_REACH = 5  # in interquartile ranges
_DEEPEST_DIP = 10  # in thresholds: a second minimum higher than this is left off the panel


def profile_figure(result: Result) -> Figure | None:
    """Draw each free parameter's profile, with the 95 % threshold."""
    profiled = [(name, e, e.profile) for name, e in result.parameters.items() if e.profile]
    if not profiled:
        return None
    columns = 2 if len(profiled) in (1, 2, 4) else 3
    rows = math.ceil(len(profiled) / columns)
    width = WIDTH * (0.6 if len(profiled) == 1 else 1)
    figure = Figure(figsize=(width, 2.7 * rows), layout="constrained")
    for index, (name, estimate, profile) in enumerate(profiled):
        axes = figure.add_subplot(rows, min(columns, len(profiled)), index + 1)
        _draw_profile(axes, estimate, profile)
        tidy(axes, label(name, estimate.unit), "" if index % columns else "rise in −2 ln L")
    return figure


def corner_figure(result: Result) -> Figure | None:
    """Draw the marginal posteriors of the first few free parameters, if the chain is at hand."""
    names = [name for name, each in result.parameters.items() if each.posterior]
    names = names[:_MOST_CORNER_PARAMETERS]
    if not names:
        return None
    try:
        draws = np.column_stack([result.samples(name).ravel() for name in names])
    except InputError:  # the result was loaded without its chain
        return None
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
        return _corner(draws, list(zip(low, high, strict=True)), labels, best)
    # corner cannot mark a value on a lone histogram.
    figure = Figure(figsize=(0.6 * WIDTH, 2.9), layout="constrained")
    axes = figure.add_subplot(yticks=[])
    axes.hist(draws, 60, range=(low[0], high[0]), color=DATA, alpha=0.55, histtype="stepfilled")
    axes.axvline(best[0], color=MODEL)
    tidy(axes, labels[0], "posterior density")
    return figure


def _corner(
    draws: Array, ranges: list[tuple[float, float]], labels: list[str], best: list[float]
) -> Figure:
    import corner

    side = min(WIDTH, 1.6 + 1.9 * len(labels))
    figure = Figure(figsize=(side, side))
    corner.corner(
        draws,
        fig=figure,
        bins=36,
        range=ranges,
        labels=labels,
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
        label_kwargs={"fontsize": 10, "color": INK},
        hist_kwargs={"histtype": "stepfilled", "alpha": 0.55},
    )
    for axes in figure.axes:
        axes.tick_params(color=GREY, labelcolor=INK, labelsize=8)
        axes.spines[:].set_color(GREY)
    return figure


def _draw_profile(axes: Axes, estimate: Estimate, profile: Profile) -> None:
    values, rise = profile.values, np.fmin(profile.rise, 1e6)
    top = _top(profile)
    below = np.flatnonzero(rise <= top)
    first, last = max(below[0] - 1, 0), min(below[-1] + 1, len(values) - 1)
    left = np.interp(top, rise[[below[0], first]], values[[below[0], first]])
    right = np.interp(top, rise[[below[-1], last]], values[[below[-1], last]])
    axes.plot(values, rise, color=DATA, lw=1.6)
    axes.axhline(profile.threshold, color=MODEL, lw=1)
    for low, high in profile.pieces:
        span = left if low is None else low, right if high is None else high
        axes.axvspan(*span, color=MODEL, alpha=0.08, lw=0)
    if estimate.stderr and estimate.value is not None:
        grid = np.linspace(left, right, 200)
        axes.plot(grid, ((grid - estimate.value) / estimate.stderr) ** 2, color=GREY, lw=1, ls="--")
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
