"""A fit's predictions on PyBaMM's scales, as polynomials that any program can evaluate.

PyBaMM calls its functions with symbols, so no model that solves an equation could serve it. Each
isotherm of each model becomes a polynomial in c^(1/4), in which the √c and the powers of c of
every theory are smooth. Where laws give values between the isotherms, more isotherms are added
until straight lines in 1/T join them closely enough.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy.constants import kilo

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import (
    CONDUCTIVITY,
    DIFFUSION,
    MOLAR_CONDUCTIVITY,
    THERMODYNAMIC_FACTOR,
    TRANSFERENCE,
    Property,
)
from ionfit.chemistry.units import SCALE_UNITS, Scale
from ionfit.errors import InputError
from ionfit.fitting.predict.from_result import forecast_of
from ionfit.fitting.predict.request import Points
from ionfit.fitting.records import DatasetFit, FitRecord
from ionfit.models.base import Model
from ionfit.models.gibbs_duhem import with_source
from ionfit.notices import Notice
from ionfit.records import Array

_NODES = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
_HIGHEST_DEGREE, _MOST_HALVINGS = 16, 4
_IN_CONCENTRATION, _IN_TEMPERATURE = 1e-4, 5e-4  # the errors that are aimed at
_DILUTE = 1e-6  # mol/kg or mol/L: where a theory with a dilute limit has all but reached it
_BELOW_DATA = 0.1  # of the first row: how far down any other is followed
_STEP = 1e-5


def _molar_factor(values: Array, rows: Conditions) -> Array:
    """Return ln(1 + d ln f±/d ln c), where that factor is (1 + d ln γ±/d ln m) d ln m/d ln c."""
    raised = rows.scaled(1 + _STEP)
    by_weight, by_volume = (
        np.log(raised.concentration(scale) / rows.concentration(scale))
        for scale in ("molality", "molarity")
    )
    return np.log(values * by_weight / by_volume)


def _molar_conductivity(values: Array, rows: Conditions) -> Array:
    return np.log(values / CONDUCTIVITY.units["S/m"] / (kilo * rows.concentration("molarity")))


class Quantity(NamedTuple):
    """One of PyBaMM's parameters."""

    name: str
    function: str
    tabulated: dict[Property, Callable[[Array, Conditions], Array]]
    """From each property that can give it, to what the polynomials are of, in SI units."""

    def kind_of(self, model: Model, conditions: Conditions) -> Property | None:
        """Return the property by which a model gives it, if it does."""
        given, kinds = model.predicts(conditions), iter(self.tabulated)
        return next((x for x in kinds if with_source(model, conditions, x).modelled in given), None)


QUANTITIES = (
    Quantity(
        "Electrolyte conductivity [S.m-1]",
        "conductivity",
        {
            CONDUCTIVITY: _molar_conductivity,
            MOLAR_CONDUCTIVITY: lambda x, _: np.log(x / MOLAR_CONDUCTIVITY.units["S m2/mol"]),
        },
    ),
    Quantity(
        "Electrolyte diffusivity [m2.s-1]",
        "diffusivity",
        {DIFFUSION: lambda x, _: np.log(x / DIFFUSION.units["m2/s"])},
    ),
    Quantity("Cation transference number", "transference_number", {TRANSFERENCE: lambda x, _: x}),
    Quantity("Thermodynamic factor", "thermodynamic_factor", {THERMODYNAMIC_FACTOR: _molar_factor}),
)


class Isotherm(NamedTuple):
    """A polynomial in c^(1/4), which is scaled to run from −1 to 1."""

    temperature: float
    concentrations: Array
    """At which it was matched. [mol/m³]"""
    values: Array
    coefficients: Array
    """The highest power first."""
    error: float
    notices: Sequence[Notice]

    def at(self, concentrations: Array) -> Array:
        """Return the polynomial's values, and beyond its range those at the ends."""
        low, high = self.concentrations[[0, -1]] ** 0.25
        scaled = np.clip((2 * concentrations**0.25 - low - high) / (high - low), -1, 1)
        return np.polyval(self.coefficients, scaled)


class Table(NamedTuple):
    """One quantity of one salt in one solvent."""

    quantity: Quantity
    isotherms: list[Isotherm]
    is_fitted: bool
    is_tied: bool
    """Whether the fit itself gives values between its isotherms."""
    data_range: tuple[float, float]
    """[mol/m³]"""
    error: float
    """The most by which it was seen to differ from the predictions: a fraction, but for t₊."""


@dataclass(frozen=True, eq=False)
class Electrolyte:
    """A salt in a solvent, of which a result predicts."""

    result: FitRecord
    model: Model
    solvent: str
    fits: Sequence[DatasetFit]
    """Those in the solvent or, if it was not fitted, on either side of it."""
    temperatures: Sequence[float]

    @property
    def _scale(self) -> Scale:
        """Only a molarity needs a density before a model can be asked."""
        return "molarity" if self.fits[0].data.conditions.main_scale == "molarity" else "molality"

    @np.errstate(all="ignore")
    def table(self, quantity: Quantity, kind: Property) -> Table:
        """Return a quantity over the range of its own data or, if it has none, of the others."""
        own = [fit for fit in self.fits if fit.kind.group == kind.group]
        fits = own or self.fits
        ends = kilo * _ends(fits, "molarity")
        joined = None
        if self.result.settings.series:
            with suppress(InputError):  # some parameter is not tied; any other cause will recur
                joined = self._joined(quantity, kind, fits)
        isotherms, error = joined or (list(self._apart(quantity, kind, fits)), 0.0)
        error += max(isotherm.error for isotherm in isotherms)
        return Table(quantity, isotherms, bool(own), bool(joined), (ends.min(), ends.max()), error)

    def _apart(
        self, quantity: Quantity, kind: Property, fits: Sequence[DatasetFit]
    ) -> Iterator[Isotherm]:
        for at in self.temperatures:
            here = [fit for fit in fits if fit.data.conditions.temperature == at]
            yield self._isotherm(quantity, kind, at, here or fits)

    def _joined(
        self, quantity: Quantity, kind: Property, fits: Sequence[DatasetFit]
    ) -> tuple[list[Isotherm], float]:
        """Return isotherms with one range, and the error of a line between any two."""

        def halved(cold: Isotherm, warm: Isotherm, times: int) -> Iterator[tuple[Isotherm, float]]:
            at = round(2 / (1 / cold.temperature + 1 / warm.temperature), 4)
            middle = self._isotherm(quantity, kind, at, fits)
            line = (cold.at(middle.concentrations) + warm.at(middle.concentrations)) / 2
            inside = middle.concentrations <= min(cold.concentrations[-1], warm.concentrations[-1])
            inside &= middle.concentrations >= max(cold.concentrations[0], warm.concentrations[0])
            error = float(np.abs(line - middle.values)[inside].max(initial=0))
            if error < _IN_TEMPERATURE or not times:
                yield warm, error
            elif error < 4 * _IN_TEMPERATURE:  # half the gap has a quarter of the error
                yield from ((middle, error / 4), (warm, error / 4))
            else:
                yield from (*halved(cold, middle, times - 1), *halved(middle, warm, times - 1))

        fitted = [self._isotherm(quantity, kind, at, fits) for at in self.temperatures]
        found = [(fitted[0], 0.0)]
        found += (x for pair in pairwise(fitted) for x in halved(*pair, _MOST_HALVINGS))
        return [isotherm for isotherm, _ in found], max(error for _, error in found)

    def _isotherm(
        self, quantity: Quantity, kind: Property, temperature: float, fits: Sequence[DatasetFit]
    ) -> Isotherm:
        """Follow the model as far below the data as it, and the densities, allow."""
        firsts, lasts = _ends(fits, self._scale).T

        def down_to(first: float) -> Isotherm:
            return self._matched(quantity, kind, temperature, _nodes(first, lasts.max()))

        with suppress(InputError):
            if self.model.has_dilute_limit:
                return down_to(min(_BELOW_DATA * firsts.min(), _DILUTE))
            found = down_to(_BELOW_DATA * firsts.min())
            if quantity.function != "conductivity":
                return found
            # An empirical κ ∝ c^p with p > 1 would have the ions stop moving as they are diluted.
            amounts = _nodes(_BELOW_DATA * firsts.min(), lasts.max())
            peak = found.values[amounts <= firsts.min()].argmax()
            return down_to(amounts[peak]) if peak else found
        with suppress(InputError):
            return down_to(firsts.min())
        return down_to(firsts.max())

    def _matched(
        self, quantity: Quantity, kind: Property, temperature: float, amounts: Array
    ) -> Isotherm:
        system = {"salt": self.fits[0].salt, "solvent": self.solvent}
        request, forecast, notices = forecast_of(
            self.result,
            self.model,
            Points(kind.name, amounts, SCALE_UNITS[self._scale]),
            {**system, "temperature": f"{temperature!r} K"},
        )
        concentrations = kilo * request.conditions.concentration("molarity")
        values = quantity.tabulated[kind](forecast.values, request.conditions)
        faults = forecast.bound.inspect(forecast.best).faults
        if (is_bad := ~np.isfinite(values)).any():
            row = int(is_bad.argmax())
            cause = faults.get(row, f"the {kind.title} has no positive value")
            raise InputError(f"At {temperature:g} K and {concentrations[row]:.3g} mol/m³, {cause}.")
        if not np.all(np.diff(concentrations) > 0):
            raise InputError(f"At {temperature:g} K, the data span no range of molarity.")
        for degree in range(_HIGHEST_DEGREE + 1):
            series = Chebyshev.fit(concentrations**0.25, values, degree)
            if (error := np.abs(series(concentrations**0.25) - values).max()) < _IN_CONCENTRATION:
                break
        powers = chebyshev.cheb2poly(series.coef)[::-1].astype(float)
        return Isotherm(temperature, concentrations, values, powers, float(error), notices)


def _nodes(first: float, last: float) -> Array:
    """Return the concentrations at which a polynomial in their fourth root is matched."""
    return np.clip((first**0.25 + (last**0.25 - first**0.25) * _NODES) ** 4, first, last)


def _ends(fits: Sequence[DatasetFit], scale: Scale) -> Array:
    """Return (datasets, 2): the first and the last concentration that were fitted."""
    columns = (fit.data.conditions.select(np.array(fit.used)).concentration(scale) for fit in fits)
    solutions = (column[(column > 0) & np.isfinite(column)] for column in columns)
    return np.array([(column.min(), column.max()) for column in solutions if len(column)])
