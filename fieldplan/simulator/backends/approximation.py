"""The embedded simulator as an approximate model of a deck that only OPM Flow runs in full."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fieldplan.simulator.backends.embedded import Embedded
from fieldplan.simulator.backends.flow_backend import FlowBackend
from fieldplan.simulator.backends.interface import Capabilities, Prepared, ShareHistory
from fieldplan.simulator.settings import ENGINE_VERSION

if TYPE_CHECKING:
    from fieldplan.simulator.deck import Deck
    from fieldplan.simulator.files import DeckFiles

_VERSION = 1  # raise it with any change to what is left out or simplified


class Approximation(Embedded):
    """Leaves out what it cannot simulate, and what Flow ignores. No job can name it."""

    name = "approximation"
    title = "the embedded simulator's approximation"
    can = Capabilities(gradients=True, upscaled_models=True, restarts=True)
    approximation_cost = FlowBackend.approximation_cost

    def read(self, files: DeckFiles, keeps_schedule: bool) -> Deck:
        from fieldplan.simulator.deck import read_deck

        deck = read_deck(files, lenient=True)
        if deck.no_fluids:
            raise deck.no_fluids
        return deck

    def engine_version(self) -> str:
        """Not the embedded simulator's own, so that an older worker leaves these runs to others."""
        return f"{ENGINE_VERSION}, approximation {_VERSION}"

    def prepare(self, files: DeckFiles, share: ShareHistory | None = None) -> Prepared:
        from fieldplan.simulator.backends.approximate_runs import ApproximateSimulator

        return ApproximateSimulator(self.read(files, keeps_schedule=True).model, share)
