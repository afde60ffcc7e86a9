"""The forest plot: every method and estimate on one axis."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ionfit.reports.approach import words
from ionfit.reports.figures.style import DATA, GREY, INK, MODEL, WIDTH, tidy
from ionfit.studies.closest_approach.outcome import AgreementRange, ClosestApproach, Distance, Size
from ionfit.studies.closest_approach.scans import DISTANCES
from ionfit.studies.closest_approach.tables import range_text

_ROW_HEIGHT = 0.235  # inches
_FRAME_HEIGHT = 0.7
_SOFT = "#52606d"
_SHORTEST_AXIS = 6.0  # Å


@dataclass(frozen=True)
class _Line:
    """A row of the plot. One with nothing to draw and no text is a heading."""

    name: str
    text: str = ""
    draw: Callable[[Axes, int], None] | None = None


def forest_figure(study: ClosestApproach) -> Figure:
    """Draw each fitted distance with its uncertainty, above the estimates and quoted values."""
    lines = list(_lines(study))
    height = _FRAME_HEIGHT + _ROW_HEIGHT * len(lines)
    figure = Figure(figsize=(0.9 * WIDTH, height), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(0, _reach(study)), ylim=(len(lines) - 0.4, -0.6), yticks=[])
    margin = partial(
        axes.annotate, xycoords=axes.get_yaxis_transform(), textcoords="offset points", va="center"
    )
    for place, line in enumerate(lines):
        if not line.text:
            white = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            margin(line.name, (0, place), (-100, 0), size=9, weight="bold", color=INK, bbox=white)
            continue
        margin(line.name, (0, place), (-92, 0), size=9, color=INK)
        margin(line.text, (1, place), (10, 0), size=9, color=INK if line.draw else _SOFT)
        axes.axhline(place, color=GREY, alpha=0.25, lw=0.5, zorder=0)
        if line.draw:
            line.draw(axes, place)
    tidy(axes, "distance of closest approach, a (Å)")
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color=GREY, alpha=0.25, lw=0.5)
    axes.set_axisbelow(True)
    return figure


def _lines(study: ClosestApproach) -> Iterator[_Line]:
    yield _Line(f"Fitted for {study.salt}, with one and two total uncertainties")
    for name, each in study.methods.items():
        draw = partial(_draw_distance, each, name in study.agreement.compared)
        yield _Line(words.title(name), words.value(each), None if each.value is None else draw)
    for scan in study.diffusion_scans[:1]:
        yield _Line(f"Agreement with diffusion ({words.factor(scan)})")
        for found in scan.ranges:
            name = f"within {found.tolerance_percent:g} %"
            yield _Line(name, range_text(found), partial(_draw_range, found))
    yield from _size_lines("From tables of ion sizes", study.estimates, words.estimate, "s")
    yield from _size_lines(words.QUOTED, study.quoted, words.quoted, "D")


def _size_lines(
    heading: str, sizes: Mapping[str, Size], number: Callable[[Size], str], marker: str
) -> Iterator[_Line]:
    if known := [each for each in sizes.values() if each.value is not None]:
        yield _Line(heading)
        for each in known:
            yield _Line(each.title, number(each), partial(_draw_size, each, marker))


def _reach(study: ClosestApproach) -> float:
    """Return the end of the axis: past every value, but not past every loose error bar."""
    sizes = (*study.estimates.values(), *study.quoted.values())
    ends = [each.up_to or each.value or 0.0 for each in sizes]
    ends += [
        each.value + min(2 * (each.uncertainty or 0.0), each.value / 2)
        for each in study.methods.values()
        if each.value is not None
    ]
    for scan in study.diffusion_scans[:1]:
        ends += [piece.low or 0.0 for each in scan.ranges for piece in each.pieces]
    return 1.06 * max([_SHORTEST_AXIS, *ends])


def _draw_distance(distance: Distance, counts: bool, axes: Axes, place: int) -> None:
    value, total = distance.value or 0.0, distance.uncertainty or 0.0
    _draw_span(axes, place, (value - 2 * total, value + 2 * total), DATA, 1.0)
    axes.plot([value - total, value + total], [place] * 2, color=DATA, lw=3, solid_capstyle="butt")
    axes.plot(value, place, "o", ms=7, color=DATA, mfc=DATA if counts else "white")


def _draw_range(agreement: AgreementRange, axes: Axes, place: int) -> None:
    for piece in agreement.pieces:
        low, high = piece.low or float(DISTANCES[0]), piece.high or float(DISTANCES[-1])
        _draw_span(axes, place, (low, high), MODEL, 2.0)
        axes.plot(low, place, "<" if piece.low is None else "|", color=MODEL, ms=7, mew=1.5)
        axes.plot(high, place, ">" if piece.high is None else "|", color=MODEL, ms=7, mew=1.5)


def _draw_size(size: Size, marker: str, axes: Axes, place: int) -> None:
    ends = [end for end in (size.value, size.up_to) if end is not None]
    axes.plot(ends, [place] * len(ends), marker=marker, ms=4.5, lw=1.2, color=_SOFT)


def _draw_span(axes: Axes, place: int, ends: tuple[float, float], colour: str, lw: float) -> None:
    """Draw a line, with an arrowhead where it runs off the axis."""
    axes.plot(ends, [place] * 2, color=colour, lw=lw, solid_capstyle="butt")
    left, right = axes.get_xlim()
    for edge, head, is_beyond in ((left, "<", ends[0] < left), (right, ">", ends[1] > right)):
        if is_beyond:
            axes.plot(edge, place, head, color=colour, ms=5, clip_on=False)
