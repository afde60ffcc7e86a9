"""The health of a fit, as warnings in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from ionfit.chemistry.properties import CONDUCTIVITY
from ionfit.datasets.dataset import Dataset
from ionfit.errors import counted
from ionfit.fitting.assumptions import implausible_value
from ionfit.fitting.consistency import shared_rows
from ionfit.fitting.layout import Slot
from ionfit.fitting.likelihood import Term
from ionfit.fitting.outcome import DatasetFit, Estimate, Notice
from ionfit.fitting.problem import Problem
from ionfit.fitting.selection import SPARE_ROWS, Selection, uninformative, within
from ionfit.fitting.solution import Solution
from ionfit.models.base import Inspection, Model

_CORRELATION_SIGMAS = 1.96
_DISAGREEMENT_SIGMAS = 3
_POOR_FIT_PERCENT = 3.0
_MOST_NAMES = 4


def data_notices(problem: Problem) -> Iterator[Notice]:
    """Yield what is doubtful about the data and their range, whatever the fit gives."""
    for selection in problem.unused:
        yield Notice(
            "unused-dataset",
            f"{selection.dataset.name} is left out: none of its "
            f"{counted(len(selection.dataset), 'row')} has {selection.range}.",
        )
    for first, second, count in shared_rows([term.selection.dataset for term in problem.terms]):
        if count > 1:
            message = f"{first.name} and {second.name} have {count} identical rows."
            yield Notice("repeated-rows", f"{message} If they are copies, they count twice.")
    for slot in problem.slots:
        if slot.declared.origin == "given":
            yield from implausible_value(slot.name, slot.declared, slot.value)
    for likelihood in problem.likelihoods if problem.settings.start else ():
        if fault := likelihood.fault_at(likelihood.start):
            message = f"The start is outside the theory, so it was passed over: {fault}."
            yield Notice("start-unusable", message, "note")
    tables: dict[tuple[object, str], set[str]] = {}
    for term in problem.terms:
        yield from _range_notices(term.selection, problem.model)
        yield from _flag_notices(term.selection)
        yield from _blank_notices(term.selection.dataset)
        dataset = term.selection.dataset
        keys = set(np.array(dataset.row_sources)[term.selection.used])
        smoothed = [each.key for each in dataset.sources if each.smoothed and each.key in keys]
        for key in smoothed:
            tables.setdefault((dataset.conditions.system, key), set()).add(dataset.property)
    if tables:
        yield Notice(
            "smoothed-data",
            f"Rows from {', '.join(dict.fromkeys(key for _, key in tables))} are smoothed, not "
            "measured, so their scatter understates their error.",
            "note",
        )
    if shared := dict.fromkeys(
        key for (_, key), properties in tables.items() if len(properties) > 1
    ):
        yield Notice(
            "shared-source",
            f"Several datasets of one salt come from one evaluation ({', '.join(shared)}). The "
            "fit counts them as independent, which makes its errors too small.",
        )


def residual_notices(fits: Sequence[DatasetFit]) -> Iterator[Notice]:
    """Yield what the residuals show, with one warning for all the datasets that show it."""
    if poor := [fit for fit in fits if (fit.rms_percent or 0) > _POOR_FIT_PERCENT]:
        misses = _listed([f"{fit.data.name} by {fit.rms_percent:.2g} %" for fit in poor])
        yield Notice(
            "poor-fit",
            f"The model misses {misses} (rms). Check the units and the range, and whether the "
            "model suits these data.",
        )
    if trending := [fit for fit in fits if _follows_a_trend(fit)]:
        names = _listed([fit.data.name for fit in trending])
        if len(trending) > _MOST_NAMES:
            names = f"{len(trending)} datasets"
        yield Notice(
            "correlated-residuals",
            f"The residuals of {names} follow a trend (neighbours correlate at "
            f"{'up to ' * (len(trending) > 1)}{max(f.autocorrelation or 0 for f in trending):.2f})."
            " The model misses something, so the errors shown are too small: see how the answer "
            "moves with --max-conc.",
        )


def term_notices(
    fit: DatasetFit, solution: Solution, term: Term, inspection: Inspection
) -> Iterator[Notice]:
    """Yield what is doubtful about one dataset at the fitted parameters."""
    if solution.widened[group := solution.noise_group(term)]:
        yield Notice(
            "uncertainties-rejected",
            f"{fit.data.name} scatters more than its stated uncertainties allow (χ² = "
            f"{fit.chi_square:.4g} for {counted(fit.n_points, 'row')}), so they were widened "
            f"{solution.covariance.levels[group]:.3g} times.",
        )
    if inspection.faults:
        row, cause = next(iter(inspection.faults.items()))
        yield Notice(
            "outside-domain",
            f"At the fitted values {counted(len(inspection.faults), 'row')} lie outside the "
            f"theory: at {term.place(row)} {cause}. Narrow the range.",
        )


def disagreement_notices(
    fits: Sequence[DatasetFit], estimates: Mapping[str, Estimate]
) -> Iterator[Notice]:
    """Yield a caution if datasets by themselves give values far from the joint one."""
    spans = []
    for name, joint in estimates.items():
        alone = [(each.value, each.stderr) for fit in fits if (each := fit.alone.get(name))]
        found = [(value, stderr) for value, stderr in alone if value is not None and stderr]
        if joint.stderr and any(
            abs(value - (joint.value or 0)) > _DISAGREEMENT_SIGMAS * np.hypot(stderr, joint.stderr)
            for value, stderr in found
        ):
            values = [joint.value or 0, *(value for value, _ in found)]
            spans.append(f"{name} from {min(values):.3g} to {max(values):.3g} {joint.unit}".strip())
    if spans:
        yield Notice(
            "datasets-disagree",
            f"Fitted one at a time, the datasets give {_listed(spans)}. A joint value is a "
            "compromise, and its error does not cover that spread.",
        )


def _follows_a_trend(fit: DatasetFit) -> bool:
    # Independent noise leaves residuals with an autocorrelation of about −p/n ± 1/√n.
    by_chance = _CORRELATION_SIGMAS / np.sqrt(fit.n_points) - fit.n_fitted / fit.n_points
    return bool((fit.autocorrelation or 0) > max(by_chance, 0))


def parameter_notices(solution: Solution, estimates: Mapping[str, Estimate]) -> Iterator[Notice]:
    """Yield what is doubtful about the free parameters."""
    slots = solution.likelihood.slots
    undetermined = [slot.name for slot in slots if estimates[slot.name].status == "undetermined"]
    if undetermined:
        one = len(undetermined) == 1
        cause = f"set {'it' if one else 'them'} no lower and no upper limit"
        if not one and solution.covariance.is_singular.sum() > 1:
            cause = "fix only a combination of them"
        rest = "" if len(undetermined) == len(slots) else "; for the rest, quote the intervals"
        yield Notice(
            "undetermined",
            f"{_listed(undetermined)} {'is' if one else 'are'} undetermined: these data {cause}. "
            f"Fix {'it' if one else 'one of them'}, or add data{rest}.",
        )
    for slot in slots:
        if slot.name not in undetermined:
            yield from _limit_notices(slot, estimates[slot.name], solution.coverage[1])
        yield from _prior_notices(slot, estimates[slot.name])
    # Along a flat valley every ripple is a minimum, but a split interval always needs its reason.
    is_split = any(len(pieces) > 1 for pieces in solution.pieces)
    if not solution.covariance.is_singular.any() and (is_split or not undetermined):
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


def _blank_notices(dataset: Dataset) -> Iterator[Notice]:
    rows = np.flatnonzero(uninformative(dataset))
    if not len(rows):
        return
    place, value = f"{dataset.name}, {dataset.places[rows[0]]}", dataset.values[rows[0]]
    if dataset.kind == CONDUCTIVITY and value:
        yield Notice(
            "pure-solvent",
            f"{place} is the solvent's own conductivity, {value:g} {dataset.kind.unit}. It is "
            "neither fitted nor subtracted: subtract it from the other rows if you have not.",
        )
    else:
        message = f"{place} is the pure solvent, which tests no parameter, so it is not counted."
        yield Notice("pure-solvent", message, "note")


def _flag_notices(selection: Selection) -> Iterator[Notice]:
    flags = [flag for flag in np.array(selection.dataset.row_flags)[selection.used] if flag]
    if flags:
        yield Notice(
            "flagged-rows",
            f"The fit has {counted(len(flags), 'row')} of {selection.dataset.name} flagged as "
            f"doubtful: {'; '.join(list(dict.fromkeys(flags))[:3])}.",
        )


def _limit_notices(slot: Slot, estimate: Estimate, factor: float) -> Iterator[Notice]:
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
    elif estimate.stderr:
        reach = np.abs(np.array(estimate.interval) - estimate.value) / (factor * estimate.stderr)
        if reach.min() < 1 / 2 or reach.max() > 2:
            message = f"The standard error of {name} misleads, since its profile is far from a "
            level: Literal["note", "caution"] = "note" if slot.declared.linear else "caution"
            yield Notice("uneven-interval", message + "parabola. Quote the interval.", level)
    yield from implausible_value(name, slot.declared, estimate.value)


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
