"""The long menus: what a column may hold, and what the library has."""

from functools import cache

from ionfit.chemistry.properties import MEASURED, MOLAR_CONDUCTIVITY, PROPERTIES, READINGS
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.headers.header import Header
from ionfit.datasets.headers.vocabulary import AMOUNT
from ionfit.datasets.library import catalogue
from ionfit.wording import counted

_UNITS = {
    "molality": ("mol/kg", "mmol/kg"),
    "molarity": ("mol/L", "mmol/L", "µmol/L", "g/L"),
    "normality": ("eq/L",),
    "mass fraction": ("kg/kg", "wt%"),
    "mole fraction": ("mol/mol", "mol%"),
    "ionic strength": ("mol/kg", "mol/L"),
}
COLUMN_CHOICES = {
    "Concentration": list(_UNITS),
    "Property": [*(kind.title for kind in PROPERTIES.values()), "ln gamma", "log10 gamma"],
    "Reading": [kind.title for kind in READINGS.values() if kind.name != "density"],
    "Other": [
        *(
            "ignore",
            "uncertainty",
            "relative uncertainty (%)",
            "temperature",
            "density",
            "viscosity",
        ),
        *("salt", "solvent", "source"),
    ],
}
"""What a column may hold, by group, in words that the reader understands."""


def unit_choices(header: Header) -> list[str]:
    """Return the units that a column may have, given what it holds."""
    if header.role in MEASURED:
        units = [*MEASURED[header.role].units]
        units += ["S cm2/equiv"] if header.role == MOLAR_CONDUCTIVITY.name else []
    elif header.role == AMOUNT:
        units = [unit for units in _UNITS.values() for unit in units]
    else:
        others = {"temperature": ("°C", "K"), "viscosity": ("mPa s",)}
        units = [*{**_UNITS, **others}.get(header.role, ())]
    return [] if header.is_uncertainty else list(dict.fromkeys(filter(None, units)))


@cache
def library_choices() -> dict[str, dict[str, str]]:
    """Return, by salt, the title of each choice: a key, then any temperature after a bar."""
    groups: dict[str, dict[str, str]] = {}
    for dataset, is_recommended in catalogue():
        salt, temperature = dataset.salt, dataset.conditions.system.medium.temperature
        value, title = (
            dataset.name,
            f"{salt}: {dataset.measured.title} {dataset.species or ''}".strip(),
        )
        if temperature not in (None, STANDARD_TEMPERATURE):
            value, title = f"{value}|{temperature}", f"{title} at {temperature_text(temperature)}"
        size = counted(len(dataset), "row") + ("" if is_recommended else ", all doubtful")
        groups.setdefault(salt, {})[value] = f"{title} ({size})"
    return {
        salt: {salt: f"{salt}: all its properties", **entries} if len(entries) > 1 else entries
        for salt, entries in groups.items()
    }
