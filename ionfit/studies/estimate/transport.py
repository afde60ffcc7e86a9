"""Conductivity, the transference number and diffusion of one salt.

Each is a limiting law with one ion size for all salts, plus a departure from it. That is a curve
through the salt's own rows, or else a sum of `terms` whose coefficients vary from salt to salt as
they do in the library. The working values are ln Λ per equivalent, t₊ and ln D.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import cited, read_table
from ionfit.chemistry.density import MolarVolumeDensity
from ionfit.chemistry.solutes.ions import LAMBDA0_UNCERTAINTY, Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.datasets.dataset import Dataset
from ionfit.models.theory.debye_huckel import inverse_debye_length
from ionfit.models.theory.onsager_fuoss import nernst_hartley
from ionfit.records import Array
from ionfit.studies.estimate.activity import Own, Solution
from ionfit.studies.estimate.curves import Curve, basis
from ionfit.studies.estimate.tables import PROTON, Learnt, limiting_law, own_datasets, water

KINDS = {
    "conductivity": ("molar-conductivity", "conductivity"),
    "transference": ("transference",),
    "diffusion": ("diffusion",),
}
"""The library's tables of each."""

_SIZE = 4 * si.angstrom
_FARADAY = si.e * si.N_A
_CONDUCTIVITY_UNIT = si.centi**2  # S cm²/mol
_NOISE = 3e-4
_EVALUATION_ERRORS = {"conductivity": 0.002, "transference": 0.002, "diffusion": 0.003}


def summed(salt: Salt, by_ion: Mapping[str, Array]) -> tuple[float, float]:
    """Return a salt's volume or viscosity coefficient from those of its ions, and its error."""
    parts = np.array([by_ion[ion.label] for ion in salt.ions]) * np.array(salt.counts)[:, None]
    return parts[:, 0].sum(), np.hypot(*parts[:, 1])


def density_curve(salt: Salt, volume: float) -> MolarVolumeDensity:
    """Return the density that follows from a limiting molar volume [L/mol] and the limiting law."""
    coefficients = volume / si.milli, 0.0, 0.0, 0.0
    return MolarVolumeDensity("molar-volume", coefficients, 0.9, salt, cited("may_2011"))


def with_densities(conditions: Conditions, learnt: Learnt) -> Conditions:
    """Give each salt that has no density curve the one that the volumes of its ions imply."""
    curves = (
        curve or density_curve(salt, summed(salt, learnt.volumes)[0])
        for salt, curve in zip(conditions.salts, conditions.density_curves, strict=True)
    )
    return replace(conditions, density_curves=tuple(curves))


def _molarity(salt: Salt, strength: Array, learnt: Learnt) -> Array:
    conditions = Conditions.of((salt,), water(), {"molality": strength / salt.strength_factor})
    return with_densities(conditions, learnt).concentration("molarity")


def limiting_conductivity(ion: Ion) -> tuple[float, float] | None:
    """Return λ0 per equivalent, and an uncertainty that covers any other table. [S cm²/mol]"""
    if not (known := ion.limiting_conductivity(water())):
        return None
    species = ion.name, str(ion.charge)
    rows = (x for x in read_table("limiting_conductivities") if (x["name"], x["charge"]) == species)
    other = float(next(rows)["other_table_S_cm2_equiv"] or known.value)
    return known.value, np.hypot(LAMBDA0_UNCERTAINTY * known.value, (other - known.value) / 2)


def _kappa(salt: Salt, molarity: Array) -> Array:
    return inverse_debye_length(salt.strength_factor * molarity / si.liter, water().bjerrum_length)


def _plain_factor(salt: Salt, molarity: Array) -> Array:
    """Return the logarithm of the thermodynamic factor, to first order, by Debye and Hückel."""
    kappa = _kappa(salt, molarity)
    return -salt.charge_product * water().bjerrum_length / 4 * kappa / (1 + kappa * _SIZE) ** 2


def _dilute_law(kind: str, salt: Salt, molarity: Array, limits: Array) -> Array:
    """Return the working value by Onsager's terms, or by Nernst and Hartley's law."""
    charges, total = np.array(salt.charges), limits.sum()
    kappa = _kappa(salt, molarity)
    cloud = kappa / (1 + kappa * _SIZE)
    if kind == "diffusion":
        cation, anion = limits * _CONDUCTIVITY_UNIT
        dilute = nernst_hartley(salt.charges, (cation, anion), water().temperature)
        return np.log(dilute / si.nano) + _plain_factor(salt, molarity)
    drag = _FARADAY * si.e / (6 * np.pi * water().viscosity * si.milli) / _CONDUCTIVITY_UNIT
    if kind == "transference":
        slowed = limits * np.exp(-drag * np.outer(cloud, charges / limits))
        return slowed[:, 0] / slowed.sum(axis=1)
    q = salt.charge_product / charges.sum() * total / (charges @ limits[::-1])
    relaxation = salt.charge_product * water().bjerrum_length / 3 * q / (1 + np.sqrt(q))
    return np.log(total) - (drag * charges.sum() / total + relaxation) * cloud


def baseline(kind: str, salt: Salt, strength: Array, learnt: Learnt) -> tuple[Array, Array]:
    """Return the limiting law, and its uncertainty from that of the two λ0."""
    limits, errors = np.array([limiting_conductivity(ion) for ion in salt.ions]).T
    molarity = _molarity(salt, strength, learnt)
    law, *moved = (
        _dilute_law(kind, salt, molarity, limits + shift) for shift in (0, *np.diag(errors))
    )
    return law, np.linalg.norm(moved - law, axis=0)


def terms(kind: str, salt: Salt, strength: Array, learnt: Learnt) -> tuple[Array, Array, Array]:
    """Return the known part of the departure, the terms, and the errors of it and of three terms.

    The terms stand for the viscosity, the shortfall of ln γ± that pairs cause, its excess from
    hydration, the hopping of protons, pairs of multivalent ions, three plain shapes, and an
    error in the limiting value.
    """
    solution, root = Solution.of(salt, strength, learnt), np.sqrt(strength)
    plain = salt.charge_product * limiting_law().log_activity(strength, np.array(_SIZE), 0 * root)
    excess, excess_error = solution.log_activity(salt)
    excess = excess - plain
    molarity = _molarity(salt, strength, learnt)
    viscosity, viscosity_error = np.outer(summed(salt, learnt.viscosities), molarity)
    columns = [
        viscosity,
        np.minimum(excess, 0),
        np.maximum(excess, 0),
        salt.cation.is_same(PROTON) * strength,
        (min(salt.charges) > 1) * strength / (strength + 0.003),
        salt.charge_product * strength / (strength + 0.05),
        (salt.charge_product - 1) * strength / (1 + root),
        molarity**2 / 4,
        np.ones_like(strength),
    ]
    known, known_error = np.zeros((2, len(strength)))
    if kind == "diffusion":
        factor, factor_error = solution.thermodynamic_factor(salt)
        factor = np.maximum(factor, 0.01)
        known = np.log(factor) - _plain_factor(salt, molarity)
        known_error = factor_error / factor
    is_paired = excess < excess_error
    errors = np.array([viscosity_error, is_paired * excess_error, ~is_paired * excess_error])
    return known, np.transpose(columns), np.vstack([known_error, errors]).T


def working_values(dataset: Dataset, learnt: Learnt) -> tuple[Array, Array]:
    """Return the ionic strength of a dataset's rows, and their working values."""
    conditions, values = with_densities(dataset.conditions, learnt), dataset.values
    if dataset.property == "conductivity":
        values = values / conditions.concentration("molarity")
    if dataset.property in KINDS["conductivity"]:
        values = values / conditions.salt.equivalents
    working = values if dataset.property == "transference" else np.log(values)
    return conditions.ionic_strength("molality"), working


@lru_cache(maxsize=256)
def own_transport(kind: str, salt: Salt, learnt: Learnt) -> tuple[Own, Curve] | None:
    """Return a salt's own rows, and the curve of their departure from the limiting law."""
    if str(salt) in learnt.hidden or not (datasets := own_datasets(salt, *KINDS[kind])):
        return None
    strength, values = np.hstack([working_values(dataset, learnt) for dataset in datasets])
    sources = tuple({x: None for dataset in datasets for x in dataset.sources})
    misses = values - baseline(kind, salt, strength, learnt)[0]
    noise = np.full(len(strength), _NOISE)
    own = Own(basis(strength), misses, noise, strength.min(), strength.max(), sources)
    return own, own.fitted(Curve.vague())


def _estimated(kind: str, salt: Salt, strength: Array, learnt: Learnt) -> tuple[Array, Array]:
    """Return the departure that other salts imply, and (rows, causes): its errors."""
    known, design, term_errors = terms(kind, salt, strength, learnt)
    mean, errors = learnt.transport[kind][0], learnt.transport[kind][1:]
    return known + design @ mean, np.hstack([design @ errors.T, term_errors * [1, *mean[:3]]])


def transport(kind: str, salt: Salt, strength: Array, learnt: Learnt) -> tuple[Array, Array]:
    """Return the working values, and their standard uncertainties."""
    law, law_error = baseline(kind, salt, strength, learnt)
    values, errors = _estimated(kind, salt, strength, learnt)
    if found := own_transport(kind, salt, learnt):
        # Beyond the salt's own rows, other salts tell only the change since the last of them.
        own, curve = found
        within = np.where(own.covers(strength), strength, own.reach)
        fitted, fitted_error = curve.at(basis(within))
        scatter = np.median(np.abs(own.values - curve.at(own.design)[0]))
        fitted_error = np.hypot(fitted_error, np.hypot(scatter, _EVALUATION_ERRORS[kind]))
        at_end, errors_at_end = _estimated(kind, salt, within, learnt)
        values = fitted + values - at_end
        errors = np.column_stack([fitted_error, errors - errors_at_end])
    return law + values, np.hypot(np.linalg.norm(errors, axis=1), law_error)
