"""The constants and conversions on which a model's numbers rest, put into words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.solution import viscosity_offset
from ionfit.chemistry.solvents import CONSTANT_KINDS
from ionfit.chemistry.tables import Source
from ionfit.chemistry.units import SCALE_UNITS
from ionfit.fitting.outcome import Notice
from ionfit.models.base import BoundModel, Inspection, Limit, Parameter

_DENSITY_CURE = "Give measured densities with --density FILE."
_VISCOSITY_CURE = "Add a 'viscosity (mPa s)' column to the data."


@dataclass(frozen=True)
class Assumptions:
    """Sentences for a report, the sources that they cite, and what among them needs care."""

    sentences: tuple[str, ...]
    sources: tuple[Source, ...]
    notices: tuple[Notice, ...]


def assumptions_of(
    bound: BoundModel, inspection: Inspection, conditions: Conditions, limits: Sequence[Limit]
) -> Assumptions:
    """Describe what a bound model, and the limits on its rows, take from these conditions."""
    solvent = conditions.solvent
    constants = {name: solvent.constants[name] for name in bound.solvent_constants}
    sentences = [
        f"For {solvent}, the {CONSTANT_KINDS[name].title} is "
        + f"{each.value:.6g} {CONSTANT_KINDS[name].unit}".strip()
        + f" ({each.origin})."
        for name, each in constants.items()
    ]
    sentences += bound.notes
    sources = [each.source for each in constants.values() if each.source] + [*bound.sources]
    notices = [Notice("model-strained", f"{conditions.formula}: {x}") for x in inspection.doubts]

    read = {*bound.scales, *(limit.measure.scale for limit in limits)}
    scales = [scale for scale in SCALE_UNITS if scale in read]
    used: dict[str, Sequence[Any]] = {}
    if bound.reads_density_curve or any(map(conditions.needs_density, scales)):
        is_own = conditions.has_all("density") and not bound.reads_density_curve
        used["density"] = [None] if is_own else conditions.curves()
    if inspection.reads_viscosity:
        used["viscosity"] = (
            [None] if conditions.has_all("viscosity") else conditions.viscosity_curves
        )
        if conditions.has_all("viscosity") and (offset := viscosity_offset(conditions)) != 1:
            message = (
                f"The viscosities of {conditions.formula} head for {offset:.3g} times the "
                f"solvent's {solvent.viscosity:.3g} mPa·s at zero concentration. They must be "
                "absolute, and for this temperature."
            )
            notices.append(Notice("viscosity-offset", message))
    if "density" in used and conditions.has_all("density") and len(conditions.salts) > 1:
        sentences.append(
            f"Concentrations of {conditions.formula} are converted with its own densities."
        )
    for name, curves in used.items():
        for salt, curve in zip(conditions.salts, curves, strict=False):
            if not hasattr(curve, "describe"):
                sentences.append(f"The {name} of {conditions.formula} is from the data's column.")
                continue
            sentences.append(f"The {name} of {salt} solutions is from {curve.describe()}.")
            sources += filter(None, [getattr(curve, "source", None)])
            if curve.is_extrapolated(fraction := conditions.mass_fraction(), solvent):
                reach = f"the rows reach a mass fraction of {fraction.max():.3g}, and "
                is_beyond = fraction.max() > curve.max_mass_fraction
                message = (
                    f"The {name} of {salt} in {solvent} is extrapolated: {reach * bool(is_beyond)}"
                    f"it comes from {curve.describe()}. "
                )
                if name == "density":
                    notices.append(Notice("density-extrapolated", message + _DENSITY_CURE))
                else:
                    notices.append(Notice("viscosity-extrapolated", message + _VISCOSITY_CURE))
    return Assumptions(tuple(sentences), tuple(sources), tuple(notices))


def implausible_value(name: str, declared: Parameter, value: float) -> Iterator[Notice]:
    """Yield a caution if a value lies where the parameter stops meaning what it says."""
    low, high = declared.plausible
    if not low <= value <= high:
        side, edge = ("over", high) if value > high else ("under", low)
        value_text, edge_text = (f"{each:.3g} {declared.unit}".strip() for each in (value, edge))
        advice = declared.implausible_advice[value > high]
        yield Notice("implausible-value", f"{name} = {value_text} is {side} {edge_text}. {advice}")
