import random
import stat
import zipfile

import pytest

from fieldplan.client import zip_files

TREE = {"field/A.DATA": b"deck " * 20, "field/PERM.INC": b"1 2 3"}


def test_a_body_and_a_form_give_the_same_model(api):
    body = api.post("/v1/models", content=zip_files(TREE))
    form = api.post("/v1/models", files={"file": ("a.zip", zip_files(TREE))})
    assert body.status_code == form.status_code == 201
    assert body.json() == form.json()
    assert body.json()["decks"] == ["field/A.DATA"]


@pytest.mark.parametrize("path", ["../A.DATA", "a/../../A.DATA", "/A.DATA", "C:\\A", "..\\A.DATA"])
def test_a_path_that_leaves_the_zip_is_refused(api, path):
    response = api.post("/v1/models", content=zip_files({path: b"deck"}))
    assert response.status_code == 422
    assert "stay inside" in response.json()["cause"]


def test_a_link_to_nothing_is_refused(api):
    link = zipfile.ZipInfo("A.DATA")
    link.external_attr = stat.S_IFLNK << 16
    response = api.post("/v1/models", content=zip_files({link: b"B.DATA"}))
    assert (response.status_code, response.json()["place"]) == (422, "A.DATA")


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ({"A": bytes(2 << 20)}, "FIELDPLAN_MAX_UNPACKED_MB"),
        (dict.fromkeys("ABC", b""), "FIELDPLAN_MAX_FILES"),
        ({"A": b"1", "./A": b"2"}, "twice"),
        ({}, "no file"),
    ],
)
def test_an_unusable_zip_is_refused_with_the_cause(api_with, tree, cause):
    response = api_with(max_unpacked_mb=1, max_files=2).post("/v1/models", content=zip_files(tree))
    assert response.status_code == 422
    assert cause in response.json()["cause"]


def test_a_damaged_zip_is_never_a_server_error(api):
    rng = random.Random(1)
    for _ in range(150):
        damaged = bytearray(zip_files(TREE))
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        assert api.post("/v1/models", content=bytes(damaged)).status_code in (201, 422)
