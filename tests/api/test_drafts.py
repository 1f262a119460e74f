import json

import pytest

from fieldplan.client import zip_files
from fieldplan.simulator.synthetic import channelized
from tests.support.jobs import small_job


def check(api, text):
    response = api.post("/v1/drafts/check", json={"text": text})
    assert response.status_code == 200
    return response.json()


def test_every_example_suits_its_model_and_a_check_queues_nothing(api):
    examples = api.get("/v1/examples").json()["examples"]
    assert examples
    for example in examples:
        found = check(api, json.dumps(example["document"]))
        assert (found["error"], found["document"]) == (None, example["document"])
    assert api.get("/v1/jobs").json()["jobs"] == []


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("", "job"),
        ("life: .nan", "job"),
        ("seed: 1\nseed: 2", "job:2"),
        ("a: &a [1]\nb: [*a, *a]", "job:2"),
        (json.dumps(small_job(life="soon")), "life"),
    ],
)
def test_a_faulty_draft_is_answered_with_its_place(api, text, place):
    assert check(api, text)["error"]["place"] == place


def check_model(api, files):
    model_id = api.post("/v1/models", content=zip_files(files)).json()["id"]
    return api.get(f"/v1/models/{model_id}/check").json()


def test_a_model_check_offers_a_job_that_is_accepted(api):
    [deck] = channelized((10, 10, 1), 1, 1).values()
    job = check_model(api, deck.contents)["job"]
    assert api.post("/v1/jobs", json=job).status_code == 201
    assert api.get("/v1/queue").json()["queued_jobs"] == 1


@pytest.mark.parametrize(
    ("files", "place"), [({"A.DATA": b"INCLUDE\n 'gone.inc' /\n"}, "A.DATA:"), ({"A": b""}, "zip")]
)
def test_a_model_check_names_the_place_of_a_mistake(api, files, place):
    found = check_model(api, files)
    assert found["error"]["place"].startswith(place) and found["job"] is None


def test_the_dashboard_allows_only_its_own_scripts_and_files(api):
    assert "script-src 'self';" in api.get("/").headers["content-security-policy"]
    assert api.get("/static/app.py").status_code == 404
    unchanged = {"If-None-Match": api.get("/static/main.js").headers["etag"]}
    assert api.get("/static/main.js", headers=unchanged).status_code == 304


@pytest.mark.parametrize("name", ["outcome", "plan", "map"])
def test_a_job_that_has_not_started_has_no_figures(api, name):
    job = f"/v1/jobs/{api.post('/v1/jobs', json=small_job()).json()['id']}"
    assert api.get(f"{job}/figures/{name}").json()["panels"] == []
    assert api.get(f"{job}/figures/map?layer=4").json()["place"] == "layer"


@pytest.mark.parametrize("own_include", [{}, {"field/EDIT.INC": b""}])
def test_a_model_check_finds_the_realizations_of_an_include(api, own_include):
    [deck] = channelized((10, 10, 1), 1, 1).values()
    files = {f"field/{path}": content for path, content in deck.contents.items()} | own_include
    main = f"field/{deck.main}"
    files[main] = files[main].replace(b"\nPROPS", b"\nINCLUDE\n 'EDIT.INC' /\nPROPS")
    files |= {f"rock/r{n}/EDIT.INC": f"-- {n}".encode() for n in range(3)}
    job = check_model(api, files)["job"]
    assert job["model"]["realizations"] == {"EDIT.INC": "../rock/*/EDIT.INC"}
    job_id = api.post("/v1/jobs", json=job).json()["id"]
    assert api.get(f"/v1/jobs/{job_id}/figures/map").json()["realizations"] == ["r0", "r1", "r2"]
