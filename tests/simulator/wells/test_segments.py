"""The pressure lost in pipes, valves and inflow devices, against their published formulas."""

import math

import pytest

from tests.simulator.deck.decks import keywords_of
from tests.simulator.wells.runs import run
from tests.support.box import _ROCK, OPEN, box_deck

# Incompressible water, so that its local rate, density and viscosity are known.
ROCK = _ROCK.replace("200 1.02 4e-5 0.5 0", "200 1.02 0 0.5 0")
DENSITY, VISCOSITY, DAY, BAR = 1000.0, 0.5, 86400.0, 1e5
WELLS = keywords_of(
    "WELSPECS P1 G 6 5 1* OIL; WELSPECS I1 G 1 1 1* WATER; COMPDAT I1 2* 1 1 OPEN 2* 0.2"
)


def injector_bhp(losses, rate, device="", diameter=0.02):
    """The connection lies beyond 200 m of level pipe, and a segment of 0.1 m for a device."""
    pipe = f"2005 {diameter} 1e-4 /\n"
    segments = f"WELSEGS\nI1 2005 0 1* ABS '{losses}' /\n2 2 1 1 200 {pipe}3 3 2 2 200.1 {pipe}/\n"
    segments += "COMPSEGS\nI1 /\n1 1 1 2 196 204 4* 3 /\n/\n"
    controls = keywords_of(
        f"WCONPROD P1 OPEN BHP 5* 180; WCONINJE I1 WATER OPEN RATE {rate} 1* 900"
    )
    text = box_deck(OPEN + segments + keywords_of(device), "", WELLS, controls, ROCK)
    return run(text).vectors["WBHP:I1"][-1]


def speed(rate, area):
    return 1.02 * rate / DAY / area


@pytest.mark.parametrize(("rate", "diameter"), [(100, 0.02), (0.2, 0.004)])
def test_friction_is_haalands_if_turbulent_and_poiseuilles_if_laminar(rate, diameter):
    velocity = speed(rate, math.pi * diameter**2 / 4)
    reynolds = DENSITY * velocity * diameter / (VISCOSITY * 1e-3)
    darcy = (1.8 * math.log10(6.9 / reynolds + (1e-4 / diameter / 3.7) ** 1.11)) ** -2
    darcy = darcy if reynolds > 4000 else 64 / reynolds
    expected = darcy * 200.1 / diameter * DENSITY * velocity**2 / 2 / BAR
    found = injector_bhp("HF-", rate, "", diameter) - injector_bhp("H--", rate, "", diameter)
    assert found == pytest.approx(expected, rel=0.01)


def loss_in(device):
    return injector_bhp("HF-", 100, device) - injector_bhp("HF-", 100)


def test_a_valve_loses_the_velocity_head_in_its_constriction():
    expected = DENSITY * speed(100, 3e-5) ** 2 / (2 * 0.8**2) / BAR
    assert loss_in("WSEGVALV I1 3 0.8 3e-5") == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("length", "scaling", "share"), [(100, 0, 0.5), (0.7, 1, 0.7), (6, 2, 0.75)]
)
def test_a_spiral_device_follows_its_calibration_at_its_share_of_the_rate(length, scaling, share):
    fluid = (900 / DENSITY * VISCOSITY / 2) ** 0.25 * DENSITY / 900
    expected = fluid * 0.004 * (102 * share) ** 2
    found = loss_in(f"WSEGSICD I1 3 3 0.004 {length} 900 2 3* {scaling}")
    assert found == pytest.approx(expected, rel=0.005)


def test_an_autonomous_device_follows_its_powers_of_rate_and_viscosity():
    expected = DENSITY**2 / 900 * (2 / VISCOSITY) ** 0.6 * 2e-7 * (102 * 0.7) ** 2.4
    found = loss_in("WSEGAICD I1 3 3 2e-7 0.7 900 2 3* 1 1* 2.4 0.6")
    assert found == pytest.approx(expected, rel=0.005)
