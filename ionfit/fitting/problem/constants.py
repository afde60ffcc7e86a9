"""How uncertain the constants of a solution are, and the same rows with one of them raised."""

from dataclasses import dataclass, replace
from typing import Any

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Constant
from ionfit.chemistry.density import SolventDensity
from ionfit.chemistry.solvents.solvent import ConstantName, Solvent
from ionfit.models.base import Model
from ionfit.records import Array

# Conventions of the budget. Tables of solvents other than water differ by about these fractions.
_OUTSIDE_WATER = {"permittivity": 0.01, "viscosity": 0.02, "density": 0.002}
DENSITY_SLOPE_ERROR = 0.01
"""In ∂ln ρ/∂w: 0.1 % at a mass fraction w of 0.1, about the misfit of the correlations."""
_NEGLECTED_SLOPE = 0.5  # where the solvent's density stands in; salts have 0.2 to 0.9
SOLUTION_DENSITY = "solution density"


def constant_error(model: Model, solvent: Solvent, name: ConstantName) -> float:
    """Return a constant's standard uncertainty: the user's, or else that of the tables."""
    if (constant := solvent.constants.get(name)) is None:
        return 0.0
    if solvent.name == "water":
        return constant.uncertainty or model.uncertain_constants.get(name, 0.0)
    return constant.uncertainty or _OUTSIDE_WATER.get(name, 0.0) * constant.value


@dataclass(frozen=True)
class _Steeper:
    curve: Any

    @property
    def max_mass_fraction(self) -> float:
        return float(self.curve.max_mass_fraction)

    def density(self, mass_fraction: Array, solvent: Solvent) -> Array:
        slope = _NEGLECTED_SLOPE if isinstance(self.curve, SolventDensity) else DENSITY_SLOPE_ERROR
        return (1 + slope * mass_fraction) * self.curve.density(mass_fraction, solvent)


def raised(model: Model, conditions: Conditions, name: Any) -> Conditions:
    """Return the rows with a constant, or the `SOLUTION_DENSITY`, higher by its uncertainty."""
    solvent, columns = conditions.solvent, dict(conditions.columns)
    if name == SOLUTION_DENSITY:
        if "density" in columns:
            columns["density"] = columns["density"] * (
                1 + DENSITY_SLOPE_ERROR * conditions.mass_fraction()
            )
        curves: Any = tuple(curve and _Steeper(curve) for curve in conditions.density_curves)
        return replace(conditions, columns=columns, density_curves=curves)
    if error := constant_error(model, solvent, name):
        solvent = solvent.with_constants({name: Constant(solvent.constants[name].value + error)})
    return replace(conditions, solvent=solvent)
