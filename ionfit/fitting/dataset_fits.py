"""How the fitted model describes each dataset: residuals, curve and noise."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.fitting.assumptions import Assumptions
from ionfit.fitting.bands import propagate
from ionfit.fitting.estimates import Matrix, finite_or_none
from ionfit.fitting.likelihood import Term
from ionfit.fitting.outcome import Curve, DatasetFit, Estimate
from ionfit.fitting.problem import ROUNDING_NOISE
from ionfit.fitting.solution import Solution
from ionfit.models.base import Model
from ionfit.records import Array, Mask

_CURVE_POINTS = 80


def describe_rows(term: Term, model: Model, assumptions: Assumptions) -> DatasetFit:
    """Return all that can be said of a dataset without a fit."""
    selection, dataset = term.selection, term.selection.dataset
    axis = model.axis(dataset.kind)
    return DatasetFit(
        salt=dataset.salt,
        property=dataset.property,
        n_points=selection.size,
        n_outside=len(dataset) - selection.size,
        range=selection.range + (", extended" if selection.extended else ""),
        assumptions=(*dataset.assumptions, *assumptions.sentences),
        parameter_names={key: slot.name for key, slot in term.slots.items()},
        data=dataset,
        used=tuple(selection.used.tolist()),
        axis=axis.label,
        x=axis.of(dataset.conditions),
    )


def add_fit(
    described: DatasetFit,
    model: Model,
    solution: Solution,
    term: Term,
    fitted: tuple[Mapping[str, Estimate], Matrix],
) -> DatasetFit:
    """Add the residuals, the curve and the statistics of the fit."""
    dataset, kind, used = described.data, described.data.kind, term.selection.used

    def predict(conditions: Conditions) -> tuple[Array, Array]:
        return propagate(model.bind(conditions, kind), described.parameter_names, *fitted)

    predicted = predict(dataset.conditions)[0]
    residuals = (kind.to_working(dataset.values) - predicted) / kind.residual_divisor(
        dataset.values
    )
    relative = residuals / dataset.values if kind.residual == "absolute" else residuals
    whitened = (predicted[used] - term.target) / term.divisor
    is_exact = _rms(residuals[used]) <= ROUNDING_NOISE
    grid = _curve_grid(dataset.conditions, used)
    curve, errors = predict(grid)
    factor = solution.coverage[1]
    return replace(
        described,
        rms_percent=finite_or_none(100 * _rms(relative[used])),
        rms=_rms(residuals[used]),
        autocorrelation=None if is_exact else _autocorrelation(whitened, described.x[used]),
        chi_square=None if dataset.uncertainty is None else float(np.sum(whitened**2)),
        noise=_noise_text(solution, term),
        coverage_factor=factor,
        residuals=residuals,
        curve=Curve(model.axis(kind).of(grid), curve, factor * errors),
    )


def noise_group(solution: Solution, term: Term) -> int:
    """Return the noise group that holds a term's rows."""
    row = 0
    for other in solution.likelihood.terms:
        if other is term:
            break
        row += other.selection.size
    return int(solution.likelihood.noise.group_of_row[row])


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _autocorrelation(residuals: Array, x: Array) -> float:
    ordered = residuals[np.argsort(x, kind="stable")]
    return float(ordered[1:] @ ordered[:-1] / (ordered @ ordered))


def _curve_grid(conditions: Conditions, used: Mask) -> Conditions:
    """Return concentrations that are dense over the fitted rows and reach all the others."""
    scale = conditions.own_scale or conditions.scales[0]
    concentration = conditions.concentration(scale)
    fractions = np.linspace(0, 1, _CURVE_POINTS + 1)[1:] ** 3
    ends = concentration[used].max(), concentration.max()
    return conditions.at(scale, np.unique(np.outer(ends, fractions)))


def _noise_text(solution: Solution, term: Term) -> str:
    noise, group = solution.likelihood.noise, noise_group(solution, term)
    level = solution.covariance.levels[group]
    if solution.widened[group]:
        return f"the stated uncertainties times {level:.3g}"
    if not noise.is_fitted[group]:
        return "the stated uncertainties, taken as absolute"
    if level <= noise.floors[group]:
        return f"{level:.2g}, the noise floor"
    shared = " of this and another dataset" if noise.sizes[group] > term.selection.size else ""
    return f"{level:.2g}, from the scatter{shared}"
