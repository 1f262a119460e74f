"""Decides who gets in, and with how large a body, before any route sees the request."""

import ipaddress
import secrets

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fieldplan.api import login
from fieldplan.settings import MEGABYTE, ServiceSettings

_HEADERS = [(b"x-frame-options", b"DENY"), (b"x-content-type-options", b"nosniff")]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    """Middleware that checks each request's host, origin, token and size."""

    def __init__(self, app: ASGIApp, settings: ServiceSettings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        app = self._app
        if scope["type"] == "http" and scope["path"] != "/healthz":
            request = Request(scope, receive)
            try:
                app = await self._intercept(request) or app
                receive = self._limited(scope["path"], request.headers, receive)
            except HTTPException as error:
                app = JSONResponse({"detail": error.detail}, error.status_code, error.headers)

        async def hardened(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        await app(scope, receive, hardened)

    async def _intercept(self, request: Request) -> Response | None:
        """Raises a refusal, answers a browser that is signing in, or lets the request by."""
        headers, path = request.headers, request.scope["path"]
        host, origin = headers.get("host", ""), headers.get("origin")
        writes = request.method not in ("GET", "HEAD")
        if writes and (
            origin.partition("://")[2] != host
            if origin
            else headers.get("sec-fetch-site") in ("cross-site", "same-site")
        ):
            raise HTTPException(403, "a page of another site may not write here")
        if self._settings.token is None:
            if is_loopback(host) or is_loopback(host.rpartition(":")[0]):
                return None
            # A web page can point its own name at 127.0.0.1, but cannot hide that name.
            raise HTTPException(403, "without FIELDPLAN_TOKEN, this server is only for localhost")
        token = self._settings.token.get_secret_value()
        if (request.method, path) == ("POST", "/login"):
            return await login.sign_in(request, token)
        scheme, _, given = headers.get("authorization", "").partition(" ")
        matches = secrets.compare_digest(given.strip().encode("latin-1"), token.encode())
        if scheme.lower() == "bearer" and matches:
            return None
        # A browser sends its cookie unasked, so a write with it must show where it comes from.
        if login.has_session(request, token) and (origin or not writes):
            return None
        if not writes and "text/html" in headers.get("accept", ""):
            return login.form(path)
        cause = "send the server's FIELDPLAN_TOKEN as 'Authorization: Bearer TOKEN'"
        raise HTTPException(401, cause, login.CHALLENGE)

    def _limited(self, path: str, headers: Headers, receive: Receive) -> Receive:
        setting = "max_upload_mb" if path == "/v1/models" else "max_job_mb"
        limit = getattr(self._settings, setting)
        too_large = HTTPException(413, f"the body is over {limit} MB (FIELDPLAN_{setting.upper()})")
        declared = headers.get("content-length", "")
        if declared.isdecimal() and int(declared) > limit * MEGABYTE:
            raise too_large
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit * MEGABYTE:
                raise too_large
            return message

        return counted
