"""The bundled data: their rows, their sources, and the datasets that they make."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Row, cited, column, read_table
from ionfit.chemistry.properties import MEASURED, OSMOTIC, TRACER_DIFFUSION, Property
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import Solvent, solvent_name
from ionfit.chemistry.units import SCALE_UNITS
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import Description
from ionfit.datasets.reduction import Calibration, Standard, reduced
from ionfit.errors import InputError, did_you_mean
from ionfit.notices import Notice, note
from ionfit.records import Array

_PACKAGE = "ionfit.datasets"
TEMPERATURE_REACH = 0.5  # K; some tables print whole kelvins
_LEANS_ON_THEORY = "limiting law"  # a family that is no test of any theory


def _source_row(key: str) -> Row:
    """Return a source's row of sources.csv."""
    return next(row for row in read_table("sources", _PACKAGE) if row["key"] == key)


def _bundled_formulas() -> list[str]:
    """Return every salt, mixture and tracer that has rows."""
    return sorted({row["salt"] for name in MEASURED for row in _table(name)})


def is_of_sweep(row: Row) -> bool:
    """Tell whether a row is of a pure liquid or a tracer, and so has no concentration."""
    return not any(map(row.get, SCALE_UNITS))


def rows_of(name: str, formula: str) -> list[Row]:
    """Return all the rows of one property and formula."""
    return [row for row in _table(name) if row["salt"] == formula]


def rows_at(rows: Sequence[Row], solvent: str, temperature: float) -> list[Row]:
    """Return the rows in one solvent near a temperature [K]. Those of a sweep may be at any."""
    return [
        row
        for row in rows
        if row["solvent"] == solvent
        and (
            is_of_sweep(row) or abs(float(row["temperature_K"]) - temperature) <= TEMPERATURE_REACH
        )
    ]


def key_of(formula: str, name: str, sources: Sequence[str], species: str = "") -> str:
    """Return such as 'NaCl:diffusion@rard1979'."""
    stem = ":".join(filter(None, (formula, name, species)))
    return f"{stem}@{'+'.join(sources)}" if sources else stem


def dataset_from_rows(
    name: str, sources: Sequence[str], rows: Sequence[Row], description: Description
) -> Dataset:
    """Return rows of one system and species in ionfit's units, under the key of these sources."""
    assumed: list[Notice] = []
    if is_of_sweep(rows[0]):
        conditions = _sweep(name, rows, description)
    else:
        rows = sorted(rows, key=lambda row: float(next(filter(None, map(row.get, SCALE_UNITS)))))
        conditions, assumed = _series(rows, description)
    factors = np.array([MEASURED[name].units.get(row["unit"], np.nan) for row in rows])
    if (is_per_equivalent := np.array([row["unit"] == "S cm2/equiv" for row in rows])).any():
        equivalents = conditions.per_mole(salt.equivalents for salt in conditions.salts)
        factors = np.where(is_per_equivalent, equivalents, factors)
    uncertainty = column(rows, "uncertainty")
    stated = int(np.count_nonzero(~np.isnan(uncertainty)))
    notes = Counter((row["source"], row["note"]) for row in rows if row["note"])
    assumed += [
        note("row-note", count=count, sources=[key], note=text)
        for (key, text), count in notes.items()
    ]
    if 0 < stated < len(rows):
        assumed.append(note("some-uncertainties", count=stated, total=len(rows)))
    dataset = Dataset(
        name=key_of(rows[0]["salt"], name, sources, rows[0]["species"]),
        origin="library",
        property=name,
        species=rows[0]["species"] or None,
        conditions=conditions,
        concentration_unit=SCALE_UNITS[conditions.own_scale] if conditions.own_scale else None,
        values=column(rows, "value") * factors,
        uncertainty=uncertainty * factors if stated == len(rows) else None,
        places=tuple(f"row {number}" for number in range(1, len(rows) + 1)),
        row_sources=tuple(row["source"] for row in rows),
        row_flags=tuple(row["flag"] for row in rows),
        sources=tuple(cited(key, _PACKAGE) for key in dict.fromkeys(r["source"] for r in rows)),
        assumed=tuple(assumed),
    )
    references = tuple(row.get("reference_salt", "") for row in rows)
    return reduced(dataset, Calibration(references=references, standard=_standard))


def _series(rows: Sequence[Row], description: Description) -> tuple[Conditions, list[Notice]]:
    """Return the rows of a solution, and a note if their temperatures differ a little."""
    temperatures = Counter(float(row["temperature_K"]) for row in rows)
    temperature = temperatures.most_common(1)[0][0]
    system = replace(
        description, salt=rows[0]["salt"], solvent=rows[0]["solvent"], temperature=temperature
    )
    salts, state = system.salts(), _filled(rows, ("molarity", "molality", "mole fraction"))
    if len(salts) > 1:
        share = column(rows, "second_salt_share")
        state |= {f"share {salts[0]}": 1 - share, f"share {salts[1]}": share}
    conditions = Conditions.of(salts, system.medium(), state)
    others = (set(temperatures) | {description.temperature or temperature}) - {temperature}
    near = ", ".join(f"{other:g}" for other in sorted(others))
    rounded = note("temperature-rounded", case="table", given=near, taken=temperature)
    conditions = replace(conditions, axis=conditions.own_scale or conditions.axis)
    return conditions, [rounded] if others else []


def _sweep(name: str, rows: Sequence[Row], description: Description) -> Conditions:
    system = replace(description, salt=rows[0]["salt"], property=name, solvent=rows[0]["solvent"])
    temperature = column(rows, "temperature_K")
    return system.sweep({"temperature": temperature, **_filled(rows, ("density", "viscosity"))})


def _filled(rows: Sequence[Row], names: Sequence[str]) -> dict[str, Array]:
    columns = {name: column(rows, name) for name in names}
    return {name: cells for name, cells in columns.items() if not np.isnan(cells).all()}


def _table(name: str) -> tuple[Row, ...]:
    try:
        return read_table(name, _PACKAGE)
    except FileNotFoundError:  # a property of which nothing is bundled
        return ()


def catalogue(formula: str | None = None) -> Iterator[tuple[Dataset, bool]]:
    """Yield a dataset for each salt, property, solvent and temperature.

    With it comes whether it is the recommended rows; where there are none it is all the rows.
    """
    for salt in [library_formula(formula, Description())] if formula else _bundled_formulas():
        for name in MEASURED:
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
    rows = rows_at(rows_of(dataset.measured.name, dataset.salt), solvent.name, solvent.temperature)
    rows = [row for row in rows if row["species"] == (dataset.species or "")]
    return Counter(row["source"] for row in rows) - Counter(dataset.row_sources)


def source_family(key: str) -> str:
    """Return what a bundled source shares with those that go back to the same numbers."""
    return _source_row(key)["family"] or key


def other_tables(datasets: Sequence[Dataset]) -> Iterator[Dataset]:
    """Yield the tables of one quantity that are independent of these datasets, and not flagged.

    They take the constants of the first dataset.
    """
    first = datasets[0]
    held = {source_family(key) for dataset in datasets for key in dataset.row_sources}
    conditions, families = first.conditions, defaultdict(list)
    for row in rows_at(
        rows_of(first.property, first.salt), conditions.solvent.name, conditions.solvent.temperature
    ):
        is_fair = not row["flag"] and _source_row(row["source"])["family"] != _LEANS_ON_THEORY
        if is_fair and row["species"] == (first.species or ""):
            families[source_family(row["source"])].append(row)
    for family, rows in families.items():
        if family not in held:
            longest = Counter(row["source"] for row in rows).most_common(1)[0][0]
            rows = [row for row in rows if row["source"] == longest]
            yield with_constants_of(
                first,
                dataset_from_rows(
                    first.property, [longest], rows, Description(ions=conditions.ions)
                ),
            )


def recommended(formula: str, kind: Property, solvent: Solvent) -> Dataset | None:
    """Return the recommended rows of a salt's property in a medium, if there are any."""
    rows = rows_at(rows_of(kind.name, formula), solvent.name, solvent.temperature)
    rows = [row for row in rows if row["recommended"] == "1"]
    return dataset_from_rows(kind.name, (), rows, Description()) if rows else None


def bundled_standard(formula: str, solvent: Solvent) -> Dataset | None:
    """Return the osmotic coefficients of an isopiestic standard, if the library has them."""
    return recommended(formula, OSMOTIC, solvent)


def _standard(formula: str, sample: Dataset) -> Standard:
    table = bundled_standard(formula, sample.conditions.solvent)
    assert table
    return Standard.through(table, is_default=True)


def with_constants_of(main: Dataset, dataset: Dataset) -> Dataset:
    """Return bundled data of the same system as `main`, with its ions, solvent and densities."""
    own_conditions = main.conditions
    conditions = replace(
        dataset.conditions,
        salts=own_conditions.salts,
        solvent=own_conditions.solvent,
        density_curves=own_conditions.density_curves,
    )
    return replace(dataset, conditions=conditions, keywords=main.keywords)


def is_tracer(text: str) -> bool:
    """Tell whether the library has the tracer diffusion of a molecule of this name."""
    return bool(text.strip() and rows_of(TRACER_DIFFUSION.name, solvent_name(text)))


def library_formula(text: str, description: Description) -> str:
    """Return the library's spelling of a salt, mixture or tracer, or refuse one that it lacks."""
    formulas, wanted = _bundled_formulas(), {solvent_name(text or "?")}
    if description.property != TRACER_DIFFUSION.name and not is_tracer(text):
        wanted = set(map(str, parse_salts(text, description.ions)))
    for formula in formulas:
        if set(formula.split("+")) == wanted:
            return formula
    raise InputError(
        f"The library has no data for {text}.{did_you_mean(text, formulas)} "
        "'ionfit data list' shows what it has; your own data go in a file."
    )
