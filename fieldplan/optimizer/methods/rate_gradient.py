"""`method: rate-gradient`: section 3.4.1 of Lu (2020)."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldplan.job.quantities import Whole
from fieldplan.job.section import fault
from fieldplan.optimizer.algorithms.elimination import Elimination, drilled_share
from fieldplan.optimizer.evaluation.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.evaluation.fidelity import Fidelity
from fieldplan.optimizer.methods.adjoint import NO_ADJOINT
from fieldplan.optimizer.methods.stage import Stage
from fieldplan.problem.candidates import UsualOrder
from fieldplan.problem.drilling import drilled_in_order
from fieldplan.problem.plan import Plan, PlannedWell, WellType
from fieldplan.problem.scheduling import TWIN
from fieldplan.simulator.model import Floats

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem

_LEAST = 1e-3  # of the highest rate, for a well that must be drilled


class RateGradientStage(Stage):
    """Opens every candidate as every type, and drops the wells whose rates fall to zero."""

    can_vary = ("selection", "type", "controls")

    method: Literal["rate-gradient"]
    objective: Literal["mean"] = "mean"
    subset: Literal["all", "fixed"] | None = None
    cuts: Annotated[Whole, Field(le=20)] = 5

    @model_validator(mode="after")
    def _chooses_by_rates(self) -> Self:
        if not {"selection", "controls"} <= set(self.vary):
            raise fault("vary", "rate-gradient chooses wells by rate: give selection and controls")
        if (self.control_steps or 1) > 1:
            raise fault("control_steps", "rate-gradient has one rate for a well's whole life")
        return self

    def obstacle(self, problem: "Problem") -> str | None:
        if problem.job.simulator == "flow":
            return NO_ADJOINT
        for kind, rules in problem.rules.items():
            if rules.mode != "rate" or not rules.adjustable or rules.initial <= 0:
                return f"needs wells.{kind}s.rate as {{min, max}}, with an initial rate above zero"
        return None

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        problem, model = evaluator.problem, Fidelity.of(evaluator)
        pool = {name: c.well for name, c in problem.candidates.items()}
        pool |= {well.name: well for well in start.wells}
        wells = [
            replace(problem.retyped(well, kind), start_day=problem.history.day)
            for well in pool.values()
            for kind in (problem.types_of(well) if "type" in self.vary else (well.type,))
        ]
        twins = [replace(well, name=f"{well.name}{TWIN}{well.type}") for well in wells]
        costs = np.array([problem.economics.well_cost(well) for well in wells])
        upper = np.array([problem.rules[well.type].highest for well in wells])
        # Eq. 3.15: the rate at which a well just pays for itself.
        _, oil, _, injected, *_ = next(
            r for r in problem.economics.objective_weights() if r[0] > problem.history.day
        )
        margin = max(oil + injected, 1e-9) * problem.job.life
        critical = np.maximum(costs / margin, 1e-9 * upper)

        def objective(rates: Floats) -> Steps[tuple[float, Floats]]:
            pairs = zip(twins, rates.tolist(), strict=True)
            flowing = tuple(replace(w, controls=(float(f"{q:.6g}"),)) for w, q in pairs if q)
            plan = replace(start, wells=flowing)
            npvs, slopes = yield from model.slopes(plan, evaluator.in_use, is_real=False)
            if np.isnan(npvs).any():
                return -math.inf, np.zeros_like(rates)
            rows = [[own.controls.get(well.name, [0])[0] for well in twins] for own in slopes]
            gradient = np.mean(rows, axis=0)
            share, slope = drilled_share(rates, critical)
            earned = npvs.mean() + problem.economics.well_costs(plan)
            return float(earned - costs @ share), gradient - costs * slope

        lower = _LEAST * upper * [well.name in problem.fixed for well in wells]
        rates = np.array([problem.rules[well.type].initial for well in wells])
        elimination = Elimination(rates, lower, upper, len(start.wells), self.cuts)
        with suppress(BudgetSpent):
            yield from elimination.run(objective)
            return _drilled(problem, start, wells, elimination.rates)
        yield from evaluator.confirm(_drilled(problem, start, wells, elimination.rates))
        raise BudgetSpent


def _drilled(problem: "Problem", start: Plan, wells: list[PlannedWell], rates: Floats) -> Plan:
    """The wells of highest rate that can be drilled together."""
    producers = [n for n, well in enumerate(wells) if well.type is WellType.PRODUCER]
    first = max(producers, key=lambda n: rates[n], default=None)
    chosen: list[PlannedWell] = []
    for n in sorted(
        range(len(wells)), key=lambda n: (wells[n].name not in problem.fixed, n != first, -rates[n])
    ):
        well, rules = wells[n], problem.rules[wells[n].type]
        free = not any(well.name == other.name or problem.clash(well, other) for other in chosen)
        if free and len(chosen) < len(start.wells):
            chosen.append(replace(well, controls=(max(float(f"{rates[n]:.6g}"), rules.lowest),)))
    if len(chosen) < len(start.wells):
        return start
    ranks = UsualOrder(problem).ranks(chosen)
    return replace(start, wells=drilled_in_order(chosen, ranks, problem.opening_days))
