"""Pair correlations of the full MSA and their transforms, by Baxter's factorisation.

L. Blum and J. S. Høye (1977). Wave numbers run along a last axis of their own, which every
quantity of the spheres must already have, with length one.
"""

from typing import Any

import numpy as np

from ionfit.models.theory.fourier import Panels, inverted
from ionfit.models.theory.msa import total
from ionfit.models.theory.msa.equilibrium import Screening, Spheres
from ionfit.models.theory.msa.transport import Matrix
from ionfit.records import Array

_SERIES_BELOW = 0.1


def contact_coefficients(spheres: Spheres) -> Matrix:
    """Return Aᵢⱼ, which is 2πσᵢⱼ times the contact value of the pair distribution. [m]

        Aᵢⱼ = (π/Δ) (σᵢ + σⱼ + 3ξ₂σᵢσⱼ/Δ) − 2πℓXᵢXⱼ

    Parameters
    ----------
    spheres
        In the full MSA. [SI]
    """
    sigma, x, void = spheres.diameters, _screening(spheres).x, spheres.void
    return [
        [
            np.pi / void * (sigma[i] + sigma[j] + 3 * spheres.xi[2] * sigma[i] * sigma[j] / void)
            - 2 * np.pi * spheres.bjerrum_length * x[i] * x[j]
            for j in spheres.species
        ]
        for i in spheres.species
    ]


def contact_value(spheres: Spheres, i: int, j: int) -> Array:
    """Return gᵢⱼ just outside the core. For like ions it may be negative.

    Parameters
    ----------
    spheres
        In the full MSA. [SI]
    i, j
        The indices of two species.
    """
    sigma = spheres.diameters
    return contact_coefficients(spheres)[i][j] / (np.pi * (sigma[i] + sigma[j]))


def pair_distribution(spheres: Spheres, i: int, j: int, distance: Array) -> Array:
    """Return gᵢⱼ(r). See `inverted` for the core.

    Parameters
    ----------
    spheres
        In the full MSA, at one state. [SI]
    i, j
        The indices of two species.
    distance
        r, above zero and in one dimension. [m]
    """
    sigma = np.ravel(spheres.diameters).tolist()
    panels = Panels.of_wave_numbers(spheres.kappa.item(), max(sigma))
    h, at_contact = total_correlation(spheres, panels.nodes)[i][j], contact_value(spheres, i, j)
    return inverted(panels, h, at_contact.item(), [(sigma[i] + sigma[j]) / 2], distance)


def baxter_function(spheres: Spheres, k: Array) -> list[list[Any]]:
    """Return the complex matrix qᵢⱼ(k), which is not symmetric. [m³]

    It is ∫ exp(ikr) Qᵢⱼ(r) dr from r = (σⱼ − σᵢ)/2 outwards. Qᵢⱼ is −zᵢaⱼ, and inside the contact
    distance also Aᵢⱼ (r − σᵢⱼ) + Bⱼ (r − σᵢⱼ)²/2, with

        aⱼ = 2πℓXⱼ/Γ,    Bⱼ = (2π/Δ) (1 + 3ξ₂σⱼ/Δ) + 2uaⱼ

    Parameters
    ----------
    spheres
        In the full MSA. [SI]
    k
        The wave number, above zero. [1/m]
    """
    s, void, sigma = _screening(spheres), spheres.void, spheres.diameters
    charge_terms = [2 * np.pi * spheres.bjerrum_length * x / s.gamma for x in s.x]
    curvatures = [
        2 * np.pi / void * (1 + 3 * spheres.xi[2] * diameter / void) + 2 * s.u * charge_term
        for diameter, charge_term in zip(sigma, charge_terms, strict=True)
    ]
    contacts = contact_coefficients(spheres)
    halves = [k * (diameter / 2) for diameter in sigma]
    phases = [_complex(np.cos(y), np.sin(y)) for y in halves]
    matrix = []
    for i, (y, phase) in enumerate(zip(halves, phases, strict=True)):
        sinc, square = phase.imag / y, y * y
        series = 1 / 3 - square * (1 / 30 - square * (1 / 840 - square / 45360))
        bessel = np.where(y < _SERIES_BELOW, series, (sinc - phase.real) / square)
        odd, reach = y * bessel, spheres.charges[i] / k
        even, tail_real, tail_imaginary = sinc - bessel, reach * phase.imag, reach * phase.real
        row = []
        for j in spheres.species:
            linear, quadratic = (
                contacts[i][j] * sigma[i] ** 2 / 2,
                curvatures[j] * sigma[i] ** 3 / 4,
            )
            real = quadratic * even - linear * sinc - charge_terms[j] * tail_real
            imaginary = (linear - quadratic) * odd - charge_terms[j] * tail_imaginary
            row.append(phases[j] * _complex(real, imaginary))
        matrix.append(row)
    return matrix


def total_correlation(spheres: Spheres, k: Array) -> Matrix:
    """Return hᵢⱼ(k) = Re(P + P† + P†ρP), with P = (1 − qρ)⁻¹q. [m³]

    This form cancels nothing in dilute solution, as S − 1 and (1 − ρc)⁻¹ would.

    Parameters
    ----------
    spheres
        In the full MSA; ρ is the diagonal matrix of their densities. [SI]
    k
        The wave number, above zero. [1/m]
    """
    rho, species = spheres.densities, spheres.species
    q = baxter_function(spheres, k)
    p = _solve([[(i == j) - q[i][j] * rho[j] for j in species] for i in species], q)
    h: Matrix = [[k] * len(species) for _ in species]
    for i in species:
        for j in range(i + 1):
            h[i][j] = h[j][i] = (p[i][j].real + p[j][i].real) + total(
                rho[n] * (p[n][i].real * p[n][j].real + p[n][i].imag * p[n][j].imag)
                for n in species
            )
    return h


def _solve(matrix: Matrix, right: Matrix) -> Matrix:
    """Solve a small linear system whose entries are arrays, by elimination without pivoting.

    For two or three species this is many times faster than a batch of calls to LAPACK.
    """
    size = len(matrix)
    rows = [[*row, *extra] for row, extra in zip(matrix, right, strict=True)]
    for pivot in range(size):
        inverse = 1 / rows[pivot][0]
        lead = [entry * inverse for entry in rows[pivot][1:]]
        rows = [
            lead if i == pivot else [a - row[0] * b for a, b in zip(row[1:], lead, strict=True)]
            for i, row in enumerate(rows)
        ]
    return rows


def _screening(spheres: Spheres) -> Screening:
    """Return the screening; for spheres with no charge, one that drops out of every formula."""
    if any(spheres.charges):
        return spheres.screening
    one = np.ones(1)
    return Screening(one, [one] * len(spheres.charges), [0 * one] * len(spheres.charges), one)


def _complex(real: Array, imaginary: Array) -> Any:
    number = np.empty(np.broadcast_shapes(real.shape, imaginary.shape), dtype=complex)
    number.real, number.imag = real, imaginary
    return number
