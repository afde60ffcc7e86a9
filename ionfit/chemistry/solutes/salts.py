"""Salts of one cation and one anion, read from their formula."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from ionfit.chemistry.solutes.ions import Ion, plain_formula, tabulated_ions, untabulated_metal_ions
from ionfit.chemistry.solutes.salt_names import named_ions
from ionfit.errors import InputError, nearest

_FORMULA = re.compile(r"[A-Za-z(\[][A-Za-z0-9()\[\]+ ]{1,60}")


@dataclass(frozen=True)
class Salt:
    """A fully dissociated, neutral salt."""

    cation: Ion
    anion: Ion

    def __str__(self) -> str:
        is_organic = self.cation.name[0].islower()  # [bmim][BF4]
        return "".join(map(_written, self.ions, self.counts, (is_organic, is_organic)))

    @property
    def ions(self) -> tuple[Ion, Ion]:
        """Cation and anion."""
        return self.cation, self.anion

    @property
    def charges(self) -> tuple[int, int]:
        """The charge numbers of cation and anion, both positive."""
        return self.cation.charge, -self.anion.charge

    @property
    def counts(self) -> tuple[int, int]:
        """Cations and anions per formula unit."""
        equivalents = self.equivalents
        return equivalents // self.cation.charge, equivalents // -self.anion.charge

    @property
    def amounts(self) -> dict[Ion, int]:
        """The same, by ion."""
        return dict(zip(self.ions, self.counts, strict=True))

    @property
    def equivalents(self) -> int:
        """Moles of positive charge per mole of salt."""
        return math.lcm(*self.charges)

    @property
    def ion_count(self) -> int:
        """Ions per formula unit, ν."""
        return sum(self.counts)

    @property
    def charge_product(self) -> int:
        """|z₊z₋|."""
        return math.prod(self.charges)

    @property
    def is_symmetrical(self) -> bool:
        """Whether both ions have one charge number."""
        return self.cation.charge == -self.anion.charge

    @property
    def charge_type(self) -> str:
        """'2:1' for CaCl2."""
        return "{}:{}".format(*self.charges)

    @property
    def strength_factor(self) -> float:
        """Ionic strength over concentration."""
        return self.ion_count * self.charge_product / 2

    @property
    def molar_mass(self) -> float:
        """[g/mol]"""
        total = 0.0
        for ion, count in zip(self.ions, self.counts, strict=True):
            if ion.molar_mass is None:
                raise InputError(
                    f"Converting concentrations of {self} needs the molar mass of {ion}. Give it "
                    f"as <<ion={ion.name}:charge={ion.charge},molar_mass=G_PER_MOL>>."
                )
            total += count * ion.molar_mass
        return total

    def per_count(self, basis: str) -> float:
        """Return the factor on a concentration that counts equivalents, grams and so on."""
        if basis in ("gram", "mole"):
            return self.molar_mass if basis == "mole" else 1 / self.molar_mass
        return 1 / {"equivalent": self.equivalents, "strength": self.strength_factor}.get(basis, 1)

    def with_ions(self, defined: Sequence[Ion]) -> "Salt":
        """Return the salt with the constants of any of its ions that are among those given."""
        return Salt(*(_overridden(ion, defined) for ion in self.ions))


def parse_salts(
    text: str, defined: Sequence[Ion] = (), *, can_define: bool = True
) -> tuple[Salt, ...]:
    """Read one salt, or a mixture such as NaCl+KCl."""
    salts = tuple(parse_salt(part, defined, can_define=can_define) for part in str(text).split("+"))
    if len(set(salts)) < len(salts):
        raise InputError(f"The mixture {text} names one salt twice.")
    return salts


def parse_salt(text: str, defined: Sequence[Ion] = (), *, can_define: bool = True) -> Salt:
    """Read a name, or a formula with the cation first, as ions of the table or of the user.

    A metal that the table lacks takes the charge that makes the salt neutral (NdCl3). An error
    offers to define an ion only if the user `can_define` one.
    """
    if not (readings := _all_readings(text, defined)):
        own = "<<ion=NAME:charge=-1,molar_mass=G_PER_MOL>>"
        offer = f" Define an ion that the tables lack with {own}." if can_define else ""
        raise InputError(
            f"Unknown salt '{text}'.{_suggestion(text, defined)} Write the formula of a neutral "
            f"salt, cation first, with no water of crystallisation.{offer}",
            about="salt",
        )
    chosen = [salt for salt in readings if set(salt.ions) & set(defined)] or readings
    if len(chosen) > 1:
        offers = " or ".join(f"{salt.cation} with {salt.anion}" for salt in chosen)
        cure = "Define only the ions that it holds." if defined else "Write its formula."
        raise InputError(f"{text} could be {offers}. {cure}")
    return chosen[0]


@lru_cache(maxsize=4096)
def find_formula(text: str, defined: tuple[Ion, ...] = ()) -> str | None:
    """Return the formula of the salt or mixture that a file's text is, if it is one.

    In a file, NACL is NaCl: a letter case that is no formula yields to the one that is.
    """
    text = re.sub(r"\s*\(aq\.?\)$", "", plain_formula(text))
    if not (_FORMULA.fullmatch(text) or named_ions(text)):
        return None
    cased = (_by_lower_case().get(part.strip().lower(), part) for part in text.split("+"))
    for spelling in (text, "+".join(cased)):
        if all(_all_readings(part, defined) for part in spelling.split("+")):
            with suppress(InputError):
                return "+".join(map(str, parse_salts(spelling, defined)))
    return None


def tabulated_salts(defined: Sequence[Ion] = ()) -> list[Salt]:
    """Return every salt of the tables' ions and of the user's."""
    ions = [*defined, *(ion for ion in tabulated_ions() if not any(map(ion.is_same, defined)))]
    return [
        Salt(one, other) for one in ions if one.charge > 0 for other in ions if other.charge < 0
    ]


@cache
def _by_lower_case() -> dict[str, str]:
    # As words, the sulfides and the shortest formulas are too common: cas, cos, hi.
    formulas = [str(salt) for salt in tabulated_salts() if salt.anion.name != "S"]
    spellings = [*formulas, *(formula.replace("CH3COO", "Ac") for formula in formulas)]
    return {spelling.lower(): spelling for spelling in spellings if len(spelling) > 2}


def _all_readings(text: str, defined: Sequence[Ion]) -> list[Salt]:
    formula = plain_formula(text)
    if all(ion.name not in ("Ac", "OAc") for ion in defined):
        formula = re.sub(r"(?<=.)O?Ac(?![a-z])", "CH3COO", formula)
    ions = [ion for ion in tabulated_ions() if not any(map(ion.is_same, defined))]
    ions = [*dict.fromkeys(defined), *ions]
    return (
        list(_readings(formula, ions, ions))
        or list(_readings(formula, _metal_cations(formula, ions), ions))
        or [
            Salt(*(next(filter(ion.is_same, ions), ion) for ion in pair))
            for pair in named_ions(plain_formula(text))
        ]
    )


def _readings(formula: str, cations: Sequence[Ion], anions: Sequence[Ion]) -> Iterator[Salt]:
    for cation in cations:
        if cation.charge < 0 or cation.name not in formula:
            continue
        for anion in anions:
            if anion.charge < 0 and anion.name in formula:
                salt = Salt(cation, anion)
                if re.fullmatch("".join(map(_pattern, salt.ions, salt.counts)), formula):
                    yield salt


def _metal_cations(formula: str, known: Sequence[Ion]) -> list[Ion]:
    names = {ion.name for ion in known}
    metals = untabulated_metal_ions()
    return [ion for ion in metals if formula.startswith(ion.name) and ion.name not in names]


def _suggestion(text: str, defined: Sequence[Ion]) -> str:
    formulas = [str(salt) for salt in tabulated_salts(defined)]
    match = nearest(plain_formula(text).replace("C1", "Cl"), formulas, cutoff=0.8)
    return f" Did you mean '{match}'?" if match else ""


def _pattern(ion: Ion, count: int) -> str:
    name, number = re.escape(ion.name), (str(count) if count > 1 else "")
    forms = [rf"\({name}\)", rf"\[{name}\]"]
    if count == 1 or not ion.name[-1].isdigit():
        forms.append(name)
    return f"(?:{'|'.join(forms)}){number}"


def _written(ion: Ion, count: int, in_brackets: bool) -> str:
    if in_brackets or ion.name[0].islower():
        return f"[{ion.name}]{count if count > 1 else ''}"
    if count == 1:
        return ion.name
    is_element = re.fullmatch(r"[A-Z][a-z]?", ion.name)
    return f"{ion.name}{count}" if is_element else f"({ion.name}){count}"


def _overridden(ion: Ion, defined: Sequence[Ion]) -> Ion:
    for other in filter(ion.is_same, defined):
        # A definition repeats the table's molar mass unless the user gave another.
        is_tabulated = replace(other, lambda0=None) in tabulated_ions()
        ion = replace(
            ion,
            molar_mass=ion.molar_mass if is_tabulated else other.molar_mass or ion.molar_mass,
            lambda0=other.lambda0 or ion.lambda0,
        )
    return ion
