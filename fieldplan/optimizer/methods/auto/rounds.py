"""What each round of a search changes, and its share of the budget."""

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple


class Task(Enum):
    WELLS = auto()  # moves of one well, or CMA-ES
    SLIDE = auto()  # locations and controls together, by their slopes
    POLISH = auto()  # steps of one cell
    CONTROLS = auto()


class Round(NamedTuple):
    task: Task
    share: int
    is_fine: bool = False  # whether it moves on to the best model that the budget pays for
    # Whether it begins at the stage's start. A random probe, or a poor copy's best plan, may beat
    # that and still lie on a lower hill.
    is_fresh: bool = False


WELLS, SLIDE, POLISH, CONTROLS = Task
_WITHOUT_SLOPES = {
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
    Round(SLIDE, 8),
    Round(WELLS, 16),
    Round(SLIDE, 8, is_fine=True),
    Round(WELLS, 26),
    Round(POLISH, 12),
    Round(CONTROLS, 12),
)
_SLIDING = (Round(SLIDE, 16, is_fresh=True), Round(WELLS, 20))
_WARY = (Round(SLIDE, 16, is_fresh=True), Round(SLIDE, 22, is_fine=True, is_fresh=True))
_FINISHING = {
    False: (Round(SLIDE, 42, is_fine=True), Round(WELLS, 16), Round(CONTROLS, 8)),
    True: (Round(SLIDE, 22, is_fine=True), Round(POLISH, 30), Round(WELLS, 8), Round(CONTROLS, 12)),
}


def planned_rounds(
    tasks: Collection[Task], vary: Collection[str], is_long: bool, copies: Collection[bool]
) -> list[Round]:
    """A search `is_long` if its budget would score many plans on the full model and ensemble.

    `copies` says of each that was measured whether it is trusted.
    """
    rounds: tuple[Round, ...]
    if SLIDE not in tasks:
        rounds = _WITHOUT_SLOPES[is_long]
    elif set(vary) - {"location", "controls"}:
        rounds = _CHOOSING
    elif not any(copies):  # random moves are too dear on the full model
        rounds = (Round(SLIDE, 30, is_fresh=True), *_FINISHING[is_long])
    else:
        rounds = (_WARY if is_long and not all(copies) else _SLIDING) + _FINISHING[is_long]
    return [each for each in rounds if each.task in tasks]
