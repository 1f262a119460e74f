"""A worker process's prepared realizations, bounded by memory."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

Key = TypeVar("Key")
Prepared = TypeVar("Prepared")


class PreparedCache(Generic[Key, Prepared]):
    def __init__(self, prepare: Callable[[Key], Prepared], max_bytes: int) -> None:
        self._prepare = prepare
        self._max_bytes = max_bytes
        self._kept: OrderedDict[Key, tuple[Prepared, int]] = OrderedDict()

    def get(self, key: Key) -> Prepared:
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key][0]
        prepared = self._prepare(key)
        size = array_bytes(prepared)
        while self._kept and size + sum(s for _, s in self._kept.values()) > self._max_bytes:
            self._kept.popitem(last=False)
        self._kept[key] = prepared, size
        return prepared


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
