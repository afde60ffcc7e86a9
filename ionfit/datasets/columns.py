"""The columns of a table as checked numbers, and the system that the table says it is about."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ionfit.chemistry.salts import Salt, parse_salt
from ionfit.chemistry.solvents import CONSTANT_KINDS, STANDARD_TEMPERATURE, tabulated_names
from ionfit.chemistry.units import SCALE_UNITS, parse_number, parse_temperature
from ionfit.datasets.description import KEYWORDS, Description
from ionfit.datasets.headers import EXAMPLE_HEADERS, Header, parse_header
from ionfit.datasets.table import Table
from ionfit.errors import InputError, did_you_mean, nearest
from ionfit.records import Array, Mask

_COMMENT_KEYS = (*KEYWORDS, "source", "smoothed")
_COMMENT_ALIASES = {
    "t": "temperature",
    "temp": "temperature",
    "electrolyte": "salt",
    "relative_permittivity": "permittivity",
    "dielectric_constant": "permittivity",
}
_COMMENT = re.compile(r"([A-Za-z _-]+?)\s*(?:[(\[](.*)[)\]]|/\s*(\S+))?\s*[:=](.*)")
_TEMPERATURE = re.compile(r"(?<![\w.])\d+(?:\.\d+)? ?(?:°? ?C|K)\b")


@dataclass(frozen=True)
class Columns:
    """A table whose headers have been understood."""

    table: Table
    headers: tuple[Header, ...]

    @classmethod
    def of(cls, table: Table) -> "Columns":
        """Read the headers of a table that has at least one row."""
        with table.named_in_errors():
            headers = tuple(map(parse_header, table.headers))
        roles = [(header.role, header.salt) for header in headers]
        for index, header in enumerate(headers):
            if header.role and roles[index] in roles[:index]:
                raise table.error(f"two columns hold the {header.role}. Keep one.")
        if not table.rows:
            raise table.error("there is a header but no rows.")
        return cls(table, headers)

    def find(self, *roles: str) -> list[Header]:
        """Return the columns that have one of these roles."""
        return [header for header in self.headers if header.role in roles]

    def missing(self, what: str, example: str) -> InputError:
        """Return the error for a column that is needed and not there."""
        strangers = [header.text for header in self.find("") if header.text]
        hints = [
            f" '{text}' is not understood.{did_you_mean(text, EXAMPLE_HEADERS)}"
            for text in strangers[:4]
        ]
        return self.table.error(
            f"no column holds {what}.{''.join(hints)} A column needs a header such as "
            f"'{example}'; in a file, the headers are the first line that is not a '#' comment."
        )

    def texts(self, header: Header) -> tuple[str, ...]:
        """Return a column's cells."""
        index = self.headers.index(header)
        return tuple(cells[index] for _, cells in self.table.rows)

    def numbers(self, header: Header, *, allow_gaps: bool = False) -> Array:
        """Return a column in ionfit's unit; a gap, where allowed, is NaN."""
        numbers = []
        for (place, _), cell in zip(self.table.rows, self.texts(header), strict=True):
            if not cell and not allow_gaps:
                raise self.table.error(
                    f"column '{header.text}' is empty. Fill it in, or take the row out.", place
                )
            where = f"{self.table.name}, {place}, column '{header.text}'"
            numbers.append(parse_number(cell, where) if cell else np.nan)
        return np.array(numbers) * header.factor

    def refuse(self, header: Header, bad: Mask, cause: str) -> None:
        """Raise an error that names the first bad row, if there is one."""
        if bad.any():
            row = int(np.argmax(bad))
            cell = self.texts(header)[row]
            raise self.table.error(
                f"column '{header.text}' holds {cell or 'nothing'}, but {cause}.",
                self.table.rows[row][0],
            )

    def state(self) -> dict[str, Array]:
        """Return the columns of the solution's density [kg/m³] and viscosity [mPa s], if any."""
        columns = {}
        for name in ("density", "viscosity"):
            for header in self.find(name):
                columns[header.role] = numbers = self.numbers(header)
                low, high = CONSTANT_KINDS[name].plausible
                cause = f"no liquid has that {name}; check the unit"
                self.refuse(header, (numbers < low) | (numbers > high), cause)
        return columns

    def comments(self) -> Mapping[str, list[str]]:
        """Return what the '# key: value' lines say. Other comments are left alone."""
        said: dict[str, list[str]] = {}
        for place, comment in self.table.comments:
            if not (match := _COMMENT.fullmatch(comment)):
                continue
            key = re.sub(r"[ -]+", "_", match[1].lower())
            key = _COMMENT_ALIASES.get(key, key)
            value = " ".join([match[4].strip(" ,;\t"), match[2] or match[3] or ""]).strip()
            if key in _COMMENT_KEYS:
                if key not in ("ion", "source") and said.get(key, [value]) != [value]:
                    raise self.table.error(f"a second {key} is given. Keep one to a file.", place)
                said.setdefault(key, []).append(value)
            elif meant := nearest(key, KEYWORDS, cutoff=0.85):
                raise self.table.error(f"'{match[1]}' is not a key. Did you mean '{meant}'?", place)
        return said

    def description(self, given: Description) -> Description:
        """Join what the user said to what the comments and columns say."""
        comments = self.comments()
        said = {key: value[0] for key, value in comments.items() if key in KEYWORDS}
        statements: list[dict[str, object]] = [{**said, "ion": comments.get("ion")}]
        for header in self.find("salt", "solvent", "temperature"):
            cells = self.texts(header)
            self.refuse(
                header,
                np.array([cell != cells[0] for cell in cells]),
                f"the first row has {cells[0] or 'nothing'}. Keep one {header.role} to a file",
            )
            statements.append({header.role: f"{cells[0]} {header.unit}".strip() or None})
        if named := dict.fromkeys(each.salt for each in self.find(*SCALE_UNITS) if each.salt):
            statements.append({"salt": "+".join(named)})
        for statement in statements:
            with self.table.named_in_errors():
                stated = Description.parse(statement)
            given = given.over(stated, self.table.name)
        return given

    def check_defaults(self, description: Description) -> None:
        """Refuse to assume water or 25 °C where a comment in other words suggests otherwise."""
        for place, comment in self.table.comments:
            if comment.lower().startswith("source"):
                continue
            mentions = {
                "temperature": filter(_is_other_temperature, _TEMPERATURE.findall(comment)),
                "solvent": (name for name in tabulated_names() if name.lower() in comment.lower()),
            }
            for key, found in mentions.items():
                if getattr(description, key) is None and (text := next(found, "")):
                    raise self.table.error(
                        f"{text} is mentioned, but no {key} is set. "
                        f"Write '# {key}: {text}', or give --{key}.",
                        place,
                    )

    def composition(self, salts: Sequence[Salt]) -> dict[str, Array]:
        """Return the concentration columns of `Conditions`, in the table's order."""
        headers = self.find(*SCALE_UNITS)
        if not headers:
            raise self.missing("a concentration", "molality (mol/kg)")
        scales = list(dict.fromkeys(header.role for header in headers))
        columns: dict[str, Array] = {}
        shares = np.full((len(salts), len(self.table.rows)), np.nan)
        for scale in scales:
            amounts = np.array(
                [self._concentration(scale, salt, salts, len(scales) > 1) for salt in salts]
            )
            columns[scale] = amounts.sum(axis=0)
            if scale.endswith("fraction"):
                self.refuse(self.find(scale)[0], columns[scale] > 1, "a fraction cannot exceed 1")
            if scale == "mass fraction" and len(salts) > 1:
                amounts /= [[salt.molar_mass] for salt in salts]
            amounts[:, amounts.sum(axis=0) == 0] = 1  # the pure solvent has no salt ratio
            shares = np.where(np.isnan(shares), amounts / amounts.sum(axis=0), shares)
        self.refuse(headers[0], np.isnan(shares[0]), "every row needs a concentration")
        columns = {scale: each for scale, each in columns.items() if not np.isnan(each).all()}
        if len(salts) > 1:
            columns |= {f"share {salt}": share for salt, share in zip(salts, shares, strict=True)}
        return columns

    def _concentration(
        self, scale: str, salt: Salt, salts: Sequence[Salt], allow_gaps: bool
    ) -> Array:
        ions = [ion for each in salts for ion in each.ions]
        headers = [
            header
            for header in self.find(scale)
            if (parse_salt(header.salt, ions) == salt if header.salt else len(salts) == 1)
        ]
        if len(headers) != 1:
            raise self.table.error(
                f"each salt needs exactly one {scale} column, such as '{scale} {salt} (…)'."
            )
        amount = self.numbers(headers[0], allow_gaps=allow_gaps)
        self.refuse(headers[0], amount < 0, "a concentration cannot be negative")
        return amount


def _is_other_temperature(text: str) -> bool:
    try:
        return abs(parse_temperature(text) - STANDARD_TEMPERATURE) > 0.5
    except InputError:  # such as 0.01 K
        return False
