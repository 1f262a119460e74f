import shutil
from contextlib import closing
from pathlib import Path

import pytest

import fieldplan
from fieldplan.cli.job_commands import resume
from fieldplan.cli.simulate import simulate_deck
from fieldplan.errors import InputError
from fieldplan.job.job import parse_job
from fieldplan.runner import output
from fieldplan.runner.output import RUN_FILES, prepare_folder, write_run
from fieldplan.settings import load_settings
from fieldplan.store import jobs
from fieldplan.store.database import Database
from tests.support.box import JOB, box_deck
from tests.support.jobs import small_job, write_job

RELEASED = Path(__file__).resolve().parents[1] / "released/format_1/run"
FIRST = {
    "result.json": b"1",
    "report.html": b"1",
    "surveys/A.csv": b"1",
    "trade-off/keep-99.sch": b"1",
}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("name", RUN_FILES)
def test_a_run_is_refused_before_it_starts_if_it_would_replace_a_users_file(tmp_path, name):
    (tmp_path / "BOX.DATA").write_text(box_deck())
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("name,i,j\nC1,2,2\n")
    job, before = write_job(tmp_path, JOB), contents(tmp_path)
    with pytest.raises(InputError, match=f"would replace .*{name}"):
        fieldplan.run(job, out=tmp_path, progress=lambda _: pytest.fail("the job started"))
    assert contents(tmp_path) == before


def test_a_folder_holds_one_run_and_whatever_else_the_user_put_there(tmp_path):
    write_run(FIRST, tmp_path)
    (tmp_path / "surveys/mine.csv").write_bytes(b"mine")
    write_run({"result.json": b"2"}, tmp_path)
    assert contents(tmp_path) == {"result.json": b"2", "surveys/mine.csv": b"mine"}
    assert not (tmp_path / "trade-off").exists()


def test_a_file_that_the_user_has_edited_is_theirs(tmp_path):
    write_run(FIRST, tmp_path)
    (tmp_path / "report.html").write_bytes(b"with my notes")
    with pytest.raises(InputError, match="changed since"):
        write_run(dict.fromkeys(FIRST, b"2"), tmp_path)
    assert contents(tmp_path) == FIRST | {"report.html": b"with my notes"}


def test_an_interrupted_write_can_be_done_again(tmp_path, monkeypatch):
    write_run(FIRST, tmp_path)
    replace, second = output._replace, dict.fromkeys(FIRST, b"2")

    def interrupted(path, content):
        if path.name == "keep-99.sch":
            raise KeyboardInterrupt
        replace(path, content)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(output, "_replace", interrupted)
        write_run(second, tmp_path)
    assert "result.json" not in contents(tmp_path)
    write_run(second, tmp_path)
    assert contents(tmp_path) == second


def test_a_folder_of_an_earlier_release_is_ours(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "run")
    prepare_folder(folder, RUN_FILES)
    write_run({"result.json": b"2"}, folder)
    assert contents(folder) == {"result.json": b"2"}


def test_a_job_may_not_replace_its_own_exported_deck(tmp_path):
    write_run({"result.json": b"1", "deck/PLAN.DATA": box_deck().encode()}, tmp_path)
    job = write_job(tmp_path, JOB | {"model": {"deck": "deck/PLAN.DATA"}})
    with pytest.raises(InputError, match="the job's own deck"):
        fieldplan.run(job, out=tmp_path)


def test_simulate_replaces_its_own_summary_and_not_another_simulators(tmp_path):
    (deck := tmp_path / "BOX.DATA").write_text(box_deck())
    for _ in range(2):
        simulate_deck(deck, tmp_path)
    (tmp_path / "BOX.UNSMRY").write_bytes(b"from Flow")
    with pytest.raises(InputError, match=r"BOX\.UNSMRY"):
        simulate_deck(deck, tmp_path)
    assert (tmp_path / "BOX.UNSMRY").read_bytes() == b"from Flow"


def test_a_resumed_job_is_refused_before_it_starts_if_it_would_replace_a_users_survey(tmp_path):
    well = {"name": "P", "type": "producer", "path": [[10, 10, 2001], [90, 10, 2001]]}
    job = parse_job(small_job(wells={"initial": [well], "producers": {"bhp": 3000}}, stages=[]))
    (tmp_path / "surveys").mkdir()
    (tmp_path / "surveys/P.csv").write_text("mine")
    with closing(Database.open(load_settings())) as database:
        job_id, _ = jobs.add(database, job.document(), None)
        with pytest.raises(InputError, match=r"would replace .*P\.csv"):
            resume(job_id, out=tmp_path)
        assert jobs.status(database, job_id)["started_at"] is None
