from types import SimpleNamespace

import numpy as np

from fieldplan.worker.prepared import PreparedCache, array_bytes


def test_an_array_counts_once_however_it_is_held():
    array = np.zeros(100)
    assert array_bytes(SimpleNamespace(a=(array, array[:5]), b={"c": [np.zeros(10)]})) == 880


def test_the_least_recently_used_realization_makes_room():
    prepared = []
    cache = PreparedCache(lambda name: prepared.append(name) or np.zeros(100), max_bytes=1700)
    for name in "abacab":
        cache.get(name)
    assert prepared == list("abcb")


def test_memory_gained_in_use_counts_too():
    prepared = []
    cache = PreparedCache(lambda name: prepared.append(name) or [np.zeros(100)], max_bytes=1700)
    cache.get("a")
    cache.get("b").append(np.zeros(100))
    cache.measure_again("b", "upscaled")
    cache.get("b")
    cache.get("a")
    assert prepared == list("aba")
