"""The files that `--out` writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ionfit.files import PathLike, check_writable, write_atomically
from ionfit.fitting.storage import to_json
from ionfit.reports.approach.html import page
from ionfit.reports.pages import REPORT_NAME, check_can_write_page, write_page
from ionfit.reports.spreadsheet import Cell, csv_text
from ionfit.studies.closest_approach.outcome import Atlas, ClosestApproach
from ionfit.studies.closest_approach.tables import atlas_row, study_rows

_STUDY_PAGE, _ATLAS_PAGE = REPORT_NAME, "atlas.html"
_STUDY_TABLE, _ATLAS_TABLE = "closest_approach.csv", "atlas.csv"
_STUDY_JSON = "closest_approach.json"
_SIGNATURES = {
    _STUDY_TABLE: b"salt,solvent,temperature_K,kind,method,a_A,uncertainty_A,uncertainty_is,",
    _ATLAS_TABLE: b"salt,charge_type,agreement,activity_a_A,activity_uncertainty_A,",
    _STUDY_JSON: b'"program": "ionfit"',
}
_ATLAS_DIGITS = 4  # past any uncertainty, and short of what differs between machines


def check_can_write(folder: Path, *, is_atlas: bool) -> None:
    """Refuse a place where writing would fail, or would overwrite a file that is not ionfit's."""
    check_can_write_page(folder / (_ATLAS_PAGE if is_atlas else _STUDY_PAGE))
    for name in (_ATLAS_TABLE,) if is_atlas else (_STUDY_TABLE, _STUDY_JSON):
        check_writable(folder / name, _SIGNATURES[name])


def write(study: ClosestApproach | Atlas, folder: PathLike) -> Path:
    """Write the page and the table, and for one salt its JSON. Return the path of the page."""
    folder = Path(folder)
    check_can_write(folder, is_atlas=isinstance(study, Atlas))
    if isinstance(study, Atlas):
        rows = [_shortened(atlas_row(each)) for each in study.salts]
        page_name, texts = _ATLAS_PAGE, {_ATLAS_TABLE: _csv(rows)}
    else:
        page_name = _STUDY_PAGE
        texts = {_STUDY_TABLE: _csv(study_rows(study)), _STUDY_JSON: to_json(study)}
    for name, text in texts.items():
        write_atomically(folder / name, text.encode(errors="replace"), _SIGNATURES[name])
    write_page(page(study), folder / page_name)
    return folder / page_name


def _shortened(row: Mapping[str, Cell]) -> dict[str, Cell]:
    return {
        name: float(f"{cell:.{_ATLAS_DIGITS}g}") if isinstance(cell, float) else cell
        for name, cell in row.items()
    }


def _csv(rows: Sequence[Mapping[str, Cell]]) -> str:
    return csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
