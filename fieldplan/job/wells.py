"""The job file's `wells` and `field` sections."""

from typing import Annotated, ClassVar, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, Tag, model_validator

from fieldplan.job.quantities import (
    Count,
    Days,
    Fraction,
    GasOilRatio,
    GasRate,
    Length,
    LiquidRate,
    Pressure,
    Ratio,
    ReservoirRate,
    Spacing,
)
from fieldplan.job.section import Section, Text, ValueOrList, ValueOrMapping, invalid_key
from fieldplan.job.sites import Area, Campaign, ListedCandidate, ListedWell, PathRules

Amount = TypeVar("Amount")


def _upper_layer_first(layers: tuple[int, int]) -> tuple[int, int]:
    if layers[0] > layers[1]:
        raise ValueError("expected [first, last], with the upper layer first")
    return layers


def _partial(share: float) -> float:
    if share in (0, 1):
        raise ValueError("must be above 0 and below 1 (100%)")
    return share


def _above_zero(share: float) -> float:
    if not share:
        raise ValueError("must be above 0: it is the share of the time that a well flows")
    return share


Uptime = Annotated[Fraction, AfterValidator(_above_zero)]
Layers = Annotated[tuple[Count, Count], AfterValidator(_upper_layer_first)]
ProperFraction = Annotated[Fraction, AfterValidator(_partial)]


class Range(Section, Generic[Amount]):
    min: Amount
    max: Amount
    initial: Amount | None = None


class PressureRange(Range[Pressure]):
    pass


class RateRange(Range[LiquidRate]):
    pass


class GasRateRange(Range[GasRate]):
    pass


class CutbackLimit(Section, Generic[Amount]):
    limit: Amount
    cut_back_to: ProperFraction


class WaterCutCutback(CutbackLimit[ProperFraction]):
    pass


class GorCutback(CutbackLimit[GasOilRatio]):
    pass


_VALUE, _MAPPING = Tag("<value>"), Tag("<mapping>")
BhpControl = Annotated[
    Annotated[Pressure, _VALUE] | Annotated[PressureRange, _MAPPING], ValueOrMapping
]
RateControl = Annotated[
    Annotated[LiquidRate, _VALUE] | Annotated[RateRange, _MAPPING], ValueOrMapping
]
GasRateControl = Annotated[
    Annotated[GasRate, _VALUE] | Annotated[GasRateRange, _MAPPING], ValueOrMapping
]
WaterCutLimit = Annotated[
    Annotated[ProperFraction, _VALUE] | Annotated[WaterCutCutback, _MAPPING], ValueOrMapping
]
GorLimit = Annotated[
    Annotated[GasOilRatio, _VALUE] | Annotated[GorCutback, _MAPPING], ValueOrMapping
]


class ProductionCaps(Section):
    max_oil_rate: LiquidRate | None = None
    max_water_rate: LiquidRate | None = None
    max_gas_rate: GasRate | None = None
    max_liquid_rate: LiquidRate | None = None
    max_reservoir_rate: ReservoirRate | None = None


class Facilities(Section):
    """What any type of well is tied to at the surface. Each key replaces the deck's own."""

    lift_table: Count | None = Field(
        None, description="The number of the deck's VFPPROD or VFPINJ table, for a THP limit"
    )
    uptime: Uptime | None = Field(
        None, description="The share of the time that a well flows, as in WEFAC: 0.95 or 95%"
    )
    group: Text | None = Field(None, description="The deck's group that a drilled well joins")


class WellTypeRules(Facilities, PathRules):
    """What all wells of one type share."""

    bhp_limit_key: ClassVar[str]

    bhp: BhpControl | None = None
    rate: RateControl | GasRateControl | None = None
    layers: Layers | None = None
    diameter: Length | None = None

    @model_validator(mode="after")
    def _has_one_control(self) -> Self:
        limit = self.bhp_limit_key
        if self.bhp is None and self.rate is None:
            raise invalid_key("bhp", "is required, unless a rate is given")
        if self.bhp is not None and self.rate is not None:
            raise invalid_key(
                "bhp", f"cannot go with rate; to limit a rate's pressure, use {limit}"
            )
        if self.bhp is not None and getattr(self, limit) is not None:
            raise invalid_key(limit, "limits a rate, but these wells are on bhp")
        return self


class Producers(ProductionCaps, WellTypeRules):
    bhp_limit_key = "min_bhp"

    rate: RateControl | None = None
    min_bhp: Pressure | None = None
    min_thp: Pressure | None = None
    max_water_cut: WaterCutLimit | None = None
    max_gor: GorLimit | None = None

    @model_validator(mode="after")
    def _cuts_back_by_one_factor(self) -> Self:
        limits = (self.max_water_cut, self.max_gor)
        if len({limit.cut_back_to for limit in limits if isinstance(limit, CutbackLimit)}) > 1:
            raise invalid_key(
                "max_gor.cut_back_to", "must equal max_water_cut's: a well has one cutback"
            )
        return self


class _Injecting(WellTypeRules):
    bhp_limit_key = "max_bhp"

    max_bhp: Pressure | None = None
    max_thp: Pressure | None = None
    max_reservoir_rate: ReservoirRate | None = None


class Injectors(_Injecting):
    rate: RateControl | None = None
    max_rate: LiquidRate | None = None


class GasInjectors(_Injecting):
    rate: GasRateControl | None = None
    max_rate: GasRate | None = None


TypeRules = TypeVar("TypeRules", bound=WellTypeRules)


class WellOverrides(ProductionCaps, Facilities, PathRules):
    """What one well has in place of its type's keys.

    A rate is kept as it is written, since the well's type says whether it is of liquid or of gas.
    """

    bhp: BhpControl | None = None
    rate: float | str | dict[str, float | str] | None = None
    min_bhp: Pressure | None = None
    max_bhp: Pressure | None = None
    min_thp: Pressure | None = None
    max_thp: Pressure | None = None
    max_rate: float | str | None = None
    max_water_cut: WaterCutLimit | None = None
    max_gor: GorLimit | None = None
    layers: Layers | None = None
    diameter: Length | None = None

    def applied_to(self, group: TypeRules, is_own_type: bool) -> TypeRules:
        """A type's keys with these in their place. Raises ValidationError.

        A well that a search has given another type keeps only its layers, diameter and path limits.
        """
        own = self.model_dump(mode="json", exclude_none=True)
        shared = group.model_dump(mode="json", exclude_none=True)
        if not is_own_type:
            own = {
                k: v for k, v in own.items() if k in (*PathRules.model_fields, "layers", "diameter")
            }
        if "bhp" in own:
            shared = {k: v for k, v in shared.items() if k not in ("rate", group.bhp_limit_key)}
        elif "rate" in own and (bhp := shared.pop("bhp", None)):
            bound = group.bhp_limit_key.removesuffix("_bhp")
            shared[group.bhp_limit_key] = bhp[bound] if isinstance(bhp, dict) else bhp
        return type(group).model_validate(shared | own)


class Wells(PathRules):
    initial: (
        Annotated[
            Annotated[Literal["deck"], _VALUE]
            | Annotated[tuple[ListedWell, ...], Field(min_length=1), Tag("<list>")],
            ValueOrList,
        ]
        | None
    ) = None
    existing: (
        Annotated[
            Annotated[Literal["deck", "job"], _VALUE] | Annotated[tuple[Text, ...], Tag("<list>")],
            ValueOrList,
        ]
        | None
    ) = None
    producers: Producers
    injectors: Injectors | None = None
    gas_injectors: GasInjectors | None = None
    by_name: dict[Text, WellOverrides] | None = None
    min_spacing: Spacing | None = None
    diameter: Length | None = None
    layers: Layers | None = None
    candidates: (
        Annotated[
            Annotated[Literal["deck"], _VALUE]
            | Annotated[
                tuple[ListedCandidate, ...], Field(min_length=1, max_length=2000), Tag("<list>")
            ],
            ValueOrList,
        ]
        | None
    ) = None
    count: Annotated[Count, Field(le=1000)] | None = None
    max_count: Annotated[Count, Field(le=1000)] | None = None
    drilling_time: Days | None = None
    rigs: Count | None = None
    infill: tuple[Campaign, ...] | None = None
    fixed: tuple[Text, ...] | None = None
    regions: dict[Text, Area] | None = None
    forbidden: tuple[Area, ...] | None = None
    well_index: Literal["projection", "interpolation"] | None = None

    @property
    def listed_candidates(self) -> tuple[ListedCandidate, ...]:
        return self.candidates if isinstance(self.candidates, tuple) else ()

    @property
    def listed(self) -> tuple[ListedWell, ...]:
        return self.initial if isinstance(self.initial, tuple) else ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        for key, wells in (("initial", self.listed), ("candidates", self.listed_candidates)):
            names = [well.name.upper() for well in wells]
            for number, name in enumerate(names):
                if name in names[:number]:
                    raise invalid_key(f"{key}[{number + 1}].name", f"{name} is given twice")
        return self

    @model_validator(mode="after")
    def _keys_are_consistent(self) -> Self:
        if self.max_count and self.count:
            raise invalid_key("max_count", "cannot go with count")
        if self.candidates and not (self.count or self.max_count or self.initial):
            raise invalid_key(
                "count", "is required, or max_count: how many of the candidates to drill"
            )
        if self.listed_candidates and self.initial == "deck":
            raise invalid_key(
                "initial", "must list candidates by name, since they are not the deck's"
            )
        if not self.drilling_time and (self.rigs or any(c.rigs for c in self.infill or ())):
            raise invalid_key("drilling_time", "is required where rigs are given")
        for number, well in enumerate(self.listed, start=1):
            if not (well.cell or well.path or self.candidates):
                raise invalid_key(f"initial[{number}].cell", "is required, unless a path is given")
        return self


class FieldInjection(Section, Generic[Amount]):
    max_rate: Amount | None = None
    max_reservoir_rate: ReservoirRate | None = None
    voidage_replacement: Ratio | None = None


class FieldWaterInjection(FieldInjection[LiquidRate]):
    pass


class FieldGasInjection(FieldInjection[GasRate]):
    pass


class FieldCaps(ProductionCaps):
    water_injection: FieldWaterInjection | None = None
    gas_injection: FieldGasInjection | None = None

    @model_validator(mode="after")
    def _one_phase_has_reservoir_limits(self) -> Self:
        if all(
            phase and (phase.max_reservoir_rate or phase.voidage_replacement)
            for phase in (self.water_injection, self.gas_injection)
        ):
            cause = "reservoir limits count both injected phases, so only one phase may have them"
            raise invalid_key("gas_injection", cause)
        return self
