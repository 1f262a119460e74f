"""Reads the outlines of a job's realizations: in parallel, in order, and only if none is stored."""

import hashlib
import queue
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple, Protocol

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization
from fieldplan.problem.realizations.outline import (
    Basis,
    DifferentGridError,
    Outline,
    outline_of,
    read_outline,
    wells_only_suffices,
)
from fieldplan.problem.realizations.process import ReaderProcess
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.deck.syntax.limits import LIMITS
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.serialisation import code_version, from_bytes, to_bytes
from fieldplan.threads import usable_cores

# The first realizations, up to this many bytes of files, are read in full and make the oil map.
# It is a size and not a time, so that the map is the same on every machine.
FULLY_READ_BYTES = 64 << 20
PARALLEL_BYTES = 24 << 20  # less is read sooner than processes start
_BYTES_PER_CELL = 16  # a cell takes as long to read as this much text
_MAX_PROCESSES = 8  # each holds a model

# One ensemble has all cores at a time. A second job on the same one then finds it stored.
_turn = threading.Lock()


class OutlineStore(Protocol):
    """Keeps outlines for other processes and later jobs."""

    def load(self, keys: Sequence[str]) -> Mapping[str, bytes]: ...

    def save(self, key: str, outline: bytes) -> None: ...


@dataclass(frozen=True)
class Reading:
    """How realizations are read. None of it changes a result."""

    store: OutlineStore | None = None
    # Called with the numbers read and wanted, if there is much to read. It may raise to stop.
    on_progress: Callable[[int, int], None] = lambda read, wanted: None
    in_full: bool = False  # also finds the mistakes that otherwise a first simulation would


class _Task(NamedTuple):
    name: str
    files: DeckFiles
    with_map: bool


def count_fully_read(realizations: Sequence[Realization]) -> int:
    """How many of the first realizations are always read in full. It is at least one."""
    sizes = accumulate(_size(realization.files) for realization in realizations)
    return max(1, sum(size <= FULLY_READ_BYTES for size in sizes))


def other_outlines(
    realizations: Sequence[Realization], first: Deck, basis: Basis, reading: Reading
) -> list[Outline]:
    """The outlines of all realizations after the first, whose deck is given.

    If several are bad, the InputError is that of the first in order, however long each one takes.
    """
    mapped, keys = count_fully_read(realizations), []
    tasks: dict[str, _Task] = {}
    for number, each in enumerate(realizations[1:], start=1):
        task = _Task(each.name, each.files, number < mapped and not each.is_held_out)
        parts = code_version(), each.files.digest, basis, task.with_map
        keys.append(hashlib.sha256(repr(parts).encode()).hexdigest())
        tasks.setdefault(keys[-1], task)  # identical realizations are read once
    found = _Reader(realizations, first, basis, reading).outlines(tasks)
    outlines = {key: from_bytes(content, Outline) for key, content in found.items()}
    return [outlines[key] for key in keys]


class _Reader:
    """Gets outlines from the store, or else reads and stores them."""

    def __init__(
        self, realizations: Sequence[Realization], first: Deck, basis: Basis, reading: Reading
    ) -> None:
        self._first, self._deck, self._wanted = realizations[0], first, len(realizations)
        self._basis, self._reading = basis, reading
        self._found: dict[str, bytes] = {}

    def outlines(self, tasks: Mapping[str, _Task]) -> dict[str, bytes]:
        for key, task in tasks.items():
            if task.files.digest == self._first.files.digest:
                self._found[key] = to_bytes(outline_of(self._deck, self._basis, task.with_map))
        tasks, cells = self._unread(tasks), self._deck.model.grid.index.size
        size = sum(_size(task.files) + _BYTES_PER_CELL * cells for task in tasks.values())
        if size < PARALLEL_BYTES:
            in_full = self._needs_full_reading(tasks)
            for key, task in tasks.items():
                with self._named(task):
                    outline = read_outline(task.files, self._basis, in_full, task.with_map)
                self._keep(key, to_bytes(outline))
            return self._found
        self._report(len(tasks))
        while not _turn.acquire(timeout=0.5):
            self._report(len(tasks))
        try:
            self._read_in_parallel(self._unread(tasks))
        finally:
            _turn.release()
        return self._found

    def _read_in_parallel(self, tasks: Mapping[str, _Task]) -> None:
        count = min(usable_cores(), _MAX_PROCESSES, len(tasks))
        idle: queue.SimpleQueue[ReaderProcess] = queue.SimpleQueue()

        def read(task: _Task, in_full: bool) -> bytes:
            process = idle.get()
            try:
                with self._named(task):
                    return process.read(task.files, in_full, task.with_map)
            finally:
                idle.put(process)

        with ExitStack() as ending:  # on an error: stop the processes, join the threads, close
            processes = [
                ending.enter_context(closing(ReaderProcess(self._basis, LIMITS.get())))
                for _ in range(count)
            ]
            threads = ThreadPoolExecutor(max(count, 1))
            ending.callback(threads.shutdown, cancel_futures=True)
            for process in processes:
                ending.callback(process.stop)
                idle.put(process)
            in_full = self._needs_full_reading(tasks)  # while the processes start
            answers = {key: threads.submit(read, task, in_full) for key, task in tasks.items()}
            for done, (key, answer) in enumerate(answers.items(), start=1):
                self._keep(key, answer.result())
                self._report(len(tasks) - done)

    def _needs_full_reading(self, tasks: Mapping[str, _Task]) -> bool:
        if self._reading.in_full or all(task.with_map for task in tasks.values()):
            return True
        return not wells_only_suffices(self._first.files, self._deck, self._basis)

    def _unread(self, tasks: Mapping[str, _Task]) -> dict[str, _Task]:
        if self._reading.store is not None and tasks:
            self._found |= self._reading.store.load(list(tasks))
        return {key: task for key, task in tasks.items() if key not in self._found}

    def _keep(self, key: str, outline: bytes) -> None:
        self._found[key] = outline
        if self._reading.store is not None:
            self._reading.store.save(key, outline)

    def _report(self, unread: int) -> None:
        self._reading.on_progress(self._wanted - unread, self._wanted)

    @contextmanager
    def _named(self, task: _Task) -> Iterator[None]:
        """Puts the realization's name in an error."""
        try:
            yield
        except DifferentGridError as error:
            names = f"{task.name} and {self._first.name}"
            raise InputError(error.place, f"{names} {error.cause}") from None
        except InputError as error:
            raise InputError(error.place, f"{error.cause} (in {task.name})") from None


def _size(files: DeckFiles) -> int:
    return sum(map(len, files.contents.values()))
