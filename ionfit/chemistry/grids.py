"""The closely spaced conditions at which curves are drawn through some rows."""

from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions, ratio_text
from ionfit.chemistry.units import temperature_text
from ionfit.records import Mask

_POINTS = 60
_MOST_CURVES = 5

Grids = list[tuple[str, Conditions]]


def curve_grids(conditions: Conditions, used: Mask) -> Grids:
    """Return a named grid for each isotherm, ratio of salts or time; none if there are too many.

    The name is empty where the rows can only lie on one curve.
    """
    if conditions.along.has_dilute_limit:
        return _from_dilute_limit(conditions, used)
    return _between_rows(conditions)


def _from_dilute_limit(conditions: Conditions, used: Mask) -> Grids:
    """Return concentrations that are dense over the fitted rows and reach all the others."""
    scale = conditions.main_scale
    concentration = conditions.concentration(scale)
    fractions = np.linspace(0, 1, _POINTS + 1)[1:] ** 3
    grid = np.unique(np.outer([concentration[used].max(), concentration.max()], fractions))
    if "density" not in conditions.solvent.constants:  # nothing is known below the first row
        grid = np.union1d(grid[grid > concentration.min()], concentration.min())
    ratios = np.unique(conditions.shares.round(3), axis=1).T.tolist()
    times = np.unique(conditions.probes.get("time", [])).tolist()
    if len(ratios) * max(len(times), 1) > _MOST_CURVES:
        return []
    grids = [
        (ratio_text(ratio) if len(ratio) > 1 else "", conditions.at(scale, grid, ratio))
        for ratio in ratios
    ]
    return [
        (f"{name} {'long times' if np.isnan(t) else f'{t:g} ps'}".strip(), rows.probed({"time": t}))
        for name, rows in grids
        for t in times
    ] or grids


def _between_rows(conditions: Conditions) -> Grids:
    """Return even steps along the axis, with the logarithms of the other columns interpolated."""
    curves = [("", conditions)]
    if (temperature := conditions.held.get("temperature")) is not None:
        if len(isotherms := np.unique(temperature).tolist()) > _MOST_CURVES:
            return []
        curves = [(temperature_text(t), conditions.select(temperature == t)) for t in isotherms]
    grids = []
    for name, rows in curves:
        order = np.argsort(along := rows.columns[rows.axis])
        if not np.ptp(along):
            return []
        grid = np.linspace(along.min(), along.max(), _POINTS)
        columns = {
            key: np.exp(np.interp(grid, along[order], np.log(column[order])))
            for key, column in rows.columns.items()
        }
        grids.append((name, replace(rows, columns={**columns, rows.axis: grid})))
    return grids
