"""New sources, under names that nothing else on their page has."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from ionfit.app import fields
from ionfit.app.choices import Choices, Upload
from ionfit.app.inputs import DataInput, file_name
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.load import LibraryKey
from ionfit.errors import InputError

_NO_DATA = {
    ".npz": "is not needed: open its result, whose seed draws the chain again.",
    ".toml": "is a study file, for “ionfit run”. To carry on here, open the saved result.",
}


def from_file(name: str, content: bytes, others: Sequence[DataInput], is_pasted: bool) -> DataInput:
    """Return the source of a file or a pasted table."""
    name = file_name(name)
    path, taken = PurePosixPath(name), {source.name for source in others}
    if refusal := _NO_DATA.get(path.suffix.lower()):
        raise InputError(f"{name} {refusal}")
    taken |= {x.name.partition("#")[0] for source in others for x in source.understood.datasets}
    numbered = (f"{path.stem}-{number}{path.suffix}" for number in range(2, len(taken) + 3))
    name = next(candidate for candidate in (name, *numbered) if candidate not in taken)
    return DataInput(Upload(name, content), name, is_pasted=is_pasted)


def from_library(choice: str, others: Sequence[DataInput]) -> list[DataInput]:
    """Return the sources of an entry of the library's menu, less what the others have of it."""
    if all(choice not in group for group in fields.library_choices().values()):
        raise InputError("Pick an entry of the library first.")
    key, _, temperature = choice.partition("|")
    texts = {"temperature": temperature} if temperature else {}
    source = DataInput(LibraryKey(key), key, {"": Choices(texts)})
    datasets = source.understood.datasets
    held = [dataset for other in others for dataset in other.understood.datasets]
    keys = {(dataset.name.partition(" ")[0], dataset.subject) for dataset in held}
    new = [dataset.name for dataset in datasets if (dataset.name, dataset.subject) not in keys]
    if not new:
        raise InputError(f"{key} is already here.")
    if len(new) < len(datasets):
        return [DataInput(LibraryKey(name), name) for name in new]
    if {dataset.name for dataset in datasets} & {dataset.name for dataset in held}:
        suffix = f" at {temperature_text(datasets[0].conditions.solvent.temperature)}"
        source = replace(source, name=key + suffix, suffix=suffix)
    return [source]
