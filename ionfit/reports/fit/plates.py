"""The figures of a fit, with their captions. Only a view that draws them imports Matplotlib."""

from collections.abc import Iterator
from functools import partial

from ionfit.fitting.records import DatasetFit
from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesTable
from ionfit.reports.document import Block, Figure, Inline, Name, Paragraph, Section, View
from ionfit.reports.fit import series, summary
from ionfit.reports.render.export import suffixes

_BEHIND = (
    "What lies behind the curve, by the model. The parts of a property add to its ideal value. "
    "Each band is the 95 % band that the parameters give."
)


def overview(result: Result, table: SeriesTable) -> Iterator[Block]:
    """Yield the figures of a series, or else the one figure that a paper has of all the data."""
    from ionfit.reports.fit.figures import fit_figure
    from ionfit.reports.fit.series_figures import isotherms_figure, trends_figure

    if table.is_series:
        yield Figure("isotherms", partial(isotherms_figure, table), "All the isotherms")
        yield Figure("trends", partial(trends_figure, table), "The parameters along the series")
    elif len(result.datasets) > 1:
        yield Figure("fit", partial(isotherms_figure, table), "The data", shown_in=View.PAPER)
    else:
        yield Figure(
            "fit", partial(fit_figure, result.datasets[0]), "The data", shown_in=View.PAPER
        )


def datasets(result: Result) -> Iterator[Block]:
    """Yield a figure for each dataset: at full width for one or two, else side by side."""
    from ionfit.reports.fit.figures import fit_figure, small_fit_figure

    is_small = len(result.datasets) > summary.MOST_DATASETS_IN_FULL
    figures = [
        Figure(
            "",
            partial(small_fit_figure if is_small else fit_figure, fit),
            f"The {fit.data.kind.subject} {fit.salt}, with the fitted curve and residuals",
            caption=tuple(_caption(fit, is_small=is_small)),
            title=Name(fit.data.name) if len(result.datasets) > 1 else "",
            rows_of=fit,
        )
        for fit in result.datasets
    ]
    yield Section("", figures, layout="panels" if is_small else "plain")


def _caption(fit: DatasetFit, *, is_small: bool) -> Iterator[Inline]:
    yield Name(summary.extent(fit) if is_small else f"The {summary.dataset_line(fit)}")
    yield f", weight {weight}." if (weight := summary.weight(fit)) else "."
    if fit.noise and fit.rms is not None:
        yield " Noise: ", fit.noise, "."
    if fit.autocorrelation is not None and not is_small:
        yield f" Neighbouring residuals correlate at {fit.autocorrelation:.2f}."


def key(result: Result) -> str:
    """Say what the marks in those figures mean."""
    grey = "Grey rows were not fitted. " if any(fit.n_outside for fit in result.datasets) else ""
    band = (
        ", which includes the model's own error. The dotted line adds the estimate of that error"
        if result.settings.budget
        else " of least squares, which takes the model to be exact"
    )
    return f"{grey}A curve is dashed where it is extrapolated, and shaded by its 95 % band{band}."


def agreement(result: Result) -> Iterator[Block]:
    """Yield the plot of what each dataset of a joint fit gives by itself."""
    from ionfit.reports.fit.figures import agreement_figure

    caption = (
        "What each dataset gives when it is fitted by itself, with its 95 % profile interval. "
        "An open circle is at a bound."
    )
    if result.settings.budget:
        caption += " The joint value has the whole budget, and its shading is twice its ±."
    description = "The value from each dataset alone, beside the joint one"
    yield Figure("agreement", partial(agreement_figure, result), description, caption)


def theory(result: Result, table: SeriesTable) -> Iterator[Block]:
    """Yield the figures that only some models have."""
    from ionfit.reports.fit.figures import further_figure, master_figure
    from ionfit.reports.fit.parameter_figures import dependence_figure

    for row in table.rows if len(table.rows) <= summary.MOST_DATASETS_IN_FULL else ():
        description = "What the model says lies behind the curve"
        yield Figure("", partial(further_figure, row.fits), description, _BEHIND, is_extra=True)
    if curve := result.theory.master_curve:
        reduced = Figure(
            "reduced",
            partial(master_figure, result),
            "Every dataset in reduced variables, with the theory's curve",
            "Each dataset is scaled by its own fitted parameters. Open markers were not fitted.",
        )
        yield Section(curve.title, [reduced])
    dependence = Figure(
        "dependence",
        partial(dependence_figure, result),
        "The association constant against the distance R",
        "The fit made again with the distance held at other values. The diamond is the fit "
        "itself. Quote the constant together with its distance.",
    )
    yield Section("How much the choice of distance matters", [dependence])


def budget(result: Result, name: str, *, is_explained: bool) -> Iterator[Block]:
    """Yield the figure of what moves one parameter."""
    from ionfit.reports.fit.parameter_figures import budget_figure

    estimate, caption = result.parameters[name], ""
    if is_explained and estimate.range_scan:
        shading = ", the shading its combined uncertainty" if estimate.budget else ""
        caption += (
            "Range: the fit made again to other upper limits, with least-squares errors. The "
            f"diamond is this fit{shading}, and an open circle is at a bound. "
        )
    if is_explained and estimate.stderr:
        caption += (
            "Rows: how far the value would move without each row. The dashed lines are the "
            "least-squares error."
        )
    description = f"The budget of {name}, its value against the range, and each row's influence"
    drawing = partial(budget_figure, result, name)
    yield Figure("", drawing, description, caption.strip(), Name(name), is_extra=True)


def profiles(result: Result) -> Iterator[Block]:
    """Yield the figure of the profile likelihoods."""
    from ionfit.reports.fit.parameter_figures import profile_figure

    yield Figure(
        "",
        partial(profile_figure, result),
        "Profile likelihood of each free parameter",
        "Profile likelihood: how much worse the fit gets when one parameter is moved and the "
        "others are refitted. The 95 % interval, shaded, is where the curve is under the "
        "horizontal line. A dashed parabola is what the standard error alone would imply.",
        is_extra=True,
    )


def corner(result: Result) -> Iterator[Block]:
    """Yield the corner plot of a sampled fit, or why there is none."""
    from ionfit.reports.fit.parameter_figures import corner_figure, corner_names

    if not result.has_chain:
        missing = "The chain was not beside the saved result, so there is no corner plot."
        yield Paragraph(missing, is_aside=True)
        return
    count, free = len(corner_names(result)), result.statistics.n_free
    which = f" of {count} of the {free} parameters" if count < free else ""
    caption = f"Marginal posteriors{which}, with a line at each least-squares value."
    if count > 1:
        caption += " Contours hold 68 % and 95 % of the draws shown."
    drawing = partial(corner_figure, result)
    yield Figure("corner", drawing, "Corner plot of the posterior", caption, is_raster=True)


def supplement(result: Result, table: SeriesTable) -> Iterator[Block]:
    """Yield the figures of each dataset and parameter, which an export has only on request."""
    from ionfit.reports.fit.figures import fit_figure, further_figure
    from ionfit.reports.fit.parameter_figures import range_figure

    for fit, suffix in zip(result.datasets, dataset_suffixes(result), strict=True):
        if suffix:
            yield Figure(f"fit{suffix}", partial(fit_figure, fit), "One dataset", is_extra=True)
        yield Figure(f"curves{suffix}", partial(further_figure, [fit]), _BEHIND, is_extra=True)
    scanned = [
        x for x in series.spanning(table, result.parameters) if result.parameters[x].range_scan
    ]
    for name, suffix in zip(scanned, suffixes(scanned), strict=True):
        drawing = partial(range_figure, result, name)
        yield Figure(f"range{suffix}", drawing, "A value against the range", is_extra=True)


def dataset_suffixes(result: Result) -> list[str]:
    """Return the ending of each dataset's files, such as '-NaCl-activity'; none if it is alone."""
    if len(result.datasets) == 1:
        return [""]
    names = [f"{fit.salt} {fit.property} {fit.species or ''}" for fit in result.datasets]
    if result.settings.series:
        kelvins = (fit.data.conditions.solvent.temperature for fit in result.datasets)
        names = [f"{name} {kelvin:.0f}K" for name, kelvin in zip(names, kelvins, strict=True)]
    return suffixes(names)
