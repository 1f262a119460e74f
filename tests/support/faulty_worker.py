"""A worker whose real simulations go wrong as files in the folder $FAULTS tell them to."""

import os
import time
from pathlib import Path

from fieldplan.cli import main
from fieldplan.simulator.engine import Simulator

FAULTS = Path(os.environ["FAULTS"])
simulate = Simulator.run


def run(*arguments):
    if (FAULTS / "crash").exists():
        os._exit(1)
    if (FAULTS / "slow").exists():
        time.sleep(0.2)
    production = simulate(*arguments)
    with (FAULTS / "runs").open("a") as runs:
        runs.write(".")
        is_mid_job = runs.tell() > 9
    # It has its answer, and hangs where it reaches no check.
    while (FAULTS / "hang").exists() or (is_mid_job and (FAULTS / "hold").exists()):
        (FAULTS / f"held-{os.getpid()}").touch()
        time.sleep(0.05)
    return production


if __name__ == "__main__":
    Simulator.run = run
    main()
