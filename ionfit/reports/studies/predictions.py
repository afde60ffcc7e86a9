"""The document of a study file's predictions: one figure of all, and the published values."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ionfit.chemistry.properties import PREDICTED
from ionfit.fitting.predict.records import Prediction
from ionfit.models.curves import OTHER_FORMS, curve_axis
from ionfit.reports.document import (
    Block,
    Cell,
    Document,
    Figure,
    Items,
    Name,
    Paragraph,
    References,
    Section,
    Table,
    View,
    Warnings,
    records_table,
)
from ionfit.reports.prediction import abscissa, mark_axes, prediction_table, rows_by_curve
from ionfit.studies.predictions import Case, Predictions, quantities, to_match

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Drawn

    from ionfit.reports.drawing.style import Style

_LINES = ("-", "--", ":", "-.")
_MOST_PANELS_ACROSS = 2


def predictions_document(study: Predictions) -> Document:
    """Return the figure, the published values beside ours, and each prediction's rows."""
    made = study.made
    warned = {notice: case.label for case, x in reversed(made) for notice in x.warnings}
    notices = list(dict.fromkeys(notice for _, x in made for notice in x.warnings))
    assumed = list(dict.fromkeys(notice for _, x in made for notice in x.assumed))
    sources = (source for _, x in made if x.against for source in x.against.sources)
    blocks = [
        *(Paragraph(Name(f"{x.label}: {x.cause}")) for x in study.cases if x.cause),
        Figure("prediction", partial(predictions_figure, study), study.title, _key(study)),
        *_comparisons(study),
        Warnings("", "", notices, [warned[x] for x in notices]),
        Section("Assumed", [Items(assumed)], layout="folded", shown_in=View.PAGES),
        *(
            Section(
                Name(case.label),
                [prediction_table(x, case.shown)],
                layout="folded",
                shown_in=View.PAGES,
            )
            for case, x in made
        ),
        records_table("prediction", study.rows()),
        References(list(dict.fromkeys(sources)), shown_in=View.REPORT | View.PAPER),
    ]
    return Document(study.title, blocks)


def _key(study: Predictions) -> str:
    sentences = {
        "Filled markers are measured.": any(x.against for _, x in study.made),
        "Open stars are published.": any(
            name in case.shown for case in study.cases for name in case.published
        ),
        "The shading is the 95 % band.": any(
            x.curve_uncertainties[name].any() if name in x.curves else x.lower is not None
            for case, x in study.made
            for name in case.shown
        ),
    }
    return " ".join(sentence for sentence, holds in sentences.items() if holds)


def _comparisons(study: Predictions) -> Iterator[Block]:
    published: list[list[Cell]] = [
        [Name(case.label), Name(name), where, to_match(ours, theirs), f"{theirs:g}"]
        for case in study.cases
        for name, where, ours, theirs in case.compared()
    ]
    headers = ("", "quantity", "at", "ionfit", "published")
    yield Table("published", headers, published, "The published values beside those of ionfit.")
    scores: list[list[Cell]] = [
        [Name(case.label), str(len(x.values)), f"{x.against.rms_percent:.1f}"]
        for case, x in study.made
        if x.against
    ]
    yield Table("deviations", ("", "rows", "rms (%)"), scores, "The deviations from the data.")


class _Line(NamedTuple):
    """One quantity of a case. Data have one for each ratio of salts and time."""

    case: Case
    prediction: Prediction
    name: str
    curve: str
    rows: list[int]


def _panels(study: Predictions) -> dict[tuple[str, str], list[_Line]]:
    """Return the lines by the labels of their axes. Single points alone make no panel."""
    panels: dict[tuple[str, str], list[_Line]] = {}
    for case, prediction in study.made:
        x_label, curves = abscissa(prediction)[0], rows_by_curve(prediction)
        for name in case.shown:
            lines = panels.setdefault((x_label, _y_label(prediction, name)), [])
            lines += (_Line(case, prediction, name, *curve) for curve in curves.items())
    return {
        labels: lines
        for labels, lines in panels.items()
        if any(len(line.prediction.values) > 1 for line in lines)
    }


def _y_label(prediction: Prediction, name: str) -> str:
    kind = PREDICTED[prediction.property]
    if name in prediction.curves and name not in OTHER_FORMS:
        return curve_axis(name, kind)
    return kind.label


def predictions_figure(study: Predictions, style: "Style") -> "Drawn | None":
    """Draw every case, with a panel for each pair of axes."""
    from ionfit.reports.drawing.style import WIDTH, label, legend_below, looks, shortened

    if not (panels := _panels(study)):
        return None
    across = min(len(panels), _MOST_PANELS_ACROSS)
    down = -(-len(panels) // across)
    figure = style.figure(WIDTH * (0.65 if across == 1 else 1), 3.7 * down, is_wide=across > 1)
    owners = list(dict.fromkeys((x.case, x.curve) for lines in panels.values() for x in lines))
    look_of = dict(zip(owners, looks(), strict=False))
    is_one_case = sum(len(prediction.values) > 1 for _, prediction in study.made) == 1
    for place, (labels, lines) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(down, across, place)
        names = list(dict.fromkeys(line.name for line in lines))
        for line in lines:
            # Without markers, dashes keep apart the curves that lie on one another.
            owner = line.case, line.curve
            is_plain = len(names) == 1 and not line.prediction.against
            dashes = _LINES[(owners.index(owner) if is_plain else names.index(line.name)) % 4]
            parts = "" if is_one_case else line.case.label, line.curve, line.name * (len(names) > 1)
            legend = style.name(", ".join(filter(None, parts)).replace("_", " "))
            _draw(axes, line, *look_of[owner], dashes, legend)
        if drawn := [line.prediction for line in lines if line.name == line.prediction.property]:
            mark_axes(axes, min(drawn, key=lambda prediction: np.nanmin(prediction.values)))
        style.label_axes(axes, label(shortened(labels[0])), label(labels[1]))
    legend_below(figure)
    return figure


def _draw(axes: "Axes", line: _Line, colour: str, marker: str, dashes: str, legend: str) -> None:
    from ionfit.reports.drawing.style import marker_size, shade

    case, prediction, name, _, rows = line
    x, y = abscissa(prediction)[1][rows], quantities(prediction)[name][rows]
    axes.plot(x, y, color=colour, ls=dashes, label=legend, marker="" if len(rows) > 1 else "_")
    if name in prediction.curves:
        errors = prediction.curve_uncertainties[name][rows]
        shade(axes, x, y, prediction.coverage_factor * errors, colour)
    elif name == prediction.property:
        if prediction.lower is not None and prediction.upper is not None:
            ends = prediction.lower[rows], prediction.upper[rows]
            axes.fill_between(x, *ends, color=colour, alpha=0.1, lw=0)
        if prediction.against:
            measured = prediction.against.measured[rows]
            axes.plot(x, measured, marker, ms=marker_size(0.8), mew=0, color=colour)
    if name in case.published:
        published, size = case.published[name][rows], marker_size(2)
        axes.plot(x, published, "*", ms=size, mfc="none", color=colour, label="published")
