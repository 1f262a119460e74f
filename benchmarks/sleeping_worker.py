"""`fieldplan` with a STAND-IN for the simulator, which only sleeps and makes its volumes up.

It serves service.py and speed_up.py. Never point it at a database that matters.

    SLEEP_SECONDS=2 python benchmarks/sleeping_worker.py worker --concurrency 64

With RECORDED, the SQLite file of a finished run, it gives that run's answers. It then sleeps
SLEEP_SECONDS for the work of the first simulation there, and adds each time to the file SLEEP_LOG.
"""

import json
import os
import sqlite3
import time
import zlib
from contextlib import closing
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import common  # noqa: F401
import numpy as np

from fieldplan.cli import main
from fieldplan.simulator.production import WELL_VECTORS, Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.store.packing import unpack
from fieldplan.store.simulation_lease import SimulationLease
from fieldplan.store.simulations import Outcome, SimulationState
from fieldplan.worker.slot import Slot


class SleepingStandIn:
    def run(self, schedule: Schedule, *_: object) -> Production:
        time.sleep(float(os.environ["SLEEP_SECONDS"]))
        days = np.linspace(0, schedule.end, 41)[1:]
        oil = days * (1000 + zlib.crc32(schedule.to_json()) % 1000)
        field = Production.of_field(days, oil, *[np.zeros_like(days)] * 5)
        wells = {f"{name}:{well}": oil for well in schedule.wells() for name in WELL_VECTORS}
        return Production({**field.vectors, **wells})


def _recorded(condition: str, *values: str) -> Any:
    query = f"SELECT state, production, error, well_vectors FROM simulations WHERE {condition}"
    address = f"{Path(os.environ['RECORDED']).as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute(query, values).fetchone()


@cache
def _unit_of_work() -> float:
    return unpack(_recorded("state = 'done' ORDER BY created_at LIMIT 1")[1]).work


def recorded_outcome(_: Slot, lease: SimulationLease) -> Outcome:
    if not (row := _recorded("key = ? AND ended_at IS NOT NULL", lease.key)):
        return Outcome(SimulationState.FAILED, error={"place": "", "cause": "not recorded"})
    state, production, error, wells = row
    work = unpack(production).work if production else 0
    # A failure and a run on Flow have no count of their work.
    seconds = float(os.environ["SLEEP_SECONDS"]) * (
        work / _unit_of_work() if work and _unit_of_work() else 1
    )
    time.sleep(seconds)
    with Path(os.environ["SLEEP_LOG"]).open("a") as log:
        print(seconds, file=log)
    return Outcome(SimulationState(state), production, json.loads(error or "null"), None, wells)


if __name__ == "__main__":
    import_module("fieldplan.simulator.engine")  # once, and not in each of many slots
    if "RECORDED" in os.environ:
        _unit_of_work()
        Slot._outcome = recorded_outcome
    Slot._prepare = lambda *_: SleepingStandIn()
    main()
