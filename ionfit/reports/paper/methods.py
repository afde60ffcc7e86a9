"""The methods of a fit, in prose that says what was done and nothing else."""

import re
from collections.abc import Callable, Iterator

from ionfit.chemistry.solvents import CONSTANT_KINDS
from ionfit.errors import listed
from ionfit.fitting.result import Result
from ionfit.reports import summary
from ionfit.reports.paper.markup import latex, markdown, typeset
from ionfit.reports.paper.procedure import fit_sentences
from ionfit.reports.paper.prose import (
    grouped,
    series,
    statement,
    subject,
    with_citations,
    with_error_named,
    with_short_names,
)
from ionfit.reports.paper.references import References
from ionfit.reports.paper.uncertainty import sampling_sentences, uncertainty_sentences

_OPENING = r"((?:The|These|Points?|At|In|An?) )"  # any other first word may be a name


def methods_files(result: Result, references: References) -> dict[str, bytes]:
    """Return the methods as Markdown, with Pandoc's citations, and as LaTeX."""
    key = "|".join(map(re.escape, references.keys.values())) or "(?!)"
    citation = re.compile(rf" \[((?:{key})(?:, (?:{key}))*)\]")

    def written(escape: Callable[[str], str], cite: Callable[[list[str]], str]) -> bytes:
        texts = (
            "".join(
                cite(piece.split(", ")) if place % 2 else escape(piece)
                for place, piece in enumerate(citation.split(paragraph))
            )
            for paragraph in methods(result, references)
        )
        return ("\n\n".join(texts) + "\n").encode(errors="replace")

    return {
        "methods.md": written(markdown, lambda keys: f" [@{'; @'.join(keys)}]"),
        "methods.tex": written(latex, lambda keys: f"~\\cite{{{','.join(keys)}}}"),
    }


def methods(result: Result, references: References) -> list[str]:
    """Return paragraphs on the fit, its uncertainties and its outcome, with citations as [key]."""
    fitting = [*fit_sentences(result, references, f"ionfit {result.version}")]
    fitting += dict.fromkeys(_assumptions(result, references))
    if bundled := _bundled(result):
        fitting.append(
            f"The {bundled} that come with ionfit were read at second hand, not in the original "
            "publications."
        )
    paragraphs = (
        fitting,
        *(_preliminary(earlier, references) for earlier in result.preliminary),
        [*uncertainty_sentences(result, references), *sampling_sentences(result)],
        [*_outcome(result), *dict.fromkeys(_cautions(result, references))],
    )
    texts = (with_error_named(" ".join(each), result) for each in paragraphs if each)
    return [typeset(with_short_names(text, result.datasets)) for text in texts]


def _preliminary(earlier: Result, references: References) -> list[str]:
    first, *rest = fit_sentences(earlier, references, "")
    return [f"In the preliminary fit, {first[0].lower()}{first[1:]}", *rest]


def _assumptions(result: Result, references: References) -> Iterator[str]:
    """Yield the constants of each solvent in one sentence, then whatever else was assumed."""
    fits = [fit for each in (result, *result.preliminary) for fit in each.datasets]
    lines = dict.fromkeys(line for fit in fits for line in fit.assumptions)
    for medium, own in grouped(fits, lambda fit: str(fit.data.conditions.solvent)).items():
        by_source: dict[str, list[str]] = {}
        for name, constant in own[0].data.conditions.solvent.constants.items():
            kind = CONSTANT_KINDS[name]
            value = f"{constant.value:.6g} {kind.unit}".strip()
            # A model names only the constants that it reads.
            if (line := f"For {medium}, the {kind.title} is {value} ({constant.origin}).") in lines:
                del lines[line]
                source = references.cite([constant.source]) if constant.source else " (given)"
                by_source.setdefault(source, []).append(f"a {kind.title} of {value}")
        if parts := [listed(values) + source for source, values in by_source.items()]:
            yield f"For {medium}, the calculation used {series(parts)}."
    for line in lines:
        if text := statement(line):
            yield with_citations(text, result, references)


def _bundled(result: Result) -> str:
    """Return 'data and constants', or as much of that as the fit took from ionfit's tables."""
    results = (result, *result.preliminary)
    fits = [fit for each in results for fit in each.datasets]
    of_data = {source for fit in fits for source in fit.data.sources}
    of_constants = {source for each in results for source in each.sources} - of_data
    kinds = ["data"] * any(fit.data.origin == "library" for fit in fits)
    kinds += ["constants"] * bool(of_constants - {each.theory.source for each in results})
    return " and ".join(kinds)


def _outcome(result: Result) -> Iterator[str]:
    for opening, lines in (
        ("The fit gave", summary.parameter_lines(result)),
        ("The parameters imply", summary.derived_lines(result)),
    ):
        if values := [line.statement for line in lines if line.is_number]:
            yield f"{opening} {listed(values)}."
    fits = [fit for fit in result.datasets if fit.rms_percent is not None]
    misses = [
        summary.percent(fit.rms_percent) + f" for {subject([fit])}" * (len(result.datasets) > 1)
        for fit in fits
    ]
    if misses:
        yield f"The root-mean-square deviation was {listed(misses)}."
    if pairs := [pair.rpartition(" ") for pair in summary.strong_correlations(result)]:
        each = [f"between {names} ({size})" for names, _, size in pairs]
        yield f"There is a strong correlation {series(each)}."


def _cautions(result: Result, references: References) -> Iterator[str]:
    salts = "|".join(re.escape(fit.salt) for fit in result.datasets)
    for notice in result.warnings:
        if text := statement(notice.message):
            if not result.statistics.n_free:  # then there are no errors or intervals
                text = re.sub(r", so the least-squares errors[^.]*", "", text)
            text = re.sub(rf"^(?=(?:{salts}): )", "For ", text)
            text = re.sub(
                rf"^(In the preliminary fit|For (?:{salts})): {_OPENING}?", _lowered, text
            )
            yield with_citations(text, result, references)


def _lowered(opening: re.Match[str]) -> str:
    return f"{opening[1]}, {(opening[2] or '').lower()}"
