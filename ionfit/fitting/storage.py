"""Results as strict JSON, with the chain in a NumPy archive beside it. Nothing is pickled."""

import hashlib
import io
import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ionfit.errors import InputError
from ionfit.files import (
    JSON_SIGNATURE,
    PathLike,
    bears_signature,
    check_writable,
    read_bytes,
    write_atomically,
)
from ionfit.fitting.result import Result
from ionfit.records import Array

FORMAT = 1
RESULT_NAME, CHAIN_NAME = "result.json", "chain.npz"

_CHAIN_ARRAY = "ionfit_draws"  # an archive names its first member in its first bytes
_CHAIN_SIGNATURE = _CHAIN_ARRAY.encode()

_Record = TypeVar("_Record")


def to_json(record: Any, **extra: Any) -> str:
    """Return a record as strict JSON, less what its class names as `LEFT_OUT`."""
    own: type = type(record)
    fields = _adapter(own).dump_python(record, mode="json", exclude=getattr(own, "LEFT_OUT", None))
    head = {"format": FORMAT, "program": "ionfit", "kind": getattr(own, "KIND", None)}
    return json_text({**head, **fields, **extra}) + "\n"


def json_text(value: Any, indent: str = "") -> str:
    """Return indented JSON in which a list of plain values takes only one line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        items = (f"{inner}{json.dumps(key)}: {json_text(v, inner)}" for key, v in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json_text(v, inner) for v in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def check_can_save(path: Path, *, with_chain: bool) -> None:
    """Refuse a place where saving would fail, or would overwrite a file that is not ionfit's."""
    check_writable(path, JSON_SIGNATURE)
    if with_chain:
        check_writable(_chain_path(path), _CHAIN_SIGNATURE)


def stored(result: Result, chain_name: str) -> tuple[bytes, bytes | None]:
    """Return the content of a result's file and, if it was sampled, that of the chain it names."""
    chain = entry = None
    if draws := result._draws:
        archive = io.BytesIO()
        arrays: dict[str, Any] = {_CHAIN_ARRAY: np.stack(list(draws.values()), axis=-1)}
        np.savez(archive, **arrays, names=list(draws))
        chain = archive.getvalue()
        entry = {"file": chain_name, "sha256": hashlib.sha256(chain).hexdigest()}
    return to_json(result, chain=entry).encode(), chain


def save_result(result: Result, path: PathLike) -> None:
    """Write the chain, then the result that names it."""
    path = Path(path)
    check_can_save(path, with_chain=bool(result._draws))
    chain_path = _chain_path(path)
    content, chain = stored(result, chain_path.name)
    if chain:
        write_atomically(chain_path, chain, _CHAIN_SIGNATURE)
    replaces_result = path.exists()
    write_atomically(path, content, JSON_SIGNATURE)
    if not chain and replaces_result and bears_signature(chain_path, _CHAIN_SIGNATURE):
        chain_path.unlink()  # it belonged to the result just replaced


def load_fit(path: Path) -> Result:
    """Read a saved fit, with its chain if that is still beside it."""
    return fit_of(path, parse_document(str(path), read_bytes(path)))


def fit_of(path: Path, document: dict[str, Any]) -> Result:
    """Return the fit in a document that was read from a path."""
    return replace(_fit(str(path), document), _draws=_load_draws(path, document.get("chain")))


def is_result(content: bytes) -> bool:
    """Tell whether a file starts as a saved result does."""
    return content.lstrip().startswith(b"{") and JSON_SIGNATURE in content[:512]


def parse_result(name: str, content: bytes) -> Result:
    """Return a saved fit, without its draws."""
    return _fit(name, parse_document(name, content))


def _fit(name: str, document: dict[str, Any]) -> Result:
    result = record_of(Result, name, document)
    needed = {each for fit in result.datasets for each in fit.parameter_names.values()}
    if not result.datasets or not needed <= set(result.parameters):
        raise InputError(f"{name}: not a whole result (it lacks a dataset or a parameter).")
    return replace(result, _draws={}, _model=None)


def parse_document(name: str, content: bytes) -> dict[str, Any]:
    """Return the JSON that ionfit wrote, if this version can read its format."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not a result of ionfit, or cut short ({error}).") from None
    if (
        not isinstance(document, dict)
        or document.get("program") != "ionfit"
        or "format" not in document
    ):
        raise InputError(f"{name}: not a result of ionfit.")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{name}: the result is in format {document.get('format')}, and this ionfit reads "
            f"format {FORMAT}. Upgrade ionfit."
        )
    return {"kind": Result.KIND, **document}


def record_of(wanted: type[_Record], name: str, document: dict[str, Any]) -> _Record:
    """Return the record in a document, which must be of the wanted class's `KIND`."""
    own: Any = wanted
    if document["kind"] != own.KIND:
        raise InputError(f"{name}: its kind is '{document['kind']}', which is no {own.KIND}.")
    try:
        return _adapter(own).validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{name}: not a whole result ({place}: {first['msg']}).") from None


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _chain_path(path: Path) -> Path:
    return path.with_name(CHAIN_NAME if path.name == RESULT_NAME else f"{path.stem}.chain.npz")


def _load_draws(path: Path, entry: object) -> dict[str, Array]:
    """Return the draws, if the very chain that was saved is still beside the result."""
    if not isinstance(entry, dict):
        return {}
    for candidate in (path.with_name(Path(str(entry.get("file"))).name or "_"), _chain_path(path)):
        content = read_bytes(candidate) if candidate.is_file() else b""
        if content and hashlib.sha256(content).hexdigest() == entry.get("sha256"):
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                draws = np.moveaxis(archive[_CHAIN_ARRAY], -1, 0)
                return dict(zip(archive["names"].tolist(), draws, strict=True))
    return {}
