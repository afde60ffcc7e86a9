"""The server, which listens on loopback only, and answers only its owner.

Any user of the machine can reach loopback, and a page of another site can make a browser do so.
The token is in every address, and in no cookie: a browser sends those to every port of a host.
"""

import os
import re
import secrets
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ionfit.app.folder import Folder
from ionfit.app.workers import Workers
from ionfit.errors import InputError

_LOOPBACK = "127.0.0.1"
_OWN_HOST = re.compile(r"(?:127\.0\.0\.1|localhost)(?::\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'none'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@contextmanager
def application(folder: Folder, workers: Workers) -> Iterator[Starlette]:
    """Yield the workbench."""
    # The workers are already starting while the slow imports are made here.
    from ionfit.app.fields import in_words, library_choices
    from ionfit.app.open_pages import Pages
    from ionfit.app.routes import Workbench

    def refused(_: object, error: Any) -> PlainTextResponse:
        return PlainTextResponse(in_words(error.text).encode(errors="replace"), 404)

    library_choices()
    with closing(Pages(folder, workers)) as pages:
        workers.on_end = pages.keep_results_soon
        yield Starlette(
            routes=Workbench(pages).routes(),
            middleware=[Middleware(OwnerOnly, folder.token)],
            exception_handlers={InputError: refused},
        )


def serve(port: int, path: Path | None, announce: Callable[[str, Folder], None]) -> None:
    """Serve until Ctrl-C, and announce the address once it answers. Port 0 is any free one."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(
            f"Cannot listen on port {port}: {cause}. Pick another with <<port>>."
        ) from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers are closed
    with listener, suppress(KeyboardInterrupt):
        folder = Folder(path)
        with closing(Workers()) as workers, application(folder, workers) as app:
            config = uvicorn.Config(
                app, log_level="warning", ws="none", timeout_graceful_shutdown=1
            )
            announce(
                f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?token={folder.token}", folder
            )
            uvicorn.Server(config).run([listener])


class OwnerOnly:
    """Refuses a foreign Host or Origin or the lack of the token, and confines every page."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := _refusal(scope, self._token)):
            app = PlainTextResponse(refusal, 403)
        await app(scope, receive, send_confined)


def _refusal(scope: Scope, token: str) -> str:
    headers = Headers(scope=scope)
    hosts = headers.getlist("host")
    if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
        return "ionfit answers only at 127.0.0.1 and localhost."
    is_foreign = any(
        origin.lower() != f"http://{hosts[0].lower()}" for origin in headers.getlist("origin")
    )
    given = QueryParams(scope["query_string"]).get("token", "")
    if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
        return "Open the whole address that “ionfit serve” printed, with its token."
    # A link from elsewhere, such as the file that opens the browser, may lead to the start page.
    is_start = scope["path"] == "/" and scope["method"] == "GET"
    is_foreign |= (
        headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_start
    )
    return "ionfit answers only its own pages." if is_foreign else ""
