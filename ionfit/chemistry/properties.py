"""The properties that can be measured and fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.constants import calorie

from ionfit.chemistry.units import DENSITY_UNITS
from ionfit.errors import unknown
from ionfit.records import Array

Residual = Literal["absolute", "relative"]


@dataclass(frozen=True, eq=False)
class Property:
    """A measurable property: its names, its units, and the scale on which it is fitted."""

    name: str
    title: str
    symbol: str
    units: Mapping[str, float]
    """The factor from each accepted unit to ionfit's own, which comes first."""
    residual: Residual
    group: str
    """Shared by properties that follow from each other, and so test a theory in the same way."""
    is_logarithmic: bool = False
    """Whether models predict its logarithm."""
    is_per_mole: bool = False
    """Whether it is a measured quantity divided by the concentration."""
    is_positive: bool = True
    passes_zero: bool = False
    """Whether a series may, so that a misfit cannot be judged against each row's own value."""
    is_known_without_salt: bool = False
    """Whether its value at zero concentration holds by definition, and so tests no model."""
    belongs_to: Literal["salt", "ion", "pair", None] = None
    """What must be named, as its species, wherever there is a choice."""
    reduces_to: "Property | None" = None
    """For what an instrument reads: the property that follows from it, and that models predict."""
    follows_from: "Property | None" = None
    """What a model predicts in its stead, and gives it by the Gibbs-Duhem relation."""
    probe: str = ""
    """The variable that it depends on beside the concentration, if any."""
    species: str | None = None
    """An ion's label, two as in Na-Cl, or a salt's formula. It is no part of equality."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Property) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def of(self, species: str | None) -> "Property":
        """Return the property of one ion or salt."""
        return replace(self, species=species)

    def with_residual(self, residual: Residual | None) -> "Property":
        """Return the property with the user's choice of residuals, if there is one."""
        return replace(self, residual=residual or self.residual)

    @property
    def modelled(self) -> "Property":
        """What a model is asked for."""
        return self.follows_from or self

    @property
    def header(self) -> str:
        """The column header of a clean data file."""
        label = f"{self.title} {self.species}" if self.species else self.title
        return f"{label} ({self.unit})" if self.unit else label

    @property
    def label(self) -> str:
        """Its symbol, with any unit."""
        return f"{self.symbol} ({self.unit})" if self.unit else self.symbol

    @property
    def subject(self) -> str:
        """Such as 'activity coefficient of' or 'self-diffusion coefficient of Li in'."""
        if self.name == "reference-molality":
            return "isopiestic molalities of"
        return f"{self.title} of {self.species} in" if self.species else f"{self.title} of"

    @property
    def unit(self) -> str:
        """The unit in which values are held and reported."""
        return next(iter(self.units))

    @property
    def fine_unit(self) -> str:
        """The smallest of its units, which suits a residual."""
        return min(self.units, key=self.units.__getitem__)

    @property
    def working_symbol(self) -> str:
        """The symbol of the quantity that models return."""
        return f"ln {self.symbol}" if self.is_logarithmic else self.symbol

    def to_working(self, values: Array) -> Array:
        """Return what models predict: ln γ± for activity, else the values themselves."""
        return np.log(values) if self.is_logarithmic else values

    def from_working(self, values: Array) -> Array:
        """Undo `to_working`."""
        return np.exp(values) if self.is_logarithmic else values

    def residual_divisor(self, values: Array) -> Array:
        """Return what a difference on the working scale is divided by to give a residual."""
        if self.is_logarithmic:
            return np.ones_like(values) if self.residual == "relative" else 1 / values
        return values if self.residual == "relative" else np.ones_like(values)

    def magnitude(self, values: Array) -> Array:
        """Return what a difference on the working scale is divided by to give a fraction."""
        if self.passes_zero:
            return np.full_like(values, np.sqrt(np.mean(values**2)) or 1.0)
        return self.with_residual("relative").residual_divisor(values)

    @property
    def has_additive_level(self) -> bool:
        """Whether an error that all rows share is a shift, as for φ, and not a fraction."""
        return self.residual == "absolute" and not self.unit

    def residual_uncertainty(self, values: Array, uncertainty: Array) -> Array:
        """Return standard uncertainties of the values on the scale of the residuals."""
        return uncertainty if self.residual == "absolute" else uncertainty / values


_NO_UNIT = {"": 1.0}

ACTIVITY = Property(
    "activity",
    "activity coefficient",
    "γ±",
    _NO_UNIT,
    "relative",
    "activity",
    is_logarithmic=True,
    is_known_without_salt=True,
    belongs_to="salt",
)
OSMOTIC = Property(
    "osmotic",
    "osmotic coefficient",
    "φ",
    _NO_UNIT,
    "absolute",
    "activity",
    is_known_without_salt=True,
)
CONDUCTIVITY = Property(
    "conductivity",
    "conductivity",
    "κ",
    {"mS/cm": 1.0, "S/m": 10.0, "S/cm": 1e3, "mS/m": 1e-2, "µS/cm": 1e-3},
    "relative",
    "conductivity",
    is_known_without_salt=True,
)
MOLAR_CONDUCTIVITY = Property(
    "molar-conductivity",
    "molar conductivity",
    "Λ",
    {"S cm2/mol": 1.0, "S m2/mol": 1e4, "mS m2/mol": 10.0},
    "relative",
    "conductivity",
    is_per_mole=True,
)
TRANSFERENCE = Property(
    "transference",
    "transference number",
    "t",
    _NO_UNIT,
    "absolute",
    "transference",
    is_positive=False,
    belongs_to="ion",
)
DIFFUSION = Property(
    "diffusion",
    "diffusion coefficient",
    "D",
    {"1e-9 m2/s": 1.0, "1e-5 cm2/s": 1.0, "m2/s": 1e9, "cm2/s": 1e5},
    "relative",
    "diffusion",
)
SELF_DIFFUSION = Property(
    "self-diffusion",
    "self-diffusion coefficient",
    "D*",
    DIFFUSION.units,
    "relative",
    "self-diffusion",
    belongs_to="ion",
    probe="time",
)
TRACER_DIFFUSION = Property(
    "tracer-diffusion",
    "tracer diffusion coefficient",
    "D",
    DIFFUSION.units,
    "relative",
    "tracer-diffusion",
)
MOLAR_VOLUME = Property(
    "molar-volume",
    "apparent molar volume",
    "Vφ",
    {"cm3/mol": 1.0},
    "absolute",
    "volume",
    is_positive=False,
    passes_zero=True,
)
PARTIAL_MOLAR_VOLUME = replace(
    MOLAR_VOLUME, name="partial-molar-volume", title="partial molar volume", symbol="V₂"
)
ENTHALPY = Property(
    "enthalpy",
    "relative apparent molar enthalpy",
    "Lφ",
    {"J/mol": 1.0, "cal/mol": calorie},
    "absolute",
    "enthalpy",
    is_positive=False,
    passes_zero=True,
    is_known_without_salt=True,
)
PARTIAL_ENTHALPY = replace(
    ENTHALPY, name="partial-enthalpy", title="relative partial molar enthalpy", symbol="L₂"
)
SURFACE_TENSION = Property(
    "surface-tension", "surface tension", "σ", {"mN/m": 1.0}, "relative", "surface"
)
SURFACE_PRESSURE = Property(
    "surface-pressure",
    "reduced surface pressure",
    "π*",
    _NO_UNIT,
    "absolute",
    "surface",
    is_positive=False,
    passes_zero=True,
    is_known_without_salt=True,
)

PROPERTIES: Mapping[str, Property] = {
    kind.name: kind
    for kind in (
        ACTIVITY,
        OSMOTIC,
        CONDUCTIVITY,
        MOLAR_CONDUCTIVITY,
        TRANSFERENCE,
        DIFFUSION,
        SELF_DIFFUSION,
        TRACER_DIFFUSION,
        MOLAR_VOLUME,
        PARTIAL_MOLAR_VOLUME,
        ENTHALPY,
        PARTIAL_ENTHALPY,
        SURFACE_TENSION,
        SURFACE_PRESSURE,
    )
}


def _reading(
    name: str, title: str, symbol: str, units: Mapping[str, float], residual: Residual, of: Property
) -> Property:
    return Property(
        name, title, symbol, units, residual, of.group, belongs_to=of.belongs_to, reduces_to=of
    )


EMF = replace(
    _reading("emf", "cell voltage", "E", {"V": 1.0, "mV": 1e-3}, "absolute", ACTIVITY),
    is_positive=False,
)
SOLVENT_ACTIVITY = _reading(
    "solvent-activity", "solvent activity", "aₛ", _NO_UNIT, "absolute", OSMOTIC
)
REFERENCE_MOLALITY = _reading(
    "reference-molality",
    "reference molality",
    "m*",
    {"mol/kg": 1.0, "mmol/kg": 1e-3},
    "relative",
    OSMOTIC,
)
DENSITY = _reading("density", "density", "ρ", DENSITY_UNITS, "absolute", MOLAR_VOLUME)
RESISTANCE = _reading(
    "resistance",
    "resistance",
    "R",
    {"ohm": 1.0, "kohm": 1e3, "Mohm": 1e6},
    "relative",
    CONDUCTIVITY,
)
CONDUCTANCE = _reading(
    "conductance", "conductance", "G", {"S": 1.0, "mS": 1e-3, "µS": 1e-6}, "relative", CONDUCTIVITY
)
RESISTIVITY = _reading(
    "resistivity",
    "resistivity",
    "ρ",
    {"ohm cm": 1.0, "ohm m": 1e2, "kohm cm": 1e3, "Mohm cm": 1e6},
    "relative",
    CONDUCTIVITY,
)
OSMOLALITY = _reading(
    "osmolality", "osmolality", "νmφ", {"Osm/kg": 1.0, "mOsm/kg": 1e-3}, "relative", OSMOTIC
)
READINGS: Mapping[str, Property] = {
    kind.name: kind
    for kind in (
        EMF,
        SOLVENT_ACTIVITY,
        OSMOLALITY,
        REFERENCE_MOLALITY,
        DENSITY,
        RESISTIVITY,
        RESISTANCE,
        CONDUCTANCE,
    )
}
"""Of several that give one property, the first needs least beside the rows."""
MEASURED: Mapping[str, Property] = {**PROPERTIES, **READINGS}

WATER_ACTIVITY = replace(SOLVENT_ACTIVITY, name="water-activity", title="water activity")
THERMODYNAMIC_FACTOR = replace(
    OSMOTIC, name="thermodynamic-factor", title="thermodynamic factor", symbol="Γ"
)
"""1 + d ln γ±/d ln m, of one salt."""
CONTACT_VALUE = Property(
    "contact-value",
    "contact value",
    "g(contact)",
    _NO_UNIT,
    "absolute",
    "structure",
    is_positive=False,
    belongs_to="pair",
)
PAIR_CORRELATION = replace(
    CONTACT_VALUE,
    name="pair-correlation",
    title="pair correlation",
    symbol="g(r)",
    probe="distance",
)
STRUCTURE_FACTOR = replace(
    CONTACT_VALUE,
    name="structure-factor",
    title="partial structure factor",
    symbol="S(k)",
    probe="wavenumber",
)
"""δᵢⱼ + √(ρᵢρⱼ) hᵢⱼ(k)."""
STRUCTURE = (PAIR_CORRELATION, CONTACT_VALUE, STRUCTURE_FACTOR)
"""What a theory says of the arrangement of the ions. It is predicted, and never fitted."""
PREDICTED: Mapping[str, Property] = {
    **PROPERTIES,
    **{kind.name: kind for kind in (WATER_ACTIVITY, SOLVENT_ACTIVITY, THERMODYNAMIC_FACTOR)},
    **{kind.name: kind for kind in STRUCTURE},
}


def find_property(name: str, among: Mapping[str, Property] = PROPERTIES) -> Property:
    """Return a property by its name."""
    if str(name).lower() not in among:
        raise unknown("property", name, among)
    return among[name.lower()]


def fitted_as(name: str) -> str:
    """Return the name of the property that a reading is reduced to, and any other as it is."""
    kind = READINGS.get(name)
    return kind.reduces_to.name if kind and kind.reduces_to else name
