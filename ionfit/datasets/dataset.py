"""One property of one system, with the origin of every row."""

import builtins
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import EMF, MEASURED, READINGS, Property
from ionfit.chemistry.units import SCALE_UNITS
from ionfit.notices import Notice, Terms
from ionfit.options import OPTIONS
from ionfit.records import Array, Column, Record
from ionfit.wording import counted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Readings(Record):
    """What the instrument gave, from which a dataset's values were reduced."""

    quantity: str
    values: Column
    sensitivity: Column
    """The derivative of each reading by the reduced value, on that value's working scale."""
    shared_errors: Mapping[str, Column] = field(default_factory=dict)
    """By cause, how far one standard uncertainty of it moves every reduced value."""
    statements: Mapping[str, str] = field(default_factory=dict)
    """What a file must state for the same reduction, such as the cell constant."""
    references: tuple[str, ...] = ()
    """Each row's isopiestic standard."""
    reference_rows: str = ""
    """The user's own table of that standard, as a data file."""
    cell: str = ""
    """Sets its standard potential apart from those of other cells for one system."""

    @property
    def kind(self) -> Property:
        """The names and the unit of the quantity."""
        return READINGS[self.quantity]

    def lengths(self) -> Iterator[int]:
        yield from super().lengths()
        yield from map(len, (*self.shared_errors.values(), self.references or self.values))

    def table(self) -> dict[str, list[float] | list[str]]:
        """Return the columns under the headers of a clean data file."""
        standards = {"reference salt": list(self.references)} if self.references else {}
        return {self.kind.header: self.values.tolist(), **standards}


@dataclass(frozen=True, eq=False)
class Drift(Record):
    """The rows of an isotherm as they were read, each at a temperature of its own."""

    as_read: Mapping[str, Column]
    """The temperatures and what was corrected for them, under the headers of a clean data file."""
    errors: Mapping[str, Column]
    """By cause, how far one standard uncertainty of the correction moves every measured value."""

    def lengths(self) -> Iterator[int]:
        return map(len, (*self.as_read.values(), *self.errors.values()))


@dataclass(frozen=True)
class LeftOut:
    """A row of a file that is not among its dataset's rows, and why."""

    place: str
    cause: str
    """Such as 'hidden'; it stands in brackets after the place."""
    is_rejected: bool = False
    """Whether the file's author rejected it. If not, it is outside the range that can be read."""


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Record):
    """Measured values of one property, in ionfit's units. Make one with `ionfit.load`."""

    name: str
    """The library key or the file's path."""
    origin: Literal["library", "file", "frame"]
    property: str
    species: str | None
    """The ion or salt that the property is of, where there is a choice."""
    conditions: Conditions
    concentration_unit: str | None
    """The unit that the concentrations were given in, unless the rows had several."""
    values: Column
    uncertainty: Column | None
    """Standard uncertainties, in the unit of the values."""
    places: tuple[str, ...]
    """Where each row stands in its file or table, such as 'line 7'."""
    row_sources: tuple[str, ...]
    row_flags: tuple[str, ...]
    """Why a row is doubtful; empty if it is not."""
    sources: tuple[Source, ...]
    assumed: tuple[Notice, ...] = ()
    """What was taken for granted in reading the data. A caution is a warning of any fit."""
    keywords: tuple[tuple[str, str], ...] = ()
    """What the user said about the data, as (keyword, text), to say it again in a command."""
    concentration_uncertainty: Column | None = None
    """Standard uncertainties, as fractions of each row's concentration."""
    readings: Readings | None = None
    left_out: tuple[LeftOut, ...] = ()
    drift: Drift | None = None

    def __len__(self) -> int:
        return len(self.values)

    def lengths(self) -> Iterator[int]:
        yield from super().lengths()
        yield from self.conditions.lengths()
        yield from self.readings.lengths() if self.readings else ()
        yield from self.drift.lengths() if self.drift else ()
        yield from map(len, (self.places, self.row_sources, self.row_flags))

    def __repr__(self) -> str:
        rows = counted(len(self), "row")
        return f"<Dataset {self.name}: {self.measured.subject} {self.conditions}, {rows}>"

    @builtins.property
    def salt(self) -> str:
        """The formula of the salt or mixture, or the name of the tracer."""
        return self.conditions.formula

    @builtins.property
    def kind(self) -> Property:
        """The property's names, units and residual scale."""
        return MEASURED[self.property].of(self.species)

    @builtins.property
    def measured(self) -> Property:
        """What was read from the instrument: the property, unless that was reduced from it."""
        return self.readings.kind.of(self.species) if self.readings else self.kind

    @builtins.property
    def subject(self) -> tuple[object, ...]:
        """What was measured: datasets alike in this are tables of one quantity."""
        return self.conditions.system, self.property, self.species

    @builtins.property
    def smoothed(self) -> bool:
        """Whether any row is from a smoothed table rather than a measurement."""
        return any(source.smoothed for source in self.sources)

    @builtins.property
    def shared_errors(self) -> dict[str, Array]:
        """By cause, how far one standard uncertainty of it moves every value's working scale."""
        errors = dict(self.readings.shared_errors) if self.readings else {}
        if not self.drift:
            return errors
        for cause, error in self.drift.errors.items():
            if self.readings:
                errors[cause] = error / self.readings.sensitivity
            else:
                errors[cause] = error / self.values if self.kind.is_logarithmic else error
        return errors

    def load_keywords(self) -> dict[str, bool | str | list[str]]:
        """Return what the user said about the data, as keywords of `ionfit.load`."""
        by_keyword: dict[str, list[str]] = {}
        for keyword, text in self.keywords:
            by_keyword.setdefault(keyword, []).append(text)
        return {
            keyword: OPTIONS[keyword].kind == "switch" or (texts if len(texts) > 1 else texts[0])
            for keyword, texts in by_keyword.items()
        }

    @builtins.property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed, in words."""
        return tuple(notice.message for notice in self.assumed)

    def point(self, row: int) -> tuple[str, str]:
        """Return the place of a row and its concentration or state, as a notice takes them."""
        return self.places[row], self.conditions.describe(row)

    def describe_row(self, row: int) -> str:
        """Return such as 'line 7 (0.1 mol/kg)'."""
        return Terms().point(*self.point(row))

    def table(self, *, as_measured: bool = False) -> dict[str, list[float] | list[str]]:
        """Return the columns of a clean data file: with any readings, or with only those."""
        conditions, kind = self.conditions, self.kind
        columns: dict[str, list[float] | list[str]] = {}
        for scale in conditions.scales:
            for salt in conditions.salts:
                label = f"{scale} {salt}" if len(conditions.salts) > 1 else scale
                share = conditions.columns.get(f"share {salt}", 1)
                columns[f"{label} ({SCALE_UNITS[scale]})"] = (
                    share * conditions.columns[scale]
                ).tolist()
        if "temperature" in conditions.columns:
            columns["temperature (K)"] = conditions.columns["temperature"].tolist()
        if "time" in conditions.columns:
            columns["observation time (ps)"] = conditions.columns["time"].tolist()
        columns |= self.readings.table() if self.readings else {}
        uncertainty = self.uncertainty
        if not (self.readings and as_measured):
            columns[kind.header] = self.values.tolist()
        elif uncertainty is not None:
            slope = self.readings.sensitivity / (self.values if kind.is_logarithmic else 1)
            uncertainty = uncertainty * abs(slope)
        if uncertainty is not None:
            columns["uncertainty"] = uncertainty.tolist()
        if self.concentration_uncertainty is not None:
            percent = 100 * self.concentration_uncertainty
            columns["concentration uncertainty (%)"] = percent.tolist()
        for name, unit in (("density", "kg/m3"), ("viscosity", "mPa s")):
            if name in conditions.columns:
                columns[f"{name} ({unit})"] = conditions.columns[name].tolist()
        if self.drift and as_measured:
            columns |= {header: cells.tolist() for header, cells in self.drift.as_read.items()}
        columns["source"] = list(self.row_sources)
        if any(self.row_flags):
            columns["flag"] = list(self.row_flags)
        return columns

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows as a DataFrame that `ionfit.load` reads back."""
        import pandas as pd

        solvent = self.conditions.solvent
        system = {
            "tracer" if self.conditions.tracer else "salt": self.salt,
            "solvent": solvent.name,
            "temperature (K)": solvent.temperature,
        }
        table = self.table(as_measured=self.measured == EMF)
        return pd.DataFrame({**table, **{k: v for k, v in system.items() if k not in table}})

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(na_rep="", index=False, escape=True, max_rows=60)


class DatasetGroup(tuple[Dataset, ...]):
    """All that a file holds, or the library has on one salt. A fit takes what it can predict."""

    __slots__ = ()
