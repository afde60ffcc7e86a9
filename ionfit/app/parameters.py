"""The rows of the table of parameters, and the keywords that they stand for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ionfit.app.fields import short_id
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.fitting.layout import Slot, offered_slots, own_settings, settled
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model

PARTS = ("mode", "value", "start", "low", "high", "prior", "constraint")


@dataclass(frozen=True)
class ParameterRow:
    """One parameter, with the texts of its fields."""

    slot: Slot
    prefix: str
    """Of the names of its fields. It stays the same when other datasets come and go."""
    said: Mapping[str, str]
    """By part."""

    @property
    def is_free(self) -> bool:
        """Whether it is to be fitted."""
        return self.said.get("mode", "free" if self.slot.declared.free else "fixed") == "free"

    def keywords(self, *, sampled: bool) -> Iterator[tuple[str, Any]]:
        """Yield each keyword that says something of it, with what it says."""
        said, declared = self.said, self.slot.declared
        if not self.is_free:
            if "value" in said:
                yield "fix", said["value"]
            elif declared.free:
                raise InputError(f"Give the value at which to hold {self.slot.name}.")
            return
        if not declared.free:
            yield "free", True
        if "start" in said:
            yield "start", said["start"]
        if "low" in said or "high" in said:
            yield "bounds", f"{said.get('low', '')}:{said.get('high', '')}"
        if "constraint" in said:
            yield "constrain", said["constraint"]
        if "prior" in said and sampled:
            yield "prior", said["prior"]

    def error(self) -> str:
        """Return why its fields cannot be taken; nothing if they can."""
        try:
            settled(self.slot, Settings.parse(mcmc=True, **joined([self], sampled=True)))
        except InputError as error:
            return str(error)
        return ""


def parameter_rows(
    model: Model, datasets: Sequence[Dataset], said: Mapping[str, str], named: Sequence[str] = ()
) -> list[ParameterRow]:
    """Return the model's parameters, and then each dataset's scale factor."""
    earlier, rows = model.preliminary(), []
    slots, factors = offered_slots(model, datasets, named, {})
    for slot in (*slots, *factors):
        if not (earlier and slot.declared.key in earlier.supplies):
            system = slot.systems[0]
            owner = slot.dataset or (system[1:] if slot.declared.is_shared else system)
            prefix = f"parameter.{short_id(model.name, slot.declared.key, owner)}"
            own = {part: said[f"{prefix}.{part}"] for part in PARTS if f"{prefix}.{part}" in said}
            rows.append(ParameterRow(slot, prefix, own))
    return rows


def joined(rows: Sequence[ParameterRow], *, sampled: bool) -> dict[str, Any]:
    """Return the keywords of a fit for some rows."""
    keywords: dict[str, Any] = {}
    for row in rows:
        for keyword, value in row.keywords(sampled=sampled):
            keywords.setdefault(keyword, {})[row.slot.name] = value
    return {**keywords, "free": list(keywords.get("free", ()))}


def fields_of(row: ParameterRow, settings: Settings) -> dict[str, str]:
    """Return the texts of a row's fields that say what some settings do."""
    own = own_settings(row.slot, settings)
    low, _, high = own.get("bounds", "").partition(":")
    parts = {
        "mode": "fixed" if "fix" in own else "free" if "free" in own else "",
        "value": own.get("fix", ""),
        "start": own.get("start", ""),
        "low": low,
        "high": high,
        "prior": own.get("prior", ""),
        "constraint": own.get("constrain", ""),
    }
    return {f"{row.prefix}.{part}": str(text) for part, text in parts.items() if text != ""}
