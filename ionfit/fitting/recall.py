"""The model of a finished fit. A saved result holds no code, so a user's own is asked for again."""

from typing import Any

import numpy as np

from ionfit.errors import InputError
from ionfit.fitting.bands import best_values
from ionfit.fitting.outcome import DatasetFit
from ionfit.fitting.problem import bind
from ionfit.fitting.result import Result
from ionfit.models.base import Model
from ionfit.models.catalogue import find_model


def model_of(result: Result, given: Any) -> Model:
    """Return the model that a result was fitted with."""
    if not result.theory.is_own:
        if given is not None:
            raise InputError(f"model= is for a function of your own; this is a {result.model} fit.")
        return find_model(result.model, result.theory.options)
    if given is None and result._model is None:
        raise InputError(
            f"This result is of your own model {result.model}, and a saved result holds no code. "
            f"In Python, pass the function again, as model={result.model}."
        )
    if given is None:
        return result._model
    data = [(fit.data.conditions, fit.data.kind) for fit in result.datasets]
    model = find_model(given, result.theory.options).suited_to(data)
    if not all(_reproduces(model, result, fit) for fit in result.datasets):
        raise InputError(
            f"{model.name} is not the function that was fitted: it has other parameters, or gives "
            "other values for them. To use it, fit it with ionfit.fit."
        )
    return model


@np.errstate(all="ignore")
def _reproduces(model: Model, result: Result, fit: DatasetFit) -> bool:
    conditions, kind, names = fit.data.conditions, fit.kind, fit.parameter_names
    if {each.key for each in model.parameters(conditions, [kind])} != set(names) - {"scale_factor"}:
        return False
    if fit.residuals is None:  # the fit failed, and left nothing to compare with
        return True
    values = fit.data.values
    fitted = kind.to_working(values) - fit.residuals * kind.residual_divisor(values)
    predicted = bind(model, conditions, kind, names).predict(best_values(names, result.parameters))
    return bool(
        np.allclose(
            predicted / kind.magnitude(values),
            fitted / kind.magnitude(values),
            0,
            1e-7,
            equal_nan=True,
        )
    )
