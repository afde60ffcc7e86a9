"""The fit of each medium or salt by itself, from which a fit that ties several starts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionfit.chemistry.conditions import Medium
from ionfit.errors import InputError
from ionfit.fitting.least_squares.covariance import LocalFit, covariance_at
from ionfit.fitting.least_squares.effort import FINE, RIVAL_RISE
from ionfit.fitting.least_squares.multistart import Minimum, search
from ionfit.fitting.problem.likelihood import Likelihood, Term
from ionfit.fitting.problem.parameters import FitParameter, declared_parameters
from ionfit.fitting.problem.problem import Problem
from ionfit.fitting.series import Series
from ionfit.records import Array

_RIVALS_ONLY = replace(FINE, highest_minimum=RIVAL_RISE, tolerance=1e-3)
_LEAST_RELATIVE_ERROR = 1e-6


@dataclass(frozen=True)
class SeparateFit(LocalFit):
    """One medium or salt with nothing tied. Its parameters have the names of the tied fit's."""

    medium: Medium
    problem: Problem
    minima: tuple[Minimum, ...]

    @property
    def values(self) -> dict[str, float]:
        """The best value of each free parameter, by name."""
        return self.likelihood.named(self.best.point)


def separate_fits(problem: Problem, likelihood: Likelihood) -> tuple[SeparateFit, ...]:
    """Fit each part of a likelihood that ties several, but for those that cannot stand alone."""
    if len(parts := _parts(likelihood)) == 1:
        return ()
    fits = []
    for terms in parts:
        medium = terms[0].system.medium
        try:
            untied = untied_problem(problem, terms)
            alone = untied.likelihood(untied.terms)
        except InputError:  # it has too few rows for parameters of its own
            continue
        if minima := search(alone, effort=_RIVALS_ONLY):
            covariance = covariance_at(alone, minima[0])
            fits.append(SeparateFit(alone, minima[0], covariance, medium, untied, tuple(minima)))
    return tuple(fits)


def _parts(likelihood: Likelihood) -> list[list[Term]]:
    """Group the terms by medium. If salts are tied, part those that share nothing else."""
    from scipy.cluster.hierarchy import DisjointSet

    terms, parameters = likelihood.terms, likelihood.parameters
    tied = {x.declared.key for x in parameters if x.declared.spans_salts}
    own = {x.name for x in parameters if not {x.declared.key, x.declared.coefficient_of} & tied}
    groups = DisjointSet(range(len(terms)))
    first: dict[object, int] = {}
    for index, term in enumerate(terms):
        links = (term.system, *own.intersection(term.free_names)) if tied else ("",)
        for link in links:
            groups.merge(first.setdefault((term.system.medium, link), index), index)
    return [[terms[index] for index in group] for group in sorted(map(sorted, groups.subsets()))]


def untied_problem(problem: Problem, terms: Sequence[Term]) -> Problem:
    """Return the problem of one medium, in which each law gives way to the value there."""
    datasets = [term.dataset for term in terms]
    tied = problem.parameters_of(datasets)
    keys = [parameter.declared.key for parameter in tied]
    offered = declared_parameters(problem.model, datasets, problem.supplied, keys, Series())
    parameters = []
    for parameter in tied:
        declared, key = parameter.declared, parameter.declared.key
        if declared.coefficient_of:
            continue
        systems = tuple(x for x in parameter.systems if any(x == y.system for y in terms))
        parameter = replace(parameter, declared=replace(declared, spans=""), systems=systems)
        if declared.law:  # what the user set on it holds for 25 °C
            term = next(x for x in terms if parameter.serves(x.dataset) and key in x.parameters)
            (own,) = (x for x in offered if x.declared.key == key and systems[0] in x.systems)
            is_free = bool(_free_inputs(term, key))
            value = own.declared.value if is_free else _law(problem, term, key)({})
            declared = replace(own.declared, free=is_free, value=value)
            parameter = replace(parameter, declared=declared, prior=None, constraint=None)
        parameters.append(parameter)
    settings = replace(problem.settings, share=(), law={})
    untied = replace(problem, settings=settings, parameters=tuple(parameters), unused=())
    return untied.with_selections([term.selection for term in terms])


def _free_inputs(term: Term, key: str) -> list[FitParameter]:
    """Return what is free of a term's parameter and of the coefficients of its law."""
    return [
        parameter
        for parameter in term.parameters.values()
        if parameter.declared.free
        and key in (parameter.declared.key, parameter.declared.coefficient_of)
    ]


def _law(problem: Problem, term: Term, key: str) -> Callable[[Mapping[str, float]], float]:
    """Return the function from the free coefficients to a tied parameter in a term's medium."""
    declared = [term.parameters[key].declared]
    at = problem.settings.series.at_isotherm(term.dataset.conditions, declared)
    return lambda free: at(term.values({name: np.array([x]) for name, x in free.items()}))[
        key
    ].item()


def tied_starts(
    problem: Problem, likelihood: Likelihood, fits: Sequence[SeparateFit]
) -> Iterator[Array]:
    """Yield the points of a tied fit that lie nearest to the minima of its separate fits.

    They are all the best minima together, each rival in place of one of them, and all the rivals.
    """
    if not fits:
        return
    best = _nearest(problem, likelihood, fits, [fit.best for fit in fits])
    rivals = [fit.minima[1:] for fit in fits]
    yield np.array(list(best.values()))
    spanning = {x.name: best[x.name] for x in likelihood.parameters if x.declared.is_tied}
    for fit, minima in zip(fits, rivals, strict=True):
        for minimum in minima:
            swapped = best | fit.likelihood.named(minimum.point) | spanning
            yield np.array([swapped[name] for name in best])
    if any(rivals):
        seconds = [(*minima, fit.best)[0] for fit, minima in zip(fits, rivals, strict=True)]
        yield np.array(list(_nearest(problem, likelihood, fits, seconds).values()))


def _nearest(
    problem: Problem, likelihood: Likelihood, fits: Sequence[SeparateFit], minima: Sequence[Minimum]
) -> dict[str, float]:
    """Give each medium the values of one of its minima, and pass what spans media through them."""
    values = likelihood.named(likelihood.start)
    found: dict[str, list[tuple[Medium, float, float]]] = {}
    for fit, minimum in zip(fits, minima, strict=True):
        errors = fit.likelihood.named(
            np.where(fit.covariance.is_singular, np.inf, fit.covariance.stderr)
        )
        for name, value in fit.likelihood.named(minimum.point).items():
            found.setdefault(name, []).append((fit.medium, value, errors[name]))
    for name, separate in found.items():
        values |= _through(problem, likelihood, name, separate)
    return values


def _through(
    problem: Problem,
    likelihood: Likelihood,
    name: str,
    separate: Sequence[tuple[Medium, float, float]],
) -> dict[str, float]:
    """Return the median of a parameter's separate values, or the coefficients of its law."""
    from scipy.optimize import least_squares

    media, *columns = zip(*separate, strict=True)
    values, errors = np.array(columns)
    parameter = next(x for x in problem.parameters if x.name == name)
    key, median = parameter.declared.key, float(np.clip(np.median(values), *parameter.bounds))
    if not parameter.declared.law:
        return {name: median}
    terms = {x.system.medium: x for x in likelihood.terms if x.parameters.get(key) is parameter}
    inputs = _free_inputs(terms[media[0]], key)
    names, laws = [x.name for x in inputs], [_law(problem, terms[x], key) for x in media]
    errors = np.maximum(errors, _LEAST_RELATIVE_ERROR * np.maximum(np.abs(values), 1))

    def misses(coefficients: Array) -> Array:
        free = dict(zip(names, coefficients.tolist(), strict=True))
        return ([law(free) for law in laws] - values) / errors

    start = [median if x is parameter else x.value for x in inputs]
    bounds = np.transpose([x.bounds for x in inputs])
    try:
        found = least_squares(misses, start, bounds=bounds, x_scale="jac", max_nfev=30).x.tolist()
    except ValueError:  # the law leaves the parameter's limits
        found = start
    return dict(zip(names, found, strict=True))
