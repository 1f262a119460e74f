"""The dashboard and the report in a real browser, against `fieldplan serve`."""

import json
import os
import re
import subprocess
import zipfile
from contextlib import suppress

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from fieldplan.client import zip_files
from fieldplan.simulator.synthetic import channelized
from tests.support.cluster import PROGRAM, wait_for
from tests.support.jobs import small_job
from tests.support.servers import HOST, free_port

PATIENCE = 180_000  # ms; it only turns a hang into a failure
MARKUP = "<img src=x onerror=alert(1)>"
WELLS = [
    {"name": "=1+1", "type": "producer", "path": [[1000, 1200, 4820], [3000, 1200, 4860]]},
    {"name": "<b>I</b>", "type": "injector", "cell": [9, 9]},
]


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    port, home = free_port(), tmp_path_factory.mktemp("served")
    environment = os.environ | {"FIELDPLAN_HOME": str(home), "FIELDPLAN_TOKEN": "secret"}
    command = [PROGRAM, "serve", "--host", HOST, "--port", str(port), "--workers", "1"]
    headers = {"Authorization": "Bearer secret"}
    with (
        subprocess.Popen(command, env=environment) as process,
        httpx.Client(base_url=f"http://{HOST}:{port}/", headers=headers, timeout=180) as client,
    ):

        def is_up():
            assert process.poll() is None
            with suppress(httpx.TransportError):
                return client.get("healthz").is_success

        try:
            wait_for(is_up, 900)
            yield client
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def tab(chromium, server):
    """Signed in. One for all the tests, since loading Plotly is most of their cost."""
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(str(server.base_url))
        page.get_by_label("Token").fill("secret")
        page.keyboard.press("Enter")
        expect(page.get_by_text("No jobs yet")).to_be_visible()
        yield page
        browser.close()


@pytest.fixture
def page(tab, server):
    """Fails its test on a console error, a dialog, or a request that leaves the server."""
    faults, own = [], (str(server.base_url), "data:", "blob:", "file:")
    watchers = {
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "pageerror": lambda error: faults.append(error),
        "dialog": lambda dialog: faults.append(dialog.message) or dialog.dismiss(),
        "request": lambda request: request.url.startswith(own) or faults.append(request.url),
    }
    for event, watcher in watchers.items():
        tab.on(event, watcher)
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.goto(f"{server.base_url}#/")
    yield tab
    for event, watcher in watchers.items():
        tab.remove_listener(event, watcher)
    assert faults == []


def press(page, role, name):
    page.get_by_role(role, name=name, exact=True).first.press("Enter")


def finished(server, **changes):
    job_id = server.post("v1/jobs", json=small_job(**changes)).json()["id"]
    wait_for(lambda: server.get(f"v1/jobs/{job_id}").json()["ended_at"])
    return job_id


def panel(page, key):
    return page.locator(f"[data-id={key}]").first


def test_a_job_goes_from_an_upload_to_a_comparison_by_keyboard(page, server, tmp_path):
    finished(server, name="earlier", stages=[])
    [deck] = channelized((10, 10, 1), 1, 1).values()
    (tmp_path / "model.zip").write_bytes(zip_files(deck.contents))
    press(page, "link", "Models")
    page.get_by_label("A zip of the deck").set_input_files(tmp_path / "model.zip")
    press(page, "button", "Upload and check")
    expect(panel(page, "facts")).to_contain_text("10 x 10 x 1")
    press(page, "link", "Start a job")
    page.get_by_label("Name").fill("uploaded")
    page.get_by_label("Budget").fill("")
    page.get_by_role("textbox", name="Vary").fill("")
    # Each stage draws new plans, so the job outlasts even a slow browser.
    endless = "- {vary: [controls], method: stosag, simulations: 20}\n" * 1000
    page.get_by_role("textbox", name="Stages").fill(endless)
    press(page, "button", "Submit")

    status = page.locator(".status")
    expect(status).to_contain_text(re.compile(r"running[1-9][\d,]* of 20,000"))
    job = f"v1/jobs/{page.url.rpartition('/')[2]}"
    press(page, "button", "Cancel")
    expect(status).to_contain_text("cancelled")
    stopped_at = server.get(job).json()["progress"]["simulations"]
    expect(page.get_by_role("button", name="Resume")).to_be_focused()
    page.keyboard.press("Enter")
    expect(status).to_contain_text("running")
    wait_for(lambda: server.get(job).json()["progress"]["simulations"] > stopped_at)
    press(page, "button", "Cancel")
    expect(status).to_contain_text("cancelled")
    with page.expect_download() as download:
        press(page, "link", "Download")
    with zipfile.ZipFile(download.value.path()) as archive:
        assert {"report.html", "deck/PLAN.DATA"} < set(archive.namelist())
        assert json.loads(archive.read("result.json"))["state"] == "cancelled"

    press(page, "link", "Jobs")
    for name in ("earlier", "uploaded"):
        page.get_by_label(f"Compare {name}").press("Space")
    press(page, "button", "Compare two")
    expect(panel(page, "distribution").locator(".legendtext")).to_have_text(
        ["A: earlier", "B: uploaded"]
    )
    expect(panel(page, "differences")).to_contain_text("model.id")


def test_names_stay_text_on_a_phone_and_in_the_offline_report(page, server, tmp_path):
    wells = small_job()["wells"] | {"initial": WELLS}
    job_id = finished(server, name=MARKUP, wells=wells, stages=[], seed=7)

    def check_names():
        expect(page.locator("h1")).to_have_text(MARKUP)
        labels = panel(page, "map-best").locator(".textpoint")
        expect(labels).to_have_text([well["name"] for well in WELLS])
        expect(panel(page, "section-0").locator("h3")).to_have_text("=1+1 in section")
        expect(panel(page, "oil").locator(".ytitle")).to_have_text("Rate (stb/day)")
        expect(page.locator("[aria-busy], main img, main b")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.set_viewport_size({"width": 390, "height": 800})
    press(page, "link", MARKUP)
    check_names()
    page.get_by_label("Map of").select_option("Remaining oil")
    expect(panel(page, "map-best")).to_contain_text("Final oil saturation")

    (tmp_path / "report.html").write_bytes(server.get(f"v1/jobs/{job_id}/report").content)
    page.goto((tmp_path / "report.html").as_uri())
    check_names()
    expect(panel(page, "economics")).to_contain_text("Oil price50 /stb")
    expect(panel(page, "run")).to_contain_text("Seed7Versionfieldplan")


def test_a_mistake_is_shown_at_its_field(page):
    press(page, "link", "New job")
    for name, text, cause in [
        ("Oil price", "60 /furlong", "is not a unit"),
        ("Wells and limits", "initial: deck\nproducer: {}", "did you mean 'producers'"),
        ("Other economics", "well_cost: 1\nwell_cost: 2", "given twice"),
    ]:
        field = page.get_by_role("textbox", name=name)
        before = field.input_value()
        field.fill(text)
        press(page, "button", "Submit")
        expect(field).to_have_accessible_description(re.compile(cause))
        expect(field).to_be_focused()
        field.fill(before)


def test_the_form_gives_back_the_job_that_it_was_filled_from(page, server):
    economics = small_job()["economics"] | {"prices": [{"start": "2026-01-01", "oil_price": 40}]}
    wells = small_job()["wells"] | {"initial": WELLS}
    first = finished(server, name="007", wells=wells, economics=economics, stages=[])
    page.goto(f"{server.base_url}#/new?job={first}")
    press(page, "button", "Submit")
    page.wait_for_url(re.compile("#/jobs/"))
    ids = first, page.url.rpartition("/")[2]
    original, copy = (server.get(f"v1/jobs/{each}/document").json() for each in ids)
    assert ids[0] != ids[1] and original == copy
