"""Closed laws for the conductivity of one salt. Λ is per equivalent, and all is in SI units.

References
----------
R. A. Robinson and R. H. Stokes, Electrolyte Solutions, 2nd ed. (1959), after Onsager (1927).
L. M. Varela, J. Carrete, M. García et al., in Ionic Liquids: Theory, Properties, New Approaches
(2011).
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants as si

from ionfit.records import Array


@dataclass(frozen=True)
class OnsagerLaw:
    """How an ionic cloud of radius 1/κ slows the ions of one charge type in one solvent."""

    charges: tuple[int, int]
    """z₊ and |z₋|"""
    bjerrum_length: float
    """[m]"""
    viscosity: float
    """[Pa s]"""

    def relaxation(self, cation_share: Array | float) -> Array:
        """Return the fraction of Λ0 that is lost for each unit of κ. [m]"""
        plus, minus = self.charges
        share = np.asarray(cation_share)
        q = plus * minus / ((plus + minus) * (minus * share + plus * (1 - share)))
        return plus * minus * self.bjerrum_length / 3 * q / (1 + np.sqrt(q))

    @property
    def electrophoresis(self) -> float:
        """The conductivity that is lost for each unit of κ. [S m³/equiv]"""
        return si.N_A * si.e**2 * sum(self.charges) / (6 * np.pi * self.viscosity)

    def loss(self, limit: Array | float, cation_share: Array | float) -> Array:
        """Return (Λ0 − Λ)/κ in the limiting law, from Λ0 [S m²/equiv]."""
        return limit * self.relaxation(cation_share) + self.electrophoresis

    def lattice_slopes(self, limit: float, madelung: float, distance: float) -> tuple[float, float]:
        """Return two estimates of Λ0′ − Λ for a z:z salt whose ions are `distance` [m] apart.

        The first puts the lattice for the cloud: κ becomes the Madelung constant of unit charges
        over the distance. The second is that of a distorted cell.
        """
        of_cell = self.charges[0] ** 2 * self.bjerrum_length * limit / 2 + self.electrophoresis
        return float(self.loss(limit, 0.5)) * madelung / distance, of_cell / distance


def casteel_amis(ratio: Array, p: Array, curvature: Array) -> Array:
    """Return κ/κ_max, where `ratio` is the concentration over that of the maximum.

    `curvature` is the usual fourth parameter times μ². From p/2 up the result is NaN: μ would be
    the curve's minimum, and every curve could be written in two ways.
    """
    shape = ratio**p * np.exp(curvature * (ratio - 1) ** 2 - p * (ratio - 1))
    return np.where(2 * curvature < p, shape, np.nan)
