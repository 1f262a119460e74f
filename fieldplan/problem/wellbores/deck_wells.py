"""Which of the deck's wells new ones are modelled on, and which only some realizations have."""

from collections.abc import Iterator

from fieldplan.job.well_types import ROLES, WellType
from fieldplan.problem.deck_schedule import DeckWell
from fieldplan.problem.field import Field
from fieldplan.problem.wellbores import recompletion


def model_wells(field: Field, deck_wells: dict[str, DeckWell]) -> dict[WellType, str]:
    """For each type, the deck's well on which the wells that a search adds are modelled.

    Were they undamaged and open in every layer, swapping a deck's well for one would be a gain.
    """
    if field.job.wells.initial != "deck" or field.job.wells.candidates:
        return {}

    def productivity(name: str) -> float:
        own = deck_wells[name]
        usual = own.completion.typical
        layers = sum(connection.open for connection in own.completion.well.connections)
        uptime = control.efficiency if (control := own.controls.at(own.first_day)) else 1.0
        # 7 stands for Peaceman's ln(r0 / rw), so that the rock does not enter.
        return layers * uptime * usual.multiplier / max(7 + usual.skin, 1) if usual else 0.0

    opened = [name for name, own in deck_wells.items() if own.opened is not None]
    vertical = [
        name for name in opened if recompletion.is_vertical(deck_wells[name].completion.well)
    ]
    found = {}
    for kind in field.rules if opened else ():
        pool = vertical or opened
        alike = sorted(
            [n for n in pool if deck_wells[n].role is ROLES[kind]] or pool, key=productivity
        )
        found[kind] = alike[(len(alike) - 1) // 2]
    return found


def differing_wells(field: Field) -> Iterator[str]:
    """Warns of the wells that only some realizations have, since a plan is the same for all."""
    first, usual = field.realizations[0].name, field.deck_schedule.wells.keys()
    seen: set[str] = set()
    for variant, (_, deck, _) in enumerate(field.variants):
        other = field.realizations[field.variant_of.index(variant)].name
        for name in sorted((usual ^ deck.wells.keys()) - seen):
            seen.add(name)
            if name in usual:
                yield f"model: {other} has no well {name}, so a plan drills it as {first} has it"
            else:
                yield f"model: {other} has a well {name} that {first} lacks, and no plan drills it"
