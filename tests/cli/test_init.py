import pytest

from fieldplan.cli.init import write_starter
from fieldplan.cli.run import run_job
from fieldplan.errors import InputError
from fieldplan.job.job import load_job
from fieldplan.simulator.synthetic import oseberg
from tests.support.box import CONTROLS, LIFT, OPEN, box_deck
from tests.support.jobs import read_result


def gas_field(folder, edit=lambda text: text):
    (files,) = oseberg((6, 3, 3), 1, 1).values()
    for name, content in files.contents.items():
        text = content.decode()
        (folder / name).write_text(edit(text) if name == files.main else text)
    return folder / files.main


@pytest.mark.parametrize("deck", ["egg/EGG_MODEL_FLOW", "punq/PUNQS3", "spe9/SPE9"])
def test_a_first_job_runs_with_no_edit(shared, tmp_path, deck):
    job = tmp_path / "job.yaml"
    write_starter(shared / "decks" / f"{deck}.DATA", job, [])
    run_job(job, tmp_path, seed=None, workers=1, server=None, simulations=3)
    result = read_result(tmp_path)
    assert result["best"]["mean"] >= result["initial"]["mean"] > 0
    assert result["simulations"] <= 3
    assert result["failed_simulations"] == 0


def test_a_first_job_has_the_decks_rates_and_limits_and_is_never_replaced(tmp_path):
    deck, path = gas_field(tmp_path), tmp_path / "jobs" / "job.yaml"
    write_starter(deck, path, [])
    wells = load_job(path).wells
    assert wells.gas_injectors.rate.initial.written() == "100000.0 mscf/day"
    assert wells.producers.bhp.min.written() == "2000.0 psi"
    assert wells.producers.max_water_cut == 0.98
    with pytest.raises(InputError, match="is there already"):
        write_starter(deck, path, [])


def test_a_deck_with_no_wells_gets_a_job_that_places_them(tmp_path):
    deck = gas_field(tmp_path, lambda text: text[: text.index("\nSCHEDULE")] + "\nSCHEDULE\n")
    write_starter(deck, tmp_path / "job.yaml", [])
    assert "count" in load_job(tmp_path / "job.yaml").vary


def test_a_deck_that_the_simulator_refuses_gets_a_job_for_flow(tmp_path):
    deck = gas_field(
        tmp_path, lambda text: text.replace("\nSCHEDULE", "\nSCHEDULE\nGRUPNET\nFIELD 20 /\n/")
    )
    write_starter(deck, tmp_path / "job.yaml", [])
    assert load_job(tmp_path / "job.yaml").simulator == "flow"


def test_a_pattern_of_decks_gives_an_ensemble_drilled_at_the_decks_pace(tmp_path):
    controls = CONTROLS.replace("OPEN", "SHUT").replace("5* 180", "5* 1* 20 1")
    controls = controls.replace("SHUT BHP 5*", "SHUT THP 5*") + "TSTEP\n50 /\nWELOPEN\nP1 /\n/\n"
    for number in range(11):
        (tmp_path / f"r{number}").mkdir()
        deck = box_deck(LIFT + OPEN, "WELOPEN\nI1 /\n/\n", controls=controls)
        (tmp_path / f"r{number}/BOX.DATA").write_text(deck)
    write_starter(tmp_path / "r*/BOX.DATA", tmp_path / "job.yaml", [])
    job = load_job(tmp_path / "job.yaml")
    assert (job.model.deck, job.model.use, job.model.holdout) == ("r*/BOX.DATA", 10, None)
    assert (job.start, job.wells.drilling_time, job.life) == (50, 360, 720)
    assert job.wells.producers.bhp.min.amount < 2  # the deck's THP limit holds, and no guess
