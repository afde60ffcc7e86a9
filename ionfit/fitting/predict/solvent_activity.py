"""The activity of the solvent, from a prediction of φ: ln aₛ = −φ M Σ mᵢ."""

from dataclasses import replace

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import WATER_ACTIVITY, Property
from ionfit.errors import InputError
from ionfit.fitting.predict.records import Prediction
from ionfit.records import Array


def as_solvent_activity(osmotic: Prediction, conditions: Conditions, asked: Property) -> Prediction:
    """Return the same prediction and band, for the activity of the solvent."""
    if asked == WATER_ACTIVITY and conditions.solvent.name != "water":
        raise InputError(
            f"The solvent is {conditions.solvent.name}, not water.",
            advice="Ask for <<property=solvent-activity>>.",
        )
    ratio = conditions.ions_per_solvent()

    def activity(values: Array | None) -> Array | None:
        return None if values is None else np.exp(-ratio * values)

    def error(values: Array | None, errors: Array | None) -> Array | None:
        return (
            None if values is None or errors is None else ratio * np.exp(-ratio * values) * errors
        )

    return replace(
        osmotic,
        property=asked.name,
        values=np.exp(-ratio * osmotic.values),
        lower=activity(osmotic.upper),
        upper=activity(osmotic.lower),
        uncertainty=error(osmotic.values, osmotic.uncertainty),
        corrected=activity(osmotic.corrected),
        corrected_uncertainty=error(osmotic.corrected, osmotic.corrected_uncertainty),
        beside={name: np.exp(-ratio * values) for name, values in osmotic.beside.items()},
    )
