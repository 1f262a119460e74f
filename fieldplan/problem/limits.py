"""A job's caps and limits as a schedule holds them, in the deck's units."""

from fieldplan.errors import InputError
from fieldplan.job.job import Job
from fieldplan.job.quantities import Quantity
from fieldplan.job.wells import (
    CutbackLimit,
    FieldCaps,
    FieldInjection,
    Producers,
    ProductionCaps,
)
from fieldplan.simulator.backends.interface import Backend
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import (
    RATES,
    Cutback,
    EconomicLimits,
    FieldLimits,
    InjectionLimits,
)
from fieldplan.simulator.units import Units

_RATIOS = ("max_water_cut", "max_gor")


def amounts(units: Units, **given: Quantity | float | None) -> dict[str, float]:
    """The values that are not None, in the deck's units."""
    return {
        name: value.to(units) if isinstance(value, Quantity) else value
        for name, value in given.items()
        if value is not None
    }


def production_caps(caps: ProductionCaps, units: Units) -> dict[str, float]:
    return amounts(units, **{rate: getattr(caps, f"max_{rate}_rate") for rate in RATES})


def shut_in(producers: Producers, units: Units) -> EconomicLimits | None:
    """The producers' limits that shut a well in. The well's name is left empty."""
    given = {key: getattr(producers, key) for key in _RATIOS}
    limits = amounts(units, **{k: v for k, v in given.items() if not isinstance(v, CutbackLimit)})
    if not limits:
        return None
    return EconomicLimits(
        "", max_water_cut=limits.get("max_water_cut"), max_gor=limits.get("max_gor")
    )


def cutback(producers: Producers, units: Units) -> Cutback | None:
    """The producers' limits that cut a well's rate back. The well's name is left empty."""
    given = _cutback_limits(producers)
    if not given:
        return None
    limits = amounts(units, **{key: value.limit for key, value in given.items()})
    factor = next(iter(given.values())).cut_back_to
    return Cutback("", factor, "oil", limits.get("max_water_cut"), limits.get("max_gor"))


def field_limits(caps: FieldCaps | None, units: Units) -> FieldLimits | None:
    if caps is None:
        return None
    return FieldLimits(
        **production_caps(caps, units),
        water_injection=_injection(caps.water_injection, units),
        gas_injection=_injection(caps.gas_injection, units),
    )


def refuse_what_cannot_hold(job: Job, model: Model, backend: Backend) -> None:
    """Refuses a limit that would be simulated as if it were not there."""
    producers = job.wells.producers
    if not backend.can.cutbacks:
        for key in _cutback_limits(producers):
            cause = (
                f"{backend.title} cannot cut a well back. Give the limit as a plain number, which "
                "shuts the well in, or use the embedded simulator (simulator: fieldplan)"
            )
            raise InputError(f"wells.producers.{key}", cause)
    about_gas = {
        "wells.gas_injectors": job.wells.gas_injectors,
        "wells.producers.max_gor": producers.max_gor,
        "wells.producers.max_gas_rate": producers.max_gas_rate,
        "field.max_gas_rate": job.field and job.field.max_gas_rate,
        "field.gas_injection": job.field and job.field.gas_injection,
    }
    for place, given in about_gas.items():
        if given and not model.fluids.has_gas:
            raise InputError(place, "needs gas, and the deck has only oil and water")


def _cutback_limits(producers: Producers) -> dict[str, CutbackLimit[Quantity | float]]:
    given = {key: getattr(producers, key) for key in _RATIOS}
    return {key: value for key, value in given.items() if isinstance(value, CutbackLimit)}


def _injection(given: FieldInjection[Quantity] | None, units: Units) -> InjectionLimits:
    if given is None:
        return InjectionLimits()
    rates = amounts(units, surface=given.max_rate, reservoir=given.max_reservoir_rate)
    return InjectionLimits(**rates, voidage=given.voidage_replacement)
