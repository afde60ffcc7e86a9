"""Make the shipped table from the library: `python -m ionfit.studies.estimate.learn`."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import constants as si
from scipy.linalg import block_diag
from scipy.optimize import minimize

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.solutes.ions import Ion, tabulated_ions
from ionfit.chemistry.solutes.salts import Salt, parse_salt, tabulated_salts
from ionfit.chemistry.viscosity import LaliberteViscosity
from ionfit.records import Array
from ionfit.studies.estimate import transport
from ionfit.studies.estimate.activity import Solution, own_activity
from ionfit.studies.estimate.curves import MOST_STRENGTH, Curve, activity_basis
from ionfit.studies.estimate.pooling import START, Pool
from ionfit.studies.estimate.reactions import MOST_DOUBT, doubts
from ionfit.studies.estimate.tables import TABLE, Learnt, by_salt, own_datasets, salts_with, water
from ionfit.studies.ion_sizes import jones_dole_coefficient

_NODES = np.array([0.02, 0.15, 0.5, 1.5, MOST_STRENGTH])
_DIGITS = 5
_TRANSPORT_NOISE, _TRANSPORT_ROWS = 0.003, 8
# For each term of transport.terms: the prior mean of its coefficient, that mean's uncertainty, and
# the least spread between salts. A paired ion carries no current but still diffuses, whence +1 and
# −1. The library has diffusion and transference of four chlorides only, so there the least spreads
# are a judgement.
_PRIORS = {
    "conductivity": [
        [-1, 1, 0, 0, 0, 0, 0, 0, 0],
        [0.5, 0.5, 0.3, 0.1, 0.1, 0.02, 0.05, 0.05, 1e-6],
        [0.1, 0.2, 0.02, 0.01, 0.03, 0.002, 0.002, 0.002, 0.005],
    ],
    "transference": [
        [0, 0, 0, 0, 0, 0, 0, 0, 0],
        [0.1, 0.05, 0.05, 0.005, 0.01, 0.005, 0.01, 0.005, 1e-6],
        [0.05, 0.05, 0.01, 0.005, 0.01, 0.004, 0.005, 0.001, 0.001],
    ],
    "diffusion": [
        [-1, -1, 0, 0, 0, 0, 0, 0, 0],
        [0.5, 0.3, 0.3, 0.05, 0.05, 0.02, 0.05, 0.05, 1e-6],
        [0.3, 0.3, 0.05, 0.02, 0.05, 0.015, 0.01, 0.01, 0.005],
    ],
}


def activities() -> dict[str, Array]:
    """Return each salt's own curve at a few ionic strengths, as far as its ions stay free."""
    published = map(parse_salt, by_salt("pitzer_coefficients"))
    found = {}
    for salt in sorted({*salts_with("activity", "osmotic"), *published}, key=str):
        if own := own_activity(salt):
            strength = np.unique(np.clip(_NODES, own.start if own.is_table else 0, own.reach))
            values, _ = own.fitted(Curve.vague()).at(activity_basis(strength))
            found[salt] = np.array([strength, values])
    all_salts = Learnt(START, {str(salt): x for salt, x in found.items()}, {}, {}, {}, {})
    free = {}
    for salt, nodes in found.items():
        reasons = doubts(Solution.of(salt, nodes[0], all_salts))
        sizes = [np.zeros(nodes.shape[1]), *(x.size for x in reasons if not x.is_of_dilution)]
        if (is_free := np.max(sizes, axis=0) < MOST_DOUBT / 2).any():
            free[str(salt)] = nodes[:, is_free]
    return free


def best_scales(nodes: Mapping[str, Array]) -> Array:
    """Return the most probable scales of the pool."""
    options = {"maxcor": len(START)}
    return minimize(Pool(nodes, START).cost, START, jac=True, method="L-BFGS-B", options=options).x


def _split(
    values: Mapping[Salt, float], noise: float, priors: Mapping[Ion, tuple[float, float]]
) -> dict[str, Array]:
    """Return the ions' parts of an additive property of salts, each with its uncertainty."""
    mean, spread = np.array(list(priors.values())).T
    errors = noise * np.array([salt.strength_factor for salt in values])
    design = np.array([[x.amounts.get(ion, 0) for ion in priors] for x in values]) / errors[:, None]
    covariance = np.linalg.inv(design.T @ design + np.diag(spread**-2))
    mean = mean + covariance @ design.T @ (list(values.values()) / errors - design @ mean)
    parts = np.transpose([mean, np.hypot(np.sqrt(np.diag(covariance)), noise / 2)])
    return {ion.label: part for ion, part in zip(priors, parts, strict=True)}


def ion_parts() -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the ions' volumes and viscosity coefficients, from the salts' curves at I = 1."""
    volumes, viscosities = {}, {}
    for salt in tabulated_salts():
        at = Conditions.of((salt,), water(), {"molality": [1 / salt.strength_factor]})
        (density,), (viscosity,) = at.density_curves, at.viscosity_curves
        fraction = at.mass_fraction()
        if density and not density.is_extrapolated(fraction, water()):
            pointlike = replace(at, density_curves=(transport.density_curve(salt, 0),))
            molarity = at.concentration("molarity")[0]
            volumes[salt] = 1 / molarity - 1 / pointlike.concentration("molarity")[0]
            if isinstance(viscosity, LaliberteViscosity) and not viscosity.is_extrapolated(
                fraction, water()
            ):
                viscosities[salt] = viscosity.log_relative(fraction, water())[0] / molarity
    # An ion that is in no such salt fills between nothing and its own mass of water; H⁺ nothing,
    # by convention. Its B is in line with the volume of its Stokes sphere, or else with its mass.
    masses = {ion: (ion.molar_mass or 0) * si.milli for ion in tabulated_ions()}
    sizes = {x: (m / 2, np.hypot(m / 3, 0.015 * x.charge**2)) for x, m in masses.items()}
    sizes |= {ion: (0, 1e-4) for ion in masses if ion.name == "H"}
    spheres = {
        ion: (abs(ion.charge) / known.value) ** 3
        for ion in masses
        if (known := ion.limiting_conductivity(water()))
    }
    tabulated = {ion: b.value for ion in spheres if (b := jones_dole_coefficient(ion))}
    slope = np.median([b / spheres[ion] for ion, b in tabulated.items() if ion.charge > 0])
    guesses = {ion: slope * spheres[ion] if ion in spheres else masses[ion] for ion in masses}
    priors = {ion: (guess, np.hypot(0.1, guess)) for ion, guess in guesses.items()}
    priors |= {ion: (b, 0.01) for ion, b in tabulated.items()}
    return _split(volumes, 0.0015, sizes), _split(viscosities, 0.02, priors)


def transport_terms(kind: str, salts: Collection[Salt], learnt: Learnt) -> Array:
    """Fit coefficients that vary between salts: their means, and the errors for a new salt."""
    designs, misses, noise = [], [], []
    for salt in salts:
        datasets = own_datasets(salt, *transport.KINDS[kind])
        rows = np.hstack([transport.working_values(dataset, learnt) for dataset in datasets])
        rows = rows[:, np.argsort(rows[0])][:, : np.sum(rows[0] <= MOST_STRENGTH)]
        spaced = np.linspace(0, np.sqrt(rows[0, -1]), _TRANSPORT_ROWS + 1)[1:, None]
        strength, values = rows[:, np.unique(np.abs(np.sqrt(rows[0]) - spaced).argmin(axis=1))]
        known, design, _ = transport.terms(kind, salt, strength, learnt)
        designs.append(design)
        noise.append(_TRANSPORT_NOISE * salt.charge_product * (1 + strength))
        misses.append(values - known - transport.baseline(kind, salt, strength, learnt)[0])
    mean, vagueness, least = np.array(_PRIORS[kind])
    design = np.vstack(designs)
    miss, shared = np.hstack(misses) - design @ mean, vagueness[:, None] ** 2 * design.T

    def covariance(spread: Array) -> Array:
        own = block_diag(*(x * spread**2 @ x.T for x in designs))
        return design @ shared + own + np.diag(np.hstack(noise) ** 2)

    def cost(log_spread: Array) -> float:
        matrix = covariance(np.exp(log_spread))
        # Fewer salts than terms cannot tell the spreads, which then stay near the least.
        prior = np.sum((log_spread - np.log(least)) ** 2) * (len(salts) < len(least))
        return miss @ np.linalg.solve(matrix, miss) + np.linalg.slogdet(matrix)[1] + prior

    bounds = [(low, 1) for low in np.log(least)]
    spread = np.exp(minimize(cost, np.log(2 * least), bounds=bounds, tol=1e-12).x)
    gain = np.linalg.solve(covariance(spread), shared.T).T
    errors = np.linalg.cholesky(np.diag(vagueness**2 + spread**2) - gain @ shared.T)
    return np.vstack([mean + gain @ miss, errors.T])


def with_transport(learnt: Learnt) -> Learnt:
    """Return the table with the transport of all the salts that it does not hide."""
    salts = {
        kind: [salt for salt in salts_with(*tables) if str(salt) not in learnt.hidden]
        for kind, tables in transport.KINDS.items()
    }
    return replace(
        learnt,
        transport={kind: transport_terms(kind, found, learnt) for kind, found in salts.items()},
        transport_salts={kind: list(map(str, found)) for kind, found in salts.items()},
    )


def learn(scales: Array | None = None) -> Learnt:
    """Return the whole table. The scales, which take longest, may be given."""
    nodes = activities()
    scales = best_scales(nodes) if scales is None else scales
    return with_transport(Learnt(scales, nodes, *ion_parts(), {}, {}))


def table_text(learnt: Learnt) -> str:
    """Return the table as JSON, with a line for each salt or ion."""

    def written(part: object) -> str:
        if isinstance(part, dict):
            lines = (f"{json.dumps(key)}: {written(x)}" for key, x in part.items())
            return "{\n" + ",\n".join(lines) + "\n}"
        return json.dumps(
            (part.round(_DIGITS) + 0).tolist() if isinstance(part, np.ndarray) else part
        )

    return written({name: x for name, x in vars(learnt).items() if name != "hidden"}) + "\n"


if __name__ == "__main__":
    Path(str(TABLE)).write_text(table_text(learn()), encoding="utf-8")
