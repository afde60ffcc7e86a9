"""The mean spherical approximation (MSA): charged hard spheres in a dielectric continuum.

All is in SI units. A quantity of each species is a list with one array for each, so that whatever
is the same for all points stays a single number and costs nothing.

References
----------
J.-F. Dufrêche, O. Bernard, S. Durand-Vidal and P. Turq, Analytical Theories of Transport in
Concentrated Electrolyte Solutions from the MSA, J. Phys. Chem. B (2005). "Eq. n" refers to that
paper; docs/msa.md lists where the printed form is wrong.
"""

from collections.abc import Iterable
from functools import reduce
from operator import add

from ionfit.records import Array


def total(terms: Iterable[Array]) -> Array:
    """Sum over species."""
    return reduce(add, terms)
