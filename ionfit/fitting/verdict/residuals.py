"""What the residuals, and the datasets fitted one at a time, say of a fit."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ionfit.errors import counted, listed
from ionfit.fitting.likelihood import Term
from ionfit.fitting.outcome import DatasetFit, Estimate, Notice
from ionfit.fitting.solution import Solution
from ionfit.models.base import Inspection

_CORRELATION_SIGMAS = 1.96
_DISAGREEMENT_SIGMAS = 3
_POOR_FIT_PERCENT = 3.0
_MOST_NAMES = 4


def residual_notices(
    fits: Sequence[DatasetFit], estimates: Mapping[str, Estimate]
) -> Iterator[Notice]:
    """Yield what the residuals show, with one warning for all the datasets that show it."""
    if poor := [fit for fit in fits if (fit.rms_percent or 0) > _POOR_FIT_PERCENT]:
        misses = listed(
            [f"{fit.data.name} by {float(f'{fit.rms_percent:.2g}'):g} %" for fit in poor]
        )
        yield Notice(
            "poor-fit",
            f"The model misses {misses} (rms). Check the units and the range, and whether the "
            "model suits these data.",
        )
    if trending := [fit for fit in fits if _follows_a_trend(fit)]:
        names = listed([fit.data.name for fit in trending])
        if len(trending) > _MOST_NAMES:
            names = f"{len(trending)} datasets"
        trend = (
            f"The residuals of {names} follow a trend (neighbours correlate at "
            f"{'up to ' * (len(trending) > 1)}{max(f.autocorrelation or 0 for f in trending):.2f})."
            " The model misses something, so the least-squares errors and the 95 % intervals are "
            "too narrow"
        )
        free = [estimates[name] for fit in trending for name in fit.parameter_names.values()]
        budgets = [each.budget for each in free if each.stderr is not None]
        if budgets and all(each and each.model is not None for each in budgets):
            yield Notice("correlated-residuals", f"{trend}. The total allows for it.", "note")
        else:
            flag = "--exclude" if trending[0].data.conditions.is_sweep else "--max-conc"
            yield Notice("correlated-residuals", f"{trend}: see how the answer moves with {flag}.")


def term_notices(
    fit: DatasetFit, solution: Solution, term: Term, inspection: Inspection
) -> Iterator[Notice]:
    """Yield what is doubtful about one dataset at the fitted parameters."""
    if solution.widened[group := solution.noise_group(term)]:
        yield Notice(
            "uncertainties-rejected",
            f"{fit.data.name} scatters more than its stated uncertainties allow (χ² = "
            f"{fit.chi_square:.4g} for {counted(fit.n_points, 'row')}), so they were widened "
            f"{solution.covariance.levels[group]:.3g} times.",
        )
    yield from (Notice("model-strained", f"{fit.salt}: {each}") for each in inspection.gaps)
    if inspection.faults:
        row, cause = next(iter(inspection.faults.items()))
        yield Notice(
            "outside-domain",
            f"At the fitted values {counted(len(inspection.faults), 'row')} lie outside the "
            f"theory: at {term.place(row)} {cause}. Narrow the range.",
        )


def disagreement_notices(
    fits: Sequence[DatasetFit], estimates: Mapping[str, Estimate]
) -> Iterator[Notice]:
    """Yield a caution that names the datasets that by themselves give a far different value."""
    strays = []
    for name, joint in estimates.items():
        for fit in fits:
            alone = fit.alone.get(name)
            if alone and _is_stray(alone, joint):
                strays.append(
                    f"{fit.data.name} gives {name} = {alone.value:.3g} {joint.unit}".strip()
                )
    if strays:
        yield Notice(
            "datasets-disagree",
            f"Fitted by itself, {listed(strays)}. The joint value is a compromise, and twice its "
            "uncertainty does not reach that far.",
        )


def _is_stray(alone: Estimate, joint: Estimate) -> bool:
    """Tell whether two values differ by more than twice the total, and more than noise explains."""
    if alone.value is None or joint.value is None or not (alone.stderr and joint.stderr):
        return False
    noise = _DISAGREEMENT_SIGMAS * np.hypot(alone.stderr, joint.stderr)
    return bool(abs(alone.value - joint.value) > max(noise, 2 * (joint.uncertainty or 0)))


def _follows_a_trend(fit: DatasetFit) -> bool:
    # Independent noise leaves residuals with an autocorrelation of about −p/n ± 1/√n.
    by_chance = _CORRELATION_SIGMAS / np.sqrt(fit.n_points) - fit.n_fitted / fit.n_points
    return bool((fit.autocorrelation or 0) > max(by_chance, 0))
