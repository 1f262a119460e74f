"""Our own simulator as a back end."""

from fieldplan.simulator.backends.interface import Backend, Capabilities
from fieldplan.simulator.deck import Deck, read_deck
from fieldplan.simulator.files import DeckFiles


class Embedded(Backend):
    name = "fieldplan"
    title = "the embedded simulator"
    can = Capabilities(
        gradients=True, upscaled_models=True, restarts=True, cutbacks=True, saturations=True
    )

    def read(self, files: DeckFiles, keeps_schedule: bool) -> Deck:
        return read_deck(files)
