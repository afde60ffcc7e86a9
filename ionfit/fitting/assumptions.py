"""The constants and conversions on which a model's numbers rest, put into words."""

from collections.abc import Sequence
from dataclasses import dataclass

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.density import is_extrapolated
from ionfit.chemistry.solvents import CONSTANT_KINDS
from ionfit.chemistry.tables import Source
from ionfit.fitting.outcome import Notice
from ionfit.models.base import BoundModel, Limit


@dataclass(frozen=True)
class Assumptions:
    """Sentences for a report, the sources that they cite, and what among them needs care."""

    sentences: tuple[str, ...]
    sources: tuple[Source, ...]
    notices: tuple[Notice, ...]


def assumptions_of(
    bound: BoundModel, conditions: Conditions, limits: Sequence[Limit]
) -> Assumptions:
    """Describe what a bound model, and the limits on its rows, take from these conditions."""
    solvent = conditions.solvent
    constants = {name: solvent.constants[name] for name in bound.solvent_constants}
    listed = ", ".join(
        f"{CONSTANT_KINDS[name].title} {each.value:.6g} {CONSTANT_KINDS[name].unit}".strip()
        + f" ({each.origin})"
        for name, each in constants.items()
    )
    sentences = [f"For {solvent}: {listed}.", *bound.notes] if listed else [*bound.notes]
    sources = [each.source for each in constants.values() if each.source]
    notices = []

    scales = {*bound.scales, *(limit.measure.scale for limit in limits)}
    if bound.integrates_density or any(map(conditions.needs_density, scales)):
        start = f"Concentrations of {conditions.formula} are converted with the density from"
        curve = conditions.curve()
        if curve is None or conditions.has_all("density"):
            sentences.append(f"{start} the data's density column.")
        else:
            sentences.append(f"{start} {curve.describe()}.")
            sources += [curve.source] if hasattr(curve, "source") else []
            fraction = conditions.mass_fraction()
            if is_extrapolated(curve, fraction, solvent):
                message = (
                    f"The density of {conditions} is extrapolated: the rows reach a mass fraction "
                    f"of {fraction.max():.3g}, and it comes from {curve.describe()}. "
                    "Give measured densities with --density FILE."
                )
                notices.append(Notice("density-extrapolated", message))
    return Assumptions(tuple(sentences), tuple(sources), tuple(notices))
