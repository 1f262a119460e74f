"""A process that reads realizations, so that they are read on all cores and stall no thread.

It takes tasks on its input and answers on its output, and ends when its input closes. It is not
made with `multiprocessing`, which would run the user's own script again.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fieldplan.errors import InputError, SimulationError
from fieldplan.problem.realizations.outline import Basis, read_outline
from fieldplan.simulator.deck.syntax.limits import DeckLimits, limited
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.serialisation import to_bytes
from fieldplan.threads import ONE_THREAD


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
        task = self._limits, files.main, addresses, new, (self._basis, in_full, with_map)
        try:
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            cause = f"the process that read {files.main} ended with code {self._process.wait()}"
            raise SimulationError(f"{cause}; it may have run out of memory") from None
        if isinstance(answer, InputError):
            raise answer
        return bytes(answer)

    def stop(self) -> None:
        """Ends the process, which makes a `read` in another thread raise."""
        self._process.kill()

    def close(self) -> None:
        self.stop()
        with suppress(OSError), self._process:  # closes the pipes, and waits
            pass


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not pass for an answer
    held: Mapping[int, bytes] = {}
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):  # the parent has gone
        while True:
            limits, main, addresses, new, how = pickle.load(sys.stdin.buffer)
            held = {at: new[at] if at in new else held[at] for at in addresses.values()}
            files = DeckFiles(main, {name: held[at] for name, at in addresses.items()})
            answer: Any
            try:
                with limited(limits):
                    answer = to_bytes(read_outline(files, *how))
            except InputError as error:
                answer = error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
