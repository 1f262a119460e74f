"""How a coordinator reaches workers. Only keys travel, and any message may be lost or repeated."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from fieldplan.errors import FieldplanError


class BrokenExecutor(FieldplanError):
    """No simulation can run, and waiting will not help."""


class Executor(ABC):
    """Sends simulations' keys to workers, and wakes the jobs that wait for them."""

    def __init__(self) -> None:
        self._watchers: dict[threading.Event, Collection[str]] = {}

    @abstractmethod
    def send(self, messages: Sequence[str]) -> None:
        """Sends each message to one slot. It is a key, or several with spaces between."""

    @abstractmethod
    def slots(self) -> int:
        """How many simulations can run at once."""

    @abstractmethod
    def is_drained(self) -> bool:
        """Whether no message is waiting for a worker."""

    @abstractmethod
    def close(self) -> None: ...

    def share(self) -> int:
        """The slots that each waiting job can have."""
        return self.slots() // max(1, len(self._watchers))

    def window(self) -> int:
        """How many messages a job may have out.

        Together, jobs keep one waiting behind each slot. The queue stays short, so a small job is
        never stuck behind a large one's batch.
        """
        return max(2, -(-2 * self.slots() // max(1, len(self._watchers))))

    @contextmanager
    def watching(self, keys: Collection[str], wake: threading.Event) -> Iterator[None]:
        """Sets `wake` whenever a worker is through with one of the keys."""
        self._watchers[wake] = keys
        try:
            yield
        finally:
            del self._watchers[wake]

    def _notify(self, message: str) -> None:
        finished = message.split()
        for wake, keys in self._watchers.copy().items():
            if any(key in keys for key in finished):
                wake.set()
