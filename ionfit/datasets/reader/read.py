"""Every dataset in a file, with an account of how each column was understood."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ionfit.chemistry.properties import CONDUCTANCE, CONDUCTIVITY, RESISTANCE
from ionfit.chemistry.solutes.salts import parse_salts
from ionfit.chemistry.solvents.solvent import NO_SOLVENT, solvent_name
from ionfit.chemistry.units import plain_text
from ionfit.datasets.dataset import Dataset
from ionfit.datasets.description import Description
from ionfit.datasets.headers.header import Header
from ionfit.datasets.headers.vocabulary import IRRELEVANT
from ionfit.datasets.opening.open_file import Contents
from ionfit.datasets.options import KEYWORDS, ReadOptions
from ionfit.datasets.reader.columns import Columns
from ionfit.datasets.reader.components import components_among, with_components
from ionfit.datasets.reader.convert import Lookups, dataset_from_series, joined
from ionfit.datasets.reader.doubts import check_water
from ionfit.datasets.reader.identify import (
    SeriesKey,
    check_stated_constants,
    dataset_names,
    describe,
    stated_options,
)
from ionfit.datasets.reader.layouts import Layout, find_layouts
from ionfit.datasets.reader.media import is_only_the_rest
from ionfit.datasets.reader.missing_columns import check_numbers_explained
from ionfit.datasets.reader.pooling import Unread, check_pooling
from ionfit.datasets.reader.readings import (
    measured_roles,
    with_isopiestic_reference,
    with_solvent_apart,
)
from ionfit.datasets.reader.report import Entry, FileReport
from ionfit.datasets.reader.row_flags import (
    accepted_series,
    as_read,
    holds_rejections,
    row_remarks,
    visible_columns,
)
from ionfit.datasets.reader.series import Series
from ionfit.datasets.tables.cells import is_spreadsheet_error
from ionfit.datasets.tables.grid import Table
from ionfit.errors import Answer, InputError
from ionfit.notices import Remark, as_notice
from ionfit.validation import Keywords
from ionfit.wording import capitalised, listed

_MOST_NAMED = 8
_MOST_READINGS = 10


class _Block(NamedTuple):
    """A series, with what its table's notes and the user say of it."""

    series: Series
    stated: Description
    given: Description


def read_file(
    contents: Contents, given: Description, reading: ReadOptions, lookups: Lookups, part: str = ""
) -> FileReport:
    """Read all that the flags, and the `part` after '#' in a file's name, pick from a file.

    Most questions can only be asked once an earlier one is answered. So a file that is of no use
    as it is, is read again with a stand-in for each answer, until nothing new comes up. No such
    reading is ever used as data.
    """
    report = trial = _read_once(contents, given, reading, lookups, part)
    if report.is_usable:
        return report
    further: list[InputError] = []
    tried: set[Answer] = set()
    for _ in range(_MOST_READINGS):
        answers = (answer for error in trial.faults for answer in error.answers)
        if not (new := [x for x in answers if x.stand_in and x not in tried]):
            break
        tried.update(new)
        try:
            given, reading = _answered(given, reading, new)
            trial = _read_once(contents, given, reading, lookups, part)
        except InputError:
            break
        # Any other fault may be the stand-in's doing.
        further += [
            entry.outcome
            for entry in trial.entries
            if isinstance(entry.outcome, InputError)
            and (entry.outcome.answers or entry.is_about_cells)
        ]
    return replace(report, further=further)


def _read_once(
    contents: Contents, given: Description, reading: ReadOptions, lookups: Lookups, part: str
) -> FileReport:
    reader = _Reader(contents, given, reading, lookups)
    for table in contents.tables:
        reader.add(table)
    groups, faults = reader.groups, reader.faults
    check_stated_constants([x[:2] for blocks in groups.values() for x in blocks], given)
    names = dataset_names(contents.name, list(groups))
    # Where a file has only one dataset, a flag that does not fit it is named as a clash later.
    wanted = [key for key in groups if key.is_picked(groups[key][0].given) or len(groups) == 1]
    wanted = [key for key in wanted if not part or names[key] == f"{contents.name}#{part}"]
    if not wanted and (names or not faults):
        faults.append(Entry(contents.name, _nothing(reader.contents, [*names.values()])))
    unread = Unread(reader.tables)
    entries = [reader.entry(names[key], groups[key], unread) for key in wanted]
    return FileReport(reader.contents, reader.tables, [*faults, *entries])


@dataclass
class _Reader:
    """Collects the series of a file's tables, and makes a dataset of those that are alike."""

    contents: Contents
    given: Description
    reading: ReadOptions
    lookups: Lookups
    tables: list[tuple[Columns, list[Layout]]] = field(default_factory=list)
    groups: dict[SeriesKey, list[_Block]] = field(default_factory=dict)
    faults: list[Entry] = field(default_factory=list)
    _first_places: dict[str, str] = field(default_factory=dict)
    _unused: dict[int, list[str]] = field(default_factory=dict)

    def add(self, table: Table) -> None:
        """Find the series of a table, or note why that cannot be done."""
        given, reading = self.given, self.reading
        layouts: list[Layout] = []
        try:
            stated = stated_options(table)
            options = given.filled_from(stated)
            columns = Columns.of(table, reading, options.ions, options.property)
            columns = columns if reading.keep_rejected else visible_columns(columns)
            columns = with_components(columns)
            columns = with_isopiestic_reference(columns, options)
            self.tables.append((columns, layouts))
            check_numbers_explained(columns)
            layouts += find_layouts(
                columns,
                measured_roles(columns, options.property),
                is_pure=options.solvent == NO_SOLVENT or _is_pure(columns),
            )
        except InputError as error:
            self.faults.append(Entry(self.contents.name, error))
        for layout in layouts:
            try:
                found = self._series(columns, layout, options)
            except InputError as error:
                self.faults.append(Entry(self.contents.name, error))
                continue
            parts = [] if layout.other("solvent") else components_among(columns, layout.others)
            solvents = [series.solvent for series in found]
            said = [
                replace(x, solvent=None) if is_only_the_rest(x.solvent, parts, solvents) else x
                for x in (stated, given)
            ]
            for series in found:
                key = SeriesKey.of(series, said[0])
                self.groups.setdefault(key, []).append(_Block(series, *said))

    def _series(self, columns: Columns, layout: Layout, options: Description) -> list[Series]:
        keep = self.reading.keep_rejected
        found, remarks = accepted_series(columns, layout, options, keep_rejected=keep)
        if len(found) > 1 and not layout.has_gaps and not all(columns.is_filled(layout.value)):
            return self._series(columns, replace(layout, has_gaps=True), options)
        self.contents = replace(self.contents, remarks=(*self.contents.remarks, *remarks))
        return [with_solvent_apart(series) for series in found]

    def entry(self, name: str, blocks: Sequence[_Block], unread: Unread) -> Entry:
        """Return the dataset of some blocks, or the first thing that is wrong with them."""
        stage, medium = "columns", None
        try:
            for series, *_ in blocks:
                for header in (series.layout.value, *series.layout.amounts):
                    series.columns.check(header)
            self._check_salt(blocks[0])
            stage = "system"
            described = [describe(*block) for block in blocks]
            medium = described[0][0].named_medium() if blocks[0].series.amounts else None
            stage = "cells"
            for series, *_ in blocks:
                for header in (*series.layout.amounts, series.layout.value):
                    series.columns.numbers(header, series.rows, allow_gaps=True)
            stage = "values"
            parts = [self._part(x.series, *y) for x, y in zip(blocks, described, strict=True)]
            read = [as_read(x.series, part) for x, part in zip(blocks, parts, strict=True)]
            dataset = joined(parts, read)
            stage = "system"
            doubts = list(check_pooling(dataset, read, unread, described[0][0]))
            for series, (description, _) in zip(read, described, strict=True):
                check_water(series, description, self.given)
        except InputError as error:
            is_question = stage != "columns" and bool(error.answers)
            stops_all = stage == "system" or is_question or any(map(_has_broken_formula, blocks))
            return Entry(name, error, stops_all, is_about_cells=stage == "cells", medium=medium)
        for columns in (series.columns for series in read):
            if id(columns) not in self._unused:
                self._unused[id(columns)] = list(_unused(columns, unread.headers(columns)))
        notes = (text for series in read for text in self._unused[id(series.columns)])
        said = (*dataset.assumed, *doubts, *row_remarks(dataset), *notes, *self.contents.remarks)
        assumed = tuple(dict.fromkeys(map(as_notice, said)))
        medium = dataset.conditions.system.medium
        return Entry(name, replace(dataset, name=name, assumed=assumed), medium=medium)

    def _check_salt(self, block: _Block) -> None:
        """Refuse an unknown salt in a column, with one message for all its series."""
        series, table = block.series, block.series.columns.table
        if series.salt and series.amounts:
            place = self._first_places.setdefault(series.salt, table.places[series.rows[0]])
            with table.named_in_errors(place):
                parse_salts(series.salt, block.given.filled_from(block.stated).ions)

    def _part(self, series: Series, description: Description, guessed: list[Remark]) -> Dataset:
        origin, reading = self.contents.origin, self.reading
        dataset = dataset_from_series(series, description, origin, reading, self.lookups)
        always = [*self.contents.flags_used, "decimal", "keep_rejected"]
        if dataset.kind == CONDUCTIVITY:
            has_cell = dataset.measured in (RESISTANCE, CONDUCTANCE)
            always += ["blank", "cell_constant"] if has_cell else ["blank"]
        used = [x for x in reading.keywords() if x[0] in always or x in series.columns.flags_used]
        assumed = (*map(as_notice, guessed), *dataset.assumed)
        return replace(dataset, keywords=(*self.given.keywords(), *used), assumed=assumed)


def _has_broken_formula(block: _Block) -> bool:
    """Tell whether a spreadsheet is in no state to be read: its other cells may be stale too."""
    series = block.series
    cells = (cell for x in series.layout.headers for cell in series.columns.texts(x, series.rows))
    return any(map(is_spreadsheet_error, cells))


def _is_pure(columns: Columns) -> bool:
    """Tell whether a column says that there is no solvent, as that of `to_frame` does."""
    cells = (columns.cells(header)[0] for header in columns.find("solvent"))
    return any(cell and solvent_name(cell) == NO_SOLVENT for cell in cells)


def _nothing(contents: Contents, names: Sequence[str]) -> InputError:
    if not names:
        refusal = f"{contents.name}: it holds nothing that ionfit can fit."
        remarks = (as_notice(said).template for said in contents.remarks[: 2 * _MOST_NAMED])
        return InputError(" ".join([refusal, *remarks]))
    return InputError(
        f"{contents.name}: none of its datasets is the one asked for. "
        f"It holds {listed(names, _MOST_NAMED)}."
    )


def _unused(columns: Columns, spare: Sequence[Header]) -> Iterator[str]:
    spare = [header for header in spare if not holds_rejections(columns, header)]
    for header in spare[:_MOST_NAMED]:
        cause = "is not understood" if header.text else "has no header"
        if (header.is_understood and not header.fault) or IRRELEVANT.match(plain_text(header.text)):
            cause = "is not needed"
        elif header.is_computed:
            cause = "is taken to be calculated or published"
        yield f"{capitalised(columns.title(header))} {cause}, and is not used."
    if len(spare) > _MOST_NAMED:
        yield f"{len(spare) - _MOST_NAMED} more columns are not used."


def _answered(
    given: Description, reading: ReadOptions, answers: Iterable[Answer]
) -> tuple[Description, ReadOptions]:
    for option, _, stand_in in answers:
        if option in KEYWORDS:
            given = Description.parse({option: stand_in}).filled_from(given)
        else:
            value = getattr(Keywords({option: stand_in}).read(ReadOptions), option)
            if isinstance(value, tuple):
                value = (*getattr(reading, option), *value)
            reading = replace(reading, **{option: value})
    return given, reading
