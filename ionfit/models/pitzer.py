"""The `pitzer` model."""

from collections.abc import Callable, Collection, Iterator, Sequence
from copy import copy
from functools import lru_cache, partial
from itertools import combinations, product
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import ACTIVITY, OSMOTIC, Property
from ionfit.chemistry.solutes.ions import Ion, tabulated_ions
from ionfit.chemistry.solutes.salts import Salt
from ionfit.models.base import (
    MOLAL_STRENGTH,
    Axis,
    BoundModel,
    Inspection,
    Limit,
    Model,
    NextTerm,
    Option,
    Parameter,
    Values,
)
from ionfit.models.ion_interaction import MIXING, UNSYMMETRICAL_MIXING, osmotic_slope
from ionfit.models.parameters import Cluster
from ionfit.models.shared import GIBBS_DUHEM, UNCERTAIN_PERMITTIVITY, solvent_coupling
from ionfit.models.theory.pitzer import PitzerLaw, exponents
from ionfit.notices import note
from ionfit.records import Array

_OF_MIXTURES = (
    "G = f + Σ m_c m_a (2 B + Z C) + Σ mᵢ mⱼ (2 Φ + Σ m_k ψ)",
    "f = −4 A_φ I ln(1 + 1.2 √I) / 1.2",
    "B = β⁽⁰⁾ + Σ β⁽ⁱ⁾ g(αᵢ √I)",
    "g(x) = 2 [1 − (1 + x) exp(−x)] / x²",
    "C = C_φ / (2 √(z₊ z₋))",
    "Φ = θ + θ_E",
)
_MIXTURE_FLOOR = 0.003
"""How well two mixing terms describe φ. Without it, a long table of a mixture bends its salts."""
_SYMBOLS_OF_MIXTURES = {
    "G": "the excess Gibbs energy for a kilogram of solvent, over RT",
    "m_c, m_a": "the molalities of a cation and an anion",
    "Z": "the molality of the charges of both signs",
    "mᵢ, mⱼ": "the molalities of two ions of like sign",
    "m_k": "that of an ion of the other sign",
    "θ_E": "the electrostatic term for the mixing of unequal charges",
}


class _Coefficient(NamedTuple):
    """A parameter, the ions whose it is, and its term as a function of a law and their places."""

    name: str
    cluster: Cluster
    term: Callable[..., Array]
    title: str
    symbol: str
    unit: str
    size: float
    power: int
    """Its scale is `size` times this power of the attraction between its ions."""
    phreeqc: str = ""

    @property
    def key(self) -> str:
        """Its key in a mixture. A salt has the bare name, unless a mixture shares it."""
        return f"{self.name}_{self.cluster.label}"


class Pitzer(Model):
    """The usual correlation of activity data, for salts and their mixtures. It yields no size."""

    name = "pitzer"
    title = "Pitzer equations"
    subject = "solutions of salts"
    equation: tuple[str, ...] = (
        "φ = 1 − z₊ z₋ A_φ √I / (1 + 1.2 √I) + k m B + k √(ν₊ ν₋) m² C_φ",
        "B = β⁽⁰⁾ + Σ β⁽ⁱ⁾ exp(−αᵢ √I)",
        "k = 2 ν₊ ν₋ / (ν₊ + ν₋)",
    )
    glossary: ClassVar = {
        "A_φ": "the Debye-Hückel slope",
        "I": "the ionic strength in mol/kg",
        "β⁽ⁱ⁾, αᵢ": "the coefficient and the exponent of each screened virial term",
    }
    remarks: tuple[str, ...] = (GIBBS_DUHEM,)
    range_summary = "I ≤ 6 mol/kg. A mixture has the coefficients of its salts, theta and psi."
    limits = (Limit(MOLAL_STRENGTH, 6.0),)
    abscissa = Axis(MOLAL_STRENGTH, root=2)
    source = Source(
        "pitzer_mayorga_1973", "K. S. Pitzer and G. Mayorga, J. Phys. Chem. 77 (1973) 2300"
    )
    properties = (ACTIVITY, OSMOTIC)
    uncertain_constants = UNCERTAIN_PERMITTIVITY
    # With θ and ψ at zero, as benchmarks/pitzer_mixtures.py measures them.
    typical_errors: ClassVar = {
        "osmotic of a mixture": (0.005, 1.0),
        "activity of a mixture": (0.02, 0.5),
        "new-salt": (0.1, 0.5),
    }
    # The three-term form is a convention: a fourth term is another equation, and not an error.
    next_terms = (NextTerm("the term in $m²$", frees="C_phi"),)
    known_options = (
        Option(
            "cubic",
            ("false", "true"),
            "true adds ν₊ν₋ k m³ D_phi to φ of a single salt",
            term="k ν₊ ν₋ m³ D_φ",
        ),
    )

    def suited_to(self, data: Sequence[tuple[Conditions, Property]]) -> Self:
        """State the equations and the error for mixtures, if there is one."""
        if all(len(conditions.salts) < 2 for conditions, _ in data):
            return self
        suited = copy(self)
        suited.equation, suited.noise_floor = _OF_MIXTURES, _MIXTURE_FLOOR
        suited.remarks = ("The activity and osmotic coefficients are derivatives of this energy.",)
        return suited

    def symbols(self) -> dict[str, str]:
        return {**self.glossary, **_SYMBOLS_OF_MIXTURES}

    def predicts(self, conditions: Conditions) -> tuple[Property, ...]:
        is_mixture = len(conditions.salts) > 1 and self.options["cubic"] == "false"
        return self.properties if is_mixture or conditions.is_one_solution else ()

    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        solvent, is_mixture = solvent_coupling(conditions), len(conditions.salts) > 1

        def declared(x: _Coefficient) -> Parameter:
            first, second, *_ = x.cluster.members
            return Parameter(
                x.name,
                x.title,
                x.unit,
                0.0,
                linear=True,
                is_correction=not x.name.startswith("beta"),
                ion=x.cluster if is_mixture or x.key in named else None,
                scale=x.size * (abs(first.charge * second.charge) * solvent) ** x.power,
                symbol=x.symbol,
                phreeqc=x.phreeqc,
            )

        return tuple(map(declared, _coefficients(conditions.ions, self.options["cubic"])))

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        ions, slope = conditions.ions, osmotic_slope(conditions.solvent)
        law = PitzerLaw(
            [ion.charge for ion in ions],
            np.array([conditions.ion_amount(ion) for ion in ions]),
            conditions.ionic_strength("molality"),
            slope,
            None if wanted == OSMOTIC else _counts(conditions, wanted),
        )
        coefficients = _coefficients(ions, self.options["cubic"])
        terms = [x.term(law, *map(ions.index, x.cluster.members)) for x in coefficients]
        cloud = law.electrostatic() + (wanted == OSMOTIC)
        keys = [(x.name, x.key) for x in coefficients]

        def predict(values: Values) -> Array:
            found = (values[name] if name in values else values[key] for name, key in keys)
            return sum((value * term for value, term in zip(found, terms, strict=True)), cloud)

        def inspect(values: Values) -> Inspection:
            first = (x for x in coefficients if x.name == "beta0" and x.key in values)
            bare = [x.cluster.name for x in first if not values[x.key].any()]
            return Inspection(doubts=tuple(note("no-coefficients", solute=x) for x in bare))

        sources = _mixing_sources(ions)
        mixing = note(
            "pitzer-mixing",
            case="unsymmetrical" if UNSYMMETRICAL_MIXING in sources else "",
            sources=[MIXING.key],
            other_sources=[UNSYMMETRICAL_MIXING.key],
        )
        return BoundModel(
            predict,
            scales=("molality",),
            solvent_constants=("permittivity", "density"),
            notes=(
                f"The Debye-Hückel slope of $φ$ is $A_φ$ = {slope:.5f}.",
                *([mixing] if sources else []),
            ),
            inspect=inspect,
            sources=sources,
        )


def _counts(conditions: Conditions, wanted: Property) -> list[int]:
    """Return each ion's number in the formula of the salt whose γ± is wanted."""
    salt = next(salt for salt in conditions.salts if wanted.species in (None, str(salt)))
    counts = dict(zip(salt.ions, salt.counts, strict=True))
    return [counts.get(ion, 0) for ion in conditions.ions]


def _mixing_sources(ions: tuple[Ion, ...]) -> tuple[Source, ...]:
    if len({ion.charge for ion in ions}) > 2:
        return MIXING, UNSYMMETRICAL_MIXING
    return (MIXING,) if len(ions) > 2 else ()


@lru_cache(maxsize=256)
def _coefficients(ions: tuple[Ion, ...], cubic: str) -> tuple[_Coefficient, ...]:
    """Return those of each cation with each anion, and then the mixing terms."""
    cations, anions = (
        sorted((ion for ion in ions if sign * ion.charge > 0), key=_rank) for sign in (1, -1)
    )
    found = [x for pair in product(cations, anions) for x in _of_salt(Salt(*pair))]
    pairs = [(x, anions) for x in combinations(cations, 2)]
    pairs += [(x, cations) for x in combinations(anions, 2)]
    theta = ("mixing term of two ions of like sign", "θ", "kg/mol", 0.15, 1, "THETA")
    psi = ("mixing term of three ions", "ψ", "(kg/mol)²", 0.05, 1, "PSI")
    found += [_Coefficient("theta", Cluster.of(*pair), PitzerLaw.pair, *theta) for pair, _ in pairs]
    found += [
        _Coefficient("psi", Cluster.of(*pair, other), PitzerLaw.triplet, *psi)
        for pair, others in pairs
        for other in others
    ]
    return tuple(x for x in found if x.name != "D_phi" or cubic == "true")


def _of_salt(salt: Salt) -> Iterator[_Coefficient]:
    cluster = Cluster.of(*salt.ions)
    title = "second virial coefficient at high ionic strength"
    yield _Coefficient("beta0", cluster, PitzerLaw.pair, title, "β⁽⁰⁾", "kg/mol", 0.3, 1, "B0")
    for i, alpha in enumerate(exponents(salt.charges), start=1):
        term = partial(PitzerLaw.screened_pair, exponent=alpha)
        about = f"virial term with exponent {alpha:g}", f"β⁽{'⁰¹²'[i]}⁾", "kg/mol"
        yield _Coefficient(f"beta{i}", cluster, term, *about, (0.6, 6)[i - 1], 2, f"B{i}")
    about = "third virial coefficient", "C_φ", "(kg/mol)²"
    yield _Coefficient("C_phi", cluster, PitzerLaw.salt_triplet, *about, 0.15, 2, "C0")
    about = "fourth virial coefficient", "D_φ", "(kg/mol)³"
    yield _Coefficient("D_phi", cluster, PitzerLaw.salt_quadruplet, *about, 0.1, 3)


def _rank(ion: Ion) -> tuple[int, int, str]:
    """Order ions as a name has them: by charge, and then as in the table of ions."""
    places = (place for place, known in enumerate(tabulated_ions()) if known.is_same(ion))
    return abs(ion.charge), next(places, len(tabulated_ions())), ion.name
