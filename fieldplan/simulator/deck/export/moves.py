"""Moves the records that name a well's cells, when a plan drills the well elsewhere."""

from fieldplan.simulator.deck.export.kinds import COLUMN_ITEM
from fieldplan.simulator.deck.export.records import item_text
from fieldplan.simulator.deck.export.remainder import WellRecord, WellRemainder
from fieldplan.simulator.deck.schedule.items import item, with_items
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.schedule import Cell, Well


class Move:
    """The shift from one of the deck's wells to the plan's well of the same name."""

    def __init__(self, own: WellRemainder, well: Well) -> None:
        self.shift = well.wellhead[0] - own.wellhead[0], well.wellhead[1] - own.wellhead[1]
        if all(connection.cell in own.cells for connection in well.connections):
            self.shift = (0, 0)  # the deck itself may have moved the wellhead

    def origin(self, cell: Cell) -> Cell:
        """Return the cell of the deck's well that has become this one."""
        return cell[0] - self.shift[0], cell[1] - self.shift[1], cell[2]

    def items(self, given: WellRecord) -> list[str]:
        """Return a record's items as they apply to the plan's well."""
        if given.keyword not in COLUMN_ITEM:
            return given.items
        items, position = given.items, COLUMN_ITEM[given.keyword]
        columns = zip((position, position + 1), self.shift, strict=True)
        moved = {n: _number(items, n) + by for n, by in columns if _number(items, n) > 0}
        return with_items(items, {n: item_text(value) for n, value in moved.items()})


def _number(items: list[str], position: int) -> float:
    return to_number(item(items, position)) or 0.0
