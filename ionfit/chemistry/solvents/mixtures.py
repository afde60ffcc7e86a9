"""Mixed solvents, which are named as in 'water + 20 mass % ethanol'."""

import re
from collections.abc import Mapping
from typing import NamedTuple

_BASES = {"wt": "mass", "w": "mass", "weight": "mass", "mole": "mol", "volume": "vol", "v": "vol"}
_ADDITION = re.compile(
    r"(?i)(?P<percent>\d*\.?\d+(?:e-\d+)?) ?"
    rf"(?P<basis>mass|mol|vol|{'|'.join(_BASES)}|)[ .-]*% ?(?P<name>.+)"
)


class Mixture(NamedTuple):
    """A solvent with any number of others, whose per cent are of the salt-free mixture."""

    main: str
    added: Mapping[str, float]
    basis: str
    """mass, mol or vol; nothing if that is not known."""

    @classmethod
    def parse(cls, name: str) -> "Mixture | None":
        """Return the mixture that a solvent's name states, if it states one."""
        main, *rest = (part.strip() for part in name.split("+"))
        matches = [match for part in rest if (match := _ADDITION.fullmatch(part))]
        bases = {_BASES.get(match["basis"].lower(), match["basis"].lower()) for match in matches}
        added = {match["name"]: float(match["percent"]) for match in matches}
        if not main or len(bases) != 1 or len(added) < len(rest) or sum(added.values()) > 100:
            return None
        return cls(main, added, bases.pop())

    @property
    def shares(self) -> dict[str, float]:
        """The per cent of each component that is present, the main one first."""
        shares = {self.main: round(100 - sum(self.added.values()), 8), **self.added}
        return {name: percent for name, percent in shares.items() if percent > 0}

    def __str__(self) -> str:
        (main, _), *added = self.shares.items()
        unit = f"{self.basis} %".lstrip()
        return " + ".join([main, *(f"{percent:.10g} {unit} {name}" for name, percent in added)])


class Composition(NamedTuple):
    """A mixture of two solvents, along which a series or a table of constants can run."""

    main: str
    cosolvent: str
    basis: str
    percent: float

    @classmethod
    def parse(cls, name: str) -> "Composition | None":
        """Return the composition that a solvent's name states, if it states one."""
        mixed = Mixture.parse(name)
        if not mixed or len(mixed.added) > 1:
            return None
        ((cosolvent, percent),) = mixed.added.items()
        return cls(mixed.main, cosolvent, mixed.basis, percent)

    def __str__(self) -> str:
        return str(Mixture(self.main, {self.cosolvent: self.percent}, self.basis))

    @property
    def unit(self) -> str:
        """Such as 'mass %'."""
        return f"{self.basis} %".lstrip()

    @property
    def label(self) -> str:
        """For an axis or a column, such as 'ethanol (mass %)'."""
        return f"{self.cosolvent} ({self.unit})"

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
