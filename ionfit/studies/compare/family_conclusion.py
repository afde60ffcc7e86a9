"""What the table of a family shows: whether the data fix x, and if not, what they do fix."""

from collections.abc import Iterable, Iterator, Sequence

from ionfit.fitting.records import Estimate
from ionfit.studies.compare.records import ExponentSeries
from ionfit.studies.study import Finding
from ionfit.wording import listed

_MOST_UNCERTAIN = 0.5  # of its value, beyond which a fit too says that it is not measured
_MOST_NAMES = 9
_FAR = 2  # uncertainties


def is_measured(estimate: Estimate) -> bool:
    """Tell whether a value is determined, with a combined uncertainty of under half its size."""
    error = estimate.uncertainty if estimate.uncertainty is not None else estimate.stderr
    if estimate.status != "determined" or estimate.value is None or error is None:
        return False
    return error <= _MOST_UNCERTAIN * abs(estimate.value)


def fixes_exponent(exponent: Finding) -> bool:
    """Tell whether a fit measures x, and closes its profile interval at both ends."""
    return is_measured(exponent) and None not in (exponent.profile_interval or (None,))


def conclusion(table: Sequence[ExponentSeries], shared: Finding | None) -> str:
    """Return some sentences, of which the first says whether x is fixed."""
    if not (fitted := [series for series in table if not series.exponents[0].has_failed]):
        return "The cube-root law could not be fitted to any salt."
    on_x = _on_shared(fitted, shared) if shared else _on_own(fitted)
    failed = [series for series in table if series not in fitted]
    left_out = [f"{_names(failed)} could not be fitted."] if failed else []
    return " ".join([*on_x, *_on_published(fitted), *left_out])


def _on_own(fitted: Sequence[ExponentSeries]) -> Iterator[str]:
    firm = [series for series in fitted if fixes_exponent(series.exponents[0])]
    if loose := [series for series in fitted if series not in firm]:
        which = f" for {_names(loose)}" if firm else ""
        yield f"These data do not fix x{which}; {_what_is_fixed(loose)}."
    if firm:
        ends = (end(x.exponents[0].value or 0 for x in firm) for end in (min, max))
        values = " to ".join(dict.fromkeys(f"{end:.1f}" for end in ends))
        yield f"{'They' if loose else 'These data'} give x = {values} for {_names(firm)}."


def _on_shared(fitted: Sequence[ExponentSeries], shared: Finding) -> Iterator[str]:
    if shared.has_failed:
        yield f"No shared x could be fitted; {_what_is_fixed(fitted)}."
    elif fixes_exponent(shared):
        error = shared.uncertainty or shared.stderr or 0
        digits = 1 if error >= 0.95 else 2 if error >= 0.0095 else 3
        least = "at least " * shared.at_least
        yield f"Together the salts give x = {shared.value:.{digits}f} ± {least}{error:.{digits}f}."
    else:
        yield f"Even together, these data do not fix x; {_what_is_fixed(fitted)}."
    for test in (notice for notice in shared.warnings if notice.code == "series-tested"):
        yield test.statement
        has_trend = any(
            notice.code == "correlated-residuals"
            for series in fitted
            for notice in series.exponents[0].warnings
        )
        if test.case == "salts-differ" and has_trend:
            yield _on_trend(fitted, shared)


def _on_trend(fitted: Sequence[ExponentSeries], shared: Finding) -> str:
    """Qualify a failed F test, which takes a misfit of the law for evidence."""
    doubt = "But a trend in the residuals makes that test too strict"
    gaps = _gaps((series, shared.value) for series in fitted)
    if not (gaps and fixes_exponent(shared)):
        return f"{doubt}."
    if far := [name for name, gap in gaps.items() if gap > _FAR]:
        names = listed(far, _MOST_NAMES)
        return f"{doubt}. The shared x is over two uncertainties away for {names}."
    return f"{doubt}: no salt's own x is two uncertainties from the shared one."


def _gaps(pairs: Iterable[tuple[ExponentSeries, float | None]]) -> dict[str, float]:
    """Return how far each determined x lies from another value, in its own uncertainties."""
    return {
        series.name: abs(x.value - other) / x.uncertainty
        for series, other in pairs
        for x in series.exponents
        if other and x.status == "determined" and x.value and x.uncertainty
    }


def _what_is_fixed(table: Sequence[ExponentSeries]) -> str:
    """Say which coefficients are measured once x is held at the theory's value."""
    clauses = []
    for key in ("B", "D"):
        firm = [x for x in table if key in x.coefficients and is_measured(x.coefficients[key])]
        if firm:
            clauses.append(key if len(firm) == len(table) else f"{key} for {_names(firm)}")
    if not clauses:
        return "even with x = 2 they fix neither B nor D"
    joint = " and " if clauses == ["B", "D"] else ", and "
    return f"with x = 2 they fix {joint.join(clauses)}"


def _on_published(fitted: Sequence[ExponentSeries]) -> Iterator[str]:
    """Compare by our own uncertainty, since the paper does not say what its ± means."""
    gaps = _gaps((x, x.published) for x in fitted if fixes_exponent(x.exponents[0]))
    if far := [name for name, gap in gaps.items() if gap > _FAR]:
        yield f"The published x is over two uncertainties away for {listed(far, _MOST_NAMES)}."
    elif gaps:
        yield "Each x that a salt fixes is within two uncertainties of the published one."


def _names(table: Sequence[ExponentSeries]) -> str:
    return listed([series.name for series in table], _MOST_NAMES)
