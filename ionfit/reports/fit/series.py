"""A series as one study: its table in rounded numbers, and what holds for all of it said once."""

from collections.abc import Iterable

from ionfit.chemistry.units import temperature_text
from ionfit.fitting.records import fitted_range_text
from ionfit.fitting.series_table import SeriesTable
from ionfit.reports.document import Cell, Inline, Name, Table, columns_table
from ionfit.reports.quality import rms

_BASES = {
    "law": "the value of the fitted law in each row",
    "shared": "a value that several rows share",
    "tied": "what is derived from a law or a shared value",
}


def opening_line(series: SeriesTable) -> str:
    """Return such as 'NaCl in water at 0 to 50 °C; 8 datasets, 96 rows'."""
    states = [row.conditions for row in series.rows]
    salts = ", ".join(dict.fromkeys(state.formula for state in states))
    solvents = ", ".join(dict.fromkeys(state.solvent.title for state in states))
    if axis := series.axis:
        shares = [series.share(row) for row in series.rows]
        solvents = (
            f"{axis.main} + {min(shares):g} to {max(shares):g} {axis.basis} % {axis.cosolvent}"
        )
    temperatures = [end for state in states for end in state.solvent.temperatures]
    fits = series.fits
    rows = (
        f"{sum(row.n_points for row in series.rows)} of {sum(len(fit.data) for fit in fits)} rows"
    )
    span = temperature_text(min(temperatures), max(temperatures))
    return (
        f"{salts} in {solvents} at {span}; {len(fits)} datasets, {rows} ({fitted_range_text(fits)})"
    )


def spanning(series: SeriesTable, names: Iterable[str]) -> list[str]:
    """Return those of some parameters that have no place in the table of a series."""
    if not series.is_series:
        return list(names)
    in_rows = {row.names.get(key) for row in series.rows for key in series.varying}
    return [name for name in names if name not in in_rows]


def table(series: SeriesTable, rows_header: str = "rows") -> Table:
    """Return a row for each system, without a salt or a solvent that every row has."""
    rows = series.rows
    labels = {
        "run": [row.run for row in rows],
        "salt": [row.conditions.formula for row in rows],
        **(
            {series.axis.label: [f"{series.share(row):g}" for row in rows]}
            if series.axis
            else {"solvent": [row.conditions.solvent.title for row in rows]}
        ),
        "T (K)": [
            " to ".join(dict.fromkeys(f"{t:g}" for t in row.conditions.solvent.temperatures))
            for row in rows
        ],
    }
    columns: dict[Inline, list[Cell]] = {
        header: list(map(Name, cells)) for header, cells in labels.items() if len(set(cells)) > 1
    }
    bases = {key: _tied_basis(series, key) for key in series.varying}
    for key, basis in bases.items():
        unit = series.estimate_of(key).unit
        header = Name(key), f" ({unit})" if unit else "", f" [{basis}]" if basis else ""
        columns[header] = [row.estimates.get(key) for row in rows]
    columns[rows_header] = [row.n_points for row in rows]
    columns["rms"] = [rms(*row.fits) for row in rows]
    marks = [f"[{mark}] marks {words}" for mark, words in _BASES.items() if mark in bases.values()]
    note = f"{'; '.join(marks)}. These are not separate fits." if marks else ""
    return columns_table("series", columns, caption=note)


def _tied_basis(series: SeriesTable, key: str) -> str:
    bases = {series.basis(row, key) for row in series.rows if key in row.estimates}
    return next((basis for basis in _BASES if basis in bases), "")
