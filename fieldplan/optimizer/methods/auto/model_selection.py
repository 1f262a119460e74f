"""Chooses the cheapest upscaled model that ranks plans as the full model does."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.fidelity import Fidelities, Fidelity, Merge
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

# Verdicts, as result.json and history.csv spell them.
TOO_COSTLY, TOO_INACCURATE, RANKS_WRONGLY = "too dear", "too rough", "misleads"
TRUSTED = 0.7  # the least rank correlation with the full model
_WINDOW = 8  # the latest plans that it is measured on
_MAX_COST = 0.45  # of a full run, beyond which an upscaled model saves too little
# A cheap model may be less accurate, since it allows more runs. These bound scatter x sqrt(cost).
_GOOD, _ACCEPTABLE = 0.08, 0.13
_BETTER = 0.7  # share of a model's scatter that a finer one must get below
_UNMERGED_COLUMNS = 3  # times the affordable cost, for a model that merges no columns
_CONFIRMED = 0.3  # the least share of a predicted gain that the full model must show


def merges(problem: Problem, plan: Plan) -> list[Merge]:
    """The upscalings to try, as cells merged along i, j and k, the coarsest first.

    The last merges nothing, and only takes longer time steps.
    """
    active, wells = problem.field.always_active, len(plan.wells) + len(plan.existing)
    layers, columns = len(active), int(active.any(axis=0).sum())
    widest = max(math.isqrt(columns // max(400, 25 * wells)), 2 if columns >= 25 * wells else 1)
    widths = {widest, (widest + 1) // 2, 1}
    heights = {layers, math.ceil(layers / 3), 1}
    found = [(width, width, height) for width in widths for height in heights]
    return sorted(found, key=lambda merge: (-math.prod(merge), merge))


def rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's rank correlation. Zero where either has a NaN, or all its values are equal."""
    from scipy.stats import spearmanr

    if not (np.ptp(first) > 0 and np.ptp(second) > 0):
        return 0.0
    # Rounded, since a few ranks can give exactly the least correlation that is trusted.
    return round(float(spearmanr(first, second).statistic), 12)


class _Agreement(NamedTuple):
    """How well an upscaled model agrees with the full one, on the latest plans."""

    model: Fidelity
    correlation: float
    scatter: float  # standard deviation of its errors, over that of the NPVs

    @property
    def penalty(self) -> float:
        return self.scatter * math.sqrt(self.model.cost)

    def is_beaten_by(self, other: "_Agreement") -> bool:
        return other.scatter <= _BETTER * self.scatter


class ModelSelection:
    """Keeps the `model` in use.

    Upscaled models are compared with the `full` one on one realization.
    """

    def __init__(self, models: Fidelities, candidates: Sequence[Merge], realization: int) -> None:
        self._models, self._untried, self._on = models, list(candidates), [realization]
        self.full = self.model = models.full
        self.trusts: list[bool] = []  # for each comparison so far, whether the model was trusted
        self._samples: dict[Plan, float] = {}  # the full model's NPVs, the latest last

    def begin(self, probes: Sequence[Plan]) -> Steps[None]:
        """Selects the coarsest model that values these plans as the full model does."""
        with suppress(BudgetSpent):
            if not (yield from self._is_cheap(self._untried[0], probes[0])):
                return
            yield from self._sample(probes)
        passed = yield from self._next_model(lambda agreement: agreement.penalty <= _GOOD)
        best = min(passed, key=lambda agreement: agreement.penalty, default=None)
        if self.model is self.full and best and best.penalty <= _ACCEPTABLE:
            self._trust(best)

    def go_finer(self) -> Steps[None]:
        """Selects the coarsest model that is clearly more accurate, or else the full one."""
        left, self.model = self.model, self.full
        with suppress(BudgetSpent):
            yield from self._next_model((yield from self._agreement(left)).is_beaten_by)

    def refine(self, affordable: float) -> Steps[None]:
        """Selects the most accurate model whose runs cost no more than `affordable` full runs.

        Merging columns blurs well-location gradients, so a model that merges none may cost more.
        """
        if affordable >= 1:
            self.finish()
        if self.model.stride > 1:
            self._untried = [merge for merge in self._untried if merge[0] == 1]
            yield from self._next_model(lambda _: True, _UNMERGED_COLUMNS * affordable)
        with suppress(BudgetSpent):
            while (left := self.model) is not self.full:
                yield from self._next_model(
                    (yield from self._agreement(left)).is_beaten_by, affordable
                )
                if self.model is left:
                    return

    def finish(self) -> None:
        """Uses the full model from now on."""
        self.model, self._untried = self.full, []

    def review(self, plans: Sequence[Plan], predicted: float, confirmed: float) -> Steps[None]:
        """Checks the model after a round that went from the first of these plans to the last.

        `predicted` is the round's gain on the model, and `confirmed` that on the full one. A finer
        model is selected if this one ranked the plans wrongly.
        """
        if self.model is self.full:
            return
        yield from self._sample(plans)
        share = confirmed / predicted if predicted > 0 and math.isfinite(confirmed) else 0.0
        agreement = yield from self._agreement(self.model)
        is_trusted = agreement.correlation >= TRUSTED and share >= _CONFIRMED
        self._record(self.model, "trusted" if is_trusted else RANKS_WRONGLY, agreement, share)
        if not is_trusted:
            yield from self.go_finer()

    def _next_model(
        self, suits: Callable[[_Agreement], bool], affordable: float = _MAX_COST
    ) -> Steps[list[_Agreement]]:
        """Selects the next model that `suits`. Returns those passed over that ranked plans well."""
        passed = []
        with suppress(BudgetSpent):
            for merge in list(self._untried) if len(self._samples) >= 4 else ():
                model, latest = self._models.get(merge), list(self._samples)[-1]
                if not (yield from self._is_cheap(merge, latest)) or model.cost > affordable:
                    continue
                agreement = yield from self._agreement(model)
                self._untried.remove(merge)
                if not agreement.correlation >= TRUSTED:
                    self._record(model, RANKS_WRONGLY, agreement)
                elif not suits(agreement):
                    self._record(model, TOO_INACCURATE, agreement)
                    passed.append(agreement)
                else:
                    self._trust(agreement)
                    break
        return passed

    def _trust(self, agreement: _Agreement) -> None:
        self.model = agreement.model
        self._record(agreement.model, "trusted", agreement)

    def _sample(self, plans: Sequence[Plan]) -> Steps[None]:
        table = yield from self.full.npvs(plans, self._on)
        for plan, npv in zip(plans, table[:, 0].tolist(), strict=True):
            self._samples.pop(plan, None)
            if not math.isnan(npv):
                self._samples[plan] = npv

    def _is_cheap(self, merge: Merge, plan: Plan) -> Steps[bool]:
        """Whether a model is cheap enough. One that is not also rules out all finer ones."""
        if merge not in self._untried:
            return False
        model = self._models.get(merge)
        if not model.is_priced:
            yield from model.npvs([plan], self._on)
        if model.cost > _MAX_COST:
            self._record(model, TOO_COSTLY)
            self._untried = [other for other in self._untried if np.greater(other, merge).any()]
        return model.cost <= _MAX_COST

    def _agreement(self, model: Fidelity) -> Steps[_Agreement]:
        plans = list(self._samples)[-_WINDOW:]
        upscaled = (yield from model.npvs(plans, self._on))[:, 0]
        true = np.array([self._samples[plan] for plan in plans])
        scatter = float((upscaled - true).std()) / (float(true.std()) or math.nan)
        return _Agreement(
            model, rank_correlation(upscaled, true), scatter if scatter >= 0 else math.inf
        )

    def _record(
        self,
        model: Fidelity,
        verdict: str,
        agreement: _Agreement | None = None,
        share: float | None = None,
    ) -> None:
        found = {
            "copy": model.name,
            "rank_correlation": agreement and round(agreement.correlation, 3),
            "scatter": round(agreement.scatter, 3)
            if agreement and agreement.scatter < math.inf
            else None,
            "gain_confirmed": share and round(share, 3),
            "verdict": verdict,
        }
        self.trusts += [verdict == "trusted"] if agreement else []
        self.full.evaluator.history.add_model_check(self._on, model.cost, **found)
