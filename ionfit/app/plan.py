"""From the fields of the page to the arguments of a fit, with each mistake beside its field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ionfit.app import fields
from ionfit.app.fields import option_field
from ionfit.app.parameters import ParameterRow, joined, parameter_rows
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.job import Job, usable
from ionfit.fitting.problem.problem import Problem, suited
from ionfit.fitting.settings import Settings
from ionfit.models.base import Measure, Model
from ionfit.models.catalogue import MODELS, find_model
from ionfit.notices import Remark
from ionfit.options import Option
from ionfit.studies.first_choice import first_choice
from ionfit.validation import Keywords

_MOST_STOPS = 200


@dataclass(frozen=True)
class Slider:
    """One end of the range, among the concentrations of the rows."""

    stops: list[str]
    position: int
    default: str
    """The limit that holds while the field is empty."""


@dataclass
class Plan:
    """What the fields ask for."""

    models: list[Model] = field(default_factory=list)
    """Those that predict any of the data."""
    model: Model | None = None
    datasets: list[Dataset] = field(default_factory=list)
    """Those that the model predicts."""
    rows: list[ParameterRow] = field(default_factory=list)
    sliders: dict[str, Slider] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    """The keywords that are not about a parameter, the model or the sampling."""
    sampling: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, Remark] = field(default_factory=dict)
    """By the name of a field; '' for one that has no field."""
    lacking: str = ""
    """The option that the fit was refused for, if it has no field among the settings."""
    set_aside: dict[str, InputError] = field(default_factory=dict)
    """By name, the datasets that lack a constant, and are left out so that others can be fitted."""

    @property
    def fit_errors(self) -> set[str]:
        """The fields whose mistakes stop a fit. Those of the sampling stop only that."""
        return self.errors.keys() - {option.name for option in fields.SAMPLING}

    @property
    def offers(self) -> set[str]:
        """The names of the fields that depend on the data and the model."""
        options = self.model.known_options if self.model else ()
        return {
            *(name for row in self.rows for name in row.field_names),
            *(option_field(self.model.name, option.name) for option in options if self.model),
            *(f"skip.{model.name}" for model in self.models),
        }

    def keywords(self, *, sampled: bool) -> dict[str, Any]:
        """Return the keywords of `ionfit.fit`."""
        assert self.model
        of_model = {"option": self.model.chosen, **joined(self.rows, sampled=sampled)}
        return {**self.settings, **of_model, **(self.sampling if sampled else {})}

    def job(self, *, sampled: bool) -> Job:
        """Return the fit, just as Python and the command line prepare it."""
        assert self.model
        return Job.prepare(self.datasets, self.model.name, self.keywords(sampled=sampled))


def make_plan(
    datasets: Sequence[Dataset],
    texts: Mapping[str, str],
    by_dataset: Mapping[str, Mapping[str, str]],
    excluded: Sequence[str],
    named: Sequence[str],
    *,
    is_fit: bool,
) -> Plan:
    """Check every field and, for the view of the fit, whether the fit can be made."""
    known = (model_class() for model_class in MODELS.values())
    models = [model for model in known if usable(model, datasets)]
    if not models:
        return Plan(errors={"": "No model of ionfit fits these data."} if datasets else {})
    name = next((x.name for x in models if x.name == texts.get("model")), None)
    name = name or first_choice(models, datasets)
    chosen = {x.name: texts.get(option_field(name, x.name)) for x in MODELS[name].known_options}
    plan = Plan(models, find_model(name))
    given = Keywords(_values(texts, (*fields.SERIES, *fields.RANGE, *fields.NOISE)))
    series = Settings.read(given).series
    try:
        plan.model = find_model(name, {key: value for key, value in chosen.items() if value})
        plan.datasets = usable(plan.model, datasets)
        _set_aside(plan, plan.model)
        if not plan.datasets:
            raise InputError("With these options the model predicts none of the data.")
        settled = suited(plan.model, plan.datasets)
        plan.model.options = settled.options
        plan.rows = parameter_rows(
            settled, plan.datasets, by_dataset, [*named, *series.share, *series.law], series
        )
    except InputError as error:
        plan.errors["model"], plan.lacking = error.text, error.about
    for row in plan.rows:
        plan.errors |= row.errors()
    sampling = Keywords({"mcmc": True, **_values(texts, fields.SAMPLING)})
    Settings.read(sampling)
    plan.errors |= {key: error.text for key, error in (*given.mistakes, *sampling.mistakes)}
    plan.settings = given.valid | {"exclude": entries_of(plan.datasets, excluded)}
    plan.sampling = sampling.valid
    problem = None
    if is_fit and not plan.fit_errors:
        try:
            problem = plan.job(sampled=False).build_problem()
        except InputError as error:
            is_range = error.about in ("min_conc", "max_conc") and error.about not in texts
            name = "max_conc" if is_range else error.about
            plan.errors[name if name in texts else ""], plan.lacking = error.text, error.about
    plan.sliders = _sliders(plan.datasets if is_fit else datasets, problem)
    return plan


def _set_aside(plan: Plan, model: Model) -> None:
    """Leave out the datasets that lack a constant, if others can then be fitted."""
    if len({dataset.conditions.system for dataset in plan.datasets}) < 2:
        return
    lacking = {}
    for dataset in plan.datasets:
        try:
            model.suited_to([(dataset.conditions, dataset.kind)]).bind(
                dataset.conditions, dataset.kind
            )
        except InputError as error:
            if any(option.name == error.about for option in fields.CONSTANTS):
                lacking[dataset.name] = error
    if len(lacking) < len(plan.datasets):
        plan.set_aside, plan.lacking = lacking, next((x.about for x in lacking.values()), "")
        plan.datasets = [dataset for dataset in plan.datasets if dataset.name not in lacking]


def entries_of(datasets: Sequence[Dataset], excluded: Sequence[str]) -> list[str]:
    """Return the entries of `exclude` that concern some datasets."""
    entries = (f"{dataset.name}={place}" for dataset in datasets for place in dataset.places)
    left_out = set(excluded)
    return [entry for entry in entries if entry in left_out]


def _values(texts: Mapping[str, str], options: Sequence[Option]) -> dict[str, object]:
    return {x.name: fields.value_of(x, texts[x.name]) for x in options if x.name in texts}


def _sliders(datasets: Sequence[Dataset], problem: Problem | None) -> dict[str, Slider]:
    if not datasets or not datasets[0].conditions.scales:
        return {}
    along = Measure.along(datasets[0].conditions)
    columns = (dataset.conditions.columns.get(along.scale, ()) for dataset in datasets)
    values = np.unique(np.concatenate([*columns]))
    values = values[np.isfinite(values)]
    values = values[np.unique(np.linspace(0, len(values) - 1, _MOST_STOPS).round().astype(int))]
    stops, sliders = [f"{value:.10g} {along.unit}" for value in values], {}
    selections = [term.selection for term in problem.terms] if problem else []
    used = [x.conditions.columns.get(along.scale, ()) for x in selections]
    ends = np.concatenate([*used, values[:0]])
    ends = ends[np.isfinite(ends)] if np.isfinite(ends).any() else values
    for keyword, end, is_upper in (("min_conc", ends.min(), False), ("max_conc", ends.max(), True)):
        limits = {
            str(x) for selection in selections for x in selection.limits if x.is_upper == is_upper
        }
        default = " or ".join(sorted(limits)) or "no limit"
        sliders[keyword] = Slider(stops, int(np.abs(values - end).argmin()), default)
    return sliders
