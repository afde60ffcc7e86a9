"""What a column holds, told from its header: [power of ten] [function] name [salt] [unit]."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from ionfit.chemistry.dimensions import plain_text
from ionfit.chemistry.ions import Ion, tabulated_ions
from ionfit.chemistry.properties import PROPERTIES
from ionfit.chemistry.salts import find_formula, parse_salts
from ionfit.chemistry.units import SCALE_UNITS
from ionfit.datasets import vocabulary
from ionfit.datasets.header_units import EXAMPLE_UNITS, read_unit
from ionfit.datasets.mentions import without_temperature
from ionfit.datasets.vocabulary import AMOUNT, Name
from ionfit.errors import InputError

AMOUNTS = (*SCALE_UNITS, AMOUNT)
LABELS = ("salt", "solvent", "source", "flag")

_LONGEST_HEADER = 200
_STRANGER = "names what is not known"
_POWER = r"(?:10 ?(?:\^|\*\*|(?=-))\(?([-+]?\d{1,2})\)?|1[eE]([-+]?\d{1,2})|1(0+))(?![\d.])"
_TIMES = r" ?[x×*·] ?"
_FUNCTION = re.compile(
    r"(?i)(-? ?(?:ln|log_?e|log_?10|log|lg)|sqrt|√|root)(?:[ _(]+|(?=[γ√]|[cmi]\b))"
)
_ROOT = re.compile(r"\)? ?(?:\^|\*\*)?\(?(?:1/2|0[.,]5)\)?")
_WORD = re.compile(
    r"(?<![^\W_])[A-Za-z(\[][A-Za-z0-9()\[\]^]*(?: ?\+ ?[A-Z][A-Za-z0-9()\[\]]*)*(?:\^?[+-]\d?\]?)?"
)
_BY_UNIT_ALONE = Name(
    re.compile(""), (AMOUNT, "conductivity", "molar-conductivity", "diffusion"), is_symbol=True
)


@dataclass(frozen=True)
class Header:
    """The meaning of one column."""

    text: str
    role: str = ""
    """A scale, a property's name, a state or a label; nothing if it is not understood."""
    unit: str = ""
    power: float = 1.0
    """The power of ten that the cells lack."""
    function: str = ""
    """ln, log, -ln, -log or root, if the cells are that of the quantity."""
    factor: float = 1.0
    """Takes the quantity to ionfit's unit."""
    basis: str = ""
    """What is counted instead of moles of salt, the scale of an activity, or °C."""
    salt: str = ""
    ion: Ion | None = None
    temperature: float | None = None
    is_uncertainty: bool = False
    """Whether it holds the uncertainty of `role` or, without one, of a neighbour."""
    is_relative: bool = False
    fault: str = ""
    """Why a column that has a role cannot be used as it is."""
    example: str = ""
    """If a unit would mend the fault, one that might."""
    is_guess: bool = False
    """Whether its role rests on one letter, with no unit to confirm it."""
    is_nameless: bool = False
    """Whether its role rests on its unit alone."""
    remark: str = ""
    """What was taken for granted."""
    index: int = 0

    @property
    def is_understood(self) -> bool:
        """Whether it says anything at all."""
        return bool(self.role or self.salt or self.ion or self.temperature or self.is_uncertainty)

    @property
    def names_salt(self) -> bool:
        """Whether it names a salt, even one that is not known."""
        return bool(self.salt) or self.fault.startswith(_STRANGER)

    @property
    def lacks_unit(self) -> bool:
        """Whether a unit from elsewhere could serve."""
        return not (self.unit or self.is_uncertainty) and self.role in (*EXAMPLE_UNITS, *AMOUNTS)


@lru_cache(maxsize=4096)
def parse_header(text: str, ions: tuple[Ion, ...] = (), unit: str | None = None) -> Header:
    """Read a header such as '10⁹ D(NaCl) / m² s⁻¹'. `unit` replaces the unit that it has."""
    plain = re.sub(r"[$\\{}]", "", plain_text(text)) if len(text) <= _LONGEST_HEADER else ""
    if vocabulary.COMPUTED.search(plain):
        return Header(text)
    if per_equivalent := _per_equivalent(plain, ions, unit):
        return replace(per_equivalent, text=text)
    plain, temperature = without_temperature(plain)
    header, salt, ion, rest = _quantity(plain, None), "", None, plain
    if not header.is_understood or header.fault:
        for found in _species(plain, ions):
            named = _quantity(found[0], None, is_qualified=True)
            is_sound = named.is_understood and (not named.fault or not named.unit or found[1])
            if is_sound or not _tidy(found[0]):
                header, (rest, salt, ion) = named, found
                break
        else:
            header = header if header.is_understood else _after_a_stranger(plain)
    if unit is not None and not header.fault.startswith(_STRANGER):
        header = _quantity(rest, unit, is_qualified=bool(salt or ion))
    header = replace(header, salt=salt, ion=ion)
    is_said = header.is_understood or not _tidy(plain)
    return replace(header, text=text, temperature=temperature if is_said else None)


def _per_equivalent(text: str, ions: tuple[Ion, ...], unit: str | None) -> Header | None:
    """Read 'Λ(½ CaCl2)', as handbooks write a value per equivalent."""
    match = re.search(r"(?<![\d^])1/([2-6]) ?(?=[A-Z][a-z(A-Z])", text)
    header = parse_header(text.replace(match[0], "", 1), ions, unit) if match else None
    if not (match and header and header.salt) or "+" in header.salt:
        return None
    is_whole = parse_salts(header.salt, ions)[0].equivalents == int(match[1])
    has_moles = header.role in ("molality", "molarity", "molar-conductivity")
    return replace(header, basis="equivalent") if is_whole and has_moles else None


def _after_a_stranger(text: str) -> Header:
    """Read 'LiTFSI γ' as a column of an unknown salt, which must not pass for another's."""
    match = re.fullmatch(r"((?:[A-Z][a-z]?\d*|[()]\d*){2,})[ _]+(.+)", text)
    role = _quantity(match[2], None).role if match and not match[1].isupper() else ""
    return _stranger(role, match[1]) if match and role in (*AMOUNTS, *PROPERTIES) else Header("")


def _stranger(role: str, word: str) -> Header:
    try:
        parse_salts(word)
    except InputError as error:
        return Header("", role, fault=f"{_STRANGER}. {error}".rstrip("."))
    return Header("")


def _species(text: str, ions: tuple[Ion, ...]) -> Iterator[tuple[str, str, Ion | None]]:
    """Yield the text without each word that is a salt or an ion, and that salt or ion."""
    starts = [match.start() for match in re.finditer(r"(?<![^\W_])[A-Za-z(\[]", text)]
    for match in filter(None, (_WORD.match(text, start) for start in starts)):
        word = match[0]
        for spelling in dict.fromkeys(
            (word, word.rstrip(")]"), word[:-1] if word[-1] in ")]" else word)
        ):
            rest = text[: match.start()] + " " + text[match.start() + len(spelling) :]
            bare = re.sub(r"\^|\[(?=[+-])|(?<=[+\d-])\]$", "", spelling)
            known = {
                (ion.name, ion.charge): ion
                for ion in (*tabulated_ions(), *ions)
                if ion.is_spelt(bare)
            }
            if salt := find_formula(spelling, ions):
                yield rest, salt, None
            elif len(known) == 1 and (
                bare[-1] in "+-" or bare[-2:-1] in ("+", "-") or "(" in rest or _tidy(rest)
            ):
                yield rest, "", next(iter(known.values()))


def _quantity(text: str, unit: str | None, *, is_qualified: bool = False) -> Header:
    """Read what is left without the salt and the temperature."""
    text = re.sub(r"[(\[] *[)\]]", " ", text).strip(" _,:;")
    header = _measured(text, unit, is_qualified)
    if (header.role and not header.fault) or not (match := vocabulary.UNCERTAINTY.search(text)):
        return header
    rest = vocabulary.RELATIVE.sub(" ", text[: match.start()] + " " + text[match.end() :])
    rest, is_percent = re.subn(r"(?<![A-Za-z])%", " ", rest + (" %" if unit == "%" else ""))
    is_relative = bool(is_percent or vocabulary.RELATIVE.search(text))
    own = Header(
        text, factor=0.01 if is_percent else 1.0, is_uncertainty=True, is_relative=is_relative
    )
    if not (rest := _tidy(rest)) and (is_percent or not unit):
        return own
    of = _measured(
        re.sub(r"^[(\[]([^()\[\]]*)[)\]]", r"\1 ", rest), None if is_percent else unit, True
    )
    if not of.role:
        return Header(text)
    if is_relative or not (of.unit or of.fault.startswith(_STRANGER)):
        return replace(own, role=of.role)
    return replace(of, is_uncertainty=True, remark="")


def _measured(text: str, unit: str | None, is_qualified: bool) -> Header:
    lead = re.match(rf"{_POWER}(?:{_TIMES}|[ _])?(?=[^\d]|$)", text)
    after_power = text[lead.end() :] if lead else text
    function = _FUNCTION.match(after_power)
    named = after_power[function.end() :] if function else after_power
    named = re.sub(r"^([cmiI])(?=1/2)", r"\1^", named.removeprefix("("))
    matches = (
        (match.end(), name) for name in vocabulary.NAMES if (match := name.pattern.match(named))
    )
    for end, name in sorted(matches, key=lambda each: -each[0])[:1]:
        rest, form = named[end:], _function_name(function[1]) if function else ""
        if root := _ROOT.match(rest):
            rest, form = rest[root.end() :], "root"
        header = _with_unit(name, named[:end], rest, unit, form, lead, is_qualified)
        if header.role:
            return header
    if not _tidy(text) and not unit:
        return Header(text)
    return _with_unit(_BY_UNIT_ALONE, "", text, unit, "", None, True)


def _with_unit(
    name: Name,
    spelt: str,
    rest: str,
    given: str | None,
    function: str,
    lead: re.Match[str] | None,
    is_qualified: bool,
) -> Header:
    """Join a name to what follows it: more powers of ten, the name's symbol, and the unit."""
    rest = _without_symbol(rest, name)
    trail = re.match(rf"\)?{_TIMES}{_POWER}", rest)
    written = _tidy(rest[trail.end() :] if trail else rest)
    if given is not None:
        if not spelt and written and not any(read_unit(role, written) for role in name.roles):
            return Header("")
        written, lead, trail = plain_text(given), None, None
    inner = re.match(rf"({_TIMES})?{_POWER}[ *·]*", written)
    unit = _tidy(written[inner.end() :]) if inner else written
    if function == "root":
        unit = _tidy(
            re.sub(
                r"\)\^?\(?1/2\)?|/2|√|sqrt",
                "",
                re.sub(r"0[.,]5", "1/2", unit).replace("1.5", "3/2"),
            )
        )
        unit = re.sub(r"\^?1$", "", unit) if unit[-2:-1] != "-" else unit
    if name.is_symbol and not unit:
        return _bare_symbol(name, spelt, function, lead or trail, is_qualified)

    meaning = next(filter(None, (read_unit(role, unit) for role in name.roles)), None)
    role = meaning.role if meaning else name.roles[0]
    if not _goes_with(function, role) or (inner and not unit and "-" not in inner[0]):
        return Header("")
    if meaning is None:
        return _unusable(name, spelt, unit, rest)
    power, is_doubtful = _power(lead or trail, inner)
    header = Header("", role, written, power, function, meaning.factor, meaning.basis or name.basis)
    if is_doubtful and not role.endswith("diffusion"):
        return replace(
            header,
            fault="has a power of ten that may multiply the numbers or the unit",
            example=f"{power:.0e} {unit}",
        )
    if name.basis == vocabulary.UNSAID:
        return replace(header, fault="does not say if it is apparent or partial", is_guess=True)
    if spelt.lower() == "c" and unit == "m":
        return replace(header, fault="is in m, which is molal, but c is molar", example="mol/L")
    if spelt.lower() == "activity" and not function:
        return replace(header, remark="is taken to be the activity coefficient")
    return replace(header, remark=_remark(header, is_doubtful), is_nameless=not spelt)


def _without_symbol(rest: str, name: Name) -> str:
    """Drop the symbol in 'molality, m (mol/kg)' or 'activity coefficient (γ±)'."""
    lead = re.match(r"[ _,:(]*", rest)
    assert lead
    kin = {*name.roles, AMOUNT} if name.roles[0] in AMOUNTS else set(name.roles)
    for other in () if name.is_symbol or name is _BY_UNIT_ALONE else vocabulary.NAMES:
        if (
            kin & set(other.roles)
            and not other.basis
            and (match := other.pattern.match(rest, lead.end()))
        ):
            after = rest[match.end() :]
            if len(match[0]) <= 6 and (
                re.match(r"\)? ?[(\[/,]", after) if other.is_symbol else True
            ):
                return after
    return rest


def _bare_symbol(
    name: Name, spelt: str, function: str, power: re.Match[str] | None, is_qualified: bool
) -> Header:
    """Read a symbol that has no unit. Only m, and a fraction of a named salt, need none."""
    role, size = name.roles[0], _power(power, None)[0]
    if not spelt or not _goes_with(function, role):
        return Header("")
    if spelt[0] == "m":
        header = Header("", "molality", power=size, function=function)
        return replace(header, is_guess=True, remark=_remark(header, False))
    if role.endswith("fraction"):
        if is_qualified or power or len(spelt) > 1:
            return Header("", role, power=size)
        return Header("", role, fault="has no unit", example=SCALE_UNITS[role], is_guess=True)  # type: ignore[index]
    if spelt == "T":
        return Header("", role, is_guess=True)
    if spelt[0] in "cCMkK" or spelt.startswith("D") or (name.basis and function):
        return _unusable(name, spelt, "", "")
    return Header("")


def _unusable(name: Name, spelt: str, unit: str, rest: str) -> Header:
    """Return a column whose name is known, but whose unit or salt is missing or is not."""
    role = name.roles[0]
    example = EXAMPLE_UNITS.get(role, "")
    if not unit:
        return Header("", role, fault="has no unit", example=example, is_guess=name.is_symbol)
    stranger = re.match(r"[ _(]+([A-Z][A-Za-z0-9()]*[A-Za-z0-9])", rest)
    if (
        stranger
        and spelt
        and role in (*AMOUNTS, *PROPERTIES)
        and not re.match(r" ?[(\[][^()]*[)\]]$", rest)
    ):
        return _stranger(role, stranger[1])
    if name.is_symbol or role in LABELS:
        return Header("")
    if role in SCALE_UNITS and (other := read_unit(AMOUNT, unit)):
        return Header("", role, unit, fault=f"has {unit}, a unit of {other.role}, not of {role}")
    if role in EXAMPLE_UNITS and re.fullmatch(r" *[(\[/,].*", rest):
        return Header("", role, unit, fault=f"has the unknown unit '{unit}'", example=example)
    if role in AMOUNTS:  # it may be one more salt of a mixture
        return Header("", role, unit, fault="looks like a concentration, but is not understood")
    return Header("")


def _power(outer: re.Match[str] | None, inner: re.Match[str] | None) -> tuple[float, bool]:
    """Return the factor on the cells, and whether its sign is in doubt.

    10⁹ D and D/10⁻⁹ are the sound forms. D × 10⁻⁹ and D (× 10⁹) are written for either sign, and
    are taken to make the numbers larger than the quantity, as the sound forms do.
    """

    def exponent(match: re.Match[str] | None) -> int:
        written, short, zeros = match.groups()[-3:] if match else (0, 0, "")
        return int(written or short or len(zeros))

    of_quantity, of_unit = exponent(outer), exponent(inner)
    is_reversed = bool(inner and inner[1] and of_unit > 0)
    total = -abs(of_quantity) + (-of_unit if is_reversed else of_unit)
    return float(f"1e{total}"), is_reversed or of_quantity < 0


def _remark(header: Header, is_doubtful: bool) -> str:
    if is_doubtful:
        return (
            f"is taken to be in {header.power:g} times its unit, since the opposite is impossible"
        )
    if header.role in ("molality", "molarity") and not header.unit:
        unit = "equiv/L" if header.basis == "equivalent" else SCALE_UNITS[header.role]  # type: ignore[index]
        return f"has no unit, and is taken to be the {header.role} in {unit}"
    return ""


def _goes_with(function: str, role: str) -> bool:
    return not function or (role in AMOUNTS if function == "root" else role == "activity")


def _function_name(written: str) -> str:
    name = written.lower().replace(" ", "")
    if name in ("sqrt", "√", "root"):
        return "root"
    return "-" * name.startswith("-") + ("ln" if name[-1] in "ne" else "log")


def _tidy(text: str) -> str:
    """Return a unit without filler words, and without the brackets and signs that set it apart."""
    text, before = vocabulary.FILLER.sub(" ", text), None
    while text != before:
        before, text = text, re.sub(r"[(\[] *[)\]]", " ", text).strip(" _,:;/@")
        depth = text.count("(") + text.count("[") - text.count(")") - text.count("]")
        if text[:1] in (")", "]") or (depth > 0 and text[0] in "(["):
            text = text[1:]
        elif depth < 0 and text[-1] in ")]":
            text = text[:-1]
        elif re.fullmatch(r"[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]", text):
            text = text[1:-1]
    return "" if text.lower() in ("1", "-", ".", "dimensionless", "unitless") else text
