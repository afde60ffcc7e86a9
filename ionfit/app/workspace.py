"""All that one page holds, and the changes that a user makes to it. The server keeps it."""

import re
import secrets
import threading
from pathlib import PurePosixPath

from ionfit.app import fields
from ionfit.app.menus import library_choices
from ionfit.app.plan import Plan, make_plan
from ionfit.app.runs import Runs
from ionfit.app.sources import Source
from ionfit.app.workers import Workers
from ionfit.datasets.contents import NamedBytes
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.loading import LibraryKey
from ionfit.errors import InputError

VIEWS = {"fit": "Fit", "compare": "Compare models", "approach": "Closest approach"}

_MOST_SOURCES = 30
_MOST_AT_FIRST = 12  # datasets of one file that are in use before the user picks any
_FIELDS = {
    "model",
    "approach",
    *(x.keyword for x in (*fields.RANGE, fields.EXCLUDE, *fields.NOISE, *fields.SAMPLING)),
}


class Workspace:
    """Hold its `lock` while using it."""

    def __init__(self, workers: Workers) -> None:
        self.id, self.lock, self.runs = secrets.token_urlsafe(12), threading.Lock(), Runs(workers)
        self.sources: list[Source] = []
        self.said: dict[str, str] = {}
        """The fields that are not empty."""
        self.in_use: dict[str, bool] = {}
        """By name, the datasets that the user has ticked or unticked."""
        self.clicked: list[str] = []
        self.named: tuple[str, ...] = ()
        self.view, self.message = "fit", ""
        self.plan: Plan = Plan()

    @property
    def datasets(self) -> list[Dataset]:
        """Those that are ticked."""
        return [
            x for source in self.sources for x in source.understood.datasets if self.uses(x, source)
        ]

    @property
    def is_readable(self) -> bool:
        """Whether every source gives data. Until then a fit would leave one out."""
        return all(source.understood.datasets for source in self.sources)

    def uses(self, dataset: Dataset, source: Source) -> bool:
        """Tell whether a dataset is ticked."""
        own = source.understood.datasets
        return self.in_use.get(dataset.name, len(own) <= _MOST_AT_FIRST or dataset is own[0])

    def add_file(self, name: str, content: bytes) -> None:
        """Add a file or a pasted table, under a name that no other has."""
        name = file_name(name)
        path, taken = PurePosixPath(name), {source.name for source in self.sources}
        numbered = (f"{path.stem}-{number}{path.suffix}" for number in range(2, _MOST_SOURCES + 3))
        name = next(each for each in (name, *numbered) if each not in taken)
        self.add(Source(NamedBytes(name, content), name))

    def add_densities(self, source_id: str, name: str, content: bytes) -> None:
        """Give a source a file of densities."""
        source = self._source(source_id)
        source.densities = NamedBytes(file_name(name), content)
        source.said.pop("density", None)
        source.read()

    def add(self, source: Source) -> None:
        """Add a source."""
        if len(self.sources) >= _MOST_SOURCES:
            raise InputError(f"A page holds at most {_MOST_SOURCES} files. Remove one first.")
        self.sources.append(source)

    def change(self, name: str, value: str) -> None:
        """Take one field's new text, or one button."""
        value, (kind, _, rest) = value.strip(), name.partition(".")
        if kind == "source":
            self._change_source(*rest.partition(".")[::2], value)
        elif name == "library":
            self._add_from_library(value)
        elif name == "view" and value in VIEWS:
            self.view = value
        elif name == "use":
            self._tick(value)
        elif name == "point":
            self._click(value)
        elif name == "run":
            self.runs.command(value, self)
        elif name in _FIELDS or name in self.plan.offers:
            self._change_field(name, value)
        else:
            raise InputError("That is no longer on the page.")

    def make_plan(self) -> None:
        """Check the fields."""
        before, self.plan = self.plan, make_plan(self.datasets, self.said, self.clicked, self.named)
        if self.plan.errors and before.sliders and before.datasets == self.plan.datasets:
            self.plan.sliders = before.sliders  # they stay with the fit that is still shown

    def settle(self) -> None:
        """Check the fields, and start whatever the view now needs."""
        self.make_plan()
        self.runs.follow(self)

    def _change_field(self, name: str, value: str) -> None:
        value = value if name == "exclude" else fields.with_point(value)
        units = {each.concentration_unit for each in self.plan.datasets}
        if name in self.plan.sliders and len(units) == 1 and re.fullmatch(r"[\d.eE+-]+", value):
            value = f"{value} {units.pop() or ''}".strip()  # it must mean the same with more data
        _put(self.said, name, value)
        if name == "approach":
            self.view = name
        prefix, _, part = name.rpartition(".")
        if part == "mode":  # a parameter is held where it is, and a held value is no start
            row = next(each for each in self.plan.rows if each.prefix == prefix)
            fitted = self.runs.fitted_value(row.slot.name)
            is_held = value == "fixed" and row.slot.declared.free and fitted is not None
            _put(self.said, f"{prefix}.value", f"{fitted:.5g}" if is_held else "")

    def _change_source(self, source_id: str, key: str, value: str) -> None:
        source = self._source(source_id)
        if key == "remove":
            self.sources.remove(source)
            names = tuple(each.name for each in source.understood.datasets)
            self.clicked = [x for x in self.clicked if x.rpartition("=")[0] not in names]
            self.in_use = {name: x for name, x in self.in_use.items() if name not in names}
            self.runs.forget()
            return
        if key == "densities":
            source.densities = None
        elif key in source.offers:
            _put(source.said, key, fields.with_point(value))
        else:
            raise InputError("That is no longer on the page.")
        source.read()

    def _add_from_library(self, choice: str) -> None:
        if all(choice not in group for group in library_choices().values()):
            raise InputError("Pick an entry of the library first.")
        key, _, temperature = choice.partition("|")
        source = Source(LibraryKey(key), key, {"temperature": temperature} if temperature else {})
        held = {(x.name, x.subject) for each in self.sources for x in each.understood.datasets}
        if twice := [x.name for x in source.understood.datasets if (x.name, x.subject) in held]:
            raise InputError(f"{twice[0]} is already here.")
        self.add(source)

    def _tick(self, name: str) -> None:
        for source in self.sources:
            for dataset in (each for each in source.understood.datasets if each.name == name):
                self.in_use[name] = not self.uses(dataset, source)
                return

    def _click(self, entry: str) -> None:
        name, _, place = entry.rpartition("=")
        if entry in self.clicked:
            self.clicked.remove(entry)
        elif any(each.name == name and place in each.places for each in self.datasets):
            self.clicked.append(entry)

    def _source(self, source_id: str) -> Source:
        for source in (each for each in self.sources if each.id == source_id):
            return source
        raise InputError("That file is no longer on the page.")


def file_name(said: str) -> str:
    """Return what to call an upload: the end of its name, as a label that leads to no file."""
    name = re.sub(r"[\x00-\x1f\x7f#=]", "_", re.split(r"[/\\]", said)[-1]).strip(" .")[-120:]
    return name or "data.txt"


def _put(said: dict[str, str], name: str, value: str) -> None:
    if value:
        said[name] = value
    else:
        said.pop(name, None)
