"""Compares a deck's results with OPM Flow's, and checks the changes that must not matter."""

from dataclasses import dataclass, replace

from fieldplan.errors import InputError, SimulationError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.engine import Simulator
from tests.support.flow import TOLERANCE, errors
from tests.support.random_decks.causes import read, simulate, warned_causes
from tests.support.random_decks.description import TO_FIELD
from tests.support.random_decks.generator import describe

SAME = 0.002  # for a mirrored deck or plan, renamed wells and the other units
CLOSE = 0.02  # for another report step, and for a job that restates its deck
_DIMENSIONS = dict.fromkeys(("FOPT", "FWPT", "FWIT"), "liquid")
_DIMENSIONS |= {"FGPT": "gas", "FGIT": "gas", "FPR": "pressure", "TIME": ""}
_PRICES = {"oil_price": "400 /m3", "water_production_cost": 0}
_PRICES |= {"water_injection_cost": 0, "gas_injection_cost": 0}


@dataclass(frozen=True)
class Outcome:
    """The result of one check on one seed.

    `verdict` is "agrees", "fault", "no reference", or "warned" for a difference from Flow whose
    cause a warning names. `error` is relative, and `detail` says what it is the error of.
    """

    seed: int
    check: str
    verdict: str
    error: float = 0.0
    detail: str = ""

    def __str__(self):
        return f"seed {self.seed}, {self.check}: {self.verdict}, {self.error:.2%} {self.detail}"


def check_seed(seed, reference=None):
    """Make every check on a seed's deck. Without a `Reference`, Flow is left out."""
    deck = describe(seed)
    try:
        ours = simulate(deck)
    except (InputError, SimulationError) as error:
        if reference and reference.answer(deck) is None:
            return [Outcome(seed, "Flow", "no reference", detail=str(error))]
        return [Outcome(seed, "runs", "fault", detail=str(error))]
    other_units = "FIELD" if deck.form.units == "METRIC" else "METRIC"
    checks = {
        "mirrored": lambda: _same(deck, ours, mirrored=True),
        "renamed": lambda: _same(deck, ours, renamed=True),
        "other units": lambda: _same(deck, ours, units=other_units),
        "half the report step": lambda: _same_oil(deck, ours, 0.5),
        "triple the report step": lambda: _same_oil(deck, ours, 3),
        "restated job": lambda: _restated(describe(seed, steady=True)),
        "mirrored plan": lambda: _mirrored_plan(describe(seed, steady=True, symmetric=True)),
    }
    if reference:
        checks["Flow"] = lambda: against_flow(deck, ours, reference)
    outcomes = []
    for name, check in checks.items():
        try:
            outcomes.append(Outcome(seed, name, *check()))
        except (InputError, SimulationError) as error:
            outcomes.append(_failure(seed, name, error))
    return outcomes


def _failure(seed, check, error):
    """A variant of a deck may give WELPI to a well with no mobile oil. That has no answer."""
    verdict = "no reference" if "no productivity for WELPI" in str(error) else "fault"
    return Outcome(seed, check, verdict, detail=str(error))


def against_flow(deck, ours, reference):
    """Return the verdict, the error and its detail."""
    theirs = reference.answer(deck)
    if theirs is None:
        return "no reference", 0.0, ""
    verdict, error, vector = _worst(errors(ours.vectors, theirs), TOLERANCE)
    if verdict == "fault" and (causes := warned_causes(deck, ours, theirs, reference)):
        return "warned", error, f"{vector}, from {', '.join(causes)}"
    return verdict, error, vector


def _worst(found, tolerances):
    vector = max(found, key=lambda name: found[name] / tolerances[name])
    return "agrees" if found[vector] <= tolerances[vector] else "fault", found[vector], vector


def _in_metric(vectors, deck):
    if deck.form.units == "METRIC":
        return vectors
    return {name: vectors[name] / TO_FIELD[unit] for name, unit in _DIMENSIONS.items()}


def _same(deck, ours, **form):
    other = deck.written(**form)
    found = errors(_in_metric(simulate(other).vectors, other), _in_metric(ours.vectors, deck))
    return _worst(found, dict.fromkeys(found, SAME))


def _same_oil(deck, ours, factor):
    found = errors(simulate(deck.written(report_factor=factor)).vectors, ours.vectors)
    return _worst({"FOPT": found["FOPT"]}, {"FOPT": CLOSE})


def restating_problem(deck):
    """The job that has a steady deck's own wells and limits, and values only its oil."""
    job = parse_job(
        {
            "model": {"deck": "CASE.DATA"},
            "life": f"{deck.life} days",
            "economics": _PRICES,
            "wells": deck.job_wells,
            "stages": [],
        }
    )
    return Problem(job, resolve(job, {"CASE.DATA": deck.text().encode()}))


def _restated(deck):
    problem, own = restating_problem(deck), read(deck)
    simulator = Simulator(own.model)
    found = errors(
        simulator.run(problem.schedule(problem.initial)).vectors,
        simulator.run(own.schedule).vectors,
    )
    return _worst(found, dict.fromkeys(found, CLOSE))


def _mirrored_plan(deck):
    problem, simulator = restating_problem(deck), Simulator(read(deck).model)
    start = problem.initial
    wells = [replace(w, cell=(w.cell[0], deck.rows + 1 - w.cell[1])) for w in start.wells]
    first, second = (
        problem.economics.npv(plan, simulator.run(problem.schedule(plan)))
        for plan in (start, replace(start, wells=tuple(wells)))
    )
    # An NPV below that of one m3 of oil counts as none, as a volume does in `errors`.
    return _worst({"NPV": abs(second - first) / max(abs(first), 400)}, {"NPV": SAME})
