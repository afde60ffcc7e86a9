"""The library and the models, as `ionfit data` and `ionfit models` show them."""

from collections import Counter
from collections.abc import Iterable

from ionfit.chemistry.constants import merged_sources
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.library import other_sources
from ionfit.datasets.tables.grid import cell_text
from ionfit.models.base import Measure, Model, Parameter
from ionfit.notices import remark
from ionfit.reports.document import (
    Block,
    Document,
    Equation,
    Inline,
    Items,
    Lines,
    Marked,
    Paragraph,
    Section,
    Table,
)
from ionfit.reports.methods.notation import equation_notes
from ionfit.wording import counted


def library_document(entries: Iterable[tuple[Dataset, bool]]) -> Document:
    """Return the number of recommended rows of each salt and property."""
    counts: dict[str, dict[str, Counter[bool]]] = {}
    for dataset, is_recommended in entries:
        by_property = counts.setdefault(dataset.salt, {})
        by_property.setdefault(dataset.property, Counter())[is_recommended] += len(dataset)
    rows = [
        (Marked(salt, "note"), ", ".join(_count(*pair) for pair in by_property.items()))
        for salt, by_property in counts.items()
    ]
    headers = ["salt", "properties, with their recommended rows at all temperatures"]
    hint = (
        "'ionfit data list NaCl' gives one salt's keys and sources; "
        "'ionfit data show NaCl:activity' gives the rows."
    )
    return Document("", [Table("", headers, rows), Paragraph(hint)])


def _count(name: str, rows: Counter[bool]) -> str:
    return f"{name} {rows[True]}" if rows[True] else f"{name} (only {rows[False]} flagged)"


def keys_document(datasets: Iterable[Dataset]) -> Document:
    """Return a row for each dataset of the library, with the sources that its key leaves out."""
    rows = [(Marked(dataset.name, "note"), _key_details(dataset)) for dataset in datasets]
    return Document("", [Table("", ["", ""], rows)])


def _key_details(dataset: Dataset) -> Lines:
    keys = ", ".join(source.key for source in dataset.sources)
    details: list[Inline] = [f"from {keys}{' (all flagged)' if all(dataset.row_flags) else ''}"]
    temperature = dataset.conditions.system.medium.temperature
    if temperature not in (None, STANDARD_TEMPERATURE):
        details.append(remark(f"with <<temperature={temperature:g}>>"))
    others = other_sources(dataset)
    for source in dataset.sources:
        if count := others.pop(source.key, 0):
            details.append(f"@{source.key} adds {counted(count, 'row')}, not recommended")
    if others:
        details.append(f"more with @: {', '.join(others)}")
    along = Measure.along(dataset.conditions)
    values = along.of(dataset.conditions)
    span = f"{values.min():.3g} to {values.max():.3g} {along.unit}"
    extent = f"{counted(len(dataset), 'row')}, {span}, in {dataset.conditions.solvent}"
    return Lines([extent, Marked(Lines(details), "faint")])


def dataset_title(dataset: Dataset) -> str:
    """Return what was measured, and how its formula was read."""
    ions = " and ".join(map(str, dataset.conditions.ions))
    return f"{dataset.kind.subject} {dataset.conditions}" + (f", as {ions}" if ions else "")


def datasets_document(datasets: Iterable[Dataset]) -> Document:
    """Return each dataset's rows, citations and assumptions."""
    return Document("", list(map(_dataset_section, datasets)))


def _dataset_section(dataset: Dataset) -> Block:
    table = dataset.table()
    rows = [list(map(cell_text, row)) for row in zip(*table.values(), strict=True)]
    citations = [
        f"{source.key}{' (smoothed)' if source.smoothed else ''}: "
        f"{source.citation.rstrip('.')}. {source.note}"
        for source in merged_sources(dataset.sources)
    ]
    blocks = [
        Table("", list(table), rows),
        Section("Sources", [Items(citations)]),
        Section("Assumed", [Items(dataset.assumed)]),
    ]
    return Section(Marked(f"{dataset.name}: {dataset_title(dataset)}", "strong"), blocks)


def models_document(models: Iterable[Model]) -> Document:
    """Return each model's equation, parameters, options, range and source."""
    return Document("", list(map(_model_section, models)))


def _model_section(model: Model) -> Block:
    example = model.example()
    parameters = [
        (
            parameter.key,
            parameter.symbol,
            parameter.title + (f" [{parameter.unit}]" if parameter.unit else ""),
            _default(parameter),
        )
        for parameter in model.parameters(example, model.properties[:1])
    ]
    facts = [
        (
            "Predicts",
            ", ".join(kind.name for kind in (*model.properties, *model.structure(example))),
        ),
        ("Range", model.range_summary),
        *(
            ("Option", f"{option.name}={'|'.join(option.choices)}: {option.meaning}")
            for option in model.known_options
        ),
        ("Source", model.source.citation),
    ]
    blocks = [
        *map(Equation, model.equation),
        Paragraph(equation_notes(model, model.equation), is_aside=True),
        Table("", ["parameter", "symbol", "", f"default for {example}"], parameters),
        Table("", ["", ""], [(Marked(label, "faint"), text) for label, text in facts]),
    ]
    return Section(Marked(f"{model.name}: {model.title}", "strong"), blocks)


def _default(parameter: Parameter) -> str:
    if not parameter.free and parameter.value is None:
        return "to be given"
    if not parameter.free:
        return f"fixed at {parameter.value:.5g} ({parameter.origin})"
    low, high = parameter.bounds
    return "free" if parameter.linear else f"free, {low:g} to {high:g}"
