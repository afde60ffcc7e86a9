"""Each property of a solution on its working scale, with what it rests on and where it ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import Property
from ionfit.chemistry.solutes.salts import Salt
from ionfit.notices import Notice, caution
from ionfit.records import Array
from ionfit.studies.estimate.activity import Own, Solution, activity_of
from ionfit.studies.estimate.tables import water
from ionfit.studies.estimate.transport import own_transport, summed, transport

# The error of the rule of mixing at I = 1 mol/kg, for ions of like mobility and of unlike.
_MIXING_ERROR, _UNLIKE_ERROR = 0.01, 0.15


@dataclass(frozen=True, eq=False, kw_only=True)
class Working:
    """A quantity whose error is taken to be Gaussian, and how it gives a property."""

    values: Array
    errors: Array
    factor: Array | float | None = None
    """If the values are logarithms, that by which their exponential is the property."""
    sensitivity: Array | float = 1.0
    """How far a doubt about the ions being free moves the values."""
    own: Own | None = None
    sources: tuple[Source, ...] = ()
    salts: tuple[str, ...] = ()

    def shown(self, values: Array) -> Array:
        """Return the property."""
        return values if self.factor is None else self.factor * np.exp(values)


def _of_activity(solution: Solution, values: Array, errors: Array) -> Working:
    found = {pair: activity_of(pair, solution.learnt) for pair in solution.pairs}
    sources = tuple(source for x in found.values() if x.own for source in x.own.sources)
    if len(found) == 1:
        (only,) = found.values()
        return Working(
            values=values, errors=errors, own=only.own, sources=sources, salts=only.nearest
        )
    salts = (name for pair, x in found.items() for name in ([str(pair)] if x.own else x.nearest))
    return Working(values=values, errors=errors, sources=sources, salts=tuple(salts))


def _named_salt(conditions: Conditions, kind: Property) -> Salt:
    return next(salt for salt in conditions.salts if kind.species in (None, str(salt)))


def _activity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    found = solution.log_activity(_named_salt(conditions, kind))
    return replace(_of_activity(solution, *found), factor=1.0)


def _factor(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    slope, error = solution.log_activity(_named_salt(conditions, kind), order=1)
    return _of_activity(solution, 1 + slope, error)


def _osmotic(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    return _of_activity(solution, *solution.osmotic())


def _water_activity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    osmotic = _osmotic(solution, conditions, kind)
    ions = sum(solution.amounts.values()) * solution.molality * water().molar_mass * si.gram
    values, errors = -ions * osmotic.values, ions * osmotic.errors
    return replace(osmotic, values=values, errors=errors, factor=1.0, sensitivity=ions)


def _of_pair(name: str, solution: Solution, pair: Salt) -> Working:
    values, errors = transport(name, pair, solution.strength, solution.learnt)
    own, _ = own_transport(name, pair, solution.learnt) or (None, None)
    salts = tuple(x for x in solution.learnt.transport_salts[name] if x != str(pair))
    sources = own.sources if own else ()
    return Working(values=values, errors=errors, own=own, sources=sources, salts=salts)


def _currents(solution: Solution) -> tuple[Array, list[Working], Array]:
    """Return what each pair conducts for a mole of salt, their parts, and the error of that rule.

    A pair has its own Λ at the mixture's ionic strength, and the product of its ions' shares of
    the charge.
    """
    charges = {ion: amount * abs(ion.charge) for ion, amount in solution.amounts.items()}
    total = sum(charges.values()) / 2
    shares = np.array([charges[x.cation] * charges[x.anion] / total**2 for x in solution.pairs])
    parts = [_of_pair("conductivity", solution, pair) for pair in solution.pairs]
    logs = np.array([part.values for part in parts])
    unlike = np.sqrt(shares @ (logs - shares @ logs) ** 2)
    size = np.hypot(
        _MIXING_ERROR * np.sqrt(2 * max(1 - shares @ shares, 0)), _UNLIKE_ERROR * unlike
    )
    return total * shares[:, None] * np.exp(logs), parts, size * solution.strength**0.25


def _mixed(solution: Solution, parts: list[Working], values: Array, errors: Array) -> Working:
    if len(parts) == 1:
        return replace(parts[0], values=values, errors=errors)
    pairs = zip(solution.pairs, parts, strict=True)
    salts = tuple(name for pair, x in pairs for name in ([str(pair)] if x.own else x.salts))
    sources = tuple(source for part in parts for source in part.sources)
    return Working(values=values, errors=errors, sources=sources, salts=salts)


def _molar_conductivity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    currents, parts, rule_error = _currents(solution)
    total = currents.sum(axis=0)
    errors = np.hypot(np.sum(currents * [x.errors for x in parts], axis=0) / total, rule_error)
    return replace(_mixed(solution, parts, np.log(total), errors), factor=1.0)


def _conductivity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    molar, molarity = (
        _molar_conductivity(solution, conditions, kind),
        conditions.concentration("molarity"),
    )
    volume_error = conditions.per_mole(
        summed(x, solution.learnt.volumes)[1] for x in conditions.salts
    )
    return replace(molar, errors=np.hypot(molar.errors, volume_error * molarity), factor=molarity)


def _transference(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    ion = next(ion for ion in conditions.ions if kind.species in (None, ion.label))
    currents, of_conductivity, rule_error = _currents(solution)
    parts = [_of_pair("transference", solution, pair) for pair in solution.pairs]
    shares = currents / currents.sum(axis=0) * [[ion in pair.ions] for pair in solution.pairs]
    carried = np.array([x.values if ion.charge > 0 else 1 - x.values for x in parts])
    values = np.sum(shares * carried, axis=0)
    errors = np.sum(shares * [x.errors for x in parts], axis=0)
    if len(parts) > 1:  # the pairs' shares of the current are uncertain too
        doubt = np.hypot(np.max([x.errors for x in of_conductivity], axis=0), 3 * rule_error)
        errors = np.hypot(errors, 2 * doubt * values * (1 - values))
    return replace(_mixed(solution, parts, values, errors), sensitivity=0.5)


def _diffusion(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    return replace(_of_pair("diffusion", solution, solution.pairs[0]), factor=1.0)


_Method = Callable[[Solution, Conditions, Property], Working]
_OF_TRANSPORT: Mapping[str, _Method] = {
    "conductivity": _conductivity,
    "molar-conductivity": _molar_conductivity,
    "transference": _transference,
    "diffusion": _diffusion,
}
METHODS: Mapping[str, _Method] = {
    "activity": _activity,
    "osmotic": _osmotic,
    "water-activity": _water_activity,
    "thermodynamic-factor": _factor,
    **_OF_TRANSPORT,
}


def obstacle(solution: Solution, kind: Property) -> Notice | None:
    """Return why a property has no value at any concentration, if that is so."""
    if kind.name == "diffusion" and len(solution.pairs) > 1:
        return caution("no-transport", case="mixture")
    lacking = [str(ion) for ion in solution.amounts if not ion.limiting_conductivity(water())]
    return caution("no-transport", ions=lacking) if lacking and kind.name in _OF_TRANSPORT else None
