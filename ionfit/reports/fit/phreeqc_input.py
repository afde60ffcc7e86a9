"""What all input for PHREEQC needs: its names for ions, and comments.

The names are those of phreeqc.dat, wateq4f.dat, minteq.v4.dat and pitzer.dat in PHREEQC 3.8.6, and
the reactions and their constants are from phreeqc.dat.
"""

import re
import textwrap
from dataclasses import dataclass

from ionfit.chemistry.solutes.ions import Ion
from ionfit.fitting.records import Estimate
from ionfit.reports.rounding import plus_minus
from ionfit.wording import printable


@dataclass(frozen=True)
class Species:
    """An ion as PHREEQC knows it."""

    name: str
    total: str
    """What stands for its amount under SOLUTION."""
    reaction: str
    constants: tuple[str, ...] = ("-log_k 0",)
    master: str = ""
    """Its line under SOLUTION_MASTER_SPECIES, if a database may lack it."""


def _primary(name: str, total: str = "", master: str = "") -> Species:
    return Species(name, total or name.rstrip("+-0123456789"), f"{name} = {name}", master=master)


def _formed(name: str, total: str, reaction: str, log_k: float, kcal: float) -> Species:
    return Species(name, total, reaction, (f"-log_k {log_k}", f"-delta_h {kcal} kcal"))


_SIMPLE_CATIONS = ("Li+", "Na+", "K+", "Mg+2", "Ca+2", "Sr+2", "Ba+2", "Al+3")
_IN_ALL = {
    species.name: species
    for species in (
        *map(_primary, (*_SIMPLE_CATIONS, "Zn+2", "Cd+2", "Pb+2", "F-", "Cl-", "Br-")),
        _primary("H+", "the pH"),
        _primary("Cu+2", "Cu(2)"),
        _primary("NO3-", "N(5)"),
        _primary("SO4-2", "S(6)"),
        _primary("CO3-2", "C(4)"),
        _primary("PO4-3", "P"),
        Species(
            "OH-",
            "the pH",
            "H2O = OH- + H+",
            ("-analytic 293.29227 0.1360833 -10576.913 -123.73158 0 -6.996455e-5",),
        ),
        Species(
            "HCO3-",
            "C(4)",
            "CO3-2 + H+ = HCO3-",
            ("-analytic 107.8871 0.03252849 -5151.79 -38.92561 563713.9",),
        ),
        Species(
            "HSO4-", "S(6)", "SO4-2 + H+ = HSO4-", ("-analytic -56.889 0.006473 2307.9 19.8858",)
        ),
        _formed("NH4+", "N(-3)", "NO3- + 10 H+ + 8 e- = NH4+ + 3 H2O", 119.077, -187.055),
        _formed("NO2-", "N(3)", "NO3- + 2 H+ + 2 e- = NO2- + H2O", 28.57, -43.76),
        _formed("HPO4-2", "P", "PO4-3 + H+ = HPO4-2", 12.346, -3.53),
        _formed("H2PO4-", "P", "PO4-3 + 2 H+ = H2PO4-", 19.553, -4.52),
    )
}
# Each is an element's only state where a database has it, so it can be defined under that name.
_IN_SOME = {
    **{name: name.rstrip("+-2") for name in ("Rb+", "Cs+", "Ag+", "Be+2", "Ni+2", "I-")},
    "CH3COO-": "Acetate",
    "HCOO-": "Formate",
    "CN-": "Cyanide",
}
_IN_PITZER = (
    *("H+", "Li+", "Na+", "K+", "Mg+2", "Ca+2", "Sr+2", "Ba+2", "Mn+2", "Fe+2"),
    *("OH-", "Cl-", "Br-", "HCO3-", "HSO4-", "CO3-2", "SO4-2"),
)
_PITZER_ELEMENTS = ("B", "C", "E", "N", "O", "S", "Sg", "Si", "X")
"""Those whose master species is another. X is its exchanger."""


def species_of(ion: Ion) -> Species:
    """Return an ion's definition. One that the databases lack, or differ on, is a new element."""
    name = ion.name + _charge(ion)
    return _IN_ALL.get(name) or _new_element(ion, _IN_SOME.get(name))


def pitzer_species_of(ion: Ion) -> Species:
    """Return an ion as pitzer.dat has it or, with a `master` line, as it is to be added."""
    name = ion.name + _charge(ion)
    if name in _IN_PITZER:
        return _IN_ALL.get(name) or _primary(name)
    if name == "NO3-":
        return _primary(name, "N(5)", "N NO3- 0 N 14.007\nN(5) NO3- 0 N")
    is_element = re.fullmatch("[A-Z][a-z]?", ion.label) and ion.label not in _PITZER_ELEMENTS
    return _new_element(ion, ion.label if is_element else _IN_SOME.get(name))


def _charge(ion: Ion) -> str:
    return f"{ion.charge:+d}".removesuffix("1")


def _new_element(ion: Ion, element: str | None) -> Species:
    # Brackets hold any name, but parentheses would be read as a valence.
    element = element or f"[{re.sub('[()]', '_', ion.label)}]"
    mass = ion.molar_mass or 1.0
    alkalinity = int(element in ("Acetate", "Cyanide"))  # as in minteq.v4.dat
    master = f"{element} {element}{_charge(ion)} {alkalinity} {mass:g} {mass:g}"
    if not ion.molar_mass:
        master += "  # The molar mass is not known: enter yours, or give amounts in moles."
    return _primary(element + _charge(ion), element, master)


def stated(estimate: Estimate, divisor: float = 1.0) -> str:
    """Return a value with its uncertainty, for a comment."""
    value = (estimate.value or 0.0) / divisor
    if error := estimate.uncertainty or estimate.stderr:
        kind = "combined" if estimate.uncertainty else "least squares"
        return f"{plus_minus(value, error / divisor, at_least=estimate.at_least)} ({kind})"
    return f"{value:.6g} ({'fixed' if estimate.fixed else 'at its bound'})"


def comment(text: str) -> str:
    """Return a text as lines that PHREEQC skips."""
    lines = textwrap.wrap(printable(text), 96, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)
