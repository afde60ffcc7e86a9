"""The forest plot of every method, and the scans of b and of the largest miss against a."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ionfit.reports.drawing.forest import Mark, Row, draw_forest, forest_height
from ionfit.reports.drawing.style import (
    DATA,
    GREY,
    INK,
    MODEL,
    WIDTH,
    Style,
    legend_below,
    looks,
    marker_size,
)
from ionfit.reports.rounding import value_text
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.closest_approach.records import (
    DISTANCES,
    QUOTED,
    TOLERANCES_PERCENT,
    BCurve,
    ClosestApproach,
    Family,
)
from ionfit.studies.study import Finding

_AXIS = "distance of closest approach, a (Å)"
_SOFT = "#52606d"
_SHORTEST_AXIS = 6.0  # Å
_HALF_WINDOW = 1.5  # Å
_SCAN_LINES = ((MODEL, "-"), (DATA, "--"), (INK, ":"))


def forest_figure(study: ClosestApproach, style: Style) -> Figure:
    """Draw each fitted distance with its uncertainty, above the estimates and quoted values."""
    rows = list(_rows(study, style.name(study.salt)))
    figure = style.figure(0.9 * WIDTH, forest_height(rows), is_wide=True)
    draw_forest(axes := figure.subplots(), rows, (0, _reach(study)))
    style.label_axes(axes, _AXIS)
    return figure


def family_figure(family: Family, style: Style) -> Figure:
    """Draw every salt's distance by each method, beside the sum of its crystal radii."""
    methods = family.methods
    rows = [
        Row(style.name(name), list(_family_marks(study, methods)))
        for name, study in zip(family.labels, family.salts, strict=True)
        if not methods or any(x.value is not None for x in study.methods.values())
    ] or [Row("", [], "no distance could be fitted")]
    figure = style.figure(0.8 * WIDTH, forest_height(rows))
    draw_forest(axes := figure.subplots(), rows, (0, max(map(_reach, family.salts))))
    style.label_axes(axes, _AXIS)
    legend_below(figure)
    return figure


def _family_marks(study: ClosestApproach, methods: Sequence[str]) -> Iterator[Mark]:
    for name, (colour, marker) in zip(methods, looks(), strict=False):
        distance, is_hollow = study.methods[name], name not in study.agreement.compared
        yield Mark(
            distance.value, _span(distance, 1), None, colour, marker, is_hollow, METHODS[name].title
        )
    yield Mark(study.estimates["crystal"].value, colour=_SOFT, marker="|", label="crystal radii")


def _rows(study: ClosestApproach, salt: str) -> Iterator[Row]:
    yield Row(f"Fitted for {salt}, with one and two combined uncertainties")
    for name, distance in study.methods.items():
        is_hollow = name not in study.agreement.compared
        mark = Mark(distance.value, _span(distance, 2), _span(distance, 1), is_hollow=is_hollow)
        if distance.value is None:
            yield Row(METHODS[name].title, [], distance.status_text)
        else:
            yield Row(METHODS[name].title, [mark], value_text(distance))
    for scan in study.diffusion_scans[:1]:
        yield Row(f"Agreement with diffusion ({scan.title})")
        for found in scan.ranges:
            # An open end is drawn where the scan stops.
            spans = [(x.low or DISTANCES[0], x.high or DISTANCES[-1]) for x in found.pieces]
            marks = [
                Mark(span[0] if piece.low is None else None, span, colour=MODEL, marker="<")
                for piece, span in zip(found.pieces, spans, strict=True)
            ]
            yield Row(f"within {found.tolerance_percent:g} %", marks, str(found))
    for heading, sizes, decimals, marker in (
        ("Estimates that need no data", study.estimates, 2, "s"),
        (QUOTED, study.quoted, 1, "D"),
    ):
        if known := [size for size in sizes.values() if size.value is not None]:
            yield Row(heading)
        for size in known:
            span = (size.value, size.up_to) if size.up_to else None
            core = None
            if size.value and (error := size.uncertainty):
                core, span = ((size.value - k * error, size.value + k * error) for k in (1, 2))
            yield Row(
                size.title, [Mark(size.value, span, core, _SOFT, marker)], size.rounded(decimals)
            )


def _span(distance: Finding, uncertainties: int) -> tuple[float, float] | None:
    if distance.value is None:
        return None
    spread = uncertainties * (distance.uncertainty or 0.0)
    return distance.value - spread, distance.value + spread


def _reach(study: ClosestApproach) -> float:
    """Return the end of the axis: past every value, but not past every loose error bar."""
    sizes = (*study.estimates.values(), *study.quoted.values())
    ends = [size.up_to or size.value or 0.0 for size in sizes]
    ends += [
        distance.value + min(2 * (distance.uncertainty or 0.0), distance.value / 2)
        for distance in study.methods.values()
        if distance.value is not None
    ]
    for scan in study.diffusion_scans[:1]:
        ends += [piece.low or 0.0 for agreement in scan.ranges for piece in agreement.pieces]
    return 1.06 * max([_SHORTEST_AXIS, *ends])


def b_figure(study: ClosestApproach, style: Style) -> Figure | None:
    """Draw, for each row of activity and osmotic data, the b that meets it against a."""
    if not study.b_curves:
        return None
    panels = len(study.b_curves)
    strengths = [curve.ionic_strength for curves in study.b_curves.values() for curve in curves]
    shades = ScalarMappable(LogNorm(min(strengths), max(strengths)), colormaps["viridis_r"])
    figure = style.figure(WIDTH * (0.3 + 0.35 * panels), 3.6, is_wide=panels > 1)
    row = figure.subplots(1, panels, squeeze=False)[0]
    for axes, (name, curves) in zip(row, study.b_curves.items(), strict=True):
        _draw_b(axes, curves, study.methods[name], shades)
        axes.set_title(METHODS[name].title, loc="left")
        style.label_axes(axes, "a (Å)", "b (kg/mol)")
    figure.colorbar(shades, ax=list(row), aspect=28, label="ionic strength of the row (mol/kg)")
    legend_below(figure)
    return figure


def _draw_b(axes: Axes, curves: Sequence[BCurve], fitted: Finding, shades: ScalarMappable) -> None:
    a, b = fitted.value or 0.0, fitted.companions["b"].value or 0.0
    colours = shades.to_rgba(np.array([curve.ionic_strength for curve in curves]))
    for curve, colour in zip(curves, colours, strict=True):
        axes.plot(curve.distances, curve.b, color=colour, lw=0.8)
    axes.plot(a, b, "o", color=MODEL, mec="white", ms=marker_size(1.8), label="least squares")
    # The dilute rows are steep and say little, so the most concentrated one sets the scale.
    window, flattest = (max(a - _HALF_WINDOW, 0.0), a + _HALF_WINDOW), curves[-1]
    spread = 2 * np.abs(np.interp(window, flattest.distances, flattest.b) - b).mean()
    axes.set(xlim=window, ylim=(b - spread, b + spread))


def diffusion_figure(study: ClosestApproach, style: Style) -> Figure | None:
    """Draw the largest miss among the diffusion coefficients against a, for each factor."""
    if not study.diffusion_scans:
        return None
    figure = style.figure(0.8 * WIDTH, 3.2)
    axes = figure.subplots()
    for scan, (colour, dashes) in zip(study.diffusion_scans, _SCAN_LINES, strict=False):
        name = style.name(scan.title)
        axes.plot(scan.distances, scan.misses_percent, dashes, color=colour, label=name)
    for tolerance in TOLERANCES_PERCENT:
        axes.axhspan(0, tolerance, color=GREY, alpha=0.13, lw=0)
    top = max(2 * max(TOLERANCES_PERCENT), 2 * study.diffusion_scans[0].closest_miss_percent)
    axes.set(xlim=(DISTANCES[0], DISTANCES[-1]), ylim=(0, top), xticks=[1, *range(2, 21, 2)])
    legend_below(figure)
    style.label_axes(axes, "a (Å)", "largest miss in D (%)")
    return figure
