"""Plain CMA-ES and PSO on a job's problem, with every plan on the full model and ensemble.

They get our encodings and repairs, and call the simulator directly, so they pay for no service.
"""

import math
import os
import time
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from runs import Curve, Document

from fieldplan.errors import SimulationError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.optimizer.variables.well_slots import WellSlots
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator

Loss = Callable[[np.ndarray], float]  # on the unit box


class _Spent(Exception):
    pass


def _cma(loss: Loss, start: np.ndarray, plans: int, seed: int) -> None:
    import cma

    search = cma.CMAEvolutionStrategy(start, 0.2, {"bounds": [0, 1], "seed": seed, "verbose": -9})
    while True:
        points = search.ask()
        search.tell(points, [loss(point) for point in points])


def _pso(loss: Loss, start: np.ndarray, plans: int, seed: int) -> None:
    from pyswarms.single import GlobalBestPSO

    np.random.seed(seed)
    size, box = min(max(math.isqrt(plans), 4), 40), (np.zeros_like(start), np.ones_like(start))
    first = np.vstack([start, np.random.random((size - 1, len(start)))])
    constriction = {"c1": 1.496, "c2": 1.496, "w": 0.7298}
    swarm = GlobalBestPSO(size, len(start), constriction, box, "nearest", init_pos=first)
    swarm.optimize(lambda points: np.array([loss(p) for p in points]), plans + 1, verbose=False)


LIBRARIES = {"CMA-ES": _cma, "PSO": _pso}


def library_curve(name: str, document: Document) -> Curve:
    began = time.process_time()
    job, tree = gather(parse_job(document), Path(os.curdir))
    problem = Problem(job, resolve(job, tree))
    simulators = [Simulator(read_deck(each.files).model) for each in problem.realizations]
    vary, plans = tuple(document["vary"]), document["simulations"] // len(simulators)
    space: WellSlots | Space
    if "count" in vary:
        space = WellSlots.around(problem, problem.initial, vary)
        wells = len(space.start) // 4
        lower = np.tile([-0.5, -0.5, 0.5, 0.5], wells)
        upper = np.tile([1, len(space.kinds) - 1, *problem.layout.shape], wells) + 0.5
    else:
        space = Space(problem, problem.initial, Options(vary))
        lower, upper = space.lower, space.upper
    curve: Curve = []
    npvs: dict[Plan, float] = {}

    def npv(plan: Plan) -> float:
        if plan not in npvs:
            if len(npvs) > plans:
                raise _Spent
            schedule, npvs[plan] = problem.schedule(plan), 0.0
            with suppress(SimulationError):
                runs = [simulator.run(schedule) for simulator in simulators]
                npvs[plan] = float(np.mean([problem.economics.npv(plan, run) for run in runs]))
            curve.append((time.process_time() - began, max(npvs.values())))
        return npvs[plan]

    def loss(point: np.ndarray) -> float:
        return -npv(space.plan(lower + point * (upper - lower)))

    npv(problem.initial)
    # pyswarms writes a log into the folder that it is run in.
    with TemporaryDirectory() as folder, chdir(folder), suppress(_Spent):
        LIBRARIES[name](loss, (space.start - lower) / (upper - lower), plans, job.seed)
    return curve
