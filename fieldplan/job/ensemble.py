"""From a job's `model` section to its realizations' files."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from fieldplan.errors import InputError
from fieldplan.job.job import Job, ModelSource
from fieldplan.job.section import suggestion
from fieldplan.simulator.files import DeckFiles

_WILDCARD = re.compile(r"[*?\[]")
_Listing = Callable[[str], Sequence[str]]  # a folder's entries


@dataclass(frozen=True)
class Realization:
    """One geological realization: its name, and the files of its deck."""

    name: str
    files: DeckFiles
    is_held_out: bool = False  # it only tests the plan that the search has found


def gather(job: Job, job_folder: Path) -> tuple[Job, dict[str, bytes]]:
    """Reads the files that a job needs from disk.

    Returns the job with its paths made relative to them, and the files by path.
    """
    from fieldplan.simulator.deck.syntax.includes import MissingIncludeError, broken_link

    source = job.model
    if source.deck is None or source.id is not None:
        return job, {}
    disk, deck, base = _locate(source, job_folder)
    try:
        _read(source, deck, disk, disk.entries, base)
    except InputError as error:
        if error.place.rpartition(":")[0] in disk.read:
            cause = error.cause
            if isinstance(error, MissingIncludeError):
                cause += broken_link(disk.root / error.path)
            raise InputError(f"{disk.root.as_posix()}{error.place}", cause) from None
        raise
    # The tree keeps every folder that a pattern names, since realizations take their names there.
    patterns = [deck, *(_beside(deck, pattern) for pattern in source.realizations.values())]
    originals = [_beside(deck, include) for include in source.realizations]
    folders = [posixpath.dirname(name) for name in (*disk.read, *patterns, *originals)]
    top = posixpath.commonpath(folders)
    cut = len(top) + 1 if top else 0
    model = source.model_copy(update={"deck": deck[cut:]})
    tree = {name[cut:]: content for name, content in sorted(disk.read.items())}
    return job.model_copy(update={"model": model}), tree


def names_on_disk(source: ModelSource, job_folder: Path) -> list[str]:
    """The names of all realizations that a model's patterns match, whether it uses them or not."""
    disk, deck, base = _locate(source, job_folder)
    decks = _matches(deck, disk, disk.entries, base)
    if not decks:
        raise InputError("model.deck", f"no file matches {source.deck}")
    if not source.realizations:
        return list(decks)
    main, pattern = next(iter(decks.values())), min(source.realizations.items())[1]
    return list(_matches(_beside(main, pattern), disk, disk.entries, posixpath.dirname(main)))


def _locate(source: ModelSource, job_folder: Path) -> tuple["_Disk", str, str]:
    """The disk, and the paths on it of the deck and of the job's folder."""
    assert source.deck
    if any(map(os.path.isabs, [*source.realizations, *source.realizations.values()])):
        raise InputError("model.realizations", "paths must be relative to the deck")
    path = Path(os.path.abspath(job_folder / source.deck.replace("\\", "/")))
    disk = _Disk(Path(path.anchor))
    base = Path(os.path.abspath(job_folder)).as_posix().removeprefix(disk.root.as_posix())
    return disk, path.relative_to(disk.root).as_posix(), base


def resolve(job: Job, tree: Mapping[str, bytes]) -> list[Realization]:
    """The job's realizations, from a tree of files or the generator. Held-out ones are last."""
    source = job.model
    if source.generate:
        from fieldplan.simulator import synthetic

        asked = source.generate
        decks = getattr(synthetic, asked.kind)(asked.cells, asked.realizations, asked.seed)
        return _chosen(list(decks), source, decks.__getitem__)
    entries: dict[str, set[str]] = defaultdict(set)
    for path in tree:
        while path.strip("/"):
            path, entry = posixpath.split(path)
            entries[path].add(entry)
    deck = _beside("", source.deck) if source.deck else _only_deck(tree)
    return _read(source, deck, tree, lambda folder: list(entries[folder]))


def _read(
    source: ModelSource, deck: str, tree: Mapping[str, bytes], listing: _Listing, base: str = ""
) -> list[Realization]:
    from fieldplan.simulator.deck import find_files

    def files_of(main: str, swaps: Mapping[str, str] | None = None) -> DeckFiles:
        if isinstance(tree, _Disk):
            tree.deck_folder = posixpath.dirname(main)
        return find_files(main, tree, swaps)

    decks = _matches(deck, tree, listing, base)
    if not decks:
        raise InputError("model.deck", f"no file matches {source.deck}")
    if not source.realizations:
        return _chosen(list(decks), source, lambda name: files_of(decks[name]))
    if len(decks) > 1:
        raise InputError("model.realizations", f"needs one deck, but {len(decks)} match model.deck")
    [main] = decks.values()
    stand_ins: dict[str, list[str]] = {}
    names: list[str] = []
    # Sorted, because a database need not keep the order of a mapping's keys.
    for include, pattern in sorted(source.realizations.items()):
        place = f"model.realizations.{include}"
        found = _matches(_beside(main, pattern), tree, listing, posixpath.dirname(main))
        if not found:
            raise InputError(place, f"no file matches {pattern}, relative to the deck")
        names = names or list(found)
        if len(found) != len(names):
            raise InputError(place, f"matches {len(found)} files, but the others {len(names)}")
        stand_ins[_beside(main, include)] = list(found.values())

    def swapped(name: str) -> DeckFiles:
        return files_of(main, {old: paths[names.index(name)] for old, paths in stand_ins.items()})

    return _chosen(names, source, swapped)


def _chosen(
    names: list[str], source: ModelSource, files_of: Callable[[str], DeckFiles]
) -> list[Realization]:
    searched, wanted = chosen_names(names, source), source.holdout or 0
    others = [name for name in names if name not in searched]
    if len(others) < wanted:
        cause = (
            f"asks for {wanted} realizations, but model.use leaves {len(others)} of {len(names)}"
        )
        raise InputError("model.holdout", cause)
    return [
        *(Realization(name, files_of(name)) for name in searched),
        *(Realization(name, files_of(name), is_held_out=True) for name in others[:wanted]),
    ]


def _beside(file: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(file), path.replace("\\", "/")))


def _only_deck(tree: Mapping[str, bytes]) -> str:
    decks = [name for name in tree if name.upper().endswith(".DATA") and "__MACOSX/" not in name]
    if len(decks) != 1:
        raise InputError("model.deck", f"is required: the model holds {len(decks)} .DATA files")
    return decks[0]


def _matches(
    pattern: str, tree: Mapping[str, bytes], listing: _Listing, base: str
) -> dict[str, str]:
    """Paths in natural order, named by the parts that the wildcards stand in.

    The folders that the pattern shares with `base` are taken literally.
    """
    if pattern in tree:
        return {Path(pattern).stem: pattern}
    parts = pattern.split("/")
    literal = len(Path(posixpath.commonpath([pattern.lstrip("/"), base.lstrip("/")])).parts)
    wild = [n for n, part in enumerate(parts) if n >= literal and _WILDCARD.search(part)]
    paths = [""]
    for n, part in enumerate(parts):
        paths = [
            posixpath.join(folder, entry)
            for folder in paths
            for entry in (listing(folder) if n in wild else [part])
            if n not in wild or (fnmatchcase(entry, part) and not entry.startswith("."))
        ]
    paths = sorted((path for path in paths if path in tree), key=_natural)

    def name(path: str) -> str:
        # An extension that the pattern spells out tells no two files apart.
        fixed_extension = not _WILDCARD.search(posixpath.splitext(pattern)[1] or "*")
        found = (posixpath.splitext(path)[0] if fixed_extension else path).split("/")
        return "/".join(found[n] for n in wild)

    return {name(path): path for path in paths}


def _natural(path: str) -> tuple[list[str | int], str]:
    pieces = re.split(r"([0-9]+)", path)
    return [int(piece) if n % 2 else piece for n, piece in enumerate(pieces)], path


def chosen_names(names: list[str], source: ModelSource) -> list[str]:
    """The realizations that the search sees: those of `model.use`, or all but the held-out."""
    use = source.use
    if use is None and source.holdout:
        if source.holdout >= len(names):
            cause = f"holds out {source.holdout} of {len(names)}, and leaves none to search on"
            raise InputError("model.holdout", cause)
        return names[: -source.holdout]
    if use is None or isinstance(use, int):
        if use and use > len(names):
            raise InputError("model.use", f"asks for {use} realizations of {len(names)}")
        return names[:use]
    for name in use:
        if name not in names:
            raise InputError("model.use", f"no realization is {name!r}; {suggestion(name, names)}")
        if use.count(name) > 1:
            raise InputError("model.use", f"{name} is given twice")
    return list(use)


class _Disk(Mapping[str, bytes]):
    """The file system as a tree that remembers what was read from it.

    Links are followed. Files with the same content, linked or copied, share one object in memory.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self.read: dict[str, bytes] = {}
        self.deck_folder = ""  # of the deck whose files are being read
        self._distinct: dict[bytes, bytes] = {}

    def entries(self, folder: str) -> list[str]:
        try:
            return os.listdir(self.root / folder)
        except OSError:
            return []

    def _locate(self, name: str) -> Path:
        """Returns where a file is. If the deck's folder is a link, `..` may be its target's."""
        found = self._in_any_case(self.root, name)
        if os.path.exists(found) or not self.deck_folder:
            return found
        from_deck = posixpath.relpath(f"/{name}", f"/{self.deck_folder}")
        return self._in_any_case(self.root / self.deck_folder, from_deck)

    def _in_any_case(self, found: Path, name: str) -> Path:
        """Decks written on Windows name their includes in any letter case."""
        if os.path.exists(exact := found / name):
            return exact
        for part in name.split("/"):
            if not os.path.exists(found / part):
                alike = [e for e in self.entries(str(found)) if e.casefold() == part.casefold()]
                part = alike[0] if len(alike) == 1 else part
            found /= part
        return found

    def __contains__(self, name: object) -> bool:
        return os.path.isfile(self._locate(str(name)))

    def __getitem__(self, name: str) -> bytes:
        if name not in self:
            raise KeyError(name)
        place = str(self.root / name)
        try:
            content = self._locate(name).read_bytes()
        except OSError as error:
            raise InputError(place, f"cannot be read: {error.strerror}") from None
        content = self._distinct.setdefault(content, content)
        if self.read.setdefault(name, content) is not content:
            cause = "stands for different files in decks whose folders are links"
            raise InputError(place, f"{cause}; link each deck's whole model, or copy it")
        return content

    def __iter__(self) -> Iterator[str]:
        return iter(self.read)

    def __len__(self) -> int:
        return len(self.read)
