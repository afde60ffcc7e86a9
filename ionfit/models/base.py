"""What a model declares about itself, so that nothing above it knows any model by name.

Symbols and equations are plain text, which a paper sets as mathematics. Each letter is a variable,
and a space stands between factors. Scripts are Unicode's or else written as in K_A, c^x and
c^(1/3). A slash between spaces builds a fraction from the whole term.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self, cast

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import Property
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import ConstantName, find_solvent
from ionfit.chemistry.units import SCALE_UNITS, Scale
from ionfit.chemistry.variables import VARIABLES
from ionfit.errors import InputError, unknown
from ionfit.models.parameters import Derived as Derived
from ionfit.models.parameters import Parameter as Parameter
from ionfit.models.parameters import Values as Values
from ionfit.notices import Remark
from ionfit.records import Array, Column, Record


@dataclass(frozen=True)
class Option:
    """A choice between variants of a model. The first choice is the default."""

    name: str
    choices: tuple[str, ...]
    meaning: str
    term: str = ""
    """What the choice 'true' adds to the model's first equation."""
    remarks: Mapping[str, str] = field(default_factory=dict)
    """By choice, a sentence for the methods, unless the equations and parameters tell of it."""


@dataclass(frozen=True)
class Measure:
    """One of the `VARIABLES`, or the ionic strength on one of its scales of concentration."""

    scale: str
    is_ionic_strength: bool = False

    @classmethod
    def along(cls, conditions: Conditions) -> "Measure":
        """Return what some rows vary in, as they were given."""
        return cls(conditions.along.name)

    def of(self, conditions: Conditions) -> Array:
        """Return its value in each row."""
        if self.scale not in SCALE_UNITS:
            return conditions.columns[self.scale]
        read = conditions.ionic_strength if self.is_ionic_strength else conditions.concentration
        return read(cast(Scale, self.scale))

    @property
    def symbol(self) -> str:
        """Such as I, m, c or T."""
        return "I" if self.is_ionic_strength else VARIABLES[self.scale].symbol

    @property
    def unit(self) -> str:
        """The unit of its values."""
        return VARIABLES[self.scale].unit


MOLARITY = Measure("molarity")
MOLAR_STRENGTH = Measure("molarity", is_ionic_strength=True)
MOLAL_STRENGTH = Measure("molality", is_ionic_strength=True)


@dataclass(frozen=True)
class Limit:
    """One end of a range of rows."""

    measure: Measure
    value: float
    is_upper: bool = True
    is_final: bool = False
    """Whether a fit to rows beyond it would mean nothing, so that the budget does not try one."""

    def __str__(self) -> str:
        sign, unit = "≤" if self.is_upper else "≥", self.measure.unit
        return f"{self.measure.symbol} {sign} {self.value:g} {unit}"

    def excess(self, conditions: Conditions) -> Array:
        """Return how far each row lies beyond the limit: zero or less if it is within."""
        beyond = (self.measure.of(conditions) - self.value) * (1 if self.is_upper else -1)
        return beyond - 1e-9 * self.value  # a row on the limit stays in after conversion


@dataclass(frozen=True)
class Axis:
    """The root of concentration against which the field plots a theory."""

    measure: Measure
    root: int

    def of(self, conditions: Conditions) -> Array:
        """Return each row's place on the axis."""
        return self.measure.of(conditions) ** (1 / self.root)

    @property
    def label(self) -> str:
        """Such as '√I (I in mol/kg)'."""
        symbol, unit = self.measure.symbol, self.measure.unit
        if self.root == 1:
            return f"{symbol} ({unit})"
        root = f"√{symbol}" if self.root == 2 else f"{symbol}^(1/{self.root})"
        return f"{root} ({symbol} in {unit})"


@dataclass(frozen=True)
class Inspection:
    """What a model has to say about its rows at one set of parameter values."""

    faults: Mapping[int, str] = field(default_factory=dict)
    """By row, why it lies outside the theory's domain, as a clause."""
    doubts: tuple[Remark, ...] = ()
    """Sentences on why the theory is strained, though it has a value."""
    gaps: tuple[Remark, ...] = ()
    """Sentences on what these rows, as data, do not measure."""
    range_doubts: tuple[Remark, ...] = ()
    """Sentences on rows beyond a range of validity that depends on the parameters."""
    reads_viscosity: bool = False
    """Whether these values make it read the viscosity of the solution."""


def _nothing_to_say(values: Values) -> Inspection:
    return Inspection()


@dataclass(frozen=True)
class BoundModel:
    """A model bound to some rows and a property, with all that needs no parameter done."""

    predict: Callable[[Values], Array]
    """Maps values of shape (..., 1) to predictions that broadcast to (..., rows).

    They are on the property's working scale (ln γ± for activity), and NaN outside the domain.
    """
    scales: tuple[Scale, ...]
    """The concentration scales that it reads."""
    solvent_constants: tuple[ConstantName, ...]
    """The constants of the solvent that it reads."""
    reads_density_curve: bool = False
    """Whether it needs the density's slope or integral, and not only its value in each row."""
    notes: tuple[Remark, ...] = ()
    """Derived constants and conventions that a report should state, with formulas between $."""
    inspect: Callable[[Values], Inspection] = _nothing_to_say
    sources: tuple[Source, ...] = ()
    """Those that the notes cite."""
    beside: Mapping[str, Callable[[Values], Array]] = field(default_factory=dict)
    """By name, what simpler theories predict at the same values, to be shown with the model."""
    reducers: Callable[[Values], tuple[Array, Array]] | None = None
    """For a master curve: each row's place along it, and what its value is divided by."""
    curves: Callable[[Values], Mapping[str, Array]] | None = None
    """Further quantities along the same rows, under the names of `models/curves.py`."""


@dataclass(frozen=True, eq=False)
class MasterCurve(Record):
    """The one curve on which a theory puts every system, in reduced variables."""

    title: str
    x_label: str
    y_label: str
    x: Column
    y: Column
    label: str = "theory"


@dataclass(frozen=True)
class Degeneracy:
    """Two linear terms that become one function where a third parameter takes some value.

    Near there the two coefficients run to ±∞. Their sum, and one of them times the distance
    from that value, stay finite: these regular coefficients are what a flat prior is flat in.
    """

    terms: tuple[str, str]
    parameter: str
    value: float


@dataclass(frozen=True)
class Preliminary:
    """A fit of other data that must come first, and the parameters that it then fixes."""

    model: "Model"
    property: Property
    supplies: Mapping[str, str] = field(default_factory=dict)
    """From a parameter of the main model to that of the preliminary one."""


@dataclass(frozen=True)
class NextTerm:
    """The next thing that a theory would add. How far that moves a fit measures its error."""

    title: str
    """To follow 'with', such as 'a term in $I²$'. A paper sets what is between $ as a formula."""
    options: Mapping[str, str] = field(default_factory=dict)
    frees: str = ""
    """The name of a parameter that is fixed in the fit."""


@dataclass(frozen=True)
class Rival:
    """A simpler variant of a model, whose fit should always be quoted beside the model's."""

    title: str
    """To start a sentence."""
    options: Mapping[str, str]


class Model(ABC):
    """A theory with its options chosen. It predicts; it never fits."""

    name: str
    title: str
    equation: tuple[str, ...]
    """With the default options."""
    glossary: ClassVar[Mapping[str, str]] = {}
    """What its symbols mean, but for parameters and those of `reports/methods/equations.py`."""
    remarks: tuple[str, ...] = ()
    """Sentences to follow the equations."""
    range_summary: str
    source: Source
    credit: str = ""
    """Such as 'Bahe (1972), as extended', if the source only passes the theory on."""
    properties: tuple[Property, ...]
    limits: ClassVar[tuple[Limit, ...]] = ()
    """Its range of validity, if that is the same for all systems."""
    has_dilute_limit: ClassVar[bool] = True
    """Whether it becomes exact as c → 0. An empirical law does not, nor one in a cube root."""
    abscissa: ClassVar[Axis]
    """What it is plotted against, if that does not depend on its options."""
    next_terms: ClassVar[tuple[NextTerm, ...]] = ()
    """The terms of its series, in the order in which a fit would free them."""
    subject: ClassVar[str] = "solutions of one salt"
    """What it is a theory of, to follow 'is for'."""
    master_curve: ClassVar[MasterCurve | None] = None
    known_options: ClassVar[tuple[Option, ...]] = ()
    degeneracies: ClassVar[tuple[Degeneracy, ...]] = ()
    dependence: ClassVar[tuple[str, str] | None] = None
    """The keys of a parameter, and of another against whose choice it is to be shown."""
    noise_floor: float = 0.0
    """The theory's own error on the residual scale, below which a joint fit trusts no dataset."""
    discrepancy_size: ClassVar[float] = 0.01
    """Its usual relative error at the last fitted row, for a 1:1 salt in water."""
    typical_errors: ClassVar[Mapping[str, tuple[float, float]]] = {}
    """By property, the k and p of k Iᵖ: its error where that property was not fitted.

    That of 'new-salt' is for any property of a cation and an anion that were not fitted together.
    benchmarks/predict_unfitted.py measures them. I is in mol/L or mol/kg, as on the model's axis.
    """
    uncertain_constants: ClassVar[Mapping[ConstantName, float]] = {}
    """The standard uncertainty of those constants of the solvent that limit a fit."""

    def __init__(self, options: Mapping[str, object] | None = None) -> None:
        known = {option.name: option.choices for option in self.known_options}
        self.options = {name: choices[0] for name, choices in known.items()}
        self.chosen: dict[str, str] = {}
        for name, value in (options or {}).items():
            key, choice = str(name).replace("-", "_"), str(value).strip().lower()
            if key not in known:
                raise InputError(f"{self.name}: {unknown('option', name, known)}")
            if choice not in known[key]:
                raise InputError(f"{self.name}: {unknown(key, value, known[key])}")
            self.options[key] = self.chosen[key] = choice

    @abstractmethod
    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        """Return the parameters of one system, when these of its properties are wanted.

        Where there are two ways to write the same thing, the names that the user or the rest of
        the fit has `named` choose between them.
        """

    @abstractmethod
    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        """Prepare to predict a property at these rows."""

    def validity(self, conditions: Conditions, wanted: Property) -> tuple[Limit, ...]:
        """Return the range in which the theory is meant to hold."""
        return self.limits

    def axis(self, wanted: Property) -> Axis:
        """Return the axis against which to plot a property."""
        return self.abscissa

    def equations(self, properties: Collection[Property]) -> tuple[str, ...]:
        """Return the equations by which it predicts these properties, with its options."""
        terms = [x.term for x in self.known_options if x.term and self.options[x.name] == "true"]
        if not terms:
            return self.equation
        first, *others = self.equation
        return " + ".join([first, *terms]), *others

    def symbols(self) -> dict[str, str]:
        """Return the glossary, with whatever depends on its options."""
        return dict(self.glossary)

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        """Return the properties that it predicts for this salt or mixture, with its options."""
        return self.properties if conditions.is_one_solution else ()

    def structure(self, conditions: Conditions) -> tuple[Property, ...]:
        """Return what it also tells of the arrangement of the ions, to which nothing is fitted."""
        return ()

    def with_options(self, options: Mapping[str, str]) -> Self:
        """Return a variant."""
        return type(self)({**self.options, **options})

    def example(self) -> Conditions:
        """Return a few rows of a system that it is meant for, to list its parameters with."""
        return Conditions.of(parse_salts("NaCl"), find_solvent(), {"molality": [0.001, 0.1]})

    def suited_to(self, data: Sequence[tuple[Conditions, Property]]) -> Self:
        """Return the model with any option that the user left open settled for these datasets."""
        return self

    def suited_to_values(self, data: Sequence[tuple[Conditions, Property, Array]]) -> Self:
        """Return the model with any option settled that depends on the measured values."""
        return self

    def default_range(
        self, conditions: Conditions, wanted: Property, values: Array
    ) -> tuple[Limit, ...]:
        """Return the rows to fit, where that depends on the measured values too."""
        return self.validity(conditions, wanted)

    def derived(
        self, conditions: Conditions, properties: Collection[Property], keys: Collection[str]
    ) -> tuple[Derived, ...]:
        """Return what follows from a system's parameters, which have these keys."""
        return ()

    def next_term(self, properties: Collection[Property], free: Collection[str]) -> NextTerm | None:
        """Return what to add to a fit of these properties, in which these names are free."""
        return next((term for term in self.next_terms if term.frees not in free), None)

    def rival(self) -> Rival | None:
        """Return the simpler variant, if any, that the data may support as well."""
        return None

    def objections(self, conditions: Conditions) -> tuple[Remark, ...]:
        """Return the reasons, if any, why the theory does not suit this salt or solvent."""
        return ()

    def preliminary(self) -> Preliminary | None:
        """Return the fit, if any, whose results this model must be handed."""
        return None

    def huckel_keys(self) -> tuple[str, str]:
        """Return the keys of a [Å] and b, if ln γ± = −A z₊z₋ √I / (1 + B a √I) + b I in mol/kg.

        Other programs take that law. Any other model raises an InputError, with a clause on why.
        """
        raise InputError(f"{self.name} is not the extended Debye-Hückel law on the molal scale")
