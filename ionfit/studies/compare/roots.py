"""√c or c^(1/3)? Both laws, fitted to the rows between every two limits."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ionfit.chemistry.units import SCALE_UNITS
from ionfit.errors import InputError
from ionfit.fitting.least_squares.multistart import search
from ionfit.fitting.problem.problem import ROUNDING_NOISE, Problem
from ionfit.fitting.problem.rows import SPARE_ROWS, Selection, within
from ionfit.fitting.progress import Progress, silent
from ionfit.models.catalogue import find_model
from ionfit.records import Array, Mask
from ionfit.studies.compare.records import RootMap, Window, Winner, dominant_ranges, misfit_text
from ionfit.studies.compare.rows import CommonRows
from ionfit.wording import capitalised, counted, listed

_MOST_LIMITS = 32
_MANY_ROWS, _LIMITS_FOR_MANY_ROWS = 500, 12
CONFIDENCE = 0.99  # among hundreds of ranges, a laxer test gives the wrong law some by chance


class Law(NamedTuple):
    """A model of the catalogue, with the parameters that are held."""

    model: str
    fix: Mapping[str, float]


_PAIRS = (
    (Law("kohlrausch", {}), Law("pseudolattice-conductivity", {})),
    (Law("debye-huckel", {}), Law("pseudolattice", {"D": 0.0})),
    (Law("debye-huckel", {}), Law("pseudolattice", {})),
)
"""A law in each root. Data get the first pair that has as many free parameters on either side."""


def map_roots(rows: CommonRows, names: Collection[str], progress: Progress) -> RootMap | None:
    """Return the map, if the named models include a law in each root.

    If they do, but the two cannot be set against each other, it raises an InputError.
    """
    pairs = [pair for pair in _PAIRS if all(law.model in names for law in pair)]
    if not (pairs and rows.scale):
        return None
    is_large = len(rows.selection.dataset) > _MANY_ROWS
    most = _LIMITS_FOR_MANY_ROWS if is_large else _MOST_LIMITS
    return _map(pairs, rows, rows.selection.eligible, most, progress)


def map_roots_within(rows: CommonRows) -> RootMap:
    """Return a coarser map, of the ranges inside these rows alone, or raise an InputError."""
    return _map(_PAIRS[1:], rows, rows.selection.used, _LIMITS_FOR_MANY_ROWS, silent)


def _map(
    pairs: Sequence[tuple[Law, Law]], rows: CommonRows, ends: Mask, most: int, progress: Progress
) -> RootMap:
    """Fit both laws between every two of at `most` so many limits, from the rows of `ends`."""
    assert rows.scale
    square, cube = _fair_pair(pairs, rows)
    n_free = len(square.likelihoods[0].parameters)
    amounts = rows.selection.dataset.conditions.concentration(rows.scale)
    limits = _thinned(np.unique(amounts[ends & (amounts > 0)]), most)

    def window(selection: Selection) -> Window | None:
        inside = np.unique(amounts[selection.used])
        if len(inside) < n_free + SPARE_ROWS:
            return None
        return _fit_both(square, cube, selection, (float(inside[0]), float(inside[-1])))

    windows: list[Window] = []
    for done, low in enumerate(limits):
        progress("Mapping √c against c^(1/3)", done, len(limits))
        windows += filter(None, (window(rows.between(low, high)) for high in limits[done + 1 :]))
    if not windows:
        raise InputError(f"it takes at least {n_free + SPARE_ROWS} concentrations")
    compared, unit = window(rows.selection), SCALE_UNITS[rows.scale]
    remark = _domain_remark(square, rows, n_free + SPARE_ROWS)
    return RootMap(
        conclusion=" ".join([*_sentences(compared, windows, rows.selection, unit), *remark]),
        square_root=_title(square),
        cube_root=_title(cube),
        n_free=n_free,
        concentration_unit=unit,
        compared=compared,
        windows=tuple(windows),
    )


def _fair_pair(pairs: Sequence[tuple[Law, Law]], rows: CommonRows) -> tuple[Problem, Problem]:
    """Return the square-root and the cube-root law of the first pair that is evenly matched."""
    dataset = rows.selection.dataset
    for pair in pairs:
        problems = {}
        for law in pair:
            model, settings = find_model(law.model), replace(rows.settings, fix=law.fix)
            problems[model.axis(dataset.kind).root] = Problem.build([dataset], model, settings, {})
        if len({len(problem.likelihoods[0].parameters) for problem in problems.values()}) == 1:
            return problems[2], problems[3]
    raise InputError(f"for {dataset.salt} the two laws differ in their number of free parameters")


def _title(problem: Problem) -> str:
    held = [f"{name} = {value:g}" for name, value in problem.settings.fix.items()]
    return problem.model.name + (f" with {listed(held)}" if held else "")


def _thinned(amounts: Array, most: int) -> list[float]:
    places = np.linspace(0, len(amounts) - 1, min(most, len(amounts))).round().astype(int)
    return amounts[places].tolist()


def _fit_both(
    square: Problem, cube: Problem, selection: Selection, ends: tuple[float, float]
) -> Window | None:
    """Return None where either law has no value."""
    dataset, used = selection.dataset, selection.used
    unweighted = dataset.kind.with_residual(selection.residual).residual_divisor(dataset.values)
    errors = (selection.divisor / unweighted)[used]
    # Scaled so that the weighted rms is the plain one when all rows weigh alike.
    typical = 1 / np.sqrt(np.mean(errors**-2))
    found = []
    for problem in (square, cube):
        if not (minima := search(problem.with_selections([selection]).likelihoods[0])):
            return None
        found.append(float(typical * np.sqrt(np.mean(minima[0].residuals ** 2))))
    of_square, of_cube = (max(rms, ROUNDING_NOISE) for rms in found)
    freedom = selection.size - len(square.likelihoods[0].parameters)
    ratio = max(of_square / of_cube, of_cube / of_square)
    is_clear = freedom * (ratio**2 - 1) > special.fdtri(1, freedom, CONFIDENCE)
    better: Winner = "cube root" if of_cube < of_square else "square root"
    winner = better if is_clear else "neither"
    return Window(*ends, selection.size, of_square, of_cube, winner)


def _sentences(
    compared: Window | None, windows: Sequence[Window], selection: Selection, unit: str
) -> Iterator[str]:
    def span(window: Window) -> str:
        return f"from {window.low:.3g} to {window.high:.3g} {unit}"

    if compared:
        kind = selection.dataset.kind.with_residual(selection.residual)
        measure = "rms" if selection.dataset.uncertainty is None else "weighted rms"
        misfits = sorted((compared.square_root, compared.cube_root))
        better, worse = (misfit_text(misfit, kind) for misfit in misfits)
        outcome = f"the {compared.winner} fits better"
        if compared.winner == "neither":
            outcome = "neither law is clearly better"
        yield f"{capitalised(span(compared))} {outcome} ({measure} {better} against {worse})."
    if all(window.winner == "neither" for window in windows):
        yield f"Neither is clearly better in any of the dataset's {counted(len(windows), 'range')}."
        return
    clauses, dominant = [], dominant_ranges(windows)
    for law in ("cube root", "square root"):
        wins = [window for window in windows if window.winner == law]
        if spans := [window for window in dominant if window.winner == law]:
            clauses.append(f"the {law} wins chiefly {listed([*map(span, spans)])}")
        elif wins:
            clearest = max(wins, key=lambda window: window.lead)
            tally = f"{len(wins)} of the {len(windows)} ranges"
            clauses.append(f"the {law} wins {tally}, most clearly {span(clearest)}")
        else:
            clauses.append(f"the {law} wins none of the {len(windows)} ranges")
    if compared and any(_contradicts(window, compared) for window in dominant):
        yield "Which one wins depends on both ends of the range."
    yield f"Over the whole dataset, {', and '.join(clauses)}."


def _contradicts(first: Window, second: Window) -> bool:
    overlap = first.low < second.high and second.low < first.high
    return overlap and {first.winner, second.winner} == {"cube root", "square root"}


def _domain_remark(square: Problem, rows: CommonRows, n_needed: int) -> Iterator[str]:
    """Say so if the square root has had no test where it is meant to hold."""
    dataset = rows.selection.dataset
    validity = square.model.validity(dataset.conditions, dataset.kind)
    if np.sum(within(validity, dataset.conditions) & rows.selection.eligible) < n_needed:
        limits = " and ".join(map(str, validity))
        yield f"Too few rows have {limits} to test the square root where it is meant to hold."
