"""A result in words and rounded numbers, shared by the terminal, the notebook and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

from ionfit.fitting.outcome import DatasetFit, Estimate, Interval
from ionfit.fitting.result import Result
from ionfit.reports.rounding import interval_text, plus_minus, rounded

ERROR_MEANING = (
    "± is the least-squares standard error. It reflects only the noise of the points; the "
    "range, the model and any bias of the data can move a value much further."
)
MOST_DATASETS_IN_FULL = 2
JOINT_HEADERS = ("dataset", "rows", "rms", "weight", "fitted alone")
_STRONG_CORRELATION = 0.9


@dataclass(frozen=True)
class ParameterLine:
    """One free parameter, ready to print. A field that does not apply is empty."""

    name: str
    title: str
    unit: str
    value: str
    """With its error and unit, or the reason why there is none."""
    is_number: bool
    interval: str
    posterior: str
    posterior_interval: str

    @property
    def statement(self) -> str:
        """Such as 'a = 4.250 ± 0.017 Å' or 'x is undetermined'."""
        return f"{self.name} {'=' if self.is_number else 'is'} {self.value}"


def heading(result: Result) -> str:
    """Return the model's title, with its options."""
    title = result.theory.title
    chosen = ", ".join(f"{name}={value}" for name, value in result.settings.option.items())
    return title[0].upper() + title[1:] + (f" ({chosen})" if chosen else "")


def dataset_line(fit: DatasetFit) -> str:
    """Return the system, the rows used and the misfit."""
    misfit = f", rms {percent(fit.rms_percent)}" if fit.rms_percent is not None else ""
    rows = f"{_rows_used(fit)} row{'s' * (len(fit.data) > 1)}"
    return f"{fit.data.kind.subject} {fit.data.conditions}; {rows} ({fit.range}){misfit}"


def opening_lines(result: Result) -> list[tuple[str, str]]:
    """Return a name and a line for each dataset or, if there are many, one for them all."""
    fits = result.datasets
    if len(fits) <= MOST_DATASETS_IN_FULL:
        return [(fit.data.name, dataset_line(fit)) for fit in fits]
    salts, media, ranges = (
        dict.fromkeys(texts)
        for texts in zip(
            *((fit.salt, str(fit.data.conditions.solvent), fit.range) for fit in fits), strict=True
        )
    )
    rows = f"{result.statistics.n_points} of {sum(len(fit.data) for fit in fits)} rows"
    line = f"{', '.join(salts)} in {' and '.join(media)}; {rows} ({'; '.join(ranges)})"
    return [(f"{len(fits)} datasets", line)]


def _rows_used(fit: DatasetFit) -> str:
    """Return '16 of 29', or '16' if that is all."""
    return f"{fit.n_points} of {len(fit.data)}" if fit.n_outside else str(fit.n_points)


def percent(value: float | None) -> str:
    """Return a percentage to two digits; nothing for None."""
    return "" if value is None else f"{rounded(value, value)} %"


def weight(fit: DatasetFit) -> str:
    """Return a dataset's share of a joint fit; nothing if it is coupled to no other."""
    if fit.weight_percent is None:
        return ""
    return f"{fit.weight_percent:.0f} %" if fit.weight_percent >= 1 else "< 1 %"


def joint_table(result: Result) -> list[tuple[str, ...]]:
    """Return, under `JOINT_HEADERS`, how each dataset of a joint fit fares; nothing if single."""
    if len(result.datasets) == 1 or result.verdict == "failed":
        return []
    return [
        (
            fit.data.name,
            f"{fit.n_points}/{len(fit.data)}",
            percent(fit.rms_percent),
            weight(fit),
            "; ".join(line.statement for line in _lines(fit.alone)),
        )
        for fit in result.datasets
    ]


def parameter_lines(result: Result) -> list[ParameterLine]:
    """Return the free parameters; none if the fit failed."""
    return _lines(result.parameters)


def derived_lines(result: Result) -> list[ParameterLine]:
    """Return the quantities that follow from the free parameters."""
    return _lines(result.derived)


def _lines(estimates: Mapping[str, Estimate]) -> list[ParameterLine]:
    return [
        _line(name, estimate, estimate.value)
        for name, estimate in estimates.items()
        if not estimate.fixed and estimate.value is not None
    ]


def fixed_lines(result: Result) -> list[str]:
    """Return the fixed parameters, with a line for those of each unit and origin."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, each in result.parameters.items():
        if each.fixed:
            groups.setdefault((each.unit, each.origin), []).append(f"{name} = {each.value:.6g}")
    return [
        f"{', '.join(values)} {unit}".strip() + f" ({origin})"
        for (unit, origin), values in groups.items()
    ]


def bound_lines(result: Result) -> list[str]:
    """Return the bounds of each free parameter, and its prior if the fit was sampled."""
    lines = []
    for name, each in result.parameters.items():
        if each.bounds:
            low, high = each.bounds
            ends = [
                f"{word} {end:g}"
                for word, end in (("from", low), ("up to", high))
                if end is not None
            ]
            extent = f"{' '.join(ends)} {each.unit}".strip() if ends else "with no bounds"
            prior = f"; its prior is {each.prior}" if each.prior else ""
            lines.append(f"{name} is free {extent}{prior}.")
    return lines


def _salt_lines(result: Result) -> list[str]:
    """Return how each formula was read."""
    salts = (salt for fit in result.datasets for salt in fit.data.conditions.salts)
    readings = dict.fromkeys(f"{salt} as {salt.cation} and {salt.anion}" for salt in salts)
    return ["; ".join(readings).replace(" as ", " is read as ", 1) + "."]


def has_correlations(result: Result) -> bool:
    """Tell whether any two parameters are correlated at all."""
    return any(result.correlations[i][j] for i, j in combinations(result.correlations, 2))


def strong_correlations(result: Result) -> list[str]:
    """Return the pairs of parameters that should only be quoted together."""
    return [
        f"{first} and {second} {correlation:+.3f}"
        for first, second in combinations(result.correlations, 2)
        if abs(correlation := result.correlations[first][second]) >= _STRONG_CORRELATION
    ]


def sampling_line(result: Result) -> str:
    """Return the size and the checks of the chain; nothing if there is none."""
    if (sampling := result.sampling) is None:
        return ""
    size = f"{sampling.walkers} walkers × {sampling.steps} steps, seed {sampling.seed}"
    if not sampling.converged:
        return f"MCMC has not converged ({size})."
    posteriors = [each.posterior for each in result.parameters.values() if each.posterior]
    ess, rhat = min(p.ess or 0 for p in posteriors), max(p.rhat or 0 for p in posteriors)
    return f"MCMC converged: {ess:,.0f} effective samples, R-hat {rhat:.3f} ({size})."


def assumptions(result: Result) -> list[str]:
    """Return everything that was assumed, each thing once."""
    lines = [*_salt_lines(result), *(line for fit in result.datasets for line in fit.assumptions)]
    for earlier in result.preliminary:
        rows = "; ".join(f"{fit.data.name} ({dataset_line(fit)})" for fit in earlier.datasets)
        lines.append(
            f"The preliminary fit is: {heading(earlier)} on {rows}. "
            "Its errors are not carried over."
        )
        lines += assumptions(earlier)
    openings = [line.split()[:2] for line in lines]  # sentences that start alike stay together
    return sorted(dict.fromkeys(lines), key=lambda line: openings.index(line.split()[:2]))


def _piece_text(piece: Interval, value: float) -> str:
    """Round one piece of a confidence set by its own extent."""
    ends = [end for end in piece if end is not None]
    if len(ends) == 2:
        return interval_text(piece, (ends[1] - ends[0]) / 4)
    return interval_text(
        piece, min((min(abs(end - value), abs(end)) / 2 for end in ends), default=0)
    )


def _line(name: str, estimate: Estimate, value: float) -> ParameterLine:
    text = "undetermined"
    if estimate.status != "undetermined":
        number = plus_minus(value, estimate.stderr) if estimate.stderr else f"{value:.6g}"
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
        interval,
        posterior,
        posterior_interval,
    )
