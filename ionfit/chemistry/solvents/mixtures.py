"""Solvents of two components, which are named as in 'water + 20 mass % ethanol'."""

import re
from typing import NamedTuple

_BASES = {"wt": "mass", "w": "mass", "weight": "mass", "mole": "mol", "volume": "vol", "v": "vol"}
_NAME = re.compile(
    r"(?i)(?P<main>[^+]+?) ?\+ ?(?P<percent>\d*\.?\d+(?:e-\d+)?) ?"
    rf"(?P<basis>mass|mol|vol|{'|'.join(_BASES)})[ .-]*% ?(?P<cosolvent>[^+]+)"
)


class Composition(NamedTuple):
    """A solvent with a cosolvent, whose per cent are of the salt-free mixture."""

    main: str
    cosolvent: str
    basis: str
    """mass, mol or vol"""
    percent: float

    @classmethod
    def parse(cls, name: str) -> "Composition | None":
        """Return the composition that a solvent's name states, if it states one."""
        if not (match := _NAME.fullmatch(name)) or float(match["percent"]) > 100:
            return None
        basis = match["basis"].lower()
        percent = float(match["percent"])
        return cls(match["main"], match["cosolvent"], _BASES.get(basis, basis), percent)

    def __str__(self) -> str:
        if self.percent in (0, 100):
            return self.cosolvent if self.percent else self.main
        return f"{self.main} + {self.percent:.10g} {self.basis} % {self.cosolvent}"

    @property
    def label(self) -> str:
        """For an axis or a column, such as 'ethanol (mass %)'."""
        return f"{self.cosolvent} ({self.basis} %)"

    def on_basis(self, basis: str, main: float, cosolvent: float) -> "Composition":
        """Go between mass and mole per cent, with the molar masses of the components."""
        if {basis, self.basis} != {"mass", "mol"}:
            return self
        weighted = self.percent * (cosolvent / main) ** (1 if basis == "mass" else -1)
        return self._replace(basis=basis, percent=100 * weighted / (weighted + 100 - self.percent))

    def molar_mass(self, main: float, cosolvent: float) -> float | None:
        """Return the mean of the components' molar masses. Volumes do not tell it."""
        share = self.percent / 100
        if self.basis == "mass":
            return 1 / ((1 - share) / main + share / cosolvent)
        return (1 - share) * main + share * cosolvent if self.basis == "mol" else None
