"""Every released route, job key, command, setting and Python name is still there."""

import json

import pytest

import fieldplan
import fieldplan.client
import fieldplan.errors
from tests.released import interface
from tests.released.comparison import Schema, differences, read
from tests.released.program import command, get, serving


@pytest.fixture(scope="module")
def openapi(tmp_path_factory):
    with serving(home=tmp_path_factory.mktemp("home")) as api:
        return get(api, "/openapi.json")


def operations(document):
    return {
        f"{method.upper()} {path}": operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def as_object(parts, required=()):
    return {"properties": parts, "required": required}


def bodies(message):
    return {kind: body.get("schema") for kind, body in message.get("content", {}).items()}


def request_schema(operation, document):
    """An operation's parameters and body, as the keys of one object."""
    given = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
    if body := operation.get("requestBody"):
        given["body"] = {"schema": as_object(bodies(body)), "required": body.get("required")}
    required = [name for name, each in given.items() if each.get("required")]
    parts = {name: each["schema"] for name, each in given.items()}
    return Schema(as_object(parts, required), document)


def response_schema(operation, document):
    parts = {code: as_object(bodies(each)) for code, each in operation["responses"].items()}
    return Schema(as_object(parts), document)


def test_routes_keep_their_methods_parameters_and_fields(release, openapi):
    released, today = read(release / "openapi.json.xz"), operations(openapi)
    assert set(operations(released)) <= set(today)
    for route, operation in operations(released).items():
        was, now = request_schema(operation, released), request_schema(today[route], openapi)
        assert was.missing_from(now) == [], route
        assert was.newly_required_in(now) == [], route
        was, now = response_schema(operation, released), response_schema(today[route], openapi)
        assert was.missing_from(now) == [], route


def test_the_job_file_keeps_its_keys_and_values(release, tmp_path):
    documents = read(release / "job-schema.json.xz"), json.loads(command("schema", folder=tmp_path))
    was, now = (Schema(document, document) for document in documents)
    assert was.missing_from(now) == []
    assert was.newly_required_in(now) == []


def test_commands_keep_their_arguments_and_flags(release):
    released, today = read(release / "commands.json"), interface.commands()
    assert set(released) <= set(today)
    for name, was in released.items():
        now = today[name]
        assert len(now["arguments"]) >= len(was["arguments"]), name
        assert required(now) <= required(was), name
        flags = {flag: dict(facts) for flag, facts in was["flags"].items()}
        for facts in flags.values():
            del facts["required"]  # a flag may become optional
        assert differences(flags, now["flags"]) == [], name


def required(described):
    """The positions and flags that a command cannot go without."""
    given = [*enumerate(described["arguments"]), *described["flags"].items()]
    return {key for key, facts in given if facts["required"]}


def test_settings_keep_their_names(release):
    assert set(read(release / "settings.json")) <= set(interface.settings())


def test_python_names_keep_their_signatures_and_base_classes(release):
    for owner, names in read(release / "python.json").items():
        for name, was in names.items():
            now, place = interface.python_name(owner, name), f"{owner}.{name}"
            if "parameters" not in was:
                assert differences(was, now, place) == []
                continue
            old, new = ({each["name"]: each for each in it["parameters"]} for it in (was, now))
            assert differences(old, new, place) == []
            positional = [key for key, each in old.items() if each["kind"] != "KEYWORD_ONLY"]
            assert list(new)[: len(positional)] == positional, place
            assert all("default" in new[key] for key in new.keys() - old.keys()), place


def test_each_error_is_one_class_under_both_its_names():
    assert fieldplan.InputError is fieldplan.errors.InputError
    assert fieldplan.SimulationError is fieldplan.errors.SimulationError
    assert fieldplan.ServerError is fieldplan.client.ServerError
    assert fieldplan.ServerUnavailable is fieldplan.client.ServerUnavailable


def test_bad_input_has_a_place_and_a_cause(tmp_path):
    with pytest.raises(fieldplan.InputError) as raised:
        fieldplan.load_result(tmp_path)
    assert raised.value.place == str(tmp_path)
    assert "result.json" in raised.value.cause
