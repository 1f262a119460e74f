"""The comparisons report what is removed or changed, and allow what is added."""

from tests.released.comparison import Schema, differences, key_paths, read


def test_values_may_gain_keys_and_nothing_else():
    released = {"best": {"mean": 1.0}, "history": [{"stage": 0}]}
    assert not differences(released, {"best": {"mean": 1.0, "new": 2}, "history": [{"stage": 0}]})
    assert differences(released, {"best": {}, "history": [{"stage": 1}]}) == [
        "/best/mean is missing",
        "/history/0/stage was 0, and is 1",
    ]
    assert differences(released, released | {"history": []})


def test_key_paths_reach_into_lists():
    assert key_paths({"a": [{"b": 1}, {"c": 2}]}) == {".a", ".a[].b", ".a[].c"}


def test_a_schema_may_gain_optional_keys_and_values_and_nothing_else(release):
    document, changed = (read(release / "job-schema.json.xz") for _ in range(2))
    released = Schema(document, document)
    changed["properties"]["new"] = {"type": "string"}
    changed["properties"]["simulator"]["enum"].append("new")
    today = Schema(changed, changed)
    assert released.missing_from(today) == released.newly_required_in(today) == []

    changed["required"].append("new")
    changed["properties"]["simulator"]["enum"].remove("flow")
    del changed["$defs"]["GpsStage"]["properties"]["screening"]
    today = Schema(changed, changed)
    assert released.missing_from(today) == [
        ".simulator = 'flow'",
        ".stages[](gps).screening",
        ".stages[](gps).screening: boolean",
    ]
    assert len(released.newly_required_in(today)) == 1
