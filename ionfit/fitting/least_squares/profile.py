"""Profile likelihood: the deviance against one parameter, with all the others refitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ionfit.fitting.least_squares.covariance import Covariance
from ionfit.fitting.least_squares.gauss_newton import gauss_newton
from ionfit.fitting.least_squares.levenberg_marquardt import (
    TOLERANCE,
    levenberg_marquardt,
    projected_deviance,
)
from ionfit.fitting.least_squares.multistart import Minimum, scan_grid
from ionfit.fitting.problem.likelihood import Likelihood
from ionfit.fitting.records import Interval
from ionfit.records import Array

# In half-widths of the linear interval.
_NEAR_STEPS = np.append(np.linspace(-2, 2, 25), np.outer([-1, 1], [2.5, 3.2, 4, 5.5, 8]))
_SERIES_STEPS = np.array([-1.7, -1.2, -0.9, -0.6, -0.3, 0, 0.3, 0.6, 0.9, 1.2, 1.7])
_SERIES_TOLERANCE = 3e-3  # in deviance, against a threshold near 4
_FAR_STEPS = 2.0 ** np.arange(1.5, 14)
_GLOBAL_POINTS = 40
_FILLING_POINTS = 14
_HIGHEST_EXACT_RISE = 15.0
_REFINEMENTS = 3
_MOST_SEEDS = 12


@dataclass(frozen=True)
class Trace:
    """The best points along one parameter, in the order of its value."""

    index: int
    points: Array
    rise: Array
    """The deviance above that of the best minimum."""

    @property
    def values(self) -> Array:
        """The parameter's value at each point."""
        return self.points[:, self.index]

    def crossings(self, threshold: float) -> list[int]:
        """Return the points after which the rise passes a threshold."""
        return np.flatnonzero(np.diff(self.rise <= threshold)).tolist()

    def pieces(self, threshold: float) -> list[Interval]:
        """Return the ranges in which the rise stays under a threshold."""
        root = np.sqrt(np.clip(self.rise, 0, 1e6))  # nearly linear in the parameter
        ends: list[float | None] = [None] if self.rise[0] <= threshold else []
        for i in self.crossings(threshold):
            fraction = (np.sqrt(threshold) - root[i]) / (root[i + 1] - root[i])
            ends.append(float(self.values[i] + fraction * (self.values[i + 1] - self.values[i])))
        if len(ends) % 2:
            ends.append(None)
        return list(pairwise(ends))[::2]


def trace_profiles(
    likelihood: Likelihood, minima: Sequence[Minimum], covariance: Covariance
) -> list[Trace]:
    """Return the profile of every free parameter."""
    threshold, factor = likelihood.noise.coverage(len(likelihood.parameters))
    lowest = minima[0].deviance
    centres = np.array(
        [minimum.point for minimum in minima if minimum.deviance - lowest < 4 * threshold]
    )
    seeds = np.array([minimum.point for minimum in minima])
    is_plain = likelihood.is_series and len(centres) == 1 and not covariance.is_singular.any()
    traces = _all_at_once(likelihood, minima[0], covariance) if is_plain else {}
    # The nonlinear profiles come first: they map the valley in which the others are sought.
    for index in np.concatenate(likelihood.split()[::-1]).tolist():
        if index in traces:
            continue
        width = factor * covariance.stderr[index]
        if covariance.is_singular[index] or not width > 0:
            width = max(abs(centres[0, index]), 1.0)
        variance = covariance.matrix[index, index]
        is_led = likelihood.is_series and variance > 0 and not covariance.is_singular[index]
        direction = covariance.matrix[index] / variance if is_led else None
        tracer = _Tracer(likelihood, index, seeds, lowest, direction)
        traces[index] = trace = tracer.trace(centres[:, index], width, threshold)
        if not (likelihood.parameters[index].declared.linear or likelihood.is_series):
            valley = trace.points[trace.rise < 2 * threshold]
            seeds = np.concatenate([seeds, valley[:: 1 + len(valley) // _MOST_SEEDS]])
    return [traces[index] for index in range(len(likelihood.parameters))]


def _all_at_once(likelihood: Likelihood, best: Minimum, covariance: Covariance) -> dict[int, Trace]:
    """Trace the profiles of a series in one batch, and return those that give a plain interval."""
    count = len(likelihood.parameters)
    threshold, factor = likelihood.noise.coverage(count)
    directions = factor * covariance.matrix / covariance.stderr[:, np.newaxis]
    starts = best.point + directions[:, np.newaxis] * _SERIES_STEPS[:, np.newaxis]
    held = np.repeat(np.arange(count), len(_SERIES_STEPS))
    points, deviance = gauss_newton(likelihood, starts.reshape(-1, count), held, _SERIES_TOLERANCE)
    rises = (deviance - best.deviance).reshape(count, -1)
    traces = map(Trace, range(count), points.reshape(starts.shape), rises)
    return {
        trace.index: trace
        for trace in traces
        if np.isfinite(trace.rise).all()
        and len(trace.crossings(threshold)) == 2
        and trace.rise[0] > threshold
    }


@dataclass(frozen=True)
class _Tracer:
    likelihood: Likelihood
    index: int
    seeds: Array
    """Points from which to look for the best of the other parameters."""
    lowest: float
    direction: Array | None = None
    """How the covariance moves every parameter with this one, if a start is to follow that."""

    def trace(self, centres: Array, width: float, threshold: float) -> Trace:
        parameter = self.likelihood.parameters[self.index]
        low, high = parameter.bounds
        steps = _NEAR_STEPS if self.direction is None else _SERIES_STEPS
        values = (centres[:, np.newaxis] + min(width, (high - low) / 2) * steps).ravel()
        if not parameter.declared.linear and self.direction is None:
            values = np.append(values, scan_grid(low, high, _GLOBAL_POINTS))
        trace = self._extended(None, values)
        for end, sign, bound in ((0, -1, low), (-1, 1, high)):
            if trace.rise[end] <= threshold and trace.values[end] != bound:
                far = trace.values[end] + sign * width * _FAR_STEPS
                trace = self._extended(trace, np.append(far, bound if np.isfinite(bound) else []))
        trace = self._pushed(trace, threshold)
        for _ in range(_REFINEMENTS if self.direction is None else 1):
            if len(before := np.array(trace.crossings(threshold))):
                inner = np.linspace(trace.values[before], trace.values[before + 1], 6)[1:-1]
                neighbours = np.concatenate([trace.points[before], trace.points[before + 1]])
                trace = replace(self, seeds=neighbours)._extended(trace, inner.ravel())
        return self._filled(trace, threshold)

    def _filled(self, trace: Trace, threshold: float) -> Trace:
        """Add points across the interval, if a misleading standard error left it bare."""
        inside = trace.points[trace.rise <= threshold]
        values = inside[:, self.index]
        if (
            len(trace.pieces(threshold)) != 1
            or np.diff(values).max(initial=0) <= np.ptp(values) / 5
        ):
            return trace
        evenly = np.linspace(values[0], values[-1], _FILLING_POINTS)[1:-1]
        filled = replace(self, seeds=inside)._extended(trace, evenly)
        return filled if len(filled.pieces(threshold)) == 1 else trace

    def _pushed(self, trace: Trace, threshold: float) -> Trace:
        """Redo the first point past each end from the last one inside, until the ends hold.

        A descent that began far from a bent valley can stop short, and so end an interval early.
        """
        while len(self.likelihood.split(self.index)[1]) and (ends := trace.crossings(threshold)):
            is_rising = trace.rise[ends] <= threshold
            starts = trace.points[np.add(ends, ~is_rising)]
            starts[:, self.index] = trace.values[np.add(ends, is_rising)]
            points, deviance = self._descend(starts, np.inf)
            trace = self._merged(trace, points, deviance)
            if (deviance - self.lowest > threshold).all():
                break
        return trace

    def _extended(self, trace: Trace | None, values: Array) -> Trace:
        return self._merged(trace, *self._best_at(np.unique(values.clip(*self._bounds))))

    def _merged(self, trace: Trace | None, points: Array, deviance: Array) -> Trace:
        """Add points to a trace, keeping the lower where two have one value."""
        rise = deviance - self.lowest
        if trace is not None:
            points, rise = np.concatenate([trace.points, points]), np.append(trace.rise, rise)
        by_rise = np.argsort(rise)
        order = by_rise[np.unique(points[by_rise, self.index], return_index=True)[1]]
        return Trace(self.index, points[order], rise[order])

    @property
    def _bounds(self) -> tuple[float, float]:
        return self.likelihood.parameters[self.index].bounds

    def _best_at(self, values: Array) -> tuple[Array, Array]:
        """Descend at each value from the most promising seed."""
        likelihood, index = self.likelihood, self.index
        seeds = self.seeds if len(likelihood.split(index)[1]) else self.seeds[:1]
        starts = np.tile(seeds, (len(values), 1, 1))
        if self.direction is not None:
            gaps = values[:, np.newaxis] - starts[..., index]
            led = np.clip(starts + gaps[..., np.newaxis] * self.direction, *likelihood.bounds)
            starts = np.concatenate([starts, led], axis=1)
        starts[..., index] = values[:, np.newaxis]
        choice = np.zeros(len(values), dtype=int)
        if starts.shape[1] > 1:
            deviance = projected_deviance(likelihood, starts.reshape(-1, starts.shape[-1]), index)
            choice = deviance.reshape(len(values), -1).argmin(axis=1)
        chosen = starts[np.arange(len(values)), choice]
        return self._descend(chosen, self.lowest + _HIGHEST_EXACT_RISE)

    def _descend(self, starts: Array, matters_below: float) -> tuple[Array, Array]:
        tolerance = TOLERANCE if self.direction is None else _SERIES_TOLERANCE
        return levenberg_marquardt(self.likelihood, starts, self.index, matters_below, tolerance)
