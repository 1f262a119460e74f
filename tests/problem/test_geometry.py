from itertools import pairwise

import numpy as np
import pytest

from fieldplan.problem.geometry import doglegs, gap, lengths, survey


@pytest.mark.parametrize("case", ["skew", "parallel", "nearly", "collinear", "point", "points"])
def test_segment_distance_matches_brute_force(case):
    random, along = np.random.default_rng(1), np.linspace(0, 1, 201)[:, None]
    for _ in range(40):
        a, b, c, d = random.normal(size=(4, 3))
        if case == "collinear":
            c = a + random.normal() * (b - a)
        if case in ("parallel", "nearly", "collinear"):
            d = c + random.normal() * (b - a) + (case == "nearly") * 1e-9 * d
        b, d = (a if case == "points" else b), (c if case.startswith("point") else d)
        brute = np.linalg.norm((a + along * (b - a))[:, None] - c - along * (d - c), axis=-1).min()
        found = np.linalg.norm(gap(np.array([a, b]), np.array([c, d])))
        assert found - 1e-8 <= brute <= found + (lengths([a, b]) + lengths([c, d]))[0] / 400 + 1e-8


def test_a_right_angle_is_rounded_by_a_quarter_circle():
    path = [[0, 0, 0], [0, 0, 1000], [2000, 0, 1000]]
    assert doglegs(path, 100) == pytest.approx([np.degrees(100 / 500)])
    toe = survey(path, 100)[-1]
    assert toe["md"] == pytest.approx(500 + 250 * np.pi + 1500)
    assert (toe["inclination"], toe["azimuth"]) == pytest.approx((90, 90))


@pytest.mark.parametrize("seed", range(10))
def test_a_survey_obeys_the_minimum_curvature_formula(seed):
    random = np.random.default_rng(seed)
    path = random.normal([200, 100, 20], 150, size=(6, 3)).cumsum(axis=0)
    stations = survey(path, 30)
    for one, other in pairwise(stations):
        (i1, a1), (i2, a2) = (np.radians([s["inclination"], s["azimuth"]]) for s in (one, other))
        half = np.sin((i2 - i1) / 2) ** 2 + np.sin(i1) * np.sin(i2) * np.sin((a2 - a1) / 2) ** 2
        angle, run = 2 * np.arcsin(np.sqrt(half)), other["md"] - one["md"]
        assert other["dogleg"] == pytest.approx(np.degrees(angle) * 30 / run, abs=1e-6)
        ratio = np.tan(angle / 2) / (angle / 2) if angle > 1e-9 else 1
        i, a = np.array([i1, i2]), np.array([a1, a2])
        ways = np.array([np.sin(i) * np.sin(a), np.sin(i) * np.cos(a), np.cos(i)]).mean(axis=1)
        moved = [other[key] - one[key] for key in ("x", "y", "tvd")]
        assert moved == pytest.approx(run * ratio * ways, abs=0.01)
    assert [stations[-1][key] for key in ("x", "y", "tvd")] == pytest.approx(path[-1])
    assert max(s["dogleg"] for s in stations) == pytest.approx(doglegs(path, 30).max())
