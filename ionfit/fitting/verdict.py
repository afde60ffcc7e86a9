"""The health of a fit, as warnings in plain words."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ionfit.errors import counted
from ionfit.fitting.dataset_fits import noise_group
from ionfit.fitting.layout import Slot
from ionfit.fitting.likelihood import Term
from ionfit.fitting.outcome import DatasetFit, Estimate, Notice
from ionfit.fitting.problem import Problem
from ionfit.fitting.selection import SPARE_ROWS, Selection, within
from ionfit.fitting.solution import Solution
from ionfit.models.base import Model

_CORRELATION_SIGMAS = 1.96
_POOR_FIT_PERCENT = 3.0


def data_notices(problem: Problem) -> Iterator[Notice]:
    """Yield what is doubtful about the data and their range, whatever the fit gives."""
    for selection in problem.unused:
        yield Notice(
            "unused-dataset",
            f"{selection.dataset.name} is left out: none of its "
            f"{counted(len(selection.dataset), 'row')} has {selection.range}.",
        )
    tables: Counter[tuple[object, str]] = Counter()
    for term in problem.terms:
        yield from _range_notices(term.selection, problem.model)
        yield from _flag_notices(term.selection)
        dataset = term.selection.dataset
        keys = set(np.array(dataset.row_sources)[term.selection.used])
        smoothed = [each.key for each in dataset.sources if each.smoothed and each.key in keys]
        tables.update((dataset.conditions.system, key) for key in smoothed)
    if tables:
        yield Notice(
            "smoothed-data",
            f"Rows from {', '.join(dict.fromkeys(key for _, key in tables))} are smoothed, not "
            "measured, so their scatter understates their error.",
            "note",
        )
    if shared := dict.fromkeys(key for (_, key), count in tables.items() if count > 1):
        yield Notice(
            "shared-source",
            f"Several datasets of one salt come from one evaluation ({', '.join(shared)}). The "
            "fit counts them as independent, which makes its errors too small.",
        )


def residual_notices(fit: DatasetFit, solution: Solution, term: Term) -> Iterator[Notice]:
    """Yield what the residuals of one dataset show."""
    name, group = fit.data.name, noise_group(solution, term)
    if (fit.rms_percent or 0) > _POOR_FIT_PERCENT:
        yield Notice(
            "poor-fit",
            f"The model misses {name} by {fit.rms_percent:.3g} % (rms). Check the units and the "
            "range, and whether the model suits this salt.",
        )
    # Independent noise leaves residuals with an autocorrelation of about −p/n ± 1/√n.
    rows = fit.n_points
    by_chance = _CORRELATION_SIGMAS / np.sqrt(rows) - len(term.free_names) / rows
    if (fit.autocorrelation or 0) > max(by_chance, 0):
        yield Notice(
            "correlated-residuals",
            f"The residuals of {name} follow a trend (neighbours correlate at "
            f"{fit.autocorrelation:.2f}). The model misses something, so the errors shown are "
            "too small: see how the answer moves with --max-conc.",
        )
    if solution.widened[group]:
        yield Notice(
            "uncertainties-rejected",
            f"{name} scatters more than its stated uncertainties allow (χ² = "
            f"{fit.chi_square:.4g} for {counted(fit.n_points, 'row')}), so they were widened "
            f"{solution.covariance.levels[group]:.3g} times.",
        )


def parameter_notices(solution: Solution, estimates: Mapping[str, Estimate]) -> Iterator[Notice]:
    """Yield what is doubtful about the free parameters."""
    slots = solution.likelihood.slots
    undetermined = [slot.name for slot in slots if estimates[slot.name].status == "undetermined"]
    if undetermined:
        one = len(undetermined) == 1
        yield Notice(
            "undetermined",
            f"{_listed(undetermined)} {'is' if one else 'are'} undetermined: these data set "
            f"{'it' if one else 'them'} no lower and no upper limit. "
            f"Fix {'it' if one else 'one of them'}, or add data"
            + ("." if len(undetermined) == len(slots) else "; for the rest, quote the intervals."),
        )
    for slot in slots:
        if slot.name not in undetermined:
            yield from _limit_notices(slot, estimates[slot.name])
        yield from _prior_notices(slot, estimates[slot.name])
    # Along a flat valley every ripple is a minimum, but a split interval always needs its reason.
    if not undetermined or any(len(pieces) > 1 for pieces in solution.pieces):
        yield from _minimum_notices(solution)


def _range_notices(selection: Selection, model: Model) -> Iterator[Notice]:
    dataset, conditions = selection.dataset, selection.conditions
    for objection in model.objections(conditions):
        yield Notice("model-unsuited", f"{dataset.salt}: {objection}")
    validity = model.validity(conditions, dataset.kind)
    broken = [limit for limit in validity if not within([limit], conditions).all()]
    if not broken:
        return
    rows = counted(int(np.sum(~within(validity, conditions))), "row")
    limits = " and ".join(map(str, broken))
    if selection.extended:
        yield Notice(
            "range-extended",
            f"The model is meant for {limits}, but {rows} of {dataset.name} outside that had to "
            f"be taken, to have {SPARE_ROWS} more rows than parameters.",
        )
    else:
        yield Notice(
            "outside-range",
            f"The model is meant for {limits}, and the fit has {rows} of {dataset.name} "
            "outside that.",
        )


def _flag_notices(selection: Selection) -> Iterator[Notice]:
    flags = [flag for flag in np.array(selection.dataset.row_flags)[selection.used] if flag]
    if flags:
        yield Notice(
            "flagged-rows",
            f"The fit has {counted(len(flags), 'row')} of {selection.dataset.name} flagged as "
            f"doubtful: {'; '.join(list(dict.fromkeys(flags))[:3])}.",
        )


def _limit_notices(slot: Slot, estimate: Estimate) -> Iterator[Notice]:
    assert estimate.value is not None
    assert estimate.interval is not None
    name, value = slot.name, _with_unit(estimate.value, slot)
    if estimate.status == "at-bound":
        is_lower = np.isclose(estimate.value, slot.bounds[0])
        yield Notice(
            "at-bound",
            f"{name} stopped at its {'lower' if is_lower else 'upper'} bound, {value}. The best "
            "value lies beyond it, so there is no standard error, only a one-sided interval.",
        )
    elif None in estimate.interval:
        end = estimate.interval.index(None)
        bound = slot.bounds[end]
        reach = f" Its bound, {_with_unit(bound, slot)}, fits too." if np.isfinite(bound) else ""
        yield Notice(
            "open-interval",
            f"{name} has no {('lower', 'upper')[end]} limit from these data.{reach} "
            "Quote the interval, not the standard error.",
        )
    low, high = slot.declared.plausible
    if not low <= estimate.value <= high:
        is_above = estimate.value > high
        edge = _with_unit(high if is_above else low, slot)
        yield Notice(
            "implausible-value",
            f"{name} = {value} is {'over' if is_above else 'under'} {edge}. "
            f"{slot.declared.implausible_advice[is_above]}",
        )


def _prior_notices(slot: Slot, estimate: Estimate) -> Iterator[Notice]:
    if not (slot.prior and estimate.posterior and estimate.interval):
        return
    (low, high), (first, last) = estimate.interval, estimate.posterior.interval
    if (low is not None and last < low) or (high is not None and first > high):
        yield Notice(
            "prior-conflict",
            f"The prior of {slot.name}, {slot.prior}, contradicts the data: the posterior and "
            "the profile interval do not overlap.",
        )


def _minimum_notices(solution: Solution) -> Iterator[Notice]:
    best, threshold = solution.best, solution.coverage[0]
    slots, nonlinear = solution.likelihood.slots, solution.likelihood.split()[1]
    for other in solution.minima[1:]:
        is_rival = other.deviance - best.deviance <= threshold
        # A slope that ends on a bound, far above the best fit, traps no one.
        if not is_rival and solution.on_bound(other.point)[nonlinear].any():
            continue
        place = ", ".join(
            f"{slots[i].name} = {_with_unit(other.point[i], slots[i])}" for i in nonlinear
        )
        if is_rival:
            message = "fits about as well. The interval spans both; the standard error does not"
            yield Notice("second-minimum", f"A second minimum, at {place}, {message}.")
        else:
            message = "fits clearly worse. A program that needs a start could stop there"
            yield Notice("second-minimum", f"A second minimum, at {place}, {message}.", "note")
        return


def _with_unit(value: float, slot: Slot) -> str:
    return f"{value:.3g} {slot.declared.unit}".strip()


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
