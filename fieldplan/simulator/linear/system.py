"""The linear equations of one Newton iteration."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.simd import Packed, packed
from fieldplan.simulator.linear.amg import Hierarchy, Singles
from fieldplan.simulator.linear.ordering import Indices


class System(NamedTuple):
    """Newton's equations, in surface volume per day. Blocks are stored by columns."""

    low: Indices
    high: Indices
    diagonal: Packed
    lower: Packed  # row `high`, column `low`
    upper: Packed
    residual: Packed
    volume_weights: Packed  # sum a node's equations into one that is nearly free of saturations
    # A cell of the water leg has only the first equation and the first unknown. Its faces have
    # these numbers in place of blocks, [face, lower or upper].
    of_water: Singles


def vector_width(phases: int) -> int:
    """Returns the numbers that a PhaseVector takes up."""
    return 2 if phases == 2 else 4


def allocate_system(hierarchy: Hierarchy, phases: int) -> System:
    nodes, faces = int(hierarchy.first_node[1]), int(hierarchy.first_face[1])
    width = vector_width(phases)
    blocks = [packed(count, (phases, width), np.float32) for count in (nodes, faces, faces)]
    vectors = [packed(nodes, (width,), dtype) for dtype in (np.float64, np.float32)]
    ends = hierarchy.low[:faces], hierarchy.high[:faces]
    return System._make([*ends, *blocks, *vectors, np.zeros((faces, 2), np.float32)])
