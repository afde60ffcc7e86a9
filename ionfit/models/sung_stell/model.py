"""The `sung-stell` model."""

from collections.abc import Callable, Collection
from typing import ClassVar

import numpy as np
from scipy import constants as si

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import TRACER_DIFFUSION, Property
from ionfit.chemistry.solvents.solvent import find_solvent, find_tracer
from ionfit.chemistry.sweeps import sweep_of
from ionfit.errors import InputError
from ionfit.models.base import (
    Axis,
    BoundModel,
    Derived,
    Measure,
    Model,
    NextTerm,
    Option,
    Parameter,
    Values,
)
from ionfit.models.sung_stell.rows import Rows
from ionfit.models.theory.sung_stell import HIGHEST_PACKING
from ionfit.records import Array

_LIQUID_PACKING = 0.45
_LIGHT = 0.8  # of the solvent's mass
_SMALLEST_DIAMETER = 1.0  # Å


class SungStell(Model):
    """The diffusion of a neutral hard sphere, at any density of the solvent."""

    name = "sung-stell"
    title = "Sung-Stell theory of tracer diffusion"
    equation = (
        "D = 3 k_B T / [8 α n σ² Z √(2 π μ k_B T)] + k_B T / (4 π η σ)",
        "σ = (β σ_s + σ_t)/2",
    )
    glossary: ClassVar = {
        "D": "the tracer diffusion coefficient",
        "α, β, Z": "the theory's functions of the packing",
        "Y": "the pair distribution at contact",
        "n": "the number density of the solvent",
        "σ": "the distance of collision",
        "μ": "the reduced mass",
        "σ_s": "the diameter of the solvent",
        "σ_t": "the diameter of the tracer",
    }
    range_summary = "A fluid solvent, and a tracer at least as large and heavy as its molecules."
    abscissa = Axis(Measure("density"), root=1)
    source = Source("sung_stell_1980", "W. Sung and G. Stell (1980)")
    properties = (TRACER_DIFFUSION,)
    subject = "tracers in a pure solvent"
    known_options = (
        Option(
            "variant",
            ("b", "a", "hkw", "enskog", "stokes-einstein"),
            "the paper's final form; α = 1; Hynes, Kapral and Weinberg's; or either limit alone",
            remarks={
                "a": "The theory's variant A was used, which does not rescale the collision term.",
                "hkw": "The theory was used in the form of Hynes, Kapral and Weinberg.",
                "enskog": "Only Enskog's limit of the theory was used.",
                "stokes-einstein": "Only the Stokes-Einstein limit of the theory was used.",
            },
        ),
        Option(
            "contact",
            ("corrected", "plain"),
            "plain is the contact value of Mansoori et al.",
            remarks={"plain": "The contact value was that of Mansoori et al., uncorrected."},
        ),
        Option(
            "viscosity",
            ("given", "enskog"),
            "enskog takes viscosity_factor times that of hard spheres; not for real liquids",
        ),
    )

    def example(self) -> Conditions:
        state = {"temperature": np.array([298.15, 348.15])}
        return sweep_of(find_tracer("ethanol"), find_solvent(), state)

    def equations(self, properties: Collection[Property]) -> tuple[str, ...]:
        enskog, contact = "D = 3 k_B T / [8 n σ² Y √(2 π μ k_B T)]", "σ = (σ_s + σ_t)/2"
        return {
            "a": (self.equation[0].replace("α ", ""), self.equation[1]),
            "hkw": (f"{enskog} + k_B T / (4 π η σ)", contact),
            "enskog": (enskog, contact),
            "stokes-einstein": ("D = k_B T / (2 π η σ_t)",),
        }.get(self.options["variant"], self.equation)

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        return self.properties if conditions.tracer else ()

    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        is_self, rows = _is_self_diffusion(conditions), Rows(conditions, self.options)
        has_own_viscosity = self.options["viscosity"] == "enskog"
        tracer = Parameter(
            "tracer_diameter",
            "effective diameter of the tracer",
            "Å",
            6.0,
            bounds=(_SMALLEST_DIAMETER, 1e4),
            limits=(0.0, np.inf),
            symbol="σ_t",
        )
        factor = Parameter(
            "viscosity_factor",
            "viscosity over Enskog's",
            value=1.0,
            free=False,
            bounds=(0.2, 10.0),
            limits=(0.0, np.inf),
            is_of_solvent=True,
            origin="assumed; near freezing it is about 2",
            convention_step=0.5,
            symbol="f_η",
        )
        is_sized = is_self or has_own_viscosity or self.options["variant"] != "stokes-einstein"
        return (
            *([] if is_self else [tracer]),
            *([_solvent_diameter(rows, is_free=is_self)] if is_sized else []),
            *([factor] if has_own_viscosity else []),
        )

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        rows, variant = Rows(conditions, self.options), self.options["variant"]
        if not rows.has_viscosity and variant != "enskog":
            raise InputError(
                f"The viscosity of {conditions.solvent} is needed in each row. Add a 'viscosity "
                "(mPa s)' column (in a prediction, <<at=viscosity=VALUE>>) or, for hard spheres "
                "and gases, give <<option=viscosity=enskog>>. For water at one atmosphere, give no "
                "density: both then come from the tables."
            )
        beside = {"Enskog": rows.enskog, "Stokes-Einstein (slip)": rows.slip}
        keys = [parameter.key for parameter in self.parameters(conditions, [wanted])]
        if not rows.has_viscosity or "solvent_diameter" not in keys or variant == "stokes-einstein":
            beside = {}
        elif variant == "enskog":
            del beside["Enskog"]
        notes = [f"The molar mass of {conditions.formula} is {rows.tracer.molar_mass:.6g} g/mol."]
        if self.options["viscosity"] == "enskog":
            notes.append("The viscosity is not measured: it is a multiple of Enskog's.")
        return BoundModel(
            rows.diffusion,
            scales=(),
            solvent_constants=("molar_mass",),
            notes=tuple(notes),
            inspect=rows.inspect,
            beside=beside,
            curves=rows.state,
        )

    def derived(
        self, conditions: Conditions, properties: Collection[Property], keys: Collection[str]
    ) -> tuple[Derived, ...]:
        if self.options["variant"] in ("enskog", "stokes-einstein"):
            return ()
        order = np.argsort(conditions.columns["density"])
        middle = conditions.select(np.arange(len(order)) == order[len(order) // 2])
        row = Rows(middle, self.options)
        where = f"at {row.temperature.item():g} K and {middle.columns['density'].item():g} kg/m³"
        inputs = tuple(parameter.key for parameter in self.parameters(conditions, properties))

        def share(part: Callable[[Values], Array]) -> Callable[..., Array]:
            def compute(*numbers: Array) -> Array:
                values = {k: np.expand_dims(x, -1) for k, x in zip(inputs, numbers, strict=True)}
                return (part(values) / row.diffusion(values))[..., 0]

            return compute

        parts = {
            "hydrodynamic_share": ("hydrodynamic term", "D_h/D", row.hydrodynamic),
            "enskog_ratio": ("Enskog value", "D_E/D", row.enskog),
            "stokes_ratio": ("Stokes-Einstein value", "D_SE/D", row.slip),
        }
        return tuple(
            Derived(
                name,
                f"{title} over the total, {where}",
                "",
                inputs,
                share(part),
                row.tracer,
                symbol=symbol,
            )
            for name, (title, symbol, part) in parts.items()
        )

    def next_term(self, properties: Collection[Property], free: Collection[str]) -> NextTerm | None:
        # The theory has no next term, so the gap between the paper's variants stands for one.
        other = {"b": "a", "a": "b", "hkw": "b"}.get(self.options["variant"])
        return (
            NextTerm(f"the paper's variant {other.upper()}", {"variant": other}) if other else None
        )

    def objections(self, conditions: Conditions) -> tuple[str, ...]:
        rows = Rows(conditions, self.options)
        if rows.tracer.molar_mass >= _LIGHT * conditions.solvent.molar_mass:
            return ()
        return ("The theory is for a tracer that is at least as heavy as the solvent.",)


def _is_self_diffusion(conditions: Conditions) -> bool:
    return conditions.formula.lower() == conditions.solvent.name.lower()


def _solvent_diameter(rows: Rows, *, is_free: bool) -> Parameter:
    usual, largest = (
        float(np.cbrt(6 * packing / (np.pi * rows.number_density.max())) / si.angstrom)
        for packing in (_LIQUID_PACKING, HIGHEST_PACKING)
    )
    name = rows.conditions.solvent.name
    advice = (
        f"A tracer's data cannot tell it from the tracer's own, so fit the self-diffusion of "
        f"{name} with them, or take it from elsewhere. If the densest row is an ordinary liquid, "
        f"it is near {usual:.2f} Å; it cannot pass {largest:.2f} Å."
    )
    return Parameter(
        "solvent_diameter",
        f"diameter of {name}",
        "Å",
        usual if is_free else None,
        free=is_free,
        bounds=(_SMALLEST_DIAMETER, largest * (1 - 1e-6)),
        limits=(0.0, np.inf),
        is_of_solvent=True,
        symbol="σ_s",
        origin="" if is_free else advice,
        relative_uncertainty=0.01,
    )
