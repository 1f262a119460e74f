"""`fieldplan` with a STAND-IN for the simulator, which only sleeps and makes its volumes up.

It serves service.py, to measure the service alone. Never point it at a database that matters.

    SLEEP_SECONDS=2 python benchmarks/sleeping_worker.py worker --concurrency 64
"""

import os
import time
import zlib

import common  # noqa: F401
import numpy as np

from fieldplan.cli import main
from fieldplan.simulator.production import WELL_VECTORS, Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.worker.slot import Slot


class SleepingStandIn:
    def run(self, schedule: Schedule, *_: object) -> Production:
        time.sleep(float(os.environ["SLEEP_SECONDS"]))
        days = np.linspace(0, schedule.end, 41)[1:]
        oil = days * (1000 + zlib.crc32(schedule.to_json()) % 1000)
        field = Production.of_field(days, oil, *[np.zeros_like(days)] * 5)
        wells = {f"{name}:{well}": oil for well in schedule.wells() for name in WELL_VECTORS}
        return Production({**field.vectors, **wells})


if __name__ == "__main__":
    Slot._prepare = lambda *_: SleepingStandIn()
    main()
