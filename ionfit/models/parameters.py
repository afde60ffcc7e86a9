"""The parameters that a model declares, and the quantities that it derives from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ionfit.chemistry.constants import Source
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt
from ionfit.chemistry.solvents.solvent import Tracer
from ionfit.notices import Notice, Remark
from ionfit.records import Array

Values = Mapping[str, Array]
"""Parameter values by `Parameter.key`, in their declared units, each of shape (..., 1)."""

UNBOUNDED = (-np.inf, np.inf)


@dataclass(frozen=True)
class Cluster(Ion):
    """Ions that own a virial coefficient together, as one ion owns its size.

    They are a cation and an anion, or else two ions of like sign and perhaps one of the other.
    """

    members: tuple[Ion, ...] = ()

    def __str__(self) -> str:
        return self.name if self.salt else ", ".join(map(str, self.members))

    @classmethod
    def of(cls, *members: Ion) -> "Cluster":
        """Return the cluster NaCl of Na and Cl, or Na_Mg_Cl of Na, Mg and Cl."""
        is_salt = members[0].charge * members[1].charge < 0
        name = str(Salt(*members)) if is_salt else "_".join(ion.label for ion in members)
        return cls(name, sum(ion.charge for ion in members), members=members)

    @property
    def salt(self) -> Salt | None:
        """The salt of a cation and an anion."""
        first, second, *_ = self.members
        return Salt(first, second) if first.charge * second.charge < 0 else None


@dataclass(frozen=True)
class Parameter:
    """A parameter, in a unit that makes it of order one."""

    name: str
    title: str
    unit: str = ""
    value: float | None = None
    """Its value when fixed, and a start when free. None if the user must supply it."""
    free: bool = True
    linear: bool = False
    """Whether predictions are linear in it, jointly with the other linear parameters."""
    is_correction: bool = False
    """Whether it is the coefficient of a last, small term, without which the law still stands.

    Only such a start, which is zero, may serve a prediction for which no value is known.
    """
    bounds: tuple[float, float] = UNBOUNDED
    """The default. A nonlinear parameter is scanned only if both are finite."""
    limits: tuple[float, float] = UNBOUNDED
    """Where the equations lose their meaning. No setting may pass these."""
    ion: Ion | None = None
    """The ion or `Cluster` whose solutions all share it; without one it belongs to a salt."""
    is_of_solvent: bool = False
    """Whether all that is dissolved in one solvent shares it."""
    origin: Remark = ""
    """Where `value` comes from or, if there is none, how to supply it."""
    source: Source | None = None
    scale: float | None = None
    """The largest size that it usually has: an error beyond this leaves it unmeasured.

    A parameter that can only be positive needs none, since its own value serves.
    """
    plausible: tuple[float, float] = UNBOUNDED
    """Where it means what it says. If this is not declared, a few times the `scale` holds."""
    implausible_advice: tuple[str, str] = ("", "")
    """What a fitted value below, and above, the plausible range suggests."""
    relative_uncertainty: float = 0.0
    """Of a measured constant. While it is fixed, this enters the budget of the others."""
    shifts: tuple[tuple[Notice, float], ...] = ()
    """Of a held value, how far each cause of error moves it. One cause may move several values."""
    convention_step: float = 0.0
    """For a value that is only agreed on: the change whose effect is stated beside the budget."""
    is_equilibrium_constant: bool | None = False
    """Only then does it have a ΔH, ΔG and ΔS. None in a user's function, which does not say."""
    symbol: str = ""
    """What a paper prints for it. A name of one letter is its own symbol."""
    phreeqc: str = ""
    """Its identifier in PHREEQC's PITZER block, if it means there what it means here."""
    spans: Literal["", "temperatures", "compositions", "media"] = ""
    """Over what a series gives it one value. No model sets this, or the next three."""
    spans_salts: bool = False
    """Whether the user has given it one value for all the salts."""
    law: str = ""
    """The laws, as the setting names them, of which it is the value at 25 °C or at x₀."""
    coefficient_of: str = ""
    """The key of the parameter in whose law it is a further coefficient."""

    def __post_init__(self) -> None:
        if not self.symbol and len(self.name) == 1:
            vars(self)["symbol"] = self.name

    @property
    def key(self) -> str:
        """The name, with the ion's if it belongs to one."""
        return _key(self.name, self.ion)

    @property
    def spellings(self) -> tuple[str, ...]:
        """Its key, after the same with two ions of like sign in the other order."""
        if self.cluster is None or self.cluster.salt:
            return (self.key,)
        first, second, *others = self.cluster.members
        return _key(self.name, Cluster.of(second, first, *others)), self.key

    @property
    def cluster(self) -> Cluster | None:
        """The ions that own it, if they are several."""
        return self.ion if isinstance(self.ion, Cluster) else None

    @property
    def is_positive(self) -> bool:
        """Whether a negative value would mean nothing."""
        return max(self.limits[0], self.plausible[0]) >= 0

    @property
    def is_tabulated(self) -> bool:
        """Whether its value comes from a table, and so is more than a start."""
        return bool(self.value is not None and self.relative_uncertainty and self.origin)

    @property
    def is_known(self) -> bool:
        """Whether it has a value without a fit: from theory, a table or a convention."""
        return self.value is not None and (not self.free or self.is_tabulated)

    @property
    def is_tied(self) -> bool:
        """Whether a setting makes it span media or salts."""
        return bool(self.spans) or self.spans_salts

    @property
    def is_shared(self) -> bool:
        """Whether it belongs to more than one salt or tracer."""
        return self.is_of_solvent or self.spans_salts or self.ion is not None


@dataclass(frozen=True)
class Derived:
    """A quantity that follows from parameters, and is reported with their propagated errors."""

    name: str
    title: str
    unit: str
    inputs: tuple[str, ...]
    """The keys of the parameters, in the order in which `compute` takes their values."""
    compute: Callable[..., Array]
    owner: Ion | Salt | Tracer
    is_all_that_is_determined: bool = False
    """Whether the data fix only this combination of the inputs, and not each of them."""
    needs_every_input: bool = False
    """Whether it is undetermined as soon as one input is, as no other can make up for that."""
    least: float = -np.inf
    """Below this it means nothing: such a value is not reported, and an interval ends here."""
    limits: tuple[float, float] = UNBOUNDED
    """The values that a function of several parameters can take. No interval goes past them."""
    symbol: str = ""

    @property
    def key(self) -> str:
        """The name, with the ion's if it belongs to one."""
        return _key(self.name, self.owner if isinstance(self.owner, Ion) else None)


def _key(name: str, ion: Ion | None) -> str:
    return f"{name}_{ion.label}" if ion else name
