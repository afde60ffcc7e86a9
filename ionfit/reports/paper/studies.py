"""The figures, tables and references of a comparison or a closest approach."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from ionfit.chemistry.tables import merged_sources
from ionfit.fitting.outcome import Notice
from ionfit.records import TableRow
from ionfit.reports.approach import words
from ionfit.reports.approach.curves import b_figure, diffusion_figure
from ionfit.reports.approach.forest import forest_figure
from ionfit.reports.comparison import tables
from ionfit.reports.comparison.figures import exponent_figure, residual_figure, root_figure
from ionfit.reports.paper.figures import Width, figure_files, for_column, suffixes
from ionfit.reports.paper.markup import typeset
from ionfit.reports.paper.prose import statement
from ionfit.reports.paper.references import References
from ionfit.reports.paper.tables import Table, csv_file, printed_files
from ionfit.studies.closest_approach.outcome import ClosestApproach
from ionfit.studies.closest_approach.tables import study_rows
from ionfit.studies.compare import Comparison, ExponentTable
from ionfit.studies.compare.outcome import Ranking

_Study = ClosestApproach | Comparison | ExponentTable
_Drawn = Iterator[tuple[str, Figure | None, Width]]


@np.errstate(all="ignore")
def study_files(study: _Study, width: Width) -> dict[str, bytes]:
    """Return the files by name."""
    files = study_text_files(study)
    for name, figure in study_figures(study, width):
        files |= figure_files(name, figure)
    return files


def study_text_files(study: _Study) -> dict[str, bytes]:
    """Return the tables and the references, by file name."""
    if isinstance(study, Comparison):
        sources = tuple(source for each in study.rankings for source in each.sources)
        files = _csv("ranking", study.rows())
        for each, ending in _with_endings(study):
            files |= printed_files(f"ranking{ending}", _ranking_table(each))
    elif isinstance(study, ExponentTable):
        sources = study.sources
        files = _csv("exponents", study.rows()) | printed_files("exponents", _exponent_table(study))
    else:
        sources = study.sources
        files = _csv("distances", study_rows(study))
        files |= printed_files("distances", _distance_table(study))
    return files | {"references.bib": References.of(merged_sources(sources)).bibtex().encode()}


def study_figures(study: _Study, width: Width) -> Iterator[tuple[str, Figure]]:
    """Yield each figure, ready to print. One of many panels or labels takes two columns."""
    return ((name, for_column(each, own)) for name, each, own in _drawn(study, width) if each)


def _drawn(study: _Study, width: Width) -> _Drawn:
    if isinstance(study, Comparison):
        for each, ending in _with_endings(study):
            yield f"residuals{ending}", residual_figure(each), "double"
            if each.roots:
                yield f"roots{ending}", root_figure(each.roots, narrow=width == "single"), width
    elif isinstance(study, ExponentTable):
        yield "exponents", exponent_figure(study), "double"
    else:
        yield "forest", forest_figure(study), "double"
        yield "b-against-a", b_figure(study), "double" if len(study.b_curves) > 1 else width
        yield "diffusion", diffusion_figure(study), width


def _with_endings(comparison: Comparison) -> Iterable[tuple[Ranking, str]]:
    rankings = comparison.rankings
    endings = suffixes([f"{each.data.salt} {each.data.property}" for each in rankings])
    return zip(rankings, endings if len(rankings) > 1 else [""], strict=True)


def _csv(name: str, rows: Sequence[TableRow]) -> dict[str, bytes]:
    return {f"{name}.csv": csv_file(Table(list(rows[0]), [list(row.values()) for row in rows]))}


def _facts(warnings: Iterable[Notice]) -> list[str]:
    return list(filter(None, (statement(each.message) for each in warnings)))


def _distance_table(study: ClosestApproach) -> Table:
    rows: list[tuple[str | None, ...]] = [
        (words.title(name), words.value(each), words.least_squares(each), each.range, each.verdict)
        for name, each in study.methods.items()
        if each.status != "no-data"
    ]
    caption = [f"{words.heading(study)}."]
    if any(each.value is not None for each in study.methods.values()):
        caption += [
            "Each ± beside a is the total standard uncertainty.",
            *study.agreement.sentences,
        ]
    if any(each.at_least for each in study.methods.values()):
        caption.append("A total marked ≥ is only a lower limit.")
    rows += [(each.title, words.estimate(each), "", "", "") for each in study.estimates.values()]
    rows += [(f"{x.title} (quoted)", words.quoted(x), "", "", "") for x in study.quoted.values()]
    if study.quoted:
        caption.append("Quoted values are from Ribeiro et al. (2006), and were not recomputed.")
    return Table(("Method", "a (Å)", "Least squares", "Range", "Verdict"), rows, " ".join(caption))


def _ranking_table(ranking: Ranking) -> Table:
    headers, rows = tables.score_table(ranking, with_criteria=False)
    caption = [f"The {tables.subject(ranking)}.", *tables.column_key(ranking)]
    caption += _facts(each for each in ranking.warnings if each.code != "no-root-map")
    return Table(headers, [[*row[:2], *map(typeset, row[2:])] for row in rows], " ".join(caption))


def _exponent_table(table: ExponentTable) -> Table:
    headers = ["Salt and its published x", *(each.range for each in table.series[0].exponents)]
    rows = [row for series in table.series for row in tables.series_rows(series)]
    caption = [f"{tables.EXPONENT_TITLE}.", tables.EXPONENT_KEY, *_facts(table.warnings)]
    return Table(headers, rows, " ".join(caption))
