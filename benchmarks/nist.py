"""NIST's nonlinear regression problems (StRD), through ionfit's least squares.

    python benchmarks/nist.py FOLDER

FOLDER holds the 27 .dat files of https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml. Each
problem is fitted from both of its starts, as a model with no bounds and no linear parameter.
lmfit's defaults run beside it. The exit code is 1 if a target is missed.
"""

import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
from numpy import arctan, cos, exp, pi, sin

import ionfit
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import ENTHALPY, Property
from ionfit.fitting.fit import run_fit
from ionfit.fitting.settings import Settings
from ionfit.models.base import Axis, BoundModel, Limit, Measure, Model, Parameter, Values
from ionfit.records import Array

Law = Callable[..., Array]


def rational(degree: int) -> Law:
    """Return the ratio of two polynomials, the lower one starting with 1."""

    def law(x: Array, *b: Array) -> Array:
        above = sum(each * x**power for power, each in enumerate(b[: degree + 1]))
        return above / (1 + sum(each * x**power for power, each in enumerate(b[degree + 1 :], 1)))

    return law


def peaks(x: Array, *b: Array) -> Array:
    """Return a decay under two Gaussian peaks."""
    return b[0] * exp(-b[1] * x) + sum(
        b[i] * exp(-(((x - b[i + 1]) / b[i + 2]) ** 2)) for i in (2, 5)
    )


def cycles(x: Array, *b: Array) -> Array:
    """Return a yearly cycle, and two of unknown period."""
    waves = (12, *b[1:3]), b[3:6], b[6:9]
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in waves)


LAWS: dict[str, Law] = {
    "Bennett5": lambda x, a, b, c: a * (b + x) ** (-1 / c),
    "BoxBOD|Misra1a": lambda x, a, b: a * (1 - exp(-b * x)),
    "Chwirut.": lambda x, a, b, c: exp(-a * x) / (b + c * x),
    "DanWood": lambda x, a, b: a * x**b,
    "ENSO": cycles,
    "Eckerle4": lambda x, a, b, c: a / b * exp(-0.5 * ((x - c) / b) ** 2),
    "Gauss.": peaks,
    "Hahn1|Thurber": rational(3),
    "Kirby2": rational(2),
    "Lanczos.": lambda x, *b: sum(b[i] * exp(-b[i + 1] * x) for i in (0, 2, 4)),
    "MGH09": lambda x, a, b, c, d: a * (x**2 + x * b) / (x**2 + x * c + d),
    "MGH10": lambda x, a, b, c: a * exp(b / (x + c)),
    "MGH17": lambda x, a, b, c, d, e: a + b * exp(-x * d) + c * exp(-x * e),
    "Misra1b": lambda x, a, b: a * (1 - (1 + b * x / 2) ** -2),
    "Misra1c": lambda x, a, b: a * (1 - (1 + 2 * b * x) ** -0.5),
    "Misra1d": lambda x, a, b: a * b * x / (1 + b * x),
    "Nelson": lambda time, heat, a, b, c: a - b * time * exp(-c * heat),
    "Rat42": lambda x, a, b, c: a / (1 + exp(b - c * x)),
    "Rat43": lambda x, a, b, c, d: a / (1 + exp(b - c * x)) ** (1 / d),
    "Roszman1": lambda x, a, b, c, d: a - b * x - arctan(c / (x - d)) / pi,
}


@dataclass(frozen=True)
class Reference:
    """One problem, with its certified answer."""

    law: Law
    predictors: Array
    y: Array
    starts: Array
    values: Array
    errors: Array

    @classmethod
    def read(cls, path: Path) -> "Reference":
        """Read a file in NIST's layout, whose data start on line 61."""
        lines = path.read_text(encoding="ascii").splitlines()
        rows = [line.split()[2:] for line in lines[:60] if re.match(r"\s*b\d+ =", line)]
        *starts, values, errors = np.array(rows, dtype=float).T
        y, *predictors = np.loadtxt(lines[60:]).T
        law = next(law for names, law in LAWS.items() if re.fullmatch(names, path.stem))
        y = np.log(y) if path.stem == "Nelson" else y
        return cls(law, np.array(predictors), y, np.array(starts), values, errors)


class AsModel(Model):
    """A problem in the guise of a theory, where a row's 'molality' is its number."""

    name = title = range_summary = "nist"
    equation = ()
    source = Source("nist", "NIST Statistical Reference Datasets")
    properties = (ENTHALPY,)  # it has absolute residuals, and may pass through zero

    def __init__(self, reference: Reference, start: Array) -> None:
        super().__init__()
        self._reference = reference
        self._declared = tuple(Parameter(f"b{i}", "", value=x) for i, x in enumerate(start, 1))

    def parameters(
        self, conditions: Conditions, properties: Collection[Property], named: Collection[str] = ()
    ) -> tuple[Parameter, ...]:
        return self._declared

    def bind(self, conditions: Conditions, wanted: Property) -> BoundModel:
        rows = np.ceil(conditions.concentration("molality")).astype(int) - 1
        law, predictors = self._reference.law, self._reference.predictors[:, rows]

        def predict(values: Values) -> Array:
            return law(*predictors, *(values[each.key] for each in self._declared))

        return BoundModel(predict, ("molality",), ())

    def validity(self, conditions: Conditions, wanted: Property) -> tuple[Limit, ...]:
        return ()

    def axis(self, wanted: Property) -> Axis:
        return Axis(Measure("molality"), root=1)


def with_ionfit(reference: Reference, start: Array) -> tuple[Array, Array]:
    """Return the values and standard errors of a whole fit."""
    rows = {"molality": np.arange(len(reference.y)) + 1, ENTHALPY.header: reference.y}
    dataset = ionfit.load(pd.DataFrame(rows), salt="NaCl")
    result = run_fit([dataset], AsModel(reference, start), Settings(budget=False))
    values, errors = np.array([(e.value, e.stderr) for e in result.parameters.values()], float).T
    return values, errors


@np.errstate(all="ignore")
def with_lmfit(reference: Reference, start: Array) -> tuple[Array, Array]:
    """Return the same from lmfit's defaults; NaN where it gives up."""
    parameters = lmfit.create_params(**{f"b{i}": x for i, x in enumerate(start, 1)})

    def residuals(parameters: lmfit.Parameters) -> Array:
        return reference.law(*reference.predictors, *parameters.valuesdict().values()) - reference.y

    try:
        found = lmfit.minimize(residuals, parameters).params.values()
    except ValueError:
        return start * np.nan, start * np.nan
    values, errors = np.array([(each.value, each.stderr) for each in found], float).T
    return values, errors


def digits(found: Array, certified: Array) -> float:
    """Return the correct digits of the worst number: none if it is missing, and at most NIST's."""
    error = np.max(np.abs(found / certified - 1))
    return float(np.clip(-np.log10(max(error, 1e-11)), 0, 11)) if np.isfinite(error) else 0.0


def main(folder: Path) -> int:
    """Print the digits of every run, and the scores."""
    paths = sorted(folder.glob("*.dat"))
    if not paths:
        sys.exit(f"{folder} holds no .dat files.")
    print(f"{'Correct digits':18}{'ionfit':>8}{'errors':>8}{'lmfit':>8}{'errors':>8}")
    runs = []
    for path in paths:
        reference = Reference.read(path)
        for number, start in enumerate(reference.starts, 1):
            fits = (fit(reference, start) for fit in (with_ionfit, with_lmfit))
            certified = reference.values, reference.errors
            runs.append(
                [digits(*pair) for fit in fits for pair in zip(fit, certified, strict=True)]
            )
            print(f"{path.stem:10}start {number} " + "".join(f"{each:8.1f}" for each in runs[-1]))
    scores = np.sum(np.array(runs) >= [6, 3, 6, 3], axis=0)
    print(f"\nOf {len(runs)} runs, with 6 digits in the values and with 3 in the errors:")
    print(f"  ionfit {scores[0]} and {scores[1]} (targets {len(runs)} and {len(runs) - 2})")
    print(f"  lmfit's defaults {scores[2]} and {scores[3]}")
    return int(scores[0] < len(runs) or scores[1] < len(runs) - 2)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
