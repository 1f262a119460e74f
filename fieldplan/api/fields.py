"""Keeps what is slow to make for the jobs that were last looked at."""

import json
import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from cachetools import LRUCache

from fieldplan.errors import InputError, SimulationError
from fieldplan.job.job import parse_job
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.model import Floats, Model
from fieldplan.store import jobs
from fieldplan.store.database import Database
from fieldplan.store.submission import build_problem
from fieldplan.worker.time_limit import time_limit

Value = TypeVar("Value")


class _Recent(Generic[Value]):
    """A thread-safe LRU cache. It makes one value at a time, so requests share the work."""

    def __init__(self, size: int) -> None:
        self._values: LRUCache[Hashable, Value] = LRUCache(size)
        self._changing, self._making = threading.Lock(), threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if (value := self._find(key)) is None:
            with self._making:
                if (value := self._find(key)) is None:
                    value = make()
                    self.put(key, value)
        return value

    def put(self, key: Hashable, value: Value) -> None:
        with self._changing:
            self._values[key] = value

    def _find(self, key: Hashable) -> Value | None:
        with self._changing:
            return self._values.get(key)


class Fields:
    """The problems, models and oil saturations of the jobs that were last viewed."""

    def __init__(self, database: Database, settings: ServiceSettings) -> None:
        self._database, self._settings = database, settings
        self._problems = _Recent[Problem](4)
        self._models = _Recent[Model](2)
        self._saturations = _Recent[Floats](16)

    def keep(self, problem: Problem) -> None:
        self._problems.put(json.dumps(problem.job.document()), problem)

    def problem(self, job_id: str) -> Problem:
        document = jobs.document(self._database, job_id)
        return self._problems.get(
            json.dumps(document), lambda: build_problem(self._database, parse_job(document))
        )

    def model(self, problem: Problem, realization: int) -> Model:
        if realization == 0:
            return problem.deck.model
        files = problem.realizations[realization].files
        return self._models.get(
            files.digest, lambda: problem.backend.read(files, keeps_schedule=False).model
        )

    def remaining_oil(self, problem: Problem, realization: int, plan: dict[str, Any]) -> Floats:
        """No worker stores saturations, so the plan is simulated again here."""
        schedule = problem.schedule(Plan.from_json(plan), realization)

        def simulate() -> Floats:
            model = self.model(problem, realization)
            check = time_limit(self._settings.simulation_seconds)
            return problem.backend.remaining_oil(model, schedule, check)

        key = problem.realizations[realization].files.digest, schedule.to_json()
        try:
            return self._saturations.get(key, simulate)
        except (SimulationError, TimeoutError) as error:
            raise InputError("property", f"the plan could not be simulated: {error}") from None
