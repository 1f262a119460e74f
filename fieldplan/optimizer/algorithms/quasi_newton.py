"""SciPy's L-BFGS-B, for a maximum within the unit box, as a search that is told each value."""

import math

import numpy as np

from fieldplan.simulator.model import Floats

_PATIENCE = 3  # trials in a row without a gain, after which it starts again from its best point
_STALLS = 2  # such starts in a row without a gain, which end the search


class _Unknown(Exception):
    """Stops SciPy at the first point that has no value yet."""


class QuasiNewton:
    """`trial` is the point to score next, or None once it has converged.

    `improved` lists each point that beat the one before, and `value` is that of the last.
    """

    def __init__(self, start: Floats, step: float, tolerance: float = 2e-5) -> None:
        self._step = step  # the typical move of a variable, until there is a curvature
        self._tolerance = tolerance  # a gain below this share of the value is none
        self.trial: Floats | None = start
        self.improved: list[Floats] = []
        self.value, self._gradient = -math.inf, np.zeros_like(start)
        self._start = start
        self._told: list[tuple[float, Floats]] = []  # since it last started
        self._failures = self._stalls = 0

    def tell(self, value: float, gradient: Floats) -> None:
        """Gives the trial's value, which is minus infinity if it has none."""
        assert self.trial is not None
        self._told.append((value, gradient))
        self._failures += 1
        if value - self._tolerance * abs(value) > self.value:
            self._failures = self._stalls = 0
        if value > self.value:
            self.improved.append(self.trial)
            self.value, self._gradient = value, gradient
        self.trial = self._next() if self._failures < _PATIENCE else None
        while self.trial is None and self.improved and self._stalls < _STALLS - 1:
            self._start, self._told = self.improved[-1], [(self.value, self._gradient)]
            self._step, self._failures, self._stalls = self._step / 3, 0, self._stalls + 1
            self.trial = self._next()

    def _next(self) -> Floats | None:
        """SciPy cannot wait for a batch, so it is replayed from its start."""
        from scipy.optimize import minimize

        first, gradient = self._told[0]
        point, told = self._start, iter(self._told)
        free = gradient[np.where(gradient > 0, point < 1, (gradient < 0) & (point > 0))]
        if not (len(free) and math.isfinite(first)):
            return None
        scale = self._step / math.sqrt(np.square(free).mean())

        def loss(trial: Floats) -> tuple[float, Floats]:
            if (known := next(told, None)) is None:
                raise _Unknown(trial.clip(0, 1))
            if not math.isfinite(known[0]):  # a loss as large as the gain first hoped for
                return len(free) * self._step**2, np.zeros_like(trial)
            return scale * (first - known[0]), -scale * known[1]

        bounds = [(0.0, 1.0)] * len(point)
        try:
            minimize(loss, point, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-14)
        except _Unknown as unknown:
            return np.asarray(unknown.args[0])
        return None
