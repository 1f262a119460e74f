"""A three-phase deck with a busy schedule, saved again as people and their editors do."""

import re

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.flatten import schedule_text, text_before_schedule
from tests.simulator.deck.decks import deck_text, files_of, keywords_of, with_gas
from tests.simulator.deck.syntax.test_parser import spellings

STEPS = (
    "DRSDT\n 1E-3 /\n"
    + keywords_of("GRUPTREE 'G' 'FIELD'; WCONHIST 'P' 'OPEN' 'RESV' 30 2 900; WEFAC 'P' 0.9")
    + keywords_of("WCONINJH 'I' 'GAS' 'OPEN' 800; WECON 'P' 1 1* 0.9 2* 'WELL'; WTEST 'P' 30 'E'")
    + "DATES\n 1 'FEB' 2020 /\n/\n"
    + keywords_of("WELTARG 'P' 'BHP' 90; GCONPROD 'FIELD' 'ORAT' 20; WELOPEN 'I' 'SHUT' 0 0 2")
    + keywords_of("GCONINJE 'FIELD' 'GAS' 'VREP' 3* 1; WLIST '*L' 'NEW' 'P'; WELPI '*L' 5")
    + "TSTEP\n 2*10 /"
)
TEXT = deck_text(**with_gas(steps=STEPS))
FORMS = spellings(TEXT)


def meaning(files):
    deck = read_deck(files)
    with np.printoptions(threshold=10**6, precision=17):
        return repr(deck.model), deck.schedule


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_model_and_schedule_and_so_does_its_flattened_text(form):
    files = files_of(FORMS[form])
    flat = files_of(f"{text_before_schedule(files)}SCHEDULE\n{schedule_text(files)}")
    assert meaning(files) == meaning(flat) == meaning(files_of(TEXT))


def test_includes_are_found_as_windows_finds_them(tmp_path):
    head, props, tail = re.split(r"(?s)(?<=PROPS\n)(.*)(?=REGIONS\n)", TEXT)
    (tmp_path / "Include" / "Pvt").mkdir(parents=True)
    (tmp_path / "Include" / "Pvt" / "Fluid.inc").write_bytes(props.encode("utf-16"))
    head = head.replace("GRID\n", "PATHS\n 'inc' '.\\INCLUDE' /\n/\nGRID\n")
    (tmp_path / "A.DATA").write_text(f"{head}include\n '$INC\\pvt\\FLUID.INC' / fluids\n{tail}")
    assert meaning(collect_files(tmp_path / "A.DATA")) == meaning(files_of(TEXT))


def test_any_one_missing_slash_before_a_keyword_changes_nothing():
    for slash in re.finditer(r"/(?=\n+[A-Z])", TEXT):
        files = files_of(TEXT[: slash.start()] + TEXT[slash.end() :])
        assert meaning(files) == meaning(files_of(TEXT)), TEXT[slash.start() - 40 : slash.end()]


def test_a_damaged_schedule_is_read_or_refused_but_never_crashes():
    random = np.random.default_rng(0)
    words = re.split(r"(\s+)", TEXT)
    strays = ["", "/", "'", "*", "0", "-1", "1e30", "9999999*", "x", "\n", "3*2", "FIELD", "''"]
    refused = 0
    for _ in range(200):
        damaged = words.copy()
        damaged[random.integers(words.index("SCHEDULE"), len(words))] = random.choice(strays)
        try:
            read_deck(files_of("".join(damaged)))
        except InputError as error:
            refused += 1
            assert re.fullmatch(r"CASE.DATA:\d+", error.place)
    assert 50 < refused < 200
