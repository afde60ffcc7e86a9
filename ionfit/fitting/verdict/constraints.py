"""Whether the data contradict what the user has said of a parameter."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ionfit.fitting.budget.refits import Refitter
from ionfit.fitting.outcome import Notice

_SIGMAS = 3
_NOISE_GROWTH = 2


def constraint_notices(refitter: Refitter) -> Iterator[Notice]:
    """Yield a caution for each constraint that the data pull against.

    A fitted noise level can take up the whole conflict, and leave the parameter where it was put.
    So the fit is also made without the constraint, to see whether its noise is then far lower.
    """
    problem, solution = refitter.problem, refitter.solution
    for slot in solution.likelihood.slots:
        if not slot.constraint:
            continue
        (centre, uncertainty), value = slot.constraint, solution.values[slot.name]
        slots = tuple(
            replace(each, constraint=None) if each is slot else each for each in problem.slots
        )
        alone = refitter.under(problem.model, slots).on(refitter.selections)
        is_strained = False
        if alone.fit and slot.name not in alone.undetermined:
            cost = solution.best.deviance - alone.fit.best.deviance
            fitted_rows = alone.fit.likelihood.noise.sizes[
                alone.fit.likelihood.noise.is_fitted
            ].sum()
            is_strained = cost > _SIGMAS**2 + 2 * fitted_rows * np.log(_NOISE_GROWTH)
        if is_strained or abs(value - centre) > _SIGMAS * uncertainty:
            own = f"{alone.values.get(slot.name, value):.5g} {slot.declared.unit}".strip()
            yield Notice(
                "constraint-conflict",
                f"The data contradict the constraint {slot.name} = {centre:g} ± {uncertainty:.2g}: "
                f"they pull it to {own}. The value shown is a compromise, and its error too small.",
            )
