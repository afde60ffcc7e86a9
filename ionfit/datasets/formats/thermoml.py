"""ThermoML, the IUPAC format of NIST's archive, through thermoml-io."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ionfit.chemistry.salts import Salt, tabulated_salts
from ionfit.chemistry.solvents import solvent_name, tabulated_names
from ionfit.datasets.cells import Exact
from ionfit.datasets.description import Description
from ionfit.datasets.table import Table
from ionfit.errors import InputError, counted, needs_extra

_PROPERTIES = {
    "Mean ionic activity coefficient": "activity coefficient",
    "Osmotic coefficient": "osmotic coefficient",
    "Electrical conductivity, S/m": "conductivity (S/m)",
    "Molar conductivity, S*m2/mol": "molar conductivity (S m2/mol)",
    "Binary diffusion coefficient, m2/s": "diffusion coefficient (m2/s)",
    "Surface tension liquid-gas, N/m": "surface tension (N/m)",
}
_AMOUNTS = {
    "Molality, mol/kg": "molality (mol/kg)",
    "Amount concentration (molarity), mol/dm3": "molarity (mol/L)",
    "Mass fraction": "mass fraction",
    "Mole fraction": "mole fraction",
}
_TEMPERATURE, _PRESSURE, _FREQUENCY = "Temperature, K", "Pressure, kPa", "Frequency, MHz"
_HIGHEST_PRESSURE = 200  # kPa; the solvents' constants are those at one atmosphere
_HIGHEST_FREQUENCY = 1  # MHz


class _Unsupported(Exception):
    """Says why one property of one block cannot be fitted."""


def thermoml_tables(name: str, content: bytes, given: Description) -> tuple[list[Table], list[str]]:
    """Return a table for each property that ionfit can fit, and a sentence on each of the rest."""
    try:
        import thermoml_io
    except ImportError:
        raise needs_extra(f"{name}: reading ThermoML", "thermoml") from None
    try:
        document = thermoml_io.parse_thermoml(content)
    except thermoml_io.ThermoMLError as error:
        raise InputError(
            f"{name}: this is not valid ThermoML. {error} Export its table as CSV instead."
        ) from None
    compounds = {each.local_id: each for each in document.compounds}
    tables, skipped = [], defaultdict[str, Counter[str]](Counter)
    for block in document.datasets:
        own = [compounds[key] for key in block.component_ids]
        for measured in block.properties:
            if measured.name not in _PROPERTIES:
                skipped["ionfit does not fit these properties"][measured.name] += len(block.points)
                continue
            try:
                tables.append(_table(name, document.citation, block, measured, own, given))
            except _Unsupported as cause:
                system = " + ".join(map(_title, own))
                skipped[str(cause)][f"{measured.name} of {system}"] += len(block.points)
    remarks = [
        f"Not read, as {cause}: "
        + "; ".join(f"{what} ({counted(count, 'point')})" for what, count in counts.items())
        + "."
        for cause, counts in skipped.items()
    ]
    if document.reaction_dataset_count:
        remarks.append(
            f"Not read: {counted(document.reaction_dataset_count, 'block')} on reactions."
        )
    return tables, remarks


def _table(
    name: str,
    citation: Any,
    block: Any,
    measured: Any,
    compounds: Sequence[Any],
    given: Description,
) -> Table:
    if measured.presentation not in (None, "Direct value, X") or measured.phase not in (
        None,
        "Liquid",
        "Solution",
    ):
        raise _Unsupported("it is not the plain value in a liquid")
    if (
        "activity" in measured.name
        and "molality" not in (measured.standard_state or "molality").lower()
    ):
        raise _Unsupported("its standard state is not the molal one")
    solute, salt, solvent = _system(compounds, given)
    states = [*block.variables, *block.constraints]
    amounts = [
        each for each in states if each.name in _AMOUNTS and each.component_id == solute.local_id
    ]
    others = {each.name for each in states if each not in amounts} - {
        _TEMPERATURE,
        _PRESSURE,
        _FREQUENCY,
    }
    if len(amounts) != 1 or others or all(each.name != _TEMPERATURE for each in states):
        raise _Unsupported(
            "it is not given against the temperature and the salt's concentration alone"
        )

    rows, places, is_halved = [], [], False
    for number, (state, value) in enumerate(_points(block, measured), start=1):
        if (
            state.get(_PRESSURE, 0) > _HIGHEST_PRESSURE
            or state.get(_FREQUENCY, 0) > _HIGHEST_FREQUENCY
        ):
            continue
        error, is_assumed = _standard_uncertainty(value.uncertainties)
        is_halved |= is_assumed
        numbers = state.get(amounts[0].name), state.get(_TEMPERATURE), value.value, error
        rows.append(tuple("" if each is None else Exact(each) for each in numbers))
        places.append(f"point {block.number}.{number}")
    if not rows:
        raise _Unsupported("it is at a high pressure or frequency")
    remarks = ["Uncertainties at 95 % are halved, to give standard ones."] * is_halved
    if left_out := sum(1 for _ in _points(block, measured)) - len(rows):
        remarks.append(f"Not read: {counted(left_out, 'point')} at a high pressure or frequency.")
    headers: tuple[str, ...] = (
        _AMOUNTS[amounts[0].name],
        "temperature (K)",
        _PROPERTIES[measured.name],
        "uncertainty",
    )
    if not all(row[-1] for row in rows):
        remarks += ["Only some points state an uncertainty; none is used."] * any(
            row[-1] for row in rows
        )
        headers, rows = headers[:-1], [row[:-1] for row in rows]
    said = {"salt": [str(salt)], "solvent": [solvent], "source": [_cited(citation)]}
    return Table(
        name, headers, tuple(zip(*rows, strict=True)), tuple(places), said, remarks=tuple(remarks)
    )


def _points(block: Any, measured: Any) -> Iterator[tuple[Mapping[str, Any], Any]]:
    """Yield the state of each point that has the property, and its value."""
    names = {each.number: each.name for each in block.variables}
    fixed = {each.name: each.value for each in block.constraints}
    for point in block.points:
        state = fixed | {names[each.number]: each.value for each in point.variable_values}
        yield from (
            (state, each) for each in point.property_values if each.number == measured.number
        )


def _standard_uncertainty(stated: Sequence[Any]) -> tuple[float | None, bool]:
    """Return the first that can be had, and whether a coverage factor of 2 was assumed."""
    for each in sorted(stated, key=lambda each: each.kind != "combined"):
        if each.standard_value:
            return float(each.standard_value), False
        if each.expanded_value and (each.coverage_factor or each.confidence_level == 95):
            return float(
                each.expanded_value / (each.coverage_factor or 2)
            ), not each.coverage_factor
    return None, False


def _system(compounds: Sequence[Any], given: Description) -> tuple[Any, Salt, str]:
    """Return the compound that is the salt, the salt, and the solvent's name."""
    if len(compounds) != 2:
        raise _Unsupported("it is not one salt in one solvent")
    candidates = given.salts() if given.salt and given.ions else ()
    for solute, solvent in (compounds, compounds[::-1]):
        if _is_solvent(solute):
            continue
        if salt := _salt_of(solute.formula or "", candidates):
            return solute, salt, solvent_name(_title(solvent))
    raise _Unsupported(
        "neither compound is a salt of known ions (--salt, with --ion and its molar_mass, "
        "defines one)"
    )


def _is_solvent(compound: Any) -> bool:
    return solvent_name(_title(compound)) in ("water", *tabulated_names())


def _salt_of(formula: str, defined: Sequence[Salt]) -> Salt | None:
    """Find a salt of the tables by its elements, or one of the user's by its molar mass."""
    from molmass import Formula

    try:
        written = Formula(formula, parse_oligos=False)
        hill, mass = written.formula, written.mass
    except ValueError:
        return None
    for salt in (*defined, *tabulated_salts()):
        is_near = all(ion.molar_mass for ion in salt.ions) and math.isclose(
            salt.molar_mass, mass, rel_tol=2e-3
        )
        if is_near and (salt in defined or Formula(str(salt), parse_oligos=False).formula == hill):
            return salt
    return None


def _title(compound: Any) -> str:
    return next(iter(compound.common_names), None) or compound.iupac_name or compound.formula or "?"


def _cited(citation: Any) -> str:
    parts = "; ".join(citation.authors), citation.title, citation.publication_name, citation.year
    return (
        ", ".join(str(each) for each in (*parts, citation.doi and f"doi:{citation.doi}") if each)
        or "ThermoML"
    )
