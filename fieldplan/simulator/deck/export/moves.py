"""Moves the records that name a well's cells and depths, when a plan drills the well elsewhere."""

from collections.abc import Callable

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck.export.kinds import COLUMN_ITEM
from fieldplan.simulator.deck.export.records import item_text
from fieldplan.simulator.deck.export.remainder import WellRecord, WellRemainder
from fieldplan.simulator.deck.schedule.items import item, with_items
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Cell, Well


class Move:
    """The shift from one of the deck's wells to the plan's well of the same name."""

    def __init__(self, own: WellRemainder, well: Well, model: Callable[[], Model]) -> None:
        self._own, self._well, self._model = own, well, model
        self.shift = well.wellhead[0] - own.wellhead[0], well.wellhead[1] - own.wellhead[1]
        if all(connection.cell in own.cells for connection in well.connections):
            self.shift = (0, 0)  # the deck itself may have moved the wellhead

    def origin(self, cell: Cell) -> Cell:
        """Return the cell of the deck's well that has become this one."""
        return cell[0] - self.shift[0], cell[1] - self.shift[1], cell[2]

    def check_segments(self) -> None:
        """Raise SimulationError if the well has segments, and a connection that none reaches."""
        segments = next((r for r in self._own.records if r.keyword == "WELSEGS"), None)
        cells = (connection.cell for connection in self._well.connections)
        if segments and (new := [c for c in cells if self.origin(c) not in self._own.cells]):
            raise SimulationError(
                f"well {self._well.name}: its segments (WELSEGS at {segments.place}) do not reach "
                f"the cell {new[0]}. A multi-segment well can move only as a whole, and can be "
                "open only in the cells that its deck connects"
            )

    def records(self, given: WellRecord) -> list[list[str]]:
        """Return the records as they apply to the plan's well."""
        head, *rest = given.records
        if given.keyword == "WELSEGS":
            is_absolute = item(head, 4).upper() == "ABS"
            return [
                self._deeper(head, 1),
                *(self._deeper(r, 5) if is_absolute else r for r in rest),
            ]
        if given.keyword == "COMPSEGS":
            cells = {connection.cell for connection in self._well.connections}
            moved = (self._shifted(items, 0) for items in rest)
            kept = [r for r in moved if tuple(_number(r, n) for n in range(3)) in cells]
            return [head, *(self._deeper(r, 8) if _number(r, 8) else r for r in kept)]
        if given.keyword in COLUMN_ITEM:
            return [self._shifted(head, COLUMN_ITEM[given.keyword])]
        return given.records

    def _shifted(self, items: list[str], position: int) -> list[str]:
        columns = zip((position, position + 1), self.shift, strict=True)
        given = {n: _number(items, n) + by for n, by in columns if _number(items, n) > 0}
        return with_items(items, {n: item_text(value) for n, value in given.items()})

    def _deeper(self, items: list[str], position: int) -> list[str]:
        """Change a depth by as much as the depth of the well's first connection has changed."""
        if self.shift == (0, 0) or not self._well.connections:
            return items
        first, corners = self._well.connections[0].cell, self._model().grid.corners
        new, old = (
            float(corners[k - 1, j - 1, i - 1, ..., 2].mean())
            for i, j, k in (first, self.origin(first))
        )
        return with_items(items, {position: item_text(_number(items, position) + new - old)})


def _number(items: list[str], position: int) -> float:
    return to_number(item(items, position)) or 0.0
