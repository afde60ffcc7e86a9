"""The command, or the Python, that makes a result again."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from ionfit.datasets.dataset import Dataset
from ionfit.datasets.options import READING_KEYWORDS
from ionfit.fitting.result import Result


def reproducing_command(result: Result) -> str | None:
    """Return the `ionfit fit` command for a result.

    There is none for a user's own model, if data came from a DataFrame, or if the datasets were
    loaded with different keywords, since a flag applies to all the data of a command.
    """
    datasets = given_datasets(result)
    if result.theory.is_own or not all(map(_has_name, datasets)):
        return None
    keywords = dict.fromkeys(pair for dataset in datasets for pair in dataset.keywords)
    if not all(text for _, text in keywords) or not all(
        _holds_for(dataset, *pair) for dataset in datasets for pair in keywords
    ):
        return None
    words = ["ionfit", "fit", *map(_argument, datasets), "--model", result.model]
    for keyword, said in (*keywords, *result.settings.keywords().items()):
        words += _flags(keyword.replace("_", "-"), said)
    return shlex.join(words)


def reproducing_python(result: Result) -> str | None:
    """Return the lines of Python that make a result again; none without the data's names."""
    loads = []
    for dataset in given_datasets(result):
        if not _has_name(dataset) or not all(text for _, text in dataset.keywords):
            return None
        loads.append(f"    ionfit.load({_arguments([dataset.name], dataset.load_keywords())}),")
    call = _arguments([result.model], result.settings.keywords())
    lines = ["import ionfit", "", "data = [", *loads, "]", f"result = ionfit.fit(data, {call})"]
    return None if result.theory.is_own else "\n".join([*lines, "print(result)"])


def _arguments(first: Sequence[str], keywords: Mapping[str, Any]) -> str:
    return ", ".join([*map(repr, first), *(f"{key}={value!r}" for key, value in keywords.items())])


def given_datasets(result: Result) -> list[Dataset]:
    """Return the datasets that must be named to make a fit again."""
    earlier = (fit.data for each in result.preliminary for fit in each.datasets)
    return [*(fit.data for fit in result.datasets), *(x for x in earlier if not _is_default(x))]


def _has_name(dataset: Dataset) -> bool:
    """Tell whether its name loads it. A key that a fit has at two temperatures is renamed."""
    return dataset.origin == "file" or (dataset.origin == "library" and " " not in dataset.name)


def _is_default(dataset: Dataset) -> bool:
    """Tell whether a preliminary fit would fetch this dataset unasked."""
    return dataset.origin == "library" and "@" not in dataset.name


def _holds_for(dataset: Dataset, keyword: str, text: str) -> bool:
    """Tell whether a flag would leave a dataset as it is."""
    solvent = dataset.conditions.solvent
    own = {
        "salt": dataset.salt,
        "property": dataset.property,
        "species": dataset.species,
        "solvent": solvent.name,
        "temperature": str(solvent.temperature),
    }
    if keyword in READING_KEYWORDS and dataset.origin == "library":
        return True
    if keyword == "ion":
        names = [ion.name for ion in dataset.conditions.ions]
        return (keyword, text) in dataset.keywords or text.partition(":")[0] not in names
    return (keyword, text) in dataset.keywords or own.get(keyword) == text


def _argument(dataset: Dataset) -> str:
    return f"./{dataset.name}" if dataset.name.startswith("-") else dataset.name


def _flags(name: str, said: Any) -> list[str]:
    if isinstance(said, bool):
        return [f"--{name}" if said else f"--no-{name}"]
    if isinstance(said, dict):
        said = [f"{key}={value}" for key, value in said.items()]
    values = said if isinstance(said, list) else [said]
    return [word for value in values for word in (f"--{name}", str(value))]
