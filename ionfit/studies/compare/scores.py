"""Each model's score on the rows that all share: its rms, AICc and BIC."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionfit.datasets.dataset import Dataset
from ionfit.fitting.job import Job
from ionfit.fitting.problem.problem import ROUNDING_NOISE
from ionfit.fitting.problem.rows import within
from ionfit.fitting.result import Result
from ionfit.fitting.settings import Settings
from ionfit.models.base import Model
from ionfit.notices import remark
from ionfit.records import Array
from ionfit.studies.compare.records import Score
from ionfit.studies.compare.rows import CommonRows
from ionfit.studies.study import Trial, attempt, refused
from ionfit.wording import counted

COMPARISON_SETTINGS = ("min_conc", "max_conc", "exclude", "residuals", "share")
_OWN_KEYWORDS = (*COMPARISON_SETTINGS, "model")


class Criteria(NamedTuple):
    """Lower is better. Only differences on the same rows mean anything."""

    aicc: float | None
    """None where there are too few rows for it."""
    bic: float


def criteria(residuals: Array, errors: Array, n_free: int, *, fit_level: bool) -> Criteria:
    """Return AICc = D + 2k + 2k(k + 1)/(n − k − 1) and BIC = D + k ln n, with D = −2 ln L.

    Each row's noise is its entry in `errors`, times a level that is either 1 or fitted. A fitted
    level counts in k.
    """
    n, k = len(residuals), n_free + fit_level
    squares = (residuals / errors) ** 2
    level = max(float(np.sqrt(squares.mean())), ROUNDING_NOISE) if fit_level else 1.0
    deviance = float(np.sum(np.log(2 * np.pi * (level * errors) ** 2) + squares / level**2))
    aicc = deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None
    return Criteria(aicc, deviance + k * math.log(n))


def fit_alone(dataset: Dataset, model: Model, settings: Settings) -> Trial:
    """Fit a model to one dataset."""
    return attempt(Job((dataset,), model, settings), _OWN_KEYWORDS)


def fit_common_rows(model: Model, rows: CommonRows) -> Trial:
    """Fit one model to the common rows, and to no others."""
    trial = fit_alone(rows.selection.dataset, model, rows.settings)
    result = trial.good_fit
    if result and not np.array_equal(result.datasets[0].used, rows.selection.rows):
        reason = f"It takes other rows than the rest do: those with {trial.range}."
        return Trial.of(refused(reason), model=model.name)
    return trial


def needs_noise_level(dataset: Dataset, results: Sequence[Result]) -> bool:
    """Tell whether to fit a level for every model: stated errors hold if any model meets them."""
    return dataset.uncertainty is None or all(
        any(notice.code == "uncertainties-rejected" for notice in result.warnings)
        for result in results
    )


def score(model: Model, trial: Trial, rows: CommonRows, *, fit_level: bool) -> Score:
    """Return all that can be said of one fit without the others."""
    if (result := trial.good_fit) is None:
        return Score.of(trial, warnings=())
    (fit,), used = result.datasets, rows.selection.used
    dataset, conditions = fit.data, rows.selection.conditions
    assert fit.residuals is not None
    errors = rows.selection.divisor / fit.kind.residual_divisor(dataset.values)
    n_free = result.statistics.n_free
    means = rows.selection.means(fit.residuals)
    aicc, bic = criteria(means, errors[used], n_free, fit_level=fit_level)
    too_few = f"AICc needs at least {n_free + fit_level + 2} rows for this many parameters."
    prediction_rms, fault = _predict_concentrated(model, rows, n_free)
    validity = model.default_range(dataset.conditions, dataset.kind, dataset.values)
    return Score.of(
        trial,
        cause=remark(too_few) if aicc is None else None,
        n_free=n_free,
        n_noise_levels=int(fit_level),
        rms=fit.rms,
        chi_square=fit.chi_square,
        aicc=aicc,
        bic=bic,
        prediction_rms=prediction_rms,
        prediction_fault=remark(fault) if fault else None,
        autocorrelation=fit.autocorrelation,
        n_outside=int(np.sum(~within(validity, conditions))),
        parameters={
            name: replace(estimate, profile=None)
            for name, estimate in result.parameters.items()
            if not estimate.fixed
        },
        residuals=fit.residuals[rows.selection.rows],
    )


def ranked(scores: Sequence[Score]) -> list[Score]:
    """Order by AICc, and give each criterion's excess over its lowest among the ranked."""
    pairs = [(score.aicc, score.bic, score) for score in scores]
    able = [
        (aicc, bic, score) for aicc, bic, score in pairs if aicc is not None and bic is not None
    ]
    able.sort(key=lambda entry: entry[0])
    lowest_bic = min((bic for _, bic, _ in able), default=0.0)
    rest = (score for score in scores if score.aicc is None)
    return [
        *(
            replace(score, rank=rank, delta_aicc=aicc - able[0][0], delta_bic=bic - lowest_bic)
            for rank, (aicc, bic, score) in enumerate(able, start=1)
        ),
        *sorted(rest, key=lambda score: score.status != "fitted"),
    ]


def _predict_concentrated(model: Model, rows: CommonRows, n_free: int) -> tuple[float | None, str]:
    """Return the rms of the concentrated rows about a fit to the others, or why there is none."""
    if not (split := rows.split()):
        return None, "The rows do not vary in concentration."
    settings, held_out = split
    if (n_dilute := int(np.sum(rows.selection.used & ~held_out))) <= n_free:
        return None, f"{counted(n_free, 'parameter')} take more than {counted(n_dilute, 'row')}."
    trial = fit_alone(rows.selection.dataset, model, settings)
    if (result := trial.good_fit) is None:
        assert trial.cause
        return None, f"The fit to the dilute rows failed. {trial.cause.template}"
    (fit,) = result.datasets
    assert fit.residuals is not None
    rms = float(np.sqrt(np.mean(fit.residuals[held_out] ** 2)))
    if not np.isfinite(rms):
        return None, "Fitted to the dilute rows, it has no value at some of the others."
    return rms, ""
