"""An isopiestic standard: a smooth curve through a table of osmotic coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ionfit.chemistry.constants import Source
from ionfit.datasets.dataset import Dataset
from ionfit.errors import InputError
from ionfit.records import Array

_HIGHEST_DEGREE = 7
_FEWEST_ROWS = 4
_TABLE_ERROR = 0.002  # evaluated tables of one salt differ by about this


@dataclass(frozen=True)
class Standard:
    """φ − 1 is a polynomial in √m that passes through zero."""

    name: str
    salt: str
    ion_count: int
    polynomial: Polynomial
    reach: tuple[float, float]
    """[mol/kg]"""
    error: float
    """The relative standard uncertainty of φ: the table's own, and the curve's misfit."""
    sources: tuple[Source, ...]
    own_rows: str
    """The table as a data file, unless it is what the library gives for this salt."""

    @classmethod
    def through(cls, table: Dataset, *, is_default: bool) -> "Standard":
        """Fit the curve."""
        conditions = table.conditions
        molality = conditions.concentration("molality")
        if (count := len(np.unique(molality[molality > 0]))) < _FEWEST_ROWS:
            raise InputError(
                f"{table.name}: a reference needs φ at {_FEWEST_ROWS} molalities or more."
            )
        degrees = range(1, min(count - 1, _HIGHEST_DEGREE) + 1)
        polynomial = (
            Polynomial(
                np.polynomial.polynomial.polyfit(np.sqrt(molality), table.values - 1, degrees)
            )
            + 1
        )
        misses = polynomial(np.sqrt(molality)) / table.values - 1
        stated = (
            _TABLE_ERROR
            if table.uncertainty is None
            else np.median(table.uncertainty / table.values)
        )
        solvent = conditions.solvent
        head = f"# salt: {table.salt}\n# solvent: {solvent.name}\n"
        head += f"# temperature: {solvent.temperature}\n"
        errors = [] if table.uncertainty is None else [table.uncertainty]
        rows = (
            ",".join(map(repr, row))
            for row in np.column_stack([molality, table.values, *errors]).tolist()
        )
        headers = "molality (mol/kg),osmotic coefficient" + (",uncertainty" if errors else "")
        return cls(
            table.name,
            table.salt,
            conditions.salt.ion_count,
            polynomial,
            (float(molality.min()), float(molality.max())),
            float(np.hypot(stated, np.sqrt(np.mean(misses**2)))),
            table.sources,
            "" if is_default else head + "\n".join([headers, *rows, ""]),
        )

    def osmolality(self, molality: Array) -> tuple[Array, Array]:
        """Return ν m φ [mol/kg], and its derivative by m."""
        root = np.sqrt(molality)
        osmotic = self.polynomial(root)
        return self.ion_count * molality * osmotic, self.ion_count * (
            osmotic + root * self.polynomial.deriv()(root) / 2
        )
