"""Runs several ascents side by side, and gives the runs of those that fall behind to the rest."""

import math
from contextlib import suppress

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.ascent import Ascent, Pace
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_LEAST_STEPS, _MOST_STEPS = 14, 30
_EXPLORING, _REFINING = 4, 8  # realizations in an ascent's first steps
_HALVINGS = 0.55, 0.8  # the progress at which the worse half of the ascents is stopped
_MANY_GRADIENTS = 80  # in a round; with fewer to average over, noisy steps are shorter
_LOSS = 0.02  # the share of its start's value that an ascent may lose on its way
_MOST_RETREATS = 4
# The first gradients can be far larger than later ones, so memory is short unless they are noisy.
_EXACT = Pace(momentum=0.3, memory=0.3, first=0.8, last=0.4)
_SAMPLED = Pace(momentum=0.5, memory=0.6, first=1.3, last=0.15)
_PERTURBED = Pace(momentum=0.7, memory=0.9, first=0.7, last=0.25)

Measured = tuple[float, Floats | None]  # a value, and its gradient unless a run failed


class GradientSteps:
    """Spends a round's budget on steps of `batch` runs, or of fewer if they would be too few.

    For a mean, each step runs on the next few realizations. With `by_ensemble`, gradients come
    from pairs of perturbed plans, and not from the adjoint.
    """

    def __init__(
        self, estimate: Estimate, by_ensemble: bool, batch: int, random: np.random.Generator
    ) -> None:
        self._estimate, self._by_ensemble, self._random = estimate, by_ensemble, random
        model, self._size = estimate.model, len(estimate.realizations)
        self.values: dict[Plan, float] = {}  # of the plans that ran on all the realizations
        self.has_misled = False
        self.taken = 0  # steps
        self._is_mean = estimate.evaluator.goal.is_mean
        cost = 2 * model.cost if by_ensemble else model.gradient_cost  # of one gradient
        gradients = estimate.evaluator.budget.available / cost
        wanted = -(-batch // 2) if by_ensemble else batch
        width = max(min(wanted, gradients / _LEAST_STEPS), gradients / _MOST_STEPS)
        self._boldness = min(math.sqrt(gradients / _MANY_GRADIENTS), 1.0)
        self._width = max(int(width), 1 if self._is_mean else self._size)

    def ascents_at_once(self, is_exploring: bool) -> int:
        each = min(_EXPLORING if is_exploring else _REFINING, self._size)
        each = _REFINING if self._by_ensemble else each if self._is_mean else self._size
        return max(self._width // each, 1)

    def run(self, ascents: list[Ascent], incumbent: Plan) -> Steps[list[Plan]]:
        """Returns the last ascents' plans, the best first.

        One that starts from the `incumbent` is watched: it retreats when it falls clearly below
        that, and the round ends if it keeps doing so.
        """
        if not all(ascent.size for ascent in ascents):
            return []
        budget, halvings = self._estimate.evaluator.budget, list(_HALVINGS)
        turns, taken = self._random.permutation(self._estimate.realizations), 0
        allowance, is_exact = budget.available, False
        stopped: list[Ascent] = []
        watched = incumbent if any(ascent.start == incumbent for ascent in ascents) else None
        with suppress(BudgetSpent):
            if watched:
                if self._is_mean:  # the incumbent must run on each of them too
                    turns = turns[: max(int(0.15 * self._estimate.runs_left), self._width, 10)]
                yield from self._estimate.model.npvs([watched], turns.tolist())
            for step in range(_MOST_STEPS):
                progress = max(1 - budget.available / allowance, step / _MOST_STEPS)
                if halvings and progress >= halvings[0]:
                    del halvings[0]
                    ascents, stopped = self._halved(ascents)
                each, estimate = self._width // len(ascents), self._estimate
                if self._is_mean and each < self._size:
                    some = turns.take(range(taken, taken + each), mode="wrap")
                    taken += each
                    estimate = Estimate(estimate.model, some.tolist())
                is_exact = estimate is self._estimate and not self._by_ensemble
                values = yield from self._step(ascents, estimate, progress, is_exact)
                if watched:
                    yield from self._watch(watched, ascents, values, estimate)
                if self.has_misled:
                    break
        ranked = sorted(ascents, key=lambda a: -a.best[0] if is_exact else -a.standing)
        plans = [a.best[1] if is_exact else a.settled_plan for a in ranked]
        return list(dict.fromkeys([*plans, *(ascent.settled_plan for ascent in stopped[:1])]))[:4]

    def _step(
        self, ascents: list[Ascent], estimate: Estimate, progress: float, is_exact: bool
    ) -> Steps[Floats]:
        """Returns the values of the plans that the ascents stepped from."""
        measure = self._by_perturbations if self._by_ensemble else self._by_adjoint
        measured = yield from measure(ascents, estimate)
        self.taken += 1
        values = np.array([value for value, _ in measured])
        ran = values[np.isfinite(values)]
        above = np.zeros(len(values))
        if len(ran):
            above = np.maximum(values, ran.min() - ran.std()) - ran.mean()
        pace = _PERTURBED if self._by_ensemble else _EXACT if is_exact else _SAMPLED
        pace = pace if is_exact else pace._replace(first=pace.first * self._boldness)
        for ascent, (value, gradient), lead in zip(ascents, measured, above, strict=True):
            ascent.standing += (0.6 if is_exact else 0.35) * (lead - ascent.standing)
            if is_exact:
                self.values[ascent.plan] = value
                ascent.note(value)
            ascent.step(gradient, progress, pace)
        return values

    def _watch(
        self, start: Plan, ascents: list[Ascent], values: Floats, estimate: Estimate
    ) -> Steps[None]:
        """Makes those from this start retreat, if their `values` are clearly below its own."""
        (to_beat,) = yield from estimate.values([start])
        noise = math.sqrt(min(self._size, _REFINING) / min(len(estimate.realizations), _REFINING))
        for ascent, value in zip(ascents, values, strict=True):
            if ascent.start == start and value < to_beat - _LOSS * noise * abs(to_beat):
                ascent.retreat()
        self.has_misled = all(ascent.retreats >= _MOST_RETREATS for ascent in ascents)

    def _halved(self, ascents: list[Ascent]) -> tuple[list[Ascent], list[Ascent]]:
        """Those that go on, and those that stop.

        The first get more realizations. Once they have all, they branch into other step lengths.
        """
        ranked = sorted(ascents, key=lambda ascent: -ascent.standing)
        kept, stopped = ranked[: (len(ranked) + 1) // 2], ranked[(len(ranked) + 1) // 2 :]
        spare = 0 if self._by_ensemble else self._width // self._size - len(kept)
        factors = 2 ** self._random.uniform(-1.5, 0.7, max(spare, 0))
        return kept + [kept[n % len(kept)].branched(f) for n, f in enumerate(factors)], stopped

    def _by_adjoint(self, ascents: list[Ascent], estimate: Estimate) -> Steps[list[Measured]]:
        found = yield from estimate.gradients([ascent.plan for ascent in ascents])
        return [
            (value, None if gradients is None else ascent.gradient(gradients))
            for ascent, (value, gradients) in zip(ascents, found, strict=True)
        ]

    def _by_perturbations(self, ascents: list[Ascent], estimate: Estimate) -> Steps[list[Measured]]:
        """StoSAG with central differences: each realization has its own perturbations."""
        size = len(estimate.realizations)
        owners = np.arange(max(self._width // len(ascents) // size, 1) * size) % size
        trials = [[ascent.perturbed(self._random) for _ in owners] for ascent in ascents]
        runs = [
            (plan, estimate.realizations[owner])
            for own in trials
            for owner, (*pair, _) in zip(owners, own, strict=True)
            for plan in pair
        ]
        npvs = (yield from estimate.model.sample(runs)).reshape(len(ascents), len(owners), 2)
        measured: list[Measured] = []
        for own, pairs in zip(trials, npvs, strict=True):
            middles, changes = pairs.mean(axis=1), np.nan_to_num(pairs[:, 0] - pairs[:, 1])
            if np.isnan(middles).all():
                measured.append((-np.inf, None))
                continue
            middles = np.nan_to_num(middles, nan=float(np.nanmin(middles)))
            weights = (yield from estimate.weights_near(middles[:size]))[owners]
            gradient = (weights * changes) @ np.array([implied for *_, implied in own])
            measured.append((float(weights @ middles / weights.sum()), gradient))
        return measured
