"""One plan's wells and controls, as they follow their gradients.

Well-location gradients are approximate and wells move by whole cells, so a line search would not
work. The steps are those of Adam (Kingma and Ba, 2015), and get shorter as the ascent goes on.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.fidelity import Gradients
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.trajectories import Trajectories
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

_CONTROL_STEP = 0.17  # the first, as a share of a control's range
_CUT = 0.7  # of the steps, after one that lost
_RETREAT = 0.5  # the same, once the plan has fallen clearly below its start
_DAMPING = 0.05  # of the mean square gradient, below which a variable takes shorter steps
_SLACK = 0.7  # cells that a well may be pushed beyond where it is allowed to go
_PERTURBATION = 0.08  # of a control's range, for an ensemble gradient


class Start(NamedTuple):
    plan: Plan
    reach: float  # of the first step, against that for a plan that no search has improved


class Pace(NamedTuple):
    """How an ascent steps."""

    momentum: float  # the share of the earlier gradients that a step keeps
    memory: float  # the same for their squares
    first: float  # step, against that of `Start.reach`
    last: float  # step, against the first


class _Adam:
    """Adam's step directions. Variables in one row share a scale, so a well keeps its direction."""

    def __init__(self) -> None:
        self._mean = self._square = np.zeros(1)
        self._mean_weight = self._square_weight = 0.0

    def direction(self, gradients: Floats, pace: Pace) -> Floats:
        if not gradients.size:
            return gradients.ravel()
        momentum, memory = pace.momentum, pace.memory
        squares = np.square(gradients).mean(axis=1, keepdims=True)
        self._mean = momentum * self._mean + (1 - momentum) * gradients
        self._square = memory * self._square + (1 - memory) * squares
        self._mean_weight = momentum * self._mean_weight + 1 - momentum
        self._square_weight = memory * self._square_weight + 1 - memory
        mean, square = self._mean / self._mean_weight, self._square / self._square_weight
        return np.ravel(mean / np.sqrt(square + _DAMPING * square.mean() + 1e-300))


class Ascent:
    """`reach` is the first step from an unimproved plan, and `stride` the least, in cells."""

    def __init__(
        self, problem: Problem, start: Start, options: Options, reach: float, stride: int
    ) -> None:
        self._space = space = Space(problem, start.plan, options)
        self._vary = options.vary
        self._locations = Locations(problem, start.plan, options)
        self._paths = Trajectories(problem, start.plan, options) if space.on_paths.any() else None
        self._controls = Controls(problem, start.plan, options)
        is_control = ~(space.discrete | space.on_paths)
        # Each kind of variable, with the number of its values that belong together.
        self._kinds = [(space.discrete, 2), (space.on_paths, 3), (is_control, 1)]
        self._adams = [_Adam() for _ in self._kinds]
        self._unit = np.where(is_control, 1.0, space.spread)  # a cell, or a control's range
        cells = max(reach * start.reach, stride)
        self._steps = self._unit * np.where(is_control, _CONTROL_STEP * start.reach, cells)
        self._scale = np.where(is_control, _PERTURBATION / space.spread, stride)
        self._point = self._last_good = space.start
        self._value = -math.inf
        self.start, self.retreats = start.plan, 0
        self._points: list[Floats] = []
        self.standing = 0.0  # its recent values, above those of the other ascents
        self.best: tuple[float, Plan] = -math.inf, start.plan  # where its values can be compared

    @property
    def size(self) -> int:
        return len(self._point)

    @property
    def plan(self) -> Plan:
        return self._space.plan(self._point)

    @property
    def settled_plan(self) -> Plan:
        """The mean of the last steps. Each favours its own realizations; their mean does not."""
        last = self._points[-len(self._points) // 5 :] or [self._point]
        return self._space.plan(np.mean(last, axis=0))

    def branched(self, factor: float) -> "Ascent":
        """A copy that goes on with steps so many times as long."""
        other = copy.copy(self)
        other._adams, other._points = copy.deepcopy(self._adams), list(self._points)
        other._steps = factor * self._steps
        return other

    def note(self, value: float) -> None:
        """Takes the present plan's value, where that can be compared with its earlier ones."""
        if value > self.best[0]:
            self.best = value, self.plan
        elif value < self._value:  # the step went too far
            self._steps = _CUT * self._steps
        self._value = value

    def retreat(self) -> None:
        """Goes half way back to its start, and takes shorter steps."""
        self._point = (self._point + self._space.start) / 2
        self._steps = _RETREAT * self._steps
        self._points, self.retreats = [], self.retreats + 1

    def gradient(self, gradients: Gradients) -> Floats:
        """By the ascent's variables, from the adjoint's gradients of the present plan."""
        plan, found = self.plan, np.zeros(self.size)
        (cells, _), (paths, _), (controls, _) = self._kinds
        if cells.any():
            found[cells] = self._locations.gradient(plan, gradients.cells).ravel()
        if self._paths:
            found[paths] = self._paths.gradient(plan, gradients.paths)
        if controls.any():
            found[controls] = self._controls.gradient(plan, gradients.controls)
        return found

    def perturbed(self, random: np.random.Generator) -> tuple[Plan, Plan, Floats]:
        """Plans on either side, and the gradient that a unit of difference between them implies."""
        space, change = self._space, self._scale * self._space.perturbation(random)
        ahead, behind = (space.plan(self._point + way * change) for way in (1, -1))
        size = self._scale * space.spread
        return ahead, behind, (space.vector(ahead) - space.vector(behind)) / size**2

    def step(self, gradient: Floats | None, progress: float, pace: Pace) -> None:
        """`progress` goes from 0 to 1. After a failed run it goes half way back."""
        if gradient is None:
            self._point = (self._point + self._last_good) / 2
            return
        space, direction = self._space, np.zeros(self.size)
        self._last_good = space.vector(self.plan)
        for (kind, together), adam in zip(self._kinds, self._adams, strict=True):
            rows = (gradient * self._unit)[kind].reshape(-1, together)
            direction[kind] = adam.direction(rows, pace)
        slack = _SLACK * self._unit
        point = self._point.clip(self._last_good - slack, self._last_good + slack)
        point += self._steps * pace.first * pace.last**progress * direction
        self._point = point.clip(space.lower, space.upper)
        self._points.append(self._point)
