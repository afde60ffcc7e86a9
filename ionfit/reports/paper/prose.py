"""The phrases from which the sentences of a paper are made."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import takewhile
from pathlib import PurePath
from typing import Any, TypeVar

from ionfit.chemistry.solvents.solvent import NO_SOLVENT
from ionfit.chemistry.units import temperature_text
from ionfit.fitting.records import DatasetFit, all_fits
from ionfit.fitting.result import Result
from ionfit.reports.paper.markup import lowered
from ionfit.reports.paper.references import References
from ionfit.reports.paper.symbols import Notation
from ionfit.wording import as_clause, counted, listed

_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """Return the items that share a key, in their order."""
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def series(phrases: Sequence[str]) -> str:
    """Join phrases that may themselves hold an 'and'."""
    if len(phrases) > 1 and any(" and " in phrase for phrase in phrases):
        return f"{', '.join(phrases[:-1])}, and {phrases[-1]}"
    return listed(phrases)


def clauses(phrases: Sequence[str]) -> str:
    """Join phrases that may themselves hold a comma."""
    if len(phrases) > 1 and any(", " in phrase for phrase in phrases):
        return f"{'; '.join(phrases[:-1])}; and {phrases[-1]}"
    return series(phrases)


def meaning(title: str) -> str:
    """Return such as 'the exponent'; nothing for the title of a user's parameter that has none."""
    if title == "parameter":
        return ""
    return title if re.match(r"[A-Z]\w+'s ", title) else f"the {title}"


def needs_file_name(fit: DatasetFit, fits: Sequence[DatasetFit]) -> bool:
    """Tell whether only its file tells a dataset from another: a paper has no other use for it."""
    alike = sum(subject([other], in_full=True) == subject([fit], in_full=True) for other in fits)
    return fit.data.origin == "file" and alike > 1


def brief_subject(fits: Sequence[DatasetFit], result: Result) -> str:
    """Return the subject of some datasets, with as much as tells them from a result's others."""
    if len({_medium(fit) for fit in all_fits(result)}) > 1:
        return subject(fits, in_full=True)
    if len({fit.salt for fit in all_fits(result)}) > 1:
        return subject(fits)
    return f"the {listed(list(dict.fromkeys(map(_title, fits))))}"


def subject(fits: Sequence[DatasetFit], *, in_full: bool = False) -> str:
    """Return such as 'the conductivity of NaCl and of KCl'; in full, with the medium."""
    phrases = []
    for within in grouped(fits, lambda fit: fit.data.conditions.solvent.name).values():
        titles = {
            salt: listed(list(dict.fromkeys(map(_title, fits))))
            for salt, fits in grouped(within, lambda fit: _substance(fit, in_full)).items()
        }
        measured = [
            f"the {title} {listed([f'of {salt}' for salt in salts])}"
            if any(salts)
            else f"the {title}"
            for title, salts in grouped(titles, titles.__getitem__).items()
        ]
        phrases.append(series(measured) + (_medium(*within) if in_full else ""))
    return series(phrases)


def filled(template: str, values: Mapping[str, Any], result: Result, references: References) -> str:
    """Return a sentence with the values of a fact or a warning in it, as a paper names them."""
    fits, notation = all_fits(result), Notation.of(result)

    def datasets(names: Sequence[str]) -> str:
        named = [fit for fit in fits if fit.data.name in names]
        files = [fit.data.name for fit in named if needs_file_name(fit, fits)]
        return brief_subject(named, result) + (f" in {listed(files)}" if files else "")

    writers: Mapping[str, Callable[[Any], str]] = {
        "dataset": lambda name: datasets([name]),
        "datasets": datasets,
        "parameter": notation.__getitem__,
        "parameters": lambda names: listed([notation[name] for name in names]),
        "sources": references.cite_keys,
        "count": lambda count: counted(count, "point"),
        "cause": as_clause,
        "constants": listed,
        "parts": listed,
    }
    return template.format_map(
        {key: writers[key](value) if key in writers else value for key, value in values.items()}
    )


def with_short_names(text: str, fits: Sequence[DatasetFit]) -> str:
    """Drop the folder that all the files of these datasets share, and subscript their formulas."""
    paths = [fit.data.name.partition("#")[0] for fit in fits if fit.data.origin == "file"]
    levels = zip(*(PurePath(path).parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    for path in filter(None, paths):
        text = text.replace(path, str(PurePath(*PurePath(path).parts[shared:])))
    salts = {str(salt) for fit in fits for salt in fit.data.conditions.salts}
    return re.sub(
        rf"(?<![^\s+])(?:{'|'.join(map(re.escape, salts))})(?=[,.:;]?(?:\s|$)|\+)",
        lambda match: lowered(match[0]),
        text,
    )


def _title(fit: DatasetFit) -> str:
    return f"{fit.species} {fit.kind.title}" if fit.species else fit.kind.title


def _substance(fit: DatasetFit, in_full: bool) -> str:
    return (
        "pure " if in_full and fit.data.conditions.solvent.name == NO_SOLVENT else ""
    ) + fit.salt


def _medium(*fits: DatasetFit) -> str:
    """Return such as ' in water at 25 °C', or ' at 10 to 45 °C' for several isotherms."""
    solvents = [fit.data.conditions.solvent for fit in fits]
    ends = [end for solvent in solvents for end in solvent.temperatures]
    where = "" if solvents[0].name == NO_SOLVENT else f" in {solvents[0].title}"
    return f"{where} at {temperature_text(min(ends), max(ends))}"
