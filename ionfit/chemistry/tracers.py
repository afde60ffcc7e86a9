"""Neutral molecules that diffuse through a solvent, at infinite dilution."""

from dataclasses import dataclass

from ionfit.chemistry.solvents import find_solvent, solvent_name
from ionfit.errors import InputError


@dataclass(frozen=True)
class Tracer:
    """A molecule, with its molar mass. [g/mol]"""

    name: str
    molar_mass: float

    def __str__(self) -> str:
        return self.name


def find_tracer(text: str, molar_mass: float | None = None) -> Tracer:
    """Return a tracer with the mass given, else that of the solvent of its name, or its formula."""
    from molmass import Formula

    name = solvent_name(text)
    if molar_mass:
        return Tracer(name, molar_mass)
    if known := find_solvent(name).constants.get("molar_mass"):
        return Tracer(name, known.value)
    try:
        # An abbreviation such as SDS or PVC could be read as elements, but has no digit.
        if len(name) <= 2 or any(map(str.isdigit, name)):
            return Tracer(name, Formula(name, parse_groups=False, parse_oligos=False).mass)
    except ValueError:
        pass
    raise InputError(
        f"The molar mass of the tracer {name} is needed. Name it by a formula such as C6H14, or "
        "give --tracer-molar-mass (in g/mol)."
    )
