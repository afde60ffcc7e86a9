"""How the fitted model describes each dataset, and what each gives by itself."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from ionfit.chemistry.properties import Property
from ionfit.errors import InputError
from ionfit.fitting.estimates.assumptions import Assumptions
from ionfit.fitting.estimates.bands import best_values
from ionfit.fitting.estimates.derived import DerivedQuantity, derived_quantities
from ionfit.fitting.estimates.parameters import estimate_parameters
from ionfit.fitting.least_squares.covariance import autocorrelation, derivatives
from ionfit.fitting.least_squares.separate import SeparateFit
from ionfit.fitting.least_squares.solve import FitFailure, LeastSquaresFit, on_bound, solve_alone
from ionfit.fitting.problem.likelihood import Term, count_unknowns
from ionfit.fitting.problem.problem import ROUNDING_NOISE, Problem, bind
from ionfit.fitting.records import DatasetFit, Estimate, finite_or_none
from ionfit.models.base import BoundModel, Model, Values
from ionfit.models.curves import STATE
from ionfit.notices import Notice, note
from ionfit.records import Array, Mask


def describe_rows(term: Term, model: Model, assumptions: Assumptions) -> DatasetFit:
    """Return all that can be said of a dataset without a fit."""
    selection, dataset = term.selection, term.dataset
    axis = model.axis(dataset.kind)
    excluded = np.flatnonzero(selection.excluded).tolist()
    n_points = int(selection.rows.sum())
    replicates = [note("replicates")] if n_points > selection.size else []
    return DatasetFit(
        salt=dataset.salt,
        property=dataset.property,
        species=dataset.species,
        n_points=n_points,
        n_outside=len(dataset) - n_points - len(excluded),
        n_excluded=len(excluded),
        n_replicates=n_points - selection.size,
        n_fitted=len(term.free_names),
        range=selection.range + (", extended" if selection.extended else ""),
        assumed=(*dataset.assumed, *replicates, *assumptions.assumed),
        parameter_names={key: parameter.name for key, parameter in term.parameters.items()},
        data=dataset,
        used=tuple(selection.rows.tolist()),
        axis=axis.label,
        x=axis.of(dataset.conditions),
        residual=selection.residual,
        excluded=tuple(excluded),
    )


def add_fit(
    described: DatasetFit,
    problem: Problem,
    solution: LeastSquaresFit,
    term: Term,
    estimates: Mapping[str, Estimate],
) -> DatasetFit:
    """Add the residuals and the statistics of the fit."""
    model, conc_uncertainty = problem.model, problem.settings.conc_uncertainty
    series = problem.settings.series
    dataset, kind, selection = described.data, described.kind, term.selection
    used = selection.rows

    bound = bind(model, dataset.conditions, kind, term.parameters, series)
    best = best_values(described.parameter_names, estimates)
    predicted = np.broadcast_to(bound.predict(best), len(dataset))
    misses = kind.to_working(dataset.values) - predicted
    residuals = misses / kind.residual_divisor(dataset.values)
    relative = misses[used] / kind.magnitude(dataset.values[used])
    if dataset.readings:  # a dilute row's reduced value may be far less certain than the rest
        weights = kind.magnitude(dataset.values[used]) / selection.divisor[used]
        relative = relative * weights / _rms(weights)
    rows = solution.likelihood.rows_of(term)
    whitened = selection.means(misses) / term.divisor
    weighted = whitened * solution.covariance.weights[rows]
    is_exact = _rms(relative) <= ROUNDING_NOISE
    factor = solution.coverage[1]
    noise = solution.likelihood.noise
    leverage = solution.covariance.leverage * noise.holds_data[noise.group_of_row]
    share = leverage[rows].sum() / leverage.sum()
    has_errors = dataset.concentration_uncertainty is not None or bool(conc_uncertainty)
    reduced = None
    if bound.reducers:
        place, unit = bound.reducers(best)
        reduced = place, dataset.values / unit
    return replace(
        described,
        rms_percent=finite_or_none(100 * _rms(relative)),
        rms=_rms(residuals[used]),
        autocorrelation=None
        if is_exact
        else autocorrelation(weighted, described.x[selection.used]),
        chi_square=None if dataset.uncertainty is None else float(np.sum(whitened**2)),
        noise=_noise(solution, term),
        coverage_factor=factor,
        residuals=residuals,
        weight_percent=finite_or_none(100 * share) if len(solution.likelihood.terms) > 1 else None,
        beside={name: kind.from_working(other(best)) for name, other in bound.beside.items()},
        reduced=reduced,
        state=_state(bound, best, used),
        row_errors=selection.divisor / kind.residual_divisor(dataset.values)
        if has_errors
        else None,
    )


@np.errstate(all="ignore")
def _state(bound: BoundModel, best: Values, used: Mask) -> dict[str, tuple[float, float]]:
    """Return the least and the greatest of each quantity of the theory's state, in some rows."""
    curves = bound.curves(best) if bound.curves else {}
    columns = {x: np.broadcast_to(curves[x], used.shape)[used] for x in STATE if x in curves}
    finite = {name: column[np.isfinite(column)] for name, column in columns.items()}
    return {name: (float(x.min()), float(x.max())) for name, x in finite.items() if len(x)}


def influence(
    solution: LeastSquaresFit, term: Term, estimates: Mapping[str, Estimate]
) -> dict[str, Array]:
    """Return each row's pull, with its replicates, on the parameters that have a standard error."""
    shifts = solution.covariance.influence(
        solution.best.residuals, solution.likelihood.rows_of(term)
    )
    selection = term.selection
    places = np.cumsum(selection.used)[selection.replicates.first[selection.rows]] - 1
    columns = zip(solution.values, shifts[places].T, strict=True)
    return {name: column for name, column in columns if estimates[name].stderr is not None}


def fit_alone(problem: Problem, solution: LeastSquaresFit, term: Term) -> dict[str, Estimate]:
    """Return what one dataset gives by itself for the nonlinear parameters that it shares."""
    others = [other for other in solution.likelihood.terms if other is not term]
    shared = [
        parameter.name
        for parameter in solution.likelihood.parameters
        if parameter.name in term.free_names
        and not parameter.declared.linear
        and any(parameter.name in other.free_names for other in others)
    ]
    if not shared or problem.settings.law or term.selection.size <= count_unknowns([term]):
        return {}
    try:
        solutions = [solve_alone(problem, solution, term)]
    except InputError:  # too few rows for a robust fit
        return {}
    except FitFailure:
        solutions = []
    estimates = estimate_parameters([*term.parameters.values()], solutions)
    return {name: replace(estimates[name], profile=None) for name in shared}


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def reading_text(kind: Property, differences: Array, readings: Array) -> str:
    """Return the rms of some differences in readings, such as '0.043 mV' or '0.12 %'."""
    if kind.residual == "relative":
        return f"{100 * _rms(differences / readings):.2g} %"
    unit = kind.fine_unit
    return f"{_rms(differences) / kind.units[unit]:.2g} {unit}".strip()


def _noise(solution: LeastSquaresFit, term: Term) -> Notice:
    noise, group = solution.likelihood.noise, solution.noise_group(term)
    selection, dataset = term.selection, term.dataset
    level = solution.covariance.levels[group]
    kind = dataset.kind.with_residual(selection.residual)
    if solution.widened[group]:
        return note("noise", case="widened", factor=level)
    if not noise.is_fitted[group]:
        return note("noise", case="raised" if level > 1 else "stated", factor=level)
    typical = level * _rms(term.divisor / kind.residual_divisor(dataset.values[selection.used]))
    size = (
        f"{typical:.2g} {kind.unit}".strip()
        if kind.residual == "absolute"
        else f"{100 * typical:.3g} %"
    )
    if readings := dataset.readings:
        noise_of_rows = level * term.divisor * np.abs(readings.sensitivity[selection.used])
        size = reading_text(readings.kind, noise_of_rows, readings.values[selection.used])
        size += f" in the {readings.kind.title}"
    if selection.replicates.errors is not None:
        case = "replicates"
    elif selection.least_level:
        case = "concentrations"
    elif level <= noise.floors[group]:
        case = "floor"
    else:
        case = "shared" if noise.sizes[group] > selection.size else "scatter"
    return note("noise", case=case, size=size)


def separate_estimates(
    problem: Problem, solution: LeastSquaresFit, term: Term, quantities: Sequence[DerivedQuantity]
) -> dict[str, Estimate]:
    """Return, by key, what a dataset's medium alone gives for each value that is tied.

    All have failed if the medium has too few rows to stand alone.
    """
    system = term.system
    spanning = [x for x in term.parameters.values() if x.declared.spans and x.declared.free]
    keys = dict.fromkeys(x.declared.coefficient_of or x.declared.key for x in spanning)
    declared = [term.parameters[key].declared for key in keys]
    found = {x.key: Estimate(None, x.unit, False, "failed", x.title) for x in declared}
    for quantity in quantities:
        is_local = system in quantity.systems and len({x.medium for x in quantity.systems}) == 1
        if is_local and any(x in spanning for x in quantity.inputs):
            derived = quantity.declared
            failed = Estimate(None, derived.unit, False, "failed", derived.title)
            found.setdefault(derived.key, failed)

    for alone in solution.separate:
        if all(x.system != system for x in alone.likelihood.terms):
            continue
        for key in keys:
            name = term.parameters[key].name
            title = next(x.declared.title for x in alone.problem.parameters if x.name == name)
            found[key] = _separate_estimate(
                replace(found[key], title=title), alone, itemgetter(name), [name]
            )
        for quantity in derived_quantities(replace(alone.problem, settings=problem.settings)):
            if system in quantity.systems and (key := quantity.declared.key) in found:
                estimate = _separate_estimate(
                    found[key], alone, quantity.compute, quantity.free_names
                )
                if (estimate.value or 0) >= quantity.declared.least:
                    found[key] = estimate
    return found


def _separate_estimate(
    blank: Estimate,
    fit: SeparateFit,
    compute: Callable[[Mapping[str, Array]], Array],
    inputs: Collection[str],
) -> Estimate:
    """Fill in a function of some parameters, with its standard error if it has one."""

    def at(points: Array) -> Array:
        return compute(dict(zip(fit.values, points.T, strict=True)))[:, np.newaxis]

    best, is_input = fit.best.point, np.isin(list(fit.values), list(inputs))
    estimate = replace(blank, value=at(best[np.newaxis]).item(), status="determined")
    if fit.covariance.is_singular[is_input].any():
        return replace(estimate, status="undetermined")
    if on_bound(fit.likelihood, best)[is_input].any():
        return replace(estimate, status="at-bound")
    (gradient,) = derivatives(at, best)
    return replace(estimate, stderr=float(np.sqrt(gradient @ fit.covariance.matrix @ gradient)))
