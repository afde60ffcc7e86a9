"""What is known beforehand: a salt's own rows, and the table of what other salts teach."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from ionfit.chemistry.constants import Row, Source, cited, read_table
from ionfit.chemistry.properties import PROPERTIES
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt, parse_salt
from ionfit.chemistry.solvents.solvent import Solvent, find_solvent
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.library import recommended
from ionfit.models.theory.debye_huckel import HuckelLaw
from ionfit.records import Array

PACKAGE = "ionfit.studies"
TABLE = resources.files(PACKAGE) / "data" / "pooled.json"
_FEWEST_ROWS = 3


@dataclass(frozen=True, eq=False)
class Learnt:
    """The shipped table, which `learn.py` makes."""

    scales: Array
    """Of the covariance between salts."""
    activities: Mapping[str, Array]
    """By salt, (2, nodes): a few I, and the smooth part of ln γ±/|z₊z₋| there."""
    volumes: Mapping[str, Array]
    """By ion, its limiting molar volume, and the uncertainty. [L/mol]"""
    viscosities: Mapping[str, Array]
    """The same of the Jones-Dole B. [L/mol]"""
    transport: Mapping[str, Array]
    """By property, (1 + causes, terms): the coefficients of its terms, and then their errors."""
    transport_salts: Mapping[str, list[str]]
    hidden: frozenset[str] = frozenset()
    """The salts whose own rows are not to be used, as when they test the estimate."""


@cache
def shipped() -> Learnt:
    """Read the table."""
    table = json.loads(TABLE.read_text(encoding="utf-8"))
    scales, salts = np.array(table.pop("scales")), table.pop("transport_salts")
    arrays = {name: {key: np.array(x) for key, x in part.items()} for name, part in table.items()}
    return Learnt(scales, transport_salts=salts, hidden=frozenset(), **arrays)


@cache
def water() -> Solvent:
    """Return the one medium of all estimates."""
    return find_solvent()


@cache
def limiting_law() -> HuckelLaw:
    """Return the law of Debye and Hückel for unit charges, on the molal scale."""
    return HuckelLaw(1, water().bjerrum_length, water().density)


@cache
def own_datasets(salt: Salt, *properties: str) -> tuple[Dataset, ...]:
    """Return the library's recommended rows of a salt, wherever they are enough for a curve."""
    found = (recommended(str(salt), PROPERTIES[name], water()) for name in properties)
    return tuple(dataset for dataset in found if dataset and len(dataset) >= _FEWEST_ROWS)


@cache
def salts_with(*properties: str) -> tuple[Salt, ...]:
    """Return the single salts of which the library has a curve of any of these properties."""
    rows = (row for name in properties for row in read_table(name, "ionfit.datasets"))
    formulas = {row["salt"] for row in rows if row["solvent"] == "water"}
    salts = (parse_salt(formula) for formula in sorted(formulas) if "+" not in formula)
    return tuple(salt for salt in salts if own_datasets(salt, *properties))


@cache
def by_salt(table: str) -> Mapping[str, Row]:
    """Return the rows of a table that has one for each salt."""
    return {row["salt"]: row for row in read_table(table, PACKAGE)}


@cache
def _complexes() -> Mapping[tuple[str, str], Row]:
    return {(row["ion"], row["ligand"]): row for row in read_table("complexes", PACKAGE)}


def log_betas(ion: Ion, ligand: Ion) -> list[float]:
    """Return log₁₀ of the stability constants of an ion with one ligand, two, and so on.

    With H⁺ that is the ligand's protonation, and with OH⁻ the ion's loss of a proton.
    """
    row = _complexes().get((ion.label, ligand.label))
    return [float(text) for text in row["log_betas"].split()] if row else []


def complex_source(ion: Ion, ligand: Ion) -> Source:
    """Return where those constants come from."""
    return cited(_complexes()[ion.label, ligand.label]["source"], PACKAGE)


PROTON, HYDROXIDE = Ion("H", 1), Ion("OH", -1)
