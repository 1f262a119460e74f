"""Shortens the updates of a Newton iteration that oscillates about a kink."""

import math

_LEAST = 0.3


class Damping:
    """The share of each update to take, through one series of iterations."""

    def __init__(self, undamped: int) -> None:
        """The first `undamped` updates are taken whole, whatever the residual does."""
        self._undamped, self._last = undamped, math.inf
        self._share = self._ceiling = 1.0
        self._was_cut = False

    def share(self, error: float) -> float:
        """Returns the share of the next update, given the size of the residual before it."""
        if self._undamped:
            self._undamped -= 1
        elif error > 0.9 * self._last:
            if self._was_cut:  # a share that recovered in full would repeat the same cycle for ever
                self._ceiling = max(0.8 * self._ceiling, _LEAST)
            self._share, self._was_cut = max(0.6 * self._share, _LEAST), True
        else:
            self._share = min(1.5 * self._share, self._ceiling)
        self._last = error
        return self._share
