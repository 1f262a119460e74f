"""The embedded executor: worker processes on this machine, each replaced if it dies."""

import json
import logging
import os
import queue
import secrets
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from fieldplan.settings import ServiceSettings
from fieldplan.store import slots
from fieldplan.store.database import OUTAGE, Database
from fieldplan.store.simulation_lease import recover_from_slot
from fieldplan.threads import ONE_THREAD
from fieldplan.worker.executor import BrokenExecutor, Executor

log = logging.getLogger(__name__)

_MAX_FALSE_STARTS = 5


class _Child:
    """One worker process, which is sent messages through its standard input."""

    def __init__(self, settings: ServiceSettings) -> None:
        self.slot_id = secrets.token_hex(8)
        self._settings = settings
        self._process = subprocess.Popen(
            # -P: a folder named like a package in the user's directory must not be imported.
            [sys.executable, "-P", "-m", "fieldplan.worker.pool_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | ONE_THREAD,
        )

    def start(self) -> bool:
        start = {
            "settings": self._settings.model_dump(mode="json", exclude={"token"}),
            "worker": f"{socket.gethostname()}:{os.getpid()}",
            "slot": self.slot_id,
            "logs": log.hasHandlers(),
        }
        return self._ask(json.dumps(start))

    def evaluate(self, key: str) -> bool:
        """False if the process died."""
        hard_limit = threading.Timer(self._settings.hard_limit_seconds, self._process.kill)
        hard_limit.daemon = True
        hard_limit.start()
        try:
            return self._ask(key)
        finally:
            hard_limit.cancel()

    def hang_up(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def reap(self) -> int:
        self.hang_up()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._process.kill()
        return self._process.wait()

    def _ask(self, line: str) -> bool:
        assert self._process.stdin and self._process.stdout
        try:
            print(line, file=self._process.stdin, flush=True)
            return bool(self._process.stdout.readline())
        except (OSError, ValueError):
            return False


class LocalPool(Executor):
    """A fixed number of worker processes on this machine."""

    def __init__(self, settings: ServiceSettings, database: Database, size: int) -> None:
        super().__init__()
        self._settings = settings
        self._database = database
        self._keys: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._children = [_Child(settings) for _ in range(size)]
        self._false_starts = [0] * size
        self._supervisors = [
            threading.Thread(target=self._supervise, args=[index], daemon=True)
            for index in range(size)
        ]
        for supervisor in self._supervisors:
            supervisor.start()

    def send(self, messages: Sequence[str]) -> None:
        for message in messages:
            self._keys.put(message)

    def slots(self) -> int:
        if min(self._false_starts) >= _MAX_FALSE_STARTS:
            raise BrokenExecutor("the worker processes die as they start; see their output")
        return len(self._children)

    def is_drained(self) -> bool:
        return self._keys.empty()

    def close(self) -> None:
        self._closed.set()
        for child in self._children:
            self._keys.put(None)
            child.hang_up()
        for child in self._children:
            child.reap()
        for supervisor in self._supervisors:
            supervisor.join()

    def _supervise(self, index: int) -> None:
        while True:
            child, key = self._children[index], None
            if child.start():
                self._false_starts[index] = 0
                while (key := self._keys.get()) and child.evaluate(key):
                    self._notify(key)
            else:
                self._false_starts[index] += 1
            code = child.reap()
            if self._closed.wait(0.2 * self._false_starts[index]):
                return
            log.warning("A worker process ended with code %d; starting another", code)
            with suppress(*OUTAGE):
                cause = f"its process ended with code {code}"
                attempts = self._settings.simulation_attempts
                recover_from_slot(self._database, child.slot_id, attempts, cause)
                slots.retire(self._database, child.slot_id)
            if key:
                self._keys.put(key)
            self._children[index] = _Child(self._settings)
