"""Properties of one salt that follow from another by the Gibbs-Duhem relation."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import ACTIVITY, OSMOTIC, THERMODYNAMIC_FACTOR, Property
from ionfit.models.base import BoundModel, Model, Values
from ionfit.models.theory import thermodynamics
from ionfit.records import Array

RULES: Mapping[tuple[Property, Property], thermodynamics.Rule] = {
    (ACTIVITY, OSMOTIC): thermodynamics.OSMOTIC_FROM_ACTIVITY,
    (OSMOTIC, ACTIVITY): thermodynamics.ACTIVITY_FROM_OSMOTIC,
    (ACTIVITY, THERMODYNAMIC_FACTOR): thermodynamics.FACTOR_FROM_ACTIVITY,
    (OSMOTIC, THERMODYNAMIC_FACTOR): thermodynamics.FACTOR_FROM_OSMOTIC,
}
"""By what is known, and what follows."""


def with_source(model: Model, conditions: Conditions, wanted: Property) -> Property:
    """Return a property with the one that it follows from, if a model gives only that.

    γ± never follows: its integral diverges unless a function of φ is exactly 1 without salt.
    """
    kinds = model.predicts(conditions)
    if wanted in (*kinds, ACTIVITY) or not conditions.is_one_solution:
        return wanted
    sources = (known for known, found in RULES if found == wanted and known in kinds)
    return replace(wanted, follows_from=next(sources, None))


def bind_following(model: Model, conditions: Conditions, wanted: Property) -> BoundModel:
    """Bind a model to a property that it predicts, or that follows from one."""
    bound = model.bind(conditions, wanted.modelled)
    if (known := wanted.follows_from) is None:
        return bound
    path, follow = path_to(conditions, known, wanted)
    along = model.bind(path, known).predict

    def predict(values: Values) -> Array:
        return ideal(wanted) + follow(along(values) - ideal(known))

    return replace(bound, predict=predict, beside={}, curves=None)


def path_to(
    conditions: Conditions, known: Property, wanted: Property
) -> tuple[Conditions, Callable[[Array], Array]]:
    """Return where one property must be known, and what maps its excess there to the other's."""
    if known == wanted:
        return conditions, lambda excess: excess
    fractions, weights = RULES[known, wanted]
    path = np.outer(conditions.concentration("molality"), fractions)
    return (
        conditions.at("molality", path.ravel()),
        lambda excess: excess.reshape(*excess.shape[:-1], *path.shape) @ weights,
    )


def ideal(kind: Property) -> float:
    """Return ln γ±, φ or Γ of an ideal solution. The excess is what a real one adds."""
    return 0.0 if kind.is_logarithmic else 1.0
