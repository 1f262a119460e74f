"""The base class of a job's sections, and errors that name the faulty key as the file spells it."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from fieldplan.errors import InputError

_PLAIN_CAUSES = {
    "missing": "is required",
    "model_type": "expected keys with values",
    "tuple_type": "expected a list",
}


def suggestion(word: object, known: Iterable[str]) -> str:
    """A hint for a misspelt word: the nearest known one, or else the list of them."""
    choices = list(known)
    spelled = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), spelled, n=1)
    if near:
        return f"did you mean {spelled[near[0]]!r}?"
    return f"expected one of {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}"


def invalid_key(key: object, cause: str) -> PydanticCustomError:
    """An error in one key of the section that is being checked."""
    return PydanticCustomError("fault", "{cause}", {"key": str(key), "cause": cause})


class Section(BaseModel):
    """A mapping in the job file."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="wrap")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any, check: ModelWrapValidatorHandler[Self]) -> Self:
        """The known keys are still checked, so that all of a section's errors are found at once."""
        fields = cls.model_fields
        unknown = [key for key in given if key not in fields] if isinstance(given, Mapping) else []
        if not unknown:
            return check(given)
        hints = {str(key): suggestion(key, fields) for key in unknown}
        causes = [(key, f"unknown key; {hint}") for key, hint in hints.items()]
        try:
            check({key: value for key, value in given.items() if key in fields})
        except ValidationError as error:
            # A key that is only misspelt is not missing as well.
            meant = {f"did you mean {key!r}?": key for key in fields}
            misspelt = {meant.get(hint) for hint in hints.values()}
            causes += [found for found in _causes(error) if found[0] not in misspelt]
        details = [InitErrorDetails(type=invalid_key(*found), input=given) for found in causes]
        raise ValidationError.from_exception_data(cls.__name__, details)


def _shape(value: Any) -> str:
    if isinstance(value, Mapping | Section):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<value>"


ValueOrMapping = Discriminator(lambda value: _shape(value).replace("list", "value"))
ValueOrList = Discriminator(lambda value: _shape(value).replace("mapping", "list"))
Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]


def explain(error: ValidationError) -> InputError:
    """The first error, with the rest as its `others`."""
    first, *others = (InputError(place or "job", cause) for place, cause in _causes(error))
    first.others = others
    return first


def _causes(error: ValidationError) -> list[tuple[str, str]]:
    """Each error's place, such as `stages[2].method`, and its cause. Entries count from 1."""
    found: dict[str, str] = {}
    for each in error.errors():
        place = ""
        for part in each["loc"]:
            if isinstance(part, int):
                place += f"[{part + 1}]"
            elif not part.startswith("<"):  # the tags of unions are written <so>
                place += f".{part}"
        if each["type"] == "fault":
            place += f".{each['ctx']['key']}"
        message = each["msg"].removeprefix("Value error, ").replace("Input should", "must")
        cause = _PLAIN_CAUSES.get(each["type"], message.replace("Tuple should", "the list must"))
        # Skip a list's own error if one of its entries already has one.
        if not any(other.startswith(f"{place.strip('.')}[") for other in found):
            found.setdefault(place.strip("."), cause)
    return list(found.items())
