"""From the tables of a study to its data and its jobs."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from ionfit.chemistry.properties import PREDICTED, find_property
from ionfit.chemistry.units import parse_number
from ionfit.datasets.dataset import Dataset, DatasetGroup
from ionfit.datasets.load import LibraryKey, Loader, looks_like_path
from ionfit.datasets.opening.open_file import NamedBytes
from ionfit.datasets.tables.grid import MOST_BYTES
from ionfit.errors import InputError, nearest, unknown
from ionfit.files import read_bytes
from ionfit.fitting.estimates.derived import derived_quantities
from ionfit.fitting.job import Job, unknown_parameter, usable
from ionfit.fitting.predict.against import with_dataset
from ionfit.fitting.predict.from_result import model_of, predict_from_result
from ionfit.fitting.predict.from_values import predict_from_values
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.predict.request import Points
from ionfit.fitting.problem.parameters import parameter_names
from ionfit.fitting.problem.rows import find_excluded
from ionfit.fitting.progress import Progress, silent
from ionfit.fitting.result import Result
from ionfit.fitting.settings import BY_PARAMETER, Settings
from ionfit.models.catalogue import find_model
from ionfit.options import DATA_OPTIONS, FILE_OPTIONS, FIT_OPTIONS, OPTIONS
from ionfit.studies.closest_approach.study import prepare_salts, study_salts
from ionfit.studies.compare import ComparisonJob
from ionfit.studies.compare.scores import COMPARISON_SETTINGS
from ionfit.studies.predictions import CaseJob, run_cases
from ionfit.studies.storage import AnyResult
from ionfit.validation import Keywords, Parsed, Switch, Table

_SETTINGS = {
    "fit": FIT_OPTIONS,
    "compare": COMPARISON_SETTINGS,
    "closest_approach": ("exclude", "model_error"),
}
KINDS = (*_SETTINGS, "predict")
_SYSTEM_KEYS = (*DATA_OPTIONS, *(f"{name}_rows" for name in FILE_OPTIONS))


@dataclass(frozen=True)
class Step:
    """One job of a study, checked and ready to run."""

    name: str
    kind: str
    run: Callable[[Progress], AnyResult]
    published: Mapping[str, float] = field(default_factory=dict)
    """For a fit, values from elsewhere to set beside its own. They do not enter it."""


def _model_name(given: object, key: str) -> str:
    if not isinstance(given, str):
        raise InputError(f"a model is named in quotes, not as {given!r:.40}.")
    return find_model(given).name


_ModelName = Annotated[str, Parsed(_model_name)]


@dataclass(frozen=True)
class _DataTable:
    source: str | None = None
    rows: str | None = None


@dataclass(frozen=True)
class _Files:
    """For each of `FILE_OPTIONS`, the name of a file or else its text."""

    constants: str | None = None
    constants_rows: str | None = None
    density: str | None = None
    density_rows: str | None = None
    reference: str | None = None
    reference_rows: str | None = None


@dataclass(frozen=True)
class _FitTable:
    model: _ModelName = ""
    published: Table[Annotated[float, Parsed(parse_number)]] = field(default_factory=dict)


@dataclass(frozen=True)
class _CompareTable:
    models: list[_ModelName] | None = None
    exponents: Switch = False


def _numbers(given: object, name: str) -> list[float]:
    return [parse_number(x, name) for x in (given if isinstance(given, list) else [given])]


@dataclass(frozen=True)
class _PredictTable:
    title: str = ""
    each: list[dict[str, Any]] | None = None
    """For each curve, the keys in which it differs from the rest of the table."""


@dataclass(frozen=True)
class _CaseTable:
    model: _ModelName = ""
    fit: str = ""
    set: dict[str, Any] = field(default_factory=dict)
    option: dict[str, Any] = field(default_factory=dict)
    at: dict[str, Any] = field(default_factory=dict)
    against: str = ""
    label: str = ""
    show: list[str] = field(default_factory=list)
    published: Table[Annotated[list[float], Parsed(_numbers)]] = field(default_factory=dict)


@dataclass
class StudyData:
    """The `[data.NAME]` tables of a study, with the files beside it and the library."""

    folder: Path
    named: dict[str, Dataset | DatasetGroup | None] = field(default_factory=dict)
    """None for a table that has mistakes."""
    fits: dict[str, Step | None] = field(default_factory=dict)
    """The same of the fits, from which predictions may start."""

    def define(self, name: str, table: Keywords) -> None:
        """Load a `[data.NAME]` table."""
        own, loader = table.read(_DataTable), self._loader(table)
        self.named[name] = None
        table.refuse_unknown("key")
        if ("source" in table) == ("rows" in table):
            table.refuse("", InputError("give either source, a file or a library key, or rows."))
        elif own != _DataTable():
            with table.checking("source" if own.rows is None else "rows"):
                item = self._item(own.source or "") if own.rows is None else _inline(name, own.rows)
                # A key that is wrong may be what the data cannot be read without.
                if not table.mistakes:
                    self.named[name] = loader.load_finished(item)

    def step(self, kind: str, name: str, table: Keywords) -> Step | None:
        """Return a job, which is valid only if its table is left with no mistakes."""
        if kind == "predict":
            return self._predictions(name, table)
        loader = self._loader(table)
        Settings.read(table, _SETTINGS[kind])
        items = self._items(table, None if kind == "closest_approach" else loader)
        with table.checking(""):
            if kind == "fit":
                self.fits[name] = None
                self.fits[name] = _fit(name, table, items)
                return self.fits[name]
            if kind == "compare":
                return _comparison(name, table, items)
            if items is not None:
                subjects = prepare_salts(items, _keywords(table, kind))
                return Step(name, kind, partial(study_salts, subjects))
        return None

    def _predictions(self, name: str, table: Keywords) -> Step:
        own, jobs = table.read(_PredictTable), []
        common = {key: table.take(key) for key in [*table.valid] if key not in vars(own)}
        for number, differences in enumerate(own.each or [{}], start=1):
            case = Keywords(common | differences)
            with case.checking(""):
                jobs.append(self._case(case))
            case.refuse_unknown("key", vars(own))
            for key, error in case.mistakes:
                is_own = own.each and key not in common.keys() - differences
                place = f"number {number}, {key}".removesuffix(", ")
                table.refuse(*(("each", error.at(place)) if is_own else (key, error)))
        return Step(name, "predict", partial(run_cases, own.title, list(filter(None, jobs))))

    def _case(self, table: Keywords) -> CaseJob | None:
        """Return one prediction. From given values it is quick, and so is made to check it."""
        own, max_conc = table.read(_CaseTable), table.take("max_conc")
        asked = {key: table.take(key) for key in ("property", "conc", "unit", "species", "ratio")}
        points = Points(**asked, at=own.at or None)
        self._read_files(table)
        system = {key: table.take(key) for key in DATA_OPTIONS if key not in asked}
        system = {key: value for key, value in system.items() if value is not None}
        if ("model" in table) == ("fit" in table) or (own.fit and (own.set or own.option)):
            raise InputError("give either fit, the name of a [fit] table, or model with any set.")
        with table.checking("fit"):
            if own.fit and own.fit not in self.fits:
                raise unknown("fit", own.fit, self.fits)
        with table.checking("property"):
            if points.property:
                find_property(points.property, PREDICTED)
        against = None
        with table.checking("against"):
            if own.against:
                is_named = own.against in self.named
                against = self.named[own.against] if is_named else self._item(own.against)
        step = self.fits.get(own.fit)
        if table.mistakes or (own.fit and not step) or (own.against and against is None):
            return None
        checked, described = with_dataset(points, against, max_conc, system)

        def predict(progress: Progress) -> Prediction:
            if step and isinstance(result := step.run(progress), Result):
                return predict_from_result(result, model_of(result, None), checked, described)
            settings = Settings.parse(fix=own.set, option=own.option)
            model = find_model(own.model, settings.option)
            return predict_from_values(model, checked, settings.fix, described)

        job = CaseJob(predict, own.label, own.show, own.published)
        if not step:
            job.run(silent)
        return job

    def _loader(self, table: Keywords) -> Loader:
        """Read the keys that describe data."""
        self._read_files(table)
        return Loader.read(table)

    def _read_files(self, table: Keywords) -> None:
        """Put each file's content in place of its name."""
        _check_switches(table)
        files = vars(table.read(_Files))
        for key in FILE_OPTIONS:
            file, rows = files[key], files[f"{key}_rows"]
            with table.checking(key):
                if file is not None and rows is not None:
                    raise InputError(f"give either {key} or {key}_rows.")
                if rows is not None:
                    table.valid[key] = _inline(f"{key}_rows", rows)
                elif file is not None and file not in dict(OPTIONS[key].choices):
                    table.valid[key] = self._file(file)

    def _items(self, table: Keywords, loader: Loader | None) -> list[Any] | None:
        """Return what a job's `data` stand for; None if they are missing or cannot be read.

        Without a loader they are not read: a salt may have no data, and still a closest approach.
        """
        if (given := table.take("data")) is None:
            if table.valid.get("exponents"):
                return []
            table.refuse("", InputError("it needs data: a file, a key or a [data] table."))
            return None
        names, items = given if isinstance(given, list) else [given], []
        for name in names:
            with table.checking("data"):
                if not isinstance(name, str):
                    raise InputError(
                        f"it takes text in quotes, or a list of that, not {name!r:.40}."
                    )
                items.append(self.named[name] if name in self.named else self._item(name))
        if any(item is None for item in items) or _has_mistakes(table, "data", *_SYSTEM_KEYS):
            return None
        if loader:
            for item in items:
                with table.checking("data"):
                    self._try(loader, item)
        return None if _has_mistakes(table, "data") else items

    def _try(self, loader: Loader, item: Any) -> None:
        """Load an item. An unknown key may have been meant for one of the study's own tables."""
        try:
            loader.load(item)
        except InputError as error:
            match = nearest(item, self.named, 0.75) if isinstance(item, LibraryKey) else None
            hint = f" Or did you mean the table [data.{match}]?" if match else ""
            raise InputError(error.text.template + hint) from None

    def _item(self, text: str) -> NamedBytes | LibraryKey:
        if os.path.isfile(self.folder / text):  # it tolerates any name
            return self._file(text)
        if not looks_like_path(text):
            return LibraryKey(text)
        name, _, part = text.rpartition("#") if "#" in text else (text, "", "")
        return self._file(name, part)

    def _file(self, name: str, part: str = "") -> NamedBytes:
        if "\0" in name:
            raise InputError(f"{name!r} cannot be the name of a file.")
        return NamedBytes(name, read_bytes(self.folder / name, MOST_BYTES + 1), "file", part)


def _inline(name: str, rows: str) -> NamedBytes:
    return NamedBytes(name, rows.encode(errors="replace"), "frame")


def _check_switches(table: Keywords) -> None:
    """Refuse them in the terms of TOML, which has no True or False."""
    for key, value in list(table.valid.items()):
        if key in OPTIONS and OPTIONS[key].kind == "switch" and not isinstance(value, bool):
            table.refuse(key, InputError(f"it must be true or false, not {value!r:.40}."))


def _has_mistakes(table: Keywords, *keys: str) -> bool:
    return any(mistake.key in keys for mistake in table.mistakes)


def _keywords(table: Keywords, kind: str) -> dict[str, Any]:
    """Return the valid keys that the job's Python function takes."""
    return {key: x for key, x in table.valid.items() if key in (*DATA_OPTIONS, *_SETTINGS[kind])}


def _fit(name: str, table: Keywords, items: list[Any] | None) -> Step | None:
    own = table.read(_FitTable)
    if "model" not in table:
        raise InputError("it needs a model; 'ionfit models' lists them.")
    if not own.model:
        return None
    for key, value in table.valid.get("option", {}).items():
        with table.checking("option", key):
            find_model(own.model, {key: value})
    if items is None or _has_mistakes(table, "option"):
        return None
    job, before = Job.prepare(items, own.model, _keywords(table, "fit")), len(table.mistakes)
    _check_names(job, table)
    if len(table.mistakes) > before:
        return None
    problem = job.build_problem()
    known = [parameter.name for parameter in problem.parameters]
    known += [quantity.name for quantity in derived_quantities(problem)]
    for parameter in own.published:
        if parameter not in known:
            table.refuse("published", unknown("parameter", parameter, known))
    return Step(name, "fit", cache(job.run), own.published)


def _check_names(job: Job, table: Keywords) -> None:
    """Record every unknown parameter and row, where a fit would stop at the first."""
    for entry in job.settings.exclude:
        with table.checking("exclude"):
            find_excluded(job.datasets, [entry])
    if len(usable(job.model, job.datasets)) == len(job.datasets):
        known = parameter_names(job.model, job.datasets, job.settings)
        for key in (*BY_PARAMETER, "free"):
            for parameter in getattr(job.settings, key):
                if parameter not in known:
                    table.refuse(key, unknown_parameter(parameter, known))


def _comparison(name: str, table: Keywords, items: list[Any] | None) -> Step | None:
    own = table.read(_CompareTable)
    if items is None or _has_mistakes(table, "models"):
        return None
    keywords = _keywords(table, "compare") | {"exponents": own.exponents}
    return Step(name, "compare", ComparisonJob.prepare(items, own.models, keywords).run)
