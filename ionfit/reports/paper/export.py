"""`ionfit.export`: all that a paper needs of one fit."""

from pathlib import Path
from typing import Any

import numpy as np

from ionfit.errors import InputError
from ionfit.files import PathLike
from ionfit.fitting.result import Result
from ionfit.reports.outputs import check_outcome
from ionfit.reports.paper.figures import Width, check_width, figure_files, result_figures, suffixes
from ionfit.reports.paper.folder import write_files
from ionfit.reports.paper.methods import methods_files
from ionfit.reports.paper.phreeqc import gamma_file
from ionfit.reports.paper.references import References, sources_of
from ionfit.reports.paper.result_tables import (
    data_table,
    frame_table,
    parameter_table,
    posterior_table,
)
from ionfit.reports.paper.studies import study_files
from ionfit.reports.paper.tables import csv_file, printed_files
from ionfit.reports.study_text import study_text


def export(result: Any, out: PathLike, *, width: Width = "single") -> list[Path]:
    """Write a fit's figures, tables, methods, references and PHREEQC lines, and return the paths.

    Of a comparison or a closest approach, it writes the figures, tables and references.
    `width` is that of the figures: a "single" column of 3.25 inches, or a "double" one of 7.
    Nothing is refitted. If a file is in the way that ionfit did not write, or that has been edited
    since, nothing is written. Unedited files of an earlier export are replaced or removed.
    """
    check_outcome(result, "export")
    check_width(width)
    name = _export_name(Path(out))
    if not isinstance(result, Result):
        return write_files(Path(out), study_files(result, width, name))
    if result.verdict == "failed":
        raise InputError(f"A failed fit has nothing to export. {result.warnings[0].message}")
    with np.errstate(all="ignore"):
        files = text_files(result, name)
        for stem, figure in result_figures(result, dataset_suffixes(result), width):
            files |= figure_files(stem, figure)
    return write_files(Path(out), files)


def text_files(result: Result, name: str = "") -> dict[str, bytes]:
    """Return all but the figures, by file name. The name is that of the export, for labels."""
    references = References.of(sources_of(result))
    files = {
        "parameters.csv": csv_file(frame_table(result.to_frame().reset_index())),
        **printed_files("parameters", parameter_table(result), name),
    }
    if result.sampling and result.sampling.converged:
        files |= printed_files("posterior", posterior_table(result), name)
    files["data.csv"] = csv_file(frame_table(result.to_frame("rows")))
    for fit, suffix in zip(result.datasets, dataset_suffixes(result), strict=True):
        files |= printed_files(f"data{suffix}", data_table(fit, result.datasets), name)
    if not result.theory.is_own:
        files["study.toml"] = study_text(result, None).encode()
    return {
        **files,
        **methods_files(result, references),
        "references.bib": references.bibtex().encode(),
        "phreeqc.txt": gamma_file(result).encode(errors="replace"),
    }


def _export_name(folder: Path) -> str:
    """Return the folder's name, after its parent's if that holds a result, as in a study."""
    folder = folder.resolve()
    is_inside = (folder.parent / "report.html").is_file()
    return f"{folder.parent.name}-" * is_inside + folder.name


def dataset_suffixes(result: Result) -> list[str]:
    """Return the ending of each dataset's files, such as '-NaCl-activity'; none if it is alone."""
    if len(result.datasets) == 1:
        return [""]
    return suffixes([f"{fit.salt} {fit.property} {fit.species or ''}" for fit in result.datasets])
