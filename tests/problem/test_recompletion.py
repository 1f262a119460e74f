"""A multi-segment well keeps its segments, devices and limits in any place and realization."""

from dataclasses import replace

import pytest

from fieldplan.job.well_types import WellType
from fieldplan.problem.plan import Plan
from tests.support.box import SEGMENTED, WELLS, box_deck, box_problem, in_force

LIMITED = SEGMENTED + "COMPLUMP\nP1 2* 2 3 7 /\n/\nCECON\nP1 2* 3 3 0.8 /\n/\n"


def planned(problem, well, realization=0):
    """The planned well in the schedule, and the cells that have economic limits."""
    state = in_force(problem.schedule(Plan((well,)), realization), 0)
    limits = state.economic_limits.get(well.name)
    return state.wells[well.name], limits and limits.connections[0].cells


def test_segments_and_limits_move_with_the_well_and_follow_the_dip():
    deck = box_deck(LIMITED).replace("48*2000", "40*2000 8*2050")
    stage = {"method": "auto", "vary": ["location"], "simulations": 9}
    problem = box_problem(deck, stages=[stage])
    own = problem.deck.schedule.wells()["P1"]
    well, limited = planned(problem, replace(problem.initial.wells[0], cell=(2, 6)))
    assert well.segments == tuple(replace(s, depth=s.depth + 50) for s in own.segments)
    assert any(segment.valve for segment in well.segments)
    for new, old in zip(well.connections, own.connections, strict=True):
        assert new == replace(old, cell=(2, 6, old.cell[2]), depth=old.depth and old.depth + 50)
    assert limited == ((2, 6, 3),)
    assert any("segments and devices of P1 move with the well" in n for n in problem.replaced)


def test_a_new_layer_joins_the_segment_and_lump_of_the_nearest_connection():
    problem = box_problem(box_deck(LIMITED), wells={"layers": [1, 4]})
    well, limited = planned(problem, problem.initial.wells[0])
    own = problem.deck.schedule.wells()["P1"]
    assert [(c.segment, c.lump) for c in well.connections] == [(4, 7), (4, 7), (5, 7), (5, 7)]
    assert (well.segments, well.reference_depth) == (own.segments, own.reference_depth)
    assert limited == ((6, 5, 3), (6, 5, 4))
    assert any("joins the nearest one's segment" in note for note in problem.replaced)


def test_a_new_path_passes_through_the_same_valves_and_a_longer_pipe():
    problem = box_problem(box_deck(LIMITED))
    corners = problem.deck.model.grid.corners
    path = [corners[1, 2, i].mean(axis=(0, 1, 2)).tolist() for i in (2, 5)]
    listed = [{"name": "P1", "type": "producer", "path": path}]
    problem = box_problem(box_deck(LIMITED), wells={"initial": listed})
    well, limited = planned(problem, problem.initial.wells[0])
    own = problem.deck.schedule.wells()["P1"]
    assert [c.segment for c in well.connections] == [4, 4, 5, 5]
    assert [s.valve for s in well.segments] == [s.valve for s in own.segments]
    length = well.connections[-1].measured_depths[1] - well.connections[0].measured_depths[0]
    assert length == pytest.approx(path[1][0] - path[0][0])
    assert limited == ((5, 3, 2), (6, 3, 2))
    assert any("shared among the connections of a new path" in w for w in problem.warnings)


def test_a_copy_of_a_segmented_well_has_its_segments():
    problem = box_problem(box_deck(LIMITED))
    well, limited = planned(problem, problem.completions.new_well("W1", WellType.PRODUCER, (3, 3)))
    assert well.segments == problem.deck.schedule.wells()["P1"].segments
    assert limited == ((3, 3, 3),)


@pytest.mark.parametrize("job", [{}, {"start": 90, "life": 630, "wells": {"initial": None}}])
def test_each_realization_keeps_its_own_wellhead_cells_and_segments(job):
    other = SEGMENTED.replace("6 5", "7 5").replace("2e-5", "4e-5")
    decks = [box_deck(SEGMENTED), box_deck(other, wells=WELLS.replace("6 5", "7 5"))]
    problem = box_problem(*decks, **job)
    wells = [problem.schedule(problem.initial, number).wells()["P1"] for number in (0, 1)]
    assert wells == [box_problem(deck).deck.schedule.wells()["P1"] for deck in decks]
    assert wells[0].segments != wells[1].segments


def test_a_well_moves_only_where_it_fits_in_every_realization():
    wider = "COMPDAT\nP1 6 5 2 2 OPEN 2* 0.2 /\nP1 7 5 2 2 OPEN 2* 0.2 /\n/\n"
    problem = box_problem(box_deck(), box_deck(wider))
    well = problem.initial.wells[0]
    assert problem.layout.allows(well, (7, 2)) and not problem.layout.allows(well, (8, 2))


def test_a_well_that_only_some_realizations_have_is_a_warning():
    more = WELLS + "WELSPECS\nP2 G 3 5 1* OIL /\n/\n"
    [warning] = box_problem(box_deck(), box_deck(wells=more)).warnings
    assert "has a well P2 that BOX0" in warning


def test_a_well_that_the_history_declares_and_never_opens_may_be_listed():
    deck = box_deck(SEGMENTED, "WELOPEN\nP1 OPEN /\n/\n").replace("P1 OPEN BHP", "P1 SHUT BHP")
    wells = {"candidates": "deck", "initial": [{"name": "P1", "type": "producer"}]}
    problem = box_problem(deck, wells=wells, start=90, life=630)
    assert problem.schedule(problem.initial).wells() == problem.deck.schedule.wells()
