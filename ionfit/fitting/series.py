"""Parameters that span a series: shared by its media or its salts, or following laws.

A model knows nothing of this. Its parameters are replaced by the laws' coefficients, from which
each medium's values are computed before the model sees them.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import Conditions, Medium
from ionfit.chemistry.solvents.mixtures import Composition
from ionfit.chemistry.solvents.solvent import composition_of, find_solvent, share_along, shared_axis
from ionfit.errors import InputError
from ionfit.fitting.laws import LAWS as LAWS
from ionfit.fitting.laws import Laws, coefficient_keys, coefficients, suits, symbol_of_law
from ionfit.models import temperature_laws as laws
from ionfit.models.base import BoundModel, Derived, Parameter, Values
from ionfit.records import Array
from ionfit.wording import counted, listed


@dataclass(frozen=True)
class Series:
    """The settings `share` and `law`, which name a parameter with or without its ion."""

    share: tuple[str, ...] = ()
    law: Mapping[str, str] = field(default_factory=dict)
    reference_solvent: str = ""
    """The mixture at x₀, for laws in composition. A fit sets it from its data."""
    across_salts: tuple[str, ...] = ()
    """What has one value for all the salts of a medium. `share` has what spans the media."""

    def __bool__(self) -> bool:
        """Tell whether anything spans the media."""
        return bool(self.share or self.law)

    @cached_property
    def reference(self) -> Composition | None:
        """The composition x₀, whose cosolvent is the one that the laws are in."""
        return composition_of(self.reference_solvent)

    def laws_in(self, variable: str) -> dict[str, str]:
        """Return, by parameter, the name of its law in "temperature" or in "composition"."""
        found = {name: getattr(Laws.of(setting), variable) for name, setting in self.law.items()}
        return {name: law for name, law in found.items() if law}

    def law_of(self, declared: Parameter) -> str:
        """Return the `Laws` that a model's parameter follows, as text; nothing if it has none."""
        own, general = (Laws.of(self.law.get(x, "")) for x in (declared.key, declared.name))
        return str(Laws(*(first or second for first, second in zip(own, general, strict=True))))

    def reference_of(self, law: str) -> str:
        """Return where a parameter with these laws has the value of its name, such as '25 °C'."""
        chosen, mixed = Laws.of(law), self.reference
        fraction = f"{mixed.percent:g} {mixed.unit} {mixed.cosolvent}" if mixed else "x₀"
        places = ("25 °C", fraction)
        return " and ".join(place for place, name in zip(places, chosen, strict=True) if name)

    def parameters(
        self, of_model: Sequence[Parameter], conditions: Conditions
    ) -> tuple[Parameter, ...]:
        """Return a model's parameters as the fit has them, each with any law's coefficients."""
        found: list[Parameter] = []
        for declared in of_model:
            if {declared.key, declared.name} & {*self.across_salts}:
                declared = _spanning_salts(declared)
            is_shared = declared.key in self.share or declared.name in self.share
            if law := self.law_of(declared):
                chosen = Laws.of(law)
                spanning = replace(
                    declared,
                    title=f"{declared.title} at {self.reference_of(law)}",
                    free=True,
                    law=law,
                    spans="media"
                    if is_shared or all(chosen)
                    else ("temperatures" if chosen.temperature else "compositions"),
                )
                found += chain(*coefficients(spanning, conditions.solvent.temperature))
            else:
                found.append(replace(declared, spans="media") if is_shared else declared)
        if len({parameter.key for parameter in found}) < len(found):
            raise InputError(
                "A coefficient of the <<law>> would take the name of another parameter."
            )
        return tuple(found)

    def at_isotherm(
        self, conditions: Conditions, parameters: Sequence[Parameter]
    ) -> Callable[[Values], Values]:
        """Return the function from the coefficients among some `parameters` to a model's values."""
        following = {x.key: (_inputs(x), self._at(x, conditions)) for x in parameters if x.law}
        further = {key for inputs, _ in following.values() for key in inputs[1:]}

        def of_model(values: Values) -> Values:
            return {key: value for key, value in values.items() if key not in further} | {
                key: at(values) for key, (_, at) in following.items()
            }

        return of_model

    def bound(
        self, bound: BoundModel, conditions: Conditions, parameters: Sequence[Parameter]
    ) -> BoundModel:
        """Return a bound model that takes those coefficients."""
        of_model = self.at_isotherm(conditions, parameters)

        def composed(function: Callable[[Values], Any]) -> Callable[[Values], Any]:
            return lambda values: function(of_model(values))

        if not any(parameter.law for parameter in parameters):
            return bound
        return replace(
            bound,
            predict=composed(bound.predict),
            inspect=composed(bound.inspect),
            beside={name: composed(other) for name, other in bound.beside.items()},
            curves=composed(bound.curves) if bound.curves else None,
            reducers=composed(bound.reducers) if bound.reducers else None,
        )

    def derived(
        self,
        of_model: Sequence[Derived],
        conditions: Conditions,
        parameters: Mapping[str, Parameter],
    ) -> Iterator[Derived]:
        """Yield a model's derived quantities, each law's value here, and what follows."""
        of_series = [*of_model, *(_of_series(conditions, parameters) if self else ())]
        for derived in of_series:
            inputs = [parameters[key] for key in derived.inputs]
            yield (
                self._through_laws(derived, inputs, conditions)
                if any(x.law for x in inputs)
                else derived
            )
        for declared in parameters.values():
            law = Laws.of(declared.law).temperature
            if law != "van-t-hoff" or not suits(law, declared):
                continue
            owner, where = declared.ion or conditions.salt, self.reference_of(declared.law)
            inputs_of_law = tuple(row[0] for row in coefficient_keys(declared.key, declared.law))
            yield Derived(
                f"{declared.name}_gibbs_energy",
                f"standard Gibbs energy at {where}",
                "kJ/mol",
                inputs_of_law[:1],
                laws.gibbs_energy,
                owner,
                symbol=symbol_of_law("ΔG°", declared),
            )
            yield Derived(
                f"{declared.name}_entropy",
                f"standard entropy at {where}",
                "J/(mol K)",
                inputs_of_law,
                laws.entropy,
                owner,
                needs_every_input=True,
                symbol=symbol_of_law("ΔS°", declared),
            )

    def _rise(self, conditions: Conditions) -> float:
        """Return x − x₀."""
        if (mixed := self.reference) is None:
            return 0.0
        return (share_along(mixed, conditions.solvent.name) - mixed.percent) / 100

    def _at(self, declared: Parameter, conditions: Conditions) -> Callable[[Values], Array]:
        """Return the function from its coefficients to a parameter. Any that lack are zero."""
        if not declared.law:
            return lambda values: values[declared.key]
        law, (low, high) = Laws.of(declared.law).temperature, declared.limits
        keys, rise = coefficient_keys(declared.key, declared.law), self._rise(conditions)
        in_temperature = LAWS[law].compute if law else laws.in_temperature
        factor = _eyring_factor(declared, conditions) if law == "eyring" else 1.0
        zero = np.zeros(())

        def at(values: Values) -> Array:
            rows = ([values.get(key, zero) for key in row] for row in keys)
            here = (laws.polynomial(rise, *row) if row[1:] else row[0] for row in rows)
            value = factor * in_temperature(conditions.solvent.temperature, *here)
            if declared.linear:  # it is solved for, from trial values that may lie anywhere
                return value
            return np.where((low <= value) & (value <= high), value, np.nan)

        return at

    def _through_laws(
        self, derived: Derived, inputs: Sequence[Parameter], conditions: Conditions
    ) -> Derived:
        # At T₀, or x₀, a law's value is its first coefficient, whatever is known of the others.
        rows = (
            1 if math.isclose(conditions.solvent.temperature, laws.REFERENCE_TEMPERATURE) else None
        )
        terms = None if self._rise(conditions) else 1
        tables = (coefficient_keys(x.key, x.law)[:rows] for x in inputs)
        keys = tuple(key for table in tables for row in table for key in row[:terms])
        functions = [self._at(declared, conditions) for declared in inputs]

        def compute(*values: Array) -> Array:
            given = dict(zip(keys, values, strict=True))
            return derived.compute(*(at(given) for at in functions))

        return replace(derived, inputs=keys, compute=compute, is_all_that_is_determined=False)


def _spanning_salts(declared: Parameter) -> Parameter:
    if declared.is_shared or declared.cluster:
        raise InputError(
            f"{declared.key} does not belong to one salt, so the salts that have it share it "
            "already. Drop it from <<share>>."
        )
    return replace(declared, spans_salts=True, free=True)


def _of_series(conditions: Conditions, parameters: Mapping[str, Parameter]) -> Iterator[Derived]:
    solute = conditions.tracer or conditions.salts[0]
    for declared in (x for x in parameters.values() if x.law):
        chosen = Laws.of(declared.law)
        title = f"value by {'its laws' if all(chosen) else LAWS[''.join(chosen)].title}"
        yield Derived(
            declared.name,
            title,
            declared.unit,
            (declared.key,),
            np.asarray,
            declared.ion or solute,
            limits=declared.limits,
            symbol=declared.symbol,
        )
    if "Lambda0" in parameters and (viscosity := conditions.solvent.constants.get("viscosity")):
        times_viscosity = partial(np.multiply, viscosity.value)
        unit = f"{parameters['Lambda0'].unit}·cP"
        yield Derived(
            "walden_product",
            "Walden product",
            unit,
            ("Lambda0",),
            times_viscosity,
            solute,
            limits=parameters["Lambda0"].limits,
            symbol="Λ₀ η",
        )


def _inputs(declared: Parameter) -> tuple[str, ...]:
    """Return the keys of the parameters from which one medium's value is computed."""
    return tuple(chain(*coefficient_keys(declared.key, declared.law)))


def _eyring_factor(declared: Parameter, conditions: Conditions) -> float:
    """Return (ρ₀/ρ)^(2/3), since it is p ρ^(2/3) that follows the Arrhenius law."""
    solvent = conditions.solvent
    reference = find_solvent(solvent.name, laws.REFERENCE_TEMPERATURE).constants.get("density")
    if reference is None:
        raise InputError(
            f"The Eyring law needs the density of {solvent.name} at 25 °C, which the tables lack.",
            advice=f"Use <<law={declared.key}=arrhenius>>.",
        )
    return float((reference.value / solvent.density) ** (2 / 3))


def middle_solvent(solvents: Iterable[str]) -> str:
    """Return the mixture halfway between the extremes of some, to which a law in them refers."""
    names = sorted(set(solvents))
    if not (axis := shared_axis(names)):
        raise InputError(
            "A law in composition needs mixtures of two solvents, all by mass, all by moles or all "
            f"by volume. The data are in {listed(names, 4)}.",
            advice="Give the fractions in a column such as 'mass fraction EC', and the other "
            "solvent with <<solvent>>.",
        )
    shares = [share_along(axis, name) for name in names]
    return str(axis._replace(percent=(min(shares) + max(shares)) / 2))


def check_determined(
    name: str, declared: Parameter, free: Collection[str], media: Collection[Medium]
) -> None:
    """Refuse a parameter's laws if its media are too few for the coefficients with `free` keys."""
    table, chosen = coefficient_keys(declared.key, declared.law), Laws.of(declared.law)
    temperatures = {medium.temperature for medium in media} - {None}
    compositions = {medium.solvent for medium in media}
    for law, terms, places, noun, lacking in (
        (chosen.temperature, [row[0] for row in table], temperatures, "isotherm", "temperatures"),
        (chosen.composition, table[0], compositions, "composition", "compositions"),
        (declared.law, chain(*table), media, "dataset", "datasets"),
    ):
        if law and len(places) < (unknowns := sum(key in free for key in terms)):
            is_alone = declared.spans == "compositions"
            raise InputError(
                f"The {law} law of {name} has {counted(unknowns, 'free coefficient')}, and the "
                f"data have only {counted(len(places), noun)}{' at that temperature' * is_alone}.",
                advice=f"Add {lacking}, or choose a simpler <<law>>."
                + " A law in temperature beside it would join the isotherms." * is_alone,
            )
