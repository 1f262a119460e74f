"""Keeps what is slow to make for the jobs that were last looked at."""

import json
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from fieldplan.errors import InputError, SimulationError
from fieldplan.job.job import parse_job
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.model import Floats, Model
from fieldplan.simulator.settings import Settings
from fieldplan.store import jobs
from fieldplan.store.database import Database
from fieldplan.store.submission import build_problem
from fieldplan.worker.simulate import time_limit

Value = TypeVar("Value")


class _Recent(Generic[Value]):
    """It makes one value at a time, so a page's several requests share the work."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._changing, self._making = threading.Lock(), threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if (value := self._values.get(key)) is None:
            with self._making:
                if (value := self._values.get(key)) is None:
                    return self.put(key, make())
        return self.put(key, value)

    def put(self, key: Hashable, value: Value) -> Value:
        with self._changing:
            self._values[key] = value
            self._values.move_to_end(key)
            if len(self._values) > self._size:
                self._values.popitem(last=False)
        return value


class Fields:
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
        files, lenient = problem.realizations[realization].files, problem.job.simulator == "flow"
        return self._models.get(files.digest, lambda: read_deck(files, lenient).model)

    def remaining_oil(self, problem: Problem, realization: int, plan: dict[str, Any]) -> Floats:
        """No worker stores saturations, so the plan is simulated again here."""
        schedule = problem.schedule(Plan.from_json(plan), realization)

        def simulate() -> Floats:
            from fieldplan.simulator.engine import Simulator

            simulator = Simulator(self.model(problem, realization))
            check = time_limit(self._settings.simulation_seconds)
            try:
                return simulator.remaining_oil(schedule, Settings(), check)
            except SimulationError:
                return simulator.remaining_oil(schedule, Settings().cautious(), check)

        key = problem.realizations[realization].files.digest, schedule.to_json()
        try:
            return self._saturations.get(key, simulate)
        except (SimulationError, TimeoutError) as error:
            raise InputError("property", f"the plan could not be simulated: {error}") from None
