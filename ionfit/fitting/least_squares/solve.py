"""The whole least-squares analysis of one likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ionfit.fitting.least_squares.covariance import Covariance, LocalFit, covariance_at
from ionfit.fitting.least_squares.effort import COARSE, Effort, effort_for
from ionfit.fitting.least_squares.multistart import Minimum, find_minima
from ionfit.fitting.least_squares.profile import Trace, trace_profiles
from ionfit.fitting.least_squares.separate import SeparateFit, separate_fits, tied_starts
from ionfit.fitting.problem.likelihood import Likelihood, Term
from ionfit.fitting.problem.problem import Problem
from ionfit.fitting.records import Interval
from ionfit.models.base import Degeneracy
from ionfit.records import Array, Mask

UNEVEN = 2.0
"""A standard error misleads if an end of the profile is off by more than this factor."""

_REJECTION_LEVEL = 0.01
_SIGNIFICANT_DROP = 1e-3
_MOST_SEARCHES = 4
_EDGE_PROBE = 1e-3


class FitFailure(Exception):
    """No trustworthy minimum was found. The message says why."""


class ActiveDegeneracy(NamedTuple):
    """A model's `Degeneracy` whose three parameters are all free, by their places in a point."""

    terms: list[int]
    parameter: int
    value: float


@dataclass(frozen=True)
class LeastSquaresFit:
    """The minima, covariance and profiles of a likelihood."""

    likelihood: Likelihood
    minima: tuple[Minimum, ...]
    covariance: Covariance
    traces: tuple[Trace, ...]
    pieces: tuple[tuple[Interval, ...], ...]
    """Each parameter's 95 % confidence set."""
    widened: Mask
    """The noise groups whose stated uncertainties χ² rejected."""
    degeneracies: tuple[ActiveDegeneracy, ...]
    poles: tuple[ActiveDegeneracy, ...] = ()
    """Those within the interval whose terms have a bound, and can run to ±∞ all the same."""
    separate: tuple[SeparateFit, ...] = ()
    """If it ties several media, the fit of each that can stand alone."""

    @property
    def best(self) -> Minimum:
        """The deepest minimum."""
        return self.minima[0]

    @property
    def coverage(self) -> tuple[float, float]:
        """The rise in deviance, and the multiple of a standard error, that cover 95 %."""
        return self.likelihood.noise.coverage(len(self.likelihood.parameters))

    def interval(self, index: int) -> Interval:
        """Return the smallest interval that holds all of a parameter's confidence set."""
        return self.pieces[index][0][0], self.pieces[index][-1][1]

    def reaches(self, index: int) -> Array:
        """Return how far each end of an interval lies, over what the standard error implies.

        An open end is at the bound.
        """
        ends = zip(self.interval(index), self.likelihood.parameters[index].bounds, strict=True)
        distances = [
            (bound if end is None else end) - self.best.point[index] for end, bound in ends
        ]
        return np.abs(distances) / (self.coverage[1] * self.covariance.stderr[index])

    def regular(self) -> list[ActiveDegeneracy]:
        """Return the degeneracies whose terms have the default prior: flat in regular ones."""
        parameters = self.likelihood.parameters
        return [
            found
            for found in self.degeneracies
            if not any(parameters[i].prior for i in found.terms)
        ]

    def noise_group(self, term: Term) -> int:
        """Return the noise group that holds a term's rows."""
        return int(self.likelihood.noise.group_of_row[self.likelihood.rows_of(term).start])

    @property
    def values(self) -> dict[str, float]:
        """The best value of each free parameter, by name."""
        return self.likelihood.named(self.best.point)


def _active_degeneracies(
    likelihood: Likelihood, degeneracies: Sequence[Degeneracy]
) -> list[ActiveDegeneracy]:
    place = {parameter.name: index for index, parameter in enumerate(likelihood.parameters)}
    found = {}
    for term in likelihood.terms:
        for degeneracy in degeneracies:
            parameters = [term.parameters[key] for key in (*degeneracy.terms, degeneracy.parameter)]
            first, second = np.isinf([parameter.bounds for parameter in parameters[:2]])
            can_diverge = (first & second[::-1]).any()  # one up, as the other goes down
            if can_diverge and all(parameter.name in place for parameter in parameters):
                *pair, third = (place[parameter.name] for parameter in parameters)
                found[*pair, third] = ActiveDegeneracy(pair, third, degeneracy.value)
    return list(found.values())


def solve_from_separate_fits(problem: Problem, likelihood: Likelihood) -> LeastSquaresFit:
    """Solve one likelihood of a problem. If it ties several media, fit each of them first."""
    separate = separate_fits(problem, likelihood)
    hints = list(tied_starts(problem, likelihood, separate))
    return replace(solve(likelihood, problem.model.degeneracies, hints), separate=separate)


def solve_alone(problem: Problem, solution: LeastSquaresFit, term: Term) -> LeastSquaresFit:
    """Solve one dataset of a solution by itself. A separate fit of it has made the search."""
    likelihood, degeneracies = problem.likelihood([term]), problem.model.degeneracies
    for fit in solution.separate:
        if len(fit.likelihood.terms) == 1 and fit.likelihood.terms[0].selection is term.selection:
            return solve(fit.likelihood, degeneracies, [x.point for x in fit.minima], COARSE)
    return solve(likelihood, degeneracies)


def solve(
    likelihood: Likelihood,
    degeneracies: Sequence[Degeneracy],
    hints: Sequence[Array] = (),
    effort: Effort | None = None,
) -> LeastSquaresFit:
    """Fit, widen any stated uncertainties that the fit rejects, and profile.

    `hints` are further points to start from.
    """
    effort = effort or effort_for(likelihood)
    minima = _search(likelihood, hints, effort)
    widened = rejected(LocalFit(likelihood, minima[0], covariance_at(likelihood, minima[0])))
    if widened.any():
        likelihood = replace(likelihood, noise=likelihood.noise.with_fitted(widened))
        minima = _search(likelihood, hints, effort)

    for _ in range(_MOST_SEARCHES):
        covariance = covariance_at(likelihood, minima[0])
        traces = trace_profiles(likelihood, minima, covariance, effort)
        # A profile covers ground that the scan did not, and may find a deeper minimum there.
        deeper = [t.points[t.rise.argmin()] for t in traces if t.rise.min() < -_SIGNIFICANT_DROP]
        if not deeper:
            break
        found = _search(likelihood, [*deeper, *(minimum.point for minimum in minima)], effort)
        if found[0].deviance > minima[0].deviance - _SIGNIFICANT_DROP:
            break  # it was rounding error, far out along a degenerate valley
        minima = found
    else:
        raise FitFailure("The search does not settle on a minimum. Fix or bound a parameter.")

    threshold = likelihood.noise.coverage(len(likelihood.parameters))[0]
    pieces = [tuple(trace.pieces(threshold)) for trace in traces]
    unbounded, poles = [], []
    for degeneracy in _active_degeneracies(likelihood, degeneracies):
        pair, third, value = degeneracy
        low, high = likelihood.parameters[third].bounds
        is_reached = any(_holds(piece, value, low, high) for piece in pieces[third])
        if np.isinf([likelihood.parameters[index].bounds for index in pair]).all():
            unbounded.append(degeneracy)
            if is_reached:  # both run to ±∞ there, along a valley too narrow to trace
                pieces[pair[0]] = pieces[pair[1]] = ((None, None),)
        elif is_reached:
            poles.append(degeneracy)
    return LeastSquaresFit(
        likelihood,
        tuple(minima),
        covariance,
        tuple(traces),
        tuple(pieces),
        widened,
        tuple(unbounded),
        tuple(poles),
    )


def rejected(fit: LocalFit) -> Mask:
    """Tell which noise groups have stated uncertainties that χ² rejects."""
    noise, residuals = fit.likelihood.noise, fit.best.residuals
    chi_square = noise.sum_by_group((residuals * noise.weights(residuals)) ** 2)
    freedom = noise.sizes - noise.sum_by_group(fit.covariance.leverage)
    chance = special.chdtrc(np.maximum(freedom, 1), chi_square)
    return noise.holds_data & ~noise.is_fitted & (chance < _REJECTION_LEVEL)


def _search(likelihood: Likelihood, hints: Sequence[Array], effort: Effort) -> list[Minimum]:
    minima = find_minima(likelihood, hints, effort)
    if not minima:
        fault = likelihood.fault_at(likelihood.start) or "the residuals overflow"
        tried = "No allowed parameters keep every row inside the theory. With the first tried, "
        raise FitFailure(
            f"{tried if likelihood.parameters else 'With these parameters, '}{fault}. "
            "Check that row, the range, and any fixed values and bounds."
        )
    if not minima[0].converged:
        if fault := edge_fault(likelihood, minima[0].point):
            raise FitFailure(
                f"The best fit lies at the edge of the theory: just beyond it, {fault}. "
                "Narrow the range, or bound a parameter."
            )
        raise FitFailure("The optimiser did not converge. Try fixing or bounding a parameter.")
    return [minimum for minimum in minima if minimum.converged]


def edge_fault(likelihood: Likelihood, point: Array) -> str:
    """Name what leaves the theory's domain just beyond a point; nothing if all is well."""
    steps = _EDGE_PROBE * np.diag(np.maximum(np.abs(point), 1))
    probes = np.clip(np.concatenate([point + steps, point - steps]), *likelihood.bounds)
    outside = probes[~np.isfinite(likelihood.residuals(probes) ** 2).all(axis=1)]
    return likelihood.fault_at(outside[0]) if len(outside) else ""


def on_bound(likelihood: Likelihood, points: Array) -> Mask:
    """Tell which parameters of some points lie on a bound."""
    low, high = likelihood.bounds
    return np.isclose(points, low, 1e-12, 0) | np.isclose(points, high, 1e-12, 0)


def _holds(piece: Interval, value: float, low: float, high: float) -> bool:
    return (
        (low if piece[0] is None else piece[0]) <= value <= (high if piece[1] is None else piece[1])
    )
