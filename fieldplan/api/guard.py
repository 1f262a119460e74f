"""Decides who gets in, and with how large a body, before any route sees the request."""

import ipaddress
import secrets

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fieldplan.settings import MEGABYTE, ServiceSettings


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, settings: ServiceSettings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] != "/healthz":
            try:
                headers = Headers(scope=scope)
                self._admit(scope["method"], headers)
                receive = self._limited(scope["path"], headers, receive)
            except HTTPException as error:
                refusal = JSONResponse({"detail": error.detail}, error.status_code, error.headers)
                return await refusal(scope, receive, send)
        await self._app(scope, receive, send)

    def _admit(self, method: str, headers: Headers) -> None:
        host = headers.get("host", "")
        if token := self._settings.token:
            scheme, _, given = headers.get("authorization", "").partition(" ")
            expected = token.get_secret_value().encode()
            matches = secrets.compare_digest(given.strip().encode("latin-1"), expected)
            if scheme.lower() != "bearer" or not matches:
                cause = "send the server's FIELDPLAN_TOKEN as 'Authorization: Bearer TOKEN'"
                raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
        elif not (is_loopback(host) or is_loopback(host.rpartition(":")[0])):
            # A web page can point its own name at 127.0.0.1, but cannot hide that name.
            raise HTTPException(403, "without FIELDPLAN_TOKEN, this server is only for localhost")
        origin = headers.get("origin")
        if method not in ("GET", "HEAD") and origin and origin.partition("://")[2] != host:
            raise HTTPException(403, "a page of another site may not write here")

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
