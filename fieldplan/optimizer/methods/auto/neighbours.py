"""A search by moves of a few wells, around several good plans at once.

Many more moves are drawn than can be simulated. A response surface picks each batch from them, by
Thompson sampling, and shows which moves to combine.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.likeness import Likeness
from fieldplan.optimizer.methods.auto.moves import Move, Moves
from fieldplan.optimizer.methods.auto.recombination import recombined
from fieldplan.optimizer.methods.auto.response_surface import ResponseSurface
from fieldplan.problem.plan import Plan

_DRAWN = 120  # moves in a batch, and so many more for each plan that it simulates
_DRAWN_EACH = 5
_EVEN = 0.5  # share of the draws that all kinds of move get alike
_MEMORY = 0.9  # of a kind's past gains, at each of its trials
_SPREAD = 0.8  # of Thompson's draws, against the surface's own uncertainty
_TRIALS_FOR_A_WELL = 35  # that a search around one plan needs
_PATIENCE = 12  # trials for each well without a gain, after which a centre gives way
_MOST_CENTRES = 6


class _Trial(NamedTuple):
    plan: Plan
    centre: Plan
    kind: str
    move: Move | None = None


class NeighbourSearch:
    """What it has learnt lasts from round to round. `batch` and `budget` are in runs."""

    def __init__(
        self, moves: Moves, likeness: Likeness, random: np.random.Generator, batch: int, budget: int
    ) -> None:
        self._moves, self._likeness, self._random, self._batch = moves, likeness, random, batch
        self._budget = budget
        self._surface = ResponseSurface(likeness)
        self._mean_gain = dict.fromkeys(moves.kinds, 0.01)  # by kind, as a share of the value
        self._values: dict[Hashable, dict[Plan, float]] = defaultdict(dict)  # by source
        self._generations: Counter[Hashable] = Counter()  # by source
        self._failures: Counter[tuple[Hashable, Plan]] = Counter()  # trials around a centre

    def run(self, estimate: Estimate, starts: Sequence[Plan], later: float) -> Steps[list[Plan]]:
        """Returns a few good plans that differ from each other, the best first.

        `later` is the budget that may follow this round's. The more, the more plans it works on.
        """
        source, size = estimate.source, len(estimate.realizations)
        if self._moves.varies_controls and starts[0] not in self._values[source]:
            # The plans so far have other controls, of which the surface knows too little.
            self._values[source].clear()
            self._generations[source] += 1
        values = self._values[source]
        # A small budget is better spent on a dozen narrow batches than on a few wide ones.
        left = (estimate.runs_left + later / estimate.model.cost) / size
        # The end of a large one is not, since it would then take as long as all the rest.
        width = max(min(-(-self._batch // size), int(max(left / 10, self._budget / size / 50))), 1)
        with suppress(BudgetSpent):
            yield from self._simulate(estimate, [_Trial(plan, plan, "") for plan in starts])
            while room := min(width, estimate.model.affordable_runs() // size):
                left = (estimate.runs_left + later / estimate.model.cost) / size
                wanted = left / (_TRIALS_FOR_A_WELL * max(len(starts[0].wells), 4))
                centres = self._centres(source, int(np.clip(wanted, 1, _MOST_CENTRES)))
                if not (trials := self._chosen(source, centres, room)):
                    break
                yield from self._simulate(estimate, trials)
        return self._likeness.distinct(values, 3)

    def learn(self, estimate: Estimate, values: Mapping[Plan, float]) -> None:
        """Takes in these plans' values, whichever search has found them."""
        self._surface.add(self._series(estimate.source), values)
        self._values[estimate.source].update(values)

    def _series(self, source: Hashable) -> Hashable:
        """What the surface gives a level of its own."""
        return source, self._generations[source]

    def _simulate(self, estimate: Estimate, trials: Sequence[_Trial]) -> Steps[None]:
        plans, values = [trial.plan for trial in trials], self._values[estimate.source]
        found = yield from estimate.values(plans)
        self.learn(estimate, dict(zip(plans, found.tolist(), strict=True)))
        for trial in trials:
            before, after = values[trial.centre], values[trial.plan]
            self._failures[estimate.source, trial.centre] += not after > before
            if trial.kind in self._mean_gain and np.isfinite(before) and before:
                gain = min(max(after - before, 0.0) / abs(before), 0.2)
                self._mean_gain[trial.kind] += (1 - _MEMORY) * (gain - self._mean_gain[trial.kind])

    def _centres(self, source: Hashable, count: int) -> list[Plan]:
        """The plans to search around. One whose moves have long failed gives way to the next."""
        plans = self._likeness.distinct(self._values[source], count)
        patience = _PATIENCE * max(len(plans[0].wells), 4)
        if any(self._failures[source, plan] > patience for plan in plans):
            plans = self._likeness.distinct(self._values[source], count + _MOST_CENTRES)
            plans.sort(key=lambda plan: self._failures[source, plan] // patience)
        return plans[:count]

    def _chosen(self, source: Hashable, centres: list[Plan], width: int) -> list[_Trial]:
        known = self._values[source]
        draws = (_DRAWN + _DRAWN_EACH * width) // len(centres)
        trials = {t.plan: t for centre in centres for t in self._drawn(centre, draws)}
        trials |= {t.plan: t for t in self._crossed(source, centres, draws // 6)}
        singles = [trial for plan, trial in trials.items() if plan not in known]
        if len(singles) < 2 * width:  # few moves are left, so go on from other plans too
            others = sorted(known, key=lambda plan: -known[plan])[: 2 * width + 8]
            trials |= {
                t.plan: t._replace(centre=centres[0], move=None)
                for plan in others
                for t in self._drawn(plan, 12)
            }
            singles = [trial for plan, trial in trials.items() if plan not in known]
        if not singles:
            return []
        tried = [trial for plan, trial in trials.items() if plan in known and trial.move]
        forecast = self._surface.forecast(
            self._series(source), [trial.plan for trial in singles + tried]
        )
        hopes = forecast.mean + 0.5 * np.sqrt(forecast.covariance.diagonal().clip(0))
        ranked = [(singles + tried)[n] for n in np.argsort(-hopes, kind="stable")]
        shortlist: dict[Plan, _Trial] = {}
        for centre in centres:
            own = [trial for trial in ranked if trial.centre is centre]
            each = (30 + 2 * width) // len(centres)
            found = [*own[: each + len(tried)], *self._combined(centre, own, each)]
            shortlist |= {trial.plan: trial for trial in found if trial.plan not in known}
        return self._sampled(source, list(shortlist.values()), centres, width)

    def _sampled(
        self, source: Hashable, trials: list[_Trial], centres: list[Plan], width: int
    ) -> list[_Trial]:
        """Gives the centres their turns. Each takes its best trial in one draw of the surface."""
        forecast = self._surface.forecast(self._series(source), [trial.plan for trial in trials])
        owners = np.array([centres.index(trial.centre) for trial in trials])
        is_free, first = np.ones(len(trials), bool), self._random.integers(len(centres))
        for turn, draw in enumerate(forecast.draws(min(width, len(trials)), _SPREAD, self._random)):
            own = is_free & (owners == (first + turn) % len(centres))
            is_free[np.where(own if own.any() else is_free, draw, -np.inf).argmax()] = False
        return [trial for trial, free in zip(trials, is_free, strict=True) if not free]

    def _drawn(self, centre: Plan, count: int) -> list[_Trial]:
        kinds, gains = list(self._mean_gain), np.array(list(self._mean_gain.values())) + 1e-12
        odds = _EVEN / len(kinds) + (1 - _EVEN) * gains / gains.sum()
        if "bend" in kinds:
            count //= 8  # a path takes far longer to draw and repair
        drawn = {
            self._moves.drawn(kinds[n], centre, self._random): kinds[n]
            for n in self._random.choice(len(kinds), count, p=odds)
        }
        made = [(move, move and self._moves.applied(move, centre)) for move in drawn]
        return [_Trial(plan, centre, drawn[move], move) for move, plan in made if plan]

    def _combined(self, centre: Plan, ranked: list[_Trial], count: int) -> list[_Trial]:
        """Plans with several of the most promising moves, which mostly add up."""
        moves = [trial.move for trial in ranked if trial.move][:24]
        found: list[_Trial] = []
        count //= 8 if "bend" in self._mean_gain else 1
        for _ in range(count // 2 if len(moves) > 1 else 0):
            plan, moved = centre, set[str | None]()
            order = np.argsort(self._random.random(len(moves)) * np.arange(1, len(moves) + 1))
            for move in (moves[n] for n in order[: 1 + self._random.geometric(0.4)]):
                if move.into not in moved and (made := self._moves.applied(move, plan)):
                    found += [_Trial(made, centre, "")] if moved else []
                    plan, moved = made, moved | {move.into or move.out}
        return found

    def _crossed(self, source: Hashable, centres: list[Plan], count: int) -> list[_Trial]:
        """Each centre with a part of the field taken from another good plan."""
        if not self._moves.places or len(centres) < 2:
            return []
        found = []
        for centre in centres:
            for n in self._random.integers(len(centres), size=count):
                if plan := recombined(self._moves, centre, centres[n], self._random):
                    found.append(_Trial(plan, centre, ""))
        return found
