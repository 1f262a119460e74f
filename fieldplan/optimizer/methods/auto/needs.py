"""What a round of each search needs, in runs and realizations, and what is expected of it."""

import math
from collections import Counter
from typing import NamedTuple

from fieldplan.job.methods import AutoStage
from fieldplan.job.stage import DEFAULT_BATCH
from fieldplan.optimizer.evaluation.fidelity import Fidelity
from fieldplan.optimizer.methods.adjoint import TRIALS
from fieldplan.optimizer.methods.auto.allocation import Choice, Task
from fieldplan.optimizer.methods.auto.moves import Moves
from fieldplan.optimizer.methods.auto.validation import Validation, spread
from fieldplan.problem.plan import Plan

STEPS = 25  # of an ascent
RISK_SAMPLE = 4  # the realizations of each step of an ascent, under a risk objective
_RUNS_FOR_CMA = 15  # for each variable, in a round
_LEAST_PERTURBED = 28  # runs for an ensemble gradient: with fewer, its steps are only noise
_LEAST_SAMPLE = 3  # realizations
_RESERVE = 0.06  # the promise of a search that is only tried when the others have stopped paying


class Need(NamedTuple):
    """A round's cost in full runs, and what is expected of it before it is tried, up to 1."""

    least: float
    wanted: float
    promise: float


class Needs:
    """`places` is the number of values that say where the `start` plan's movable wells are."""

    def __init__(
        self, stage: AutoStage, start: Plan, validation: Validation, moves: Moves, places: int
    ) -> None:
        self._evaluator, self._validation = validation.full.evaluator, validation
        self._start, self._moves, self._places, self._batch = start, moves, places, stage.batch
        self._budget = self._evaluator.budget.remaining
        self._chooses_wells = bool({"count", "selection", "type"} & set(stage.vary))
        self.has_searched = False
        self.poor_gradients: set[Fidelity] = set()  # models whose gradients have misplaced wells
        self.are_gradients_poor = False  # the same, of every model
        self.doublings: Counter[Fidelity] = Counter()  # of the realizations that moves run on
        self._samples: dict[int, tuple[int, ...]] = {}  # of the realizations, by their number

    def tasks(self, model: Fidelity, is_coarsest: bool = False) -> list[Task]:
        """Those that the stage's variables and the model allow."""
        has_places, has_controls = bool(self._moves.places), self._moves.varies_controls
        # The gradient steps' work on the controls will do, until the wells move on a finer model.
        leaves_controls = is_coarsest and has_places and self._places_wells(model)
        allowed = {
            Task.GRADIENT: model.has_gradients and has_places,
            Task.MOVES: bool(self._moves.kinds),
            Task.CONTROLS: model.has_gradients and has_controls and not leaves_controls,
            Task.CMA: self._places > 1,
            Task.ENSEMBLE: has_places or has_controls,
        }
        return [task for task in Task if allowed[task]]

    def of(self, choice: Choice) -> Need:
        (task, model), size, batch = choice, len(self._evaluator.ensemble), self._batch
        each = 1 if self._evaluator.goal.is_mean else min(size, RISK_SAMPLE)
        if task is Task.MOVES:
            each = len(self.moves_realizations(model))
            least, wanted = each, max(_trials(self._validation.best), 5 * batch / each) * each
        elif task is Task.CONTROLS:
            each = len(self.control_realizations(model))
            least, wanted = 3 * each, TRIALS * max(each, batch)
        elif task is Task.GRADIENT:
            least, wanted = 6 * max(each, min(size, 2)), STEPS * max(batch, each)
        elif task is Task.CMA:
            least = _RUNS_FOR_CMA * max(self._places, 8) * (3 if size == 1 else each)
            wanted = 2 * max(least, 20 * batch)
        else:
            least, wanted = max(_LEAST_PERTURBED, 6 * each), 30 * max(batch, 8, 2 * each)
        cost = model.gradient_cost if task in (Task.GRADIENT, Task.CONTROLS) else model.cost
        promise = self._promise(choice, each)
        if promise <= _RESERVE and batch > DEFAULT_BATCH:  # not worth leaving a cluster idle for
            least = max(least, int(wanted / 3))
        return Need(least * cost, wanted * cost, promise)

    def moves_realizations(self, model: Fidelity) -> tuple[int, ...]:
        """A few at first, and twice as many each time that their gain fails on the rest."""
        affordable = 0.15 * self._budget / model.cost / _trials(self._start)
        first = max(2 ** int(math.log2(max(affordable, 1)) + 0.5), _LEAST_SAMPLE)
        return self._sample(first * 2 ** self.doublings[model])

    def control_realizations(self, model: Fidelity) -> tuple[int, ...]:
        affordable = 0.3 * self._budget / model.gradient_cost / 10
        return self._sample(max(int(affordable), _LEAST_SAMPLE))

    def _places_wells(self, model: Fidelity) -> bool:
        """Whether the model's gradients are still trusted to move wells."""
        return model.has_gradients and not (self.are_gradients_poor or model in self.poor_gradients)

    def _promise(self, choice: Choice, realizations: int) -> float:
        """Gradient steps lead where only places and controls vary, and moves lead elsewhere."""
        model, moves = choice.model, self._moves
        has_gradients = self._places_wells(model)
        steps_lead = has_gradients and bool(moves.places) and not self._chooses_wells
        # Moves on few realizations are cheap, but from the start they end on a lower optimum.
        follows = max(0.6 / realizations * self.has_searched, 0.12)
        return {
            Task.GRADIENT: 1.0 if steps_lead else _RESERVE,
            Task.MOVES: follows if steps_lead else 1.0,
            Task.CONTROLS: 0.25 if steps_lead else 0.5 if moves.kinds else 1.0,
            Task.CMA: _RESERVE if self._chooses_wells else 0.1 if steps_lead else 0.5,
            Task.ENSEMBLE: _RESERVE if has_gradients else 1.0 if moves.kinds == ["retune"] else 0.2,
        }[choice.task]

    def _sample(self, count: int) -> tuple[int, ...]:
        """So many realizations, or those that plans are compared on if they are nearly as few."""
        known = self._validation.estimate.realizations
        if 1.3 * count >= len(known):
            return known
        return self._samples.setdefault(count, spread(self._evaluator, count))


def _trials(plan: Plan) -> int:
    """The plans that a round of moves should try."""
    return max(10 * len(plan.wells), 40)
