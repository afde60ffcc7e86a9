"""The table of a source's constants, which has a row for each solvent and temperature."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from ionfit.app.fields import in_words, short_id
from ionfit.chemistry.conditions import Medium
from ionfit.chemistry.solvents.solvent import (
    CONSTANT_KINDS,
    NO_SOLVENT,
    ConstantName,
    Solvent,
    parse_constant,
)
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.options import OPTIONS, Option

Typed = Mapping[str, Mapping[str, str]]
"""By `owner`, and then by option."""

TABLES = "from the tables"


@dataclass(frozen=True)
class Cell:
    """One constant of one medium."""

    option: Option
    owner: str
    medium: str
    """In words."""
    value: str
    """The one in use."""
    origin: str

    @property
    def key(self) -> str:
        """Its field's name within a source."""
        return field_key(self.owner, self.option.name)


def owner(medium: Medium, name: ConstantName) -> str:
    """Return what a typed constant is stored under. A molar mass holds at any temperature."""
    if name == "molar_mass" or medium.temperature is None:
        return medium.solvent
    return f"{medium.solvent} at {medium.temperature:.2f} K"


def field_key(owned_by: str, option: str) -> str:
    """Return the name of a constant's field within a source."""
    return f"constant.{short_id(owned_by)}.{option}"


def typed_for(medium: Medium | None, typed: Typed) -> tuple[tuple[str, str], ...]:
    """Return the (keyword, text) pairs that the user has given for a medium."""
    return tuple(
        (kind.keyword, text)
        for name, kind in CONSTANT_KINDS.items()
        if medium and (text := typed.get(owner(medium, name), {}).get(kind.keyword))
    )


def mistakes(media: Sequence[Medium], typed: Typed) -> dict[str, str]:
    """Return, by field, why a constant that is typed for one of some media cannot be taken."""
    found = {}
    for medium, (name, kind) in product(media, CONSTANT_KINDS.items()):
        if text := typed.get(key := owner(medium, name), {}).get(kind.keyword):
            try:
                parse_constant(name, text)
            except InputError as error:
                found[field_key(key, kind.keyword)] = in_words(error.text)
    return found


def cells(
    media: Sequence[Medium], datasets: Sequence[Dataset], origins: Mapping[ConstantName, str]
) -> list[Cell]:
    """Return each constant of some media. `origins` are for those that are not from the tables."""
    solvents: dict[Medium, list[Solvent]] = {}
    for dataset in datasets:
        solvents.setdefault(dataset.conditions.system.medium, []).append(dataset.conditions.solvent)
    found = (x for medium in media for x in _row(medium, solvents.get(medium, []), origins))
    return list({cell.key: cell for cell in found}.values())


def _row(
    medium: Medium, solvents: Sequence[Solvent], origins: Mapping[ConstantName, str]
) -> Iterator[Cell]:
    for name, kind in CONSTANT_KINDS.items():
        is_general = name == "molar_mass" or medium.temperature is None
        if medium.solvent == NO_SOLVENT or (is_general and name in ("density", "viscosity")):
            continue  # there is no solvent, or each row has its own
        known = [solvent.constants[name] for solvent in solvents if name in solvent.constants]
        values = {f"{constant.value:.6g}" for constant in known}
        value = "several" if len(values) > 1 else next(iter(values), "")
        origin = "" if not known else TABLES if all(x.source for x in known) else origins[name]
        where = "" if is_general else f" at {temperature_text(medium.temperature or 0)}"
        yield Cell(
            OPTIONS[kind.keyword], owner(medium, name), medium.solvent + where, value, origin
        )
