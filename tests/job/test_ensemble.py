import pytest

from fieldplan.errors import InputError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job


def save(tree, folder):
    for name, content in tree.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def test_realizations_come_in_natural_order_with_their_own_include(document, tree):
    found = resolve(parse_job(document({"model.use": 11})), tree)
    assert [realization.name for realization in found] == [f"r{n}" for n in range(1, 12)]
    assert found[9].files.contents["PERM.INC"] == tree["rock/r10/PERM.INC"]


def test_gathering_takes_only_the_files_in_use(document, tree, tmp_path):
    save(tree, tmp_path / "study [1]" / "decks")
    job = parse_job(document({"model.deck": "../decks/FIELD.DATA", "model.use": ["r7", "r2"]}))
    job, gathered = gather(job, tmp_path / "study [1]" / "jobs")
    assert set(gathered) == {"FIELD.DATA", "rock/r2/PERM.INC", "rock/r7/PERM.INC"}
    assert [realization.name for realization in resolve(job, gathered)] == ["r7", "r2"]


@pytest.mark.parametrize("use", [1, 2])
def test_a_glob_of_decks_may_share_an_include_above_them(document, tree, tmp_path, use):
    deck = tree["FIELD.DATA"].replace(b"'PERM.INC'", b"'../perm.inc'")
    save({"a2/F.DATA": deck, "a10/F.DATA": deck, "PERM.INC": tree["rock/r1/PERM.INC"]}, tmp_path)
    job = parse_job(document({"model": {"deck": "a*/F.DATA", "use": use}}))
    assert [found.name for found in resolve(*gather(job, tmp_path))] == ["a2", "a10"][:use]


def test_a_missing_include_is_placed_in_the_deck_on_disk(document, tree, tmp_path):
    save(tree, tmp_path)
    with pytest.raises(InputError, match=r"PERM\.INC") as refusal:
        gather(parse_job(document({"model.realizations": None, "model.use": None})), tmp_path)
    assert refusal.value.place.startswith(f"{tmp_path}/FIELD.DATA:")


def test_an_uploaded_model_with_one_deck_need_not_name_it(document, tree):
    job = parse_job(document({"model.id": "abc", "model.deck": None}))
    assert resolve(job, tree)[0].files.main == "FIELD.DATA"


def test_a_generated_model_needs_no_files(document, tmp_path):
    generate = {"kind": "channelized", "cells": [10, 10, 3], "realizations": 3}
    job, tree = gather(parse_job(document({"model": {"generate": generate, "use": 2}})), tmp_path)
    assert tree == {}
    assert len({realization.files.digest for realization in resolve(job, tree)}) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.deck": "OTHER.DATA"}, "model.deck: no file matches"),
        ({"model.deck": "../../etc/*"}, "model.deck: no file matches"),
        ({"model.use": 13}, "model.use: asks for 13 realizations of 12"),
        ({"model.use": ["r1", "R2"]}, "did you mean 'r2'"),
        ({"model.realizations": {"PERM.INC": "x*"}}, "model.realizations.PERM.INC: no file"),
        ({"model.realizations": {"PORO.INC": "rock/*/*", "PERM.INC": "rock/r1*/*"}}, "matches 12"),
    ],
)
def test_a_model_that_cannot_be_found_is_refused(document, tree, changes, message):
    with pytest.raises(InputError, match=message):
        resolve(parse_job(document(changes)), tree)
