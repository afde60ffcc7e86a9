"""From a forecast to the prediction that was asked for, with its band, notices and score."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import ratio_text
from ionfit.chemistry.constants import GIVEN
from ionfit.chemistry.properties import (
    EMF,
    PAIR_CORRELATION,
    STRUCTURE,
)
from ionfit.errors import InputError
from ionfit.fitting.estimates.assumptions import assumptions_of
from ionfit.fitting.estimates.bands import Band, Deviation, Forecast
from ionfit.fitting.predict.records import Prediction, Score
from ionfit.fitting.predict.request import Request
from ionfit.fitting.predict.solvent_activity import as_solvent_activity
from ionfit.fitting.problem.rows import within
from ionfit.fitting.records import NORMAL_COVERAGE, Estimate
from ionfit.models.base import Inspection, Limit
from ionfit.models.catalogue import objections_to
from ionfit.notices import Notice, caution, note, remark
from ionfit.records import Array

_OF_STRUCTURE = "The uncertainty is that of the parameters alone, without the theory's own error."
_AT_CONTACT = "The band does not show that the distance of contact is itself uncertain."


@np.errstate(all="ignore")
def answer(request: Request, forecast: Forecast, deviation: Deviation | None = None) -> Prediction:
    """Predict. The `deviation` is what the residuals of this property show, if it has any."""
    wanted, conditions, fitted = request.wanted, request.conditions, forecast.fitted
    bound, best, working, names = forecast.bound, forecast.best, forecast.values, forecast.names
    estimates = fitted.estimates
    values, inspection = wanted.from_working(working), bound.inspect(best)
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        cause = inspection.faults.get(row, "it is not finite with these parameters")
        advice = "Leave such rows out with <<max_conc>>." if request.against else ""
        raise InputError(
            f"{request.model.name} has no value at {_place(request, row)}: {cause}.", advice=advice
        )

    validity = request.model.validity(conditions, wanted.modelled)
    basis = assumptions_of(bound, inspection, conditions, validity)
    held = {key: estimates[name] for key, name in names.items() if estimates[name].fixed}
    held_errors = {
        parameter.key: parameter.relative_uncertainty * (parameter.value or 0.0)
        for parameter in request.parameters(names)
        if parameter.key in held and held[parameter.key].origin != GIVEN
    }
    band, further = forecast.band(deviation, held_errors), list(forecast.further())
    is_lost = band.half_width == np.inf
    if is_lost.all():
        raise InputError(caution("too-far", where=request.listed(is_lost)).message)
    notices = [caution("too-far", where=request.listed(is_lost))] if is_lost.any() else []
    working = np.where(is_lost, np.nan, working)
    prediction = Prediction(
        model=request.model.name,
        salt=conditions.formula,
        property=wanted.name,
        species=wanted.species,
        unit=wanted.unit,
        concentration=request.amounts if conditions.scales else None,
        concentration_unit=request.unit if conditions.scales else None,
        state=conditions.state or conditions.probes,
        values=wanted.from_working(working),
        beside={name: wanted.from_working(other(best)) for name, other in bound.beside.items()},
        warnings=(
            *notices,
            *_notices(request, validity, inspection),
            *basis.warnings,
            *request.warnings,
        ),
        assumed=(
            *request.assumed,
            *_band_notes(request, forecast, deviation, band),
            *(_held(key, estimate) for key, estimate in held.items()),
            *basis.assumed,
        ),
        coverage_factor=fitted.coverage_factor,
        budget=fitted.settings.budget,
        curves={name: curve for name, curve, _ in further},
        curve_uncertainties={name: x.uncertainty for name, _, x in further},
        against=_score(request, working, band.half_width),
        **_band_columns(request, working, band),
    )
    if request.solvent_activity:
        return as_solvent_activity(prediction, conditions, request.solvent_activity)
    return prediction


def _band_notes(
    request: Request, forecast: Forecast, deviation: Deviation | None, band: Band
) -> Iterator[Notice]:
    if request.wanted not in STRUCTURE:
        case = "typical" if deviation is None else "residuals"
        yield note("band", case=case if forecast.fitted.settings.budget else "least-squares")
    elif band.half_width.any():
        yield remark(_OF_STRUCTURE)
        if request.wanted == PAIR_CORRELATION:
            yield remark(_AT_CONTACT)


def _band_columns(request: Request, working: Array, band: Band) -> dict[str, Any]:
    """Return the fields of a prediction that a band gives, in the property's unit."""
    is_bare = request.wanted in STRUCTURE and not band.half_width.any()
    if is_bare or np.isnan(band.half_width).any():
        return {}
    wanted = request.wanted
    values, least = wanted.from_working(working), 0 if wanted.is_positive else -np.inf
    columns = {
        "lower": np.maximum(wanted.from_working(working - band.half_width), least),
        "upper": wanted.from_working(working + band.half_width),
        "uncertainty": band.uncertainty * (values if wanted.is_logarithmic else 1),
    }
    if band.corrected is not None and band.corrected_uncertainty is not None:
        columns["corrected"] = corrected = wanted.from_working(band.corrected)
        slope = corrected if wanted.is_logarithmic else 1
        columns["corrected_uncertainty"] = band.corrected_uncertainty * slope
    return {name: np.where(np.isnan(working), np.nan, x) for name, x in columns.items()}


def _score(request: Request, working: Array, half_width: Array) -> Score | None:
    """Compare the rows that have a prediction. Their own uncertainties widen the band."""
    if (dataset := request.against) is None:
        return None
    measured, has_value = dataset.values[request.rows], np.isfinite(working)
    if dataset.measured == EMF:
        measured = measured * np.exp(np.nanmean(working - np.log(measured)))
    misses = request.wanted.to_working(measured) - working
    rms = 100 * float(np.sqrt(np.nanmean((misses / request.wanted.magnitude(measured)) ** 2)))
    errors = None if dataset.uncertainty is None else dataset.uncertainty[request.rows]
    if errors is not None:
        own = errors / measured if request.wanted.is_logarithmic else errors
        half_width = np.hypot(half_width, NORMAL_COVERAGE * own)
    is_held = (np.abs(misses) <= half_width)[has_value]
    share = None if np.isnan(half_width).any() else float(is_held.mean())
    shares = request.conditions.shares.T if len(request.conditions.salts) > 1 else ()
    ratios = tuple(map(ratio_text, shares))
    return Score(dataset.name, measured, rms, share, dataset.sources, ratios, errors)


def _place(request: Request, row: int) -> str:
    return f"{request.amounts[row]:g} {request.unit}"


def _notices(
    request: Request, validity: Sequence[Limit], inspection: Inspection
) -> Iterator[Notice]:
    for objection in objections_to(request.model, request.conditions, request.wanted.modelled):
        yield caution("model-unsuited", solute="", cause=objection)
    if not (inside := within(validity, request.conditions)).all():
        limits, where = " and ".join(map(str, validity)), request.listed(~inside)
        yield caution("outside-range", case="prediction", limits=limits, where=where)
    if inspection.faults:
        row, cause = next(iter(inspection.faults.items()))
        yield caution("outside-domain", case="prediction", where=_place(request, row), cause=cause)


def _held(key: str, estimate: Estimate) -> Notice:
    value, unit = estimate.value, estimate.unit
    return note("held", parameter=key, value=value, unit=unit, origin=estimate.origin)
