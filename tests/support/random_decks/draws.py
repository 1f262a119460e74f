"""Seeded random choices."""

import math
import random

import numpy as np


class Draws:
    """The choices for one part of one deck. A change to one part leaves the others as they were.

    All come from `random.random`, whose sequence is the same in every version of Python.
    """

    def __init__(self, seed, part):
        self._next = random.Random(f"{seed} {part}").random

    def chance(self, probability):
        return self._next() < probability

    def between(self, low, high):
        return float(f"{low + (high - low) * self._next():.4g}")

    def log_between(self, low, high):
        return float(f"{low * math.exp(math.log(high / low) * self._next()):.4g}")

    def integer(self, first, last):
        return first + int(self._next() * (last - first + 1))

    def span(self, count):
        """The first and last of a range within 1 to `count`."""
        return tuple(sorted((self.integer(1, count), self.integer(1, count))))

    def one_of(self, *options):
        return options[self.integer(0, len(options) - 1)]

    def array(self, shape, low=0.0, high=1.0):
        values = np.array([self._next() for _ in range(math.prod(shape))]).reshape(shape)
        return low + (high - low) * values.round(4)
