"""All that one page holds, and the changes that a user makes to it."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress

from ionfit.app import fields
from ionfit.app.choices import Upload, put
from ionfit.app.inputs import DataInput, file_name
from ionfit.app.parameters import PARTS, ParameterRow, fields_of
from ionfit.app.plan import Plan, entries_of, make_plan
from ionfit.app.runs import Runs
from ionfit.app.sources import from_file, from_library
from ionfit.app.tasks import TASKS, VIEWS
from ionfit.app.workers import Workers, own_fault
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.problem.rows import find_excluded
from ionfit.fitting.result import Result
from ionfit.notices import Remark, as_notice
from ionfit.options import FILE_OPTIONS
from ionfit.wording import listed

MOST_UPLOAD_BYTES = 10_000_000
MOST_SOURCES = 30
TOO_LARGE = (
    f"That file is over {MOST_UPLOAD_BYTES // 10**6} MB, which is the limit here. The command "
    "line takes larger ones."
)

_RANGE = tuple(option.name for option in fields.RANGE)
_FIELDS = {
    "model",
    "approach",
    *(option.name for option in fields.SETTINGS),
    *(f"{kind}.{option.name}" for kind, task in TASKS.items() for option in task.fields),
}


class Workspace:
    """What the user has said, and the plan and the jobs that follow from it."""

    def __init__(self, workers: Workers) -> None:
        self.title, self.view = "", "fit"
        self.sources: list[DataInput] = []
        self.test_data: list[DataInput] = []
        """Only for predictions to be tested against. They are never fitted."""
        self.texts: dict[str, str] = {}
        """The fields that are not empty, and are of no one dataset."""
        self.saved: dict[str, str] = {}
        """The fields as they came with a saved result."""
        self.refusals: list[str] = []
        """Why some files were not taken. Each stays until it is dismissed."""

        self.plan, self.runs = Plan(), Runs(workers)
        self.message: Remark = ""
        """Why the last change was not made."""
        self.news: list[str] = []
        """What else the last change has done."""
        self.earlier_page = ""
        """The id of the page from which this one was just opened."""
        self.unsaved = ""
        """Why it could not be saved."""
        self.unknown_rows: tuple[str, Remark] = ("", "")
        """What was last typed to leave rows out, if it named none, and why."""

    @property
    def datasets(self) -> list[Dataset]:
        """Those that are ticked."""
        return [x for source in self.sources for x in source.understood.datasets if source.uses(x)]

    @property
    def excluded(self) -> list[str]:
        """The rows that are left out, of those that the ticked datasets now have."""
        return entries_of(
            self.datasets, [x for source in self.sources for x in source.choices.excluded]
        )

    @property
    def unread(self) -> list[DataInput]:
        """The sources that give no data yet. They hold up no other."""
        return [source for source in self.sources if not source.understood.datasets]

    @property
    def lacking(self) -> str:
        """The option for want of which the fit could not be made, if any."""
        run = self.runs["fit"]
        named = as_notice(run.fault).options if run else []
        return self.plan.lacking or next(iter(named), "")

    @property
    def tests(self) -> dict[str, Dataset | None]:
        """By name, what a prediction may be tested against; None if it cannot be read yet."""
        sources = (*self.test_data, *self.sources)
        unread = dict.fromkeys(x.name for x in self.test_data if not x.understood.datasets)
        return {x.name: x for source in sources for x in source.understood.datasets} | unread

    @property
    def against(self) -> Dataset | None:
        """The one of those that is picked."""
        return self.tests.get(self.texts.get(fields.AGAINST, ""))

    @property
    def all_texts(self) -> dict[str, str]:
        """`texts`, with the range: each end is that of the first ticked dataset that has one."""
        settings = self._settings().values()
        ends = ((end, own[end]) for own in reversed(settings) for end in _RANGE if end in own)
        return self.texts | dict(ends)

    def shared_range(self, end: str) -> str:
        """Say so if an end of the range holds for datasets for which it was not set."""
        text, settings = self.all_texts.get(end), self._settings()
        owners = [name for name, own in settings.items() if own.get(end) == text]
        if not (others := [name for name in settings if name not in owners]):
            return ""
        return (
            f"This was set for {listed(owners, 2)}. Data that are fitted together have one range, "
            f"so here it also holds for {listed(others, 2)}."
        )

    def is_saved(self, row: ParameterRow) -> bool:
        """Tell whether a parameter's fields are just as they came with a saved result."""
        return all(row.texts.get(part) == self.saved.get(f"{row.prefix}.{part}") for part in PARTS)

    def refuse(self, message: Remark) -> None:
        """Keep in view why a file was not taken."""
        texts = dict.fromkeys([*self.refusals, fields.in_words(message)])
        self.refusals = list(texts)[-MOST_SOURCES:]

    def add_file(
        self, name: str, content: bytes, is_pasted: bool = False, *, is_test: bool = False
    ) -> None:
        """Add a file or a pasted table."""
        try:
            source = from_file(name, content, [*self.sources, *self.test_data], is_pasted)
        except InputError as error:
            self.refuse(error.text)
        else:
            self.add(source, is_test=is_test)

    def add(self, source: DataInput, *, is_test: bool = False) -> None:
        """Add a source, to be fitted or to test predictions against."""
        if len(self.sources) + len(self.test_data) >= MOST_SOURCES:
            raise InputError(f"A page holds at most {MOST_SOURCES} files. Remove one first.")
        if is_test:
            self.test_data.append(source)
            self.texts[fields.AGAINST] = source.name
        else:
            self.sources.append(source)
            self.texts.pop("approach", None)  # or that salt would be studied in place of these data

    def take_result(self, name: str, content: bytes) -> None:
        """Give a new page the data and the settings of a saved result, and show that as it is."""
        source, result = DataInput.of_result(Upload(file_name(name), content))
        source.choices.ticked = {dataset.name: True for dataset in source.understood.datasets}
        source.choices.excluded = [*result.settings.exclude]
        self.add(source)
        keywords = result.settings.keywords()
        for option in fields.SETTINGS:
            if (value := keywords.get(option.name)) is not None:
                self._put(option.name, fields.text_of(value))
        if result.theory.is_own:
            self.news.append(f"{source.name} was fitted with a Python function. Here are its data.")
            return
        self.texts["model"] = result.model
        for key in (chosen.replace("-", "_") for chosen in result.settings.option):
            self._put(fields.option_field(result.model, key), result.theory.options.get(key, ""))
        self.make_plan()
        self.saved = self.all_texts
        for row in self.plan.rows:
            self._put_row(row, texts := fields_of(row, result.settings))
            self.saved |= {f"{row.prefix}.{part}": text for part, text in texts.items()}
        self.make_plan()
        self.runs.ask(self)
        self.runs.adopt(result)

    def correct_cells(self, source_id: str, content: bytes) -> None:
        """Replace a pasted table."""
        if not (source := self._source(source_id)).is_file:
            raise InputError("That is no longer on the page.")
        self._say_dropped(source.correct(content))

    def add_table(self, source_id: str, option: str, name: str, content: bytes) -> None:
        """Give a source the file that an option takes, such as its densities."""
        if option not in FILE_OPTIONS:
            raise InputError("That is no longer on the page.")
        file = Upload(file_name(name), content)
        if replaced := self._source(source_id).take_table(option, file):
            self.news.append(f"{file.name} takes the place of what you typed: {listed(replaced)}.")

    def change(self, name: str, value: str) -> None:
        """Take one field's new text, or one button."""
        value, (kind, _, rest) = value.strip(), name.partition(".")
        if kind == "source":
            self._change_source(*rest.partition(".")[::2], value)
        elif name == "library":
            self._add_from_library(value)
        elif name == "test-library":
            for source in from_library(value, [*self.sources, *self.test_data]):
                self.add(source, is_test=True)
        elif name == "view" and value in VIEWS:
            self.view = value
        elif name == "use":
            self._tick(value)
        elif name == "point":
            self._leave_out(value, value not in self.excluded)
        elif name == "exclude":
            self._leave_out_by_name(fields.with_points(name, value))
        elif name == "too-large":
            self.refuse(f"{file_name(value)}: {TOO_LARGE}")
        elif name == "dismiss":
            self.refusals = [text for text in self.refusals if fields.short_id(text) != value]
        elif name == "skip" and any(model.name == value for model in self.plan.models):
            put(self.texts, f"skip.{value}", "" if f"skip.{value}" in self.texts else "yes")
        elif name == "run":
            self.runs.command(value)
        elif name in _FIELDS or name in self.plan.offers:
            self._change_field(name, value)
        else:
            raise InputError("That is no longer on the page.")

    def make_plan(self) -> None:
        """Check the fields."""
        named = [name for source in self.sources for name in source.named]
        before, is_fit = self.plan, self.view == "fit" or TASKS[self.view].needs == "fit"
        self.plan = make_plan(
            self.datasets, self.all_texts, self._settings(), self.excluded, named, is_fit=is_fit
        )
        if self.plan.errors and before.sliders and before.datasets == self.plan.datasets:
            self.plan.sliders = before.sliders  # they stay with the fit that is still shown

    def apply(self, change: Callable[["Workspace"], None]) -> None:
        """Make a change, check the fields, and start whatever the view now needs."""
        self.message, self.news, self.earlier_page, self.unknown_rows = "", [], "", ("", "")
        model, picked = self.plan.model, self.texts.get("model")
        with self.guarded():
            try:
                change(self)
            except InputError as error:
                self.message = error.text
            self._settle_test()
            self.make_plan()
            self.runs.ask(self)
            self.runs.advance()
        now = self.plan.model
        if model and now and now.name != model.name and picked == self.texts.get("model"):
            self.news.append(
                f"The model is now the {now.title}, to suit these data. What you set for the "
                f"{model.title} is kept."
            )

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Show a fault of ionfit's own in place of any fit. The fields stay, to undo it."""
        try:
            yield
        except Exception as error:  # noqa: BLE001
            self.plan = replace(self.plan, errors={"": own_fault(error)})
            self.runs.forget()

    def _settings(self) -> dict[str, dict[str, str]]:
        """Return the very settings of each ticked dataset, by its name."""
        return {
            x.name: source.choices.settings.get(x.name, {})
            for source in self.sources
            for x in source.understood.datasets
            if source.uses(x)
        }

    def _put(self, name: str, value: str) -> None:
        if name in _RANGE:
            self._put_for(self._settings(), name, value)
        else:
            put(self.texts, name, value)

    def _put_row(self, row: ParameterRow, texts: dict[str, str]) -> None:
        for part in PARTS:
            self._put_for(row.datasets, f"{row.key}.{part}", texts.get(part, ""))

    def _put_for(self, datasets: Iterable[str], name: str, value: str) -> None:
        for source in self.sources:
            for dataset in source.understood.datasets:
                if dataset.name in datasets:
                    put(own := source.choices.settings.setdefault(dataset.name, {}), name, value)
                    if not own:
                        del source.choices.settings[dataset.name]

    def _change_field(self, name: str, value: str) -> None:
        prefix, _, part = name.rpartition(".")
        value = value if name == fields.AGAINST else fields.with_points(part, value)
        if row := next((row for row in self.plan.rows if row.prefix == prefix), None):
            texts = {**row.texts, part: value}
            if part == "mode":  # a parameter is held where it is
                fitted = self._fitted_value(row)
                is_held = value == "fixed" and row.parameter.declared.free and fitted is not None
                texts["value"] = f"{fitted:.5g}" if is_held else ""
            self._put_row(row, texts)
            return
        units = {dataset.concentration_unit for dataset in self.plan.datasets}
        if name in self.plan.sliders and len(units) == 1 and re.fullmatch(r"[\d.eE+-]+", value):
            value = f"{value} {units.pop() or ''}".strip()  # it must mean the same with more data
        self._put(name, value)
        if name == "approach":
            self.view = name

    def _fitted_value(self, row: ParameterRow) -> float | None:
        """Return a parameter's value in the fit that is shown, if that is of its model and data."""
        if not (self.runs.shown and self.plan.model):
            return None
        result: Result = self.runs.shown.outcome
        fitted = {(x.data.name, x.data.subject) for x in result.datasets}
        own = {(x.name, x.subject) for x in self.plan.datasets if x.name in row.datasets}
        estimate = result.parameters.get(row.parameter.name)
        is_own = result.model == self.plan.model.name and not fitted.isdisjoint(own)
        return estimate.value if estimate and is_own else None

    def _change_source(self, source_id: str, key: str, value: str) -> None:
        source = self._source(source_id)
        if key != "remove":
            self._say_dropped(source.change(key, value))
        elif source in self.test_data:
            self.test_data.remove(source)
        else:
            self.sources.remove(source)
            if not any(other.choices.datasets for other in self.sources):  # the page looks fresh
                self.texts, self.saved, self.view = {}, {}, "fit"
                self.test_data = self.test_data if self.sources else []
                self.runs.forget()
        if key in ("remove", "sheet") and source not in self.test_data:
            self.runs.hide_earlier()

    def _say_dropped(self, files: list[Upload]) -> None:
        self.news += [f"{x.name} was given for other data, and so is removed." for x in files]

    def _add_from_library(self, choice: str) -> None:
        for source in from_library(choice, self.sources):
            self.add(source)
            self.test_data = [x for x in self.test_data if x.name != source.name]

    def _settle_test(self) -> None:
        """Keep the picker on its data when they are read anew, and drop a pick that has gone."""
        if (picked := self.texts.get(fields.AGAINST, "")) not in (tests := self.tests):
            alike = (x for x in tests if x.partition("#")[0] == picked.partition("#")[0])
            own = (
                x.name for s in self.test_data if s.name == picked for x in s.understood.datasets
            )
            put(self.texts, fields.AGAINST, next(own, "") or next(alike, ""))

    def _tick(self, name: str) -> None:
        for source in self.sources:
            for dataset in source.understood.datasets:
                if dataset.name == name:
                    source.choices.ticked[name] = not source.uses(dataset)

    def _leave_out(self, entry: str, is_out: bool = True) -> None:
        for source in self.sources:
            if entry in source.rows:
                others = [other for other in source.choices.excluded if other != entry]
                source.choices.excluded = [*others, entry] if is_out else others

    def _leave_out_by_name(self, text: str) -> None:
        """Treat the rows that a text names as if each had been clicked."""
        try:
            masks = find_excluded(self.datasets, [text] if text else [])
        except InputError as error:
            self.unknown_rows = text, error.text
            return
        for dataset in self.datasets:
            for place in compress(dataset.places, masks.get(dataset.name, ())):
                self._leave_out(f"{dataset.name}={place}")

    def _source(self, source_id: str) -> DataInput:
        for source in (*self.sources, *self.test_data):
            if source.id == source_id:
                return source
        raise InputError("That file is no longer on the page.")
