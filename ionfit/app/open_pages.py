"""The pages that a server has in memory, each kept in step with its file."""

import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime

from ionfit.app.cache import cached, from_cache, program
from ionfit.app.folder import Folder, Overtaken, hashes_in
from ionfit.app.page_file import packed, parse_page, record_of_page, restored
from ionfit.app.runs import Finished
from ionfit.app.tasks import TASKS
from ionfit.app.workers import Workers, own_fault
from ionfit.app.workspace import Workspace
from ionfit.errors import InputError

_MOST_IN_MEMORY = 12  # besides those that are at work, or could not be saved
_OVERTAKEN = (
    "This page had changed, perhaps in another tab. Here it is as it now stands. If your last "
    "change is not in it, make that again."
)


class Gone(InputError):
    """A page that is not in the folder."""

    def __init__(self) -> None:
        super().__init__("That page has been forgotten, or is kept in another folder.")


@dataclass
class OpenPage:
    """A workspace, and what the folder has of it. Hold its `lock` while using it."""

    id: str
    lock: threading.Lock = field(default_factory=threading.Lock)
    held: Workspace | None = None
    content: bytes | None = None
    """Of its file, as last read or written."""
    results: dict[str, Finished] = field(default_factory=dict)
    """Those that are in the folder."""

    @property
    def workspace(self) -> Workspace:
        """What it holds, while it is open."""
        assert self.held
        return self.held

    @property
    def revision(self) -> str:
        """Tells whether a tab shows the fields as they now are."""
        return record_of_page(self.workspace)[0].revision

    def close(self) -> None:
        """Stop its jobs, and free its memory."""
        if self.held:
            self.held.runs.forget()
        self.held, self.content, self.results = None, None, {}


@dataclass(frozen=True)
class Listed:
    """A page in the list of recent work."""

    id: str
    name: str
    changed: datetime
    fault: str = ""


class Pages:
    """Opens, changes, saves and forgets the pages of a folder."""

    def __init__(self, folder: Folder, workers: Workers) -> None:
        program()  # now, before an upgrade can change the files under this process
        self.folder, self.workers = folder, workers
        self._lock, self._open = threading.Lock(), dict[str, OpenPage]()
        self._keeper = ThreadPoolExecutor(1)

    def add(self, workspace: Workspace) -> str:
        """Keep a workspace as a new page, and return its id."""
        page = self._entry(secrets.token_hex(8))
        with page.lock:
            page.held = workspace
            self._save(page)
        return page.id

    @contextmanager
    def opened(self, page_id: str) -> Iterator[OpenPage]:
        """Yield a page, locked, and as its file now has it."""
        page = self._entry(page_id)
        with page.lock:
            self._refresh(page)
            yield page

    def change(self, page_id: str, change: Callable[[Workspace], None], seen: str = "") -> None:
        """Make a change and save it, unless it was made in a tab that had `seen` other fields."""
        with self.opened(page_id) as page:
            if seen and seen != page.revision:
                page.workspace.message = _OVERTAKEN
            else:
                page.workspace.apply(change)
                self._save(page)

    def rename(self, page_id: str, title: str) -> None:
        """Give a page a title. It starts no job."""
        with self.opened(page_id) as page:
            page.workspace.title = title.strip()
            self._save(page)

    def forget(self, page_id: str) -> None:
        """Remove a page, and all that only it used."""
        page = self._entry(page_id)
        with page.lock:
            self.folder.forget(page_id)
            page.close()

    def download(self, page_id: str) -> tuple[bytes, str]:
        """Return a page as one file, and its name. One that cannot be opened goes as it is."""
        try:
            with self.opened(page_id) as page:
                record, uploads = record_of_page(page.workspace)
                return packed(record.content(), uploads), record.name
        except InputError:
            if (content := self.folder.page(page_id)) is None:
                raise
        found = {digest: self.folder.upload(digest) for digest in hashes_in(content)}
        return packed(content, {key: x for key, x in found.items() if x is not None}), ""

    def name_of(self, page_id: str) -> str | None:
        """Return what the list of recent work calls a page, if it is there."""
        return next((page.name for page in self.recent() if page.id == page_id), None)

    def recent(self) -> list[Listed]:
        """Return every page that is not blank, the latest first."""
        found = []
        for page_id, seconds in self.folder.pages().items():
            changed = datetime.fromtimestamp(seconds)
            try:
                content = self.folder.page(page_id)
                if content is not None and (name := parse_page(content).name):
                    found.append(Listed(page_id, name, changed))
            except (InputError, OSError) as error:
                found.append(Listed(page_id, "A page that cannot be opened", changed, str(error)))
        return found

    def keep_results_soon(self) -> None:
        """Have the jobs that are finished written, without holding up the page that shows them."""
        with suppress(RuntimeError):  # the server is stopping
            self._keeper.submit(self._keep_results)

    def close(self) -> None:
        """Wait until they are."""
        self._keeper.shutdown()

    def _entry(self, page_id: str) -> OpenPage:
        """Return a page's entry, and free those that have been unused for longest."""
        with self._lock:
            page = self._open.pop(page_id, OpenPage(page_id))
            self._open[page_id] = page
            older = [x for x in self._open.values() if x.held and x is not page]
        for other in older[: 1 - _MOST_IN_MEMORY]:
            if other.lock.acquire(blocking=False):
                held = other.held
                is_kept = held and not held.unsaved and held.runs.finished() == other.results
                if held and is_kept and not held.runs.running():
                    other.close()
                other.lock.release()
        return page

    def _refresh(self, page: OpenPage) -> None:
        try:
            content = self.folder.page(page.id)
            if page.held and content == page.content:
                return
            page.close()
            if content is None:
                raise Gone
            workspace = restored(parse_page(content), self.folder.upload, self.workers)
        except OSError as error:
            raise InputError(f"This page cannot be read ({error.strerror}).") from None
        page.held, page.content = workspace, content
        for kind in TASKS:
            with suppress(OSError):
                kept = self.folder.result(page.id, kind)
                if kept and (finished := from_cache(kind, kept)):
                    page.results[kind] = finished
        workspace.runs.take(page.results)

    def _save(self, page: OpenPage) -> None:
        record, uploads = record_of_page(page.workspace)
        try:
            if (content := record.content()) != page.content:
                self.folder.save(page.id, content, uploads, page.content)
            page.content, page.workspace.unsaved = content, ""
        except Overtaken:
            self._refresh(page)
            page.workspace.message = _OVERTAKEN
        except OSError as error:
            page.workspace.unsaved = f"{self.folder.path}: {error.strerror}"
        self.keep_results_soon()

    def _keep_results(self) -> None:
        with self._lock:
            pages = list(self._open.values())
        for page in pages:
            with page.lock:
                held, kept = page.held, page.results
                finished = held.runs.finished() if held and page.content else kept
            for kind in {*finished, *kept}:
                if (now := finished.get(kind)) is not kept.get(kind):
                    self._keep_result(page.id, kind, now)
            with page.lock:
                page.results = finished if page.held is held else page.results

    def _keep_result(self, page_id: str, kind: str, finished: Finished | None) -> None:
        try:
            with suppress(OSError):  # it can be made again
                self.folder.keep_result(page_id, kind, cached(finished) if finished else None)
        except Exception as error:  # noqa: BLE001  # the other results are still to be kept
            own_fault(error)
