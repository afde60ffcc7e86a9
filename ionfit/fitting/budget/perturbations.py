"""The changes to a fit from which its budget is made."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS, ConstantName, Solvent
from ionfit.datasets.library import other_tables, source_family
from ionfit.errors import InputError
from ionfit.fitting.budget.ranges import SPARE_ROWS_OF_A_REFIT, Ranges, reach
from ionfit.fitting.budget.refits import Refit, Refitter
from ionfit.fitting.least_squares.solve import on_bound
from ionfit.fitting.problem.constants import SOLUTION_DENSITY, constant_error, raised
from ionfit.fitting.problem.likelihood import Term, count_unknowns
from ionfit.fitting.problem.parameters import FitParameter
from ionfit.fitting.problem.problem import has_fitted_scale, isotherm_series
from ionfit.fitting.problem.rows import SPARE_ROWS, Selection
from ionfit.fitting.records import Part, Sensitivity
from ionfit.models.catalogue import check_predicts
from ionfit.notices import Notice, note

SHORTENING = note("range", case="shorten")
"""A weaker probe than the usual ones, which gives only a lower limit."""

_LEAST_REACH = 0.45
_MOST_TABLES = 30  # of one dataset, whose source column may name every row differently


class Shift(NamedTuple):
    """A change that consists in adding something to fixed parameters."""

    change: Notice
    added: Mapping[str, float]


@dataclass(frozen=True)
class Perturbation:
    """One change, and the fit that results."""

    part: Part
    change: Notice
    refit: Refit
    group: int = 0
    """Tables of one measured quantity are compared with each other."""
    constant: str = ""
    held_shifts: Mapping[str, float] = field(default_factory=dict)
    is_cut_short: bool = False

    def sensitivity(self, shift: float | None, fault: str = "") -> Sensitivity:
        """Return the record of how far it moves a value, or of why that is not known."""
        is_cut_short = self.is_cut_short and not fault
        return Sensitivity(
            self.part, self.change, shift, fault, is_cut_short, self.constant, self.held_shifts
        )


def perturb(refitter: Refitter, ranges: Ranges, inherited: Sequence[Shift]) -> list[Perturbation]:
    """Return every perturbation that applies. `inherited` are the errors of a preliminary fit."""
    perturbations = [
        *_level(refitter),
        *_model(refitter, ranges),
        *_solvent_constants(refitter),
        *_reductions(refitter),
        *_fixed_values(refitter, inherited),
        *_other_tables(refitter, ranges.refits[ranges.own]),
        *_left_out(refitter),
    ]
    # Only a bound that the fit itself did not reach can have cut a refit short.
    solution = refitter.solution
    inside = set(compress(solution.values, ~on_bound(solution.likelihood, solution.best.point)))
    return [
        replace(perturbation, is_cut_short=bool(perturbation.refit.at_bound & inside))
        for perturbation in perturbations
    ]


def _level(refitter: Refitter) -> Iterator[Perturbation]:
    """Move each dataset up and down, unless the fit itself finds its level.

    The isotherms of a salt share one calibration, so they move together.
    """
    size = refitter.problem.settings.level
    groups: dict[object, list[Term]] = {}
    for term, series in zip(refitter.terms, isotherm_series(refitter.terms), strict=True):
        if not has_fitted_scale(term):
            groups.setdefault(series, []).append(term)
    refits = refitter.raised(
        [(terms, sign * size) for terms in groups.values() for sign in (1, -1)]
    )
    best = refitter.solution.values
    for terms, up, down in zip(groups.values(), refits[::2], refits[1::2], strict=True):
        dataset = terms[0].dataset
        step = f"{size:g}" if dataset.kind.has_additive_level else f"{100 * size:g} %"
        whole = {"case": "isotherms", "count": len(terms), "solute": dataset.salt}
        change = note("level", dataset=dataset.name, step=step, **(whole if terms[1:] else {}))
        refit = Refit(fault=up.fault or down.fault)
        if not refit.fault:
            halves = {name: best[name] + (up.values[name] - down.values[name]) / 2 for name in best}
            refit = Refit(halves, at_bound=up.at_bound | down.at_bound)
        yield Perturbation("level", change, refit)


def _reductions(refitter: Refitter) -> Iterator[Perturbation]:
    """Move what data were reduced or corrected by, as a standard's φ, for all that share it."""
    users: dict[str, list[Term]] = {}
    for term in refitter.terms:
        for cause in term.dataset.shared_errors:
            users.setdefault(cause, []).append(term)
    for cause, terms in users.items():
        (refit,) = refitter.raised([(terms, 1.0)], cause)
        yield Perturbation("constants", note("reduction", cause=cause), refit)


def _model(refitter: Refitter, ranges: Ranges) -> Iterator[Perturbation]:
    """Probe what the model leaves out. A short table may allow only a smaller step in range."""
    probes = [
        Perturbation("model", note("range", case="halve"), ranges.halved),
        Perturbation("model", note("range", case="double"), ranges.doubled),
        *_next_term(refitter),
    ]
    yield from probes
    if ranges.shortened and all(probe.refit.fault for probe in probes):
        yield Perturbation("model", SHORTENING, ranges.shortened)


def _next_term(refitter: Refitter) -> Iterator[Perturbation]:
    problem, selections = refitter.problem, refitter.selections
    free = [parameter.declared.name for parameter in refitter.solution.likelihood.parameters]
    term = problem.model.next_term([selection.dataset.kind for selection in selections], free)
    if term is None:
        return
    model = problem.model.with_options(term.options)
    try:
        for selection in selections:
            check_predicts(model, selection.dataset.conditions, selection.dataset.kind)
    except InputError:  # the theory has no such term for these systems
        return
    parameters = tuple(
        replace(parameter, declared=replace(parameter.declared, free=True))
        if parameter.declared.name == term.frees
        else parameter
        for parameter in problem.variant(term.options).parameters_of(refitter.datasets)
    )
    refit = refitter.under(model, parameters).on(selections, spare=SPARE_ROWS_OF_A_REFIT)
    before = {parameter.name: parameter.value for parameter in parameters}
    added = set(refit.values) - set(refitter.solution.values)
    if added and all(
        name in refit.at_bound and refit.values[name] == before[name] for name in added
    ):
        refit = Refit(fault="the data would take it past its bound")
    yield Perturbation("model", note("next-term", term=term.title), refit)


def _solvent_constants(refitter: Refitter) -> Iterator[Perturbation]:
    """Raise each constant in all the media together, as one source has given them."""
    problem, changes = refitter.problem, {}
    for term in refitter.terms:
        conditions = term.dataset.conditions
        for name in term.bound.solvent_constants:
            # The budget lists errors in the rows' own states as a gap.
            is_of_state = conditions.state and name != "molar_mass"
            if not is_of_state and (
                error := constant_error(problem.model, conditions.solvent, name)
            ):
                changes[str(name)] = _constant_change(conditions.solvent, name, error)
        scales = term.bound.scales
        needs_density = term.bound.reads_density_curve or any(map(conditions.needs_density, scales))
        if needs_density and not conditions.state:
            changes[SOLUTION_DENSITY] = note("constant", case="solution")
    for constant, change in changes.items():
        # A fixed parameter may itself follow from the constant.
        may_follow = constant != SOLUTION_DENSITY and refitter.fixed
        source = problem.variant({}, constant) if may_follow else problem
        parameters = source.parameters_of(refitter.datasets)
        moved = [
            replace(
                selection,
                dataset=replace(x, conditions=raised(problem.model, x.conditions, constant)),
            )
            for selection, x in zip(refitter.selections, refitter.datasets, strict=True)
        ]
        refit = refitter.under(problem.model, parameters).on(moved, scan=False)
        before = {parameter.name: parameter.value for parameter in refitter.fixed}
        shifts = {
            x.name: x.value - before[x.name]
            for x in parameters
            if before.get(x.name, x.value) != x.value
        }
        yield Perturbation("constants", change, refit, constant=constant, held_shifts=shifts)


def _constant_change(solvent: Solvent, name: ConstantName, error: float) -> Notice:
    kind = CONSTANT_KINDS[name]
    if solvent.name == "water":
        return note("constant", case="added", title=kind.title, step=error, unit=kind.unit)
    percent = 100 * error / solvent.constants[name].value
    return note("constant", case="raised", title=kind.title, percent=percent)


def _fixed_values(refitter: Refitter, inherited: Sequence[Shift]) -> Iterator[Perturbation]:
    fixed = refitter.fixed
    constants = [
        Shift(note("fixed-value", parameter=x.name, percent=100 * share), {x.name: share * x.value})
        for x in fixed
        if (share := x.declared.relative_uncertainty)
    ]
    together: dict[Notice, dict[str, float]] = {}
    for parameter in fixed:
        for change, step in parameter.declared.shifts:
            together.setdefault(change, {})[parameter.name] = step
    constants += [Shift(*shift) for shift in together.items()]
    names = {parameter.name for parameter in fixed}
    constants += [shift for shift in inherited if names >= set(shift.added)]
    alike: dict[str, list[FitParameter]] = {}
    for parameter in fixed:
        if parameter.declared.convention_step:
            alike.setdefault(parameter.declared.name, []).append(parameter)
    shifts = [*constants, *map(_convention, alike.values())]
    for shift, refit in zip(shifts, refitter.shifted([x.added for x in shifts]), strict=True):
        part: Part = "convention" if shift.change.code == "convention" else "constants"
        yield Perturbation(part, shift.change, refit, held_shifts=shift.added)


def _convention(parameters: Sequence[FitParameter]) -> Shift:
    step, unit = parameters[0].declared.convention_step, parameters[0].declared.unit
    names = [parameter.name for parameter in parameters]
    change = note("convention", step=step, unit=unit, parameters=names)
    return Shift(change, dict.fromkeys(names, step))


def _left_out(refitter: Refitter) -> Iterator[Perturbation]:
    """Leave out one group of properties at a time; single datasets stand in for each other."""
    groups = dict.fromkeys(selection.dataset.kind.group for selection in refitter.selections)
    if len(groups) < 2:
        return
    for group in groups:
        gone = dict.fromkeys(x.property for x in refitter.datasets if x.kind.group == group)
        rest = [x for x in refitter.selections if x.dataset.kind.group != group]
        change = note("left-out", properties=list(gone))
        yield Perturbation("disagreement", change, refitter.on(rest))


def _other_tables(refitter: Refitter, unchanged: Refit) -> Iterator[Perturbation]:
    """Where a quantity has several independent tables, fit each in place of all the others."""
    subjects: dict[object, list[Term]] = {}
    for term in refitter.terms:
        subjects.setdefault(term.dataset.subject, []).append(term)
    group = 0
    for terms in subjects.values():
        fitted = [term.selection for term in terms]
        unknowns = max(count_unknowns([term]) for term in terms)
        rivals = [t for t in _own_tables(terms) if _is_rival(t[1], fitted, unknowns + SPARE_ROWS)]
        if len(rivals) < 2:
            rivals = [(" and ".join(selection.dataset.name for selection in fitted), fitted)]
        tables = rivals + [
            t for t in _library_tables(terms) if _is_rival(t[1], fitted, unknowns + 1)
        ]
        if len(tables) > 1:
            rest = [t.selection for t in refitter.terms if not any(t is term for term in terms)]
            for name, rows in tables:
                change = note("table", name=name, sources=_source_keys(rows))
                refit = unchanged
                if rows is not fitted:
                    refit = refitter.on_other_data([*rest, *rows], scan=not rest)
                yield Perturbation("source", change, refit, group)
            group += 1


def _source_keys(table: Sequence[Selection]) -> list[str]:
    keys = (key for part in table for key in compress(part.dataset.row_sources, part.used))
    return list(dict.fromkeys(keys))


def _is_rival(table: Sequence[Selection], fitted: Sequence[Selection], fewest: int) -> bool:
    """Tell whether a table has rows enough, and goes so far that it tests more than the range."""
    return sum(selection.size for selection in table) >= fewest and reach(
        table, fitted[0]
    ) >= _LEAST_REACH * reach(fitted, fitted[0])


def _own_tables(terms: Sequence[Term]) -> Iterator[tuple[str, list[Selection]]]:
    """Split the fitted rows by where they come from."""
    families: dict[str, list[Selection]] = {}
    for selection in (term.selection for term in terms):
        dataset = selection.dataset
        is_bundled = dataset.origin == "library"
        names = {key: source_family(key) if is_bundled else key for key in set(dataset.row_sources)}
        # A DataFrame's rows have no source of their own, and all DataFrames have one name.
        labels = np.array(
            [
                names[key] if len(names) > 1 or is_bundled else dataset.name
                for key in dataset.row_sources
            ]
        )
        counts = Counter(labels[selection.used].tolist())
        longest = dict(counts.most_common(_MOST_TABLES))
        for label in filter(longest.get, counts):
            part = replace(selection, used=selection.used & (labels == label))
            families.setdefault(label, []).append(part)
    for parts in families.values():
        name = "+".join(_source_keys(parts))
        yield parts[0].dataset.name if name == "DataFrame" else name, parts


def _library_tables(terms: Sequence[Term]) -> Iterator[tuple[str, list[Selection]]]:
    """Yield the library's other tables for bundled data, over the same range."""
    bundled = [term for term in terms if term.dataset.origin == "library"]
    if not bundled:
        return
    first = bundled[0]
    for table in other_tables([term.dataset for term in bundled]):
        if has_fitted_scale(first):  # under that name it gets a factor too
            table = replace(table, name=first.dataset.name)
        try:
            selection = Selection.of(
                table, first.selection.limits, np.zeros(len(table), bool), first.selection.residual
            )
        except InputError:  # its scale needs a density that is not known
            continue
        yield "+".join(dict.fromkeys(table.row_sources)), [selection]
