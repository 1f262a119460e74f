"""Serves the dashboard's files. The pages themselves use only the public routes."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import FileResponse, Response

from fieldplan.report import page

router = APIRouter(include_in_schema=False)

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {
    path.name: path
    for path in (*Path(__file__).with_name("static").iterdir(), *page.STATIC.iterdir())
    if path.suffix in _TYPES
} | {"plotly.min.js": page.plotly_file()}
# Plotly styles its figures inline. No script is inline.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
    "img-src data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


@router.get("/")
def home(request: Request) -> Response:
    return static_file("index.html", request)


@router.get("/static/{name}")
def static_file(name: str, request: Request) -> Response:
    if (path := _FILES.get(name)) is None:
        raise HTTPException(404, "the dashboard has no such file")
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
    response = FileResponse(path, 200, headers, _TYPES[path.suffix], stat_result=path.stat())
    response.chunk_size = 2**23  # in one piece, or a busy server takes seconds over Plotly
    if request.headers.get("if-none-match") == response.headers["etag"]:
        return Response(status_code=304, headers=headers | {"ETag": response.headers["etag"]})
    return response
