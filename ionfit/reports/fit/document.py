"""All that is printed, shown and exported of a fit, in order. A new block goes here."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ionfit.fitting.result import Result
from ionfit.fitting.series_table import SeriesTable
from ionfit.reports.document import (
    Block,
    Code,
    Document,
    Equation,
    Items,
    Marked,
    Name,
    Paragraph,
    References,
    Section,
    View,
    Warnings,
)
from ionfit.reports.fit import budget, plates, series, summary, tables
from ionfit.reports.methods.bibliography import sources_of
from ionfit.reports.methods.names import model_of, paper_names
from ionfit.reports.methods.notation import equation_notes
from ionfit.reports.quality import strong_correlations
from ionfit.reports.rounding import estimate_lines
from ionfit.version import __version__
from ionfit.wording import listed

_IN_FULL = View.VERBOSE | View.PAGES
_IN_DEPTH = View.REPORT | View.WORKBENCH
_MOST_SALTS_IN_TITLE, _MOST_PAIRS = 7, 12


def fit_document(result: Result) -> Document:
    """Return the document of a fit. It holds only what the result does, and never refits."""
    salts = listed(list(dict.fromkeys(fit.salt for fit in result.datasets)), _MOST_SALTS_IN_TITLE)
    table = SeriesTable(result)
    blocks = [
        Section("", _series_answer(result, table) if table.is_series else _answer(result)),
        Section("", plates.overview(result, table), shown_in=View.DRAWN),
        Section("", plates.datasets(result), shown_in=View.WORKBENCH),
        Section("", _verdict(result), name="verdict", shown_in=View.SCREEN),
        Section("", _details(result, table), shown_in=_IN_FULL),
        Section(summary.joint_title(result), _agreement(result), shown_in=_IN_FULL | View.PAPER),
        Section("Data and fit", _data(result), shown_in=View.REPORT | View.NOTEBOOK),
        Section("The state of the theory", tables.state(result), shown_in=View.VERBOSE | _IN_DEPTH),
        Section("", plates.theory(result, table), shown_in=_IN_DEPTH | View.PAPER),
        Section(
            "What moves each value",
            _budget(result, table),
            shown_in=View.VERBOSE | _IN_DEPTH,
        ),
        Section("If the model were exact", _exact(result), shown_in=View.VERBOSE | _IN_DEPTH),
        Section(_posterior_title(result), _posterior(result)),
        Section("Assumed", _reading_assumptions(result), shown_in=View.SUMMARY),
        Section("", _assumptions(result), shown_in=_IN_FULL),
        Section("", _paper(result, table), shown_in=View.PAPER),
        Section("", tables.for_programs(result, table), shown_in=View.CSV),
        Section("", _provenance(result), shown_in=View.REPORT | View.PAPER),
    ]
    title = f"{salts}: {summary.model_title(result)}"
    return Document(title, blocks, partial(paper_names, result))


def _answer(result: Result) -> Iterator[Block]:
    for name, line in summary.opening_lines(result):
        opening = Marked(Name(name), "note"), "  ", Name(line)
        yield Paragraph(opening, shown_in=View.ALL & ~View.WORKBENCH)
    lines, derived = estimate_lines(result.parameters), estimate_lines(result.derived)
    yield tables.headline(result, [*lines, *derived])
    yield replace(tables.estimates(result, lines), layout="cards")
    if not (lines or result.has_failed):
        yield Paragraph("Every parameter was fixed, so this only compares the model with the data.")
    yield replace(tables.joint(result, is_brief=True), shown_in=View.SUMMARY)
    yield Section("", tables.activity_coefficients(result), shown_in=View.TERMINAL)
    yield Paragraph(budget.brief_meaning(result), shown_in=View.SUMMARY)


def _series_answer(result: Result, table: SeriesTable) -> Iterator[Block]:
    yield Paragraph(Name(series.opening_line(table)))
    lines = estimate_lines(table.common)
    yield tables.headline(result, lines)
    yield tables.estimates(result, lines)
    yield replace(series.table(table), shown_in=View.SCREEN)
    yield Paragraph(budget.brief_meaning(result, with_cause=False), shown_in=View.SUMMARY)


def _verdict(result: Result) -> Iterator[Block]:
    verdict = Warnings(f"Verdict: {result.verdict}", result.verdict, result.warnings)
    once = summary.warnings_once(result)
    yield Paragraph(summary.sampling_line(result), shown_in=View.SUMMARY)
    yield replace(verdict, notices=[x for x in once if x.is_in_summary], shown_in=View.SUMMARY)
    yield replace(verdict, shown_in=View.VERBOSE)
    yield replace(verdict, notices=once, shown_in=View.PAGES)
    if len(once) < len(result.warnings):
        yield Section("Every warning", [Items(result.warnings)], "", "folded", shown_in=View.PAGES)


def _details(result: Result, table: SeriesTable) -> Iterator[Block]:
    """Yield what the ± means, and the values that were not fitted."""
    yield Paragraph(budget.sentence(result))
    yield Paragraph(budget.error_meaning(result), is_aside=True)
    if not table.is_series:
        yield tables.estimates(result, estimate_lines(result.derived), "Derived")
    if phrases := [part for phrase in summary.fixed_lines(result) for part in ("; ", phrase)]:
        yield Paragraph(("Fixed: ", *phrases[1:], "."), is_aside=True)


def _agreement(result: Result) -> Iterator[Block]:
    yield Section("", plates.agreement(result), shown_in=View.DRAWN)
    yield tables.joint(result)


def _data(result: Result) -> Iterator[Block]:
    yield from plates.datasets(result)
    yield Paragraph(plates.key(result), is_aside=True)
    has_activities = any(fit.activity_coefficients for fit in result.datasets)
    is_answer = has_activities and len(result.datasets) == 1
    yield Section(
        "The rows, with γ±" if has_activities else "The rows",
        (
            Section(Name(fit.data.name) if result.datasets[1:] else "", [tables.rows(fit)])
            for fit in result.datasets
        ),
        layout="plain" if is_answer else "folded",
        shown_in=View.REPORT,
    )


def _budget(result: Result, table: SeriesTable) -> Iterator[Block]:
    yield budget.table(result)
    yield from (Paragraph(remark, is_aside=True) for remark in budget.remarks(result))
    pairs = (f"{one} and {other} ({size:+.3f})" for one, other, size in strong_correlations(result))
    if strong := list(pairs):
        yield Paragraph(f"Strongly correlated: {listed(strong, _MOST_PAIRS)}.")
    for place, name in enumerate(series.spanning(table, result.parameters)):
        estimate = result.parameters[name]
        yield Section("", plates.budget(result, name, is_explained=not place), shown_in=View.PAGES)
        refits = [budget.refits(estimate)]
        yield Section(("The refits of ", Name(name)), refits, "", "folded", shown_in=View.REPORT)


def _exact(result: Result) -> Iterator[Block]:
    if budget.budgeted(result):
        lines = estimate_lines({**result.parameters, **result.derived})
        yield replace(tables.classical(result, lines), shown_in=View.VERBOSE | View.REPORT)
    yield Section("", plates.profiles(result), shown_in=View.PAGES)
    if summary.has_correlations(result):
        yield replace(tables.correlations(result), shown_in=View.REPORT)


def _posterior_title(result: Result) -> str:
    if result.sampling and result.sampling.kind == "dilute-limit":
        return "Dilute-limit value"
    return "Posterior of the exact model" if summary.has_narrow_posterior(result) else "Posterior"


def _posterior(result: Result) -> Iterator[Block]:
    if result.sampling:
        yield Paragraph(summary.sampling_line(result), shown_in=_IN_FULL)
        yield Section("", plates.corner(result), shown_in=_IN_DEPTH | View.PAPER)


def _reading_assumptions(result: Result) -> Iterator[Block]:
    yield Items(summary.reading_assumptions(result))


def _assumptions(result: Result) -> Iterator[Block]:
    assumed, theory = summary.assumptions(result), result.theory
    yield Section("Assumed", [Items(assumed)], shown_in=View.VERBOSE)
    yield Section(
        "What was assumed",
        [Items(assumed)],
        name="assumed",
        layout="folded",
        shown_in=View.WORKBENCH | View.NOTEBOOK,
    )
    options = ", ".join(f"{name}={value}" for name, value in theory.options.items())
    items = [*([f"Options: {options}."] if options else []), *assumed, *summary.bound_lines(result)]
    blocks = [Section("", _equations(result)), Items(items)]
    yield Section("Model and assumptions", blocks, shown_in=View.REPORT)


def _equations(result: Result) -> Iterator[Block]:
    if model := model_of(result):
        equations = model.equations([fit.kind for fit in result.datasets])
        yield from map(Equation, equations)
        yield Paragraph(equation_notes(model, equations), is_aside=True)
    else:
        yield Code("\n".join(result.theory.equation))


def _paper(result: Result, table: SeriesTable) -> Iterator[Block]:
    from ionfit.reports.fit import paper_tables
    from ionfit.reports.fit.phreeqc import phreeqc_text
    from ionfit.reports.methods.text import methods

    yield paper_tables.parameter_table(result)
    if table.is_series:
        yield paper_tables.series_table(table)
    yield paper_tables.data_table(result.datasets)
    yield Section("", methods(result), name="methods")
    yield from plates.supplement(result, table)
    yield Code(phreeqc_text(result) or "", "phreeqc.txt")


def _provenance(result: Result) -> Iterator[Block]:
    yield References(list(sources_of(result)))
    yield Section("To reproduce this", _reproduction(result), shown_in=View.REPORT)
    yield Section("", _study_file(result), shown_in=View.PAPER)


def _reproduction(result: Result) -> Iterator[Block]:
    from ionfit.reports.fit.reproduce import reproducing_command

    holds = "holds the data, with the constants, settings and seed:"
    if command := reproducing_command(result):
        yield Code(command)
        yield Paragraph(f"Or, from a saved result, which {holds}", is_aside=True)
    else:
        yield Paragraph(f"No single command makes this fit. A saved result {holds}", is_aside=True)
    model = f"model={result.model}" if result.theory.is_own else ""
    yield Code(f'ionfit.load_result("result.json").rerun({model})')
    if result.version != __version__:
        yield Paragraph(f"The fit was made with ionfit {result.version}.", is_aside=True)


def _study_file(result: Result) -> Iterator[Block]:
    from ionfit.reports.fit.reproduce import study_text

    if not result.theory.is_own:
        yield Code(study_text(result, None), "study.toml")
