"""Pair correlations, from Baxter's factor functions. Lengths are in units of the diameter.

The sum and the difference of the unlike and the like correlation each have a factor Q = 1 − 12ηq.
"""

import numpy as np

from ionfit.models.theory.fourier import Panels, inverted
from ionfit.models.theory.sticky.equilibrium import StickyIons
from ionfit.models.theory.sticky.integrals import factor_functions, linear_form, origins
from ionfit.records import Array

_HALF = Panels(0.0, np.array([0.5]))
_KINKS = (1.0, 1.5)  # the second is where an ion touches another's partner


def contact_value(ions: StickyIons, *, is_like: bool) -> Array:
    """Return g just outside the core: a + b + νv₀ ∓ [H + ν (z₀ − M)].

    Parameters
    ----------
    ions
        In arrays of any shape. [1]
    is_like
        Whether the two ions have the same sign.
    """
    (j, a, b), (_, h, m), bound = ions.density_amplitudes, ions.charge_amplitudes, ions.bound
    _, v0, _, z0 = (x.reshape(3, *bound.shape) for x in origins(bound.ravel()))
    charge = h + bound * (linear_form(z0, j, h, m) - m)
    return a + b + bound * linear_form(v0, j, a, b) + (-charge if is_like else charge)


def total_correlation(ions: StickyIons, k: Array, *, is_like: bool) -> Array:
    """Return h(k), with the bond. [σ³]

    Each part is (1/|Q|² − 1)/ρ, in a form that cancels nothing in dilute solution.

    Parameters
    ----------
    ions
        At one state. [1]
    k
        The wave number, above zero and in one dimension. [1/σ]
    is_like
        Whether the two ions have the same sign.
    """
    density, charge = (np.ravel(x) for x in (ions.density_amplitudes, ions.charge_amplitudes))
    u, v, w, z = (x[..., 0] for x in factor_functions(ions.bound.ravel(), _HALF.nodes))
    u, v, w, z = _HALF.transform(np.array([u @ density, v @ density, w @ charge, z @ charge]), k)
    scale, phase = 12 * ions.packing.item(), np.exp(0.5j * k)
    of_density, of_charge = (
        2 * np.pi * (2 * q.real - scale * np.abs(q) ** 2) / np.abs(1 - scale * q) ** 2
        for q in (u + phase * v, w + phase * z + 1j * charge[2] / k)
    )
    return of_density + (of_charge if is_like else -of_charge)


def pair_distribution(ions: StickyIons, distance: Array, *, is_like: bool) -> Array:
    """Return g(r) without the bond, which is a delta function at ½. See `inverted` for the core.

    Parameters
    ----------
    ions
        At one state. [1]
    distance
        r, above zero and in one dimension. [σ]
    is_like
        Whether the two ions have the same sign.
    """
    panels = Panels.of_wave_numbers(ions.screening.item(), 1.0)
    h = total_correlation(ions, panels.nodes, is_like=is_like)
    if not is_like:
        h = h - np.pi / 3 * (ions.bound / ions.packing).item() * np.sinc(panels.nodes / (2 * np.pi))
    return inverted(panels, h, contact_value(ions, is_like=is_like).item(), _KINKS, distance)
