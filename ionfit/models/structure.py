"""Binding a theory's account of one pair of ions to rows: g(r), its contact value, or S(k)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import CONTACT_VALUE, STRUCTURE_FACTOR, Property
from ionfit.models.base import BoundModel, Inspection, Values
from ionfit.models.theory.fourier import is_in_core
from ionfit.notices import Remark
from ionfit.records import Array

_Rows = Mapping[str, Array]
_LEAST_MOLARITY = 1e-16  # h(k) is lost to rounding far below it, where g(r) no longer changes


@dataclass(frozen=True)
class Pair:
    """Two kinds of ion in a solution, in SI units. The functions serve only a single state."""

    contact_distance: Array
    contact_value: Array
    distribution: Callable[[Array], Array]
    structure_factor: Callable[[Array], Array]


def bind_structure(
    conditions: Conditions,
    wanted: Property,
    rows: _Rows,
    pair_of: Callable[[Values, _Rows], Pair],
    state: Callable[[Values, _Rows], dict[str, Array]],
    faults: Callable[[Values, Array], dict[int, str]],
    notes: tuple[Remark, ...],
) -> BoundModel:
    """Prepare to predict one of the `STRUCTURE`.

    The theory's functions take the `rows`, which all go with the `molarity` among them.
    """
    _, firsts, solution_of = np.unique(
        np.array(list(rows.values())), axis=1, return_index=True, return_inverse=True
    )

    def along(pair: Pair, probe: Array) -> Array:
        if np.isnan(pair.contact_value).any():
            return np.full_like(probe, np.nan)
        if wanted == STRUCTURE_FACTOR:
            return pair.structure_factor(probe / si.angstrom)
        distance, contact = probe * si.angstrom, pair.contact_distance.item()
        return np.where(is_in_core(distance, contact), 0.0, pair.distribution(distance))

    @np.errstate(all="ignore")
    def predict(values: Values) -> Array:
        if wanted == CONTACT_VALUE:
            return pair_of(values, rows).contact_value
        batch = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
        shape = next(iter(batch.values())).shape[:-1]
        found = np.empty((*shape, len(conditions)))
        for index in np.ndindex(shape):
            point = {key: value[index] for key, value in batch.items()}
            for solution, first in enumerate(firsts):
                factor = max(1, _LEAST_MOLARITY / rows["molarity"][first])
                pair = pair_of(point, {name: factor * x[[first]] for name, x in rows.items()})
                own = solution_of.ravel() == solution
                found[index][own] = along(pair, conditions.columns[wanted.probe][own])
        return found

    def curves(values: Values) -> dict[str, Array]:
        pair = pair_of(values, rows)
        found = {"contact_distance": pair.contact_distance / si.angstrom}
        found |= {} if wanted == CONTACT_VALUE else {"contact_value": pair.contact_value}
        return found | state(values, rows)

    def inspect(values: Values) -> Inspection:
        predicted, doubts = predict(values), []
        lowest = np.min([predicted, pair_of(values, rows).contact_value + 0 * predicted], axis=0)
        if wanted != STRUCTURE_FACTOR and (lowest < 0).any():
            doubts.append(
                f"The g(r) of {wanted.species} falls to {np.nanmin(lowest):.3g}. A negative value "
                "is unphysical: the theory is linear in the potential, and so overstates the "
                "repulsion of close ions. It is shown as the theory gives it."
            )
        return Inspection(faults(values, predicted), tuple(doubts))

    return BoundModel(
        predict, ("molarity",), ("permittivity",), notes=notes, inspect=inspect, curves=curves
    )
