"""Each row's solvent and temperature. An empty cell takes the one above, as under a merged one."""

import re
from collections.abc import Sequence

import numpy as np

from ionfit.chemistry.solvents.mixtures import Composition
from ionfit.chemistry.solvents.solvent import is_same_solvent, solvent_name
from ionfit.chemistry.units import parse_temperature
from ionfit.datasets.headers.header import Header
from ionfit.datasets.opening.header_rows import holds_number
from ionfit.datasets.reader.columns import Columns
from ionfit.datasets.tables.cells import is_gap
from ionfit.records import Array, Indices
from ionfit.wording import capitalised, counted

COSOLVENT_BASES = {"mass fraction": "mass", "mole fraction": "mol"}


def _filled_down(columns: Columns, header: Header, rows: Indices, remarks: list[str]) -> Indices:
    """Return each row's nearest row at or above it that has a cell, as under a merged one."""
    is_filled = columns.is_filled(header)
    sources = np.maximum.accumulate(np.where(is_filled, np.arange(len(is_filled)), 0))[rows]
    columns.refuse(header, rows, ~is_filled[sources], "the first row needs one")
    if count := int(np.sum(sources != rows)):
        remarks.append(
            f"In {columns.title(header)}, {counted(count, 'empty cell')} took the value above."
        )
    return sources


def labels_of(
    columns: Columns, header: Header | None, rows: Indices, remarks: list[str]
) -> Sequence[str | None]:
    """Return each row's cell of a column of names, if there is one."""
    if header is None or all(map(is_gap, columns.table.columns[header.index])):
        return [None] * len(rows)
    return columns.texts(header, _filled_down(columns, header, rows, remarks))


def solvents_of(
    columns: Columns,
    headers: Sequence[Header],
    rows: Indices,
    stated: str | None,
    remarks: list[str],
) -> Sequence[str | None]:
    """Return each row's solvent. A column of numbers names it with its header, as 'x_MeOH 0.1'."""
    parts = []
    for header in (header for header in headers if header.role == "solvent"):
        labels = labels_of(columns, header, rows, remarks)
        parts.append([f"{header.text} {e}" if e and holds_number(e) else e for e in labels])
    names = [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    solvents = [solvent_name(name) if name else None for name in names] or [None] * len(rows)
    for header in (header for header in headers if header.role in COSOLVENT_BASES):
        mixed = Composition.parse(stated or "")
        main = mixed.main if mixed and is_same_solvent(mixed.cosolvent, header.solvent) else stated
        mains = [solvent or main or "water" for solvent in solvents]
        solvents = [*_mixed(columns, header, rows, mains, remarks)]
    return solvents


def _mixed(
    columns: Columns, header: Header, rows: Indices, mains: Sequence[str], remarks: list[str]
) -> list[str]:
    """Return the name of each row's solvent with its cosolvent."""
    if any(is_same_solvent(main, header.solvent) or Composition.parse(main) for main in set(mains)):
        raise columns.table.error(
            f"{columns.title(header)} is the fraction of {header.solvent} in a mixed solvent. Name "
            "its one other component with <<solvent>>."
        )
    sources = _filled_down(columns, header, rows, remarks)
    fractions = columns.numbers(header, sources).values * header.factor * header.power
    cause = "a fraction lies from 0 to 1" + ("" if header.unit else "; for per cent, add '(%)'")
    columns.refuse(header, sources, (fractions < 0) | (fractions > 1), cause)
    remarks.append(
        f"{capitalised(columns.title(header))} is taken to be the {header.role} of "
        f"{header.solvent} in its salt-free mixture with {' or '.join(dict.fromkeys(mains))}."
    )
    basis = COSOLVENT_BASES[header.role]
    return [
        str(Composition(main, header.solvent, basis, round(100 * fraction, 8)))
        for main, fraction in zip(mains, fractions.tolist(), strict=True)
    ]


def temperatures_of(
    columns: Columns,
    header: Header | None,
    rows: Indices,
    remarks: list[str],
    *,
    may_be_cold: bool = False,
) -> Array | None:
    """Return each row's temperature [K], if there is such a column."""
    if header is None or not columns.is_filled(header).any():
        return None
    sources = _filled_down(columns, header, rows, remarks)
    written, index = np.unique(columns.numbers(header, sources).values, return_inverse=True)
    if not header.unit and re.search(r"(?i)(?<![a-z])(?:deg)?f(?:ahrenheit)?\W*$", header.text):
        raise columns.table.error(f"{columns.title(header)} is in °F. Convert it to °C or K.")
    if not header.unit and written.min(initial=np.inf) < 150:
        raise columns.table.error(
            f"{columns.title(header)} has no unit, and {written.min():g} is too cold for kelvins. "
            f"If it is in °C, give <<unit={columns.key(header)}=C>>."
        )
    with columns.table.named_in_errors():
        return np.array(
            [
                parse_temperature(f"{cell!r} {header.basis or 'K'}", may_be_cold=may_be_cold)
                for cell in written.tolist()
            ]
        )[index]
