"""All the constants that a fit lacks, in one error."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import Description
from ionfit.datasets.load import with_density
from ionfit.errors import Answer, InputError, gathered
from ionfit.options import OPTIONS

_STAND_INS = {
    "permittivity": "40",
    "viscosity": "1",
    "solvent_density": "1000",
    "solvent_molar_mass": "100",
    "density": "solvent",
}
"""With these a problem can be built, only to see what else it lacks. It is never solved."""


def with_all_lacking(
    error: InputError, datasets: Sequence[Dataset], build: Callable[[Sequence[Dataset]], object]
) -> InputError:
    """Return an error about a missing constant, joined by those that would follow it."""
    lacking: dict[str, InputError] = {}
    latest = error
    while latest.about in _STAND_INS and latest.about not in lacking:
        lacking[latest.about] = latest
        try:
            datasets = _with_stand_in(datasets, latest.about)
        except InputError:
            break
        try:
            build(datasets)
        except InputError as further:
            latest = further
    has_several = len({dataset.conditions.system.medium for dataset in datasets}) > 1
    if not lacking or (len(lacking) == 1 and not has_several):
        return error
    return gathered([_as_question(each, has_several) for each in lacking.values()])


def _with_stand_in(datasets: Sequence[Dataset], option: str) -> list[Dataset]:
    if option == "density":
        return with_density(datasets, _STAND_INS[option])
    given = Description.parse({option: _STAND_INS[option]})
    return [replace(x, conditions=given.apply(x.conditions, x.name)) for x in datasets]


def _as_question(error: InputError, has_several_media: bool) -> InputError:
    if error.about == "density":
        answer = Answer("density", "FILE")
    else:
        option = "constants" if has_several_media else error.about
        answer = Answer(option, OPTIONS[option].metavar)
        if has_several_media and "constants" not in error.text.options:
            advice = (
                f"{error.text.advice} That is for one solvent at one temperature. To serve them "
                "all, give <<constants=FILE>>."
            )
            error = InputError(error.text.statement, advice=advice, about=error.about)
    return InputError(error.text, about=error.about, answers=[answer])
