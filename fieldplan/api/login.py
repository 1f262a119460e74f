"""A browser's way in: it gives the token once, and gets a signed cookie that ends by itself."""

import hmac
import html
import re
import time
from urllib.parse import parse_qs

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

COOKIE = "fieldplan_session"
CHALLENGE = {"WWW-Authenticate": "Bearer"}

_SESSION_SECONDS = 12 * 3600
_LONGEST_FORM = 8192
_OWN_PATH = re.compile(r"(?a)(/[\w.-]+)+/?")
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Sign in to fieldplan</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<body style="font: 1rem/2 system-ui; max-width: 22rem; margin: 20vh auto; padding: 1rem">
<h1>fieldplan</h1><p role="alert">{notice}</p>
<form method="post" action="/login">
<input type="hidden" name="next" value="{path}">
<label>Token <input type="password" name="token" required autofocus></label>
<button>Sign in</button>
</form></body></html>
"""


def has_session(request: Request, token: str) -> bool:
    given = request.cookies.get(COOKIE, "")
    ends = given.partition(".")[0]
    return (
        hmac.compare_digest(given.encode(), _session(token, ends).encode())
        and int(ends) > time.time()
    )


def form(path: str, notice: str = "Enter this server's FIELDPLAN_TOKEN.") -> Response:
    """The sign-in form that a browser gets in place of a refusal."""
    return HTMLResponse(_PAGE.format(notice=notice, path=html.escape(path)), 401, CHALLENGE)


async def sign_in(request: Request, token: str) -> Response:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > _LONGEST_FORM:
            return form("/")
    fields = {name: values[0] for name, values in parse_qs(body.decode("latin-1")).items()}
    path = fields["next"] if _OWN_PATH.fullmatch(fields.get("next", "")) else "/"
    if not hmac.compare_digest(fields.get("token", "").encode(), token.encode()):
        return form(path, "That is not this server's token.")
    response = RedirectResponse(path, 303)
    response.set_cookie(
        COOKIE,
        _session(token, str(int(time.time()) + _SESSION_SECONDS)),
        max_age=_SESSION_SECONDS,
        httponly=True,
        samesite="strict",
        secure=request.headers.get("origin", request.url.scheme).startswith("https"),
    )
    return response


def _session(token: str, ends: str) -> str:
    return f"{ends}.{hmac.digest(token.encode(), f'session {ends}'.encode(), 'sha256').hex()}"
