"""Predicts untried plans' values from those tried, with a Gaussian process.

It only chooses what to simulate. No plan is kept or reported on its word.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.methods.auto.likeness import Likeness
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_RECENT, _BEST = 200, 150  # the plans that it is fitted to: a fit's time grows as their cube
_LEAST = 6
_FIRST_PASSES = 8  # of the fit of the variances; one a batch keeps it up to date
_PRIOR, _USUAL = 0.5, 0.04  # a weight, and a variance in squared median shortfalls
_LEVEL = 25.0  # the variance of a source's own level
_NOISE = 0.08  # of a plan's shortfall from the best, so that poor plans are fitted loosely


class Forecast(NamedTuple):
    """The untried plans' values above the best so far, in no particular unit."""

    mean: Floats
    covariance: Floats

    def draws(self, count: int, spread: float, random: np.random.Generator) -> Floats:
        """[draw, plan]: sets of values that agree with what has been simulated."""
        jitter = 1e-4 * self.covariance.diagonal().mean() + 1e-12
        while True:
            try:
                root = np.linalg.cholesky(self.covariance + jitter * np.eye(len(self.mean)))
            except np.linalg.LinAlgError:
                jitter *= 10
            else:
                return self.mean + spread * random.standard_normal((count, len(root))) @ root.T


class ResponseSurface:
    """Learns from any `source`, such as a model on some realizations. Each has its own level."""

    def __init__(self, likeness: Likeness) -> None:
        self._likeness = likeness
        self._values: dict[tuple[Hashable, Plan], float] = {}  # in the order of their arrival
        self._variances: Floats | None = None
        self._is_fitted = False

    def add(self, source: Hashable, values: Mapping[Plan, float]) -> None:
        for plan, value in values.items():
            self._values.setdefault((source, plan), value)
        self._is_fitted = False

    def forecast(self, source: Hashable, plans: Sequence[Plan]) -> Forecast:
        from scipy.linalg import cho_factor, cho_solve, solve_triangular

        known, shortfalls = self._training_set()
        if len(known) < _LEAST or not shortfalls.any():
            return Forecast(np.zeros(len(plans)), np.eye(len(plans)))
        size, everything = len(known), [*known, *((source, plan) for plan in plans)]
        kernels = self._likeness.kernels([plan for _, plan in everything])
        self._likeness.forget([plan for _, plan in everything])
        numbers = {each: n for n, each in enumerate(dict(everything))}
        sources = np.array([numbers[each] for each, _ in everything])
        same_source = sources[:, None] == sources
        kernels = np.concatenate([kernels, [same_source * kernels[1]]])
        values = -shortfalls / np.median(shortfalls[shortfalls > 0])
        fixed = _LEVEL * same_source[:size, :size] + np.diag((_NOISE * values) ** 2 + 1e-4)
        variances = self._fit(kernels[:, :size, :size], fixed, values)
        prior = np.tensordot(variances[:-1].astype(np.float32), kernels, 1) + _LEVEL * same_source
        total = np.tensordot(variances[:-1], kernels[:, :size, :size], 1) + fixed
        factor = cho_factor(total + variances[-1] * np.eye(size), lower=True, check_finite=False)
        across = prior[:size, size:]
        explained = solve_triangular(factor[0], across, lower=True, check_finite=False)
        covariance = prior[size:, size:] - explained.T @ explained
        return Forecast(across.T @ cho_solve(factor, values), covariance)

    def _training_set(self) -> tuple[list[tuple[Hashable, Plan]], Floats]:
        """The latest plans and the best, with each one's shortfall from the best of its source."""
        ran = {key: value for key, value in self._values.items() if np.isfinite(value)}
        tops: dict[Hashable, float] = {}
        for (source, _), value in ran.items():
            tops[source] = max(tops.get(source, value), value)
        keys, older = list(ran), max(len(ran) - _RECENT, 0)
        shortfalls = np.array([tops[source] - value for (source, _), value in ran.items()])
        kept = [*np.argsort(shortfalls[:older], kind="stable")[:_BEST], *range(older, len(keys))]
        return [keys[n] for n in kept], shortfalls[kept]

    def _fit(self, kernels: Floats, fixed: Floats, values: Floats) -> Floats:
        """Each kernel's variance, then the noise's, by fixed-point steps on the likelihood."""
        from scipy.linalg import inv

        if self._variances is not None and self._is_fitted:
            return self._variances
        flat, size = kernels.reshape(len(kernels), -1).astype(float), len(values)
        variances, passes = self._variances, 1
        if variances is None:
            variances, passes = np.full(len(kernels) + 1, 0.05), _FIRST_PASSES
        for _ in range(passes):
            total = (variances[:-1] @ flat).reshape(size, size) + variances[-1] * np.eye(size)
            inverse = inv(total + fixed, check_finite=False)
            weights = inverse @ values
            seen = np.append(flat @ np.outer(weights, weights).ravel(), weights @ weights)
            expected = np.append(flat @ inverse.ravel(), inverse.trace())
            # A weak prior, which draws a variance that the values say little of to _USUAL or less.
            shares = variances * seen.clip(0) + _PRIOR * _USUAL / variances.clip(_USUAL)
            shares /= variances * expected.clip(0) + _PRIOR
            variances = (variances * np.sqrt(shares)).clip(1e-4, 1e2)
        self._variances, self._is_fitted = variances, True
        return variances
