"""New plans to start from, when a search has converged."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldplan.optimizer.methods.auto.moves import Moves
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem


def new_start(moves: Moves, kept: Sequence[Plan], random: np.random.Generator) -> Plan:
    """One of these plans, most often the first, with a part of another or some wells moved."""
    plan = kept[min(random.geometric(0.5), len(kept)) - 1]
    crossed = recombined(moves, plan, kept[int(random.integers(len(kept)))], random)
    if crossed and random.random() < 0.6:
        return crossed
    return shaken(moves, plan, int(random.geometric(0.15)) + 1, random)


def with_other_controls(
    problem: Problem, plan: Plan, options: Options, random: np.random.Generator, size: float = 0.25
) -> Plan:
    """The controls go half way to the middle of their range, and change by about `size` of it.

    A well that an earlier search has shut gives no gradient by its place.
    """
    controls = Controls(problem, plan, replace(options, perturbation_size=size))
    shares = (controls.read(plan) + 0.5) / 2 + controls.perturbation(random)
    return controls.write(plan, shares.clip(0, 1))


def recombined(moves: Moves, plan: Plan, other: Plan, random: np.random.Generator) -> Plan | None:
    """The plan, with the wells in a random part of the field placed as the other plan has them.

    Wells are matched by type and nearness. None if that changes nothing, or breaks a constraint.
    """
    from scipy.optimize import linear_sum_assignment

    ours, theirs = ([well for well in each.wells if moves.may_move(well)] for each in (plan, other))
    if not (ours and theirs) or plan == other:
        return None
    here, there = (np.array([well.cell for well in wells], float) for wells in (ours, theirs))
    unlike = np.array(
        [[a.type != b.type or bool(a.path) != bool(b.path) for b in theirs] for a in ours]
    )
    distances = np.square(here[:, None] - there).sum(axis=2)
    rows, columns = linear_sum_assignment(distances + 1e9 * unlike)
    middles = (here[rows] + there[columns]) / 2
    nearest = np.argsort(np.square(middles - random.choice(middles)).sum(axis=1), kind="stable")
    taken = nearest[: random.integers(1, max(len(rows) * 2 // 3, 1) + 1)]
    changed = [
        replace(ours[a], cell=theirs[b].cell, path=theirs[b].path)
        for a, b in zip(rows[taken], columns[taken], strict=True)
        if not unlike[a, b]
    ]
    made = moves.repaired(plan.with_wells(changed), [well.name for well in changed])
    return made if made != plan else None


def shaken(moves: Moves, plan: Plan, count: int, random: np.random.Generator) -> Plan:
    """The plan after about so many random moves."""
    for _ in range(count if moves.kinds else 0):
        move = moves.drawn(moves.kinds[random.integers(len(moves.kinds))], plan, random)
        plan = (move and moves.applied(move, plan)) or plan
    return plan
