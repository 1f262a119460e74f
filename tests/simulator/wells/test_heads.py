"""The wellbore's heads: they are solved, and small changes to a plan do not flip them."""

import numpy as np
import pytest

from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.run import Run
from fieldplan.simulator.settings import Settings
from tests.simulator.edited_cases import edited_case

RIGHT_OIL = 125_722  # m3, from OPM Flow 2022.10


def gassy(**edits):
    return edited_case("decks/GASSY_WELLBORE", *edits.values())


def simulate(deck, max_step=None):
    return Simulator(deck.model).run(deck.schedule.with_max_step(max_step))


@pytest.mark.parametrize("steps", ["216*5", "36*30", "3*360"])
def test_a_gassy_producers_oil_does_not_depend_on_the_report_step(steps):
    assert simulate(gassy(steps=("108*10", steps))).oil[-1] == pytest.approx(RIGHT_OIL, rel=0.01)


@pytest.mark.parametrize("column", ["3 4", "4 3", "3 3"])
def test_moving_a_gassy_producer_by_one_cell_gains_little(column):
    deck = gassy(wellhead=("P G 4 4", f"P G {column}"), cells=("P 4 4", f"P {column}"))
    assert simulate(deck).oil[-1] == pytest.approx(simulate(deck, 1.0).oil[-1], rel=0.02)
    assert simulate(deck).oil[-1] == pytest.approx(RIGHT_OIL, rel=0.05)


@pytest.mark.parametrize(
    ("datum", "bhp", "cross_flow"),
    [("1*", 100, "NO"), (1500, 90, "YES"), (1500, 90, "NO"), (2400, 120, "YES")],
)
def test_long_steps_give_the_oil_of_short_ones_with_any_datum(datum, bhp, cross_flow):
    deck = gassy(
        well=("P G 4 4 1* OIL", f"P G 4 4 {datum} OIL 3* {cross_flow}"),
        limit=("4* 100", f"4* {bhp}"),
        steps=("108*10", "1080"),
    )
    assert simulate(deck).oil[-1] == pytest.approx(simulate(deck, 1.0).oil[-1], rel=0.02)


@pytest.mark.parametrize("status", ["OPEN", "STOP"])
@pytest.mark.parametrize("datum", ["1*", 1500, 2400])
def test_the_heads_are_the_same_from_a_light_and_from_a_heavy_wellbore(datum, status):
    deck = gassy(
        well=("P G 4 4 1* OIL", f"P G 4 4 {datum} OIL"),
        steps=("108*10 /", f"300 /\nWELOPEN\n * {status} /\n/\nTSTEP\n 10 /"),
    )
    run = Run(DiscreteModel(deck.model), deck.schedule, Settings(), lambda: None)
    run.finish()
    connections, found = run.wells.arrays.connections, []
    for gradient in (0.0, 0.1):  # bar/m
        connections["gradient"] = gradient
        run.newton.well_throughput(run.state)
        found.append(connections["head"].copy())
    assert found[0] == pytest.approx(found[1], abs=0.02)


def test_producers_start_when_injection_has_raised_the_pressure():
    found = simulate(edited_case("other/PRESSURE_BUILDS"))
    rates = np.diff(found.oil, prepend=0)
    assert rates[0] == 0
    assert (rates[np.argmax(rates > 0) :] > 0).all()
    assert found.oil[-1] == pytest.approx(448_325, rel=0.01)
