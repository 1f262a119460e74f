from itertools import combinations
from math import dist

import numpy as np
import pytest

from fieldplan.job.well_types import WellType
from fieldplan.problem.layout import Layout
from fieldplan.problem.plan import Plan, PlannedWell


def repaired(active, spacing, cells):
    wells = (PlannedWell(f"W{n}", WellType.PRODUCER, cell, (1.0,)) for n, cell in enumerate(cells))
    plan = Layout({WellType.PRODUCER: active}, spacing).repair(Plan(tuple(wells)))
    return plan and [well.cell for well in plan.wells]


@pytest.mark.parametrize("seed", range(30))
def test_a_repaired_layout_is_active_spaced_and_needs_no_more_repair(seed):
    random = np.random.default_rng(seed)
    active = random.random((20, 16)) < 0.7
    crowded = [tuple(cell) for cell in random.integers(1, 9, (10, 2)).tolist()]
    cells = repaired(active, 3, crowded)
    assert all(active[i - 1, j - 1] for i, j in cells)
    assert min(dist(a, b) for a, b in combinations(cells, 2)) >= 3
    assert repaired(active, 3, cells) == cells


def test_a_close_pair_parts_along_its_line_and_stops_at_the_edge():
    active = np.ones((9, 9), dtype=bool)
    assert repaired(active, 3, [(4, 5), (5, 5), (9, 9)]) == [(3, 5), (6, 5), (9, 9)]
    assert repaired(active, 3, [(1, 5), (2, 5)]) == [(1, 5), (4, 5)]


def test_a_layout_with_no_room_has_no_repair():
    assert repaired(np.ones((3, 3), dtype=bool), 3, [(1, 1), (2, 2)]) is None
