"""The document of a prediction, and its figures."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ionfit.chemistry.constants import GIVEN
from ionfit.chemistry.properties import (
    CONTACT_VALUE,
    PAIR_CORRELATION,
    PREDICTED,
    STRUCTURE,
    Property,
)
from ionfit.chemistry.variables import VARIABLES
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.records import Curve
from ionfit.models.curves import STATE, curve_axis
from ionfit.notices import Notice, Terms
from ionfit.records import Array
from ionfit.reports.document import (
    Block,
    Document,
    Figure,
    Inline,
    Items,
    Name,
    Paragraph,
    References,
    Section,
    Table,
    View,
    Warnings,
    columns_table,
)
from ionfit.reports.rounding import percent, plus_minus
from ionfit.wording import capitalised, counted, grouped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Drawn

    from ionfit.reports.drawing.style import Style

_UNCERTAINTIES = {
    True: "± is the standard uncertainty, with the model's own error.",
    False: "± is the standard error of least squares, which takes the model to be exact.",
}
_BANDS = {True: "The shading is the 95 % band.", False: "The 95 % band is that of least squares."}
"""Both by whether the fit had a budget."""
_OF_STRUCTURE = "± is the standard uncertainty that the parameters give."
_DECADES_FOR_A_LOG_AXIS = 2


def prediction_document(prediction: Prediction) -> Document:
    """Return the predicted values, how any dataset compares, and what was assumed."""
    title = f"{capitalised(_kind(prediction).subject)} {prediction.salt}, from {prediction.model}"
    table, remarks = prediction_table(prediction), _remarks(prediction)
    warnings, assumed = prediction.warnings, prediction.assumed
    telling = [notice for notice in assumed if _is_telling(notice)]
    caption = (f"{title}. ", remarks, *(f" {notice.stated(Terms())}" for notice in warnings))
    blocks = [
        Figure(
            "prediction",
            partial(prediction_figure, prediction),
            title,
            "" if prediction.uncertainty is None else _BANDS[prediction.budget],
        ),
        replace(table, shown_in=View.SCREEN),
        replace(table, name="prediction", caption=caption, shown_in=View.PAPER),
        Section("", _every_digit(prediction), shown_in=View.CSV),
        Section("", _further_curves(prediction), shown_in=~View.SUMMARY),
        Paragraph(remarks),
        Warnings.of(warnings),
        Section("Assumed", [Items(assumed)], layout="folded", shown_in=View.SCREEN & ~View.SUMMARY),
        Section("Assumed", [Items(telling)], shown_in=View.SUMMARY),
        References(prediction.against.sources if prediction.against else (), shown_in=View.PAPER),
    ]
    return Document(title, blocks)


def prediction_table(prediction: Prediction, curves: Collection[str] = ()) -> Table:
    """Return the rounded rows, with any of the further curves."""
    further = {name: column for name, column in prediction.curves.items() if name in curves}
    return columns_table("", {**_columns(prediction), **_rounded(further, 4)})


def _kind(prediction: Prediction) -> Property:
    return PREDICTED[prediction.property].of(prediction.species)


def _columns(prediction: Prediction) -> dict[Inline, list[str]]:
    """Return the rounded cells under their headers."""
    kind, score = _kind(prediction), prediction.against
    columns = _rounded(prediction.places(), 6)
    if "time" in prediction.state:
        time = VARIABLES["time"].header
        columns[time] = ["long" if cell == "–" else cell for cell in columns[time]]
    if score and score.ratios:
        columns["mole ratio"] = list(score.ratios)
    header = kind.label
    if prediction.uncertainty is None:
        columns |= _rounded({header: prediction.values}, 6)
    else:
        columns[header] = _with_errors(prediction.values, prediction.uncertainty)
    corrected, errors = prediction.corrected, prediction.corrected_uncertainty
    if corrected is not None and errors is not None and _is_corrected(prediction):
        columns["corrected"] = _with_errors(corrected, errors)
    if score:
        columns |= _rounded({"measured": score.measured}, 6)
    return columns | _rounded(prediction.beside, 4)


def _rounded(columns: Mapping[str, Array], digits: int) -> dict[Inline, list[str]]:
    return {
        name: ["–" if np.isnan(x) else f"{x:.{digits}g}" for x in column]
        for name, column in columns.items()
    }


def _with_errors(values: Array, errors: Array) -> list[str]:
    return [
        "–" if not np.isfinite(x).all() else plus_minus(*x) if any(x) else "0"
        for x in zip(values, errors, strict=True)
    ]


def _is_corrected(prediction: Prediction) -> bool:
    return prediction.corrected is not None and not np.array_equal(
        prediction.corrected, prediction.values, equal_nan=True
    )


def _remarks(prediction: Prediction) -> Inline:
    """Return what the ± is, and how any dataset compares."""
    sentences: list[Inline] = []
    if prediction.uncertainty is not None:
        is_bare = prediction.budget and _kind(prediction) in STRUCTURE
        sentences.append(_OF_STRUCTURE if is_bare else _UNCERTAINTIES[prediction.budget])
    if _is_corrected(prediction):
        sentences.append("The corrected value adds the estimate of that error.")
    if score := prediction.against:
        rms = percent(score.rms_percent)
        sentences.append(("Against ", Name(score.dataset), f", the rms deviation is {rms}."))
        if (share := score.share_within) is not None:
            count = int(np.isfinite(prediction.values).sum())
            held = f"{round(share * count)} of the {counted(count, 'row')} ({100 * share:.0f} %)"
            own = "" if score.uncertainty is None else ", with the rows' own uncertainties,"
            sentences.append(f"The 95 % band{own} holds {held}.")
    return tuple(part for sentence in sentences for part in (" ", sentence))[1:] or ""


def _every_digit(prediction: Prediction) -> Iterator[Block]:
    frame = prediction.to_frame()
    yield columns_table("prediction", {name: frame[name].tolist() for name in frame.columns})


def _further_curves(prediction: Prediction) -> Iterator[Block]:
    places = prediction.places()
    if drawn := _drawn_curves(prediction):
        yield columns_table(
            "", {**_rounded(places, 6), **_rounded(drawn, 4)}, shown_in=View.VERBOSE
        )
        description = "What the model says lies behind the prediction"
        yield Figure("curves", partial(_curves_figure, prediction), description)
    if state := {STATE[name]: x for name, x in prediction.curves.items() if name in STATE}:
        if prediction.concentration is not None:  # it is that of the solution, however probed
            places = dict(list(places.items())[:1])
        table = columns_table("", {**_rounded(places, 6), **_rounded(state, 4)})
        once = replace(table, rows=list(dict.fromkeys(map(tuple, table.rows))))
        yield Section("The state of the theory", [once], shown_in=View.VERBOSE | View.WORKBENCH)


def _drawn_curves(prediction: Prediction) -> dict[str, Array]:
    return {name: column for name, column in prediction.curves.items() if name not in STATE}


def _is_telling(assumed: Notice) -> bool:
    """Tell whether it does more than repeat a value of the user's, or a solvent's constant."""
    is_given = assumed.code == "held" and assumed.values["origin"] == GIVEN
    return not (is_given or assumed.code == "solvent-constant")


def prediction_figure(prediction: Prediction, style: "Style") -> "Drawn":
    """Draw the prediction with its 95 % band, and any dataset."""
    from ionfit.reports.drawing.style import CURVES, DATA, WIDTH, label, legend_below, shortened

    figure, kind = style.figure(0.65 * WIDTH, 3.7), _kind(prediction)
    axes, (x_label, x) = figure.subplots(), abscissa(prediction)
    mark_axes(axes, prediction)
    score, ends = prediction.against, (prediction.lower, prediction.upper)
    lower, upper = (prediction.values if end is None else end for end in ends)
    curves = rows_by_curve(prediction)
    if is_scattered := len(curves) > len(CURVES):
        curves = {"": list(range(len(x)))}
    for (curve, rows), colour in zip(curves.items(), CURVES, strict=False):
        y, low, high = prediction.values[rows], lower[rows], upper[rows]
        if len(set(x[rows])) < 3 or is_scattered:
            arms = np.abs([y - low, high - y])
            axes.errorbar(
                x[rows], y, arms, fmt="_", ms=9, color=colour, label=curve or "prediction"
            )
        else:
            axes.plot(x[rows], y, color=colour, label=curve or "prediction")
            axes.fill_between(x[rows], low, high, color=colour, alpha=0.12, lw=0)
            if prediction.corrected is not None and _is_corrected(prediction):
                name = "" if curve else "with model error"
                axes.plot(x[rows], prediction.corrected[rows], ":", color=colour, label=name)
        if score:
            colour, name = (colour, "") if curve else (DATA, "measured")
            axes.plot(x[rows], score.measured[rows], "o", mew=0, color=colour, label=name)
            if score.uncertainty is not None:
                bars = score.uncertainty[rows]
                axes.errorbar(x[rows], score.measured[rows], bars, fmt="none", color=colour, lw=0.8)
    legend_below(figure)
    if score and score.ratios and not is_scattered:
        figure.legends[0].set_title(style.name(prediction.salt.replace("+", " : ")))
    style.label_axes(axes, label(shortened(x_label)), label(kind.symbol, kind.unit))
    return figure


def rows_by_curve(prediction: Prediction) -> dict[str, list[int]]:
    """Return the rows of each ratio of salts and time, in the order of the abscissa.

    The name is empty where all the rows lie on one curve.
    """
    (x_label, x), score = abscissa(prediction), prediction.against
    names = list(score.ratios if score and score.ratios else [""] * len(x))
    if "time" in prediction.state and x_label != VARIABLES["time"].header:
        times = ["long times" if np.isnan(t) else f"{t:g} ps" for t in prediction.state["time"]]
        if 1 < len(set(times)) < len(times):
            names = [f"{ratio} {time}".strip() for ratio, time in zip(names, times, strict=True)]
    curves = grouped(range(len(x)), names.__getitem__)
    return {name: sorted(rows, key=lambda row: x[row]) for name, rows in curves.items()}


def mark_axes(axes: "Axes", prediction: Prediction) -> None:
    """Give times a logarithmic axis, and shade the negative side of a pair correlation."""
    from ionfit.reports.drawing.style import GREY

    header, x = abscissa(prediction)
    is_logarithmic = any(
        each.header == header for each in VARIABLES.values() if each.is_logarithmic
    )
    if is_logarithmic and np.ptp(np.log10(x)) >= _DECADES_FOR_A_LOG_AXIS:
        axes.set_xscale("log")
    lowest = prediction.values.min()
    if _kind(prediction) in (PAIR_CORRELATION, CONTACT_VALUE) and lowest < 0:
        axes.axhspan(lowest, 0, color=GREY, alpha=0.2, lw=0, label="unphysical", zorder=0)


def abscissa(prediction: Prediction) -> tuple[str, Array]:
    """Return the label and the values of the first condition that varies."""
    places = prediction.places()
    header = next((name for name, x in places.items() if np.ptp(x) > 0), next(iter(places)))
    return prediction.place_title(header), places[header]


def _curves_figure(prediction: Prediction, style: "Style") -> "Drawn | None":
    from ionfit.reports.fit.figures import curves_figure

    x_label, x = abscissa(prediction)
    if len(x) < 3 or len(np.unique(x)) < len(x) or len(rows_by_curve(prediction)) > 1:
        return None
    order, panels = np.argsort(x, kind="stable"), dict[tuple[str, str], dict[str, Curve]]()
    for name, values in _drawn_curves(prediction).items():
        errors = prediction.curve_uncertainties[name][order]
        curve = Curve(x[order], values[order], prediction.coverage_factor * errors, errors)
        panels.setdefault((x_label, curve_axis(name, _kind(prediction))), {})[name] = curve
    return curves_figure(panels, style)
