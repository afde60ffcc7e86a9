"""Units as products of powers, however they are spelt: mol/kg, mol·kg⁻¹, MOL KG-1."""

import re
import unicodedata
from collections import Counter
from functools import lru_cache

from scipy.constants import calorie, dyne

_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")
_LOOK_ALIKES = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys("∙⋅•", "·"),
        **dict.fromkeys("\u200b\u200e\u200f\ufeff\u00ad"),
        "⁄": "/",
        "∕": "/",
    }
)

# Letter case is ignored, so siemens and second are one dimension. No quantity here has both.
_FACTORS: dict[str, tuple[float, str, int]] = {
    **{
        prefix + name: (size * factor, dimension, power)
        for names, factor, dimension, power in (
            ("mol mole moles mols", 1.0, "mol", 1),
            ("eq equiv val", 1.0, "equiv", 1),
            ("s mho mhos sec", 1.0, "s", 1),
            ("g", 1e-3, "kg", 1),
            ("l lit liter litre", 1e-3, "m", 3),
            ("m", 1.0, "m", 1),
            ("pa", 1.0, "pa", 1),
            ("n", 1.0, "n", 1),
            ("j", 1.0, "j", 1),
        )
        for name in names.split()
        for prefix, size in (("", 1), ("m", 1e-3), ("milli", 1e-3), ("u", 1e-6), ("micro", 1e-6))
    },
    **dict.fromkeys(("kg", "kgw"), (1.0, "kg", 1)),
    **dict.fromkeys(("ohm", "ω"), (1.0, "s", -1)),
    **dict.fromkeys(("dyn", "dyne", "dynes"), (dyne, "n", 1)),
    "kj": (1e3, "j", 1),
    "cal": (calorie, "j", 1),
    "kcal": (1e3 * calorie, "j", 1),
    "cc": (1e-6, "m", 3),
    "kmol": (1e3, "mol", 1),
    "ds": (0.1, "s", 1),
    "dm": (0.1, "m", 1),
    "cm": (0.01, "m", 1),
}
_FACTOR = re.compile(f"({'|'.join(sorted(_FACTORS, key=len, reverse=True))})" + r"\^?(-?\d)?")
_BETWEEN = re.compile(r"[\s·*._×()\[\]{}]*")


def plain_text(text: str) -> str:
    """Return text with powers written as ^2, one kind of minus sign and space, and no accents."""
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(lambda match: f"^{match[0]}", text.translate(_LOOK_ALIKES))
        letters = unicodedata.normalize("NFKD", text).translate(_LOOK_ALIKES)
        text = "".join(each for each in letters if not unicodedata.combining(each))
    return " ".join(text.split())


def in_units_of(unit: str, reference: str) -> float | None:
    """Return the size of a unit in the reference unit; None if it is of another kind."""
    own, other = _measure(unit), _measure(reference)
    if own is None or other is None or own[1] != other[1]:
        return None
    return float(f"{own[0] / other[0]:.12g}")


@lru_cache(maxsize=1024)
def _measure(unit: str) -> tuple[float, frozenset[tuple[str, int]]] | None:
    """Return a unit's size in SI and its dimensions. All that follows a slash divides."""
    text = plain_text(unit).lower().replace("μ", "u")
    text = re.sub(r"(?<=kg)[ _(]*(of )?(h2o|water|solvent)\)?", "", text)
    text = re.sub(r"[ _]per[ _]", "/", text)
    text = re.sub(r"\^[({](-?\d)[)}]", r"^\1", text)
    size, dimensions = 1.0, Counter[str]()
    for index, part in enumerate(text.split("/")):
        place = 0
        while (place := _BETWEEN.match(part, place).end()) < len(part):  # type: ignore[union-attr]
            if not (match := _FACTOR.match(part, place)):
                return None
            factor, dimension, power = _FACTORS[match[1]]
            exponent = int(match[2] or 1) * (-1 if index else 1)
            size *= factor**exponent
            dimensions[dimension] += power * exponent
            place = match.end()
    return (size, frozenset(dimensions.items())) if dimensions else None
