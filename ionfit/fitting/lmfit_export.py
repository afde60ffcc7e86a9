"""A fit as an `lmfit.Minimizer`, on which any of lmfit's methods can be run."""

import keyword
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ionfit.errors import InputError
from ionfit.fitting.least_squares.covariance import LocalFit, covariance_at
from ionfit.fitting.least_squares.multistart import Minimum
from ionfit.fitting.least_squares.solve import rejected
from ionfit.fitting.problem.likelihood import Likelihood
from ionfit.fitting.problem.problem import Problem
from ionfit.fitting.records import FitRecord
from ionfit.records import Array

_OUTSIDE = 1e6  # the residual beyond the model's domain, where lmfit would stop at a NaN


def to_lmfit(problem: Problem, result: FitRecord) -> Any:
    """Return the minimiser of a result's problem."""
    import lmfit

    if result.verdict == "failed":
        raise InputError("The fit failed, so it has no weights to hand to lmfit.")
    names, parameters = {}, lmfit.Parameters()
    for parameter in problem.parameters:
        name = re.sub(r"\W|^(?=\d)", "_", parameter.name, flags=re.ASCII)
        while name in parameters or keyword.iskeyword(name):
            name += "_"
        low, high = parameter.bounds if parameter.declared.free else (-np.inf, np.inf)
        parameters.add(name, parameter.value, parameter.declared.free, low, high)
        names[parameter.name] = name
    weights = [_weights(likelihood, result) for likelihood in problem.likelihoods]

    @np.errstate(all="ignore")
    def residuals(given: Any) -> Array:
        values = {ours: np.array([float(given[theirs])]) for ours, theirs in names.items()}
        rows = []
        for likelihood, weight in zip(problem.likelihoods, weights, strict=True):
            constraints = [
                (values[x.name] - x.constraint[0]) / x.constraint[1]
                for x in likelihood.parameters
                if x.constraint
            ]
            rows.append(
                weight
                * np.concatenate(
                    [*(term.residuals(values) for term in likelihood.terms), *constraints]
                )
            )
        return np.nan_to_num(np.concatenate(rows), nan=_OUTSIDE, posinf=_OUTSIDE, neginf=-_OUTSIDE)

    return lmfit.Minimizer(residuals, parameters, scale_covar=False)


def _weights(likelihood: Likelihood, result: FitRecord) -> Array:
    """Return the weights at which the result is a minimum of least squares."""
    point = np.array([result.parameters[x.name].value for x in likelihood.parameters], dtype=float)
    best = Minimum(point, likelihood.residuals(point), 0.0, converged=True)
    widened = rejected(LocalFit(likelihood, best, covariance_at(likelihood, best)))
    likelihood = replace(likelihood, noise=likelihood.noise.with_fitted(widened))
    likeliest, unbiased = (
        likelihood.noise.weights(best.residuals),
        covariance_at(likelihood, best).weights,
    )
    return likeliest * np.median(unbiased / likeliest)
