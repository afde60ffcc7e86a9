"""What a user says about how a file is to be read."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ionfit.chemistry.dimensions import plain_text
from ionfit.datasets.cells import Mark
from ionfit.errors import InputError, unknown

READING_KEYWORDS = ("column", "unit", "sheet", "encoding", "decimal", "blank")
_MARKS: Mapping[str, Mark] = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class Reading:
    """The flags that say what a file does not. They never concern the library."""

    column: tuple[tuple[str, str], ...] = ()
    """A column's header or number, and the header to read instead."""
    unit: tuple[tuple[str, str], ...] = ()
    """A column and its unit. With no column, the unit is for any that lacks one and can have it."""
    sheet: str | None = None
    encoding: str | None = None
    decimal: Mark | None = None
    blank: str | None = None
    """'row', or the solvent's conductivity with its unit."""

    @classmethod
    def parse(cls, said: Mapping[str, Any]) -> "Reading":
        """Read the values of `READING_KEYWORDS`."""
        texts = {
            key: str(said[key]).strip() for key in READING_KEYWORDS[2:] if said.get(key) is not None
        }
        columns = _pairs(said.get("column"))
        for name, meaning in columns:
            if not (name and meaning):
                raise InputError(
                    f"Cannot read --column {name or meaning}. Write the column's header or number, "
                    'and what it holds, as in --column "2=conductivity (mS/cm)".'
                )
        if "decimal" in texts and texts["decimal"].lower() not in _MARKS:
            raise unknown("decimal mark", texts["decimal"], ("point", "comma"))
        try:
            "".encode(codecs.lookup(texts.get("encoding", "utf-8")).name)
        except (LookupError, ValueError):
            raise InputError(
                f"Unknown encoding '{texts['encoding']}'. Name one such as utf-8, cp1252 or cp1251."
            ) from None
        return cls(
            columns,
            _pairs(said.get("unit")),
            texts.get("sheet"),
            texts.get("encoding"),
            _MARKS.get(texts.get("decimal", "").lower()),
            texts.get("blank"),
        )

    def keywords(self) -> tuple[tuple[str, str], ...]:
        """Return (keyword, text) pairs that say the same again."""
        decimal = self.decimal and {".": "point", ",": "comma"}[self.decimal]
        single = {
            "sheet": self.sheet,
            "encoding": self.encoding,
            "decimal": decimal,
            "blank": self.blank,
        }
        return (
            *(("column", flag_text(*pair)) for pair in self.column),
            *(("unit", flag_text(*pair)) for pair in self.unit),
            *((keyword, text) for keyword, text in single.items() if text),
        )


def flag_text(name: str, value: str) -> str:
    """Return a pair as it is written after its flag."""
    return f"{name}={value}" if name else value


def is_same_text(first: str, second: str) -> bool:
    """Tell whether two names differ only in letter case, accents or spacing."""
    return plain_text(first).casefold() == plain_text(second).casefold()


def _pairs(said: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(said, Mapping):
        return tuple((str(name).strip(), str(value).strip()) for name, value in said.items())
    items = (
        said if isinstance(said, Iterable) and not isinstance(said, str) else filter(None, [said])
    )
    return tuple(
        (name.strip(), value.strip()) for name, _, value in (str(x).rpartition("=") for x in items)
    )
