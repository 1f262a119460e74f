"""A client of the REST API."""

import io
import posixpath
import stat
import zipfile
from collections.abc import Mapping
from typing import Any, Self

import httpx

from fieldplan.compression import is_dense
from fieldplan.errors import FieldplanError, InputError

__all__ = ["Client", "ServerError", "ServerUnavailable"]

_LINKED_BYTES = 1 << 16
_UNIX = 3  # the system whose file modes a zip's entry has


class ServerError(FieldplanError):
    """The server did not do as asked, for a reason other than bad input."""


class ServerUnavailable(ServerError):
    """The server or its database cannot be reached. Trying again may help."""


def zip_files(files: Mapping[str, bytes], link_repeats: bool = False) -> bytes:
    """Returns a zip of files by path. With `link_repeats`, a large file is held only once."""
    buffer = io.BytesIO()
    firsts: dict[bytes, str] = {}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, content in files.items():
            is_large = link_repeats and len(content) >= _LINKED_BYTES
            if is_large and (first := firsts.setdefault(content, path)) != path:
                link = zipfile.ZipInfo(path)
                link.create_system, link.external_attr = _UNIX, (stat.S_IFLNK | 0o777) << 16
                archive.writestr(link, posixpath.relpath(f"/{first}", f"/{path}/.."))
            else:
                is_stored = isinstance(content, bytes) and is_dense(content)  # text is taken too
                archive.writestr(path, content, zipfile.ZIP_STORED if is_stored else None)
    return buffer.getvalue()


class Client:
    """A connection to a fieldplan server. Use it in a `with` block."""

    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError("server", f"expected http://HOST:PORT or https://HOST, not {url!r}")
        headers = {b"Authorization": f"Bearer {token}".encode()} if token else {}
        timeout = httpx.Timeout(600, connect=10)
        self._http = httpx.Client(base_url=address, headers=headers, timeout=timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def upload_model(self, files: Mapping[str, bytes]) -> str:
        """Uploads files by relative path, and returns the id for a job's `model.id`."""
        headers = {"Content-Type": "application/zip"}
        content = zip_files(files, link_repeats=True)
        return self._call("POST", "models", content=content, headers=headers).json()["id"]

    def submit(self, job: Mapping[str, Any], idempotency_key: str | None = None) -> dict[str, Any]:
        headers = {"Idempotency-Key": idempotency_key} if idempotency_key else {}
        return self._call("POST", "jobs", json=job, headers=headers).json()

    def jobs(self, limit: int = 100) -> list[dict[str, Any]]:
        """The statuses of the newest jobs."""
        found: list[dict[str, Any]] = []
        offset = 0
        while offset is not None and len(found) < limit:
            asked = {"offset": offset, "limit": min(limit - len(found), 100)}
            page = self._call("GET", "jobs", params=asked).json()
            found, offset = found + page["jobs"], page["next_offset"]
        return found

    def status(self, job_id: str) -> dict[str, Any]:
        return self._call("GET", f"jobs/{job_id}").json()

    def result(self, job_id: str) -> dict[str, Any]:
        return self._call("GET", f"jobs/{job_id}/result").json()

    def export(self, job_id: str) -> dict[str, bytes]:
        """The run's folder, by relative path."""
        content = self._call("GET", f"jobs/{job_id}/export").content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return {path: archive.read(path) for path in archive.namelist()}

    def cancel(self, job_id: str) -> dict[str, Any]:
        return self._call("POST", f"jobs/{job_id}/cancel").json()

    def resume(self, job_id: str, simulations: int | None = None) -> dict[str, Any]:
        """Resumes a job. `simulations` is a larger budget for the whole job."""
        return self._call("POST", f"jobs/{job_id}/resume", json={"simulations": simulations}).json()

    def delete_job(self, job_id: str) -> None:
        self._call("DELETE", f"jobs/{job_id}")

    def delete_model(self, model_id: str) -> None:
        self._call("DELETE", f"models/{model_id}")

    def workers(self) -> list[dict[str, Any]]:
        return self._call("GET", "workers").json()["workers"]

    def _call(self, method: str, path: str, **options: Any) -> httpx.Response:
        server = self._http.base_url.netloc.decode()
        try:
            response = self._http.request(method, f"/v1/{path}", **options)
        except httpx.TransportError as error:
            raise ServerUnavailable(f"{server} cannot be reached: {error}") from None
        if response.is_success:
            return response
        try:
            body = dict(response.json())
        except (ValueError, TypeError):
            body = {}
        detail = body.get("detail", response.reason_phrase)
        if response.status_code in (413, 422):
            raise InputError(body.get("place", ""), body.get("cause", detail))
        if response.status_code == 401:
            raise InputError("FIELDPLAN_TOKEN", f"is missing, or is not the token of {server}")
        kind = ServerUnavailable if response.status_code in (502, 503, 504) else ServerError
        raise kind(f"{server} answered {response.status_code}: {detail}")
