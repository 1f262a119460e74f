"""Moves all wells at once with CMA-ES."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.variables.space import Space
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_NARROWING = 0.4  # of the spread, by the end of a round: noise alone would keep it wide
_FINEST = 0.2  # cells
_FINALISTS = 3
_OUT_OF_BOUNDS = (
    0.02  # standard deviations of the values, for a squared spread between trial and repair
)


def strategy(start: Floats, spread: float, population: int, random: np.random.Generator) -> Any:
    """A CMA-ES that draws from `random` alone. By default it would use NumPy's global stream."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it cannot plot
        import cma

    options = {
        "popsize": population,
        "randn": lambda *shape: random.standard_normal(shape),
        "seed": np.nan,
        "CMA_mirrors": 0,
        "verbose": -9,
        "signals_filename": "",
    }
    return cma.CMAEvolutionStrategy(start, spread, options)


def place(
    estimate: Estimate, space: Space, spread: float, population: int, random: np.random.Generator
) -> Steps[list[Plan]]:
    """Returns the best of a few final plans. `spread` is the first standard deviation, in cells.

    For a mean NPV, each generation runs on one realization, and the generations average them.
    """
    evaluator, realizations = estimate.evaluator, estimate.realizations
    search = strategy(space.start / space.spread, spread, population, random)
    means, leader, lead = [np.array(search.mean)], None, -np.inf
    by_turns = evaluator.goal.is_mean and len(realizations) > 1
    closing = int(1.3 * (_FINALISTS + 1) * len(realizations) * estimate.model.cost) + 1
    with evaluator.budget.reserving(closing), suppress(BudgetSpent):
        allowance, idle = max(evaluator.budget.remaining, 1), 0
        while search.sigma > _FINEST and idle < 50:
            left, estimator = evaluator.budget.remaining, estimate
            if by_turns:
                estimator = Estimate(estimate.model, [realizations[len(means) % len(realizations)]])
            points = search.ask()
            plans = [space.plan(point * space.spread) for point in points]
            values = yield from estimator.values(plans)
            if not by_turns and values.max() > lead:
                leader, lead = plans[int(values.argmax())], values.max()
            inside = np.array([space.vector(plan) for plan in plans]) / space.spread
            search.tell(points, _losses(values, (points - inside) / search.sigma).tolist())
            widest = spread * _NARROWING ** (1 - evaluator.budget.remaining / allowance)
            search.sigma = min(search.sigma, widest)
            means.append(np.array(search.mean))
            idle = idle + 1 if evaluator.budget.remaining == left else 0
    if len(means) == 1:
        return []
    averaged = np.mean(means[-min(len(realizations), len(means) // 2) :], axis=0)
    ends = (means[len(means) // 2], means[-1], averaged)
    plans = [space.plan(point * space.spread) for point in ends]
    plans = list(dict.fromkeys(plans if leader is None else [*plans[:2], leader]))
    with suppress(BudgetSpent):
        values = yield from estimate.values(plans)
        plans = [plans[n] for n in np.argsort(values, kind="stable")]
    return plans[-1:]


def _losses(values: Floats, distances: Floats) -> Floats:
    """What CMA-ES minimises.

    Repair makes all points out of bounds look alike, so a point is also charged for its distance
    from the plan that was simulated.
    """
    ran = values[np.isfinite(values)]
    if not len(ran):
        return np.asarray(np.square(distances).sum(axis=1))
    scores = (np.maximum(values, ran.min() - ran.std() - 1) - ran.mean()) / (ran.std() or 1.0)
    return np.asarray(_OUT_OF_BOUNDS * np.square(distances).sum(axis=1) - scores)
