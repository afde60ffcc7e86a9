"""The record of a prediction. Its fields are the keys of its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ionfit.chemistry.units import STATE_UNITS
from ionfit.fitting.outcome import Notice
from ionfit.records import Array, Column, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Prediction(Record):
    """A property at some concentrations or states. Without a band, `lower` and `upper` are None."""

    KIND: ClassVar = "prediction"

    model: str
    salt: str
    property: str
    species: str | None
    unit: str
    """Of the values."""
    concentration: Column | None
    concentration_unit: str | None
    state: Mapping[str, Column]
    """In place of concentrations, for a pure liquid or a tracer. [K, kg/m³ and mPa s]"""
    values: Column
    lower: Column | None
    upper: Column | None
    """The 95 % band from the least-squares covariance. It leaves out the model's own error."""
    beside: Mapping[str, Column]
    """By name, what simpler theories give."""
    warnings: tuple[Notice, ...]
    assumptions: tuple[str, ...]

    def places(self) -> dict[str, Array]:
        """Return the concentrations, or the states, under their headers."""
        if self.concentration is not None:
            return {str(self.concentration_unit): self.concentration}
        units = ((name, unit) for name, unit in STATE_UNITS.items() if name in self.state)
        return {f"{name} ({unit})": self.state[name] for name, unit in units}

    def to_frame(self) -> "pd.DataFrame":
        """Return the values and their 95 % band, which is NaN if there is none."""
        import pandas as pd

        places = self.places()
        if self.concentration is not None:
            places = {f"concentration ({self.concentration_unit})": self.concentration}
        ends = {"lower": self.lower, "upper": self.upper}
        band = {name: np.nan if end is None else end for name, end in ends.items()}
        columns = {**places, "value": self.values, **band, **self.beside, "unit": self.unit}
        return pd.DataFrame(columns)
