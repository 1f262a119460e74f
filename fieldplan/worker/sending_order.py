"""The order in which a batch's simulations go to the workers. It changes no result."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count


class SendingOrder:
    """Realization by realization, beginning with those that were sent last.

    A worker that cannot hold the whole ensemble would otherwise read one for every run.
    """

    def __init__(self) -> None:
        self._turns = count(1)
        self._last_turn: dict[str, int] = defaultdict(int)  # by realization

    def of(self, realizations: Mapping[str, str]) -> list[str]:
        """The keys of `realizations`, which gives each simulation's, in the order to send them."""
        keys: dict[str, list[str]] = defaultdict(list)
        for key in sorted(realizations, key=lambda key: -self._last_turn[realizations[key]]):
            keys[realizations[key]].append(key)
        self._last_turn.update(zip(keys, self._turns, strict=False))
        return [key for own in keys.values() for key in own]
