"""Describes today's commands, settings and Python names, in the form that the fixtures hold."""

import inspect
import pkgutil
from enum import EnumType
from typing import Literal, get_args, get_origin, get_type_hints

import typer.main

from fieldplan.cli.commands import app
from fieldplan.settings import ServiceSettings

# As docs/python.md lists them, by module or class.
PUBLIC = {
    "fieldplan": "run evaluate load_result Result InputError SimulationError ServerError "
    "ServerUnavailable __version__",
    "fieldplan.errors": "InputError SimulationError",
    "fieldplan.client": "Client ServerError ServerUnavailable",
    "fieldplan:Result": "mean gain npv wells controls history save",
    "fieldplan.client:Client": "__init__ __enter__ __exit__ upload_model submit jobs status result "
    "export cancel resume delete_job delete_model workers",
}


def commands(command=None, name="fieldplan"):
    """Each command's arguments in order, and its flags."""
    command = command or typer.main.get_command(app)
    hints = get_type_hints(command.callback) if command.callback else {}
    arguments, flags = [], {}
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments.append({"name": parameter.name, "required": parameter.required})
            continue
        facts = {
            "required": parameter.required,
            "takes_value": not parameter.is_flag,
            "repeats": parameter.multiple,
            "choices": dict.fromkeys(_choices(hints.get(parameter.name)), True),
        }
        flags |= dict.fromkeys(parameter.opts + parameter.secondary_opts, facts)
    found = {name: {"arguments": arguments, "flags": flags}}
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def _choices(hint):
    """The values of an option whose type is an enum or a literal."""
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [value for inner in get_args(hint) for value in _choices(inner)]


def settings():
    prefix = ServiceSettings.model_config["env_prefix"]
    return [f"{prefix}{name}".upper() for name in ServiceSettings.model_fields]


def python_names():
    return {
        owner: {name: python_name(owner, name) for name in names.split()}
        for owner, names in PUBLIC.items()
    }


def python_name(owner, name):
    """A function's parameters, a class's public bases, or the type of anything else."""
    value = getattr(pkgutil.resolve_name(owner), name)
    if inspect.isfunction(value):
        return {"parameters": list(map(_parameter, inspect.signature(value).parameters.values()))}
    if inspect.isclass(value):
        return {"bases": {base.__name__: True for base in value.__mro__[1:]}}
    return {"type": "property" if hasattr(value, "__get__") else type(value).__name__}


def _parameter(parameter):
    default = {} if parameter.default is parameter.empty else {"default": repr(parameter.default)}
    return {"name": parameter.name, "kind": parameter.kind.name} | default
