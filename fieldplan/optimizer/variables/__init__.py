"""What a stage can vary. Each kind of variable maps its part of a plan to and from a vector."""

from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.variable import Variable
from fieldplan.optimizer.variables.well_types import WellTypes

# By their names in `vary`, in the order in which they are written into a plan.
VARIABLES: dict[str, type[Variable]] = {
    "type": WellTypes,
    "location": Locations,
    "controls": Controls,
}
