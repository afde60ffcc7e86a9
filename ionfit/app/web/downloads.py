"""The files that a page offers. Each is made from what it holds; none is read from disk."""

from starlette.exceptions import HTTPException

from ionfit.app.fields import in_words
from ionfit.app.jobs import SLOW_DOWNLOADS, Drawn, Paged
from ionfit.app.workers import Workers
from ionfit.app.workspace import Workspace
from ionfit.datasets.opening.open_file import NamedBytes
from ionfit.fitting.storage import CHAIN_NAME, RESULT_NAME, stored
from ionfit.reports.fit.reproduce import study_text

_ANY = "application/octet-stream"
_MEDIA_TYPES = {"report.html": "text/html", RESULT_NAME: "application/json"}


def download(workspace: Workspace, of: str, name: str, workers: Workers) -> tuple[bytes, str, str]:
    """Return the content, media type and name of a file of an outcome, a view or a source."""
    with workspace.lock:
        held = workspace.runs.offered(of) or (
            workspace.runs.current if of == "fit" else workspace.runs.outcome(of)
        )
        items = {source.id: source.item for source in workspace.sources}
    if of == "source" and isinstance(item := items.get(name), NamedBytes):
        return item.content, _ANY, item.name
    content = _content(held, name, workers) if held else None
    if content is None:
        raise HTTPException(404, "That file is no longer held. Reload the page.")
    return content, _MEDIA_TYPES.get(name, _ANY), name


def _content(held: Drawn | Paged, name: str, workers: Workers) -> bytes | None:
    if isinstance(held, Paged) and name == "report.html":
        return held.page.encode(errors="replace")
    if name in SLOW_DOWNLOADS:
        run = workers.start(
            SLOW_DOWNLOADS[name], held.result if isinstance(held, Drawn) else held.outcome
        )
        run.has_ended.wait()
        if run.status != "done":
            raise HTTPException(429 if run.status == "refused" else 409, in_words(run.fault))
        return run.outcome
    if not isinstance(held, Drawn):
        return None
    if name == "study.toml":
        return study_text(held.result, None).encode()
    return dict(zip((RESULT_NAME, CHAIN_NAME), stored(held.result, CHAIN_NAME), strict=True)).get(
        name
    )
