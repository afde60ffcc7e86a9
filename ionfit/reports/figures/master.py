"""Every dataset of a fit on the theory's one curve."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from ionfit.fitting.result import Result
from ionfit.reports.figures.style import CURVES, DATA, INK, WIDTH, label, shortened, tidy

_MOST_IN_LEGEND = 12


def master_figure(result: Result) -> Figure | None:
    """Draw the rows in reduced variables, with open markers for those that were not fitted."""
    curve, fits = result.theory.master_curve, [fit for fit in result.datasets if fit.reduced]
    if curve is None or not fits:
        return None
    figure = Figure(figsize=(0.8 * WIDTH, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(curve.x, curve.y, color=INK, lw=1.4, label="theory")
    is_one_medium = len({str(fit.data.conditions.solvent) for fit in fits}) == 1
    looks = zip(cycle((DATA, *CURVES)), cycle("os^Dv<>"), strict=False)
    for place, (fit, (colour, marker)) in enumerate(zip(fits, looks, strict=False)):
        assert fit.reduced
        (x, y), used = fit.reduced, np.array(fit.used)
        name = fit.salt if is_one_medium else str(fit.data.conditions)
        name = label(shortened(name, 60)) if place < _MOST_IN_LEGEND else ""
        axes.plot(x[used], y[used], marker, ms=5, color=colour, label=name)
        axes.plot(x[~used], y[~used], marker, ms=5, color=colour, mfc="none", mew=0.8)
    axes.set(xlim=(0, None), ylim=(0, None))
    figure.legend(frameon=False, fontsize=9, labelcolor=INK, loc="outside lower center", ncols=2)
    tidy(axes, label(curve.x_label), label(curve.y_label))
    return figure
