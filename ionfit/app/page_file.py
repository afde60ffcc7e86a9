"""The stored form of a page, and the one file in which it is downloaded with its uploads.

A page holds only what the user said. It has no code, markup or result, and names its uploads by
hash and never by path, so one that comes from elsewhere can do no more than typing could.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from ionfit.app.choices import Choices, Upload
from ionfit.app.fields import short_id
from ionfit.app.inputs import DataInput, file_name
from ionfit.app.tasks import VIEWS
from ionfit.app.workers import Workers
from ionfit.app.workspace import MOST_SOURCES, MOST_UPLOAD_BYTES, Workspace
from ionfit.datasets.dataset import DatasetGroup
from ionfit.datasets.load import LibraryKey
from ionfit.errors import InputError
from ionfit.options import FILE_OPTIONS
from ionfit.wording import listed

FORMAT = 1
"""A new field needs a default. Any other change needs a new format, a step in `parse_page`, and
fixtures. So does a field that an earlier release must not drop when it saves the page."""
SUFFIX = ".ionfit"
MOST_PAGE_BYTES = 500_000_000

_KIND = "workbench page"
_MEMBER = "page.json"
_Texts = dict[str, str]


@dataclass(frozen=True)
class _File:
    name: str
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


@dataclass(frozen=True)
class _Sheet:
    """The fields are those of `Choices`."""

    texts: _Texts
    files: dict[str, _File]
    constants: dict[str, _Texts]
    ticked: dict[str, bool]
    excluded: list[str]
    settings: dict[str, _Texts]


@dataclass(frozen=True)
class _Source:
    id: Annotated[str, Field(pattern="^[0-9a-f]{8}$")]
    kind: Literal["file", "pasted", "result", "library"]
    name: str
    key: str
    """In the library."""
    file: _File | None
    suffix: str
    sheet: str
    sheets: dict[str, _Sheet]


_Sources = Annotated[list[_Source], Field(max_length=MOST_SOURCES)]


@dataclass(frozen=True)
class PageRecord:
    """The fields are the keys of the file, and those of a `Workspace`."""

    title: str
    view: str
    sources: _Sources
    test_data: _Sources
    texts: _Texts
    saved: _Texts
    refusals: list[str] = field(default_factory=list)
    jobs: dict[str, dict[str, int | str | None]] = field(default_factory=dict)
    """Those that were asked for, each with what repeats it, such as its seed."""
    in_use: list[str] = field(default_factory=list)
    """The ticked datasets and the rows left out, to tell if a later release has lost any."""

    @property
    def name(self) -> str:
        """Its title, or else what it holds; nothing for a blank page."""
        names = [source.name for source in self.sources]
        return self.title or (listed(names, 3) if names else next(iter(self.texts.values()), ""))

    @property
    def revision(self) -> str:
        """Differs whenever a change that was made on one page could mean another on the other."""
        said = asdict(self)
        return short_id(json.dumps([said[key] for key in ("sources", "test_data", "texts")]))

    def content(self) -> bytes:
        """Return its file."""
        head = {"format": FORMAT, "program": "ionfit", "kind": _KIND}
        return json.dumps(head | asdict(self), indent=1).encode() + b"\n"


_ADAPTER = TypeAdapter(PageRecord)


def record_of_page(workspace: Workspace) -> tuple[PageRecord, dict[str, bytes]]:
    """Return what is stored of a workspace, and its uploads by hash."""
    uploads: dict[str, bytes] = {}

    def file(upload: Upload) -> _File:
        uploads[upload.sha256] = upload.content
        return _File(upload.name, upload.sha256)

    def sheet(x: Choices) -> _Sheet:
        files = {option: file(upload) for option, upload in x.files.items()}
        return _Sheet(x.texts, files, x.constants, x.ticked, x.excluded, x.settings)

    def source(x: DataInput) -> _Source:
        key = str(x.item) if isinstance(x.item, LibraryKey) else ""
        kind: Any = "library" if key else "pasted" if x.is_pasted else "file"
        kind = "result" if isinstance(x.item, DatasetGroup) else kind
        sheets = {title: sheet(choices) for title, choices in x.by_sheet.items()}
        own = file(x.upload) if x.upload else None
        return _Source(x.id, kind, x.name, key, own, x.suffix, x.sheet, sheets)

    record = PageRecord(
        workspace.title,
        workspace.view,
        [*map(source, workspace.sources)],
        [*map(source, workspace.test_data)],
        workspace.texts,
        workspace.saved,
        workspace.refusals,
        workspace.runs.wanted(),
        _in_use(workspace),
    )
    return record, uploads


def parse_page(content: bytes) -> PageRecord:
    """Return the page in a file, or say why it cannot be opened."""
    try:
        document = json.loads(content)
        kind, number = document["kind"], document["format"]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError("This page is damaged, or cut short.") from None
    if kind != _KIND:
        raise InputError("This is no page of the workbench.")
    if number != FORMAT:
        raise InputError(
            f"This page is in format {number}, and this ionfit reads format {FORMAT}. "
            "Upgrade ionfit."
        )
    try:
        return _ADAPTER.validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"This page is damaged ({place}: {first['msg']}).") from None


def restored(
    record: PageRecord, fetch: Callable[[str], bytes | None], workers: Workers
) -> Workspace:
    """Return the workspace of a page, with no job started. `fetch` gives an upload by its hash."""

    def upload(file: _File) -> Upload:
        name = file_name(file.name)
        if (content := fetch(file.sha256)) is None:
            raise InputError(
                f"This page's copy of {name} is missing or damaged.",
                advice="Add that file to any other page, and then open this one again.",
            )
        return Upload(name, content)

    def choices(x: _Sheet) -> Choices:
        files = {option: upload(file) for option, file in x.files.items() if option in FILE_OPTIONS}
        return Choices(x.texts, files, x.constants, x.ticked, x.excluded, x.settings)

    def source(x: _Source) -> DataInput:
        sheets = {title: choices(sheet) for title, sheet in x.sheets.items()}
        if x.kind == "library" or x.file is None:
            return DataInput(LibraryKey(x.key), x.name, sheets, suffix=x.suffix, id=x.id)
        own = upload(x.file)
        if x.kind == "result":
            return DataInput.of_result(own, by_sheet=sheets, id=x.id)[0]
        return DataInput(own, own.name, sheets, x.sheet, is_pasted=x.kind == "pasted", id=x.id)

    workspace = Workspace(workers)
    workspace.title, workspace.refusals = record.title, record.refusals
    workspace.view = record.view if record.view in VIEWS else workspace.view
    workspace.texts, workspace.saved = record.texts, record.saved
    workspace.sources = [*map(source, record.sources)]
    workspace.test_data = [*map(source, record.test_data)]
    if lost := sorted({*record.in_use} - {*_in_use(workspace)}):
        workspace.refuse(
            f"This ionfit reads the data otherwise than the one that saved the page, and no longer "
            f"finds {listed(lost, 6)}. Check the ticks, the settings and the rows left out."
        )
    with workspace.guarded():
        workspace.make_plan()
        workspace.runs.resume(record.jobs, workspace)
    return workspace


def _in_use(workspace: Workspace) -> list[str]:
    return [*(dataset.name for dataset in workspace.datasets), *workspace.excluded]


def packed(page: bytes, uploads: Mapping[str, bytes]) -> bytes:
    """Return a page and its uploads as one file."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_MEMBER, page)
        for digest, upload in uploads.items():
            archive.writestr(f"uploads/{digest}", upload)
    return content.getvalue()


def is_packed(name: str, content: bytes) -> bool:
    """Tell a downloaded page by its name, or by that of the first member of its archive."""
    return name.lower().endswith(SUFFIX) or content.startswith(_MEMBER.encode(), 30)


def unpacked(content: bytes, workers: Workers) -> Workspace:
    """Return the workspace of a downloaded page. Nothing is extracted to the disk."""
    held: dict[str, bytes] = {}

    def member(name: str) -> bytes:
        if name not in held:
            with archive.open(name) as file:
                held[name] = file.read(MOST_UPLOAD_BYTES + 1)
        if len(held[name]) > MOST_UPLOAD_BYTES or sum(map(len, held.values())) > MOST_PAGE_BYTES:
            raise InputError("It holds more than a page can.")
        return held[name]

    def fetch(digest: str) -> bytes:
        if Upload("", found := member(f"uploads/{digest}")).sha256 != digest:
            raise KeyError(digest)
        return found

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return restored(parse_page(member(_MEMBER)), fetch, workers)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, OSError):
        raise InputError("This page is damaged, or cut short.") from None
