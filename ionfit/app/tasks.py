"""Each kind of job: what the fields ask of it, and what the page offers with its outcome."""

import hashlib
import json
import re
import secrets
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, Protocol
from weakref import WeakKeyDictionary

from ionfit.app import fields, jobs
from ionfit.app.plan import Plan
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.load import LibraryKey
from ionfit.fitting.predict.records import Prediction
from ionfit.fitting.result import Result
from ionfit.fitting.storage import RESULT_NAME, to_json
from ionfit.options import OPTIONS, Option, Spelling
from ionfit.studies.closest_approach.records import ClosestApproach, Family
from ionfit.studies.compare import Comparison
from ionfit.studies.estimate.records import Estimates
from ionfit.studies.plan.records import MeasurementPlan

TEST_DATA_NAME = "against.csv"

_COMPARED_WITH = ("min_conc", "max_conc", "residuals")
_PREDICT_TAKES = {"salt", "solvent", "temperature", "property", "species", "tracer"}
_DIGESTS: WeakKeyDictionary[Dataset, str] = WeakKeyDictionary()


class Page(Protocol):
    """What a task may know of a workspace."""

    plan: Plan
    texts: dict[str, str]
    view: str

    @property
    def excluded(self) -> list[str]: ...
    @property
    def datasets(self) -> list[Dataset]: ...
    @property
    def against(self) -> Dataset | None: ...


@dataclass(frozen=True)
class Request:
    """A call for a worker: `work(*arguments, progress, **extras)`, after any fit it needs."""

    work: Callable[..., Any]
    arguments: tuple[Any, ...]
    """Datasets, and what JSON can hold."""
    command: str = ""
    """That which gives the same, to show under the outcome."""
    reads_test_data: bool = False
    extras: Mapping[str, Any] = field(default_factory=dict)
    """Such as a seed. They are for the next run, and outdate no finished one."""

    def call(self, *first: Any) -> Callable[..., Any]:
        """Return the function that takes only the progress."""
        return partial(self.work, *first, *self.arguments, **self.extras)

    @cached_property
    def key(self) -> str:
        """The same for the same question, in any process."""
        text = json.dumps(self.arguments, default=_digest, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def _digest(dataset: Dataset) -> str:
    if dataset not in _DIGESTS:
        _DIGESTS[dataset] = hashlib.sha256(to_json(dataset).encode()).hexdigest()
    return _DIGESTS[dataset]


@dataclass(frozen=True)
class Task:
    """One kind of job. With a `view` it has a place at the top, and runs whenever that is shown."""

    doing: str
    """Such as 'Fitting'."""
    ask: Callable[[Page, dict[str, str]], Request | None]
    """Is given the texts of its `fields`. It returns None while there is nothing to ask."""
    outcomes: tuple[type, ...]
    """The records that it may give. Each has a `KIND`, and a document in `reports/outputs.py`."""
    needs: Literal["data", "fit", "nothing"] = "data"
    view: str = ""
    about: str = ""
    """A sentence under its fields."""
    fields: tuple[Option, ...] = ()
    """Its messages call these options by these labels."""

    @property
    def spelling(self) -> Spelling:
        """Names options as its part of the page does."""
        return partial(fields.as_field, {option.name: option.label for option in self.fields})

    def given(self, kind: str, texts: Mapping[str, str]) -> dict[str, str]:
        """Return those of its fields that are not empty. A page has them under 'KIND.NAME'."""
        names = {option.name: f"{kind}.{option.name}" for option in self.fields}
        return {option: texts[name] for option, name in names.items() if name in texts}


def command_line(*words: str, **flags: str | list[str]) -> str:
    """Return an `ionfit` command. A list is joined by commas."""
    for name, value in flags.items():
        words += (
            f"--{name.replace('_', '-')}",
            value if isinstance(value, str) else ",".join(value),
        )
    return shlex.join(["ionfit", *words])


def _fit(page: Page, _: object) -> Request | None:
    plan = page.plan
    if not plan.model or plan.fit_errors:
        return None
    return Request(jobs.fit, (plan.datasets, plan.model.name, plan.keywords(sampled=False)))


def _sample(page: Page, _: object) -> Request | None:
    plan = page.plan
    if not plan.model or plan.errors:
        return None
    keywords = plan.keywords(sampled=True)
    extras = {
        "seed": keywords.pop("seed", secrets.randbelow(10**6)),
        "ess": keywords.pop("ess", None),
    }
    return Request(jobs.fit, (plan.datasets, plan.model.name, keywords), extras=extras)


def _draw(page: Page, _: object) -> Request | None:
    fit = _fit(page, _)
    return fit and Request(jobs.draw_all, (fit.key,))


def _compare(page: Page, _: object) -> Request | None:
    plan = page.plan
    if not plan.model or plan.errors.keys() & {*_COMPARED_WITH}:
        return None
    ticked = [model.name for model in plan.models if f"skip.{model.name}" not in page.texts]
    keywords = {key: plan.settings[key] for key in _COMPARED_WITH if key in plan.settings}
    models = None if len(ticked) == len(plan.models) else ticked
    return Request(jobs.compare, (page.datasets, models, keywords | {"exclude": page.excluded}))


def _approach(page: Page, _: object) -> Request | None:
    if "approach" in page.texts:
        salts = re.split(r"; *|, +", page.texts["approach"].strip(",;"))
        return Request(jobs.approach, ([*map(LibraryKey, salts)], {}))
    if not page.plan.model:
        return None
    return Request(jobs.approach, (page.datasets, {"exclude": page.excluded}))


def _predict(page: Page, given: dict[str, str]) -> Request | None:
    if "against" in given and page.against is None:
        return None
    shown = fields.prediction_fields(page.plan.datasets, is_test=page.against is not None)
    wanted: dict[str, Any] = {x.name: given[x.name] for x in shown if x.name in given}
    if dataset := page.against:
        # `predict` has no flags on reading, so other data go as a clean file.
        said = dict(dataset.keywords)
        is_key = dataset.origin == "library" and " " not in dataset.name
        is_named = (is_key or dataset.origin == "file") and said.keys() <= _PREDICT_TAKES
        flags = {"against": dataset.name, **said} if is_named else {"against": TEST_DATA_NAME}
        command = command_line("predict", RESULT_NAME, **flags, **wanted)
        return Request(jobs.predict, (wanted | {"against": dataset},), command, not is_named)
    if "conc" in wanted:
        wanted["conc"] = fields.numbers_in(wanted["conc"])
    states = [state.strip() for state in wanted.pop("at", "").split(";") if state.strip()]
    command = command_line(
        "predict",
        RESULT_NAME,
        *(word for state in states for word in (OPTIONS["at"].flag, state)),
        **wanted,
    )
    at = {name.strip(): values for name, _, values in (x.partition("=") for x in states)}
    return Request(jobs.predict, (wanted | {"at": at or None},), command)


def _estimate(page: Page, given: dict[str, str]) -> Request | None:
    wanted: dict[str, Any] = dict(given)
    if not (salt := wanted.pop("salt", "")):
        return None
    if "conc" in wanted:
        wanted["conc"] = fields.numbers_in(wanted["conc"])
    return Request(jobs.estimate, (salt, wanted), command_line("estimate", salt, **wanted))


def _plan(page: Page, given: dict[str, str]) -> Request | None:
    free = [row.parameter.name for row in page.plan.rows if row.is_free]
    if not (free or "for" in given):
        return None
    flags = {"for": given.get("for") or free[0], **given}
    wanted = {x.name: fields.value_of(x, flags[x.name]) for x in fields.PLAN if x.name in flags}
    arguments = (str(wanted.pop("for")), wanted)
    return Request(jobs.plan, arguments, command_line("plan", RESULT_NAME, **flags))


TASKS = {
    "fit": Task("Fitting", _fit, (Result,), view="Fit"),
    "sample": Task("Sampling", _sample, (Result,)),
    "draw": Task("Drawing", _draw, (Result,), "fit"),
    "predict": Task("Predicting", _predict, (Prediction,), "fit", fields=fields.PREDICTION),
    "compare": Task("Comparing", _compare, (Comparison,), view="Compare models"),
    "approach": Task(
        "Fitting by every method", _approach, (ClosestApproach, Family), view="Closest approach"
    ),
    "plan": Task(
        "Planning",
        _plan,
        (MeasurementPlan,),
        "fit",
        "Measure next",
        "The few measurements that would most reduce the uncertainty of one parameter of the fit.",
        fields.PLAN,
    ),
    "estimate": Task(
        "Estimating",
        _estimate,
        (Estimates,),
        "nothing",
        "Estimate",
        "Properties in water at 25 °C, from the library's tables. It needs no data of yours.",
        fields.ESTIMATE,
    ),
}
VIEWS = {kind: task.view for kind, task in TASKS.items() if task.view}
