"""Which coefficients of a mixture its rows constrain. The others are held, and never fitted.

A salt with no rows of its own is held at the library's fit. Of what remains, a coefficient is held
at zero if those before it can make up for it, as one θ does for another in NaCl + MgSO4.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.conditions import System
from ionfit.datasets.dataset import Dataset
from ionfit.fitting.problem.library_fit import library_values, linear_terms
from ionfit.fitting.problem.observation import cell_parameters
from ionfit.fitting.problem.rows import Selection, select_rows
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model, Parameter
from ionfit.notices import note
from ionfit.records import Array
from ionfit.wording import grouped

UNCONSTRAINED = note("unconstrained")
_LEAST_EFFECT = 0.001  # in φ or ln γ±, over all the rows: about the scatter of one good row


class Candidate(NamedTuple):
    """A parameter of a fit, as the user's settings leave it."""

    declared: Parameter
    systems: tuple[System, ...]
    is_freed: bool
    """Whether the user asked for it to be fitted."""
    is_measured: bool
    """Whether a constraint of the user's stands in for rows."""


def held_coefficients(
    candidates: Mapping[str, Candidate],
    model: Model,
    datasets: Sequence[Dataset],
    settings: Settings,
) -> dict[str, Parameter]:
    """Return, by name, each parameter that is to be held, with its value and origin."""
    own = {name: x for name, x in candidates.items() if x.declared.cluster}
    selections = _rows(datasets, model, settings)
    held, anchored = dict[str, Parameter](), set[str]()
    for members in grouped(own, lambda x: (own[x].declared.ion, own[x].systems)).values():
        group = {name: own[name] for name in members}
        first = group[members[0]]
        rows = [x for x in selections if x.dataset.conditions.system in first.systems]
        if _has_own_rows(first.declared, rows, len(group)):
            anchored |= set(group)
        elif not any(x.declared.spans for x in group.values()):
            known = library_values(model, rows[0].conditions, [x.declared for x in group.values()])
            held |= {
                name: known[x.declared.key]
                for name, x in group.items()
                if x.declared.key in known and not x.is_freed
            }
    free = {x: c for x, c in own.items() if c.declared.free and not (x in held or c.is_measured)}
    kept = anchored | {name for name, x in free.items() if x.is_freed}
    for name in _redundant(free, kept, _columns(candidates, model, selections)):
        key, systems = own[name].declared.key, own[name].systems
        held |= {
            other: replace(x.declared, free=False, value=0.0, origin=UNCONSTRAINED)
            for other, x in candidates.items()
            if x.systems == systems and key in (x.declared.key, x.declared.coefficient_of)
        }
    return held


def _rows(datasets: Sequence[Dataset], model: Model, settings: Settings) -> list[Selection]:
    """Return the rows in range or, where there are none, those to which it will be extended."""
    names = tuple(f"{dataset.name}=" for dataset in datasets)
    exclude = tuple(entry for entry in settings.exclude if entry.startswith(names))
    selections = select_rows(datasets, model, replace(settings, exclude=exclude))
    return [x if x.size else replace(x, used=x.eligible) for x in selections]


def _has_own_rows(declared: Parameter, selections: Sequence[Selection], count: int) -> bool:
    """Tell whether a salt has a dataset, or more rows without the other salts than coefficients."""
    assert declared.cluster
    key = f"share {declared.cluster.salt}"
    pure = sum(np.sum(x.conditions.columns.get(key, 0) == 1) for x in selections)
    return pure > count or any(x.dataset.conditions.is_one_solution for x in selections)


def _columns(
    candidates: Mapping[str, Candidate], model: Model, selections: Sequence[Selection]
) -> dict[str, Array]:
    """Return, by name, how each linear parameter moves all the rows."""
    ends = np.cumsum([0, *(selection.size for selection in selections)])
    columns = {name: np.zeros(ends[-1]) for name in candidates}
    for selection, start, end in zip(selections, ends, ends[1:], strict=False):
        conditions, kind = selection.conditions, selection.dataset.kind
        names = {c.declared.key: x for x, c in candidates.items() if conditions.system in c.systems}
        keys = [parameter.key for parameter in model.parameters(conditions, [kind], names)]
        for key, term in zip(keys, linear_terms(model, conditions, kind, keys)[1].T, strict=True):
            columns[names[key]][start:end] = term
        if cell := cell_parameters(selection.dataset):  # its E0 takes up any shift of all its rows
            for key in keys if candidates[names[cell[0].key]].declared.free else ():
                columns[names[key]][start:end] -= columns[names[key]][start:end].mean()
    return columns


def _redundant(
    free: Mapping[str, Candidate], kept: Collection[str], columns: Mapping[str, Array]
) -> Iterator[str]:
    """Yield those that, at their usual size, add nothing that the ones before them cannot give.

    First come those that are kept, then the salts that were mixed, any other salts, θ and ψ.
    """
    mixed = {salt for x in free.values() for y in x.systems for salt in y.solute.split("+")}

    def rank(name: str) -> tuple[bool, bool, bool, int]:
        cluster = free[name].declared.cluster
        assert cluster
        return name not in kept, cluster.name not in mixed, not cluster.salt, len(cluster.members)

    basis: list[Array] = []
    for name in sorted(free, key=rank):
        rest = columns[name] * (free[name].declared.scale or 1.0)
        for direction in basis:
            rest = rest - (direction @ rest) * direction
        if (size := np.linalg.norm(rest)) > (0 if name in kept else _LEAST_EFFECT):
            basis.append(rest / size)
        elif name not in kept:
            yield name
