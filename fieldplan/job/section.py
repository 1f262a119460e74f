"""The base class of a job's sections, and errors that name the faulty key as the file spells it."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from fieldplan.errors import InputError


def suggestion(word: object, known: Iterable[str]) -> str:
    """A hint for a misspelt word: the nearest known one, or else the list of them."""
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
