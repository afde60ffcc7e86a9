"""Numbers rounded by their uncertainty, which keeps two significant digits."""

import math

from ionfit.fitting.outcome import Interval

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DIGITS = 10
_PLAIN_EXPONENTS = range(-3, 6)


def plus_minus(value: float, uncertainty: float, *, at_least: bool = False) -> str:
    """Return '4.250 ± 0.017', or '(1.4 ± 1.7) × 10⁻⁵' for very small or large numbers."""
    (first, second), power = _rounded((value, uncertainty), uncertainty)
    text = f"{first} ± {'at least ' * at_least}{second}"
    return f"({text}){power}" if power else text


def interval_text(interval: Interval, resolution: float) -> str:
    """Return '4.213 to 4.288', 'above 4.78', 'below 3.5' or 'no limits'."""
    ends = [end for end in interval if end is not None]
    if not ends:
        return "no limits"
    texts, power = _rounded(ends, resolution)
    if len(ends) == 1:
        return f"{'below' if interval[0] is None else 'above'} {texts[0]}{power}"
    return f"({' to '.join(texts)}){power}" if power else " to ".join(texts)


def rounded(value: float, resolution: float, *, beside: float = 0.0) -> str:
    """Return one number, to the second digit of its uncertainty, in the notation of `beside`."""
    (text, _), power = _rounded((value, beside), resolution)
    return text + power


def _rounded(numbers: tuple[float, ...] | list[float], resolution: float) -> tuple[list[str], str]:
    """Return the numbers to a common last digit, and the power of ten that they share."""
    leading = _exponent(max(*map(abs, numbers), 0.0))
    last = max(_exponent(resolution) - 1, leading - _MOST_DIGITS) if resolution > 0 else leading - 5
    last = min(last, leading)
    shift = 0 if leading in _PLAIN_EXPONENTS else leading
    decimals = shift - last
    texts = [f"{round(x / 10.0**shift, decimals) + 0.0:.{max(decimals, 0)}f}" for x in numbers]
    return texts, f" × 10{str(shift).translate(_SUPERSCRIPTS)}" if shift else ""


def _exponent(number: float) -> int:
    """Return the power of ten of a number once rounded to two digits: 0.0996 counts as 0.10."""
    return int(f"{number:.1e}".partition("e")[2]) if math.isfinite(number) else 0
