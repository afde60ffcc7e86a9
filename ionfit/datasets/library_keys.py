"""The keys, such as NaCl:activity, that pick from the bundled data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Row, column
from ionfit.chemistry.properties import (
    MEASURED,
    PROPERTIES,
    READINGS,
    TRACER_DIFFUSION,
    Property,
    find_property,
)
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE
from ionfit.chemistry.species import with_species
from ionfit.chemistry.units import parse_temperature
from ionfit.datasets.dataset import Dataset, DatasetGroup
from ionfit.datasets.description import Description
from ionfit.datasets.library import (
    TEMPERATURE_REACH,
    dataset_from_rows,
    is_of_sweep,
    is_tracer,
    key_of,
    library_formula,
    rows_at,
    rows_of,
    with_constants_of,
)
from ionfit.errors import InputError, unknown
from ionfit.notices import remark

_OTHER_KIND = {"conductivity": "molar-conductivity", "molar-conductivity": "conductivity"}


def load_key(key: str, given: Description) -> Dataset | DatasetGroup:
    """Return what SALT[:PROPERTY[:SPECIES][:273.15K]][@SOURCE+SOURCE] names."""
    stem, at_sign, source_list = key.partition("@")
    isotherm = re.search(r":([\d.]+K)$", stem)
    stem = stem.removesuffix(isotherm[0]) if isotherm else stem
    formula, name, species = (*stem.split(":", 2), "", "")[:3]
    options = Description(
        formula,
        find_property(name, MEASURED).name if name else None,
        temperature=isotherm and parse_temperature(isotherm[1], key),
        species=species or None,
    )
    if not name and is_tracer(formula):
        options = replace(options, property=TRACER_DIFFUSION.name)
    description = given.over(options, key)
    formula = library_formula(formula, description)
    sources = source_list.split("+") if at_sign else []
    if not description.property:
        if sources:
            raise InputError(
                f"{key}: name the property too, as in {formula}:activity@{source_list}."
            )
        return _group(formula, description, given)
    name = _stored_as(description.property, formula)
    if name in _OTHER_KIND and _fits_better(formula, _OTHER_KIND[name], name, sources, description):
        name = _OTHER_KIND[name]
    datasets = _datasets(formula, name, sources, description, given)
    if isotherm:
        datasets = list(map(_named_by_temperature, datasets))
    return datasets[0] if len(datasets) == 1 else DatasetGroup(datasets)


def bundled_beside(main: Dataset, name: str) -> Dataset | None:
    """Return any bundled data of another property of a dataset's system, with its constants."""
    conditions = main.conditions
    state = Description(
        solvent=conditions.solvent.name,
        temperature=conditions.solvent.temperature,
        ions=conditions.ions,
    )
    try:
        dataset = load_key(f"{main.salt}:{name}", state)
    except InputError:
        return None
    assert isinstance(dataset, Dataset)
    return with_constants_of(main, dataset)


def bundled_key(conditions: Conditions, kind: Property, fewest: int) -> str | None:
    """Return any key that stands by itself for at least some rows of a property of this system."""
    key = key_of(conditions.formula, kind.name, ())
    try:
        loaded = load_key(key, Description())
    except InputError:
        return None
    datasets = [loaded] if isinstance(loaded, Dataset) else loaded
    rows = sum(len(x) for x in datasets if x.conditions.system == conditions.system)
    return key if rows >= fewest else None


def _stored_as(name: str, formula: str) -> str:
    """Return a property's name or, if the library has only readings that give it, theirs."""
    readings = (x for x, kind in READINGS.items() if kind.reduces_to == MEASURED[name])
    return next((x for x in (name, *readings) if rows_of(x, formula)), name)


def _fits_better(
    formula: str, name: str, other: str, sources: Sequence[str], system: Description
) -> bool:
    """Tell whether one kind of conductivity has rows for a key, and the other has none as good."""

    def merit(kind: str) -> tuple[bool, ...]:
        rows = [row for row in rows_of(kind, formula) if row["source"] in sources or not sources]
        there = rows_at(rows, system.solvent or "water", system.temperature or STANDARD_TEMPERATURE)
        is_recommended = any(row["recommended"] == "1" for row in there)
        return (
            is_recommended and not system.takes_all_isotherms,
            bool(rows),
            bool(rows_of(kind, formula)),
        )

    return merit(name) > merit(other)


def _named_by_temperature(dataset: Dataset) -> Dataset:
    stem, at_sign, sources = dataset.name.partition("@")
    return replace(
        dataset, name=f"{stem}:{dataset.conditions.solvent.temperature:g}K{at_sign}{sources}"
    )


def _group(formula: str, description: Description, given: Description) -> DatasetGroup:
    """Return every property of a formula. Where any is in water, none is in another solvent."""
    datasets, errors, dissolved = {}, [], description
    names = [_stored_as(name, formula) for name in PROPERTIES]
    if any(row["solvent"] == "water" for name in names for row in rows_of(name, formula)):
        dissolved = replace(description, solvent=description.solvent or "water")
    for name in names:
        if rows := rows_of(name, formula):
            system = description if is_of_sweep(rows[0]) else dissolved
            try:
                datasets[name] = _datasets(formula, name, [], system, given)
            except InputError as error:
                errors.append(error)
    if not datasets:
        raise errors[0]
    per_mole = {dataset.conditions.system for dataset in datasets.get("molar-conductivity", ())}
    datasets["conductivity"] = [  # the two kinds share measurements
        x for x in datasets.get("conductivity", ()) if x.conditions.system not in per_mole
    ]
    return DatasetGroup(dataset for other in datasets.values() for dataset in other)


def _datasets(
    formula: str, name: str, sources: Sequence[str], description: Description, given: Description
) -> list[Dataset]:
    """Return the rows of one property, as a dataset for each species."""
    key, rows = key_of(formula, name, sources), rows_of(name, formula)
    if not rows:
        keys = ", ".join(f"{formula}:{other}" for other in MEASURED if rows_of(other, formula))
        raise InputError(f"The library has no {MEASURED[name].title} of {formula}. It has {keys}.")
    if lacking := _lacking(sources, rows):
        raise unknown("source", lacking[0], (row["source"] for row in rows)).at(key)
    rows = [row for row in rows if row["source"] in sources or not sources]
    if description.takes_all_isotherms and not (description.temperature or is_of_sweep(rows[0])):
        return list(_isotherms(formula, name, sources, rows, description, given))
    rows = _one_state(key, rows, description)
    if lacking := _lacking(sources, rows):
        raise InputError(f"{key}: {lacking[0]} has no rows at {rows[0]['temperature_K']} K.")
    chosen = rows if sources else [row for row in rows if row["recommended"] == "1"]
    if not chosen:
        everything = key_of(formula, name, list(dict.fromkeys(row["source"] for row in rows)))
        raise InputError(
            f"{key}: every row is flagged as doubtful ({rows[0]['flag']}). "
            f"To use them all the same, ask for {everything}."
        )
    by_species = {
        row["species"]: [r for r in chosen if r["species"] == row["species"]] for row in chosen
    }
    keywords = replace(given, salt=None, property=None, species=None).keywords()
    datasets = [
        replace(dataset_from_rows(name, sources, own, description), keywords=keywords)
        for own in by_species.values()
    ]
    datasets = [_with_medium_stated(dataset, description) for dataset in datasets]
    if description.species:
        species = with_species(MEASURED[name], datasets[0].conditions, description.species).species
        datasets = [dataset for dataset in datasets if dataset.species == species]
    return datasets


def _lacking(sources: Sequence[str], rows: Sequence[Row]) -> list[str]:
    return [source for source in sources if all(row["source"] != source for row in rows)]


def _with_medium_stated(dataset: Dataset, asked: Description) -> Dataset:
    """Say so if a key stands for a medium that was not named, and is not water at 25 °C."""
    medium = dataset.conditions.solvent
    gap = abs(medium.temperature - (asked.temperature or STANDARD_TEMPERATURE))
    is_expected = medium.name == (asked.solvent or "water") and gap <= TEMPERATURE_REACH
    if is_expected or dataset.conditions.temperature is None:
        return dataset
    sentence = f"{dataset.name} is in {medium}, the only medium in which the library has it."
    return replace(dataset, assumed=(remark(sentence), *dataset.assumed))


def _isotherms(
    formula: str,
    name: str,
    sources: Sequence[str],
    rows: Sequence[Row],
    description: Description,
    given: Description,
) -> Iterator[Dataset]:
    """Yield the datasets at each temperature, under keys that name it."""
    usable = [row for row in rows if sources or row["recommended"] == "1"] or rows
    in_solvent = [row for row in usable if description.solvent in (None, row["solvent"])] or usable
    levels = {round(kelvins): kelvins for kelvins in column(in_solvent, "temperature_K").tolist()}
    for kelvins in sorted(levels.values()):
        isotherm = replace(description, temperature=kelvins)
        yield from map(_named_by_temperature, _datasets(formula, name, sources, isotherm, given))


def _one_state(key: str, rows: Sequence[Row], description: Description) -> list[Row]:
    """Keep the rows of one solvent and temperature: those asked for, the only ones, or 25 °C."""
    solvents = list(dict.fromkeys(row["solvent"] for row in rows))
    temperatures = sorted({float(row["temperature_K"]) for row in rows})
    solvent = description.solvent or (solvents[0] if len(solvents) == 1 else "water")
    if all(map(is_of_sweep, rows)):
        description.check_suits_sweep(key)
    default = temperatures[0] if len(temperatures) == 1 else STANDARD_TEMPERATURE
    temperature = description.temperature or default
    if not (matching := rows_at(rows, solvent, temperature)):
        raise InputError(
            f"{key}: the library has no rows in {solvent} at {temperature:g} K. It has "
            f"{' and '.join(solvents)} at "
            f"{', '.join(f'{temperature:g}' for temperature in temperatures)} K: pick with "
            "<<solvent>> and <<temperature>>."
        )
    return matching
