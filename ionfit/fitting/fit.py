"""One fit from start to finish."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ionfit.datasets.dataset import Dataset
from ionfit.datasets.library_keys import bundled_beside
from ionfit.errors import InputError, gathered
from ionfit.fitting.assembly import assemble
from ionfit.fitting.budget.perturbations import Shift
from ionfit.fitting.diagnostics.series import suitable_laws
from ionfit.fitting.least_squares.failures import faults_of, hopeless_series
from ionfit.fitting.least_squares.first_pass import with_cells_calibrated, with_concentration_errors
from ionfit.fitting.least_squares.solve import (
    FitFailure,
    LeastSquaresFit,
    solve_from_separate_fits,
)
from ionfit.fitting.problem.left_out import Fault, SeriesError, settings_for
from ionfit.fitting.problem.parameters import SUPPLIED
from ionfit.fitting.problem.problem import Problem, suited, uniquely_named
from ionfit.fitting.problem.rows import exclusion_entries, find_excluded
from ionfit.fitting.progress import Progress, silent
from ionfit.fitting.records import FitRecord, all_fits
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model, Preliminary
from ionfit.notices import Notice, note, remark
from ionfit.records import Mask


# Trial points outside a model's domain are expected; every result is checked for being finite.
@np.errstate(all="ignore")
def run_fit(
    datasets: Sequence[Dataset],
    model: Model,
    settings: Settings,
    progress: Progress = silent,
    known: Sequence[Notice] = (),
) -> FitRecord:
    """Fit by least squares and, if asked, sample. A fit that fails is a Result that says so.

    A series that cannot be fitted is left out with a warning, if any other remains.
    """
    built, earlier, excluded = build_problem(datasets, model, settings)
    laws, replaced = suitable_laws(built)
    if replaced:
        return run_fit(datasets, model, replace(settings, law=laws), progress, [*known, *replaced])
    problem = with_cells_calibrated(with_concentration_errors(built))
    solutions, failures, faults = _solve_each(problem, progress)
    if 0 < sum(len(fault.datasets) for fault in faults) < len(problem.terms):
        faults = [*built.left_out, *faults]
        rest, narrowed = _without(faults, uniquely_named(datasets), built.model, settings)
        with suppress(InputError):  # as for a law that is left with too few isotherms
            return run_fit(rest, model, narrowed, progress, [*known, *(x.notice for x in faults)])
    notices = [x.after("In the preliminary fit: ") for result in earlier for x in result.warnings]
    notices += [*known, *(fault.notice for fault in built.left_out)]
    if failures:
        solutions = []
        notices.append(Notice("fit-failed", "failure", {"cause": failures[0]}))
    needed = problem.model.preliminary()
    inherited = list(_inherited_errors(problem, earlier, needed.supplies)) if needed else []
    result = assemble(problem, solutions, notices, inherited, progress)
    # A rerun has only the datasets that the result holds.
    kept = (fit.data for other in (result, *earlier) for fit in other.datasets)
    settings = replace(built.settings, exclude=exclusion_entries(kept, excluded))
    return replace(result, settings=settings, preliminary=earlier)


def _solve_each(
    problem: Problem, progress: Progress
) -> tuple[list[LeastSquaresFit], list[Notice], list[Fault]]:
    """Return the likelihoods' solutions, why any has none, and the series that are at fault."""
    solutions, failures, faults = [], [], []
    for done, likelihood in enumerate(problem.likelihoods):
        progress("Fitting", done, len(problem.likelihoods))
        try:
            solutions.append(solve_from_separate_fits(problem, likelihood))
            faults += hopeless_series(problem, solutions[-1])
        except FitFailure as failure:
            failures.append(remark(str(failure)))
            faults += faults_of(problem, likelihood, failures[-1])
    progress("Fitting", len(problem.likelihoods), len(problem.likelihoods))
    return solutions, failures, faults


@np.errstate(all="ignore")
def build_problem(
    datasets: Sequence[Dataset], model: Model, settings: Settings
) -> tuple[Problem, tuple[FitRecord, ...], Mapping[str, Mask]]:
    """Check all that can be checked. Return the problem, preliminary fits and excluded rows."""
    datasets = uniquely_named(datasets)
    try:
        return _built(datasets, suited(model, datasets), settings)
    except SeriesError as error:
        faults = error.faults
        rest, settings = _without(faults, datasets, suited(model, datasets), settings)
        if not rest:
            raise
    try:
        problem, earlier, excluded = build_problem(rest, model, settings)
    except InputError as error:
        if not isinstance(error, SeriesError) and error.about != "law":
            raise
        raise gathered([*(InputError(fault.cause) for fault in faults), error]) from None
    return replace(problem, left_out=(*faults, *problem.left_out)), earlier, excluded


def _built(
    datasets: Sequence[Dataset], model: Model, settings: Settings
) -> tuple[Problem, tuple[FitRecord, ...], Mapping[str, Mask]]:
    excluded = find_excluded(datasets, settings.exclude)
    earlier: tuple[FitRecord, ...] = ()
    supplied = {}
    if (needed := model.preliminary()) and not set(needed.supplies) <= set(settings.fix):
        datasets, earlier = _fit_preliminary(datasets, needed, excluded)
        supplied = {
            result.datasets[0].data.conditions.system: {
                ours: result.parameters[theirs].value or 0.0
                for ours, theirs in needed.supplies.items()
            }
            for result in earlier
        }
    settings = replace(settings, exclude=exclusion_entries(datasets, excluded))
    settings = settings.in_solvents(x.conditions.solvent.name for x in datasets)
    return Problem.build(datasets, model, settings, supplied), earlier, excluded


def _without(
    faults: Sequence[Fault], datasets: Sequence[Dataset], model: Model, settings: Settings
) -> tuple[list[Dataset], Settings]:
    """Leave out the faulty datasets, and any that served only for their preliminary fits."""
    gone = {name for fault in faults for name in fault.datasets}
    kept = [dataset for dataset in datasets if dataset.name not in gone]
    fitted, main = list(datasets), kept
    if (needed := model.preliminary()) and not set(needed.supplies) <= set(settings.fix):
        fitted, main = (
            [x for x in some if x.property != needed.property.name] for some in (fitted, kept)
        )
        systems = {dataset.conditions.system for dataset in main}
        kept = [dataset for dataset in kept if dataset.conditions.system in systems]
    if not kept:
        return kept, settings
    exclude = exclusion_entries(kept, find_excluded(datasets, settings.exclude))
    return kept, replace(settings_for(main, fitted, model, settings), exclude=exclude)


@np.errstate(all="ignore")
def rebuilt(result: FitRecord, model: Model) -> Problem:
    """Return the problem that a result was the answer to."""
    datasets = [fit.data for fit in all_fits(result)]
    return with_concentration_errors(build_problem(datasets, model, result.settings)[0])


def _fit_preliminary(
    datasets: Sequence[Dataset], needed: Preliminary, excluded: Mapping[str, Mask]
) -> tuple[list[Dataset], tuple[FitRecord, ...]]:
    """Fit each system's data of the needed property: the user's, else the library's."""
    name = needed.property.name
    remaining = [dataset for dataset in datasets if dataset.property != name]
    systems = {dataset.conditions.system: dataset for dataset in remaining}
    for dataset in datasets:
        if dataset.conditions.system not in systems:
            raise InputError(
                f"{dataset.name}: with these options {name} data serve only a preliminary fit. "
                f"Add the data to be fitted for {dataset.conditions}."
            )
    results = []
    for system, main in systems.items():
        own_datasets = [
            dataset
            for dataset in datasets
            if (dataset.conditions.system, dataset.property) == (system, name)
        ]
        settings = Settings(
            option=needed.model.options,
            exclude=exclusion_entries(own_datasets, excluded),
            budget=False,
        )
        names = [x.name for x in datasets if x.conditions.system == system]
        try:
            result = run_fit(own_datasets or [_from_library(main, name)], needed.model, settings)
        except SeriesError as error:
            raise SeriesError.of([Fault(names, error.text)]) from None
        if result.verdict == "failed":
            cause = result.warnings[0].after("The preliminary fit failed: ")
            raise SeriesError.of([Fault(names, cause)])
        results.append(result)
    return remaining, tuple(results)


def _from_library(main: Dataset, name: str) -> Dataset:
    """Return the library's data for another property of a dataset's system, with its constants."""
    if (dataset := bundled_beside(main, name)) is None:
        raise InputError(
            f"These options need {name} data for {main.conditions}, and the library has none. "
            "Add a file of them to the data."
        )
    return dataset


def _inherited_errors(
    problem: Problem, earlier: Sequence[FitRecord], supplies: Mapping[str, str]
) -> Iterator[Shift]:
    """Yield independent shifts of the supplied values that together make up their covariance."""
    for result in earlier:
        system = result.datasets[0].data.conditions.system
        names = {
            supplies[parameter.declared.key]: parameter.name
            for parameter in problem.parameters
            if system in parameter.systems
            and parameter.declared.origin == SUPPLIED
            and supplies[parameter.declared.key] in result.covariance
        }
        matrix = [[result.covariance[i][j] for j in names] for i in names]
        variances, directions = np.linalg.eigh(np.reshape(matrix, (len(names), len(names))))
        for number, step in enumerate((directions * np.sqrt(np.abs(variances))).T, start=1):
            added = dict(zip(names.values(), step.tolist(), strict=True))
            yield Shift(note("preliminary", axis=number), added)
