"""Stores where a job's search stands, for its status, result and history."""

import time
from collections import Counter

from fieldplan.optimizer.search import Search
from fieldplan.store.job_lease import JobLease
from fieldplan.worker.pace import Pace, SlotUse

_RESULT_SECONDS = 0.25
_PROGRESS_SECONDS = 2.0  # within one batch, where only the time left changes
_MAX_CAUSES = 10


class Publisher:
    """With `has_earlier_run`, the stored result is another version's, and stays until beaten."""

    def __init__(self, lease: JobLease, search: Search, has_earlier_run: bool) -> None:
        self._lease, self._search, self._has_earlier_run = lease, search, has_earlier_run
        self.causes: Counter[str] = Counter()  # of failed simulations
        self._pace, self._use = Pace(), SlotUse()
        self._asked = self._answered = 0  # of the present batch
        self._is_stored = False
        self._stored_at = 0.0

    @property
    def has_caught_up(self) -> bool:
        """Whether the replay has come to a simulation that the store could not answer."""
        return self._pace.has_started

    def begin_batch(self, simulations: int) -> None:
        self._pace.end_batch(time.monotonic(), self._search.work_done)
        self._asked, self._answered, self._is_stored = simulations, 0, False
        if self._search.activity == "searching":
            self._use.add(simulations)

    def while_waiting(self, answered: int, slots: int) -> None:
        """`answered` counts the present batch's simulations that workers have run."""
        now = time.monotonic()
        self._pace.start(now, self._search.work_done)
        self._answered, self._use.slots = answered, slots
        if now - self._stored_at > (_PROGRESS_SECONDS if self._is_stored else _RESULT_SECONDS):
            self._store(is_last=False)

    def finish(self) -> None:
        self._is_stored = False
        self._store(is_last=True)

    def _store(self, is_last: bool) -> None:
        search, progress = self._search, self._search.progress()
        if is_last:
            progress |= {"activity": None, "seconds_left": None}
        else:
            under_way = search.work_left(), self._asked, self._answered
            progress["seconds_left"] = self._pace.seconds_left(time.monotonic(), *under_way)
        stages = search.problem.job.all_stages
        progress["advice"] = (
            self._use.advice(stages[progress["stage"] - 1].batch) if stages else None
        )
        progress["failure_causes"] = dict(self.causes.most_common(_MAX_CAUSES))
        if self._is_stored:
            self._lease.publish_progress(progress)
        else:
            result = search.result()
            if self._has_earlier_run and not result["best"]:  # no plan runs now
                return
            self._lease.publish(progress, result, search.history)
        self._is_stored, self._stored_at = True, time.monotonic()
