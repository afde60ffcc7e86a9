"""Binding the MSA to rows: what is worked out once, and what is said of the domain."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import constants as si

from ionfit.chemistry import volumes as solution
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import (
    ACTIVITY,
    CONDUCTIVITY,
    DIFFUSION,
    OSMOTIC,
    SELF_DIFFUSION,
    TRANSFERENCE,
    Property,
)
from ionfit.chemistry.solvents.solvent import ConstantName
from ionfit.chemistry.species import ion_pairs
from ionfit.chemistry.volumes import log_molal_over_molar
from ionfit.models.base import BoundModel, Inspection, Values
from ionfit.models.batching import in_blocks
from ionfit.models.msa.parameters import CONDUCTIVITIES, TRANSPORT
from ionfit.models.msa.state import State, Variant
from ionfit.models.shared import limiting_conductivity
from ionfit.models.structure import Pair, bind_structure
from ionfit.models.theory.msa import structure
from ionfit.models.theory.msa.equilibrium import HIGHEST_PACKING
from ionfit.records import Array

_LEAST_MOLARITY = 1e-30  # stands for zero: every limit then comes out right to rounding
POINTS_PER_BLOCK = 32768
_SELF_DIFFUSION_POINTS_PER_BLOCK = 96  # each is 128 wave numbers
_HIGHEST_DIAMETER_RATIO = 1.5
_TIME_NOTE = (
    "Over an observation time $t$, the self-diffusion coefficient is the mean squared displacement "
    "over 6$t$, with the frictions added at each frequency."
)
_NO_VALUE = {
    "self-diffusion": "the mode-coupling equations have no solution",
    "diffusion": "the hydrodynamic terms outweigh the ions' own mobility",
    "transference": "the transference number leaves the range 0 to 1",
    **{
        kind.name: "the relaxation or electrophoretic term outweighs the conductivity itself"
        for kind in CONDUCTIVITIES
    },
}


def bind_msa(variant: Variant, conditions: Conditions, wanted: Property) -> BoundModel:
    """Prepare to predict one property."""
    rows, observe = state_rows(conditions, wanted), _observable(conditions, wanted)
    block = _SELF_DIFFUSION_POINTS_PER_BLOCK if wanted == SELF_DIFFUSION else POINTS_PER_BLOCK
    log_viscosity = cache(partial(solution.log_relative_viscosity, conditions))
    molarity = conditions.concentration("molarity")

    def reads_viscosity(values: Values) -> bool:
        return wanted in CONDUCTIVITIES and bool(np.any(values["viscosity_exponent"]))

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def predict(values: Values) -> Array:
        predicted = in_blocks(lambda *part: observe(State(variant, *part)), values, rows, block)
        if reads_viscosity(values):
            predicted = predicted * np.exp(-values["viscosity_exponent"] * log_viscosity())
        # Λ c in these units is mS/cm.
        return predicted * molarity if wanted == CONDUCTIVITY else predicted

    is_paired = variant.association != "none"
    has_matrix = (
        wanted in TRANSPORT - {SELF_DIFFUSION} and not is_paired and len(conditions.salts) == 1
    )

    scales = _scales(replace(variant, is_full=True) if wanted == SELF_DIFFUSION else variant)

    def curves(values: Values) -> dict[str, Array]:
        state = State(variant, values, rows)
        found = {"free_fraction": state.free_fraction()} if is_paired else {}
        if wanted in CONDUCTIVITIES:
            factor = (
                np.exp(-values["viscosity_exponent"] * log_viscosity())
                if reads_viscosity(values)
                else 1
            )
            factor = factor * (molarity if wanted == CONDUCTIVITY else 1)
            found |= {name: factor * part for name, part in state.conductivity_parts().items()}
        elif wanted == DIFFUSION and not is_paired:
            found |= state.diffusion_parts()
        if wanted == DIFFUSION:
            found["solvent_frame"] = state.diffusion() / rows["solvent_share"]
        return found | (state.onsager_coefficients() if has_matrix else {}) | scales(values, rows)

    def inspect(values: Values) -> Inspection:
        state = State(variant, values, rows)
        faults = _faults(state, predict(values), _NO_VALUE.get(wanted.name, "there is no solution"))
        return Inspection(faults, _doubts(state, wanted), reads_viscosity=reads_viscosity(values))

    constants: list[ConstantName] = ["permittivity"]
    if wanted in TRANSPORT and wanted != SELF_DIFFUSION:
        constants.append("viscosity")
    if wanted == ACTIVITY:
        constants.append("density")
    return BoundModel(
        predict,
        scales=("molarity", "molality") if wanted == ACTIVITY else ("molarity",),
        solvent_constants=tuple(constants),
        reads_density_curve="solvent_share" in rows,
        notes=(_TIME_NOTE,) if "time" in rows else (),
        inspect=inspect,
        curves=curves,
    )


def bind_msa_structure(conditions: Conditions, wanted: Property) -> BoundModel:
    """Prepare to predict the structure, which is always that of the full MSA."""
    variant = Variant(conditions.ions, conditions.solvent, is_full=True)
    i, j = map(conditions.ions.index, ion_pairs(conditions)[str(wanted.species)])
    rows = state_rows(conditions, wanted)

    def pair(values: Values, rows: Mapping[str, Array]) -> Pair:
        spheres = State(variant, values, rows).dissociated
        sigma, rho = spheres.diameters, spheres.densities
        return Pair(
            (sigma[i] + sigma[j]) / 2,
            structure.contact_value(spheres, i, j),
            partial(structure.pair_distribution, spheres, i, j),
            lambda k: (
                (i == j) + np.sqrt(rho[i] * rho[j]) * structure.total_correlation(spheres, k)[i][j]
            ),
        )

    def faults(values: Values, predicted: Array) -> dict[int, str]:
        return _faults(State(variant, values, rows), predicted, "there is no solution")

    note = "The structure is that of the full MSA, with no term of second order."
    return bind_structure(conditions, wanted, rows, pair, _scales(variant), faults, (note,))


def _scales(variant: Variant) -> Callable[[Values, Mapping[str, Array]], dict[str, Array]]:
    """Return what gives the state of the theory, with the tables' λ0 where the values have none."""

    @cache
    def tabulated() -> dict[str, Array]:
        known = (limiting_conductivity(ion, variant.solvent) for ion in variant.ions)
        return {x.key: np.array([x.value]) for x in known if x.value}

    def scales(values: Values, rows: Mapping[str, Array]) -> dict[str, Array]:
        return with_salt(State(variant, {**tabulated(), **values}, rows).scales(), rows)

    return scales


def with_salt(state: Mapping[str, Array], rows: Mapping[str, Array]) -> dict[str, Array]:
    """Return the state of a theory, with NaN for the pure solvent, which has no Debye length."""
    has_salt = rows["molarity"] > _LEAST_MOLARITY
    return {name: np.where(has_salt, column, np.nan) for name, column in state.items()}


def state_rows(conditions: Conditions, wanted: Property) -> dict[str, Array]:
    """Return the columns of a `State` that a property needs."""
    measured = conditions.concentration("molarity")
    molarity = np.maximum(measured, _LEAST_MOLARITY)
    amounts = {ion.label: conditions.ion_amount(ion) for ion in conditions.ions}
    rows = {label: amount * molarity * (si.N_A / si.liter) for label, amount in amounts.items()}
    rows["molarity"] = molarity
    if wanted == SELF_DIFFUSION:
        rows |= conditions.probes
    if wanted in (ACTIVITY, OSMOTIC, DIFFUSION):
        rows["solvent_share"] = solution.solvent_volume_fraction(conditions)
    if wanted == ACTIVITY:
        index = _salt_index(conditions, wanted)
        per_ion = (
            solution.partial_molar_volumes(conditions)[index] / conditions.salts[index].ion_count
        )
        rows["volume_share"] = per_ion * measured * sum(amounts.values())
        molality, density = conditions.concentration("molality"), conditions.solvent.density
        rows["to_molal"] = log_molal_over_molar(molality, measured, density * si.liter)
    return rows


def _salt_index(conditions: Conditions, wanted: Property) -> int:
    return [str(salt) for salt in conditions.salts].index(wanted.species) if wanted.species else 0


def _observable(conditions: Conditions, wanted: Property) -> Callable[[State], Array]:
    if wanted == ACTIVITY:
        return partial(State.log_activity, salt=conditions.salts[_salt_index(conditions, wanted)])
    if wanted in (TRANSFERENCE, SELF_DIFFUSION):
        ion = next(ion for ion in conditions.ions if wanted.species in (None, ion.label))
        return partial(
            State.transference if wanted == TRANSFERENCE else State.self_diffusion, ion=ion
        )
    if wanted in CONDUCTIVITIES:
        return State.molar_conductivity
    return State.osmotic if wanted == OSMOTIC else State.diffusion


@np.errstate(all="ignore")
def _faults(state: State, predicted: Array, otherwise: str) -> dict[int, str]:
    """Name the cause for each row that has no value, or that is in an unstable state."""
    packing = np.broadcast_to(state.dissociated.xi[3], predicted.shape)
    factor = np.ones_like(packing) if state.varies else state.thermodynamic_factor
    faults = {}
    for row in np.flatnonzero(~np.isfinite(predicted) | (factor <= 0)).tolist():
        if packing[row] >= HIGHEST_PACKING:
            cause = (
                f"the packing fraction is {packing[row]:.2f}, and must stay under {HIGHEST_PACKING}"
            )
        elif np.isnan(packing[row] * state.dissociated.kappa[row]):
            cause = "the diameter or the permittivity falls to zero"
        elif factor[row] <= 0:
            cause = f"the solution is unstable (its thermodynamic factor is {factor[row]:.2g})"
        else:
            cause = otherwise
        faults[row] = cause
    return faults


def _doubts(state: State, wanted: Property) -> tuple[str, ...]:
    if wanted not in TRANSPORT or wanted == SELF_DIFFUSION:
        return ()
    spheres = state.dissociated
    diameters = np.concatenate(spheres.diameters)[[density.any() for density in spheres.densities]]
    if (ratio := diameters.max() / diameters.min()) <= _HIGHEST_DIAMETER_RATIO:
        return ()
    return (
        f"The diameters differ by a factor of {ratio:.2g}. The transport formulas are exact for "
        f"equal ones, and lose accuracy above {_HIGHEST_DIAMETER_RATIO}.",
    )
