"""What each round of a search changes, and its share of the budget."""

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple


class Task(Enum):
    """What a round searches over."""

    WELLS = auto()  # moves of one well, or CMA-ES
    GRADIENT = auto()  # locations and controls together, by their gradients
    POLISH = auto()  # steps of one cell
    CONTROLS = auto()


class Round(NamedTuple):
    """One search. Its `share` of the budget is relative to those of the rounds still to come."""

    task: Task
    share: int
    is_fine: bool = False  # whether it moves on to the best model that the budget pays for
    # Whether it begins at the stage's start.
    # A random probe, or an inaccurate model's best plan, may beat that and
    # still be near a lower local optimum.
    is_fresh: bool = False


WELLS, GRADIENT, POLISH, CONTROLS = Task
_WITHOUT_GRADIENTS = {
    False: (Round(WELLS, 30), Round(CONTROLS, 14), Round(WELLS, 34), Round(CONTROLS, 22)),
    True: (
        Round(WELLS, 18),
        Round(WELLS, 18),
        Round(CONTROLS, 8),
        Round(WELLS, 16),
        Round(WELLS, 24, is_fine=True),
        Round(CONTROLS, 16),
    ),
}
_CHOOSING = (
    Round(WELLS, 24),
    Round(GRADIENT, 8),
    Round(WELLS, 16),
    Round(GRADIENT, 8, is_fine=True),
    Round(WELLS, 26),
    Round(POLISH, 12),
    Round(CONTROLS, 12),
)
_MOVING = (Round(GRADIENT, 16, is_fresh=True), Round(WELLS, 20))
_CAUTIOUS = (Round(GRADIENT, 16, is_fresh=True), Round(GRADIENT, 22, is_fine=True, is_fresh=True))
_FINISHING = {
    False: (Round(GRADIENT, 42, is_fine=True), Round(WELLS, 16), Round(CONTROLS, 8)),
    True: (
        Round(GRADIENT, 22, is_fine=True),
        Round(POLISH, 30),
        Round(WELLS, 8),
        Round(CONTROLS, 12),
    ),
}


def planned_rounds(
    tasks: Collection[Task], vary: Collection[str], is_long: bool, trusted: Collection[bool]
) -> list[Round]:
    """The rounds of a stage, in order.

    A search `is_long` if its budget would score many plans on the full model and ensemble.
    `trusted` says of each upscaled model that was checked whether it is trusted.
    """
    rounds: tuple[Round, ...]
    if GRADIENT not in tasks:
        rounds = _WITHOUT_GRADIENTS[is_long]
    elif set(vary) - {"location", "controls"}:
        rounds = _CHOOSING
    elif not any(trusted):  # random moves are too costly on the full model
        rounds = (Round(GRADIENT, 30, is_fresh=True), *_FINISHING[is_long])
    else:
        rounds = (_CAUTIOUS if is_long and not all(trusted) else _MOVING) + _FINISHING[is_long]
    return [each for each in rounds if each.task in tasks]
