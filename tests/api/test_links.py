"""Ensembles whose realizations link to shared files, on disk and in an upload."""

import io
import stat
import zipfile

import numpy as np
import pytest

from fieldplan.client import zip_files
from fieldplan.errors import InputError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from tests.simulator.deck.decks import deck_text
from tests.simulator.deck.syntax.test_imports import ROCK, packed
from tests.support.jobs import small_job

DECK = deck_text(rock="IMPORT\n '../include/ROCK.BIN' /").encode()
WELLS = {"initial": "deck", "producers": {"bhp": 150}, "injectors": {"bhp": 300}}


def link(path):
    entry = zipfile.ZipInfo(path)
    entry.external_attr = stat.S_IFLNK << 16
    return entry


def job_on(deck, **model):
    return small_job(model={"deck": deck, **model}, wells=WELLS, stages=[])


@pytest.fixture
def ensemble(tmp_path):
    """Three realizations: the second links to the first one's file, the third to its folder."""
    root = tmp_path / "study"
    for number in range(3):
        (root / f"r{number}/model").mkdir(parents=True)
        (root / f"r{number}/model/CASE.DATA").write_bytes(DECK + b"-- %d" % number)
    for name in ("r0", "r1"):
        (root / name / "include").mkdir()
    (root / "r0/include/ROCK.BIN").write_bytes(packed(ROCK))
    (root / "r1/include/ROCK.BIN").symlink_to(root / "r0/include/ROCK.BIN")
    (root / "r2/include").symlink_to("../r0/include")
    return root


def test_linked_files_on_disk_are_held_once(ensemble):
    found = resolve(*gather(parse_job(job_on("r*/model/CASE.DATA")), ensemble))
    rocks = [each.files.contents[f"{each.name}/include/ROCK.BIN"] for each in found]
    assert len(rocks) == 3
    assert all(rock is rocks[0] for rock in rocks)


def test_a_linked_deck_folder_finds_the_files_beside_its_target(ensemble, tmp_path):
    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs/model").symlink_to(ensemble / "r0/model")
    _, tree = gather(parse_job(job_on("model/CASE.DATA")), tmp_path / "jobs")
    assert tree["include/ROCK.BIN"] == packed(ROCK)


def test_one_path_may_not_stand_for_two_files(ensemble, tmp_path):
    (tmp_path / "jobs").mkdir()
    (ensemble / "r1/include/ROCK.BIN").unlink()
    (ensemble / "r1/include/ROCK.BIN").write_bytes(packed(ROCK | {"NTG": np.ones(36)}))
    for name in ("r0", "r1"):
        (tmp_path / "jobs" / name).symlink_to(ensemble / name / "model")
    with pytest.raises(InputError, match="stands for different files"):
        gather(parse_job(job_on("r*/CASE.DATA")), tmp_path / "jobs")


def test_a_broken_link_is_named(ensemble):
    (ensemble / "r0/include/ROCK.BIN").unlink()
    with pytest.raises(InputError, match=r"ROCK\.BIN is a link to .*, which does not exist"):
        gather(parse_job(job_on("r1/model/CASE.DATA")), ensemble)


@pytest.mark.parametrize("simulator", ["fieldplan", "flow"])
def test_an_upload_with_links_is_the_model_with_copies(api, simulator):
    files = {f"r{n}/model/CASE.DATA": DECK for n in range(4)}
    files["r0/include/ROCK.BIN"] = packed(ROCK)
    copies = {f"r{n}/include/ROCK.BIN": packed(ROCK) for n in range(4)}
    links = {
        link("r1/include/ROCK.BIN"): b"../../r0/include/ROCK.BIN",
        link("r2/include"): b"../r1/include/",
        link("r3/include/ROCK.BIN"): b"../../r2/include/../include/ROCK.BIN",
    }
    model = api.post("/v1/models", content=zip_files(files | links)).json()
    assert model == api.post("/v1/models", content=zip_files(files | copies)).json()
    check = api.get(f"/v1/models/{model['id']}/check").json()
    assert check["job"]["model"]["deck"] == "r*/model/CASE.DATA"
    job = job_on("r*/model/CASE.DATA", id=model["id"]) | {"simulator": simulator}
    assert api.post("/v1/jobs", json=job).status_code == 201


def test_the_client_sends_a_shared_file_once(api):
    grid = np.random.default_rng(1).bytes(100_000)
    tree = {"grid": grid, "a/b/grid": grid, "a/grid": grid, "c/grid": grid[1:]}
    sent = zip_files(tree, link_repeats=True)
    assert len(sent) < 210_000
    assert zipfile.ZipFile(io.BytesIO(sent)).read("a/b/grid") == b"../../grid"
    linked, plain = (api.post("/v1/models", content=body) for body in (sent, zip_files(tree)))
    assert linked.json() == plain.json()


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ({"a/L": "../../x"}, "outside the zip"),
        ({"a/L": "{outside}"}, "outside the zip"),
        ({"a/L": "C:\\x"}, "outside the zip"),
        ({"a/L": "../top/..", "top": "."}, "outside the zip"),
        ({"a/L": "missing"}, "not in the zip"),
        ({"a/L": ""}, "empty"),
        ({"a/L": "M", "a/M": "L"}, "circle"),
        ({"a/L": "."}, "circle"),
        ({"a": "b"}, "both as a link and as a folder"),
        ({f"{n}/{m}": f"../{n + 1}" for n in range(9) for m in "xy"} | {"9": "a"}, "MAX_FILES"),
    ],
)
def test_a_link_must_lead_to_a_file_of_the_upload(api_with, tmp_path, links, cause):
    (tmp_path / "outside").write_text("there")
    entries = {link(path): to.format(outside=tmp_path / "outside") for path, to in links.items()}
    body = zip_files({"a/CASE.DATA": DECK} | entries)
    response = api_with(max_files=200).post("/v1/models", content=body)
    assert response.status_code == 422
    assert cause in response.json()["cause"]
