"""The job file: what can be checked without its model. docs/job-file.md describes every key."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationError, model_validator

from fieldplan.optimizer.document import Section, explain, fault, read_document
from fieldplan.optimizer.methods import AnyStage
from fieldplan.optimizer.plan import WellType
from fieldplan.optimizer.quantities import (
    Count,
    Days,
    Fraction,
    Length,
    LiquidPrice,
    LiquidRate,
    Money,
    Pressure,
    Spacing,
    Whole,
)

Amount = TypeVar("Amount")
_MOST_GENERATED_CELLS = 200_000_000  # over all realizations, which are held in memory as text


def _shape(value: Any) -> str:
    if isinstance(value, Mapping | Section):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<value>"


_ValueOrMapping = Discriminator(lambda value: _shape(value).replace("list", "value"))
_ValueOrList = Discriminator(lambda value: _shape(value).replace("mapping", "list"))


def _rising(layers: tuple[int, int]) -> tuple[int, int]:
    if layers[0] > layers[1]:
        raise ValueError("expected [first, last], with the upper layer first")
    return layers


def _well_name(name: str) -> str:
    if not (0 < len(name) <= 8 and name.isascii() and name.replace("-", "_").isidentifier()):
        raise ValueError("a deck needs up to 8 letters, digits, - or _, and no digit first")
    return name


Layers = Annotated[tuple[Count, Count], AfterValidator(_rising)]
Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]


class Generate(Section):
    kind: Literal["channelized"]
    cells: tuple[Count, Count, Count]
    realizations: Annotated[Count, Field(le=1000)] = 1
    seed: Whole = 1

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if math.prod(self.cells) * max(self.realizations, 20) > _MOST_GENERATED_CELLS:
            raise fault("cells", "at most 10 million a realization, and 200 million in all")
        return self


class ModelSource(Section):
    id: Text | None = None
    deck: Text | None = None
    realizations: dict[Text, Text] = Field(default_factory=dict)
    generate: Generate | None = None
    use: (
        Annotated[
            Annotated[Count, Tag("<value>")]
            | Annotated[tuple[Text, ...], Field(min_length=1), Tag("<list>")],
            _ValueOrList,
        ]
        | None
    ) = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.generate and (self.id or self.deck or self.realizations):
            raise fault("generate", "cannot go with deck, realizations or id")
        if not (self.generate or self.id or self.deck):
            raise fault("deck", "is required, unless the model is generated or uploaded")
        return self


class Prices(Section):
    oil_price: LiquidPrice
    water_production_cost: LiquidPrice | None = None
    water_injection_cost: LiquidPrice | None = None
    discount_rate: Fraction = 0.0
    well_cost: Money = 0.0
    cash_flow_period: Days = 30.0


class Range(Section, Generic[Amount]):
    min: Amount
    max: Amount
    initial: Amount | None = None


class PressureRange(Range[Pressure]):
    pass


class RateRange(Range[LiquidRate]):
    pass


BhpControl = Annotated[
    Annotated[Pressure, Tag("<value>")] | Annotated[PressureRange, Tag("<mapping>")],
    _ValueOrMapping,
]
RateControl = Annotated[
    Annotated[LiquidRate, Tag("<value>")] | Annotated[RateRange, Tag("<mapping>")],
    _ValueOrMapping,
]


class WellGroup(Section):
    """What all wells of one type share."""

    bhp: BhpControl | None = None
    rate: RateControl | None = None
    layers: Layers | None = None
    diameter: Length | None = None

    def _check_control(self, limit: str) -> Self:
        if self.bhp is None and self.rate is None:
            raise fault("bhp", "is required, unless a rate is given")
        if self.bhp is not None and self.rate is not None:
            raise fault("bhp", f"cannot go with rate; to limit a rate's pressure, use {limit}")
        if self.bhp is not None and getattr(self, limit) is not None:
            raise fault(limit, "limits a rate, but these wells are on bhp")
        return self


class Producers(WellGroup):
    min_bhp: Pressure | None = None

    @model_validator(mode="after")
    def _has_one_control(self) -> Self:
        return self._check_control("min_bhp")


class Injectors(WellGroup):
    max_bhp: Pressure | None = None

    @model_validator(mode="after")
    def _has_one_control(self) -> Self:
        return self._check_control("max_bhp")


class ListedWell(Section):
    name: Annotated[str, AfterValidator(_well_name)]
    type: WellType
    cell: tuple[Count, Count]


class Wells(Section):
    initial: Annotated[
        Annotated[Literal["deck"], Tag("<value>")]
        | Annotated[tuple[ListedWell, ...], Field(min_length=1), Tag("<list>")],
        _ValueOrList,
    ]
    producers: Producers
    injectors: Injectors | None = None
    min_spacing: Spacing | None = None
    diameter: Length | None = None
    layers: Layers | None = None

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [] if self.initial == "deck" else [well.name.upper() for well in self.initial]
        for number, name in enumerate(names):
            if name in names[:number]:
                raise fault(f"initial[{number + 1}].name", f"{name} is given twice")
        return self


class Job(Section):
    """What to optimise, on which model, and how."""

    name: Annotated[Text, Field(max_length=200)] = "job"
    model: ModelSource
    life: Days
    economics: Prices
    wells: Wells
    stages: tuple[AnyStage, ...]
    seed: Whole = 1

    def document(self) -> dict[str, Any]:
        """The job as JSON-able data that `parse_job` reads back.

        Defaults are written out, so that a stored job replays alike if one of them ever changes.
        """
        return self.model_dump(mode="json", exclude_none=True)


def parse_job(document: Mapping[str, Any]) -> Job:
    try:
        return Job.model_validate(document)
    except ValidationError as error:
        raise explain(error) from None


def load_job(path: Path) -> Job:
    """Reads a YAML or JSON job file. A job with no name takes its file's."""
    document = read_document(Path(path))
    if isinstance(document, dict):
        document.setdefault("name", Path(path).stem)
    return parse_job(document)
