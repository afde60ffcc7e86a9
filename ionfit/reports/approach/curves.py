"""The figures of a scan in the distance: b against a, and the largest miss in diffusion."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ionfit.reports.approach import words
from ionfit.reports.figures.style import DATA, GREY, INK, MODEL, WIDTH, tidy
from ionfit.studies.closest_approach.outcome import BCurve, ClosestApproach, Distance
from ionfit.studies.closest_approach.scans import DISTANCES, TOLERANCES_PERCENT

_HALF_WINDOW = 1.5  # Å
_SCAN_LINES = ((MODEL, "-", 2.0), (DATA, "--", 1.2), (INK, ":", 1.2))


def b_figure(study: ClosestApproach) -> Figure | None:
    """Draw, for each row of activity and osmotic data, the b that meets it against a."""
    if not study.b_curves:
        return None
    panels = len(study.b_curves)
    figure = Figure(figsize=(WIDTH * (0.3 + 0.35 * panels), 3.6), layout="constrained")
    strengths = [curve.ionic_strength for curves in study.b_curves.values() for curve in curves]
    shades = ScalarMappable(LogNorm(min(strengths), max(strengths)), colormaps["viridis_r"])
    row = figure.subplots(1, panels, squeeze=False)[0]
    for axes, (name, curves) in zip(row, study.b_curves.items(), strict=True):
        _draw_b(axes, curves, study.methods[name], shades)
        axes.set_title(words.title(name), color=INK, fontsize=10, loc="left")
    bar = figure.colorbar(shades, ax=list(row), aspect=28)
    bar.set_label("ionic strength of the row (mol/kg)", color=INK, fontsize=9)
    bar.ax.tick_params(labelsize=8)
    return figure


def _draw_b(axes: Axes, curves: Sequence[BCurve], fitted: Distance, shades: ScalarMappable) -> None:
    a, b = fitted.value or 0.0, fitted.companions["b"].value
    colours = shades.to_rgba(np.array([curve.ionic_strength for curve in curves]))
    for curve, colour in zip(curves, colours, strict=True):
        axes.plot(curve.distances, curve.b, color=colour, lw=1)
    axes.plot(a, b, "o", color=MODEL, mec="white", ms=8, label="least squares")
    # The dilute rows are steep and say little, so the most concentrated one sets the scale.
    window, flattest = (max(a - _HALF_WINDOW, 0.0), a + _HALF_WINDOW), curves[-1]
    spread = 2 * np.abs(np.interp(window, flattest.distances, flattest.b) - b).mean()
    axes.set(xlim=window, ylim=(b - spread, b + spread))
    axes.legend(frameon=False, fontsize=9, loc="upper right")
    tidy(axes, "a (Å)", "b (kg/mol)")


def diffusion_figure(study: ClosestApproach) -> Figure | None:
    """Draw the largest miss among the diffusion coefficients against a, for each factor."""
    if not study.diffusion_scans:
        return None
    figure = Figure(figsize=(0.8 * WIDTH, 3.4), layout="constrained")
    axes = figure.subplots()
    for scan, (colour, dashes, width) in zip(study.diffusion_scans, _SCAN_LINES, strict=False):
        name = words.factor(scan)
        axes.plot(scan.distances, scan.misses_percent, dashes, color=colour, lw=width, label=name)
    for tolerance in TOLERANCES_PERCENT:
        axes.axhspan(0, tolerance, color=GREY, alpha=0.13, lw=0)
    top = max(2 * max(TOLERANCES_PERCENT), 2 * study.diffusion_scans[0].closest_miss_percent)
    axes.set(xlim=(DISTANCES[0], DISTANCES[-1]), ylim=(0, top), xticks=[1, *range(2, 21, 2)])
    figure.legend(frameon=False, fontsize=9, loc="outside upper center", ncols=3)
    tidy(axes, "a (Å)", "largest miss in D (%)")
    return figure
