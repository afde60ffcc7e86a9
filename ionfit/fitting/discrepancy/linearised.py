"""The discrepancies of a fit's datasets, with the model linearised at one point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import Property
from ionfit.fitting.discrepancy.process import (
    CENTRE,
    Conditioned,
    Evidence,
    basis,
    marginal,
)
from ionfit.fitting.least_squares.covariance import derivatives
from ionfit.fitting.least_squares.levenberg_marquardt import levenberg_marquardt
from ionfit.fitting.problem.likelihood import Likelihood, Term
from ionfit.fitting.problem.observation import cell_parameters
from ionfit.fitting.problem.problem import Problem, has_fitted_scale
from ionfit.models.base import Measure, Model
from ionfit.models.gibbs_duhem import RULES
from ionfit.models.shared import solvent_coupling
from ionfit.records import Array, Indices

_NOISE_RANGE = (1e-4, 0.03)
_REJECTED_RMS = 1.5  # times the stated uncertainties
_NEARLY_ZERO = 1e-6  # of the last concentration
_SWEEPS = 2
_NODES = (np.arange(15) + 0.5) / 15
_REACH = 4.0  # standard deviations
_POORLY_DETERMINED = 0.25  # a standard deviation over the value


def error_unit(kind: Property, values: Array) -> Array:
    """Return what an error of 1 is on the working scale: 1 for ln γ±, φ and t, else the value."""
    return (
        np.ones_like(values) if kind.is_logarithmic or kind.has_additive_level else np.abs(values)
    )


def usual_error(model: Model, conditions: Conditions) -> float:
    """Return the median size of a discrepancy, which grows with the attraction between the ions."""
    charges = max((salt.charge_product for salt in conditions.salts), default=1)
    return model.discrepancy_size * charges * solvent_coupling(conditions)


@dataclass(frozen=True)
class Process:
    """The prior of one dataset's discrepancy, and of its calibration offset."""

    term: Term
    measure: Measure
    level: float
    scale: float
    """The model's usual error, over the centre of the prior on s."""

    @classmethod
    def of(cls, problem: Problem, term: Term) -> "Process":
        """Leave out the offset where the fit itself finds the level."""
        dataset = term.dataset
        is_found = has_fitted_scale(term) or cell_parameters(dataset)
        return cls(
            term,
            problem.model.axis(dataset.kind).measure,
            0.0 if is_found else problem.settings.level,
            usual_error(problem.model, dataset.conditions) / CENTRE,
        )

    @cached_property
    def _fitted(self) -> Array:
        return self.measure.of(self.term.selection.conditions)

    @property
    def _values(self) -> Array:
        return self.term.dataset.values[self.term.selection.used]

    def unit(self, values: Array) -> Array:
        """Return the `error_unit` at some values. A series that may pass zero has one for all."""
        kind = self.term.dataset.kind
        if kind.passes_zero:
            values = np.full_like(values, kind.magnitude(self._values)[0])
        return error_unit(kind, values)

    def terms_at(self, conditions: Conditions, kind: Property) -> tuple[Array, Array]:
        """Return φₖ/s at some rows, and the variance over s² that they leave to further terms.

        An error in ln γ± or φ is one in the other, and in Γ, by the Gibbs-Duhem relation.
        """
        u, power = self._places(self.measure.of(conditions))
        terms, pair = basis(u, power), (self.term.dataset.kind, kind)
        remainder = np.maximum(u ** (2 * power) - (terms**2).sum(axis=1), 0)
        if rule := RULES.get(pair):
            terms = rule.weights @ basis(np.outer(u, np.sqrt(rule.fractions)), power)
        return self.scale * terms, self.scale**2 * remainder

    def distances(self, conditions: Conditions) -> tuple[Array, Array]:
        """Return by how much, in the logarithm, rows lie below the fitted ones, and above them."""
        along, first, last = self.measure.of(conditions), self._fitted.min(), self._fitted.max()
        below = first / np.maximum(along, _NEARLY_ZERO * last)
        return np.log(np.maximum(below, 1)), np.log(np.maximum(along / (last or 1.0), 1))

    def scatter(self, posterior: Conditioned) -> float:
        """Return the noise σ of a usual row, over its `error_unit`."""
        return float(np.sqrt(posterior.square_noise) / np.median(self._ratio))

    def _places(self, along: Array) -> tuple[Array, int]:
        """Return u, and the power of it with which the discrepancy starts."""
        if self.term.dataset.conditions.along.has_dilute_limit:
            return np.sqrt(along / (self._fitted.max() or 1.0)), 2
        return (along - self._fitted.mean()) / (np.ptp(self._fitted) or self._fitted.max()), 0

    @cached_property
    def columns(self) -> Array:
        """(rows, 1 + terms): the offset and φₖ/s, on the scale of the term's residuals."""
        terms = self.scale * basis(*self._places(self._fitted))
        return (
            np.column_stack([np.full(len(terms), self.level), terms]) * self._ratio[:, np.newaxis]
        )

    @cached_property
    def _ratio(self) -> Array:
        return self.unit(self._values) / np.abs(self.term.divisor)

    def evidence(self, jacobian: Array, residuals: Array, floor: float | None) -> Evidence:
        """Return what the rows say, given their residuals (model − data) and their derivatives."""
        selection, rms = self.term.selection, float(np.sqrt(np.mean(residuals**2)))
        low, high = np.multiply(_NOISE_RANGE, np.median(self._ratio)).tolist()
        low = max(selection.least_level or low, (floor or 0) / self.term.stated_level)
        high = max(high, 3 * rms, 3 * low)
        if selection.dataset.uncertainty is not None:
            low = max(1.0, (floor or 0) / self.term.stated_level)
            high = 3 * rms if rms > _REJECTED_RMS * low else low
        design = np.column_stack([jacobian, self.columns, -residuals])
        return Evidence(design.T @ design, len(design), (low, high))


class Linearised:
    """Each dataset's posterior at a point. The others inform it at their likeliest σ and s."""

    def __init__(
        self,
        problem: Problem,
        likelihood: Likelihood,
        point: Array,
        processes: Sequence[Process] = (),
        held: int | None = None,
    ) -> None:
        self.point, self.likelihood = point, likelihood
        self.processes = processes or [Process.of(problem, term) for term in likelihood.terms]
        self.places: list[Indices] = []
        """Of each term's parameters in a point."""
        self._evidence: list[Evidence] = []
        self._known = known_apart_from_data(likelihood, point)
        for process in self.processes:
            is_own = [x.name in process.term.free_names for x in likelihood.parameters]
            places = np.array([i for i in np.flatnonzero(is_own) if i != held], dtype=np.intp)
            residuals, jacobian = _linearise(process.term, likelihood, point, places)
            self.places.append(places)
            self._evidence.append(
                process.evidence(jacobian, residuals, problem.settings.noise_floor)
            )
        if held is not None:  # any constraint on it stays, in the column of y
            self._known[held, :] = self._known[:, held] = 0
        self._sites = [np.zeros((len(places) + 1,) * 2) for places in self.places]
        self.posteriors: list[Conditioned] = []
        is_joint = len(self.places) > 1
        for _ in range(1 + _SWEEPS * is_joint):
            self.posteriors = [self._update(index, is_joint) for index in range(len(self.places))]

    def _update(self, index: int, is_joint: bool) -> Conditioned:
        posterior = self._evidence[index].conditioned(self._outside(index))
        if is_joint:
            site = self._evidence[index].on_parameters(*posterior.likeliest)
            self._known[self._block(index)] += site - self._sites[index]
            self._sites[index] = site
        return posterior

    def _block(self, index: int) -> tuple[Indices, ...]:
        places = np.append(self.places[index], -1)
        return np.ix_(places, places)

    def _outside(self, index: int) -> Array:
        return marginal(self._known, np.append(self.places[index], -1)) - self._sites[index]

    def estimates(self) -> tuple[Array, Array]:
        """Return each parameter's mean and standard deviation."""
        mean, deviation = self.point.copy(), np.zeros_like(self.point)
        for places, posterior in zip(self.places, self.posteriors, strict=True):
            mean[places] = self.point[places] + posterior.mean[: len(places)]
            deviation[places] = np.sqrt(np.diag(posterior.covariance)[: len(places)])
        return mean, deviation

    def information(self, index: int) -> Array:
        """Return the precision that a dataset gives its parameters, its offset and its φₖ/s."""
        return self._evidence[index].gram[:-1, :-1] / self.posteriors[index].square_noise

    def tension(self, index: int) -> float:
        """Return by how many standard deviations one dataset and the rest disagree."""
        others = (
            place for other, places in enumerate(self.places) if other != index for place in places
        )
        if not (shared := len(set(others) & set(self.places[index]))):
            return 0.0
        site, outside = self._sites[index], self._outside(index)
        together, own, rest = (
            marginal(gram, np.array([-1])).item() for gram in (site + outside, site, outside)
        )
        chance = special.chdtrc(shared, max(together - own - rest, 0))
        return float(-special.ndtri(max(chance, 1e-300) / 2))


def _linearise(
    term: Term, likelihood: Likelihood, point: Array, places: Indices
) -> tuple[Array, Array]:
    fixed, names = likelihood.columns(point), [x.name for x in likelihood.parameters]

    def residuals(points: Array) -> Array:
        moved = {names[place]: points[:, [index]] for index, place in enumerate(places)}
        return np.broadcast_to(term.residuals(fixed | moved), (len(points), len(term.target)))

    jacobian = derivatives(residuals, point[places], likelihood.magnitudes[places])
    return residuals(point[np.newaxis, places])[0], np.where(np.isfinite(jacobian), jacobian, 0)


def known_apart_from_data(likelihood: Likelihood, point: Array) -> Array:
    """Return the Gram matrix of the constraints, and of a prior as wide as the bounds."""
    low, high = likelihood.bounds
    gram = np.diag(np.append((high - low) ** -2.0, 0))
    for index, parameter in enumerate(likelihood.parameters):
        if parameter.constraint:
            row = np.zeros(len(gram))
            row[[index, -1]] = 1, parameter.constraint[0] - point[index]
            gram += np.outer(row, row) / parameter.constraint[1] ** 2
    return gram


class Discrepancy(NamedTuple):
    """What the residuals of one fitted dataset say of the model's error."""

    linearisations: Sequence[tuple[float, Linearised]]
    place: int
    """Of the dataset among their terms."""

    @property
    def process(self) -> Process:
        """Its prior."""
        return self.linearisations[0][1].processes[self.place]

    @property
    def scatter(self) -> float:
        """The noise of a usual row, over its `error_unit`."""
        return sum(
            w * self.process.scatter(x.posteriors[self.place]) for w, x in self.linearisations
        )


def discrepancies(problem: Problem, likelihood: Likelihood, point: Array) -> dict[str, Discrepancy]:
    """Return that of each dataset of a likelihood, by name, given the least-squares point."""
    found = _weighted_linearisations(problem, likelihood, point)
    return {term.dataset.name: Discrepancy(found, i) for i, term in enumerate(likelihood.terms)}


def _weighted_linearisations(
    problem: Problem, likelihood: Likelihood, point: Array
) -> list[tuple[float, Linearised]]:
    """Return one linearisation or, where that would mislead, several with their weights.

    They lie along the profile of the worst parameter, whose values are thus drawn on a grid.
    """
    whole = Linearised(problem, likelihood, point)
    (mean, deviation), (low, high) = whole.estimates(), likelihood.bounds
    nonlinear = likelihood.nonlinear
    room = np.minimum(
        np.minimum(mean - low, high - mean) / 2,
        np.where(low >= 0, _POORLY_DETERMINED * point, np.inf),
    )
    strain = (deviation / np.maximum(room, 1e-300))[nonlinear]
    if len(likelihood.terms) > 1 or not (strain > 1).any():
        return [(1.0, whole)]
    worst = int(nonlinear[np.nanargmax(strain)])
    reach = _REACH * deviation[worst] + abs(mean[worst] - point[worst])
    start, end = max(point[worst] - reach, low[worst]), min(point[worst] + reach, high[worst])
    points = np.tile(point, (len(_NODES), 1))
    points[:, worst] = start + (end - start) * _NODES
    points, deviances = levenberg_marquardt(likelihood, points, worst, tolerance=1e-2)
    nodes = [
        Linearised(problem, likelihood, x, whole.processes, worst)
        for x in points[np.isfinite(deviances)]
    ]
    logs = np.array([node.posteriors[0].log_evidence for node in nodes])
    weights = special.softmax(logs) if nodes else logs
    # A grid that is too coarse shows that the parameter is sharper than it seemed.
    if np.sum(weights > 0.01) < 3:
        return [(1.0, whole)]
    return [
        (weight, node)
        for weight, node in zip(weights.tolist(), nodes, strict=True)
        if weight > 1e-4
    ]
