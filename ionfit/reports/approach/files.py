"""The files that `--out` writes."""

from pathlib import Path

from ionfit.files import PathLike
from ionfit.records import TableRow
from ionfit.reports.approach.html import page
from ionfit.reports.folders import FolderLayout
from ionfit.studies.closest_approach.outcome import Atlas, ClosestApproach
from ionfit.studies.closest_approach.tables import atlas_row, study_rows

_STUDY = FolderLayout(
    "closest_approach.csv",
    b"salt,solvent,temperature_K,kind,method,a_A,uncertainty_A,uncertainty_is,",
    ClosestApproach.FILE_NAME,
)
_ATLAS = FolderLayout(
    "atlas.csv",
    b"salt,charge_type,agreement,activity_a_A,activity_uncertainty_A,",
    page="atlas.html",
)
_ATLAS_DIGITS = 4  # past any uncertainty, and short of what differs between machines


def check_can_write(folder: Path, *, is_atlas: bool) -> None:
    """Refuse a place where writing would fail, or would overwrite a file that is not ionfit's."""
    (_ATLAS if is_atlas else _STUDY).check(folder)


def write(study: ClosestApproach | Atlas, folder: PathLike) -> Path:
    """Write the page and the table, and for one salt its JSON. Return the path of the page."""
    if isinstance(study, Atlas):
        rows = [_shortened(atlas_row(each)) for each in study.salts]
        return _ATLAS.write(folder, study, rows, page(study))
    return _STUDY.write(folder, study, study_rows(study), page(study))


def _shortened(row: TableRow) -> TableRow:
    return {
        name: float(f"{cell:.{_ATLAS_DIGITS}g}") if isinstance(cell, float) else cell
        for name, cell in row.items()
    }
