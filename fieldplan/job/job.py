"""The job file: what can be checked without its model. docs/job-file.md describes every key."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, ValidationError, ValidationInfo, field_validator, model_validator

from fieldplan.job.economics import Prices
from fieldplan.job.methods import AnyStage, AutoStage
from fieldplan.job.plan import GivenWell
from fieldplan.job.quantities import Count, Life, Moment, StepDays, Whole
from fieldplan.job.section import Section, Text, ValueOrList, ValueOrMapping, explain, invalid_key
from fieldplan.job.stage import DEFAULT_BATCH, Stage
from fieldplan.job.tables import with_tables
from fieldplan.job.text import read_document, usual_spelling
from fieldplan.job.wells import FieldCaps, Wells
from fieldplan.simulator.backends.registry import BackendName, ConfirmingBackend

_MOST_GENERATED_CELLS = 200_000_000  # over all realizations, which are held in memory as text


class Generate(Section):
    kind: Literal["channelized", "oseberg"]
    cells: tuple[Count, Count, Count]
    realizations: Annotated[Count, Field(le=1000)] = 1
    seed: Whole = 1

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if math.prod(self.cells) * max(self.realizations, 20) > _MOST_GENERATED_CELLS:
            raise invalid_key("cells", "at most 10 million a realization, and 200 million in all")
        return self


class ModelSource(Section):
    id: Text | None = None
    deck: Text | None = None
    realizations: dict[Text, Text] = Field(default_factory=dict)
    generate: Generate | None = None
    use: (
        Annotated[
            Annotated[Count, Tag("<value>")]
            | Annotated[tuple[Text, ...], Field(min_length=1), Tag("<list>")],
            ValueOrList,
        ]
        | None
    ) = None
    holdout: Whole | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.generate and (self.id or self.deck or self.realizations):
            raise invalid_key("generate", "cannot go with deck, realizations or id")
        if not (self.generate or self.id or self.deck):
            raise invalid_key("deck", "is required, unless the model is generated or uploaded")
        return self


class Confirm(Section):
    """Another simulator's run of the initial and best plans, when the search has ended."""

    simulator: ConfirmingBackend = "flow"
    realizations: Count = 3


class Job(Section):
    """What to optimise, on which model, and how."""

    name: Annotated[Text, Field(max_length=200)] = "job"
    model: ModelSource
    simulator: BackendName = "fieldplan"
    start: Moment | None = None
    life: Life
    max_step: StepDays | None = None
    economics: Prices
    wells: Wells
    field: FieldCaps | None = None
    vary: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    simulations: Count | None = None
    batch: Count = DEFAULT_BATCH  # before `stages`, whose validator reads it
    stages: tuple[AnyStage, ...] | None = None
    plan: Annotated[tuple[GivenWell, ...], Field(min_length=1, max_length=2000)] | None = None
    seed: Whole = 1
    confirm: (
        Annotated[
            Annotated[ConfirmingBackend, Tag("<value>")] | Annotated[Confirm, Tag("<mapping>")],
            ValueOrMapping,
        ]
        | None
    ) = None

    @property
    def confirmation(self) -> Confirm | None:
        """`confirm`, in its long form."""
        return Confirm(simulator=self.confirm) if isinstance(self.confirm, str) else self.confirm

    @field_validator("stages")
    @classmethod
    def _take_the_job_s_batch(
        cls, stages: tuple[Stage, ...] | None, info: ValidationInfo
    ) -> tuple[Stage, ...] | None:
        default = {"batch": info.data.get("batch", DEFAULT_BATCH)}
        return stages and tuple(
            stage if "batch" in stage.model_fields_set else stage.model_copy(update=default)
            for stage in stages
        )

    @model_validator(mode="after")
    def _says_how_to_search(self) -> Self:
        given = [key for key in ("vary", "simulations") if getattr(self, key) is not None]
        if self.plan and self.stages != ():
            raise invalid_key("plan", "is scored and not searched from, so it needs stages: []")
        if self.stages is not None:
            if given:
                raise invalid_key(
                    given[0], "cannot go with stages; give it in a stage of method auto"
                )
        elif not given:
            raise invalid_key("stages", "is required, unless the job has vary and simulations")
        elif len(given) == 1:
            missing = "simulations" if self.vary else "vary"
            raise invalid_key(missing, f"is required with {given[0]}")
        else:
            AutoStage.check_vary(self.vary or (), "auto")
        return self

    @property
    def all_stages(self) -> tuple[Stage, ...]:
        """Those that are given, or the one that `vary` and `simulations` stand for."""
        if self.vary and self.simulations:
            stage = AutoStage(
                method="auto", vary=self.vary, simulations=self.simulations, batch=self.batch
            )
            return (stage,)
        return self.stages or ()

    @model_validator(mode="after")
    def _has_wells_to_plan(self) -> Self:
        wells = self.wells
        if self.start is None and not (wells.initial or wells.count or wells.max_count):
            raise invalid_key("wells.initial", "is required, unless wells has count or max_count")
        if self.start is None and self.wells.existing is not None:
            raise invalid_key(
                "wells.existing", "needs start: the date up to which the deck's wells run"
            )
        return self

    def document(self) -> dict[str, Any]:
        """The job as JSON-able data that `parse_job` reads back.

        Defaults are written out, so that a stored job replays alike if one of them ever changes.
        """
        return self.model_dump(mode="json", exclude_none=True)


def identifying_keys(document: Mapping[str, Any]) -> dict[str, Any]:
    """What tells a job from others. One stored before `batch` was a key is still found by it."""
    return {key: v for key, v in document.items() if (key, v) != ("batch", DEFAULT_BATCH)}


def parse_job(document: Mapping[str, Any]) -> Job:
    try:
        return Job.model_validate(with_tables(document, None))
    except ValidationError as error:
        raise explain(error) from None


def load_job(path: Path) -> Job:
    """Reads a YAML or JSON job file. A job with no name takes its file's."""
    return adopt_job(read_document(Path(path)), Path(path).parent, Path(path).stem)


def adopt_job(written: Any, folder: Path, name: str = "job") -> Job:
    """A job as its author wrote it, whose tables may be files in `folder`."""
    document = usual_spelling(written)
    if isinstance(document, dict):
        document.setdefault("name", name)
        document.pop("$schema", None)  # for the editor
    return parse_job(with_tables(document, folder))
