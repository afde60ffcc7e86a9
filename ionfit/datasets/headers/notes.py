"""What the lines above, between and below the rows say of the data."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ionfit.chemistry.solutes.ions import Ion
from ionfit.chemistry.solutes.salts import find_formula
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE, is_known_solvent
from ionfit.chemistry.units import plain_text, temperature_text
from ionfit.datasets.description import ANY_SOLVENT, THERMOSTAT_DRIFT, Description
from ionfit.datasets.headers import vocabulary
from ionfit.datasets.headers.free_text import (
    ABOUT_SOMETHING_ELSE,
    LONGEST_NOTE,
    compositions_mentioned,
    plain_note,
    salts_mentioned,
    solvents_mentioned,
    temperatures_mentioned,
    unknown_medium,
    without_temperature,
)
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.headers.vocabulary import VALUES
from ionfit.datasets.options import KEYWORDS
from ionfit.datasets.tables.grid import Line, Table
from ionfit.errors import Answer, InputError, asking, nearest
from ionfit.wording import capitalised

KEYS = (*KEYWORDS, "source", "smoothed", "blank", "cell_constant", "observation_time")
REPEATABLE = ("ion", "source")

_ALIASES = {
    "t": "temperature",
    **dict.fromkeys(("k_cell", "kcell", "zellkonstante"), "cell_constant"),
    "relative_permittivity": "permittivity",
    "dielectric_constant": "permittivity",
}
_STATEMENT = re.compile(
    r"([^\W\d][\w -]{0,40}?)\.?\s*(?:[(\[](.{1,20})[)\]]|/\s*([^\s:=]{1,20}))?\s*[:=](.*)"
)
_LABEL = re.compile(r"[^\W\d][^\d:=]{0,40}[:=]?")
_IN_UNIT = re.compile(r"(?i)\s*(?:all |the )?(.+?)(?: are| is)?(?: given)? (?:in|en|em) (.+?)\s*")
_IN_WATER = re.compile(
    r"(?i)(?<!non[- ])\baqueous"
    r"|\b(?:in|en|em|dans) (?:l')?(?:pure )?(?:water|H2O|Wasser|eau|agua)\b(?! ?bath)"
)


def note_text(line: Line) -> str:
    """Return a line that is no row of data as one text."""
    return line.comment if line.comment is not None else ", ".join(filter(None, line.cells))


def statements(line: Line, ions: tuple[Ion, ...]) -> dict[str, str]:
    """Return what a line states: 'salt: NaCl', the same in two cells, or 'NaCl at 35 °C' alone."""
    if fields := form_fields(line, ions):
        return {key: value for line in fields for key, value in statements(line, ions).items()}
    text = note_text(line)[:LONGEST_NOTE]
    if match := _STATEMENT.fullmatch(text):
        key, value = _key(match[1]), " ".join([match[4].strip(" ,;\t"), match[2] or match[3] or ""])
        if match[1].lower() != key and _describes_a_column(key, match[4], ions):
            return {}
        if key in KEYS and value.strip():
            return {key: _value(key, value)}
        if line.comment is not None and key not in KEYS and (meant := nearest(key, KEYWORDS, 0.85)):
            raise InputError(f"'{match[1]}' is not a key. Did you mean '{meant}'?")
    first, *rest = [cell.strip('#" ') for cell in line.cells if cell]
    first, *rest = (
        [first, *rest] if rest else [word.strip('"') for word in first.split(maxsplit=1) or [""]]
    )
    if (match := _STATEMENT.fullmatch(f"{first}:")) and rest:
        key = _key(match[1])
        value = _value(key, " ".join([*rest, match[2] or match[3] or ""]))
        if key in KEYS and _is_plainly(key, value, ions):
            return {key: value}
    heading = parse_header(text.rstrip(":"), ions)
    if heading.role or heading.is_uncertainty or heading.solvent:
        return {}
    found = {"salt": heading.salt, "temperature": heading.temperature}
    return {key: str(value) for key, value in found.items() if value}


def _describes_a_column(key: str, text: str, ions: tuple[Ion, ...]) -> bool:
    """Tell a line of a legend, such as 'T: temperature (K)' or 'compound: its chemical formula'."""
    if key not in ("salt", "temperature") or re.search(r"\d ?°|\d\d", text):
        return False
    roles = (parse_header(word).role for word in re.findall(r"[^\W\d_]{4,}", text))
    return key in roles and not salts_mentioned([text], ions)


def form_fields(line: Line, ions: tuple[Ion, ...]) -> list[Line]:
    """Return each label with its value, if a line is such as 'Operator: | JP | Temp. | 25 °C'."""
    cells = list(filter(None, line.cells))
    labels, values = cells[::2], cells[1::2]
    if line.comment is not None or len(cells) < 4 or len(labels) != len(values):
        return []
    if not all(_LABEL.fullmatch(label) and not find_formula(label, ions) for label in labels):
        return []
    # Commas may have split a citation, and a row of headers may start with 'solvent'.
    if _key(labels[0].rstrip(":= ")) in REPEATABLE or any(
        parse_header(cell, ions).role in (*vocabulary.AMOUNTS, *VALUES) for cell in cells
    ):
        return []
    return [Line(line.place, pair) for pair in zip(labels, values, strict=True)]


def _key(name: str) -> str:
    key, role = re.sub(r"[ -]+", "_", plain_text(name).lower()), parse_header(name).role
    return key if key in KEYS else _ALIASES.get(key, role if role in vocabulary.SYSTEM else key)


def _value(key: str, text: str) -> str:
    """Mend a value that a separator or a decimal comma has split: '78,38' or '25, °C'."""
    if key in (*REPEATABLE, "solvent"):
        return text.strip()
    return re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"[,;\t] *(?=\D)", " ", text)).strip()


def _is_plainly(key: str, value: str, ions: tuple[Ion, ...]) -> bool:
    """Tell whether a value suits its key, where no colon says that the line is a statement."""
    if key == "salt":
        return find_formula(value, ions) is not None
    if key == "solvent":
        return is_known_solvent(value) or (len(value.split()) == 1 and not parse_header(value).role)
    return re.fullmatch(r"-?[\d.]+ ?\S*", value) is not None


def is_strange_title(text: str) -> bool:
    """Tell whether a title says more than a number, a property, a solvent and a temperature."""
    rest = without_temperature(plain_note(text))[0]
    rest = vocabulary.REPEAT.sub(" ", vocabulary.FILLER.sub(" ", re.sub(r"\d+", " ", rest)))
    words = [word for word in re.findall(r"[^\W_]+", rest) if not solvents_mentioned(word)]
    return bool(words) and not vocabulary.roles_named(" ".join(words))


def units_mentioned(table: Table, role: str) -> list[str]:
    """Return the units of a role from such as 'Concentrations are in mol/L'."""
    found, texts = [], [*(text for _, text in table.notes), *table.statements.get("source", ())]
    for text in texts:
        for clause in re.split(r"[;,]|\.(?: |$)| and ", plain_note(text)):
            if match := _IN_UNIT.fullmatch(clause):
                found += [match[2]] if role in vocabulary.roles_named(match[1]) else []
    return found


def check_defaults(table: Table, description: Description) -> None:
    """Refuse to assume water or 25 °C where a note, or the file's name, suggests otherwise."""
    stem = re.split(r"[/\\]", table.name)[-1]
    notes = [
        note for note in (*table.notes, ("", stem)) if not note[1].lower().startswith("source")
    ]
    whole = "; ".join(text for _, text in notes)
    # A line to copy is offered only if it cannot be half of the truth.
    is_one_solvent = len(solvents_mentioned(whole)) == 1 and not compositions_mentioned(whole)
    is_one_temperature = len({value for _, value in temperatures_mentioned(whole)}) == 1
    for place, text in notes:
        others = (
            written
            for written, value in temperatures_mentioned(text)
            if abs(value - STANDARD_TEMPERATURE) > THERMOSTAT_DRIFT
        )
        # Just after a salt, as in 'LiClO4/PC', these letters are no computer.
        short = re.search(r"([^\s_/-]+)[\s_/-]+(PC|DOL)(?![A-Za-z])", text[:LONGEST_NOTE])
        medium = f" in {short[2]}" if short and find_formula(short[1], description.ions) else ""
        solvents = (name for name in solvents_mentioned(medium + " " + text) if name != "water")
        unknown = unknown_medium(text, description.ions) if place else ""
        for key, found, is_alone, placeholder in (
            ("temperature", next(others, ""), is_one_temperature, "VALUE"),
            ("solvent", unknown or next(solvents, ""), is_one_solvent and not unknown, "NAME"),
        ):
            if found and getattr(description, key) is None:
                value = found if is_alone and not ABOUT_SOMETHING_ELSE.search(text) else placeholder
                message = (
                    f"{found} is mentioned{'' if place else ' in its name'}, but no {key} is set. "
                    f"Write '# {key}: {value}', or give <<{key}>>."
                )
                stand_in = found if is_alone or key == "temperature" else ANY_SOLVENT
                answer = Answer(key, value, stand_in)
                raise table.error(asking(message, answer), place)


def noted_rest(table: Table, components: Sequence[str]) -> str | None:
    """Return the one other solvent that the titles put with these, as 'water + ethanol' does."""
    found: set[str] = set()
    for text in (text for _, text in table.notes if not ABOUT_SOMETHING_ELSE.search(text)):
        names = set(solvents_mentioned(text))
        if names & set(components) and not re.search(r"(?i)non[- ]?aq|ppm|content|bath", text):
            found |= names - set(components)
    return found.pop() if len(found) == 1 else None


def numbered_components(table: Table, ions: tuple[Ion, ...]) -> dict[str, str]:
    """Return the salts and solvents of a title such as 'water (1) + NaCl (2)', by their labels."""
    found = {}
    for _, text in table.notes:
        for before, label in re.findall(r"([^+]+?) ?\(([1-4A-D])\)", plain_note(text)):
            if names := [*salts_mentioned([before], ions), *solvents_mentioned(before)]:
                found[label] = names[0]
    return found


def with_noted_defaults(table: Table, description: Description) -> tuple[Description, list[str]]:
    """Take water and 25 °C as stated, if a title or a note gives them. Also return where.

    `check_defaults` has made sure that no note gives anything else.
    """
    remarks = []
    for place, text in table.notes:
        if ABOUT_SOMETHING_ELSE.search(text):
            continue
        where = capitalised(place or "the name of the sheet")
        if description.solvent is None and _IN_WATER.search(plain_note(text)):
            description = replace(description, solvent="water")
            remarks.append(f"{where} gives the solvent as water.")
        if description.temperature is None and (found := temperatures_mentioned(text)):
            description = replace(description, temperature=STANDARD_TEMPERATURE)
            written, kelvins = found[0]
            rounded = f", which is taken to be {temperature_text(STANDARD_TEMPERATURE)}"
            is_rounded = abs(kelvins - STANDARD_TEMPERATURE) > 1e-6
            remarks.append(
                f"{where} gives the temperature as {written}{rounded if is_rounded else ''}."
            )
    return description, remarks
