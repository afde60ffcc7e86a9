"""Which rows are refused, which have their band widened, and what is said of them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ionfit.chemistry.constants import Source
from ionfit.chemistry.properties import Property
from ionfit.notices import Notice, caution, note
from ionfit.records import Array, Mask
from ionfit.studies.estimate.activity import Solution
from ionfit.studies.estimate.curves import MOST_STRENGTH, ROUNDING_SLACK
from ionfit.studies.estimate.properties import Working
from ionfit.studies.estimate.reactions import MOST_DOUBT, doubts, supersaturated
from ionfit.wording import grouped, listed

_MOST_ERROR = 0.5  # on the working scale
_WORTH_SAYING, _LEAST_SAID = 0.5, 0.005  # a doubt is named from this share of the error, and size
_MOST_LISTED = 3

_Effect = Literal["refused", "supersaturated", "widened"]


@dataclass(frozen=True)
class _Remark:
    effect: _Effect
    where: str
    cause: Notice
    sources: tuple[Source, ...]


class Guard:
    """Judges each property of a solution, whose first rows are at the concentrations asked for."""

    def __init__(self, solution: Solution, asked: Array, unit: str) -> None:
        self._strength, self._asked, self._unit = solution.strength, asked, unit
        self._doubts = list(doubts(solution))
        self._saturation = list(filter(None, (supersaturated(solution, x) for x in solution.pairs)))
        self._remarks: list[tuple[_Remark, str]] = []
        self._judged = 0

    def applied(self, kind: Property, working: Working) -> Working:
        """Widen the errors by the doubts that the salt's own rows do not settle, or refuse rows."""
        self._judged += 1
        strength, own, none = self._strength, working.own, np.zeros(len(self._strength), bool)
        is_own = own.covers(strength) if own else none
        is_among_own = (
            is_own & (ROUNDING_SLACK * strength >= own.start) if own and own.is_table else none
        )
        sizes = [0 * strength] + [
            np.where((is_among_own if x.is_of_dilution else is_own) | (strength == 0), 0, x.size)
            for x in self._doubts
        ]
        doubt, largest = np.linalg.norm(sizes, axis=0), np.argmax(sizes, axis=0)
        errors = np.hypot(working.errors, added := working.sensitivity * doubt)
        by_doubt = [(largest == i, x.cause, x.sources) for i, x in enumerate(self._doubts, 1)]
        end = f"{working.reach:.3g}" if working.reach > MOST_STRENGTH else ""
        refusals = [
            *((rows & ~is_own, cause, sources) for rows, cause, sources in self._saturation),
            (
                strength > ROUNDING_SLACK * max(MOST_STRENGTH, working.reach),
                caution("beyond-estimates", most=MOST_STRENGTH, reach=end),
                (),
            ),
            *((rows & (doubt > MOST_DOUBT), cause, sources) for rows, cause, sources in by_doubt),
            (~(errors <= _MOST_ERROR), caution("too-uncertain", percent=100 * _MOST_ERROR), ()),
        ]
        is_kept = ~none
        for rows, cause, sources in refusals:
            self._say("refused", kind, rows & is_kept, cause, sources)
            is_kept &= ~rows
        for rows, cause, sources in self._saturation:
            self._say("supersaturated", kind, rows & is_kept, cause, sources)
        is_wider = is_kept & (added > np.maximum(_WORTH_SAYING * errors, _LEAST_SAID))
        for rows, cause, sources in by_doubt:
            self._say("widened", kind, rows & is_wider, cause, sources)
        values, errors = np.where(is_kept, [working.values, errors], np.nan)
        return replace(working, values=values, errors=errors)

    def _say(
        self,
        effect: _Effect,
        kind: Property,
        rows: Mask,
        cause: Notice,
        sources: tuple[Source, ...],
    ) -> None:
        if chosen := [f"{x:g}" for x in np.unique(self._asked[rows[: len(self._asked)]])]:
            ends = f"{len(chosen)} concentrations from {chosen[0]} to {chosen[-1]}"
            where = f"{listed(chosen) if len(chosen) <= _MOST_LISTED else ends} {self._unit}"
            self._remarks.append((_Remark(effect, where, cause, sources), kind.title))

    def sources(self) -> list[Source]:
        """Return those of the constants that the notices quote."""
        return [source for remark, _ in self._remarks for source in remark.sources]

    def notices(self) -> list[Notice]:
        """Say once what holds for several properties at the same concentrations."""
        notices = []
        for remark, found in grouped(self._remarks, lambda pair: pair[0]).items():
            titles, where, cause = [title for _, title in found], remark.where, remark.cause
            is_all = len(titles) == self._judged > 1
            if remark.effect == "refused":
                what = "value" if is_all else listed(titles, word="or")
                notices.append(caution("no-estimate", what=what, where=where, cause=cause))
            elif remark.effect == "widened":
                what = "every property" if is_all else f"the {listed(titles)}"
                notices.append(note("wider-band", what=what, where=where, cause=cause))
            else:
                notices.append(caution("supersaturated", where=where, cause=cause))
        return notices
