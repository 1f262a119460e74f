import pytest

from fieldplan.cli.check import check_input
from fieldplan.errors import InputError
from fieldplan.runner.checking import checked_problem
from tests.support.box import JOB, OPEN, box_deck
from tests.support.jobs import write_job


def job_file(folder, wells=(), **changes):
    (folder / "BOX.DATA").write_text(box_deck(OPEN + "WEFAC\nP1 0.9 /\n/\n"))
    return write_job(folder, JOB | changes | {"wells": JOB["wells"] | dict(wells)})


def test_every_error_is_listed_at_once(tmp_path):
    listed = [{"name": f"N{i}", "type": "producer", "cell": [i, 2]} for i in (2, 30, 40)]
    path = job_file(
        tmp_path,
        {"initial": listed, "injectors": {"bhp": "9 kg"}, "layers": [1, 9]},
        economics={"oil_prise": 400, "discount_rate": 8},
        sede=1,
        life="20 yrs",
        stages=[{"method": "gsp"}, {"method": "gps", "vary": ["location"], "simulations": 0}],
    )
    with pytest.raises(InputError) as raised:
        checked_problem(path)
    assert {error.place for error in (raised.value, *raised.value.others)} == {
        *("sede", "life", "economics.oil_prise", "economics.discount_rate", "wells.injectors.bhp"),
        *("stages[1].method", "stages[2].simulations", "wells.layers"),
        *("wells.initial[2].cell", "wells.initial[3].cell"),
    }


def test_check_shows_the_job_as_it_was_understood(tmp_path, capsys):
    wells = {"by_name": {"P1": {"max_oil_rate": "1000 stb/day", "bhp": "150 barg"}}}
    check_input(job_file(tmp_path, wells, life="2040-01-01"))
    shown = capsys.readouterr().out
    for words in (
        "1: BOX",
        "10 years (3,652 days), from 2030-01-01 to 2040-01-01",
        "oil_price: 400 /m3 = 63.595 /stb",
        "layers 2-3; BHP 151.013 bar; oil at most 158.987 m3/day; uptime 90%",
        "the job's controls replace the deck's for P1",
        "CPU time",
    ):
        assert words in shown
