import pytest
import yaml

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.job.template import starter_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.files import DeckFiles
from tests.support.box import CASES, OPEN, WELLS, box_deck, decks_own_npv, npv

MORE = (
    "WELSPECS\nP2 G 8 1 1* OIL /\nI2 G 1 6 1* WATER /\n/\nCOMPDAT\n'?2' 2* 1 4 OPEN 2* 0.2 /\n/\n"
)
INJECTORS = "WCONINJE\nI1 WATER OPEN RATE 70 1* 300 /\nI2 WATER OPEN BHP 2* 215 /\n/\n"


def first_problem(text):
    tree = {"A.DATA": text.encode()}
    job = parse_job(
        yaml.safe_load(starter_job(read_deck(DeckFiles("A.DATA", tree)), "a", "A.DATA", {}, 1))
    )
    return Problem(job, resolve(job, tree))


def test_each_well_keeps_its_own_limits():
    producers = "WCONPROD\nP1 OPEN ORAT 30 4* 100 /\nP2 OPEN BHP 5* 185 /\n/\n"
    problem = first_problem(box_deck(wells=WELLS + MORE, controls=producers + INJECTORS))
    earned = npv(problem, problem.initial) + problem.economics.well_costs(problem.initial)
    assert earned == pytest.approx(decks_own_npv(problem), rel=0.01)
    assert problem.replaced == problem.warnings == []


def test_a_shut_well_stays_shut():
    problem = first_problem((CASES / "other/OBSERVATION_WELL.DATA").read_text())
    assert list(problem.schedule(problem.initial).wells()) == ["P", "I"]
    assert problem.job.start is None


@pytest.mark.parametrize("forecast", [False, True])
def test_a_deck_with_history_is_planned_from_its_end(forecast):
    history = "WCONHIST\nP1 OPEN ORAT 30 /\nP2 SHUT ORAT 0 /\n/\n" + INJECTORS
    later = "WCONPROD\n'P*' OPEN BHP 5* 170 /\n/\n" if forecast else "WELOPEN\nI2 SHUT /\n/\n"
    problem = first_problem(box_deck(OPEN, later, WELLS + MORE, history))
    assert problem.history.day == (360 if forecast else 720)
    assert [well.name for well in problem.initial.wells] == ["P2"] * forecast
    running = {well.name for well in problem.initial.existing if well.controls}
    assert running == ({"P1", "I1", "I2"} if forecast else {"P1", "I1"})
