"""The measurements that could be added to a fit, and how each depends on its unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import CONDUCTIVITY, MOLAR_CONDUCTIVITY, Property
from ionfit.chemistry.species import species_choices
from ionfit.chemistry.units import Scale
from ionfit.errors import InputError
from ionfit.fitting.discrepancy.linearised import Linearised, Process, error_unit
from ionfit.fitting.discrepancy.process import CENTRE, TERMS
from ionfit.fitting.least_squares.covariance import derivatives
from ionfit.fitting.problem.likelihood import Term
from ionfit.fitting.problem.observation import SCALE_FACTOR, cell_parameters
from ionfit.fitting.problem.problem import Problem, bind
from ionfit.fitting.problem.rows import within
from ionfit.models.base import Limit
from ionfit.records import Array

_ROUND = np.outer(10.0 ** np.arange(-7, 3), [1, 1.5, 2, 3, 5, 7]).ravel().round(9)
_MOST_DILUTE = 1e-3  # mol/kg or mol/L, unless the data or the user go lower
_APART = 1.1  # the least factor between an end of the range and a round concentration
_MOST_RATIOS = 7
_STEP = 1e-6


@dataclass(frozen=True)
class Series:
    """Rows that could be measured of one property of one system. Errors are over `error_unit`."""

    conditions: Conditions
    kind: Property
    dataset: int | None
    """The place of the fitted dataset that they would join, if any."""
    slopes: Mapping[str, Array]
    """By the name of each free parameter."""
    level: float
    """The standard deviation of their offset."""
    terms: Array
    """(rows, terms): their discrepancy, as in `Process.terms_at`."""
    noise: Array


@dataclass(frozen=True)
class Search:
    """Where to look for measurements."""

    problem: Problem
    linearised: Linearised
    limits: Sequence[Limit]
    """The user's."""
    wanted: Property | None
    is_dilute_limit: bool
    """If not, the fit describes the data that it has, and other rows would change its meaning."""

    def series(self) -> Iterator[Series]:
        """Yield the fitted datasets, and the other properties of their systems."""
        terms = self.linearised.likelihood.terms
        known = {(term.system, _family(term.dataset.kind)) for term in terms}
        for place, term in enumerate(terms):
            if self.wanted is None or _family(term.dataset.kind)[0] == _family(self.wanted)[0]:
                yield self._series(place, term.dataset.kind)
            for kind in self._others(term):
                if (term.system, _family(kind)) in known:
                    continue
                known.add((term.system, _family(kind)))
                try:
                    yield self._series(place, kind)
                except InputError:  # a property that cannot be planned matters only if asked for
                    if self.wanted:
                        raise

    def _others(self, term: Term) -> Iterator[Property]:
        conditions = term.dataset.conditions
        for kind in self.problem.model.predicts(conditions):
            if kind == self.wanted or (self.is_dilute_limit and self.wanted is None):
                yield from [kind.of(x) for x in species_choices(kind, conditions)] or [kind]

    @np.errstate(all="ignore")
    def _series(self, place: int, kind: Property) -> Series:
        linearised = self.linearised
        process, posterior = linearised.processes[place], linearised.posteriors[place]
        term, noise = process.term, process.scatter(posterior)
        is_fitted = _family(kind) == _family(term.dataset.kind)
        conditions = self._rows(term, kind, is_fitted=is_fitted)
        values, slopes = self._linearise(term, kind, conditions, is_fitted=is_fitted)
        terms, remainder = process.terms_at(conditions, term.dataset.kind)
        if is_fitted:
            unit = process.unit(self._reading(place, values, slopes, terms))
        else:
            unit = error_unit(kind, values)
        slopes = {name: slope / unit for name, slope in slopes.items()}
        if is_fitted:
            slopes |= self._of_cell(process, conditions)
            level, square_size = process.level, posterior.square_size
        else:
            level, square_size = self.problem.settings.level, CENTRE**2
            noise = max(noise, level)
        noises = np.sqrt(noise**2 + square_size * remainder)
        rows = np.isfinite(sum(slopes.values(), values))
        return Series(
            conditions.select(rows),
            kind,
            place if is_fitted else None,
            {name: slope[rows] for name, slope in slopes.items()},
            level,
            terms[rows],
            noises[rows],
        )

    def _reading(
        self, place: int, values: Array, slopes: Mapping[str, Array], terms: Array
    ) -> Array:
        """Return what new rows would read, which is the model with its discrepancy.

        The errors of the fitted rows are relative to their readings. If those of new ones were
        relative to the bare model, the difference would pass for information.
        """
        linearised = self.linearised
        names = [x.name for x in linearised.likelihood.parameters]
        steps = dict(zip(names, linearised.estimates()[0] - linearised.point, strict=True))
        model = values + sum(steps[name] * slope for name, slope in slopes.items())
        return model / (1 - terms @ linearised.posteriors[place].mean[-TERMS:])

    def _rows(self, term: Term, kind: Property, *, is_fitted: bool) -> Conditions:
        """Return round concentrations within the limits. A sweep can only repeat its states."""
        fitted = term.selection.conditions
        if not fitted.along.has_dilute_limit:
            return fitted
        scale = cast(Scale, self.limits[0].measure.scale if self.limits else fitted.main_scale)
        known = fitted.concentration(scale)[fitted.has_salt]
        ends = {False: float(f"{known.min():.3g}"), True: float(f"{known.max():.3g}")}
        if self.is_dilute_limit and scale in ("molality", "molarity"):
            ends[False] = min(ends[False], _MOST_DILUTE)
        ends |= {x.is_upper: x.value for x in self.limits}
        low, high = ends[False], ends[True]
        inner = _ROUND[(_APART * low < _ROUND) & (high > _APART * _ROUND)]
        grid = np.unique([x for x in (low, *inner, high) if x > 0 and low <= high])
        ratios = np.unique(fitted.shares.T.round(2), axis=0)
        parts = []
        for ratio in ratios[:: -(-len(ratios) // _MOST_RATIOS)]:
            # A fit takes a second reading of a solution as a replicate, which tells little.
            has = known[np.isclose(fitted.shares.T, ratio, atol=0.01).all(1)[fitted.has_salt]]
            is_repeat = np.isclose(grid[:, np.newaxis], has, 1e-3, 0).any(axis=1) & is_fitted
            parts.append(fitted.at(scale, grid[~is_repeat], ratio.tolist()))
        columns = {x: np.concatenate([part.columns[x] for part in parts]) for x in parts[0].columns}
        conditions = replace(parts[0], columns=columns)
        valid = self.problem.model.validity(conditions, kind)
        if is_fitted and not within(valid, fitted).all():
            valid = ()
        sides = {limit.is_upper for limit in self.limits}
        limits = [*self.limits, *(x for x in valid if x.is_upper not in sides)]
        return conditions.select(within(limits, conditions))

    def _linearise(
        self, term: Term, kind: Property, conditions: Conditions, *, is_fitted: bool
    ) -> tuple[Array, dict[str, Array]]:
        """Return the model at some rows, and its slopes by the free parameters."""
        model, settings, linearised = self.problem.model, self.problem.settings, self.linearised
        values = dict(term.values(linearised.likelihood.columns(linearised.point)))
        free = {key: x.name for key, x in term.parameters.items() if x.declared.free}
        if not is_fitted:
            for key in (SCALE_FACTOR.key, *(x.key for x in cell_parameters(term.dataset))):
                values.pop(key, None)
                free.pop(key, None)
            kinds = [x.dataset.kind for x in linearised.likelihood.terms if x.system == term.system]
            of_model = model.parameters(conditions, [*kinds, kind], values)
            for parameter in settings.series.parameters(of_model, conditions):
                key, held = parameter.key, term.parameters.get(parameter.key)
                is_fixed = {key, held.name if held else key} & set(settings.fix)
                is_freed = parameter.free and key not in free and not is_fixed
                if is_freed or (key not in values and parameter.value is None):
                    raise InputError(
                        f"With the {kind.title}, a fit would also have to find {key}, the "
                        f"{parameter.title}. A plan cannot foresee that.",
                        advice="Measure a few rows of it, fit them too, and plan from that fit.",
                    )
                values.setdefault(key, np.array([parameter.value]))
        predict = bind(model, conditions, kind, values, settings.series).predict

        def at(points: Array) -> Array:
            moved = {key: points[:, [index]] for index, key in enumerate(free)}
            return np.broadcast_to(predict(values | moved), (len(points), len(conditions)))

        point = np.array([values[key].item() for key in free])
        slopes = derivatives(at, point).T
        return at(point[np.newaxis])[0], dict(zip(free.values(), slopes, strict=True))

    def _of_cell(self, process: Process, conditions: Conditions) -> dict[str, Array]:
        """Return the slopes by a cell's own parameters, which are straight lines in ln m."""
        term, slopes = process.term, dict[str, Array]()
        free = self.linearised.likelihood.columns(self.linearised.point)
        names = {term.parameters[x.key].name for x in cell_parameters(term.dataset)}
        for name in names.intersection(free):
            fitted, new = map(_log_molality, (term.selection.conditions, conditions))
            moved = term.residuals(free | {name: free[name] + _STEP}) - term.residuals(free)
            rise, level = np.polyfit(fitted, moved * term.divisor / _STEP, 1)
            slopes[name] = level + rise * new
        return slopes


def _log_molality(conditions: Conditions) -> Array:
    return np.log(conditions.concentration("molality"))


def _family(kind: Property) -> tuple[Property, str | None]:
    """Return the same for all properties that one measurement gives."""
    return MOLAR_CONDUCTIVITY if kind == CONDUCTIVITY else kind, kind.species
