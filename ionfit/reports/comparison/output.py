"""A comparison as a self-contained page, and the files that `--out` writes."""

from pathlib import Path

from ionfit.chemistry.tables import merged_sources
from ionfit.files import PathLike, check_writable, write_atomically
from ionfit.fitting.storage import to_json
from ionfit.reports.comparison import tables
from ionfit.reports.pages import REPORT_NAME, check_can_write_page, render, write_page
from ionfit.reports.spreadsheet import csv_text
from ionfit.studies.compare import Comparison, ExponentTable

_JSON_NAME, _JSON_SIGNATURE = "comparison.json", b'"program": "ionfit"'
_CSV_NAME, _CSV_SIGNATURE = "comparison.csv", b",reason,warnings\n"


def page(comparison: Comparison | ExponentTable) -> str:
    """Return the whole report. It draws only what the record holds, and never refits."""
    from ionfit.reports.comparison.figures import exponent_figure, residual_figure, root_figure
    from ionfit.reports.figures.style import data_uri

    if isinstance(comparison, ExponentTable):
        figure = exponent_figure(comparison)
        return render(
            "exponents.html",
            tables=tables,
            table=comparison,
            plot=figure and data_uri(figure),
            assumptions=comparison.assumptions,
            sources=merged_sources(comparison.sources),
        )
    rankings = comparison.rankings
    residuals = [residual_figure(each) for each in rankings]
    return render(
        "comparison.html",
        tables=tables,
        rankings=rankings,
        residuals=[each and data_uri(each) for each in residuals],
        maps=[each.roots and data_uri(root_figure(each.roots)) for each in rankings],
        assumptions=dict.fromkeys(line for each in rankings for line in each.assumptions),
        sources=merged_sources(source for each in rankings for source in each.sources),
    )


def check_can_write(folder: PathLike) -> None:
    """Refuse a place where writing would fail, or would overwrite a file that is not ionfit's."""
    check_can_write_page(Path(folder, REPORT_NAME))
    check_writable(Path(folder, _JSON_NAME), _JSON_SIGNATURE)
    check_writable(Path(folder, _CSV_NAME), _CSV_SIGNATURE)


def write(comparison: Comparison | ExponentTable, folder: PathLike) -> None:
    """Write the record as JSON, its table as CSV, and the page."""
    check_can_write(folder)
    rows = comparison.rows()
    table = csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
    write_atomically(Path(folder, _JSON_NAME), to_json(comparison).encode(), _JSON_SIGNATURE)
    write_atomically(Path(folder, _CSV_NAME), table.encode(errors="replace"), _CSV_SIGNATURE)
    write_page(page(comparison), Path(folder, REPORT_NAME))
