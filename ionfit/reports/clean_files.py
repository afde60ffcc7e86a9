"""Datasets as clean data files, which ionfit reads back without a guess."""

import re
from collections.abc import Sequence
from pathlib import Path

from ionfit.chemistry.ions import tabulated_ions
from ionfit.chemistry.solvents import CONSTANT_KINDS
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.files import check_writable, write_atomically
from ionfit.reports.console import printable
from ionfit.reports.spreadsheet import csv_text

_SIGNATURE = b"A clean data file, written by ionfit"


def clean_file(dataset: Dataset) -> str:
    """Return a dataset as a clean data file."""
    conditions, table = dataset.conditions, dataset.table()
    solvent, tracer = conditions.solvent, conditions.tracer
    comments = [
        _SIGNATURE.decode(),
        f"{'tracer' if tracer else 'salt'}: {dataset.salt}",
        *([f"tracer molar mass: {tracer.molar_mass:.12g}"] if tracer else []),
        f"solvent: {solvent.name}",
        *([] if conditions.is_sweep else [f"temperature: {solvent.temperature:.12g} K"]),
        *(
            f"{CONSTANT_KINDS[name].keyword.replace('_', ' ')}: {each.value:.12g}"
            for name, each in solvent.constants.items()
            if each.source is None
        ),
        *(f"ion: {i.definition()}" for i in conditions.ions if i not in tabulated_ions()),
        *(f"source: {citation}" for citation in dict.fromkeys(s.citation for s in dataset.sources)),
        f"smoothed: {'yes' if dataset.smoothed else 'no'}",
    ]
    # A spreadsheet splits a comment into cells too, and evaluates none that starts with a space.
    lines = (re.sub(r'([,;])(?="?[=+@-])', r"\1 ", " ".join(each.split())) for each in comments)
    notes = "".join(f"# {printable(line)}\n" for line in lines)
    return notes + csv_text([list(table), *zip(*table.values(), strict=True)])


def write_clean_files(datasets: Sequence[Dataset], out: Path) -> list[Path]:
    """Write one dataset to a .csv file, or each to a file of its own in a folder."""
    if out.suffix.lower() == ".csv" and len(datasets) > 1:
        raise InputError(
            f"A clean file holds one dataset, and there are {len(datasets)}. Name a folder, or one "
            f"dataset, such as '{datasets[0].name}'."
        )
    paths = [out] if out.suffix.lower() == ".csv" else [out / _file_name(each) for each in datasets]
    for path in paths:
        check_writable(path, _SIGNATURE)
    for path, dataset in zip(paths, datasets, strict=True):
        write_atomically(path, clean_file(dataset).encode(errors="replace"), _SIGNATURE)
    return paths


def _file_name(dataset: Dataset) -> str:
    salt, solvent, temperature = dataset.conditions.system
    parts = salt, dataset.property, dataset.species, solvent, temperature and f"{temperature}K"
    return re.sub(r"[^\w+().-]+", "-", "_".join(map(str, filter(None, parts)))).strip("-") + ".csv"
