"""What every simulator offers to the rest of fieldplan."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from fieldplan.simulator.deck import Deck
from fieldplan.simulator.files import DeckFiles


@dataclass(frozen=True)
class Capabilities:
    """What a back end can do beyond simulating a schedule. Callers ask this, never its name."""

    gradients: bool = False  # adjoint gradients by controls and well locations
    upscaled_models: bool = False
    restarts: bool = False  # a history is simulated once, and plans start from its end
    cutbacks: bool = False  # WCUTBACK
    saturations: bool = False  # each cell's oil saturation at the end of a run
    whole_deck: bool = False  # it also simulates keywords that the deck reader does not support


class Backend(ABC):
    name: str  # the value of a job's `simulator`
    title: str  # as it reads within a sentence
    can: Capabilities

    @abstractmethod
    def read(self, files: DeckFiles, keeps_schedule: bool) -> Deck:
        """A realization as planning needs it. Raises InputError if this back end cannot run it.

        `keeps_schedule` says whether the start of the deck's own schedule is to be simulated.
        """
