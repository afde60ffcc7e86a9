"""The record of an estimate. Its fields are the keys of the saved JSON."""

import builtins
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import PREDICTED
from ionfit.notices import Notice
from ionfit.records import Column, Record
from ionfit.studies.study import FileNames, Study, StudyRow
from ionfit.wording import capitalised, listed

Basis = Literal["library", "estimated"]


@dataclass(frozen=True, eq=False)
class Band(Record):
    """Values, their standard uncertainty and their 95 % band. A row that is refused is NaN."""

    values: Column
    uncertainty: Column
    lower: Column
    upper: Column


@dataclass(frozen=True, eq=False, kw_only=True)
class PropertyEstimate(Band):
    """One property at the concentrations that were asked for, and what it rests on."""

    unit: str
    species: str | None
    basis: Basis | None
    """'library' if every value is from the salt's own data; None if there is no value."""
    row_basis: tuple[Basis | None, ...]
    sources: tuple[Source, ...]
    """Of the salt's own data, as far as they enter."""
    salts: tuple[str, ...]
    """The other salts on which an estimate rests most."""
    curve: Band = field(repr=False)
    """At the `curve_concentration`, for the figure."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(Study):
    """The properties of a salt or a mixture. Make them with `ionfit.estimate`.

    If one property was asked for, its fields also stand here, as in a prediction.
    """

    KIND, FILES = "estimate", FileNames("estimate.json", "estimate.csv")

    version: str
    salt: str
    ratio: str | None
    concentration: Column
    concentration_unit: str
    property: str | None = None
    unit: str | None = None
    values: Column | None = None
    uncertainty: Column | None = None
    lower: Column | None = None
    upper: Column | None = None
    basis: Basis | None = None
    properties: Mapping[str, PropertyEstimate]
    warnings: tuple[Notice, ...]
    sources: tuple[Source, ...]
    curve_concentration: Column

    def lengths(self) -> Iterator[int]:
        for part in self.properties.values():
            yield from (len(self.concentration), len(part.values), len(part.row_basis))

    @builtins.property
    def title(self) -> str:
        ratio = f" ({self.ratio})" if self.ratio else ""
        return f"Properties of {self.salt}{ratio} in water at 25 °C"

    def conclusions(self) -> list[str]:
        """Return which properties rest on the salt's own data."""
        sentences = []
        for basis, words in ("library", "from the salt's own data"), ("estimated", "estimated"):
            titles = [PREDICTED[x].title for x, y in self.properties.items() if y.basis == basis]
            sentences += [f"{capitalised(words)}: {listed(titles)}."] if titles else []
        return [" ".join(sentences)]

    @builtins.property
    def has_failed(self) -> bool:
        """Never: what has no value at all is refused."""
        return False

    def rows(self) -> list[StudyRow]:
        """Return a row for each property and concentration that has a value."""
        return [
            {
                "salt": self.salt,
                f"concentration ({self.concentration_unit})": float(self.concentration[row]),
                "property": name,
                "species": part.species,
                "value": float(part.values[row]),
                **{x: float(getattr(part, x)[row]) for x in ("uncertainty", "lower", "upper")},
                "unit": part.unit,
                "basis": part.row_basis[row],
            }
            for name, part in self.properties.items()
            for row in np.flatnonzero(np.isfinite(part.values))
        ]

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(na_rep="", index=False, escape=True)
