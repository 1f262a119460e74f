"""The job file's `economics` section."""

from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from fieldplan.job.quantities import (
    Days,
    Fraction,
    GasPrice,
    LengthPrice,
    LiquidPrice,
    Moment,
    Money,
)
from fieldplan.job.section import Section, Text, ValueOrMapping, invalid_key


class VolumePrices(Section):
    oil_price: LiquidPrice | None = None
    water_production_cost: LiquidPrice | None = None
    water_injection_cost: LiquidPrice | None = None
    gas_price: GasPrice | None = None
    gas_production_cost: GasPrice | None = None
    gas_injection_cost: GasPrice | None = None


class PriceChange(VolumePrices):
    start: Moment
    yearly_cost: Money | None = None


class WellCost(Section):
    """The parts add up, unless `wells` names the well."""

    each: Money | None = None
    producer: Money | None = None
    injector: Money | None = None
    gas_injector: Money | None = None
    vertical: LengthPrice | None = None
    horizontal: LengthPrice | None = None
    wells: dict[Text, Money] | None = None


class Prices(VolumePrices):
    discount_rate: Fraction = 0.0
    well_cost: Annotated[
        Annotated[Money, Tag("<value>")] | Annotated[WellCost, Tag("<mapping>")], ValueOrMapping
    ] = 0.0
    cash_flow_period: Days = 30.0
    yearly_cost: Money | None = None
    discount_well_costs: bool | None = None
    prices: Annotated[tuple[PriceChange, ...], Field(min_length=1, max_length=20_000)] | None = None

    @model_validator(mode="after")
    def _prices_oil(self) -> Self:
        if not self.gives("oil_price"):
            raise invalid_key("oil_price", "is required")
        return self

    def gives(self, key: str) -> bool:
        """Whether a price is set, from the start or later."""
        return any(getattr(row, key) is not None for row in (self, *(self.prices or ())))
