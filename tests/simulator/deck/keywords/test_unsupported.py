import re
from dataclasses import replace

import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.flatten import schedule_text, text_before_schedule
from fieldplan.simulator.deck.syntax.report_times import DEFAULT_START
from fieldplan.simulator.schedule import Role
from tests.simulator.deck.decks import PARTS, deck_text, files_of, keywords_of, read

LACKS = deck_text(
    edits="EQUALS\n DIFFMX 1 /\n PORO 0.1 /\n/\n"
    "CARFIN\n A 1 1 1 1 1 1 2 2 2 /\nPORO\n 8*0.3 /\nENDFIN",
    oil="PVCO\n 200 50 1.2 3 1E-4 0 /",
    steps=keywords_of("WECON P 5 5* YES; ACTIONX A 1; WELOPEN '?' SHUT")
    + "ENDACTIO\nTSTEP\n 10 /\nWCYCLE\n P 1 1 /\n/\nTSTEP\n 5 /",
)


def test_the_error_lists_every_unsupported_keyword_and_item_and_suggests_flow():
    with pytest.raises(InputError) as refusal:
        read_deck(files_of(LACKS))
    *entries, way_out = str(refusal.value).splitlines()
    lines = [LACKS.splitlines()[int(entry.split(":")[1]) - 1].split()[0] for entry in entries]
    expected = ["CARFIN", "ENDFIN", "PVCO", "ACTIONX", "ENDACTIO", "P", "WCYCLE", "DIFFMX"]
    assert sorted(lines) == sorted(expected)
    assert "--simulator flow" in way_out
    assert "simulator: flow" in way_out


def test_a_lenient_reading_still_gives_the_grid_the_wells_and_the_times():
    deck = read_deck(files_of(LACKS), lenient=True)
    assert len(deck.unsupported) == 8
    assert deck.model.start != DEFAULT_START
    assert deck.model.grid.pore_volume == pytest.approx(read().model.grid.pore_volume * 0.4)
    assert [period.end for period in deck.schedule.periods] == [10, 15]
    roles = [control.role for control in deck.schedule.periods[0].controls]
    assert roles == [Role.PRODUCER, Role.WATER_INJECTOR]


def test_a_lenient_reading_still_refuses_a_mistake():
    with pytest.raises(InputError, match="has 35 values"):
        read_deck(files_of(LACKS.replace("36*0.25", "35*0.25")), lenient=True)


def test_lift_tables_are_harmless_with_no_thp_limit():
    table = "VFPPROD\n 1 2000 LIQ WCT GOR THP ' ' METRIC BHP /\n 1 9 /\n 5 /\n 0 /\n 0 /\n 0 /\n"
    wells = f"{table} 1 1 1 1 90 99 /\n" + PARTS["wells"].replace("4* 150", "4* 150 1* 1")
    (period,), (plain,) = read(wells=wells).schedule.periods, read().schedule.periods
    assert period == replace(
        plain, controls=(replace(plain.controls[0], lift_table=1), plain.controls[1])
    )


@pytest.mark.parametrize(
    ("part", "text"),
    [
        ("units", "NETWORK\n 3 2 /"),
        ("units", "POLYMER"),
        ("units", "SOLVENT"),
        ("units", "FOAM"),
        ("units", "SURFACT"),
        ("units", "THERMAL"),
        ("edits", "CARFIN\n A 1 1 1 1 1 1 2 2 2 /\nENDFIN"),
        ("wells", "GRUPNET\n FIELD 20 /\n/"),
        ("wells", "BRANPROP\n G FIELD 9999 /\n/"),
        ("wells", "LIFTOPT\n 12500 5E-3 /"),
        ("wells", "WLIFTOPT\n P YES 150000 /\n/"),
        ("wells", "UDQ\n ASSIGN FU_A 1 /\n/"),
        ("wells", "ACTIONX\n A 1 /\n FOPR > 1 /\n/\nENDACTIO"),
    ],
)
def test_what_only_flow_simulates_is_refused_by_name_and_purpose(part, text):
    cause = rf"(?s)CASE\.DATA:\d+: the keyword {text.split()[0]} \(.*--simulator flow"
    with pytest.raises(InputError, match=cause):
        read(**{part: f"{PARTS[part]}\n{text}"})


@pytest.mark.parametrize("phases", ["WATER", "WATER\nGAS"])
def test_a_deck_without_oil_is_unsupported_and_no_mistake(phases):
    files = files_of(deck_text(runspec=PARTS["runspec"].replace("OIL\nWATER", phases)))
    with pytest.raises(InputError, match=r"(?s)no OIL is not supported.*--simulator flow"):
        read_deck(files)
    assert read_deck(files, lenient=True).model.grid.shape == (4, 3, 3)


def test_a_public_deck_with_actions_is_refused_by_name(shared):
    with pytest.raises(InputError, match=r"(?s)UDQ.*ACTIONX.*--simulator flow"):
        read_deck(collect_files(shared / "decks/opm-tests/udq_actionx/ACTIONX_M1.DATA"))


@pytest.mark.parametrize(
    ("until", "ends"),
    [(0, []), (15, [10, 15]), (20, [10, 20]), (25, [10, 20, 25]), (99, [10, 20, 31])],
)
def test_a_decks_own_schedule_is_cut_at_a_day(until, ends):
    steps = "TSTEP\n 2*10 /\nWELTARG\n P ORAT 7 /\n/\nDATES\n 1 FEB 2020 /\n/"
    files = files_of(deck_text(steps=steps).lower())
    cut = f"{text_before_schedule(files)}SCHEDULE\n{schedule_text(files, until)}"
    periods = read_deck(files_of(cut)).schedule.periods
    assert [period.end for period in periods] == ends
    assert ("WELTARG" in cut) == (until > 20)
    assert [p.controls for p in periods] == [
        p.controls for p in read_deck(files).schedule.periods[: len(ends)]
    ]


FIXED = """ An old deck
= NDIVIX NDIVIY NDIVIZ
  4 3 3 /
= OIL WAT GAS DISGAS VAPOIL QAPITR
  T T F F F F /
= UNIT CONVENTION
  'FIELD' /
= DAY MONTH YEAR
  1 'JAN' 2020 /"""


def test_a_fixed_format_runspec_is_read_by_the_names_of_its_items():
    old, new = read(runspec=FIXED, units=""), read(units="FIELD")
    assert (old.model.units, old.model.start) == (new.model.units, new.model.start)
    assert old.model.grid.pore_volume == pytest.approx(new.model.grid.pore_volume)
    assert old.warnings[0].startswith("CASE.DATA:1: the fixed-format RUNSPEC")
    with pytest.raises(InputError, match=r"CASE.DATA:12: TSTEP"):
        read(runspec=FIXED, units="\nTSTEP\n 1 /")


@pytest.mark.parametrize("runspec", [re.sub(r"=.*\n", "", FIXED), FIXED.replace("F /", "T /")])
def test_a_fixed_format_runspec_that_cannot_be_read_is_refused_with_a_remedy(runspec):
    with pytest.raises(InputError, match=r"fixed-format RUNSPEC.*write it as keywords: DIMENS"):
        read(runspec=runspec, units="")


def test_punq_as_published_reads_as_its_corrected_copy(shared):
    names = ("PUNQS3_AS_PUBLISHED.DATA", "PUNQS3.DATA")
    old, new = (read_deck(collect_files(shared / "decks/punq" / name)) for name in names)
    assert old.schedule.periods[1:] == new.schedule.periods[1:]
    assert old.model.start == new.model.start
    assert (old.model.initial.rs == new.model.initial.rs).all()
    assert [a.capacity for a in old.model.aquifers] == [a.capacity for a in new.model.aquifers]
