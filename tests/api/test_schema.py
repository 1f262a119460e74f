"""Requests that schemathesis makes up from the OpenAPI schema, against the app in this process."""

import hypothesis
import pytest
import schemathesis
from schemathesis.checks import not_a_server_error

from fieldplan.client import zip_files
from tests.support.jobs import small_job


@pytest.mark.parametrize("mode", schemathesis.GenerationMode)
def test_no_request_gives_a_server_error(api_with, mode):
    api = api_with(token="secret", max_cells=2000, max_realizations=3)
    api.headers["Authorization"] = "Bearer secret"
    schema = schemathesis.openapi.from_asgi("/openapi.json", api.app, headers=dict(api.headers))
    for operation in (found.ok() for found in schema.get_all_operations()):
        ids = {
            "job_id": api.post("/v1/jobs", json=small_job()).json()["id"],
            "model_id": api.post("/v1/models", content=zip_files({"A": b""})).json()["id"],
        }
        api.post(f"/v1/jobs/{ids['job_id']}/cancel")

        @hypothesis.settings(
            max_examples=12,
            derandomize=True,
            phases=[hypothesis.Phase.generate],
            deadline=None,
            database=None,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(operation.as_strategy(mode), hypothesis.strategies.booleans())
        def check(ids, case, exists):
            if exists:
                case.path_parameters = {name: ids[name] for name in case.path_parameters or ()}
            headers = {"Authorization": "Bearer secret"}
            case.call_and_validate(headers=headers, checks=[not_a_server_error])

        # A route that takes nothing, or any text as an id, cannot be given something wrong.
        if mode.is_positive or operation.query or operation.body:
            check(ids)
