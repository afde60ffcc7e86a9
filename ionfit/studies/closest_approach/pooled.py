"""The distance that the activities of other salts imply."""

from dataclasses import replace
from functools import cache

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import holds_at
from ionfit.chemistry.properties import ACTIVITY
from ionfit.chemistry.solutes.ions import tabulated_ions
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE, Solvent
from ionfit.models.catalogue import find_model
from ionfit.records import Array
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.closest_approach.records import Size
from ionfit.studies.estimate.activity import Solution, activity_of
from ionfit.studies.estimate.curves import activity_basis
from ionfit.studies.estimate.reactions import MOST_DOUBT, doubts, supersaturated
from ionfit.studies.estimate.tables import Learnt, salts_with, shipped, water
from ionfit.wording import listed

_TITLE = "pooled"
_STRENGTHS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
_FEWEST_ROWS = 4
_DISTANCES = np.arange(0.5, 15, 0.02)
_DRAWS = 200
_QUANTILES = (0.16, 0.5, 0.84)


def pooled_size(salt: Salt, solvent: Solvent) -> Size:
    """Return the estimate, in which no table that the activity method could fit has a part."""
    is_standard = holds_at({"temperature_K": str(STANDARD_TEMPERATURE)}, solvent.temperature)
    if solvent.name != "water" or not is_standard:
        return Size(_TITLE, None, "The other salts are in water at 25 °C.")
    ions = [next(filter(ion.is_same, tabulated_ions()), None) for ion in salt.ions]
    if not (ions[0] and ions[1]):
        return Size(_TITLE, None, "The tables know nothing of one of its ions in water.")
    return pooled_distance(Salt(ions[0], ions[1]), _without_tables())


@cache
def _without_tables() -> Learnt:
    return replace(shipped(), hidden=frozenset(map(str, salts_with("activity", "osmotic"))))


def pooled_distance(salt: Salt, learnt: Learnt) -> Size:
    """Fit the activity method's a and b to draws of the curve, as far as the ions stay free."""
    solution, found = Solution.of(salt, _STRENGTHS, learnt), activity_of(salt, learnt)
    reasons = [] if found.own else list(doubts(solution))
    doubt = np.linalg.norm([0 * _STRENGTHS, *(x.size for x in reasons)], axis=0)
    rows = found.own.covers(_STRENGTHS) if found.own else doubt <= MOST_DOUBT
    if (saturation := supersaturated(solution, salt)) and saturation[0][0]:
        return Size(_TITLE, None, saturation[1].message, sources=saturation[2])
    if rows.sum() < _FEWEST_ROWS:
        worst = max(reasons, key=lambda reason: reason.size[~rows].max())
        return Size(_TITLE, None, worst.cause.message, sources=worst.sources)

    design = salt.charge_product * activity_basis(_STRENGTHS)
    errors = np.column_stack([design @ found.curve.errors, doubt])
    variances, axes = np.linalg.eigh(errors @ errors.T)
    noise = np.random.default_rng(0).standard_normal((_DRAWS // 2, len(axes)))
    noise = noise @ (axes * np.sqrt(np.maximum(variances, 0)) @ axes.T)
    draws = (solution.log_activity(salt)[0] + np.vstack([noise, -noise]))[:, rows]
    laws, linear = (x[..., rows] for x in _laws(salt.charges))
    across = np.eye(len(linear)) - np.outer(linear, linear) / (linear @ linear)  # takes out b
    costs = np.sum(laws @ across * laws, axis=1) - 2 * draws @ across @ laws.T
    low, middle, high = np.quantile(_DISTANCES[costs.argmin(axis=1)], _QUANTILES)
    if low <= _DISTANCES[0] or high >= _DISTANCES[-1]:
        return Size(_TITLE, None, "The estimated activities leave the distance undetermined.")
    origin = "its published Pitzer coefficients" if found.own else listed(found.nearest)
    basis = f"estimated for I ≤ {_STRENGTHS[rows][-1]:g} mol/kg from {origin}"
    sources = found.own.sources if found.own else ()
    uncertainty = round(float(high - low) / 2, 6)
    return Size(_TITLE, round(float(middle), 6), basis, sources=sources, uncertainty=uncertainty)


@cache
def _laws(charges: tuple[int, int]) -> tuple[Array, Array]:
    """Return the law at each distance with b = 0, and what b = 1 adds."""
    ions = (
        next(ion for ion in tabulated_ions() if ion.charge == charge)
        for charge in (charges[0], -charges[1])
    )
    salt = Salt(*ions)
    conditions = Conditions.of((salt,), water(), {"molality": _STRENGTHS / salt.strength_factor})
    law = find_model(METHODS["activity"].model).bind(conditions, ACTIVITY).predict
    plain, with_b = (law({"a": _DISTANCES[:, None], "b": np.array([b])}) for b in (0.0, 1.0))
    return plain, (with_b - plain)[0]
