"""A finished job as a file, so that a page is back at once after a restart. Nothing is pickled."""

import hashlib
import io
import json
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from markupsafe import Markup

from ionfit.app.jobs import Shown
from ionfit.app.runs import Finished
from ionfit.app.tasks import TASKS
from ionfit.fitting.result import Result
from ionfit.fitting.storage import parse_document, record_of, to_json


@cache
def program() -> str:
    """Return a hash of ionfit's code and tables, which can change while its version does not."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()


def cached(finished: Finished) -> bytes:
    """Return the file of a finished job."""
    shown, content = finished.shown, io.BytesIO()
    draws = shown.outcome._draws if isinstance(shown.outcome, Result) else {}
    about = {
        "program": program(),
        "key": finished.key,
        "extras": finished.extras,
        "shown": {name: value for name, value in vars(shown).items() if name != "outcome"},
        "draws": list(draws),
    }
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("about.json", json.dumps(about))
        archive.writestr("outcome.json", to_json(shown.outcome))
        with archive.open("draws.npy", "w") as file:
            np.save(file, np.array([*draws.values()]))
    return content.getvalue()


def from_cache(kind: str, content: bytes) -> Finished | None:
    """Undo that, unless the file is damaged or another ionfit made it. The job then runs again."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            about = json.loads(archive.read("about.json"))
            if about["program"] != program():
                return None
            document = parse_document(kind, archive.read("outcome.json"))
            draws = np.load(io.BytesIO(archive.read("draws.npy")), allow_pickle=False)
        classes = {getattr(each, "KIND", None): each for each in TASKS[kind].outcomes}
        outcome: object = record_of(classes[document["kind"]], kind, document)
    except (zipfile.BadZipFile, ValueError, LookupError, EOFError, RuntimeError):
        return None
    if isinstance(outcome, Result):
        outcome = replace(outcome, _draws=dict(zip(about["draws"], draws, strict=True)))
    shown = Shown(outcome, **about["shown"] | {"html": Markup(about["shown"]["html"])})
    return Finished(about["key"], about["extras"], shown)
