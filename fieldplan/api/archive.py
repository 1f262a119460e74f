"""Reads an uploaded zip into memory. Nothing in it ever touches the server's file system."""

import re
import stat
import zipfile
import zlib
from typing import IO

from fieldplan.errors import InputError
from fieldplan.settings import MEGABYTE, ServiceSettings

_MAX_PATH = 1024


def unpack(upload: IO[bytes], settings: ServiceSettings) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(upload) as archive:
            entries = _checked_entries(archive.infolist(), settings)
            return {path: _read(archive, entry) for path, entry in entries.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        raise InputError("zip", f"cannot be read: {error}") from None


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with archive.open(entry) as file:
        # No more than it declares, whatever it would inflate to. The last byte checks the CRC.
        return file.read(entry.file_size)


def _checked_entries(
    listed: list[zipfile.ZipInfo], settings: ServiceSettings
) -> dict[str, zipfile.ZipInfo]:
    if len(listed) > settings.max_files:
        raise InputError("zip", f"has over {settings.max_files} entries (FIELDPLAN_MAX_FILES)")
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
        if len(path.encode()) > _MAX_PATH:
            raise InputError(f"{name[:60]}...", f"the path is over {_MAX_PATH} bytes long")
        if stat.S_ISLNK(entry.external_attr >> 16):
            raise InputError(name, "is a link; put the file itself in the zip")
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
