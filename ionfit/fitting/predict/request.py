"""Where a prediction is asked for, and whether the model can give it."""

import builtins
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from ionfit.chemistry.concentration_units import concentration_unit, required_unit
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Constant
from ionfit.chemistry.properties import (
    EMF,
    PREDICTED,
    STRUCTURE,
    Property,
    find_property,
)
from ionfit.chemistry.solvents.solvent import ConstantName
from ionfit.chemistry.species import species_choices, with_species
from ionfit.chemistry.variables import VARIABLES
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.predict.lists import read_concentrations, read_ratio, read_states, same_length
from ionfit.fitting.problem.rows import uninformative, within
from ionfit.fitting.series import Series
from ionfit.models.base import Limit, Measure, Model, Parameter
from ionfit.models.catalogue import MODELS, check_predicts
from ionfit.models.gibbs_duhem import with_source
from ionfit.notices import Notice, note, remark
from ionfit.records import Array, Mask
from ionfit.wording import listed

_CELL = "E0 of these voltages is fitted to the prediction, so they test only its shape."
_EXAMPLES = {"distance": "4,5,6", "wavenumber": "0.5,1,2", "time": "20"}


@dataclass(frozen=True)
class Points:
    """What the user asks for."""

    property: str | None
    conc: Any = None
    unit: str | None = None
    species: str | None = None
    ratio: Any = None
    """For a mixture, the mole ratio of its salts, such as '1:2'."""
    at: Mapping[str, Any] | None = None
    """For a pure liquid or a tracer: temperatures, densities and viscosities.

    For a solution: the distances, wave numbers or times on which the property depends.
    """
    against: Dataset | None = None
    """Instead of all those, a dataset."""
    limits: tuple[Limit, ...] = ()
    """The user's, on its rows. Without them the range is the model's."""

    def concentrations(self) -> Array:
        """Return the concentrations as they were given."""
        if self.conc is None or self.unit is None:
            raise InputError(
                "Give the solution's concentrations with <<conc>> and <<unit>>, such as "
                "<<conc=0.1,0.5>> <<unit=mol/L>>."
            )
        if not len(numbers := read_concentrations(self.conc)):
            raise InputError("No concentration is given.")
        return numbers

    def probes(self, wanted: Property) -> dict[str, Array]:
        """Return the one column, if any, that a solution has beside its concentration."""
        name, columns = wanted.probe, read_states(self._states)
        for other in columns.keys() - {name}:
            if not VARIABLES[other].is_probe:
                raise InputError(
                    f"With a {other}, <<at>> is for a pure liquid or a tracer. A solution takes "
                    "<<conc>> and <<unit>>, and its solvent's state from options such as "
                    "<<temperature>>."
                )
            cure = f"Give <<at={name}={_EXAMPLES[name]}>>." if name else "Drop <<at>>."
            raise InputError(f"The {wanted.title} does not depend on a {other}.", advice=cure)
        if name and wanted in STRUCTURE and not columns:
            raise InputError(
                f"Give the {name}s in {VARIABLES[name].unit}, as in "
                f"<<at={name}={_EXAMPLES[name]}>>."
            )
        return columns

    def of_solution(self, system: Conditions, wanted: Property | None = None) -> Conditions:
        """Return a system at these concentrations, and at any probe of the wanted property."""
        probes = self.probes(wanted) if wanted else {}
        columns = same_length({"conc": self.concentrations(), **probes}, "<<conc>> and <<at>> need")
        numbers = columns.pop("conc")
        unit = required_unit(str(self.unit), "The concentration")
        scale, factor = unit.scale, unit.factor * system.salts[0].per_count(unit.basis)
        if len(system.salts) > 1:
            scale, factor = concentration_unit(str(self.unit), "The concentration of a mixture")
        if scale.endswith("fraction") and numbers.max() * factor > 1:
            raise InputError(f"A {scale} cannot be {numbers.max():g} {self.unit}.")
        conditions = system.at(scale, numbers * factor, _shares(self.ratio, system))
        return conditions.probed(columns)

    @builtins.property
    def _states(self) -> Mapping[str, Any]:
        if not isinstance(self.at or {}, Mapping):
            raise InputError(f"at takes a dictionary from states to values, not {self.at!r}.")
        return self.at or {}

    @builtins.property
    def is_sweep(self) -> bool:
        """Whether it gives states in place of concentrations."""
        probes = {name for name, variable in VARIABLES.items() if variable.is_probe}
        return self.conc is None and bool(self._states.keys() - probes)

    def state(self, temperature: float | None) -> dict[str, Array]:
        """Return the columns of a sweep, with a default temperature. One value serves every row."""
        if any(value is not None for value in (self.conc, self.unit, self.ratio)):
            raise InputError(
                "A pure liquid or a tracer has no concentration. Give its states instead, as in "
                "<<at=temperature=300,320>>."
            )
        if temperature and "temperature" in self._states:
            raise InputError("The temperature is given twice. Keep <<at>> or <<temperature>>.")
        given = {"temperature": temperature and f"{temperature!r} K", **self._states}
        if given["temperature"] is None:
            raise InputError("Give the temperature, as in <<at=temperature=300,320>>.")
        for name in (columns := read_states(given)):
            if VARIABLES[name].is_probe:
                raise InputError(f"No theory of a pure liquid or a tracer takes a {name}.")
        return same_length(columns, "<<at>> needs")


def stated_constants(dataset: Dataset) -> dict[ConstantName, Constant]:
    """Return the constants of a dataset's solvent that are not from the tables."""
    constants = dataset.conditions.solvent.constants
    return {name: constant for name, constant in constants.items() if constant.source is None}


def _check_gives(model: Model, system: Conditions, wanted: Property) -> None:
    if wanted not in STRUCTURE:
        check_predicts(model, system, wanted.modelled)
    elif wanted not in model.structure(system):
        able = [name for name, other in MODELS.items() if wanted in other().structure(system)]
        cure = f"Try <<model>> {listed(able, word='or')}." if able else ""
        raise InputError(
            f"{model.name} gives no {wanted.title} of {system.formula}.",
            advice="Drop its <<option>>." if model.name in able else cure,
        )


def _shares(ratio: Any, system: Conditions) -> list[float]:
    if ratio is None and len(system.salts) == 1:
        return []
    if len(system.salts) == 1:
        raise InputError(f"<<ratio>> is for a mixture, and {system.formula} is one salt.")
    shares = [] if ratio is None else read_ratio(ratio)
    if len(shares) != len(system.salts) or not sum(shares):
        example = ":".join("1" * len(system.salts))
        raise InputError(
            f"Give the mole ratio of the salts of {system.formula}, as <<ratio={example}>>."
        )
    return shares


@dataclass(frozen=True)
class Request:
    """Checked `Points`, for one model and system."""

    model: Model
    wanted: Property
    conditions: Conditions
    amounts: Array
    """The concentrations as given, or what a sweep varies in."""
    unit: str
    assumed: tuple[Notice, ...]
    warnings: tuple[Notice, ...] = ()
    series: Series = field(default_factory=Series)
    against: Dataset | None = None
    rows: Mask | None = None
    """Those of that dataset that are predicted."""
    solvent_activity: Property | None = None
    """Under the name that the user gave it, if the wanted φ is to be shown as that."""

    @classmethod
    def of(cls, model: Model, system: Conditions, points: Points) -> "Request":
        """Check the points, and make their conditions. A sweep is already at its states."""
        if points.against:
            return cls._at_rows(model, system, points.against, points.limits)
        asked = find_property(points.property or "", PREDICTED)
        reduced = None if asked in model.predicts(system) else asked.reduces_to
        wanted = with_source(model, system, reduced or asked)
        _check_gives(model, system, wanted)
        choices = species_choices(wanted, system)
        wanted = with_species(wanted, system, points.species or next(iter(choices), None))
        assumed = [remark(f"No <<species>> was named, so it is {wanted.species}.")]

        if system.scales:
            conditions, unit = points.of_solution(system, wanted), str(points.unit)
            numbers = np.resize(points.concentrations(), len(conditions))
        else:
            conditions, numbers, unit = system, system.columns[system.axis], system.along.unit
        remarks = assumed if choices and not points.species else []
        shown = asked if reduced else None
        return cls(model, wanted, conditions, numbers, unit, tuple(remarks), solvent_activity=shown)

    @classmethod
    def _at_rows(
        cls, model: Model, system: Conditions, dataset: Dataset, limits: Sequence[Limit]
    ) -> "Request":
        """Take a dataset's rows, with the constants of the system where it states none."""
        wanted = with_source(model, dataset.conditions, dataset.kind)
        check_predicts(model, dataset.conditions, wanted.modelled)
        conditions = dataset.conditions
        known = dict(zip(map(str, system.salts), system.density_curves, strict=True))
        curves = (
            own or known[str(salt)]
            for salt, own in zip(conditions.salts, conditions.density_curves, strict=True)
        )
        salts = tuple(salt.with_ions([*system.ions, *conditions.ions]) for salt in conditions.salts)
        solvent = system.solvent.with_constants(stated_constants(dataset))
        conditions = replace(conditions, salts=salts, solvent=solvent, density_curves=tuple(curves))
        rows = ~uninformative(dataset) & within(limits, dataset.conditions)
        if not rows.any():
            advice = "" if uninformative(dataset).all() else "Raise <<max_conc>>."
            raise InputError(f"{dataset.name} has no row to compare with.", advice=advice)
        notices = []
        if conditions.scales and not limits:
            default = model.default_range(conditions, wanted.modelled, dataset.values)
            inside = rows & within(default, conditions)
            if inside.any() and (count := int(np.sum(rows & ~inside))):
                rows, text = inside, " and ".join(map(str, default))
                notices.append(note("rows-not-compared", count=count, limits=text))
        conditions = conditions.select(rows)
        along = Measure.along(conditions)
        return cls(
            model,
            wanted,
            conditions,
            along.of(conditions),
            along.unit,
            (*dataset.assumed, remark(_CELL)) if dataset.measured == EMF else dataset.assumed,
            against=dataset,
            rows=rows,
            warnings=tuple(notices),
        )

    def parameters(self, named: Collection[str]) -> tuple[Parameter, ...]:
        """Return the parameters that the prediction needs."""
        of_model = self.model.parameters(self.conditions, [self.wanted.modelled], named)
        return self.series.parameters(of_model, self.conditions)

    def listed(self, rows: Mask) -> str:
        """Name some rows by their ranges, as in '0.01 and 1.2 to 6 mol/kg'."""
        chosen, runs = set(self.amounts[rows]), []
        for is_chosen, amounts in groupby(np.unique(self.amounts), chosen.__contains__):
            run = [f"{amount:g}" for amount in amounts] if is_chosen else []
            runs += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
        return f"{listed(runs)} {self.unit}"
