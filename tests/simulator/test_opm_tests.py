"""A quick choice of the decks of OPM/opm-tests. `benchmarks/opm_tests.py` runs them all."""

import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Simulator
from tests.support import flow
from tests.support.opm_tests import decks_with_totals, on_given_steps, totals_of

DECKS = [
    "aquifer-num/3D_1AQU_3CELLS",
    "model1/MSW_MODEL_1",
    "model2/0A3_GRCTRL_LRAT_LRAT_BASE_MODEL2_MSW",
    "model2/3_A_MPI_MULTFLT_SCHED_MODEL2",
    "model2/7_HYSTERESIS_MODEL2",
    "model2/9_4C_WINJ_GINJ_VREP-W_REIN-G_MSW",
    "model6/0B_ROCKTAB_MODEL6",
    "spe1/SPE1CASE2_DRSDTR",
    "spe5_ehystr2_0/SPE5CASE_GAS_EHYSTR2_0",
    "vfpprod_spe1/SPE1CASE1_METRIC_VFP1",
    "wsegvalv/BASE_MSW_WSEGVALV",
]
# Flow's own oil moves by 1 to 6% with its steps in these.
STEP_DEPENDENT = ["editnnc/EDITNNC", "model3/3A_WSEGSICD_MODEL3", "wsegaicd/BASE_MSW_WSEGAICD"]


def deck_and_totals(shared, name):
    path = decks_with_totals(shared)[name]
    return read_deck(collect_files(path)), flow.read_csv(totals_of(path))


@pytest.mark.parametrize("name", DECKS)
def test_a_deck_gives_flows_totals(shared, name):
    deck, totals = deck_and_totals(shared, name)
    found = flow.errors(Simulator(deck.model).run(deck.schedule).vectors, totals)
    assert flow.agrees(found), flow.show(found)


@pytest.mark.parametrize("name", STEP_DEPENDENT)
def test_a_deck_gives_flows_totals_closely_on_flows_own_steps(shared, name):
    deck, totals = deck_and_totals(shared, name)
    found = flow.errors(on_given_steps(deck, totals["TIME"]).vectors, totals)
    assert max(found.values()) < 0.005, flow.show(found)
