"""The document of a plan of measurements, and its figure."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ionfit.chemistry.properties import PROPERTIES
from ionfit.reports.document import (
    Cell,
    Document,
    Figure,
    Items,
    Name,
    Paragraph,
    Section,
    Table,
    View,
    Warnings,
    records_table,
)
from ionfit.reports.rounding import plus_minus, rounded
from ionfit.studies.plan.records import MeasurementPlan

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawn

    from ionfit.reports.drawing.style import Style

_MOST_CURVES = 6
_METHOD = (
    "The model was linearised at the fit. Each point was chosen in turn, from round "
    "concentrations, to give the parameter the least variance."
)
_ERRORS = {
    True: "Each dataset had its own noise, calibration offset and Gaussian-process discrepancy.",
    False: "Of the uncertainty budget, only the scatter and the calibration were taken to change.",
}
"""By whether the plan allows for the model's error."""


def plan_document(plan: MeasurementPlan) -> Document:
    """Return what to measure, and the uncertainty after each measurement."""
    is_one_system = len({x.system for x in plan.steps}) == 1 and plan.steps[0].unit is not None
    least = "at least " if plan.at_least else ""
    rows: list[list[Cell]] = [
        [
            PROPERTIES[step.property].title + (f" of {step.species}" if step.species else ""),
            "" if is_one_system else Name(step.system),
            step.concentration and f"{step.concentration:g} {step.unit}",
            f"± {least}{rounded(step.uncertainty, step.uncertainty)} {plan.unit}".strip(),
        ]
        for step in plan.steps
    ]
    limit = " as c → 0" if plan.model_error else ""
    value = plus_minus(plan.value, plan.uncertainty, at_least=plan.at_least)
    now = f" is now {value} {plan.unit}".rstrip()
    where = (" The solution is ", Name(plan.steps[0].system), ".") if is_one_system else ""
    said = (Name(plan.parameter), limit, now, ". ", plan.conclusion, where)
    table = Table("plan", ["measure", "of", "at", "then"], rows).without_empty_columns()
    methods = [Paragraph(f"{_METHOD} {_ERRORS[plan.model_error]}"), *map(Paragraph, plan.assumed)]
    blocks = [
        Paragraph(said),
        replace(table, shown_in=View.SCREEN),
        replace(table, caption=said, shown_in=View.PAPER),
        records_table("plan", plan.rows()),
        Warnings.of(plan.warnings),
        Figure(
            "plan",
            partial(plan_figure, plan),
            "The uncertainty after one more measurement, against where it is made",
            "The uncertainty after any one more measurement. Rings mark those of the plan.",
        ),
        Section("Assumed", [Items(plan.assumed)], shown_in=View.SCREEN),
        Section("", methods, "methods", shown_in=View.PAPER),
    ]
    return Document(plan.title, blocks)


def plan_figure(plan: MeasurementPlan, style: "Style") -> "Drawn":
    """Draw what one more row would give, for the series that are chosen or that would help most."""
    from ionfit.reports.drawing.style import GREY, INK, WIDTH, label, legend_below, looks

    figure = style.figure(0.65 * WIDTH, 3.7)
    axes = figure.subplots()
    ranked = sorted(plan.prospects, key=lambda x: (not x.chosen, x.uncertainty.min()))
    shown = [x for x in ranked if x.axis == ranked[0].axis][:_MOST_CURVES]
    for prospect, (colour, marker) in zip(shown, looks(), strict=False):
        x, y, chosen = prospect.x, prospect.uncertainty, list(prospect.chosen)
        order, name = x.argsort(), style.name(prospect.label, 48)
        axes.plot(x[order], y[order], marker=marker, ms=3, color=colour, label=name)
        axes.plot(x[chosen], y[chosen], "o", ms=10, mfc="none", color=colour)
    axes.axhline(plan.uncertainty, color=GREY, label="now")
    if plan.steps:
        axes.axhline(plan.steps[-1].uncertainty, color=INK, ls="--", label="after the whole plan")
    if ranked[0].x.max() > 10 * ranked[0].x.min():
        axes.set_xscale("log")
    drawn = [plan.uncertainty, *(x.uncertainty for x in plan.steps)]
    drawn += [y for x in shown for y in x.uncertainty]
    axes.set_ylim(0.8 * min(drawn), 1.05 * max(drawn))  # so that a slight gain looks slight
    quantity = f"uncertainty of {style.name(plan.parameter)}"
    style.label_axes(axes, label(ranked[0].axis), label(quantity, plan.unit))
    legend_below(figure)
    return figure
