"""A job on an ensemble that is laid out as a field's is, against OPM Flow on hand-written decks."""

import numpy as np
import pytest

import fieldplan
from tests.simulator.deck.syntax.test_imports import packed
from tests.support.box import _ROCK, LIFT, YEAR
from tests.support.jobs import write_job

GAS_TABLES = "PVDG\n50 0.024 0.013\n400 0.003 0.03 /\nSGOF\n0 0 1 0\n0.8 0.9 0 0 /\n"
DECK = (
    _ROCK.replace("WATER\n", "WATER\nGAS\nFAULTDIM\n1 /\nVFPPDIMS\n3 2 2 1 1 1 /\n", 1)
    .replace("UNIFOUT\n", "UNIFOUT\nVFPIDIMS\n2 2 2 /\n")
    .replace("PERMX\n 192*100 /", "IMPORT\n'../include/ROCK.BIN' /")
    .replace("PROPS\n", f"FAULTS\nF 4 4 1 6 1 4 X /\n/\nPROPS\n{GAS_TABLES}")
    .replace("2200 0 /", "2200 0 1900 0 /")
) + (
    "\nSCHEDULE\nINCLUDE\n'../../common/LIFT.INC' /\nGRUPTREE\nNORTH FIELD /\nSOUTH FIELD /\n/\n"
    "WELSPECS\nP1 NORTH 6 5 2005 OIL /\nI1 SOUTH 1 1 2005 WATER /\n/\n"
    "COMPDAT\nP1 2* 2 3 OPEN 2* 0.2 /\nI1 2* 1 4 OPEN 2* 0.2 /\n/\n"
    "GCONPROD\nSOUTH LRAT 3* 40 RATE /\n/\n"
    "WCONPROD\nP1 OPEN BHP 5* 150 20 1 /\n/\nWCONINJE\nI1 WATER OPEN BHP 2* 230 /\n/\n"
    f"{YEAR}END\n"
)
# How each realization differs from the first. Each change moves the NPV by more than the tolerance.
CHANGES = [
    {},
    {"2200 0 1900": "2025 0 1900", "0.4 0.06 0.45": "0.4 0.1 0.25"},  # the contact, and a table
    {"X /\n/\n": "X /\n/\nMULTFLT\nF 0.01 /\n/\nEQUALS\nACTNUM 0 5 8 1 3 1 1 /\n/\n"},
    {"P1 NORTH 6 5": "P1 NORTH 5 5", "P1 2* 2 3": "P1 2* 4 4"},  # a completion
]
JOB = {
    "model": {"deck": "realization-*/model/CASE.DATA"},
    "start": "end",
    "life": 360,
    "economics": {"oil_price": 400, "water_production_cost": 20, "water_injection_cost": 10},
    "wells": {
        "existing": "job",
        "initial": [{"name": "NEW", "type": "producer", "cell": [8, 2]}],
        "producers": {"bhp": 150, "min_thp": 15, "lift_table": 1, "uptime": "80%"},
        "injectors": {"bhp": 300, "max_thp": 45, "lift_table": 2},
        "by_name": {"NEW": {"group": "SOUTH"}},
    },
    "stages": [],
}
THE_JOB_AS_KEYWORDS = (
    "WELSPECS\nNEW SOUTH 8 2 1* OIL /\n/\nCOMPDAT\nNEW 2* 1 4 OPEN 2* 0.2 /\n/\n"
    "WCONPROD\nP1 OPEN BHP 5* 150 15 1 /\nNEW OPEN BHP 5* 150 15 1 /\n/\n"
    f"WEFAC\nP1 0.8 /\nNEW 0.8 /\n/\nWCONINJE\nI1 WATER OPEN BHP 2* 300 45 2 /\n/\n{YEAR}END\n"
)


@pytest.fixture(scope="module")
def ensemble(tmp_path_factory):
    """All realizations link to the first one's binary file, and share the lift tables by a path."""
    root = tmp_path_factory.mktemp("ensemble")
    (root / "common").mkdir()
    (root / "common/LIFT.INC").write_text(LIFT)
    for number, changes in enumerate(CHANGES):
        text, own = DECK, root / f"realization-{number}"
        for old, new in changes.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        (own / "model").mkdir(parents=True)
        (own / "model/CASE.DATA").write_text(text)
        (own / "model/PLANNED.DATA").write_text(text.removesuffix("END\n") + THE_JOB_AS_KEYWORDS)
        (own / "include").mkdir()
        if number:
            (own / "include/ROCK.BIN").symlink_to("../../realization-0/include/ROCK.BIN")
        else:
            (own / "include/ROCK.BIN").write_bytes(packed({"PERMX": np.full(192, 100.0)}))
    return root


@pytest.fixture(scope="module")
def flows_npvs(flow, against_flow, ensemble):
    def npv(deck):
        options = "--solver-max-time-step-in-days=30", "--enable-well-operability-check=false"
        totals, _ = against_flow.run_flow(deck, *options)  # 2022.10 would shut the injector
        oil, water, injected = (
            totals[name][-1] - against_flow.value_at(totals, name, 360)
            for name in ("FOPT", "FWPT", "FWIT")
        )
        return 400 * oil - 20 * water - 10 * injected

    return [npv(deck) for deck in sorted(ensemble.glob("*/model/PLANNED.DATA"))]


@pytest.mark.parametrize("simulator", ["fieldplan", "flow"])
def test_each_realization_has_the_npv_of_its_own_deck(ensemble, flows_npvs, simulator):
    assert np.diff(sorted(flows_npvs)).min() > 0.03 * max(flows_npvs)
    result = fieldplan.run(write_job(ensemble, JOB | {"simulator": simulator}), workers=1)
    assert [row["initial"] for row in result.npv] == pytest.approx(flows_npvs, rel=0.01)
