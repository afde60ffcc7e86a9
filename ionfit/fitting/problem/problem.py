"""Datasets, a model and settings, checked and made ready for any fitter."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ionfit.chemistry.conditions import Conditions, System
from ionfit.chemistry.properties import Property
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.problem.alignment import checked
from ionfit.fitting.problem.constants import raised
from ionfit.fitting.problem.left_out import Fault, SeriesError, shortage, shortages, too_few
from ionfit.fitting.problem.likelihood import Likelihood, Term, count_unknowns
from ionfit.fitting.problem.noise import Noise, RobustNoise
from ionfit.fitting.problem.observation import (
    SCALE_FACTOR,
    cell_parameters,
    with_cell,
    with_scale_factor,
    without,
)
from ionfit.fitting.problem.parameters import FitParameter, Supplied, build_parameters
from ionfit.fitting.problem.rows import SPARE_ROWS, Selection, extended, select_rows
from ionfit.fitting.series import Series
from ionfit.fitting.settings import Settings
from ionfit.models.base import BoundModel, Model
from ionfit.models.gibbs_duhem import bind_following

ROUNDING_NOISE = 1e-9
"""No noise level is taken to be lower, so that noise-free data do not fit their own rounding."""


def uniquely_named(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Number the datasets that have one name, as DataFrames do."""
    names = [dataset.name for dataset in datasets]
    return [
        replace(dataset, name=f"{dataset.name} {number}")
        if names.count(dataset.name) > 1
        else dataset
        for number, dataset in enumerate(datasets, start=1)
    ]


@dataclass(frozen=True)
class Problem:
    """One fit of one or many datasets."""

    model: Model
    settings: Settings
    supplied: Supplied
    parameters: tuple[FitParameter, ...]
    terms: tuple[Term, ...]
    likelihoods: tuple[Likelihood, ...]
    """The factors of the likelihood: groups of datasets that share no free parameter."""
    unused: tuple[Selection, ...]
    """Datasets with no row in range."""
    left_out: tuple[Fault, ...] = ()
    """Series that could not be fitted, and are not part of it."""

    @classmethod
    def build(
        cls, datasets: Sequence[Dataset], model: Model, settings: Settings, supplied: Supplied
    ) -> "Problem":
        """Check everything that can be checked before fitting."""
        datasets = checked(datasets, model)

        declared = build_parameters(model, datasets, settings, supplied)
        free = [parameter for parameter in declared if parameter.declared.free]
        selections = select_rows(datasets, model, settings)
        needs = _needs(selections, free)
        if settings.min_conc is None and settings.max_conc is None:
            for system, count in needs.items():
                selections = extended(selections, system, count + SPARE_ROWS)
        by_system = defaultdict(list)
        for selection in selections:
            by_system[selection.dataset.conditions.system].append(selection)
        if empty := [
            too_few(by_system[system], count)
            for system, count in needs.items()
            if not any(selection.size for selection in by_system[system])
        ]:
            raise SeriesError.of(empty)

        in_range = [selection.dataset for selection in selections if selection.size]
        parameters = build_parameters(model, in_range, settings, supplied)
        if settings.mcmc and not any(parameter.declared.free for parameter in parameters):
            raise InputError(
                "Every parameter is fixed, so there is nothing to sample: drop <<mcmc>>."
            )
        unused = tuple(selection for selection in selections if not selection.size)
        unbound = cls(model, settings, supplied, parameters, (), (), unused)
        return unbound.with_selections(selections)

    @property
    def datasets(self) -> list[Dataset]:
        """The datasets that have rows in the fit."""
        return [term.dataset for term in self.terms]

    def parameters_of(self, datasets: Sequence[Dataset]) -> tuple[FitParameter, ...]:
        """Return the parameters of some datasets' systems, in the problem's order."""
        places = {i for x in datasets for i in self._places.get(x.conditions.system, ())}
        return tuple(self.parameters[place] for place in sorted(places))

    @cached_property
    def _places(self) -> dict[System, list[int]]:
        places = defaultdict(list)
        for place, parameter in enumerate(self.parameters):
            for system in parameter.systems:
                places[system].append(place)
        return places

    def variant(self, options: Mapping[str, str], constant: str = "") -> "Problem":
        """Return the model and parameters under other options, or with a constant raised.

        Parameters are named for all the datasets at once, so independent fits share this work.
        """
        if (key := (constant, *options.items())) not in self._variants:
            model = self.model.with_options(options) if options else self.model
            datasets = self.datasets
            if constant:
                datasets = [
                    replace(x, conditions=raised(model, x.conditions, constant)) for x in datasets
                ]
            parameters = build_parameters(model, datasets, self.settings, self.supplied)
            self._variants[key] = replace(self, model=model, parameters=parameters, terms=())
        return self._variants[key]

    @cached_property
    def _variants(self) -> dict[object, "Problem"]:
        return {}

    def with_selections(self, selections: Sequence[Selection]) -> "Problem":
        """Return the problem with these rows and weights."""
        terms = tuple(self.term(selection) for selection in selections if selection.size)
        groups = _coupled(terms)
        if faults := [fault for group in groups for fault in shortages(group, self.settings)]:
            raise SeriesError.of(faults)
        return replace(self, terms=terms, likelihoods=tuple(map(self.likelihood, groups)))

    def term(self, selection: Selection) -> Term:
        """Bind the model to some rows of a system of this problem."""
        dataset, kind = selection.dataset, selection.dataset.kind
        by_key = {
            parameter.declared.key: parameter
            for parameter in self.parameters_of([dataset])
            if parameter.serves(dataset)
        }
        series, conditions = self.settings.series, dataset.conditions
        of_model = self.model.parameters(conditions, [kind], by_key)
        declared = (
            *series.parameters((*of_model, *cell_parameters(dataset)), conditions),
            SCALE_FACTOR,
        )
        by_key = {
            parameter.key: by_key[parameter.key]
            for parameter in declared
            if parameter.key in by_key
        }
        bound = bind(self.model, selection.conditions, kind, by_key, series, selection)
        target = selection.means(kind.to_working(dataset.values))
        return Term(selection, bound, by_key, target, selection.divisor[selection.used])

    def likelihood(self, terms: Sequence[Term]) -> Likelihood:
        """Return the likelihood of some terms, which must have more rows than parameters."""
        names = frozenset[str]().union(*(term.free_names for term in terms))
        of_terms = self.parameters_of([term.dataset for term in terms])
        free = tuple(parameter for parameter in of_terms if parameter.name in names)
        n_constraints = sum(parameter.constraint is not None for parameter in free)
        if fault := shortage(terms, self.settings):
            raise InputError(fault.cause)
        floor = self.settings.noise_floor
        if floor is None:
            floor = self.model.noise_floor if _may_compete(terms) else 0.0
        noise = _noise(terms, floor, self.settings)
        return Likelihood(tuple(terms), free, noise.with_constraints(n_constraints))


def bind(
    model: Model,
    conditions: Conditions,
    kind: Property,
    keys: Collection[str],
    series: Series,
    measured: Selection | None = None,
) -> BoundModel:
    """Return the model for parameters with these keys; of a cell too, at its `measured` rows."""
    bound, kinds = bind_following(model, conditions, kind), [kind.modelled]
    cell = cell_parameters(measured.dataset) if measured else ()
    if measured and cell:
        bound = with_cell(bound, measured.dataset, measured.used)
    if series.law:
        declared = series.parameters(
            (*model.parameters(conditions, kinds, keys), *cell), conditions
        )
        bound = series.bound(bound, conditions, declared)
    if not cell and any(key.startswith("slope_factor") for key in keys):
        declared = series.parameters(model.parameters(conditions, kinds, keys), conditions)
        bound = without(bound, set(keys) - {parameter.key for parameter in declared})
    return with_scale_factor(bound, kind) if SCALE_FACTOR.key in keys else bound


def _may_compete(terms: Sequence[Term]) -> bool:
    """Tell whether some datasets are of one medium. Isotherms, one to a medium, need no floor."""
    return len({term.system.medium for term in terms}) < len(terms)


def _needs(selections: Sequence[Selection], free: Sequence[FitParameter]) -> dict[System, int]:
    """Count the free parameters of each system, but for those whose rows are not needed.

    They are not if other systems have rows enough for every one of its parameters.
    """
    rows: Counter[System] = Counter()
    for selection in selections:
        rows[selection.dataset.conditions.system] += selection.size
    own = {system: [x for x in free if system in x.systems] for system in rows}
    ample = {system for system in rows if rows[system] >= len(own[system]) + SPARE_ROWS}
    return {
        system: len(parameters)
        for system, parameters in own.items()
        if not (parameters and all(ample.intersection(x.systems) for x in parameters))
    }


def _coupled(terms: Sequence[Term]) -> list[list[Term]]:
    """Group the terms that are linked by free parameters, keeping their order."""
    from scipy.cluster.hierarchy import DisjointSet

    groups = DisjointSet(range(len(terms)))
    first: dict[str, int] = {}
    for index, term in enumerate(terms):
        for name in term.free_names:
            groups.merge(first.setdefault(name, index), index)
    return [[terms[index] for index in group] for group in sorted(map(sorted, groups.subsets()))]


def _noise(terms: Sequence[Term], floor: float, settings: Settings) -> Noise:
    """Give each dataset its own level, unless it is so short that it could take over by chance."""
    unstated = [i for i, term in enumerate(terms) if term.dataset.uncertainty is None]
    owners = _noise_owners(terms)
    short = [
        i
        for i in unstated
        if owners.count(owners[i]) == 1
        and terms[i].selection.size < count_unknowns([terms[i]]) + SPARE_ROWS
    ]
    if short and not floor:
        longest = max(unstated, key=lambda index: terms[index].selection.size)
        owners = [owners[longest] if index in short else index for index in owners]
        pooled = [
            term for term, owner in zip(terms, owners, strict=True) if owner == owners[longest]
        ]
        spare = SPARE_ROWS if len(pooled) < len(terms) else 1
        if sum(term.selection.size for term in pooled) < count_unknowns(pooled) + spare:
            raise InputError(
                f"{terms[longest].dataset.name} has too few rows in range to tell its "
                "own noise. Give it an 'uncertainty' column, or set <<noise_floor>>."
            )
    groups, group_of_term = np.unique(owners, return_inverse=True)
    units = np.array([terms[index].stated_level for index in groups])
    selections = [terms[index].selection for index in groups]
    known = [selection.least_level for selection in selections]
    return (RobustNoise if settings.robust else Noise)(
        np.repeat(group_of_term, [term.selection.size for term in terms]),
        is_fitted=np.isin(groups, unstated),
        floors=np.maximum(max(floor, ROUNDING_NOISE) / units, known),
        stated=np.maximum((settings.noise_floor or 0.0) / units, 1),
        spare_freedom=tuple(x.replicates.spare_freedom(x.least_level) for x in selections),
    )


def _noise_owners(terms: Sequence[Term]) -> list[int]:
    """Let the isotherms of one series share the noise level of the first, as they share a cell."""
    first: dict[object, int] = {}
    owners = []
    for index, (term, series) in enumerate(zip(terms, isotherm_series(terms), strict=True)):
        dataset = term.dataset
        is_alike = dataset.uncertainty is None and not term.selection.least_level
        owners.append(first.setdefault(series, index) if is_alike else index)
    return owners


def isotherm_series(terms: Sequence[Term]) -> list[object]:
    """Label the terms that differ only in temperature. A second table starts a new series."""
    tables: Counter[object] = Counter()
    labels: list[object] = []
    for dataset in (term.dataset for term in terms):
        tables[measured := (dataset.subject, dataset.measured.name)] += 1
        solvent = dataset.conditions.solvent.name
        labels.append(
            (dataset.salt, dataset.measured.name, dataset.species, solvent, tables[measured])
        )
    return labels


def suited(model: Model, datasets: Sequence[Dataset]) -> Model:
    """Return the model with any option that the user left open settled for these datasets."""
    model = model.suited_to([(dataset.conditions, dataset.kind) for dataset in datasets])
    return model.suited_to_values([(x.conditions, x.kind, x.values) for x in datasets])


def has_fitted_scale(term: Term) -> bool:
    """Tell whether a dataset's scale factor is free or constrained."""
    return SCALE_FACTOR.key in term.parameters and term.parameters[SCALE_FACTOR.key].declared.free
