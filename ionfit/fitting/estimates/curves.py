"""The curves through a fit's data, and the activity coefficients that its readings give."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ionfit.chemistry.grids import curve_grids
from ionfit.chemistry.properties import ACTIVITY, OSMOTIC
from ionfit.errors import InputError
from ionfit.fitting.discrepancy.linearised import Discrepancy
from ionfit.fitting.estimates.bands import Fitted, Forecast
from ionfit.fitting.problem.observation import SCALE_FACTOR, cell_parameters
from ionfit.fitting.records import Curve, DatasetFit, Estimate
from ionfit.models.curves import STATE
from ionfit.records import Array


def with_curves(
    fit: DatasetFit,
    fitted: Fitted,
    discrepancy: Discrepancy | None,
    derived: Mapping[str, Estimate],
) -> DatasetFit:
    """Add the curves, with their bands. Without a budget there is no discrepancy."""
    curves, further = [], {}
    fitted = replace(fitted, student_factor=fit.coverage_factor or 0.0)
    for label, grid in curve_grids(fit.data.conditions, np.array(fit.used)):
        forecast = Forecast(fitted, grid, fit.kind, fit.parameter_names)
        with suppress(InputError):  # a mixture's own densities or viscosities serve its rows alone
            x = fitted.model.axis(fit.kind).of(grid)
            band = forecast.band(discrepancy and forecast.deviation(discrepancy))
            curves.append(Curve(x, forecast.values, *band, label))
            if not label:
                for name, values, band in forecast.further(without=STATE):
                    further[name] = Curve(x, values, *band)
    estimates = {**fitted.estimates, **derived}
    activity = _of_cell(fit, estimates) or _of_solvent(fit, fitted, discrepancy)
    return replace(fit, curves=tuple(curves), further=further, activity_coefficients=activity)


def _of_cell(fit: DatasetFit, estimates: Mapping[str, Estimate]) -> tuple[Array, Array] | None:
    """Return the measured γ±, uncertain by the noise and by E0. An offset in E cancels in them."""
    if not (fit.data.readings and (cell := cell_parameters(fit.data))):
        return None
    standard, values = estimates[fit.name_of(cell[0].key)], fit.data.values
    level = standard.budget.level or 0.0 if standard.budget else 0.0
    variance = max((standard.uncertainty or 0.0) ** 2 - level**2, (standard.stderr or 0.0) ** 2)
    noise = fit.rms or 0.0 if fit.data.uncertainty is None else fit.data.uncertainty / values
    return values, values * np.sqrt(variance / fit.data.readings.sensitivity**2 + noise**2)


def _of_solvent(
    fit: DatasetFit, fitted: Fitted, discrepancy: Discrepancy | None
) -> tuple[Array, Array] | None:
    """Return the γ± that the model integrates from readings of φ."""
    conditions, model = fit.data.conditions, fitted.model
    if not (
        fit.data.readings
        and fit.kind == OSMOTIC
        and conditions.is_one_solution
        and ACTIVITY in model.predicts(conditions)
    ):
        return None
    names = {key: name for key, name in fit.parameter_names.items() if key != SCALE_FACTOR.key}
    if not {x.key for x in model.parameters(conditions, [ACTIVITY], names)} <= set(names):
        return None
    forecast = Forecast(fitted, conditions, ACTIVITY, names)
    with suppress(InputError):
        values = np.where(fit.used, np.exp(forecast.values), np.nan)
        band = forecast.band(discrepancy and forecast.deviation(discrepancy))
        return values, values * band.uncertainty
    return None
