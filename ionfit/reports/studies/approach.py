"""The document of one salt's distance of closest approach."""

from collections.abc import Iterator, Mapping
from functools import partial

from ionfit.reports.document import (
    Block,
    Cell,
    Code,
    Document,
    Figure,
    Inline,
    Items,
    Lines,
    Marked,
    Name,
    Paragraph,
    References,
    Section,
    Table,
    View,
    Warnings,
    records_table,
)
from ionfit.reports.fit.summary import assumptions
from ionfit.reports.rounding import plus_minus, quoted_interval, value_text
from ionfit.reports.studies.methods import approach_methods, names_of
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.closest_approach.records import (
    QUOTED,
    ClosestApproach,
    DiffusionScan,
    Size,
)
from ionfit.studies.study import Finding
from ionfit.wording import capitalised, listed

ERROR_MEANING = (
    "± is the combined standard uncertainty, for that model, property and range. The methods "
    "measure different things, so they are not averaged."
)
RANGE_MEANING = (
    "The values of a, from 1 to 20 Å, at which the theory meets every diffusion coefficient up to "
    "0.1 mol/L. They are tolerance bands, not confidence intervals."
)
DILUTE_MEANING = (
    "In brackets is the dilute-limit value, from a posterior that allows for the model's own "
    "error, with its standard deviation."
)


def approach_document(study: ClosestApproach) -> Document:
    """Return whether the methods agree, each one's distance, and what those rest on."""
    first, *rest = study.agreement.sentences
    fits = [distance.fit for distance in study.methods.values() if distance.fit]
    assumed = [*study.assumed, *(line for fit in fits for line in assumptions(fit))]
    blocks = [
        Warnings(first, "caution" if study.agreement.verdict == "disagree" else ""),
        Paragraph(" ".join(rest)),
        Section("", _forest(study), shown_in=View.DRAWN),
        Section("Fitted", _fitted(study), shown_in=View.SCREEN),
        Section("Agreement ranges for diffusion", _diffusion(study)),
        Section("Scans of the distance", _scans(study), shown_in=View.DRAWN),
        Section("Estimates that need no data", [_size_table(study.estimates, 2)]),
        Section(QUOTED, [_size_table(study.quoted, 1)]),
        Section("The fits", _fits(study), shown_in=View.PAGES),
        Section("Assumed", [Items(list(dict.fromkeys(assumed)))], shown_in=View.SCREEN),
        _paper_table(study),
        records_table("distances", study.rows()),
        Section("", approach_methods(study), "methods", shown_in=View.PAPER),
        References(study.sources, shown_in=View.DRAWN),
    ]
    return Document(study.title, blocks, partial(names_of, study.methods.values(), [study.salt]))


def dilute_limit(distance: Finding) -> str:
    """Return the dilute-limit value with its posterior standard deviation, in brackets."""
    found = distance.dilute_limit
    return f"[{plus_minus(found.median, found.sd)}]" if found else ""


def companions(distance: Finding) -> list[Inline]:
    """Return the parameters that go with a distance, such as 'b = 0.069 ± 0.023 kg/mol'."""
    return [(Name(name), f" = {value_text(x, x.unit)}") for name, x in distance.companions.items()]


def reasons(study: ClosestApproach) -> list[tuple[str, Inline]]:
    """Return why each method that has data gives no value."""
    return [
        (METHODS[name].title, distance.cause)
        for name, distance in study.methods.items()
        if distance.cause and distance.status != "no-data"
    ]


def cautions(study: ClosestApproach) -> Iterator[Warnings]:
    """Yield the cautions on the fits, if any, but for those that a reason already gives."""
    found = [
        (METHODS[name].title, notice)
        for name, distance in study.methods.items()
        for notice in distance.cautions
        if notice.code != distance.status
    ]
    if found:
        titles, notices = zip(*found, strict=True)
        yield Warnings("Cautions", "caution", notices, titles)


def _fitted(study: ClosestApproach) -> Iterator[Block]:
    values: list[list[Cell]] = []
    details: list[list[Cell]] = []
    for name, distance in study.methods.items():
        title, verdict = METHODS[name].title, Marked(distance.verdict or "", distance.verdict or "")
        value: Inline = Marked(distance.status_text, "faint")
        if distance.value is not None:
            value = Lines([Marked(value_text(distance), "strong"), dilute_limit(distance)])
            with_it = Lines(companions(distance))
            details.append([title, distance.model, quoted_interval(distance), with_it])
        basis = distance.n_points, distance.fitted_range, verdict if distance.verdict else ""
        values.append([title, value, *basis])
    headers = "method", "a (Å)", "rows", "range", "verdict"
    caption = ERROR_MEANING if details else ""
    if any(distance.dilute_limit for distance in study.methods.values()):
        caption += f" {DILUTE_MEANING}"
    yield Table("", headers, values, caption).without_empty_columns()
    yield Table("", ("method", "model", "95 % interval", "with"), details)
    yield Section("Without a value", [Table("", ("", ""), reasons(study))])
    yield from cautions(study)


def _paper_table(study: ClosestApproach) -> Table:
    methods = {name: x for name, x in study.methods.items() if x.status != "no-data"}
    rows: list[list[Cell]] = []
    for name, distance in methods.items():
        title = capitalised(METHODS[name].title) + (" †" if distance.verdict == "caution" else "")
        value = distance.status_text if distance.value is None else value_text(distance)
        value = f"{value} {dilute_limit(distance)}".strip()
        basis = quoted_interval(distance), distance.n_points, distance.fitted_range
        rows.append([title, value, *basis])
    for sizes, decimals, origin in ((study.estimates, 2, "no data"), (study.quoted, 1, "quoted")):
        for size in sizes.values():
            if size.value is not None:
                title = f"{capitalised(size.title)} ({origin})"
                rows.append([title, size.rounded(decimals), "", None, ""])

    caption: list[Inline] = ["Distance of closest approach of ", Name(study.salt)]
    caption.append(f" in {study.medium}.")
    if any(distance.value is not None for distance in methods.values()):
        caption.append(" Each ± is the combined standard uncertainty.")
    if any(distance.dilute_limit for distance in methods.values()):
        caption.append(f" {DILUTE_MEANING}")
    if any(distance.verdict == "caution" for distance in methods.values()):
        caption.append(" † marks a fit on which the methods give a caution.")
    if study.quoted:
        caption.append(" Quoted values are from Ribeiro et al. (2006), and were not recomputed.")
    headers: list[Inline] = ["Method", (Name("a"), " (Å)"), "95 % interval", "Points", "Range"]
    table = Table("distances", headers, rows, tuple(caption), shown_in=View.PAPER)
    return table.without_empty_columns()


def _size_table(sizes: Mapping[str, Size], decimals: int) -> Table:
    rows = [
        (size.title, size.rounded(decimals) or "none", Marked(size.basis, "faint"))
        for size in sizes.values()
    ]
    return Table("", ("", "a (Å)", ""), rows)


def _diffusion(study: ClosestApproach) -> Iterator[Block]:
    if not (scans := study.diffusion_scans):
        return
    rows = [
        {
            "thermodynamic factor": scan.title,
            "least squares (Å)": f"{scan.least_squares:.2f}" if scan.least_squares else "none",
            **{f"within {x.tolerance_percent:g} % (Å)": str(x) for x in scan.ranges},
        }
        for scan in scans
    ]
    caption = (
        f"{RANGE_MEANING} The first row goes with the fitted value; any others show how much the "
        "choice of thermodynamic factor matters. b is in L/mol."
    )
    yield records_table(
        "diffusion-ranges", rows, caption=caption, is_extra=True, shown_in=~View.CSV
    )
    yield Items(list(_limiting_rows(scans[0])))


def _limiting_rows(scan: DiffusionScan) -> Iterator[str]:
    """Yield sentences that name the rows which limit the ranges."""
    for agreement in scan.ranges:
        ends: dict[str, list[str]] = {}
        for piece in agreement.pieces:
            for end, row in (piece.low, piece.low_limited_by), (piece.high, piece.high_limited_by):
                if row:
                    ends.setdefault(row, []).append(f"{end:.2f}")
        if ends:
            parts = "; ".join(f"at {listed(places)} Å by {row}" for row, places in ends.items())
            yield f"The {agreement.tolerance_percent:g} % range is limited {parts}."
    is_empty = not all(agreement.pieces for agreement in scan.ranges)
    yield (
        f"The largest miss is least at {scan.closest:.2f} Å: {scan.closest_miss_percent:.2f} %"
        + (f", in {scan.closest_limited_by}." if is_empty else ".")
    )


def _forest(study: ClosestApproach) -> Iterator[Block]:
    from ionfit.reports.studies.approach_figures import forest_figure

    yield Figure(
        "forest",
        partial(forest_figure, study),
        "Forest plot of the distance by each method; the tables below give the numbers",
        "A hollow point does not count in the comparison. An arrowhead marks a bar that goes on.",
    )


def _scans(study: ClosestApproach) -> Iterator[Block]:
    from ionfit.reports.studies.approach_figures import b_figure, diffusion_figure

    yield Figure(
        "diffusion",
        partial(diffusion_figure, study),
        "The largest miss in the diffusion coefficient against the distance",
        title="Through the diffusion data",
        is_extra=True,
    )
    yield Figure(
        "b-against-a",
        partial(b_figure, study),
        "Curves of b against a, one for each row",
        "Along a curve, the Debye-Hückel law passes exactly through one row. Were the law and the "
        "data exact, all would cross in one point. Rounding scatters the steep curves of the "
        "dilute rows.",
        title="b against a",
        is_extra=True,
    )


def _fits(study: ClosestApproach) -> Iterator[Block]:
    from ionfit.reports.fit.figures import small_fit_figure
    from ionfit.reports.fit.reproduce import reproducing_command

    results = [distance.fit for distance in study.methods.values() if distance.fit]
    panels = [
        Figure(
            "",
            partial(small_fit_figure, fit),
            f"The {fit.kind.subject} {fit.salt}, with the fitted curve and residuals",
            Name(fit.data.name),
            title=f"{fit.property}, {result.model}",
        )
        for result in results
        for fit in result.datasets
    ]
    yield Section("", panels, layout="panels")
    if commands := list(filter(None, map(reproducing_command, results))):
        hint = "Each fit by itself, with its whole budget, and to try another range:"
        yield from (Paragraph(hint, is_aside=True), Code("\n".join(commands)))
