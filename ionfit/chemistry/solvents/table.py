"""A user's constants against temperature and composition, interpolated between its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ionfit.chemistry.constants import TEMPERATURE_TOLERANCE, Constant
from ionfit.chemistry.solvents.solvent import (
    CONSTANT_KINDS,
    STANDARD_TEMPERATURE,
    ConstantName,
    Solvent,
    composition_of,
    find_solvent,
    is_same_solvent,
    on_axis,
    share_along,
    shared_axis,
)
from ionfit.chemistry.units import temperature_text
from ionfit.errors import InputError
from ionfit.wording import listed

PERCENT_TOLERANCE = 1e-3
_MOST_RATIO = 1.3
_LIKE_WATER = 0.05


class Point(NamedTuple):
    """One constant in one medium. Without a solvent or a temperature it takes that of the data."""

    solvent: str | None
    temperature: float | None
    constant: Constant


@dataclass(frozen=True)
class ConstantsTable:
    """The logarithm of each constant is a monotone cubic (PCHIP) through its points."""

    name: str
    points: Mapping[ConstantName, tuple[Point, ...]]
    left_out: str = ""
    """The rows that its author rejected, in words."""
    may_lack_solvents: bool = False
    """Whether a solvent of which it says nothing keeps its tabulated constants."""

    @property
    def main_solvent(self) -> str | None:
        """Water, if the table is of mixtures, and its row without cosolvent shows water's value."""
        points = self.points.get("permittivity", ())
        if not any(composition_of(point.solvent or "") for point in points):
            return None
        for point in (point for point in points if point.solvent == "water"):
            water = find_solvent("water", point.temperature or STANDARD_TEMPERATURE)
            known = water.constants.get("permittivity")
            if known and abs(point.constant.value / known.value - 1) < _LIKE_WATER:
                return "water"
        return None

    def at(self, solvent: Solvent) -> dict[ConstantName, Constant]:
        """Return the constants of a solvent at its temperature, which the table must cover."""
        try:
            return {name: self._noted(name, solvent) for name in self.points}
        except InputError as error:
            raise error.at(self.name) from None

    def mentions(self, name: ConstantName, solvent: str) -> bool:
        """Tell whether it gives a constant for a solvent, or for mixtures that hold it."""
        media = {point.solvent for point in self.points[name]}
        if any(medium is None or is_same_solvent(medium, solvent) for medium in media):
            return True
        return shared_axis([*filter(None, media), solvent]) is not None

    def _noted(self, name: ConstantName, solvent: Solvent) -> Constant:
        known = solvent.constants.get(name)
        if self.may_lack_solvents and known and not self.mentions(name, solvent.name):
            notes = known.note, f"{self.name} has none for this solvent"
            return replace(known, note="; ".join(filter(None, notes))) if known.source else known
        constant = _credible(name, self._constant(name, solvent), solvent)
        return replace(constant, note=self._note(name, solvent))

    def _note(self, name: ConstantName, solvent: Solvent) -> str:
        """Return what is taken for granted in using the table, in whole sentences."""
        sentences = [f"{self.name} is read without {self.left_out}."] if self.left_out else []
        if any(point.temperature is None for point in self.points[name]):
            sentences.append(
                f"{self.name} names no temperature, so its constants are taken to hold at "
                f"{temperature_text(solvent.temperature)}."
            )
        return " ".join(sentences)

    def _constant(self, name: ConstantName, solvent: Solvent) -> Constant:
        by_solvent: dict[str | None, dict[float | None, Constant]] = {}
        for point in self.points[name]:
            by_solvent.setdefault(point.solvent, {})[point.temperature] = point.constant

        def at_temperature(known: Mapping[float | None, Constant]) -> Constant:
            dated = {kelvins: x for kelvins, x in known.items() if kelvins}
            if not dated:
                return known[None]
            found = interpolated(dated, solvent.temperature, TEMPERATURE_TOLERANCE)
            return found or _uncovered(
                name, solvent, f"at {temperature_text(min(dated), max(dated))}"
            )

        for medium, known in by_solvent.items():
            if medium is None or is_same_solvent(medium, solvent.name):
                return at_temperature(known)
        media = list(filter(None, by_solvent))
        axis = shared_axis(media)
        wanted = str((axis and on_axis(axis, solvent.name)) or solvent.name)
        if axis := shared_axis([*media, wanted]):
            along = {share_along(axis, x): at_temperature(by_solvent[x]) for x in media}
            if found := interpolated(along, share_along(axis, wanted), PERCENT_TOLERANCE):
                return found
            return _uncovered(
                name,
                solvent,
                f"from {min(along):g} to {max(along):g} {axis.basis} % {axis.cosolvent}",
            )
        cure = "If its cosolvent is not added to water, say to what in a line '# solvent: NAME'."
        is_aqueous = any((x := composition_of(each)) and x.main == "water" for each in media)
        return _uncovered(name, solvent, f"for {listed(media, 3)}", cure if is_aqueous else "")


def interpolated(
    known: Mapping[float, Constant], at: float, tolerance: float = 0
) -> Constant | None:
    """Return a constant between some known ones; None beyond them."""
    from scipy.interpolate import PchipInterpolator

    places = sorted(known)
    if abs((nearest := min(places, key=lambda place: abs(place - at))) - at) <= tolerance:
        return known[nearest]
    if not places[0] < at < places[-1]:
        return None
    logs = PchipInterpolator(places, np.log([known[place].value for place in places]))
    return Constant(float(np.exp(logs(at))), uncertainty=known[nearest].uncertainty)


def _credible(name: ConstantName, given: Constant, solvent: Solvent) -> Constant:
    """Refuse a value that can only be another solvent's."""
    known = solvent.constants.get(name)
    if known and known.source and not 1 / _MOST_RATIO < given.value / known.value < _MOST_RATIO:
        raise InputError(
            f"it would give {solvent} a {CONSTANT_KINDS[name].title} of {given.value:.4g}, where "
            f"the tables have {known.value:.4g}.",
            advice="Check that it is a table of this solvent, and its units.",
        )
    return given


def _uncovered(name: ConstantName, solvent: Solvent, reach: str, cure: str = "") -> Constant:
    raise InputError(
        f"it gives the {CONSTANT_KINDS[name].title} only {reach}, and not for {solvent}.",
        advice=f"Add rows that cover the data: constants are not extrapolated. {cure}".strip(),
    )
