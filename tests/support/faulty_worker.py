"""A worker whose real simulations go wrong as files in the folder $FAULTS tell them to."""

import os
import time
from pathlib import Path

from kombu.transport.redis import Channel

from fieldplan.cli import main
from fieldplan.simulator.engine import Simulator
from fieldplan.worker.slot import Slot

FAULTS = Path(os.environ["FAULTS"])
simulate, ask_for_work = Simulator.run, Channel._brpop_start
evaluate = Slot.evaluate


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


def ask_unless_deaf(channel, *arguments):
    if (FAULTS / "deaf").exists():
        channel.qos.can_consume = lambda: False  # for as long as this connection lasts
        (FAULTS / "deaf").unlink()
    else:
        ask_for_work(channel, *arguments)


def evaluate_and_stall(*arguments):
    evaluate(*arguments)
    if (FAULTS / "stall").exists():
        (FAULTS / "stall").unlink()
        time.sleep(3600)


if __name__ == "__main__":
    Simulator.run, Channel._brpop_start = run, ask_unless_deaf
    Slot.evaluate = evaluate_and_stall
    main()
