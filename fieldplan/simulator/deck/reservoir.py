"""Builds a `Model` from the sections RUNSPEC to SOLUTION."""

from dataclasses import replace

from fieldplan.errors import InputError
from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.cells import read_grid, read_shape
from fieldplan.simulator.deck.props.compaction import read_compaction
from fieldplan.simulator.deck.props.end_points import read_end_points
from fieldplan.simulator.deck.props.hysteresis import (
    has_hysteresis,
    read_hysteresis,
    with_initial_direction,
)
from fieldplan.simulator.deck.props.j_function import capillary_factors
from fieldplan.simulator.deck.props.mixing import read_mixing
from fieldplan.simulator.deck.props.pvt import read_pvt, read_rock
from fieldplan.simulator.deck.props.saturation import read_saturation
from fieldplan.simulator.deck.solution.aquifers import read_aquifers
from fieldplan.simulator.deck.solution.initial import highest_given_pressure, read_initial
from fieldplan.simulator.deck.solution.thresholds import with_thresholds
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.deck.syntax.refusals import Refusals, old_flow_warning
from fieldplan.simulator.deck.syntax.report_times import start_date
from fieldplan.simulator.model import Fluids, Grid, Model
from fieldplan.simulator.physics.scaling import Ends
from fieldplan.simulator.units import FIELD, METRIC, Units

_STONE = {"STONE1": 1, "STONE2": 2, "STONE": 2}
_NEED_A_PHASE = {
    "GAS": ("DISGAS", "VAPOIL", "SGOF", "SLGOF", "SGFN", "SOF3"),
    "WATER": ("SWOF", "SWFN", "SOF3", "SWATINIT", "AQUCT", "AQUFETP", "AQUNUM"),
}


def read_model(keywords: Keywords, warnings: list[str], refusals: Refusals) -> Model:
    """Read the grid, the fluids, the initial state and the aquifers, in the deck's units."""
    shape = read_shape(keywords)
    _check_phases(keywords)
    units = read_units(keywords, warnings)
    arrays = CellArrays(keywords, shape, warnings, refusals)
    grid, faces = read_grid(keywords, arrays, units)
    fluids, ends = _read_fluids(keywords, arrays, grid, units, warnings)
    initial = read_initial(keywords, arrays, grid, fluids, ends, units)
    options = keywords.last("ROCKOPTS")
    if options and options.record.word("reference", ("STORE", "NOSTORE")) == "STORE":
        fluids = replace(fluids, rock_pressure=initial.pressure.copy())
        if fluids.rock_compressibility.any():
            warnings.append(old_flow_warning(options, "does not follow STORE"))
    compaction = read_compaction(keywords, arrays, grid, initial, warnings)
    fluids = replace(with_initial_direction(fluids, initial), compaction=compaction)
    model = Model(units, start_date(keywords), grid, faces, fluids, initial)
    return replace(
        model,
        faces=with_thresholds(keywords, arrays, model, warnings),
        aquifers=read_aquifers(keywords, model, warnings),
        mixing=read_mixing(keywords),
    )


def read_units(keywords: Keywords, warnings: list[str]) -> Units:
    """Return the deck's unit system: the last one that it names, or METRIC."""
    keyword = keywords.last("FIELD", "METRIC")
    if keyword and "FIELD" in keywords and "METRIC" in keywords:
        cause = "the deck asks for both FIELD and METRIC; as in OPM Flow, the last applies"
        warnings.append(str(keyword.error(cause)))
    return FIELD if keyword and keyword.name == "FIELD" else METRIC


def _check_phases(keywords: Keywords) -> None:
    if "OIL" not in keywords and (other := keywords.last("WATER", "GAS")):
        raise InputError(keywords.main, f"a deck with {other.name} but no OIL is not supported")
    keywords.require("OIL")
    keywords.require("WATER", "GAS")
    for phase, names in _NEED_A_PHASE.items():
        if phase not in keywords and (keyword := keywords.last(*names)):
            raise keyword.error(f"needs {phase} in RUNSPEC, and is not supported without it")


def _read_fluids(
    keywords: Keywords, arrays: CellArrays, grid: Grid, units: Units, warnings: list[str]
) -> tuple[Fluids, Ends]:
    active, has_gas = grid.index >= 0, "GAS" in keywords
    pvt = read_pvt(keywords, units, highest_given_pressure(keywords, arrays), warnings)
    saturation = read_saturation(keywords, warnings)
    saturation_region = arrays.regions("SATNUM", active, len(saturation.regions))
    regions = {"": saturation_region}  # by the prefix of their end points' names
    if has_hysteresis(keywords):
        name = "IMBNUM" if "IMBNUM" in arrays else "SATNUM"
        regions["I"] = arrays.regions(name, active, len(saturation.regions))
    tables: dict[str, Ends] = {
        prefix: {name: values[region] for name, values in saturation.ends.items()}
        for prefix, region in regions.items()
    }
    factors = capillary_factors(keywords, arrays, grid, units)
    scaled = read_end_points(keywords, arrays, active, tables, factors)
    (ends, end_points), hysteresis = scaled[""], None
    if "I" in scaled and (imbibition := scaled["I"][1]):
        hysteresis = read_hysteresis(keywords, regions["I"], scaled["I"][0]["SWL"], imbibition)
    rock = read_rock(keywords, arrays, active, units, warnings)
    stone = keywords.last(*_STONE) if has_gas and "WATER" in keywords else None
    fluids = Fluids(
        pvt=pvt,
        pvt_region=arrays.regions("PVTNUM", active, len(pvt)),
        saturation=saturation.regions,
        saturation_region=saturation_region,
        connate_water=ends["SWL"],
        rock_pressure=rock[:, 0],
        rock_compressibility=rock[:, 1],
        has_gas=has_gas,
        dissolved_gas=len(pvt[0].oil.rs) > 1,
        vaporised_oil=pvt[0].gas is not None and len(pvt[0].gas.share) > 1,
        stone=_STONE[stone.name] if stone else 0,
        end_points=end_points,
        hysteresis=hysteresis,
    )
    return fluids, ends
