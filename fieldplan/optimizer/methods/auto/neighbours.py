"""A local search by moves, which draws most from the kinds of move that have lately paid."""

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.moves import Move, Moves
from fieldplan.problem.plan import Plan

_DRAWS = 30  # with nothing new among them, after which a kind of move is taken to be used up
_EVEN = 0.3  # share of the trials that all kinds get alike
_MEMORY = 0.9  # of a kind's past gains, at each of its trials

Trial = tuple[str, Move, Plan]


class NeighbourSearch:
    """What it learns of the moves lasts from one round to the next."""

    def __init__(self, moves: Moves, random: np.random.Generator, width: int) -> None:
        self._moves, self._random, self._width = moves, random, width
        self._paid = dict.fromkeys(moves.kinds, 0.01)  # gain for a trial, as a share of the value
        self._merit: dict[Hashable, float] = defaultdict(float)  # of a well's leaving or entering
        self._tried: dict[Move, int] = {}  # with the number of changes made by then
        self._changes = self._batches = 0
        self._last: tuple[object, Plan] | None = None

    def run(self, appraisal: Estimate, plan: Plan) -> Steps[tuple[list[Plan], bool]]:
        """The plans that were gains, and whether no move is left."""
        if self._last != (appraisal.model, plan):
            self._tried.clear()
        trail = [plan]
        with suppress(BudgetSpent):
            (value,) = yield from appraisal.values([plan])
            scale = abs(value) if np.isfinite(value) and value else 1.0
            while trials := self._trials(trail[-1], appraisal):
                yield from self._step(appraisal, trials, trail, scale)
                self._last = appraisal.model, trail[-1]
            return trail[1:], True
        return trail[1:], False

    def _step(
        self, appraisal: Estimate, trials: list[Trial], trail: list[Plan], scale: float
    ) -> Steps[None]:
        self._batches += 1
        gains = yield from appraisal.gains([t[2] for t in trials], trail[-1], self._batches)
        for (kind, move, _), gain in zip(trials, (gains / scale).clip(-0.2, 0.2), strict=True):
            self._paid[kind] += (1 - _MEMORY) * (max(gain, 0.0) - self._paid[kind])
            for part in _parts(move) if kind == "swap" else ():
                self._merit[part] += 0.5 * (gain - self._merit[part])
        # Moves of different wells mostly add up, so each winner is tried on top of the better ones.
        winners = [trials[n] for n in np.argsort(-gains, kind="stable") if gains[n] > 1e-7 * scale]
        if not winners:
            return
        before = trail[-1]
        trail.append(winners[0][2])
        self._changes += 1
        piled = [trail[-1]]
        for _, move, _ in winners[1:]:
            piled += filter(None, [self._moves.applied(move, piled[-1])])
        if piled := piled[1:]:
            gains = yield from appraisal.gains(piled, trail[-1], self._batches)
            if gains.max() > 0:
                trail.append(piled[int(gains.argmax())])
                self._changes += int(gains.argmax()) + 1
        while further := self._moves.continued(before, trail[-1]):
            (gain,) = yield from appraisal.gains([further], trail[-1], self._batches)
            if not gain > 0:
                break
            before = trail[-1]
            trail.append(further)

    def _trials(self, plan: Plan, appraisal: Estimate) -> list[Trial]:
        width = min(self._width, max(int(appraisal.runs_left / len(appraisal.realizations) / 2), 1))
        trials: list[Trial] = []
        # A move that failed is first left alone until much of the plan has changed.
        for patience in (max(len(plan.wells), 1), 1):
            kinds = list(self._paid)
            while kinds and len(trials) < width:
                paid = np.array([self._paid[kind] for kind in kinds]) + 1e-12
                odds = _EVEN / len(kinds) + (1 - _EVEN) * paid / paid.sum()
                kind = kinds[self._random.choice(len(kinds), p=odds)]
                if trial := self._fresh(kind, plan, patience):
                    trials.append(trial)
                else:
                    kinds.remove(kind)
            if trials:
                break
        return trials

    def _fresh(self, kind: str, plan: Plan, patience: int) -> Trial | None:
        for _ in range(_DRAWS):
            count = 4 if kind == "swap" else 1  # swaps are many, so the likeliest of a few is tried
            drawn = filter(
                None, (self._moves.drawn(kind, plan, self._random) for _ in range(count))
            )
            new = [m for m in drawn if self._changes - self._tried.get(m, -patience) >= patience]
            if new:
                move = max(new, key=lambda move: sum(self._merit[part] for part in _parts(move)))
                self._tried[move] = self._changes
                if made := self._moves.applied(move, plan):
                    return kind, move, made
        return None


def _parts(move: Move) -> tuple[Hashable, Hashable]:
    return move.out, (move.into, move.type)
