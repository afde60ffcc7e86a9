"""The `[fit.NAME]`, `[compare.NAME]` and `[closest_approach.NAME]` tables of a study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ionfit.chemistry.units import parse_number
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.load import Loader
from ionfit.errors import InputError, unknown
from ionfit.fitting.estimates.derived import derived_quantities
from ionfit.fitting.job import Job
from ionfit.fitting.problem.parameters import parameter_names
from ionfit.fitting.problem.rows import find_excluded
from ionfit.fitting.progress import Progress
from ionfit.fitting.settings import BY_PARAMETER, Settings
from ionfit.models.catalogue import find_model
from ionfit.options import FIT_OPTIONS, OPTIONS
from ionfit.studies.closest_approach.study import prepare_salts, study_salts
from ionfit.studies.common import unknown_parameter
from ionfit.studies.compare import ComparisonJob
from ionfit.studies.compare.scores import COMPARISON_SETTINGS
from ionfit.studies.storage import AnyResult
from ionfit.studies.study_file.data import SYSTEM_KEYS, StudyData

_KEYS = {
    "fit": ("data", "model", "published", *FIT_OPTIONS),
    "compare": ("data", "models", "exponents", *COMPARISON_SETTINGS),
    "closest_approach": ("data", "exclude", "model_error"),
}
KINDS = tuple(_KEYS)

_SWITCHES = tuple(name for name, option in OPTIONS.items() if option.kind == "switch")


@dataclass(frozen=True)
class Step:
    """One job of a study, checked and ready to run."""

    name: str
    kind: str
    run: Callable[[Progress], AnyResult]
    published: Mapping[str, float] = field(default_factory=dict)
    """For a fit, values from elsewhere to set beside its own. They do not enter it."""


class JobReader:
    """Reads one table. What is wrong in one key does not keep the others from being checked."""

    def __init__(self, kind: str, name: str, entries: Mapping[str, Any], data: StudyData) -> None:
        self._kind, self._name, self._table = kind, name, f"{kind}.{name}"
        self._data, self._mistakes = data, data.mistakes
        self._entries = self._mistakes.known(self._table, entries, (*_KEYS[kind], *SYSTEM_KEYS))

    def read(self) -> Step | None:
        """Return the step, which is sound only if no mistake was recorded."""
        for key in _SWITCHES:
            self._typed(key, bool)
        settings, before = self._settings(), len(self._mistakes)
        system = self._data.system(self._table, self._entries)
        items = self._items(system, may_load=len(self._mistakes) == before)
        with self._mistakes.caught(self._table):
            if self._kind == "fit":
                return self._fit(items, settings, system)
            if self._kind == "compare":
                return self._comparison(items, settings | system)
            if items is not None:
                subjects = prepare_salts(items, settings | system)
                return Step(self._name, self._kind, partial(study_salts, subjects))
        return None

    def _typed(self, key: str, kind: type) -> Any:
        return self._mistakes.typed(self._table, self._entries, key, kind)

    def _settings(self) -> dict[str, Any]:
        """Return the sound settings. Each value of a parameter is checked by itself."""
        switches = {
            key: self._entries[key]
            for key in ("mcmc", "model_error", "budget")
            if key in self._entries
        }
        sound: dict[str, Any] = {}
        for key in [entry for entry in self._entries if entry in FIT_OPTIONS]:
            is_table = key in (*BY_PARAMETER, "option")
            given = self._typed(key, dict) or {} if is_table else self._entries[key]
            for part in [{name: x} for name, x in given.items()] if is_table else [given]:
                with self._mistakes.caught(self._table, key):
                    Settings.parse(**(switches | {key: part}))
                    sound[key] = sound.get(key, {}) | part if is_table else part
        return sound

    def _items(self, system: Mapping[str, Any], *, may_load: bool) -> list[Any] | None:
        """Return the data; None if they are missing, or cannot be read."""
        if "data" not in self._entries:
            if self._entries.get("exponents"):
                return []
            self._mistakes.add(self._table, "", "it needs data: a file, a key or a [data] table.")
            return None
        items, before = self._data.items(self._table, self._entries["data"]), len(self._mistakes)
        if items is None or not may_load:
            return None
        # A salt may have no data, and still have a closest approach.
        for item in () if self._kind == "closest_approach" else items:
            try:
                Loader.parse(system).load(item)
            except InputError as error:
                self._mistakes.add(self._table, "data", error.text.template + self._data.hint(item))
        return items if len(self._mistakes) == before else None

    def _is_model(self, key: str, name: Any, option: Mapping[str, Any] | None = None) -> bool:
        with self._mistakes.caught(self._table, key):
            if not isinstance(name, str):
                raise InputError(f"a model is named in quotes, not as {name!r:.40}.")
            find_model(name, option)
            return True
        return False

    def _fit(
        self, items: list[Any] | None, settings: dict[str, Any], system: Mapping[str, Any]
    ) -> Step | None:
        published = {}
        for name, value in (self._typed("published", dict) or {}).items():
            with self._mistakes.caught(self._table, "published"):
                published[name] = parse_number(value, name)
        if (model := self._entries.get("model")) is None:
            raise InputError("it needs a model; 'ionfit models' lists them.")
        if not self._is_model("model", model):
            return None
        options = settings.get("option", {}).items()
        are_sound = [self._is_model("option", model, {key: value}) for key, value in options]
        if not all(are_sound) or items is None:
            return None
        job = Job.prepare(items, model, {**settings, **system})
        if not self._has_sound_names(job):
            return None
        problem = job.build_problem()
        names = [
            *(s.name for s in problem.parameters),
            *(q.name for q in derived_quantities(problem)),
        ]
        for name in (candidate for candidate in published if candidate not in names):
            self._mistakes.add(self._table, "published", unknown("parameter", name, names))
        return Step(self._name, self._kind, job.run, published)

    def _has_sound_names(self, job: Job) -> bool:
        """Record every unknown parameter and row, where a fit would stop at the first."""
        before, datasets = len(self._mistakes), job.datasets
        for entry in job.settings.exclude:
            with self._mistakes.caught(self._table, "exclude"):
                find_excluded(datasets, [entry])
        if all(_suits(job, dataset) for dataset in datasets):
            known = parameter_names(job.model, datasets, job.settings)
            for key in (*BY_PARAMETER, "free"):
                for name in (
                    candidate for candidate in getattr(job.settings, key) if candidate not in known
                ):
                    self._mistakes.add(self._table, key, unknown_parameter(name, known))
        return len(self._mistakes) == before

    def _comparison(self, items: list[Any] | None, keywords: Mapping[str, Any]) -> Step | None:
        models = self._typed("models", list)
        are_sound = [self._is_model("models", name) for name in models or ()]
        if not all(are_sound) or items is None:
            return None
        exponents = self._entries.get("exponents")
        job = ComparisonJob.prepare(items, models, {**keywords, "exponents": exponents})
        return Step(self._name, self._kind, job.run)


def _suits(job: Job, dataset: Dataset) -> bool:
    return dataset.kind in job.model.predicts(dataset.conditions)
