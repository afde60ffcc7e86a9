"""Which fitted datasets tell how far a prediction is from the truth, and what they tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionfit.chemistry.constants import TEMPERATURE_TOLERANCE
from ionfit.chemistry.properties import CONDUCTIVITY, MOLAR_CONDUCTIVITY
from ionfit.fitting.discrepancy.linearised import Discrepancy, discrepancies
from ionfit.fitting.estimates.bands import Deviation, Forecast
from ionfit.fitting.fit import rebuilt
from ionfit.fitting.records import DatasetFit, FitRecord
from ionfit.models.gibbs_duhem import RULES

_CURVATURE, _UNTESTED_CURVATURE = 3e-6, 5e-5
"""Per K²: a law errs by this times (T − T₁)(T₂ − T). Two isotherms alone cannot show a bend."""
_OWN_MISFIT = 0.5  # the part of a neighbour's rms residual that another isotherm does not share


@np.errstate(all="ignore")
def deviation_of(forecast: Forecast, result: FitRecord) -> Deviation | None:
    """Return what the residuals show at this isotherm or, failing that, at the two beside it."""
    if not (result.settings.budget and (fits := _alike(forecast, result.datasets))):
        return None
    fits.sort(key=lambda fit: (fit.kind != forecast.kind, -fit.n_points))
    if not forecast.conditions.scales:
        return forecast.deviation(*_discrepancies(forecast, result, fits[:1]))
    temperature = forecast.conditions.solvent.temperature
    gaps = np.array([fit.data.conditions.solvent.temperature for fit in fits]) - temperature
    if (is_here := np.abs(gaps) <= TEMPERATURE_TOLERANCE).any():
        return forecast.deviation(*_discrepancies(forecast, result, [fits[is_here.argmax()]]))
    if not (result.settings.series and gaps.min() < 0 < gaps.max()):
        return None
    sides = [np.where(sign * gaps > 0, sign * gaps, np.inf).argmin() for sign in (-1, 1)]
    neighbours = [fits[side] for side in sides]
    found = _discrepancies(forecast, result, neighbours)
    parts = [_beside(forecast, *pair) for pair in zip(neighbours, found, strict=True)]
    mean, variance = Deviation.mixed(1 / np.abs(gaps[sides]), parts)
    curvature = _CURVATURE if len(set(gaps)) > 2 else _UNTESTED_CURVATURE
    bend = curvature * gaps[sides].prod() * found[0].process.unit(forecast.values)
    return Deviation(mean, variance + bend**2)


def _alike(forecast: Forecast, fits: Sequence[DatasetFit]) -> list[DatasetFit]:
    """Return the isotherms of this system and property, or of one that it follows from exactly."""
    conditions, wanted = forecast.conditions, forecast.kind
    linked = [{wanted}, {CONDUCTIVITY, MOLAR_CONDUCTIVITY}]
    if conditions.is_one_solution:
        linked += map(set, RULES)
    return [
        fit
        for fit in fits
        if {fit.kind, wanted} in linked
        and (fit.salt, fit.species) == (conditions.formula, wanted.species)
        and fit.data.conditions.solvent.name == conditions.solvent.name
    ]


def _discrepancies(
    forecast: Forecast, result: FitRecord, fits: Sequence[DatasetFit]
) -> list[Discrepancy]:
    """Return the discrepancy of each dataset. Those that were fitted together share the work."""
    problem, found = rebuilt(result, forecast.fitted.model), dict[str, Discrepancy]()
    for likelihood in problem.likelihoods:
        if {fit.data.name for fit in fits} & {term.dataset.name for term in likelihood.terms}:
            point = [result.parameters[x.name].value for x in likelihood.parameters]
            found |= discrepancies(problem, likelihood, np.array(point, dtype=float))
    return [found[fit.data.name] for fit in fits]


def _beside(forecast: Forecast, fit: DatasetFit, discrepancy: Discrepancy) -> Deviation:
    """Return the deviation at another isotherm, as the same fraction of the forecast."""
    conditions = replace(forecast.conditions, solvent=fit.data.conditions.solvent)
    names = {key: fit.parameter_names.get(key, name) for key, name in forecast.names.items()}
    there = replace(forecast, conditions=conditions, names=names)
    mean, variance = there.deviation(discrepancy, is_fitted_medium=False)
    unit, unit_there = map(discrepancy.process.unit, (forecast.values, there.values))
    ratio = np.divide(unit, unit_there, out=np.ones_like(unit), where=unit * unit_there > 0)
    misfit = _OWN_MISFIT * (fit.rms_percent or 0.0) / 100 * unit
    return Deviation(ratio * mean, ratio**2 * variance + misfit**2)
