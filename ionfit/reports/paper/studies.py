"""The figures, tables and references of a comparison or a closest approach."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from ionfit.chemistry.tables import Source, merged_sources
from ionfit.reports.approach import words
from ionfit.reports.approach.curves import b_figure, diffusion_figure
from ionfit.reports.approach.forest import forest_figure
from ionfit.reports.comparison import tables
from ionfit.reports.comparison.figures import exponent_figure, residual_figure, root_figure
from ionfit.reports.paper.figures import Width, figure_files, for_column, suffixes
from ionfit.reports.paper.references import References
from ionfit.reports.paper.tables import Table, printed_files
from ionfit.studies.closest_approach.outcome import ClosestApproach
from ionfit.studies.compare import Comparison, ExponentTable

_Parts = Iterator[tuple[str, Figure | Table | None]]


@np.errstate(all="ignore")
def study_files(
    study: ClosestApproach | Comparison | ExponentTable, width: Width
) -> dict[str, bytes]:
    """Return the files by name. A figure of many panels or labels takes two columns."""
    sources: Sequence[Source]
    if isinstance(study, Comparison):
        parts, sources = _comparison(study), [x for each in study.rankings for x in each.sources]
    else:
        parts = _exponents(study) if isinstance(study, ExponentTable) else _distances(study)
        sources = study.sources
    files = {"references.bib": References.of(merged_sources(sources)).bibtex().encode()}
    for name, part in parts:
        if isinstance(part, Table):
            files |= printed_files(name, part)
        elif part:
            is_narrow = name.startswith("roots") or (len(part.axes) == 1 and name == "diffusion")
            files |= figure_files(name, for_column(part, width if is_narrow else "double"))
    return files


def _distances(study: ClosestApproach) -> _Parts:
    rows: list[tuple[str | None, ...]] = [
        (words.title(name), words.value(each), words.least_squares(each), each.range, each.verdict)
        for name, each in study.methods.items()
        if each.status != "no-data"
    ]
    rows += [(each.title, words.estimate(each), "", "", "") for each in study.estimates.values()]
    rows += [(f"{x.title} (quoted)", words.quoted(x), "", "", "") for x in study.quoted.values()]
    caption = f"{words.heading(study)}. ± is the total standard uncertainty."
    yield (
        "distances",
        Table(("method", "a (Å)", "least squares", "range", "verdict"), rows, caption),
    )
    yield from (("forest", forest_figure(study)), ("b-against-a", b_figure(study)))
    yield "diffusion", diffusion_figure(study)


def _comparison(comparison: Comparison) -> _Parts:
    rankings = comparison.rankings
    endings = suffixes([f"{each.data.salt} {each.data.property}" for each in rankings])
    for each, ending in zip(rankings, endings if len(rankings) > 1 else [""], strict=True):
        caption = f"The {tables.subject(each)}. {tables.score_key(each)}"
        yield f"ranking{ending}", Table(*tables.score_table(each), caption)
        yield f"residuals{ending}", residual_figure(each)
        yield f"roots{ending}", root_figure(each.roots) if each.roots else None


def _exponents(table: ExponentTable) -> _Parts:
    def cell(value: str, interval: str) -> str:
        return f"{value} ({interval})" if interval else value

    headers = ["salt", "published", *(each.range for each in table.series[0].exponents)]
    rows = [
        [
            tables.series_name(series),
            tables.published_text(series),
            *(cell(*tables.exponent_cell(each)) for each in series.exponents),
        ]
        for series in table.series
    ]
    yield "exponents", Table(headers, rows, f"{tables.EXPONENT_TITLE}. {tables.EXPONENT_KEY}")
    yield "exponents", exponent_figure(table)
