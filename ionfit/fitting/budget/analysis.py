"""The budget of every value that one solution gives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from ionfit.fitting.budget.probes import Probe, Shift, make_probes
from ionfit.fitting.budget.ranges import Ranges
from ionfit.fitting.budget.refits import Refitter
from ionfit.fitting.budget.total import Target, with_budget
from ionfit.fitting.covariance import derivatives
from ionfit.fitting.derived import Quantity
from ionfit.fitting.outcome import CHOICE, DatasetFit, Estimate
from ionfit.fitting.residuals import variance_inflation
from ionfit.fitting.solution import UNEVEN, Solution
from ionfit.records import Array


def add_budgets(
    refitter: Refitter,
    ranges: Ranges,
    estimates: Mapping[str, Estimate],
    quantities: Sequence[Quantity],
    fits: Sequence[DatasetFit],
    inherited: Sequence[Shift],
) -> dict[str, Estimate]:
    """Return the estimates of the solution's parameters and derived quantities, with budgets.

    A value that has no standard error, being undetermined or at a bound, gets none.
    """
    solution, best = refitter.solution, refitter.solution.values
    found = {name: replace(estimates[name], range_scan=ranges.scan(name)) for name in best}
    widened = _widened_covariance(solution, fits)
    targets = {
        name: Target(
            found[name], [name], itemgetter(name), _scatter(solution, widened, i, found[name])
        )
        for i, name in enumerate(best)
        if found[name].stderr is not None
    }
    targets |= {
        each.name: _derived_target(each, estimates[each.name], solution, widened)
        for each in quantities
        if each.free_names[0] in best and estimates[each.name].stderr is not None
    }
    if not targets:
        return found
    probes = make_probes(refitter, ranges, inherited)
    uncovered = _uncovered(refitter, probes)
    return found | {name: with_budget(each, probes, uncovered) for name, each in targets.items()}


def _widened_covariance(solution: Solution, fits: Sequence[DatasetFit]) -> Array:
    """Return H⁻¹ (Σ f JᵀJ) H⁻¹, where f = (1 + r)/(1 − r) allows for a dataset's correlation r."""
    likelihood, covariance = solution.likelihood, solution.covariance
    correlations = {fit.data.name: fit.autocorrelation or 0.0 for fit in fits}
    factors = np.ones(likelihood.size)
    for term in likelihood.terms:
        inflation = variance_inflation(correlations[term.selection.dataset.name])
        factors[likelihood.rows_of(term)] = inflation
    pulls = covariance.jacobian * covariance.weights[:, np.newaxis] @ covariance.matrix
    return (pulls.T * factors) @ pulls


def _scatter(solution: Solution, widened: Array, index: int, estimate: Estimate) -> float:
    """Return the widened error, but scaled to the profile where the two are far apart."""
    error, reach = float(np.sqrt(widened[index, index])), float(solution.reaches(index).max())
    return error * reach if reach < 1 / UNEVEN else _reaching(error, estimate, solution)


def _reaching(error: float, estimate: Estimate, solution: Solution) -> float:
    """If the profile goes far beyond the standard error, let twice the error reach its end."""
    value, stderr = estimate.value or 0.0, estimate.stderr or 0.0
    far = max((abs(end - value) for end in estimate.interval or () if end is not None), default=0)
    return error * far / (2 * stderr) if far > UNEVEN * solution.coverage[1] * stderr > 0 else error


def _derived_target(
    quantity: Quantity, estimate: Estimate, solution: Solution, widened: Array
) -> Target:
    def compute(values: Mapping[str, float]) -> float:
        return float(quantity.compute({name: np.array(x) for name, x in values.items()}))

    def at(points: Array) -> Array:
        return quantity.compute(dict(zip(solution.values, points.T, strict=True)))[:, np.newaxis]

    # Its standard error may come from the profiles, so only the widening is taken from here.
    (gradient,) = derivatives(at, solution.best.point)
    ratio = (gradient @ widened @ gradient) / (gradient @ solution.covariance.matrix @ gradient)
    scatter = (estimate.stderr or 0.0) * float(np.sqrt(ratio)) if ratio > 1 else estimate.stderr
    return Target(
        estimate, quantity.free_names, compute, _reaching(scatter or 0.0, estimate, solution)
    )


def _uncovered(refitter: Refitter, probes: Sequence[Probe]) -> list[str]:
    """Name what no probe of this fit tests."""
    datasets = [each.dataset for each in refitter.selections]
    compared = {probe.group for probe in probes if probe.part == "source"}
    is_each_compared = len(compared) == len({dataset.subject for dataset in datasets})
    gaps = ["a bias that the tables share" if is_each_compared else "a biased table"]
    gaps += [
        CHOICE + slot.name
        for slot in refitter.fixed
        if slot.declared.convention_step
        or (slot.declared.origin == "given" and not slot.declared.relative_uncertainty)
    ]
    # The steps of the constants are those of water, and the viscosity has none.
    conditions = datasets[0].conditions
    if conditions.is_sweep:
        gaps.append(f"errors in the density{' and viscosity' * bool(conditions.tracer)}")
    elif conditions.solvent.name != "water":
        gaps.append(f"errors in the constants of {conditions.solvent.name}")
    if len({dataset.kind.group for dataset in datasets}) > 1:
        return [*gaps, "what one property gives by itself", "another theory"]
    return [*gaps, "another theory or property"]
