"""Where a prediction is asked for, checked, and its answer."""

import builtins
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from ionfit.chemistry.concentration_units import concentration_unit, required_unit
from ionfit.chemistry.conditions import Conditions, ratio_text
from ionfit.chemistry.constants import GIVEN, Constant
from ionfit.chemistry.properties import (
    EMF,
    PAIR_CORRELATION,
    PREDICTED,
    STRUCTURE,
    Property,
    find_property,
)
from ionfit.chemistry.solvents.solvent import ConstantName
from ionfit.chemistry.species import species_choices, with_species
from ionfit.chemistry.units import parse_number
from ionfit.chemistry.variables import VARIABLES, Variable
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError, unknown
from ionfit.fitting.estimates.assumptions import assumptions_of
from ionfit.fitting.estimates.bands import Band, Deviation, Forecast
from ionfit.fitting.predict.records import Prediction, Score
from ionfit.fitting.predict.solvent_activity import as_solvent_activity
from ionfit.fitting.problem.rows import uninformative, within
from ionfit.fitting.records import NORMAL_COVERAGE, Estimate
from ionfit.fitting.series import Series
from ionfit.models.base import Inspection, Limit, Measure, Model, Parameter
from ionfit.models.catalogue import MODELS, check_predicts, objections_to
from ionfit.models.gibbs_duhem import with_source
from ionfit.notices import Notice, caution, note, remark
from ionfit.records import Array, Mask
from ionfit.wording import listed

_CELL = "E0 of these voltages is fitted to the prediction, so they test only its shape."
_OF_STRUCTURE = "The uncertainty is that of the parameters alone, without the theory's own error."
_AT_CONTACT = "The band does not show that the distance of contact is itself uncertain."
_POINTS_IN_A_RANGE = 101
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
        read = partial(_amount, noun="concentration")
        if not len(numbers := _values(self.conc, read, VARIABLES["molarity"])):
            raise InputError("No concentration is given.")
        return numbers

    def probes(self, wanted: Property) -> dict[str, Array]:
        """Return the one column, if any, that a solution has beside its concentration."""
        name, columns = wanted.probe, _columns(self._states)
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
        columns = _same_length(
            {"conc": self.concentrations(), **probes}, "<<conc>> and <<at>> need"
        )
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
        for name in (columns := _columns(given)):
            if VARIABLES[name].is_probe:
                raise InputError(f"No theory of a pure liquid or a tracer takes a {name}.")
        return _same_length(columns, "<<at>> needs")


def stated_constants(dataset: Dataset) -> dict[ConstantName, Constant]:
    """Return the constants of a dataset's solvent that are not from the tables."""
    constants = dataset.conditions.solvent.constants
    return {name: constant for name, constant in constants.items() if constant.source is None}


def _listed(given: Any, separator: str) -> list[Any]:
    return given.split(separator) if isinstance(given, str) else np.ravel(given).tolist()


def _amount(text: object, noun: str) -> float:
    if (number := parse_number(text, f"The {noun}")) < 0:
        raise InputError(f"A {noun} cannot be negative ({number:g}).")
    return number


def _values(given: Any, read: Callable[[object], float], variable: Variable) -> Array:
    """Read a list in which such as 3:12 stands for the points of a curve between those ends."""
    numbers: list[float] = []
    for text in _listed(given, ","):
        low, is_range, high = str(text).partition(":")
        if is_range and ":" in high:
            raise InputError(f"A range has only its two ends, as in 1:5, not {text}.")
        ends = (read(low), read(high), _POINTS_IN_A_RANGE) if is_range else None
        numbers += variable.spaced(*ends).tolist() if ends else [read(text)]
    return np.array(numbers)


def _columns(given: Mapping[str, Any]) -> dict[str, Array]:
    parsers = {name: variable.parse for name, variable in VARIABLES.items() if variable.parse}
    for name in given.keys() - parsers:
        raise unknown("state", name, parsers).at("<<at>>")
    return {name: _values(x, parsers[name], VARIABLES[name]) for name, x in given.items()}


def _same_length(columns: Mapping[str, Array], subject: str) -> dict[str, Array]:
    lengths = {len(column) for column in columns.values()}
    if 0 in lengths or len(lengths - {1}) > 1:
        raise InputError(f"{subject} one value of each state, or the same number of each.")
    return {name: np.resize(column, max(lengths)) for name, column in columns.items()}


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


def _held(key: str, estimate: Estimate) -> Notice:
    value, unit = estimate.value, estimate.unit
    return note("held", parameter=key, value=value, unit=unit, origin=estimate.origin)


def _shares(ratio: Any, system: Conditions) -> list[float]:
    if ratio is None and len(system.salts) == 1:
        return []
    if len(system.salts) == 1:
        raise InputError(f"<<ratio>> is for a mixture, and {system.formula} is one salt.")
    shares = [] if ratio is None else [_amount(x, "ratio") for x in _listed(ratio, ":")]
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

    @np.errstate(all="ignore")
    def answer(self, forecast: Forecast, deviation: Deviation | None = None) -> Prediction:
        """Predict. The `deviation` is what the residuals of this property show, if it has any."""
        wanted, conditions, fitted = self.wanted, self.conditions, forecast.fitted
        bound, best, working, names = forecast.bound, forecast.best, forecast.values, forecast.names
        estimates = fitted.estimates
        values, inspection = wanted.from_working(working), bound.inspect(best)
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            cause = inspection.faults.get(row, "it is not finite with these parameters")
            advice = "Leave such rows out with <<max_conc>>." if self.against else ""
            raise InputError(
                f"{self.model.name} has no value at {self._place(row)}: {cause}.", advice=advice
            )

        validity = self.model.validity(conditions, wanted.modelled)
        basis = assumptions_of(bound, inspection, conditions, validity)
        held = {key: estimates[name] for key, name in names.items() if estimates[name].fixed}
        held_errors = {
            parameter.key: parameter.relative_uncertainty * (parameter.value or 0.0)
            for parameter in self.parameters(names)
            if parameter.key in held and held[parameter.key].origin != GIVEN
        }
        band, further = forecast.band(deviation, held_errors), list(forecast.further())
        is_lost = band.half_width == np.inf
        if is_lost.all():
            raise InputError(caution("too-far", where=self.listed(is_lost)).message)
        notices = [caution("too-far", where=self.listed(is_lost))] if is_lost.any() else []
        working = np.where(is_lost, np.nan, working)
        prediction = Prediction(
            model=self.model.name,
            salt=conditions.formula,
            property=wanted.name,
            species=wanted.species,
            unit=wanted.unit,
            concentration=self.amounts if conditions.scales else None,
            concentration_unit=self.unit if conditions.scales else None,
            state=conditions.state or conditions.probes,
            values=wanted.from_working(working),
            beside={name: wanted.from_working(other(best)) for name, other in bound.beside.items()},
            warnings=(
                *notices,
                *self._notices(validity, inspection),
                *basis.warnings,
                *self.warnings,
            ),
            assumed=(
                *self.assumed,
                *self._band_notes(forecast, deviation, band),
                *(_held(key, estimate) for key, estimate in held.items()),
                *basis.assumed,
            ),
            coverage_factor=fitted.coverage_factor,
            budget=fitted.settings.budget,
            curves={name: curve for name, curve, _ in further},
            curve_uncertainties={name: x.uncertainty for name, _, x in further},
            against=self._score(working, band.half_width),
            **self._band_columns(working, band),
        )
        if self.solvent_activity:
            return as_solvent_activity(prediction, conditions, self.solvent_activity)
        return prediction

    def _band_notes(
        self, forecast: Forecast, deviation: Deviation | None, band: Band
    ) -> Iterator[Notice]:
        if self.wanted not in STRUCTURE:
            case = "typical" if deviation is None else "residuals"
            yield note("band", case=case if forecast.fitted.settings.budget else "least-squares")
        elif band.half_width.any():
            yield remark(_OF_STRUCTURE)
            yield from [remark(_AT_CONTACT)] if self.wanted == PAIR_CORRELATION else []

    def _band_columns(self, working: Array, band: Band) -> dict[str, Any]:
        """Return the fields of a prediction that a band gives, in the property's unit."""
        is_bare = self.wanted in STRUCTURE and not band.half_width.any()
        if is_bare or np.isnan(band.half_width).any():
            return {}
        wanted = self.wanted
        values, least = wanted.from_working(working), 0 if wanted.is_positive else -np.inf
        columns = {
            "lower": np.maximum(wanted.from_working(working - band.half_width), least),
            "upper": wanted.from_working(working + band.half_width),
            "uncertainty": band.uncertainty * (values if wanted.is_logarithmic else 1),
        }
        if band.corrected is not None and band.corrected_uncertainty is not None:
            columns["corrected"] = corrected = wanted.from_working(band.corrected)
            slope = corrected if wanted.is_logarithmic else 1
            columns["corrected_uncertainty"] = band.corrected_uncertainty * slope
        return {name: np.where(np.isnan(working), np.nan, x) for name, x in columns.items()}

    def _score(self, working: Array, half_width: Array) -> Score | None:
        """Compare the rows that have a prediction. Their own uncertainties widen the band."""
        if (dataset := self.against) is None:
            return None
        measured, has_value = dataset.values[self.rows], np.isfinite(working)
        if dataset.measured == EMF:
            measured = measured * np.exp(np.nanmean(working - np.log(measured)))
        misses = self.wanted.to_working(measured) - working
        rms = 100 * float(np.sqrt(np.nanmean((misses / self.wanted.magnitude(measured)) ** 2)))
        errors = None if dataset.uncertainty is None else dataset.uncertainty[self.rows]
        if errors is not None:
            own = errors / measured if self.wanted.is_logarithmic else errors
            half_width = np.hypot(half_width, NORMAL_COVERAGE * own)
        is_held = (np.abs(misses) <= half_width)[has_value]
        share = None if np.isnan(half_width).any() else float(is_held.mean())
        shares = self.conditions.shares.T if len(self.conditions.salts) > 1 else ()
        ratios = tuple(map(ratio_text, shares))
        return Score(dataset.name, measured, rms, share, dataset.sources, ratios, errors)

    def listed(self, rows: Mask) -> str:
        """Name some rows by their ranges, as in '0.01 and 1.2 to 6 mol/kg'."""
        chosen, runs = set(self.amounts[rows]), []
        for is_chosen, amounts in groupby(np.unique(self.amounts), chosen.__contains__):
            run = [f"{amount:g}" for amount in amounts] if is_chosen else []
            runs += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
        return f"{listed(runs)} {self.unit}"

    def _place(self, row: int) -> str:
        return f"{self.amounts[row]:g} {self.unit}"

    def _notices(self, validity: Sequence[Limit], inspection: Inspection) -> Iterator[Notice]:
        for objection in objections_to(self.model, self.conditions, self.wanted.modelled):
            yield caution("model-unsuited", solute="", cause=objection)
        if not (inside := within(validity, self.conditions)).all():
            limits, where = " and ".join(map(str, validity)), self.listed(~inside)
            yield caution("outside-range", case="prediction", limits=limits, where=where)
        if inspection.faults:
            row, cause = next(iter(inspection.faults.items()))
            yield caution("outside-domain", case="prediction", where=self._place(row), cause=cause)
