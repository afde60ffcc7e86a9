"""What came of reading a file: its datasets, the series that cannot be read, and its doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ionfit.chemistry.conditions import Medium
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.opening.open_file import Contents
from ionfit.datasets.reader.columns import Columns
from ionfit.datasets.reader.layouts import Layout
from ionfit.errors import InputError, gathered
from ionfit.notices import Notice, caution
from ionfit.wording import counted

_MOST_CAUSES = 8


@dataclass(frozen=True)
class Entry:
    """One dataset of a file, or why it cannot be read."""

    name: str
    outcome: Dataset | InputError
    stops_all: bool = False
    """Whether its fault may hold for the others too, as a doubt on what the rows are of does."""
    is_about_cells: bool = False
    """Whether its fault is a cell that is no number, whatever the column may mean."""
    medium: Medium | None = None
    """Its solvent and temperature, if the reading came far enough to tell."""


@dataclass(frozen=True)
class FileReport:
    """How a file was understood."""

    contents: Contents
    tables: list[tuple[Columns, list[Layout]]]
    entries: list[Entry]
    further: Sequence[InputError] = ()
    """What would stop it next, once its faults were mended."""

    @property
    def faults(self) -> list[InputError]:
        """Each different cause for which something cannot be read."""
        errors = (entry.outcome for entry in self.entries if isinstance(entry.outcome, InputError))
        return list(_distinct([*errors, *self.further]))

    @property
    def sound(self) -> list[Dataset]:
        """The datasets that can be read, each with a caution that names any that cannot."""
        unread = tuple(self._unread())
        return [
            replace(entry.outcome, assumed=(*entry.outcome.assumed, *unread))
            for entry in self.entries
            if isinstance(entry.outcome, Dataset)
        ]

    @property
    def is_usable(self) -> bool:
        """Whether something can be read, and no fault casts doubt on it."""
        has_sound = any(isinstance(entry.outcome, Dataset) for entry in self.entries)
        return has_sound and not any(entry.stops_all for entry in self.entries)

    def datasets(self) -> list[Dataset]:
        """Return those that can be read, or raise one error that lists all that is in the way."""
        if self.is_usable:
            return self.sound
        names = [entry.name for entry in self.entries if isinstance(entry.outcome, Dataset)]
        is_safe = names and not any(error.about == "solvent" for error in self.faults)
        advice = f"Or take only what can be read, such as '{names[0]}'." if is_safe else ""
        raise gathered(self.faults, advice, file=self.contents.name)

    def _unread(self) -> Iterator[Notice]:
        by_cause: dict[str, list[str]] = {}
        for entry in self.entries:
            if isinstance(entry.outcome, InputError):
                name = f"Part of {entry.name}" if entry.name == self.contents.name else entry.name
                by_cause.setdefault(entry.outcome.text.template, []).append(name)
        for cause, names in list(by_cause.items())[:_MOST_CAUSES]:
            yield _left_out(names, cause)
        if rest := [name for names in list(by_cause.values())[_MOST_CAUSES:] for name in names]:
            yield _left_out(rest, "'ionfit data check' gives each cause.")


def _left_out(names: Sequence[str], cause: str) -> Notice:
    first, *others = dict.fromkeys(names)
    names = [first, *(name[max(name.rfind("#"), 0) :] for name in others)]
    return caution("unread-series", names=names, cause=cause)


def _distinct(errors: Sequence[InputError]) -> Iterator[InputError]:
    """Yield the first of those errors that have one cause, or that the same options mend."""
    alike: dict[object, dict[str, InputError]] = {}
    for error in errors:
        answers = tuple((answer.option, answer.value) for answer in error.answers)
        key = answers or error.cause
        alike.setdefault(key, {}).setdefault(str(error), error)
    for first, *others in (group.values() for group in alike.values()):
        if others and not first.answers:
            more = f"The like holds in {counted(len(others), 'other place')}."
            yield InputError(f"{first.text.template} {more}", about=first.about)
        else:
            yield first
