"""The document of the cube-root law over a family of salts: one table and one figure."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ionfit.fitting.records import Estimate
from ionfit.notices import remark
from ionfit.reports.document import (
    Block,
    Cell,
    Document,
    Equation,
    Figure,
    Inline,
    Items,
    Name,
    Paragraph,
    References,
    Section,
    Table,
    View,
    Warnings,
    records_table,
)
from ionfit.reports.markup import symbols
from ionfit.reports.rounding import percent, rounded
from ionfit.reports.studies.methods import exponent_methods, names_of
from ionfit.studies.compare.family_conclusion import fixes_exponent
from ionfit.studies.compare.records import ExponentTable, RootMap
from ionfit.studies.study import Finding
from ionfit.wording import listed

_NONE = "–"
_LAW = "ln f± = C0 − A c^(1/3) + B c + D c^x"
_WHERE_ASSUMED = "The report (<<out>>) lists the constants and densities that were assumed."


def exponent_document(table: ExponentTable) -> Document:
    """Return A, B, D and x for each salt, and where the cube root beats the square root."""
    blocks = [
        *family_blocks(table),
        Paragraph(remark(_WHERE_ASSUMED) if table.assumed else "", shown_in=View.TERMINAL),
        Section("Assumed", [Items(table.assumed)], shown_in=View.PAGES),
        Section("", exponent_methods(table), "methods", shown_in=View.PAPER),
        References(table.sources, shown_in=View.DRAWN),
    ]
    return Document(table.title, blocks, partial(names_of, (), [x.salt for x in table.series]))


def family_blocks(table: ExponentTable) -> Iterator[Block]:
    """Yield the conclusion first, and then the table, its cautions and the figure."""
    yield Warnings(table.conclusion, "")
    yield Equation(_LAW)
    key = " ".join(_key(table, on_paper=False))
    yield _table(table, "", key, View.TERMINAL)
    yield _table(table, "", key, View.PAGES)
    pointer = ["The methods give cautions on these results."] if table.warnings else []
    key = " ".join([*_key(table, on_paper=True), *pointer])
    caption = f"The law {symbols(_LAW.replace('C0', 'C₀'))} for each salt. {key}"
    yield _table(table, "exponents", caption, View.PAPER)
    yield Items(list(dict.fromkeys(_remarks(table))), shown_in=View.SCREEN)
    if table.warnings:
        yield Warnings("", "caution", table.warnings)
    yield Section("", _figure(table), shown_in=View.DRAWN)
    yield records_table("exponents", table.rows())


def _table(table: ExponentTable, name: str, caption: Inline, view: View) -> Table:
    """Return a row for each x. Only a page has room for every column."""
    keys = ("A", "B", "D") if view == View.TERMINAL else ("C0", "A", "B", "D")
    laws = {"cube root": "c^(1/3) wins"} | (
        {"square root": "√c wins"} if view == View.PAGES else {}
    )
    rows: list[dict[str, Cell]] = []
    for series in table.series:
        found, published, error = (
            series.coefficients,
            series.published,
            series.published_uncertainty,
        )
        rows += (
            {
                "salt": Name(series.name),
                "range": "" if table.range else exponent.range,
                **{key: _coefficient(found.get(key)) for key in keys},
                "x alone" if table.shared else "x": _exponent(exponent, is_quoted=bool(found)),
                "published x": f"{published:.2f}({100 * error:.0f})" if error else "",
                "rms (%)": percent(series.rms_percent).removesuffix(" %"),
                **{header: _won(series.roots, x) if found else "" for x, header in laws.items()},
            }
            for exponent in series.exponents
        )
    plain = records_table(name, rows, caption=caption, shown_in=view).without_empty_columns()
    headers = [Name(str(x)) if x in (*keys, "x") else x for x in plain.headers]
    return replace(plain, headers=headers)


def _coefficient(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    if estimate.fixed:
        return f"{estimate.value:.3f}"
    error = estimate.uncertainty or estimate.stderr
    if estimate.status != "determined" or estimate.value is None or not error:
        return _NONE
    return _concise(estimate.value, error) + "*" * estimate.at_least


def _concise(value: float, error: float) -> str:
    """Return '0.437(18)' or '2.5(1.1)', with any power of ten after it."""
    (number, times, power), (digits, *_) = (
        rounded(x, error, beside=max(abs(value), error)).partition(" × ") for x in (value, error)
    )
    return f"{number}({digits.lstrip('0.') or '0'}){times}{power}"


def _exponent(exponent: Finding, *, is_quoted: bool) -> str:
    """Return x with its uncertainty or, in a row that quotes no law, with its interval."""
    if exponent.has_failed:
        return "no fit"
    if is_quoted:
        return _coefficient(exponent) + ("" if fixes_exponent(exponent) else " †")
    if exponent.value is None or not exponent.interval:
        return exponent.status_text
    low, high = (f"{end:.2f}" if end else "" for end in exponent.interval)
    ends = f"{low}–{high}" if low and high else f"above {low}" if low else f"below {high}"
    value = exponent.status_text if exponent.status == "at-bound" else f"{exponent.value:.2f}"
    return f"{value} ({ends})"


def _won(roots: RootMap | None, law: str) -> str:
    if roots is None:
        return "not tested"
    spans = [f"{x.low:.2g}–{x.high:.2g}" for x in roots.ranges_won(law)]
    return ", ".join(spans) or "nowhere"


def _key(table: ExponentTable, *, on_paper: bool) -> Iterator[str]:
    bases = {series.basis for series in table.series} - {None}
    if not table.range:
        if not table.has_failed:
            yield "After each x is its 95 % profile interval."
        return
    medium = f", in {table.medium}" if table.medium else ""
    end = f" (the end of {listed(table.ends_with, 3)})" if table.ends_with and not on_paper else ""
    yield f"The range is {table.range}{end}{medium}; in the law c is in mol/L."
    if not bases:
        return
    yield "Brackets hold the combined uncertainty of the last digits; a bare A is the theory's."
    estimates = [x for y in table.series for x in (*y.coefficients.values(), *y.exponents)]
    if any(x.at_least and x.status == "determined" for x in estimates):
        yield "* marks a lower limit of it."
    if not all(fixes_exponent(x.exponents[0]) for x in table.series if x.coefficients):
        yield "† marks an x that the data do not fix" + (
            "." if table.shared else "; that row is for x = 2."
        )
    if table.shared:
        yield f"The other columns are for {'the shared x' if 'shared' in bases else 'x = 2'}."
    if units := {series.roots.concentration_unit for series in table.series if series.roots}:
        yield (
            f"A root wins where, in {' or '.join(sorted(units))}, its law of two parameters fits "
            "clearly better than the other's."
        )


def _remarks(table: ExponentTable) -> Iterator[Inline]:
    """Yield why any fit is missing."""
    if table.shared and table.shared.cause:
        yield "The shared x: ", table.shared.cause
    for series in table.series:
        yield from ((Name(series.name), ": ", x.cause) for x in series.exponents if x.cause)


def _figure(table: ExponentTable) -> Iterator[Block]:
    from ionfit.reports.studies.comparison_figures import family_figure

    yield Figure(
        "exponents",
        partial(family_figure, table),
        "The coefficients and the exponent of each salt, and the ranges in which each root wins",
        "Thick bars are one combined uncertainty either way, and thin ones 95 % intervals. An x "
        "that the data do not fix is not drawn, and hollow points are for x = 2. A coloured bar is "
        "a range to which both laws were fitted, so two can overlap.",
    )
