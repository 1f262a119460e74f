"""What a version of OPM Flow refuses is exported as plain keywords of the same meaning."""

import numpy as np
import pytest

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import DeckWriter
from fieldplan.simulator.engine import Simulator
from tests.simulator.deck.decks import files_of
from tests.support.box import CASES

SHORT = (CASES / "other/SHORT_GAS_TABLE.DATA").read_text()
COPIED = """PORO
 96*0.2 96*0.1 /
BOX
 1 8 1 6 1 3 /
COPYBOX
 PORO 1 2 1 3 4 4 3 4 2 4 1 1 /
/
NTG
 144*0.4 /
ENDBOX"""


def exported(text):
    return DeckWriter(files_of(text)).with_own_schedule()


def test_copybox_becomes_the_values_that_it_copies():
    text = SHORT.replace("PORO\n 192*0.2 /", COPIED)
    assert "COPYBOX" not in exported(text)
    own, found = (read_deck(files_of(t)).model.grid.pore_volume for t in (text, exported(text)))
    assert len(set(own)) == 3
    np.testing.assert_allclose(found, own)


def test_rock_by_saturation_region_becomes_rocknum():
    tables = SHORT[SHORT.index("SGOF") : SHORT.index("ROCK")]
    twice = "".join(f"{name}\n{rows}{rows}" for name, rows in (
        ("SGOF", tables[5 : tables.index("SWOF")]), ("SWOF", tables.partition("SWOF\n")[2])
    ))  # fmt: skip
    rock = "ROCKOPTS\n 2* SATNUM /\nROCK\n 200 5e-5 /\n 200 9e-5 /\nREGIONS\nSATNUM\n 92*1 100*2 /"
    text = SHORT.replace(tables, twice).replace("ROCK\n 200 5e-5 /", rock)
    text = exported(text.replace("TABDIMS\n /", "TABDIMS\n 2 /"))
    assert "ROCKOPTS\n 1* 1* ROCKNUM /" in text
    found = read_deck(files_of(text)).model.fluids.rock_compressibility
    assert list(found) == [5e-5] * 92 + [9e-5] * 100


@pytest.mark.parametrize("last", ["0.8 0.9 0 0", "0.8 0.9 0 0\n 1 1 0 0", "1 1 0 0"])
def test_the_gas_table_leaves_room_for_connate_water(last):
    text = exported(SHORT.replace("0.8 0.9 0 0", last))
    rows = read_deck(files_of(text)).model.fluids.saturation[0].gas
    assert 1 - rows[-1, 0] - 0.2 > 0
    own = read_deck(files_of(SHORT.replace("0.8 0.9 0 0", last))).model.fluids.saturation[0].gas
    assert rows[-1] == pytest.approx([0.8, np.interp(0.8, own[:, 0], own[:, 1]), 0, 0])
    assert rows[:-1, 2] == pytest.approx(np.interp(rows[:-1, 0], own[:, 0], own[:, 2]))


def test_flow_gets_the_tables_as_we_filled_and_extended_them(flow, against_flow, tmp_path):
    text = SHORT.replace(" 0.8 0.6 0 0\n 1.0 1 0 0", " 0.7 1* 0.05 0")
    path = tmp_path / "CASE.DATA"
    path.write_text(exported(text))
    assert not read_deck(files_of(exported(text))).warnings
    deck = read_deck(files_of(text))
    theirs, _ = against_flow.run_flow(path, "--solver-max-time-step-in-days=5")
    found = against_flow.errors(
        Simulator(deck.model).run(deck.schedule.with_max_step(5)).vectors, theirs
    )
    assert against_flow.agrees(found), against_flow.show(found)
