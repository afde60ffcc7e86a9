"""Which ion, pair of ions or salt a property belongs to, where there is a choice."""

from itertools import combinations_with_replacement

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import SELF_DIFFUSION, Property
from ionfit.chemistry.solutes.ions import Ion, plain_formula, tabulated_ions
from ionfit.errors import InputError, unknown


def species_choices(kind: Property, conditions: Conditions) -> list[str]:
    """Return the species that a property could be of; none if it needs no naming.

    For a single salt, the activity is the salt's and the transference number the cation's.
    """
    if kind.belongs_to == "pair":
        return list(ion_pairs(conditions))
    if kind.belongs_to is None or (len(conditions.salts) == 1 and kind != SELF_DIFFUSION):
        return []
    if kind.belongs_to == "salt":
        return [str(salt) for salt in conditions.salts]
    return [ion.label for ion in conditions.ions]


def ion_pairs(conditions: Conditions) -> dict[str, tuple[Ion, Ion]]:
    """Return every pair of ions under a name such as Na-Cl, the unlike ones first."""
    pairs = combinations_with_replacement(conditions.ions, 2)
    ordered = sorted(pairs, key=lambda pair: pair[0].charge * pair[1].charge > 0)
    return {f"{first.label}-{second.label}": (first, second) for first, second in ordered}


def _is_pair_spelt(pair: tuple[Ion, Ion], text: str) -> bool:
    """Try every dash, since one may also be a charge, as in Cl--Na+."""
    halves = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign in "-–"]
    return any(
        first.is_spelt(left.strip()) and second.is_spelt(right.strip())
        for left, right in halves
        for first, second in (pair, pair[::-1])
    )


def with_species(kind: Property, conditions: Conditions, species: str | None) -> Property:
    """Return a property of the species that the user named, checked against the solution."""
    choices = species_choices(kind, conditions)
    if species is None:
        if choices:
            raise InputError(
                f"Say whose {kind.title} this is, with <<species>> {' or '.join(choices)}."
            )
        return kind
    if kind.belongs_to == "pair":
        matches = [name for name, x in ion_pairs(conditions).items() if _is_pair_spelt(x, species)]
    elif kind.belongs_to == "ion":
        matches = [ion.label for ion in conditions.ions if ion.is_spelt(species)]
    else:
        matches = [str(salt) for salt in conditions.salts if str(salt) == plain_formula(species)]
    if choices:
        if len(matches) != 1 or matches[0] not in choices:
            raise unknown("species", species, choices)
        return kind.of(matches[0])
    if kind.belongs_to and matches in ([conditions.formula], [conditions.ions[0].label]):
        return kind
    whose = {"ion": "the cation's", "salt": "the salt's", None: "the whole solution's"}
    raise InputError(
        f"The {kind.title} of {conditions.formula} is {whose[kind.belongs_to]}, not that of "
        f"{species}."
    )


def is_same_species(first: str, second: str) -> bool:
    """Tell whether two texts, such as Li and Li+, name one species."""
    return first == second or any(
        ion.is_spelt(first) and ion.is_spelt(second) for ion in tabulated_ions()
    )
