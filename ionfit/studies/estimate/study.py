"""From what a user asks for to the estimates, with the rows that must be refused."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.constants import TEMPERATURE_TOLERANCE, merged_sources
from ionfit.chemistry.properties import PREDICTED, Property, find_property
from ionfit.chemistry.solutes.ions import tabulated_ions
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import STANDARD_TEMPERATURE, solvent_name
from ionfit.chemistry.species import species_choices, with_species
from ionfit.chemistry.units import parse_temperature
from ionfit.errors import InputError
from ionfit.fitting.predict.request import Points
from ionfit.fitting.records import NORMAL_COVERAGE
from ionfit.notices import Notice, caution, note
from ionfit.studies.estimate.activity import Solution, activity_of
from ionfit.studies.estimate.guard import Guard
from ionfit.studies.estimate.properties import METHODS, Working, obstacle
from ionfit.studies.estimate.records import Band, Basis, Estimates, PropertyEstimate
from ionfit.studies.estimate.tables import PROTON, Learnt, by_salt, shipped, water
from ionfit.studies.estimate.transport import with_densities
from ionfit.version import __version__
from ionfit.wording import grouped, listed

_KINDS = {name: PREDICTED[name] for name in METHODS}
_USUAL_PROPERTIES = [name for name in METHODS if name != "molar-conductivity"]
_USUAL_MOLALITIES = (0.01, 0.1, 0.5, 1.0)
_CURVE = np.linspace(0.02, 1, 50) ** 2
_FAR_MOLALITY = 100.0  # mol/kg; no table comes near it


def estimate(
    salt: str,
    conc: Any = None,
    unit: str | None = None,
    *,
    property: str | None = None,
    ratio: Any = None,
    species: str | None = None,
    solvent: str | None = None,
    temperature: Any = None,
) -> Estimates:
    """Give the properties of a salt or a mixture in water at 25 °C, with no data of yours.

    Parameters
    ----------
    salt
        A formula or a name, or a mixture such as "NaCl+KCl".
    conc, unit
        One concentration or several, and their unit. The default is 0.01 to 1 mol/kg.
    property
        One of "activity", "osmotic", "water-activity", "thermodynamic-factor", "conductivity",
        "transference" and "diffusion", which are the default, or "molar-conductivity".
    ratio, species
        For a mixture, as in `predict`.
    solvent, temperature
        Any but water and 25 °C is refused.

    Returns
    -------
    Estimates
        `properties["activity"]` has `values`, `uncertainty` and `basis`. A row that would not be
        safe is NaN, and `warnings` says why. If no row is safe, that is an `InputError`.
    """
    _check_medium(solvent, temperature)
    if conc is None and unit is None:
        conc, unit = _USUAL_MOLALITIES, "mol/kg"
    if conc is None or unit is None:
        raise InputError("Give both <<conc>> and <<unit>>, as <<conc=0.1,0.5>> <<unit=mol/kg>>.")
    return estimate_at(salt, Points(property, conc, unit, species, ratio), shipped())


def _check_medium(solvent: str | None, temperature: Any) -> None:
    advice = "For another medium, fit data of your own and predict from the fit."
    if solvent is not None and solvent_name(str(solvent)) != "water":
        raise InputError("Estimates are for water only.", advice=advice, about="solvent")
    kelvins = STANDARD_TEMPERATURE if temperature is None else parse_temperature(temperature)
    if abs(kelvins - STANDARD_TEMPERATURE) > TEMPERATURE_TOLERANCE and kelvins != 298:
        raise InputError("Estimates are for 25 °C only.", advice=advice, about="temperature")


def _system(formula: str) -> Conditions:
    system = Conditions.of(parse_salts(formula, can_define=False), water(), {"molality": []})
    if strange := [str(ion) for ion in system.ions if ion not in tabulated_ions()]:
        raise InputError(
            f"There is no estimate for {formula}: the tables know nothing of {listed(strange)} in "
            "water."
        )
    return system


def _wanted(points: Points, system: Conditions) -> list[Property]:
    """Return the properties, each of the species that was named if it can be, else of the first."""
    names = _USUAL_PROPERTIES if points.property is None else [points.property]
    kinds, errors = [], []
    for kind in (find_property(name, _KINDS) for name in names):
        owner = replace(kind, belongs_to="salt") if kind.name == "thermodynamic-factor" else kind
        first = next(iter(species_choices(owner, system)), None)
        try:
            kinds.append(with_species(owner, system, points.species or first))
        except InputError as error:
            errors.append(error)
            kinds.append(kind.of(first))
    if len(errors) == len(kinds):
        raise errors[0]
    return kinds


@np.errstate(all="ignore")
def estimate_at(formula: str, points: Points, learnt: Learnt) -> Estimates:
    """Estimate with some table of what other salts teach."""
    tabulated = _system(formula)
    system, asked = with_densities(tabulated, learnt), points.concentrations()
    kinds, along = _wanted(points, system), asked.max() * _CURVE
    conditions = replace(points, conc=np.hstack([asked, along])).of_solution(system)
    if not all(shares := conditions.shares[:, 0]):
        raise InputError("Each salt of a mixture needs a share above zero.", about="ratio")
    amounts = {ion: float(conditions.ion_amount(ion)[0]) for ion in conditions.ions}
    molality = np.minimum(conditions.concentration("molality"), _FAR_MOLALITY)
    solution = Solution(amounts, molality, learnt)
    guard, parts, impossible = Guard(solution, asked, str(points.unit)), {}, {}
    for kind in kinds:
        if cause := obstacle(solution, kind):
            impossible[kind.title] = cause
            working = Working(values=np.nan * molality, errors=np.nan * molality)
        else:
            working = guard.applied(kind, METHODS[kind.name](solution, conditions, kind))
        parts[kind.name] = _part(kind, working, solution, len(asked))
    lacking = [
        caution("no-estimate", what=listed(titles, word="or"), where="", cause=cause)
        for cause, titles in grouped(impossible, impossible.get).items()
    ]
    if not any(part.basis for part in parts.values()):
        raise InputError(
            f"There is no safe estimate for {system.formula}.", guard.notices() or lacking
        )

    sources = [source for part in parts.values() for source in part.sources]
    whole = Estimates(
        version=__version__,
        salt=system.formula,
        ratio=" : ".join(f"{share:.3g}" for share in shares) if len(shares) > 1 else None,
        concentration=asked,
        concentration_unit=str(points.unit),
        properties=parts,
        warnings=(*guard.notices(), *lacking, *_on_trust(tabulated, conditions, solution, parts)),
        sources=tuple(merged_sources([*sources, *guard.sources()])),
        curve_concentration=along,
    )
    if points.property is None:
        return whole
    ((name, part),) = parts.items()
    repeated = ("unit", "values", "uncertainty", "lower", "upper", "basis")
    return replace(whole, property=name, **{key: getattr(part, key) for key in repeated})


def _part(kind: Property, working: Working, solution: Solution, count: int) -> PropertyEstimate:
    """Return a property in its own unit. The rows after `count` are those of the curve."""
    values, half_width = working.shown(working.values), NORMAL_COVERAGE * working.errors
    uncertainty = working.errors * (1 if working.factor is None else values)
    lower, upper = (working.shown(working.values + x) for x in (-half_width, half_width))
    columns = np.array([values, uncertainty, lower, upper])
    is_own = working.own.covers(solution.strength) if working.own else np.zeros(count, bool)
    bases: tuple[Basis | None, ...] = tuple(
        None if np.isnan(value) else "library" if own else "estimated"
        for value, own in zip(values[:count], is_own, strict=False)
    )
    is_estimated = "estimated" in bases
    return PropertyEstimate(
        *columns[:, :count],
        unit=kind.unit,
        species=kind.species,
        basis="estimated" if is_estimated else "library" if any(bases) else None,
        row_basis=bases,
        sources=working.sources if any(bases) else (),
        salts=working.salts if is_estimated else (),
        curve=Band(*columns[:, count:]),
    )


def _on_trust(
    tabulated: Conditions,
    conditions: Conditions,
    solution: Solution,
    parts: Mapping[str, PropertyEstimate],
) -> Iterator[Notice]:
    """Yield what was taken on trust, since the tables lack it."""
    salts = (pair for pair in solution.pairs if not pair.cation.is_same(PROTON))
    unmeasured = (str(pair) for pair in salts if not activity_of(pair, solution.learnt).own)
    if unknown := [name for name in unmeasured if name not in by_salt("solubilities")]:
        yield caution("solubility-unknown", salts=unknown)
    curves = zip(tabulated.salts, tabulated.density_curves, strict=True)
    lacking = [str(salt) for salt, curve in curves if curve is None]
    has_conductivity = "conductivity" in parts and parts["conductivity"].basis
    if lacking and (conditions.needs_density("molality") or has_conductivity):
        yield note("density-from-ions", salts=lacking)
