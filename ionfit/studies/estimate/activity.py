"""γ±, φ, the water's activity and the thermodynamic factor, all from one excess Gibbs energy.

For a kilogram of water, G/RT = G₀/RT + 2I Σ W y(I). G₀ has Pitzer's terms for the long-range forces
and for the mixing of like ions. y is the curve of a cation with an anion, and
W = m₊ m₋ |z₊z₋| (|z₊| + |z₋|)²/4I², which is 1 for one salt.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from ionfit.chemistry.constants import Row, Source, cited
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.models.theory.pitzer import PitzerLaw, exponents
from ionfit.records import Array, Mask
from ionfit.studies.estimate.curves import (
    ROUNDING_SLACK,
    SMOOTH,
    STEP,
    Curve,
    activity_basis,
    with_slopes,
)
from ionfit.studies.estimate.pooling import Pool
from ionfit.studies.estimate.tables import PACKAGE, Learnt, by_salt, limiting_law, own_datasets

# About the mean θ of unlike charges in PHREEQC's pitzer.dat, and the rms of all its θ. [kg/mol]
_UNLIKE_THETA, _THETA_SPREAD = 0.04, 0.06
_ROUNDING = 3e-4  # of a table with three decimals
_LEVEL = 0.002  # the error in ln γ± of a good table of a 1:1 salt
_DILUTE = 0.02  # mol/kg; a table that starts above this I leaves its level to an extrapolation
_ISOPIESTIC_START = 0.1  # mol/kg; where the measurements behind most coefficients start


def _pitzer(amounts: Mapping[Ion, float], strength: Array, salt: Salt | None) -> PitzerLaw:
    """Return Pitzer's terms of a salt's ln γ± among these ions or, for None, of φ − 1."""
    counts = [salt.amounts.get(ion, 0) for ion in amounts] if salt else None
    charges, rows = [ion.charge for ion in amounts], np.c_[list(amounts.values())]
    return PitzerLaw(charges, rows, strength, limiting_law().slope / 3, counts)


def _single(salt: Salt, kind: str, strength: Array) -> tuple[PitzerLaw, Array]:
    """Return the terms of one salt's ln γ± or φ − 1: Pitzer's, and those of its curve."""
    if kind == "activity":
        return _pitzer(salt.amounts, strength, salt), salt.charge_product * activity_basis(strength)
    return _pitzer(salt.amounts, strength, None), salt.charge_product * with_slopes(strength)[1]


@dataclass(frozen=True, eq=False)
class Own:
    """A salt's own rows of one kind, as linear functions of its curve."""

    design: Array
    values: Array
    noise: Array
    start: float
    reach: float
    """The range of I. [mol/kg]"""
    sources: tuple[Source, ...]
    is_table: bool = True
    """If not, the rows are worked out from published coefficients."""

    def covers(self, strength: Array) -> Mask:
        """Tell which rows are not beyond these."""
        return strength <= ROUNDING_SLACK * self.reach

    def fitted(self, prior: Curve) -> Curve:
        """Return the curve through the rows."""
        return prior.through(self.design, self.values, self.noise)


def _published(salt: Salt, law: PitzerLaw, row: Row) -> Array:
    """Return what published coefficients add to the electrostatic term."""
    terms = {"beta0": law.pair(0, 1), "C_phi": law.salt_triplet(0, 1)}
    for number, exponent in enumerate(exponents(salt.charges), 1):
        terms[f"beta{number}"] = law.screened_pair(0, 1, exponent)
    return np.sum([float(row[name]) * term for name, term in terms.items()], axis=0)


def own_activity(salt: Salt) -> Own | None:
    """Return the library's γ± and φ of a salt, and beyond them rows from published coefficients.

    Those that continue a table are of φ, which does not depend on the level of its γ±.
    """
    parts, strengths, sources = [], [], list[Source]()
    for dataset in (datasets := own_datasets(salt, "activity", "osmotic")):
        strengths += list(strength := dataset.conditions.ionic_strength("molality"))
        law, design = _single(salt, dataset.property, strength)
        if dataset.property == "activity":
            values, noise = np.log(dataset.values), _ROUNDING * np.hypot(1, 1 / dataset.values)
        else:
            values, noise = dataset.values - 1, np.full(len(strength), _ROUNDING)
        parts.append((design, values - law.electrostatic(), noise))
        sources += dataset.sources
    if row := by_salt("pitzer_coefficients").get(str(salt)):
        first = max(strengths, default=0.001 * salt.strength_factor)
        strength = np.geomspace(first, salt.strength_factor * float(row["max_molality"]), 25)
        law, design = _single(salt, "osmotic" if datasets else "activity", strength)
        noise = np.full(len(strength), _ROUNDING * (10 if datasets else 1))
        parts.append((design, _published(salt, law, row), noise))
        strengths += [max(first, salt.strength_factor * _ISOPIESTIC_START), strength[-1]]
        sources.append(cited(row["source"], PACKAGE))
    if not parts:
        return None
    design, values, noise = map(np.concatenate, zip(*parts, strict=True))
    cited_once = tuple(dict.fromkeys(sources))
    return Own(design, values, noise, min(strengths), max(strengths), cited_once, bool(datasets))


def _level_error(salt: Salt) -> float:
    """Return that of ln γ±/|z₊z₋| in a table that leaves the dilute end to an extrapolation."""
    return _LEVEL * salt.charge_product**1.5


def _evaluation_errors(salt: Salt, own: Own, curve: Curve) -> Array:
    """Return the errors that a table's smoothness hides: in its level, and in its slope.

    They are of the size by which evaluations usually differ, which grows steeply with the charges.
    Where another evaluation lies further off, each of the two is taken to err by 1/√2 of the gap.
    """
    level = _level_error(salt) if own.start > _DILUTE else _LEVEL
    level = level if own.is_table else np.hypot(level, 0.007)
    sizes = np.array([level, *(1 if own.is_table else 2) * np.array([0.002, 0.006, 0.003]), 0])
    if row := by_salt("other_evaluations").get(str(salt)):
        strength = np.array([salt.strength_factor * float(row["molality"])])
        law, design = _single(salt, "activity", strength)
        gap = np.log(float(row["activity_coefficient"])) - law.electrostatic() - design @ curve.mean
        sizes[:2] = np.hypot(sizes[:2], gap / 2 / design[0, :2])
    return np.diag(sizes)


@dataclass(frozen=True, eq=False)
class Activity:
    """The curve of one cation with one anion, and what it rests on."""

    curve: Curve
    own: Own | None
    nearest: tuple[str, ...]


@lru_cache(maxsize=2)
def _pool(learnt: Learnt, left_out: str) -> Pool:
    return Pool(
        {name: x for name, x in learnt.activities.items() if name != left_out}, learnt.scales
    )


@lru_cache(maxsize=256)
def activity_of(salt: Salt, learnt: Learnt) -> Activity:
    """Return what the other salts imply, brought through any rows of the salt's own."""
    formula = str(salt)
    curve, nearest = _pool(learnt, formula if formula in learnt.activities else "").predict(salt)
    if own := None if formula in learnt.hidden else own_activity(salt):
        curve = own.fitted(curve)
        curve = curve.widened(_evaluation_errors(salt, own, curve))
    elif salt.charge_product > 2:
        # Tables of such salts share one extrapolation, so their agreement hides its error.
        curve = curve.widened(_level_error(salt) * np.eye(SMOOTH, 1))
    return Activity(curve, own, nearest)


class Solution:
    """Rows of some ions in water. Each method returns values and their standard uncertainties."""

    def __init__(self, amounts: Mapping[Ion, float], molality: Array, learnt: Learnt) -> None:
        self.amounts = amounts
        """The moles of each ion in a mole of salt."""
        self.molality, self.learnt = molality, learnt
        self._factor = sum(amount * ion.charge**2 for ion, amount in amounts.items()) / 2
        self.strength = self._factor * molality
        cations, anions = ([x for x in amounts if x.charge * sign > 0] for sign in (1, -1))
        self.pairs = [Salt(cation, anion) for cation in cations for anion in anions]
        self._basis = with_slopes(self.strength)

    @classmethod
    def of(cls, salt: Salt, strength: Array, learnt: Learnt) -> "Solution":
        """Return one salt at some ionic strengths."""
        return cls(salt.amounts, strength / salt.strength_factor, learnt)

    def _weight(self, pair: Salt, less: Ion | None = None) -> float:
        """Return W or, with one of its ions, W over that ion's amount."""
        amounts = np.prod([self.amounts[ion] for ion in pair.ions if ion != less])
        return float(amounts * pair.charge_product * (sum(pair.charges) / 2 / self._factor) ** 2)

    def _of_all_ions(self, strength: Array, salt: Salt | None) -> Array:
        """Return (1 + pairs of like ions, rows): the part of G₀, and its error from each θ."""
        law = _pitzer(self.amounts, strength, salt)
        known, errors = law.electrostatic(), []
        for (i, first), (j, second) in combinations(enumerate(self.amounts), 2):
            if first.charge * second.charge > 0:
                unlike = (first.charge - second.charge) ** 2
                known = known + _UNLIKE_THETA * unlike * law.pair(i, j)
                errors.append(_THETA_SPREAD * max(unlike, 1) * law.pair(i, j))
        return np.array([known, *errors])

    def _sum(self, designs: list[Array], of_all_ions: Array) -> tuple[Array, Array]:
        """Add the parts of the pairs, whose errors may well go together."""
        curves = (activity_of(pair, self.learnt).curve for pair in self.pairs)
        values, errors = np.sum([x.at(d) for x, d in zip(curves, designs, strict=True)], axis=0)
        return values + of_all_ions[0], np.linalg.norm([errors, *of_all_ions[1:]], axis=0)

    def _designs(self, salt: Salt, at: Array, slope: Array) -> list[Array]:
        """Return what each pair's curve adds to a salt's ln γ±, given the basis and its slope."""
        designs = []
        for pair in self.pairs:
            shared = sum(salt.amounts.get(ion, 0) * self._weight(pair, ion) for ion in pair.ions)
            through_strength = salt.charge_product * self._weight(pair) * (slope - at)
            designs.append(2 * self._factor * shared / salt.ion_count * at + through_strength)
        return designs

    def log_activity(self, salt: Salt) -> tuple[Array, Array]:
        """Return ln γ± of a salt."""
        designs = self._designs(salt, *self._basis[:2])
        return self._sum(designs, self._of_all_ions(self.strength, salt))

    def thermodynamic_factor(self, salt: Salt) -> tuple[Array, Array]:
        """Return 1 + d ln γ±/d ln m of a salt, at constant ratios."""
        below, above = (self._of_all_ions(self.strength * np.exp(x), salt) for x in (-STEP, STEP))
        slope, errors = self._sum(self._designs(salt, *self._basis[1:]), (above - below) / 2 / STEP)
        return 1 + slope, errors

    def osmotic(self) -> tuple[Array, Array]:
        """Return φ."""
        size = 2 * self._factor / sum(self.amounts.values())
        designs = [size * self._weight(pair) * self._basis[1] for pair in self.pairs]
        excess, errors = self._sum(designs, self._of_all_ions(self.strength, None))
        return 1 + excess, errors
