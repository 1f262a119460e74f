import re
import time

import pytest

OWN = {"Origin": "http://localhost:8000"}


@pytest.fixture
def api(api_with):
    return api_with(token="secret")


def sign_in(api, token="secret", headers=OWN, **fields):
    form = {"token": token, **fields}
    return api.post("/login", data=form, headers=headers, follow_redirects=False)


def test_a_browser_is_refused_with_a_form_that_lets_it_in_until_it_signs_out(api):
    refusal = api.get("/docs", headers={"Accept": "text/html"})
    assert (refusal.status_code, 'action="/login"' in refusal.text) == (401, True)
    response = sign_in(api, next="/docs")
    assert response.headers["location"] == "/docs"
    cookie = response.headers["set-cookie"].lower()
    assert "httponly" in cookie and "samesite=strict" in cookie and "secret" not in cookie
    assert api.get("/v1/jobs").status_code == 200
    api.post("/logout", headers=OWN)
    assert api.get("/v1/jobs").status_code == 401


def test_the_docs_page_needs_no_other_site(api):
    sign_in(api)
    links = re.findall(r'(?:src|href)="(?!data:)(.*?)"', api.get("/docs").text)
    assert [link.partition("/")[0] for link in links] == ["docs", "docs"]
    assert all(api.get(f"/{link}").status_code == 200 for link in links)


@pytest.mark.parametrize("path", ["/", "/login", "/docs", "/docs/swagger-ui.css", "/healthz/x"])
def test_a_wrong_token_opens_nothing(api, path):
    assert sign_in(api, "wrong").status_code == 401
    assert api.get(path).status_code == 401


def test_a_session_cannot_be_forged_or_kept_for_ever(api, api_with, monkeypatch):
    cookie = sign_in(api).headers["set-cookie"].partition(";")[0]
    api.cookies.clear()

    def code(server, cookie):
        return server.get("/v1/jobs", headers={"Cookie": cookie}).status_code

    assert code(api, cookie) == 200
    assert code(api, cookie.replace("=", "=9")) == code(api_with(token="new"), cookie) == 401
    tomorrow = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert code(api, cookie) == 401


@pytest.mark.parametrize(
    ("headers", "code"), [(OWN, 404), ({}, 401), ({"Origin": "http://localhost:9000"}, 403)]
)
def test_a_cookie_writes_only_from_our_own_pages(api, headers, code):
    sign_in(api)
    assert api.post("/v1/jobs/none/cancel", headers=headers).status_code == code


@pytest.mark.parametrize("path", ["//site.invalid", "/\\site.invalid", "http://site.invalid"])
def test_signing_in_leads_to_no_other_site(api, path):
    assert sign_in(api, next=path).headers["location"] == "/"
