"""The separate fits of a batch as one result, to be exported as one study."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ionfit.errors import InputError
from ionfit.files import read_bytes
from ionfit.fitting.problem.parameters import unique_name
from ionfit.fitting.records import Notice, Statistics
from ionfit.fitting.result import Result, load_fit
from ionfit.studies.batch.folder import Folder

_Value = TypeVar("_Value")


def is_batch(path: Path) -> bool:
    """Tell whether a path is the folder of a batch."""
    return Folder(path).fits.is_dir() and Folder(path).summary.is_file()


def load_batch(path: Path) -> tuple[Result, list[str]]:
    """Return the fits in a batch's summary as one result, and the names of those that failed."""
    summary = Folder(path).summary
    rows = list(csv.DictReader(read_bytes(summary).decode("utf-8-sig", "replace").splitlines()))
    done = [row for row in rows if row.get("result") and row.get("verdict") != "failed"]
    if not done:
        raise InputError(f"{summary} lists no finished fit. Run the batch again.")
    failed = [row.get("name", "") for row in rows if row not in done]
    return _merged([load_fit(path / row["result"]) for row in done]), failed


def _merged(results: Sequence[Result]) -> Result:
    systems = [result.datasets[0].data.conditions.system for result in results]
    owners = [("", system) for system in systems]
    endings = [unique_name("", system, owners) for system in systems]
    if len(set(endings)) < len(endings):
        endings = [f"{ending}_{number}" for number, ending in enumerate(endings, start=1)]
    parts = list(map(_renamed, results, endings))
    return replace(
        parts[0],
        verdict="caution" if any(part.verdict == "caution" for part in parts) else "ok",
        warnings=tuple(dict.fromkeys(notice for part in parts for notice in part.warnings)),
        statistics=Statistics(
            sum(part.statistics.n_points for part in parts),
            sum(part.statistics.n_free for part in parts),
        ),
        parameters={name: x for part in parts for name, x in part.parameters.items()},
        derived={name: x for part in parts for name, x in part.derived.items()},
        sources=tuple(dict.fromkeys(source for part in parts for source in part.sources)),
        datasets=tuple(fit for part in parts for fit in part.datasets),
        preliminary=tuple(earlier for part in parts for earlier in part.preliminary),
        covariance={},
        correlations={},
        sampling=None,
        _draws={},
    )


def _renamed(result: Result, ending: str) -> Result:
    """Return a result in which the name of every parameter has an ending."""

    def keyed(table: Mapping[str, _Value]) -> dict[str, _Value]:
        return {name + ending: entry for name, entry in table.items()}

    def warning(notice: Notice) -> Notice:
        values = dict(notice.values)
        if "parameter" in values:
            values["parameter"] += ending
        if "parameters" in values:
            values["parameters"] = [name + ending for name in values["parameters"]]
        return replace(notice, values=values)

    fits = (
        replace(
            fit,
            parameter_names={key: name + ending for key, name in fit.parameter_names.items()},
            derived_names={name: name + ending for name in result.derived},
            alone=keyed(fit.alone),
            influence=keyed(fit.influence),
        )
        for fit in result.datasets
    )
    return replace(
        result,
        parameters=keyed(result.parameters),
        derived=keyed(result.derived),
        datasets=tuple(fits),
        warnings=tuple(map(warning, result.warnings)),
    )
