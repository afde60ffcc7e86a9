"""Estimates rounded by their uncertainties, ready to print."""

from collections.abc import Mapping
from dataclasses import dataclass

from ionfit.fitting.outcome import Estimate, Interval
from ionfit.reports.rounding import interval_text, plus_minus, rounded


@dataclass(frozen=True)
class ParameterLine:
    """One free parameter, ready to print. A field that does not apply is empty."""

    name: str
    title: str
    unit: str
    value: str
    """With its error and unit, or the reason why there is none."""
    is_number: bool
    least_squares: str
    """The value with its standard error, where `value` has the total instead."""
    alone: str
    """In a joint fit, the span of what the datasets give by themselves."""
    interval: str
    posterior: str
    posterior_interval: str

    @property
    def statement(self) -> str:
        """Such as 'a = 4.25 ± 0.20 Å' or 'x is undetermined'."""
        return f"{self.name} {'=' if self.is_number else 'is'} {self.value}"


def estimate_lines(estimates: Mapping[str, Estimate]) -> list[ParameterLine]:
    """Return a line for each estimate that is free and has a value."""
    return [
        _line(name, estimate, estimate.value)
        for name, estimate in estimates.items()
        if not estimate.fixed and estimate.value is not None
    ]


def _line(name: str, estimate: Estimate, value: float) -> ParameterLine:
    text, least_squares = "undetermined", ""
    if estimate.status != "undetermined":
        number = plus_minus(value, estimate.stderr) if estimate.stderr else f"{value:.6g}"
        if estimate.uncertainty:
            least_squares = number
            number = plus_minus(value, estimate.uncertainty, at_least=estimate.at_least)
        bound = " (at its bound)" if estimate.status == "at-bound" else ""
        text = f"{number} {estimate.unit}".strip() + bound
    pieces = estimate.profile.pieces if estimate.profile else filter(None, [estimate.interval])
    interval = " or ".join(_piece_text(piece, value) for piece in pieces)

    posterior = posterior_interval = ""
    if (summary := estimate.posterior) and not summary.converged:
        posterior = "not converged"
    elif summary:
        quarter = (summary.interval[1] - summary.interval[0]) / 4
        # Where a few far draws set the standard deviation, it describes nothing.
        is_compact = summary.sd < 2 * quarter
        posterior = (
            plus_minus(summary.median, summary.sd)
            if is_compact
            else rounded(summary.median, quarter)
        )
        posterior_interval = interval_text(summary.interval, min(quarter, summary.sd))
    return ParameterLine(
        name,
        estimate.title,
        estimate.unit,
        text,
        estimate.status != "undetermined",
        least_squares,
        "",
        interval,
        posterior,
        posterior_interval,
    )


def _piece_text(piece: Interval, value: float) -> str:
    """Round one piece of a confidence set by its own extent."""
    ends = [end for end in piece if end is not None]
    if len(ends) == 2:
        return interval_text(piece, (ends[1] - ends[0]) / 4)
    return interval_text(
        piece, min((min(abs(end - value), abs(end)) / 2 for end in ends), default=0)
    )
