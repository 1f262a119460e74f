"""Chooses the approximate models that rank plans as the full model does, for their cost."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.approximation import Fidelities
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.fidelity import Fidelity, Merge
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

# Verdicts, as result.json and history.csv spell them.
TOO_COSTLY, TOO_INACCURATE, RANKS_WRONGLY = "too dear", "too rough", "misleads"
TRUSTED = 0.7  # the least rank correlation with the full model
# Plans that nearly tie are ranked by chance, so a model with no more than this scatter passes too.
_HARMLESS = 0.25
_LAST_RESORT = 0.9  # the same, where the budget pays for few full runs
_WINDOW = 8  # the latest plans that it is measured on
_MAX_COST = 0.45  # of a full run, beyond which an upscaled model saves too little
# A cheap model may be less accurate, since it allows more runs. These bound scatter x sqrt(cost).
_GOOD, _ACCEPTABLE = 0.08, 0.15
_BETTER = 0.7  # share of a model's scatter that a finer one must get below
_ACCURATE = 0.1  # the scatter below which no finer model is sought
_ROUGH = 0.7  # the scatter above which the embedded simulator is no guide to another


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
    penalty: float  # scatter times the square root of cost

    def is_beaten_by(self, other: "_Agreement") -> bool:
        return other.scatter <= _BETTER * self.scatter


class ModelSelection:
    """Keeps the approximate `models` in use, the cheapest first.

    Each is compared with the full model on one realization, and is clearly more accurate than
    the one before. `affordable` is the most that a run may cost on any but the first.
    """

    def __init__(
        self, models: Fidelities, candidates: Sequence[Merge], realization: int, affordable: float
    ) -> None:
        self._all, self._untried, self._on = models, list(candidates), [realization]
        self._affordable = min(affordable, _MAX_COST)
        # A search that cannot afford the full model is better off with a poor guide than none.
        self._harmless = _HARMLESS if affordable > 0.2 else _LAST_RESORT
        self._acceptable = _ACCEPTABLE if affordable < 2 else _GOOD
        self.models: list[Fidelity] = []
        self._agreements: dict[Fidelity, _Agreement] = {}
        self._samples: dict[Plan, float] = {}  # the full model's NPVs, the latest last

    def scatter(self, model: Fidelity) -> float:
        return self._agreements[model].scatter

    def begin(self, probes: Sequence[Plan], moves_wells: bool) -> Steps[None]:
        """Selects models that value these plans as the full model does."""
        embedded = self._all.embedded
        with suppress(BudgetSpent):
            if embedded:
                (first,) = yield from embedded.npvs(probes[:1], self._on)
                if np.isnan(first).any():
                    return
            elif not (yield from self._is_cheap(self._untried[0], probes[0])):
                return
            yield from self._sample(probes)
            if embedded and not (yield from self._admit(embedded)):
                return
        passed = yield from self._next_model(lambda agreement: agreement.penalty <= _GOOD)
        best = min(passed, key=lambda each: each.scatter * each.model.cost, default=None)
        if self._finest_upscaled is None and best and best.penalty <= self._acceptable:
            self._trust(best)
        if (first_model := self._finest_upscaled) is None:
            return
        if moves_wells and first_model.stride > 1:
            # Merged columns hide moves of one cell, and blur well-location gradients.
            self._untried = [merge for merge in self._untried if merge[0] == 1]
            to_match = max(self.scatter(first_model), _ACCURATE)
            yield from self._next_model(lambda each: each.scatter <= to_match, self._affordable)
        elif self.scatter(first_model) > _ACCURATE:
            yield from self._go_finer(first_model)

    def review(
        self, model: Fidelity, plans: Sequence[Plan], confirmed: float, is_wrong: bool
    ) -> Steps[None]:
        """Checks a model after it has led from the first of these plans to the last.

        `confirmed` is the share of its gain that the full model shows. A model that `is_wrong` by
        that, or now ranks plans wrongly, gives way to a finer one.
        """
        with suppress(BudgetSpent):
            yield from self._sample(plans)
            yield from self._agreement(model)
        agreement = self._agreements[model]
        if is_wrong or not self._ranks_well(agreement):
            yield from self.drop(model, confirmed)
        else:
            self._record(model, "trusted", agreement, confirmed)

    def drop(self, model: Fidelity, confirmed: float) -> Steps[None]:
        """Stops using a model, and those coarser than it."""
        self._record(model, RANKS_WRONGLY, self._agreements[model], confirmed)
        self.models = self.models[self.models.index(model) + 1 :]
        if model.merge and self._finest_upscaled is None:
            yield from self._go_finer(model)

    @property
    def _finest_upscaled(self) -> Fidelity | None:
        return next((model for model in reversed(self.models) if model.merge), None)

    def _ranks_well(self, agreement: _Agreement) -> bool:
        return agreement.correlation >= TRUSTED or agreement.scatter <= self._harmless

    def _admit(self, embedded: Fidelity) -> Steps[bool]:
        """Whether the embedded simulator ranks plans well. If not, no upscaling of it will."""
        agreement = yield from self._agreement(embedded)
        if not self._ranks_well(agreement) or agreement.scatter > _ROUGH:
            self._record(embedded, RANKS_WRONGLY, agreement)
            return False
        self._trust(agreement)
        return True

    def _go_finer(self, left: Fidelity) -> Steps[None]:
        yield from self._next_model(self._agreements[left].is_beaten_by, self._affordable)

    def _next_model(
        self, suits: Callable[[_Agreement], bool], affordable: float = _MAX_COST
    ) -> Steps[list[_Agreement]]:
        """Adds the next model that `suits`. Returns those passed over that ranked plans well."""
        passed = []
        with suppress(BudgetSpent):
            for merge in list(self._untried) if len(self._samples) >= 4 else ():
                model, latest = self._all.upscaled(merge), list(self._samples)[-1]
                if not (yield from self._is_cheap(merge, latest, affordable)):
                    continue
                agreement = yield from self._agreement(model)
                self._untried.remove(merge)
                if not self._ranks_well(agreement):
                    self._record(model, RANKS_WRONGLY, agreement)
                elif not suits(agreement):
                    self._record(model, TOO_INACCURATE, agreement)
                    passed.append(agreement)
                else:
                    self._trust(agreement)
                    break
        return passed

    def _trust(self, agreement: _Agreement) -> None:
        self.models = sorted([*self.models, agreement.model], key=lambda model: model.cost)
        self._record(agreement.model, "trusted", agreement)

    def _sample(self, plans: Sequence[Plan]) -> Steps[None]:
        table = yield from self._all.full.npvs(plans, self._on)
        for plan, npv in zip(plans, table[:, 0].tolist(), strict=True):
            self._samples.pop(plan, None)
            if not math.isnan(npv):
                self._samples[plan] = npv

    def _is_cheap(self, merge: Merge, plan: Plan, affordable: float = _MAX_COST) -> Steps[bool]:
        """Whether a model is cheap enough. One that is not also rules out all finer ones."""
        if merge not in self._untried:
            return False
        model = self._all.upscaled(merge)
        if not model.is_priced:
            yield from model.npvs([plan], self._on)
        is_cheap = model.cost <= affordable and self._relative_cost(model) <= _MAX_COST
        if not is_cheap:
            self._record(model, TOO_COSTLY)
            self._untried = [other for other in self._untried if np.greater(other, merge).any()]
        return is_cheap

    def _relative_cost(self, model: Fidelity) -> float:
        """Against the same simulator's run with no cells merged."""
        return model.cost / (self._all.embedded or self._all.full).cost

    def _agreement(self, model: Fidelity) -> Steps[_Agreement]:
        plans = list(self._samples)[-_WINDOW:]
        approximate = (yield from model.npvs(plans, self._on))[:, 0]
        true = np.array([self._samples[plan] for plan in plans])
        scatter = float((approximate - true).std()) / (float(true.std()) or math.nan)
        scatter = scatter if scatter >= 0 else math.inf
        penalty = scatter * math.sqrt(self._relative_cost(model))
        correlation = rank_correlation(approximate, true)
        self._agreements[model] = _Agreement(model, correlation, scatter, penalty)
        return self._agreements[model]

    def _record(
        self,
        model: Fidelity,
        verdict: str,
        agreement: _Agreement | None = None,
        share: float | None = None,
    ) -> None:
        scatter = agreement.scatter if agreement else math.inf
        found = {
            "copy": model.name,
            "rank_correlation": agreement and round(agreement.correlation, 3),
            "scatter": round(scatter, 3) if scatter < math.inf else None,
            "gain_confirmed": share and round(share, 3),
            "verdict": verdict,
        }
        model.evaluator.history.add_model_check(self._on, model.cost, **found)
