"""The changes to a fit from which its budget is made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionfit.chemistry.solvents import CONSTANT_KINDS, ConstantName
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError, listed
from ionfit.fitting.budget.ranges import SPARE_ROWS_OF_A_PROBE, Ranges
from ionfit.fitting.budget.refits import Refit, Refitter
from ionfit.fitting.budget.tables import refit_each_table
from ionfit.fitting.layout import Slot, lay_out
from ionfit.fitting.outcome import Part
from ionfit.fitting.problem import has_fitted_scale
from ionfit.fitting.solution import on_bound
from ionfit.models.catalogue import check_predicts

DEFAULT_LEVEL = 0.002
"""The median gap in ln γ± between the two standard tables of the library."""

Shift = tuple[str, Mapping[str, float]]
"""A change in words, and what it adds to fixed parameters."""


@dataclass(frozen=True)
class Probe:
    """One change, and the fit that results."""

    part: Part
    change: str
    refit: Refit
    group: int = 0
    """Tables of one measured quantity are compared with each other."""
    is_cut_short: bool = False


def make_probes(refitter: Refitter, ranges: Ranges, inherited: Sequence[Shift]) -> list[Probe]:
    """Return every probe that applies. `inherited` are the errors of a preliminary fit."""
    probes = [
        *_level(refitter),
        Probe("model", "halving the range", ranges.halved),
        Probe("model", "doubling the range", ranges.doubled),
        *_next_term(refitter),
        *_solvent_constants(refitter),
        *_fixed_values(refitter, inherited),
        *(
            Probe("source", f"taking only {name}", refit, group)
            for group, tables in enumerate(refit_each_table(refitter))
            for name, refit in tables
        ),
        *_left_out(refitter),
    ]
    # Only a bound that the fit itself did not reach can have cut a refit short.
    likelihood = refitter.solution.likelihood
    inside = set(
        np.array(list(refitter.solution.values))[
            ~on_bound(likelihood, refitter.solution.best.point)
        ]
    )
    return [replace(each, is_cut_short=bool(each.refit.at_bound & inside)) for each in probes]


def _level(refitter: Refitter) -> Iterator[Probe]:
    """Move each dataset up and down, unless the fit itself finds its level."""
    given = refitter.problem.settings.level_uncertainty
    size = DEFAULT_LEVEL if given is None else given
    terms = [term for term in refitter.terms if not has_fitted_scale(term)]
    refits = refitter.raised([(term, sign * size) for term in terms for sign in (1, -1)])
    best = refitter.solution.values
    for term, up, down in zip(terms, refits[::2], refits[1::2], strict=True):
        dataset = term.selection.dataset
        amount = f"{size:g}" if dataset.kind.has_additive_level else f"{100 * size:g} %"
        refit = Refit(fault=up.fault or down.fault)
        if not refit.fault:
            halves = {name: best[name] + (up.values[name] - down.values[name]) / 2 for name in best}
            refit = Refit(halves, at_bound=up.at_bound | down.at_bound)
        yield Probe("level", f"raising {dataset.name} by {amount}", refit)


def _next_term(refitter: Refitter) -> Iterator[Probe]:
    problem, selections = refitter.problem, refitter.selections
    free = [slot.declared.name for slot in refitter.solution.likelihood.slots]
    term = problem.model.next_term([each.dataset.kind for each in selections], free)
    if term is None:
        return
    model = problem.model.with_options(term.options)
    try:
        for each in selections:
            check_predicts(model, each.dataset.conditions, each.dataset.kind)
    except InputError:  # the theory has no such term for these systems
        return
    slots = tuple(
        replace(slot, declared=replace(slot.declared, free=True))
        if slot.declared.name == term.frees
        else slot
        for slot in lay_out(model, problem.datasets, problem.settings, problem.supplied)
    )
    refit = refitter.under(model, slots).on(selections, spare=SPARE_ROWS_OF_A_PROBE)
    before = {slot.name: slot.value for slot in slots}
    added = set(refit.values) - set(refitter.solution.values)
    if added and all(
        name in refit.at_bound and refit.values[name] == before[name] for name in added
    ):
        refit = Refit(fault="the data would take it past its bound")
    yield Probe("model", f"fitting with {term.title}", refit)


def _solvent_constants(refitter: Refitter) -> Iterator[Probe]:
    problem = refitter.problem
    for name, step in problem.model.uncertain_constants.items():
        if any(name in term.bound.solvent_constants for term in refitter.terms):
            # A fixed parameter may itself follow from the constant.
            datasets = [_with_constant(each, name, step) for each in problem.datasets]
            slots = lay_out(problem.model, datasets, problem.settings, problem.supplied)
            moved = [
                replace(each, dataset=_with_constant(each.dataset, name, step))
                for each in refitter.selections
            ]
            refit = refitter.under(problem.model, slots).on(moved, scan=False)
            kind = CONSTANT_KINDS[name]
            yield Probe(
                "constants", f"adding {step:g} {kind.unit}".strip() + f" to the {kind.title}", refit
            )


def _with_constant(dataset: Dataset, name: ConstantName, step: float) -> Dataset:
    solvent = dataset.conditions.solvent
    if name in solvent.constants:
        solvent = solvent.with_constants({name: solvent.constants[name].value + step})
    return replace(dataset, conditions=replace(dataset.conditions, solvent=solvent))


def _fixed_values(refitter: Refitter, inherited: Sequence[Shift]) -> Iterator[Probe]:
    fixed = refitter.fixed
    constants: list[Shift] = [
        (f"raising {slot.name} by {100 * share:g} %", {slot.name: share * slot.value})
        for slot in fixed
        if (share := slot.declared.relative_uncertainty)
    ]
    names = {slot.name for slot in fixed}
    constants += [(change, shift) for change, shift in inherited if names >= set(shift)]
    alike: dict[str, list[Slot]] = {}
    for slot in fixed:
        if slot.declared.convention_step:
            alike.setdefault(slot.declared.name, []).append(slot)
    conventions = [_convention(slots) for slots in alike.values()]
    changes = [*constants, *conventions]
    refits = refitter.shifted([shift for _, shift in changes])
    for index, ((change, _), refit) in enumerate(zip(changes, refits, strict=True)):
        yield Probe("constants" if index < len(constants) else "convention", change, refit)


def _convention(slots: Sequence[Slot]) -> Shift:
    step, unit = slots[0].declared.convention_step, slots[0].declared.unit
    names = [slot.name for slot in slots]
    return f"adding {step:g} {unit}".strip() + f" to {listed(names)}", dict.fromkeys(names, step)


def _left_out(refitter: Refitter) -> Iterator[Probe]:
    """Leave out one group of properties at a time; single datasets stand in for each other."""
    groups = dict.fromkeys(each.dataset.kind.group for each in refitter.selections)
    for group in groups if len(groups) > 1 else ():
        gone = [each for each in refitter.selections if each.dataset.kind.group == group]
        rest = [each for each in refitter.selections if each.dataset.kind.group != group]
        names = listed(list(dict.fromkeys(each.dataset.property for each in gone)))
        yield Probe("disagreement", f"leaving out the {names} data", refitter.on(rest))
