"""How a simpler variant of the model fares on the same rows."""

from collections.abc import Iterator

import numpy as np

from ionfit.errors import listed
from ionfit.fitting.budget.refits import Refitter
from ionfit.fitting.layout import lay_out
from ionfit.fitting.likelihood import Likelihood
from ionfit.fitting.outcome import Notice
from ionfit.fitting.settings import Settings
from ionfit.records import Array


def rival_notices(refitter: Refitter) -> Iterator[Notice]:
    """Yield a note with the fit of the model's rival, if it has one."""
    problem, solution = refitter.problem, refitter.solution
    if (rival := problem.model.rival()) is None:
        return
    model = problem.model.with_options(rival.options)
    # The parameters that it keeps, it keeps with the user's settings.
    own = {slot.name: slot for slot in problem.slots}
    slots = [own.get(s.name, s) for s in lay_out(model, problem.datasets, Settings(), {})]
    slots += [slot for slot in problem.slots if slot.dataset]
    refit = refitter.under(model, tuple(slots)).on(refitter.selections)
    names = listed(list(dict.fromkeys(each.dataset.salt for each in refitter.selections)))
    outcome = f"there is no fit: {refit.fault}"
    if refit.fit:
        units = {slot.name: slot.declared.unit for slot in slots}
        values = [f"{name} = {x:.3g} {units[name]}".strip() for name, x in refit.values.items()]
        theirs = _rms_percent(refit.fit.likelihood, refit.fit.best.residuals)
        ours = _rms_percent(solution.likelihood, solution.best.residuals)
        outcome = f"the rms is {theirs:#.2g} % instead of {ours:#.2g} %".replace(". %", " %")
        outcome += f", at {listed(values)}" if values else ""
    yield Notice("simpler-fit", f"{names}: {rival.title} {outcome}.", "note")


def _rms_percent(likelihood: Likelihood, residuals: Array) -> float:
    fractions = []
    for term in likelihood.terms:
        dataset, misses = term.selection.dataset, residuals[likelihood.rows_of(term)] * term.divisor
        fractions.append(misses / dataset.kind.magnitude(dataset.values[term.selection.used]))
    return float(100 * np.sqrt(np.mean(np.concatenate(fractions) ** 2)))
