"""From the shifts that the probes cause to one value's budget, and its total."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from ionfit.fitting.budget.probes import Probe
from ionfit.fitting.outcome import Budget, Estimate, Sensitivity

_CAUSES = {
    "scatter": "the scatter of the rows",
    "level": "a possible error in the level of the data",
    "source": "the difference between tables",
    "disagreement": "the disagreement between properties",
}


@dataclass(frozen=True)
class Target:
    """A parameter or a derived quantity, as a function of the parameters of a refit."""

    estimate: Estimate
    inputs: Collection[str]
    """The free parameters that it depends on."""
    compute: Callable[[Mapping[str, float]], float]
    scatter: float


def with_budget(target: Target, probes: Sequence[Probe], uncovered: Sequence[str]) -> Estimate:
    """Return the estimate with its budget. `uncovered` is what this fit's totals leave out."""
    # What belongs to one table, as its scale factor does, cannot be compared between tables.
    apart = {
        probe.group
        for probe in probes
        if probe.part == "source"
        and not (probe.refit.fault or set(target.inputs) <= set(probe.refit.values))
    }
    probes = [each for each in probes if each.part != "source" or each.group not in apart]
    found = [(probe, _sensitivity(target, probe)) for probe in probes]

    def shifts(part: str, group: int | None = None) -> list[float]:
        own = (each for probe, each in found if probe.part == part and group in (None, probe.group))
        return [each.shift for each in own if each.shift is not None]

    tables = [shifts("source", group) for group in {probe.group for probe in probes}]
    spreads = [float(np.std(each, ddof=1)) for each in tables if len(each) > 1]
    left_out = shifts("disagreement")
    budget = Budget(
        scatter=target.scatter,
        level=_in_quadrature(shifts("level")),
        # The three probe one defect, so only the largest counts.
        model=max(map(abs, shifts("model")), default=None),
        constants=_in_quadrature(shifts("constants")),
        source=_in_quadrature(spreads),
        disagreement=_jackknife(left_out) if len(left_out) > 1 else None,
    )
    parts = asdict(budget)
    sensitivities = tuple(each for _, each in found)
    counted = [each for each in sensitivities if each.part in parts]
    missing = tuple(dict.fromkeys(each.part for each in counted if parts[each.part] is None))
    # One probe of the model can stand for the others, and a table for a table; no other can.
    is_short = any(
        each.is_cut_short or (each.shift is None and each.part not in ("model", "source"))
        for each in counted
    )
    del parts[budget.superseded]
    known = {name: size for name, size in parts.items() if size is not None}
    gaps = [f"the {part} part (it could not be computed)" for part in missing]
    return replace(
        target.estimate,
        uncertainty=math.hypot(*known.values()),
        budget=budget,
        missing=missing,
        at_least=bool(missing) or is_short or None in (target.estimate.interval or ()),
        dominated_by=_in_words(max(known, key=known.__getitem__), sensitivities),
        not_covered=(*gaps, *uncovered),
        sensitivities=sensitivities,
    )


def _sensitivity(target: Target, probe: Probe) -> Sensitivity:
    refit, inputs = probe.refit, set(target.inputs)
    fault = refit.fault
    if not fault and not inputs <= set(refit.values):
        if probe.part == "disagreement":  # it belongs to those data alone, and keeps its value
            return Sensitivity(probe.part, probe.change, 0.0)
        fault = "no row is left that depends on it"
    elif len(inputs) == 1 and inputs & refit.undetermined:
        fault = "it leaves the value undetermined"
    if fault:
        return Sensitivity(probe.part, probe.change, None, fault)
    shift = target.compute(refit.values) - (target.estimate.value or 0.0)
    return Sensitivity(probe.part, probe.change, shift, is_cut_short=probe.is_cut_short)


def _in_quadrature(sizes: Sequence[float]) -> float | None:
    return math.hypot(*sizes) if sizes else None


def _jackknife(values: Sequence[float]) -> float:
    """Return u, where u² = (G − 1)/G Σ(θ − mean)² over G refits that each lack one group."""
    return float(np.sqrt((len(values) - 1) * np.var(values)))


def _in_words(part: str, sensitivities: Sequence[Sensitivity]) -> str:
    if part in _CAUSES:
        return _CAUSES[part]
    own = (each for each in sensitivities if each.part == part)
    return f"the {part} ({max(own, key=lambda each: abs(each.shift or 0)).change})"
