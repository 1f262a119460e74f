"""Economic limits of lumps, connections, injectors and groups, against OPM Flow 2026.04."""

import numpy as np
import pytest

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from tests.simulator.deck.black_oil import GAS_FLOOD, black_oil
from tests.simulator.deck.decks import files_of, keywords_of

WELLS = (
    GAS_FLOOD
    + "\n"
    + keywords_of(
        "WCONINJE I WATER OPEN RATE 250 1* 350; COMPDAT P 2* 5 5 OPEN 2* 0.2;"
        "WELSPECS Q H 1 2 1* OIL; COMPDAT Q 2* 3 5 OPEN 2* 0.2; WCONPROD Q OPEN ORAT 40 4* 150;"
        "GRUPTREE G TOP; GRUPTREE H TOP; GEFAC H 0.5; GEFAC TOP 0.8"
    )
)
WORKOVER = "WECON P 2* 0.15 2* CON"
# Flow's oil and water produced and water injected, in steps of a day. Where it lacks the keyword,
# they are from a deck with WELOPEN on the day on which Flow's own rates cross the limit.
FLOW = {
    "GECON H 30": (25289, 4381, 36000),  # not crossed, since H's own downtime does not count
    "GECON TOP 180": (13370, 1347, 15800),
    "GECON TOP 2* 0.2 2* WELL": (20683, 2558, 36000),
    WORKOVER: (24362, 2475, 36000),
    f"{WORKOVER}; COMPLUMP P 2* 4 5 9": (23872, 2144, 36000),
    f"{WORKOVER}; COMPLUMP P 2* 2 2 9; COMPLUMP P 2* 5 5 9": (19493, 1972, 36000),
    "CECON P 2* 5 5 0.4": (25021, 3117, 36000),
    "CECON P 2* 3 3 3* +CON 1* 45": (22595, 1928, 36000),
}


def run(keywords, steps="TSTEP\n 180*1 /"):
    deck = read_deck(files_of(black_oil(wells=WELLS + keywords_of(keywords), steps=steps)))
    return Simulator(deck.model).run(deck.schedule)


def rates(production, vector):
    return np.diff(production.vectors[vector], prepend=0) / np.diff(production.time, prepend=0)


@pytest.mark.parametrize("keywords", FLOW)
def test_a_limit_closes_what_it_does_in_flow(keywords):
    found, (oil, water, injected) = run(keywords), FLOW[keywords]
    assert (found.oil[-1], found.water_injected[-1]) == pytest.approx((oil, injected), rel=0.005)
    assert found.water[-1] == pytest.approx(water, rel=0.02)


def test_an_injector_closes_when_its_rate_falls_below_its_minimum():
    filling = "WCONINJE I WATER OPEN BHP 2* 260; WELTARG P ORAT 1; WELTARG Q ORAT 1"
    free = run(filling)
    flowing = rates(free, "FWIT") / 0.8
    least = flowing[np.searchsorted(free.time, 60)]
    assert flowing[0] > 1.2 * least > 1.4 * flowing[-1]
    limited = run(f"{filling}; WECONINJ I {least}")
    middles = free.time - np.diff(free.time, prepend=0) / 2
    day = np.interp(-least, -flowing, middles)
    until_then = np.interp(day, free.time, free.water_injected)
    assert limited.water_injected[-1] == pytest.approx(until_then, rel=0.03)
    assert rates(limited, "FWIT")[-1] == 0


def test_a_groups_worst_connections_close_until_its_water_cut_is_met():
    found = run("GECON TOP 2* 0.2 2* CON")
    oil, water = rates(found, "FOPT"), rates(found, "FWPT")
    assert 0.19 < (water / (oil + water)).max() < 0.21
    assert rates(found, "WOPT:P")[-1] > 0
    assert rates(found, "WOPT:Q") == pytest.approx(16, rel=1e-3)


@pytest.mark.parametrize(("test", "count"), [("20 G", 4), ("20 G 2", 2), ("20 EPC", 0)])
def test_a_group_that_is_retested_flows_until_its_next_check(test, count):
    closed, tested = run("GECON TOP 180"), run(f"GECON TOP 180; WTEST * {test}")
    days = (tested.water_injected[-1] - closed.water_injected[-1]) / 200
    assert days == pytest.approx(0.9 * count, abs=0.05)  # the resolution is 0.5% of the run


def test_a_connection_is_reopened_only_by_reason_c_and_once_it_meets_its_limit():
    def oil(test):
        steps = f"TSTEP\n 50*1 /\n{keywords_of('CECON P 2* 3 3 5* 5')}TSTEP\n 130 /"
        return run(f"CECON P 2* 3 3 5* 500; WTEST P {test}", steps).oil[-1]

    def by_welopen(day):
        shut, opened = (keywords_of(f"WELOPEN P {word} 3 1 3") for word in ("SHUT", "OPEN"))
        steps = f"TSTEP\n 0.9 /\n{shut}TSTEP\n {day - 0.9} /\n{opened}TSTEP\n {180.001 - day} /"
        return run("", steps).oil[-1]

    assert by_welopen(60.9) > 1.02 * by_welopen(180)
    assert oil("30 C") == pytest.approx(by_welopen(60.9), rel=0.002)
    assert oil("30 EPG") == pytest.approx(by_welopen(180), rel=0.002)
