"""Whether a law suits its parameter, and whether tying fits worse than separate values do."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ionfit.fitting.diagnostics.residuals import rms_text
from ionfit.fitting.laws import LAWS, Laws, suits
from ionfit.fitting.least_squares.separate import SeparateFit
from ionfit.fitting.least_squares.solve import LeastSquaresFit
from ionfit.fitting.problem.likelihood import Term
from ionfit.fitting.problem.problem import ROUNDING_NOISE, Problem
from ionfit.models.temperature_laws import REFERENCE_TEMPERATURE
from ionfit.notices import Level, Notice, note
from ionfit.records import Array
from ionfit.wording import capitalised

_SIGNIFICANCE = 0.01
_FAR_WORSE = 2.0  # times the rms


def suitable_laws(problem: Problem) -> tuple[dict[str, str], list[Notice]]:
    """Return the laws, with Arrhenius's for any that is of another quantity, and a note on each."""
    laws, notices = dict(problem.settings.law), {}
    for declared in (x.declared for x in problem.parameters if x.declared.law):
        if not suits(chosen := Laws.of(declared.law).temperature, declared):
            is_own = declared.key in problem.settings.series.laws_in("temperature")
            name, law = declared.key if is_own else declared.name, LAWS[chosen]
            laws[name] = str(Laws.of(laws[name])._replace(temperature="arrhenius"))
            notices[name] = note(
                "law-replaced", parameter=name, law=capitalised(law.title), subject=law.subject
            )
    return laws, list(notices.values())


def series_notices(solution: LeastSquaresFit) -> Iterator[Notice]:
    """Yield what spanning the series costs, and what its laws take for granted."""
    parameters = solution.likelihood.parameters
    for parameter in parameters:
        name, declared = parameter.name, parameter.declared
        if not (law := Laws.of(declared.law).temperature):
            continue
        temperatures = [system.medium.temperature or 0 for system in parameter.systems]
        if not min(temperatures) - 0.5 <= REFERENCE_TEMPERATURE <= max(temperatures) + 0.5:
            yield note("reference-extrapolated", parameter=name)
        if law == "van-t-hoff" and declared.is_equilibrium_constant is None:
            yield note("constant-assumed", parameter=name, key=declared.key)
    spanning = (x.declared for x in parameters if x.declared.is_tied)
    if keys := list(dict.fromkeys(x.coefficient_of or x.key for x in spanning)):
        yield from _cost_notices(solution, keys)


def _cost_notices(solution: LeastSquaresFit, spanning: list[str]) -> Iterator[Notice]:
    """Make an F test of the two sums of squares, both with the weights of the tied fit.

    Separate values would meet each row of a medium that is too short to stand alone.
    """
    terms, together = solution.likelihood.terms, _misses([solution])
    apart, unknowns = _misses(solution.separate), sum(len(x.values) for x in solution.separate)
    for name in together.keys() - apart.keys():
        apart[name] = np.zeros_like(together[name])
        unknowns += len(together[name])
    if not solution.separate or (saved := unknowns - len(solution.values)) <= 0:
        return
    both = [np.concatenate([misses[_name(term)] for term in terms]) for misses in (together, apart)]
    weights = solution.covariance.weights[: len(both[0])]
    weights = weights / np.concatenate([term.divisor for term in terms])
    tied, untied = (np.linalg.norm(np.hypot(misses, ROUNDING_NOISE) * weights) for misses in both)
    freedom = len(weights) - unknowns
    statistic = max((tied / untied) ** 2 - 1, 0) * freedom / saved
    is_worse = bool(special.fdtrc(saved, freedom, statistic) < _SIGNIFICANCE)
    outcome = "significantly worse than" if is_worse else "as well as"
    rms = [rms_text(terms, misses) for misses in both]
    level: Level = "caution" if is_worse and tied > _FAR_WORSE * untied else "note"
    values = {
        "parameters": spanning,
        "outcome": outcome,
        "tied_rms": rms[0],
        "separate_rms": rms[1],
    }
    if not any(x.declared.spans for x in solution.likelihood.parameters):
        values["case"] = "salts-differ" if is_worse else "salts-agree"
    yield Notice("series-tested", level, values)


def _misses(solutions: Sequence[LeastSquaresFit | SeparateFit]) -> dict[str, Array]:
    """Return, by dataset, the model minus the data on the working scale."""
    return {
        _name(term): solution.best.residuals[solution.likelihood.rows_of(term)] * term.divisor
        for solution in solutions
        for term in solution.likelihood.terms
    }


def _name(term: Term) -> str:
    return term.dataset.name
