"""Which ion or salt a property belongs to, where there is a choice."""

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import SELF_DIFFUSION, Property
from ionfit.chemistry.solutes.ions import plain_formula, tabulated_ions
from ionfit.errors import InputError, unknown


def species_choices(kind: Property, conditions: Conditions) -> list[str]:
    """Return the species that a property could be of; none if it needs no naming.

    For a single salt, the activity is the salt's and the transference number the cation's.
    """
    if kind.belongs_to is None or (len(conditions.salts) == 1 and kind != SELF_DIFFUSION):
        return []
    if kind.belongs_to == "salt":
        return [str(salt) for salt in conditions.salts]
    return [ion.label for ion in conditions.ions]


def with_species(kind: Property, conditions: Conditions, species: str | None) -> Property:
    """Return a property of the species that the user named, checked against the solution."""
    choices = species_choices(kind, conditions)
    if species is None:
        if choices:
            raise InputError(
                f"Say whose {kind.title} this is, with <<species>> {' or '.join(choices)}."
            )
        return kind
    if kind.belongs_to == "ion":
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
