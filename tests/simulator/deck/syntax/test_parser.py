import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan.errors import InputError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.flatten import text_before_schedule
from fieldplan.simulator.deck.syntax.numbers import to_runs
from fieldplan.simulator.deck.syntax.parser import parse
from tests.simulator.deck.decks import deck_text, files_of, read

TEXT = deck_text()


def spellings(text):
    return {
        "lower case": re.sub(r"[A-Z]{2,}", lambda word: word[0].lower(), text),
        "CRLF": text.replace("\n", "\r\n"),
        "CR": text.replace("\n", "\r"),
        "tabs": text.replace(" ", "\t").replace("\n", "\t\n\t"),
        "commas": re.sub(r"(\d) ", r"\1, ", text),
        "byte-order mark": text.encode("utf-8-sig"),
        "Latin-1": f"-- Bl\xe5b\xe6r\n{text}".encode("latin-1"),
        "UTF-16": text.encode("utf-16"),
        "UTF-16 with no mark": text.encode("utf-16-be"),
        "D exponents": text.replace("E-", "D-").replace("36*0.25", "36*2.5d-1"),
        "text after slashes": text.replace("/\n", "/ it's 3 / PORO\n"),
        "comments": text.replace("\n", " -- it's a/b\n--\n"),
        "slashes that touch": text.replace(" /", "/"),
        "slashes on their own lines": text.replace(" /", "\n/"),
        "stray slashes": text.replace("\nPERMX", "\n/\n/\nPERMX").replace("\nROCK", "\n/\nROCK"),
        "no quotes": text.replace("'", ""),
        "double quotes": text.replace("'", '"'),
        "padded names": re.sub(r"'(\w+)'", r"'\1   '", text),
        "remarks and rules": text.replace("GRID\n", "GRID  ====\n=====\n").replace(
            "DX", "DX  in m"
        ),
        "skipped text": text.replace("PROPS", "SKIP\nPORO\n 36*0.1 /\nEND\nENDSKIP\nPROPS"),
        "text after the end": text + "INCLUDE\n nothing /\nrubbish '",
        "no last newline": text.removesuffix("\nEND\n"),
        "a title like a keyword": text.replace("OIL\n", "TITLE\nInclude it / all\nOIL\n", 1),
        "an empty title": text.replace("OIL\n", "TITLE\n\nOIL\n", 1),
        "mnemonics like keywords": text.replace("INIT", "RPTGRID\n PORO\n PERMX\n/"),
    }


SPELLINGS = spellings(TEXT)


def essence(deck):
    model, pvt = deck.model, deck.model.fluids.pvt[0]
    arrays = (
        model.grid.pore_volume,
        model.faces.transmissibility,
        model.initial.pressure,
        model.fluids.rock_compressibility,
        pvt.oil.fluidity,
    )
    return [values.tolist() for values in arrays], pvt.water, model.start, deck.schedule


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_deck_means_the_same_however_it_is_spelt(spelling):
    deck = read_deck(files_of(SPELLINGS[spelling]))
    assert essence(deck) == essence(read())
    assert deck.warnings == []


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_flattening_keeps_the_meaning(spelling):
    flat = text_before_schedule(files_of(SPELLINGS[spelling]))
    assert "SUMMARY" not in flat
    assert essence(read_deck(files_of(flat + TEXT[TEXT.index("SCHEDULE") :]))) == essence(read())


@pytest.mark.parametrize(
    "following", ["PERMX", "OIL", "PROPS", "DENSITY", "REGIONS", "SUMMARY", "COMPDAT", "END"]
)
def test_a_missing_slash_before_a_keyword_is_a_warning(following):
    deck = read_deck(files_of(re.sub(rf"/(\s+{following}\n)", r"\1", TEXT, count=1)))
    assert essence(deck) == essence(read())
    assert len(deck.warnings) == 1
    assert re.match(r"CASE.DATA:\d+: \w+ has no closing slash", deck.warnings[0])


def test_a_report_with_no_slash_does_not_swallow_a_time_step():
    assert read(steps="RPTSCHED\n FIP\nTSTEP\n 10 /\nTSTEP\n 5 /").schedule.end == 15


def test_an_ignored_keyword_with_no_slash_does_not_swallow_an_unknown_one():
    with pytest.raises(InputError, match=r"POLYMER .* is not supported"):
        read(units="REGDIMS\n 1\nPOLYMER\nNSTACK\n 1 /")


def test_all_unknown_keywords_are_named_at_once_with_their_places():
    files = files_of(
        deck_text(edits="INCLUDE\n more.inc /", steps="GCONPRI\n 'G' 1 /\n/\nTSTEP\n 1 /"),
        {"more.inc": "-- first\n\nCARFIN\n 'A' 1 1 /\nENDFIN\n"},
    )
    with pytest.raises(InputError) as refusal:
        read_deck(files)
    assert refusal.value.place == "more.inc:3"
    assert re.search(
        r"CARFIN.*\nmore.inc:5: .*ENDFIN.*\nCASE.DATA:\d+: .*GCONPRI", refusal.value.cause
    )


def test_unknown_keywords_are_flattened_as_they_were_written():
    unknown = "THPRESFT\n 'f/1' 0.5 /\n Other 1* /\n/"
    assert f"{unknown}\n\nPROPS" in text_before_schedule(files_of(deck_text(edits=unknown)))


def test_keywords_know_their_lines_after_comments_skips_and_includes():
    text = "-- a\nRUNSPEC\nSKIP\nx\nENDSKIP\nINCLUDE\n\n a /\nDIMENS\n\n 1 1\n 1 /\nOIL"
    found = list(parse(files_of(text, {"a": "\nWATER\nENDINC\nGAS"}), []))
    assert [k.place for k in found] == ["CASE.DATA:2", "a:2", "CASE.DATA:9", "CASE.DATA:13"]
    assert found[2].record.line == 11


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 4), st.none() | st.floats(-1e30, 1e30))))
def test_repeat_counts_and_defaults_expand_to_what_was_written(runs):
    words = [
        f"{count}*" if value is None else f"{count}*{value}".removeprefix("1*")
        for count, value in runs
    ]
    values, counts = to_runs(" ".join(words))
    expected = [np.nan if value is None else value for count, value in runs for _ in range(count)]
    np.testing.assert_array_equal(np.repeat(values, counts.astype(int)), expected)


@pytest.mark.parametrize("word", ["nan", "1e999", "2*3*4", "0*1", "1.5*2", "1_0", "1.2.3", "**"])
def test_what_is_not_a_number_is_refused(word):
    with pytest.raises(InputError, match=re.escape(f"'{word}' is not a number")):
        read(edits=f"NTG\n 35*1 {word} /")


def test_a_damaged_deck_is_read_or_refused_but_never_crashes():
    random = np.random.default_rng(0)
    words = re.split(r"(\s+)", TEXT)
    strays = ["", "/", "'", "*", "0", "-1", "1e30", "99999999999*", "\nBOX\n", "x", "\n", "3*2"]
    refused = 0
    for _ in range(300):
        damaged = words.copy()
        damaged[random.integers(len(words))] = strays[random.integers(len(strays))]
        try:
            model = read_deck(files_of("".join(damaged))).model
        except InputError as error:
            refused += 1
            assert error.place.startswith("CASE.DATA")
        else:
            assert np.isfinite(model.initial.pressure).all()
    assert 100 < refused < 300
