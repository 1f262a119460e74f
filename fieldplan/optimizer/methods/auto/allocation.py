"""Which search gets the next round: each has a share of the budget, by what it has lately paid."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from fieldplan.optimizer.evaluation.fidelity import Fidelity

_LEAST_PAY = 0.15  # the share that a search keeps when it gains nothing, against 1 for the best
_MEMORY = 0.5  # of a search's earlier pay, at each of its rounds
_HORIZON = 0.5  # the share of the budget over which earlier spending is forgotten


class Task(Enum):
    """How a round searches."""

    GRADIENT = auto()  # places and controls together, by the adjoint's gradients
    MOVES = auto()  # moves of a few wells
    CONTROLS = auto()  # a quasi-Newton ascent of the controls
    CMA = auto()  # all places at once, by CMA-ES
    ENSEMBLE = auto()  # as GRADIENT, by an ensemble gradient


class Choice(NamedTuple):
    task: Task
    model: Fidelity


class Offer(NamedTuple):
    """What a round would cost in full runs, and its `promise` before any is tried, up to 1."""

    allowance: float
    promise: float


class Allocation:
    """The next round goes to the choice that is furthest behind its share.

    So cheap searches go first, and a costly one starts once they have spent about as much.
    """

    def __init__(self, budget: float) -> None:
        self._budget = budget
        self._spent: dict[Choice, float] = defaultdict(float)
        self._pay: dict[Choice, float] = defaultdict(lambda: 0.5)
        self._rates: deque[float] = deque(maxlen=3)  # gains for their cost, in the latest rounds

    def choose(self, offers: Mapping[Choice, Offer]) -> Choice:
        def turn(choice: Choice) -> float:
            allowance, promise = offers[choice]
            pay = self._pay[choice]
            # What a search has shown outweighs what was expected of it.
            share = max(promise, 2 * pay - 1) * (_LEAST_PAY + pay)
            return (self._spent[choice] + allowance / 2) / share

        return min(offers, key=turn)

    def record(self, choice: Choice, cost: float, gain: float) -> None:
        """Gains shrink as a search goes on, so a round is rated against those just before it."""
        for each in self._spent:
            self._spent[each] *= math.exp(-cost / (_HORIZON * self._budget))
        self._spent[choice] += cost
        rate = max(gain, 0.0) / cost if cost and math.isfinite(gain) else 0.0
        usual = sorted(self._rates)[(len(self._rates) - 1) // 2] if self._rates else rate
        pay = rate / (rate + usual) if rate else 0.0
        self._pay[choice] += (1 - _MEMORY) * (pay - self._pay[choice])
        self._rates.append(rate)
