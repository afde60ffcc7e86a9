"""From what an instrument reads to the property that models predict.

Each reduction also gives the derivative of the reading by the property. With that a fit weighs
and shows its residuals as those of the readings, and no model needs to know of them.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import constants as si

from ionfit.chemistry import cells
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import (
    CONDUCTANCE,
    DENSITY,
    EMF,
    OSMOLALITY,
    OSMOTIC,
    REFERENCE_MOLALITY,
    RESISTANCE,
    RESISTIVITY,
    SOLVENT_ACTIVITY,
    fitted_as,
)
from ionfit.chemistry.solutes.salts import find_formula
from ionfit.chemistry.units import in_units_of, number_and_unit, parse_positive, split_uncertainty
from ionfit.datasets.dataset import Dataset, Readings
from ionfit.errors import InputError
from ionfit.notices import Notice, note
from ionfit.records import Array, Mask

_HIGHEST_DEGREE = 7
_FEWEST_ROWS = 4
_TABLE_ERROR = 0.002  # evaluated tables of one salt differ by about this
_NERNST_RANGE = (0.75, 1.25)
_HYGROMETER_ERROR = 0.01  # further from 1, the pure solvent's activity is no mere noise
# Conventions of the budget, in kg/m³: dissolved air and isotopes move the density of water by
# about the first, and tables of other solvents differ by about the second.
WATER_DENSITY_ERROR, _TABLE_DENSITY_ERROR = 0.005, 1.0


@dataclass(frozen=True)
class Standard:
    """An isopiestic standard, whose φ − 1 is a polynomial in √m that passes through zero."""

    name: str
    salt: str
    ion_count: int
    polynomial: Polynomial
    reach: tuple[float, float]
    """[mol/kg]"""
    error: float
    """The relative standard uncertainty of φ: the table's own, and the curve's misfit."""
    sources: tuple[Source, ...]
    own_rows: str
    """The table as a data file, unless it is what the library gives for this salt."""

    @classmethod
    def through(cls, table: Dataset, *, is_default: bool) -> "Standard":
        """Fit the curve to a table of osmotic coefficients."""
        conditions = table.conditions
        molality = conditions.concentration("molality")
        if (count := len(np.unique(molality[molality > 0]))) < _FEWEST_ROWS:
            raise InputError(
                f"{table.name}: a reference needs φ at {_FEWEST_ROWS} molalities or more."
            )
        degrees = range(1, min(count - 1, _HIGHEST_DEGREE) + 1)
        coefficients = np.polynomial.polynomial.polyfit(
            np.sqrt(molality), table.values - 1, degrees
        )
        polynomial = Polynomial(coefficients) + 1
        misses = polynomial(np.sqrt(molality)) / table.values - 1
        stated = (
            _TABLE_ERROR
            if table.uncertainty is None
            else np.median(table.uncertainty / table.values)
        )
        solvent = conditions.solvent
        head = f"# salt: {table.salt}\n# solvent: {solvent.name}\n"
        head += f"# temperature: {solvent.temperature}\n"
        errors = [] if table.uncertainty is None else [table.uncertainty]
        rows = (
            ",".join(map(repr, row))
            for row in np.column_stack([molality, table.values, *errors]).tolist()
        )
        headers = "molality (mol/kg),osmotic coefficient" + (",uncertainty" if errors else "")
        return cls(
            table.name,
            table.salt,
            conditions.salt.ion_count,
            polynomial,
            (float(molality.min()), float(molality.max())),
            float(np.hypot(stated, np.sqrt(np.mean(misses**2)))),
            table.sources,
            "" if is_default else head + "\n".join([headers, *rows, ""]),
        )

    def osmolality(self, molality: Array) -> tuple[Array, Array]:
        """Return ν m φ [mol/kg], and its derivative by m."""
        root = np.sqrt(molality)
        osmotic = self.polynomial(root)
        slope = osmotic + root * self.polynomial.deriv()(root) / 2
        return self.ion_count * molality * osmotic, self.ion_count * slope


@dataclass(frozen=True)
class Calibration:
    """What a reduction needs beside the rows."""

    cell_constant: str | None = None
    references: tuple[str, ...] = ()
    """Each row's isopiestic standard; empty text where the file names none."""
    standard: Callable[[str, Dataset], Standard] | None = None
    """Finds a standard by its formula, for the medium of a dataset."""


@dataclass(frozen=True)
class _Reduction:
    values: Array
    sensitivity: Array
    assumed: Notice
    shared_errors: Mapping[str, Array] = field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further fields of the `Readings`."""


@np.errstate(all="ignore")
def reduced(raw: Dataset, calibration: Calibration) -> Dataset:
    """Return a dataset of readings as one of the property that follows from them."""
    if raw.property not in _REDUCTIONS:
        return raw
    found = _REDUCTIONS[raw.property](raw, calibration)
    _refuse(raw, ~np.isfinite(found.values), "that gives no finite value")
    readings = Readings(
        raw.property, raw.values, found.sensitivity, found.shared_errors, **found.details
    )
    dataset = replace(
        raw,
        property=fitted_as(raw.property),
        values=found.values,
        readings=readings,
        sources=tuple(dict.fromkeys((*raw.sources, *found.sources))),
        assumed=(*raw.assumed, found.assumed),
    )
    if raw.uncertainty is None:
        return dataset
    factor = found.values if dataset.kind.is_logarithmic else 1
    return replace(dataset, uncertainty=raw.uncertainty * factor / abs(found.sensitivity))


@np.errstate(all="ignore")
def unreducible(raw: Dataset, calibration: Calibration) -> tuple[Mask, str] | None:
    """Return some rows that are sound but give no value, and why, so that the rest can be read.

    If they are most of the rows, the reading as a whole is in doubt, and is refused.
    """
    for rows, cause, advice in _limits(raw, calibration):
        if 2 * rows.sum() > len(raw):
            _refuse(raw, rows, f"{cause}. That rules out {rows.sum()} of {len(raw)} rows. {advice}")
        if rows.any():
            return rows, cause
    return None


def _limits(raw: Dataset, calibration: Calibration) -> Iterator[tuple[Mask, str, str]]:
    """Yield the rows beyond each limit of a reduction, the cause, and advice if most rows are."""
    has_salt, advice = raw.conditions.has_salt, "Check the concentrations"
    if raw.kind == EMF:
        salt = cells.cell_salt(raw.conditions, raw.species)
        is_lacking = ~np.isfinite(cells.log_mean_molality(raw.conditions, salt))
        yield is_lacking, "a cell has no steady voltage without the salt", advice
    elif raw.kind == SOLVENT_ACTIVITY:
        cause = "no activity of a solvent exceeds 1. If it is per cent, divide by 100"
        _refuse(raw, raw.values > 1 + _HYGROMETER_ERROR, cause)
        _refuse(raw, ~has_salt & (raw.values < 1 - _HYGROMETER_ERROR), "the pure solvent's is 1")
        is_level = np.where(has_salt, raw.values >= 1, raw.values != 1)
        yield is_level, "φ follows only from an activity below 1, of a solution", advice
    elif raw.kind == REFERENCE_MOLALITY:
        yield ~has_salt, "the pure solvent is in equilibrium with no solution", advice
        yield from _limits_of_standards(raw, calibration)
    elif raw.kind in (OSMOLALITY, CONDUCTANCE):
        is_nil = (raw.values == 0) | (~has_salt & (raw.kind == OSMOLALITY))
        yield is_nil, f"the pure solvent's {raw.kind.title} gives no value", advice


def _limits_of_standards(raw: Dataset, calibration: Calibration) -> Iterator[tuple[Mask, str, str]]:
    assert calibration.standard
    named = np.array(calibration.references)
    for name in dict.fromkeys(calibration.references):
        rows = named == name
        try:
            standard = calibration.standard(name, raw)
        except InputError:
            if 2 * rows.sum() > len(raw) or not find_formula(name):
                raise
            yield rows, f"there is no table of φ for its standard, {name}", ""
            continue
        low, high = standard.reach
        yield (
            rows & ((raw.values < low) | (raw.values > high)),
            f"{standard.name} has φ only from {low:g} to {high:g} mol/kg",
            "Check their unit and the standard, or give a wider table with <<reference>>",
        )


def slope_at_fixed_reading(dataset: Dataset) -> Array | float:
    """Return how a reduced value, on its working scale, moves with the ln m used to reduce it."""
    if dataset.measured == DENSITY:
        mass = dataset.conditions.per_mole(salt.molar_mass for salt in dataset.conditions.salts)
        return mass / (dataset.conditions.density() * si.liter) - dataset.values
    return -1.0 if dataset.measured == EMF else -dataset.values if dataset.kind == OSMOTIC else 0.0


def _refuse(raw: Dataset, bad: Mask, cause: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        reading = f"{raw.values[row]:g} {raw.kind.unit}".strip()
        raise InputError(
            f"{raw.name}, {raw.describe_row(row)}: the {raw.kind.title} is {reading}, but {cause}."
        )


def _from_voltages(raw: Dataset, _: Calibration) -> _Reduction:
    conditions, salt = raw.conditions, cells.cell_salt(raw.conditions, raw.species)
    log_molality = cells.log_mean_molality(conditions, salt)
    if not np.ptp(log_molality):
        raise InputError(f"{raw.name}: voltages at one molality cannot tell E° from γ±.")
    standard, ratio = cells.extrapolate(conditions, salt, raw.values)
    slope = np.sign(ratio) * cells.nernst_slope(salt, conditions.solvent.temperature)
    if not _NERNST_RANGE[0] <= abs(ratio) <= _NERNST_RANGE[1]:
        cure = (
            "Check the unit of the voltages, and that no row has a typing error or the wrong sign."
        )
        if 0.1 < abs(ratio) < _NERNST_RANGE[0]:
            cure = "A cell with a liquid junction, or one selective electrode, does not give γ±."
        raise InputError(
            f"{raw.name}: the voltages of {conditions} change by {abs(ratio):.3g} times the Nernst "
            f"slope of {abs(slope) * np.log(10) / si.milli:.1f} mV for each decade.",
            advice=cure,
        )
    trend, sign = ("rise", "+") if slope > 0 else ("fall", "−")
    assumed = note("cell", trend=trend, sign=sign)
    values = np.exp((raw.values - standard) / slope - log_molality)
    return _Reduction(values, np.full(len(raw), slope), assumed)


def _from_solvent_activities(raw: Dataset, _: Calibration) -> _Reduction:
    has_salt = raw.conditions.has_salt
    ratio = np.where(has_salt, raw.conditions.ions_per_solvent(), 1)
    assumed = note("solvent-activity")
    return _Reduction(
        np.where(has_salt, -np.log(raw.values) / ratio, 1), -raw.values * ratio, assumed
    )


def _from_osmolalities(raw: Dataset, _: Calibration) -> _Reduction:
    ions = raw.conditions.ion_molality()
    assumed = note("osmolality", medium=str(raw.conditions.solvent))
    return _Reduction(raw.values / ions, ions, assumed)


def _from_isopiestic_pairs(raw: Dataset, calibration: Calibration) -> _Reduction:
    assert calibration.standard
    named, ions = np.array(calibration.references), raw.conditions.ion_molality()
    values, sensitivity = np.zeros((2, len(raw)))
    standards = {
        name: calibration.standard(name, raw) for name in dict.fromkeys(calibration.references)
    }
    errors = {}
    for name, standard in standards.items():
        rows = named == name
        osmolality, slope = standard.osmolality(raw.values[rows])
        values[rows], sensitivity[rows] = osmolality / ions[rows], ions[rows] / slope
        cause = f"raising φ of the standard {standard.salt} by {100 * standard.error:.2g} %"
        errors[cause] = np.where(rows, standard.error * values, 0)
    sources = tuple(source for standard in standards.values() for source in standard.sources)
    salts = list(dict.fromkeys(standard.salt for standard in standards.values()))
    tables = list(dict.fromkeys(standard.name for standard in standards.values()))
    keys = list(dict.fromkeys(source.key for source in sources))
    assumed = note("isopiestic", standards=salts, sources=keys, tables=tables)
    details = {
        "references": tuple(standards[name].salt for name in calibration.references),
        "reference_rows": next(iter(standards.values())).own_rows,
    }
    return _Reduction(values, sensitivity, assumed, errors, sources, details)


def _from_densities(raw: Dataset, _: Calibration) -> _Reduction:
    """Return Vφ = M/ρ − (ρ − ρ₀)/(m ρ ρ₀)."""
    conditions, density = raw.conditions, raw.values
    pure, known = conditions.solvent.density, conditions.solvent.constants["density"]
    molality = conditions.concentration("molality")
    mass = conditions.per_mole(salt.molar_mass for salt in conditions.salts) * si.gram
    to_cm3 = 1 / si.centi**3
    values = to_cm3 * (mass / density - (density - pure) / (molality * density * pure))
    is_foreign = known.source and conditions.solvent.name != "water"
    error = known.uncertainty or (_TABLE_DENSITY_ERROR if is_foreign else WATER_DENSITY_ERROR)
    assumed = note("densities", density=pure, origin=known.origin)
    shared = {
        f"adding {error:.2g} kg/m³ to the solvent's density": to_cm3 * error / (molality * pure**2)
    }
    return _Reduction(values, -(density**2) / (mass + 1 / molality) / to_cm3, assumed, shared)


def _from_conductances(raw: Dataset, calibration: Calibration) -> _Reduction:
    """Return κ = K_cell G, or K_cell/R."""
    if (given := calibration.cell_constant) is None:
        raise InputError(
            f"{raw.name}: a {raw.kind.title} gives a conductivity only with the cell constant. "
            "Give it as in <<cell_constant=0.5 /cm>>, or in a line such as '# cell constant: 0.5 "
            "/cm'."
        )
    (constant, error), power = parse_cell_constant(given), -1 if raw.kind == RESISTANCE else 1
    values = constant * raw.values**power / si.milli
    shared = (
        {f"adding {error:g} /cm to the cell constant": values * error / constant} if error else {}
    )
    assumed = note("cell-constant", constant=constant)
    details = {"statements": {"cell constant": given}}
    return _Reduction(values, power * raw.values / values, assumed, shared, (), details)


def _from_resistivities(raw: Dataset, _: Calibration) -> _Reduction:
    values = 1 / raw.values / si.milli
    assumed = note("resistivity")
    return _Reduction(values, -raw.values / values, assumed)


def parse_cell_constant(given: str) -> tuple[float, float | None]:
    """Return a cell constant and any uncertainty, in 1/cm, which is the unit of a bare number."""
    what = "The cell constant"
    value, error = split_uncertainty(re.sub(r"(?<=\d )1 ?/", "/", given))
    unit = number_and_unit(value, what)[1]
    if not (size := in_units_of(unit or "/cm", "/cm")):
        raise InputError(f"{what} cannot be in {unit}. Write it as in <<cell_constant=0.5 /cm>>.")
    units = dict.fromkeys((unit,), 1.0)
    constant = size * parse_positive(value, units, what)
    if error is None:
        return constant, None
    units["%"] = constant / size / 100
    return constant, size * parse_positive(error, units, f"{what}'s uncertainty")


_REDUCTIONS: Mapping[str, Callable[[Dataset, Calibration], _Reduction]] = {
    EMF.name: _from_voltages,
    SOLVENT_ACTIVITY.name: _from_solvent_activities,
    REFERENCE_MOLALITY.name: _from_isopiestic_pairs,
    OSMOLALITY.name: _from_osmolalities,
    RESISTIVITY.name: _from_resistivities,
    DENSITY.name: _from_densities,
    RESISTANCE.name: _from_conductances,
    CONDUCTANCE.name: _from_conductances,
}
