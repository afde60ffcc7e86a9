"""The concentrations and the state of a series, in ionfit's units."""

from collections.abc import Sequence

import numpy as np

from ionfit.chemistry.concentration_units import concentration_spelling
from ionfit.chemistry.conditions import Conditions
from ionfit.chemistry.properties import TRACER_DIFFUSION
from ionfit.chemistry.solutes.salts import Salt, find_formula
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS
from ionfit.datasets.description import Description
from ionfit.datasets.headers.header import Header
from ionfit.datasets.reader.series import Series
from ionfit.datasets.reader.spare_columns import may_divide, rises_with
from ionfit.datasets.reader.times import times_of
from ionfit.errors import InputError
from ionfit.records import Array


def conditions_of(series: Series, description: Description) -> Conditions:
    """Return the state of the rows."""
    table = series.columns.table
    with table.named_in_errors(table.places[series.rows[0]] if series.salt else ""):
        salts = description.salts() if series.amounts else ()
    if salts:
        state = _concentrations(series, salts) | _fluid_state(series) | times_of(series)
        return Conditions.of(salts, description.medium(), state)
    temperatures = series.temperatures
    if temperatures is None:
        temperatures = np.full(len(series.rows), description.medium().temperature)
    state = {"temperature": temperatures, **_fluid_state(series)}
    with table.named_in_errors():
        return description.sweep(state)


def _concentrations(series: Series, salts: tuple[Salt, ...]) -> dict[str, Array]:
    """Return the scales in the table's order, and the shares of a mixture's salts."""
    columns, rows, headers = series.columns, series.rows, series.layout.amounts
    for other in headers:
        columns.check(other)
    scales = list(dict.fromkeys(header.role for header in headers))
    state: dict[str, Array] = {}
    shares = np.full((len(salts), len(rows)), np.nan)
    for scale in scales:
        own_headers = [_header_of(series, scale, salt, salts) for salt in salts]
        for header in headers:
            is_numbered = header.role == scale and header.salt_column is not None
            if is_numbered and header not in own_headers:
                is_there = columns.numbers(header, rows, allow_gaps=True).values > 0
                columns.refuse(header, rows, is_there, "its salt is not named in that row")
        pairs = zip(own_headers, salts, strict=True)
        amounts = np.array([_amount(series, *pair, len(scales) > 1) for pair in pairs])
        state[scale] = amounts.sum(axis=0)
        if scale.endswith("fraction"):
            cause = "a fraction cannot exceed 1" + (
                "" if own_headers[0].unit else "; if it is per cent, say so with <<unit>>"
            )
            columns.refuse(own_headers[0], rows, state[scale] > 1, cause)
        if scale == "mass fraction" and len(salts) > 1:
            amounts /= [[salt.molar_mass] for salt in salts]
        amounts[:, amounts.sum(axis=0) == 0] = 1  # the pure solvent has no salt ratio
        shares = np.where(np.isnan(shares), amounts / amounts.sum(axis=0), shares)
    columns.refuse(headers[0], rows, np.isnan(shares[0]), "every row needs a concentration")
    state = {scale: column for scale, column in state.items() if not np.isnan(column).all()}
    if len(salts) > 1:
        return state | {f"share {salt}": share for salt, share in zip(salts, shares, strict=True)}
    first, *others = (next(x for x in headers if x.role == scale) for scale in state)
    for other in others:
        if not rises_with(state[other.role], state[first.role]):
            doubt = (
                f"{columns.title(other)} does not rise with {columns.title(first)}, so they are "
                "not both the salt's concentration."
            )
            raise columns.table.error(may_divide(columns, other, doubt))
    return state


def _fluid_state(series: Series) -> dict[str, Array]:
    columns, rows = series.columns, series.rows
    state: dict[str, Array] = {}
    for name in ("density", "viscosity"):
        header = (
            series.layout.value if series.layout.value.role == name else series.layout.other(name)
        )
        if header and not (header.is_guess and header.fault):
            state[name] = columns.numbers(header, rows).values * header.power * header.factor
            low, high = CONSTANT_KINDS[name].plausible
            if series.layout.value.role == TRACER_DIFFUSION.name:  # the solvent may be a gas
                low = np.finfo(float).tiny
            is_absurd = (state[name] < low) | (state[name] > high)
            columns.refuse(header, rows, is_absurd, f"no fluid has that {name}; check the unit")
    return state


def unit_of_the_data(series: Series, conditions: Conditions) -> str | None:
    """Return the unit of a bare limit: that of the cells, if they are plain amounts."""
    headers = [header for header in series.layout.amounts if header.role == conditions.own_scale]
    sizes = {header.size for header in headers}
    if any((series.columns.row_scales(header, series.rows) != 1).any() for header in headers):
        return None
    if len(sizes) != 1 or any(header.function or header.basis or header.ion for header in headers):
        return None
    return concentration_spelling(headers[0].role, sizes.pop())


def _header_of(series: Series, scale: str, salt: Salt, salts: Sequence[Salt]) -> Header:
    def is_of_salt(header: Header) -> bool:
        if header.salt_column is not None:
            cells = series.columns.table.columns[header.salt_column]
            names = {cells[row] for row in series.rows.tolist()}
            return {find_formula(name, salt.ions) for name in names} == {str(salt)}
        if header.ion:
            return header.ion.is_same(salt.cation)
        return header.salt == str(salt) if header.salt else len(salts) == 1

    for header in series.layout.amounts:
        if header.role == scale and is_of_salt(header):
            return header
    columns = series.columns
    raise columns.table.error(
        f"{'+'.join(map(str, salts))} needs a {scale} column for each salt, such as '{scale} "
        f"{salt} (…)'. Add them, or give <<column={columns.key(series.layout.value)}=ignore>>."
    )


def _amount(series: Series, header: Header, salt: Salt, allow_gaps: bool) -> Array:
    """Return one salt's concentration in each row, in moles of salt."""
    columns, rows = series.columns, series.rows
    written = columns.numbers(header, rows, allow_gaps=allow_gaps).values
    columns.refuse(header, rows, written < 0, "a concentration cannot be negative")
    if header.is_of_solvent:
        fraction = written * header.power * header.factor
        columns.refuse(header, rows, fraction > 1, "a fraction cannot exceed 1")
        return np.round(1 - fraction, 14)  # without the noise of the subtraction
    if header.function:
        amount = (written * header.power) ** 2 * header.factor
    else:
        amount = written * header.size
    with columns.table.named_in_errors():
        is_of_ions = header.ion and header.basis != "equivalent"
        if header.ion and (header.basis == "gram" or header.role == "mass fraction"):
            raise InputError(f"{columns.title(header)} weighs an ion. Give its amount in moles.")
        return amount * salt.per_count(header.basis) / (salt.counts[0] if is_of_ions else 1)
