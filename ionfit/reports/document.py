"""What an outcome has to say, as blocks that know nothing of the terminal, HTML or LaTeX.

Each kind of outcome has one function that returns its `Document`, and the modules of `render`
turn any document into any output. A block is in every view that can show it, unless it says
otherwise.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

from ionfit.chemistry.constants import Source
from ionfit.notices import Notice

if TYPE_CHECKING:
    from ionfit.fitting.records import DatasetFit, Estimate
    from ionfit.reports.drawing.style import Drawing

Tone = Literal["", "strong", "faint", "ok", "note", "caution", "failure", "failed"]
"""Emphasis, or a verdict or a warning's level. Papers and CSV ignore it."""


class View(Flag):
    """Where a block is shown."""

    SUMMARY = auto()
    """What a command prints."""
    VERBOSE = auto()
    """What it prints instead when it is verbose."""
    REPORT = auto()
    WORKBENCH = auto()
    NOTEBOOK = auto()
    PAPER = auto()
    """The figures, LaTeX and Markdown of an export."""
    CSV = auto()
    """The tables that an export writes for programs."""

    TERMINAL = SUMMARY | VERBOSE
    PAGES = REPORT | WORKBENCH | NOTEBOOK
    SCREEN = TERMINAL | PAGES
    DRAWN = PAGES | PAPER
    ALL = SCREEN | PAPER | CSV


@dataclass(frozen=True)
class Name:
    """Of a parameter, a dataset or a source. It is shown as typed, unless a paper has another."""

    key: str


@dataclass(frozen=True)
class Citation:
    """Some sources, cited at this place. It brings its own leading space."""

    sources: Sequence[Source]


@dataclass(frozen=True)
class Marked:
    """Text with a tone or, on a page, a link."""

    text: "Inline"
    tone: Tone = ""
    link: str = ""


@dataclass(frozen=True)
class Lines:
    """Parts of a cell that a screen shows one under another."""

    parts: Sequence["Inline"]


Inline: TypeAlias = "str | Name | Citation | Marked | Lines | Notice | tuple[Inline, ...]"
"""Running text; a tuple is its parts in a row. A string is never markup."""
Cell: TypeAlias = "Inline | Estimate | float | None"
"""A number is printed to six digits, and an estimate by its uncertainty. CSV has every digit."""


@dataclass(frozen=True, kw_only=True)
class Block:
    """One part of a document."""

    shown_in: View = View.ALL


@dataclass(frozen=True)
class Section(Block):
    """Blocks under a title, which is dropped if none is shown.

    Given a generator, it builds nothing for a view that does not show it.
    """

    title: Inline
    blocks: Iterable[Block]
    name: str = ""
    """With one, an export writes its prose as a file, such as 'methods', and a page anchors it."""
    layout: Literal["plain", "folded", "panels"] = "plain"
    """A page shows a folded section when it is opened, and the figures of panels side by side."""

    @cached_property
    def children(self) -> tuple[Block, ...]:
        """Its blocks, built once."""
        return tuple(self.blocks)


@dataclass(frozen=True)
class Paragraph(Block):
    """Some sentences. An aside explains what stands above it, in smaller type."""

    text: Inline
    is_aside: bool = False


@dataclass(frozen=True)
class Items(Block):
    """A list with bullets."""

    items: Sequence[Inline]


@dataclass(frozen=True)
class Equation(Block):
    """A displayed equation, as plain text and, if it has that form, as LaTeX's mathematics."""

    text: str
    latex: str = ""


@dataclass(frozen=True)
class Code(Block):
    """Lines to be copied exactly. With a name, such as 'study.toml', an export writes them."""

    text: str
    name: str = ""


@dataclass(frozen=True)
class Table(Block):
    """Cells under headers. An export writes it under its name; without one, it is only shown."""

    name: str
    headers: Sequence[Inline]
    rows: Sequence[Sequence[Cell]]
    caption: Inline = ""
    layout: Literal["plain", "cards", "sortable"] = "plain"
    """For a page. On a card, the first cell of a row is large and the last is its title."""
    faint_rows: Sequence[int] = ()
    is_extra: bool = False
    """Whether an export has it only with all the figures."""

    def without_empty_columns(self) -> "Table":
        """Return it with only the columns in which some row has something."""
        columns = enumerate(zip(*self.rows, strict=True))
        kept = [place for place, cells in columns if any(cell not in ("", None) for cell in cells)]
        return replace(
            self,
            headers=[header for place, header in enumerate(self.headers) if place in kept],
            rows=[[row[place] for place in kept] for row in self.rows],
        )


@dataclass(frozen=True)
class Figure(Block):
    """Drawn only when an output asks for it, and left out if the drawing has nothing to show."""

    name: str
    """Of its files in an export; without one, it is only on pages."""
    drawing: "Drawing"
    description: str
    """For a reader who cannot see it."""
    caption: Inline = ""
    title: Inline = ""
    is_extra: bool = False
    """Whether an export has it only with all the figures."""
    is_raster: bool = False
    rows_of: "DatasetFit | None" = None
    """The dataset whose rows it plots, which the workbench lets one click."""


@dataclass(frozen=True)
class Warnings(Block):
    """A verdict, and the warnings behind it."""

    heading: Inline
    tone: Tone
    notices: Sequence[Notice] = ()
    subjects: Sequence[str] = ()
    """What each warning is about, if they are of several fits."""

    @classmethod
    def of(cls, notices: Sequence[Notice]) -> "Warnings":
        """Return some warnings with no verdict, as a caution unless all are notes."""
        return cls("", "caution" if any(x.level != "note" for x in notices) else "", notices)


@dataclass(frozen=True)
class References(Block):
    """All that the document may cite: a list on a page, and references.bib in an export."""

    sources: Sequence[Source]


@dataclass(frozen=True)
class Document:
    """The blocks of one outcome, under a title."""

    title: str
    blocks: Sequence[Block]
    paper_names: Callable[[], Mapping[str, str]] = field(default=dict)
    """Returns what a paper prints for each `Name`, and for the names in its figures."""

    def view(self, view: View) -> "Document":
        """Return it with only the blocks of one view, and no empty section, table or list."""
        return replace(self, blocks=tuple(_shown(self.blocks, view)))

    def flat(self, view: View) -> Iterator[Block]:
        """Yield every block of one view, with those of each section after it."""
        return _flat(self.view(view).blocks)


def columns_table(name: str, columns: Mapping[Inline, Sequence[Cell]], **more: object) -> Table:
    """Return the table of some columns under their headers. The keywords are those of `Table`."""
    rows = list(zip(*columns.values(), strict=True))
    return replace(Table(name, list(columns), rows), **more)  # type: ignore[arg-type]


def records_table(name: str, records: Sequence[Mapping[str, Cell]], **more: object) -> Table:
    """Return a table with a column for every key of any record. By default it is only for CSV."""
    keys = dict.fromkeys(key for record in records for key in record)
    columns: dict[Inline, list[Cell]] = {key: [row.get(key) for row in records] for key in keys}
    return columns_table(name, columns, **{"shown_in": View.CSV, **more})


def _shown(blocks: Iterable[Block], view: View) -> Iterator[Block]:
    for block in blocks:
        if not block.shown_in & view:
            continue
        match block:
            case Section():
                if children := tuple(_shown(block.children, view)):
                    yield replace(block, blocks=children)
            case Table(rows=[]) | Items(items=[]) | References(sources=[]):
                continue
            case Paragraph(text="") | Code(text=""):
                continue
            case _:
                yield block


def _flat(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from _flat(block.children)
