"""A medium between those of a series: at another temperature, in another mixture, or both.

The same neighbours, with the same weights, give it its parameters, its density and its band.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.conditions import Conditions, Medium
from ionfit.chemistry.constants import GIVEN, TEMPERATURE_TOLERANCE, Constant
from ionfit.chemistry.density import DensityCurve, MeasuredDensity, SolventDensity, is_from_user
from ionfit.chemistry.solvents.solvent import (
    ConstantName,
    Solvent,
    find_solvent,
    is_same_solvent,
    on_axis,
    share_along,
    shared_axis,
)
from ionfit.chemistry.solvents.table import PERCENT_TOLERANCE, interpolated
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.description import Description
from ionfit.errors import InputError
from ionfit.fitting.discrepancy.linearised import Discrepancy
from ionfit.fitting.estimates.bands import Deviation, Forecast
from ionfit.fitting.laws import COMPOSITION_LAWS
from ionfit.fitting.problem.observation import cell_parameters
from ionfit.fitting.records import DatasetFit, FitRecord
from ionfit.fitting.series import Series
from ionfit.records import Array
from ionfit.wording import grouped, listed

_CURVATURE, _UNTESTED_CURVATURE = 3e-6, 5e-5
"""Per K²: a law errs by this times (T − T₁)(T₂ − T). Two isotherms alone cannot show a bend."""
_CURVATURE_IN_SOLVENT = 2e-4  # the same per (%)², since no theory lies behind such a law
_NEARBY = 2.0  # rows: the width of the Gaussian window in which residuals count


class Neighbours(NamedTuple):
    """The fitted media around another."""

    weights: Mapping[Medium, float]
    """Those of a linear interpolation: in temperature, and then in composition."""
    bend: float
    """The relative error that no residual can show, since a law may bend away between them."""
    solvents: int = 1
    """How many the series has at that temperature, if the medium is in none of them."""


def neighbours(media: Collection[Medium], wanted: Medium) -> Neighbours | None:
    """Return the media on either side in each variable that differs; None beyond them."""
    isotherms = {}
    for solvent, own in grouped(media, lambda medium: medium.solvent).items():
        places = {medium: medium.temperature or 0.0 for medium in own}
        curvature = _CURVATURE if len(own) > 2 else _UNTESTED_CURVATURE
        if found := _around(places, wanted.temperature or 0.0, TEMPERATURE_TOLERANCE, curvature):
            isotherms[solvent] = found
    if any(medium.solvent == wanted.solvent for medium in media):
        return isotherms.get(wanted.solvent)
    if not (axis := shared_axis([wanted.solvent, *isotherms])):
        return None
    shares = {wanted._replace(solvent=name): share_along(axis, name) for name in isotherms}
    share = share_along(axis, wanted.solvent)
    if not (across := _around(shares, share, PERCENT_TOLERANCE, _CURVATURE_IN_SOLVENT)):
        return None
    sides = [(weight, isotherms[medium.solvent]) for medium, weight in across.weights.items()]
    weights = {x: weight * own for weight, side in sides for x, own in side.weights.items()}
    bend = np.hypot(across.bend, sum(weight * side.bend for weight, side in sides))
    return Neighbours(weights, float(bend), len(isotherms))


def _around(
    places: Mapping[Medium, float], at: float, tolerance: float, curvature: float
) -> Neighbours | None:
    gaps = {medium: abs(place - at) for medium, place in places.items()}
    nearest = sorted(gaps, key=gaps.__getitem__)
    if nearest and gaps[nearest[0]] <= tolerance:
        return Neighbours({nearest[0]: 1.0}, 0.0)
    below, above = ([x for x in nearest if sign * (places[x] - at) > 0] for sign in (-1, 1))
    if not (below and above):
        return None
    first, second = gaps[below[0]], gaps[above[0]]
    weights = {below[0]: second / (first + second), above[0]: first / (first + second)}
    return Neighbours(weights, curvature * first * second)


def medium_of(fit: DatasetFit) -> Medium:
    """Return a dataset's solvent and temperature."""
    return fit.data.conditions.system.medium


def between_media(result: FitRecord, wanted: Description) -> tuple[list[DatasetFit], Description]:
    """Return the nearest datasets, moved to the wanted medium; none if that was fitted.

    The description is returned with the solvent's name as the fit would have it.
    """
    fits = [fit for fit in result.datasets if fit.data.conditions.temperature]
    fits = [fit for fit in fits if fit.salt == wanted.salt] or fits
    if not (result.settings.series and fits):
        return [], wanted
    media = list(dict.fromkeys(map(medium_of, fits)))
    solvents = list(dict.fromkeys(medium.solvent for medium in media))
    solvent = solvent_meant(wanted.solvent, solvents) if wanted.solvent else solvents[0]
    if not solvent or (solvents[1:] and not wanted.solvent):
        return [], wanted
    wanted = replace(wanted, solvent=solvent)
    known = [x for x in media if x.solvent == solvent] or media
    temperatures = [x.temperature or 0.0 for x in known]
    if not wanted.temperature and np.ptp(temperatures) > TEMPERATURE_TOLERANCE:
        if solvent in solvents:
            return [], wanted
        raise InputError(f"{_reach(media)}. Say at which, with <<temperature>>.")
    medium = Medium(solvent, wanted.temperature or temperatures[0])
    if not (around := neighbours(media, medium)):
        raise InputError(
            f"{_reach(known)}, and predicts only within that range.",
            advice="" if solvent in solvents else "It needs that temperature on both sides.",
        )
    if len(around.weights) == 1:
        return [], wanted
    nearest = max(around.weights, key=around.weights.__getitem__)
    moved = (_moved(x, fits, result, medium, around) for x in fits if medium_of(x) == nearest)
    return list(moved), wanted


def solvent_meant(name: str, solvents: Sequence[str]) -> str | None:
    """Return a fitted solvent, or a mixture of the same components; None for any other."""
    if same := next((x for x in solvents if is_same_solvent(x, name)), None):
        return same
    if not ((axis := shared_axis(solvents)) and (mixed := on_axis(axis, name))):
        return None
    near = (x for x in solvents if abs(share_along(axis, x) - mixed.percent) <= PERCENT_TOLERANCE)
    return next(near, str(mixed))


def _reach(media: Collection[Medium]) -> str:
    temperatures = [medium.temperature or 0.0 for medium in media]
    span = temperature_text(min(temperatures), max(temperatures))
    if len(solvents := {x.solvent for x in media}) > 1 and (axis := shared_axis(solvents)):
        shares = [share_along(axis, name) for name in solvents]
        span = f"{min(shares):g} to {max(shares):g} {axis.unit} {axis.cosolvent}, at {span}"
    return f"The series reaches from {span}"


def cell_keys(fit: DatasetFit, series: Series) -> list[str]:
    """Return the keys of those parameters of a dataset that belong to its cell, not the model."""
    return [x.key for x in series.parameters(cell_parameters(fit.data), fit.data.conditions)]


def _moved(
    fit: DatasetFit,
    fits: Sequence[DatasetFit],
    result: FitRecord,
    medium: Medium,
    around: Neighbours,
) -> DatasetFit:
    old = fit.data.conditions
    of_salt = [x for x in fits if x.salt == fit.salt]
    kin = [x for x in of_salt if medium_of(x) in around.weights]
    names = {}
    for key, name in fit.parameter_names.items():
        if key in cell_keys(fit, result.settings.series):
            continue
        estimate = result.parameters[name]
        others = [x for x in kin if x.parameter_names.get(key, name) != name]
        is_given = estimate.origin == GIVEN and all(
            result.parameters[x.parameter_names[key]].value == estimate.value for x in others
        )
        if not others or is_given:
            names[key] = name
        elif (not estimate.fixed or estimate.origin == GIVEN) and key != "scale_factor":
            raise _untied(key, fit, others)
    solvent = _solvent_at([x.data.conditions.solvent for x in of_salt], medium)
    columns = {name: x for name, x in old.columns.items() if name not in ("density", "viscosity")}
    conditions = replace(Conditions.of(old.salts, solvent, columns), axis=old.axis)
    if all(isinstance(curve, SolventDensity) for curve in old.density_curves):
        conditions = replace(conditions, density_curves=old.density_curves)
    elif old.is_one_solution and (curve := _density_between(kin, around)):
        conditions = replace(conditions, density_curves=(curve,))
    return replace(fit, parameter_names=names, data=replace(fit.data, conditions=conditions))


def _untied(key: str, fit: DatasetFit, others: Sequence[DatasetFit]) -> InputError:
    here, media = medium_of(fit), [medium_of(other) for other in others]
    place, law = "at each isotherm", "linear"
    if all(medium.solvent != here.solvent for medium in media):
        place, law = "in each solvent", "linear in composition"
    return InputError(
        f"{key} has its own value {place}, and so none between them.",
        advice=f"Fit again with <<share={key}>> or <<law={key}={law}>>.",
    )


def _solvent_at(solvents: Sequence[Solvent], medium: Medium) -> Solvent:
    """Take the tables' constants there, and interpolate the user's."""
    solvents = [x for x in solvents if x.name == medium.solvent] or solvents
    axis, temperature = shared_axis(x.name for x in solvents), medium.temperature or 0.0

    def share(name: str) -> float:
        return share_along(axis, name) if axis else 0.0

    def along(name: ConstantName) -> Iterator[tuple[float, Constant]]:
        for solvent, own in grouped(solvents, lambda x: x.name).items():
            known = {x.temperature: x.constants[name] for x in own if name in x.constants}
            if known and (found := interpolated(known, temperature, TEMPERATURE_TOLERANCE)):
                yield share(solvent), found

    given = {name for x in solvents for name, value in x.constants.items() if not value.source}
    points = {name: known for name in given if (known := dict(along(name)))}
    found = {name: interpolated(known, share(medium.solvent)) for name, known in points.items()}
    constants = {name: constant for name, constant in found.items() if constant}
    return find_solvent(medium.solvent, temperature).with_constants(constants)


def _density_between(kin: Sequence[DatasetFit], around: Neighbours) -> DensityCurve | None:
    """Interpolate the user's densities, over the range that all the neighbours have."""
    curves = {
        medium_of(fit): (curve, fit.data.conditions.solvent)
        for fit in kin
        for curve in fit.data.conditions.curves()
        if is_from_user(curve)
    }
    if len(curves) < len(around.weights):
        return None
    points = [curve.mass_fractions for curve, _ in curves.values()]
    ends = max(x[0] for x in points), min(x[-1] for x in points)
    if ends[0] > ends[1]:
        return None
    fractions = np.unique(np.clip(points[0], *ends))
    density = [around.weights[x] * own.density(fractions, at) for x, (own, at) in curves.items()]
    origins = listed(list(dict.fromkeys(curve.origin for curve, _ in curves.values())))
    return MeasuredDensity.through(fractions, np.sum(density, axis=0), f"{origins}, interpolated")


def deviation_between(
    forecast: Forecast, around: Neighbours, found: Sequence[tuple[DatasetFit, Discrepancy]]
) -> Deviation:
    """Return a mixture of the neighbours' deviations, each as the same fraction of the forecast.

    Of two isotherms in one solvent, that which knows less of a row counts for less in it. Two
    solvents cannot stand in for each other so, since a fit may serve one far worse.
    """
    weights, parts, line = [], [], np.zeros(len(forecast.conditions))
    for pairs in grouped(found, lambda pair: medium_of(pair[0]).solvent).values():
        own = np.array([[around.weights[medium_of(fit)]] for fit, _ in pairs])
        theres = [_there(forecast, fit) for fit, _ in pairs]
        fractions = [_fractions(there, *pair) for there, pair in zip(theres, pairs, strict=True)]
        knowledge = own / (np.array([x.variance for x in fractions]) + around.bend**2)
        parts.append(Deviation.mixed(knowledge, fractions))
        weights.append([own.sum()])
        line += np.sum(own * [there.values for there in theres], axis=0)
    mean, variance = Deviation.mixed(np.array(weights), parts)
    unit = found[0][1].process.unit(forecast.values)
    variance = (variance + around.bend**2) * unit**2
    laws = forecast.fitted.settings.series.laws_in("composition").values()
    if any(len(COMPOSITION_LAWS[law].coefficients) + 1 == around.solvents for law in laws):
        variance += (forecast.values - line) ** 2  # it meets every solvent, so none tests its bend
    return Deviation(mean * unit, np.where(np.isnan(variance), np.inf, variance))


def _there(forecast: Forecast, fit: DatasetFit) -> Forecast:
    """Return the same forecast in a neighbour's medium."""
    conditions = replace(forecast.conditions, solvent=fit.data.conditions.solvent)
    names = {key: fit.parameter_names.get(key, name) for key, name in forecast.names.items()}
    return replace(forecast, conditions=conditions, names=names)


def _fractions(there: Forecast, fit: DatasetFit, discrepancy: Discrepancy) -> Deviation:
    """Return the deviation in a neighbour's medium, over its unit of error, with its scatter."""
    mean, variance = there.deviation(discrepancy)
    unit = discrepancy.process.unit(there.values)
    unit = np.where(unit > 0, unit, np.inf)  # as for the conductivity of the pure solvent
    return Deviation(mean / unit, variance / unit**2 + _scatter(there, fit, discrepancy))


def _scatter(there: Forecast, fit: DatasetFit, discrepancy: Discrepancy) -> Array:
    """Return the mean square of what the discrepancy leaves of the residuals near each row.

    That may be the model's error, which another medium need not share. It is taken row by row,
    since it is often far larger at one end of the data.
    """
    used, process = np.array(fit.used), discrepancy.process
    rows = fit.data.conditions.select(used)
    own = replace(there, conditions=rows, kind=fit.kind, names=fit.parameter_names)
    left = fit.kind.to_working(fit.data.values[used]) - own.values - own.deviation(discrepancy).mean
    places = process.measure.of(rows)
    order, ranks = np.argsort(places), np.arange(len(places))
    asked = np.interp(process.measure.of(there.conditions), places[order], ranks)
    window = np.exp(-(((asked[:, np.newaxis] - ranks) / _NEARBY) ** 2) / 2)
    return np.asarray(window @ (left / process.unit(own.values))[order] ** 2 / window.sum(axis=1))
