"""The addresses of the workbench. Only `/` is public; the rest serve its page."""

import json
import threading
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ionfit.app.page import script, style_sheet, workbench_page
from ionfit.app.reopening import reopened
from ionfit.app.web.downloads import download
from ionfit.app.web.guards import TooLarge, body_of
from ionfit.app.workers import Workers
from ionfit.app.workspace import MOST_UPLOAD_BYTES, TOO_LARGE, Workspace, file_name
from ionfit.errors import InputError
from ionfit.fitting.storage import is_result

_MOST_WORKSPACES = 40
_MOST_CHANGE_BYTES = 4000
_WAIT = 0.6  # s for a job to end, before the page shows its progress instead
_NEW = "new"
_GONE = "That page is no longer held: ionfit has been restarted. Open a saved result to carry on."
_REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
)


class Workbench:
    """The workspaces of one server."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._lock = workers, threading.Lock()
        self._workspaces: dict[str, Workspace] = {}

    def routes(self) -> list[Route]:
        """Return every route."""
        return [
            Route("/", lambda _: HTMLResponse(workbench_page(Workspace(self._workers), ""))),
            Route("/workbench.css", lambda _: Response(style_sheet(), media_type="text/css")),
            Route("/workbench.js", lambda _: Response(script(), media_type="text/javascript")),
            Route("/w/{id}", self._show),
            Route("/w/{id}/change", self._change, methods=["POST"]),
            Route("/w/{id}/upload", self._upload, methods=["POST"]),
            Route("/w/{id}/{of}/{name}", self._download),
        ]

    def _show(self, request: Request) -> Response:
        workspace = self._workspaces.get(request.path_params["id"])
        if workspace is None:
            workspace = Workspace(self._workers)
            workspace.message = _GONE
            return HTMLResponse(workbench_page(workspace, ""), 404)
        return self._page(workspace, wait="wait" in request.query_params)

    async def _change(self, request: Request) -> Response:
        try:
            change = json.loads(await body_of(request, _MOST_CHANGE_BYTES))
            name, value = (change[key].encode().decode() for key in ("name", "value"))
        except TooLarge:
            raise HTTPException(413, "That text is too long for a field.") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise HTTPException(400, "A change is JSON with a name and a value.") from None
        return await run_in_threadpool(self._apply, request, lambda x: x.change(name, value))

    async def _upload(self, request: Request) -> Response:
        try:
            content = await body_of(request, MOST_UPLOAD_BYTES)
        except TooLarge:
            raise HTTPException(413, TOO_LARGE) from None
        query = request.query_params
        name = file_name(query.get("name", ""))
        change = partial(
            Workspace.add_file, name=name, content=content, is_pasted="pasted" in query
        )
        if "densities" in query:
            change = partial(
                Workspace.add_table,
                source_id=query["densities"],
                option=query.get("option", "density"),
                name=name,
                content=content,
            )
        elif "cells" in query:
            change = partial(Workspace.correct_cells, source_id=query["cells"], content=content)
        elif is_result(content):
            return await run_in_threadpool(self._reopen, request, name, content)
        return await run_in_threadpool(self._apply, request, change)

    def _download(self, request: Request) -> Response:
        of, name = request.path_params["of"], request.path_params["name"]
        content, media_type, name = download(self._held(request), of, name, self._workers)
        is_inline = "inline" in request.query_params and media_type == "text/html"
        headers = {
            "Content-Disposition": "inline"
            if is_inline
            else f"attachment; filename*=UTF-8''{quote(name)}",
            "Content-Security-Policy": _REPORT_POLICY,
        }
        return Response(content, media_type=media_type, headers=headers)

    def _reopen(self, request: Request, name: str, content: bytes) -> Response:
        try:
            workspace = reopened(name, content, self._workers)
        except InputError as error:
            page = self._apply(request, partial(Workspace.refuse, message=error.text))
            return HTMLResponse(page.body, 400)
        with workspace.lock:
            workspace.settle()
        return self._page(self._kept(workspace), wait=True)

    def _apply(self, request: Request, change: Callable[[Workspace], None]) -> Response:
        is_new = request.path_params["id"] == _NEW
        workspace = self._kept(Workspace(self._workers)) if is_new else self._held(request)
        with workspace.lock:
            workspace.apply(change)
        return self._page(workspace, wait=True)

    def _page(self, workspace: Workspace, *, wait: bool) -> Response:
        with workspace.lock:
            running = workspace.runs.running()
        if wait and running:
            running[-1].has_ended.wait(_WAIT)
        with workspace.lock:
            return HTMLResponse(
                workbench_page(workspace, f"/w/{workspace.id}").encode(errors="replace")
            )

    def _held(self, request: Request) -> Workspace:
        if (workspace := self._workspaces.get(request.path_params["id"])) is None:
            raise HTTPException(404, _GONE)
        return workspace

    def _kept(self, workspace: Workspace) -> Workspace:
        with self._lock:
            for other in [
                workspace for workspace in self._workspaces.values() if not workspace.sources
            ]:
                if len(self._workspaces) >= _MOST_WORKSPACES:
                    self._workspaces.pop(other.id).runs.forget()
            if len(self._workspaces) >= _MOST_WORKSPACES:
                workspace.runs.forget()
                cure = "Remove the data from one, or save your results and restart ionfit."
                raise HTTPException(
                    429, f"{_MOST_WORKSPACES} pages hold data, which is the limit. {cure}"
                )
            self._workspaces[workspace.id] = workspace
        return workspace
