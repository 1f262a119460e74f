"""What the routes take and return."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from fieldplan.store.jobs import JobState


class Refusal(BaseModel):
    """Why a request was refused."""

    detail: str


class Fault(BaseModel):
    """An error's place, as FILE:LINE or a job's key, and its cause."""

    place: str = Field(description="FILE:LINE, a job field such as `wells.count`, or empty")
    cause: str


class BadInput(Refusal, Fault):
    """A refusal of input that the user must mend."""

    pass


class StoredModel(BaseModel):
    """A model that was just uploaded."""

    id: str = Field(description="For a job's `model.id`. The same files always give the same id.")
    files: int
    size: int = Field(description="Unpacked, in bytes")
    decks: list[str] = Field(description="The paths of its .DATA files")


class ListedModel(BaseModel):
    """An uploaded model in a list."""

    id: str
    files: int
    size: int
    created_at: datetime


class ModelPage(BaseModel):
    """One page of the uploaded models."""

    models: list[ListedModel]
    next_offset: int | None


class Resumption(BaseModel):
    """The options for resuming a job."""

    model_config = ConfigDict(extra="forbid", strict=True)

    simulations: int | None = Field(None, ge=1, lt=2**31, description="A larger budget, in all")


class Progress(BaseModel):
    """How far a job's search has come."""

    model_config = ConfigDict(extra="allow")

    stage: int = 0
    stages: int = 0
    method: str | None = None
    simulations: int = 0
    budget: int = 0
    failed_simulations: int = 0
    failure_causes: dict[str, int] = Field({}, description="The commonest, with their counts")
    initial_mean: float | None = None
    best_mean: float | None = None
    estimated_mean: float | None = Field(
        None, description="Of a better plan that has not yet run on every realization"
    )
    holdout_gain: float | None = None
    holdout_standard_error: float | None = None
    activity: str | None = Field(
        None, description="`starting`, `searching`, `scoring`, `holdout` or `confirming`"
    )
    scores_on_cancel: bool = Field(False, description="Whether a cancel would first score a plan")
    seconds_left: float | None = Field(None, description="If the whole budget is spent")
    advice: str | None = Field(None, description="For people to read, if slots stand idle")


class ReadingProgress(BaseModel):
    """How far the reading of a large ensemble has come."""

    read: int
    realizations: int


class JobStatus(BaseModel):
    """A job's state and progress."""

    id: str
    name: str
    model_id: str | None
    state: JobState
    stop_reason: str | None
    stopping: bool = Field(False, description="It is cancelled, and still scores its best plan")
    error: Fault | None
    progress: Progress | None = Field(description="Null until the search has started")
    reading: ReadingProgress | None = Field(
        None, description="Null unless the coordinator is reading the realizations"
    )
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None


class JobPage(BaseModel):
    """One page of the jobs."""

    jobs: list[JobStatus]
    next_offset: int | None


class HistoryPage(BaseModel):
    """One page of a job's history."""

    history: list[dict[str, object]] = Field(description="The rows of history.csv")
    next_offset: int | None


class Worker(BaseModel):
    """A live worker and its slots."""

    name: str
    version: str
    engine_version: str
    slots: int
    busy: int


class Workers(BaseModel):
    """The live workers."""

    workers: list[Worker]
    next_offset: int | None


class Queue(BaseModel):
    """The work that is waiting or under way."""

    queued_jobs: int
    running_jobs: int
    waiting_simulations: int = Field(description="Asked for by running jobs, and not yet started")


class ModelCheck(BaseModel):
    """What the deck reader finds in an uploaded deck."""

    decks: list[str]
    deck: str | None = Field(default=None, description="The one that was checked")
    facts: dict[str, str] = Field(default={}, description="For people to read")
    warnings: list[str] = []
    unsupported: list[str] = Field(default=[], description="What the embedded simulator lacks")
    simulators: list[str] = Field(
        default=[], description="The values that a job's `simulator` may have"
    )
    error: Fault | None = None
    job: dict[str, Any] | None = Field(
        default=None, description="A job on this deck, to start from"
    )


class Draft(BaseModel):
    """The text of a job file, to be checked."""

    model_config = ConfigDict(extra="forbid", strict=True)

    text: str = Field(description="A job file's YAML or JSON")


class DraftCheck(BaseModel):
    """The outcome of checking a job file."""

    document: dict[str, Any] | None = Field(
        default=None, description="As JSON, if it could be read"
    )
    warnings: list[str] = []
    error: Fault | None = None


class Example(BaseModel):
    """An example job file."""

    description: str
    document: dict[str, Any]


class Examples(BaseModel):
    """The example job files."""

    examples: list[Example]


class Panels(BaseModel):
    """Figures and tables to draw."""

    panels: list[dict[str, Any]] = Field(
        description="Each has an `id`, `title` and `note`, and a Plotly `plot`, `table` or `tiles`"
    )


class MapPanels(Panels):
    """Maps to draw, and the choices of what they can show."""

    properties: list[str]
    layers: int
    realizations: list[str]
