"""What `msa` and `msa-pairing` declare."""

from abc import abstractmethod
from collections.abc import Collection
from typing import ClassVar

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import cited
from ionfit.chemistry.properties import (
    ACTIVITY,
    CONDUCTIVITY,
    DIFFUSION,
    MOLAR_CONDUCTIVITY,
    OSMOTIC,
    SELF_DIFFUSION,
    STRUCTURE,
    TRANSFERENCE,
    Property,
)
from ionfit.errors import InputError
from ionfit.models.base import (
    MOLARITY,
    Axis,
    BoundModel,
    Derived,
    Limit,
    Model,
    NextTerm,
    Option,
    Parameter,
)
from ionfit.models.msa import parameters as declared
from ionfit.models.msa.binding import bind_msa, bind_msa_structure
from ionfit.models.msa.state import Variant
from ionfit.models.shared import (
    ASSOCIATION_CONSTANT,
    GIBBS_DUHEM,
    UNCERTAIN_PERMITTIVITY,
    strong_coupling,
)
from ionfit.notices import Remark

_SCREENING = "Γ² = π ℓ Σ [Cᵢ zᵢ² / (1 + Γ σᵢ)²]"
# By the group of the properties that each gives.
_EQUATIONS = {
    "activity": "φ = Φ [1 − Γ³ / (3 π Σ Cᵢ) + φ_hs]",
    "conductivity": "κ = e² (1 + δ) (η₀/η)^(n_η) Σ zᵢ Lᵢⱼ zⱼ",
    "diffusion": "D = Φ Θ k_B T z₋ (z₊ + z₋) (L₊₊ L₋₋ − L₊₋²) / (C₊ Σ zᵢ Lᵢⱼ zⱼ)",
    "self-diffusion": "Dᵢ* = Dᵢ° (1 − Rᵢ)",
}
_VARYING = {"diameter": "σ₊ = σ₀ + σ′ c", "permittivity": "ε = ε₀ / (1 + α c)"}
_GLOSSARY = {
    "Γ": "the screening parameter",
    "Cᵢ, zᵢ, σᵢ": "the number density, signed charge number and diameter of a species",
    "Φ": "the volume fraction of the solvent",
    "φ_hs": "the contribution of hard spheres",
    "κ": "the conductivity",
    "δ": "the relaxation term",
    "η₀, η": "the viscosities of the solvent and the solution",
    "Lᵢⱼ": "an Onsager coefficient",
    "D": "the mutual diffusion coefficient",
    "Θ": "the thermodynamic factor",
    "Dᵢ*, Dᵢ°": "an ion's self-diffusion coefficient and its limit",
    "Rᵢ": "its friction by mode-coupling theory",
    "σ₀": "the cation's diameter at infinite dilution",
    "ε, ε₀": "the permittivities of the solution and the solvent",
    "x": "the number of pairs per formula unit",
    "y₊, y₋, yₚ": "the activity coefficients of the ions and the pair",
    "K_A": "the association constant",
    "σₚ": "the diameter of the pair",
}
_COMMON_OPTIONS = (
    Option(
        "variant",
        ("simple", "full"),
        "full keeps the size-asymmetry term in the thermodynamics; simple is the paper's",
        remarks={"full": "The size-asymmetry term was kept in the thermodynamics."},
    ),
    Option("sizes", ("ions", "equal"), "equal fits one contact_distance for both ions of a salt"),
    Option(
        "lambda0",
        ("fitted", "estimated"),
        "in water away from 25 °C, estimated holds each λ0 even in a fit of conductivities",
        remarks={"estimated": "Estimated limiting conductivities were held, and not fitted."},
    ),
)
_COLLECTIVE = (MOLAR_CONDUCTIVITY, CONDUCTIVITY, ACTIVITY, OSMOTIC, TRANSFERENCE, DIFFUSION)


class _MsaFamily(Model):
    source = cited("dufreche_2005")
    abscissa = Axis(MOLARITY, root=2)
    glossary: ClassVar = _GLOSSARY
    remarks = (GIBBS_DUHEM,)
    noise_floor = 0.01
    typical_errors: ClassVar = {
        "activity": (0.039, 0.75),
        "molar-conductivity": (0.06, 0.75),
        **dict.fromkeys(("diffusion", "self-diffusion", "transference"), (0.0099, 0.5)),
        "new-salt": (0.23, 0.75),
    }
    uncertain_constants = UNCERTAIN_PERMITTIVITY

    def equations(self, properties: Collection[Property]) -> tuple[str, ...]:
        groups, varying = {kind.group for kind in properties}, self.options.get("varying")
        unused = [text for group, text in _EQUATIONS.items() if group not in groups]
        return (
            *(text for text in self.equation if text not in unused),
            *(text for name, text in _VARYING.items() if varying in (name, "both")),
        )

    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        if self.options["sizes"] == "equal":
            found = [declared.common_diameter(conditions)]
        else:
            is_mixture = len(conditions.salts) > 1
            found = [declared.diameter(ion, is_in_mixture=is_mixture) for ion in conditions.ions]
        found += self._own_parameters(conditions, properties)
        if not declared.TRANSPORT.isdisjoint(properties):
            holds = self.options["lambda0"] == "estimated"
            found += declared.conductivities(conditions, properties, named, holds_estimates=holds)
        if not declared.CONDUCTIVITIES.isdisjoint(properties):
            found.append(declared.VISCOSITY_EXPONENT)
        return tuple(found)

    def derived(
        self, conditions: Conditions, properties: Collection[Property], keys: Collection[str]
    ) -> tuple[Derived, ...]:
        return tuple(declared.derived_quantities(conditions, properties, keys))

    def validity(self, conditions: Conditions, wanted: Property) -> tuple[Limit, ...]:
        highest = 1.0 if self.options.get("varying", "none") == "none" else 4.0
        return (Limit(MOLARITY, highest),)

    def next_term(self, properties: Collection[Property], free: Collection[str]) -> NextTerm | None:
        exponent = declared.VISCOSITY_EXPONENT.name
        if declared.CONDUCTIVITIES.isdisjoint(properties) or exponent in free:
            return None
        return NextTerm("the viscosity exponent free", frees=exponent)

    @abstractmethod
    def _own_parameters(
        self, conditions: Conditions, properties: Collection[Property]
    ) -> list[Parameter]:
        """Return the parameters that only this member of the family has."""


class Msa(_MsaFamily):
    """One diameter for each ion, for equilibrium and transport together."""

    name = "msa"
    title = "mean spherical approximation"
    equation = (_SCREENING, *_EQUATIONS.values())
    range_summary = "c ≤ 1 mol/L, for 1:1 and 2:1 salts in water and their mixtures."
    properties = (*_COLLECTIVE, SELF_DIFFUSION)
    known_options = (
        *_COMMON_OPTIONS,
        Option(
            "varying",
            ("none", "diameter", "permittivity", "both"),
            "what changes with concentration; for activity and osmotic data only, to 4 mol/L",
        ),
    )

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        varies = self.options["varying"] != "none"
        if conditions.is_one_solution:
            return (ACTIVITY, OSMOTIC) if varies else self.properties
        if len(conditions.salts) < 2 or varies or self.options["sizes"] == "equal":
            return ()
        return tuple(kind for kind in self.properties if kind != DIFFUSION)

    def structure(self, conditions: Conditions) -> tuple[Property, ...]:
        return STRUCTURE if self.predicts(conditions) else ()

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        if wanted in STRUCTURE:
            return bind_msa_structure(conditions, wanted)
        variant = Variant(conditions.ions, conditions.solvent, self.options["variant"] == "full")
        return bind_msa(variant, conditions, wanted)

    def next_term(self, properties: Collection[Property], free: Collection[str]) -> NextTerm | None:
        if self.options["varying"] == "none" and declared.TRANSPORT.isdisjoint(properties):
            return NextTerm("a diameter that varies with $c$", {"varying": "diameter"})
        return super().next_term(properties, free)

    def objections(self, conditions: Conditions) -> tuple[Remark, ...]:
        return strong_coupling(conditions)

    def _own_parameters(
        self, conditions: Conditions, properties: Collection[Property]
    ) -> list[Parameter]:
        slopes = {
            "diameter": declared.DIAMETER_SLOPE,
            "permittivity": declared.PERMITTIVITY_DECREMENT,
        }
        return [
            parameter
            for name, parameter in slopes.items()
            if self.options["varying"] in (name, "both")
        ]


class MsaPairing(_MsaFamily):
    """The MSA with ion pairs as a third species."""

    name = "msa-pairing"
    title = "mean spherical approximation with ion pairs"
    equation = (
        _SCREENING,
        "x / [(ν₊ − x) (ν₋ − x) c] = K_A y₊ y₋ / yₚ",
        "σₚ³ = σ₊³ + σ₋³",
        *(text for group, text in _EQUATIONS.items() if group != "self-diffusion"),
    )
    range_summary = "c ≤ 1 mol/L, for 2:2 salts and solvents of low permittivity; no triple ions."
    properties = _COLLECTIVE
    known_options = (
        *_COMMON_OPTIONS,
        Option(
            "association",
            ("fitted", "theory"),
            "theory takes Ebeling's constant for the contact distance; for symmetrical salts",
            remarks={"theory": "The association constant was Ebeling's, for the contact distance."},
        ),
    )

    @property
    def _is_fitted(self) -> bool:
        return self.options["association"] == "fitted"

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        variant = Variant(
            conditions.ions,
            conditions.solvent,
            self.options["variant"] == "full",
            "fitted" if self._is_fitted else "theory",
        )
        return bind_msa(variant, conditions, wanted)

    def derived(
        self, conditions: Conditions, properties: Collection[Property], keys: Collection[str]
    ) -> tuple[Derived, ...]:
        found = super().derived(conditions, properties, keys)
        if self._is_fitted:
            return found
        return *found, declared.theoretical_association(conditions, keys)

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        kinds = super().predicts(conditions)
        return tuple(kind for kind in kinds if kind != DIFFUSION or conditions.salt.is_symmetrical)

    def _own_parameters(
        self, conditions: Conditions, properties: Collection[Property]
    ) -> list[Parameter]:
        salt = conditions.salt
        if not (salt.is_symmetrical or self._is_fitted):
            raise InputError(
                f"The theory has no association constant for {salt}, a {salt.charge_type} salt. "
                "Drop <<option=association=theory>>, so that it is fitted."
            )
        found = [ASSOCIATION_CONSTANT] if self._is_fitted else []
        if not (salt.is_symmetrical or declared.TRANSPORT.isdisjoint(properties)):
            found.append(declared.PAIR_CONDUCTIVITY)
        return found
