"""The record of a prediction. Its fields are the keys of the saved JSON."""

import builtins
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ionfit.chemistry.constants import Source
from ionfit.chemistry.variables import VARIABLES
from ionfit.fitting.records import NORMAL_COVERAGE
from ionfit.notices import Notice
from ionfit.records import Array, Column, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Score(Record):
    """How a prediction compares with a dataset."""

    dataset: str
    measured: Column
    rms_percent: float
    share_within: float | None
    """The fraction of the rows that the 95 % band holds, widened by any `uncertainty` of theirs."""
    sources: tuple[Source, ...]
    ratios: tuple[str, ...] = ()
    """For a mixture, the mole ratio of its salts in each row."""
    uncertainty: Column | None = None
    """The standard uncertainties that the dataset states."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Prediction(Record):
    """A property at some concentrations or states.

    A row that is too far from the data for a band to hold is NaN. If the fit left a parameter
    undetermined, `uncertainty`, `lower` and `upper` may be None.
    """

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
    """In place of concentrations, for a pure liquid or a tracer. [K, kg/m³ and mPa s]

    Beside them, any `distance`, `wavenumber` or `time`. [Å, 1/Å and ps]
    """
    values: Column
    lower: Column | None = None
    upper: Column | None = None
    """The 95 % band of `uncertainty`."""
    beside: Mapping[str, Column]
    """By name, what simpler theories give."""
    warnings: tuple[Notice, ...]
    assumed: tuple[Notice, ...]
    uncertainty: Column | None = None
    """The standard uncertainty of `values`, with the model's own error if there is a `budget`."""
    coverage_factor: float = NORMAL_COVERAGE
    """The multiple of an uncertainty that a 95 % band is: of that of ln γ±, for activity."""
    budget: bool = True
    """Whether the fit had one. Without it, the uncertainty and the band are of least squares."""
    corrected: Column | None = None
    """`values` plus that error's mean, which only the residuals of a fitted property can tell."""
    corrected_uncertainty: Column | None = None
    curves: Mapping[str, Column] = field(default_factory=dict)
    """By name, the other quantities that the model declares, such as the fraction of free ions."""
    curve_uncertainties: Mapping[str, Column] = field(default_factory=dict)
    """From the parameters' uncertainties alone."""
    against: Score | None = None

    @builtins.property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed, in words."""
        return tuple(notice.message for notice in self.assumed)

    def places(self) -> dict[str, Array]:
        """Return any concentrations, and the states, under their headers."""
        states = {x.header: self.state[name] for name, x in VARIABLES.items() if name in self.state}
        if self.concentration is None:
            return states
        return {str(self.concentration_unit): self.concentration, **states}

    def place_title(self, header: str) -> str:
        """Return a header of `places` in full."""
        return f"concentration ({header})" if header == self.concentration_unit else header

    def to_frame(self) -> "pd.DataFrame":
        """Return the values and their uncertainties, with NaN for what there is not."""
        import pandas as pd

        places = {self.place_title(header): x for header, x in self.places().items()}
        ends = {"lower": self.lower, "upper": self.upper}
        band = {name: np.nan if end is None else end for name, end in ends.items()}
        columns: dict[str, Any] = {
            **places,
            "value": self.values,
            **band,
            **self.beside,
            "unit": self.unit,
        }
        for name in ("uncertainty", "corrected", "corrected_uncertainty"):
            columns[name] = np.nan if getattr(self, name) is None else getattr(self, name)
        columns |= {"measured": self.against.measured} if self.against else {}
        columns |= {"ratio": self.against.ratios} if self.against and self.against.ratios else {}
        for name, values in self.curves.items():
            columns |= {name: values, f"{name}_uncertainty": self.curve_uncertainties[name]}
        return pd.DataFrame(columns)
