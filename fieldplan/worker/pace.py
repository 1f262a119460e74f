"""How fast a job goes, and whether it leaves slots idle. Neither has any effect on its result."""

from collections import deque
from typing import NamedTuple

_START_UP_SECONDS = 20  # a shorter first batch says little of the pace
_RECENT_BATCHES = 10
_FULL_ENOUGH = 0.7  # of the slots


class _Mark(NamedTuple):
    at: float  # seconds
    work: float  # done until then, in full runs


class Pace:
    """Seconds for each full run's work, from the batches that this process has waited for."""

    def __init__(self) -> None:
        self._start: _Mark | None = None
        self._first: _Mark | None = None  # the end of the first batch
        self._last: _Mark | None = None

    @property
    def has_started(self) -> bool:
        return self._start is not None

    def start(self, now: float, work: float) -> None:
        """Notes the first wait for a worker. What came before was answered from the store."""
        self._start = self._start or _Mark(now, work)

    def end_batch(self, now: float, work: float) -> None:
        if self._start:
            self._last = _Mark(now, work)
            self._first = self._first or self._last

    def seconds_left(self, now: float, work: float, asked: int, answered: int) -> float | None:
        """The time for this much more work, which includes a batch that is partly answered."""
        start, first, last = self._start, self._first, self._last
        if start is None:
            return None
        # The first batch also waits for workers to start and read their models, and may be narrow.
        is_long = (first.at if first else now) - start.at >= _START_UP_SECONDS
        since = first
        if first and last and is_long and last.work - first.work < first.work - start.work:
            since = start
        if since and last and last.work > since.work:
            each, waited = (last.at - since.at) / (last.work - since.work), now - last.at
        elif is_long and answered and not first:
            each, waited = (now - start.at) / answered, now - start.at
        else:
            return None
        left = each * work - min(waited, each * asked)
        return round(left, 1) if left > 0 else None


class SlotUse:
    """How well a search's latest batches fill the slots that its job could have."""

    def __init__(self) -> None:
        self.slots = 0
        self._widths: deque[int] = deque(maxlen=_RECENT_BATCHES)

    def add(self, simulations: int) -> None:
        self._widths.append(simulations)

    def advice(self, batch: int) -> str | None:
        """What to tell the user, if slots stand idle that a larger `batch` than this would use."""
        if self.slots <= batch or not self._widths:
            return None
        used = sum(min(width, self.slots) for width in self._widths) / len(self._widths)
        if used >= _FULL_ENOUGH * self.slots:
            return None
        return (
            f"Slots stand idle: this job uses about {used:.0f} of {self.slots}. "
            f"A new job with batch: {self.slots}, not {batch}, would use more and end sooner."
        )
