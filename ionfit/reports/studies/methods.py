"""The methods of each kind of study, which say once what its fits have in common."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain

from ionfit.chemistry.constants import Source
from ionfit.fitting.result import Result
from ionfit.models.catalogue import MODELS
from ionfit.notices import Notice, Terms
from ionfit.reports.document import Block, Citation, Equation, Inline, Name, References, Section
from ionfit.reports.markup import lowered, symbols
from ionfit.reports.methods.bibliography import sources_of
from ionfit.reports.methods.names import paper_names
from ionfit.reports.methods.terms import Sentence
from ionfit.reports.methods.text import blocks, statement, topics
from ionfit.studies.batch.records import Batch
from ionfit.studies.closest_approach.agreement import CRITERION
from ionfit.studies.closest_approach.diffusion import ACTIVITY_RANGE
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.closest_approach.records import ClosestApproach, Family
from ionfit.studies.compare.family import LATTICE
from ionfit.studies.compare.records import Comparison, ExponentTable, Ranking
from ionfit.studies.compare.roots import CONFIDENCE
from ionfit.studies.study import Trial
from ionfit.wording import capitalised, counted, listed

_Passage = tuple[Sentence, ...]
"""Sentences that make sense only together, such as an equation and what its symbols mean."""

_HOW_FITTED = ("model", "parameters", "data", "preliminary")
_PARTS = {
    "scatter": "the least-squares error",
    "level": "the shift from a calibration offset",
    "model": "the shift on changing the range or the model",
    "constants": "the shifts on changing the constants",
    "source": "the spread between independent tables",
    "disagreement": "the spread on leaving out one property at a time",
}


def names_of(trials: Iterable[Trial], salts: Iterable[str]) -> dict[str, str]:
    """Return what a paper prints for some salts, and for the models and parameters of some fits."""
    names = {name: symbols(name) for name in "abxABD"} | {"C0": symbols("C₀")}
    names |= {name: capitalised(model.title) for name, model in MODELS.items()}
    for result in filter(None, (trial.good_fit for trial in trials)):
        names |= paper_names(result) | {result.model: capitalised(result.theory.title)}
    return names | {salt: lowered(salt) for salt in salts}


def _described(
    every: str, results: Sequence[tuple[Inline, Result]], wanted: Sequence[str]
) -> Iterator[Block]:
    """Yield what is so of all of some fits under the title `every`, and then the rest of each."""
    said = [list(_passages(result, wanted)) for _, result in results]
    shared = [x for x in said[0] if all(x in own for own in said)] if len(said) > 1 else []
    yield Section(every, list(blocks(chain(*shared))))
    stated: list[_Passage] = []
    for (title, result), passages in zip(results, said, strict=True):
        sentences: list[Sentence] = []
        for passage in passages:
            if passage in stated:
                sentences.append("The equations are as above.")
            elif passage not in shared:
                sentences += passage
                stated += [passage] if any(isinstance(x, Equation) for x in passage) else []
        yield Section(title, list(blocks(sentences)))
        yield References(list(sources_of(result)))


def _passages(result: Result, wanted: Sequence[str]) -> Iterator[_Passage]:
    said = topics(result)
    for topic in wanted:
        sentences = tuple(said[topic])
        if topic == "model":
            yield from (sentences[:1], sentences[1:])
        elif topic == "preliminary":
            yield sentences
        else:
            yield from ((sentence,) for sentence in sentences)


def batch_methods(batch: Batch) -> Iterator[Block]:
    """Yield all that the methods of each run would say."""
    if len(batch.fits) > 1:
        yield from blocks([f"Each of {len(batch.fits)} runs was fitted by itself."])
    runs: list[tuple[Inline, Result]] = [(("Run ", Name(x)), fit) for x, fit in batch.fits.items()]
    yield from _described("Every run", runs, (*_HOW_FITTED, "uncertainty", "outcome", "cautions"))


def approach_methods(study: ClosestApproach) -> Iterator[Block]:
    """Yield how the distances were found and compared, and then each fit."""
    fits = {name: x.good_fit for name, x in study.methods.items() if x.good_fit}
    verdict = [CRITERION, *study.agreement.sentences] if len(fits) > 1 else []
    yield from blocks([*_on_distances([study]), *verdict])
    sizes = list(_on_sizes([study]))
    if quoted := tuple(source for size in study.quoted.values() for source in size.sources):
        sizes.append(("Quoted values", Citation(quoted), " were not recomputed."))
    yield from blocks(sizes)
    titled = [(capitalised(METHODS[name].title), result) for name, result in fits.items()]
    yield from _described("Every method", titled, (*_HOW_FITTED, "cautions"))


def family_methods(family: Family) -> Iterator[Block]:
    """Yield the same for several salts, method by method."""
    verdict = [CRITERION, *family.conclusions()] if family.methods else []
    yield from blocks([*_on_distances(family.salts), *verdict])
    yield from blocks(_on_sizes(family.salts))
    for name in family.methods:
        title = capitalised(METHODS[name].title)
        titled: list[tuple[Inline, Result]] = [
            ((f"{title}, ", Name(study.salt), label.removeprefix(study.salt)), result)
            for label, study in zip(family.labels, family.salts, strict=True)
            if (result := study.methods[name].good_fit)
        ]
        yield from _described(f"{title}, every salt", titled, (*_HOW_FITTED, "cautions"))


def _on_distances(studies: Sequence[ClosestApproach]) -> Iterator[Sentence]:
    distances = [distance for study in studies for distance in study.methods.values()]
    if not any(distance.good_fit for distance in distances):
        yield "No distance of closest approach could be fitted."
        return
    yield (
        "The distance of closest approach was fitted by each method that the data allow. The "
        "methods measure different things, so their values were not averaged."
    )
    budgets = [asdict(distance.budget) for distance in distances if distance.budget]
    if parts := [x for name, x in _PARTS.items() if any(y[name] is not None for y in budgets)]:
        yield (
            "Each ± is a combined standard uncertainty, for that model, property and range, and "
            f"not a 95 % interval. Where they apply, it adds in quadrature {listed(parts)}."
        )
    if any(distance.dilute_limit for distance in distances):
        yield (
            "A dilute-limit value is the median of a posterior, sampled by Markov chain Monte "
            "Carlo, whose likelihood has a Gaussian-process discrepancy that vanishes at infinite "
            "dilution."
        )
    if any(study.methods["msa"].value for study in studies):
        yield "The distance from the MSA is the mean of the diameters of the two ions."
    if any(study.methods["fuoss-hsia"].value for study in studies):
        yield (
            f"The Fuoss-Hsia equation gives {symbols('R')}, the distance within which ions are "
            "paired, which does not count in the test of agreement."
        )
    if any(scan.factor == "activity-b" for study in studies for scan in study.diffusion_scans):
        yield (
            f"For diffusion, {symbols('b')} was taken from a fit of the molar Debye-Hückel law to "
            f"the activity coefficients, if there were any, up to {ACTIVITY_RANGE}."
        )


def _on_sizes(studies: Sequence[ClosestApproach]) -> Iterator[Sentence]:
    tables: dict[str, list[Source]] = {}
    for size in (size for study in studies for size in study.estimates.values()):
        if size.value is not None and size.uncertainty is None:
            tables.setdefault(size.title, []).extend(size.sources)
    if tables:
        cited = [(", ", title, Citation(tuple(x))) for title, x in tables.items()]
        opening = "A tabulated distance is the mean of the diameters of the two ions"
        yield opening, " by one of these scales: ", cited[0][1:], *cited[1:], "."
    if any(size.uncertainty for study in studies for size in study.estimates.values()):
        yield (
            "A pooled distance is that of the Debye-Hückel law, fitted to activity coefficients "
            "that were estimated from those of other salts or from published Pitzer coefficients."
        )


def comparison_methods(comparison: Comparison) -> Iterator[Block]:
    """Yield, for each dataset, how the models were ranked, and then each fit."""
    if comparison.family:
        yield Section(comparison.family.title, exponent_methods(comparison.family))
    for ranking in comparison.rankings:
        data = ranking.data
        title = f"{capitalised(data.kind.subject)} ", Name(data.salt)
        opening = blocks([*_on_ranking(ranking), *_on_roots(ranking), *_on_doubts(ranking)])
        yield Section(title if comparison.rankings[1:] else "", opening)
        fits = [(Name(score.model), score.fit) for score in ranking.fitted if score.fit]
        yield from _described("Every model", fits, _HOW_FITTED)


def _on_ranking(ranking: Ranking) -> Iterator[Sentence]:
    data, k, n = ranking.data, symbols("k"), symbols("n")
    yield (
        f"The comparison is of {counted(len(ranking.scores), 'model')} on the same "
        f"{counted(ranking.n_points, 'point')} "
        f"({ranking.fitted_range or ranking.range}) of the {data.kind.subject} ",
        Name(data.salt),
        f" in {data.conditions.solvent}",
        Citation(data.sources),
        ".",
    )
    if failed := sum(score.has_failed for score in ranking.scores):
        yield f"Of the models, {failed} could not be fitted."
    if not ranking.fitted:
        return
    noise = "and one noise level"
    if not ranking.fitted[0].n_noise_levels:
        noise = "alone, since the stated uncertainties were taken as absolute"
    yield (
        f"The ranking is by {symbols('AICc = −2 ln L + 2k + 2k(k + 1)/(n − k − 1)')}, beside "
        f"{symbols('BIC = −2 ln L + k ln n')}, where {symbols('L')} is the maximum likelihood, {n} "
        f"the number of points, and {k} counts the free parameters {noise}."
    )
    if held_out := ranking.n_predicted:
        yield (
            f"Each model was also fitted to the {ranking.n_points - held_out} most dilute points "
            f"alone, to predict the other {held_out}."
        )


def _on_roots(ranking: Ranking) -> Iterator[Sentence]:
    if roots := ranking.roots:
        yield (
            f"A law in {symbols('√c')} and one in {symbols('c^(1/3)')}, each with "
            f"{counted(roots.n_free, 'free parameter')}, were fitted to each of "
            f"{counted(len(roots.windows), 'range')} of the whole dataset, and compared by an F "
            f"test at {100 * (1 - CONFIDENCE):.0f} %."
        )


def _on_doubts(ranking: Ranking) -> Iterator[Sentence]:
    """Yield the ranking's own warnings, and those that it takes from the best fit."""
    best = ranking.fitted[0].fit if ranking.fitted else None
    if best is None:
        yield from _stated(ranking.warnings, None)
        return
    titles = {x.model: f"the {x.fit.theory.title}" for x in ranking.fitted if x.fit}
    own = [_with_titles(x, titles) for x in ranking.warnings if x.case == "ranking"]
    taken = {notice.code for notice in ranking.warnings if notice.case != "ranking"}
    yield from _stated([*own, *(x for x in best.warnings if x.code in taken)], best)


def _with_titles(notice: Notice, titles: Mapping[str, str]) -> Notice:
    """Return a ranking's warning with the titles of its models in place of their names."""
    values = dict(notice.values)
    if "model" in values:
        values["model"] = titles[values["model"]]
    if "models" in values:
        values["models"] = [titles[name] for name in values["models"]]
    return replace(notice, values=values)


def _stated(notices: Iterable[Notice], result: Result | None) -> Iterator[Sentence]:
    for notice in notices:
        if notice.is_for_paper:
            yield statement(notice, result) if result else notice.stated(Terms())


def exponent_methods(table: ExponentTable) -> Iterator[Block]:
    """Yield how the table was made, and then the fit of each dataset with its own x."""
    own: list[tuple[Inline, Result]] = []
    for series in table.series:
        if fits := [exponent.fit for exponent in series.exponents if exponent.fit]:
            own.append((Name(series.name), max(fits, key=lambda x: x.statistics.n_points)))
    cautions = _stated(table.warnings, own[0][1] if own else None)
    yield from blocks([*_on_family(table), *cautions])
    yield from _described("Every dataset", own, _HOW_FITTED)


def _on_family(table: ExponentTable) -> Iterator[Sentence]:
    x, b_and_d = symbols("x"), f"{symbols('B')} and {symbols('D')}"
    where = f"in the range {table.range}" if table.range else "over each range of the table"
    yield f"The exponent {x} was fitted to each dataset {where}."
    found = [estimate for series in table.series for estimate in series.coefficients.values()]
    budgets = [asdict(estimate.budget) for estimate in found if estimate.budget]
    if parts := [y for name, y in _PARTS.items() if any(z[name] is not None for z in budgets)]:
        yield f"Each uncertainty is a standard one, which adds in quadrature {listed(parts)}."
        yield (
            f"The data were taken to fix {x} if its 95 % profile interval is closed, and its "
            "uncertainty is under half its value."
        )
    if table.shared and (joint := table.shared.good_fit):
        yield f"One {x} was also fitted to all the datasets, each with its own other parameters."
        yield from _stated((y for y in joint.warnings if y.code == "series-tested"), joint)
    if any(series.basis == "theory" for series in table.series):
        yield f"Where {x} is not fixed, {b_and_d} are from a fit with {symbols('x = 2')}."
    if roots := next((series.roots for series in table.series if series.roots), None):
        yield (
            f"The extended Debye-Hückel law and the cube-root law, each with "
            f"{counted(roots.n_free, 'free parameter')}, were fitted to ranges within that one, "
            f"and compared by an F test at {100 * (1 - CONFIDENCE):.0f} %."
        )
        yield "A law is said to win in the widest ranges of which it loses no part."
    if any(series.published for series in table.series):
        paper = Citation((MODELS[LATTICE].source,))
        yield "The published values", paper, " did not enter the fits."
