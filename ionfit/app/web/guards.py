"""What keeps other sites out: a page elsewhere can make a browser send requests to loopback."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OWN_HOST = re.compile(r"(?:127\.0\.0\.1|localhost)(?::\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; frame-src 'self'; form-action 'none'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class TooLarge(Exception):
    """A request's body is over its limit."""


class OwnPagesOnly:
    """Refuses a foreign Host or Origin, and adds the headers that confine every page."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := _refusal(scope)):
            app = PlainTextResponse(refusal, 403)
        await app(scope, receive, send_confined)


def _refusal(scope: Scope) -> str:
    headers = Headers(scope=scope)
    hosts = headers.getlist("host")
    if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
        return "ionfit answers only at 127.0.0.1 and localhost."
    is_foreign = any(
        origin.lower() != f"http://{hosts[0].lower()}" for origin in headers.getlist("origin")
    )
    # A link from elsewhere may lead to the start page, which holds nothing and changes nothing.
    is_start = scope["path"] == "/" and scope["method"] == "GET"
    is_foreign |= (
        headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_start
    )
    return "ionfit answers only its own pages." if is_foreign else ""


async def body_of(request: Request, most: int) -> bytes:
    """Return a request's body, without holding more than `most` bytes of it."""
    declared = request.headers.get("content-length", "")
    if declared.isdigit() and int(declared) > most:
        raise TooLarge
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise TooLarge
    return bytes(body)
