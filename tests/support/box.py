"""A uniform box of 8 x 6 x 4 cells with a schedule of the test's own, and jobs on it."""

from pathlib import Path

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator

CASES = Path(__file__).resolve().parents[1] / "cases"
_ROCK = (CASES / "mirrored/DATUM.DATA").read_text().partition("\nSCHEDULE")[0]
WELLS = "WELSPECS\nP1 G 6 5 1* OIL /\nI1 G 1 1 1* WATER /\n/\nCOMPDAT\nI1 2* 1 4 OPEN 2* 0.2 /\n/\n"
OPEN = "COMPDAT\nP1 2* 2 3 OPEN 2* 0.2 /\n/\n"
CONTROLS = "WCONPROD\nP1 OPEN BHP 5* 180 /\n/\nWCONINJE\nI1 WATER OPEN BHP 2* 230 /\n/\n"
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
