"""Unit systems. Models, schedules and results all stay in their deck's units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    """A unit system: its units' names, and their sizes in metric units.

    Time is in days, permeability in mD and viscosity in cP in every system.
    """

    name: str
    length: str
    pressure: str
    liquid: str
    gas: str
    metres: float  # in one unit of length
    bars: float  # in one unit of pressure
    liquid_m3: float  # in one unit of liquid or reservoir volume
    gas_m3: float  # in one unit of gas at the surface
    kg_per_m3: float  # in one unit of density

    @property
    def darcy(self) -> float:
        """The factor that turns permeability x area / length into transmissibility."""
        return 0.00852701731 * self.metres * self.bars / self.liquid_m3

    @property
    def gravity(self) -> float:
        """The factor that turns density into a pressure gradient."""
        return 9.80665e-5 * self.kg_per_m3 * self.metres / self.bars

    @property
    def reservoir_volume(self) -> float:
        """The factor that turns length cubed into reservoir volume."""
        return self.metres**3 / self.liquid_m3

    @property
    def atmosphere(self) -> float:
        """One atmosphere, in the unit of pressure."""
        return 1.01325 / self.bars


METRIC = Units("METRIC", "m", "bar", "m3", "m3", 1.0, 1.0, 1.0, 1.0, 1.0)
FIELD = Units(
    "FIELD", "ft", "psi", "stb", "Mscf", 0.3048, 0.0689475729, 0.158987295, 28.3168466, 16.0184634
)
