from datetime import datetime

import numpy as np
import pytest
import resfo

from fieldplan.simulator.production import Production
from fieldplan.simulator.summary import write_summary
from fieldplan.simulator.units import FIELD, METRIC

PRODUCTION = Production.of_field(*np.random.default_rng(1).uniform(1, 1e6, (7, 5)).cumsum(axis=1))
START = datetime(2011, 6, 15, 8, 30)


def test_both_formats_read_back_as_the_production(against_flow, tmp_path):
    write_summary(PRODUCTION, tmp_path, "CASE", METRIC, START)
    table = against_flow.read_csv(tmp_path / "summary.csv")
    binary = against_flow.read_summary(tmp_path)
    for name, values in PRODUCTION.vectors.items():
        np.testing.assert_allclose(table[name], values, rtol=1e-9)
        np.testing.assert_allclose(binary[name], values, rtol=1e-6)


@pytest.mark.parametrize(
    ("units", "names"),
    [
        (METRIC, b"DAYS SM3 SM3 SM3 SM3 SM3 BARSA"),
        (FIELD, b"DAYS STB STB STB MSCF MSCF PSIA"),
    ],
)
def test_the_specification_has_the_units_and_the_start(tmp_path, units, names):
    write_summary(PRODUCTION, tmp_path / "new", "CASE.2", units, START)
    written = dict(resfo.read(tmp_path / "new/CASE.2.SMSPEC"))
    assert [name.strip() for name in written["UNITS   "]][:7] == names.split()
    assert written["STARTDAT"].tolist() == [15, 6, 2011, 8, 30, 0]
