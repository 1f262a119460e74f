"""Coarse copies from the cheapest to the full model, and the evidence for the one in use."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.fidelity import Fidelities, Fidelity, Merge
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

TRUSTED = 0.7  # the least rank correlation with the full model
_WINDOW = 8  # the latest plans that it is measured on
_DEAREST = 0.45  # of a full run, beyond which a copy is not worth its errors
# A cheap copy may be rough, since it pays for many more runs. These bound scatter x sqrt(cost).
_GOOD, _BEARABLE = 0.08, 0.13
_BETTER = 0.7  # of a copy's scatter, which a finer one must get below
_SHARP = 3  # times the affordable cost, for a copy that merges no columns
_CONFIRMED = 0.3  # the least share of a promised gain that the full model must show


def merges(layers: int, columns: int, wells: int) -> list[Merge]:
    """The coarsest first. The last merges nothing, and only takes longer steps."""
    widest = max(math.isqrt(columns // max(400, 25 * wells)), 2 if columns >= 25 * wells else 1)
    widths = {widest, (widest + 1) // 2, 1}
    heights = {layers, math.ceil(layers / 3), 1}
    found = [(width, width, height) for width in widths for height in heights]
    return sorted(found, key=lambda merge: (-math.prod(merge), merge))


def rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's. Zero where either has a value missing, or all its values alike."""
    from scipy.stats import spearmanr

    if not (np.ptp(first) > 0 and np.ptp(second) > 0):
        return 0.0
    # Rounded, since a few ranks can give exactly the least correlation that is trusted.
    return round(float(spearmanr(first, second).statistic), 12)


class _Match(NamedTuple):
    """Of a copy with the full model, on the latest plans."""

    copy: Fidelity
    correlation: float
    scatter: float  # of its errors, over that of the NPVs

    @property
    def burden(self) -> float:
        return self.scatter * math.sqrt(self.copy.cost)

    def is_beaten_by(self, other: "_Match") -> bool:
        return other.scatter <= _BETTER * self.scatter


class ModelSelection:
    """Copies are compared with the full model on one realization."""

    def __init__(self, models: Fidelities, copies: Sequence[Merge], realization: int) -> None:
        self._models, self._untried, self._on = models, list(copies), [realization]
        self.full = self.model = models.full
        self.trusts: list[bool] = []  # by measurement
        self._samples: dict[Plan, float] = {}  # the full model's NPVs, the latest last

    def begin(self, probes: Sequence[Plan]) -> Steps[None]:
        """Takes the coarsest copy that values these as the full model does."""
        with suppress(BudgetSpent):
            if not (yield from self._is_cheap(self._untried[0], probes[0])):
                return
            yield from self._sample(probes)
        passed = yield from self._climb(lambda match: match.burden <= _GOOD)
        best = min(passed, key=lambda match: match.burden, default=None)
        if self.model is self.full and best and best.burden <= _BEARABLE:
            self._trust(best)

    def go_finer(self) -> Steps[None]:
        """Takes the coarsest copy that is clearly better than this one, or else the full model."""
        left, self.model = self.model, self.full
        with suppress(BudgetSpent):
            yield from self._climb((yield from self._match(left)).is_beaten_by)

    def refine(self, affordable: float) -> Steps[None]:
        """Takes the best model whose runs cost no more than this.

        Merged columns blur the slopes of moving a well, so one with none may cost more.
        """
        if affordable >= 1:
            self.finish()
        if self.model.stride > 1:
            self._untried = [merge for merge in self._untried if merge[0] == 1]
            yield from self._climb(lambda _: True, _SHARP * affordable)
        with suppress(BudgetSpent):
            while (left := self.model) is not self.full:
                yield from self._climb((yield from self._match(left)).is_beaten_by, affordable)
                if self.model is left:
                    return

    def finish(self) -> None:
        """The full model from here on."""
        self.model, self._untried = self.full, []

    def review(self, plans: Sequence[Plan], promised: float, confirmed: float) -> Steps[None]:
        """After a round from the first of these plans to the last. Goes finer if it misled."""
        if self.model is self.full:
            return
        yield from self._sample(plans)
        share = confirmed / promised if promised > 0 and math.isfinite(confirmed) else 0.0
        match = yield from self._match(self.model)
        sound = match.correlation >= TRUSTED and share >= _CONFIRMED
        self._record(self.model, "trusted" if sound else "misleads", match, share)
        if not sound:
            yield from self.go_finer()

    def _climb(
        self, suits: Callable[[_Match], bool], affordable: float = _DEAREST
    ) -> Steps[list[_Match]]:
        """To the next copy that suits. Returns those passed that ranked well."""
        passed = []
        with suppress(BudgetSpent):
            for merge in list(self._untried) if len(self._samples) >= 4 else ():
                copy, latest = self._models.get(merge), list(self._samples)[-1]
                if not (yield from self._is_cheap(merge, latest)) or copy.cost > affordable:
                    continue
                match = yield from self._match(copy)
                self._untried.remove(merge)
                if not match.correlation >= TRUSTED:
                    self._record(copy, "misleads", match)
                elif not suits(match):
                    self._record(copy, "too rough", match)
                    passed.append(match)
                else:
                    self._trust(match)
                    break
        return passed

    def _trust(self, match: _Match) -> None:
        self.model = match.copy
        self._record(match.copy, "trusted", match)

    def _sample(self, plans: Sequence[Plan]) -> Steps[None]:
        table = yield from self.full.npvs(plans, self._on)
        for plan, npv in zip(plans, table[:, 0].tolist(), strict=True):
            self._samples.pop(plan, None)
            if not math.isnan(npv):
                self._samples[plan] = npv

    def _is_cheap(self, merge: Merge, plan: Plan) -> Steps[bool]:
        """One that is too dear rules out all that merge no more along any axis."""
        if merge not in self._untried:
            return False
        copy = self._models.get(merge)
        if not copy.is_priced:
            yield from copy.npvs([plan], self._on)
        if copy.cost > _DEAREST:
            self._record(copy, "too dear")
            self._untried = [other for other in self._untried if np.greater(other, merge).any()]
        return copy.cost <= _DEAREST

    def _match(self, copy: Fidelity) -> Steps[_Match]:
        plans = list(self._samples)[-_WINDOW:]
        rough = (yield from copy.npvs(plans, self._on))[:, 0]
        true = np.array([self._samples[plan] for plan in plans])
        scatter = float((rough - true).std()) / (float(true.std()) or math.nan)
        return _Match(copy, rank_correlation(rough, true), scatter if scatter >= 0 else math.inf)

    def _record(
        self, copy: Fidelity, verdict: str, match: _Match | None = None, share: float | None = None
    ) -> None:
        found = {
            "copy": copy.name,
            "rank_correlation": match and round(match.correlation, 3),
            "scatter": round(match.scatter, 3) if match and match.scatter < math.inf else None,
            "gain_confirmed": share and round(share, 3),
            "verdict": verdict,
        }
        self.trusts += [verdict == "trusted"] if match else []
        self.full.evaluator.history.add_model_check(self._on, copy.cost, **found)
