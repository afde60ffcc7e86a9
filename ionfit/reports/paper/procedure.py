"""What was fitted and how, in prose."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import compress

from ionfit.errors import capitalised, listed
from ionfit.fitting.layout import SUPPLIED
from ionfit.fitting.outcome import DatasetFit, Estimate
from ionfit.fitting.result import Result
from ionfit.fitting.robust import FREEDOM
from ionfit.reports.paper.prose import grouped, series, subject, with_citations
from ionfit.reports.paper.references import References

_MOST_ROWS_NAMED = 8
_SWITCHED_OFF = ("false", "none")
_ORIGINS = {SUPPLIED: "from a preliminary fit"}


def fit_sentences(result: Result, references: References, program: str) -> Iterator[str]:
    """Say what was fitted with what, on which points and weights, and with which parameters."""
    fits, theory = result.datasets, result.theory
    verb = "was" if len({fit.data.subject for fit in fits}) == 1 else "were"
    title = f"user-defined model {result.model}" if theory.is_own else theory.title
    model = title + references.cite([theory.source])
    if equation := _equation(result):
        model += f", {equation},"
    options = [f"{k} = {v}" for k, v in theory.options.items() if v not in _SWITCHED_OFF]
    using = f", using {program}" * bool(program)
    using += f" (option{'s' * (len(options) > 1)} {', '.join(options)})" * bool(options)
    data = capitalised(subject(fits, in_full=True))
    if not result.statistics.n_free:
        yield f"{data} {verb} compared with the {model} with no free parameter{using}."
    else:
        how = "by least squares"
        if result.settings.robust:
            how = f"by maximum likelihood with Student-t noise of {FREEDOM} degrees of freedom"
        yield f"{data} {verb} fitted{_manner(result)} with the {model} {how}{using}."
    yield from _rows(fits, references, "fit" if result.statistics.n_free else "comparison")
    if result.statistics.n_free:
        yield from _weights(result)
    yield from _parameters(result, references)


def _equation(result: Result) -> str:
    """Return the model's equation, if it stands alone and is the one that was fitted."""
    lines = result.theory.equation
    # It is that of the default options, and may have a default value in place of a parameter.
    if result.settings.option or sum(" = " in line for line in lines) != 1:
        return ""
    chosen = {
        key
        for fit in result.datasets
        for key, name in fit.parameter_names.items()
        if not result.parameters[name].fixed or result.parameters[name].origin == "given"
    }
    return lines[0] if all(key in lines[0] for key in chosen) else ""


def _manner(result: Result) -> str:
    fits = result.datasets
    if len(fits) == 1:
        return ""
    if all(fit.weight_percent is None for fit in fits):
        return " separately"
    common = set.intersection(*(set(fit.parameter_names.values()) for fit in fits))
    if any(not result.parameters[name].fixed for name in common):
        return " jointly"
    return ", jointly where they share a parameter,"


def _rows(fits: Sequence[DatasetFit], references: References, work: str) -> Iterator[str]:
    for extent, own in grouped(fits, lambda fit: fit.range).items():
        counts = []
        for fit in own:
            size, used = len(fit.data), set(compress(fit.data.row_sources, fit.used))
            count = f"{fit.n_points} of the {size}" if fit.n_points < size else f"all {size}"
            what = f" for {subject([fit])}" * (len(fits) > 1)
            where = {
                "library": " from the literature" * (not what),
                "file": f" in {fit.data.name}",
            }.get(fit.data.origin, "")
            cited = references.cite(each for each in fit.data.sources if each.key in used)
            counts.append(f"{count} points{what}{where}{cited}")
        limits = extent.removesuffix(", extended")
        over = f"over the range {limits}, " * bool(re.search("[≤≥]", limits))
        over += "extended to take in enough points, " * (limits != extent)
        yield capitalised(f"{over}the {work} used {series(counts)}.")
    for fit in (each for each in fits if each.excluded):
        rows = listed([fit.data.describe_row(row) for row in fit.excluded], _MOST_ROWS_NAMED)
        whose = f" for {subject([fit])}" * (len(fits) > 1)
        count = "One point" if fit.n_excluded == 1 else f"In all, {fit.n_excluded} points"
        yield f"{count}{whose} {'was' if fit.n_excluded == 1 else 'were'} excluded: {rows}."


def _weights(result: Result) -> Iterator[str]:
    fits = result.datasets

    def for_each(describe: Callable[[DatasetFit], str]) -> str:
        groups = grouped(fits, describe)
        if len(groups) == 1:
            return next(iter(groups))
        *first, last = (f"{text} for {subject(own)}" for text, own in groups.items())
        return f"{'; '.join(first)}; and {last}"

    joint = " and" if len(fits) == 1 else ". They were"
    yield f"Residuals were taken {for_each(_residual_scale)}{joint} weighted by {for_each(_noise)}."
    own_errors = [fit for fit in fits if fit.data.concentration_uncertainty is not None]
    if own_errors:
        yield (
            f"For {subject(own_errors)}, the weights include the stated uncertainty of each "
            "concentration."
        )
    if result.settings.conc_uncertainty and len(own_errors) < len(fits):
        yield (
            f"The weights include an uncertainty of {result.settings.conc_uncertainty_text} in "
            f"{'every other' if own_errors else 'each'} concentration."
        )


def _residual_scale(fit: DatasetFit) -> str:
    kind, is_stated = fit.kind, fit.data.uncertainty is not None
    if kind.is_logarithmic and (is_stated or kind.residual == "relative"):
        return f"in {kind.working_symbol}"
    return "as absolute differences" if is_stated else f"as {kind.residual} differences"


def _noise(fit: DatasetFit) -> str:
    size, comma, origin = fit.noise.partition(", ")
    if size.startswith("the stated"):
        return size + f" ({origin})" * bool(comma)
    origin = "the lowest allowed" if origin == "the floor" else f"estimated {origin}"
    return f"a noise level of {size.removesuffix(' (rms)')} ({origin})"


def _parameters(result: Result, references: References) -> Iterator[str]:
    free = [_introduced(name, each) for name, each in result.parameters.items() if not each.fixed]
    if free:
        yield f"The free parameter{' was' if len(free) == 1 else 's were'} {listed(free)}."
    fixed = [(name, each) for name, each in result.parameters.items() if each.fixed]
    held = [
        listed([f"{name} = {each.value:.6g} {each.unit}".strip() for name, each in own])
        + with_citations(f" ({_ORIGINS.get(origin, origin)})", result, references) * bool(origin)
        for origin, own in grouped(fixed, lambda pair: pair[1].origin).items()
    ]
    if held:
        yield f"The fixed value{' was' if len(fixed) == 1 else 's were'} {series(held)}."
    for name, (value, error) in result.settings.constrain.items():
        units = (each.unit for own, each in result.parameters.items() if _is_called(own, name))
        unit = next(units, "")
        yield (
            f"The value of {name} was constrained by counting {_with_unit(value, unit)} ± "
            f"{_with_unit(error, unit)} as one more measurement."
        )


def _is_called(name: str, said: str) -> bool:
    return f"{name}_".startswith(f"{said}_") or said.startswith(f"{name}_")


def _with_unit(said: float | str, unit: str) -> str:
    try:
        return f"{float(said):.12g} {unit}".strip()
    except ValueError:  # it has a unit of its own
        return str(said)


def _introduced(name: str, estimate: Estimate) -> str:
    """Return such as 'x (exponent, between 0.4 and 8)', without a title that adds nothing."""
    title = estimate.title * (estimate.title not in (name, "parameter"))
    about = ", ".join(filter(None, (title, _bounds(estimate))))
    return f"{name} ({about})" if about else name


def _bounds(estimate: Estimate) -> str:
    low, high = estimate.bounds or (None, None)
    if low is None and high is None:
        return ""
    extent = f"at most {high:g}" if low is None else f"at least {low:g}"
    if low is not None and high is not None:
        extent = f"between {low:g} and {high:g}"
    return f"{extent} {estimate.unit}".rstrip()
