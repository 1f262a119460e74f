"""A uniform box of 8 x 6 x 4 cells with a schedule of the test's own, and jobs on it."""

from pathlib import Path
from types import SimpleNamespace

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.deck_schedule import BY_WELL
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator

CASES = Path(__file__).resolve().parents[1] / "cases"
_ROCK = (CASES / "mirrored/DATUM.DATA").read_text().partition("\nSCHEDULE")[0]
WELLS = "WELSPECS\nP1 G 6 5 1* OIL /\nI1 G 1 1 1* WATER /\n/\nCOMPDAT\nI1 2* 1 4 OPEN 2* 0.2 /\n/\n"
OPEN = "COMPDAT\nP1 2* 2 3 OPEN 2* 0.2 /\n/\n"
CONTROLS = "WCONPROD\nP1 OPEN BHP 5* 180 /\n/\nWCONINJE\nI1 WATER OPEN BHP 2* 230 /\n/\n"
LIFT = (
    "VFPPROD\n1 2005 LIQ WCT GOR THP ' ' METRIC BHP /\n1 500 2000 /\n10 50 /\n0 1 /\n0 /\n0 /\n"
    "1 1 1 1 175 178 190 /\n1 2 1 1 180 183 195 /\n2 1 1 1 215 218 230 /\n2 2 1 1 220 223 235 /\n"
    "VFPINJ\n2 2005 WAT THP METRIC BHP /\n1 2000 /\n10 50 /\n1 205 195 /\n2 245 235 /\n"
)
ON_THP = CONTROLS.replace("5* 180", "5* 180 20 1")  # with LIFT
# P1 with a valve for each of its two layers.
SEGMENTED = OPEN + (
    "WELSEGS\nP1 2000 2000 1* ABS HF- /\n2 2 1 1 2015.0 2015.0 0.1 1e-4 /\n"
    "3 3 1 2 2025.0 2025.0 0.1 1e-4 /\n4 4 2 2 2015.1 2015.0 0.1 1e-4 /\n"
    "5 5 3 3 2025.1 2025.0 0.1 1e-4 /\n/\n"
    "COMPSEGS\nP1 /\n6 5 2 2 2010 2020 4* 4 /\n6 5 3 3 2020 2030 4* 5 /\n/\n"
    "WSEGVALV\nP1 4 0.9 2e-5 /\nP1 5 0.9 1e-5 /\n/\n"
)
YEAR = "TSTEP\n12*30 /\n"
JOB = {
    "model": {"deck": "*.DATA"},
    "life": 720,
    "economics": {"oil_price": 400, "water_production_cost": 20, "water_injection_cost": 10},
    "wells": {"initial": "deck", "producers": {"bhp": 180}, "injectors": {"bhp": 230}},
    "stages": [],
}


def box_deck(first=OPEN, later="", wells=WELLS, controls=CONTROLS, rock=_ROCK):
    """`first` holds from day 0, and `later` from day 360 of 720."""
    return f"{rock}\nSCHEDULE\n{wells}{first}{controls}{YEAR}{later}{YEAR}END\n"


def box_problem(*decks, wells=(), **changes):
    """The job that restates the decks' BHPs, with these changes."""
    job = parse_job(JOB | changes | {"wells": JOB["wells"] | dict(wells)})
    tree = {f"BOX{number}.DATA": deck.encode() for number, deck in enumerate(decks)}
    return Problem(job, resolve(job, tree))


def simulate(problem, schedule, realization=0):
    return Simulator(read_deck(problem.realizations[realization].files).model).run(schedule)


def npv(problem, plan, realization=0):
    production = simulate(problem, problem.schedule(plan, realization), realization)
    return problem.economics.npv(plan, production)


def decks_own_npv(problem, realization=0):
    schedule = read_deck(problem.realizations[realization].files).schedule
    return float(problem.economics.cash_flows(simulate(problem, schedule, realization)).sum())


def in_force(schedule, day):
    """All that a schedule has set by this day. Each kind of change to a well is by its name."""
    state = SimpleNamespace(wells={}, statuses={}, groups=None, **{kind: {} for kind in BY_WELL})
    starts = [0.0, *(period.end for period in schedule.periods)]
    for period in (p for start, p in zip(starts, schedule.periods, strict=False) if start <= day):
        state.wells |= {well.name: well for well in period.wells}
        state.statuses |= dict(period.statuses)
        state.groups = period.groups or state.groups
        for kind in BY_WELL:
            getattr(state, kind).update({each.well: each for each in getattr(period, kind)})
    return state
