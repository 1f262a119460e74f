"""`method: rate-gradient`: section 3.4.1 of Lu (2020)."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldplan.job.methods import RateGradientStage
from fieldplan.job.well_types import WellType
from fieldplan.optimizer.algorithms.elimination import Elimination, drilled_share
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.decisions.candidates import UsualOrder
from fieldplan.problem.decisions.drilling import drilled_in_order
from fieldplan.problem.plan import SAME_PATH, Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

_LEAST = 1e-3  # of the highest rate, for a well that must be drilled


def run(
    stage: RateGradientStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    evaluator = context.evaluator
    problem, model = context.problem, context.models.full
    pool = {name: c.well for name, c in problem.candidates.items()}
    pool |= {well.name: well for well in start.wells}
    wells = [
        replace(problem.completions.retyped(well, kind), start_day=problem.history.day)
        for well in pool.values()
        for kind in (problem.choices.types_of(well) if "type" in stage.vary else (well.type,))
    ]
    variants = [replace(well, name=f"{well.name}{SAME_PATH}{well.type}") for well in wells]
    costs = np.array([problem.economics.well_cost(well) for well in wells])
    upper = np.array([problem.rules.of(well.name, well.type).highest for well in wells])
    # Eq. 3.15: the rate at which a well just pays for itself.
    _, oil, _, injected, *_ = next(
        r for r in problem.economics.objective_weights() if r[0] > problem.history.day
    )
    margin = max(oil + injected, 1e-9) * problem.life
    critical = np.maximum(costs / margin, 1e-9 * upper)

    def objective(rates: Floats) -> Steps[tuple[float, Floats]]:
        pairs = zip(variants, rates.tolist(), strict=True)
        flowing = tuple(replace(w, controls=(float(f"{q:.6g}"),)) for w, q in pairs if q)
        plan = replace(start, wells=flowing)
        (npvs,), (gradients,) = yield from model.gradients([plan], evaluator.in_use, is_real=False)
        if np.isnan(npvs).any():
            return -math.inf, np.zeros_like(rates)
        rows = [[own.controls.get(well.name, [0])[0] for well in variants] for own in gradients]
        gradient = np.mean(rows, axis=0)
        share, derivative = drilled_share(rates, critical)
        earned = npvs.mean() + problem.economics.well_costs(plan)
        return float(earned - costs @ share), gradient - costs * derivative

    lower = _LEAST * upper * [well.name in problem.constraints.fixed for well in wells]
    rates = np.array([problem.rules.of(well.name, well.type).initial for well in wells])
    elimination = Elimination(rates, lower, upper, len(start.wells), stage.cuts)
    with suppress(BudgetSpent):
        yield from elimination.run(objective)
        return _drilled(problem, start, wells, elimination.rates)
    yield from evaluator.confirm(_drilled(problem, start, wells, elimination.rates))
    raise BudgetSpent


def _drilled(problem: Problem, start: Plan, wells: list[PlannedWell], rates: Floats) -> Plan:
    """The wells of highest rate that can be drilled together."""
    producers = [n for n, well in enumerate(wells) if well.type is WellType.PRODUCER]
    first = max(producers, key=lambda n: rates[n], default=None)
    chosen: list[PlannedWell] = []
    for n in sorted(
        range(len(wells)),
        key=lambda n: (wells[n].name not in problem.constraints.fixed, n != first, -rates[n]),
    ):
        well, rules = wells[n], problem.rules.of(wells[n].name, wells[n].type)
        free = not any(
            well.name == other.name or problem.constraints.clash(well, other) for other in chosen
        )
        if free and len(chosen) < len(start.wells):
            chosen.append(replace(well, controls=(max(float(f"{rates[n]:.6g}"), rules.lowest),)))
    if len(chosen) < len(start.wells):
        return start
    ranks = UsualOrder(problem.constraints).ranks(chosen)
    return replace(start, wells=drilled_in_order(chosen, ranks, problem.choices.opening_days))
