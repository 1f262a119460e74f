"""The manual's commands and examples run as they are written, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import fieldplan
from fieldplan.cli.commands import app
from fieldplan.client import Client
from tests.support.cluster import PROGRAM, wait_for
from tests.support.servers import free_port

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def command(*words):
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture(scope="module")
def _one_core():
    """Each worker process takes a second to start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fieldplan.runner.local.usable_cores", lambda: 1)
        yield


@pytest.fixture(scope="module")
def tutorial_folder(tmp_path_factory, _one_core):
    folder = tmp_path_factory.mktemp("tutorial")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("FIELDPLAN_HOME", str(folder / "home"))
        for line in "".join(blocks("tutorial.md", "sh")).splitlines():
            program, *words = shlex.split(line)
            if program == "python":
                subprocess.run([sys.executable, ROOT / words[0], *words[1:]], check=True)
            else:
                (folder / f"{words[0]}.txt").write_text(command(*words), encoding="utf-8")
    return folder


@pytest.fixture
def tutorial(tutorial_folder, _private_home, monkeypatch):
    monkeypatch.chdir(tutorial_folder)
    monkeypatch.setenv("FIELDPLAN_HOME", str(tutorial_folder / "home"))
    return fieldplan.load_result("runs/first")


@pytest.fixture(scope="module")
def server(tutorial_folder):
    home = shutil.copytree(tutorial_folder / "home", tutorial_folder / "server")
    port = str(free_port())
    url = f"http://127.0.0.1:{port}"

    def answers():
        try:
            return client.workers()
        except fieldplan.ServerUnavailable:
            return False

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIELDPLAN_HOME", str(home))
        process = subprocess.Popen([PROGRAM, "serve", "--port", port, "--workers", "1"])
    with process, Client(url) as client:
        try:
            wait_for(answers)
            yield url
        finally:
            process.terminate()


def test_the_tutorial_gains_and_then_scores_the_realizations_held_back(tutorial):
    assert tutorial.gain > 0
    assert tutorial.summary["simulations"] <= 40
    scores = Path("evaluate.txt").read_text(encoding="utf-8")
    assert re.findall(r"realization-(\d+)", scores) == ["11", "12"]
    printed = Path("run.txt").read_text(encoding="utf-8")
    [held_out] = re.findall(r"Gain on 2 held-out realizations: (\S+)% ± (\S+)%", printed)
    figures = tutorial.holdout_gain, tutorial.holdout_standard_error
    assert [float(each) / 100 for each in held_out] == pytest.approx(figures, abs=5e-4)
    assert Path("runs/first/report.html").exists()
    assert Path("jobs.txt").read_text().count("succeeded") == 2


def test_the_python_examples_give_the_tutorials_numbers(tutorial, server):
    names = {}
    exec("".join(blocks("python.md", "python")).replace("http://127.0.0.1:8000", server), names)
    assert names["result"].npv == names["remote"].npv == tutorial.npv
    assert names["unseen"].npv == names["remote"].holdout == tutorial.holdout
    assert names["progress"].max() == tutorial.mean
    assert names["controls"].shape[1] == len(names["wells"]) == 8
    assert f"{names['unseen'].mean:,.0f}" in Path("evaluate.txt").read_text(encoding="utf-8")
    # NPV is linear in the price, and the job's is 70.
    assert sum(names["means"].values()) / 2 == pytest.approx(tutorial.mean, rel=1e-12)


@pytest.mark.parametrize("remote", [False, True], ids=["here", "on a server"])
def test_the_plan_file_is_scored_and_its_job_can_be_managed(tutorial, server, tmp_path, remote):
    where = ["--server", server] if remote else []
    (tmp_path / "plan.yaml").write_text(blocks("commands.md", "yaml")[0])
    asked = ["--plan", str(tmp_path / "plan.yaml"), "--realization", "realization-2"]
    assert "on 0 of 1" in command("evaluate", "job.yaml", *asked, *where)

    job_id = json.loads(command("jobs", "list", "--json", "--limit", "1", *where))[0]["id"]
    assert job_id in command("jobs", *where)
    assert "I1" in command("jobs", *where, "show", job_id)
    assert "had already succeeded" in command("jobs", "cancel", job_id, *where)
    command("jobs", "fetch", job_id, "--out", str(tmp_path / "run"), *where)
    fetched = fieldplan.load_result(tmp_path / "run")
    assert [(well["name"], well["start_day"]) for well in fetched.wells] == [("P1", 0), ("I1", 365)]
    assert fetched.npv[0]["initial"] == tutorial.npv[1]["initial"]
    command("jobs", "delete", job_id, *where)
    assert job_id not in command("jobs", "list", *where)


def test_a_job_goes_on_with_a_larger_budget(tutorial):
    statuses = json.loads(command("jobs", "list", "--json"))
    (job_id,) = (status["id"] for status in statuses if status["name"] == "FIELD")
    copy = Path("home").resolve().with_name("copy of home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIELDPLAN_HOME", str(shutil.copytree("home", copy)))
        command("jobs", "resume", job_id, "--simulations", "60", "--out", "more", "--workers", "1")
    more = fieldplan.load_result("more")
    assert 40 < more.summary["simulations"] <= 60
    assert more.mean >= tutorial.mean


def test_an_evaluation_never_replaces_the_run_that_it_reads(tutorial):
    with pytest.raises(fieldplan.InputError, match="would replace"):
        command("evaluate", "job.yaml", "--plan", "runs/first", "--out", "runs/first")
    with pytest.raises(fieldplan.InputError, match="would replace"):
        fieldplan.evaluate("job.yaml", "runs/first/result.json", out="runs/first")


def test_every_public_name_is_in_the_manual():
    promised = (ROOT / "docs/python.md").read_text().partition("## What is public")[2]
    for name in fieldplan.__all__:
        assert getattr(fieldplan, name).__name__ == name
    for name in (*fieldplan.__all__, *(name for name in vars(Client) if name[0] != "_")):
        assert f"`{name}`" in promised


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
