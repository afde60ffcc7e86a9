"""A file, a pasted table or a library key, with what is said of it and how it is read."""

import re
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from ionfit.app import constants, fields
from ionfit.app.choices import MENUS, NUMBERED, Choices, Upload, put
from ionfit.app.understood import Understood
from ionfit.app.workers import own_fault
from ionfit.chemistry.solvents.solvent import CONSTANT_KINDS
from ionfit.chemistry.units import temperature_text
from ionfit.datasets.dataset import Dataset, DatasetGroup
from ionfit.datasets.headers.parse import parse_header
from ionfit.datasets.load import LibraryKey, Loader, without_repeats
from ionfit.datasets.opening.open_file import NamedBytes, sheet_titles
from ionfit.datasets.reader.report import Entry
from ionfit.errors import InputError
from ionfit.fitting.result import Result, parse_result
from ionfit.options import FILE_OPTIONS
from ionfit.reports.fit.reproduce import given_datasets
from ionfit.validation import Keywords

SAVED = "from the saved result"

_READINGS_KEPT = 4
_PARTS_KEPT = 256
_MOST_FAULTS = 8
_MOST_AT_FIRST = 12  # datasets of one file that are in use before the user picks any
_Pairs = tuple[tuple[str, str], ...]


class _Said(NamedTuple):
    """All that decides how a source is read, but for the constants that are typed."""

    item: Any
    texts: _Pairs
    files: tuple[tuple[str, NamedBytes], ...]


@dataclass(eq=False)
class DataInput:
    """One source of data on the page."""

    item: LibraryKey | NamedBytes | DatasetGroup
    name: str
    by_sheet: dict[str, Choices] = field(default_factory=dict)
    sheet: str = ""
    suffix: str = ""
    """Ends the names of its datasets, if another source has those names."""
    named: tuple[str, ...] = ()
    """Of a saved result, the parameters that its settings name."""
    result_file: Upload | None = None
    is_pasted: bool = False
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    understood: Understood = field(init=False)

    def __post_init__(self) -> None:
        self._reading = lru_cache(_READINGS_KEPT)(self._read)
        self._part = lru_cache(_PARTS_KEPT)(_with_constants)
        self.read()

    @classmethod
    def of_result(cls, file: Upload, **others: Any) -> tuple["DataInput", Result]:
        """Return the data of a saved result, and that result."""
        result = parse_result(file.name, file.content)
        data, named = DatasetGroup(given_datasets(result)), result.settings.names
        return cls(data, file.name, named=named, result_file=file, **others), result

    @property
    def upload(self) -> Upload | None:
        """The file that it came in, unless it is of the library."""
        return self.item if isinstance(self.item, Upload) else self.result_file

    @property
    def choices(self) -> Choices:
        """Those of the sheet in view."""
        return self.by_sheet.setdefault(self.sheet, Choices())

    @property
    def texts(self) -> dict[str, str]:
        """The fields of that sheet that are not empty."""
        return self.choices.texts

    @property
    def cells(self) -> str:
        """The text of a pasted table."""
        return (
            self.item.content.decode(errors="replace") if isinstance(self.item, NamedBytes) else ""
        )

    @property
    def is_file(self) -> bool:
        """Whether it has cells and headers."""
        return isinstance(self.item, NamedBytes)

    @cached_property
    def sheets(self) -> list[str]:
        """The titles of a spreadsheet's sheets; none for any other source."""
        with suppress(InputError):
            if isinstance(self.item, NamedBytes):
                return sheet_titles(self.item)
        return []

    @property
    def rows(self) -> set[str]:
        """Every row that it now has, as in `exclude`."""
        return {f"{x.name}={place}" for x in self.understood.datasets for place in x.places}

    def uses(self, dataset: Dataset) -> bool:
        """Tell whether one of its datasets is ticked."""
        datasets = self.understood.datasets
        return self.choices.ticked.get(
            dataset.name, len(datasets) <= _MOST_AT_FIRST or dataset is datasets[0]
        )

    @property
    def offers(self) -> set[str]:
        """The names that `texts` may have."""
        file_fields = (*fields.SYSTEM, *fields.READING) if self.is_file else ()
        numbers = [column.number for column in self.understood.columns]
        return {
            *(x.name for x in (*file_fields, *fields.CONSTANTS) if x not in fields.BY_MEDIUM),
            *(f"{menu}.{number}" for menu in MENUS for number in numbers),
            *([NUMBERED] if self.understood.numbered else []),
            *self.texts,
        }

    @property
    def origin(self) -> str:
        """Where what it says of itself comes from."""
        if isinstance(self.item, DatasetGroup):
            return SAVED
        return "from the file" if self.is_file else constants.TABLES

    @property
    def constants(self) -> list[constants.Cell]:
        """The cells of its table of constants."""
        found, table = self.understood, self.choices.files.get("constants")
        origins = {
            name: f"from {table}" if name in found.tabled else self.origin
            for name in CONSTANT_KINDS
        }
        return constants.cells(found.media, found.datasets, origins)

    def lacks(self, option: str) -> bool:
        """Tell whether any of its datasets has no value for an option."""
        values = [cell.value for cell in self.constants if cell.option.name == option]
        return not all(values) if values else option not in in_use(self)

    def read(self) -> list[Upload]:
        """Read it again, with all that is now said of it. Return the files that no longer apply."""
        typed = tuple((key, tuple(row.items())) for key, row in self.choices.constants.items())
        dropped = self.choices.drop_files(self._understood(self.texts, typed).datasets)
        self.understood = self._understood(self.texts, typed)
        self.choices.follow(self.understood.datasets)
        return dropped

    def change(self, key: str, value: str) -> list[Upload]:
        """Take the new text of one of its fields, or one of its buttons, and `read`."""
        was_sound, cell = not self.understood.errors, {x.key: x for x in self.constants}.get(key)
        if cell:
            typed = self.choices.constants.setdefault(cell.owner, {})
            put(typed, cell.option.name, fields.with_points(cell.option.name, value))
        elif key == "remove-file":
            self.choices.files.pop(value, None)
        elif key == "tick":
            self.choices.ticked |= {x.name: value == "all" for x in self.understood.datasets}
        elif key == "sheet":
            self.sheet = value
        elif key in self.offers:
            put(self.texts, key, fields.with_points(key, value))
            if value and key.startswith("column."):
                unit = key.replace("column.", "unit.")
                if self.texts.get(unit) not in fields.unit_choices(parse_header(value)):
                    self.texts.pop(unit, None)  # it was the unit of another quantity
        else:
            raise InputError("That is no longer on the page.")
        dropped = self.read()
        is_typed = value and (cell or (key in self.texts and "." not in key))
        if was_sound and is_typed and self.understood.errors:
            cause = " ".join(self.understood.errors.values())  # it is what was just typed
            self.understood = replace(self.understood, errors={key: cause})
        return dropped

    def take_table(self, option: str, file: Upload) -> list[str]:
        """Take the file of an option. Return, in words, the typed constants that it replaces."""
        self.choices.files[option] = file
        self.texts.pop(option, None)
        found, replaced = self._understood(self.texts, ()), []
        given = [CONSTANT_KINDS[name].keyword for name in found.tabled if option == "constants"]
        for cell in constants.cells(found.media, (), {}) if found.datasets else ():
            typed = self.choices.constants.get(cell.owner, {})
            if cell.option.name in given and (text := typed.pop(cell.option.name, "")):
                replaced.append(f"{text} for the {cell.option.label.lower()} of {cell.medium}")
        self.read()
        return replaced

    def correct(self, content: bytes) -> list[Upload]:
        """Replace a pasted table, and `read`. What was said of a row or a column stays with it."""
        lines, headers = self.cells.splitlines(), self._headers()
        self.item = Upload(self.name, content)
        self.choices.follow_lines(lines, self.cells.splitlines())
        self.choices.follow_headers(headers, self._headers())
        return self.read()

    def _headers(self) -> dict[int, str]:
        plain = {key: text for key, text in self.texts.items() if "." not in key}
        return {column.number: column.header for column in self._understood(plain, ()).columns}

    def _understood(
        self, texts: dict[str, str], typed: tuple[tuple[str, _Pairs], ...]
    ) -> Understood:
        pairs = tuple(sorted({**texts, "sheet": self.sheet}.items()))
        try:
            return self._reading(_Said(self.item, pairs, tuple(self.choices.files.items())), typed)
        except Exception as error:  # noqa: BLE001  # or a stored page could never be opened again
            return Understood(errors={"": own_fault(error)})

    def _read(self, said: _Said, typed: tuple[tuple[str, _Pairs], ...]) -> Understood:
        found, given = Understood(), Keywords(_keywords(said))
        loader = Loader.read(given)
        found.errors |= {key: fields.in_words(error.text) for key, error in given.mistakes}
        found.tabled = tuple(loader.given.table.points) if loader.given.table else ()
        faults = []
        try:
            report = loader.read_file(said.item) if self.is_file else None
            entries = report.entries if report else _entries(loader.load(said.item))
            found.media = tuple(dict.fromkeys(x.medium for x in entries if x.medium))
            by_owner = {owner: dict(row) for owner, row in typed}
            found.errors |= constants.mistakes(found.media, by_owner)
            entries = [
                self._part(said, x.name if report else x.outcome, own)
                if (own := constants.typed_for(x.medium, by_owner)) and not found.errors
                else x
                for x in entries
            ]
            if report:
                further = report.further if entries == report.entries else ()
                found.report = replace(report, entries=entries, further=further)
                faults += found.report.faults[:_MOST_FAULTS]
                datasets = without_repeats(found.report.sound)
            else:
                datasets = [x.outcome for x in entries if isinstance(x.outcome, Dataset)]
            # Without a field that is wrong, the rows might be read as something that they are not.
            if datasets and not found.errors:
                loader.given.check_ions_used(
                    salt for dataset in datasets for salt in dataset.conditions.salts
                )
                finished = loader.finished(datasets)
                found.datasets = tuple(replace(x, name=x.name + self.suffix) for x in finished)
        except InputError as error:
            faults.append(error)
        for fault in faults:
            place = self._field_for(fault, found)
            sentence = fields.in_words(fault.text.statement if place == NUMBERED else fault.text)
            earlier = found.errors.get(place, "")
            found.errors[place] = (
                earlier if sentence in earlier else f"{earlier} {sentence}".strip()
            )
        return found

    def _field_for(self, error: InputError, found: Understood) -> str:
        """Return the field that can mend an error, if the page has one."""
        if error.about == "unit" and found.numbered and NUMBERED not in self.texts:
            return NUMBERED
        if error.about in MENUS:
            return "column" if found.columns else ""
        if error.about == "sheet":
            return "sheet" if len(self.sheets) > 1 else ""
        shown = (*fields.CONSTANTS, *((*fields.SYSTEM, *fields.READING) if self.is_file else ()))
        return error.about if any(option.name == error.about for option in shown) else ""


def _entries(loaded: Dataset | DatasetGroup) -> list[Entry]:
    datasets = [loaded] if isinstance(loaded, Dataset) else loaded
    return [Entry(x.name, x, medium=x.conditions.system.medium) for x in datasets]


def _with_constants(said: _Said, which: str | Dataset, typed: _Pairs) -> Entry:
    """Return a dataset, or the one that a file has by some name, with its medium's constants."""
    if isinstance(which, Dataset):
        return _entries(Loader.parse(dict(typed)).load(which))[0]
    part = NamedBytes(said.item.name, said.item.content, part=which.partition("#")[2])
    entries = Loader.parse(_keywords(said) | dict(typed)).read_file(part).entries
    return next((entry for entry in entries[::-1] if entry.name == which), entries[0])


def file_name(path: str) -> str:
    """Return what to call an upload: the end of its name, as a label that leads to no file."""
    name = re.sub(r"[\x00-\x1f\x7f#=]", "_", re.split(r"[/\\]", path)[-1]).strip(" .")[-120:]
    return name or "data.txt"


def _keywords(said: _Said) -> dict[str, Any]:
    """Return the keywords that the fields stand for."""
    texts, files = {key: text for key, text in said.texts if text}, dict(said.files)
    keywords: dict[str, Any] = {key: text for key, text in texts.items() if "." not in key}
    if "keep_rejected" in keywords:
        keywords["keep_rejected"] = keywords["keep_rejected"] == "true"
    if "ion" in keywords:
        keywords["ion"] = [text.strip() for text in keywords["ion"].split(";") if text.strip()]
    # Any other text there would be taken for the name of a file.
    is_dilute = keywords.get("density") == "solvent"
    keywords = {key: text for key, text in keywords.items() if key not in FILE_OPTIONS} | files
    if is_dilute:
        keywords["density"] = "solvent"
    keywords |= {menu: {} for menu in MENUS}
    for key, text in texts.items():
        menu, is_menu, column = key.partition(".")
        if is_menu and menu in MENUS:
            keywords[menu]["" if key == NUMBERED else column] = text
    return keywords


class InUse(NamedTuple):
    """What an empty field stands for."""

    value: str
    origin: str


def in_use(source: DataInput) -> dict[str, InUse]:
    """Return, by option, what holds for a source's datasets: 'several' if they differ."""
    origin = source.origin
    found: dict[str, InUse] = {}
    for dataset in source.understood.datasets:
        for name, entry in dict(_of_dataset(dataset, origin)).items():
            if found.setdefault(name, entry) != entry:
                found[name] = InUse(
                    "several", entry.origin if entry.origin == found[name].origin else ""
                )
    if report := source.understood.report:
        for columns, _ in report.tables:
            for name, values in columns.table.statements.items():
                found.setdefault(name, InUse("; ".join(values), origin))
    return found


def _of_dataset(dataset: Dataset, origin: str) -> Iterator[tuple[str, InUse]]:
    conditions, solvent = dataset.conditions, dataset.conditions.solvent
    kelvins = conditions.temperature
    assumed = {notice.case for notice in dataset.assumed if notice.code == "default"}
    described = {
        "tracer" if conditions.tracer else "salt": dataset.salt,
        "solvent": solvent.name,
        "temperature": temperature_text(kelvins) if kelvins else "several",
        "property": dataset.property,
        "species": dataset.species,
        "ion": "; ".join(text for name, text in dataset.keywords if name == "ion"),
    }
    for name, text in described.items():
        if text:
            yield name, InUse(text, "assumed" if name in assumed else origin)
    if "density" in conditions.columns or "density" in dict(dataset.keywords):
        came_with_it = origin == SAVED or "density" in conditions.columns
        yield "density", InUse("", origin if came_with_it else "yours")
    elif all(conditions.density_curves):
        yield "density", InUse("", constants.TABLES)
