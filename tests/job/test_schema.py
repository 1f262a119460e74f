import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from fieldplan.job.job import load_job
from fieldplan.job.schema import job_schema
from tests.support.jobs import small_job

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(scope="module")
def validator():
    Draft202012Validator.check_schema(job_schema())
    return Draft202012Validator(job_schema())


def assert_accepts_all(validator, folder):
    paths = sorted(folder.glob("*.yaml"))
    assert paths
    for path in paths:
        validator.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str)))
        validator.validate(load_job(path).document())


def test_the_schema_accepts_every_example(validator):
    assert_accepts_all(validator, EXAMPLES)


def test_the_schema_accepts_every_reference_job(validator, shared):
    assert_accepts_all(validator, shared / "jobs")


@pytest.mark.parametrize(
    "change",
    [
        {"lfe": 10},
        {"life": [1]},
        {"stages": [{"vary": ["type"], "method": "gps", "simulations": 9}]},
        {"stages": [{"vary": ["type"], "method": "gaa", "simulations": 9}]},
    ],
)
def test_the_schema_marks_mistakes(validator, change):
    assert validator.is_valid(small_job())
    assert not validator.is_valid(small_job(**change))
