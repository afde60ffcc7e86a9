"""The states of a tracer's rows in SI units, and what each variant of the theory gives there."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import TRACER_DIFFUSION
from ionfit.models.base import Inspection, Values
from ionfit.models.theory.sung_stell import (
    HIGHEST_PACKING,
    Collisions,
    compressibility_factor,
    enskog_viscosity,
    highest_size_ratio,
    packing_fraction,
    stokes_einstein,
    tracer_contact,
)
from ionfit.records import Array

_TO_OWN_UNIT = TRACER_DIFFUSION.units["m2/s"]
_DENSE = 0.44  # between the last density at which the paper's table is within 5 %, and the next


class Rows:
    """Each method maps parameter values to a diffusion coefficient for every row. [10⁻⁹ m²/s]"""

    def __init__(self, conditions: Conditions, options: Mapping[str, str]) -> None:
        assert conditions.tracer
        self.conditions, self.tracer, self._options = conditions, conditions.tracer, options
        self._mass = conditions.solvent.molar_mass * si.gram / si.N_A
        self.temperature = conditions.columns["temperature"]
        self.number_density = conditions.columns["density"] / self._mass
        self.has_viscosity = options["viscosity"] == "enskog" or conditions.has_all("viscosity")

    def diffusion(self, values: Values) -> Array:
        """Return the chosen variant."""
        variant = self._options["variant"]
        if variant in ("enskog", "stokes-einstein"):
            return self.enskog(values) if variant == "enskog" else self.slip(values)
        collisions = self._collisions(values)
        if variant == "hkw":
            kinetic = collisions.enskog()
        else:
            kinetic = collisions.kinetic() / (collisions.mass_factor if variant == "b" else 1)
        return _TO_OWN_UNIT * kinetic + self._hydrodynamic(values, collisions)

    def hydrodynamic(self, values: Values) -> Array:
        """Return the term that the viscosity sets."""
        return self._hydrodynamic(values, self._collisions(values))

    def enskog(self, values: Values) -> Array:
        """Return the limit of binary collisions alone."""
        return _TO_OWN_UNIT * self._collisions(values).enskog()

    def slip(self, values: Values) -> Array:
        """Return the Stokes-Einstein limit."""
        return self._slip(values, self._tracer_diameter(values))

    def state(self, values: Values) -> dict[str, Array]:
        """Return the packing fraction, and what the variant has of the paper's tables."""
        variant, found = self._options["variant"], {}
        if variant in ("a", "b"):
            collisions = self._collisions(values)
            enlarged = 2 * collisions.distance - collisions.tracer_diameter
            found["beta"] = enlarged / collisions.solvent_diameter
            found |= {"alpha": collisions.mass_factor} if variant == "b" else {}
            packing, ratio = collisions.packing, collisions.size_ratio
            contact = tracer_contact(packing, ratio, is_corrected=collisions.is_corrected)
            found["contact_ratio"] = compressibility_factor(packing) / contact
        if variant in ("a", "b", "hkw"):
            found["over_enskog"] = self.diffusion(values) / self.enskog(values)
        if "solvent_diameter" in values:
            found["packing_fraction"] = self._packing(values)
        return found

    def inspect(self, values: Values) -> Inspection:
        """Name the rows that are outside the theory, and where it is strained."""
        if self._options["variant"] == "stokes-einstein":
            return Inspection()
        collisions = self._collisions(values)
        packing, ratio = self._packing(values), collisions.size_ratio.item()
        faults = {
            row: f"the solvent fills {packing[row]:.2f} of the volume, over {HIGHEST_PACKING}"
            for row in np.flatnonzero(packing > HIGHEST_PACKING).tolist()
        }
        if ratio > (highest := highest_size_ratio(is_corrected=collisions.is_corrected)):
            cause = f"the solvent is over {highest:g} times as large as the tracer"
            faults = dict.fromkeys(range(len(packing)), cause)
        return Inspection(faults, tuple(self._doubts(packing.max(), ratio)))

    def _doubts(self, packing: float, ratio: float) -> Iterator[str]:
        if packing > _DENSE and self._options["variant"] == "b":
            yield (
                f"The solvent's packing fraction reaches {packing:.2f}. Against simulation the "
                "theory is 14 % high at 0.46 and 35 % high at 0.49, so the diameters are only "
                "effective ones."
            )
        if ratio > 1:
            yield "The tracer is smaller than the solvent, for which the theory was not made."

    def _tracer_diameter(self, values: Values) -> Array:
        is_own = "tracer_diameter" in values
        return values["tracer_diameter" if is_own else "solvent_diameter"] * si.angstrom

    def _packing(self, values: Values) -> Array:
        return packing_fraction(self.number_density, values["solvent_diameter"] * si.angstrom)

    def _collisions(self, values: Values) -> Collisions:
        mass = self.tracer.molar_mass * si.gram / si.N_A
        return Collisions(
            values["solvent_diameter"] * si.angstrom,
            self._tracer_diameter(values),
            self._mass * mass / (self._mass + mass),
            self.number_density,
            si.k * self.temperature,
            self._options["contact"] == "corrected",
        )

    def _hydrodynamic(self, values: Values, collisions: Collisions) -> Array:
        is_bare = self._options["variant"] == "hkw"
        distance = collisions.contact_distance if is_bare else collisions.distance
        return self._slip(values, 2 * distance)

    def _slip(self, values: Values, diameter: Array) -> Array:
        thermal_energy = si.k * self.temperature
        if "viscosity_factor" in values:
            solvent = values["solvent_diameter"] * si.angstrom
            enskog = enskog_viscosity(self._packing(values), solvent, self._mass, thermal_energy)
            viscosity = values["viscosity_factor"] * enskog
        else:
            viscosity = self.conditions.columns["viscosity"] * si.milli
        return _TO_OWN_UNIT * stokes_einstein(diameter, viscosity, thermal_energy)
