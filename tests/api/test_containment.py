"""An upload reads nothing but itself and runs no code, on either simulator."""

import itertools
import re

import pytest

from fieldplan.client import zip_files
from fieldplan.errors import InputError
from fieldplan.simulator.backends import flow
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.schedule import Schedule
from tests.simulator.deck.decks import deck_text, files_of
from tests.support.jobs import small_job

SCHEDULE = read_deck(files_of(deck_text())).schedule
RECORDS = {
    "INCLUDE": "'{folder}/OUTSIDE.INC' /",
    "PATHS": "'OUT' '{folder}' /\n/\nINCLUDE\n '$OUT/OUTSIDE.INC' /",
    "IMPORT": "'{folder}/OUTSIDE.INC' /",
    "GDFILE": "'{folder}/OUTSIDE.INC' /",
    "RESTART": "'{folder}/OUTSIDE' 1 /",
    "PYACTION": "A UNLIMITED /\n '{folder}/OUTSIDE.INC' /",
    "PYINPUT": "pass\nPYEND",
}
# What may come before a keyword, to hide it from one reader and not from another.
COVERS = ["", " \t", ",", "\x01", "\v", "\xac", "\ufeff", "-- a\r", "UNKNOWN\n 1 /\n", "TITLE\n"]
COVERS += ["TITLE\nTITLE\n", "RPTGRID\n", "RPTSOL\n A\n", "SKIP300\n", "UNKNOWN\n '\n", "EQUALS\n"]
ENDS = ["\n", " ", " -- a\n", "\r", ",\n", "/\n"]


def submit(api, text, simulator):
    model = api.post("/v1/models", content=zip_files({"CASE.DATA": text.encode()})).json()["id"]
    wells = {"initial": "deck", "producers": {"bhp": 150}, "injectors": {"bhp": 300}}
    job = small_job(model={"id": model}, wells=wells, stages=[], simulator=simulator)
    return api.post("/v1/jobs", json=job)


@pytest.mark.parametrize("simulator", ["fieldplan", "flow"])
def test_a_deck_that_runs_code_or_reads_outside_files_is_refused(api, tmp_path, simulator):
    (tmp_path / "OUTSIDE.INC").write_text("MULTX\n 36*2 /\n")  # valid, were it read
    assert submit(api, deck_text(), simulator).status_code == 201
    folders = [tmp_path, "../" * 20 + str(tmp_path), str(tmp_path).replace("/", "\\")]
    for (name, record), folder, case in itertools.product(
        RECORDS.items(), folders, (str.upper, str.lower)
    ):
        text = deck_text(edits=f"{case(name)}\n {record.format(folder=folder)}")
        assert submit(api, text, simulator).status_code == 422, text


@pytest.mark.parametrize("name", RECORDS)
def test_no_spelling_of_an_unsafe_keyword_reaches_flow(name, tmp_path, monkeypatch):
    handed = []

    def instead_of_flow(text, *_):
        handed.append(text)
        raise InputError("", "it would have run")

    monkeypatch.setattr(flow, "_run", instead_of_flow)
    spellings = [name, name.title(), name.replace("I", "\u0131"), name[:3] + "\ufeff" + name[3:]]
    spellings += [name + "S"] * (len(name) == 8)  # Flow reads eight letters
    for cover, word, end in [("", "NOECHO\n--", " "), *itertools.product(COVERS, spellings, ENDS)]:
        record = RECORDS[name].format(folder=tmp_path) if word in spellings else ""
        with pytest.raises(InputError):
            flow.Flow(files_of(deck_text(edits=cover + word + end + record))).run(SCHEDULE)
    assert handed
    for text in handed:
        firsts = re.findall(rb"(?m)^[^A-Za-z0-9'\n]*([A-Za-z0-9_-]{1,8})", text.encode())
        assert not {word.decode().upper() for word in firsts} & set(RECORDS), text


@pytest.mark.parametrize("name", [r"P' /\n/\nPYINPUT\n", r"P\rINCLUDE", "P'/", "P--"])
def test_a_well_s_name_adds_no_keyword_to_an_exported_deck(name):
    def keywords(schedule):
        return re.findall(r"(?m)^[A-Z]+", write_deck(files_of(deck_text()), schedule))

    renamed = Schedule.from_json(SCHEDULE.to_json().replace(b'"P"', f'"{name}"'.encode()))
    assert renamed != SCHEDULE
    assert keywords(renamed) == keywords(SCHEDULE)
    exported = read_deck(files_of(write_deck(files_of(deck_text()), renamed)))
    assert len(exported.schedule.wells()) == 2
