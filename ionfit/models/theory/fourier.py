"""From a total correlation function h(k) to the pair distribution g(r) of hard spheres.

The integrals are taken by Filon's method. On each panel the smooth factor is expanded in Legendre
polynomials, whose products with exp(iωx) integrate to spherical Bessel functions. So the nodes need
not follow the oscillation, and one set serves every distance and every dilution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.special import sici, spherical_jn

from ionfit.records import Array

_ORDERS = np.arange(16)
_NODES, _WEIGHTS = legendre.leggauss(len(_ORDERS))
_TO_COEFFICIENTS = (
    _WEIGHTS[:, np.newaxis] * legendre.legvander(_NODES, _ORDERS[-1]) * (_ORDERS + 0.5)
)
_LOGARITHMIC_PANELS = 40
# In units of the inverse of the largest diameter. A dense fluid has sharp peaks below 20.
_EVEN_WIDTHS = np.repeat([0.5, 4.0], [38, 245])
_DISTANCES_PER_BLOCK = 256
_TOUCHING = 1 - 1e-12  # a distance that equals the contact distance but for rounding is outside


@dataclass(frozen=True)
class Panels:
    """Intervals that follow one another, each with the nodes of Gauss and Legendre."""

    start: float
    widths: Array

    @classmethod
    def of_wave_numbers(cls, kappa: float, diameter: float) -> "Panels":
        """Return panels that resolve both the screening and the spheres, and move smoothly.

        Parameters
        ----------
        kappa
            The inverse Debye length. [1/m]
        diameter
            The largest one. [m]
        """
        edges = np.geomspace(kappa / (1 + kappa * diameter) / 8, 1 / diameter, _LOGARITHMIC_PANELS)
        return cls(0.0, np.concatenate([np.diff(edges, prepend=0), _EVEN_WIDTHS / diameter]))

    @cached_property
    def _centres(self) -> Array:
        return self.start + np.cumsum(self.widths) - self.widths / 2

    @cached_property
    def nodes(self) -> Array:
        """Those of all the panels, in order."""
        return (self._centres[:, np.newaxis] + np.outer(self.widths / 2, _NODES)).ravel()

    @cached_property
    def weights(self) -> Array:
        """Of a plain integral over the nodes."""
        return np.outer(self.widths / 2, _WEIGHTS).ravel()

    def transform(self, values: Array, frequency: Array) -> Any:
        """Return ∫ f(x) exp(iωx) dx for each ω, along a last axis.

        Parameters
        ----------
        values
            f at the nodes, along the last axis. [any]
        frequency
            ω, in one dimension. [the inverse of the unit of x]
        """
        by_panel = values.reshape(*values.shape[:-1], -1, len(_ORDERS))
        coefficients = by_panel @ _TO_COEFFICIENTS * 1j**_ORDERS
        widths, index = np.unique(self.widths, return_inverse=True)
        bessel = spherical_jn(_ORDERS, np.outer(frequency, widths / 2)[..., np.newaxis])[:, index]
        phases = self.widths * np.exp(1j * np.outer(frequency, self._centres))
        return np.einsum("...pn,fpn,fp->...f", coefficients, bessel, phases)


def inverted(
    panels: Panels, h: Array, contact_value: float, kinks: Sequence[float], distance: Array
) -> Array:
    """Return g(r) as the transform gives it. Inside the core, that is zero but for its error.

        g(r) = 1 + (1/2π²r) ∫ k [h(k) + g_c B(k)] sin kr dk − g_c θ(d − r)

    B, the transform of a ball of radius d, takes out the jump at contact, which would ring. A kink
    at a distance x leaves a tail in sin(kx)/k², which is measured and integrated to infinity.

    Parameters
    ----------
    panels
        Of wave numbers. [1/m]
    h
        The total correlation function at their nodes. [m³]
    contact_value
        g_c, just outside the core. [1]
    kinks
        The contact distance d, and then any other at which the slope of g jumps. [m]
    distance
        r, above zero. [m]
    """
    k, contact = panels.nodes, kinks[0]
    ball = 4 * np.pi * contact**2 * spherical_jn(1, k * contact) / k
    integrand, end = k * (h + contact_value * ball), panels.widths.sum()
    blocks = np.array_split(distance, 1 + len(distance) // _DISTANCES_PER_BLOCK)
    integral = np.concatenate([panels.transform(integrand, block).imag for block in blocks])

    window = panels.weights * np.sin(np.pi * k / end) ** 4
    for kink in kinks:
        wave = np.sin(k * kink)
        amplitude = np.sum(window * wave * integrand * k**2) / np.sum(window * wave**2)
        near, far = (_cosine_tail(np.abs(distance + sign * kink), end) for sign in (-1, 1))
        integral += amplitude * (near - far) / 2
    return 1 + integral / (2 * np.pi**2 * distance) - contact_value * is_in_core(distance, contact)


def is_in_core(distance: Array, contact: float) -> Any:
    """Tell at which distances two spheres would overlap.

    Parameters
    ----------
    distance, contact
        r, and the distance at which they touch. [m]
    """
    return distance < _TOUCHING * contact


def _cosine_tail(x: Array, start: float) -> Array:
    """Return the integral of cos(kx)/k² from a start to infinity."""
    return np.cos(start * x) / start - x * (np.pi / 2 - sici(start * x)[0])
