"""Reading a job's text strictly, and saying in the file's own terms what is wrong with it."""

import difflib
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import BaseModel, ConfigDict, Discriminator, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from fieldplan.errors import InputError


def suggestion(word: object, known: Iterable[str]) -> str:
    choices = list(known)
    spelled = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), spelled, n=1)
    if near:
        return f"did you mean {spelled[near[0]]!r}?"
    return f"expected one of {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}"


def fault(key: object, cause: str) -> PydanticCustomError:
    """An error in one key of the section that is being checked."""
    return PydanticCustomError("fault", "{cause}", {"key": str(key), "cause": cause})


class Section(BaseModel):
    """A mapping in the job file."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise fault(key, f"unknown key; {suggestion(key, cls.model_fields)}")
        return given


def _shape(value: Any) -> str:
    if isinstance(value, Mapping | Section):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<value>"


ValueOrMapping = Discriminator(lambda value: _shape(value).replace("list", "value"))
ValueOrList = Discriminator(lambda value: _shape(value).replace("mapping", "list"))
Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]


def explain(error: ValidationError) -> InputError:
    """The first fault, at a place such as `stages[2].method`. Entries count from 1."""
    first = error.errors()[0]
    place = ""
    for part in first["loc"]:
        if isinstance(part, int):
            place += f"[{part + 1}]"
        elif not part.startswith("<"):  # the tags of unions are written <so>
            place += f".{part}"
    if first["type"] == "fault":
        place += f".{first['ctx']['key']}"
    cause = {
        "missing": "is required",
        "model_type": "expected keys with values",
        "tuple_type": "expected a list",
    }.get(first["type"], first["msg"].removeprefix("Value error, ").replace("Input should", "must"))
    return InputError(place.lstrip(".") or "job", cause.replace("Tuple should", "the list must"))


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, Hashable):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node

    def construct_scalar(self, node: Any) -> Any:
        # JSON escapes a rare character as two surrogates, which YAML would leave apart.
        text = str(super().construct_scalar(node))
        return text.encode("utf-16", "surrogatepass").decode("utf-16")


def read_document(path: Path) -> Any:
    """A YAML or JSON file's contents."""
    try:
        text = path.read_bytes()
        if path.suffix.lower() == ".json":
            text = text.replace(b"\t", b" ")  # all that keeps JSON from being YAML
        return yaml.load(text, _Loader)
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}", error.problem or "is not valid YAML") from None
    except yaml.reader.ReaderError as error:
        line = f":{text.count(10, 0, error.position) + 1}"
        raise InputError(f"{path}{line}", "has an unreadable character; save it as UTF-8") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(str(path), f"is not YAML or JSON: {error}") from None
