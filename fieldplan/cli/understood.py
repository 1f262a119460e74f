"""A job as it was understood, in rows for `fieldplan check`."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta

from fieldplan.job.economics import VolumePrices
from fieldplan.job.well_types import WellType
from fieldplan.problem.completions import Site
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.problem.rules import WellRules
from fieldplan.report.tables import open_layers
from fieldplan.simulator.backends.interface import Backend
from fieldplan.simulator.backends.registry import BACKENDS, EXTERNAL_COST
from fieldplan.simulator.groups import Group
from fieldplan.simulator.schedule import RATES, SAME_DAY, Role, Schedule
from fieldplan.simulator.units import FIELD, METRIC, Units

_MOST_NAMES = 12
# CPU seconds of one run, fitted to the four decks of docs/validation.md, by whether there is gas.
_SECONDS_A_RUN, _SECONDS_A_CELL = {False: 0.05, True: 0.15}, {False: 2.5e-5, True: 8e-5}


def job_rows(problem: Problem) -> Iterator[tuple[str, str]]:
    """Titles with their values."""
    job, start, names = problem.job, problem.history.date, [r.name for r in problem.realizations]
    yield "Realizations", _counted(names)
    if problem.held_out:
        yield "Held out", _counted([each.name for each in problem.held_out])
    span = f"from {start:%Y-%m-%d} to {start + timedelta(days=problem.life):%Y-%m-%d}"
    yield "Life", f"{problem.life / 365:.3g} years ({problem.life:,g} days), {span}"
    for number, stage in enumerate(job.all_stages, start=1):
        yield (
            f"Stage {number}",
            f"{stage.method} on {', '.join(stage.vary)}; {stage.simulations:,} simulations",
        )
    runs = sum(stage.simulations for stage in job.all_stages) + (1 + len(job.all_stages)) * len(
        names
    )
    runs += 2 * len(problem.held_out)
    time = f"roughly {_duration(runs * _seconds(problem, problem.backend))} for {runs:,} runs"
    if asked := job.confirmation:
        runs = 2 * min(asked.realizations, len(names))
        time += f", and {_duration(runs * _seconds(problem, BACKENDS[asked.simulator]))} to confirm"
    yield "CPU time", time


def _counted(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return f"{len(names)}: {', '.join(names[:_MOST_NAMES])}{more}"


def economics_lines(problem: Problem) -> Iterator[str]:
    prices, units = problem.job.economics, problem.deck.model.units
    for row in (prices, *(prices.prices or ())):
        start = getattr(row, "start", None)
        day = start and problem.history.days_until(start, "")
        when = (
            ""
            if start is None
            else f" from {problem.history.date + timedelta(days=day or 0):%Y-%m-%d}"
        )
        for key in VolumePrices.model_fields:
            if price := getattr(row, key):
                phase = "gas" if key.startswith("gas") else "liquid"
                per_m3 = price.to(units) / getattr(units, f"{phase}_m3")
                both = (
                    f"{per_m3 * getattr(u, f'{phase}_m3'):,.5g} /{getattr(u, phase)}"
                    for u in (METRIC, FIELD)
                )
                yield f"{key}{when}: {' = '.join(both)}"
        if cost := getattr(row, "yearly_cost", None):
            yield f"yearly_cost{when}: {cost:,.0f}"
    yield f"discount_rate: {100 * prices.discount_rate:g}% a year"
    yield f"well costs of the initial plan: {problem.economics.well_costs(problem.initial):,.0f}"


def well_lines(problem: Problem) -> Iterator[str]:
    """Each well of the initial plan and each other candidate, with all its limits."""
    plan, units = problem.initial, problem.deck.model.units
    drilled = {well.name for well in plan.wells}
    others = [
        candidate.well for name, candidate in problem.candidates.items() if name not in drilled
    ]
    first = problem.schedule(plan)
    limited = {limits.well for period in first.periods for limits in period.economic_limits}
    limited |= {cutback.well for period in first.periods for cutback in period.cutbacks}
    for well in (*plan.existing, *plan.wells, *others):
        parts = [
            f"{well.type.replace('_', ' ')} at {list(well.cell)}",
            _when(problem, well, well in others),
        ]
        if well not in plan.existing:
            layers = open_layers({"perforations": problem.completions.perforations(Site.of(well))})
            parts.append(f"layers {layers}")
        rules = problem.rules.of(well.name, well.type) if well.controls else None
        parts += _limits(rules, units) if rules else ["the deck's controls"]
        alone = problem.schedule(Plan((well,), plan.existing)) if well in others else first
        parts += _facilities(problem, well, alone)
        if well.name in limited and not (rules and (rules.shut_in or rules.cutback)):
            parts.append("the deck's economic limits")
        yield f"{well.name:<9} {'; '.join(parts)}"
    if limits := first.periods[first.history].field:
        yield f"{'FIELD':<9} {'; '.join(_field_limits(asdict(limits)))}, in the deck's units"
    if any("count" in stage.vary for stage in problem.job.all_stages) and not problem.candidates:
        for kind in problem.rules:
            added = problem.completions.new_well("(added)", kind, (1, 1))
            parts = list(
                _facilities(problem, added, problem.schedule(Plan((added,), plan.existing)))
            )
            yield f"{added.name:<9} {'; '.join([kind.replace('_', ' '), *parts])}"


def group_lines(problem: Problem) -> Iterator[str]:
    """The limits of each group that has any, as they are first during the plan."""
    schedule = problem.schedule(problem.initial)
    before, during = schedule.periods[: schedule.history + 1], schedule.periods[schedule.history :]
    starts = [problem.history.day, *(period.end for period in during)]
    first = next((period.groups for period in reversed(before) if period.groups), None)
    trees = [first, *(period.groups for period in during[1:])]
    shown: dict[str, str] = {}
    changing: set[str] = set()
    for day, tree in zip(starts, trees, strict=False):
        for group in tree.groups if tree else ():
            limits = "; ".join(_group_limits(group))
            if limits and group.name not in shown:
                date = problem.deck.model.start + timedelta(days=day)
                shown[group.name] = limits
                line = limits if day == starts[0] else f"from {date:%Y-%m-%d}, {limits}"
                yield f"{group.name:<9} {line}"
            elif shown.get(group.name, limits) != limits:
                changing.add(group.name)
    if changing:
        yield f"The deck later changes the limits of {', '.join(sorted(changing))}."


def _group_limits(group: Group) -> Iterator[str]:
    yield from _field_limits({rate: getattr(group.production, rate) for rate in RATES})
    for key in ("water_injection", "gas_injection"):
        kinds = ("surface", "reservoir", "voidage", "reinjection")
        yield from _field_limits({key: {k: getattr(getattr(group, key), k) for k in kinds}})
    if group.sales:
        yield f"gas sales of {group.sales.target:,.6g}"
    if group.economic_limits:
        yield "economic limits"
    if group.efficiency != 1:
        yield f"uptime {100 * group.efficiency:g}%"


def _facilities(problem: Problem, well: PlannedWell, schedule: Schedule) -> Iterator[str]:
    """A well's THP limit, drawdown limit, uptime, segments and group, on its first planned day."""
    day, control, bore = 0.0, None, None
    for period in schedule.periods:
        if day > max(well.start_day, problem.history.day) + SAME_DAY:
            break
        control = next((c for c in period.controls if c.well == well.name), control)
        bore = next((w for w in period.wells if w.name == well.name), bore)
        day = period.end
    if not (control and bore):
        return
    unit = problem.deck.model.units.pressure
    if control.thp:
        side = "at least" if control.role is Role.PRODUCER else "at most"
        yield f"THP {side} {control.thp:,.6g} {unit} by lift table {control.lift_table}"
    if control.max_drawdown:
        yield f"drawdown at most {control.max_drawdown:,.6g} {unit}"
    if control.efficiency != 1:
        yield f"uptime {100 * control.efficiency:g}%"
    if bore.segments:
        devices = sum(bool(segment.valve or segment.device) for segment in bore.segments)
        yield f"{len(bore.segments)} segments" + f", {devices} with devices" * bool(devices)
    yield f"group {bore.group}"


def _when(problem: Problem, well: PlannedWell, is_spare: bool) -> str:
    if well in problem.initial.existing or is_spare:
        return "candidate" if is_spare else "existing"
    return f"opens {problem.deck.model.start + timedelta(days=well.start_day):%Y-%m-%d}"


def _limits(rules: WellRules, units: Units) -> list[str]:
    def per_day(phase: str) -> str:
        reservoir = "rb" if units == FIELD else "rm3"
        return {"gas": units.gas, "reservoir": reservoir}.get(phase, units.liquid) + "/day"

    rate = per_day("gas" if rules.type is WellType.GAS_INJECTOR else "liquid")
    name, unit = ("BHP", units.pressure) if rules.mode == "bhp" else ("rate", rate)
    bounds = f" ({rules.lowest:,.6g} to {rules.highest:,.6g})" if rules.adjustable else ""
    parts = [f"{name} {rules.initial:,.6g} {unit}{bounds}"]
    if rules.mode == "rate":
        side = "at least" if rules.type is WellType.PRODUCER else "at most"
        parts.append(f"BHP {side} {rules.bhp_limit:,.6g} {units.pressure}")
    parts += [f"{phase} at most {cap:,.6g} {per_day(phase)}" for phase, cap in rules.caps.items()]
    for action, limits in (("shut in", rules.shut_in), ("cut back", rules.cutback)):
        if limits and limits.max_water_cut:
            parts.append(f"{action} at a water cut of {100 * limits.max_water_cut:g}%")
        if limits and limits.max_gor:
            parts.append(f"{action} at a GOR of {limits.max_gor:,.6g} {units.gas}/{units.liquid}")
    return parts


def _field_limits(limits: dict[str, object], prefix: str = "") -> Iterator[str]:
    for key, value in limits.items():
        if isinstance(value, dict):
            yield from _field_limits(value, f"{key.replace('_', ' ')}, ")
        elif value is not None:
            yield f"{prefix}{key} at most {value:,.6g}"


def _seconds(problem: Problem, backend: Backend) -> float:
    model = problem.deck.model
    has_gas = model.fluids.has_gas
    seconds = _SECONDS_A_RUN[has_gas] + _SECONDS_A_CELL[has_gas] * len(model.grid.depth)
    return seconds * (EXTERNAL_COST if backend.is_external else 1)


def _duration(seconds: float) -> str:
    size, unit = next(
        (each for each in ((3600, "hours"), (60, "minutes")) if seconds >= 2 * each[0]),
        (1, "seconds"),
    )
    return f"{float(f'{max(seconds / size, 2):.1g}'):,.0f} {unit}"
