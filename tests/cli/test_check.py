import re

import pytest

from fieldplan.cli.check import check_input
from fieldplan.errors import InputError
from tests.simulator.deck.decks import deck_text
from tests.support.jobs import fieldplan, small_job, write_job


def test_check_describes_a_deck(tmp_path, capsys):
    (tmp_path / "A.DATA").write_text(deck_text())
    check_input(tmp_path / "A.DATA")
    out = capsys.readouterr().out
    for fact in ("4 x 3 x 3, with 36", "water, oil", "METRIC", "Oil in place", "water injector"):
        assert fact in out
    assert re.search(r"Pore volume +120,000 m3", out)
    assert re.search(r"(?s)used\n  DIMENS +A.DATA:2\n.*harmless\n  WELLDIMS +A.DATA:8\n", out)


def test_check_lists_all_that_is_unsupported_and_exits_with_2(tmp_path):
    steps = "WLIFTOPT\n P YES /\n/\nGRUPNET\n G 1 /\n/\nTSTEP\n 1 /"
    text = deck_text(units="POLYMER", steps=steps)
    (tmp_path / "A.DATA").write_text(text)
    done = fieldplan("check", tmp_path / "A.DATA")
    assert done.returncode == 2
    assert "--simulator flow" in done.stderr
    assert len(re.findall(r"A.DATA:\d+: .*(POLYMER|WLIFTOPT|GRUPNET)", done.stdout)) == 3
    assert "Oil in place" in done.stdout


def test_check_sets_a_job_against_its_model(tmp_path, capsys):
    check_input(write_job(tmp_path, small_job()))
    assert "The job suits its model" in capsys.readouterr().out
    wells = small_job()["wells"] | {"initial": [{"name": "P", "type": "producer", "cell": [99, 1]}]}
    with pytest.raises(InputError, match="outside"):
        check_input(write_job(tmp_path, small_job(wells=wells)))


def test_a_job_may_use_what_is_unsupported_only_on_flow(tmp_path, capsys):
    (tmp_path / "A.DATA").write_text(deck_text(regions="MISCNUM\n 36*1 /"))
    wells = {"initial": "deck", "producers": {"bhp": 150}, "injectors": {"bhp": 300}}
    job = small_job(model={"deck": "A.DATA"}, wells=wells)
    job["stages"] = job["stages"][1:2]
    with pytest.raises(InputError, match="simulator: flow"):
        check_input(write_job(tmp_path, job))
    check_input(write_job(tmp_path, job | {"simulator": "flow"}))
    assert "can run on OPM Flow" in capsys.readouterr().out
