"""The records of a study of the closest approach, whose fields are the saved keys, and its rows.

Every distance is in Å.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from ionfit.chemistry.constants import Source
from ionfit.chemistry.solvents.solvent import Solvent
from ionfit.chemistry.units import temperature_text
from ionfit.notices import remark
from ionfit.records import Column, Record
from ionfit.studies.closest_approach.methods import METHODS
from ionfit.studies.study import Assumptions, FileNames, Finding, Study, StudyRow, warning_codes
from ionfit.wording import counted

DISTANCES = np.arange(100, 2001) / 100
"""The steps of Ribeiro et al. (2006). [Å]"""
TOLERANCES_PERCENT = (1.0, 2.0)
QUOTED = "Quoted from Ribeiro et al. (2006), not recomputed"

_COLUMNS = (
    *("salt", "solvent", "temperature_K", "kind", "method"),
    *("a_A", "uncertainty_A", "uncertainty_is", "stderr_A"),
    *("profile_low_A", "profile_high_A", "low_A", "high_A"),
    *("b", "b_uncertainty", "b_unit", "model", "data", "range", "n_points"),
    *("status", "verdict", "note", "fitted_range", "dilute_limit_A", "dilute_limit_sd_A"),
    *("interval_low_A", "interval_high_A"),
)
_ATLAS_COLUMNS = (
    *("a_A", "uncertainty_A", "uncertainty_is", "stderr_A", "b", "b_unit"),
    *("range", "n_points", "status", "verdict", "note", "dilute_limit_A", "dilute_limit_sd_A"),
)
_ATLAS_DIGITS = 4  # past any uncertainty, and short of what differs between machines
_WITH_B = ("activity", "osmotic", "diffusion")

Verdict = Literal["agree", "disagree", "untested"]
Factor = Literal["activity-b", "zero-b", "measured"]
"""Where the thermodynamic factor of diffusion comes from."""


@dataclass(frozen=True)
class Piece:
    """An unbroken run of distances that meet a tolerance. None is the end of the scan."""

    low: float | None
    high: float | None
    low_limited_by: str | None
    """The row that first misses the tolerance below `low`."""
    high_limited_by: str | None


@dataclass(frozen=True)
class AgreementRange:
    """The distances at which every diffusion coefficient is met: no confidence interval."""

    tolerance_percent: float
    pieces: tuple[Piece, ...]
    """None at all if no distance will do."""

    def __str__(self) -> str:
        """Return '2.19 to 4.00', '≤ 1 to 5.17', pieces joined by 'and', or 'none'."""
        texts = []
        for piece in self.pieces:
            low = f"≤ {DISTANCES[0]:g}" if piece.low is None else f"{piece.low:.2f}"
            high = f"≥ {DISTANCES[-1]:g}" if piece.high is None else f"{piece.high:.2f}"
            texts.append(low if low == high else f"{low} to {high}")
        return " and ".join(texts) or "none"


@dataclass(frozen=True, eq=False, kw_only=True)
class DiffusionScan(Record):
    """The largest miss among the diffusion coefficients, against a, for one choice of factor."""

    factor: Factor
    b: float | None
    """[L/mol]; None for a measured factor."""
    least_squares: float | None
    """The a of the least-squares fit, if it is determined."""
    ranges: tuple[AgreementRange, ...]
    closest: float
    """The a at which the largest miss is smallest."""
    closest_miss_percent: float
    closest_limited_by: str
    distances: Column = field(repr=False)
    misses_percent: Column = field(repr=False)

    @property
    def title(self) -> str:
        """The choice of factor, in words."""
        if self.b is None:
            return "measured"
        return "shared a, b = " + ("0" if self.factor == "zero-b" else f"{self.b:.3f}")


@dataclass(frozen=True, eq=False)
class BCurve(Record):
    """The b that makes the Debye-Hückel law pass through one row, against a."""

    ionic_strength: float
    """[mol/kg]"""
    distances: Column
    b: Column


@dataclass(frozen=True)
class Size:
    """A distance that no fit of ours gave."""

    title: str
    value: float | None
    basis: str
    """How it comes about or, if there is no value, why."""
    up_to: float | None = None
    """The upper end, if it is a range that starts at `value`."""
    sources: tuple[Source, ...] = ()
    uncertainty: float | None = None
    """The standard uncertainty, which only the pooled estimate has."""

    def rounded(self, decimals: int) -> str:
        """Return the distance or the range; nothing if there is none."""
        ends = (end for end in (self.value, self.up_to) if end is not None)
        error = "" if self.uncertainty is None else f" ± {self.uncertainty:.{decimals}f}"
        return " to ".join(f"{end:.{decimals}f}" for end in ends) + error


@dataclass(frozen=True)
class Agreement:
    """Whether the methods agree."""

    verdict: Verdict
    compared: tuple[str, ...]
    """The methods whose values count."""
    sentences: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClosestApproach(Study):
    """The distance of closest approach of one salt. Make one with `ionfit.closest_approach`."""

    KIND, FILES = "closest-approach", FileNames("closest_approach.json", "closest_approach.csv")

    version: str
    salt: str
    charge_type: str
    solvent: str
    temperature: float
    """[K]"""
    agreement: Agreement
    methods: Mapping[str, Finding]
    diffusion_scans: tuple[DiffusionScan, ...]
    """The first goes with the diffusion method's value; the rest show what the choice does."""
    estimates: Mapping[str, Size]
    """From tables of ion sizes, and `pooled` from the activities of other salts."""
    quoted: Mapping[str, Size]
    """From Ribeiro et al. (2006)."""
    assumed: Assumptions
    """Those of the study. Each fit has its own as well."""
    sources: tuple[Source, ...]
    b_curves: Mapping[str, tuple[BCurve, ...]]
    """By method."""
    medium: Solvent
    has_own_data: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        if set(self.methods) != set(METHODS):
            raise ValueError("it lacks a method, or has one of a later ionfit")

    @property
    def title(self) -> str:
        return f"Distance of closest approach of {self.salt} in {self.medium}"

    def conclusions(self) -> list[str]:
        """Return whether the methods agree."""
        return [" ".join(self.agreement.sentences)]

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the study assumed, in words."""
        return tuple(map(str, self.assumed))

    @property
    def has_failed(self) -> bool:
        """Whether the user brought data, and they give no distance by any method."""
        return self.has_own_data and all(
            distance.value is None for distance in self.methods.values()
        )

    def rows(self) -> list[StudyRow]:
        """Return a row for each method, piece of an agreement range, estimate and quoted value."""
        rows: list[StudyRow] = [
            {"kind": "fitted", "method": name, **_fitted(distance)}
            for name, distance in self.methods.items()
        ]
        rows += [row for scan in self.diffusion_scans for row in _ranges(scan)]
        for kind, sizes in (("estimate", self.estimates), ("quoted", self.quoted)):
            for name, size in sizes.items():
                ends = {"low_A": size.value, "high_A": size.up_to}
                value = (
                    ends if size.up_to else {"a_A": size.value, "uncertainty_A": size.uncertainty}
                )
                rows.append({"kind": kind, "method": name, **value, "note": size.basis})
        system: StudyRow = {
            "salt": self.salt,
            "solvent": self.solvent,
            "temperature_K": self.temperature,
        }
        return [dict.fromkeys(_COLUMNS) | system | row for row in rows]

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(na_rep="", index=False, escape=True)


@dataclass(frozen=True, eq=False, repr=False)
class Family(Study):
    """The distances of several salts, or of one in several media."""

    KIND, FILES = "closest-approach-family", ClosestApproach.FILES

    version: str
    salts: Annotated[tuple[ClosestApproach, ...], Field(min_length=1)]

    @property
    def title(self) -> str:
        return "Distances of closest approach" + (f" in {self.medium}" if self.medium else "")

    def conclusions(self) -> list[str]:
        """Return for how many salts the methods agree."""
        counts = Counter(study.agreement.verdict for study in self.salts)
        noun = "salt" if len({study.salt for study in self.salts}) == len(self.salts) else "system"
        untested = counts["untested"]
        ending = f"; for {untested} there is too little to compare." if untested else "."
        agreeing = counted(counts["agree"], noun)
        return [f"The methods agree for {agreeing} and disagree for {counts['disagree']}{ending}"]

    @property
    def methods(self) -> list[str]:
        """The methods for which any salt has data."""
        return [x for x in METHODS if any(s.methods[x].status != "no-data" for s in self.salts)]

    @property
    def medium(self) -> str:
        """The solvent and the temperature, if all the salts share them."""
        media = {str(study.medium) for study in self.salts}
        return media.pop() if len(media) == 1 else ""

    @property
    def labels(self) -> list[str]:
        """What tells each study from the others."""
        if self.medium:
            return [study.salt for study in self.salts]
        if len({study.solvent for study in self.salts}) == 1:
            return [f"{x.salt} at {temperature_text(x.temperature)}" for x in self.salts]
        return [f"{study.salt} in {study.medium}" for study in self.salts]

    @property
    def has_failed(self) -> bool:
        """Whether that is so of every salt."""
        return all(study.has_failed for study in self.salts)

    def rows(self) -> list[StudyRow]:
        """Return the rows of each salt in turn."""
        return [row for study in self.salts for row in study.rows()]


@dataclass(frozen=True)
class OtherSalt:
    """A salt of the atlas of which the library has no data."""

    salt: str
    charge_type: str
    estimates: Mapping[str, Size]


@dataclass(frozen=True, eq=False, repr=False)
class Atlas(Family):
    """The studies of the library's salts in water at 25 °C, and estimates for all the others."""

    KIND, FILES = "atlas", FileNames(record="", table="atlas.csv", page="atlas.html")
    LEFT_OUT: ClassVar = {
        "salts": {
            "__all__": {
                "methods": {"__all__": {"fit"}},
                "diffusion_scans": {"__all__": {"distances", "misses_percent"}},
                **dict.fromkeys(("b_curves", "medium", "has_own_data"), True),
            }
        }
    }
    """What only the report of one salt draws."""

    estimated: tuple[OtherSalt, ...] = ()

    @property
    def title(self) -> str:
        return f"Atlas of distances of closest approach in {self.medium}"

    def rows(self) -> list[StudyRow]:
        """Return one row for each salt, with numbers that are the same on every machine."""
        rows = [_atlas_row(study) for study in self.salts]
        for other in self.estimated:
            names = {"salt": other.salt, "charge_type": other.charge_type, "basis": "estimated"}
            note = {"note": other.estimates["pooled"].basis}
            rows.append({**dict.fromkeys(rows[0]), **names, **_sizes(other.estimates), **note})
        return [
            {
                name: float(f"{cell:.{_ATLAS_DIGITS}g}") if isinstance(cell, float) else cell
                for name, cell in row.items()
            }
            for row in rows
        ]


def _sizes(estimates: Mapping[str, Size]) -> StudyRow:
    values: StudyRow = {f"{name}_A": size.value for name, size in estimates.items()}
    return values | {"pooled_uncertainty_A": estimates["pooled"].uncertainty}


def _atlas_row(study: ClosestApproach) -> StudyRow:
    """Return one salt's row of the atlas. Every salt has the same columns."""
    row: StudyRow = {"salt": study.salt, "charge_type": study.charge_type, "basis": "library"}
    row["agreement"] = study.agreement.verdict
    for name, distance in study.methods.items():
        cells = _fitted(distance)
        columns = (x for x in _ATLAS_COLUMNS if name in _WITH_B or not x.startswith("b"))
        row |= {f"{name}_{column}": cells.get(column) for column in columns}
    for index, tolerance in enumerate(TOLERANCES_PERCENT):
        found = str(study.diffusion_scans[0].ranges[index]) if study.diffusion_scans else ""
        row[f"diffusion_within_{tolerance:g}_percent_A"] = found
    row |= _sizes(study.estimates)
    row["quoted_activity_A"] = (
        study.quoted["activity"].value if "activity" in study.quoted else None
    )
    row["note"] = remark(" ".join([*study.conclusions(), *(x.template for x in study.assumed)]))
    return row


def _fitted(distance: Finding) -> StudyRow:
    row: StudyRow = {
        "a_A": distance.value,
        "uncertainty_A": distance.uncertainty,
        "stderr_A": distance.stderr,
        "model": distance.model,
        "data": " + ".join(distance.data),
        "range": distance.range,
        "n_points": distance.n_points,
        "status": distance.status,
        "verdict": distance.verdict,
        "note": distance.cause or warning_codes(distance.cautions, ", "),
        "fitted_range": distance.fitted_range,
    }
    if distance.uncertainty is not None:
        row["uncertainty_is"] = "lower limit" if distance.at_least else "total"
    row["interval_low_A"], row["interval_high_A"] = distance.interval or (None, None)
    row["profile_low_A"], row["profile_high_A"] = distance.profile_interval or (None, None)
    if dilute := distance.dilute_limit:
        row |= {"dilute_limit_A": dilute.median, "dilute_limit_sd_A": dilute.sd}
    if b := distance.companions.get("b"):
        row |= {"b": b.value, "b_uncertainty": b.uncertainty, "b_unit": b.unit}
    return row


def _ranges(scan: DiffusionScan) -> Iterator[StudyRow]:
    for agreement in scan.ranges:
        row: StudyRow = {
            "kind": f"within {agreement.tolerance_percent:g} %",
            "method": f"diffusion, {scan.factor}",
            "b": scan.b,
            "b_unit": None if scan.b is None else "L/mol",
        }
        if not agreement.pieces:
            miss = f"{scan.closest_miss_percent:.2f} % at {scan.closest:.2f} Å"
            note = f"The least miss is {miss}: {scan.closest_limited_by}."
            yield row | {"status": "empty", "note": note}
        for piece in agreement.pieces:
            ends = {"Below": piece.low_limited_by, "Above": piece.high_limited_by}
            yield row | {
                "low_A": piece.low,
                "high_A": piece.high,
                "status": "open" if None in (piece.low, piece.high) else "closed",
                "note": " ".join(f"{end}: {limit}." for end, limit in ends.items() if limit),
            }
