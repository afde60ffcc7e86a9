"""The MSA of a block of rows at a batch of parameter values, as measured properties."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import constants as si

from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import Solvent
from ionfit.models.base import Values
from ionfit.models.shared import LAMBDA0_TO_SI
from ionfit.models.theory.msa import pairing, total
from ionfit.models.theory.msa.equilibrium import Spheres, measured_log_activity
from ionfit.models.theory.msa.self_diffusion import relative_self_diffusion
from ionfit.models.theory.msa.transport import Transport, mobility, salt_mobility
from ionfit.records import Array, Mask

_ZERO = np.zeros(1)


@dataclass(frozen=True)
class Variant:
    """Which MSA, of which ions in which solvent."""

    ions: tuple[Ion, ...]
    solvent: Solvent
    is_full: bool = False
    association: Literal["none", "fitted", "theory"] = "none"

    @cached_property
    def labels(self) -> list[str]:
        """Each ion's label, which takes a search of the tables."""
        return [ion.label for ion in self.ions]


@dataclass(frozen=True)
class State:
    """Each property is computed when asked for, and all share one solution for Γ.

    The rows hold `molarity` [mol/L, above zero] and each ion's number density [1/m³] under its
    label; and, for the properties that need them, `solvent_share` Φ, `volume_share` and `to_molal`
    as in `measured_log_activity`, and any `time` [ps] of self-diffusion. Results are in the
    properties' units, NaN outside the domain.
    """

    variant: Variant
    values: Values
    rows: Mapping[str, Array]

    def log_activity(self, salt: Salt) -> Array:
        """Return a salt's molal ln γ±."""
        place = self.variant.ions.index
        mean = total(
            count / salt.ion_count * self._thermodynamics.log_activity(place(ion))
            for ion, count in zip(salt.ions, salt.counts, strict=True)
        )
        return measured_log_activity(
            mean + self._variation, self._osmotic, self.rows["volume_share"], self.rows["to_molal"]
        )

    def osmotic(self) -> Array:
        """Return the molal φ."""
        return self.rows["solvent_share"] * self._osmotic

    def molar_conductivity(self) -> Array:
        """Return Λ per mole of salt. [S cm²/mol]"""
        per_mole = si.liter / LAMBDA0_TO_SI / self.rows["molarity"]
        return np.where(self._conducts, self._transport.conductivity * per_mole, np.nan)

    def transference(self, ion: Ion) -> Array:
        """Return an ion's Hittorf number, which counts what it carries in pairs as well."""
        fluxes = self._transport.fluxes
        flux = total([fluxes[self.variant.ions.index(ion)], *fluxes[len(self.variant.ions) :]])
        number = ion.charge * flux / self._transport.current
        return np.where(self._conducts & (number >= 0) & (number <= 1), number, np.nan)

    def diffusion(self) -> Array:
        """Return the mutual diffusion coefficient in the volume-fixed frame. [10⁻⁹ m²/s]"""
        onsager, ions = self._transport.onsager_coefficients(), self.dissociated
        if self.variant.association != "none":
            onsager = pairing.constituent_coefficients(onsager)
        factor = self.thermodynamic_factor
        speed = salt_mobility(onsager, ions.charges, ions.densities[0])
        is_physical = (
            (factor > 0) & (speed > 0) & (onsager[0][0] * onsager[1][1] > onsager[0][1] ** 2)
        )
        scale = self.rows["solvent_share"] * si.k * self.variant.solvent.temperature / si.nano
        return np.where(is_physical, scale * factor * speed, np.nan)

    def self_diffusion(self, ion: Ion) -> Array:
        """Return an ion's self-diffusion coefficient. [10⁻⁹ m²/s]"""
        index, mobilities = self.variant.ions.index(ion), self._mobilities
        limiting = [x * (si.k * self.variant.solvent.temperature) for x in mobilities]
        time = self.rows["time"] * si.pico if "time" in self.rows else None
        ratio = relative_self_diffusion(self.dissociated, limiting, time)[index]
        return ratio * limiting[index] / si.nano

    def scales(self) -> dict[str, Array]:
        """Return the `STATE` of the free ions. The Debye time needs the mobility of each."""
        spheres, values = self._species, self.values
        found = {
            "screening_parameter": spheres.screening.gamma * si.angstrom,
            "debye_length": 1 / (spheres.kappa * si.angstrom),
        }
        keys = [f"lambda0_{label}" for label in self.variant.labels]
        is_known = "Lambda0" in values or all(key in values for key in keys)
        if is_known and not any(spheres.charges[len(keys) :]):
            pairs = zip(spheres.strengths, self._mobilities, strict=False)
            rate = 4 * np.pi * spheres.bjerrum_length * total(x * omega for x, omega in pairs)
            found["debye_time"] = 1 / (rate * si.k * self.variant.solvent.temperature * si.pico)
        return found | {"packing_fraction": spheres.xi[3]}

    def conductivity_parts(self) -> dict[str, Array]:
        """Return the contributions to Λ. The cross term counts as relaxation."""
        transport, ions = self._transport, self.dissociated
        per_mole = si.e**2 * si.liter / LAMBDA0_TO_SI / self.rows["molarity"]
        ideal = total(
            strength * omega
            for strength, omega in zip(ions.strengths, self._mobilities, strict=True)
        )
        free = total(
            strength * omega
            for strength, omega in zip(
                transport.spheres.strengths, transport.mobilities, strict=True
            )
        )
        charges, onsager = transport.spheres.charges, transport.onsager_coefficients()
        dragged = total(
            z * other * onsager[i][j]
            for i, z in enumerate(charges)
            for j, other in enumerate(charges)
        )
        parts = {
            "ideal": ideal,
            "association": free - ideal,
            "electrophoretic": dragged - free,
            "relaxation": transport.current - dragged,
        }
        if self.variant.association == "none":
            del parts["association"]
        return {name: part * per_mole for name, part in parts.items()}

    def diffusion_parts(self) -> dict[str, Array]:
        """Return the contributions to D of free ions. A neutral salt feels no relaxation."""
        ions, (cation, anion) = self.dissociated, self._mobilities
        alone = [[ions.densities[0] * cation, _ZERO], [_ZERO, ions.densities[1] * anion]]
        scale = si.k * self.variant.solvent.temperature / si.nano
        ideal, dragged = (
            scale * salt_mobility(onsager, ions.charges, ions.densities[0])
            for onsager in (alone, self._transport.onsager_coefficients())
        )
        return {
            "ideal": ideal,
            "electrophoretic": dragged - ideal,
            "thermodynamic": self.diffusion() - dragged,
        }

    def onsager_coefficients(self) -> dict[str, Array]:
        """Return lᵢⱼ/c of one salt, in the frame of the solvent. [10⁻¹² mol m²/(J s)]"""
        (cation, cross), (_, anion) = self._transport.relaxed_coefficients()
        unit = si.N_A**2 * self.rows["molarity"] / si.liter * si.pico
        return {
            "onsager_cation": cation / unit,
            "onsager_anion": anion / unit,
            "onsager_cross": cross / unit,
        }

    def free_fraction(self) -> Array:
        """Return the free share of the scarcer ion."""
        free = self._species
        return np.minimum(*(free.densities[i] / self.dissociated.densities[i] for i in range(2)))

    @property
    def thermodynamic_factor(self) -> Array:
        """Θ, if no parameter varies with the concentration."""
        return self._thermodynamics.thermodynamic_factor

    @cached_property
    def dissociated(self) -> Spheres:
        """The ions, as if none were paired."""
        values, ions, labels = self.values, self.variant.ions, self.variant.labels
        diameters = [
            values.get("contact_distance", values.get(f"diameter_{label}", _ZERO)) * si.angstrom
            for label in labels
        ]
        length: Array | float = self.variant.solvent.bjerrum_length
        if self.varies:
            shifted = diameters[0] + self._diameter_shift
            diameters[0] = np.where(shifted > 0, shifted, np.nan)
            length = length * np.where(self._decrement > -1, 1 + self._decrement, np.nan)
        charges, densities = [ion.charge for ion in ions], [self.rows[label] for label in labels]
        return Spheres(charges, densities, diameters, length, self.variant.is_full)

    @property
    def varies(self) -> bool:
        """Whether a diameter or the permittivity changes with the concentration."""
        return "diameter_slope" in self.values or "permittivity_decrement" in self.values

    @property
    def _diameter_shift(self) -> Array:
        return self.values.get("diameter_slope", _ZERO) * si.angstrom * self.rows["molarity"]

    @property
    def _decrement(self) -> Array:
        return self.values.get("permittivity_decrement", _ZERO) * self.rows["molarity"]

    @cached_property
    def _variation(self) -> Array:
        if not self.varies:
            return _ZERO
        slope = self._decrement / (1 + self._decrement)
        return self.dissociated.variation_term(self._diameter_shift, slope)

    @cached_property
    def _osmotic(self) -> Array:
        return self._thermodynamics.osmotic + self._variation

    @cached_property
    def _thermodynamics(self) -> Spheres | pairing.PairedSalt:
        ions = self.dissociated
        if self.variant.association == "none":
            return ions
        if self.variant.association == "fitted":
            constant = self.values["association_constant"] * si.liter
        else:
            product = -ions.charges[0] * ions.charges[1]
            length = self.variant.solvent.bjerrum_length
            constant = pairing.ebeling_constant(total(ions.diameters) / 2, product, length)
        return pairing.PairedSalt(ions, np.where(constant >= 0, constant / si.N_A, np.nan))

    @property
    def _species(self) -> Spheres:
        """The free ions, and then any pair."""
        thermodynamics = self._thermodynamics
        return thermodynamics if isinstance(thermodynamics, Spheres) else thermodynamics.spheres

    @cached_property
    def _mobilities(self) -> list[Array]:
        values, ions = self.values, self.variant.ions
        if "Lambda0" in values:
            share = values["limiting_transference"]
            lambdas = [values["Lambda0"] * share, values["Lambda0"] * (1 - share)]
        else:
            lambdas = [values[f"lambda0_{label}"] for label in self.variant.labels]
        pairs = zip(lambdas, ions, strict=True)
        return [mobility(limit * LAMBDA0_TO_SI, ion.charge) for limit, ion in pairs]

    @cached_property
    def _transport(self) -> Transport:
        spheres, mobilities = self._species, self._mobilities
        if self.variant.association != "none":
            if charge := spheres.charges[2]:
                pair = mobility(self.values["lambda0_pair"] * LAMBDA0_TO_SI, charge)
            else:
                pair = pairing.neutral_pair_mobility(mobilities)
            mobilities = [*mobilities, pair]
        simple = replace(spheres, is_full=False) if spheres.is_full else spheres
        return Transport(simple, mobilities, self.variant.solvent.viscosity * si.milli)

    @cached_property
    def _conducts(self) -> Mask:
        """Whether the corrections leave the field and the current their signs."""
        transport = self._transport
        is_physical = (transport.current > 0) & np.isfinite(transport.spheres.void)
        for change in transport.relaxation:
            is_physical = is_physical & (change > -1)
        return is_physical
