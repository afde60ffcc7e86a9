"""The command, the Python or the study file that makes a fit again."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from ionfit.chemistry.density import SolventDensity, is_from_user
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.load import LibraryKey, Loader
from ionfit.datasets.opening.open_file import NamedBytes
from ionfit.errors import InputError
from ionfit.fitting.problem.observation import own_factor_name
from ionfit.fitting.result import Result
from ionfit.options import OPTIONS, READING_OPTIONS, Option
from ionfit.reports.data.clean_files import clean_file
from ionfit.reports.render.csv import csv_text
from ionfit.studies.study_file.reading import FORMAT
from ionfit.writing import Output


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
    words = ["ionfit", "fit", *map(_argument, datasets)]
    for keyword, given in (("model", result.model), *keywords, *result.settings.keywords().items()):
        words += _flags(OPTIONS[keyword], given)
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
    earlier = (fit for other in result.preliminary for fit in other.datasets)
    named = (fit for fit in earlier if fit.excluded or not _is_default(fit.data))
    return [fit.data for fit in (*result.datasets, *named)]


def _has_name(dataset: Dataset) -> bool:
    """Tell whether its name loads it. A key that a fit has at two temperatures is renamed."""
    return dataset.origin == "file" or (dataset.origin == "library" and " " not in dataset.name)


def _is_default(dataset: Dataset) -> bool:
    """Tell whether a preliminary fit would fetch this dataset unasked."""
    return dataset.origin == "library" and "@" not in dataset.name


def _holds_for(dataset: Dataset, keyword: str, text: str) -> bool:
    """Tell whether a flag would leave a dataset as it is."""
    solvent = dataset.conditions.solvent
    aliases = {
        "salt": dataset.salt,
        "property": dataset.measured.name,
        "species": dataset.species,
        "solvent": solvent.name,
        "temperature": str(solvent.temperature),
    }
    if keyword in READING_OPTIONS and dataset.origin == "library":
        return True
    if keyword == "ion":
        names = [ion.name for ion in dataset.conditions.ions]
        return (keyword, text) in dataset.keywords or text.partition(":")[0] not in names
    return (keyword, text) in dataset.keywords or aliases.get(keyword) == text


def _argument(dataset: Dataset) -> str:
    return f"./{dataset.name}" if dataset.name.startswith("-") else dataset.name


def _flags(option: Option, given: Any) -> list[str]:
    if option.kind == "switch":
        return [option.flag]
    if isinstance(given, dict):
        given = [f"{key}={value}" for key, value in given.items()]
    values = given if isinstance(given, list) else [given]
    return [word for value in values for word in (option.flag, str(value))]


def write_study(result: Result, path: Path) -> None:
    """Write the study, with paths that start at its own folder."""
    text = study_text(result, path.parent)
    Output.single(path, text.encode(), is_failure=result.has_failed).write()


def study_text(result: Result, folder: Path | None) -> str:
    """Return the study for a folder. Without one it names no file, and so can go anywhere."""
    if result.theory.is_own:
        raise InputError(f"A study holds no code, so it cannot fit your own model {result.model}.")
    tables, renamed, settings = {}, dict[str, str](), result.settings.keywords()
    for dataset in given_datasets(result):
        table, name, places = _described(dataset, folder)
        tables[dataset.name] = table
        renamed |= {
            f"{dataset.name}={old}": f"{name}={new}"
            for old, new in zip(dataset.places, places, strict=True)
        }
        renamed[own_factor_name(dataset.name)] = own_factor_name(name)
    for keyword, given in settings.items():
        if isinstance(given, list):
            settings[keyword] = [renamed.get(entry, entry) for entry in given]
        elif isinstance(given, dict):
            settings[keyword] = {renamed.get(key, key): value for key, value in given.items()}
    # A library key needs no table of its own.
    tables = {name: table for name, table in tables.items() if table != {"source": name}}
    fit = {"data": [dataset.name for dataset in given_datasets(result)], "model": result.model}
    document = {"format": FORMAT, "data": tables, "fit": {result.model: fit | settings}}
    text = tomli_w.dumps({k: v for k, v in document.items() if v}, multiline_strings=True)
    text = text.encode(errors="replace").decode()
    return f"# A study, written by ionfit. Run it with 'ionfit run'.\n{text}"


def _described(
    dataset: Dataset, folder: Path | None
) -> tuple[dict[str, Any], str, tuple[str, ...]]:
    """Return a dataset's table, and the name and places that it has when read from that."""
    keywords: dict[str, Any] = dataset.load_keywords()
    density = keywords.pop("density", None)
    keywords.pop("constants", None)  # its values go with the rows instead
    keywords.pop("reference", None)
    may_name = dataset.origin == "library" or (folder is not None and dataset.origin == "file")
    if may_name and folder and density and _reads_as(dataset, {**keywords, "density": density}):
        density_key = {"density": density if density == "solvent" else _relative(density, folder)}
    else:
        density_key = dict(_own_density(dataset))
        rows = density_key.get("density_rows")
        density = NamedBytes("", rows.encode(), "frame") if rows else density_key.get("density")
    if may_name and _reads_as(dataset, {**keywords, "density": density}):
        name = (
            _relative(dataset.name, folder) if folder and dataset.origin == "file" else dataset.name
        )
        return {"source": name, **keywords, **density_key}, name, dataset.places
    text = clean_file(dataset, as_measured=True)
    first = len(re.findall(r"(?m)^# ", text)) + 2
    places = tuple(f"line {first + row}" for row in range(len(dataset)))
    reference = dataset.readings and dataset.readings.reference_rows
    table: dict[str, Any] = {"rows": text, **({"reference_rows": reference} if reference else {})}
    if any(dataset.row_flags):  # they were fitted, whatever their flags say
        table["keep_rejected"] = True
    return table | dict(_own_density(dataset)), dataset.name, places


def _relative(name: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(name, folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return Path(name).absolute().as_posix()


def _own_density(dataset: Dataset) -> Iterator[tuple[str, str]]:
    """Yield the key, if any, that gives the density which the user supplied."""
    conditions, rows = dataset.conditions, list[list[Any]]()
    header = ["salt", "mass fraction", "density (kg/m3)"]
    if "density" not in dict(dataset.keywords):
        return
    if any(
        isinstance(density_curve, SolventDensity) for density_curve in conditions.density_curves
    ):
        yield "density", "solvent"
        return
    if liquid := conditions.liquid_density:
        header[1] = "temperature (K)"
        rows = [[dataset.salt, *x] for x in zip(liquid.temperatures, liquid.densities, strict=True)]
    for salt, curve in zip(conditions.salts, conditions.density_curves, strict=True):
        if is_from_user(curve):
            rows += [
                [str(salt), *x] for x in zip(curve.mass_fractions, curve.densities, strict=True)
            ]
    yield "density_rows", csv_text([header, *rows])


def _reads_as(dataset: Dataset, keywords: dict[str, Any]) -> bool:
    """Tell whether its key or its file still gives this very dataset."""
    name = LibraryKey(dataset.name) if dataset.origin == "library" else dataset.name
    with suppress(InputError):
        again = Loader.parse(keywords).load_finished(name)
        return (
            isinstance(again, Dataset)
            and (again.subject, again.places) == (dataset.subject, dataset.places)
            and clean_file(again) == clean_file(dataset)
            and dict(_own_density(again)) == dict(_own_density(dataset))
        )
    return False
