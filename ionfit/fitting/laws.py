"""The laws that a parameter may follow: in temperature, in a solvent's composition, or in both.

With both, each coefficient of the law in temperature follows the law in composition. Only the
Vogel temperature does not, since B can make up for it and a polynomial could not keep its bounds.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.properties import EMF
from ionfit.chemistry.units import LENGTH_UNITS
from ionfit.errors import InputError, unknown
from ionfit.models import temperature_laws as laws
from ionfit.models.base import Parameter
from ionfit.models.parameters import UNBOUNDED
from ionfit.models.shared import LAMBDA0_UNIT
from ionfit.records import Array
from ionfit.validation import texts

_VOGEL_GAP = 5.0  # K that T_v stays below every isotherm
_VARIABLE = re.compile(r"(.*)-in-(temperature|composition)")


class Law(NamedTuple):
    """A law in one variable. Its further coefficients are named by what follows the parameter's."""

    title: str
    equation: str
    """Of a parameter p, whose value at T₀, or at x₀, is p₀."""
    compute: Callable[..., Array]
    """Takes T or x − x₀, then p₀ and the further coefficients."""
    coefficients: tuple[Parameter, ...]
    subject: str = ""
    """The only quantity that it is for, if it is no mere curve."""


def _energy(name: str, title: str, symbol: str) -> Parameter:
    return Parameter(name, title, "kJ/mol", 0.0, bounds=(-200.0, 200.0), scale=50.0, symbol=symbol)


_SLOPE = Parameter("slope", "slope in temperature", "/K", 0.0, symbol="p₁")
_CURVATURE = Parameter("curvature", "curvature in temperature", "/K²", 0.0, symbol="p₂")
LAWS = {
    "linear": Law("a linear law", "p = p₀ + p₁ (T − T₀)", laws.in_temperature, (_SLOPE,)),
    "quadratic": Law(
        "a quadratic law",
        "p = p₀ + p₁ (T − T₀) + p₂ (T − T₀)²",
        laws.in_temperature,
        (_SLOPE, _CURVATURE),
    ),
    "arrhenius": Law(
        "the Arrhenius law",
        "ln p = ln p₀ − (E_a/R) (1/T − 1/T₀)",
        laws.arrhenius,
        (_energy("activation_energy", "apparent activation energy", "E_a"),),
    ),
    "van-t-hoff": Law(
        "the van 't Hoff equation",
        "ln p = ln p₀ − (ΔH°/R) (1/T − 1/T₀)",
        laws.arrhenius,
        (_energy("enthalpy", "standard enthalpy", "ΔH°"),),
        "an equilibrium constant",
    ),
    "eyring": Law(
        "the Eyring equation",
        "ln(p ρ^(2/3)) = ln(p₀ ρ₀^(2/3)) − (ΔH‡/R) (1/T − 1/T₀)",
        laws.arrhenius,
        (_energy("activation_enthalpy", "activation enthalpy", "ΔH‡"),),
        "a limiting conductivity",
    ),
    "vft": Law(
        "the Vogel-Fulcher-Tammann law",
        "ln p = ln p₀ − B / (T − T_v) + B / (T₀ − T_v)",
        laws.vogel_fulcher_tammann,
        (
            Parameter(
                "vft_b",
                "VFT coefficient",
                "K",
                300.0,
                bounds=(-5000.0, 5000.0),
                scale=1000.0,
                symbol="B",
            ),
            Parameter(
                "vft_temperature",
                "Vogel temperature",
                "K",
                150.0,
                limits=(0.0, np.inf),
                symbol="T_v",
            ),
        ),
    ),
}


_X_SLOPE = Parameter("composition_slope", "slope in composition", "", 0.0, symbol="s₁")
_X_CURVATURE = Parameter("composition_curvature", "curvature in composition", "", 0.0, symbol="s₂")
COMPOSITION_LAWS = {
    "linear": Law("a linear law", "p = p₀ + s₁ (x − x₀)", laws.polynomial, (_X_SLOPE,)),
    "quadratic": Law(
        "a quadratic law",
        "p = p₀ + s₁ (x − x₀) + s₂ (x − x₀)²",
        laws.polynomial,
        (_X_SLOPE, _X_CURVATURE),
    ),
}
"""x is the fraction of the cosolvent."""


class Laws(NamedTuple):
    """The names of one parameter's laws. As text, they are its setting `law`."""

    temperature: str = ""
    composition: str = ""

    def __str__(self) -> str:
        in_composition = self.composition and f"{self.composition} in composition"
        return " and ".join(filter(None, (self.temperature, in_composition)))

    @staticmethod
    @cache
    def of(setting: str) -> "Laws":
        """Return the laws of a setting that has been read, or of an empty one."""
        return Laws.parse(setting, "") if setting else Laws()

    @classmethod
    def parse(cls, given: object, name: str) -> "Laws":
        """Read such as 'vft', 'linear in composition', or both: in a list, or joined by 'and'."""
        found: dict[str, str] = {}
        for text in re.split(r"(?i),? and |,", ",".join(texts(given))):
            law = re.sub(r"[\s_'’-]+", "-", text.strip().lower())
            law, variable = x.groups() if (x := _VARIABLE.fullmatch(law)) else (law, "temperature")
            if variable == "composition" and law not in COMPOSITION_LAWS:
                raise unknown("law in composition", law, COMPOSITION_LAWS)
            if law not in LAWS:
                raise unknown("law", text, [*LAWS, *(str(cls("", x)) for x in COMPOSITION_LAWS)])
            if found.setdefault(variable, law) != law:
                raise InputError(f"<<law>> gives {name} two laws in {variable}. Keep one.")
        return cls(**found)


def coefficients(declared: Parameter, temperature: float = np.inf) -> list[list[Parameter]]:
    """Return a parameter and its coefficients in temperature, each with its own in composition.

    The bounds are those that an isotherm at this temperature sets.
    """
    of_parameter = Laws.of(declared.law)
    further = LAWS[of_parameter.temperature].coefficients if of_parameter.temperature else ()
    thermal = [declared]
    for coefficient in further:
        if coefficient in (_SLOPE, _CURVATURE):
            unit = (declared.unit or "1") + coefficient.unit
            coefficient = replace(coefficient, unit=unit, linear=declared.linear)
        elif coefficient.limits != UNBOUNDED:
            coldest = min(temperature, laws.REFERENCE_TEMPERATURE)
            coefficient = replace(coefficient, bounds=(0.0, coldest - _VOGEL_GAP))
        thermal.append(_coefficient(coefficient, declared, declared))
    return [[x, *_in_composition(x, declared, of_parameter.composition)] for x in thermal]


@cache
def coefficient_keys(key: str, law: str) -> tuple[tuple[str, ...], ...]:
    """Return the keys of the `coefficients` of a parameter."""
    table = coefficients(Parameter(key, "", law=law))
    return tuple(tuple(x.key for x in row) for row in table)


def _in_composition(varying: Parameter, declared: Parameter, law: str) -> Iterator[Parameter]:
    if law and (varying is declared or varying.limits == UNBOUNDED):
        for term in COMPOSITION_LAWS[law].coefficients:
            title = term.title if varying is declared else f"{term.title} of the {varying.title}"
            term = replace(term, title=title, unit=varying.unit, linear=varying.linear)
            yield _coefficient(term, varying, declared)


def _coefficient(coefficient: Parameter, varying: Parameter, declared: Parameter) -> Parameter:
    return replace(
        coefficient,
        name=f"{varying.key}_{coefficient.name}",
        symbol=symbol_of_law(coefficient.symbol, varying),
        is_of_solvent=declared.is_shared,
        spans=declared.spans,
        coefficient_of=declared.key,
    )


def symbol_of_law(symbol: str, declared: Parameter) -> str:
    """Return such as ΔH°(K_A); nothing if the parameter has no symbol."""
    return f"{symbol}({declared.symbol})" if declared.symbol else ""


def suits(law: str, declared: Parameter) -> bool:
    """Tell whether a parameter is what a law is for. Of a user's function, the user knows best."""
    if not (law and LAWS[law].subject):
        return True
    if declared.is_equilibrium_constant is None:
        return declared.unit not in (*LENGTH_UNITS, *EMF.units)
    return declared.unit == LAMBDA0_UNIT if law == "eyring" else declared.is_equilibrium_constant
