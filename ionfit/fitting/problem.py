"""Datasets, a model and settings, checked and made ready for any fitter."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError, counted
from ionfit.fitting.consistency import checked
from ionfit.fitting.layout import Slot, Supplied, lay_out
from ionfit.fitting.likelihood import Likelihood, Term
from ionfit.fitting.noise import Noise
from ionfit.fitting.selection import SPARE_ROWS, Selection, select_rows
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model

ROUNDING_NOISE = 1e-9
"""No noise level is taken to be lower, so that noise-free data do not fit their own rounding."""


@dataclass(frozen=True)
class Problem:
    """One fit of one or many datasets."""

    model: Model
    settings: Settings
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

        def parameters_of(datasets: Sequence[Dataset]) -> tuple[Slot, ...]:
            measured = [(dataset.conditions, dataset.kind) for dataset in datasets]
            return lay_out(model, measured, settings, supplied)

        n_free = Counter({dataset.conditions.system: 0 for dataset in datasets})
        for slot in parameters_of(datasets):
            n_free.update(slot.systems if slot.declared.free else ())
        selections = select_rows(datasets, model, settings, n_free)
        for system, count in n_free.items():
            own = [each for each in selections if each.dataset.conditions.system == system]
            if not any(each.size for each in own):
                raise _too_few(own, count)

        slots = parameters_of([each.dataset for each in selections if each.size])
        if settings.mcmc and not any(slot.declared.free for slot in slots):
            raise InputError(
                "Every parameter is fixed, so there is nothing to sample: drop --mcmc."
            )
        terms = tuple(_term(each, model, slots) for each in selections if each.size)
        likelihoods = tuple(_likelihood(each, slots, model, settings) for each in _coupled(terms))
        unused = tuple(each for each in selections if not each.size)
        return cls(model, settings, slots, terms, likelihoods, unused)

    def alone(self, term: Term) -> Likelihood | None:
        """Return the likelihood of one dataset by itself, if it has rows enough for a fit."""
        if term.selection.size <= len(term.free_names):
            return None
        return _likelihood([term], self.slots, self.model, self.settings)


def _term(selection: Selection, model: Model, slots: Sequence[Slot]) -> Term:
    dataset, kind = selection.dataset, selection.dataset.kind
    values = dataset.values[selection.used]
    divisor = kind.residual_divisor(values)
    if dataset.uncertainty is not None:
        divisor = divisor * kind.residual_uncertainty(values, dataset.uncertainty[selection.used])
    own = {slot.declared.key: slot for slot in slots if dataset.conditions.system in slot.systems}
    own = {each.key: own[each.key] for each in model.parameters(dataset.conditions, [kind], own)}
    bound = model.bind(selection.conditions, kind)
    return Term(selection, bound, own, kind.to_working(values), divisor)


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


def _likelihood(
    terms: Sequence[Term], slots: Sequence[Slot], model: Model, settings: Settings
) -> Likelihood:
    free = tuple(slot for slot in slots if any(slot.name in term.free_names for term in terms))
    if sum(term.selection.size for term in terms) <= len(free):
        raise _too_few([term.selection for term in terms], len(free))
    floor = settings.noise_floor
    if floor is None:
        floor = model.noise_floor if len(terms) > 1 else 0.0
    return Likelihood(tuple(terms), free, _noise(terms, floor, settings.noise_floor or 0.0))


def _noise(terms: Sequence[Term], floor: float, stated_floor: float) -> Noise:
    """Give each dataset its own level, unless it is so short that it could take over by chance."""
    unstated = [i for i, term in enumerate(terms) if term.selection.dataset.uncertainty is None]
    owners = list(range(len(terms)))
    short = [i for i in unstated if terms[i].selection.size < len(terms[i].free_names) + SPARE_ROWS]
    if short and not floor:
        longest = max(unstated, key=lambda index: terms[index].selection.size)
        owners = [longest if index in short else index for index in owners]
        pooled = [term for term, owner in zip(terms, owners, strict=True) if owner == longest]
        names = frozenset[str]().union(*(term.free_names for term in pooled))
        spare = SPARE_ROWS if len(pooled) < len(terms) else 1
        if sum(term.selection.size for term in pooled) < len(names) + spare:
            raise InputError(
                f"{terms[longest].selection.dataset.name} has too few rows in range to tell its "
                "own noise. Give it an 'uncertainty' column, or set --noise-floor."
            )
    groups, group_of_term = np.unique(owners, return_inverse=True)
    units = np.array([terms[index].stated_level for index in groups])
    return Noise(
        np.repeat(group_of_term, [term.selection.size for term in terms]),
        is_fitted=np.isin(groups, unstated),
        floors=max(floor, ROUNDING_NOISE) / units,
        stated=np.maximum(stated_floor / units, 1),
    )


def _too_few(selections: Sequence[Selection], n_free: int) -> InputError:
    names = " and ".join(each.dataset.name for each in selections)
    used, total = sum(each.size for each in selections), sum(len(e.dataset) for e in selections)
    cures = ["add data"]
    if used < total:
        cures.insert(0, "widen the range with --min-conc or --max-conc")
    if used and n_free:
        cures.append("fix a parameter with --fix")
    where = f" of {total} with {selections[0].range}" if used < total else ""
    return InputError(
        f"Too few points: {names} gives {counted(used, 'row')}{where}, and fitting "
        f"{counted(n_free, 'parameter')} takes at least {n_free + 1}. "
        f"{', or '.join(cures).capitalize()}."
    )
