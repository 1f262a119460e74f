"""Finds a deck's files by following INCLUDE, IMPORT, GDFILE, RESTART, PATHS, ENDINC and END.

It parses nothing else.
"""

import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fieldplan.errors import InputError
from fieldplan.simulator.deck.syntax.binary import BinaryFile
from fieldplan.simulator.deck.syntax.limits import LIMITS, past_limit
from fieldplan.simulator.deck.syntax.text import QUOTED, plain_text
from fieldplan.simulator.files import DeckFiles

MAX_INCLUDES = 20_000
MAX_REPEATED_BYTES = 256 << 20  # stops a small upload from expanding without limit

_DIRECTIVE = re.compile(
    r"\n *(?:TITLE *\n(?! *INCLUDE *\n)[^\n]*"  # a title may start with any word
    r"|(INCLUDE|IMPORT|GDFILE|RESTART)(?=[\s'\"])|(PATHS|ENDINC|END) */? *(?=\n))",
    re.IGNORECASE,
)
# For a file's bytes, reduced to capital letters, comment marks and newlines.
_STARTS_LINE = re.compile(rb"\n(?:INCLUDE|IMPORT|GDFILE|RESTART|PATHS|END|SKIP)")
_CAPITALS = bytes(range(256)).upper().replace(b"\r", b"\n")
_NOT_WORDS = re.sub(rb"[A-Za-z\r\n-]", b"", bytes(range(256)))
_PATH = rf"{QUOTED}|[^\s'\"]*[^\s'\"/]"
_INCLUDED = re.compile(rf"\s*({_PATH})(\s*/[^\n]*| *(?=\n))")
# The second item says whether the file is formatted, which its content shows too.
_BINARY = re.compile(rf"\s*({_PATH})(?:[\s,]+['\"]?(?:[FU]\w*|1\*) *['\"]?)?\s*/[^\n]*", re.I)
# RESTART is a mnemonic of RPTSOL too, but is not followed there by a name and a number.
_RESTART = re.compile(rf"\s*(?![^\s'\"]*=)({_PATH})[\s,]+(\d{{1,9}})(?:[\s,][^/]{{0,80}})?/[^\n]*")
_FILE_RECORDS = {"IMPORT": _BINARY, "GDFILE": _BINARY, "RESTART": _RESTART}
_ALIAS = re.compile(rf"\s*({QUOTED}|\w+)[ ,]+({_PATH}|/\S+)\s*/[^\n]*")
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")


class MissingIncludeError(InputError):
    """`path` is where the file was first looked for, in the deck's tree of files."""

    path: str


class Passage(NamedTuple):
    """A part of one file with no INCLUDE in it. It starts and ends with a newline."""

    file: str
    line: int  # the line that the first newline ends
    text: str


@dataclass
class _IncludeReader:
    """Reads a deck's files in order, following includes and keeping each file's contents."""

    main: str
    locate: Callable[[str], str | None]  # a path as written -> the file's name
    read: Callable[[str], bytes]
    warnings: list[str] = field(default_factory=list)
    contents: dict[str, bytes] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    includes: int = 0
    repeated_bytes: int = 0
    ended: bool = False
    only_names: bool = False  # the files are wanted, and not their text

    def passages(self, name: str, parents: tuple[str, ...] = ()) -> Iterator[Passage | BinaryFile]:
        if self.only_names and parents and not _may_have_directive(self._content(name)):
            return
        text, chain = plain_text(name, self._content(name)), (*parents, name)
        done = line = 0
        for found in _DIRECTIVE.finditer(text):
            word = (found[1] or found[2] or "").upper()
            if not word or found.start() < done:
                continue
            binary = _FILE_RECORDS[word].match(text, found.end()) if word in _FILE_RECORDS else None
            if word in _FILE_RECORDS and not binary:
                continue  # the parser reports it, unless it is a word in another keyword's data
            yield Passage(name, line, text[done : found.start() + 1])
            at = line + text.count("\n", done, found.end())
            place = f"{name}:{at}"
            if binary:
                written, end = _unquoted(binary[1]), binary.end()
                file = self._included(written, chain, place, word, _endings(word, binary))
                items = f"'{written}'{text[binary.end(1) : end].partition('/')[0]}".rstrip()
                yield BinaryFile(word, name, at, file, self._content(file), items)
            elif word == "INCLUDE":
                written, end = self._written_path(text, found.end(), place)
                yield from self.passages(self._included(written, chain, place), chain)
            elif word == "PATHS":
                end = self._read_aliases(text, found.end(), place)
            self.ended |= word == "END"
            if self.ended or word == "ENDINC":
                return
            line += text.count("\n", done, end)
            done = end
        yield Passage(name, line, text[done:])

    def all_files(self) -> dict[str, bytes]:
        self.only_names = True
        for _ in self.passages(self.main):
            pass
        return self.contents

    def _content(self, name: str) -> bytes:
        if name not in self.contents:
            self.contents[name] = self.read(name)
        return self.contents[name]

    def _written_path(self, text: str, start: int, place: str) -> tuple[str, int]:
        found = _INCLUDED.match(text, start)
        if not found:
            raise InputError(place, "INCLUDE needs one file name, then a slash")
        if "/" not in found[2]:
            self.warnings.append(f"{place}: INCLUDE has no closing slash")
        return _unquoted(found[1]), found.end()

    def _read_aliases(self, text: str, end: int, place: str) -> int:
        while found := _ALIAS.match(text, end):
            self.aliases[_unquoted(found[1]).upper()] = _unquoted(found[2])
            end = found.end()
        if not self.aliases:
            raise InputError(place, "PATHS needs records of an alias and a folder")
        return text.index("\n", end)

    def _included(
        self,
        written: str,
        chain: tuple[str, ...],
        place: str,
        keyword: str = "",
        endings: Sequence[str] = ("",),
    ) -> str:
        def folder_of(alias: re.Match[str]) -> str:
            if alias[1].upper() not in self.aliases:
                raise InputError(place, f"no PATHS keyword defines {alias[0]}")
            return self.aliases[alias[1].upper()]

        path = re.sub(r"\$([\w-]+)", folder_of, written).replace("\\", "/")
        # Paths start from the main file's folder; some tools write them from the including file's.
        folders = [""] if _ABSOLUTE.match(path) else map(posixpath.dirname, (self.main, chain[-1]))
        paths = [posixpath.normpath(posixpath.join(at, path)) for at in folders]
        name = next(filter(None, (self.locate(p + end) for p in paths for end in endings)), None)
        if name is None:
            what = f"{keyword}: the file" if keyword else "the included file"
            missing = MissingIncludeError(place, f"{what} '{written}{endings[0]}' was not found")
            missing.path = paths[0] + endings[0]
            raise missing
        if name in chain:
            raise InputError(place, f"the includes form a loop: {' > '.join((*chain, name))}")
        self.includes += 1
        self.repeated_bytes += len(self.contents.get(name, b""))
        if self.includes > MAX_INCLUDES or self.repeated_bytes > MAX_REPEATED_BYTES:
            raise InputError(place, "the includes are too many, or repeat too much text")
        if len(chain) > LIMITS.get().nesting:
            raise InputError(place, past_limit("the includes are nested too deeply", "nesting"))
        return name


def _endings(keyword: str, record: re.Match[str]) -> tuple[str, ...]:
    """Return the endings to try after the name that a keyword gives its binary file."""
    if keyword == "RESTART":  # unified or not, and binary or formatted
        return ".UNRST", ".FUNRST", f".X{int(record[2]):04}", f".F{int(record[2]):04}"
    return ("", ".EGRID", ".FEGRID") if keyword == "GDFILE" else ("",)


def passages(files: DeckFiles, warnings: list[str]) -> Iterator[Passage | BinaryFile]:
    """Yield the deck's text and its binary files in reading order, up to END."""
    return _tree_reader(files.main, files.contents, {}, warnings).passages(files.main)


def find_files(
    main: str, tree: Mapping[str, bytes], replacements: Mapping[str, str] | None = None
) -> DeckFiles:
    """Return the files of `tree` that the deck `main` needs.

    `replacements` maps an included file's name to the file that is read in its place.
    """
    replacements = replacements or {}
    contents = _tree_reader(main, tree, replacements, []).all_files()
    for original in replacements:
        if original not in contents:
            raise InputError(main, f"the deck does not include '{original}', so it is not replaced")
    return DeckFiles(main, contents)


def collect_files(path: Path) -> DeckFiles:
    """Read a deck and its includes from disk, naming them relative to their common folder."""
    folder = path.parent.resolve()

    def locate(written: str) -> str | None:
        found = folder  # joining an absolute path's first part replaces it
        for part in Path(written).parts:
            if not os.path.exists(found / part) and os.access(found, os.R_OK) and found.is_dir():
                part = _same_but_for_case(part, os.listdir(found)) or part
            found /= part
        if not os.path.isfile(found):
            return None
        if found.is_relative_to(folder):  # relpath would hide a path that leaves and returns
            return found.relative_to(folder).as_posix()
        return Path(os.path.relpath(found, folder)).as_posix()

    def read(name: str) -> bytes:
        try:
            return (folder / name).read_bytes()
        except OSError as error:
            raise InputError(str(path.parent / name), f"cannot be read: {error.strerror}") from None

    try:
        contents = _IncludeReader(path.name, locate, read).all_files()
    except MissingIncludeError as error:
        if remark := broken_link(folder / error.path):
            raise InputError(error.place, error.cause + remark) from None
        raise
    climbed = max(name.split("/").count("..") for name in contents)
    prefix = folder.parts[1:][-climbed:] if climbed else ()
    names = {name: posixpath.normpath("/".join((*prefix, name))) for name in contents}
    return DeckFiles(names[path.name], {names[name]: contents[name] for name in contents})


def broken_link(path: Path) -> str:
    """Return a remark for the error about a missing file, if a broken link is the cause."""
    for step in (path, *path.parents):
        if os.path.islink(step) and not os.path.exists(step):
            return f": {step.name} is a link to {os.readlink(step)}, which does not exist"
    return ""


def _tree_reader(
    main: str, tree: Mapping[str, bytes], replacements: Mapping[str, str], warnings: list[str]
) -> _IncludeReader:
    def locate(written: str) -> str | None:
        if _ABSOLUTE.match(written):
            # An uploaded tree has no root, so the longest suffix of the path that it has is used.
            parts = written.split("/")
            ends = ("/".join(parts[n:]) for n in range(1, len(parts)) if parts[n])
            name = next(filter(None, map(locate, ends)), None)
            if name:
                warnings.append(f"{main}: the absolute path '{written}' is read as '{name}'")
            return name
        if written in replacements:
            return written
        replaced = _same_but_for_case(written, replacements)
        if written not in tree:
            return replaced or _same_but_for_case(written, tree)
        # A case-insensitive tree gives the same file for both spellings.
        return replaced if replaced and tree.get(replaced) == tree[written] else written

    def read(name: str) -> bytes:
        source = replacements.get(name, name)
        if source not in tree:
            raise InputError(source, "the file was not found")
        return tree[source]

    return _IncludeReader(main, locate, read, warnings)


def _may_have_directive(content: bytes) -> bool:
    """A test that is ten times quicker than cleaning the text, which counts in a large ensemble."""
    if b"\0" in content:  # UTF-16, or not text at all
        return True
    return _STARTS_LINE.search(b"\n" + content.translate(_CAPITALS, _NOT_WORDS)) is not None


def _same_but_for_case(wanted: str, names: Iterable[str]) -> str | None:
    matches = sorted(name for name in names if name.casefold() == wanted.casefold())
    if len(matches) > 1:
        raise InputError(wanted, f"this include could be any of {', '.join(matches)}")
    return matches[0] if matches else None


def _unquoted(word: str) -> str:
    return word.strip("'\"").strip()
