"""The numbers of a result as DataFrames, and its chain as ArviZ takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ionfit.errors import needs_extra
from ionfit.fitting.mcmc.convergence import ENSEMBLES
from ionfit.fitting.records import Budget, DatasetFit, Estimate, FitRecord
from ionfit.fitting.series_table import SeriesTable
from ionfit.records import Array

if TYPE_CHECKING:
    import pandas as pd


def parameter_frame(
    parameters: Mapping[str, Estimate], derived: Mapping[str, Estimate]
) -> "pd.DataFrame":
    """Return a row for each parameter and derived quantity, with the same columns for any fit."""
    import pandas as pd

    rows = [_parameter_row(estimate, is_derived=False) for estimate in parameters.values()]
    rows += [_parameter_row(estimate, is_derived=True) for estimate in derived.values()]
    return pd.DataFrame(rows, index=pd.Index([*parameters, *derived], name="name"))


def row_frame(fits: Sequence[DatasetFit]) -> "pd.DataFrame":
    """Return every row of every dataset, fitted or not, beside the model."""
    import pandas as pd

    states = [state_columns(fit) for fit in fits]
    headers = dict.fromkeys(header for state in states for header in state)
    frames = [
        pd.DataFrame(
            {
                "dataset": fit.data.name,
                "place": fit.data.places,
                "system": str(fit.data.conditions),
                "property": fit.property,
                "species": fit.species or "",
                **{header: state.get(header, np.nan) for header in headers},
                "value": fit.data.values,
                "uncertainty": np.nan if fit.data.uncertainty is None else fit.data.uncertainty,
                "model": model_values(fit),
                "unit": fit.kind.unit,
                "residual": np.nan if fit.residuals is None else fit.residuals,
                "residual_scale": fit.kind.residual,
                "fitted": fit.used,
                "status": row_statuses(fit),
                **_of_readings(fit),
                "source": fit.data.row_sources,
                "flag": fit.data.row_flags,
            }
        )
        for fit, state in zip(fits, states, strict=True)
    ]
    return pd.concat(frames, ignore_index=True)


def _of_readings(fit: DatasetFit) -> dict[str, Array]:
    if fit.activity_coefficients is None:
        return {}
    return dict(
        zip(
            ("activity_coefficient", "activity_coefficient_uncertainty"),
            fit.activity_coefficients,
            strict=True,
        )
    )


def residual_scale(fit: DatasetFit) -> tuple[Array, str]:
    """Return what takes each residual to that of the measured quantity, and the unit of this."""
    kind, readings = fit.data.measured.with_residual(fit.residual), fit.data.readings
    factor = np.ones(len(fit.data))
    if readings:
        factor = (
            fit.kind.residual_divisor(fit.data.values)
            * readings.sensitivity
            / kind.residual_divisor(readings.values)
        )
    if kind.residual == "relative":
        return 100 * factor, "%"
    unit = kind.fine_unit if readings else kind.unit
    return factor / kind.units[unit], unit


def series_frame(result: FitRecord) -> "pd.DataFrame":
    """Return a row for each salt, solvent and temperature."""
    import pandas as pd

    rows = SeriesTable(result).cells()
    return pd.DataFrame(
        [{key: np.nan if x is None else x for key, x in row.items()} for row in rows]
    )


def state_columns(fit: DatasetFit) -> dict[str, list[float] | list[str]]:
    """Return the columns that say where each row was measured, such as its concentration."""
    measured = (fit.kind.header, "uncertainty", "source", "flag")
    return {header: cells for header, cells in fit.data.table().items() if header not in measured}


@np.errstate(all="ignore")
def model_values(fit: DatasetFit) -> Array:
    """Return the model at each row, in the unit of the data; NaN where it has no residual."""
    kind, values = fit.kind, fit.data.values
    if fit.residuals is None:
        return np.full(len(values), np.nan)
    misses = fit.residuals * kind.residual_divisor(values)
    return kind.from_working(kind.to_working(values) - misses)


def row_statuses(fit: DatasetFit) -> list[str]:
    """Return the part that each row had in the fit. An outlier was fitted."""
    statuses = ["fitted" if used else "outside" for used in fit.used]
    for status, rows in (("excluded", fit.excluded), ("suspect", fit.suspects)):
        for row in rows:
            statuses[row] = status
    return statuses


def _parameter_row(estimate: Estimate, *, is_derived: bool) -> dict[str, object]:
    posterior = estimate.posterior if estimate.posterior and estimate.posterior.converged else None
    low, high = estimate.interval or (None, None)
    posterior_low, posterior_high = posterior.interval if posterior else (None, None)
    row = {
        # Where the search for an undetermined value ended is not a result.
        "value": None if estimate.status == "undetermined" else estimate.value,
        "uncertainty": estimate.uncertainty,
        "unit": estimate.unit,
        "status": estimate.status,
        "at_least": estimate.at_least,
        "stderr": estimate.stderr,
        "interval_low": low,
        "interval_high": high,
        "posterior_median": posterior and posterior.median,
        "posterior_sd": posterior and posterior.sd,
        "posterior_low": posterior_low,
        "posterior_high": posterior_high,
        **{
            f"budget_{part.name}": estimate.budget and getattr(estimate.budget, part.name)
            for part in fields(Budget)
        },
        "derived": is_derived,
        "title": estimate.title,
    }
    return {name: np.nan if cell is None else cell for name, cell in row.items()}


def to_arviz(
    draws: Mapping[str, Array], units: Mapping[str, str], attributes: Mapping[str, str | int]
) -> Any:
    """Return a tree with a `posterior` group, from draws of shape (steps, walkers).

    ArviZ takes its chains to be independent, as ensembles are and walkers are not. Laying the
    walkers end to end keeps their autocorrelation in its sight.
    """
    try:
        import arviz_base
    except ImportError:
        raise needs_extra("Exporting to ArviZ", "arviz") from None
    chains = {name: chain.T.reshape(ENSEMBLES, -1).copy() for name, chain in draws.items()}
    tree = arviz_base.from_dict({"posterior": chains}, sample_dims=["chain", "draw"])
    tree["posterior"].attrs.update(attributes)
    for name, unit in units.items():
        tree["posterior"][name].attrs["units"] = unit
    return tree
