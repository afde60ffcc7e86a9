"""The fields and menus of the page, and how their texts are read and named."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from ionfit.chemistry.properties import MEASURED, MOLAR_CONDUCTIVITY, PROPERTIES, READINGS
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS, STANDARD_TEMPERATURE, parse_constant
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.headers.header import Header
from ionfit.datasets.headers.vocabulary import AMOUNT
from ionfit.datasets.library import catalogue
from ionfit.errors import InputError
from ionfit.notices import Notice, Remark
from ionfit.options import OPTIONS, Option, Spelling, as_label, names_in
from ionfit.wording import counted, grouped


def _options(names: Iterable[str]) -> tuple[Option, ...]:
    return tuple(OPTIONS[name] for name in names)


SYSTEM = _options(("salt", "solvent", "temperature"))
CONSTANTS = _options(names_in("constants"))
BY_MEDIUM = _options(kind.keyword for kind in CONSTANT_KINDS.values())
FILES = {
    "density": "densities",
    "constants": "solvent constants",
    "reference": "the isopiestic reference",
}
READING = tuple(
    option
    for option in _options(names_in("reading", "system"))
    if option.kind in ("text", "switch") and option not in SYSTEM and option.name != "sheet"
)
RANGE = _options(("min_conc", "max_conc"))
SERIES = _options(names_in("series"))
NOISE = _options(names_in("noise"))
SAMPLING = _options(name for name in names_in("sampling") if name != "mcmc")
SETTINGS = (*RANGE, *SERIES, *NOISE, *SAMPLING)
AGAINST = "predict.against"
PREDICTION = (
    Option("against", label="Test against"),
    Option("property", label="Property", example="activity"),
    Option("conc", label="Concentrations", example="0.1; 0.5; 2"),
    Option("unit", label="Unit", example="mol/kg"),
    Option("at", label="States", example="temperature=300, 320; density=650, 640"),
    Option("salt", label="Salt or mixture", default="that of the fit"),
    Option("ratio", label="Mole ratio of a mixture", example="1:1"),
    Option("species", label="Species", example="Li"),
    Option("solvent", label="Solvent", default="that of the fit"),
    Option("temperature", label="Temperature", default="that of the fit"),
    Option("max_conc", label="Compare up to", default="the model's range"),
)
ESTIMATE = (
    Option("salt", label="Salt or mixture", example="RbClO3, or NaCl+MgSO4"),
    Option("conc", label="Concentrations", default="0.01 to 1 mol/kg"),
    Option("unit", label="Unit", example="mol/kg"),
    Option("property", label="Property", default="all seven"),
    Option("ratio", label="Mole ratio of a mixture", example="1:1"),
    Option("species", label="Species of a mixture", example="NaCl"),
)
PLAN = (
    Option("for", label="Parameter", default="the first that is free"),
    Option("rows", label="Measurements", default="3", kind="integer"),
    Option("min_conc", label="Lowest concentration", default="0.001"),
    Option("max_conc", label="Highest concentration", default="the last fitted row"),
    Option("property", label="Property", default="any of the model"),
)
EXCLUDE = OPTIONS["exclude"]
APPROACH = Option(
    "approach", label="A salt of the library, or any formula", example="NaCl, or LiCl, LiBr"
)

# Their commas are no decimal signs, as in 1,4-dioxane.
_NAMES = {"salt", "solvent", "tracer", "species", "sheet", "approach", "share", "law", "at"}
_ELSEWHERE = {"set": "Parameters"}
_MAY_BE_THOUSANDS = {"min_conc", "max_conc", "exclude", "ess", "seed"}
_DECIMAL_COMMA = re.compile(r"(?<![\w.])(?<!\d,)(\d+),(\d+)(?!\.|,?\d)")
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
        *("ignore", "uncertainty", "relative uncertainty (%)"),
        *("temperature", "density", "viscosity", "observation time", "salt", "solvent", "source"),
    ],
}
"""What a column may hold, by group, in words that the reader understands."""


def in_words(message: Remark, spelling: Spelling = as_label) -> str:
    """Return a message that names options as the page does."""
    return message.worded(spelling) if isinstance(message, Notice) else message


def as_field(labels: Mapping[str, str], option: Option, value: str | None) -> str:
    """Spell an option in a part of the page that has labels of its own for some."""
    if label := labels.get(option.name, _ELSEWHERE.get(option.name)):
        option = Option("", label=label, metavar=option.metavar)
    return as_label(option, value)


def prediction_fields(fitted: Sequence[Dataset], *, is_test: bool) -> list[Option]:
    """Return the fields that say where to predict from a fit of some datasets."""
    is_solution = not fitted or fitted[0].conditions.scales
    if is_test:
        names = {"max_conc"} if is_solution else set()
    else:
        names = {"property", "salt", "solvent", "at"}
        names |= {"conc", "unit", "ratio", "species", "temperature"} if is_solution else set()
    return [
        replace(x, example="distance=3:12, or time=20") if is_solution and x.name == "at" else x
        for x in PREDICTION
        if x.name in names
    ]


def option_field(model: str, option: str) -> str:
    """Return the name of the field of a model's option."""
    return f"option.{model}.{option}"


def with_points(name: str, text: str) -> str:
    """Return a field's text with points for its decimal commas, unless they could be else."""
    is_pair = name == "prior" and not re.search(r";|\d, ", text)  # as in normal(4,1)
    if name in _NAMES or is_pair:
        return text

    def with_point(match: re.Match[str]) -> str:
        is_unclear = name in _MAY_BE_THOUSANDS and len(match[2]) == 3 and match[1].strip("0")
        return match[0] if is_unclear else f"{match[1]}.{match[2]}"

    pointed = _DECIMAL_COMMA.sub(with_point, text)
    if name == "solvent_density":  # 997,047 has a decimal comma, but 1,028 may not
        try:
            parse_constant("density", pointed)
        except InputError:
            return text
    return pointed.replace(";", ",") if name == "prior" else pointed


def numbers_in(text: str) -> list[str]:
    """Return the items of a field that lists numbers."""
    return re.split(r"[,;\s]+", text.strip(",; "))


def value_of(option: Option, text: str) -> object:
    """Return the keyword's value that a field's text stands for."""
    items = [item.strip() for item in re.split(r"[,;]", text) if item.strip()]
    if option.kind == "names":
        return items
    if option.kind == "table":
        pairs = grouped((item.partition("=") for item in items), lambda pair: pair[0].strip())
        return {name: " and ".join(x[2] for x in alike) for name, alike in pairs.items()}
    if option.kind == "integer" and text.isascii() and text.isdigit():
        return int(text)
    return {"true": True, "false": False}.get(text, text)


def text_of(value: object) -> str:
    """Undo `value_of`."""
    if isinstance(value, dict):
        value = [f"{name}={entry}" for name, entry in value.items()]
    if isinstance(value, list):
        return ", ".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def short_id(*parts: object) -> str:
    """Return a name for an element of the page, which holds none of a user's text."""
    return hashlib.blake2s(ascii(parts).encode(), digest_size=10).hexdigest()


def unit_choices(header: Header) -> list[str]:
    """Return the units that a column may have, given what it holds."""
    if header.role in MEASURED:
        units = [*MEASURED[header.role].units]
        units += ["S cm2/equiv"] if header.role == MOLAR_CONDUCTIVITY.name else []
    elif header.role == AMOUNT:
        units = [unit for units in _UNITS.values() for unit in units]
    else:
        others = {"temperature": ("°C", "K"), "viscosity": ("mPa s",), "time": ("ps", "ns")}
        units = [*{**_UNITS, **others}.get(header.role, ())]
    return [] if header.is_uncertainty else list(dict.fromkeys(filter(None, units)))


@cache
def library_choices() -> dict[str, dict[str, str]]:
    """Return, by salt, the title of each choice: a key, then any temperature after a bar."""
    groups: dict[str, dict[str, str]] = {}
    for dataset, is_recommended in catalogue():
        salt, temperature = dataset.salt, dataset.conditions.system.medium.temperature
        value = dataset.name
        title = f"{salt}: {dataset.measured.title} {dataset.species or ''}".strip()
        if temperature not in (None, STANDARD_TEMPERATURE):
            value, title = f"{value}|{temperature}", f"{title} at {temperature_text(temperature)}"
        size = counted(len(dataset), "row") + ("" if is_recommended else ", all doubtful")
        groups.setdefault(salt, {})[value] = f"{title} ({size})"
    return {
        salt: {salt: f"{salt}: all its properties", **entries} if len(entries) > 1 else entries
        for salt, entries in groups.items()
    }
