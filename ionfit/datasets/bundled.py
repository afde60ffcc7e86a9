"""The rows of the bundled tables, and the Dataset that some of them make."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import PROPERTIES
from ionfit.chemistry.tables import Row, cited, column, read_table
from ionfit.chemistry.units import SCALE_UNITS
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import Description
from ionfit.errors import counted
from ionfit.records import Array

_PACKAGE = "ionfit.datasets"
_TEMPERATURE_REACH = 0.5  # K; some tables print whole kelvins


def source_row(key: str) -> Row:
    """Return a source's row of sources.csv."""
    return next(row for row in read_table("sources", _PACKAGE) if row["key"] == key)


def bundled_formulas() -> list[str]:
    """Return every salt, mixture and tracer that has rows."""
    return sorted({row["salt"] for name in PROPERTIES for row in _table(name)})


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
            is_of_sweep(row) or abs(float(row["temperature_K"]) - temperature) <= _TEMPERATURE_REACH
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
    assumptions: list[str] = []
    if is_of_sweep(rows[0]):
        conditions = _sweep(name, rows, description)
    else:
        rows = sorted(rows, key=lambda row: float(next(filter(None, map(row.get, SCALE_UNITS)))))
        conditions, assumptions = _series(rows, description)
    factors = np.array([PROPERTIES[name].units.get(row["unit"], np.nan) for row in rows])
    if (is_per_equivalent := np.array([row["unit"] == "S cm2/equiv" for row in rows])).any():
        equivalents = conditions.per_mole(salt.equivalents for salt in conditions.salts)
        factors = np.where(is_per_equivalent, equivalents, factors)
    uncertainty = column(rows, "uncertainty")
    stated = int(np.count_nonzero(~np.isnan(uncertainty)))
    notes = Counter(f"{row['source']}: {row['note']}" for row in rows if row["note"])
    assumptions += [f"Note on {counted(count, 'row')} of {note}." for note, count in notes.items()]
    if 0 < stated < len(rows):
        assumptions.append(f"Only {stated} of {len(rows)} rows state an uncertainty; none is used.")
    return Dataset(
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
        sources=tuple(cited(each, _PACKAGE) for each in dict.fromkeys(r["source"] for r in rows)),
        assumptions=tuple(assumptions),
    )


def _series(rows: Sequence[Row], description: Description) -> tuple[Conditions, list[str]]:
    """Return the rows of a solution, and a sentence if their temperatures differ a little."""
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
    near = ", ".join(f"{each:g}" for each in sorted(others))
    said = [f"{near} K is taken to be the table's {temperature:g} K."] * bool(others)
    return replace(conditions, axis=conditions.own_scale or conditions.axis), said


def _sweep(name: str, rows: Sequence[Row], description: Description) -> Conditions:
    system = replace(description, salt=rows[0]["salt"], property=name, solvent=rows[0]["solvent"])
    temperature = column(rows, "temperature_K")
    return system.sweep({"temperature": temperature, **_filled(rows, ("density", "viscosity"))})


def _filled(rows: Sequence[Row], names: Sequence[str]) -> dict[str, Array]:
    columns = {name: column(rows, name) for name in names}
    return {name: each for name, each in columns.items() if not np.isnan(each).all()}


def _table(name: str) -> tuple[Row, ...]:
    try:
        return read_table(name, _PACKAGE)
    except FileNotFoundError:  # a property of which nothing is bundled
        return ()
