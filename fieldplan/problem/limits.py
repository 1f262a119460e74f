"""A job's caps and limits as a schedule holds them, in the deck's units."""

from collections.abc import Mapping
from typing import Any

from fieldplan.errors import InputError
from fieldplan.job.job import Job
from fieldplan.job.quantities import Quantity
from fieldplan.job.wells import (
    CutbackLimit,
    FieldCaps,
    FieldInjection,
    Producers,
    ProductionCaps,
    WellTypeRules,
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


def production_caps(caps: ProductionCaps, units: Units) -> dict[str, Any]:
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
    """The job's limits on the whole field."""
    if caps is None:
        return None
    water, gas = (_injection(phase, units) for phase in (caps.water_injection, caps.gas_injection))
    return FieldLimits(
        **production_caps(caps, units),
        water_injection=InjectionLimits(**water),
        gas_injection=InjectionLimits(**gas),
    )


def refuse_what_cannot_hold(
    job: Job, sections: Mapping[str, WellTypeRules], model: Model, backend: Backend
) -> None:
    """Refuses a limit that would be simulated as if it were not there.

    `sections` has the keys of each type of well and each named well, by their place in the job.
    """
    about_gas = {
        "wells.gas_injectors": job.wells.gas_injectors,
        "field.max_gas_rate": job.field and job.field.max_gas_rate,
        "field.gas_injection": job.field and job.field.gas_injection,
    }
    for place, section in sections.items():
        if not isinstance(section, Producers):
            continue
        for key in () if backend.can.cutbacks else _cutback_limits(section):
            cause = (
                f"{backend.title} cannot cut a well back. Give the limit as a plain number, which "
                "shuts the well in, or use the embedded simulator (simulator: fieldplan)"
            )
            raise InputError(f"{place}.{key}", cause)
        about_gas |= {f"{place}.{k}": getattr(section, k) for k in ("max_gor", "max_gas_rate")}
    for place, given in about_gas.items():
        if given and not model.fluids.has_gas:
            raise InputError(place, "needs gas, and the deck has only oil and water")


def _cutback_limits(producers: Producers) -> dict[str, CutbackLimit[Quantity | float]]:
    given = {key: getattr(producers, key) for key in _RATIOS}
    return {key: value for key, value in given.items() if isinstance(value, CutbackLimit)}


def _injection(given: FieldInjection[Quantity] | None, units: Units) -> dict[str, Any]:
    if given is None:
        return {}
    rates = {"surface": given.max_rate, "reservoir": given.max_reservoir_rate}
    return amounts(units, **rates, voidage=given.voidage_replacement)
