"""What the table of a family shows: whether the data fix x, and if not, what they do fix."""

from collections.abc import Iterator, Sequence

from ionfit.fitting.records import Estimate
from ionfit.studies.compare.records import ExponentSeries
from ionfit.studies.study import Finding
from ionfit.wording import listed

_MOST_UNCERTAIN = 0.5  # of its value, beyond which a fit too says that it is not measured
_MOST_NAMES = 9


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
        return "No salt could be fitted."
    on_x = _on_shared(fitted, shared) if shared else _on_own(fitted)
    return " ".join([*on_x, *_on_published(fitted)])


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
    yield from (notice.message for notice in shared.warnings if notice.code == "series-tested")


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
    gaps = {
        series.name: abs(x.value - series.published) / x.uncertainty
        for series in fitted
        for x in series.exponents
        if series.published and fixes_exponent(x) and x.value and x.uncertainty
    }
    if far := [name for name, gap in gaps.items() if gap > 2]:
        yield f"The published x is over two uncertainties away for {listed(far, _MOST_NAMES)}."
    elif gaps:
        yield "Each x that a salt fixes is within two uncertainties of the published one."


def _names(table: Sequence[ExponentSeries]) -> str:
    return listed([series.name for series in table], _MOST_NAMES)
