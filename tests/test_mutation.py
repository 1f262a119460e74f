"""Decks and job files with seeded damage are either read, or refused with an InputError."""

import os
import random
import re

import pytest
import yaml

from fieldplan.errors import InputError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import load_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from tests.simulator.deck.decks import deck_text, files_of, with_gas
from tests.support.jobs import small_job

CASES = int(os.environ.get("FIELDPLAN_TEST_MUTATIONS", 300))
WORDS = ["", "0", "-1", "0.5", "7", "1e308", "1e-320", "nan", "inf", "99999999999999999999", "x"]
WORDS += ["/", "'", "*", "1*", "0*1", "999999999*1", "\0", "é", "\n", "--", "END", "²"]
JOB_WORDS = [*WORDS, "[]", "{}", "null", "true", ".nan", ".inf", "[[1]]", "&a [*a]", "2020-13-45"]


def mutated(text, words, seed):
    rng = random.Random(seed)
    for _ in range(rng.randint(1, 2)):
        pattern = rng.choice([r"\S+", r"\d[\d.]*", r"\d[\d.]*", r".*\n", r"(?<=: ).*|."])
        spans = [found.span() for found in re.finditer(pattern, text)]
        (start, end), other = rng.choice(spans), slice(*rng.choice(spans))
        new = rng.choice([rng.choice(words), rng.choice(words), text[other], ""])
        text = text[:start] + new + text[end:]
    return text


def unclean(read, text, words):
    read(text)
    found = {}
    for seed in range(CASES):
        try:
            read(mutated(text, words, seed))
        except InputError as error:
            assert error.place and error.cause, seed
        except Exception as error:
            found[seed] = repr(error)
    return found


@pytest.mark.parametrize("text", [deck_text(), deck_text(**with_gas())], ids=["oil", "gas"])
def test_a_damaged_deck_gives_only_clean_errors(text):
    def read(text):
        write_deck(files_of(text), read_deck(files_of(text)).schedule)

    assert unclean(read, text, WORDS) == {}


def test_a_damaged_job_file_gives_only_clean_errors(tmp_path):
    (tmp_path / "CASE.DATA").write_text(deck_text())
    wells = {
        "initial": [
            {"name": "P", "type": "producer", "cell": [4, 3]},
            {"name": "I", "type": "injector", "cell": [1, 1]},
        ],
        "producers": {"bhp": {"min": 100, "max": "180 bar"}, "max_water_cut": "90%"},
        "injectors": {"rate": 60, "max_bhp": 300, "layers": [1, 2]},
        "min_spacing": "1 cells",
    }

    def read(text):
        (tmp_path / "job.yaml").write_text(text, encoding="utf-8")
        job, tree = gather(load_job(tmp_path / "job.yaml"), tmp_path)
        problem = Problem(job, resolve(job, tree))
        problem.schedule(problem.initial)

    text = yaml.safe_dump(small_job(model={"deck": "CASE.DATA"}, wells=wells))
    assert unclean(read, text, JOB_WORDS) == {}
