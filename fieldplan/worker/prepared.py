"""A worker process's prepared realizations, bounded by memory."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np
from cachetools import LRUCache

Key = TypeVar("Key")
Prepared = TypeVar("Prepared")


class PreparedCache(Generic[Key, Prepared]):
    """Keeps the most recently used realizations that fit in `max_bytes`, and at least one."""

    def __init__(self, prepare: Callable[[Key], Prepared], max_bytes: int) -> None:
        self._prepare = prepare
        room = max(max_bytes, 1)
        self._kept: LRUCache[Key, Prepared] = LRUCache(
            room, getsizeof=lambda prepared: min(array_bytes(prepared), room)
        )
        self._measured: dict[Key, set[Hashable]] = {}

    def get(self, key: Key) -> Prepared:
        if key not in self._kept:
            self._kept[key] = self._prepare(key)
            self._measured = {k: uses for k, uses in self._measured.items() if k in self._kept}
            self._measured[key] = set()
        return self._kept[key]

    def measure_again(self, key: Key, use: Hashable) -> None:
        """Counts the memory that a realization has gained in use, and drops others to make room.

        Measuring costs as much as a short simulation, so it is done once for each kind of `use`.
        """
        if key in self._kept and use not in self._measured[key]:
            self._measured[key].add(use)
            self._kept[key] = self._kept.pop(key)


def array_bytes(root: object) -> int:
    """The memory in the arrays and texts that an object holds, however deep."""
    total, seen, pending = 0, set(), [root]
    while pending:
        item = pending.pop()
        if id(item) in seen or callable(item):
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            if isinstance(item.base, np.ndarray):
                pending.append(item.base)
            else:
                total += item.nbytes
        elif isinstance(item, str | bytes):
            total += len(item)
        elif isinstance(item, tuple | list):
            pending.extend(item)
        elif isinstance(item, dict):
            pending.extend(item.values())
        elif hasattr(item, "__dict__"):
            pending.extend(vars(item).values())
    return total
