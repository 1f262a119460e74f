import csv
import io

import pytest

from fieldplan.report.tables import csv_table, wells_table


def rows(table):
    return list(csv.DictReader(io.StringIO(table.decode(), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-P1", "@SUM(A1)", "\t=1"])
def test_text_that_looks_like_a_formula_stays_text(text):
    assert rows(csv_table([{text: text}])) == [{f"'{text}": f"'{text}"}]


def test_negative_numbers_stay_numbers():
    assert rows(csv_table([{"npv": -1.5, "step": -2}])) == [{"npv": "-1.5", "step": "-2"}]


def test_rows_may_have_different_keys_and_any_text():
    table = csv_table([{"a": 'x,"y"\nz'}, {"b": 2, "a": None}])
    assert rows(table) == [{"a": 'x,"y"\nz', "b": ""}, {"a": "", "b": "2"}]


def test_a_well_has_its_cell_in_two_columns():
    well = {"name": "P1", "type": "producer", "start_day": 0, "cell": [16, 43]}
    assert wells_table([well]) == b"name,type,start_day,i,j\r\nP1,producer,0,16,43\r\n"
