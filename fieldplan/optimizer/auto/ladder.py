"""Coarse copies from the cheapest to the full model, and the evidence for the one in use."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from fieldplan.optimizer.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.fidelity import Fidelity, Merge
from fieldplan.optimizer.plan import Plan
from fieldplan.simulator.model import Floats

TRUSTED = 0.7  # the least rank correlation with the full model
_WINDOW = 8  # the latest plans that it is measured on
_DEAREST = 0.45  # of a full run, beyond which a copy is not worth its errors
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
    if np.isnan(first).any() or np.isnan(second).any():
        return 0.0
    a, b = (np.sign(values[:, None] - values).sum(axis=1) for values in (first, second))
    return float(a @ b / np.sqrt((a @ a) * (b @ b))) if a.any() and b.any() else 0.0


class Ladder:
    """Copies are compared with the full model on one realization."""

    def __init__(self, evaluator: Evaluator, copies: Sequence[Merge], realization: int) -> None:
        self._evaluator, self._untried, self._on = evaluator, list(copies), [realization]
        self.full = self.model = Fidelity.of(evaluator)
        self._samples: dict[Plan, float] = {}  # the full model's NPVs, the latest last
        self._broken: tuple[Plan, Plan] | None = None  # a false gain: from the one to the other

    def begin(self, probes: Sequence[Plan]) -> Steps[None]:
        """Takes the coarsest copy that ranks these as the full model does."""
        with suppress(BudgetSpent):
            if (
                yield from self._is_cheap(Fidelity.of(self._evaluator, self._untried[0]), probes[0])
            ):
                yield from self._sample(probes)
                yield from self.go_finer()

    def go_finer(self) -> Steps[None]:
        self.model = self.full
        with suppress(BudgetSpent):
            while self._untried and len(self._samples) >= 4:
                copy = Fidelity.of(self._evaluator, self._untried.pop(0))
                if not (yield from self._is_cheap(copy, list(self._samples)[-1])):
                    self._untried.clear()
                elif (yield from self._ranks_well(copy, None)):
                    self.model = copy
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
        if share < 0:
            self._broken = plans[0], plans[-1]
        if not (yield from self._ranks_well(self.model, share)):
            yield from self.go_finer()

    def _sample(self, plans: Sequence[Plan]) -> Steps[None]:
        table = yield from self.full.npvs(plans, self._on)
        for plan, npv in zip(plans, table[:, 0].tolist(), strict=True):
            self._samples.pop(plan, None)
            if not math.isnan(npv):
                self._samples[plan] = npv

    def _is_cheap(self, copy: Fidelity, plan: Plan) -> Steps[bool]:
        yield from copy.npvs([plan], self._on)
        if copy.cost > _DEAREST:
            self._record(copy, "too dear", None, None)
        return copy.cost <= _DEAREST

    def _ranks_well(self, copy: Fidelity, share: float | None) -> Steps[bool]:
        plans = list(self._samples)[-_WINDOW:]
        table = yield from copy.npvs(plans, self._on)
        correlation = rank_correlation(table[:, 0], np.array([self._samples[p] for p in plans]))
        sound = correlation >= TRUSTED and (share is None or share >= _CONFIRMED)
        if sound and share is None and self._broken:  # it must not repeat a coarser copy's mistake
            (before,), (after,) = yield from copy.npvs(self._broken, self._on)
            was, became = (self._samples.get(plan, -math.inf) for plan in self._broken)
            sound = after <= before or became > was
        self._record(copy, "trusted" if sound else "misleads", correlation, share)
        return sound

    def _record(
        self, copy: Fidelity, verdict: str, correlation: float | None, share: float | None
    ) -> None:
        evaluator = self._evaluator
        found = {
            "copy": copy.name,
            "rank_correlation": correlation and round(correlation, 3),
            "gain_confirmed": share and round(share, 3),
            "verdict": verdict,
        }
        evaluator.note(self._on, **found)
        where = {"stage": evaluator.stage_number, "simulations": evaluator.simulations}
        evaluator.copy_checks.append(where | found | {"cost": round(copy.cost, 4)})
