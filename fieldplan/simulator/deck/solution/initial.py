"""Reads the initial pressures, saturations, Rs and Rv from the SOLUTION section."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask, first_cell
from fieldplan.simulator.deck.grid.numerical_aquifers import NumericalAquifers
from fieldplan.simulator.deck.syntax.columns import Column, one_of, read_rows
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.model import PCOG, PCOW, Floats, Fluids, Grid, State
from fieldplan.simulator.physics.equilibrium import WantedWater, equilibrate, saturate
from fieldplan.simulator.physics.hydrostatic import Composition, Equilibrium
from fieldplan.simulator.physics.scaling import Ends, curve_at
from fieldplan.simulator.units import Units

_PASCAL = 1e-5  # bar
_ROUNDING = 1e-4  # by which rounded saturations may sum to more than one
# By item of EQUIL: the tables of the ratio and of the saturation pressure, and the ratio's name.
_BY_DEPTH = {"rs_table": ("RSVD", "PBVD", "Rs"), "rv_table": ("RVVD", "PDVD", "Rv")}


def read_initial(
    keywords: Keywords, arrays: CellArrays, grid: Grid, fluids: Fluids, ends: Ends, units: Units
) -> State:
    """Return the initial state, by equilibration (EQUIL) or from PRESSURE and the other arrays."""
    if "EQUIL" not in keywords and "PRESSURE" in arrays:
        return _explicit(keywords, arrays, grid, fluids)
    count, equil = keywords.count("EQLDIMS", "regions"), keywords.require("EQUIL")
    for name in ("PRESSURE", "SWAT", "SGAS", "RS", "RV"):
        if name in arrays:
            arrays.warn(name, "is not used, because EQUIL gives the initial state")
    regions = [
        _equilibrium(keywords, fluids, record, number)
        for number, record in enumerate(equil.by_region(count))
    ]
    for record in equil.by_region(count):
        if (accuracy := record.number("accuracy")) > 0:
            cause = f"asks for tilted slices, which OPM Flow refuses; it is read as {-accuracy:g}"
            arrays.note(record.item_error("accuracy", cause))
    active, wanted = grid.index >= 0, None
    if "SWATINIT" in arrays:
        water = arrays.checked("SWATINIT", active)[active]
        wanted = WantedWater(water, _PASCAL / units.bars, np.zeros(len(water), bool))
    region = arrays.regions("EQLNUM", active, count)
    with np.errstate(over="ignore", invalid="ignore"):
        state = equilibrate(grid, fluids, ends, regions, region, wanted)
    if not np.isfinite(state.pressure + state.water).all():
        raise equil.error("gives no finite pressure; is the datum or contact far from the grid?")
    if state.pressure.min() <= 0:
        cause = f"gives a pressure of {state.pressure.min():g} in the shallowest cell"
        raise equil.error(f"{cause}; check the datum's depth and pressure")
    for number, record in enumerate(equil.by_region(count)):
        if _sharp_contact_at_a_centre(regions[number], grid, fluids, region == number):
            arrays.note_old_flow(record, "takes a cell centred on a contact to lie below it")
    if wanted and wanted.unmet.any():
        cause = f"is not kept in {wanted.unmet.sum()} cells, where it has no capillary pressure"
        arrays.warn("SWATINIT", f"{cause} to scale; OPM Flow 2022.10 keeps it, unlike 2026.04")
    return NumericalAquifers(keywords, grid.shape).filled(grid, state)


def _sharp_contact_at_a_centre(
    equilibrium: Equilibrium, grid: Grid, fluids: Fluids, inside: Mask
) -> bool:
    """Whether a cell's fluid depends on which side of a contact the contact itself counts as."""
    if equilibrium.slices > 1:
        return False
    for curve, contact in ((PCOW, equilibrium.water_contact), (PCOG, equilibrium.gas_contact)):
        cells = np.flatnonzero(inside & (grid.depth == contact))
        low, high = (curve_at(fluids, curve, cells, np.full(len(cells), end)) for end in (0.0, 1.0))
        if (low == high).any():
            return True
    return False


def highest_given_pressure(keywords: Keywords, arrays: CellArrays) -> float:
    """Return the highest initial pressure in EQUIL or PRESSURE, or zero if there is none."""
    if equil := keywords.last("EQUIL"):
        return max((record.number("pressure", 0.0) for record in equil.records), default=0.0)
    return float(np.nan_to_num(arrays.raw("PRESSURE")).max())


def _equilibrium(keywords: Keywords, fluids: Fluids, record: Record, number: int) -> Equilibrium:
    accuracy = record.integer("accuracy", -100, 100)
    return Equilibrium(
        depth=record.number("depth"),
        pressure=record.positive("pressure"),
        water_contact=record.number("water_contact") if "WATER" in keywords else None,
        water_capillary=record.number("water_capillary"),
        gas_contact=record.number("gas_contact") if fluids.has_gas else None,
        gas_capillary=record.number("gas_capillary"),
        rs=_composition(keywords, record, "rs_table", number) if fluids.dissolved_gas else None,
        rv=_composition(keywords, record, "rv_table", number) if fluids.vaporised_oil else None,
        slices=max(1, 2 * abs(accuracy)),
    )


def _composition(keywords: Keywords, record: Record, item: str, number: int) -> Composition:
    """Return the initial Rs or Rv against depth in the equilibration region `number`."""
    by_ratio, by_pressure, ratio = _BY_DEPTH[item]
    if record.number(item) <= 0:
        if record.number("depth") != record.number("gas_contact"):
            cause = f"takes {ratio} from the gas contact, so the datum must lie there"
            raise record.item_error(item, f"{cause}; or set it to 1 and give {by_ratio}")
        capillary = record.number("gas_capillary") if ratio == "Rv" else 0.0
        return Composition(np.array([[0.0, record.number("pressure") + capillary]]), True)
    if not keywords.last(by_ratio, by_pressure):
        raise record.item_error(item, f"asks for {by_ratio} or {by_pressure}, but there is none")
    keyword = one_of(keywords, by_ratio, by_pressure)
    table = keyword.by_region(keywords.count("EQLDIMS", "regions"))[number]
    columns = (
        Column("depth", "rise"),
        Column(ratio if keyword.name == by_ratio else "pressure", low=0),
    )
    return Composition(read_rows(table, columns, fewest=1), keyword.name == by_pressure)


def _explicit(keywords: Keywords, arrays: CellArrays, grid: Grid, fluids: Fluids) -> State:
    active = grid.index >= 0

    def values(name: str, needed: bool) -> Floats:
        return arrays.checked(name, active) if needed else np.zeros(active.shape)

    pressure = values("PRESSURE", True)
    water, gas = values("SWAT", "WATER" in keywords), values("SGAS", fluids.has_gas)
    if (wrong := active & (pressure <= 0)).any():
        raise arrays.error("PRESSURE", f"must be positive, but is 0 in cell {first_cell(wrong)}")
    if (wrong := active & (water + gas > 1 + _ROUNDING)).any():
        cause = f"and SWAT sum to more than 1 in cell {first_cell(wrong)}"
        raise arrays.error("SGAS", f"{cause}, which is not supported")
    if "SWATINIT" in arrays:
        arrays.warn("SWATINIT", "is not used without EQUIL")
    rs, rv = values("RS", fluids.dissolved_gas), values("RV", fluids.vaporised_oil)
    columns = pressure, water, np.minimum(gas, 1 - water), rs, rv
    return saturate(fluids, State(*(column[active] for column in columns)))
