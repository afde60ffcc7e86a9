"""The bundled published data, looked up by keys such as NaCl:diffusion@rard1979."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ionfit.chemistry.properties import PROPERTIES, TRACER_DIFFUSION, find_property
from ionfit.chemistry.salts import parse_salts
from ionfit.chemistry.solvents import STANDARD_TEMPERATURE, solvent_name
from ionfit.chemistry.species import with_species
from ionfit.chemistry.tables import Row
from ionfit.datasets.bundled import (
    bundled_formulas,
    dataset_from_rows,
    is_of_sweep,
    key_of,
    rows_at,
    rows_of,
    source_row,
)
from ionfit.datasets.dataset import Dataset, DatasetGroup
from ionfit.datasets.description import Description
from ionfit.errors import InputError, did_you_mean, unknown

_LEANS_ON_THEORY = "limiting law"  # a family that is no test of any theory
_OTHER_KIND = {"conductivity": "molar-conductivity", "molar-conductivity": "conductivity"}


def load_key(key: str, given: Description) -> Dataset | DatasetGroup:
    """Return what SALT[:PROPERTY[:SPECIES]][@SOURCE+SOURCE] names: one dataset, or several."""
    stem, at_sign, source_list = key.partition("@")
    formula, name, species = (*stem.split(":", 2), "", "")[:3]
    own = Description(formula, find_property(name).name if name else None, species=species or None)
    if not name and _is_tracer(formula):
        own = replace(own, property=TRACER_DIFFUSION.name)
    description = given.over(own, key)
    formula = _library_formula(formula, description)
    sources = source_list.split("+") if at_sign else []
    if not description.property:
        if sources:
            raise InputError(
                f"{key}: name the property too, as in {formula}:activity@{source_list}."
            )
        return _group(formula, description, given)
    name = description.property
    if not rows_of(name, formula) and rows_of(_OTHER_KIND.get(name, name), formula):
        name = _OTHER_KIND[name]
    datasets = _datasets(formula, name, sources, description, given)
    return datasets[0] if len(datasets) == 1 else DatasetGroup(datasets)


def catalogue(formula: str | None = None) -> Iterator[tuple[Dataset, bool]]:
    """Yield a dataset for each salt, property, solvent and temperature.

    With it comes whether it is the recommended rows; where there are none it is all the rows.
    """
    for salt in [_library_formula(formula, Description())] if formula else bundled_formulas():
        for name in PROPERTIES:
            states: dict[tuple[str, int, str], list[Row]] = {}
            for row in rows_of(name, salt):
                temperature = 0 if is_of_sweep(row) else round(float(row["temperature_K"]))
                state = row["solvent"], temperature, row["species"]
                states.setdefault(state, []).append(row)
            for _, rows in sorted(states.items()):
                recommended = [row for row in rows if row["recommended"] == "1"]
                sources = [] if recommended else list(dict.fromkeys(r["source"] for r in rows))
                yield (
                    dataset_from_rows(name, sources, recommended or rows, Description()),
                    bool(recommended),
                )


def other_sources(dataset: Dataset) -> dict[str, int]:
    """Count, by source, the library's rows for a dataset's system that it does not hold."""
    solvent = dataset.conditions.solvent
    rows = rows_at(rows_of(dataset.property, dataset.salt), solvent.name, solvent.temperature)
    rows = [row for row in rows if row["species"] == (dataset.species or "")]
    return Counter(row["source"] for row in rows) - Counter(dataset.row_sources)


def source_family(key: str) -> str:
    """Return what a bundled source shares with those that go back to the same numbers."""
    return source_row(key)["family"] or key


def other_tables(datasets: Sequence[Dataset]) -> Iterator[Dataset]:
    """Yield the tables of one quantity that are independent of these datasets, and not flagged.

    They take the constants of the first dataset.
    """
    first = datasets[0]
    held = {source_family(key) for dataset in datasets for key in dataset.row_sources}
    own, families = first.conditions, defaultdict(list)
    for row in rows_at(
        rows_of(first.property, first.salt), own.solvent.name, own.solvent.temperature
    ):
        is_fair = not row["flag"] and source_row(row["source"])["family"] != _LEANS_ON_THEORY
        if is_fair and row["species"] == (first.species or ""):
            families[source_family(row["source"])].append(row)
    for family, rows in families.items():
        if family not in held:
            longest = Counter(row["source"] for row in rows).most_common(1)[0][0]
            rows = [row for row in rows if row["source"] == longest]
            yield _with_constants_of(
                first,
                dataset_from_rows(first.property, [longest], rows, Description(ions=own.ions)),
            )


def bundled_beside(main: Dataset, name: str) -> Dataset | None:
    """Return any bundled data of another property of a dataset's system, with its constants."""
    own = main.conditions
    state = Description(
        solvent=own.solvent.name, temperature=own.solvent.temperature, ions=own.ions
    )
    try:
        dataset = load_key(f"{main.salt}:{name}", state)
    except InputError:
        return None
    assert isinstance(dataset, Dataset)
    return _with_constants_of(main, dataset)


def _with_constants_of(main: Dataset, dataset: Dataset) -> Dataset:
    """Return bundled data of the same system as `main`, with its ions, solvent and densities."""
    own = main.conditions
    conditions = replace(
        dataset.conditions, salts=own.salts, solvent=own.solvent, density_curves=own.density_curves
    )
    return replace(dataset, conditions=conditions, keywords=main.keywords)


def _is_tracer(text: str) -> bool:
    return bool(text.strip() and rows_of(TRACER_DIFFUSION.name, solvent_name(text)))


def _library_formula(text: str, description: Description) -> str:
    formulas, wanted = bundled_formulas(), {solvent_name(text or "?")}
    if description.property != TRACER_DIFFUSION.name and not _is_tracer(text):
        wanted = set(map(str, parse_salts(text, description.ions)))
    for formula in formulas:
        if set(formula.split("+")) == wanted:
            return formula
    raise InputError(
        f"The library has no data for {text}.{did_you_mean(text, formulas)} "
        "'ionfit data list' shows what it has; your own data go in a file."
    )


def _group(formula: str, description: Description, given: Description) -> DatasetGroup:
    datasets, errors = {}, []
    for name in PROPERTIES:
        if rows_of(name, formula):
            try:
                datasets[name] = _datasets(formula, name, [], description, given)
            except InputError as error:
                errors.append(error)
    if not datasets:
        raise errors[0]
    if "molar-conductivity" in datasets:  # the two kinds share measurements
        datasets.pop("conductivity", None)
    return DatasetGroup(dataset for each in datasets.values() for dataset in each)


def _datasets(
    formula: str, name: str, sources: Sequence[str], description: Description, given: Description
) -> list[Dataset]:
    """Return the rows of one property, as a dataset for each species."""
    key, rows = key_of(formula, name, sources), rows_of(name, formula)
    if not rows:
        keys = ", ".join(f"{formula}:{other}" for other in PROPERTIES if rows_of(other, formula))
        raise InputError(
            f"The library has no {PROPERTIES[name].title} of {formula}. It has {keys}."
        )
    for source in sources:
        if all(row["source"] != source for row in rows):
            raise InputError(f"{key}: {unknown('source', source, (r['source'] for r in rows))}")
    rows = _one_state(key, [r for r in rows if r["source"] in sources or not sources], description)
    for source in sources:
        if all(row["source"] != source for row in rows):
            raise InputError(f"{key}: {source} has no rows at {rows[0]['temperature_K']} K.")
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
        replace(dataset_from_rows(name, sources, each, description), keywords=keywords)
        for each in by_species.values()
    ]
    if description.species:
        species = with_species(
            PROPERTIES[name], datasets[0].conditions, description.species
        ).species
        datasets = [dataset for dataset in datasets if dataset.species == species]
    return datasets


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
            f"{' and '.join(solvents)} at {', '.join(f'{each:g}' for each in temperatures)} K: "
            "pick with --solvent and --temperature."
        )
    return matching
