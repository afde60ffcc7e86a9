"""The private folder in which the workbench keeps its pages. Several servers may share it.

    token                    what every request must carry
    pages/ID.json            all that the user has said on one page
    uploads/SHA256           each file that a page names, once
    results/ID/KIND.zip      the last outcome of each job, which can always be made again

Every file is replaced in one step, and a page only after its uploads are there. So a kill at any
moment leaves each page as it was before a change, or after it.
"""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from ionfit.errors import InputError
from ionfit.writing.manifest import checksum
from ionfit.writing.transaction import LOCK, locked

PAGE_ID = re.compile(r"[0-9a-f]{16}")

_HASH = re.compile(r"[0-9a-f]{64}")
_TOKEN = re.compile(rb"[0-9a-f]{48}")
_PARTS = ("pages", "uploads", "results")
_UNFINISHED, _LAUNCHER = ".writing", "open.html"
_INCIDENTAL = {LOCK, _UNFINISHED, _LAUNCHER, ".DS_Store"}


class Overtaken(Exception):
    """Another server has changed a page, or forgotten it, since it was read."""


class Folder:
    """The files alone. It does not know what a page says, except for the hashes in it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = (path or user_data_path("ionfit", appauthor=False) / "workbench").absolute()
        try:
            self.token = self._set_up()
        except OSError as error:
            raise InputError(
                f"{self.path}: the workbench cannot keep its pages there ({error.strerror}).",
                advice="Name another folder with <<folder>>.",
            ) from None

    def pages(self) -> dict[str, float]:
        """Return the time at which each page was last changed, by id, the latest first."""
        times = {}
        for path in (self.path / "pages").glob("*.json"):
            with suppress(FileNotFoundError):
                times[path.stem] = path.stat().st_mtime
        latest = sorted(filter(PAGE_ID.fullmatch, times), key=times.__getitem__, reverse=True)
        return {page_id: times[page_id] for page_id in latest}

    def page(self, page_id: str) -> bytes | None:
        """Return a page's file, if there is one."""
        return _content(self._page_path(page_id)) if PAGE_ID.fullmatch(page_id) else None

    def upload(self, digest: str) -> bytes | None:
        """Return the file with a hash, unless it is missing or has been changed."""
        content = _content(self.path / "uploads" / digest) if _HASH.fullmatch(digest) else None
        return content if content is not None and checksum(content) == digest else None

    def save(
        self, page_id: str, content: bytes, uploads: Mapping[str, bytes], earlier: bytes | None
    ) -> None:
        """Write a page in place of the `earlier` one, and drop the uploads that only that had."""
        with locked(self.path):
            if self.page(page_id) != earlier:
                raise Overtaken
            before = hashes_in(earlier or b"")
            for digest, upload in uploads.items():
                path = self.path / "uploads" / digest
                if not (path.exists() and (digest in before or self.upload(digest) is not None)):
                    self._write(path, upload)
            self._write(self._page_path(page_id), content)
            with suppress(OSError):  # the page is saved, and `forget` clears what is left
                self._drop(before - uploads.keys())

    def forget(self, page_id: str) -> None:
        """Remove a page, its results, and every upload that no other page names."""
        with locked(self.path):
            if (content := self.page(page_id)) is None:
                return
            self._page_path(page_id).unlink()
            (self.path / _UNFINISHED).unlink(missing_ok=True)
            others = dict(self._contents())
            for results in (self.path / "results").iterdir():
                if PAGE_ID.fullmatch(results.name) and results.name not in others:
                    shutil.rmtree(results)
            # A kill may have left uploads of no page. But they may be those of a damaged one.
            everything = (path.name for path in (self.path / "uploads").iterdir())
            is_sound = all(map(_is_json, others.values()))
            self._drop(filter(_HASH.fullmatch, everything) if is_sound else hashes_in(content))

    def result(self, page_id: str, kind: str) -> bytes | None:
        """Return what was kept of a page's job."""
        return _content(self._result_path(page_id, kind))

    def keep_result(self, page_id: str, kind: str, content: bytes | None) -> None:
        """Write that, or remove it. A page that has been forgotten keeps nothing."""
        path = self._result_path(page_id, kind)
        with locked(self.path):
            if content is None:
                path.unlink(missing_ok=True)
            elif self._page_path(page_id).exists():
                path.parent.mkdir(exist_ok=True)
                self._write(path, content)

    def launcher(self, page: str) -> Path:
        """Write a page that only the user can read, for a browser to start from."""
        with locked(self.path):
            self._write(path := self.path / _LAUNCHER, page.encode())
        return path

    def _set_up(self) -> str:
        self.path.mkdir(0o700, parents=True, exist_ok=True)
        names = {path.name for path in self.path.iterdir()} - _INCIDENTAL
        if not (names <= {*_PARTS} or names >= {*_PARTS, "token"}):
            raise InputError(
                f"{self.path} holds files that are not the workbench's.",
                advice="Name a new or empty folder with <<folder>>.",
            )
        self.path.chmod(0o700)
        for part in _PARTS:
            (self.path / part).mkdir(exist_ok=True)
        with locked(self.path):
            if not _TOKEN.fullmatch(token := _content(self.path / "token") or b""):
                self._write(self.path / "token", token := secrets.token_hex(24).encode())
        return token.decode()

    def _page_path(self, page_id: str) -> Path:
        return self.path / "pages" / f"{page_id}.json"

    def _result_path(self, page_id: str, kind: str) -> Path:
        return self.path / "results" / page_id / f"{kind}.zip"

    def _contents(self) -> Iterator[tuple[str, bytes]]:
        return ((page_id, self.page(page_id) or b"") for page_id in self.pages())

    def _drop(self, digests: Iterable[str]) -> None:
        """Remove those of some uploads that no page names."""
        if unused := set(digests):
            for _, content in self._contents():
                unused -= hashes_in(content)
        for digest in unused:
            (self.path / "uploads" / digest).unlink(missing_ok=True)

    def _write(self, path: Path, content: bytes) -> None:
        unfinished = self.path / _UNFINISHED
        unfinished.touch(0o600)
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)


def hashes_in(page: bytes) -> set[str]:
    """Return the uploads that a page's file may name, even a damaged or a later one."""
    return set(_HASH.findall(page.decode(errors="replace")))


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def _is_json(content: bytes) -> bool:
    try:
        json.loads(content)
    except (ValueError, RecursionError):
        return False
    return True
