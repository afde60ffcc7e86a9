"""Reading a whole study, with all its data, so that its mistakes can be listed at once."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from ionfit.datasets.tables.grid import MOST_BYTES
from ionfit.errors import InputError, unknown
from ionfit.files import PathLike, decode, read_bytes
from ionfit.options import as_study_key
from ionfit.studies.study_file.jobs import KINDS, Step, StudyData
from ionfit.validation import Keywords, Parsed
from ionfit.wording import counted

FORMAT = 1

_WIDTHS = ("single", "double")
_FOLDER_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]{0,63}")


@dataclass(frozen=True)
class StudyFile:
    """A study that has no mistakes."""

    title: str
    steps: tuple[Step, ...]
    folder: Path
    """For its output."""
    paper: Literal["single", "double", None]
    """The width of the figures, if it asks for the output for a paper."""


def _folder(given: object, what: str) -> str:
    if not isinstance(given, str) or not given.strip() or "\0" in given:
        raise InputError(f"{given!r:.40} cannot be the name of a folder.")
    return given


def _width(given: object, what: str) -> object:
    if given not in _WIDTHS:
        raise unknown("width", given, _WIDTHS)
    return given


@dataclass(frozen=True)
class _Top:
    format: int = FORMAT
    title: str = ""
    output: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class _Output:
    folder: Annotated[str, Parsed(_folder)] = ""
    paper: Annotated[Literal["single", "double", None], Parsed(_width)] = None


def read_study(path: PathLike) -> StudyFile:
    """Read a study and check it. The error lists all its mistakes."""
    path = Path(path)
    text, document = _parsed(path)
    root = Keywords(document)
    top = root.read(_Top)
    tables = {"": root, "output": Keywords(top.output)}
    output = tables["output"].read(_Output)
    named = {kind: _named_tables(root, kind) for kind in ("data", *KINDS)}
    for table in tables.values():
        table.refuse_unknown("key")

    data = StudyData(path.parent)
    for name, table in named["data"].items():
        tables[f"data.{name}"] = table
        data.define(name, table)
    steps, taken = [], set()
    # Predictions come last, since they may start from a fit.
    for kind in sorted((key for key in document if key in KINDS), key="predict".__eq__):
        for name, table in named[kind].items():
            tables[f"{kind}.{name}"] = table
            with table.checking(""):
                if not _FOLDER_NAME.fullmatch(name):
                    raise InputError("its name is that of a folder: use letters, digits, - and _.")
                if name.lower() in taken:
                    raise InputError("another job has that name, and so its folder.")
            taken.add(name.lower())
            steps.append(data.step(kind, name, table))
            table.refuse_unknown("key")
    if not (steps or any(table.mistakes for table in tables.values())):
        root.refuse("", InputError("It has nothing to run. Add a table such as [fit.first]."))
    if lines := _mistakes(text, tables):
        raise InputError(f"{path} has {counted(len(lines), 'mistake')}:", lines)
    out = output.folder or path.stem + ("" if path.suffix else "-output")
    return StudyFile(
        top.title or path.stem, tuple(filter(None, steps)), path.parent / out, output.paper
    )


def _parsed(path: Path) -> tuple[str, dict[str, Any]]:
    content = read_bytes(path, MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: it is too large to be a study.")
    text, _ = decode(str(path), content)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " Write a path with /, or in 'single quotes'." if "\\" in text else ""
        raise InputError(f"{path}: this is not valid TOML. {error}.{hint}") from None
    version = document.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"{path}: the study is in format {version!r:.20}, and this ionfit reads format "
            f"{FORMAT}. Upgrade ionfit."
        )
    return text, document


def _named_tables(root: Keywords, kind: str) -> dict[str, Keywords]:
    """Return the tables `[kind.NAME]` by name."""
    tables = {} if root.take(kind) is None else root.take(kind)
    if isinstance(tables, dict) and all(isinstance(table, dict) for table in tables.values()):
        return {name: Keywords(table) for name, table in tables.items()}
    root.refuse(
        kind, InputError(f"each needs a name and a table of its own, as in [{kind}.first].")
    )
    return {}


def _mistakes(text: str, tables: Mapping[str, Keywords]) -> list[str]:
    """Return each mistake after its line, table and key, in the order of the file."""
    found = {}
    for name, table in tables.items():
        for key, error in table.mistakes:
            line, place = _line(text, name, key), f"{name and f'[{name}]'} {key}".strip()
            where = ", ".join(filter(None, (f"line {line}" if line else "", place)))
            sentence = error.text.worded(as_study_key)
            found[f"{where}: {sentence}" if where else sentence] = line
    return sorted(found, key=found.__getitem__)


def _line(text: str, table: str, key: str) -> int:
    """Return the line of a key or else of its table; zero if it is written in another way."""
    heading, section = 0, ""
    assignment = re.compile(rf"\s*[\"']?{re.escape(key)}[\"']?\s*[=.]")
    for number, line in enumerate(text.split("\n"), start=1):
        if match := re.fullmatch(r"\s*\[+([^\]=,]+)\]+\s*(?:#.*)?", line.rstrip()):
            section = re.sub(r"\s*\.\s*", ".", re.sub("[\"']", "", match[1]).strip())
            is_within_key = not table and section.startswith(f"{key}.")
            if is_within_key or section == ".".join(filter(None, (table, key))):
                return number
            heading = number if section == table else heading
        elif key and section == table and assignment.match(line):
            return number
    return heading
