"""The library and the models, as `ionfit data` and `ionfit models` show them."""

from collections import Counter
from collections.abc import Iterable

from rich.console import Group, RenderableType

from ionfit.chemistry.constants import merged_sources
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.library import other_sources
from ionfit.datasets.tables.grid import cell_text
from ionfit.models.base import Measure, Model, Parameter
from ionfit.reports.common.console import bullets, grid, plain
from ionfit.wording import Text, counted, with_flags


def library_overview(entries: Iterable[tuple[Dataset, bool]]) -> RenderableType:
    """Return the number of recommended rows of each salt and property."""
    counts: dict[str, dict[str, Counter[bool]]] = {}
    for dataset, is_recommended in entries:
        by_property = counts.setdefault(dataset.salt, {})
        by_property.setdefault(dataset.property, Counter())[is_recommended] += len(dataset)
    rows = [
        (plain(salt, "cyan"), ", ".join(_count(*pair) for pair in by_property.items()))
        for salt, by_property in counts.items()
    ]
    return Group(
        grid(
            rows, ["salt", "properties, with their recommended rows at all temperatures"], indent=0
        ),
        "",
        "'ionfit data list NaCl' gives one salt's keys and sources; "
        "'ionfit data show NaCl:activity' gives the rows.",
    )


def _count(name: str, rows: Counter[bool]) -> str:
    return f"{name} {rows[True]}" if rows[True] else f"{name} (only {rows[False]} flagged)"


def library_entries(datasets: Iterable[Dataset]) -> RenderableType:
    """Return a line for each dataset, with the sources that its key leaves out."""
    rows = []
    for dataset in datasets:
        details = [
            f"{counted(len(dataset), 'row')}, {_span(dataset)}, in {dataset.conditions.solvent}",
            f"from {', '.join(source.key for source in dataset.sources)}"
            + (" (all flagged)" if all(dataset.row_flags) else ""),
        ]
        temperature = dataset.conditions.system.medium.temperature
        if temperature not in (None, STANDARD_TEMPERATURE):
            details.append(with_flags(Text(f"with <<temperature={temperature:g}>>")))
        others = other_sources(dataset)
        details += [
            f"@{source.key} adds {counted(count, 'row')}, not recommended"
            for source in dataset.sources
            if (count := others.pop(source.key, 0))
        ]
        if others:
            details.append(f"more with @: {', '.join(others)}")
        rows += [
            (plain("" if index else dataset.name, "cyan"), plain(line, "dim" if index else ""))
            for index, line in enumerate(details)
        ]
    return grid(rows, indent=0)


def dataset_title(dataset: Dataset) -> str:
    """Return what was measured, and how its formula was read."""
    ions = " and ".join(map(str, dataset.conditions.ions))
    return f"{dataset.kind.subject} {dataset.conditions}" + (f", as {ions}" if ions else "")


def dataset_listing(dataset: Dataset) -> RenderableType:
    """Return a dataset's rows, citations and assumptions."""
    table = dataset.table()
    citations = [
        f"{source.key}{' (smoothed)' if source.smoothed else ''}: "
        f"{source.citation.rstrip('.')}. {source.note}"
        for source in merged_sources(dataset.sources)
    ]
    parts: list[RenderableType] = [
        plain(f"{dataset.name}: {dataset_title(dataset)}", "bold"),
        grid(([cell_text(c) for c in row] for row in zip(*table.values(), strict=True)), [*table]),
        "",
        "Sources",
        bullets(citations),
    ]
    if dataset.assumptions:
        parts += ["", "Assumed", bullets(dataset.assumptions)]
    return Group(*parts, "")


def model_listing(model: Model) -> RenderableType:
    """Return a model's equation, parameters, options, range and source."""
    example = model.example()
    parameters = [
        (
            parameter.key,
            parameter.title + (f" [{parameter.unit}]" if parameter.unit else ""),
            _default(parameter),
        )
        for parameter in model.parameters(example, model.properties[:1])
    ]
    facts = [
        ("Predicts", ", ".join(kind.name for kind in model.properties)),
        ("Range", model.range_summary),
        *(
            ("Option", f"{option.name}={'|'.join(option.choices)}: {option.meaning}")
            for option in model.known_options
        ),
        ("Source", model.source.citation),
    ]
    return Group(
        plain(f"{model.name}: {model.title}", "bold"),
        "",
        grid(([line] for line in model.equation), indent=4),
        "",
        grid(parameters, ["parameter", "", f"default for {example}"]),
        "",
        grid((plain(label, "dim"), text) for label, text in facts),
        "",
    )


def _default(parameter: Parameter) -> str:
    if not parameter.free and parameter.value is None:
        return "to be given"
    if not parameter.free:
        return f"fixed at {parameter.value:.5g} ({parameter.origin})"
    low, high = parameter.bounds
    return "free" if parameter.linear else f"free, {low:g} to {high:g}"


def _span(dataset: Dataset) -> str:
    along = Measure.along(dataset.conditions)
    values = along.of(dataset.conditions)
    return f"{values.min():.3g} to {values.max():.3g} {along.unit}"
