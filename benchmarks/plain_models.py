"""The three theories as one would write them in plain NumPy, for a 1:1 salt in water.

Each function returns the residuals of a dataset as a function of the parameters, which may be
numbers or columns. Whatever does not depend on the parameters is worked out beforehand.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import constants as si
from scipy import special

from ionfit.datasets.dataset import Dataset
from ionfit.models.msa.binding import state_rows
from ionfit.records import Array

Residuals = Callable[..., Array]


def debye_huckel(data: Dataset) -> Residuals:
    """ln γ± from a and b."""
    solvent, m = data.conditions.solvent, data.conditions.concentration("molality")
    kappa = np.sqrt(8 * np.pi * solvent.bjerrum_length * si.N_A * solvent.density * m)
    limit, per_angstrom = -solvent.bjerrum_length * kappa / 2, kappa * si.angstrom
    measured = np.log(data.values)
    return lambda a, b: limit / (1 + a * per_angstrom) + b * m - measured


def pseudolattice(data: Dataset) -> Residuals:
    """ln f± from A, B, D and x."""
    m, c = (data.conditions.concentration(scale) for scale in ("molality", "molarity"))
    measured = np.log(data.values * (1 + 2 * data.conditions.solvent.molar_mass * si.gram * m))
    root = np.cbrt(c)
    return lambda A, B, D, x: -A * root + B * c + D * c**x - measured


def msa(data: Sequence[Dataset], anion_diameter: float, lambdas: Sequence[float]) -> Residuals:
    """γ±, Λ and D from the cation's diameter. All three are at the same concentrations."""
    activity, conductivity, diffusion = data
    solvent, rows = activity.conditions.solvent, state_rows(activity.conditions, activity.kind)
    length, n = solvent.bjerrum_length, rows["molarity"] * si.N_A / si.liter
    kappa, drag = np.sqrt(8 * np.pi * length * n), n / (3 * solvent.viscosity * si.milli)
    wave, coupling = kappa / np.sqrt(2), np.pi * length * n
    w1, w2 = (each * 1e-4 / (si.N_A * si.e**2) for each in lambdas)
    s2, log_gamma = anion_diameter * si.angstrom, np.log(activity.values) - rows["to_molal"]
    to_conductivity = si.N_A * si.e**2 * 1e4 / conductivity.values
    to_diffusion = rows["solvent_share"] * si.k * solvent.temperature / si.nano / diffusion.values

    def scaled_e1(x: Array) -> Array:
        return np.exp(x) * special.exp1(x)

    def residuals(diameter_Na: Array) -> Array:
        s1 = diameter_Na * si.angstrom
        s12 = (s1 + s2) / 2
        gamma = kappa / (1 + np.sqrt(1 + 2 * kappa * s12))
        for step in range(3):  # two of Newton's steps
            d1, d2 = 1 / (1 + gamma * s1), 1 / (1 + gamma * s2)
            h = coupling * (s1 * d1**3 + s2 * d2**3)
            if step < 2:
                root = np.sqrt(coupling * (d1**2 + d2**2))
                gamma = gamma - (gamma - root) / (1 + h / root)
        m1, m2, m3 = ((s1**k + s2**k) / 2 for k in (1, 2, 3))
        x0 = np.pi / 3 * n
        x1, x2, x3 = x0 * m1, x0 * m2, x0 * m3
        void, pair, cube = 1 - x3, m1 * x2, x2**3 / x0
        hard = x3 / void + 3 * pair / void**2 + (3 - x3) * cube / void**3
        osmotic = 1 + hard - gamma**3 / (18 * x0)
        energy = (cube / x3**2 - 1) * np.log(void) + 3 * x1 * m2 / void + cube / (x3 * void**2)
        log_y = energy + hard - length * gamma * (d1 + d2) / 2
        factor = (
            1 + (x3 * (2 - x3) + (6 * pair + (9 - (4 - x3) * x3) * cube / void) / void) / void**2
        )
        factor = factor - gamma**4 / (12 * x0 * (gamma + h))

        packing = (3 * pair + x3) / 4
        crowding = (1 - packing / 5 + packing**2 / 10) / (1 + 2 * packing)
        reach = 1 / (gamma + coupling * (s1 * d1**2 + s2 * d2**2))
        a12 = -length * d1 * d2
        o11, o22, o12 = (
            drag * (a**2 * scaled_e1(2 * kappa * s) - a * reach - s**2 * crowding)
            for a, s in ((length * d1**2, s1), (length * d2**2, s2), (a12, s12))
        )
        cloud = d1**2 * np.expm1(-wave * s1) + d2**2 * np.expm1(-wave * s2)
        kernel = a12 / 2 * scaled_e1((wave + 2 * kappa) * s12)
        kernel = kernel - 1 / (wave + 2 * gamma - 2 * coupling * cloud / wave)
        relaxation = wave / (6 * s12) * np.expm1(-2 * wave * s12) * a12 * kernel
        l11, l22 = w1 + o11, w2 + o22
        current = l11 + l22 - 2 * o12
        parts = [
            log_y - rows["volume_share"] * osmotic - log_gamma,
            to_conductivity * current * (1 + relaxation) - 1,
            to_diffusion * factor * 2 * (l11 * l22 - o12**2) / current - 1,
        ]
        return np.concatenate(parts, axis=-1)

    return residuals
