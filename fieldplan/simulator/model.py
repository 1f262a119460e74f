"""A realization as the solver sees it: cells, faces, tables and an initial state.

Everything is in the deck's units. Arrays "by cell" run over the active cells, in the deck's order.
Region numbers count from 0.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.lift import LiftTable
from fieldplan.simulator.units import Units

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

WATER, OIL, GAS = 0, 1, 2  # the order of phases and components in every array
KRW, KROW, PCOW, KRG, KROG, PCOG = range(6)  # the order of the saturation curves


@dataclass(frozen=True)
class Grid:
    """Corner-point cells. A block-centred grid is stored in the same way."""

    shape: tuple[int, int, int]  # nx, ny, nz
    index: Ints  # [k, j, i] -> active cell, or -1
    corners: Floats  # [k, j, i, bottom, back, right, xyz] for all cells, z downwards
    depth: Floats  # by cell, at the centre
    size: Floats  # [cell, xyz], along the cell's own axes
    permeability: Floats  # [cell, xyz]
    net_to_gross: Floats
    pore_volume: Floats  # reservoir volume at the rock's reference pressure
    # The cells that stand for numerical aquifers. Their depth and pore volume are the aquifer's.
    aquifer_cells: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def cell(self, i: int, j: int, k: int) -> int:
        """The active cell at a position counted from 1, or -1."""
        return int(self.index[k - 1, j - 1, i - 1])


@dataclass(frozen=True)
class FaceChange:
    """New transmissibilities of some faces from a day on, from multipliers in the schedule."""

    day: float
    faces: Ints
    transmissibility: Floats


@dataclass(frozen=True)
class Faces:
    """One entry for each pair of cells that exchange fluid, neighbours or not."""

    cells: Ints  # [face, 2]
    transmissibility: Floats
    threshold: Floats | None = None  # [face, 2]: pressure to overcome, each way
    changes: tuple[FaceChange, ...] = ()  # in the order of their days


@dataclass(frozen=True)
class OilTable:
    """Oil PVT, bilinear in Rs and in the pressure above the bubble point.

    It is extrapolated linearly. Dead oil has one row, with a bubble point of zero.
    """

    rs: Floats
    bubble_point: Floats  # by row
    excess_pressure: Floats  # by column, at least two
    inverse_volume: Floats  # [row, column]: 1 / Bo
    fluidity: Floats  # [row, column]: 1 / (Bo x viscosity)


@dataclass(frozen=True)
class GasTable:
    """Gas PVT, bilinear in pressure and in Rv as a share of its saturated value.

    Dry gas has one column.
    """

    pressure: Floats
    saturated_rv: Floats  # by row
    share: Floats  # by column, rising to 1
    inverse_volume: Floats  # [row, column]: 1 / Bg
    fluidity: Floats  # [row, column]: 1 / (Bg x viscosity)


class WaterPvt(NamedTuple):
    """Water of constant compressibility, as in PVTW."""

    reference_pressure: float
    volume_factor: float
    compressibility: float
    viscosity: float
    viscosibility: float


@dataclass(frozen=True)
class PvtRegion:
    """The PVT tables and surface densities of one region."""

    water: WaterPvt
    oil: OilTable
    gas: GasTable | None
    # By component: the pressure gradient of one surface unit in one unit of reservoir volume.
    surface_gradient: tuple[float, float, float]


@dataclass(frozen=True)
class SaturationRegion:
    """The relative permeability and capillary pressure tables of one region.

    They are piecewise linear, and constant beyond the ends. The gas table is at connate water.
    """

    water: Floats  # rows of Sw, krw, krow, Pcow
    gas: Floats | None  # rows of Sg, krg, krog, Pcog


@dataclass(frozen=True)
class EndPoints:
    """End-point scaling of the six saturation curves.

    A cell's saturation (Sw for the first three, Sg for the rest) is mapped piecewise linearly from
    `scaled` to `table`, and held beyond the ends. The table's value is multiplied by `height`.

    With three-point vertical scaling, the part of a relative permeability curve beyond the other
    phase's critical saturation is `offset + height x the table's value + slope x saturation`.
    """

    scaled: Floats  # [cell, curve, 3], rising
    table: Floats  # [cell, curve, 3], rising
    height: Floats  # [cell, curve]
    upper: Floats | None = None  # [cell, curve, 4]: where that part starts, offset, height, slope


@dataclass(frozen=True)
class Hysteresis:
    """The imbibition curves, and how a cell scans between them and the drainage curves."""

    region: Ints  # by cell: the saturation region that has its imbibition tables
    connate_water: Floats  # by cell, of the imbibition curves
    end_points: EndPoints
    # Of relative permeability, as in EHYSTR: 0 and 1 are Carlson's, and 2 to 4 Killough's.
    model: int | None
    capillary: bool  # whether capillary pressure has hysteresis
    curvature: float  # of the capillary scanning curves
    trapping: float  # Killough's change to Land's formula for the trapped saturation
    starts_imbibing: NDArray[np.bool_]  # by cell: whether Sw is initially below critical


@dataclass(frozen=True)
class Compaction:
    """Multipliers of pore volume and transmissibility by pressure, extrapolated linearly."""

    tables: tuple[Floats, ...]  # rows of pressure and the two multipliers
    region: Ints  # by cell
    reference: Floats  # by cell: taken from its pressure before the table is read
    irreversible: bool  # whether the table is read at the cell's least pressure so far


@dataclass(frozen=True)
class Fluids:
    """PVT, saturation functions and rock compressibility, and the regions that cells use."""

    pvt: tuple[PvtRegion, ...]
    pvt_region: Ints  # by cell
    saturation: tuple[SaturationRegion, ...]
    saturation_region: Ints  # by cell
    connate_water: Floats  # by cell, after scaling
    rock_pressure: Floats  # by cell: the reference for the pore volume
    rock_compressibility: Floats  # by cell
    has_gas: bool = False
    dissolved_gas: bool = False
    vaporised_oil: bool = False
    stone: int = 0  # three-phase oil permeability: 0 the default model, or Stone's 1 or 2
    end_points: EndPoints | None = None  # never None with hysteresis
    hysteresis: Hysteresis | None = None
    compaction: Compaction | None = None


@dataclass(frozen=True)
class MixingLimits:
    """The limits on how gas dissolves and oil vaporises, from a day on.

    The first three tuples are by PVT region, and empty where there is no such limit.
    """

    day: float
    rs_rate: tuple[float, ...] = ()  # the fastest rise of Rs, per day
    free_gas_only: tuple[bool, ...] = ()  # whether that holds only in cells with free gas
    rv_rate: tuple[float, ...] = ()
    # As in VAPPARS: saturated Rv and Rs are scaled by these powers of So over its greatest so far.
    exponents: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class State:
    """Oil pressure, water and gas saturations, Rs and Rv, by cell."""

    pressure: Floats
    water: Floats
    gas: Floats
    rs: Floats
    rv: Floats


@dataclass(frozen=True)
class Aquifer:
    """An analytic aquifer: Carter-Tracy if it has an influence table, else Fetkovich."""

    cells: Ints
    share: Floats  # of the influx, by connected cell; sums to 1
    depth: float
    pressure: float  # initially, at that depth
    gradient: float  # of its water
    capacity: float  # influx per unit of pressure drop: Carter-Tracy's beta, Fetkovich's Ct V
    time_constant: float  # days
    influence: Floats | None = None  # rows of dimensionless time and pressure
    earlier_days: float = 0.0  # for which it has flowed before day zero, in a restarted run
    earlier_influx: float = 0.0  # its cumulative influx in those days


@dataclass(frozen=True)
class Model:
    """One realization of a reservoir, without wells."""

    units: Units
    start: datetime
    grid: Grid
    faces: Faces
    fluids: Fluids
    initial: State
    aquifers: tuple[Aquifer, ...] = ()
    lift_tables: tuple[LiftTable, ...] = ()  # in the order of their days
    # In the order of their days. Empty if the deck has only DRSDT, which its schedule then holds.
    mixing: tuple[MixingLimits, ...] = ()
