"""How lift tables and THP limits are read."""

import pytest

from fieldplan.errors import InputError
from tests.simulator.deck.decks import keywords_of, read

PRODUCTION = """VFPPROD
 3 1990 LIQ WOR GLR THP ' ' METRIC BHP /
 10 100 500 /
 5 20 /
 0 /
 50 90 /
 0 /
 2 1 2 1 31 32 33 /
 1 1 1 1 1 2 3 /
 1 1 2 1 21 22
   23 /
 2 1 1 1 11 12 13 /
"""
INJECTION = "VFPINJ\n 3 2000 WAT /\n 1 90 /\n 10 50 /\n 1 2*210 /\n 2 250 240 /\n"


def with_tables(*steps, tables=PRODUCTION + INJECTION):
    return read(steps=tables + "".join(f"{keywords_of(step)}TSTEP\n 1 /\n" for step in steps))


def test_tables_are_read_by_their_indices_with_their_days():
    deck = with_tables("", tables=f"{PRODUCTION}TSTEP\n 2*5 /\n{INJECTION}")
    production, injection = deck.model.lift_tables
    assert (production.number, production.day, production.depth) == (3, 0, 1990)
    assert production.flow == (1, 1, 0)
    assert production.water_ratio == ((1, 0, 0), (0, 1, 0))
    assert production.gas_ratio == ((0, 0, 1), (1, 1, 0))
    assert production.bhp[2, :, 0, :, 0].tolist() == [[3, 23], [13, 33]]
    assert (injection.injects, injection.day, injection.flow) == (True, 10, (1, 0, 0))
    assert injection.bhp.shape == tuple(map(len, injection.axes)) == (2, 2, 1, 1, 1)
    assert injection.bhp.ravel().tolist() == [210, 250, 210, 240]


def test_controls_and_weltarg_set_the_thp_limit_its_table_and_its_lift():
    deck = with_tables(
        "WCONPROD P OPEN THP 5* 90 20 3 7; WCONINJE I WATER OPEN RATE 60 2* 40 3",
        "WELTARG P LIFT 9; WELTARG I THP 45",
        "WCONPROD P OPEN BHP 5* 90",
        "WELTARG P THP 15",
    )
    found = [[(c.thp, c.lift_table, c.lift) for c in p.controls] for p in deck.schedule.periods]
    assert found == [
        [(20, 3, 7), (40, 3, 0)],
        [(20, 3, 9), (45, 3, 0)],
        [(None, 3, 0)],
        [(15, 3, 0)],
    ]


def test_only_a_new_control_reopens_a_well_with_a_thp_limit():
    control = "WCONPROD P OPEN THP 5* 90 20 3"
    periods = with_tables(control, "WELTARG P THP 10", control).schedule.periods
    assert [len(period.statuses) for period in periods[1:]] == [0, 1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 2 1 1 1 11 12 13 /\n", "", "table 3 lacks the record of BHPs that starts with 2 1 1 1"),
        ("11 12 13", "11 12", "has 6 values where 7 are needed"),
        ("1 2 3 /\n 1 1 2 1 21", "1 2 /\n 1 1 2 1 21 3", "has 6 values where 7 are needed"),
        ("11 12 13", "11 1* 13", "a BHP cannot be defaulted"),
        ("11 12 13", "11 x 13", "'x' is not a number"),
        ("2 1 1 1 11", "2 1 3 1 11", "index of the gas ratio must be from 1 to 2, not 3"),
        ("5 20", "20 5", "values of the THP must all be given, and must rise"),
        (PRODUCTION[PRODUCTION.index(" 5 20") :], "", "table 3 lacks its values of the THP"),
    ],
)
def test_a_faulty_table_is_an_error(old, new, cause):
    with pytest.raises(InputError, match=rf"CASE.DATA:\d+: VFPPROD: .*{cause}"):
        with_tables("", tables=PRODUCTION.replace(old, new))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (INJECTION, "P has a THP limit, but no VFPPROD before this gives table 3"),
        (PRODUCTION.replace("GLR", "MMW"), "is 'MMW'; supported are GOR, GLR, OGR"),
        (PRODUCTION.replace("METRIC", "FIELD"), "is 'FIELD'; supported are METRIC"),
        (PRODUCTION + keywords_of("WVFPDP P 5"), r"WVFPDP: item 2 \(pressure\) is not supported"),
        (PRODUCTION + keywords_of("WVFPEXP P 2* YES1"), "WVFPEXP: item 4 .* is not supported"),
    ],
)
def test_what_a_thp_limit_cannot_use_is_harmless_without_one(tables, cause):
    assert not with_tables("WCONPROD P OPEN BHP 5* 90 1* 3", tables=tables).unsupported
    with pytest.raises(InputError, match=cause):
        with_tables("WCONPROD P OPEN BHP 5* 90 20 3", tables=tables)
