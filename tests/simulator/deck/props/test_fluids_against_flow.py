import re
from pathlib import Path

import numpy as np
import pytest
import resfo

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.physics.in_place import volumes_in_place
from tests.simulator.deck import black_oil as deck
from tests.simulator.deck.black_oil import EQUIL, black_oil, varied
from tests.simulator.deck.decks import array, files_of, run_flow

SATURATIONS = varied(
    SWL=(0.1, 0.2), SWCR=(0.22, 0.35), SWU=(0.9, 1), SOWCR=(0.1, 0.3),
    SGCR=(0.02, 0.1), SGU=(0.74, 0.8), SOGCR=(0.08, 0.2),
)  # fmt: skip
HEIGHTS = varied(KRW=(0.5, 1), KRO=(0.5, 1), KRG=(0.5, 1), PCW=(0.3, 2), PCG=(0.2, 0.8))
SCALED = {"options": "ENDSCALE\n/", "scaling": SATURATIONS + HEIGHTS}
WET = {"phases": "WATER\nGAS\nDISGAS\nVAPOIL", "oil": deck.PVTO + deck.PVTG}
NO_WATER = {"phases": "GAS\nDISGAS", "wells": deck.GAS_FLOOD}
MIXED = {
    "solution": "PRESSURE\n 60*200 /\nSWAT\n 60*0.45 /\nSGAS\n 60*0.2 /\nRS\n 60*96 /",
    "steps": "TSTEP\n 25*0.02 20*0.1 25*0.3 30*1 /",
}
HALVES = np.tile([1, 1, 1, 2, 2, 2], 10)
TWO_REGIONS = {
    "regions": array("EQLNUM", HALVES),
    "solution": "EQUIL\n 2030 200 2052 0 2013 0 1 0 0 /\n 2030 220 2057 0 2000 0 1 0 0 /\n"
    f"{deck.RSVD} 2000 60\n 2100 55 /\n",
}


def thresholds(options, records):
    return TWO_REGIONS | {
        "options": f"EQLDIMS\n 2 /\nEQLOPTS\n {options} /",
        "solution": f"{TWO_REGIONS['solution']}THPRES\n{records}\n/",
    }


CASES = {
    "first family": {},
    "second family": {"swof": deck.SWFN + deck.SGFN + deck.SOF3},
    "second family without gas": {
        "phases": "WATER",
        "oil": deck.PVDO,
        "swof": deck.SWFN + deck.SOF2,
    },
    "SLGOF": {"swof": f"SWOF\n{deck.SWOF}SLGOF\n 0.2 0.8 0 0.3\n 0.6 0.2 0.1 0.1\n 1 0 0.9 0 /\n"},
    "all phases mobile": MIXED,
    "Stone 1": MIXED | {"scaling": "STONE1"},
    "Stone 2": MIXED | {"scaling": "STONE2"},
    "STONE": MIXED | {"scaling": "STONE"},
    "two-point scaling": SCALED,
    "three-point scaling": SCALED | {"scaling": SCALED["scaling"] + "SCALECRS\n YES /"},
    "scaled second family": SCALED | {"swof": deck.SWFN + deck.SGFN + deck.SOF3},
    "scaling by edits": SCALED
    | {"scaling": "EQUALS\n SWL 0.15 /\n SGU 0.85 /\n/\nCOPY\n SWL SWCR /\n/\nSTONE1"},
    "SWATINIT": {"scaling": varied(SWATINIT=(0.15, 0.7))},
    "SWATINIT in slices": {
        "scaling": varied(SWATINIT=(0.15, 0.7)),
        "solution": EQUIL.replace("1 0 0 /", "1 0 -3 /"),
    },
    "dead oil and gravities": {
        "phases": "WATER\nGAS",
        "oil": deck.PVDO + deck.PVDG,
        "water": "PVTW\n 200 1.02 4E-5 0.5 0 /\nGRAVITY\n 32 1.05 0.8 /\nROCK\n 150 5E-5 /",
    },
    "gas keywords without gas": {"phases": "WATER", "swof": "SWOF\n" + deck.SWOF},
    "wet gas without VAPOIL": {"oil": WET["oil"]},
    "datum at the gas contact": WET | {"solution": "EQUIL\n 2020 200 2052 0.1 2020 0.05 /"},
    "datum in gas": WET
    | {
        "solution": f"EQUIL\n 2005 200 2052 0 2030 0 1 1 0 /\n{deck.RSVD}"
        "RVVD\n 2000 5E-5\n 2030 1E-4 /"
    },
    "datum in water": WET
    | {
        "solution": "EQUIL\n 2070 200 2052 0 2030 0 1 1 -2 /\n"
        "PBVD\n 2030 190\n 2060 120 /\nPDVD\n 2000 120\n 2030 180 /"
    },
    "gas on water": WET
    | {
        "solution": "EQUIL\n 2040 200 2040 0 2040 0 0 0 0 /",
        "wells": deck.DEPLETION.replace("'BHP' 5*", "'GRAT' 2* 5E4 2*"),
    },
    "explicit state": WET
    | {
        "solution": varied(PRESSURE=(195, 205), SWAT=(0.2, 0.5), RS=(50, 90), RV=(0, 1e-4))
        + "SGAS\n 12*0.3 48*0 /"
    },
    "explicit state above saturation": {
        "solution": "PRESSURE\n 60*200 /\nSWAT\n 60*0.3 /\nSGAS\n 60*0 /\nRS\n 60*120 /"
    },
    "oil and gas": NO_WATER | {"swof": "SGOF\n" + deck.SGOF},
    "oil and gas by the second family": NO_WATER
    | {"swof": deck.SGFN + deck.SOF2.replace("0.8 0.9", "1 0.9")},
    "several regions": TWO_REGIONS
    | {
        "options": "EQLDIMS\n 2 /\nTABDIMS\n 2 2 /",
        "oil": deck.PVTO + deck.PVTO[5:].replace(" 1.", " 2.") + deck.PVDG + "/",
        "water": "PVTW\n 200 1.02 4E-5 0.5 0 /\n 200 1.0 5E-5 0.8 0 /\n"
        "DENSITY\n 850 1020 1 /\n 880 1050 0.9 /\nROCKOPTS\n/\nROCK\n 150 5E-5 /\n 200 2E-4 /",
        "swof": f"SWOF\n{deck.SWOF} 0.2 0 0.9 0\n 1 0.6 0 0 /\nSGOF\n{deck.SGOF}/\n",
        "regions": array("EQLNUM", HALVES) + array("PVTNUM", HALVES) + "SATNUM\n 24*1 36*2 /",
    },
    "rock by saturation region": {
        "options": "TABDIMS\n 2 2 /",
        "oil": deck.PVTO + "/\n" + deck.PVDG + "/",
        "water": "PVTW\n 200 1.02 4E-5 0.5 0 /\n/\nDENSITY\n 850 1020 1 /\n/\n"
        "ROCKOPTS\n 2* SATNUM /\nROCK\n 150 5E-5 /\n 100 8E-4 /",
        "swof": f"SWOF\n{deck.SWOF}/\nSGOF\n{deck.SGOF}/\n",
        "regions": "SATNUM\n 24*1 36*2 /",
    },
    "given threshold": thresholds("THPRES", " 1 2 25 /"),
    "default threshold": thresholds("THPRES", " 1 2 /"),
    "IRREVERS": thresholds("THPRES IRREVERS", " 1 2 3 /\n 2 1 25 /"),
    "IRREVERS in level layers": thresholds("THPRES IRREVERS", " 1 2 3 /\n 2 1 25 /")
    | {"geometry": "DX\n 60*80 /\nDY\n 60*60 /\nDZ\n 60*6 /\nTOPS\n 12*2015 /"},
    "Carter-Tracy aquifer": {
        "solution": f"{EQUIL}AQUCT\n 1 2060 1* 8 0.2 1E-4 400 20 90 /\n/\n"
        "AQUANCON\n 1 1 6 1 2 1 5 I+ /\n 1 4 5 1 2 5 5 K+ 1* 0.2 /\n/"
    },
    "Fetkovich aquifer": {
        "solution": f"{EQUIL}AQUFETP\n 1 2060 210 1E8 1E-4 20 /\n/\n"
        "AQUANCON\n 1 6 6 1 2 1 5 I+ 300 /\n 1 3 3 1 1 3 5 J- /\n/"
    },
    "aquifers in field units": {
        "units": "FIELD",
        "phases": "WATER",
        "oil": deck.PVDO,
        "water": "PVTW\n 200 1.02 4E-6 0.5 0 /\nGRAVITY\n 32 1.05 /\nROCK\n 150 5E-5 /",
        "swof": f"SWOF\n{deck.SWOF}AQUTAB\n 0.01 0.1\n 1 0.8\n 100 9 /\n",
        "wells": deck.DEPLETION,
        "solution": f"{EQUIL}AQUCT\n 1 2060 205 40 0.2 1E-4 400 20 90 1 2 /\n/\n"
        "AQUFETP\n 2 2060 1* 1E6 1E-4 0.5 /\n/\n"
        "AQUANCON\n 1 6 6 1 2 1 5 I+ /\n 2 1 5 1 2 5 5 K+ /\n/",
    },
    "aquifer on inner faces": {
        "solution": f"{EQUIL}AQUFETP\n 1 2060 210 1E8 1E-4 20 /\n/\n"
        "AQUANCON\n 1 2 6 1 2 4 5 I+ 2* YES /\n/"
    },
}
PUBLIC = [
    "spe1/SPE1CASE1", "spe3/SPE3CASE1", "spe9/SPE9", "punq/PUNQS3", "brugge/BRUGGE",
    "model2/0_BASE_MODEL2", "model2/6_ENDSCALE_MODEL2", "aquifer_ct/2D_OW_CTAQUIFER",
    "aquifer_fetkovich/2D_FETKOVICHAQUIFER",
]  # fmt: skip


def assert_same_state(state, theirs):
    assert state.pressure == pytest.approx(theirs["PRESSURE"], rel=2e-5)
    assert state.water == pytest.approx(theirs.get("SWAT", 0), abs=2e-3)
    assert state.gas == pytest.approx(theirs.get("SGAS", 0), abs=2e-3)
    # Beside the other phase, Flow prints Rs and Rv as they were given but takes them as saturated.
    oil, gas = state.water + state.gas < 0.999, state.gas > 0
    if "RS" in theirs:
        assert state.rs[oil & ~gas] == pytest.approx(theirs["RS"][oil & ~gas], rel=1e-4)
    if "RV" in theirs:
        assert state.rv[gas & ~oil] == pytest.approx(theirs["RV"][gas & ~oil], rel=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_a_small_decks_initial_state_and_totals_match_flows(flow, against_flow, tmp_path, case):
    text = black_oil(**CASES[case])
    theirs, ours = run_flow(flow, tmp_path, text), read_deck(files_of(text))
    assert_same_state(ours.model.initial, theirs)
    totals = Simulator(ours.model).run(ours.schedule).vectors
    found = against_flow.errors(totals, against_flow.read_summary(tmp_path))
    assert against_flow.agrees(found), against_flow.show(found)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_decks_initial_state_matches_flows(flow, shared, tmp_path, name):
    files = collect_files(shared / f"decks/{name}.DATA")
    for path, content in files.contents.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(content)
    text = re.split(r"(?m)^SUMMARY", files.contents[files.main].decode("latin-1"))[0]
    text = re.sub(r"(?m)^RUNSPEC.*$", "RUNSPEC\nUNIFOUT", text)
    text = re.sub(r"(?m)^GRID\s*$", "GRID\nINIT", text)
    text += "RPTRST\n BASIC=2 /\nSUMMARY\nFWIP\nFOIP\nFGIP\nSCHEDULE\nTSTEP\n 1E-4 /\n"
    theirs, model = (
        run_flow(flow, tmp_path, text),
        read_deck(collect_files(tmp_path / "CASE.DATA")).model,
    )
    if name == "model2/6_ENDSCALE_MODEL2":  # Flow 2022.10 keeps SWATINIT where 2026.04 does not
        with np.load(Path(__file__).with_name("endscale_model2_2026.npz")) as stored:
            theirs |= stored
    assert_same_state(model.initial, theirs)
    index, values = (
        {key.strip(): data for key, data in resfo.read(tmp_path / f"CASE.{suffix}")}
        for suffix in ("SMSPEC", "UNSMRY")
    )
    summary = dict(zip(np.char.strip(index["KEYWORDS"].astype(str)), values["PARAMS"], strict=True))
    in_place = [summary[vector] for vector in ("FWIP", "FOIP", "FGIP")]
    in_place = theirs.get("IN_PLACE", in_place)
    assert volumes_in_place(model) == pytest.approx(in_place, rel=5e-4)
