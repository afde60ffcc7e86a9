"""Which fitted datasets tell how far a prediction is from the truth, and what they tell."""

from collections.abc import Sequence

import numpy as np

from ionfit.chemistry.properties import CONDUCTIVITY, MOLAR_CONDUCTIVITY
from ionfit.fitting.discrepancy.linearised import Discrepancy, discrepancies
from ionfit.fitting.estimates.bands import Deviation, Forecast
from ionfit.fitting.fit import rebuilt
from ionfit.fitting.predict.between import deviation_between, medium_of, neighbours
from ionfit.fitting.records import DatasetFit, FitRecord
from ionfit.models.gibbs_duhem import RULES


@np.errstate(all="ignore")
def deviation_of(forecast: Forecast, result: FitRecord) -> Deviation | None:
    """Return what the residuals show in this medium or, failing that, in those around it."""
    if not (result.settings.budget and (fits := _alike(forecast, result.datasets))):
        return None
    fits.sort(key=lambda fit: (fit.kind != forecast.kind, -fit.n_points))
    if not forecast.conditions.scales:
        return forecast.deviation(*_discrepancies(forecast, result, fits[:1]))
    fullest = {medium_of(fit): fit for fit in reversed(fits)}
    around = neighbours(fullest, forecast.conditions.system.medium)
    if not around or not (result.settings.series or len(around.weights) == 1):
        return None
    beside = [fullest[medium] for medium in around.weights]
    found = _discrepancies(forecast, result, beside)
    if len(found) == 1:
        return forecast.deviation(*found)
    return deviation_between(forecast, around, list(zip(beside, found, strict=True)))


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
        and (conditions.scales or fit.data.conditions.solvent.name == conditions.solvent.name)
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
