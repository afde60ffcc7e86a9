"""What some data are of: the solute, the property, the medium, and constants given for it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ionfit.chemistry.conditions import Conditions, Medium
from ionfit.chemistry.constants import TEMPERATURE_TOLERANCE, Constant
from ionfit.chemistry.properties import TRACER_DIFFUSION, Property, fitted_as
from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import Salt, find_formula, parse_salts
from ionfit.chemistry.solvents.solvent import (
    CONSTANT_KINDS,
    STANDARD_TEMPERATURE,
    ConstantName,
    Solvent,
    find_solvent,
    find_tracer,
    is_based_on,
    solvent_name,
)
from ionfit.chemistry.solvents.table import ConstantsTable
from ionfit.chemistry.species import is_same_species
from ionfit.chemistry.sweeps import sweep_of
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.options import SystemKeywords
from ionfit.errors import Answer, InputError, asking
from ionfit.notices import Notice, note
from ionfit.records import Array
from ionfit.validation import Keywords, read_or_refuse
from ionfit.wording import listed

ANY_SOLVENT = "its solvent"
"""Stands in for one that is not named yet. Nothing is known of it, so nothing contradicts it."""
THERMOSTAT_DRIFT = 0.5  # K; readings closer together than this are of one temperature
_MOST_NAMED = 4


@dataclass(frozen=True)
class Description:
    """What the options, or a file's notes, headers and cells, say. None stands for not said."""

    salt: str | None = None
    """Or the tracer, if that is whose diffusion was measured."""
    property: str | None = None
    solvent: str | None = None
    temperature: float | None = None
    constants: Mapping[ConstantName, Constant] = field(default_factory=dict)
    ions: tuple[Ion, ...] = ()
    species: str | None = None
    tracer_molar_mass: float | None = None
    table: ConstantsTable | None = None
    """For the constants that are not given one by one."""
    takes_all_isotherms: bool = False
    """Whether a library key stands for every temperature."""
    has_density: bool = False
    """Whether the user gives the solutions' densities, which then replace an archive's own."""

    @classmethod
    def parse(cls, keywords: Mapping[str, Any]) -> "Description":
        """Read the values of `KEYWORDS`, given as numbers or as text."""
        return read_or_refuse(keywords, cls.read)

    @classmethod
    def read(cls, given: Keywords) -> "Description":
        """Return what the valid ones of `KEYWORDS` say."""
        said = given.read(SystemKeywords)
        if said.tracer is not None and said.salt is not None:
            clash = (
                "A tracer is a molecule in a pure solvent, so there is no salt. For an ion in "
                "a salt solution, give <<property=self-diffusion>> and <<species>>."
            )
            given.refuse("tracer", InputError(clash))
        elif said.tracer is not None:
            said = replace(said, salt=said.tracer, property=TRACER_DIFFUSION.name)
        constants = {name: getattr(said, kind.keyword) for name, kind in CONSTANT_KINDS.items()}
        return cls(
            said.salt,
            said.property,
            said.solvent,
            None if said.temperature == "all" else said.temperature,
            {name: constant for name, constant in constants.items() if constant},
            said.ion,
            said.species,
            said.tracer_molar_mass,
            takes_all_isotherms=said.temperature == "all",
        )

    def keywords(self) -> tuple[tuple[str, str], ...]:
        """Return (keyword, text) pairs that say the same again."""
        values = {
            "salt": self.salt,
            "property": self.property,
            "species": self.species,
            "solvent": self.solvent,
            "temperature": self.temperature,
            "tracer_molar_mass": self.tracer_molar_mass,
            "constants": self.table and self.table.name,
            **{CONSTANT_KINDS[name].keyword: x.text for name, x in self.constants.items()},
        }
        pairs = [(keyword, str(value)) for keyword, value in values.items() if value is not None]
        return (*pairs, *(("ion", ion.definition()) for ion in self.ions))

    def filled_from(self, other: "Description") -> "Description":
        """Return it with whatever only the other says."""
        ions = (*self.ions, *(x for x in other.ions if not any(map(x.is_same, self.ions))))
        said = {name: value for name, value in vars(self).items() if value}
        said |= {"ions": ions, "constants": {**other.constants, **self.constants}}
        return replace(other, **said)

    def over(self, data: "Description", name: str = "") -> "Description":
        """Join this to what the data say of themselves.

        Constants given here replace the data's, but the two must agree on what was measured.
        """
        joined = self.filled_from(data)
        ions = joined.ions
        if self.salt and data.salt and TRACER_DIFFUSION.name in (self.property, data.property):
            if solvent_name(self.salt) != solvent_name(data.salt):
                raise _conflict(name, "tracer", data.salt, self.salt)
        elif self.salt and data.salt and _formula(self.salt, ions) != _formula(data.salt, ions):
            raise _conflict(name, "salt", data.salt, self.salt)
        if self.solvent and data.solvent and not is_based_on(data.solvent, self.solvent):
            raise _conflict(name, "solvent", data.solvent, self.solvent)
        if self.property and data.property and fitted_as(self.property) != fitted_as(data.property):
            raise _conflict(name, "property", data.property, self.property)
        if self.species and data.species and not is_same_species(self.species, data.species):
            raise _conflict(name, "species", data.species, self.species)
        here, there = self.temperature, data.temperature
        if here and there and abs(here - there) > TEMPERATURE_TOLERANCE:
            raise _conflict(name, "temperature", f"{there:g} K", f"{here:g} K")
        subject = ("salt", "property", "solvent", "temperature", "species")
        return replace(joined, **{key: x for key, x in vars(data).items() if x and key in subject})

    def picks(self, kind: Property) -> bool:
        """Tell whether a property is among those asked for."""
        return fitted_as(self.property or kind.name) == kind.name and (
            self.species is None or is_same_species(self.species, kind.species or "")
        )

    def salts(self) -> tuple[Salt, ...]:
        """Return the salt, or those of a mixture."""
        if not self.salt:
            raise InputError(
                "The salt is not named. Give <<salt>>, or start the file with a line such as '# "
                "salt: NaCl'."
            )
        if self.tracer_molar_mass:
            raise InputError(f"<<tracer_molar_mass>> is for a tracer, and {self.salt} is a salt.")
        return parse_salts(self.salt, self.ions)

    def sweep(self, state: Mapping[str, Array]) -> Conditions:
        """Return the rows of a tracer or of a pure salt, which must have their temperatures."""
        if self.property == TRACER_DIFFUSION.name:
            if not self.salt:
                answer = Answer("tracer", "NAME", "hexane")
                raise asking("The tracer is not named. Give <<tracer>>.", answer)
            return sweep_of(find_tracer(self.salt, self.tracer_molar_mass), self.medium(), state)
        salt, *others = self.salts()
        if others:
            raise InputError(f"A pure liquid is one salt, and {self.salt} is a mixture.")
        return sweep_of(salt, self.medium(), state)

    def named_medium(self) -> Medium:
        """Return the solvent's name and temperature; water and 25 °C where nothing was said."""
        name = solvent_name(self.solvent or "water")
        return Medium(name, self.temperature or STANDARD_TEMPERATURE)

    def medium(self) -> Solvent:
        """Return that solvent, with its constants."""
        solvent = find_solvent(self.solvent or "water", self.temperature or STANDARD_TEMPERATURE)
        return self._completed(solvent)

    def _completed(self, solvent: Solvent) -> Solvent:
        return solvent.with_constants(
            {**(self.table.at(solvent) if self.table else {}), **self.constants}
        )

    def defaults(self) -> Iterator[Notice]:
        """Yield a note on each default that `medium` falls back on."""
        if self.solvent is None:
            yield note("default", case="solvent")
        if self.temperature is None:
            standard = temperature_text(STANDARD_TEMPERATURE)
            yield note("default", case="temperature", temperature=standard)

    def apply(self, conditions: Conditions, name: str) -> Conditions:
        """Return existing conditions with these constants, if they are of this system."""
        solvent, tracer = conditions.solvent, conditions.tracer
        kind = TRACER_DIFFUSION.name if tracer and self.salt else None
        options = Description(
            conditions.formula, kind, solvent.name, solvent.temperature, ions=conditions.ions
        )
        if conditions.temperature is None:
            self.check_suits_sweep(name)
        self.over(options, name)
        if tracer and self.tracer_molar_mass:
            tracer = replace(tracer, molar_mass=self.tracer_molar_mass)
        return replace(
            conditions,
            tracer=tracer,
            salts=tuple(salt.with_ions(self.ions) for salt in conditions.salts),
            solvent=self._completed(solvent),
        )

    def check_suits_sweep(self, name: str) -> None:
        """Refuse one temperature, density or viscosity for rows that each have their own."""
        if self.temperature or self.table or {"density", "viscosity"} & set(self.constants):
            raise InputError(
                f"{name}: each row has its own state, so no one temperature, density or viscosity "
                "can be given. To leave rows out, use <<exclude>>."
            )

    def check_ions_used(self, salts: Iterable[Salt]) -> None:
        """Refuse the definition of an ion that is in none of the salts: it is likely a slip."""
        present = [ion for salt in salts for ion in salt.ions]
        for ion in self.ions:
            if not any(map(ion.is_same, present)):
                names = ", ".join(dict.fromkeys(map(str, present)))
                raise InputError(f"<<ion>> defines {ion}, but the ions here are {names}.")


def subject_name(text: str, ions: tuple[Ion, ...]) -> str:
    """Return the tables' spelling of a salt or a tracer, or else the text."""
    return find_formula(text, ions) or solvent_name(text)


def _formula(text: str, ions: tuple[Ion, ...]) -> set[str]:
    return set(map(str, parse_salts(text, ions)))


def _conflict(name: str, what: str, in_data: str, given: str) -> InputError:
    error = InputError(
        f"the data give the {what} as {in_data}, but {given} was asked for. Correct one of the two."
    )
    return error.at(name) if name else error


def check_given_constants(given: Description, systems: Iterable[Conditions]) -> None:
    """Refuse a flag, or a table without a column to tell them apart, for several media.

    A constant that the user gives belongs to one solvent at one temperature.
    """
    isotherms = [conditions for conditions in systems if conditions.temperature]
    media = [conditions.system.medium for conditions in isotherms]
    for name in given.constants:
        kind = CONSTANT_KINDS[name]
        if found := several_media(name, media):
            which = "<<solvent>>" if _solvents(media) else "<<temperature>>"
            raise InputError(
                f"{kind.option} is one value, but the data are {found}, and each has its own "
                f"{kind.title}.",
                advice=f"Give each its value in a table, with <<constants=FILE>>, or take one "
                f"with {which} and give the value for that.",
                about=kind.keyword,
            )
    if table := given.table:
        for name in table.points:
            if name not in given.constants:
                _check_table(table, name, media)
        solvents = {medium.solvent for medium in media}
        if isotherms and not any(table.mentions(x, y) for x in table.points for y in solvents):
            replace(table, may_lack_solvents=False).at(isotherms[0].solvent)  # raises, with why


def _check_table(table: ConstantsTable, name: ConstantName, media: Sequence[Medium]) -> None:
    spans = {"solvent": _solvents(media), "temperature": _temperatures(name, media)}
    for column, span in spans.items():
        if span and any(getattr(point, column) is None for point in table.points[name]):
            raise InputError(
                f"{table.name}: it names no {column}, but the data are {span}, and each has its "
                f"own {CONSTANT_KINDS[name].title}.",
                advice=f"Add a column of the {column}, with rows for each, or take only the one "
                f"that it is for, with <<{column}>>.",
                about="constants",
            )


def several_media(name: ConstantName, media: Sequence[Medium]) -> str:
    """Return such as 'at 25 °C and 35 °C' if a constant must differ in some media; else nothing."""
    return _solvents(media) or _temperatures(name, media)


def _solvents(media: Sequence[Medium]) -> str:
    names = list(dict.fromkeys(medium.solvent for medium in media))
    return f"in {listed(names, _MOST_NAMED)}" if len(names) > 1 else ""


def _temperatures(name: ConstantName, media: Sequence[Medium]) -> str:
    kelvins = sorted({medium.temperature for medium in media if medium.temperature})
    if name == "molar_mass" or not kelvins or kelvins[-1] - kelvins[0] < THERMOSTAT_DRIFT:
        return ""
    return f"at {listed([temperature_text(each) for each in kelvins], _MOST_NAMED)}"
