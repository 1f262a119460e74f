import json

import pytest

from fieldplan.errors import InputError
from fieldplan.job.job import load_job, parse_job
from fieldplan.simulator.units import FIELD, METRIC


def stage(**changes):
    return {"stages": [{"vary": ["location"], "method": "gps", "simulations": 9} | changes]}


@pytest.mark.parametrize("name", ["egg-quick", "egg-robust"])
def test_the_egg_jobs_load_and_survive_json(shared, name):
    job = load_job(shared / "jobs" / f"{name}.yaml")
    assert (job.life, job.economics.well_cost, job.economics.discount_rate) == (3600, 5e6, 0.08)
    assert parse_job(json.loads(json.dumps(job.document()))) == job


def test_the_job_s_batch_is_the_default_of_its_stages(document):
    def batches(changes):
        job = parse_job(document(changes))
        assert parse_job(json.loads(json.dumps(job.document()))) == job
        return [each.batch for each in job.all_stages]

    short = {"stages": None, "vary": ["location"], "simulations": 9}
    two = {"stages": [*stage()["stages"], *stage(batch=8)["stages"]]}
    assert (batches(short), batches(short | {"batch": 64})) == ([8], [64])
    assert (batches(two), batches(two | {"batch": 3})) == ([8, 8], [3, 8])


def test_units_are_converted_and_bare_numbers_are_the_decks(document):
    changes = {
        "life": "20 years",
        "economics.oil_price": "80 /stb",
        "wells.producers.bhp": "725 psi",
        "wells.injectors.rate": "314.5 stb/day",
        "wells.diameter": "6 in",
    }
    job = parse_job(document(changes))
    assert job.life == 7300
    assert job.economics.oil_price.to(METRIC) == pytest.approx(503.185, rel=1e-5)
    assert job.economics.oil_price.to(FIELD) == 80
    assert job.wells.producers.bhp.to(METRIC) == pytest.approx(49.987, rel=1e-5)
    assert job.wells.injectors.rate.to(METRIC) == pytest.approx(50.0, rel=1e-4)
    assert job.wells.diameter.to(FIELD) == pytest.approx(0.5)
    assert job.wells.injectors.max_bhp.to(FIELD) == job.wells.injectors.max_bhp.to(METRIC) == 260


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"economics.oil_prise": 1}, "economics.oil_prise", "did you mean 'oil_price'"),
        ({"economics.oil_price": None}, "economics.oil_price", "required"),
        ({"economics.oil_price": "80 psi"}, "economics.oil_price", "not a unit of liquid price"),
        ({"economics.oil_price": float("nan")}, "economics.oil_price", "expected a number"),
        ({"economics.discount_rate": 8}, "economics.discount_rate", "8%"),
        ({"economics": 3}, "economics", "expected keys"),
        ({"life": "-3 years"}, "life", "greater than"),
        ({"batch": 0} | stage(), "batch", "greater than"),
        ({"life": True}, "life", "expected a number"),
        ({"model.deck": None}, "model.deck", "required"),
        ({"model.use": 0}, "model.use", "greater than"),
        ({"wells.producers.bhp": "3 m"}, "wells.producers.bhp", "not a unit of pressure"),
        ({"wells.producers.rate": 5}, "wells.producers.bhp", "min_bhp"),
        ({"wells.injectors.rate": {"min": 0}}, "wells.injectors.rate.max", "required"),
        ({"wells.injectors.rate": -1}, "wells.injectors.rate", "negative"),
        ({"wells.initial": "dek"}, "wells.initial", "'deck'"),
        ({"wells.layers": [2, 1]}, "wells.layers", "upper layer first"),
        (
            {"wells.initial": [{"name": "A", "type": "producer", "cell": [2, 2]}] * 2},
            "wells.initial[2].name",
            "twice",
        ),
        (
            {"wells.initial": [{"name": "A' /", "type": "producer", "cell": [2, 2]}]},
            "wells.initial[1].name",
            "letters",
        ),
        (stage(method="stosaq"), "stages[1].method", "did you mean 'stosag'"),
        (stage(vary=["locations"]), "stages[1].vary", "did you mean 'location'"),
        (stage(vary=["type"]), "stages[1].vary", "gps cannot vary type"),
        (stage(population=4), "stages[1].population", "unknown key"),
        (stage(simulations=2.5), "stages[1].simulations", "whole number"),
        (stage(control_steps=4), "stages[1].control_steps", "needs controls"),
        ({"stages": ["gps"]}, "stages[1]", "expected keys"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(document, changes, place, cause):
    with pytest.raises(InputError) as refusal:
        parse_job(document(changes))
    assert refusal.value.place == place
    assert cause in refusal.value.cause


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("life: 1\nseed: 1\nlife: 2\n", "job.yaml:3: the key 'life' is given twice"),
        ("life: 1\n  seed: 1\n", "job.yaml:2"),
        ("", "expected keys"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, text, message):
    (tmp_path / "job.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_job(tmp_path / "job.yaml")


def test_a_json_job_takes_its_files_name(tmp_path, document):
    (tmp_path / "north.json").write_text(json.dumps(document(), indent="\t"))
    assert load_job(tmp_path / "north.json").name == "north"
