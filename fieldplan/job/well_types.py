"""The types of well that a job can drill, and how a well's place is written."""

from enum import StrEnum

from fieldplan.simulator.schedule import Role

Cell = tuple[int, int]  # a column of the grid: i, j from 1
Points = tuple[tuple[float, ...], ...]  # x, y, z from heel to toe, in the deck's length unit


class WellType(StrEnum):
    PRODUCER = "producer"
    INJECTOR = "injector"  # of water
    GAS_INJECTOR = "gas_injector"


ROLES = {
    WellType.PRODUCER: Role.PRODUCER,
    WellType.INJECTOR: Role.WATER_INJECTOR,
    WellType.GAS_INJECTOR: Role.GAS_INJECTOR,
}
TYPES = {role: kind for kind, role in ROLES.items()}
