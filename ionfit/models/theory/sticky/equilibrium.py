"""The bound fraction, and the thermodynamics that follow at the McMillan-Mayer level.

The paper stops at the energy. The Helmholtz energy here starts from the MSA with Carnahan-Starling
spheres, and turns the stickiness on by the exact rule ∂a/∂ln K₀ = −ν/2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import wrightomega

from ionfit.models.theory.sticky.integrals import (
    FRACTIONS,
    MEAN_WEIGHTS,
    Integrals,
    integrals,
    linear_form,
    quadratic_form,
)
from ionfit.records import Array

HIGHEST_PACKING = 0.45
_LEAST_LOG = -800.0  # its exponential is zero, but unlike −∞ it can be subtracted
_LAST_STEP = 1e-9  # in ln ν; the secant method then leaves only rounding error
_MOST_STEPS = 60


@dataclass(frozen=True)
class StickyIons:
    """The ions at a given bound fraction. Energies are in kT per ion, and all ions are counted."""

    packing: Array
    """η, above zero."""
    coupling: Array
    """Γ"""
    bound: Array
    """ν, from 0 to 1."""

    @cached_property
    def screening(self) -> Array:
        """x = κσ"""
        return np.sqrt(24 * self.packing * self.coupling)

    @cached_property
    def density_amplitudes(self) -> tuple[Array, Array, Array]:
        """j, a and b, from a + 12η∫(U + V) dt = 1 and b = 12η∫[tU + (t + ½)V] dt."""
        zeroth, first = self._integrals.zeroth_moment, self._integrals.first_moment
        scale = 12 * self.packing
        aa, ab, a_side = 1 + scale * zeroth[1], scale * zeroth[2], 1 - self.bound * zeroth[0]
        ba, bb, b_side = scale * first[1], 1 - scale * first[2], self.bound * first[0]
        determinant = aa * bb + ab * ba
        a, b = (a_side * bb - ab * b_side) / determinant, (aa * b_side + ba * a_side) / determinant
        return self.bound / scale, a, b

    @cached_property
    def charge_amplitudes(self) -> tuple[Array, Array, Array]:
        """j, H and M."""
        minus_m = self.screening / (12 * self.packing)
        return self.density_amplitudes[0], minus_m * self._reduced_energy, -minus_m

    @property
    def log_cavity_parts(self) -> tuple[Array, Array]:
        """The parts of ln y that come from the density and from the charge."""
        table, density, charge = self._integrals, self.density_amplitudes, self.charge_amplitudes

        def part(origin: Array, overlap: Array, amplitudes: tuple[Array, Array, Array]) -> Array:
            """Return 2ν U(0) − 24η times the overlap integral, or the same of W. [1]"""
            at_origin = 2 * self.bound * linear_form(origin, *amplitudes)
            return at_origin - 24 * self.packing * quadratic_form(overlap, *amplitudes)

        (_, a, b), (_, h, _) = density, charge
        return (
            a + 2 * b - 1 + part(table.density_origin, table.density_overlap, density),
            2 * (h - self.coupling) + part(table.charge_origin, table.charge_overlap, charge),
        )

    @cached_property
    def log_cavity(self) -> Array:
        """ln y, the cavity function of an unlike pair at σ/2. y itself can underflow."""
        return np.add(*self.log_cavity_parts)

    @property
    def constant_ratio(self) -> Array:
        """K/K₀ = y/(1 − ν)², where K = ν/[c (1 − ν)²] is the ratio of concentrations."""
        return np.exp(self.log_cavity) / (1 - self.bound) ** 2

    @property
    def association_parameter(self) -> Array:
        """λ = 8ν/η, the paper's strength of the delta function in an unlike pair's g(r)."""
        return 8 * self.bound / self.packing

    @property
    def electrostatic_energy(self) -> Array:
        """The excess energy without that of the bonds, at a constant permittivity."""
        return -self.coupling * self._reduced_energy

    @property
    def helmholtz_energy(self) -> Array:
        """The excess Helmholtz energy, if ν is that of equilibrium."""
        packing, x = self.packing, self.screening
        g = x / (1 + np.sqrt(1 + 2 * x))
        spheres = packing * (4 - 3 * packing) / (1 - packing) ** 2
        charges = g * g * g / (18 * packing) - self.coupling * g / (1 + g)
        # The new axis must lead those of every field.
        bound = np.broadcast_to(self.bound, self.log_cavity.shape)
        path = StickyIons(packing, self.coupling, np.multiply.outer(FRACTIONS, bound))
        mean = np.tensordot(MEAN_WEIGHTS, path.log_cavity, 1)
        return spheres + charges + bound / 2 * (self.log_cavity - 1 - mean)

    @cached_property
    def log_activity(self) -> Array:
        """ln y± = ∂(ηa)/∂η on the molar scale, if ν is that of equilibrium."""
        packing, void = self.packing, 1 - self.packing
        spheres = packing * (8 - packing * (9 - 3 * packing)) / (void * void**2)
        a, unbonded = self.density_amplitudes[1], (1 + 2 * packing) / void**2
        bonds = self.bound * (self.log_cavity - 1) + (a - unbonded) * (a + unbonded)
        return spheres + self.electrostatic_energy + bonds / 2

    @property
    def osmotic(self) -> Array:
        """φ, if ν is that of equilibrium."""
        return 1 + self.log_activity - self.helmholtz_energy

    @cached_property
    def _integrals(self) -> Integrals:
        return integrals(self.bound)

    @cached_property
    def _reduced_energy(self) -> Array:
        (n, f2, c, p, r), x, bound = self._integrals.energy, self.screening, self.bound
        return (n * x - 2 * bound * bound**2 * f2) / (c + p * x + np.sqrt(c * c + r * x))


def log_bonding_volume(depth: Array, width: Array) -> Array:
    """Return ln(K₀/σ³) of a square well about σ/2: K₀ = (π/3) σ³ (3w + w³) exp(ε₂/kT).

    Parameters
    ----------
    depth
        ε₂. [kT]
    width
        w. [σ]
    """
    return depth + np.log(np.pi / 3 * width * (3 + width**2))


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def equilibrate(packing: Array, coupling: Array, log_affinity: Array) -> StickyIons:
    """Return the ions at the root of ν = K₀c y(ν).

    ν is NaN where it would pass 1, and where η passes `HIGHEST_PACKING`.

    Parameters
    ----------
    packing
        η, the packing fraction of all the ions. [1]
    coupling
        Γ = z²ℓ/σ. [1]
    log_affinity
        ln K₀c, where K₀c is η/(8τ) in Baxter's terms. [1]
    """
    packing = np.where((packing > 0) & (packing <= HIGHEST_PACKING), packing, np.nan)
    log_affinity = np.maximum(log_affinity, _LEAST_LOG)

    def excess(log_bound: Array) -> Array:
        return (
            log_bound - log_affinity - StickyIons(packing, coupling, np.exp(log_bound)).log_cavity
        )

    # At low density ln y ≈ ln y(0) − ν³/(3η). Wright's ω solves that, and is ν³/η at the root.
    ideal = log_affinity + StickyIons(packing, coupling, np.zeros(())).log_cavity
    omega = wrightomega(3 * ideal - np.log(packing))
    point = np.minimum(ideal - omega / 3, 0)
    value, slope = excess(point), 1 + np.exp(3 * point) / packing

    # The excess rises with ln ν, so secant steps are kept between points of either sign.
    low, high = np.full_like(point, -np.inf), np.full_like(point, np.inf)
    root, is_open = np.full_like(point, np.nan), np.isfinite(value)
    for _ in range(_MOST_STEPS):
        low, high = np.where(value < 0, point, low), np.where(value > 0, point, high)
        step = -value / slope
        is_open &= low < 0
        is_found = is_open & (np.abs(step) <= _LAST_STEP)
        root, is_open = np.where(is_found, point + step, root), is_open & ~is_found
        if not is_open.any():
            break
        trial = np.minimum(point + np.clip(step, -1, 1), 0)
        trial = np.where((low < trial) & (trial < high), trial, (low + high) / 2)
        trial_value = excess(trial)
        secant = (trial_value - value) / (trial - point)
        point, value, slope = trial, trial_value, np.where(secant > 0, secant, slope)
    return StickyIons(packing, coupling, np.exp(np.minimum(root, 0)))
