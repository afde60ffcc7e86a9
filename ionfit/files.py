"""Reading and writing files without losing anything."""

import os
import secrets
from pathlib import Path

from ionfit.errors import InputError, did_you_mean

PathLike = str | os.PathLike[str]

JSON_SIGNATURE = b'"program": "ionfit"'
"""Stands near the start of every JSON file that ionfit writes."""
PARTIAL_FILES = f".ionfit-{'[0-9a-f]' * 12}.part"
"""The pattern of what `write_atomically` leaves behind if its process is killed."""

_SIGNATURE_REACH = 512


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Return a file's content, or the start of it, or say why it cannot be had."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise InputError(f"{path}: no such file.{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def bears_signature(path: Path, signature: bytes) -> bool:
    """Tell whether a file starts with the mark that ionfit puts in files of its kind."""
    try:
        with path.open("rb") as file:
            return signature in file.read(_SIGNATURE_REACH)
    except OSError:
        return False


def check_writable(path: Path, signature: bytes) -> None:
    """Refuse a path that cannot be written, or that holds a file ionfit did not write."""
    if os.path.lexists(path):
        is_replaceable = path.is_file() and (
            path.stat().st_size == 0 or bears_signature(path, signature)
        )
        if not is_replaceable:
            raise InputError(
                f"{path} exists and ionfit did not write it, so it is left alone. "
                "Move it, or choose another place."
            )
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir():
        raise InputError(f"Cannot write {path}: {folder} is not a folder.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission to write in {folder}.")


def write_atomically(path: Path, content: bytes, signature: bytes) -> None:
    """Write a file whole or not at all, replacing only one that bears the signature."""
    check_writable(path, signature)
    partial = path.with_name(f".ionfit-{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
