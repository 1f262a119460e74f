"""A local search by moves of single wells, which favours the kinds of move that lately gained."""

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
    """Tries `width` moves at once. Its record of which moves gain lasts from round to round."""

    def __init__(self, moves: Moves, random: np.random.Generator, width: int) -> None:
        self._moves, self._random, self._width = moves, random, width
        self._mean_gain = dict.fromkeys(moves.kinds, 0.01)  # by kind, as a share of the value
        self._credit: dict[Hashable, float] = defaultdict(
            float
        )  # the gain from swapping a well out or in
        self._tried: dict[Move, int] = {}  # with the number of changes made by then
        self._changes = self._batches = 0
        self._last: tuple[object, Plan] | None = None

    def run(self, estimate: Estimate, plan: Plan) -> Steps[tuple[list[Plan], bool]]:
        """Returns the plans that improved on the one before, and whether no move is left to try."""
        if self._last != (estimate.model, plan):
            self._tried.clear()
        improved = [plan]
        with suppress(BudgetSpent):
            (value,) = yield from estimate.values([plan])
            scale = abs(value) if np.isfinite(value) and value else 1.0
            while trials := self._trials(improved[-1], estimate):
                yield from self._step(estimate, trials, improved, scale)
                self._last = estimate.model, improved[-1]
            return improved[1:], True
        return improved[1:], False

    def _step(
        self, estimate: Estimate, trials: list[Trial], improved: list[Plan], scale: float
    ) -> Steps[None]:
        self._batches += 1
        gains = yield from estimate.gains([t[2] for t in trials], improved[-1], self._batches)
        for (kind, move, _), gain in zip(trials, (gains / scale).clip(-0.2, 0.2), strict=True):
            self._mean_gain[kind] += (1 - _MEMORY) * (max(gain, 0.0) - self._mean_gain[kind])
            for part in _parts(move) if kind == "swap" else ():
                self._credit[part] += 0.5 * (gain - self._credit[part])
        # Moves of different wells mostly add up, so each winner is tried on top of the better ones.
        winners = [trials[n] for n in np.argsort(-gains, kind="stable") if gains[n] > 1e-7 * scale]
        if not winners:
            return
        before = improved[-1]
        improved.append(winners[0][2])
        self._changes += 1
        combined = [improved[-1]]
        for _, move, _ in winners[1:]:
            combined += filter(None, [self._moves.applied(move, combined[-1])])
        if combined := combined[1:]:
            gains = yield from estimate.gains(combined, improved[-1], self._batches)
            if gains.max() > 0:
                improved.append(combined[int(gains.argmax())])
                self._changes += int(gains.argmax()) + 1
        while further := self._moves.continued(before, improved[-1]):
            (gain,) = yield from estimate.gains([further], improved[-1], self._batches)
            if not gain > 0:
                break
            before = improved[-1]
            improved.append(further)

    def _trials(self, plan: Plan, estimate: Estimate) -> list[Trial]:
        width = min(self._width, max(int(estimate.runs_left / len(estimate.realizations) / 2), 1))
        trials: list[Trial] = []
        # A move that failed is first left alone until much of the plan has changed.
        for patience in (max(len(plan.wells), 1), 1):
            kinds = list(self._mean_gain)
            while kinds and len(trials) < width:
                gains_by_kind = np.array([self._mean_gain[kind] for kind in kinds]) + 1e-12
                odds = _EVEN / len(kinds) + (1 - _EVEN) * gains_by_kind / gains_by_kind.sum()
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
                move = max(new, key=lambda move: sum(self._credit[part] for part in _parts(move)))
                self._tried[move] = self._changes
                if made := self._moves.applied(move, plan):
                    return kind, move, made
        return None


def _parts(move: Move) -> tuple[Hashable, Hashable]:
    return move.out, (move.into, move.type)
