"""The `sticky-electrolyte` model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import ACTIVITY, OSMOTIC, PAIR_CORRELATION, STRUCTURE, Property
from ionfit.chemistry.species import ion_pairs
from ionfit.models.base import (
    MOLARITY,
    Axis,
    BoundModel,
    Derived,
    Inspection,
    Limit,
    Model,
    NextTerm,
    Option,
    Parameter,
    Rival,
    Values,
)
from ionfit.models.batching import chebyshev_nodes, in_blocks
from ionfit.models.msa.binding import state_rows, with_salt
from ionfit.models.shared import UNCERTAIN_PERMITTIVITY, strong_coupling
from ionfit.models.structure import Pair, bind_structure
from ionfit.models.theory.msa.equilibrium import measured_log_activity
from ionfit.models.theory.sticky import structure
from ionfit.models.theory.sticky.equilibrium import (
    HIGHEST_PACKING,
    StickyIons,
    equilibrate,
    log_bonding_volume,
)
from ionfit.notices import Remark
from ionfit.records import Array

# One round concentration lets fits be compared, whatever rows each has kept.
_STATED_MOLARITY = 0.1
_HIGHEST_COUPLING = 12.0
_POINTS_PER_BLOCK = 8192
_FEW_POINTS = 8
_NO_BONDS = np.array(-np.inf)
_BONDING_NOTE = "$K₀$ belongs to this model: it is not a conductimetric or Bjerrum constant."
_BOND_NOTE = "The bonds are a delta function at half a diameter, which $g(r)$ leaves out."
_WELL = (
    Parameter(
        "well_depth",
        "depth of the well, over Boltzmann's constant",
        "K",
        2500.0,
        bounds=(0.0, 4500.0),
        limits=(0.0, np.inf),
        scale=1000,
        symbol="ε₂",
    ),
    Parameter(
        "well_width",
        "width of the well, over the diameter",
        value=0.1,
        free=False,
        bounds=(0.001, 0.5),
        limits=(1e-9, 1.0),
        origin="as in the paper",
        convention_step=0.01,
        symbol="w",
    ),
)


@dataclass(frozen=True)
class _Electrolyte:
    """A salt in a solvent, which turns Å, L/mol and mol/L into the theory's reduced quantities."""

    coupling_length: float
    """z²ℓ [Å]"""
    temperature: float

    @classmethod
    def of(cls, conditions: Conditions) -> "_Electrolyte":
        length = conditions.salt.charge_product * conditions.solvent.bjerrum_length / si.angstrom
        return cls(length, conditions.solvent.temperature)

    def log_constant(self, values: Values) -> Array:
        """Return ln K₀ in L/mol, as it is given or from the well."""
        if "well_depth" not in values:
            return np.log(10) * values.get("log10_K0", _NO_BONDS)
        reduced = log_bonding_volume(values["well_depth"] / self.temperature, values["well_width"])
        return reduced + np.log(si.N_A / si.liter * (values["diameter"] * si.angstrom) ** 3)

    @np.errstate(divide="ignore")
    def ions(self, values: Values, molarity: Array) -> StickyIons:
        diameter, log_affinity = values["diameter"], self.log_constant(values) + np.log(molarity)
        return equilibrate(
            _packing(molarity, diameter), self.coupling_length / diameter, log_affinity
        )

    def curves(self, values: Values, rows: Mapping[str, Array]) -> dict[str, Array]:
        """Return the further curves. Only a well tells the energy of the bonds."""
        ions, found = self.ions(values, rows["molarity"]), {}
        if "log10_K0" in values or "well_depth" in values:
            found["bound_fraction"], found["K_over_K0"] = ions.bound, ions.constant_ratio
            found["lambda"] = ions.association_parameter
        found["electrostatic_energy"] = ions.electrostatic_energy
        if "well_depth" in values:
            of_bonds = ions.bound * values["well_depth"] / (2 * self.temperature)
            found["energy"] = ions.electrostatic_energy - of_bonds
        return found | self.state(values, rows)

    def state(self, values: Values, rows: Mapping[str, Array]) -> dict[str, Array]:
        """Return the state of the theory. The Debye length counts all the ions, as the paper's."""
        density = 2 * si.N_A / si.liter * si.angstrom**3 * rows["molarity"]
        found = {
            "debye_length": (4 * np.pi * self.coupling_length * density) ** -0.5,
            "packing_fraction": _packing(rows["molarity"], values["diameter"]),
        }
        well = {"K0": np.exp(self.log_constant(values))} if "well_depth" in values else {}
        return with_salt(found, rows) | well

    def stated(self, name: str, keys: Sequence[str], *numbers: Array) -> Array:
        """Return one of the `curves` at the stated molarity, for as much as a whole chain."""
        values = {key: np.expand_dims(x, -1) for key, x in zip(keys, numbers, strict=True)}
        rows = {"molarity": np.array([_STATED_MOLARITY])}
        found = in_blocks(lambda *part: self.curves(*part)[name], values, rows, _POINTS_PER_BLOCK)
        return found[..., 0]

    def pair(self, values: Values, rows: Mapping[str, Array], *, is_like: bool) -> Pair:
        ions, diameter = self.ions(values, rows["molarity"]), values["diameter"] * si.angstrom

        def structure_factor(k: Array) -> Array:
            h = structure.total_correlation(ions, k * diameter, is_like=is_like)
            return is_like + 3 / np.pi * ions.packing * h

        return Pair(
            diameter,
            structure.contact_value(ions, is_like=is_like),
            lambda r: structure.pair_distribution(ions, r / diameter, is_like=is_like),
            structure_factor,
        )

    def doubts(self, diameter: float) -> tuple[str, ...]:
        if not 0 < diameter < self.coupling_length / _HIGHEST_COUPLING:
            return ()
        return (
            f"The coupling Γ = z²ℓ/σ is {self.coupling_length / diameter:.3g}. Above about "
            f"{_HIGHEST_COUPLING:g} the theory's pressure can have a van der Waals loop, so these "
            "solutions may be unstable in it.",
        )


class StickyElectrolyte(Model):
    """Charged spheres of one size, in which a cation and an anion may bond at half a diameter."""

    name = "sticky-electrolyte"
    title = "sticky electrolyte in the HNC/MSA"
    equation = (
        "ν = K₀ c y",
        "ln y± = ln y_hs + u + (ν/2) (ln y − 1) + (a² − a₀²)/2",
    )
    glossary: ClassVar = {
        "ν": "the fraction of ions that are bonded, at half a diameter",
        "K₀": "the bonding constant",
        "y": "the cavity function at that distance",
        "y_hs": "the activity coefficient of hard spheres",
        "u": "the electrostatic energy per ion, over the thermal energy",
        "a, a₀": "Baxter's coefficient with and without bonds",
    }
    remarks = (
        "The osmotic coefficient comes from the same free energy, and both coefficients are then "
        "converted to the molal scale.",
    )
    range_summary = "c ≤ 1 mol/L, for z:z salts; not for weak electrolytes."
    limits = (Limit(MOLARITY, 1.0),)
    abscissa = Axis(MOLARITY, root=2)
    source = Source("lee_1985", "Lee, Rasaiah and Cummings (1985)")
    properties = (ACTIVITY, OSMOTIC)
    subject = "salts whose ions have equal charges, such as NaCl or MgSO4"
    known_options = (
        Option(
            "bonding",
            ("true", "false"),
            "false sets K0 = 0: the fit to compare with",
            remarks={"false": "The ions were not allowed to bond."},
        ),
    )
    noise_floor = 0.01
    uncertain_constants = UNCERTAIN_PERMITTIVITY

    @property
    def _has_bonds(self) -> bool:
        return self.options["bonding"] == "true"

    def equations(self, properties: Collection[Property]) -> tuple[str, ...]:
        return self.equation if self._has_bonds else ("ln y± = ln y_hs + u",)

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        is_symmetrical = conditions.is_one_solution and conditions.salt.is_symmetrical
        return self.properties if is_symmetrical else ()

    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        salt = conditions.salt
        diameter = Parameter(
            "diameter",
            "diameter of both ions",
            "Å",
            4.2,
            bounds=(3.0, 7.0),
            limits=(0.0, np.inf),
            symbol="σ",
        )
        constant = Parameter(
            "log10_K0",
            "logarithm of the bonding constant in L/mol",
            value=0.0 if salt.charge_product == 1 else 2.0,
            bounds=(-2.0, 4.0),
            scale=1,
            symbol="log₁₀ K₀",
        )
        if not self._has_bonds:
            return (diameter,)
        has_well = any(name.startswith("well_") for name in named)
        return (diameter, *_WELL) if has_well else (diameter, constant)

    def structure(self, conditions: Conditions) -> tuple[Property, ...]:
        return STRUCTURE if self.predicts(conditions) else ()

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        electrolyte, rows = _Electrolyte.of(conditions), state_rows(conditions, wanted)

        def faults(values: Values, predicted: Array) -> dict[int, str]:
            packing = _packing(rows["molarity"], values["diameter"])
            return {x: _cause(packing[x]) for x in np.flatnonzero(np.isnan(predicted)).tolist()}

        if wanted in STRUCTURE:
            first, second = ion_pairs(conditions)[str(wanted.species)]
            pair = partial(electrolyte.pair, is_like=first == second)
            has_bond = self._has_bonds and first != second and wanted == PAIR_CORRELATION
            notes = (_BOND_NOTE,) if has_bond else ()
            return bind_structure(conditions, wanted, rows, pair, electrolyte.state, faults, notes)

        def converted(log_activity: Array, osmotic: Array, rows: Mapping[str, Array]) -> Array:
            if wanted == OSMOTIC:
                return rows["solvent_share"] * osmotic
            return measured_log_activity(
                log_activity, osmotic, rows["volume_share"], rows["to_molal"]
            )

        def measured(values: Values, rows: Mapping[str, Array]) -> Array:
            ions = electrolyte.ions(values, rows["molarity"])
            return converted(ions.log_activity, ions.osmotic, rows)

        nodes, weights = chebyshev_nodes(rows["molarity"])

        def predict(values: Values) -> Array:
            if len(nodes):
                ions = electrolyte.ions(values, nodes)
                # Only for a few points is it worth telling which rows are outside the domain.
                if ions.bound.size > _FEW_POINTS * len(nodes) or np.isfinite(ions.bound).all():
                    return converted(ions.log_activity @ weights, ions.osmotic @ weights, rows)
            return in_blocks(measured, values, rows, _POINTS_PER_BLOCK)

        def inspect(values: Values) -> Inspection:
            doubts = electrolyte.doubts(values["diameter"].item())
            return Inspection(faults(values, predict(values)), doubts)

        return BoundModel(
            predict,
            scales=("molarity", "molality") if wanted == ACTIVITY else ("molarity",),
            solvent_constants=("permittivity", "density")
            if wanted == ACTIVITY
            else ("permittivity",),
            reads_density_curve=True,
            notes=((_BONDING_NOTE,) if self._has_bonds else ()),
            inspect=inspect,
            curves=partial(electrolyte.curves, rows=rows),
        )

    def derived(
        self, conditions: Conditions, properties: Collection[Property], keys: Collection[str]
    ) -> tuple[Derived, ...]:
        electrolyte, salt = _Electrolyte.of(conditions), conditions.salt
        inputs = tuple(parameter.key for parameter in self.parameters(conditions, properties, keys))

        def stated(name: str, title: str, unit: str, symbol: str, **more: Any) -> Derived:
            compute = partial(electrolyte.stated, name, inputs)
            title += f" at {_STATED_MOLARITY:g} mol/L"
            return Derived(name, title, unit, inputs, compute, salt, symbol=symbol, **more)

        energy = stated("electrostatic_energy", "electrostatic energy per ion", "kT", "u")
        if not self._has_bonds:
            return (energy,)
        of_bonds = (
            stated("bound_fraction", "fraction of ions bonded", "", "ν", limits=(0.0, 1.0)),
            stated("lambda", "association parameter", "", "λ", limits=(0.0, np.inf)),
            energy,
        )
        if "log10_K0" in inputs:
            power = partial(np.power, 10.0)
            return Derived(
                "K0", "bonding constant", "L/mol", ("log10_K0",), power, salt, symbol="K₀"
            ), *of_bonds

        # K₀ is exponential in the well, so only its logarithm has an even uncertainty.
        def log10_constant(*numbers: Array) -> Array:
            return electrolyte.log_constant(dict(zip(inputs, numbers, strict=True))) / np.log(10)

        title = "logarithm of the bonding constant (π/3) σ³ (3w + w³) exp(ε₂/kT), in L/mol"
        return (
            Derived("log10_K0", title, "", inputs, log10_constant, salt, symbol="log₁₀ K₀"),
            *of_bonds,
            stated("energy", "energy per ion, with that of the bonds,", "kT", "u_total"),
        )

    def next_term(self, properties: Collection[Property], free: Collection[str]) -> NextTerm | None:
        return None if self._has_bonds else NextTerm("bonding", {"bonding": "true"})

    def rival(self) -> Rival | None:
        return Rival("Without bonds", {"bonding": "false"}) if self._has_bonds else None

    def objections(self, conditions: Conditions) -> tuple[Remark, ...]:
        return () if self._has_bonds else strong_coupling(conditions)


def _packing(molarity: Array, diameter: Array) -> Array:
    return np.pi / 3 * si.N_A / si.liter * molarity * (diameter * si.angstrom) ** 3


def _cause(packing: float) -> str:
    if packing > HIGHEST_PACKING:
        return f"the packing fraction is {packing:.3f}, and must not pass {HIGHEST_PACKING}"
    return "the bound fraction would pass 1" if packing > 0 else "the diameter is zero"
