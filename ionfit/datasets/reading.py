"""From a table to a Dataset, or to a density curve."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.density import MeasuredDensity
from ionfit.chemistry.properties import CONDUCTIVITY, PROPERTIES
from ionfit.chemistry.salts import Salt
from ionfit.chemistry.solvents import Solvent
from ionfit.chemistry.species import is_same_species, with_species
from ionfit.chemistry.tables import Source
from ionfit.chemistry.units import SCALE_UNITS, concentration_unit
from ionfit.datasets.columns import Columns
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import Description
from ionfit.datasets.headers import CONCENTRATION_UNCERTAINTY, Header, parse_header
from ionfit.datasets.table import Table
from ionfit.errors import InputError
from ionfit.records import Array

_NO_FLAG = ("0", "0.0", "no", "false")


def dataset_from_table(
    table: Table, given: Description, origin: Literal["file", "frame"]
) -> Dataset:
    """Return the one property that a table holds, or that `given` picks from it."""
    columns = Columns.of(table)
    description = columns.description(given)
    columns.check_defaults(description)
    header = _value_header(columns, description)
    conditions = _conditions(columns, description)

    with table.named_in_errors():
        kind = with_species(PROPERTIES[header.role], conditions, header.salt or description.species)
    values = columns.numbers(header)
    if kind.is_positive:
        may_be_zero = ~conditions.has_salt & (kind == CONDUCTIVITY)
        cause = f"the {kind.title} must be above zero"
        if kind.is_logarithmic:
            cause += ". If this is a logarithm, give the coefficient itself"
        columns.refuse(header, (values < 0) | ((values == 0) & ~may_be_zero), cause)
    to_moles = conditions.per_mole(
        salt.equivalents if header.per_equivalent else 1 for salt in conditions.salts
    )
    uncertainty = _uncertainty(columns, header)
    row_sources, sources = _sources(columns)
    return Dataset(
        name=table.name,
        origin=origin,
        property=kind.name,
        species=kind.species,
        conditions=conditions,
        concentration_unit=_concentration_unit(columns, conditions),
        values=values * to_moles,
        uncertainty=None if uncertainty is None else uncertainty * to_moles,
        places=tuple(place for place, _ in table.rows),
        row_sources=row_sources,
        row_flags=tuple(
            "" if flag.lower() in _NO_FLAG else flag for flag in _labels(columns, "flag")
        ),
        sources=sources,
        assumptions=(*description.defaults(), *_unused(columns, header)),
        keywords=given.keywords(),
        concentration_uncertainty=_concentration_uncertainty(columns, conditions),
    )


def density_from_table(table: Table, salt: Salt, solvent: Solvent) -> MeasuredDensity:
    """Return the curve through a table of densities of one salt's solutions."""
    columns = Columns.of(table)
    if not columns.find("density"):
        raise columns.missing("a density", "density (kg/m3)")
    system = Description(str(salt), None, solvent.name, solvent.temperature, ions=salt.ions)
    points = replace(_conditions(columns, columns.description(system)), solvent=solvent)
    return MeasuredDensity.through(
        points.mass_fraction(), points.columns["density"], f"the densities in {table.name}"
    )


def _conditions(columns: Columns, description: Description) -> Conditions:
    with columns.table.named_in_errors():
        salts = description.salts()
    state = columns.composition(salts) | columns.state()
    return Conditions.of(salts, description.medium(), state)


def _concentration_unit(columns: Columns, conditions: Conditions) -> str | None:
    if (scale := conditions.own_scale) is None:
        return None
    first, *others = columns.find(scale)
    is_shared = all(header.factor == first.factor for header in others)
    return (first.unit or SCALE_UNITS[scale]) if is_shared else None


def _value_header(columns: Columns, description: Description) -> Header:
    wanted, species = description.property, description.species
    headers = [
        header
        for header in columns.find(*([wanted] if wanted else PROPERTIES))
        if not (species and header.salt) or is_same_species(species, header.salt)
    ]
    if not headers:
        kind = PROPERTIES[wanted or "activity"].of(species)
        what = f"the {wanted or 'property'}{f' of {species}' if species else ''}"
        raise columns.missing(what if wanted or species else "a property to fit", kind.header)
    if len(headers) > 1:
        choices = " or ".join(
            f"--property {header.role}{f' --species {header.salt}' if header.salt else ''}"
            for header in headers
        )
        raise columns.table.error(f"there are several properties. Pick one with {choices}.")
    return headers[0]


def _uncertainty(columns: Columns, value: Header) -> Array | None:
    if not (headers := columns.find("uncertainty")):
        return None
    (header,) = headers
    if len(columns.find(*PROPERTIES)) > 1:
        raise columns.table.error(
            "with several properties it is not clear which the uncertainty belongs to. "
            "Keep one property to a file."
        )
    if header.unit and not _is_same_unit(header.unit, value):
        raise columns.table.error(
            f"column '{header.text}' must be in the unit of '{value.text}'. "
            "Convert it, and head it 'uncertainty'."
        )
    uncertainty = columns.numbers(header, allow_gaps=True)
    if np.isnan(uncertainty).all():
        return None
    cause = "every row needs an uncertainty above zero, or the column must go"
    columns.refuse(header, ~(uncertainty > 0), cause)
    return uncertainty * value.factor


def _concentration_uncertainty(columns: Columns, conditions: Conditions) -> Array | None:
    if not (headers := columns.find(CONCENTRATION_UNCERTAINTY)):
        return None
    (header,) = headers
    numbers = columns.numbers(header)
    columns.refuse(header, numbers < 0, "an uncertainty cannot be negative")
    if header.unit == "%":
        fractions = numbers / 100
    elif header.unit:
        with columns.table.named_in_errors():
            scale, factor = concentration_unit(header.unit, f"column '{header.text}'")
        fractions = conditions.as_fraction(numbers * factor, scale)
    else:
        raise columns.table.error(
            f"column '{header.text}' has no unit. Write '{header.text} (%)', or the unit it is in."
        )
    columns.refuse(header, (numbers > 0) & (fractions >= 1), "that is more than the concentration")
    return fractions


def _is_same_unit(unit: str, value: Header) -> bool:
    try:
        header = parse_header(value.text.replace(value.unit, unit) if value.unit else "")
    except InputError:
        return False
    return (header.role, header.factor) == (value.role, value.factor)


def _labels(columns: Columns, role: str) -> tuple[str, ...]:
    headers = columns.find(role)
    return columns.texts(headers[0]) if headers else ("",) * len(columns.table.rows)


def _sources(columns: Columns) -> tuple[tuple[str, ...], tuple[Source, ...]]:
    comments = columns.comments()
    smoothed = comments.get("smoothed", ["no"])[0].lower()
    if smoothed not in ("yes", "no", "true", "false"):
        raise columns.table.error(f"'# smoothed:' takes yes or no, not '{smoothed}'.")
    whole = "; ".join(comments.get("source", ()))
    keys = tuple(label or columns.table.name for label in _labels(columns, "source"))
    return keys, tuple(
        Source(key, whole or "Supplied by the user.", smoothed in ("yes", "true"))
        for key in dict.fromkeys(keys)
    )


def _unused(columns: Columns, value: Header) -> list[str]:
    ignored = [
        f"Column '{header.text}' is not understood, and is not used."
        if header.text
        else f"Column {index + 1} has no header, and is not used."
        for index, header in enumerate(columns.headers)
        if not header.role and any(cells[index] for _, cells in columns.table.rows)
    ]
    if value.per_equivalent:
        ignored.append("Conductivities per equivalent were converted to per mole of salt.")
    return ignored
