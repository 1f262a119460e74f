"""How multi-segment wells are read."""

from math import pi

import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.segments import InflowDevice, PressureDrop, Valve
from tests.simulator.deck.decks import keywords_of, read

# A stem of segments 1, 3, 4 and 5, and a branch from segment 3 whose number is lower than that.
SEGMENTS = """WELSEGS
 P 1990 100 1* ABS HF- /
 2 2 2 3 130 2001 0.1 1e-4 0.005 /
 3 5 1 1 160 2020 0.2 1e-3 /
/
COMPSEGS
 P /
 4 3 1 1 120 130 /
 4 3 2 2 125 135 2* 2007 /
/
"""
INCREMENTAL = SEGMENTS.replace("ABS", "1*").replace("130 2001", "10 1").replace("160 2020", "20 10")


def producer(text=SEGMENTS, more="", **parts):
    return read(steps=f"{text}{keywords_of(more)}TSTEP\n 1 /", **parts).schedule.wells()["P"]


@pytest.mark.parametrize("text", [SEGMENTS, INCREMENTAL])
def test_ranges_and_branches_give_each_node_after_its_outlet(text):
    well = producer(text)
    assert [(s.number, s.branch, s.outlet, s.measured_depth, s.depth) for s in well.segments] == [
        (1, 1, 0, 100, 1990),
        (3, 1, 1, 120, 2000),
        (2, 2, 3, 130, 2001),
        (4, 1, 3, 140, 2010),
        (5, 1, 4, 160, 2020),
    ]
    assert [s.area for s in well.segments[1:3]] == pytest.approx([pi * 0.01, 0.005])
    assert (well.reference_depth, well.pressure_drop) == (1990, PressureDrop.FRICTION)


@pytest.mark.parametrize(
    ("items", "segment", "depth"),
    [
        ("120 130", 3, 2002.5),
        ("130 140", 4, 2007.5),
        ("120 130 4* 5", 5, 2002.5),
        ("100 104", 1, None),
    ],
)
def test_a_connection_goes_to_the_nearest_node_at_a_depth_between_nodes(items, segment, depth):
    first, second = producer(SEGMENTS.replace("120 130", items)).connections
    assert (first.segment, first.depth) == (segment, depth)
    assert (second.segment, second.measured_depths, second.depth) == (2, (125, 135), 2007)


def test_a_connection_that_is_given_again_stays_in_its_segment_at_its_cells_depth():
    first, _ = producer(more="COMPDAT P 2* 1 1").connections
    assert (first.segment, first.measured_depths, first.depth) == (3, (120, 130), None)


def test_valves_and_devices_take_their_defaults_from_the_segment_and_the_units():
    more = "WSEGVALV P 2 0.7 1e-4 1* 0.3; WSEGSICD P 3 4 0.002;"
    more += "WSEGAICD P 5 5 0.001 -2 1020 0.5 5* 2.1 0.9 SHUT 1.1 1.2 1.3"
    segments = {segment.number: segment for segment in producer(more=more).segments}
    assert segments[2].valve == Valve(0.7, 1e-4, 10, 0.3, 1e-4, 0.005)
    assert segments[3].device == segments[4].device == InflowDevice(0.002, 12, 0, 1000.25, 0.45)
    assert segments[5].device == InflowDevice(
        0.001, 2, 1, 1020, 0.5, 0.5, 0.05, 5, 2.1, 0.9, (1.2, 1.1, 1.3), open=False
    )
    device = producer(more=more, units="FIELD").segments[1].device
    assert (device.length, device.calibration_density) == pytest.approx((39.37, 62.44), rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "more", "cause"),
    [
        ("3 5 1 1", "3 5 1 2", "", "segment 2 form a loop"),
        ("3 5 1 1", "3 5 1 9", "", r"item 4 \(outlet\) is 9, but the well has no such segment"),
        ("130 2001", "110 2001", "", "segment 2 must end further along the well than its outlet"),
        ("HF-", "HF- DF", "", r"item 7 \(flow model\) is 'DF'"),
        ("4 3 2 2", "4 3 2 7", "", "is 7, but WELSEGS gave it no segment"),
        ("4 3 2 2", "4 3 3 2", "", r"no COMPDAT before this connects P to \(4, 3, 3\)"),
        ("120 130", "120 130 Z 2", "", r"item 8 \(last cell\)"),
        ("COMPSEGS\n P", "COMPSEGS\n I", "", "no WELSEGS before this gives I segments"),
        ("", "", "COMPDAT P 2* 3 3", r"no COMPSEGS gives a segment to .* \(4, 3, 3\)"),
        ("", "", "WSEGVALV P 8 1 1", "is 8, but the well has no such segment"),
        ("", "", "WSEGSICD P 5 5 1 6* 2", "segment 5 of P is scaled by .* but has none"),
        ("HF-", "'H--'", "WSEGVALV P 2 1 1", "needs friction"),
    ],
)
def test_a_faulty_segmented_well_is_an_error(old, new, more, cause):
    with pytest.raises(InputError, match=rf"CASE.DATA:\d+: .*{cause}"):
        producer(SEGMENTS.replace(old, new), more)
