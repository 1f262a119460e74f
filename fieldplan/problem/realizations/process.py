"""A process that reads realizations, so that they are read on all cores and stall no thread.

It takes tasks on its input and answers on its output, and ends when its input closes. It is not
made with `multiprocessing`, which would run the user's own script again.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import IO

from fieldplan.errors import InputError, SimulationError
from fieldplan.problem.realizations.outline import Basis, DifferentGridError, read_outline
from fieldplan.simulator.deck.syntax.limits import DeckLimits, limited
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.serialisation import from_bytes, to_bytes
from fieldplan.threads import ONE_THREAD

_SIZE_BYTES = 8  # each message starts with its size


class ReaderProcess:
    """A child process that reads one realization at a time. The pipes to it are private."""

    def __init__(self, basis: Basis, limits: DeckLimits) -> None:
        self._basis, self._limits = basis, limits
        self._held: dict[int, bytes] = {}  # the files of its last task, by their address here
        self._process = subprocess.Popen(
            # -P: a folder named like a package in the user's directory must not be imported.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        )

    def read(self, files: DeckFiles, in_full: bool, with_map: bool) -> bytes:
        """Returns `read_outline`'s answer as bytes, or raises its InputError."""
        assert self._process.stdin and self._process.stdout
        addresses = {name: id(content) for name, content in files.contents.items()}
        held, self._held = self._held, {id(each): each for each in files.contents.values()}
        new = {address: each for address, each in self._held.items() if address not in held}
        task = self._limits, files.main, addresses, list(new), (self._basis, in_full, with_map)
        try:
            _send(self._process.stdin, to_bytes(task), *new.values())
            error, outline = (_receive(self._process.stdout) for _ in range(2))
        except (OSError, EOFError):
            cause = f"the process that read {files.main} ended with code {self._process.wait()}"
            raise SimulationError(f"{cause}; it may have run out of memory") from None
        if error:
            grid_differs, place, cause = from_bytes(error, tuple)
            raise (DifferentGridError if grid_differs else InputError)(place, cause)
        return outline

    def stop(self) -> None:
        """Ends the process, which makes a `read` in another thread raise."""
        self._process.kill()

    def close(self) -> None:
        self.stop()
        with suppress(OSError), self._process:  # closes the pipes, and waits
            pass


def _send(pipe: IO[bytes], *messages: bytes) -> None:
    for message in messages:
        pipe.write(len(message).to_bytes(_SIZE_BYTES))
        pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    def exactly(size: int) -> bytes:
        if len(content := pipe.read(size)) < size:
            raise EOFError
        return content

    return exactly(int.from_bytes(exactly(_SIZE_BYTES)))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not pass for an answer
    held: Mapping[int, bytes] = {}
    with suppress(EOFError, BrokenPipeError):  # the parent has gone
        while True:
            limits, main, addresses, sent, how = from_bytes(_receive(sys.stdin.buffer), tuple)
            new = {at: _receive(sys.stdin.buffer) for at in sent}
            held = {at: new[at] if at in new else held[at] for at in addresses.values()}
            files = DeckFiles(main, {name: held[at] for name, at in addresses.items()})
            try:
                with limited(limits):
                    answer = b"", to_bytes(read_outline(files, *how))
            except InputError as error:
                grid_differs = isinstance(error, DifferentGridError)
                answer = to_bytes((grid_differs, error.place, error.cause)), b""
            _send(answers, *answer)


if __name__ == "__main__":
    _serve()
