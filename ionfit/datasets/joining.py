"""One series that a file has in several blocks, side by side or one under another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionfit.chemistry.sweeps import sweep_of
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.series import Series
from ionfit.errors import InputError, listed
from ionfit.records import Array

_MOST_NAMED = 4


def joined(parts: Sequence[Dataset], blocks: Sequence[Series]) -> Dataset:
    """Return the rows of all the parts, which are of one system and property."""
    first = parts[0]
    if len(parts) == 1:
        return first
    forms = {
        (*each.conditions.columns, each.uncertainty is None, each.concentration_uncertainty is None)
        for each in parts
    }
    if len(forms) > 1:
        raise InputError(
            f"{first.name}: the {first.kind.subject} {first.conditions} stands in {len(parts)} "
            "blocks with different columns. Make them alike, or put each in a file of its own."
        )
    places = [place for each in parts for place in each.places]
    if len(set(places)) < len(places):
        pairs = zip(parts, (each.layout.value.index + 1 for each in blocks), strict=True)
        places = [f"{place} of column {number}" for each, number in pairs for place in each.places]
    columns = {
        key: np.concatenate([each.conditions.columns[key] for each in parts])
        for key in first.conditions.columns
    }
    units = {each.concentration_unit for each in parts}
    said = f"{len(parts)} blocks of the file are of {first.conditions}, and are read as one series."
    if all(each.layout.value.run for each in blocks):
        titles = dict.fromkeys(each.columns.title(each.layout.value) for each in blocks)
        said = f"Read as replicates, each cell a row: {listed(list(titles), _MOST_NAMED)}."
    conditions = replace(own := first.conditions, columns=columns)
    if own.is_sweep:
        conditions = sweep_of(own.tracer or own.salt, own.solvent, columns)
    return replace(
        first,
        conditions=conditions,
        concentration_unit=units.pop() if len(units) == 1 else None,
        values=np.concatenate([each.values for each in parts]),
        uncertainty=_if_stated([each.uncertainty for each in parts]),
        concentration_uncertainty=_if_stated([each.concentration_uncertainty for each in parts]),
        places=tuple(places),
        row_sources=tuple(key for each in parts for key in each.row_sources),
        row_flags=tuple(flag for each in parts for flag in each.row_flags),
        sources=tuple(dict.fromkeys(source for each in parts for source in each.sources)),
        assumptions=(*(text for each in parts for text in each.assumptions), said),
    )


def _if_stated(columns: Sequence[Array | None]) -> Array | None:
    stated = [each for each in columns if each is not None]
    return np.concatenate(stated) if stated else None
