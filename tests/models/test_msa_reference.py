"""The MSA against every value of a separate implementation; see data/README.md."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy import constants as si
from support import BJERRUM_LENGTH, read_rows, spheres_of, transport_of

from ionfit.models.theory.msa import pairing, structure, transport
from ionfit.models.theory.msa.equilibrium import measured_log_activity
from ionfit.models.theory.msa.self_diffusion import relative_self_diffusion

ROWS = read_rows("msa_reference.csv")
INPUTS = {
    (row["case"], row["c_mol_per_L"], row["quantity"]): float(row["value"])
    for row in ROWS
    if row["block"].endswith("input")
}
STATES = [
    (key, list(rows))
    for key, rows in groupby(ROWS, lambda row: (row["block"], row["case"], row["c_mol_per_L"]))
    if not key[0].endswith("input") and key[2]
]
KT = si.k * 298.15


def per_species(case, name):
    return [
        value
        for (own, _, key), value in INPUTS.items()
        if own == case and re.fullmatch(rf"{name}_\d", key)
    ]


def equilibrium_values(spheres, counts):
    screening, ions = spheres.screening, spheres.species
    parts = np.average([spheres.log_activity_parts(i) for i in ions], axis=0, weights=counts)
    values = {
        "Gamma": screening.gamma,
        "kappa": spheres.kappa,
        "xi3": spheres.xi[3],
        "u": screening.u,
        "P_n": 2 * spheres.void * screening.u / np.pi,
        "Blum_Omega": screening.w / spheres.void,
        "phi_MM": spheres.osmotic,
        "ln_y_MM": parts.sum(axis=0),
        "Theta": spheres.thermodynamic_factor,
    }
    for name, pair in (
        ("phi", spheres.osmotic_parts),
        ("ln_y", parts),
        ("Theta", spheres.thermodynamic_factor_parts),
    ):
        values[f"{name}_el"], values[f"{name}_hs"] = pair
    return values | {f"ln_y_{i + 1}": spheres.log_activity(i) for i in ions}


def transport_values(motion, stoichiometric):
    spheres, equivalents = motion.spheres, stoichiometric.densities[0] * 0
    for density, charge in zip(stoichiometric.densities, stoichiometric.charges, strict=True):
        equivalents = equivalents + density * abs(charge) / (2 * si.N_A)
    values = {"chi": motion.conductivity, "Lambda": motion.conductivity / equivalents * 1e4}
    for i in spheres.species:
        z = spheres.charges[i]
        values[f"t_{i + 1}"] = z * motion.fluxes[i] / motion.current
        values[f"lambda_{i + 1}"] = si.N_A * si.e**2 * motion.velocities[i] * np.sign(z) * 1e4
        for j in spheres.species:
            for part, value in zip(
                ("hs", "c1", "c2"), motion.hydrodynamic_parts(i, j), strict=True
            ):
                values[f"Omega_{part}_{i + 1}{j + 1}"] = (
                    value * spheres.densities[j] / (3 * motion.viscosity)
                )
    if np.count_nonzero(spheres.charges) == 2:
        k = values["kappa_q"] = motion.relaxation_wave_number
        values["delta_first"], values["delta_second"] = (
            -(k**2) / 3 * x for x in motion.kernel_parts(0, 1, k)
        )
    else:
        for i in spheres.species:
            values[f"q_{i + 1}"], values[f"delta_{i + 1}"] = (
                motion.modes()[0][..., i],
                motion.relaxation[i],
            )
    return values


def computed(block, case, text):
    c, counts = float(text), per_species(case, "nu") or [1, 1]
    charges, sizes = [int(z) for z in per_species(case, "z")], per_species(case, "sigma")
    spheres = spheres_of(charges, np.multiply(counts, c), sizes, is_full=block == "full")
    if case.startswith("variable"):
        shift, decrement = (
            INPUTS[case, "", "sigma_prime"] * c * 1e-10,
            INPUTS[case, "", "alpha"] * c,
        )
        diameters = [spheres.diameters[0] + shift, spheres.diameters[1]]
        spheres = replace(
            spheres, diameters=diameters, bjerrum_length=BJERRUM_LENGTH * (1 + decrement)
        )
        term = spheres.variation_term(shift, decrement / (1 + decrement))
        return {name: value + term for name, value in equilibrium_values(spheres, counts).items()}

    lambdas = per_species(case, "lambda0")
    if case.startswith("paired"):
        salt = pairing.PairedSalt(spheres, INPUTS[case, "", "K"] * si.liter / si.N_A)
        motion = transport_of(spheres, lambdas)
        pair = pairing.neutral_pair_mobility(motion.mobilities)
        if sum(charges):
            pair = transport.mobility(INPUTS[case, "", "lambda0_pair"] * 1e-4, sum(charges))
        motion = replace(motion, spheres=salt.spheres, mobilities=[*motion.mobilities, pair])
        onsager = pairing.constituent_coefficients(motion.onsager_coefficients())
        values = transport_values(motion, spheres) | {
            "x": salt.spheres.densities[2] / (c / si.liter * si.N_A),
            "phi_MM": salt.osmotic,
            "ln_y_MM": np.average([salt.log_activity(i) for i in (0, 1)], axis=0, weights=counts),
            "Theta": salt.thermodynamic_factor,
            "t_1": charges[0] * (motion.fluxes[0] + motion.fluxes[2]) / motion.current,
        }
    else:
        motion = transport_of(replace(spheres, is_full=False), lambdas)
        onsager = motion.onsager_coefficients()
        values = transport_values(motion, spheres) | equilibrium_values(spheres, counts)
    values["D_S"] = (
        KT * values["Theta"] * transport.salt_mobility(onsager, charges, spheres.densities[0])
    )
    if block == "density":
        density, slope = INPUTS[case, text, "rho"], INPUTS[case, text, "drho_dc"]
        solvent = density - 1000 * c * INPUTS[case, "", "M"]
        share = solvent / (density - c * slope)
        log_gamma = measured_log_activity(
            values["ln_y_MM"], values["phi_MM"], 1 - share, np.log(solvent / 997.05)
        )
        values |= {"Phi": share, "molality": 1000 * c / solvent, "ln_gamma": log_gamma}
        values |= {"phi_LR": share * values["phi_MM"], "D": share * values["D_S"]}
    return values


@pytest.mark.parametrize(("key", "rows"), STATES, ids=["-".join(key) for key, _ in STATES])
def test_collective_properties(key, rows):
    values = computed(*key)
    found = {row["quantity"]: np.asarray(values[row["quantity"]]).item() for row in rows}
    assert found == pytest.approx(
        {row["quantity"]: float(row["value"]) for row in rows}, rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    "row", read_rows("self_diffusion_reference.csv"), ids=lambda r: r["salt"] + r["c_mol_L"]
)
def test_self_diffusion(row):
    number = {name: float(value) for name, value in row.items() if name != "salt"}
    charges = int(number["z1"]), int(number["z2"])
    molarities = number["c_mol_L"] * np.abs(charges[::-1])
    spheres = spheres_of(
        charges, molarities, [10 * number[f"sigma{i}_nm"] for i in (1, 2)], is_full=True
    )
    limiting = [
        KT * each
        for each in transport_of(spheres, [number["lambda1"], number["lambda2"]]).mobilities
    ]
    ratios = relative_self_diffusion(spheres, limiting)
    for i in (0, 1):
        assert ratios[i] == pytest.approx(number[f"x{i + 1}"], rel=1e-5)
        assert ratios[i] * limiting[i] == pytest.approx(number[f"D{i + 1}_m2_s"], rel=1e-5, abs=0)

    found = {
        "Gamma_per_nm": spheres.screening.gamma * 1e-9,
        "u_per_nm2": spheres.screening.u * 1e-18,
    }
    contacts, rho = structure.contact_coefficients(spheres), spheres.densities
    for i, j in ((0, 0), (0, 1), (1, 1)):
        found[f"g{i + 1}{j + 1}"] = contacts[i][j] / (
            np.pi * (spheres.diameters[i] + spheres.diameters[j])
        )
        for k in (2, 15):
            h = structure.total_correlation(spheres, np.array([k * 1e9]))[i][j]
            found[f"S{i + 1}{j + 1}_k{k}"] = (i == j) + np.sqrt(rho[i] * rho[j]) * h
    for name, value in found.items():
        assert value == pytest.approx(number[name], rel=1e-7), name
