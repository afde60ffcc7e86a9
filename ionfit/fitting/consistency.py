"""Whether datasets can be fitted together, and by a given model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from ionfit.chemistry.solvents import Solvent
from ionfit.chemistry.tables import TEMPERATURE_TOLERANCE
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.models.base import Model
from ionfit.models.catalogue import check_predicts


def uniquely_named(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Number the datasets that have one name, as DataFrames do."""
    names = [dataset.name for dataset in datasets]
    return [
        replace(dataset, name=f"{dataset.name} {number}")
        if names.count(dataset.name) > 1
        else dataset
        for number, dataset in enumerate(datasets, start=1)
    ]


def checked(datasets: Sequence[Dataset], model: Model) -> list[Dataset]:
    """Return the datasets, with those at nearly one temperature put at the same."""
    if not datasets:
        raise InputError("There are no data to fit.")
    aligned: list[Dataset] = []
    for dataset in datasets:
        try:
            check_predicts(model, dataset.conditions, dataset.kind)
        except InputError as error:
            raise InputError(f"{dataset.name}: {error}") from None
        aligned.append(_aligned(dataset, aligned))
    for first, second, shared in shared_rows(aligned):
        if shared == min(len(_rows(first)), len(_rows(second))):
            raise InputError(
                f"{first.name} and {second.name} hold the same rows, which would count twice. "
                "Give them once."
            )
    return aligned


def shared_rows(datasets: Sequence[Dataset]) -> Iterator[tuple[Dataset, Dataset, int]]:
    """Yield each pair of datasets that have identical rows, with the number of them."""
    for first, second in combinations(datasets, 2):
        if first.subject == second.subject and (shared := len(_rows(first) & _rows(second))):
            yield first, second, shared


def _rows(dataset: Dataset) -> set[str]:
    conditions = dataset.conditions
    columns = conditions.columns[conditions.axis], dataset.values
    return {f"{at:.9g} {value:.9g}" for at, value in zip(*columns, strict=True)}


def _aligned(dataset: Dataset, earlier: Sequence[Dataset]) -> Dataset:
    own = solvent = dataset.conditions.solvent
    for other in () if dataset.conditions.is_sweep else earlier:
        theirs = other.conditions.solvent
        if (
            theirs.name != own.name
            or abs(theirs.temperature - own.temperature) > TEMPERATURE_TOLERANCE
        ):
            continue
        solvent = replace(own, temperature=theirs.temperature)
        if other.salt == dataset.salt:
            if _given(theirs) != _given(own):
                raise InputError(
                    f"{other.name} and {dataset.name} are of one salt and solvent, but have "
                    "different solvent constants. Give the constants to the whole fit."
                )
            solvent = theirs
            break
    if solvent.temperature == own.temperature:
        return dataset
    said = f"{own.temperature:g} K is taken to be {solvent.temperature:g} K, as in the other data."
    conditions = replace(dataset.conditions, solvent=solvent)
    return replace(dataset, conditions=conditions, assumptions=(*dataset.assumptions, said))


def _given(solvent: Solvent) -> dict[str, float]:
    return {name: each.value for name, each in solvent.constants.items() if each.source is None}
