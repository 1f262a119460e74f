"""Reads the records that set a group's limits, gas sales and guide rates."""

from fieldplan.simulator.deck.schedule.controls import RATES
from fieldplan.simulator.deck.schedule.well_limits import PHASES, WORKOVERS, fraction, limit
from fieldplan.simulator.deck.syntax.records import Record
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.groups import (
    FORMULA,
    GasSales,
    GroupEconomicLimits,
    GroupInjection,
    GroupProduction,
    GuideFormula,
    GuideRate,
)
from fieldplan.simulator.model import Model

# Each maps a deck's word to the name that a schedule has for it.
INJECTION_LIMITS = {
    "RATE": "surface",
    "RESV": "reservoir",
    "REIN": "reinjection",
    "VREP": "voidage",
}
INJECTION_GUIDES = {"RATE": "rate", "RESV": "reservoir", "VOID": "voidage", "NETV": "net_voidage"}
PRODUCTION_GUIDES = PHASES | {"RES": "reservoir", "FORM": FORMULA}
WELL_GUIDES = PHASES | {"RES": "reservoir", "RAT": "rate"}
FORMULA_PHASES = {"OIL": "oil", "LIQ": "liquid", "GAS": "gas", "NONE": "none"}

_FLOWS_WELL_TOLERANCE = 8.64  # m3/day, which is its default of 1e-4 m3/s


def yes(record: Record, item: str) -> bool:
    """Read an item that is YES or NO."""
    return record.word(item, ("YES", "NO", "Y", "N")).startswith("Y")


def production(record: Record, model: Model, warnings: list[str]) -> GroupProduction:
    """Read GCONPROD. The limits that hold are the mode's own, RESV, and those with action RATE."""
    mode = record.word("mode", ("NONE", "FLD", *RATES))
    if mode in RATES and not record.has(RATES[mode]):
        raise record.item_error(RATES[mode], f"is missing, though the mode is {mode}")
    given = {item: record.not_negative(item) for item in RATES.values() if record.has(item)}
    if not model.fluids.has_gas:
        given.pop("gas", None)
    values = {}
    for item, value in given.items():
        own = f"{item}_action"
        action = own if own in record.spec.items and record.has(own) else "action"
        if (
            item in (RATES.get(mode), "reservoir")
            or record.word(action, ("NONE", "RATE")) == "RATE"
        ):
            values[item] = value
    # Flow 2022.10 reads only item 7, and takes it as RATE if the mode is a surface rate.
    keeps_all = record.word("action") == "RATE" or mode in ("ORAT", "WRAT", "GRAT", "LRAT")
    in_old_flow = given.keys() if keeps_all else given.keys() & {RATES.get(mode)}
    if differing := " and ".join(sorted(in_old_flow ^ values.keys())):
        difference = f"decides otherwise whether its {differing} limit holds"
        warnings.append(old_flow_warning(record, difference))
    has_others = len(values) > 1 or record.name("group").upper() != "FIELD"
    if "reservoir" in values and has_others and not model.fluids.has_gas:
        cause = (
            "its reservoir rate holds here; OPM Flow 2022.10 may let a deck without gas pass it, "
            "if the group has another limit or is under one"
        )
        warnings.append(str(record.error(cause)))
    liquids = (values.get(item, 0.0) * model.units.liquid_m3 for item in ("oil", "water", "liquid"))
    if any(0 < liquid < _FLOWS_WELL_TOLERANCE for liquid in liquids):
        cause = "is below the tolerance of OPM Flow 2026.04 for well rates, so Flow shares it"
        warnings.append(
            str(record.error(f"{cause} inexactly unless run with --tolerance-wells=1e-8"))
        )
    rate, responds = values.get, mode == "FLD" or yes(record, "responds")
    limits = rate("oil"), rate("water"), rate("gas"), rate("liquid"), rate("reservoir")
    return GroupProduction(*limits, responds, _guide(record, PRODUCTION_GUIDES))


def injection(record: Record) -> GroupInjection:
    """Read GCONINJE, but for the groups that it names. Every limit that is given holds."""
    mode = record.word("mode", ("NONE", "FLD", *INJECTION_LIMITS))
    if mode in INJECTION_LIMITS and not record.has(item := INJECTION_LIMITS[mode]):
        raise record.item_error(item, f"is missing, though the mode is {mode}")
    surface, reservoir, reinjection, voidage = (
        record.not_negative(item) if record.has(item) else None
        for item in INJECTION_LIMITS.values()
    )
    responds, guide = mode == "FLD" or yes(record, "responds"), _guide(record, INJECTION_GUIDES)
    return GroupInjection(surface, reservoir, voidage, reinjection, responds=responds, guide=guide)


def _guide(record: Record, phases: dict[str, str]) -> GuideRate | None:
    """Read a group's guide rate. Without one, or with POTN, its wells' potentials count."""
    if not record.has("guide_phase") or record.word("guide_phase") == "POTN":
        return None
    phase = phases[record.word("guide_phase", phases)]
    if phase in (FORMULA, "voidage", "net_voidage"):
        return GuideRate(0.0, phase)
    rate = record.number("guide_rate", 0.0)
    return GuideRate(rate, phase) if rate > 0 else None


def well_guide(record: Record) -> GuideRate | None:
    """Read the guide rate of a WGRUPCON record."""
    rate = record.number("guide_rate", 0.0)
    if rate <= 0:
        if record.number("scaling") != 1:
            raise record.item_error("scaling", "is supported only with a guide rate")
        return None
    phase = WELL_GUIDES[record.word("guide_phase", WELL_GUIDES)]
    return GuideRate(rate * record.positive("scaling"), phase)


def guide_formula(record: Record) -> GuideFormula:
    """Read GUIDERAT."""
    phase = FORMULA_PHASES[record.word("phase", FORMULA_PHASES)]
    a, b, c, d, e, f = (record.number(item) for item in "abcdef")
    if phase != "none" and not (b or c or e):
        raise record.error("B, C and E are all zero, so the formula divides by zero")
    updates = record.not_negative("interval"), yes(record, "increase"), fraction(record, "damping")
    return GuideFormula(phase, (a, b, c, d, e, f), *updates)


def gas_sales(record: Record) -> GasSales | None:
    """Read GCONSALE. A negative target ends the control of sales."""
    if (target := record.number("target")) < 0:
        return None
    maximum, minimum = limit(record, "maximum"), limit(record, "minimum")
    if maximum is not None and maximum < target:
        raise record.item_error("maximum", f"is {maximum:g}, which is below the target")
    if maximum is not None and record.word("action", ("NONE", "RATE")) == "NONE":
        maximum = None
    return GasSales(target, maximum, minimum)


def economic_limits(record: Record) -> GroupEconomicLimits | None:
    """Read GECON."""
    oil, gas, water_cut, gor, water_gas_ratio = limits = [
        limit(record, item) for item in ("oil", "gas", "water_cut", "gor", "water_gas_ratio")
    ]
    workover = WORKOVERS[record.word("workover", WORKOVERS)].value
    if not any(limits):
        return None
    return GroupEconomicLimits(oil, gas, water_cut, gor, water_gas_ratio, workover)
