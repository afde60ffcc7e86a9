"""Results and predictions in the terminal."""

import io

from rich.console import Console, Group, RenderableType
from rich.text import Text

from ionfit.chemistry.properties import PROPERTIES
from ionfit.fitting.prediction import Prediction
from ionfit.fitting.result import Result
from ionfit.reports import summary
from ionfit.reports.console import STYLES, bullets, grid, notices, plain
from ionfit.reports.rounding import interval_text, rounded


def result_summary(result: Result) -> RenderableType:
    """Return the answer, then how far to trust it, then what it rests on."""
    parts: list[RenderableType] = [
        plain(summary.heading(result), "bold"),
        grid((plain(name, "cyan"), line) for name, line in summary.opening_lines(result)),
        "",
    ]
    if lines := summary.parameter_lines(result):
        answers = [(plain(each.statement, "bold"), plain(each.title, "dim")) for each in lines]
        headers = ["", "95 % profile", "posterior", "95 % posterior"][: 4 if result.sampling else 2]
        rows = [(e.name, e.interval, e.posterior, e.posterior_interval) for e in lines]
        parts += [grid(answers), "", grid((row[: len(headers)] for row in rows), headers), ""]
    if joint := summary.joint_table(result):
        parts += [grid(joint, summary.JOINT_HEADERS), ""]
    facts = [
        (
            "Derived",
            "\n".join(f"{e.statement} (95 %: {e.interval})" for e in summary.derived_lines(result)),
        ),
        ("Fixed", "\n".join(summary.fixed_lines(result))),
        ("Correlated", ", ".join(summary.strong_correlations(result))),
        ("Sampling", summary.sampling_line(result)),
        ("Errors", summary.ERROR_MEANING if lines else ""),
    ]
    stated = [
        (plain(label if index == 0 else "", "dim"), line)
        for label, text in facts
        for index, line in enumerate(text.splitlines())
    ]
    if stated:
        parts += [grid(stated), ""]
    parts.append(Text.assemble("Verdict: ", (result.verdict, STYLES[result.verdict])))
    if result.warnings:
        parts.append(notices(result.warnings))
    return Group(*parts, "", "Assumed", bullets(summary.assumptions(result), "dim"))


def summary_text(result: Result) -> str:
    """Return the summary as plain text."""
    page = io.StringIO()
    console = Console(file=page, width=88, color_system=None, force_jupyter=False)
    console.print(result_summary(result))
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def prediction_summary(prediction: Prediction) -> RenderableType:
    """Return a table of predicted values."""
    kind = PROPERTIES[prediction.property]
    headers = [prediction.concentration_unit, f"{kind.symbol} ({kind.unit})".removesuffix(" ()")]
    rows = [
        [f"{conc:g}", f"{value:.6g}"]
        for conc, value in zip(prediction.concentration, prediction.values, strict=True)
    ]
    if prediction.lower is not None and prediction.upper is not None:
        headers.append("95 % band")
        for row, value, low, high in zip(
            rows, prediction.values, prediction.lower, prediction.upper, strict=True
        ):
            resolution = (high - low) / 4
            row[1:] = rounded(value, resolution), interval_text((low, high), resolution)
    subject = kind.of(prediction.species).subject
    title = f"{subject[0].upper()}{subject[1:]} {prediction.salt}, from {prediction.model}"
    parts: list[RenderableType] = [plain(title, "bold"), grid(rows, headers), ""]
    if prediction.warnings:
        parts += [notices(prediction.warnings), ""]
    return Group(*parts, "Assumed", bullets(prediction.assumptions, "dim"))
