import json

import pytest

from fieldplan.errors import InputError
from fieldplan.job.job import load_job, parse_job

PRICES = "date,oil_price,yearly_cost\n2020-01-01,80.5,1200000\n2021-03-15,70,\n"
SEMICOLONS = (
    "Prévision\r\n;;\r\n Date ;Oil Price;YEARLY-COST;Notes\r\n\r\n"
    "01.01.2020;80,5;1.200.000;é\r\n15.03.2021;70;;\r\n"
)


@pytest.fixture
def load(tmp_path, document):
    def read(content, key="economics.prices"):
        (tmp_path / "table.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        job = document({key: "table.csv", "wells.initial": None, "wells.count": 1})
        (tmp_path / "job.json").write_text(json.dumps(job))
        return load_job(tmp_path / "job.json")

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(PRICES.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be")),
        SEMICOLONS.encode("cp1252"),
        "sep=,\n" + PRICES.replace("\n", "\r"),
        PRICES.replace(",", "\t").replace("2021-03-15", "15 March 2021"),
        'date,oil_price,yearly_cost\n1/1/2020,$80.50,"1,200,000"\n3/15/2021 00:00,70\n',
    ],
)
def test_prices_are_the_same_however_they_were_saved(load, content):
    assert load(content).document()["economics"]["prices"] == [
        {"start": "2020-01-01", "oil_price": 80.5, "yearly_cost": 1.2e6},
        {"start": "2021-03-15", "oil_price": 70},
    ]


def test_a_table_reaches_a_server_as_a_list_or_as_text(load, document):
    text = "Name,Type,I,J,cells\nA,Gas injector,2,3,\nB,,,,4 4 1 / 5 4 1\n"
    job = load(text, "wells.candidates")
    assert job.document()["wells"]["candidates"] == [
        {"name": "A", "type": "gas_injector", "cell": [2, 3]},
        {"name": "B", "cells": [[4, 4, 1], [5, 4, 1]]},
    ]
    assert parse_job(job.document()) == job
    sent = parse_job(
        document({"wells.candidates": {"csv": text}, "wells.initial": None, "wells.count": 1})
    )
    assert sent.wells == job.wells


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,oil_price\n01/02/2020,80\n", "table.csv:2: .*day or its month first"),
        ("date;oil_price\n2020-01-01;1.234\n", "table.csv:2: .*could be 1.234 or 1234"),
        ("date,oil_price\n2020-01-01,80,5\n", "table.csv:2: .*under no heading"),
        ("date,oil_prise\n2020-01-01,80\n", "table.csv:1: .*did you mean 'oil_price'"),
        ("date,oil_price,Oil price\n2020-01-01,80,70\n", "given twice"),
        ("year,oil_price\n2020,80\n\n2020,70\n", "table.csv:4: .*first on line 2"),
        ("date,oil_price\n#REF!,80\n2020-01-01,70\n", "table.csv:2: date: expected a date"),
        ("start,oil_price\n2020,80\n", "expected a date"),
        ("date,oil_price (psi)\n2020-01-01,80\n", "not a unit of liquid price"),
        ("date,oil_price\n", "no rows"),
        ("", "no header"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
