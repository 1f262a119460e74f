"""Tracks the wells' economic limits, retests, cutbacks and drawdown limits."""

from dataclasses import replace

from fieldplan.simulator.deck.schedule import well_limits
from fieldplan.simulator.deck.schedule.wellbores import Wellbores
from fieldplan.simulator.deck.syntax.records import Record
from fieldplan.simulator.model import GAS
from fieldplan.simulator.schedule import Cutback, EconomicLimits, Retest


class OperatingLimits:
    """The limits as set so far, by well, with a method for each keyword that changes them."""

    def __init__(self, wells: Wellbores, warnings: list[str]) -> None:
        self.economic: dict[str, EconomicLimits] = {}
        self.retests: dict[str, Retest] = {}
        self.cutbacks: dict[str, Cutback] = {}
        self.drawdowns: dict[str, tuple[float, str]] = {}  # with the phase that weights each
        self._wells = wells
        self._warnings = warnings

    def limit_drawdown(self, record: Record) -> None:
        """Apply a WELDRAW record."""
        for name in self._wells.named(record):
            gas = self._wells.declared[name].phase == GAS
            if record.has("phase"):
                gas = record.word("phase", ("LIQ", "GAS")) == "GAS"
            self.drawdowns.pop(name, None)
            if drawdown := well_limits.limit(record, "drawdown"):
                self.drawdowns[name] = drawdown, "gas" if gas else "liquid"

    def set_economic_limits(self, record: Record) -> None:
        """Apply a WECON record."""
        for name in self._wells.named(record):
            last = self.economic.get(name, EconomicLimits(name))
            self.economic[name] = replace(
                well_limits.economic_limits(record, name),
                min_injection=last.min_injection,
                connections=last.connections,
            )
        if record.word("workover") == "+CON":
            self._warnings.append(f"{record.place}: +CON is simulated, but OPM Flow ignores it")

    def set_connection_limits(self, record: Record) -> None:
        """Apply a CECON record."""
        for name in self._wells.named(record):
            last = self.economic.get(name, EconomicLimits(name))
            new = well_limits.connection_limits(record, self._wells.cells_in(name, record))
            self.economic[name] = well_limits.with_connection_limits(last, new)

    def set_injection_limit(self, record: Record) -> None:
        """Apply a WECONINJ record."""
        for name in self._wells.named(record):
            last = self.economic.get(name, EconomicLimits(name))
            self.economic[name] = replace(last, min_injection=well_limits.limit(record, "rate"))

    def set_retest(self, record: Record) -> None:
        """Apply a WTEST record."""
        for name in self._wells.named(record):
            self.retests[name] = well_limits.retest(record, name)

    def set_cutback(self, record: Record) -> None:
        """Apply a WCUTBACK record."""
        for name in self._wells.named(record):
            self.cutbacks[name] = well_limits.cutback(record, name)
