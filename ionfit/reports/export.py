"""`ionfit.export`: all that a paper needs of one result."""

import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ionfit.errors import InputError, IonfitWarning
from ionfit.files import PathLike
from ionfit.fitting.result import Result
from ionfit.notices import Notice
from ionfit.reports.document import (
    Block,
    Document,
    Items,
    Name,
    Paragraph,
    Section,
    Table,
    Warnings,
)
from ionfit.reports.fit.phreeqc import refusals
from ionfit.reports.fit.pybamm_module import Modules, pybamm_modules
from ionfit.reports.outputs import check_outcome, document_of, exported_names
from ionfit.reports.render.export import USUAL_FORMATS, ExportOptions, Width, export_files
from ionfit.studies.batch.folder import is_batch, load_batch
from ionfit.studies.batch.records import Batch
from ionfit.studies.storage import AnyResult
from ionfit.wording import counted, grouped, listed
from ionfit.writing import Output


def export(
    result: Any,
    out: PathLike,
    *,
    width: Width = "single",
    formats: str | Sequence[str] = USUAL_FORMATS,
    all_figures: bool = False,
    solvent: str | None = None,
    density: Any = None,
) -> list[Path]:
    """Write the tables, figures, methods and references of a fit or a study. Return the paths.

    `result` may also be the folder of a batch, whose finished fits each get a row of one table.
    `width` is that of the figures: a "single" column of 3.25 inches, or a "double" one of 7.
    `formats` are any of "pdf", "png", "svg", "tex", "md" and "csv". `all_figures` adds those of
    each dataset and each parameter, and the curves as CSV. `solvent` and `density` are for the
    module for PyBaMM: the mixture that it is to be of, and a density that the fit did not need.
    Nothing is refitted. If a file is in the way that ionfit did not write, or that has been edited
    since, nothing is written. Unedited files of an earlier export are replaced or removed.
    """
    paths, notices = write_export(result, out, width, formats, all_figures, solvent, density)
    for notice in notices:
        if notice.level == "caution":
            warnings.warn(notice.message, IonfitWarning, stacklevel=2)
    return paths


def write_export(
    result: Any,
    out: PathLike,
    width: Width,
    formats: str | Sequence[str],
    all_figures: bool,
    solvent: str | None,
    density: Any,
) -> tuple[list[Path], list[Notice]]:
    """Do as `export` does, and also return what is to be said of the module for PyBaMM."""
    kinds = formats.replace(",", " ").split() if isinstance(formats, str) else formats
    options, folder = ExportOptions(width, kinds, all_figures), Path(out)
    if isinstance(result, str | os.PathLike) and is_batch(Path(result)):
        result = load_batch(Path(result))
    check_outcome(result, "export")
    if not isinstance(result, Result) and result.has_failed and exported_names(folder):
        raise InputError(f"Nothing could be fitted, so the earlier export in {out} is kept.")
    modules = _modules(result, solvent, density)
    output = paper_output(result, folder, options, _export_name(folder), modules)
    return output.write(), modules.notices


def _modules(outcome: AnyResult, solvent: str | None = None, density: Any = None) -> Modules:
    if isinstance(outcome, Result) and not outcome.has_failed:
        return pybamm_modules(outcome, solvent, density)
    if not isinstance(outcome, Result) and (solvent or density is not None):
        raise InputError("<<solvent>> and <<density>> are for the PyBaMM module of a single fit.")
    return Modules({}, [])


def paper_place(folder: Path) -> Output:
    """Return an export as yet without contents. Written so, it removes the earlier one."""
    return Output(folder, is_export=True)


def paper_output(
    outcome: AnyResult,
    folder: Path,
    options: ExportOptions,
    name: str,
    modules: Modules | None = None,
) -> Output:
    """Return an export, ready to write. The name is for its labels."""
    if isinstance(outcome, Result) and outcome.has_failed:
        raise InputError(outcome.warnings[0].after("A failed fit has nothing to export. "))
    files = export_files(document_of(outcome), options, name)
    return paper_place(folder).holding(files | (modules or _modules(outcome)).files)


def _export_name(folder: Path) -> str:
    """Return the folder's name, after its parent's if that holds a result, as in a study."""
    folder = Path(os.path.realpath(folder))
    is_inside = os.path.isfile(folder.parent / "report.html")
    return f"{folder.parent.name}-{folder.name}" if is_inside else folder.name


def export_document(
    outcome: AnyResult, folder: Path, paths: Sequence[Path], notices: Sequence[Notice] = ()
) -> Document:
    """Return the files written, why any are lacking, and what is left to check."""
    files = grouped(paths, lambda path: path.stem)
    rows = [(Name(stem), " ".join(path.suffix for path in alike)) for stem, alike in files.items()]
    blocks = [Table("", ("", ""), rows), *map(Paragraph, notices), *_remarks(outcome)]
    return Document(f"Wrote {counted(len(paths), 'file')} in {folder}", blocks)


def _remarks(outcome: AnyResult) -> Iterator[Block]:
    if isinstance(outcome, Batch):
        if outcome.failures:
            yield Paragraph(f"Left out, since they failed: {listed(outcome.failures, 8)}.")
        if doubtful := [name for name, fit in outcome.fits.items() if fit.verdict == "caution"]:
            yield Paragraph(f"The methods give the cautions on {listed(doubtful, 8)}.")
    if not isinstance(outcome, Result):
        return
    yield from map(Paragraph, refusals(outcome))
    if outcome.sampling and not outcome.has_chain:
        yield Paragraph("No corner plot: the chain is not beside the result.")
    assumed = dict.fromkeys(notice for fit in outcome.datasets for notice in fit.data.assumed)
    title = "For you to check (what changed no number is not in the methods):"
    yield Section(title, [Items(list(assumed))])
    if cautions := [notice for notice in outcome.warnings if notice.level == "caution"]:
        yield Warnings("Before you quote this fit:", "strong", cautions)
