import csv
from datetime import datetime, timedelta

import numpy as np
import pytest
import res2df
import resfo
from resdata.summary import Summary

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import FIELD_VECTORS, WELL_VECTORS, Production
from fieldplan.simulator.summary import write_summary
from fieldplan.simulator.synthetic import channelized
from fieldplan.simulator.units import FIELD, METRIC

pytestmark = pytest.mark.filterwarnings("ignore:The StringList class")  # within res2df

START = datetime(2011, 6, 15, 8, 30)


def one_well(name="P1", time=(4.0, 10.0, 40.0, 50.0)):
    """A producer that makes 2 of oil, 6 of water and 100 of gas a day in its first three steps."""
    days = np.minimum(time, time[2])
    totals = 2 * days, 6 * days, 0 * days, 100 * days, 0 * days
    field = np.array(time), *totals, np.array([300.0, 290, 260, 260])
    well = *totals, np.array([200.0, 190, 160, 0])
    keys = *FIELD_VECTORS, *(f"{vector}:{name}" for vector in WELL_VECTORS)
    return Production(dict(zip(keys, (*field, *well), strict=True)))


def written(folder, production, report_days=(), units=METRIC):
    write_summary(production, folder, "case", units, START, report_days)
    return Summary(str(folder / "CASE"))


def test_the_table_has_the_fields_seven_columns_and_then_the_wells(tmp_path):
    production = one_well("A,1")
    write_summary(production, tmp_path, "case", METRIC, START, [20, 50])
    header, *rows = csv.reader((tmp_path / "summary.csv").read_text().splitlines())
    assert header[:8] == ["TIME", "FOPT", "FWPT", "FWIT", "FGPT", "FGIT", "FPR", "WOPT:A,1"]
    assert np.array(rows, float).T.tolist() == [v.tolist() for v in production.vectors.values()]


def test_the_summary_files_have_an_upper_case_name_and_the_start(tmp_path):
    write_summary(one_well(), tmp_path / "new", "case.2", METRIC, START)
    names = sorted(path.name for path in (tmp_path / "new").iterdir())
    assert names == ["CASE.2.SMSPEC", "CASE.2.UNSMRY", "summary.csv"]
    specification = dict(resfo.read(tmp_path / "new/CASE.2.SMSPEC"))
    assert specification["STARTDAT"].tolist() == [15, 6, 2011, 8, 30, 0]


@pytest.mark.parametrize(
    ("units", "names"),
    [
        (METRIC, "DAYS,SM3,SM3,SM3/DAY,SM3/DAY,BARSA,BARSA,,SM3/SM3"),
        (FIELD, "DAYS,STB,MSCF,STB/DAY,MSCF/DAY,PSIA,PSIA,,MSCF/STB"),
    ],
)
def test_vectors_have_the_decks_units(tmp_path, units, names):
    summary = written(tmp_path, one_well(), units=units)
    keys = "TIME", "FOPT", "WGIT:P1", "WWIR:P1", "FGPR", "FPR", "WBHP:P1", "FWCT", "WGOR:P1"
    assert [summary.unit(key) for key in keys] == names.split(",")


@pytest.mark.parametrize("key", ["F{}", "W{}:P1"])
def test_rates_and_ratios_follow_from_the_totals(tmp_path, key):
    summary = written(tmp_path, one_well())
    for vector, value in {"OPR": 2, "WPR": 6, "GPR": 100, "WIR": 0, "WCT": 0.75, "GOR": 50}.items():
        assert summary.numpy_vector(key.format(vector)) == pytest.approx([value] * 3 + [0])


def test_report_dates_within_a_time_step_are_interpolated(tmp_path):
    summary = written(tmp_path, one_well(), [2, 20, 45, 50])
    assert list(summary.days) == [2, 4, 10, 20, 40, 45, 50]
    assert summary.numpy_vector("TIME", report_only=True).tolist() == [2, 20, 45, 50]
    assert summary.numpy_vector("WOPT:P1").tolist() == [4, 8, 20, 40, 80, 80, 80]
    assert summary.numpy_vector("FPR").tolist() == [300, 300, 290, 280, 260, 260, 260]
    assert summary.numpy_vector("WBHP:P1").tolist() == [200, 200, 190, 180, 160, 0, 0]


def test_a_time_in_single_precision_is_taken_for_its_report_date(tmp_path):
    days = [0.1, 10.3, 4000.7, 5000.9]
    summary = written(tmp_path, one_well(time=np.float32(days).tolist()), days)
    assert len(summary.days) == summary.last_report == 4


@pytest.mark.parametrize("name", ["P1", "EXACTLY8", "PRODUCER-NORTH-12"])
def test_a_wells_name_survives(tmp_path, name):
    summary = written(tmp_path, one_well(name))
    assert list(summary.wells()) == [name]
    assert summary.last_value(f"WOPT:{name}") == 80
    table = res2df.summary.df(res2df.ResdataFiles(tmp_path / "CASE"))
    assert table[f"WOPT:{name}"].iloc[-1] == 80


@pytest.mark.parametrize("merge", [(1, 1, 1), (2, 2, 3)])
def test_resdata_and_res2df_read_a_simulation_with_its_wells_and_dates(tmp_path, merge):
    deck = read_deck(next(iter(channelized((12, 12, 3), 1, 1).values())))
    production = Simulator(deck.model).run(deck.schedule, Settings(merge=merge))
    days = [period.end for period in deck.schedule.periods]
    assert len(production.time) < len(days)
    write_summary(production, tmp_path, "Flood", deck.model.units, deck.model.start, days)
    dates = [deck.model.start + timedelta(day) for day in days]

    summary = Summary(str(tmp_path / "FLOOD"))
    assert sorted(summary.wells()) == sorted(production.wells)
    assert summary.report_dates == [date.date() for date in dates]
    table = res2df.summary.df(res2df.ResdataFiles(tmp_path / "FLOOD"), datetime=True)
    assert set(dates) <= set(table.index.to_pydatetime())
    steps = np.isin(summary.numpy_vector("TIME"), production.time.astype(np.float32))
    for key, values in production.vectors.items():
        np.testing.assert_allclose(summary.numpy_vector(key)[steps], values, rtol=1e-6)
        if key != "TIME":  # res2df has dates in its place
            np.testing.assert_allclose(table[key][steps], values, rtol=1e-6)
