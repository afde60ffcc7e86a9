"""Datasets, a model and settings, checked and made ready for any fitter."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionfit.chemistry.conditions import Conditions, System
from ionfit.chemistry.properties import Property
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError, counted
from ionfit.fitting.calibration import SCALE_FACTOR, with_scale_factor
from ionfit.fitting.consistency import checked
from ionfit.fitting.layout import Slot, Supplied, lay_out
from ionfit.fitting.likelihood import Likelihood, Term
from ionfit.fitting.noise import Noise
from ionfit.fitting.robust import RobustNoise
from ionfit.fitting.selection import SPARE_ROWS, Selection, extended, select_rows
from ionfit.fitting.settings import Settings
from ionfit.models.base import BoundModel, Model

ROUNDING_NOISE = 1e-9
"""No noise level is taken to be lower, so that noise-free data do not fit their own rounding."""


@dataclass(frozen=True)
class Problem:
    """One fit of one or many datasets."""

    model: Model
    settings: Settings
    supplied: Supplied
    slots: tuple[Slot, ...]
    terms: tuple[Term, ...]
    likelihoods: tuple[Likelihood, ...]
    """The factors of the likelihood: groups of datasets that share no free parameter."""
    unused: tuple[Selection, ...]
    """Datasets with no row in range."""

    @classmethod
    def build(
        cls, datasets: Sequence[Dataset], model: Model, settings: Settings, supplied: Supplied
    ) -> "Problem":
        """Check everything that can be checked before fitting."""
        datasets = checked(datasets, model)

        free = [each for each in lay_out(model, datasets, settings, supplied) if each.declared.free]
        selections = select_rows(datasets, model, settings)
        needs = _needs(selections, free)
        if settings.min_conc is None and settings.max_conc is None:
            for system, count in needs.items():
                selections = extended(selections, system, count + SPARE_ROWS)
        for system, count in needs.items():
            own = [each for each in selections if each.dataset.conditions.system == system]
            if not any(each.size for each in own):
                raise _too_few(own, count)

        slots = lay_out(
            model, [each.dataset for each in selections if each.size], settings, supplied
        )
        if settings.mcmc and not any(slot.declared.free for slot in slots):
            raise InputError(
                "Every parameter is fixed, so there is nothing to sample: drop --mcmc."
            )
        unused = tuple(each for each in selections if not each.size)
        return cls(model, settings, supplied, slots, (), (), unused).with_selections(selections)

    @property
    def datasets(self) -> list[Dataset]:
        """The datasets that have rows in the fit."""
        return [term.selection.dataset for term in self.terms]

    def with_selections(self, selections: Sequence[Selection]) -> "Problem":
        """Return the problem with these rows and weights."""
        terms = tuple(self.term(each) for each in selections if each.size)
        return replace(self, terms=terms, likelihoods=tuple(map(self.likelihood, _coupled(terms))))

    def term(self, selection: Selection) -> Term:
        """Bind the model to some rows of a system of this problem."""
        dataset, kind = selection.dataset, selection.dataset.kind
        own = {slot.declared.key: slot for slot in self.slots if slot.serves(dataset)}
        declared = (*self.model.parameters(dataset.conditions, [kind], own), SCALE_FACTOR)
        own = {each.key: own[each.key] for each in declared if each.key in own}
        bound = bind(self.model, selection.conditions, kind, own)
        target = kind.to_working(dataset.values[selection.used])
        return Term(selection, bound, own, target, selection.divisor[selection.used])

    def likelihood(self, terms: Sequence[Term]) -> Likelihood:
        """Return the likelihood of some terms, which must have more rows than parameters."""
        names = frozenset[str]().union(*(term.free_names for term in terms))
        free = tuple(slot for slot in self.slots if slot.name in names)
        n_constraints = sum(slot.constraint is not None for slot in free)
        # Heavy tails would let a fit pass exactly through all but a row or two.
        spare = SPARE_ROWS if self.settings.robust and free else 1
        if sum(term.selection.size for term in terms) < count_unknowns(terms) + spare:
            raise _too_few([term.selection for term in terms], count_unknowns(terms), spare)
        floor = self.settings.noise_floor
        if floor is None:
            floor = self.model.noise_floor if len(terms) > 1 else 0.0
        noise = _noise(terms, floor, self.settings)
        return Likelihood(tuple(terms), free, noise.with_constraints(n_constraints))


def bind(model: Model, conditions: Conditions, kind: Property, keys: Collection[str]) -> BoundModel:
    """Return the model of a dataset whose parameters have these keys."""
    bound = model.bind(conditions, kind)
    return with_scale_factor(bound, kind) if SCALE_FACTOR.key in keys else bound


def _needs(selections: Sequence[Selection], free: Sequence[Slot]) -> dict[System, int]:
    """Count the free parameters of each system, but for those whose rows are not needed.

    They are not if other systems have rows enough for every one of its parameters.
    """
    rows: Counter[System] = Counter()
    for each in selections:
        rows[each.dataset.conditions.system] += each.size
    slots = {system: [slot for slot in free if system in slot.systems] for system in rows}
    ample = {system for system, own in slots.items() if rows[system] >= len(own) + SPARE_ROWS}
    return {
        system: len(own)
        for system, own in slots.items()
        if not (own and all(ample.intersection(slot.systems) for slot in own))
    }


def _coupled(terms: Sequence[Term]) -> list[list[Term]]:
    """Group the terms that are linked by free parameters, keeping their order."""
    labels = list(range(len(terms)))
    for i, term in enumerate(terms):
        for j in range(i):
            if term.free_names & terms[j].free_names:
                old, new = labels[i], labels[j]
                labels = [new if label == old else label for label in labels]
    return [
        [term for term, label in zip(terms, labels, strict=True) if label == wanted]
        for wanted in dict.fromkeys(labels)
    ]


def _noise(terms: Sequence[Term], floor: float, settings: Settings) -> Noise:
    """Give each dataset its own level, unless it is so short that it could take over by chance."""
    unstated = [i for i, term in enumerate(terms) if term.selection.dataset.uncertainty is None]
    owners = list(range(len(terms)))
    short = [
        i for i in unstated if terms[i].selection.size < count_unknowns([terms[i]]) + SPARE_ROWS
    ]
    if short and not floor:
        longest = max(unstated, key=lambda index: terms[index].selection.size)
        owners = [longest if index in short else index for index in owners]
        pooled = [term for term, owner in zip(terms, owners, strict=True) if owner == longest]
        spare = SPARE_ROWS if len(pooled) < len(terms) else 1
        if sum(term.selection.size for term in pooled) < count_unknowns(pooled) + spare:
            raise InputError(
                f"{terms[longest].selection.dataset.name} has too few rows in range to tell its "
                "own noise. Give it an 'uncertainty' column, or set --noise-floor."
            )
    groups, group_of_term = np.unique(owners, return_inverse=True)
    units = np.array([terms[index].stated_level for index in groups])
    known = [terms[index].selection.least_level for index in groups]
    return (RobustNoise if settings.robust else Noise)(
        np.repeat(group_of_term, [term.selection.size for term in terms]),
        is_fitted=np.isin(groups, unstated),
        floors=np.maximum(max(floor, ROUNDING_NOISE) / units, known),
        stated=np.maximum((settings.noise_floor or 0.0) / units, 1),
    )


def has_fitted_scale(term: Term) -> bool:
    """Tell whether a dataset's scale factor is free or constrained."""
    return SCALE_FACTOR.key in term.slots and term.slots[SCALE_FACTOR.key].declared.free


def count_unknowns(terms: Sequence[Term]) -> int:
    """Count the free parameters of some terms. A constrained one can still pass through a row."""
    return len(frozenset[str]().union(*(term.free_names for term in terms)))


def _too_few(selections: Sequence[Selection], n_free: int, spare: int = 1) -> InputError:
    names = " and ".join(each.dataset.name for each in selections)
    used, total = sum(each.size for each in selections), sum(len(e.dataset) for e in selections)
    cures = ["add data"]
    if any(each.excluded.any() for each in selections):
        cures.insert(0, "exclude fewer rows")
    if used < total:
        cures.insert(0, "widen the range with --min-conc or --max-conc")
    if used and n_free:
        cures.append("fix a parameter with --fix")
    where = f" of {total} with {selections[0].range}" if used < total else ""
    return InputError(
        f"Too few points: {names} gives {counted(used, 'row')}{where}, and fitting "
        f"{counted(n_free, 'parameter')} {'with --robust ' * (spare > 1)}takes at least "
        f"{n_free + spare}. "
        f"{', or '.join(cures).capitalize()}."
    )
