"""The command that makes a result again."""

import shlex
from collections.abc import Iterator

from ionfit.datasets.dataset import Dataset
from ionfit.datasets.options import READING_KEYWORDS
from ionfit.fitting.result import Result
from ionfit.fitting.settings import DEFAULT_ESS, Quantity, Settings


def reproducing_command(result: Result) -> str | None:
    """Return the `ionfit fit` command for a result.

    There is none for a user's own model, if data came from a DataFrame, or if the datasets were
    loaded with different keywords, since a flag applies to all the data of a command.
    """
    datasets = [fit.data for fit in result.datasets]
    datasets += [
        fit.data
        for earlier in result.preliminary
        for fit in earlier.datasets
        if not _is_default(fit.data)
    ]
    if result.theory.is_own or any(dataset.origin == "frame" for dataset in datasets):
        return None
    keywords = dict.fromkeys(pair for dataset in datasets for pair in dataset.keywords)
    if not all(text for _, text in keywords) or not all(
        _holds_for(dataset, *pair) for dataset in datasets for pair in keywords
    ):
        return None
    words = ["ionfit", "fit", *map(_argument, datasets), "--model", result.model]
    for keyword, text in (*keywords, *_settings(result.settings)):
        words += [f"--{keyword.replace('_', '-')}", text]
    words += ["--robust"] * result.settings.robust + ["--no-budget"] * (not result.settings.budget)
    if result.settings.mcmc:
        words += ["--mcmc", "--seed", str(result.settings.seed)]
    if result.settings.ess != DEFAULT_ESS:
        words += ["--ess", str(result.settings.ess)]
    return shlex.join(words)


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


def _settings(settings: Settings) -> Iterator[tuple[str, str]]:
    for keyword in ("min_conc", "max_conc", "noise_floor", "residuals", "level_uncertainty"):
        if (value := getattr(settings, keyword)) is not None:
            yield keyword, str(value)
    if settings.conc_uncertainty is not None:
        yield "conc_uncertainty", settings.conc_uncertainty_text
    yield from (("exclude", entry) for entry in settings.exclude)
    for name, (value, uncertainty) in settings.constrain.items():
        yield "constrain", f"{name}={value}+-{uncertainty}"
    yield from (("free", name) for name in settings.free)
    for keyword in ("option", "fix", "start", "prior"):
        for name, value in getattr(settings, keyword).items():
            yield keyword, f"{name}={value}"
    for name, (low, high) in settings.bounds.items():
        yield "bounds", f"{name}={_end(low)}:{_end(high)}"


def _end(value: Quantity | None) -> str:
    return "" if value is None else str(value)
