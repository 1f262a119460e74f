"""Runs a waterflood in open-DARTS 2.0, tuned for speed. `peer.py` starts it in DARTS's environment.

darts benchmarks/darts_run.py CASE.json RESULT.json
"""

import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from darts.engines import well_control_iface as controls
from darts.models.darts_model import DartsModel
from darts.physics.base.physics import PhysicsBase
from darts.physics.dead_oil import DeadOilProperties
from darts.physics.properties.basic import ConstFunc
from darts.physics.properties.density import DensityBasic
from darts.reservoirs.struct_reservoir import StructReservoir

PHASES = ["water", "oil"]
TRACE = 1e-9  # the least share of a component


class Waterflood(DartsModel):
    """With molar masses equal to the surface densities, a kilomole is a surface cubic metre."""

    def __init__(self, case: dict[str, Any]) -> None:
        super().__init__()
        self.case, self.verbose = case, 0
        arrays = {name: np.array(values) for name, values in case["cells"].items()}
        self.reservoir = StructReservoir(self.timer, *case["shape"], **arrays)
        fluids = [case["fluids"][phase] for phase in PHASES]
        masses = np.array([fluid["surface_density"] for fluid in fluids])
        properties = DeadOilProperties(PHASES, PHASES, masses, TRACE, 0.0, temperature=1.0)
        properties.rel_perm_ev = {}
        for phase, fluid in zip(PHASES, fluids, strict=True):
            properties.density_ev[phase] = DensityBasic(*fluid["density"])
            properties.viscosity_ev[phase] = ConstFunc(fluid["viscosity"])
            properties.rel_perm_ev[phase] = SimpleNamespace(
                evaluate=lambda saturation, table=fluid["kr"]: float(np.interp(saturation, *table))
            )
        self.physics = PhysicsBase(PHASES, PHASES, self.timer, [10.0, 0.005], epsilon_z=TRACE)
        self.physics.add_property_region(properties)

    def set_wells(self, verbose: int | None = None) -> None:
        for well in self.case["wells"]:
            self.reservoir.add_well(well["name"])
            for cell, diameter in well["connections"]:
                # One block for the whole well, not one for each perforation.
                self.reservoir.add_perforation(
                    well["name"], tuple(cell), well_diameter=diameter, ms_epm=False
                )

    def set_initial_conditions(self) -> None:
        columns = map(np.array, self.case["initial"])
        values = dict(zip(self.physics.vars, columns, strict=True))
        self.physics.set_initial_conditions_from_array(self.reservoir.mesh, values)

    def set_well_controls(self) -> None:
        hold, water = self.physics.set_well_controls, [1 - 100 * TRACE]
        for well, given in zip(self.reservoir.wells, self.case["wells"], strict=True):
            if given["rate"] is None:
                hold(well.control, controls.BHP, False, given["bhp"])
            else:
                hold(well.control, controls.MOLAR_RATE, True, given["rate"], "water", water)
                hold(well.constraint, controls.BHP, True, given["bhp"], None, water)

    def set_solver(self) -> None:
        super().set_solver()
        self.ts_control.dt_first, self.ts_control.dt_max = 1.0, self.case["longest_step"]
        newton, linear = self.nonlinear_solver.spec, self.linear_solver.spec
        newton.tolerance = linear.tolerance = 0.01
        newton.chop.factor, newton.well_tolerance_multiplier = 0.2, 1e4
        pressure = linear.prec
        pressure.amg_agg_num_levels = 1
        pressure.reuse_amg_hierarchy = pressure.adaptive_amg_rebuild = True
        pressure.adaptive_iter_threshold, pressure.adaptive_consecutive_bad = 5, 1


def totals(model: Waterflood) -> dict[str, list[float]]:
    """The field's cumulative volumes, under their summary names."""
    rates = {name: np.array(rows) for name, rows in model.physics.engine.time_data.items()}
    days = np.diff(rates["time"], prepend=0)

    def total(phase: str, injected: bool) -> list[float]:
        names = [w["name"] for w in model.case["wells"] if (w["rate"] is not None) == injected]
        rate = sum(rates[f"{name} : {phase} rate (m3/day)"] for name in names)
        return np.abs(np.cumsum(rate * days)).tolist()

    found = {"FOPT": ("oil", False), "FWPT": ("water", False), "FWIT": ("water", True)}
    return {"TIME": rates["time"].tolist()} | {name: total(*kind) for name, kind in found.items()}


def main(case: Path, result: Path) -> None:
    model = Waterflood(json.loads(case.read_text()))
    model.init()
    model.set_output(str(result.parent), save_initial=False)
    unsaved = ("save_well_data", "save_well_data_after_run", "save_reservoir_data")
    started = time.process_time()
    model.run(model.case["life"], **dict.fromkeys(unsaved, False))
    seconds = time.process_time() - started
    result.write_text(json.dumps({"seconds": seconds, "totals": totals(model)}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
