"""The addresses of the workbench. They serve its page and its files, and none is public."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ionfit.app.fields import in_words
from ionfit.app.inputs import file_name
from ionfit.app.jobs import SLOW_DOWNLOADS
from ionfit.app.open_pages import Pages
from ionfit.app.page import asset, workbench_page
from ionfit.app.page_file import MOST_PAGE_BYTES, SUFFIX, is_packed, unpacked
from ionfit.app.tasks import TEST_DATA_NAME
from ionfit.app.workers import Workers
from ionfit.app.workspace import MOST_UPLOAD_BYTES, TOO_LARGE, Workspace
from ionfit.errors import InputError
from ionfit.fitting.result import Result
from ionfit.fitting.storage import CHAIN_NAME, RESULT_NAME, is_result, stored, to_json
from ionfit.reports.data.clean_files import clean_file
from ionfit.reports.fit.reproduce import study_text

_MOST_CHANGE_BYTES = 4000
_WAIT = 0.6  # s for a job to end, before the page shows its progress instead
_NEW = "new"


class Workbench:
    """Answers for the pages of one folder."""

    def __init__(self, pages: Pages) -> None:
        self._pages = pages

    def routes(self) -> list[Route]:
        """Return every route."""
        return [
            Route("/", lambda _: self._start_page()),
            _asset_route("workbench.css", "text/css"),
            _asset_route("workbench.js", "text/javascript"),
            Route("/w/{id}", self._show),
            Route("/w/{id}/change", self._change, methods=["POST"]),
            Route("/w/{id}/upload", self._upload, methods=["POST"]),
            Route("/w/{id}/rename", self._rename, methods=["POST"]),
            Route("/w/{id}/forget", self._forget, methods=["POST"]),
            Route("/w/{id}/page", self._download_page),
            Route("/w/{id}/{of}/{name}", self._download),
        ]

    def _show(self, request: Request) -> Response:
        try:
            return self._page(request.path_params["id"], wait="wait" in request.query_params)
        except InputError as error:
            return self._start_page(in_words(error.text), 404)

    async def _change(self, request: Request) -> Response:
        name, value = await _name_and_value(request)
        return await run_in_threadpool(self._apply, request, lambda x: x.change(name, value))

    async def _upload(self, request: Request) -> Response:
        query = request.query_params
        name, is_test = file_name(query.get("name", "")), "test" in query
        is_data = not (is_test or "option" in query or "cells" in query)
        is_page = is_data and name.lower().endswith(SUFFIX)
        content = await _body(request, MOST_PAGE_BYTES if is_page else MOST_UPLOAD_BYTES, TOO_LARGE)
        if is_data and (is_packed(name, content) or is_result(content)):
            return await run_in_threadpool(self._open, request, name, content)

        def change(workspace: Workspace) -> None:
            if "option" in query:
                workspace.add_table(query.get("source", ""), query["option"], name, content)
            elif "cells" in query:
                workspace.correct_cells(query["cells"], content)
            else:
                workspace.add_file(name, content, "pasted" in query, is_test=is_test)

        return await run_in_threadpool(self._apply, request, change)

    async def _rename(self, request: Request) -> Response:
        _, title = await _name_and_value(request)
        await run_in_threadpool(self._pages.rename, request.path_params["id"], title)
        return await run_in_threadpool(self._start_page)

    def _forget(self, request: Request) -> Response:
        try:
            self._pages.forget(request.path_params["id"])
        except OSError as error:
            return self._start_page(f"{error.filename} could not be removed ({error.strerror}).")
        return self._start_page()

    def _download_page(self, request: Request) -> Response:
        content, name = self._pages.download(request.path_params["id"])
        return _attachment(content, file_name((name or "page").replace("/", "_")) + SUFFIX)

    def _download(self, request: Request) -> Response:
        with self._pages.opened(request.path_params["id"]) as page:
            make = download(page.workspace, request.path_params["of"], request.path_params["name"])
        return _attachment(*make(self._pages.workers))

    def _open(self, request: Request, name: str, content: bytes) -> Response:
        """Open a downloaded page or a saved result, as a page of its own."""
        page_id = request.path_params["id"]
        try:
            if is_packed(name, content):
                workspace = unpacked(content, self._pages.workers)
            else:
                workspace = Workspace(self._pages.workers)
                workspace.apply(lambda x: x.take_result(name, content))
                if workspace.message:
                    raise InputError(workspace.message)
        except InputError as error:
            text = in_words(error.text)
            refusal = text if text.startswith(name) else f"{name}: {text}"
            return self._apply(request, lambda x: x.refuse(refusal))
        if (earlier := self._pages.name_of(page_id)) is not None:
            workspace.news.append(
                f"{name} is open as a page of its own. Your page “{earlier}” is kept."
            )
            workspace.earlier_page = page_id
        return self._page(self._pages.add(workspace), wait=True)

    def _apply(self, request: Request, change: Callable[[Workspace], None]) -> Response:
        if (page_id := request.path_params["id"]) == _NEW:
            workspace = Workspace(self._pages.workers)
            workspace.apply(change)
            page_id = self._pages.add(workspace)
        else:
            self._pages.change(page_id, change, request.query_params.get("seen", ""))
        return self._page(page_id, wait=True)

    def _page(self, page_id: str, *, wait: bool) -> Response:
        with self._pages.opened(page_id) as page:
            page.workspace.runs.advance()
            running = page.workspace.runs.running()
        if wait and running:
            running[-1].has_ended.wait(_WAIT)
        with self._pages.opened(page_id) as page:
            page.workspace.runs.advance()
            return self._html(page.workspace, page_id)

    def _start_page(self, message: str = "", status: int = 200) -> Response:
        workspace = Workspace(self._pages.workers)
        workspace.message = message
        return self._html(workspace, "", status)

    def _html(self, workspace: Workspace, page_id: str, status: int = 200) -> Response:
        text = workbench_page(workspace, page_id, self._pages.folder.token, self._pages.recent)
        return HTMLResponse(text.encode(errors="replace"), status)


def _asset_route(name: str, media_type: str) -> Route:
    return Route(f"/{name}", lambda _: Response(asset(name), media_type=media_type))


def _attachment(content: bytes, name: str) -> Response:
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, errors='replace')}"
    }
    return Response(content, media_type="application/octet-stream", headers=headers)


async def _name_and_value(request: Request) -> tuple[str, str]:
    body = await _body(request, _MOST_CHANGE_BYTES, "That text is too long for a field.")
    try:
        change = json.loads(body)
        name, value = (change[key].encode().decode() for key in ("name", "value"))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise HTTPException(400, "A change is JSON with a name and a value.") from None
    return name, value


async def _body(request: Request, most: int, refusal: str) -> bytes:
    """Return a request's body, without holding more than `most` bytes of it."""
    declared = request.headers.get("content-length", "")
    if declared.isdigit() and int(declared) > most:
        raise HTTPException(413, refusal)
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise HTTPException(413, refusal)
    return bytes(body)


def download(workspace: Workspace, of: str, name: str) -> Callable[[Workers], tuple[bytes, str]]:
    """Return what makes the content and the name of a file of an outcome, a view or a source.

    That may be slow, and no longer needs the workspace. No path is taken from the request.
    """
    runs, sources = workspace.runs, (*workspace.sources, *workspace.test_data)
    if of == "source" and (file := next((x.upload for x in sources if x.id == name), None)):
        return lambda _: (file.content, file.name)
    if (of, name) == ("source", TEST_DATA_NAME) and (dataset := workspace.against):
        return lambda _: (clean_file(dataset, as_measured=True).encode(errors="replace"), name)
    held = runs.offered(of) or (runs.current if of == "fit" else runs.outcome(of))
    return partial(_file, held and held.outcome, name)


def _file(outcome: Any, name: str, workers: Workers) -> tuple[bytes, str]:
    content = None
    if outcome is not None and name in SLOW_DOWNLOADS:
        run = workers.start(SLOW_DOWNLOADS[name], outcome)
        run.has_ended.wait()
        if run.status != "done":
            raise HTTPException(429 if run.status == "refused" else 409, in_words(run.fault))
        content = run.outcome
    elif isinstance(outcome, Result) and name == "study.toml":
        content = study_text(outcome, None).encode()
    elif isinstance(outcome, Result):
        content = dict(
            zip((RESULT_NAME, CHAIN_NAME), stored(outcome, CHAIN_NAME), strict=True)
        ).get(name)
    elif outcome is not None and name == f"{outcome.KIND}.json":
        content = to_json(outcome).encode()
    if content is None:
        raise HTTPException(404, "That file is no longer held. Reload the page.")
    return content, name
