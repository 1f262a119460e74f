"""Resolves the symbolic links in an uploaded zip, among the zip's own paths."""

import posixpath
import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping

from fieldplan.errors import InputError

MAX_PATH = 1024  # bytes
_MAX_HOPS = 40  # as in Linux


def linked_files(files: Collection[str], links: Mapping[str, str], most: int) -> dict[str, str]:
    """Maps each path that is reached through a link to the file that it stands for.

    `links` gives each link's target as written. A link to a folder stands for all that is in it.
    Raises InputError for a link that leads out of the zip, to nothing or in a circle, and if files
    and links come to more than `most` paths.
    """
    names = sorted([*files, *links])
    targets = {link: _target(link, links) for link in links}
    found: dict[str, str] = {}
    # Each entry has a path, the real path that it stands for, and the links followed to reach it.
    pending: list[tuple[str, str, tuple[str, ...]]] = [(link, link, ()) for link in links]
    for link in links:
        if any(_inside(link, names)):
            raise InputError(link, "is in the zip both as a link and as a folder")
    count = len(names)
    while pending:
        path, real, followed = pending.pop()
        if real in followed or len(followed) > _MAX_HOPS or len(path.encode()) > MAX_PATH:
            raise InputError(followed[0], "is a link that leads in a circle, or too deep")
        if real in files:
            found[path] = real
            continue
        target, followed = targets[real], (*followed, real)
        if target in files:
            found[path] = target
            continue
        members = list(_inside(target, names))
        if not members:
            raise InputError(real, f"is a link to {links[real]}, which is not in the zip")
        count += len(members)
        if count > most:
            raise InputError("zip", f"has over {most} files with its links (FIELDPLAN_MAX_FILES)")
        start = len(target) + 1 if target else 0
        pending += [(f"{path}/{member[start:]}", member, followed) for member in members]
    return found


def _target(link: str, links: Mapping[str, str]) -> str:
    """Returns the real path that a link leads to, following other links as a file system does."""
    folder, name = posixpath.split(link)
    at, rest, hops = folder.split("/") if folder else [], [name], 0
    while rest:
        part = rest.pop()
        if part == "..":
            if not at:
                raise _outside(link, links)
            at.pop()
        elif (written := links.get("/".join([*at, part]))) is not None:
            if re.match(r"[/\\]|[A-Za-z]:", written):
                raise _outside(link, links)
            if (hops := hops + 1) > _MAX_HOPS:
                raise InputError(link, "is a link that leads in a circle")
            rest += reversed([p for p in re.split(r"[/\\]", written) if p not in ("", ".")])
        else:
            at.append(part)
    return "/".join(at)


def _outside(link: str, links: Mapping[str, str]) -> InputError:
    advice = "make it a relative link within the zip, or zip the file itself"
    return InputError(link, f"is a link to {links[link]}, which is outside the zip; {advice}")


def _inside(folder: str, names: list[str]) -> Iterator[str]:
    """Yields the paths under a folder, from sorted paths."""
    prefix = f"{folder}/" if folder else ""
    for number in range(bisect_left(names, prefix), len(names)):
        if not names[number].startswith(prefix):
            return
        yield names[number]
