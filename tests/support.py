"""Helpers that several test modules share."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

import ionfit
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import PROPERTIES
from ionfit.datasets.description import Description

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent

# The constants with which the reference values were computed; see data/README.md.
REFERENCE_WATER = {
    "permittivity": 78.38,
    "viscosity": 0.89,
    "solvent_density": 997.05,
    "solvent_molar_mass": 18.01528,
}
CHARGE_TYPES = ["NaCl", "CaCl2", "Na2SO4", "MgSO4", "LaCl3"]


def read_rows(name):
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def conditions(salt, scale, concentration, **keywords):
    description = Description.parse({"salt": salt, **keywords})
    return Conditions.of(description.salts(), description.medium(), {scale: concentration})


def frame(name, concentration, values, scale="molality (mol/kg)", **columns):
    kind = PROPERTIES[name]
    header = f"{kind.title} ({kind.unit})" if kind.unit else kind.title
    return pd.DataFrame({scale: concentration, header: values, **columns})


def simulated(model, name, molality, truth, *, salt="NaCl", noise=0.0, seed=0, **keywords):
    """Simulated data: the model's own values, with relative Gaussian noise."""
    exact = ionfit.predict(model, name, molality, "mol/kg", salt=salt, set=truth, **keywords).values
    scatter = noise * np.random.default_rng(seed).standard_normal(len(exact))
    return frame(name, molality, exact * np.exp(scatter), salt=salt)


def codes(result):
    return [warning.code for warning in result.warnings]


def message(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)
