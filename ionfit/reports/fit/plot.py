"""`Result.plot`: the figure of a result, for a user to carry on with."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ionfit.errors import InputError
from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesTable
from ionfit.reports.common.style import WIDTH, label, shortened, tidy
from ionfit.reports.fit.figures import draw_dataset, fit_figure
from ionfit.reports.fit.series_figures import isotherms_figure
from ionfit.wording import counted

_PANELS_ACROSS = 3


@np.errstate(all="ignore")
def result_figure(result: Result, given: Any) -> Figure:
    """Return a new figure, or that of the axes given."""
    fits, series = result.datasets, SeriesTable(result)
    if given is None:
        if len(fits) == 1:
            return fit_figure(fits[0])
        if series.is_series and (figure := isotherms_figure(series)):
            return figure
        across = min(len(fits), _PANELS_ACROSS)
        down = -(-len(fits) // across)
        figure = Figure(figsize=(WIDTH * across / 2.5, 3.2 * down), layout="constrained")
        given = [figure.add_subplot(down, across, place + 1) for place in range(len(fits))]
    panels = np.ravel(given).tolist()
    if len(panels) == 1 and len({(fit.kind, fit.axis) for fit in fits}) == 1:
        panels *= len(fits)
    if len(panels) < len(fits):
        raise InputError(
            f"The result has {counted(len(fits), 'dataset')}, so it needs as many axes."
        )
    is_shared = len(fits) > 1 and panels[0] is panels[1]
    for axes, fit in zip(panels, fits, strict=False):
        draw_dataset(axes, fit, np.isfinite(fit.x))
        tidy(axes, label(fit.axis), label(fit.kind.working_symbol, fit.kind.unit))
        if is_shared:
            axes.get_legend().remove()
            axes.autoscale()
        elif len(fits) > 1:
            axes.set_title(label(shortened(fit.data.name)), fontsize=10)
    return panels[0].figure
