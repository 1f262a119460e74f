"""What the commands show of a job while it runs."""

import time
from typing import Any, Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from fieldplan.runner.watching import Watcher

_LOG_SECONDS = 10, 300  # between a log's lines: a twentieth of the time so far, within these
_SCORING = {
    "starting": "Scoring the starting plan on every realization",
    "scoring": "Scoring the best plan found on every realization",
    "holdout": "Testing the best plan on the held-out realizations",
}


class ProgressDisplay(Watcher):
    """A live bar on a terminal. In a log, a line when the activity changes, and now and then."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._logged_step: object = None
        self._logged_at = self._started_at = time.monotonic()
        self._has_advised = self._has_time_left = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def say(self, message: str) -> None:
        self._console.print(message, soft_wrap=True, emoji=False)

    def show(self, status: dict[str, Any]) -> None:
        # An older server gives no `reading`, `advice` or `activity`.
        if reading := status.get("reading"):
            self.show_reading(**reading)
        elif progress := status["progress"]:
            if (advice := progress.get("advice")) and not self._has_advised:
                self.say(advice)
                self._has_advised = True
            self._has_time_left |= progress["seconds_left"] is not None
            doing = progress["stage"], progress.get("activity"), status.get("stopping")
            step = doing, self._has_time_left
            self._show(describe(status), progress["simulations"], progress["budget"], step)

    def show_reading(self, read: int, realizations: int) -> None:
        step = "read" if read == realizations else "reading"
        self._show(describe_reading(read, realizations), read, realizations, step)

    def _show(self, line: str, done: int, total: int, step: object) -> None:
        now, (least, most) = time.monotonic(), _LOG_SECONDS
        is_due = now - self._logged_at > min(max((now - self._started_at) / 20, least), most)
        if self._console.is_interactive:
            self._live.start()
            self._live.update(Group(Text(line), ProgressBar(total, done, width=60)), refresh=True)
        elif step != self._logged_step or is_due:
            self._logged_step, self._logged_at = step, now
            self._console.print(line, soft_wrap=True)


def describe_reading(read: int, realizations: int) -> str:
    return f"Read {read:,} of {realizations:,} realizations."


def describe(status: dict[str, Any]) -> str:
    """A running job's progress, in sentences."""
    progress = status["progress"]
    activity = progress.get("activity") or ""
    sentences = ["Stopping"] if status.get("stopping") else []
    if sentences and activity == "searching":  # its coordinator is about to hear of it
        return "Stopping."
    if progress.get("confirming"):
        sentences.append("Confirming the gain on the other simulator")
    elif not progress["stages"] and activity != "holdout":
        sentences.append("Scoring on every realization")
    elif activity in _SCORING:
        sentences.append(_SCORING[activity])
    else:
        sentences += _search(progress)
    if seconds := progress["seconds_left"]:
        sentences.append(f"About {_duration(seconds)} left")
    return ". ".join(sentences) + "."


def _search(progress: dict[str, Any]) -> list[str]:
    stage = f", stage {progress['stage']} of {progress['stages']} ({progress['method']})"
    spent = f"{progress['simulations']:,} of {progress['budget']:,} simulations"
    failed = f", {count:,} failed" if (count := progress["failed_simulations"]) else ""
    sentences = [f"Searching{stage * (progress['stages'] > 1)}: {spent}{failed}"]
    initial, best = progress["initial_mean"], progress["best_mean"]
    if (estimate := progress.get("estimated_mean")) is not None:
        sentences.append(f"Best mean NPV is estimated at {estimate:,.0f}{gain(initial, estimate)}")
        if best is not None and best != initial:
            sentences[-1] += f", and confirmed up to {best:,.0f}{gain(initial, best)}"
    elif best is not None and best == initial:
        sentences.append(f"The starting plan is the best so far, with a mean NPV of {best:,.0f}")
    elif best is not None:
        sentences.append(f"Best mean NPV {best:,.0f}{gain(initial, best)}")
    return sentences


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def gain(initial: float | None, best: float) -> str:
    """The gain in brackets, to follow an NPV."""
    return f" ({(best - initial) / abs(initial):+.1%})" if initial else ""
