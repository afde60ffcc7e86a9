"""A Gaussian process over salts, for the smooth terms of their activity curves.

The terms of two salts have the covariance (s₀ + s_c k_c + s_a k_a + k_c k_a) C, to which a salt
adds |z₊z₋|^p E with itself. k_c and k_a are Matérn kernels on the features of two cations and of
two anions, and C and E are full matrices over the terms.
"""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ionfit.chemistry.solutes.ions import Ion, tabulated_ions
from ionfit.chemistry.solutes.salts import Salt, parse_salt
from ionfit.records import Array
from ionfit.studies.estimate.curves import SMOOTH, TYPICAL, Curve, activity_basis
from ionfit.studies.estimate.tables import HYDROXIDE, PROTON, log_betas, water
from ionfit.studies.ion_sizes import crystal_diameter, jones_dole_coefficient, kielland_diameter

_NOISE = 0.001
_TRIANGLE = np.tril_indices(SMOOTH)
_UNIT = np.eye(SMOOTH)[_TRIANGLE]
_ION_SCALES = [-1.2] * 6 + [-2]  # ln of each feature's weight, and of the share of the very ion
START = np.array([*_ION_SCALES, *_ION_SCALES, -1, -1, -1, 0, *_UNIT, *0.2 * _UNIT])
"""The mean of the scales' prior, which has unit variance."""
_PARTS = np.cumsum([7, 7, 3, 1, len(_UNIT)])
_TYPICAL_STRENGTH, _NEAREST = 0.5, 5

_salt_named = cache(parse_salt)


def _features(ion: Ion) -> list[float]:
    """Return charge, three measures of size and hydration, friction, and acid or base strength."""
    tabulated = (kielland_diameter(ion), jones_dole_coefficient(ion), crystal_diameter(ion))
    size, viscosity, bare, conductivity = (
        x.value if x else np.nan for x in (*tabulated, ion.limiting_conductivity(water()))
    )
    binding = log_betas(ion, HYDROXIDE) if ion.charge > 0 else log_betas(PROTON, ion)
    charge, strength = abs(ion.charge), np.sqrt(max([0, *binding]))
    return [charge, size, viscosity / charge, np.log(bare), 1 / conductivity, strength]


@cache
def _distances(is_cation: bool) -> tuple[dict[Ion, int], Array]:
    """Return each ion's place, and (ions, ions, features): squares of standardised distances.

    A missing feature has the mean, and adds its variance to the distance from any other ion.
    """
    ions = [ion for ion in tabulated_ions() if (ion.charge > 0) == is_cation]
    features = np.array([_features(ion) for ion in ions])
    known = features[[kielland_diameter(ion) is not None for ion in ions]]
    features = (features - np.nanmean(known, axis=0)) / np.nanstd(known, axis=0)
    missing, features = np.isnan(features).astype(float), np.nan_to_num(features)
    doubt = (missing[:, None] + missing) * (1 - np.eye(len(ions)))[..., None]
    return {x: place for place, x in enumerate(ions)}, (features[:, None] - features) ** 2 + doubt


def _places(salts: Sequence[Salt]) -> Array:
    """Return (2, salts): the places of the cations and of the anions."""
    return np.array([[_distances(x.charge > 0)[0][x] for x in salt.ions] for salt in salts]).T


def _alike(scales: Array, first: Array, second: Array) -> Array:
    """Return the factor on C between two sets of salts, given their `_places`."""
    *of_ions, shares = np.split(np.exp(2 * scales), _PARTS)[:3]
    kernels = []
    for weights, is_cation, one, other in zip(of_ions, (True, False), first, second, strict=True):
        distance = np.sqrt(3 * _distances(is_cation)[1] @ weights[:-1])
        kernel = (1 + distance) * np.exp(-distance) + weights[-1] * np.eye(len(distance))
        kernels.append(kernel[one][:, other])
    return shares[0] + shares[1] * kernels[0] + shares[2] * kernels[1] + kernels[0] * kernels[1]


def _shapes(scales: Array, charge_products: Array) -> tuple[Array, Array, Array]:
    """Return each salt's factor on E, and then C and E."""
    power, *entries = np.split(scales, _PARTS)[3:]
    roots = np.zeros((2, SMOOTH, SMOOTH))
    roots[:, *_TRIANGLE] = entries
    shared, own = (root @ root.T for root in TYPICAL[:, None] * roots)
    return charge_products ** (2 * power), shared, own


def _design(strength: Array) -> Array:
    return activity_basis(strength)[:, :SMOOTH]


class Pool:
    """Some salts' activities at a few ionic strengths, and what they imply for any other salt."""

    def __init__(self, activities: Mapping[str, Array], scales: Array) -> None:
        self.formulas, self.scales = list(activities), scales
        salts = [_salt_named(formula) for formula in activities]
        self._places, self._products = _places(salts), np.array([x.charge_product for x in salts])
        self._owners = np.repeat(range(len(salts)), [x.shape[1] for x in activities.values()])
        strength, self._values = np.hstack(list(activities.values()))
        self._design = _design(strength)
        self._factor = self._factored(self._by_row(self._parts(scales)))

    def _parts(self, scales: Array) -> tuple[Array, ...]:
        factors, shared, own = _shapes(scales, self._products)
        return _alike(scales, self._places, self._places), np.diag(factors), shared, own

    def _by_row(self, parts: Sequence[Array]) -> list[Array]:
        of_salts = (part[self._owners][:, self._owners] for part in parts[:2])
        return [*of_salts, *(self._design @ part @ self._design.T for part in parts[2:])]

    def _factored(self, parts: Sequence[Array]) -> tuple[Array, bool]:
        alike, same, shared, own = parts
        return cho_factor(alike * shared + same * own + _NOISE**2 * np.eye(len(own)))

    def predict(self, salt: Salt) -> tuple[Curve, tuple[str, ...]]:
        """Return the curve of a salt that is not in the pool, and the salts that weigh most."""
        place = _places([salt])
        factor, shared, own = _shapes(self.scales, np.array(salt.charge_product))
        cross = _alike(self.scales, self._places, place)[self._owners] * self._design @ shared
        weights = cho_solve(self._factor, cross, check_finite=False)
        covariance = _alike(self.scales, place, place) * shared + factor * own - cross.T @ weights
        variances, axes = np.linalg.eigh(covariance)
        errors = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        # How far the estimate would follow each salt, if that one's curve moved as a whole.
        pull = weights @ _design(np.array([_TYPICAL_STRENGTH]))[0] * self._design[:, SMOOTH // 2]
        pull = np.bincount(self._owners, pull)
        nearest = tuple(self.formulas[place] for place in np.argsort(-pull)[:_NEAREST])
        return Curve.smooth(self._values @ weights, errors), nearest

    def cost(self, scales: Array) -> tuple[float, Array]:
        """Return minus the log posterior of some scales, and its gradient."""
        parts = self._parts(scales)
        alike, same, shared, own = by_row = self._by_row(parts)
        factor = self._factored(by_row)
        inverse = cho_solve(factor, np.eye(len(own)))
        pulls = inverse @ self._values
        slope = (inverse - np.outer(pulls, pulls)) / 2
        # The exact derivative by each of the four small matrices, and theirs by differences.
        members = np.eye(len(self.formulas))[self._owners]
        sides = (members, shared), (members, own), (self._design, alike), (self._design, same)
        by_part = [side.T @ (slope * other) @ side for side, other in sides]
        gradient = [
            sum(np.vdot(x, new - old) for x, new, old in zip(by_part, moved, parts, strict=True))
            for moved in map(self._parts, scales + 1e-7 * np.eye(len(scales)))
        ]
        cost = self._values @ pulls / 2 + np.log(np.diag(factor[0])).sum()
        return cost + np.sum((scales - START) ** 2) / 2, 1e7 * np.array(gradient) + scales - START
