"""What a plan's controls keep of the deck's: uptime, THP limit, lift table and drawdown limit."""

from dataclasses import replace
from typing import Any

from fieldplan.errors import InputError
from fieldplan.job.well_types import ROLES
from fieldplan.problem.deck_schedule import Changes, DeckSchedule, DeckWell
from fieldplan.problem.rules import WellRules
from fieldplan.simulator.schedule import RATES, Control, Role

_UNSET: dict[str, Any] = dict.fromkeys((*RATES, "observed"))


def kept_controls(
    name: str,
    rules: WellRules,
    deck: DeckSchedule,
    own: DeckWell | None,
    model: DeckWell | None,
    as_of: float,
) -> Changes[Control]:
    """A well's controls with no rates and no BHP: from day 0 as on day `as_of`, then each change.

    `own` is the deck's well that it is or copies. If the deck never has that as this type, the
    limits are those of `model`, and only the uptime is its own. The job's keys replace both.
    """
    role, controls = ROLES[rules.type], own.controls if own else Changes()
    alike = Changes(change for change in controls if change[1].role is role)
    if not alike and model:
        alike = Changes(change for change in model.controls if change[1].role is role)
    tables = [control.lift_table for _, control in alike if control.lift_table]
    found: Changes[Control] = Changes()
    for day in (as_of, *dict(controls.after(as_of))):
        given = alike.at(day) or (alike[0][1] if alike else Control(name, role, 0.0))
        uptime = current.efficiency if (current := controls.at(day)) else 1.0
        kept = replace(
            given,
            well=name,
            bhp=0.0,
            efficiency=rules.uptime or uptime,
            thp=rules.thp or given.thp,
            lift_table=rules.lift_table or given.lift_table,
            **_UNSET,
        )
        if kept.thp and not kept.lift_table:
            if not tables:
                cause = f"is required with {rules.thp_key}, since the deck gives {name} none"
                raise InputError(f"{rules.place}.lift_table", f"{cause}; {tables_of(deck, role)}")
            kept = replace(kept, lift_table=tables[0])
        if not found or kept != found[-1][1]:
            found.append((day if found else 0.0, kept))
    return found


def tables_of(deck: DeckSchedule, role: Role) -> str:
    """Says which lift tables the deck has for wells of this role."""
    injects = role is not Role.PRODUCER
    keyword = "VFPINJ" if injects else "VFPPROD"
    numbers = [str(number) for number, kind in sorted(deck.lift_tables) if kind == injects]
    return f"its {keyword} tables are {', '.join(numbers)}" if numbers else f"it has no {keyword}"
