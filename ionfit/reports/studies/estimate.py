"""The document of the estimates for a salt or a mixture."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ionfit.chemistry.properties import PREDICTED
from ionfit.reports.document import (
    Block,
    Cell,
    Citation,
    Document,
    Figure,
    Inline,
    Items,
    Marked,
    Name,
    Paragraph,
    References,
    Section,
    Table,
    View,
    Warnings,
    records_table,
)
from ionfit.reports.rounding import plus_minus
from ionfit.studies.estimate.records import Estimates, PropertyEstimate
from ionfit.wording import capitalised, grouped, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawn

    from ionfit.reports.drawing.style import Style

_METHOD = (
    "Where a salt has data of its own, a smooth curve is fitted through them. Otherwise its "
    "excess Gibbs energy is that of a Gaussian process over the ions of other salts, and its "
    "transport follows from limiting laws, with corrections fitted to other salts. The bands are "
    "widened where tabulated constants show that the ions are not free."
)
_MOST_ACROSS = 4


def estimate_document(estimates: Estimates) -> Document:
    """Return one table of all the properties, what each rests on, and the figure."""
    parts = {name: part for name, part in estimates.properties.items() if part.basis}
    cautions = [x for x in estimates.warnings if x.level == "caution"]
    notes = [x for x in estimates.warnings if x.level != "caution"]
    figure = Figure(
        "estimate",
        partial(estimate_figure, estimates),
        "Each property against the concentration; the table gives the numbers",
        "The bands are of 95 %. Filled points rest on the salt's own data, and hollow ones are "
        "estimated.",
    )
    blocks = [
        _table(estimates, parts),
        *([Warnings("Cautions", "caution", cautions)] if cautions else []),
        Section("", [figure], shown_in=View.DRAWN),
        Section("Basis", [Items([*_bases(parts), *notes])], shown_in=View.SCREEN),
        records_table("estimate", estimates.rows()),
        Section("", _methods(estimates, parts), "methods", shown_in=View.PAPER),
        Section("Sources", [Items(_citations(estimates))], shown_in=View.TERMINAL),
        References(estimates.sources, shown_in=View.DRAWN),
    ]
    return Document(estimates.title, blocks)


def _symbol(name: str, part: PropertyEstimate) -> str:
    whose = f" of {part.species}" if part.species else "₊" if name == "transference" else ""
    return PREDICTED[name].symbol + whose


def _table(estimates: Estimates, parts: dict[str, PropertyEstimate]) -> Table:
    """Return the properties down the side or, if there are many concentrations, across the top."""
    places = [f"{amount:g}" for amount in estimates.concentration]
    titles = [_symbol(x, y) + (f" ({y.unit})" if y.unit else "") for x, y in parts.items()]
    cells = [[_cell(part, row) for row in range(len(places))] for part in parts.values()]
    is_across = len(parts) > 1 and len(places) <= _MOST_ACROSS
    headers, sides = (places, titles) if is_across else (titles, places)
    lines = cells if is_across else zip(*cells, strict=True)
    rows: list[list[Cell]] = [[side, *line] for side, line in zip(sides, lines, strict=True)]
    caption = "± is the standard uncertainty."
    if any(part.basis == "estimated" for part in parts.values()):
        caption += " * marks an estimate; any other value rests on the salt's own data."
    headers = [estimates.concentration_unit, *headers]
    return Table("estimate", headers, rows, caption, shown_in=~View.CSV)


def _cell(part: PropertyEstimate, row: int) -> Inline:
    if not part.row_basis[row]:
        return Marked("none", "faint")
    value, error = part.values[row], part.uncertainty[row]
    text = plus_minus(value, error) if error else f"{value:g}"
    return text + ("*" if part.row_basis[row] == "estimated" else "")


def _bases(parts: dict[str, PropertyEstimate]) -> Iterator[Inline]:
    """Yield what the properties rest on, saying once what several share."""
    for (sources, salts, has_own), names in grouped(
        parts, lambda x: (parts[x].sources, parts[x].salts, "library" in parts[x].row_basis)
    ).items():
        titles = listed([f"{PREDICTED[name].title} {PREDICTED[name].symbol}" for name in names])
        keys = listed([source.key for source in sources]) if sources else ""
        if has_own:
            beyond = f"; beyond them, estimated from {listed(salts)}" if salts else ""
            yield f"{capitalised(titles)}: the salt's own data ({keys}){beyond}."
        else:
            cited = f" ({keys})" if keys else ""
            yield f"{capitalised(titles)}: estimated, chiefly from {listed(salts)}{cited}."


def _citations(estimates: Estimates) -> list[Inline]:
    return [(Marked(x.key, "strong"), f": {x.citation}") for x in estimates.sources]


def _methods(estimates: Estimates, parts: dict[str, PropertyEstimate]) -> Iterator[Block]:
    made = f" in water at 25 °C were obtained with ionfit {estimates.version}. {_METHOD}"
    yield Paragraph(("The properties of ", Name(estimates.salt), made))
    own = list(dict.fromkeys(source for part in parts.values() for source in part.sources))
    data: Inline = (" The data were taken from the literature", Citation(own), ".") if own else ""
    yield Paragraph((estimates.conclusions()[0], data))


def estimate_figure(estimates: Estimates, style: "Style") -> "Drawn":
    """Draw a panel for each property, with its band and the rows that were asked for."""
    from ionfit.reports.drawing.style import DATA, MODEL, WIDTH, label

    parts = {name: part for name, part in estimates.properties.items() if part.basis}
    across = min(len(parts), 4 if len(parts) > 6 else 2)
    down = -(-len(parts) // across)
    figure = style.figure(WIDTH if across > 1 else 6, 2.6 * down + 0.8, is_wide=across > 1)
    along = estimates.curve_concentration
    for place, (name, part) in enumerate(parts.items(), 1):
        axes, curve = figure.add_subplot(down, across, place), part.curve
        colour = DATA if part.basis == "library" else MODEL
        axes.fill_between(along, curve.lower, curve.upper, color=colour, alpha=0.15, lw=0)
        axes.plot(along, curve.values, color=colour)
        for basis, face in ("library", colour), ("estimated", "white"):
            rows = np.array(part.row_basis) == basis
            axes.plot(estimates.concentration[rows], part.values[rows], "o", color=colour, mfc=face)
        quantity = label(_symbol(name, part), part.unit)
        style.label_axes(axes, label("concentration", estimates.concentration_unit), quantity)
    return figure
