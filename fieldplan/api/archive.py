"""Reads an uploaded zip. No path in it is ever used on the server's file system."""

import re
import stat
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO

from fieldplan.api.links import MAX_PATH, linked_files
from fieldplan.errors import InputError
from fieldplan.settings import MEGABYTE, ServiceSettings

_ENTRY_MARK = b"PK\x01\x02"


class Unpacked(Mapping[str, bytes]):
    """Files by path, each inflated when it is read, so that only one need be in memory.

    `links` maps each path that is reached through a link to the path of its file.
    """

    def __init__(
        self, archive: zipfile.ZipFile, files: dict[str, zipfile.ZipInfo], links: dict[str, str]
    ) -> None:
        self._archive, self.links = archive, links
        self._entries = files | {path: files[file] for path, file in links.items()}
        self.size = sum(entry.file_size for entry in self._entries.values())

    def __getitem__(self, path: str) -> bytes:
        with self._archive.open(self._entries[path]) as file:
            return file.read(self._entries[path].file_size)  # whatever it would inflate to

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


@contextmanager
def unpacked(upload: IO[bytes], settings: ServiceSettings) -> Iterator[Unpacked]:
    _count_entries(upload, settings.max_files)
    try:
        archive = zipfile.ZipFile(upload)
        entries = _checked_entries(archive.infolist(), settings)
        for entry in entries.values():  # damage is found before anything is stored
            with archive.open(entry) as file:
                while file.read(MEGABYTE):
                    pass
        written = {
            path: archive.read(entry).decode() for path, entry in entries.items() if _is_link(entry)
        }
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        raise InputError("zip", f"cannot be read: {error}") from None
    with archive:
        files = {path: entry for path, entry in entries.items() if path not in written}
        yield Unpacked(archive, files, linked_files(files, written, settings.max_files))


def _is_link(entry: zipfile.ZipInfo) -> bool:
    return stat.S_ISLNK(entry.external_attr >> 16)


def _count_entries(upload: IO[bytes], most: int) -> None:
    """Counts the zip's entries by their signatures, since listing millions fills the memory."""
    upload.seek(0)
    count, tail = 0, b""
    while chunk := upload.read(MEGABYTE):
        count, tail = count + (tail + chunk).count(_ENTRY_MARK), chunk[-3:]
        if count > most:
            raise InputError("zip", f"has over {most} entries (FIELDPLAN_MAX_FILES)")


def _checked_entries(
    listed: list[zipfile.ZipInfo], settings: ServiceSettings
) -> dict[str, zipfile.ZipInfo]:
    if sum(entry.file_size for entry in listed) > settings.max_unpacked_mb * MEGABYTE:
        cause = f"unpacks to over {settings.max_unpacked_mb} MB (FIELDPLAN_MAX_UNPACKED_MB)"
        raise InputError("zip", cause)
    entries = {}
    for entry in listed:
        name = entry.filename.replace("\\", "/")
        if name.endswith("/") or name.startswith("__MACOSX/"):
            continue
        parts = [part for part in name.split("/") if part not in ("", ".")]
        path = "/".join(parts)
        if not parts or ".." in parts or re.match("/|[A-Za-z]:", name):
            raise InputError(name, "a path in the zip must be relative, and stay inside it")
        if len(path.encode()) > MAX_PATH:
            raise InputError(f"{name[:60]}...", f"the path is over {MAX_PATH} bytes long")
        if _is_link(entry) and not 0 < entry.file_size <= MAX_PATH:
            raise InputError(name, f"is a link whose target is empty or over {MAX_PATH} bytes long")
        if entry.flag_bits & 1:
            raise InputError(name, "is encrypted; upload a zip without a password")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(name, "is not compressed with deflate, the usual method for a zip")
        if path in entries:
            raise InputError(name, "is in the zip twice")
        entries[path] = entry
    if not entries:
        raise InputError("zip", "holds no file")
    return entries
