import base64
import json
import re

import numpy as np
import pytest

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.report.maps import map_panels
from fieldplan.report.outcome import outcome_panels
from fieldplan.report.raster import heat_map
from fieldplan.simulator.engine import Settings, Simulator
from tests.support.jobs import run_embedded, small_job, write_job


def by_id(panels):
    return {panel["id"]: panel for panel in panels}


def pixels(trace):
    shape = [int(size) for size in trace["z"]["shape"].split(",")]
    return np.frombuffer(base64.b64decode(trace["z"]["bdata"]), "<f4").reshape(shape)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The result and the report's panels of a job that drills in turn."""
    folder, job = tmp_path_factory.mktemp("run"), small_job(vary=["controls"], simulations=20)
    del job["stages"]
    job["economics"]["discount_well_costs"] = True
    job["wells"]["drilling_time"] = "45 days"
    result = run_embedded(write_job(folder, job), folder, 1)
    page = (folder / "out/report.html").read_text()
    sections = json.loads(re.search('id="panels">(.*?)</script>', page)[1])
    return result, by_id(p for _, panels in sections for p in panels)


def test_the_cash_flow_runs_from_the_first_wells_to_the_npv(run):
    result, panels = run
    assert result["best"]["mean"] > result["initial"]["mean"]
    traces = panels["cash-flow"]["plot"]["data"]
    for key, spread, mean in zip(("initial", "best"), traces[::2], traces[1::2], strict=True):
        assert -mean["y"][0] * 1e6 < result[key]["well_costs"] / 2
        assert mean["y"][-1] * 1e6 == pytest.approx(result[key]["mean"], rel=1e-5)
        assert spread["y"][len(mean["y"]) - 1] * 1e6 == pytest.approx(result[key]["min"], rel=1e-5)


def test_a_well_has_no_control_until_it_opens(run):
    result, panels = run
    figure = panels["controls-producer"]["plot"]
    wells = {well["name"]: well for well in result["best"]["wells"]}
    [heat] = figure["data"]
    for name, row in zip(figure["layout"]["yaxis"]["ticktext"], heat["z"], strict=True):
        assert heat["x"][row.count(None)] * 365 == pytest.approx(wells[name]["start_day"])
        assert row[-1] == wells[name]["controls"][-1]


def test_every_measured_axis_names_its_unit(run):
    for panel in run[1].values():
        for key in ("xaxis", "yaxis") if "plot" in panel else ():
            axis = panel["plot"]["layout"][key]
            assert axis["title"]["text"].endswith(")") if "title" in axis else axis["ticktext"]


def test_p90_is_the_low_case_and_failures_come_with_their_causes(run):
    npvs = {f"r{n}": n * 1e6 for n in range(11)}
    result = run[0] | {"best": run[0]["best"] | {"npv": npvs}, "failed_simulations": 3}
    panels = by_id(outcome_panels(result, [], {"no convergence": 3}))
    table = panels["statistics"]["table"]
    best = dict(zip(table["columns"], table["rows"][-1], strict=True))
    assert [best[key] for key in ("P90", "P50", "P10")] == ["1.0 M", "5.0 M", "9.0 M"]
    curve = panels["distribution"]["plot"]["data"][-1]
    assert curve["x"][curve["y"].index(90)] == 1
    assert panels["failures"]["table"]["rows"] == [["no convergence", "3"]]


def test_the_remaining_oil_is_swept_at_injectors_and_matches_what_was_produced():
    job = parse_job(small_job())
    problem = Problem(job, resolve(job, {}))
    model, schedule = problem.deck.model, problem.schedule(problem.initial)
    simulator = Simulator(model)
    oil = simulator.remaining_oil(schedule, Settings())
    displaced = model.grid.pore_volume @ (1 - model.initial.water - oil)
    volume_factor = 1 / model.fluids.pvt[0].oil.inverse_volume.mean()
    assert displaced == pytest.approx(simulator.run(schedule).oil[-1] * volume_factor, rel=0.1)

    plan = problem.initial.to_json()
    [panel] = map_panels(model, "first", {"best": plan}, "remaining_oil", 2, {"best": oil})
    shown = pixels(panel["plot"]["data"][0])
    j, i = np.unravel_index(shown.argmin(), shown.shape)
    assert [i + 1, j + 1] in [w["cell"] for w in plan["wells"] if w["type"] == "injector"]


def test_a_turned_grid_is_drawn_where_its_cells_are():
    j, i, back, right = np.indices((3, 5, 2, 2))
    u, v = i + right, j + back
    outlines = np.stack([5e5 + 80 * u - 60 * v, 6e6 + 60 * u + 80 * v], axis=-1)
    values = np.arange(15.0).reshape(3, 5)
    values[1, 2] = np.nan
    trace = heat_map(outlines, values)
    x, y = np.moveaxis(outlines.mean(axis=(2, 3)), -1, 0)
    shown = pixels(trace)[np.searchsorted(trace["y"], y) - 1, np.searchsorted(trace["x"], x) - 1]
    np.testing.assert_array_equal(shown, values)
