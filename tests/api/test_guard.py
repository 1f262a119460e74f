import pytest


def test_with_a_token_every_route_but_health_needs_it(api_with):
    api = api_with(token="secret")
    for path, methods in api.app.openapi()["paths"].items():
        for method in methods:
            assert api.request(method, path).status_code == (200 if path == "/healthz" else 401)
    assert api.get("/openapi.json").status_code == 401
    assert api.get("/v1/jobs", headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert api.get("/v1/jobs", headers={"Authorization": "Bearer secret"}).status_code == 200


@pytest.mark.parametrize(
    ("host", "code"),
    [("127.0.0.1:8000", 200), ("[::1]:8000", 200), ("localhost", 200), ("site.invalid", 403)],
)
def test_without_a_token_only_loopback_names_are_served(api, host, code):
    assert api.get("/v1/jobs", headers={"Host": host}).status_code == code


@pytest.mark.parametrize(
    ("origin", "code"),
    [("http://site.invalid", 403), ("null", 403), ("http://localhost:8000", 404)],
)
def test_another_site_may_not_write(api, origin, code):
    assert api.post("/v1/jobs/none/cancel", headers={"Origin": origin}).status_code == code


def test_a_body_past_the_limit_is_refused_whether_or_not_it_declares_its_length(api_with):
    api = api_with(max_upload_mb=1)
    for body in (bytes(2 << 20), iter([bytes(1 << 20)] * 2)):
        response = api.post("/v1/models", content=body)
        assert response.status_code == 413
        assert "FIELDPLAN_MAX_UPLOAD_MB" in response.json()["detail"]
