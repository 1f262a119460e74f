"""Reading a large ensemble. The limits on size are lowered, so that a small one counts as large."""

from contextlib import closing

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.job.well_types import WellType
from fieldplan.problem.problem import Problem
from fieldplan.problem.realizations import outline, reading
from fieldplan.problem.realizations.reading import Reading
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.store import jobs, models, retention, tables
from fieldplan.store.database import Database
from fieldplan.store.job_lease import JobLease
from fieldplan.store.submission import build_problem, check_submission
from fieldplan.worker import batch
from fieldplan.worker.driver import Driver
from tests.simulator.deck.decks import deck_text, files_of
from tests.support.box import box_deck, box_problem
from tests.worker.test_driver import Inline

SIX = {"model.use": 6, "start": 50}
BAD_ARRAY = b"PERMX\n239*100 /\n"
BAD_FACE = b"PERMX\n240*100 /\nNNC\n 2 1 1 9 1 1 X /\n/\n"  # no well depends on it


@pytest.fixture(autouse=True)
def _two_are_read_in_full(tree, monkeypatch):
    size = len(tree["FIELD.DATA"]) + len(tree["rock/r1/PERM.INC"])
    monkeypatch.setattr(reading, "FULLY_READ_BYTES", 2 * size)


@pytest.fixture
def database():
    with closing(Database.open(ServiceSettings())) as database:
        yield database


@pytest.fixture
def stored_job(database, document, tree):
    return lambda: parse_job(document(SIX | {"model.id": models.add_model(database, tree)}))


def test_a_quick_reading_in_parallel_gives_the_problem_of_a_full_one(document, tree, monkeypatch):
    tree["rock/r5/PERM.INC"] += b"EQUALS\nACTNUM 0 10 10 3 3 1 1 /\n/\n"  # the top of P2
    tree["rock/r6/PERM.INC"] += b"ADD\nTOPS 3 /\n/\n"
    job, steps = parse_job(document(SIX)), []
    full = Problem(job, resolve(job, tree), Reading(in_full=True))
    monkeypatch.setattr(reading, "PARALLEL_BYTES", 0)
    quick = Problem(job, resolve(job, tree), Reading(on_progress=lambda *now: steps.append(now)))
    assert steps == [(n, 6) for n in range(1, 7)]
    assert quick.field.variant_of == full.field.variant_of == [0, 0, 0, 0, 0, 1]
    assert np.array_equal(quick.field.always_active, full.field.always_active)
    assert not quick.field.always_active[0, 2, 9] and quick.field.ever_active[0, 2, 9]
    for n in range(6):
        assert quick.schedule(quick.initial, n) == full.schedule(full.initial, n)
    maps = [each.oil_map.potential(WellType.PRODUCER).tobytes() for each in (quick, full)]
    assert maps[0] == maps[1]


def test_the_first_bad_realization_gives_the_error_of_a_full_reading(document, tree, monkeypatch):
    tree["rock/r4/PERM.INC"], tree["rock/r5/PERM.INC"] = BAD_ARRAY, b"NONSENSE 1"
    job, errors = parse_job(document(SIX)), set()
    for in_full, parallel_bytes in ((True, 1e9), (False, 0)):
        monkeypatch.setattr(reading, "PARALLEL_BYTES", parallel_bytes)
        with pytest.raises(InputError, match=r"PERM.INC:2: .*\(in r4\)") as error:
            Problem(job, resolve(job, tree), Reading(in_full=in_full))
        errors.add(str(error.value))
    assert len(errors) == 1


def test_a_reading_process_names_both_realizations_if_their_grids_differ(monkeypatch):
    monkeypatch.setattr(reading, "PARALLEL_BYTES", 0)
    with pytest.raises(InputError, match="BOX1 and BOX0 differ in their grid's size"):
        box_problem(box_deck(), box_deck().replace(" 8 6 4 /", " 6 8 4 /"))


def test_realizations_are_read_once_until_their_model_is_deleted(database, stored_job, monkeypatch):
    job = stored_job()
    first = build_problem(database, job)
    monkeypatch.delattr(reading, "read_outline")
    again = build_problem(database, job)
    assert again.schedule(again.initial, 5) == first.schedule(first.initial, 5)
    assert retention.delete_model(database, job.model.id)
    assert not database.rows(tables.outlines.select())


def test_a_submission_leaves_the_later_realizations_to_the_coordinator(
    database, stored_job, tree, monkeypatch
):
    tree["rock/r4/PERM.INC"], settings, seen = BAD_ARRAY, ServiceSettings(), []
    job, publish = stored_job(), JobLease.publish_reading
    assert check_submission(database, job, settings) is None
    job_id, _ = jobs.add(database, job.document(), job.model.id)

    def watched(lease, progress):
        publish(lease, progress)
        seen.append(jobs.status(database, job_id)["reading"])

    monkeypatch.setattr(JobLease, "publish_reading", watched)
    monkeypatch.setattr(reading, "PARALLEL_BYTES", 0)
    Driver(settings, JobLease.take_next(database, 600), executor=None).run()
    status = jobs.status(database, job_id)
    assert seen == [{"read": n, "realizations": 6} for n in (1, 2, 3)]
    assert (status["stop_reason"], status["reading"]) == ("bad_input", None)
    assert status["error"]["cause"].endswith("(in r4)")


def test_a_mistake_that_no_well_depends_on_stops_the_job_at_its_first_simulation(
    database, stored_job, tree, monkeypatch
):
    monkeypatch.setattr(batch, "_LARGEST_GROUP", 1)  # else what is sent depends on the clock
    tree["rock/r3/PERM.INC"], settings = BAD_FACE, ServiceSettings()
    job = stored_job()
    with pytest.raises(InputError, match=r"\(in r3\)") as checked:
        Problem(job, resolve(job, tree), Reading(in_full=True))
    job_id, _ = jobs.add(database, job.document(), job.model.id)
    with closing(Inline(settings)) as executor:
        Driver(settings, JobLease.take_next(database, 600), executor).run()
    error = {"place": checked.value.place, "cause": checked.value.cause}
    assert jobs.status(database, job_id)["error"] == error
    assert len(" ".join(executor.sent).split()) < 6


def test_a_quick_reading_skips_only_what_changes_faces():
    edits = (
        "NNC\n 1 1 1 3 1 1 2 /\n\n 1 1 2\n 3 1 2 2 /\n/\nEQUALS\n ACTNUM 0 4 4 3 3 1 1 /\n/\n"
        "EDIT\nMULTIPLY\n TRANX 2 /\n/\nMULTIPLY\n 'TRANY' 2 /\n PORV 0 2 2 1 1 1 1 /\n/\n"
    )
    files = files_of(deck_text(edits=edits))
    deck = read_deck(files)
    assert (deck.model.grid.index < 0).sum() == 2
    basis = outline.Basis.of(deck, "fieldplan", None, range(1, 2))
    assert outline.wells_only_suffices(files, deck, basis)


def test_drogon_can_be_read_quickly(shared):
    files = collect_files(shared / "decks/drogon/realization-1/model/DROGON.DATA")
    deck = read_deck(files)
    basis = outline.Basis.of(deck, "fieldplan", None, range(1, 2))
    assert outline.wells_only_suffices(files, deck, basis)
