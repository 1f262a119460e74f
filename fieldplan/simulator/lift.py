"""Lift tables: a well's BHP as a function of its tubing-head pressure and its rates."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Weights = tuple[float, float, float]  # on the surface rates of water, oil and gas


@dataclass(frozen=True)
class LiftTable:
    """A VFPPROD or VFPINJ table in the deck's units. It is multilinear, also beyond its ends."""

    number: int
    injects: bool  # VFPINJ, whose numbers are apart from those of VFPPROD
    day: float  # from which it replaces an earlier table of that number
    depth: float  # of its BHP
    flow: Weights  # what its rate counts: (1, 1, 0) is the liquid rate
    # The numerator and denominator of its two ratios: ((1, 0, 0), (1, 1, 0)) is the water cut.
    water_ratio: tuple[Weights, Weights]
    gas_ratio: tuple[Weights, Weights]
    # Rising values of the rate, the THP, the two ratios and the artificial lift. An injector's
    # table has a single zero for each of the last three.
    axes: tuple[NDArray[np.float64], ...]
    bhp: NDArray[np.float64]  # indexed in the order of `axes`


def lift_table_on(
    day: float, number: int, injects: bool, tables: Iterable[LiftTable]
) -> LiftTable | None:
    """Returns the table of that number which holds on `day`, or else its first later one."""
    found = [table for table in tables if (table.number, table.injects) == (number, injects)]
    held = [table for table in found if table.day <= day]
    return held[-1] if held else next(iter(found), None)
