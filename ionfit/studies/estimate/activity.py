"""γ±, φ, the water's activity and the thermodynamic factor, all from one excess Gibbs energy.

For a kilogram of water, G/RT = 2I [g(I) + Σ W y(I)]. g is Pitzer's Debye-Hückel term, y is the
curve of a cation with an anion, and W = m₊ m₋ |z₊z₋| (|z₊| + |z₋|)²/4I², which is 1 for one salt.
A mixture so has Pitzer's form, with mixing terms θ that are zero but uncertain.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import constants as si

from ionfit.chemistry.constants import Row, Source, cited
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.records import Array, Mask
from ionfit.studies.estimate.curves import ROUNDING_SLACK, Curve, with_slopes
from ionfit.studies.estimate.pooling import Pool
from ionfit.studies.estimate.tables import PACKAGE, Learnt, by_salt, own_datasets, water

MIXING_SPREAD = 0.06
"""About the rms of the θ in PHREEQC's pitzer.dat. [kg/mol]"""

_PITZER_B = 1.2
_ROUNDING = 3e-4  # of a table with three decimals
_DILUTE = 0.02  # mol/kg; a table that starts above this I leaves its level to an extrapolation
_ISOPIESTIC_START = 0.1  # mol/kg; where the measurements behind most coefficients start


def screening() -> float:
    """Return κ/√I. [1/m (L/mol)^½]"""
    return float(np.sqrt(8 * np.pi * water().bjerrum_length * si.N_A / si.liter))


def limiting_slope() -> float:
    """Return A of ln γ± = −A |z₊z₋| √I, on the molal scale."""
    return water().bjerrum_length * screening() * float(np.sqrt(water().density * si.liter)) / 2


def _long_range(strength: Array) -> tuple[Array, Array, Array]:
    """Return g, and its first and second derivatives by ln I."""
    x, size = _PITZER_B * np.sqrt(strength), -limiting_slope() / 3 / _PITZER_B
    return 2 * size * np.log1p(x), size * x / (1 + x), size * x / (1 + x) ** 2 / 2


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


def _published(salt: Salt, row: Row, molality: Array) -> Array:
    """Return what published Pitzer coefficients add to the Debye-Hückel term of ln γ±."""
    root, pairs = np.sqrt(salt.strength_factor * molality), np.prod(salt.counts)
    second = 2 * float(row["beta0"]) + np.zeros_like(root)
    for name, x in ("beta1", (1.4 if salt.charges == (2, 2) else 2) * root), ("beta2", 12 * root):
        second += 2 * float(row[name]) * (1 - (1 + x - x**2 / 2) * np.exp(-x)) / x**2
    third = 1.5 * np.sqrt(pairs) * float(row["C_phi"])
    return 2 * pairs / salt.ion_count * molality * (second + molality * third)


def own_activity(salt: Salt) -> Own | None:
    """Return the library's γ± and φ of a salt, or else γ± by its published coefficients."""
    product, designs, values, noise, strengths = salt.charge_product, [], [], [], []
    datasets = own_datasets(salt, "activity", "osmotic")
    for dataset in datasets:
        strengths.append(strength := dataset.conditions.ionic_strength("molality"))
        (at, slope, _), (g, g_slope, _) = with_slopes(strength), _long_range(strength)
        if dataset.property == "activity":
            designs.append(product * (at + slope))
            values.append(np.log(dataset.values) - product * (g + g_slope))
            noise.append(_ROUNDING * np.hypot(1, 1 / dataset.values))
        else:
            designs.append(product * slope)
            values.append(dataset.values - 1 - product * g_slope)
            noise.append(np.full(len(strength), _ROUNDING))
    if datasets:
        sources = tuple({x: None for dataset in datasets for x in dataset.sources})
        ends = np.hstack(strengths).min(), np.hstack(strengths).max()
        return Own(np.vstack(designs), np.hstack(values), np.hstack(noise), *ends, sources)
    if not (row := by_salt("pitzer_coefficients").get(str(salt))):
        return None
    molality = np.geomspace(0.001, float(row["max_molality"]), 25)
    at, slope, _ = with_slopes(salt.strength_factor * molality)
    return Own(
        product * (at + slope),
        _published(salt, row, molality),
        np.full(len(molality), _ROUNDING),
        salt.strength_factor * _ISOPIESTIC_START,
        salt.strength_factor * molality[-1],
        (cited(row["source"], PACKAGE),),
        is_table=False,
    )


def _evaluation_errors(salt: Salt, own: Own) -> Array:
    """Return the errors that a table's smoothness hides: in its level, and in its slope.

    They are of the size by which evaluations differ, which grows steeply with the charges.
    """
    level = 0.002 * (salt.charge_product**1.5 if own.start > _DILUTE else 1)
    level = level if own.is_table else np.hypot(level, 0.007)
    return np.diag([level, *(1 if own.is_table else 2) * np.array([0.002, 0.006, 0.003]), 0])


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
        curve = own.fitted(curve).widened(_evaluation_errors(salt, own))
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
        self._basis, self._long_range = with_slopes(self.strength), _long_range(self.strength)

    @classmethod
    def of(cls, salt: Salt, strength: Array, learnt: Learnt) -> "Solution":
        """Return one salt at some ionic strengths."""
        amounts = dict(zip(salt.ions, salt.counts, strict=True))
        return cls(amounts, strength / salt.strength_factor, learnt)

    def _weight(self, pair: Salt, less: Ion | None = None) -> float:
        """Return W or, with one of its ions, W over that ion's amount."""
        amounts = np.prod([self.amounts[ion] for ion in pair.ions if ion != less])
        return float(amounts * pair.charge_product * (sum(pair.charges) / 2 / self._factor) ** 2)

    def _like_ions(self) -> Iterator[tuple[Ion, Ion]]:
        return ((a, b) for a, b in combinations(self.amounts, 2) if a.charge * b.charge > 0)

    def _sum(self, designs: list[Array], mixing: list[float]) -> tuple[Array, Array]:
        """Add up the pairs' parts, whose errors may well go together, and the errors of the θ."""
        curves = (activity_of(pair, self.learnt).curve for pair in self.pairs)
        values, errors = np.sum([x.at(d) for x, d in zip(curves, designs, strict=True)], axis=0)
        return values, np.hypot(errors, 2 * MIXING_SPREAD * self.molality * np.linalg.norm(mixing))

    def log_activity(self, salt: Salt, order: int = 0) -> tuple[Array, Array]:
        """Return ln γ± of a salt or, for order 1, its derivative by ln m."""
        shares = {x: n / salt.ion_count for x, n in zip(salt.ions, salt.counts, strict=True)}
        (at, slope), product = self._basis[order : order + 2], salt.charge_product
        designs = [
            2 * self._factor * at * sum(shares.get(x, 0) * self._weight(pair, x) for x in pair.ions)
            + product * self._weight(pair) * (slope - at)
            for pair in self.pairs
        ]
        mixing = [
            shares.get(a, 0) * self.amounts[b] + shares.get(b, 0) * self.amounts[a]
            for a, b in self._like_ions()
        ]
        values, errors = self._sum(designs, mixing)
        return values + product * sum(self._long_range[order : order + 2]), errors

    def osmotic(self) -> tuple[Array, Array]:
        """Return φ."""
        ions = sum(self.amounts.values())
        size = 2 * self._factor / ions
        designs = [size * self._weight(pair) * self._basis[1] for pair in self.pairs]
        mixing = [self.amounts[a] * self.amounts[b] / ions for a, b in self._like_ions()]
        values, errors = self._sum(designs, mixing)
        return 1 + values + size * self._long_range[1], errors
