"""The coefficients that the bundled data give for a salt, to be held in its mixtures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import ACTIVITY, OSMOTIC, Property
from ionfit.chemistry.solutes.salts import Salt
from ionfit.datasets.library import recommended
from ionfit.fitting.problem.rows import SPARE_ROWS, Selection, select_rows
from ionfit.fitting.settings import DEFAULT_LEVEL, Settings
from ionfit.models.base import Model, Parameter
from ionfit.notices import as_notice, note
from ionfit.records import Array
from ionfit.wording import grouped

_FAR_FROM_IDEAL = np.exp(-1)  # a table of γ± that starts lower rests on a long extrapolation


def is_from_library(parameter: Parameter) -> bool:
    """Tell whether a parameter is held at the library's fit."""
    return as_notice(parameter.origin).code == "library-fit"


def linear_terms(
    model: Model, conditions: Conditions, kind: Property, keys: Sequence[str]
) -> tuple[Array, Array]:
    """Return r₀ (rows,) and X (rows, keys) of a model that predicts r₀ + Xβ."""
    units = np.eye(len(keys) + 1)[:-1, :, np.newaxis]
    found = model.bind(conditions, kind).predict(dict(zip(keys, units, strict=True)))
    return found[-1], (found[:-1] - found[-1]).T


def library_values(
    model: Model, conditions: Conditions, parameters: Sequence[Parameter]
) -> dict[str, Parameter]:
    """Return, by key, the free coefficients of each salt that the library has, held at its fit.

    That fit has the solvent of the conditions, and keeps the coefficients that are fixed.
    """
    held: dict[str, Parameter] = {}
    for salt, own in grouped(parameters, lambda x: x.cluster and x.cluster.salt).items():
        free = {x.name: x for x in own if x.free}
        if salt and free and (rows := _rows(model, salt, conditions, len(free))):
            fixed = {x.name: x.value or 0.0 for x in own if not x.free}
            held |= {x.key: x for x in _fitted(model, rows, list(free.values()), fixed)}
    return held


def _rows(model: Model, salt: Salt, conditions: Conditions, count: int) -> Selection | None:
    """Return φ, which is what mixtures are mostly measured by, or else γ±."""
    for kind in (OSMOTIC, ACTIVITY):
        if table := recommended(str(salt), kind, conditions.solvent):
            same = replace(table.conditions, salts=(salt,), solvent=conditions.solvent)
            (rows,) = select_rows([replace(table, conditions=same)], model, Settings())
            if rows.size >= count + SPARE_ROWS:
                return rows
    return None


def _fitted(
    model: Model, rows: Selection, free: Sequence[Parameter], fixed: Mapping[str, float]
) -> list[Parameter]:
    """Solve for the values, and for how far a calibration offset and a halved range move them."""
    table, kind, weights = rows.dataset, rows.dataset.kind, 1 / rows.divisor[rows.used]
    offset, terms = linear_terms(model, rows.conditions, kind, [*(x.name for x in free), *fixed])
    target = rows.means(kind.to_working(table.values)) - offset
    target -= terms[:, len(free) :] @ list(fixed.values())
    design, strength = terms[:, : len(free)], rows.conditions.ionic_strength("molality")

    def solved(target: Array, weights: Array) -> Array:
        return np.asarray(np.linalg.lstsq(design * weights[:, np.newaxis], target * weights)[0])

    best = solved(target, weights)
    level = note("library-change", case="level", solute=table.salt, step=DEFAULT_LEVEL)
    shifts = {level: solved(target + DEFAULT_LEVEL, weights) - best}
    if (is_dilute := strength <= strength.max() / 2).sum() >= len(free) + SPARE_ROWS:
        halved = note("library-change", case="range", solute=table.salt)
        shifts[halved] = solved(target, weights * is_dilute) - best
    source = max(table.sources, key=lambda source: table.row_sources.count(source.key))
    origin = note(
        "library-fit",
        case="unanchored" if kind == ACTIVITY and table.values[0] < _FAR_FROM_IDEAL else "",
        key=table.name,
        quantity=kind.title,
        sources=[source.key],
        reach=float(strength.max()),
    )
    return [
        replace(
            parameter,
            free=False,
            value=float(best[place]),
            origin=origin,
            source=source,
            shifts=tuple((change, float(shift[place])) for change, shift in shifts.items()),
        )
        for place, parameter in enumerate(free)
    ]
