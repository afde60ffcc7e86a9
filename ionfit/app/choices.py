"""What the user has said of one sheet. Each setting is filed under what it was made for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from operator import attrgetter

import numpy as np

from ionfit.datasets.dataset import Dataset
from ionfit.datasets.opening.open_file import NamedBytes
from ionfit.writing.manifest import checksum

MENUS = ("column", "unit")
NUMBERED = "unit.headers"
"""The menu that says what bare numbers in the headers are."""

_FILES_ARE_OF = {
    "density": attrgetter("conditions.system"),
    "constants": attrgetter("conditions.system.medium"),
}


class Upload(NamedBytes):
    """A file that the user has given."""

    @cached_property
    def sha256(self) -> str:
        """The name under which it is stored."""
        return checksum(self.content)


@dataclass
class Choices:
    """All that the user has said of one sheet, or of a source that has no sheets."""

    texts: dict[str, str] = field(default_factory=dict)
    """By the name of an option, or such as 'column.2' and 'unit.2' for a column's menus."""
    files: dict[str, Upload] = field(default_factory=dict)
    """By the name of the option that takes each."""
    constants: dict[str, dict[str, str]] = field(default_factory=dict)
    """By medium, as `constants.owner` names it, and then by option."""
    ticked: dict[str, bool] = field(default_factory=dict)
    """By name, the datasets that the user has ticked or unticked."""
    excluded: list[str] = field(default_factory=list)
    """The rows that the user has left out, as entries of `exclude`."""
    settings: dict[str, dict[str, str]] = field(default_factory=dict)
    """By the name of a dataset, the fields of its range and its parameters."""
    datasets: tuple[Dataset, ...] = ()
    """Those that were last read, whose names the last three use."""

    def follow(self, datasets: tuple[Dataset, ...]) -> None:
        """Keep what was said of each dataset with its rows, whatever they are now called."""
        by_name = {dataset.name: dataset for dataset in datasets}
        for old in self.datasets:
            same, namesake = _with_values_of(old, datasets), by_name.get(old.name)
            if namesake is None:
                if len(same) == 1:
                    self._move(old.name, same[0].name)
            elif namesake not in same and namesake.subject != old.subject:
                self._move(old.name, None)  # its name has passed to other data
        self.datasets = datasets or self.datasets

    def drop_files(self, datasets: Sequence[Dataset]) -> list[Upload]:
        """Remove and return the files of a system whose rows have given way to another's."""
        if not (datasets and self.datasets) or any(
            _with_values_of(old, datasets) for old in self.datasets
        ):
            return []
        return [
            self.files.pop(option)
            for option, subject in _FILES_ARE_OF.items()
            if option in self.files
            and {*map(subject, self.datasets)}.isdisjoint(map(subject, datasets))
        ]

    def follow_lines(self, before: Sequence[str], after: Sequence[str]) -> None:
        """Keep out the rows that are left out, wherever an edit of the cells has moved them."""
        moved = {
            f"line {old + 1}": f"line {new + 1}"
            for _, start, end, new_start, new_end in SequenceMatcher(
                None, before, after, False
            ).get_opcodes()
            if end - start == new_end - new_start
            for old, new in zip(range(start, end), range(new_start, new_end), strict=True)
        }
        entries = (entry.rpartition("=") for entry in self.excluded)
        self.excluded = [f"{name}={moved[place]}" for name, _, place in entries if place in moved]

    def follow_headers(self, before: Mapping[int, str], after: Mapping[int, str]) -> None:
        """Move each column's menus with its header, and reset those whose header has gone."""
        menus, self.texts = self.texts, {k: x for k, x in self.texts.items() if "." not in k}
        for number, header in before.items():
            places = [place for place, text in after.items() if text == header]
            # Columns that have one header, or none, are known only by their places.
            if not (header and len(places) == 1 == [*before.values()].count(header)):
                places = [number] if before == after else []
            for menu in MENUS:
                if places and (choice := menus.get(f"{menu}.{number}")):
                    self.texts[f"{menu}.{places[0]}"] = choice
        if NUMBERED in menus and {*before.values()} == {*after.values()}:
            self.texts[NUMBERED] = menus[NUMBERED]

    def _move(self, old: str, new: str | None) -> None:
        """File what was said of a dataset under another name, or under none."""
        entries = (entry.rpartition("=") for entry in self.excluded)
        renamed = ((new if name == old else name, place) for name, _, place in entries)
        self.excluded = [f"{name}={place}" for name, place in renamed if name]
        tick, settings = self.ticked.pop(old, None), self.settings.pop(old, None)
        if new and tick is not None:
            self.ticked[new] = tick
        if new and settings:
            self.settings[new] = settings


def _with_values_of(old: Dataset, datasets: Sequence[Dataset]) -> list[Dataset]:
    values = (old.readings or old).values
    return [x for x in datasets if np.array_equal((x.readings or x).values, values)]


def put(texts: dict[str, str], name: str, value: str) -> None:
    """Set a field's text. An empty one is not kept."""
    if value:
        texts[name] = value
    else:
        texts.pop(name, None)
