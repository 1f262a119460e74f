"""A job set against its model. Building a `Problem` makes every check that needs both."""

from collections.abc import Sequence
from functools import lru_cache, partial

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization
from fieldplan.job.job import Job
from fieldplan.job.methods import AutoStage
from fieldplan.job.well_types import WellType
from fieldplan.problem.constraints import Constraints
from fieldplan.problem.decisions.choices import Choices
from fieldplan.problem.decisions.facility_checks import check_facilities
from fieldplan.problem.decisions.given_plan import given_plan
from fieldplan.problem.decisions.obstacles import check_stages
from fieldplan.problem.decisions.replaced import replacements
from fieldplan.problem.economics import Economics
from fieldplan.problem.field import Field
from fieldplan.problem.plan import Plan
from fieldplan.problem.realizations.reading import Reading
from fieldplan.problem.scheduling import plan_schedule
from fieldplan.problem.slips import slips
from fieldplan.problem.well_costs import WellCosts
from fieldplan.simulator.backends.interface import Backend, Say
from fieldplan.simulator.backends.registry import BACKENDS, approximation_of
from fieldplan.simulator.schedule import Schedule


class Problem:
    """All that a search or a report needs to know of a job.

    Each part is built on those before it: `field` (the realizations), `completions`,
    `constraints` (where wells may go), `choices` (what a plan may decide) and `economics`.
    """

    def __init__(
        self, job: Job, realizations: Sequence[Realization], reading: Reading | None = None
    ) -> None:
        self.field = field = Field(job, realizations, reading)
        self.constraints = constraints = Constraints(field)
        self.completions = constraints.completions
        units, costs = field.deck.model.units, WellCosts(field, self.completions)
        self.economics = Economics(job.economics, field.life, units, field.history, costs)
        self.choices = choices = Choices(constraints)
        self.given = given_plan(choices, job.plan) if job.plan else None  # to score, not search

        # Short names for what is asked most often.
        self.job, self.backend, self.realizations = job, field.backend, field.realizations
        self.all_realizations = field.with_held_out.realizations  # the searched, then the held-out
        self.held_out = self.all_realizations[len(self.realizations) :]
        self.deck, self.history, self.end = field.deck, field.history, field.end
        self.life, self.rules, self.oil_map = field.life, field.rules, field.oil_map
        self.layout, self.path_limits = constraints.layout, constraints.path_limits
        self.candidates, self.initial = choices.candidates, choices.initial

        # The back end for upscaled models and gradients, or else the reason why there is none.
        self.approximation: Backend | None = approximation_of(self.backend)
        self.why_no_approximation = ""
        self.left_out = self.deck.left_out  # the keywords that the approximation lacks
        if error := self.deck.no_fluids:
            self.approximation = None
            self.why_no_approximation = f"the embedded simulator cannot read the fluids ({error})"

        self._schedules = lru_cache(maxsize=256)(partial(plan_schedule, field, self.completions))

        escapes = check_facilities(choices, self.given.wells if self.given else ())
        replaced = replacements(choices)
        self.replaced = [each.text for each in replaced]  # of the deck's schedule, by the job
        losses = [each.text for each in replaced if each.is_loss]
        self.warnings = [
            *self.completions.warnings,
            *choices.warnings,
            *slips(field),
            *self._check_held_out(),
            *losses,
            *escapes,
            *self._check_gas_prices(),
            *self.deck.warnings,
        ]
        check_stages(choices)

    def schedule(self, plan: Plan, realization: int = 0) -> Schedule:
        """The plan's schedule, with that realization's own history and connection factors.

        `realization` is a position in `all_realizations`.
        """
        if realization >= len(self.realizations):
            field = self.field.with_held_out
            variant = field.variant_of[realization]
            return plan_schedule(field, self.completions.on(field), plan, variant)
        return self._schedules(plan, self.field.variant_of[realization])

    def make_ready(self, say: Say) -> None:
        """Does what the job's simulators need once, before workers start."""
        self.backend.make_ready(say)
        if self.approximation and any(isinstance(s, AutoStage) for s in self.job.all_stages):
            self.approximation.make_ready(say)

    def require_confirming_backend(self) -> None:
        """Raises InputError if the job's `confirm` names a simulator that is not installed here."""
        if asked := self.job.confirmation:
            try:
                BACKENDS[asked.simulator].engine_version()
            except InputError as error:
                cause = error.cause.replace("use the embedded simulator", "leave out confirm")
                raise InputError("confirm", cause) from None

    @property
    def starts_from_the_map(self) -> bool:
        """Whether `initial` is our own guess, since the job gives no plan."""
        return self.job.wells.initial is None and bool(self.initial.wells)

    def _check_held_out(self) -> list[str]:
        searched = {each.files.digest: each.name for each in self.realizations}
        return [
            f"model.holdout: {each.name} has the same files as {twin}, which the search sees"
            for each in self.held_out
            if (twin := searched.get(each.files.digest))
        ]

    def _check_gas_prices(self) -> list[str]:
        """Returns warnings. Free injection is not assumed: a search would exploit it."""
        prices = self.job.economics
        kinds = {*self.rules, *(well.type for well in self.initial.existing)}
        if WellType.GAS_INJECTOR in kinds and not prices.gives("gas_injection_cost"):
            cause = "is required where gas is injected; write 0 if it costs nothing"
            raise InputError("economics.gas_injection_cost", cause)
        priced = prices.gives("gas_price") or prices.gives("gas_production_cost")
        if self.deck.model.fluids.has_gas and not priced:
            return ["economics: with no gas_price or gas_production_cost, gas counts for nothing"]
        return []
