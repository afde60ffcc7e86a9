"""A prediction in the terminal, as a figure, and as the files of a paper."""

from typing import TYPE_CHECKING

import numpy as np
from rich.console import Group, RenderableType

from ionfit.chemistry.properties import PROPERTIES, Property
from ionfit.fitting.records import Curve, Prediction
from ionfit.models.curves import curve_axis
from ionfit.reports.common.console import bullets, grid, notices, plain
from ionfit.reports.common.rounding import plus_minus
from ionfit.reports.fit.summary import percent
from ionfit.wording import capitalised, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANING = "± is the standard uncertainty, with the model's own error."


def _kind(prediction: Prediction) -> Property:
    return PROPERTIES[prediction.property].of(prediction.species)


def title(prediction: Prediction) -> str:
    """Return such as 'Diffusion coefficient of NaCl, from msa'."""
    return f"{capitalised(_kind(prediction).subject)} {prediction.salt}, from {prediction.model}"


def columns(prediction: Prediction, *, with_curves: bool = False) -> dict[str, list[str]]:
    """Return the rounded cells under their headers."""
    kind = _kind(prediction)
    cells = {name: [f"{x:g}" for x in column] for name, column in prediction.places().items()}
    header = f"{kind.symbol} ({kind.unit})".removesuffix(" ()")
    cells[header] = [f"{value:.6g}" for value in prediction.values]
    if prediction.uncertainty is not None:
        cells[header] = list(map(plus_minus, prediction.values, prediction.uncertainty))
    corrected, errors = prediction.corrected, prediction.corrected_uncertainty
    if corrected is not None and errors is not None and _is_corrected(prediction):
        cells["corrected"] = list(map(plus_minus, corrected, errors))
    if prediction.against:
        cells["measured"] = [f"{value:.6g}" for value in prediction.against.measured]
    others = {**prediction.beside, **(prediction.curves if with_curves else {})}
    return cells | {name: [f"{x:.4g}" for x in column] for name, column in others.items()}


def _is_corrected(prediction: Prediction) -> bool:
    return prediction.corrected is not None and not np.array_equal(
        prediction.corrected, prediction.values
    )


def remarks(prediction: Prediction) -> list[str]:
    """Return what the ± is, and how any dataset compares."""
    lines = [] if prediction.uncertainty is None else [_MEANING]
    if _is_corrected(prediction):
        lines.append("The corrected value adds the estimate of that error.")
    if score := prediction.against:
        lines.append(f"Against {score.dataset}, the rms deviation is {percent(score.rms_percent)}.")
        if score.share_within is not None:
            inside, rows = (
                round(score.share_within * len(score.measured)),
                counted(len(score.measured), "row"),
            )
            lines.append(
                f"Twice the uncertainty holds {inside} of the {rows} "
                f"({100 * score.share_within:.0f} %)."
            )
    return lines


def prediction_summary(prediction: Prediction, *, verbose: bool = False) -> RenderableType:
    """Return a table of predicted values."""
    cells = columns(prediction)
    parts: list[RenderableType] = [
        plain(title(prediction), "bold"),
        grid(zip(*cells.values(), strict=True), list(cells)),
        "",
    ]
    if verbose and prediction.curves:
        further = {
            name: x
            for name, x in columns(prediction, with_curves=True).items()
            if name in (*prediction.places(), *prediction.curves)
        }
        parts += [grid(zip(*further.values(), strict=True), list(further)), ""]
    parts += [grid([[" ".join(remarks(prediction))]]), ""] if remarks(prediction) else []
    if prediction.warnings:
        parts += [notices(prediction.warnings), ""]
    return Group(*parts, "Assumed", bullets(prediction.assumptions, "dim"))


def prediction_figure(prediction: Prediction) -> "Figure":
    """Draw the prediction with twice its uncertainty, and any dataset."""
    from matplotlib.figure import Figure

    from ionfit.reports.common.style import DATA, MODEL, WIDTH, label, shortened, tidy

    figure, kind = Figure(figsize=(0.65 * WIDTH, 3.9), layout="constrained"), _kind(prediction)
    axes, (x_label, x) = figure.subplots(), _abscissa(prediction)
    order = np.argsort(x, kind="stable")
    x, y = x[order], prediction.values[order]
    band = np.zeros(len(x)) if prediction.uncertainty is None else 2 * prediction.uncertainty[order]
    # The rows of a mixture at several ratios lie on no one curve.
    if len(np.unique(x)) < 3 or (prediction.against and "+" in prediction.salt):
        axes.errorbar(x, y, band, fmt="_", ms=9, color=MODEL, lw=1.2, label="prediction")
    else:
        axes.plot(x, y, color=MODEL, lw=1.6, label="prediction")
        axes.fill_between(x, y - band, y + band, color=MODEL, alpha=0.15, lw=0)
        if prediction.corrected is not None and _is_corrected(prediction):
            axes.plot(
                x, prediction.corrected[order], ":", color=MODEL, lw=1, label="with model error"
            )
    if score := prediction.against:
        axes.plot(x, score.measured[order], "o", ms=4, mew=0, color=DATA, label="measured")
    axes.legend(frameon=False, fontsize=9)
    tidy(axes, label(shortened(x_label)), label(kind.symbol, kind.unit))
    return figure


def _abscissa(prediction: Prediction) -> tuple[str, np.ndarray]:
    places = prediction.places()
    header = next((name for name, column in places.items() if np.ptp(column)), next(iter(places)))
    return header if prediction.concentration is None else f"concentration ({header})", places[
        header
    ]


def curves_of(prediction: Prediction) -> "Figure | None":
    """Draw the model's further curves."""
    from ionfit.reports.fit.figures import curves_figure

    x_label, x = _abscissa(prediction)
    order, panels = np.argsort(x, kind="stable"), dict[tuple[str, str], dict[str, Curve]]()
    for name, values in prediction.curves.items() if len(np.unique(x)) == len(x) > 2 else ():
        curve = Curve(x[order], values[order], 2 * prediction.curve_uncertainties[name][order])
        panels.setdefault((x_label, curve_axis(name, _kind(prediction))), {})[name] = curve
    return curves_figure(panels)
