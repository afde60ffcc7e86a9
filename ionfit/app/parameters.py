"""The rows of the table of parameters, and the keywords that they stand for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ionfit.app.fields import short_id
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.problem.parameters import (
    FitParameter,
    offered_parameters,
    own_settings,
    with_settings,
)
from ionfit.fitting.series import Series
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model
from ionfit.notices import Notice

PARTS = ("mode", "value", "start", "low", "high", "prior", "constraint")


@dataclass(frozen=True)
class ParameterRow:
    """One parameter, with the texts of its fields."""

    parameter: FitParameter
    key: str
    """Of the model and the parameter. Each dataset that it serves keeps 'KEY.PART'."""
    datasets: tuple[str, ...]
    texts: Mapping[str, str]
    """By part."""

    @property
    def prefix(self) -> str:
        """Of the names of its fields. It is tied to the first dataset that it serves."""
        return f"parameter.{short_id(self.key, self.datasets[0])}"

    @property
    def field_names(self) -> list[str]:
        """The names of its fields on the page."""
        return [f"{self.prefix}.{part}" for part in PARTS]

    @property
    def is_free(self) -> bool:
        """Whether it is to be fitted."""
        return self.texts.get("mode", "free" if self.parameter.declared.free else "fixed") == "free"

    def keywords(self, *, sampled: bool) -> Iterator[tuple[str, Any]]:
        """Yield each keyword that says something of it, with what it says."""
        texts, declared = self.texts, self.parameter.declared
        if not self.is_free:
            if "value" in texts:
                yield "fix", texts["value"]
            elif declared.free:
                raise InputError(f"Give the value at which to hold {self.parameter.name}.")
            return
        if not declared.free:
            yield "free", True
        if "start" in texts:
            yield "start", texts["start"]
        if "low" in texts or "high" in texts:
            yield "bounds", f"{texts.get('low', '')}:{texts.get('high', '')}"
        if "constraint" in texts:
            yield "constrain", texts["constraint"]
        if "prior" in texts and sampled:
            yield "prior", texts["prior"]

    def errors(self) -> dict[str, Notice]:
        """Return why its fields cannot be taken, by the name of the first that is at fault."""
        texts = {part: text for part, text in self.texts.items() if part in ("mode", "value")}
        for part in ("value", "low", "high", "start", "constraint", "prior"):
            texts |= {part: self.texts[part]} if part in self.texts else {}
            if part == "low" and "high" in self.texts:  # either may lie beyond the other's default
                continue
            try:
                keywords = joined([replace(self, texts=texts)], sampled=True)
                with_settings(self.parameter, Settings.parse(mcmc=True, **keywords))
            except InputError as error:
                parts = {part, "low"} & {part, *self.texts} if part == "high" else {part}
                return {f"{self.prefix}.{faulty}": error.text for faulty in parts}
        return {}


def parameter_rows(
    model: Model,
    datasets: Sequence[Dataset],
    settings: Mapping[str, Mapping[str, str]],
    named: Sequence[str],
    series: Series,
) -> list[ParameterRow]:
    """Return the model's parameters, and then each dataset's scale factor.

    `settings` are by dataset. A parameter that several share takes those of the first that has any.
    """
    earlier, rows = model.preliminary(), []
    parameters, factors = offered_parameters(model, datasets, named, {}, series)
    for parameter in (*parameters, *factors):
        if not (earlier and parameter.declared.key in earlier.supplies):
            served = tuple(dataset.name for dataset in datasets if parameter.serves(dataset))
            key = f"{model.name}.{parameter.declared.key}"
            said = (
                {part: own[f"{key}.{part}"] for part in PARTS if f"{key}.{part}" in own}
                for own in (settings.get(name, {}) for name in served)
            )
            rows.append(ParameterRow(parameter, key, served, next(filter(None, said), {})))
    return rows


def joined(rows: Sequence[ParameterRow], *, sampled: bool) -> dict[str, Any]:
    """Return the keywords of a fit for some rows."""
    keywords: dict[str, Any] = {}
    for row in rows:
        for keyword, value in row.keywords(sampled=sampled):
            keywords.setdefault(keyword, {})[row.parameter.name] = value
    return {**keywords, "free": list(keywords.get("free", ()))}


def fields_of(row: ParameterRow, settings: Settings) -> dict[str, str]:
    """Return, by part, the texts of a row that say what some settings do."""
    chosen = own_settings(row.parameter, settings)
    low, _, high = chosen.get("bounds", "").partition(":")
    parts = {
        "mode": "fixed" if "fix" in chosen else "free" if "free" in chosen else "",
        "value": chosen.get("fix", ""),
        "start": chosen.get("start", ""),
        "low": low,
        "high": high,
        "prior": chosen.get("prior", ""),
        "constraint": chosen.get("constrain", ""),
    }
    return {part: str(text) for part, text in parts.items() if text != ""}
