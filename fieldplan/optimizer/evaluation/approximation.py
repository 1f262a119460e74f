"""A job's models. On another simulator, the embedded one is an approximate model too."""

from functools import cache

from fieldplan.optimizer.evaluation.evaluator import Evaluator, earnings_or_cause
from fieldplan.optimizer.evaluation.fidelity import Fidelity, Merge
from fieldplan.optimizer.evaluation.requests import Failure, Request
from fieldplan.problem.plan import Plan
from fieldplan.simulator.backends.interface import Backend
from fieldplan.simulator.production import Production
from fieldplan.simulator.settings import Settings


class Approximation(Fidelity):
    """The deck on another back end than the job's, less what that cannot simulate.

    An upscaled one is priced against the `unmerged` one, which must have run first.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        backend: Backend,
        merge: Merge | None = None,
        unmerged: "Approximation | None" = None,
    ) -> None:
        super().__init__(evaluator, merge)
        self.name = f"embedded {self.name}" if merge else "embedded"
        self.is_full, self.has_gradients = False, backend.can.gradients
        self._backend, self._unmerged = backend, unmerged or self
        self._unit_of_work = 0.0

    @property
    def cost(self) -> float:
        return super().cost if self.is_priced else self.evaluator.problem.backend.approximation_cost

    def _request(self, plan: Plan, realization: int, settings: Settings) -> Request:
        # The back end itself drops from the schedule what it cannot simulate.
        schedule = self.evaluator.problem.schedule(plan, realization)
        return Request(realization, schedule, settings, self._backend.name)

    def _earned(self, realization: int, answer: Production | Failure) -> float:
        """A failure here is no failure of the job's simulator, and is not counted."""
        return earnings_or_cause(self.evaluator.problem, answer)[0]

    def _price(self, ran: Production, expected: float) -> float:
        unit = self._unmerged._unit_of_work = self._unmerged._unit_of_work or ran.work
        cost = self.evaluator.problem.backend.approximation_cost
        return cost * ran.work / unit if ran.work else expected


class Fidelities:
    """A job's models, each made once so that it is never asked for the same run twice."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, problem = evaluator, evaluator.problem
        self.full = Fidelity(evaluator, None)
        self.embedded: Approximation | None = None  # if that is not the job's own simulator
        if problem.approximation and problem.approximation is not problem.backend:
            self.embedded = Approximation(evaluator, problem.approximation)
        self.upscaled = cache(self._upscaled)

    def _upscaled(self, merge: Merge) -> Fidelity:
        backend = self._evaluator.problem.approximation
        if backend and self.embedded:
            return Approximation(self._evaluator, backend, merge, self.embedded)
        return Fidelity(self._evaluator, merge)
