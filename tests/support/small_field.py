"""A small deck, a job on it, and an analytic stand-in for the simulator."""

import copy
from types import SimpleNamespace

import numpy as np
import pytest

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.search import Search
from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Role

# 12 x 10 x 2 cells of 20 x 10 m. The row j = 10 is inactive, and so is the top of [1, 1].
DECK = """RUNSPEC
DIMENS
12 10 2 /
METRIC
OIL
WATER
START
1 JAN 2020 /
GRID
DX
240*20 /
DY
240*10 /
DZ
240*5 /
TOPS
120*2000 /
ACTNUM
0 107*1 12*0 108*1 12*0 /
INCLUDE
'PERM.INC' /
COPY
PERMX PERMY /
PERMX PERMZ /
/
PORO
240*0.2 /
PROPS
DENSITY
850 1000 1 /
PVCDO
200 1 1e-5 3 0 /
PVTW
200 1 1e-5 1 0 /
ROCK
200 1e-5 /
SWOF
0.2 0 1 0
0.5 0.2 0.3 0
0.8 0.8 0 0 /
SOLUTION
EQUIL
2000 200 3000 0 /
SCHEDULE
WELSPECS
P1 G 3 3 1* OIL /
P2 G 10 3 1* OIL /
I1 G 6 8 1* WATER /
/
COMPDAT
P1 2* 1 1 OPEN 2* 0.3 /
P2 2* 1 2 OPEN 2* 0.3 /
I1 2* 1 2 OPEN 2* 0.3 /
/
WCONPROD
P1 OPEN BHP 5* 150 /
P2 OPEN BHP 5* 150 /
/
WCONINJE
I1 WATER OPEN RATE 50 1* 300 /
/
TSTEP
100 /
END
"""

JOB = {
    "model": {"deck": "FIELD.DATA", "realizations": {"PERM.INC": "rock/r*/PERM.INC"}, "use": 2},
    "life": "1000 days",
    "economics": {"oil_price": 400, "water_injection_cost": 10, "well_cost": "1e5"},
    "wells": {
        "initial": "deck",
        "producers": {"bhp": 180},
        "injectors": {"rate": {"min": 0, "max": 100, "initial": 20}, "max_bhp": 260},
        "min_spacing": "3 cells",
    },
    "stages": [],
}


@pytest.fixture
def tree():
    rock = {f"rock/r{n}/PERM.INC": f"PERMX\n240*{100 * n} /\n".encode() for n in range(1, 13)}
    return {"FIELD.DATA": DECK.encode(), **rock}


@pytest.fixture
def document():
    """The job with changes, keyed by dotted path. None removes a key."""

    def changed(changes=()):
        job = copy.deepcopy(JOB)
        for path, value in dict(changes).items():
            *parents, key = path.split(".")
            section = job
            for parent in parents:
                section = section[parent]
            section[key] = copy.deepcopy(value)
            if value is None:
                del section[key]
        return job

    return changed


@pytest.fixture
def problem(document, tree):
    def build(changes=()):
        job = parse_job(document(changes))
        return Problem(job, resolve(job, tree))

    return build


def analytic_production(request):
    """Best with P1 at [2, 7], P2 at [9, 7], I1 at [6, 2] injecting 70, and only I1 injecting."""
    targets = {"P1": (2, 7), "P2": (9, 7), "I1": (6, 2)}
    wells = request.schedule.wells()
    offsets = np.reshape(
        [np.subtract(w.wellhead, targets[name]) for name, w in wells.items()], (-1, 2)
    )
    misplaced = np.sum(offsets**2)
    time, oil, gradient = [0.0], [0.0], []
    for period in request.schedule.periods:
        rate = 200.0 + request.realization - misplaced
        for control in period.controls:
            injects = control.role is Role.WATER_INJECTOR
            rate -= 40 * (injects != (control.well == "I1"))
            rate -= (control.water - 70) ** 2 / 100 if injects else 0
            slope = (70 - control.water) / 50 if injects else 0
            gradient.append([400 * slope * (period.end - time[-1]), 0, 0, 0, 0, 0])
        oil.append(oil[-1] + rate * (period.end - time[-1]))
        time.append(period.end)
    zero = np.zeros(len(time) - 1)
    totals = np.array(time[1:]), np.array(oil[1:]), zero, zero, zero, zero, zero
    by_well = -800 * time[-1] * offsets
    counts = np.array([len(well.connections) for well in wells.values()], int)
    by_connection = np.pad(np.repeat(by_well / counts[:, None], counts, axis=0), [(0, 0), (0, 4)])
    return Production.of_field(
        *totals,
        gradient=np.array(gradient),
        location_gradient=by_well,
        connection_gradient=by_connection,
    )


@pytest.fixture
def analytic():
    return analytic_production


@pytest.fixture
def drive():
    """Runs a search to its end, keeping its batches and its result at each yield."""

    def run(problem, answer=analytic_production, earlier=None):
        search, batches, snapshots = Search(problem, earlier), [], []
        steps, answers = search.run(), None
        while True:
            try:
                batch = steps.send(answers)
            except StopIteration:
                requests = [request for batch in batches for request in batch]
                return SimpleNamespace(
                    search=search,
                    result=search.result(),
                    batches=batches,
                    requests=requests,
                    snapshots=snapshots,
                )
            batches.append(batch)
            snapshots.append((search.progress(), search.result()))
            answers = [answer(request) for request in batch]

    return run
