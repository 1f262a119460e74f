import csv
import io
import json
import re
import zipfile

import numpy as np
import pytest

from fieldplan.client import zip_files
from fieldplan.simulator.production import Production
from fieldplan.simulator.synthetic import channelized
from fieldplan.store.job_lease import JobLease
from fieldplan.store.submission import stored_problem, with_budget
from tests.support.jobs import small_job


@pytest.fixture(scope="module")
def deck():
    return next(iter(channelized((12, 12, 3), 1, 1).values()))


def upload(api, tree):
    return api.post("/v1/models", content=zip_files(tree)).json()["id"]


def refusal(api, job):
    response = api.post("/v1/jobs", json=job)
    assert response.status_code == 422
    assert api.get("/v1/jobs").json()["jobs"] == []
    return response.json()


def test_a_job_on_an_uploaded_model_is_queued_cancelled_and_resumed(api, deck):
    response = api.post("/v1/jobs", json=small_job(model={"id": upload(api, deck.contents)}))
    assert response.status_code == 201
    url = response.headers["Location"]
    assert api.get(url).json()["state"] == "queued"
    assert api.get(f"{url}/history").json() == {"history": [], "next_offset": None}
    assert api.get(f"{url}/result").status_code == api.get(f"{url}/export").status_code == 409
    assert api.post(f"{url}/cancel").json()["stop_reason"] == "cancelled"
    assert api.post(f"{url}/resume").json()["state"] == "queued"


def test_an_idempotency_key_makes_a_repeat_harmless(api):
    def submit(job):
        return api.post("/v1/jobs", json=job, headers={"Idempotency-Key": "once"})

    first, again, other = submit(small_job()), submit(small_job()), submit(small_job(seed=2))
    assert [first.status_code, again.status_code, other.status_code] == [201, 200, 409]
    assert first.json()["id"] == again.json()["id"]


def test_jobs_are_listed_in_pages_newest_first(api):
    for name in "abc":
        api.post("/v1/jobs", json=small_job(name=name))
    first = api.get("/v1/jobs?limit=2").json()
    second = api.get(f"/v1/jobs?limit=2&offset={first['next_offset']}").json()
    assert [job["name"] for job in first["jobs"] + second["jobs"]] == ["c", "b", "a"]
    assert second["next_offset"] is None


@pytest.mark.parametrize(
    ("changes", "place"),
    [({"sead": 1}, "sead"), ({"life": "9 psi"}, "life"), ({"model": {"id": "0" * 32}}, "model.id")],
)
def test_a_wrong_field_is_named(api, changes, place):
    assert refusal(api, small_job(**changes))["place"] == place


def test_a_broken_deck_is_refused_at_its_line(api, deck):
    tree = {**deck.contents, deck.main: b"RUNSPEC\nNONSENSE\n" + deck.contents[deck.main]}
    assert refusal(api, small_job(model={"id": upload(api, tree)}))["place"] == f"{deck.main}:2"


def test_a_job_cannot_name_a_file_on_the_server(api, deck, tmp_path):
    for name, content in deck.contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    model = {"deck": str(tmp_path / deck.main)}
    assert refusal(api, small_job(model=model))["place"] == "model.id"
    model["id"] = upload(api, deck.contents)
    assert refusal(api, small_job(model=model))["place"] == "model.deck"


@pytest.mark.parametrize("body", [b"{", b"[]", b""])
def test_a_body_that_is_no_json_object_is_refused(api, body):
    response = api.post("/v1/jobs", content=body, headers={"Content-Type": "application/json"})
    assert (response.status_code, response.json()["place"]) == (422, "body")


def test_an_unknown_job_is_not_found(api):
    assert api.get("/v1/jobs/none").status_code == api.get("/v1/jobs/%00").status_code == 404


def test_openapi_describes_the_job_with_no_dangling_reference(api):
    schema = api.get("/openapi.json").json()
    known = schema["components"]["schemas"]
    assert "stages" in known["Job"]["properties"]
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(schema))) <= set(known)


def test_a_job_is_deleted_once_it_has_ended_and_then_its_model(api, deck):
    model = upload(api, deck.contents)
    job = f"/v1/jobs/{api.post('/v1/jobs', json=small_job(model={'id': model})).json()['id']}"
    assert [row["id"] for row in api.get("/v1/models").json()["models"]] == [model]
    assert api.delete(job).status_code == api.delete(f"/v1/models/{model}").status_code == 409
    api.post(f"{job}/cancel")
    for code in (204, 404):
        assert api.delete(job).status_code == api.delete(f"/v1/models/{model}").status_code == code


def test_a_budget_can_only_rise_and_only_once_the_job_has_ended(api):
    job = f"/v1/jobs/{api.post('/v1/jobs', json=small_job()).json()['id']}"
    assert api.post(f"{job}/resume", json={"simulations": 100}).status_code == 409
    api.post(f"{job}/cancel")
    assert "72" in api.post(f"{job}/resume", json={"simulations": 71}).json()["cause"]
    for _ in range(2):
        assert api.post(f"{job}/resume", json={"simulations": 100}).json()["state"] == "queued"


def test_a_long_history_keeps_columns_that_its_first_rows_lack(api, drive):
    """As in a job that was resumed under a later version."""
    job_id = api.post("/v1/jobs", json=small_job(stages=[], life=90)).json()["id"]
    database, job = api.app.state.database, f"/v1/jobs/{job_id}"
    zero, days = np.zeros(1), np.array([90.0])
    run = drive(stored_problem(database, job_id), lambda _: Production.of_field(days, *[zero] * 6))
    old = {key: run.search.history[0][key] for key in ("stage", "method", "best_mean")}
    rows = [old | {"simulations": n} | ({"work": n / 2} if n else {}) for n in range(5000)]
    JobLease.take_next(database, 600).publish(run.search.progress(), run.result, rows)

    assert api.get(f"{job}/history?limit=10000").json()["history"] == rows
    with zipfile.ZipFile(io.BytesIO(api.get(f"{job}/export").content)) as archive:
        table = list(csv.DictReader(io.StringIO(archive.read("history.csv").decode())))
    assert (len(table), table[0]["work"], table[-1]["work"]) == (5000, "", "2499.5")
    assert len(api.get(f"{job}/figures/outcome").content) < 10_000


def test_a_larger_budget_for_an_automatic_search_is_a_stage_of_its_own():
    job = small_job(stages=None, vary=["location"], simulations=50)
    stages = with_budget(job, 80)["stages"]
    assert [(s["method"], s["simulations"]) for s in stages] == [("auto", 50), ("auto", 30)]


def test_metrics_count_jobs_and_requests(api):
    api.post("/v1/jobs", json=small_job())
    text = api.get("/metrics").text
    assert 'fieldplan_jobs{state="queued"} 1.0' in text
    assert 'fieldplan_request_seconds_count{code="201",route="submit_job"} 1.0' in text
