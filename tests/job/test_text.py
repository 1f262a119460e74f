import json

import pytest

from fieldplan.errors import InputError
from fieldplan.job.job import load_job
from fieldplan.job.text import read_document

JOB = """\
name: Blå field  # “north”
model:
  deck: Decks/FIELD.DATA
  realizations:
    Perm.INC: Rock/*.INC
start: 2030-01-31
life: 10 years
economics:
  oil_price: 503.2 /m3
  discount_rate: 8.5%
  well_cost: 5000000
wells:
  initial:
    - name: Top
      type: producer
      cell: [10, 22]
  regions:
    Top: {i: [1, 12]}
  producers:
    bhp: {min: 99.5, max: 120}
vary: [location]
simulations: 20
"""


def load(tmp_path, content):
    path = tmp_path / "job.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_job(path)


def edited(old, new):
    assert old in JOB
    return JOB.replace(old, new)


def test_json_escapes_of_rare_characters_are_read(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps({"name": "\U0001f6e2 field"}))
    assert read_document(tmp_path / "job.json") == {"name": "\U0001f6e2 field"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_an_encoding_changes_nothing(tmp_path, encoding):
    job = load(tmp_path, JOB.replace("\n", "\r\n").encode(encoding))
    assert job == load(tmp_path, JOB)
    assert job.name == "Blå field"
    assert job.model.realizations == {"Perm.INC": "Rock/*.INC"}
    as_json = json.dumps(job.document(), indent="\t", ensure_ascii=False)
    (tmp_path / "job.json").write_bytes(as_json.encode(encoding))
    assert load_job(tmp_path / "job.json") == job


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", " \t\n\n"),
        ("    bhp", "\u00a0\u00a0\u00a0\u00a0bhp"),
        ("life: ", "LIFE:\t"),
        ("oil_price", "Oil Price"),
        ("wells:", "Wells:"),
        ("type: producer", "type: Producer"),
        ("[location]", "[Location]"),
        ("503.2 /m3", "503,2 /m³"),
        ("503.2 /m3", "$503.2/m3"),
        ("8.5%", "8,5 %"),
        ("5000000", "5,000,000"),
        ("5000000", "5.000.000,00"),
        ("5000000", "5 000 000"),
        ("[10, 22]", "[010, 022]"),
        ("2030-01-31", "31.01.2030"),
        ("2030-01-31", "1/31/2030"),
        ("2030-01-31", "January 31, 2030"),
    ],
)
def test_another_spelling_changes_nothing(tmp_path, old, new):
    assert load(tmp_path, edited(old, new)) == load(tmp_path, JOB)


def test_a_file_indented_with_tabs_alone_is_read(tmp_path):
    assert load(tmp_path, edited("  ", "\t")) == load(tmp_path, JOB)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5000000", "5,000", "well_cost: 5,000 could be 5000 or 5"),
        ("2030-01-31", "01/02/2030", "start: .*day or its month first"),
        ("99.5", "99,5", "job.yaml:20: a comma splits"),
        ("simulations: 20", "simulations: 1:30", "simulations: expected a number"),
        ("vary:", "life: 1 year\nvary:", "job.yaml:21: the key 'life' is given twice"),
        ("vary:", "Life: 1 year\nvary:", "life: is given twice"),
        ("  discount", "\tdiscount", "job.yaml:10: is indented with a tab"),
        ("name: Top", "name: '#REF!'", "spreadsheet's error"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, edited(old, new))


@pytest.mark.parametrize("name", ["=1+1", "007", "NO", "15/9-F-11 B"])
def test_a_wells_name_stays_text(tmp_path, name):
    assert load(tmp_path, edited("name: Top", f"name: {name}")).wells.listed[0].name == name


def test_another_code_page_is_refused_in_a_value_but_not_in_a_comment(tmp_path):
    plain = edited("Blå field", "field")
    assert load(tmp_path, f"# Северное\n{plain}".encode("cp1251")) == load(tmp_path, plain)
    with pytest.raises(InputError, match=r"job.yaml:1: .*save the file as UTF-8"):
        load(tmp_path, edited("Blå field", "Северное").encode("cp1251"))
