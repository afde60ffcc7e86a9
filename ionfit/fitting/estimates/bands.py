"""A model's predictions at the fitted parameters, with their bands."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import (
    ACTIVITY,
    CONDUCTIVITY,
    MOLAR_CONDUCTIVITY,
    OSMOTIC,
    PAIR_CORRELATION,
    STRUCTURE,
    TRANSFERENCE,
    Property,
)
from ionfit.fitting.budget_blocks import BudgetBlock, covariance_of
from ionfit.fitting.discrepancy.linearised import Discrepancy, Linearised, Process, error_unit
from ionfit.fitting.least_squares.covariance import derivatives
from ionfit.fitting.problem.constants import raised
from ionfit.fitting.problem.problem import bind
from ionfit.fitting.records import NORMAL_COVERAGE, Estimate
from ionfit.fitting.settings import Settings
from ionfit.models.base import BoundModel, Measure, Model, Values
from ionfit.models.gibbs_duhem import ideal, path_to
from ionfit.notices import Notice
from ionfit.records import Array

NEW_SALT = "new-salt"
"""Among a model's typical errors, that for ions which were not fitted together."""
_GROWTH_BELOW, _EMPIRICAL_GROWTH_BELOW = 1.0, 3.0
"""Of the error, for each factor e below the data: of a law with a dilute limit, and without."""
_WALK_BELOW, _WALK_ABOVE = 6.0, 36.0
"""The variance gained for each factor e beyond the data, over that of their scatter."""
_DECADE = 10.0  # this far below the data, the walk turns back towards a known limit
_LARGEST_ERROR = 2.0  # of an extrapolation, over its `error_unit`
_UNMEASURED_ERROR = (0.05, 0.5)  # a convention, for a model that declares no typical error
_BESIDE_A_JUMP = (0.999, 1.001)  # further off than the steps of a derivative


class Deviation(NamedTuple):
    """The true values less the fitted curve, on the working scale."""

    mean: Array
    variance: Array

    @classmethod
    def mixed(cls, weights: Array, parts: Sequence["Deviation"]) -> "Deviation":
        """Return the moments of a mixture, given (parts, rows) weights. Where all are zero, NaN."""
        weights = np.nan_to_num(weights) / np.nansum(weights, axis=0)
        means, variances = np.where(weights > 0, np.swapaxes(parts, 0, 1), 0)
        mean = np.sum(weights * means, axis=0)
        return cls(mean, np.sum(weights * (variances + (means - mean) ** 2), axis=0))


class Band(NamedTuple):
    """On the working scale: half the width of the 95 % band, and standard uncertainties."""

    half_width: Array
    uncertainty: Array
    corrected: Array | None = None
    corrected_uncertainty: Array | None = None


@dataclass(frozen=True)
class Fitted:
    """A model with the estimates of its parameters."""

    model: Model
    settings: Settings
    estimates: Mapping[str, Estimate]
    covariance: Sequence[BudgetBlock]
    """The combined one or, without a budget, that of least squares."""
    student_factor: float = NORMAL_COVERAGE
    """The multiple of a standard error that covers 95 %."""

    @property
    def coverage_factor(self) -> float:
        """The multiple of an uncertainty that covers 95 %."""
        return NORMAL_COVERAGE if self.settings.budget else self.student_factor


def best_values(names: Mapping[str, str], estimates: Mapping[str, Estimate]) -> dict[str, Array]:
    """Return the values for a model, whose keys `names` leads to the estimates."""
    return {key: np.array([estimates[name].value], dtype=float) for key, name in names.items()}


@dataclass(frozen=True)
class Forecast:
    """One property at some rows, on its working scale."""

    fitted: Fitted
    conditions: Conditions
    kind: Property
    names: Mapping[str, str]
    """From the model's keys to the names of the estimates."""
    is_new_salt: bool = False
    """Whether it has a cation and an anion of whose pairing the fitted data say nothing."""

    @cached_property
    def bound(self) -> BoundModel:
        """The model at these rows."""
        return self._bound_to(self.conditions)

    @cached_property
    def best(self) -> dict[str, Array]:
        """The parameters' values."""
        return best_values(self.names, self.fitted.estimates)

    @cached_property
    def values(self) -> Array:
        """The prediction."""
        return np.broadcast_to(self.bound.predict(self.best), len(self.conditions))

    def further(self, without: Collection[str] = ()) -> Iterator[tuple[str, Array, Band]]:
        """Yield each curve that the model declares, with the band that the parameters give."""
        count, declared = len(self.conditions), self.bound.curves or (lambda values: {})

        def curves(values: Values) -> dict[str, Array]:
            return {name: x for name, x in declared(values).items() if name not in without}

        if not (best := curves(self.best)):
            return

        def joined(values: Values) -> Array:
            return np.concatenate(
                np.broadcast_arrays(np.zeros(count), *curves(values).values())[1:], axis=-1
            )

        errors = np.sqrt(self._propagated(self._gradient(joined, self.best, len(best))))
        for (name, values), error in zip(best.items(), errors.reshape(-1, count), strict=True):
            yield (
                name,
                np.broadcast_to(values, count),
                Band(self.fitted.coverage_factor * error, error),
            )

    def band(
        self, deviation: Deviation | None, held_errors: Mapping[str, float] | None = None
    ) -> Band:
        """Return the band: from what residuals show or, without, from the model's usual error.

        Without a budget it is that of least squares. It is NaN if a parameter is undetermined.
        No data tell the usual error of the structure, which has only that of the parameters.
        `held_errors` are the standard uncertainties of fixed parameters, by key.
        """
        factor, held_errors = self.fitted.coverage_factor, held_errors or {}
        if not self.fitted.settings.budget or self.kind in STRUCTURE:
            stderr = np.sqrt(self._propagated(self._slopes))
            return Band(factor * stderr, stderr)
        if deviation is None:
            mean = np.zeros(len(self.conditions))
            variance = self._propagated(self._slopes) + self._typical_error**2
        else:
            mean, variance = deviation.mean, deviation.variance + self._of_constants**2
            budgeted = {name for _, shifts in self._constant_changes for name in shifts}
            held_errors = {k: x for k, x in held_errors.items() if self.names[k] not in budgeted}
        variance += self._variance_of_held(held_errors)
        uncertainty = np.sqrt(variance + mean**2)
        return Band(factor * uncertainty, uncertainty, self.values + mean, np.sqrt(variance))

    def deviation(self, discrepancy: Discrepancy) -> Deviation:
        """Return how far the true values lie from the curve, as one dataset's residuals show it.

        The variance is infinite in a row that is too far from the data for a band to hold.
        """
        weights, linearisations = zip(*discrepancy.linearisations, strict=True)
        parts = [self._deviation(x, discrepancy.place) for x in linearisations]
        has_value = ~np.isnan(np.sum(parts, axis=1))
        mean, variance = Deviation.mixed(np.c_[list(weights)] * has_value, parts)
        process, model = discrepancy.process, self.fitted.model
        (below, above), unit = process.distances(self.conditions), process.unit(self.values)
        growth = _GROWTH_BELOW if model.has_dilute_limit else _EMPIRICAL_GROWTH_BELOW
        variance *= 1 + (growth * below) ** 2
        # The offset counts once more, since a smooth table hides its own; but not at a known limit.
        is_pinned = model.has_dilute_limit and self.kind.is_known_without_salt
        offset = process.level * (np.exp(-below) if is_pinned else 1)
        # What looks like scatter may be the model's error. It averages out among the rows, but
        # beyond them it goes on as a random walk in ln c.
        share = _WALK_BELOW * below + _WALK_ABOVE * above
        if self.kind.is_known_without_salt:
            share *= np.minimum(_DECADE * np.exp(-below), 1)
        variance += (offset**2 + share * discrepancy.scatter**2) * unit**2
        variance += self._limiting_error(process) ** 2
        is_lost = variance + mean**2 > (_LARGEST_ERROR * unit) ** 2
        is_lost |= self.kind.is_positive & (self.kind.from_working(self.values) < 0)
        return Deviation(mean, np.where(is_lost & (below + above > 0), np.inf, variance))

    def _limiting_error(self, process: Process) -> Array | float:
        """Return the error of a law of γ± or φ in a cube root, where the truth has a square root.

        Below the data the two part by (c/c_first)^(1/6). They start with the same slope, unless φ
        is far from 1. γ± is an integral of φ from c = 0, so it keeps the error at every c.
        """
        known = process.term.dataset.kind
        if self.fitted.model.has_dilute_limit or known not in (ACTIVITY, OSMOTIC):
            return 0.0
        path, follow = path_to(self.conditions, known, self.kind)
        on_path = self if known == self.kind else replace(self, conditions=path, kind=known)
        excess = on_path.values - ideal(known)
        parted = -np.expm1(-process.distances(path)[0] / 6)
        return follow(excess * parted * (parted + (np.abs(excess) if known == OSMOTIC else 0)))

    @cached_property
    def _free(self) -> dict[str, str]:
        return {
            key: name for key, name in self.names.items() if not self.fitted.estimates[name].fixed
        }

    @cached_property
    def _slopes(self) -> Array:
        if self.kind != PAIR_CORRELATION or not self._free:
            return self._gradient(self.bound.predict, self.best)
        # g(r) jumps at contact, so each row takes its slopes from the side on which it lies.
        sides = [self.best | {x: self.best[x] * f for x in self._free} for f in _BESIDE_A_JUMP]
        low, high = (np.abs(self.bound.predict(side) - self.values) for side in sides)
        slopes = (self._gradient(self.bound.predict, side) for side in sides)
        return np.where(~(high <= low)[:, np.newaxis], *slopes)

    def _bound_to(self, conditions: Conditions) -> BoundModel:
        return bind(
            self.fitted.model, conditions, self.kind, self.names, self.fitted.settings.series
        )

    def _gradient(
        self, function: Callable[[Values], Array], values: Mapping[str, Array], outputs: int = 1
    ) -> Array:
        def at(points: Array) -> Array:
            moved = {key: points[:, [index]] for index, key in enumerate(self._free)}
            return np.broadcast_to(
                function({**values, **moved}), (len(points), outputs * len(self.conditions))
            )

        return derivatives(at, np.array([values[key].item() for key in self._free]))

    def _propagated(self, gradient: Array) -> Array:
        """Return the variance that the parameters give."""
        matrix = covariance_of(self.fitted.covariance, list(self._free.values()))
        return np.maximum(np.sum(gradient @ matrix * gradient, axis=1), 0)

    def _deviation(self, linearised: Linearised, place: int) -> Deviation:
        names = [parameter.name for parameter in linearised.likelihood.parameters]
        there = {
            key: linearised.point[[names.index(name)]]
            for key, name in self._free.items()
            if name in names
        }
        values, slopes = self.values, self._slopes
        if any(value != self.best[key] for key, value in there.items()):
            values, slopes = (
                self.bound.predict(self.best | there),
                self._gradient(self.bound.predict, self.best | there),
            )
        by_name, zero = dict(zip(self._free.values(), slopes.T, strict=True)), np.zeros(len(slopes))
        process, posterior = linearised.processes[place], linearised.posteriors[place]
        terms, remainder = process.terms_at(self.conditions, self.kind)
        unit = process.unit(self.values)
        columns = [by_name.get(names[index], zero) for index in linearised.places[place]]
        design = np.column_stack([*columns, terms * unit[:, np.newaxis]])
        variance = np.sum(design @ posterior.covariance * design, axis=1)
        unexplained = posterior.square_size * remainder * unit**2
        mean = values - self.values + design @ posterior.mean
        return Deviation(mean, np.maximum(variance, 0) + unexplained)

    def _variance_of_held(self, errors: Mapping[str, float]) -> Array:
        variance = np.zeros(len(self.conditions))
        for key in filter(errors.get, errors):
            moved = self.bound.predict(self.best | {key: self.best[key] + errors[key]})
            variance += np.nan_to_num(moved - self.values) ** 2
        return variance

    @cached_property
    def _constant_changes(self) -> list[tuple[str, dict[str, float]]]:
        """The budget's changes of constants: any that is not a parameter, and all the shifts."""
        changes: dict[Notice, tuple[str, dict[str, float]]] = {}
        for name in self._free.values():
            for refit in self.fitted.estimates[name].sensitivities:
                if refit.part == "constants" and refit.shift is not None:
                    held = refit.constant, dict(refit.held_shifts)
                    _, shifts = changes.setdefault(refit.change, held)
                    shifts[name] = refit.shift
        return list(changes.values())

    @property
    def _of_constants(self) -> Array:
        """How far the budget's changes of constants move the prediction, each with its refit."""
        changes, variance = self._constant_changes, np.zeros(len(self.conditions))
        for constant in dict.fromkeys(constant for constant, _ in changes):
            bound = (
                self._bound_to(raised(self.fitted.model, self.conditions, constant))
                if constant
                else self.bound
            )
            batch = [shifts for other, shifts in changes if other == constant]
            moved = {
                key: self.best[key] + [[x.get(name, 0.0)] for x in batch]
                for key, name in self.names.items()
            }
            variance += np.nansum(np.atleast_2d(bound.predict(moved) - self.values) ** 2, axis=0)
        return np.sqrt(variance)

    @property
    def _typical_error(self) -> Array:
        """The model's usual error in this property, with that of a table's level."""
        model, conditions = self.fitted.model, self.conditions
        name = MOLAR_CONDUCTIVITY.name if self.kind == CONDUCTIVITY else self.kind.modelled.name
        if len(conditions.salts) > 1 and f"{name} of a mixture" in model.typical_errors:
            name += " of a mixture"
        # Pairs leave the ratio of the free ions' mobilities as it is.
        keys = [name, NEW_SALT] if self.is_new_salt and self.kind != TRANSFERENCE else [name]
        errors = [model.typical_errors.get(key, _UNMEASURED_ERROR) for key in keys]
        scale = model.axis(self.kind.modelled).measure.scale
        is_strength = scale in ("molality", "molarity")
        strength = Measure(scale, is_ionic_strength=True).of(conditions) if is_strength else 1.0
        values = self.kind.magnitude(self.values) if self.kind.passes_zero else self.values
        largest = np.max([size * strength**power for size, power in errors], axis=0)
        level = self.fitted.settings.level * (
            conditions.has_salt | (not self.kind.is_known_without_salt)
        )
        return np.hypot(largest, level) * error_unit(self.kind, values)
