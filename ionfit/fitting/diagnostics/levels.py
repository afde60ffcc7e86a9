"""Datasets whose rows are all too low or too high by one factor, as after a wrong calibration."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ionfit.errors import InputError
from ionfit.fitting.least_squares.covariance import covariance_at
from ionfit.fitting.least_squares.effort import COARSE, FINE, effort_for
from ionfit.fitting.least_squares.levenberg_marquardt import levenberg_marquardt, project_linear
from ionfit.fitting.least_squares.multistart import Minimum, search
from ionfit.fitting.least_squares.solve import on_bound
from ionfit.fitting.problem.likelihood import Likelihood, Term
from ionfit.fitting.problem.observation import SCALE_FACTOR, cell_parameters, scale_factor_names
from ionfit.fitting.problem.parameters import FitParameter
from ionfit.fitting.problem.problem import Problem, has_fitted_scale
from ionfit.fitting.problem.rows import within
from ionfit.fitting.records import DatasetFit, Estimate
from ionfit.notices import Notice

_SMALLEST_OFFSET = 0.03
# A factor of two, or more, is an error of units.
_TRIAL_FACTOR = replace(SCALE_FACTOR, free=True, bounds=(0.6, 1.7))
_SIGMAS = 3
_FAR_BETTER = 2.0  # times the rms
_LEAST_MISFIT = 0.002  # an offset that no parameter takes up leaves more than this
_LEAST_SHARE = 0.02  # and more than this share of itself
_CAUSES = {
    "conductivity": "the cell constant, the concentrations and the temperature (2 % a kelvin)",
    "diffusion": "the calibration and the temperature",
    "self-diffusion": "the calibration and the temperature",
    "activity": "the reference that sets the scale of γ±",
}


def level_notices(
    problem: Problem,
    fits: Sequence[DatasetFit],
    estimates: Mapping[str, Estimate],
    is_doubtful: bool,
) -> Iterator[Notice]:
    """Yield a warning for each dataset that the model describes only with a scale factor.

    A free parameter whose value is tabulated, as Λ0 may be, could take up that factor. So the
    trial holds it at the tables' value. It is made if such a value is off, or the fit is doubtful.
    """
    before = {fit.data.name: (fit.rms_percent or np.inf) / 100 for fit in fits}
    tabulated = [
        x
        for x in problem.parameters
        if x.declared.free and x.declared.is_tabulated and not (x.declared.spans or x.constraint)
    ]
    strayed = [x for x in tabulated if _has_strayed(x, estimates[x.name])]
    factors = {
        dataset.name: FitParameter(
            names[-1],
            _TRIAL_FACTOR,
            (dataset.conditions.system,),
            names,
            dataset=dataset.name,
        )
        for term, dataset, names in zip(
            problem.terms, problem.datasets, scale_factor_names(problem.datasets), strict=True
        )
        if _may_be_offset(problem, term)
        and (
            (is_doubtful and before[dataset.name] > _LEAST_MISFIT)
            or any(x.serves(dataset) for x in strayed)
        )
    }
    if not factors:
        return
    held = {x.name: replace(x, declared=replace(x.declared, free=False)) for x in tabulated}
    parameters = (*(held.get(x.name, x) for x in problem.parameters), *factors.values())
    for term, factor, error, after in _trials(replace(problem, parameters=parameters), estimates):
        name = term.dataset.name
        fixed = [x for x in term.parameters.values() if x.name in held]
        error = np.hypot(error, _error_of_constants(term))
        if fixed:
            is_better = after < before[name] * _FAR_BETTER
        else:  # beside a free Λ0, a large factor only bends the curve a little
            is_better = before[name] > max(after * _FAR_BETTER, _LEAST_SHARE * abs(factor - 1))
        if is_better and abs(factor - 1) > max(_SMALLEST_OFFSET, _SIGMAS * max(error, after)):
            yield _notice(term, factor, after, fixed, has_failed=np.isinf(before[name]))


def _may_be_offset(problem: Problem, term: Term) -> bool:
    """Tell whether a dataset is a user's, taken at face value, and one that the model is for."""
    dataset, conditions = term.dataset, term.selection.conditions
    is_calibrated = SCALE_FACTOR.key in term.parameters or bool(cell_parameters(dataset))
    return (
        dataset.origin != "library"
        and dataset.kind.group in _CAUSES
        and not (is_calibrated or problem.model.objections(conditions))
        and bool(within(problem.model.validity(conditions, dataset.kind), conditions).all())
    )


def _has_strayed(parameter: FitParameter, estimate: Estimate) -> bool:
    return abs((estimate.value or 0) / parameter.value - 1) > _SMALLEST_OFFSET


def _error_of_constants(term: Term) -> float:
    """Return the relative uncertainty of the least certain tabulated value that sets the level."""
    return max(parameter.declared.relative_uncertainty for parameter in term.parameters.values())


def _trials(
    problem: Problem, estimates: Mapping[str, Estimate]
) -> Iterator[tuple[Term, float, float, float]]:
    """Yield each term that has a scale factor, with that factor, its error and the relative rms."""
    try:
        likelihoods = problem.with_selections([x.selection for x in problem.terms]).likelihoods
    except InputError:  # too few rows for one more parameter
        return
    for likelihood in likelihoods:
        names = [parameter.name for parameter in likelihood.parameters]
        scaled = [term for term in likelihood.terms if has_fitted_scale(term)]
        if not (scaled and (minima := _minima(likelihood, estimates))):
            continue
        best, covariance = minima[0], covariance_at(likelihood, minima[0])
        is_unknown = covariance.is_singular | on_bound(likelihood, best.point)
        for term in scaled:
            index = names.index(term.parameters[SCALE_FACTOR.key].name)
            dataset, rows = term.dataset, likelihood.rows_of(term)
            sizes = dataset.kind.magnitude(dataset.values[term.selection.used])
            rms = np.sqrt(np.mean((best.residuals[rows] * term.divisor / sizes) ** 2))
            if not is_unknown[index]:
                yield term, float(best.point[index]), float(covariance.stderr[index]), float(rms)


def _minima(likelihood: Likelihood, estimates: Mapping[str, Estimate]) -> list[Minimum]:
    """Search anew; but only descend from a large fit, since its scans would take minutes."""
    fitted = [estimates[x.name].value if x.name in estimates else 1 for x in likelihood.parameters]
    if effort_for(likelihood) is FINE or None in fitted:
        return search(likelihood)
    start = project_linear(likelihood, np.array([fitted], dtype=float))[0]
    (point,), (deviance,) = levenberg_marquardt(likelihood, start, tolerance=COARSE.tolerance)
    best = Minimum(point, likelihood.residuals(point), float(deviance), converged=True)
    return [best] if np.isfinite(deviance) else search(likelihood)


def _notice(
    term: Term, factor: float, rms: float, fixed: Sequence[FitParameter], *, has_failed: bool
) -> Notice:
    dataset = term.dataset
    values = {
        "dataset": dataset.name,
        "percent": 100 * abs(factor - 1),
        "side": "low" if factor < 1 else "high",
        "factor": factor,
        "rms": 100 * rms,
        "parameters": [parameter.name for parameter in fixed],
        "causes": _CAUSES[dataset.kind.group],
        "held": [f"{parameter.name}={parameter.value:.5g}" for parameter in fixed],
        "freed": term.parameters[SCALE_FACTOR.key].name,
        "case": "several" if fixed[1:] else "",
    }
    return Notice("level-offset", "failure" if has_failed else "caution", values)
