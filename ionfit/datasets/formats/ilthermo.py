"""A data set of NIST's ILThermo, as the JSON that its site gives."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ionfit.chemistry.solutes.compounds import Compound
from ionfit.datasets.formats.archive import Block, Point, Quantity, archive_tables
from ionfit.datasets.options import SystemOptions
from ionfit.datasets.tables.grid import Table
from ionfit.errors import InputError
from ionfit.wording import stating

_THERMOML_NAMES = {
    "MolaLity, mol/kg": "Molality, mol/kg",
    "MolaRity, mol/dm3": "Amount concentration (molarity), mol/dm3",
    "Weight fraction": "Mass fraction",
}
_HALVED = stating(
    "coverage",
    "ILThermo's uncertainties are taken to be at 95 %, and are halved to give standard ones.",
    level=95,
    factor=2,
)


def ilthermo_tables(name: str, text: str, given: SystemOptions) -> tuple[list[Table], list[str]]:
    """Return its table if ionfit can fit the property, and else a sentence on why not."""
    try:
        block = _block(json.loads(text))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{name}: this is JSON, but not a whole data set of ILThermo. Save the table as CSV."
        ) from None
    return archive_tables(name, [block], given)


def _block(document: dict[str, Any]) -> Block:
    compounds = tuple(
        Compound((_plain(entry["name"]),), _plain(entry.get("formula") or ""))
        for entry in document["components"]
    )
    *variables, measured = (_quantity(title, compounds) for title, *_ in document["dhead"])
    points = []
    for number, (*state, (value, *error)) in enumerate(document["data"], start=1):
        numbers = {key: float(cell[0]) for key, cell in zip(variables, state, strict=True)}
        uncertainty = float(error[0]) / 2 if error else None
        points.append(Point(f"point {number}", numbers, float(value), uncertainty))
    phase = document["dhead"][-1][-1]
    return Block(
        measured,
        compounds,
        tuple(points),
        source=_plain((document.get("ref") or {}).get("full") or "ILThermo"),
        remarks=(_HALVED,) if any(point.uncertainty for point in points) else (),
        objection="" if phase in (None, "Liquid") else "it is not the plain value in a liquid",
    )


def _quantity(title: str, compounds: Sequence[Compound]) -> Quantity:
    """Read such as 'MolaLity of sodium chloride, mol/kg'."""
    title = _plain(title)
    for compound in sorted(compounds, key=lambda compound: -len(str(compound))):
        if (bare := title.replace(f" of {compound}", "")) != title:
            return Quantity(_THERMOML_NAMES.get(bare, bare), compound)
    return Quantity(title)


def _plain(text: str) -> str:
    return re.sub(r"(?i)</?su[bp]>", "", text).strip()
