"""Writing a set of files, without replacing one that ionfit did not write or that was edited.

A mark inside a CSV file would trip its readers, and one inside a text would survive the author's
changes to it. So the folder keeps a ledger of checksums instead.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

from ionfit.errors import InputError
from ionfit.files import JSON_SIGNATURE, check_writable, read_bytes, write_atomically

LEDGER = ".ionfit-files.json"

_ANY_CONTENT = b""

_Checksums = dict[str, list[str]]
"""By file name, the contents that are ionfit's: two while a file is being replaced."""


def check_unedited(folder: Path) -> None:
    """Refuse a folder in which a file that ionfit wrote has changed since."""
    ledger = _read_ledger(folder)
    for name in ledger:
        _check_replaceable(folder / name, ledger[name], is_ours=True)


def write_files(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Write files by name, after checking them all, and return their paths.

    Unedited files that were written before and are no longer among them are removed, so that
    the figure of an earlier fit is not taken for one of this.
    """
    earlier = _read_ledger(folder)
    new = {name: [_checksum(content)] for name, content in files.items()}
    both = {name: [*earlier.get(name, ()), *new.get(name, ())] for name in earlier | new}
    for name in files:
        _check_replaceable(folder / name, both[name], is_ours=name in earlier)

    # Whenever the writing is cut short, the ledger covers both the old files and the new.
    _write_ledger(folder, both)
    for name, content in files.items():
        write_atomically(folder / name, content, _ANY_CONTENT)
    for path in list(folder.iterdir()):
        if path.name in earlier.keys() - files and _is_one_of(path, earlier[path.name]):
            path.unlink()
    _write_ledger(folder, new)
    return [folder / name for name in files]


def _check_replaceable(path: Path, checksums: list[str], *, is_ours: bool) -> None:
    if os.path.lexists(path) and not _is_one_of(path, checksums):
        cause = "has changed since ionfit wrote it"
        if not is_ours:
            cause = "exists and ionfit did not write it"
        raise InputError(
            f"{path} {cause}, so nothing was written. Move it, or choose another place."
        )
    check_writable(path, _ANY_CONTENT)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_one_of(path: Path, checksums: list[str]) -> bool:
    return path.is_file() and not path.is_symlink() and _checksum(read_bytes(path)) in checksums


def _read_ledger(folder: Path) -> _Checksums:
    path = folder / LEDGER
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"Cannot write in {folder}: it is not a folder.")
    check_writable(path, JSON_SIGNATURE)
    if not path.exists():
        return {}
    try:
        return {name: list(own) for name, own in json.loads(read_bytes(path))["files"].items()}
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{path}, the list of the files that ionfit wrote there, is damaged. "
            "Delete it, or choose another place."
        ) from None


def _write_ledger(folder: Path, checksums: _Checksums) -> None:
    text = json.dumps({"program": "ionfit", "files": checksums}, indent=1)
    write_atomically(folder / LEDGER, text.encode(), JSON_SIGNATURE)
