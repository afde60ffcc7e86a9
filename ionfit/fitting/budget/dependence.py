"""One parameter against the choice of another, such as an association constant against R."""

from dataclasses import replace

import numpy as np

from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE
from ionfit.fitting.budget.refits import Refitter
from ionfit.fitting.records import RangeScan

_FACTORS = np.array([0.4, 0.6, 0.8, 1.0, 1.25, 1.5])


def dependences(refitter: Refitter) -> dict[str, RangeScan]:
    """Return, by name, the scans that the model asks for."""
    problem, best = refitter.problem, refitter.solution.values
    if problem.model.dependence is None:
        return {}
    shown, chosen = problem.model.dependence
    pairs = {
        term.parameters[shown].name: term.parameters[chosen]
        for term in sorted(
            refitter.terms,
            key=lambda term: (
                -abs(term.selection.conditions.solvent.temperature - STANDARD_TEMPERATURE)
            ),
        )
        if term.parameters[shown].name in best and not term.parameters[chosen].declared.law
    }
    refits = []
    for factor in _FACTORS if pairs else ():
        parameters = tuple(
            replace(
                x,
                declared=replace(x.declared, free=False, value=factor * best.get(x.name, x.value)),
                constraint=None,
            )
            if x.declared.key == chosen
            else x
            for x in problem.parameters_of(refitter.datasets)
        )
        refits.append(refitter.under(problem.model, parameters).on(refitter.selections, scan=False))
    return {
        name: RangeScan(
            f"{chosen} ({other.declared.unit})",
            _FACTORS * best.get(other.name, other.value),
            np.array([refit.values.get(name, np.nan) for refit in refits]),
            np.array(
                [
                    np.nan if name in refit.at_bound else refit.stderr.get(name, np.nan)
                    for refit in refits
                ]
            ),
            int(np.argmax(_FACTORS == 1)),
        )
        for name, other in pairs.items()
        if best.get(other.name, other.value)
    }
