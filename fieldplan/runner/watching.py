"""How a running job reports its progress and its end to whoever started it."""

import logging
from dataclasses import dataclass
from typing import Any

from fieldplan.errors import InputError, SimulationError

REFRESH_SECONDS = 0.25

log = logging.getLogger(__name__)


class Watcher:
    """Receives a running job's messages and status. By default it only logs the messages."""

    def say(self, message: str) -> None:
        log.info(message)

    def show(self, status: dict[str, Any]) -> None:
        pass

    def show_reading(self, read: int, realizations: int) -> None:
        """Receives the progress in reading a large ensemble."""


@dataclass(frozen=True)
class Ending:
    """A job's last status and its files."""

    status: dict[str, Any]
    files: dict[str, bytes]  # the run's folder
    interrupted: bool = False

    def raise_error(self) -> None:
        if error := self.status["error"]:
            if self.status["stop_reason"] == "bad_input":
                raise InputError(error["place"], error["cause"])
            raise SimulationError(error["cause"])
