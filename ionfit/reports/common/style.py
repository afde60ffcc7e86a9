"""The look that all figures share, set on each axes so that no global setting changes."""

import base64
import io
import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from ionfit.fitting.records import DatasetFit
from ionfit.records import Array

INK = "#1f2933"
# Okabe and Ito's colours, less their yellow, which is faint on white, and their purple, which a
# deuteranope cannot tell from GREY.
MODEL = "#d55e00"
CURVES = (MODEL, "#009e73", "#000000", "#e69f00", "#56b4e9")
DATA = "#0072b2"
GREY = "#9aa5b1"
_ALONG = ListedColormap(colormaps["plasma"](np.linspace(0, 0.85, 256)))  # its yellow is faint
WIDTH = 9.0  # inches
OUTLIER = "#000000"
MOST_VECTOR_POINTS = 1000


def colour_scale(levels: Sequence[float]) -> ScalarMappable:
    """Return the colours along a series, from its lowest level to its highest."""
    return ScalarMappable(Normalize(min(levels), max(levels)), _ALONG)


def label(text: str, unit: str = "") -> str:
    """Return an axis label in which only powers, such as c^(1/3), are typeset."""
    text = (f"{text} ({unit})" if unit else text).replace("$", r"\$")
    text = text.replace("1e-9 m2", "10⁻⁹ m²").replace("cm2", "cm²").replace("m3", "m³")
    return re.sub(r"\^\((\d/\d)\)|\^(x)", lambda match: f"$^{{{match[1] or match[2]}}}$", text)


def shortened(name: str, length: int = 36) -> str:
    """Return the end of a user's text, without what cannot be drawn."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    name = "".join(
        letter if letter.isprintable() and ord(letter) in glyphs else "?" for letter in name
    )
    return name if len(name) <= length else f"…{name[1 - length :]}"


def axis_start(fit: DatasetFit) -> float:
    """Return the left end of a dataset's axis: zero, unless it is a temperature or a density."""
    if not fit.data.conditions.is_sweep:
        return 0.0
    return float(fit.x.min() - 0.05 * (fit.x.max() - fit.x.min() or fit.x.max()))


def mark_outliers(axes: Axes, fit: DatasetFit, y: Array, *, named: bool = True) -> None:
    """Ring the outliers."""
    if rows := list(fit.suspects):
        name = "outlier" if named else None
        axes.plot(fit.x[rows], y[rows], "o", ms=10, mfc="none", color=OUTLIER, label=name)


def tidy(axes: Axes, x_label: str = "", y_label: str = "") -> None:
    """Label an axes, and quieten its frame."""
    axes.set_xlabel(x_label, color=INK, fontsize=10)
    axes.set_ylabel(y_label, color=INK, fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9)


def data_uri(figure: Figure, kind: Literal["svg", "png"] = "svg") -> str:
    """Return a figure as the source of an image, which needs no other file."""
    image = io.BytesIO()
    metadata = dict.fromkeys(
        ("Creator", "Date", "Format", "Type") if kind == "svg" else ("Software",)
    )
    # Left to itself, savefig would draw the whole figure once more, only to lay it out.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(image, format=kind, dpi=150, metadata=metadata)
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(image.getvalue()).decode()}"
