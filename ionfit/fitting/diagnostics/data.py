"""Warnings on the data and the settings, whatever the fit gives."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from ionfit.chemistry import cells
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import GIVEN
from ionfit.chemistry.properties import ACTIVITY, CONDUCTIVITY, EMF
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS, ConstantName, Solvent
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.reader.row_flags import named_rows
from ionfit.fitting.diagnostics.densities import shared_density_notices
from ionfit.fitting.diagnostics.held import held_notices
from ionfit.fitting.diagnostics.parameters import implausible_value
from ionfit.fitting.diagnostics.unit_errors import unit_error_notices
from ionfit.fitting.problem.alignment import shared_rows
from ionfit.fitting.problem.problem import Problem, has_fitted_scale
from ionfit.fitting.problem.rows import SPARE_ROWS, Selection, uninformative, within
from ionfit.models.base import Measure, Model
from ionfit.models.catalogue import objections_to
from ionfit.notices import Notice, caution, note
from ionfit.wording import listed

_SAME_TEMPERATURE = 0.6  # K; a viscosity changes by about 2 % a kelvin
_CONSTANTS_OF_A_MEDIUM: tuple[ConstantName, ...] = ("permittivity", "viscosity", "density")
_MOST_REASONS = 3
_NERNST_TOLERANCE = 0.04
_FAR_FROM_IDEAL = np.exp(-1)


def shared_constant_notices(uses: Iterable[tuple[Conditions, Collection[str]]]) -> Iterator[Notice]:
    """Yield a caution if one value of the user's serves media in which it cannot be the same.

    Each set of rows comes with the names of the solvent's constants that its model reads.
    """
    media: defaultdict[tuple[str, float], list[Solvent]] = defaultdict(list)
    for conditions, names in uses:
        for given in _given_constants(conditions, names):
            media[given].append(conditions.solvent)
    shared = {title: solvents for (title, _), solvents in media.items() if _differ(solvents)}
    if not shared:
        return
    solvents = [solvent for group in shared.values() for solvent in group]
    names = list(dict.fromkeys(solvent.name for solvent in solvents))
    temperatures = [solvent.temperature for solvent in solvents]
    where = (
        listed(names, 4)
        if len(names) > 1
        else temperature_text(min(temperatures), max(temperatures))
    )
    medium = "solvent" if len(names) > 1 else "temperature"
    yield caution("constants-shared", constants=list(shared), media=where, medium=medium)


def _given_constants(conditions: Conditions, names: Collection[str]) -> Iterator[tuple[str, float]]:
    if conditions.temperature is None:
        return
    for name in _CONSTANTS_OF_A_MEDIUM:
        constant = conditions.solvent.constants.get(name)
        if name in names and constant and constant.source is None:
            yield f"the {CONSTANT_KINDS[name].title}", constant.value
    yield from ((f"λ0 of {ion}", ion.lambda0) for ion in conditions.ions if ion.lambda0)


def _differ(solvents: list[Solvent]) -> bool:
    temperatures = [solvent.temperature for solvent in solvents]
    is_warmer = max(temperatures) - min(temperatures) > _SAME_TEMPERATURE
    return is_warmer or len({solvent.name for solvent in solvents}) > 1


def data_notices(problem: Problem) -> Iterator[Notice]:
    """Yield what is doubtful about the data and their range, whatever the fit gives."""
    for selection in problem.unused:
        name, count = selection.dataset.name, len(selection.dataset)
        yield caution("unused-dataset", name=name, count=count, range=selection.range)
    for first, second, count in shared_rows(problem.datasets):
        if count > 1:
            yield caution("repeated-rows", datasets=[first.name, second.name], count=count)
    for parameter in problem.parameters:
        if parameter.declared.origin == GIVEN:
            yield from implausible_value(parameter.name, parameter.declared, parameter.value)
    yield from held_notices(problem.parameters)
    if problem.settings.level_uncertainty and all(map(has_fitted_scale, problem.terms)):
        yield note("level-fitted")
    for likelihood in problem.likelihoods:
        if problem.settings.start and (fault := likelihood.fault_at(likelihood.start)):
            yield note("start-unusable", cause=fault)
    for term in problem.terms:
        yield from _range_notices(term.selection, problem.model)
        yield from _flag_notices(term.selection)
        of_cell = (key for key in term.parameters if key.startswith("slope_factor"))
        has_slope = any(
            term.parameters[key].declared.free or term.parameters[key].value != 1 for key in of_cell
        )
        notices = dataset_notices(term.dataset)
        yield from (x for x in notices if not (has_slope and x.code == "nernst-slope"))
        if problem.settings.level_uncertainty is None and not has_fitted_scale(term):
            yield from _level_notices(term.dataset)
    yield from shared_constant_notices(constants_in_use(problem))
    yield from shared_density_notices(dataset.conditions for dataset in problem.datasets)
    yield from _source_notices([term.selection for term in problem.terms], problem.settings.budget)


def constants_in_use(problem: Problem) -> list[tuple[Conditions, Collection[str]]]:
    """Return each dataset's conditions, with the constants of the solvent that the model reads."""
    return [(t.dataset.conditions, t.bound.solvent_constants) for t in problem.terms]


def _level_notices(dataset: Dataset) -> Iterator[Notice]:
    """Yield a caution if activity coefficients are far from 1 even in their most dilute row."""
    if dataset.kind != ACTIVITY:
        return
    first = dataset.values[Measure.along(dataset.conditions).of(dataset.conditions).argmin()]
    if first < _FAR_FROM_IDEAL:
        yield caution("uncertain-scale", dataset=dataset.name, first=first)


def _source_notices(selections: Sequence[Selection], has_budget: bool) -> Iterator[Notice]:
    tables: dict[tuple[object, str], set[str]] = {}
    for selection in selections:
        dataset = selection.dataset
        keys = set(np.array(dataset.row_sources)[selection.used])
        for key in (
            source.key for source in dataset.sources if source.smoothed and source.key in keys
        ):
            tables.setdefault((dataset.conditions.system, key), set()).add(dataset.property)
    if smoothed := list(dict.fromkeys(key for _, key in tables)):
        yield note("smoothed-data", sources=smoothed)
    if shared := dict.fromkeys(key for (_, key), names in tables.items() if len(names) > 1):
        yield Notice(
            "shared-source", "note" if has_budget else "caution", {"sources": list(shared)}
        )


def _range_notices(selection: Selection, model: Model) -> Iterator[Notice]:
    dataset, conditions = selection.dataset, selection.conditions
    for objection in objections_to(model, conditions, dataset.kind):
        yield caution("model-unsuited", solute=dataset.salt, cause=objection)
    validity = model.validity(conditions, dataset.kind)
    broken = [limit for limit in validity if not within([limit], conditions).all()]
    if not broken:
        return
    count, limits = int(np.sum(~within(validity, conditions))), " and ".join(map(str, broken))
    values = {"dataset": dataset.name, "count": count, "limits": limits}
    if selection.extended:
        yield caution("range-extended", **values, spare=SPARE_ROWS)
    else:
        yield caution("outside-range", **values)


def dataset_notices(dataset: Dataset) -> Iterator[Notice]:
    """Yield what is doubtful about a dataset under any model."""
    yield from (notice for notice in dataset.assumed if notice.level != "note")
    yield from unit_error_notices(dataset)
    yield from _blank_notices(dataset)
    yield from _cell_notices(dataset)


def _cell_notices(dataset: Dataset) -> Iterator[Notice]:
    if not (dataset.readings and dataset.measured == EMF):
        return
    salt = cells.cell_salt(dataset.conditions, dataset.species)
    ratio = cells.extrapolate(dataset.conditions, salt, dataset.readings.values)[1]
    if ratio > 0 and salt.cation.name == "H":
        yield caution("cell-sign", dataset=dataset.name)
    if abs(abs(ratio) - 1) > _NERNST_TOLERANCE:
        yield caution("nernst-slope", dataset=dataset.name, percent=100 * abs(ratio))


def _blank_notices(dataset: Dataset) -> Iterator[Notice]:
    rows = np.flatnonzero(uninformative(dataset))
    if not len(rows):
        return
    value = dataset.values[rows[0]]
    values = {"dataset": dataset.name, "place": dataset.places[rows[0]]}
    if dataset.kind == CONDUCTIVITY and value:
        yield caution(
            "pure-solvent", case="conducts", **values, value=value, unit=dataset.kind.unit
        )
    else:
        yield note("pure-solvent", case="idle", **values)


def _flag_notices(selection: Selection) -> Iterator[Notice]:
    dataset = selection.dataset
    if rows := dataset.left_out:
        yield note("rows-left-out", dataset=dataset.name, count=len(rows), places=named_rows(rows))
    flags = np.where(selection.rows, dataset.row_flags, "").tolist()
    if places := list(compress(dataset.places, flags)):
        reasons = "; ".join(list(dict.fromkeys(filter(None, flags)))[:_MOST_REASONS])
        yield caution(
            "flagged-rows", dataset=dataset.name, count=len(places), places=places, reasons=reasons
        )
