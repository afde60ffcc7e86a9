"""BibTeX for some sources: from references.bib for ionfit's own, and as it stands for a user's."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import PurePath

from ionfit.chemistry.constants import UNCITED, Source, cited, read_table
from ionfit.fitting.records import FitRecord
from ionfit.models.catalogue import MODELS
from ionfit.models.ion_interaction import MIXING, UNSYMMETRICAL_MIXING
from ionfit.reports.markup import latex

_PREFACE = """\
% The sources of work done with ionfit. Each entry has only the details that ionfit holds.
% Every number bundled with ionfit was read at second hand, not in the publication cited:
% check each entry, and the numbers that you rely on, against the original.
% A work has the same key in every export, so a paper with several needs each entry only once.
"""
_LIBRARY = "ionfit.datasets"
_LONGEST_KEY = 60


@dataclass(frozen=True)
class Work:
    """One entry of a bibliography, with its fields in LaTeX."""

    kind: str
    key: str
    fields: Mapping[str, str]


class Bibliography:
    """The works behind some sources. One source may pool several, and several may be of one."""

    def __init__(self, sources: Iterable[Source]) -> None:
        self._works: dict[str, Work] = {}
        self._notes: dict[str, dict[str, None]] = {}
        self.keys: dict[Source, tuple[str, ...]] = {}
        """BibTeX's keys for each source that has a citation."""
        own: dict[str, list[Work]] = {}
        for source in sources:
            if source.citation == UNCITED:
                continue
            if not (works := bundled().get(source.citation) or own.get(source.citation)):
                works = own[source.citation] = [self._as_it_stands(source)]
            self.keys[source] = tuple(work.key for work in works)
            for work in works:
                self._works[work.key] = work
                self._notes.setdefault(work.key, {})[source.note] = None

    def bibtex(self) -> str:
        """Return the text of a .bib file."""
        return "\n".join([_PREFACE, *map(self._entry, self._works.values())])

    def _entry(self, work: Work) -> str:
        fields = {**work.fields, "annote": _escaped(" ".join(self._notes[work.key]).strip())}
        if "author" not in fields:
            fields["key"] = _escaped(work.key)  # styles sort by it
        shown = {name: x for name, x in fields.items() if x and name not in ("sources", "label")}
        lines = "".join(f"  {name} = {{{text}}},\n" for name, text in shown.items())
        return f"@{work.kind}{{{work.key},\n{lines}}}\n"

    def _as_it_stands(self, source: Source) -> Work:
        name = unicodedata.normalize("NFKD", PurePath(source.key).name)
        words = re.findall(r"\w+(?:\.\w+)*", name.encode("ascii", "ignore").decode())
        stem = "-".join(words)[-_LONGEST_KEY:].strip("-_.") or "source"
        # BibTeX ignores case.
        taken = {key.lower() for key in (*self._works, *(work.key for work in shipped()))}
        choices = (stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2)))
        key = next(key for key in choices if key.lower() not in taken)
        return Work("misc", key, {"note": _escaped(source.citation)})


def sources_of(result: FitRecord) -> Iterator[Source]:
    """Yield the sources of the model, data and constants, and of the tables in the budget."""
    yield from result.sources
    yield from compared_tables(result)
    for earlier in result.preliminary:
        yield from sources_of(earlier)


def compared_tables(result: FitRecord) -> list[Source]:
    """Return the library's sources with which the budget was refitted."""
    named = {
        key
        for estimate in (*result.parameters.values(), *result.derived.values())
        for refit in estimate.sensitivities
        if refit.part == "source" and refit.shift is not None
        for key in refit.change.values.get("sources", ())
    }
    held = {source.key: source for source in result.sources}
    keys = (row["key"] for row in read_table("sources", _LIBRARY))
    return [held.get(key) or cited(key, _LIBRARY) for key in keys if key in named]


def short_citation(source: Source) -> str:
    """Return such as 'Rard 1979', for a legend; a user's citation as it stands."""
    if not (works := bundled().get(source.citation)):
        return source.citation
    _, is_numbered, number = source.key.partition("_ref")  # a data set of a review
    label = works[0].fields["label"] + (" and others" if len(works) > 1 else "")
    return f"{label}, ref. {number}" if is_numbered and number.isdigit() else label


@cache
def shipped() -> list[Work]:
    """Return the entries of references.bib, which has one field on each line."""
    text = (resources.files(__package__) / "references.bib").read_text(encoding="utf-8")
    return [
        Work(kind, key, dict(re.findall(r"(?m)^  (\w+) = \{(.*)\},$", body)))
        for kind, key, body in re.findall(r"(?ms)^@(\w+)\{(\S+),$(.*?)^\}", text)
    ]


@cache
def bundled() -> dict[str, list[Work]]:
    """Return the works of ionfit's sources by citation, since a user's key may be any."""
    works: dict[str, list[Work]] = {}
    for work in shipped():
        for key in work.fields.get("sources", work.key).split():
            works.setdefault(key, []).append(work)
    return {citation: works.get(key, []) for key, citation in _citations()}


def _citations() -> Iterator[tuple[str, str]]:
    for package in ("ionfit.chemistry", _LIBRARY):
        yield from ((row["key"], row["citation"]) for row in read_table("sources", package))
    of_models = [*(model.source for model in MODELS.values()), MIXING, UNSYMMETRICAL_MIXING]
    yield from ((source.key, source.citation) for source in of_models)


def _escaped(text: str) -> str:
    # BibTeX counts even escaped braces.
    return latex(text).replace(r"$\{$", r"$\lbrace$").replace(r"$\}$", r"$\rbrace$")
