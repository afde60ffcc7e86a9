"""Which columns go together: each value column with its concentrations, uncertainty and state.

One table may hold many: a column or a pair of columns for each salt, several properties side by
side, or rows that differ in their salt, solvent or temperature.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, product

from ionfit.chemistry.properties import (
    MEASURED,
    PROPERTIES,
    SELF_DIFFUSION,
    SURFACE_TENSION,
    TRACER_DIFFUSION,
)
from ionfit.chemistry.units import plain_text
from ionfit.datasets.headers.coverage import STANDARD
from ionfit.datasets.headers.header import Header, read_unit
from ionfit.datasets.headers.vocabulary import (
    AMOUNT,
    AMOUNTS,
    COMPENSATED,
    CONFIDENCE,
    COVERAGE,
    DIFFUSIONS,
    IRRELEVANT,
    LABELS,
    MEAN,
    NUMBERED_SALT,
    QUANTITIES,
    REFERENCE_SALT,
    SYSTEM,
    UNITS,
    VALUES,
)
from ionfit.datasets.reader.columns import Columns
from ionfit.datasets.reader.missing_columns import missing_column, no_values
from ionfit.datasets.tables.grid import MOST_COLUMNS
from ionfit.errors import InputError

_STATES = (
    "density",
    "viscosity",
    "blank",
    "temperature",
    "salt",
    "solvent",
    "source",
    "flag",
    REFERENCE_SALT,
)


@dataclass(frozen=True)
class Layout:
    """The columns of one measured quantity."""

    value: Header
    amounts: tuple[Header, ...]
    """Empty for a tracer or a pure liquid."""
    others: tuple[Header, ...]
    """The columns of state and labels that go with it, one for each role."""
    uncertainty: Header | None = None
    amount_uncertainty: Header | None = None
    has_gaps: bool = False
    """Whether its cells may be empty, because other quantities share its rows."""
    panel: range = range(MOST_COLUMNS)
    """The columns that no empty one sets apart from it."""
    block_number: int = 0
    block_count: int = 1
    """Of the blocks in its panel."""

    @property
    def headers(self) -> list[Header]:
        """Every column that it uses."""
        return [
            self.value,
            *self.amounts,
            *self.others,
            *filter(None, (self.uncertainty, self.amount_uncertainty)),
        ]

    def other(self, role: str) -> Header | None:
        """Return its column of a state or a label."""
        return next((e for e in self.others if e.role == role and not e.is_of_solvent), None)


@dataclass(frozen=True)
class _Block:
    """Columns of concentrations, and the values beside them."""

    amounts: list[Header]
    values: list[Header]
    panel: range
    """The columns between the empty ones that set it apart; else all of the table's."""

    @property
    def span(self) -> tuple[int, int]:
        """Its first and its last column."""
        indices = [header.index for header in (*self.amounts, *self.values)]
        return min(indices), max(indices)


def find_layouts(
    columns: Columns, roles: Sequence[str] = tuple(PROPERTIES), *, is_pure: bool = False
) -> list[Layout]:
    """Return the layout of each column that has one of these roles.

    All need a concentration, unless they are of a tracer or of a liquid that `is_pure`.
    """
    found = columns.find(*AMOUNTS)
    values = _usable(columns, [x for x in columns.find(*roles) if not x.is_of_solvent])
    # A solvent's fraction gives the salt's only where nothing else does.
    amounts = _usable(columns, [header for header in found if not header.is_of_solvent] or found)
    if not amounts:
        return _sweeps(columns, values, roles, is_pure=is_pure)
    if not values:
        error = no_values(columns, roles)
        has_densities = any(not header.is_of_solvent for header in columns.find("density"))
        hint = "To fit the densities, give <<property=molar-volume>>." if has_densities else ""
        raise InputError(
            error.text, advice=f"{error.text.advice} {hint}".strip(), answers=error.answers
        )
    # In a salt solution, a tracer is one of the salt's own ions.
    values = [
        replace(x, role=SELF_DIFFUSION.name) if x.role == TRACER_DIFFUSION.name else x
        for x in values
    ]
    layouts = []
    blocks = list(_blocks(columns, amounts, values))
    for block in blocks:
        peers = [other for other in blocks if other.panel == block.panel]
        for value in _one_of_each(columns, block.values):
            serving = _serving(columns, value, block.amounts)
            others = _states(columns, value, block, roles, len(block.values) < len(values))
            place = block.panel, peers.index(block), len(peers)
            layouts.append(Layout(value, serving, others, None, None, len(values) > 1, *place))
    return _with_uncertainties(columns, layouts)


def _sweeps(
    columns: Columns, values: Sequence[Header], roles: Sequence[str], *, is_pure: bool
) -> list[Layout]:
    """Return the layouts of a table that has no concentration."""
    may_sweep = [TRACER_DIFFUSION.name]
    if columns.find("temperature"):
        may_sweep += roles if is_pure else [SURFACE_TENSION.name]
    if not (headers := [header for header in values if header.role in may_sweep]):
        if is_pure:
            raise missing_column(columns, "the pure liquid's temperature", "temperature (K)")
        error = missing_column(
            columns, "a concentration, against which the fit is made", "molality (mol/kg)"
        )
        is_diffusion = any(header.role in DIFFUSIONS for header in values)
        hint = " For a molecule in a pure solvent, give <<tracer>>." if is_diffusion else ""
        raise InputError(error.text, advice=error.text.advice + hint, answers=error.answers)
    layouts = []
    for value in _one_of_each(columns, headers):
        block = _Block([], [value], range(len(columns.table.headers)))
        others = _states(columns, value, block, roles, len(headers) > 1)
        # A tracer's fluid is the solvent.
        others = tuple(replace(x, basis="") if x.is_of_solvent else x for x in others)
        layouts.append(Layout(value, (), others, has_gaps=len(headers) > 1))
    return _with_uncertainties(columns, layouts)


def _usable(columns: Columns, headers: list[Header]) -> list[Header]:
    """Drop empty columns, and lone letters without a unit, unless there is nothing else."""
    filled = [header for header in headers if any(columns.cells(header))] or headers
    return [header for header in filled if not header.is_guess] or filled


def _one_of_each(columns: Columns, values: Sequence[Header]) -> Iterator[Header]:
    """Of one quantity in several forms, such as γ and ln γ, yield the plainest of each run."""
    alike: dict[object, list[Header]] = {}
    for header in values:
        subject = header.role, header.salt, header.ion, header.solvent, header.temperature
        alike.setdefault(subject, []).append(header)
    for headers in alike.values():
        runs = dict.fromkeys(header.run for header in headers if header.run)
        if len(runs) < 2:
            yield _preferred(columns, headers)
            continue
        own_headers = [
            _preferred(columns, [header for header in headers if header.run == run]) for run in runs
        ]
        # Their mean is no further measurement. Any other column of the kind may be one.
        _preferred(
            columns, [own_headers[0], *(e for e in headers if not (e.run or MEAN.search(e.text)))]
        )
        yield from own_headers


def _preferred(columns: Columns, headers: Sequence[Header]) -> Header:
    def rank(header: Header) -> tuple[object, ...]:
        basis = {"molal": 0, "": 1, COMPENSATED: 3}.get(header.basis, 2)
        return bool(header.fault), basis, bool(header.function)

    first, *rest = sorted(headers, key=rank)
    same = [x for x in rest if rank(x) == rank(first) and x.function == first.function]
    # In two units a quantity is the same measurement; in one, it is two that may differ.
    rivals = [
        e
        for e in same
        if (e.factor, e.power, e.basis) == (first.factor, first.power, first.basis)
        and columns.cells(e) != columns.cells(first)
    ]
    if rivals and not first.fault:
        cure = "Say what each holds with <<column=HEADER=NAME (UNIT)>>, and name any salt there."
        if first.role in VALUES:
            cure = (
                f"Set one aside with <<column={rivals[0].index + 1}=ignore>>, or name the salt of "
                "each. For replicates, add such as 'run 2' to each header, in the file or by "
                "<<column>>."
            )
        raise columns.table.error(
            f"two columns hold the {first.role}: {columns.title(first)} "
            f"and {columns.title(rivals[0])}. {cure}"
        )
    return first


def _serving(columns: Columns, value: Header, amounts: Sequence[Header]) -> tuple[Header, ...]:
    """Return the concentrations of a value: one for each scale and salt."""
    own_headers = [header for header in amounts if header.salt == value.salt and value.salt]
    # An osmotic coefficient of one salt beside another's molality is an isopiestic pair.
    if own_headers and not (
        value.role in PROPERTIES and PROPERTIES[value.role].belongs_to == "salt"
    ):
        amounts = own_headers
    amounts = [header for header in amounts if header.run == value.run and value.run] or amounts
    alike: dict[object, list[Header]] = {}
    for header in amounts:
        # A column that names no salt is a rival of one that does: it may be a second solute's.
        named = (e for e in amounts if e.role == header.role and e.salt and not header.ion)
        salt = header.salt or next((e.salt for e in named), "")
        key = header.role, salt, header.salt_column, header.ion, header.solvent
        alike.setdefault(key, []).append(header)
    return tuple(_preferred(columns, headers) for headers in alike.values())


def _states(
    columns: Columns, value: Header, block: _Block, roles: Sequence[str], is_one_of_several: bool
) -> tuple[Header, ...]:
    """Return the columns of state and the labels that go with a value."""
    others: list[Header] = []
    probes = ["time"] if value.role == SELF_DIFFUSION.name else []
    for role, is_of_solvent in product((*_STATES, "permittivity", *probes), (False, True)):
        found = [header for header in columns.find(role) if header.is_of_solvent == is_of_solvent]
        found = [header for header in found if header.salt in ("", value.salt) or not value.salt]
        found = [header for header in found if header.salt == value.salt] or found
        found = [header for header in found if header.run == value.run and value.run] or found
        found = [header for header in found if not header.is_guess] or found
        found = [header for header in found if header.text.lower() == "formula"] or found
        if found and is_one_of_several:
            found = _nearest(columns, found, value, block)
        if found and (is_of_solvent or role not in roles):
            # Several columns may name a mixed solvent together.
            others += found if role == "solvent" else [_preferred(columns, found)]
    return (*others, *columns.find(NUMBERED_SALT, UNITS, QUANTITIES, COVERAGE, CONFIDENCE))


def _nearest(columns: Columns, found: list[Header], value: Header, block: _Block) -> list[Header]:
    """Of some columns of one state, return the block's own, or the one that all blocks share."""
    leads = found[0].index < min(header.index for header in columns.find(*AMOUNTS, value.role))
    if len(block.panel) < len(columns.table.headers):
        if headers := [header for header in found if header.index in block.panel]:
            found = headers
        elif len(found) > 1:
            return []
        elif not leads and len(set(filter(None, columns.cells(found[0])))) > 1:
            if found[0].role not in SYSTEM:
                return []
            raise columns.table.error(
                f"{columns.title(found[0])} stands in one block, and may or may not hold for "
                f"{columns.title(value)} in another. Give each block such a column of its own."
            )
    if len(found) < 2:
        return found
    start, end = block.span
    inside = [header for header in found if start < header.index < end]
    before = [header for header in found if header.index < start]
    after = [header for header in found if header.index > end]
    return inside[:1] or (before[-1:] if leads else after[:1])


def _with_uncertainties(columns: Columns, layouts: list[Layout]) -> list[Layout]:
    headers = [
        _of_neighbour(columns, header) for header in columns.headers if header.is_uncertainty
    ]
    # Of u and U = k u, which say the same, the standard one needs no factor.
    headers.sort(key=lambda header: (header.coverage or STANDARD).factor or math.inf)
    is_alone = sum(header.role not in AMOUNTS for header in headers) == 1
    runs = {layout.value.index for layout in layouts if layout.value.run}
    for header in headers:
        target = _target(columns, header, layouts, is_alone=is_alone)
        if target and is_alone and not header.run and {target.index} < runs:
            continue  # the spread of the runs, which the fit sees for itself
        for index, layout in enumerate(layouts):
            is_value = target is not None and target.index == layout.value.index
            name = "uncertainty" if is_value else "amount_uncertainty"
            if is_value or target in layout.amounts:
                rival = getattr(layout, name)
                if rival and (rival.coverage or STANDARD) == (header.coverage or STANDARD):
                    _preferred(columns, [replace(x, role="uncertainty") for x in (rival, header)])
                layouts[index] = replace(layout, **{name: rival or header})  # type: ignore[arg-type]
    return layouts


def _of_neighbour(columns: Columns, header: Header) -> Header:
    """Give an uncertainty that has only a unit the meaning of that unit in the column before it."""
    before = [x for x in columns.headers if x.index < header.index and not x.is_uncertainty]
    if not (before and header.is_nameless):
        return header
    unit = read_unit(before[-1].role, plain_text(header.unit))
    return replace(header, role=unit.role, factor=unit.factor) if unit else header


def _target(
    columns: Columns, header: Header, layouts: Sequence[Layout], *, is_alone: bool
) -> Header | None:
    """Return an uncertainty's column: the one that it names, else its neighbour."""
    aside = (*LABELS, COVERAGE, CONFIDENCE)
    plain = [x for x in columns.headers if not x.is_uncertainty and x.role not in aside]
    before = [other for other in plain if other.index < header.index]
    if header.role:
        roles = _roles_meant(header, plain)
        named = [
            e
            for e in [*reversed(before), *plain]
            if e.role in roles
            and header.salt in ("", e.salt)
            and header.ion in (None, e.ion)
            and header.run in ("", e.run)
        ]
        return next(iter(named), None)
    values = [layout.value for layout in layouts]
    if headers := [value for value in values if value.run == header.run and header.run]:
        return next((x for x in reversed(headers) if x.index < header.index), headers[0])
    # The plain word, as in a clean file, means the value's wherever it stands.
    is_the_values = is_alone and "uncertainty" in header.text.lower()
    is_the_values &= not (before and IRRELEVANT.match(plain_text(before[-1].text)))
    if before and (before[-1].role in VALUES or not is_the_values):
        return before[-1]
    if len(values) > 1:
        raise columns.table.error(
            f"with several properties it is not clear which {columns.title(header)} belongs to. "
            "Put it just after its column."
        )
    return values[0]


def _roles_meant(uncertainty: Header, headers: Sequence[Header]) -> Sequence[str]:
    """Return what it may be the uncertainty of. Several properties share a unit, or γ or σ."""
    role = uncertainty.role
    if role == AMOUNT:
        return AMOUNTS
    if uncertainty.is_nameless and role in PROPERTIES:
        return [name for name, kind in PROPERTIES.items() if kind.unit == PROPERTIES[role].unit]
    if not uncertainty.unit and (symbol := re.search(r"\(([γσρd])\)", uncertainty.text)):
        headed = [header.role for header in headers if header.text.startswith(symbol[1])]
        return [name for name in headed if name in MEASURED] or [role]
    return [role]


def _blocks(
    columns: Columns, amounts: Sequence[Header], values: Sequence[Header]
) -> Iterator[_Block]:
    """Yield each run of concentrations with the run of values beside it."""
    for panel in _panels(columns, amounts, values):
        headers = sorted(
            (e for e in (*amounts, *values) if e.index in panel), key=lambda e: e.index
        )
        runs = _paired([list(run) for _, run in groupby(headers, lambda header: header in amounts)])
        for first, second in zip(runs[::2], runs[1::2], strict=True):
            yield (
                _Block(first, second, panel)
                if first[0] in amounts
                else _Block(second, first, panel)
            )


def _panels(columns: Columns, amounts: Sequence[Header], values: Sequence[Header]) -> list[range]:
    """Divide the table at its empty columns, where each side has concentrations and values."""
    table, edges = columns.table, [0]
    width = len(table.headers)

    def is_whole(panel: range) -> bool:
        return all(any(header.index in panel for header in kind) for kind in (amounts, values))

    for index, (text, cells) in enumerate(zip(table.headers, table.columns, strict=True)):
        is_empty = not (text or any(cells))
        if is_empty and is_whole(range(edges[-1], index)) and is_whole(range(index, width)):
            edges.append(index)
    return [range(start, end) for start, end in pairwise([*edges, width])]


def _paired(runs: list[list[Header]]) -> list[list[Header]]:
    """Make an odd number of runs even. Columns that trail the last block trail the others too."""
    if len(runs) % 2 == 0:
        return runs
    *runs, last = runs
    for index in range(2, len(runs), 2):
        if len(runs[index]) > len(last):
            runs[index - 2] += runs[index][: len(last)]
            del runs[index][: len(last)]
    runs[-2] += last
    return runs
