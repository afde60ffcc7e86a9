"""The one place where a comparison names models, and their parameters."""

from collections.abc import Mapping
from typing import NamedTuple


class Law(NamedTuple):
    """A model of the catalogue, with the parameters that are held."""

    model: str
    fix: Mapping[str, float]


ROOT_PAIRS = (
    (Law("kohlrausch", {}), Law("pseudolattice-conductivity", {})),
    (Law("debye-huckel", {}), Law("pseudolattice", {"D": 0.0})),
    (Law("debye-huckel", {}), Law("pseudolattice", {})),
)
"""A law in each root. Data get the first pair that has as many free parameters on either side."""

LATTICE = "pseudolattice"
EXPONENT = "x"
AS_PRINTED = {"C0": 0.0}
