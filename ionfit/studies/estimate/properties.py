"""Each property of a solution on its working scale, with what it rests on and where it ends."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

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
    reach: float = 0.0
    """The I to which the data of every pair of ions go. [mol/kg]"""
    sources: tuple[Source, ...] = ()
    salts: tuple[str, ...] = ()

    def shown(self, values: Array) -> Array:
        """Return the property."""
        return values if self.factor is None else self.factor * np.exp(values)


_Support = tuple[Own | None, Sequence[str]]
"""A pair's own rows, and the salts on which an estimate of it rests."""


def _resting_on(supports: Mapping[Salt, _Support], values: Array, errors: Array) -> Working:
    """Return values with what they rest on. Only those of a single salt can be its own."""
    owns = [own for own, _ in supports.values()]
    is_single = len(owns) == 1
    salts: list[str] = []
    for pair, (own, others) in supports.items():
        salts += [str(pair)] if own and not is_single else others
    return Working(
        values=values,
        errors=errors,
        own=owns[0] if is_single else None,
        reach=min(own.reach if own else 0 for own in owns),
        sources=tuple(dict.fromkeys(source for own in owns if own for source in own.sources)),
        salts=tuple(dict.fromkeys(salts)),
    )


def _of_activity(solution: Solution, values: Array, errors: Array) -> Working:
    found = {pair: activity_of(pair, solution.learnt) for pair in solution.pairs}
    return _resting_on({pair: (x.own, x.nearest) for pair, x in found.items()}, values, errors)


def _of_transport(name: str, solution: Solution, values: Array, errors: Array) -> Working:
    supports = {}
    for pair in solution.pairs:
        own, _ = own_transport(name, pair, solution.learnt) or (None, None)
        supports[pair] = own, [x for x in solution.learnt.transport_salts[name] if x != str(pair)]
    found = _resting_on(supports, values, errors)
    # The rule of mixing is untested beyond the range of the estimates.
    return found if len(supports) == 1 else replace(found, reach=0)


def _named_salt(conditions: Conditions, kind: Property) -> Salt:
    return next(salt for salt in conditions.salts if kind.species in (None, str(salt)))


def _activity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    found = solution.log_activity(_named_salt(conditions, kind))
    return replace(_of_activity(solution, *found), factor=1.0)


def _factor(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    return _of_activity(solution, *solution.thermodynamic_factor(_named_salt(conditions, kind)))


def _osmotic(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    return _of_activity(solution, *solution.osmotic())


def _water_activity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    osmotic = _osmotic(solution, conditions, kind)
    ions = conditions.ions_per_solvent()
    values, errors = -ions * osmotic.values, ions * osmotic.errors
    return replace(osmotic, values=values, errors=errors, factor=1.0, sensitivity=ions)


def _by_pair(name: str, solution: Solution) -> Array:
    """Return (2, pairs, rows): the values and the errors of each pair by itself, at the same I."""
    found = [transport(name, pair, solution.strength, solution.learnt) for pair in solution.pairs]
    return np.swapaxes(np.array(found), 0, 1)


def _currents(solution: Solution) -> tuple[Array, Array, Array]:
    """Return what each pair conducts for a mole of salt, its relative error, and the rule's.

    A pair has its own Λ at the mixture's ionic strength, and the product of its ions' shares of
    the charge.
    """
    charges = {ion: amount * abs(ion.charge) for ion, amount in solution.amounts.items()}
    total = sum(charges.values()) / 2
    shares = np.array([charges[x.cation] * charges[x.anion] / total**2 for x in solution.pairs])
    logs, errors = _by_pair("conductivity", solution)
    unlike = np.sqrt(shares @ (logs - shares @ logs) ** 2)
    size = np.hypot(
        _MIXING_ERROR * np.sqrt(2 * max(1 - shares @ shares, 0)), _UNLIKE_ERROR * unlike
    )
    return total * shares[:, None] * np.exp(logs), errors, size * solution.strength**0.25


def _molar_conductivity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    currents, errors, rule_error = _currents(solution)
    total = currents.sum(axis=0)
    error = np.hypot(np.sum(currents * errors, axis=0) / total, rule_error)
    return replace(_of_transport("conductivity", solution, np.log(total), error), factor=1.0)


def _conductivity(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    molar = _molar_conductivity(solution, conditions, kind)
    molarity = conditions.concentration("molarity")
    volume_error = conditions.per_mole(
        summed(x, solution.learnt.volumes)[1] for x in conditions.salts
    )
    return replace(molar, errors=np.hypot(molar.errors, volume_error * molarity), factor=molarity)


def _transference(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    ion = next(ion for ion in conditions.ions if kind.species in (None, ion.label))
    currents, current_errors, rule_error = _currents(solution)
    of_cations, errors = _by_pair("transference", solution)
    shares = currents / currents.sum(axis=0) * [[ion in pair.ions] for pair in solution.pairs]
    values = np.sum(shares * (of_cations if ion.charge > 0 else 1 - of_cations), axis=0)
    error = np.sum(shares * errors, axis=0)
    if len(solution.pairs) > 1:  # the pairs' shares of the current are uncertain too
        doubt = np.hypot(current_errors.max(axis=0), 3 * rule_error)
        error = np.hypot(error, 2 * doubt * values * (1 - values))
    return replace(_of_transport("transference", solution, values, error), sensitivity=0.5)


def _diffusion(solution: Solution, conditions: Conditions, kind: Property) -> Working:
    (values,), (errors,) = _by_pair("diffusion", solution)
    return replace(_of_transport("diffusion", solution, values, errors), factor=1.0)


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
