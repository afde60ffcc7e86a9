"""Where a prediction for a mixture takes the coefficients that its ions own together."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import ACTIVITY, Property
from ionfit.fitting.problem.library_fit import is_from_library, library_values
from ionfit.fitting.problem.unconstrained import UNCONSTRAINED
from ionfit.fitting.records import DatasetFit, Estimate
from ionfit.models.base import Model, Parameter
from ionfit.notices import Remark, as_notice
from ionfit.wording import grouped

NOT_SET = "not set, so taken as zero"
_UNKNOWN = (UNCONSTRAINED, NOT_SET)


def keys_of_salt(conditions: Conditions, fits: Sequence[DatasetFit]) -> list[str]:
    """Return the keys, such as beta0_NaCl, under which fitted mixtures have one salt's values."""
    keys = (key for fit in fits for key in fit.parameter_names)
    return [key for key in keys if key.endswith(f"_{conditions.formula}")]


def from_fits(
    parameters: Sequence[Parameter],
    model: Model,
    conditions: Conditions,
    fits: list[DatasetFit],
    estimates: Mapping[str, Estimate],
) -> tuple[tuple[Parameter, ...], list[DatasetFit]]:
    """Return the parameters, held where the fits do not give them, and the fits by their keys."""
    if not any(parameter.cluster for parameter in parameters):
        return tuple(parameters), fits
    fits = [_with_mixture_keys(fit, parameters) for fit in fits]
    known = {key: estimates[name] for fit in fits for key, name in fit.parameter_names.items()}
    as_fitted = [
        replace(x, free=not known[x.key].fixed, origin=known[x.key].origin or "")
        if x.key in known
        else x
        for x in parameters
    ]
    return tuple(with_held(as_fitted, model, conditions, known)), fits


def library_pairs(parameters: Sequence[Parameter]) -> set[tuple[str, ...]]:
    """Return each cation and anion whose coefficients are those of the library's fit."""
    clusters = (x.cluster for x in parameters if is_from_library(x))
    return {tuple(map(str, cluster.members)) for cluster in clusters if cluster}


def lacks_a_salt(parameters: Sequence[Parameter], wanted: Property) -> bool:
    """Tell whether nothing is known of some cation with some anion, or too little for γ±."""
    origins = [as_notice(x.origin) for x in parameters if is_from_library(x)]
    if wanted == ACTIVITY and any(origin.case == "unanchored" for origin in origins):
        return True
    salts = grouped(parameters, lambda x: x.cluster and x.cluster.salt)
    return any(salt and all(x.origin in _UNKNOWN for x in own) for salt, own in salts.items())


def _with_mixture_keys(fit: DatasetFit, parameters: Sequence[Parameter]) -> DatasetFit:
    """Return the fit of a single salt with its beta0 also as a mixture's beta0_NaCl."""
    bare = {x.key: x.name for x in parameters if x.cluster and x.cluster.name == fit.salt}
    for x in parameters:
        if x.coefficient_of in bare:  # as beta0_NaCl_slope is
            bare[x.key] = bare[x.coefficient_of] + x.key.removeprefix(x.coefficient_of)
    names = {key: fit.parameter_names[x] for key, x in bare.items() if x in fit.parameter_names}
    return replace(fit, parameter_names={**fit.parameter_names, **names})


def with_held(
    parameters: Sequence[Parameter],
    model: Model,
    conditions: Conditions,
    known: Collection[str],
    origin: Remark = UNCONSTRAINED,
) -> list[Parameter]:
    """Hold each cluster that has no known key: at the library's fit, or else at zero.

    Zero would not do for one of the salts that were mixed, so that is left without a value.
    """
    settled = {x.cluster for x in parameters if x.key in known}
    lacking = [x for x in parameters if x.cluster and x.cluster not in settled]
    held = library_values(model, conditions, lacking)
    zeros = [
        x.key
        for x in lacking
        if x.key not in held and x.cluster and x.cluster.salt not in conditions.salts
    ]
    # A law's further coefficients are zero, so that it gives the held value.
    zeros += [x.key for x in parameters if x.coefficient_of in (*held, *zeros)]
    held |= {
        x.key: replace(x, free=False, value=0.0, origin=origin)
        for x in parameters
        if x.key in zeros
    }
    return [held.get(x.key, x) for x in parameters]
