"""From a fit to the plan for one of its parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ionfit.chemistry.conditions import ratio_text
from ionfit.chemistry.properties import MEASURED, Property, find_property
from ionfit.errors import InputError, unknown
from ionfit.fitting.discrepancy.linearised import Linearised, known_apart_from_data
from ionfit.fitting.discrepancy.posterior import dilute_limit, has_dilute_limit
from ionfit.fitting.discrepancy.process import CENTRE, TERMS, inverse
from ionfit.fitting.fit import rebuilt
from ionfit.fitting.predict.from_result import model_of
from ionfit.fitting.problem.rows import user_limits
from ionfit.fitting.records import Estimate
from ionfit.fitting.result import Result
from ionfit.fitting.settings import Settings
from ionfit.models.catalogue import check_predicts
from ionfit.notices import Notice, caution, note
from ionfit.records import Array
from ionfit.studies.plan.candidates import Search, Series
from ionfit.studies.plan.design import Choice, Design
from ionfit.studies.plan.records import MeasurementPlan, Prospect, Step

MOST_ROWS = 100
_LEAST_GAIN = 0.05  # of the uncertainty; less is within what a plan can foresee
_ROUGH = 0.2  # of a nonlinear parameter; over a wider uncertainty the model is not linear in it
_MOST_STARTS = 8


class _Linear(NamedTuple):
    """A fit, and the rows of all its candidates in turn."""

    design: Design
    rows: Array
    offsets: Array


def plan(
    result: Any,
    parameter: str,
    rows: int = 3,
    *,
    min_conc: Any = None,
    max_conc: Any = None,
    property: str | None = None,
    model: Any = None,
) -> MeasurementPlan:
    """Choose the measurements that would most reduce the uncertainty of a fit's free parameter.

    Parameters
    ----------
    rows
        How many to make.
    min_conc, max_conc
        Between which you can measure: "1 mmol/L", or a number in the data's unit. The default is
        from 0.001 to the last fitted row.
    property
        The only one to consider. The default is any that the model predicts.
    model
        Your own function again, for a result that was read from a file.
    """
    estimate = _free_estimate(result, parameter)
    if not (isinstance(rows, Integral) and 1 <= rows <= MOST_ROWS):
        raise InputError(f"<<rows>> takes a whole number from 1 to {MOST_ROWS}, not {rows!r}.")
    problem = rebuilt(result, model_of(result, model))
    likelihood = next(x for x in problem.likelihoods if parameter in [p.name for p in x.parameters])
    names, datasets = [x.name for x in likelihood.parameters], [x.dataset for x in likelihood.terms]
    point, target = np.array([result.parameters[x].value for x in names]), names.index(parameter)
    wanted = find_property(property, MEASURED) if property else None
    if wanted := wanted and (wanted.reduces_to or wanted):
        check_predicts(problem.model, datasets[0].conditions, wanted)
    limits = user_limits(datasets, Settings.parse(min_conc=min_conc, max_conc=max_conc))
    if len({limit.measure for limit in limits}) > 1:
        raise InputError("Give <<min_conc>> and <<max_conc>> on one scale of concentration.")

    is_dilute = has_dilute_limit(problem)
    linearised = (dilute_limit if is_dilute else Linearised)(problem, likelihood, point)
    found = Search(problem, linearised, limits, wanted, is_dilute).series()
    if not (series := [x for x in found if len(x.conditions)]):
        raise InputError(
            "There is no new concentration to measure at which the model has a value.",
            advice="Give a wider range with <<min_conc>> and <<max_conc>>.",
        )
    design, slopes, offsets = _linear(linearised, series, target, is_dilute=is_dilute)
    if not is_dilute:
        design = _with_budget(design, estimate)
        value, now = point[target], estimate.uncertainty or estimate.stderr or design.variance**0.5
    elif result.settings.model_error and estimate.posterior:
        value, now = estimate.posterior.median, estimate.posterior.sd
    else:
        means, deviations = linearised.estimates()
        value, now = np.clip(means, *likelihood.bounds)[target], deviations[target]

    # Each candidate row's series, and its place in that.
    candidates = [(at, row) for at, x in enumerate(series) for row in range(len(x.noise))]
    owners, scale = np.array(candidates)[:, 0], now / design.variance**0.5
    after_one = scale * np.sqrt(design.variances(slopes, offsets))
    ranked = np.argsort(after_one, kind="stable")
    best_of_each = ranked[np.sort(np.unique(owners[ranked], return_index=True)[1])]
    choice = design.best(slopes, offsets, rows, best_of_each[:_MOST_STARTS].tolist())
    after = scale * choice.variances[-1] ** 0.5
    helps = after <= (1 - _LEAST_GAIN) * now
    choice = choice if helps else Choice([], [])
    chosen = [candidates[index] for index in choice.rows]
    is_rough = target in likelihood.nonlinear and now > _ROUGH * abs(value)
    return MeasurementPlan(
        model=result.model,
        parameter=parameter,
        unit=estimate.unit,
        value=float(value),
        uncertainty=float(now),
        at_least=estimate.at_least and not is_dilute,
        model_error=is_dilute,
        steps=tuple(
            _step(series[at], row, scale * variance**0.5)
            for (at, row), variance in zip(chosen, choice.variances, strict=True)
        ),
        prospects=tuple(
            prospect
            for index, one in enumerate(series)
            for prospect in _prospects(
                one, after_one[owners == index], [row for at, row in chosen if at == index]
            )
        ),
        conclusion=note(
            "plan",
            case="helps" if helps else "no-help",
            count=len(choice.rows) or rows,
            parameter=parameter,
            share=100 * (1 - after / now) if helps else 100 * _LEAST_GAIN,
        ),
        warnings=tuple(_warnings(result, parameter, is_dilute=is_dilute, is_rough=is_rough)),
        assumed=tuple(_assumed([series[at] for at in dict(chosen)] or series[:1])),
    )


def _free_estimate(result: Any, parameter: str) -> Estimate:
    if not isinstance(result, Result):
        raise InputError(f"A plan needs the result of a fit, not a {type(result).__name__}.")
    if result.has_failed:
        raise InputError("The fit failed, so there is nothing to plan from.")
    free = {name: x for name, x in result.parameters.items() if not x.fixed}
    if not free:
        raise InputError("The fit has no free parameter, so there is nothing to plan for.")
    if parameter not in free:
        raise unknown("free parameter", parameter, free)
    return free[parameter]


def _linear(
    linearised: Linearised, series: Sequence[Series], target: int, *, is_dilute: bool
) -> _Linear:
    """Lay out the unknowns: the parameters, then each dataset's offset and discrepancy."""
    likelihood, fitted = linearised.likelihood, len(linearised.places)
    names = [x.name for x in likelihood.parameters]
    new = iter(range(fitted, fitted + len(series)))
    owners = [next(new) if x.dataset is None else x.dataset for x in series]
    count = max(fitted, max(owners) + 1)
    nuisance = len(names) + np.arange(count * (1 + TERMS)).reshape(count, -1)

    sizes = [x.typical_size for x in linearised.posteriors] + [CENTRE] * (count - fitted)
    priors = np.outer(np.power(sizes, -2.0), np.ones(1 + TERMS))
    priors[:, 0] = 1
    known = known_apart_from_data(likelihood, linearised.point)[:-1, :-1]
    precision = block_diag(known, np.diag(priors.ravel()))
    for index, places in enumerate(linearised.places):
        columns = np.append(places, nuisance[index])
        precision[np.ix_(columns, columns)] += linearised.information(index)

    blocks = []
    for one, owner in zip(series, owners, strict=True):
        block = np.zeros((len(one.noise), len(precision)))
        block[:, [names.index(x) for x in one.slopes]] = np.transpose(list(one.slopes.values()))
        block[:, nuisance[owner]] = np.insert(one.terms, 0, one.level, axis=1)
        blocks.append(block / one.noise[:, np.newaxis])
    rows = np.concatenate(blocks)
    # Least squares allows for no discrepancy and no offset, but its budget has the offset's pull.
    kept = slice(None) if is_dilute else slice(len(names))
    ignored = nuisance[:0, 0] if is_dilute else nuisance[:, 0]
    design = Design(inverse(precision[kept, kept])[0], target, precision[kept, ignored])
    return _Linear(design, rows[:, kept], rows[:, ignored])


def _with_budget(design: Design, estimate: Estimate) -> Design:
    """Return a design of least squares with the fit's own scatter, and the rest of its budget."""
    if estimate.budget is None or estimate.uncertainty is None:
        return replace(design, pulls=design.pulls * 0)
    noise = design.covariance[design.target, design.target]
    design = replace(design, inflation=estimate.budget.scatter**2 / noise)
    return replace(design, rest=max(estimate.uncertainty**2 - design.variance, 0))


def _system(series: Series, row: int) -> str:
    conditions = series.conditions
    if not conditions.along.has_dilute_limit:
        medium = "" if conditions.is_pure_liquid else f" in {conditions.solvent.name}"
        return f"{conditions.formula}{medium} at {conditions.describe(row)}"
    ratio = f" ({ratio_text(conditions.shares[:, row])})" if len(conditions.salts) > 1 else ""
    return f"{conditions.formula}{ratio} in {conditions.solvent}"


def _step(series: Series, row: int, uncertainty: float) -> Step:
    along, kind = series.conditions.along, series.kind
    step = Step(kind.name, kind.species, _system(series, row), None, None, float(uncertainty))
    amount = float(series.conditions.columns[along.name][row])
    return replace(step, concentration=amount, unit=along.unit) if along.has_dilute_limit else step


def _prospects(series: Series, after: Array, chosen: Sequence[int]) -> Iterator[Prospect]:
    """Yield one curve for each ratio of a mixture, and else one for all the rows."""
    conditions = series.conditions
    along, ratios = conditions.along, np.zeros(len(conditions), int)
    if len(conditions.salts) > 1:
        ratios = np.unique(conditions.shares, axis=1, return_inverse=True)[1]
    for ratio in np.unique(ratios):
        rows = np.flatnonzero(ratios == ratio)
        subject = _system(series, rows[0]) if along.has_dilute_limit else conditions.formula
        yield Prospect(
            f"{_symbol(series.kind)}, {subject}",
            along.header,
            conditions.columns[along.name][rows],
            after[rows],
            tuple(np.flatnonzero(np.isin(rows, chosen)).tolist()),
        )


def _symbol(kind: Property) -> str:
    return f"{kind.symbol}({kind.species})" if kind.species else kind.symbol


def _warnings(
    result: Result, parameter: str, *, is_dilute: bool, is_rough: bool
) -> Iterator[Notice]:
    estimate = result.parameters[parameter]
    if is_rough or estimate.status != "determined":
        yield caution("plan", case="rough", parameter=parameter)
    if is_dilute and not result.settings.model_error:
        yield note("plan", case="dilute-limit", parameter=parameter)
    if estimate.at_least and not is_dilute:
        yield caution("plan", case="at-least")
    if estimate.largest_part and not is_dilute:
        yield note("plan", case="budget", part=estimate.largest_part)


def _assumed(series: Sequence[Series]) -> Iterator[Notice]:
    for one in {x.kind: x for x in series}.values():
        case = "new-series" if one.dataset is None else "same-series"
        noise = 100 * float(one.noise.min())
        yield note("plan", case=case, quantity=one.kind.title, noise=noise, level=100 * one.level)
