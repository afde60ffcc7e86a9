"""The one way in: from keys, files, DataFrames and Datasets to Datasets."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.density import SolventDensity
from ionfit.datasets.columns import Columns
from ionfit.datasets.dataset import Dataset, DatasetGroup
from ionfit.datasets.description import KEYWORDS, Description
from ionfit.datasets.library import load_key
from ionfit.datasets.reading import dataset_from_table, density_from_table
from ionfit.datasets.table import Table, read_text_table, table_from_frame
from ionfit.errors import InputError, unknown


def parse_system(
    keywords: Mapping[str, Any], others: Sequence[str] = ()
) -> tuple[Description, Any]:
    """Read the keywords that describe a system, and return `density` apart.

    `others` are the caller's own keywords, which a misspelt one may have been meant for.
    """
    known = [*KEYWORDS, "density"]
    for keyword in keywords:
        if keyword not in known:
            raise unknown("keyword", keyword, [*others, *known])
    said = {keyword: value for keyword, value in keywords.items() if keyword != "density"}
    return Description.parse(said), keywords.get("density")


def load_data(data: Any, given: Description) -> Dataset | DatasetGroup:
    """Return the data that a key, path or DataFrame holds; a Dataset takes the given constants."""
    if isinstance(data, DatasetGroup):
        wanted = [each for each in data if given.picks(each.kind)]
        return DatasetGroup(_described(each, given) for each in wanted or data)
    if isinstance(data, Dataset):
        return _described(data, given)
    if isinstance(data, str) and not _names_a_file(data):
        return load_key(data, given)
    return dataset_from_table(_table(data), given, "frame" if _is_frame(data) else "file")


def with_density(datasets: Sequence[Dataset], density: Any) -> list[Dataset]:
    """Give datasets the user's density: 'solvent', or a table for the salt that it names."""
    if density is None:
        return list(datasets)
    chosen = conditions_with_density([each.conditions for each in datasets], density)
    text = "" if _is_frame(density) else str(density)
    return [
        dataset
        if conditions is dataset.conditions
        else replace(
            dataset,
            conditions=conditions,
            keywords=_joined(dataset.keywords, (("density", text),)),
        )
        for dataset, conditions in zip(datasets, chosen, strict=True)
    ]


def conditions_with_density(systems: Sequence[Conditions], density: Any) -> list[Conditions]:
    """Return the systems, with the user's density curve for each salt that it is for."""
    formulas = {str(salt) for each in systems for salt in each.salts}
    table = None if isinstance(density, str) and density == "solvent" else _table(density)
    if table:
        ions = tuple(ion for each in systems for ion in each.ions)
        stated = Columns.of(table).description(Description(ions=ions))
        if len(formulas) > 1 and not stated.salt:
            raise table.error("there are several salts here. Name this one with '# salt: …'.")
        if stated.salt:  # if it names none of them, reading it will say so
            formulas = formulas & {"+".join(map(str, stated.salts()))} or formulas

    def changed(conditions: Conditions) -> Conditions:
        if "density" in conditions.columns and conditions.formula in formulas:
            raise InputError(
                f"The data for {conditions.formula} have a density column, and --density gives "
                "another density. Keep one of the two."
            )
        curves = list(conditions.density_curves)
        for index, salt in enumerate(conditions.salts):
            if str(salt) in formulas:
                solvent = conditions.solvent
                curves[index] = (
                    density_from_table(table, salt, solvent) if table else SolventDensity()
                )
        return replace(conditions, density_curves=tuple(curves))

    return [changed(each) if formulas & set(map(str, each.salts)) else each for each in systems]


def _described(dataset: Dataset, given: Description) -> Dataset:
    given.over(Description(property=dataset.property, species=dataset.species), dataset.name)
    added = Description(constants=given.constants, ions=given.ions).keywords()
    return replace(
        dataset,
        conditions=given.apply(dataset.conditions, dataset.name),
        keywords=_joined(dataset.keywords, added),
    )


def _joined(
    earlier: Sequence[tuple[str, str]], later: Sequence[tuple[str, str]]
) -> tuple[tuple[str, str], ...]:
    """Join (keyword, text) pairs; a later one replaces an earlier, but ions add up."""
    replaced = {keyword for keyword, _ in later} - {"ion"}
    return tuple(dict.fromkeys([*(pair for pair in earlier if pair[0] not in replaced), *later]))


def _names_a_file(text: str) -> bool:
    """Tell a path from a key. A folder named NaCl, from --out NaCl, does not hide the key."""
    stem = text.partition("@")[0]
    looks_like_path = re.search(r"[/\\]|\.[A-Za-z][A-Za-z0-9]{0,3}$", stem) is not None
    return looks_like_path or os.path.isfile(text)  # noqa: PTH113 - tolerates overlong names


def _is_frame(data: object) -> bool:
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def _table(data: Any) -> Table:
    if _is_frame(data):
        return table_from_frame(data)
    if isinstance(data, str | os.PathLike):
        return read_text_table(Path(data))
    raise InputError(
        f"Cannot read data from a {type(data).__name__}. Give a library key, a path or a DataFrame."
    )
