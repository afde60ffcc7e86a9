"""The document of a comparison of models."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from ionfit.notices import Notice, remark
from ionfit.reports.document import (
    Block,
    Cell,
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
from ionfit.reports.render.export import suffixes
from ionfit.reports.rounding import value_text
from ionfit.reports.studies.cube_root import family_blocks
from ionfit.reports.studies.methods import comparison_methods, names_of
from ionfit.studies.compare.records import (
    Comparison,
    Ranking,
    Score,
    misfit_text,
)
from ionfit.wording import counted, listed

_NONE = "–"


def comparison_document(comparison: Comparison) -> Document:
    """Return, for each dataset, which model fits best, the table, and how far to trust it."""
    rankings = comparison.rankings
    endings = suffixes([f"{ranking.data.salt} {ranking.data.property}" for ranking in rankings])
    family, sources = comparison.family, [x for ranking in rankings for x in ranking.sources]
    is_brief = bool(family and not (family.has_failed or comparison.has_chosen_models))
    in_full = ~View.TERMINAL if is_brief else View.ALL
    assumed = [notice for part in (family, *rankings) if part for notice in part.assumed]
    blocks = [
        *(family_blocks(family) if family else ()),
        Paragraph(remark(" ".join(_leaders(rankings))) if is_brief else "", shown_in=View.TERMINAL),
        *(
            Section(
                Name(ranking.data.name),
                _ranking(ranking, ending if rankings[1:] else ""),
                layout="folded" if is_brief else "plain",
                shown_in=in_full,
            )
            for ranking, ending in zip(rankings, endings, strict=True)
        ),
        Section("Assumed", [Items(list(dict.fromkeys(assumed)))], shown_in=View.SCREEN & in_full),
        records_table("ranking", comparison.rows()),
        Section("", comparison_methods(comparison), "methods", shown_in=View.PAPER),
        References([*sources, *(family.sources if family else ())], shown_in=View.DRAWN),
    ]
    scores = [score for ranking in rankings for score in ranking.scores]
    salts = [ranking.data.salt for ranking in rankings]
    return Document(comparison.title, blocks, partial(names_of, scores, salts))


def _leaders(rankings: Sequence[Ranking]) -> Iterator[str]:
    firsts = Counter(x.scores[0].model for x in rankings if x.scores[0].rank)
    if tally := [f"{model} in {count}" for model, count in firsts.most_common()]:
        yield f"Of {counted(len(rankings), 'ranking')}, the first place goes to {listed(tally)}."
    yield "The report (<<out>>) has them, and what was assumed; <<model>> prints them here."


def _warnings(notices: tuple[Notice, ...]) -> Iterator[Block]:
    if notices:
        yield Warnings("", "" if notices[0].level == "note" else "caution", notices)


def _pointer(notices: Iterable[Notice]) -> str:
    """Return the end of the caption of a table that must not be quoted without its cautions."""
    has_cautions = any(notice.level == "caution" for notice in notices)
    return " The methods give cautions on these results." if has_cautions else ""


def _ranking(ranking: Ranking, ending: str) -> Iterator[Block]:
    data, span = ranking.data, ranking.fitted_range or ranking.range
    rows = counted(len(data), "row")
    rows = f"{ranking.n_points} of {rows}" if ranking.n_points < len(data) else rows
    yield Paragraph(f"{data.kind.subject} {data.conditions}; {rows} ({span})", is_aside=True)
    yield Warnings(ranking.conclusion, "")
    caption: Inline = " ".join([ranking.range_origin, *_column_key(ranking, "row")])
    yield _score_table(ranking, "", caption, View.TERMINAL)
    yield _score_table(ranking, "", caption, View.PAGES)
    caption = (
        f"Models ranked on {counted(ranking.n_points, 'point')} ({span}) of the ",
        f"{data.kind.subject} ",
        Name(data.salt),
        f" in {data.conditions.solvent}.",
        *(f" {sentence}" for sentence in _column_key(ranking, "point")),
        _pointer(ranking.warnings),
    )
    yield _score_table(ranking, f"ranking{ending}", caption, View.PAPER)
    yield from _warnings(ranking.warnings)
    yield Items(list(_remarks(ranking)), shown_in=View.TERMINAL)
    yield Section("", _residuals(ranking, ending), shown_in=View.DRAWN)
    if roots := ranking.roots:
        key = (
            f"The square root is {roots.square_root}, and the cube root {roots.cube_root}. Each "
            f"has {counted(roots.n_free, 'free parameter')}, fitted afresh to each of "
            f"{counted(len(roots.windows), 'range')} of the whole dataset. A law wins “chiefly” in "
            "the widest ranges of which it loses no part. The better law need not be a good one."
        )
        figure = Section("", _root_map(ranking, ending), shown_in=View.DRAWN)
        yield Section("√c or c^(1/3)?", [Paragraph(roots.conclusion), figure, Paragraph(key, True)])
    yield Section("Each fit", [_fit_table(ranking)], shown_in=View.PAGES)


def _score_table(ranking: Ranking, name: str, caption: Inline, view: View) -> Table:
    """Return a row for each model. Only a page has room for the criteria themselves."""

    def misfit(rms: float | None) -> str:
        return _NONE if rms is None else misfit_text(rms, ranking.kind)

    def cells(score: Score) -> dict[str, Cell]:
        model = Name(score.model), " †" if score.n_outside else ""
        if score.has_failed:
            return {"": _NONE, "model": model, "free": None, "rms": score.status}
        numbers = {"χ²": score.chi_square} if ranking.data.uncertainty is not None else {}
        numbers |= {"AICc": score.aicc, "ΔAICc": score.delta_aicc}
        numbers |= {"BIC": score.bic, "ΔBIC": score.delta_bic}
        if view != View.PAGES:
            del numbers["AICc"], numbers["BIC"]
        return {
            "": score.rank or _NONE,
            "model": model,
            "free": score.n_free,
            "rms": misfit(score.rms),
            **{header: _NONE if x is None else f"{x:.1f}" for header, x in numbers.items()},
            "prediction": misfit(score.prediction_rms),
        }

    rows = list(map(cells, ranking.scores))
    faint = [place for place, score in enumerate(ranking.scores) if not score.rank]
    return records_table(name, rows, caption=caption, faint_rows=faint, shown_in=view)


def _column_key(ranking: Ranking, row: str) -> Iterator[str]:
    if not ranking.fitted:
        return
    noise = "count one noise level as well as the free parameters"
    if not ranking.fitted[0].n_noise_levels:
        noise = "take the stated uncertainties as absolute"
    yield f"Residuals are {ranking.residual}. AICc and BIC {noise}."
    if held_out := ranking.n_predicted:
        yield (
            f"The prediction is the rms of the {counted(held_out, f'most concentrated {row}')}, "
            f"after a fit to the other {ranking.n_points - held_out}."
        )
    if any(score.n_outside for score in ranking.scores):
        yield "† marks a model outside its range of validity."


def _doubts(score: Score) -> list[Notice]:
    """Return why it has no rank or no prediction, and its cautions but for those on its errors."""
    gaps = ("Not ranked. ", score.cause), ("No prediction. ", score.prediction_fault)
    cautions = (notice for notice in score.cautions if notice.code != "uneven-interval")
    return [*(cause.after(opening) for opening, cause in gaps if cause), *cautions]


def _remarks(ranking: Ranking) -> Iterator[Inline]:
    """Yield each doubt once, after the models that it is about."""
    models: dict[Notice, list[str]] = {}
    for score in ranking.scores:
        for notice in _doubts(score):
            models.setdefault(notice, []).append(score.model)
    for notice, names in models.items():
        yield f"{listed(names)}: ", notice


def _fit_table(ranking: Ranking) -> Table:
    rows = []
    for score in ranking.scores:
        values = [
            (Name(name), f" = {value_text(x, x.unit)}") for name, x in score.parameters.items()
        ]
        doubts = [Marked(notice, "faint") for notice in _doubts(score)]
        rows.append((Name(score.model), Lines([*values, *doubts])))
    caption = (
        "These ± are from least squares alone, and are too small to quote. 'ionfit fit' gives the "
        "combined uncertainty."
    )
    return Table("", ("", ""), rows, caption)


def _residuals(ranking: Ranking, ending: str) -> Iterator[Block]:
    from ionfit.reports.studies.comparison_figures import residual_figure

    yield Figure(
        f"residuals{ending}",
        partial(residual_figure, ranking),
        "The residuals of each model",
        "Each panel has its own scale. Noise scatters; a curve is what the model misses.",
    )


def _root_map(ranking: Ranking, ending: str) -> Iterator[Block]:
    from ionfit.reports.studies.comparison_figures import root_figure

    if ranking.roots:
        yield Figure(
            f"roots{ending}",
            partial(root_figure, ranking.roots),
            "Which law fits better, against the lower and the upper limit of the range",
        )
