"""What each dataset gives by itself, beside the joint value."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ionfit.fitting.outcome import Estimate
from ionfit.fitting.result import Result
from ionfit.reports.figures.style import DATA, GREY, INK, MODEL, WIDTH, label, shortened, tidy

_ROW_HEIGHT = 0.23  # inches
_FRAME_HEIGHT = 0.7


def agreement_figure(result: Result) -> Figure | None:
    """Draw a forest plot for each parameter that several datasets share."""
    panels = {
        name: rows
        for name in result.parameters
        if (rows := [(f.data.name, f.alone[name]) for f in result.datasets if name in f.alone])
    }
    if not panels:
        return None
    heights = [_FRAME_HEIGHT + _ROW_HEIGHT * (len(rows) + 1) for rows in panels.values()]
    figure = Figure(figsize=(0.85 * WIDTH, sum(heights)), layout="constrained")
    ratios = [len(rows) + 1.4 for rows in panels.values()]
    column = figure.subplots(len(panels), squeeze=False, height_ratios=ratios)[:, 0]
    for axes, (name, rows) in zip(column, panels.items(), strict=True):
        joint = result.parameters[name]
        # Sizes share one scale, so that the ions can be compared.
        kin = [other for other in panels if result.parameters[other].unit == joint.unit]
        shown = [
            each for other in kin for _, each in [*panels[other], ("", result.parameters[other])]
        ]
        _draw(axes, joint, rows, _limits(shown))
        tidy(axes, label(name, joint.unit))
    return figure


def _limits(estimates: list[Estimate]) -> tuple[float, float]:
    """Return a range that holds every value and, within reason, its interval."""
    values = [each.value for each in estimates if each.value is not None]
    ends = [end for each in estimates for end in each.interval or () if end is not None]
    low, high = min(values), max(values)
    slack = max(high - low, 0.02 * abs(high)) or 1.0
    low, high = max(min([low, *ends]), low - slack), min(max([high, *ends]), high + slack)
    low = max(low, 0) if min(values) > 0 else low
    margin = 0.05 * (high - low) or slack
    return low - margin, high + margin


def _draw(
    axes: Axes, joint: Estimate, rows: list[tuple[str, Estimate]], limits: tuple[float, float]
) -> None:
    everything = [("joint fit", joint), *rows]
    for place, (_, each) in enumerate(everything):
        colour = DATA if place else MODEL
        if each.value is None or each.interval is None or each.status == "undetermined":
            axes.text(sum(limits) / 2, place, each.status, color=INK, fontsize=8, va="center")
            continue
        span = [
            edge if end is None else end for end, edge in zip(each.interval, limits, strict=True)
        ]
        face = colour if each.status == "determined" else "white"
        axes.plot(span, [place, place], color=colour, lw=1.4)
        axes.plot(each.value, place, "o" if place else "D", ms=5, color=colour, mfc=face)
        if not place:
            axes.axvline(each.value, color=MODEL, lw=0.8, alpha=0.5)
            if total := each.uncertainty:
                axes.axvspan(
                    each.value - 2 * total, each.value + 2 * total, color=MODEL, alpha=0.08, lw=0
                )
    axes.set_yticks(range(len(everything)), [label(shortened(name)) for name, _ in everything])
    axes.set(xlim=limits, ylim=(len(everything) - 0.3, -0.7))
    axes.grid(axis="y", color=GREY, alpha=0.25, lw=0.5)
