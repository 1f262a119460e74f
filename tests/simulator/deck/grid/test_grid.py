"""What Flow's INIT cannot confirm: refusals, warnings, and what realizations share."""

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keywords
from tests.simulator.deck.decks import PARTS, array, deck_text, files_of
from tests.simulator.deck.grids import faulted_deck, grid_of

FAULTS = "FAULTS\n F1 2 2 1 3 1 3 X /\n F2 1 4 1 1 1 3 Y /\n/\n"
PILLARS = array("COORD", [[i, j, 0, i, j, 9] for j in range(4) for i in range(5)])


def read(warnings=None, **parts):
    return grid_of(files_of(deck_text(**parts)), warnings)


def test_realizations_share_their_corners_but_not_their_active_cells():
    edits = ["EQUALS\n ACTNUM 0 2 3 /\n/", "EQUALS\n ACTNUM 1 /\n PERMX 3 /\n/"]
    (fewer, before), (full, faces), (_, after) = (
        grid_of(files_of(faulted_deck(99, edits[n]))) for n in (0, 1, 0)
    )
    assert fewer.corners is full.corners
    assert len(fewer.depth) < len(full.depth) == 120
    assert np.array_equal(before.transmissibility, after.transmissibility)
    for seed in (97, 98):
        assert not np.array_equal(grid_of(files_of(faulted_deck(seed)))[0].corners, full.corners)
    afresh, expected = grid_of(files_of(faulted_deck(99, edits[1])))
    assert afresh.corners is not full.corners
    assert np.array_equal(faces.transmissibility, expected.transmissibility)


def test_a_pattern_names_several_faults():
    each = read(edits=f"{FAULTS}MULTFLT\n F1 0 /\n F2 0 /\n/")[1]
    assert len(each.cells) == len(read()[1].cells) - 9 - 12
    assert np.array_equal(read(edits=f"{FAULTS}MULTFLT\n 'F*' 0 /\n/")[1].cells, each.cells)


def test_edits_that_flow_ignores_are_applied_with_a_warning():
    warnings = []
    edits = """EQUALS\n PERMY 7 1 1 1 1 1 1 /\n/\nCOPYBOX\n PERMY 1 2 1 1 1 1 3 4 1 1 1 1 /\n/
        OPERATE\n PERMX 6* SLOG PORO 1 4 /\n/\nEDIT\nADD\n DEPTH 10 /\n/"""
    grid, _ = read(warnings, edits=edits)
    assert grid.permeability[:4].tolist() == [[100, 7, 10], [100, 100, 10]] * 2
    assert grid.depth[0] == 2012
    assert [warning.split()[1] for warning in warnings] == ["PERMY", "PERMX", "DEPTH"]


def test_corners_that_overlap_are_moved_down_with_a_warning_at_each_reading():
    for _ in range(2):
        warnings = []
        grid, _ = read(warnings, geometry=f"{PILLARS}ZCORN\n 48*0 48*2 48*1 48*3 48*3 48*4 /")
        assert grid.size[::12, 2].tolist() == [2, 1, 1]
        assert ["cell (1, 1, 2) is inside out or overlaps" in each for each in warnings] == [True]


def test_arrays_of_later_sections_are_edited_like_the_grids():
    text = deck_text(
        edits="EQUALS\n FLUXNUM 2 4* 2 3 /\n/",
        regions="EQUALREG\n SATNUM 3 2 /\n/",
        solution="EQUALS\n PRESSURE 200 /\n/\nADDREG\n PRESSURE 5 2 /\n/",
    )
    keywords = Keywords("CASE.DATA", tuple(parse(files_of(text), [])))
    arrays = CellArrays(keywords, (4, 3, 3), [])
    assert arrays.raw("SATNUM")[:, 0, 0].tolist() == [1, 3, 3]
    assert arrays.raw("PRESSURE")[:, 0, 0].tolist() == [200, 205, 205]


@pytest.mark.parametrize(
    ("part", "text", "cause"),
    [
        ("geometry", PILLARS, "no ZCORN"),
        ("geometry", f"{PILLARS}ZCORN\n 287*1 /", "287 values where 288"),
        ("geometry", f"{PILLARS}ZCORN\n 7*1 1* 280*2 /", "value 8 is left out"),
        ("geometry", f"{PILLARS}ZCORN\n 144*2 144*1 /", "layers must go downwards"),
        ("geometry", f"{PILLARS}ZCORN\n 144*1 144*2 /\nCOORDSYS\n 1 2 /", "only one reservoir"),
        ("edits", "FAULTS\n F 1 2 1 1 1 1 X /\n/", "one cell thick"),
        ("edits", "MULTX\n 36*-1 /", r"MULTX is -1 in cell \(1, 1, 1\)"),
        ("edits", "MINPV\n 1E9 /", "no cell"),
        ("edits", "COPYBOX\n PORO 1 2 1 1 1 1 1 1 1 2 1 1 /\n/", "differ in shape"),
        ("edits", "OPERATE\n PORO 6* SQRT NTG /\n/", "SQRT"),
        ("edits", "EDIT\nADD\n TRANX -1E6 /\n/", r"TRANX is -\d+ in cell"),
        ("edits", "EDIT\nCOPY\n PORV TRANX /\n/", "TRANX cannot be made from PORV"),
    ],
)
def test_a_mistake_in_the_grid_is_refused_with_its_place(part, text, cause):
    with pytest.raises(InputError, match=rf"CASE\.DATA.*{cause}"):
        read(**{part: text})


def between(faces, first, second):
    return faces.transmissibility[(faces.cells == (first, second)).all(axis=1)].tolist()


@pytest.mark.parametrize("more", ["", "MINPV\n 1 /\n", "EQUALS\n ACTNUM 0 4* 2 2 /\n/\n"])
@pytest.mark.parametrize("permeability", [0, 10])
def test_cells_that_touch_across_a_layer_of_no_thickness_keep_their_face(more, permeability):
    """Flow 2026.04 gives this value if the layer is tight, and otherwise drops the connection."""
    warnings = []
    edits = f"PINCH\n 3* ALL /\n{more}EQUALS\n PERMZ {permeability} 4* 2 2 /\n/"
    _, faces = read(warnings, geometry=PARTS["geometry"].replace("12*6", "12*0"), edits=edits)
    assert between(faces, 0, 12) == pytest.approx([24.362906])
    assert any("drops some" in warning for warning in warnings) == bool(permeability)


def test_a_tight_layer_that_minpv_removes_is_a_barrier_under_pinch_all():
    geometry = PARTS["geometry"].replace("12*6", "12*0.01")
    edits = "PINCH\n 0.1 2* {} /\nMINPV\n 10 /\nEQUALS\n PERMZ 0 4* 2 2 /\n/"
    assert between(read(geometry=geometry, edits=edits.format("TOPBOT"))[1], 0, 12)
    assert not between(read(geometry=geometry, edits=edits.format("ALL"))[1], 0, 12)


@pytest.mark.parametrize("name", ["OLDTRAN", "OLDTRANR"])
def test_block_centred_transmissibility_is_the_usual_one_in_a_level_grid(name):
    warnings = []
    (_, old), (_, new) = read(warnings, edits=name), read()
    assert np.array_equal(old.cells, new.cells)
    assert old.transmissibility == pytest.approx(new.transmissibility)
    assert [name in warning and "Flow" in warning for warning in warnings] == [True]


def test_block_centred_cells_join_their_neighbours_whatever_the_throw():
    geometry = "DXV\n 50 30 50 50 /\nDY\n 36*40 /\nDZ\n" + " 4 8 4 4\n" * 9 + "/\n"
    geometry += array("TOPS", [2000, 2030, 2030, 2030] * 3)
    edits = "EQUALS\n PERMX 50 2 2 /\n NTG 0.5 1 1 /\n/\n"
    darcy, dip = 0.00852702, 40**2 / (40**2 + 32**2)
    area = (30 * 40 * 4 * 0.5 + 50 * 40 * 8) / 80
    expected = {
        "OLDTRAN": [darcy * area * dip / (25 / 200 + 15 / 50)],
        "OLDTRANR": [darcy * dip / (25 / (200 * 80) + 15 / (50 * 320))],
        "OLDTRAN\nNEWTRAN": [],
    }
    for keywords, value in expected.items():
        faces = read(geometry=geometry, edits=edits + keywords)[1]
        assert between(faces, 0, 1) == pytest.approx(value, rel=1e-5)
