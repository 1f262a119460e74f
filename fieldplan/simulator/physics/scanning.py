"""Saturation functions with hysteresis or three-point vertical scaling, for the kernels.

These are calls and not inlined code, so that other models pay neither run time nor compile time.
"""

from fieldplan.simulator.kernels.jit import inline, integer, routine
from fieldplan.simulator.kernels.simd import Dual
from fieldplan.simulator.model import KRG, KROG, KROW, KRW, PCOG, PCOW, Floats
from fieldplan.simulator.physics.curves import Curves, column, line_at
from fieldplan.simulator.physics.fluid import NO_GAS, Tables, constant, stone_oil
from fieldplan.simulator.physics.history_terms import SCANNING, SCANNING_TERMS, HistoryTerms, term

# Where the imbibition and drainage curves do not meet, OPM Flow's curves jump: relative
# permeability at the turning point, and capillary pressure at the end of its scanning curve. So
# does a curve with KRWR or the like but no SCALECRS, at the other phase's critical saturation.
# Newton's method needs continuous curves, so such a jump is spread over this much saturation.
JUMP_WIDTH = 0.003


@routine
def _bounding_curve(curves: Curves, points: Floats, curve: int, saturation: Dual) -> Dual:
    """Evaluates a drainage or imbibition curve. `points` is its row of Tables.bounding_curves."""
    if saturation[0] < points[0]:
        saturation = constant(points[0])
    elif saturation[0] > points[2]:
        saturation = constant(points[2])
    slope = points[4] if saturation[0] < points[1] else points[5]
    unscaled = points[3] + (saturation - points[1]) * slope
    value = column(line_at(curves, int(points[11]), unscaled[0]), curve % 3, unscaled)
    lower, rises = value * points[6], curve % 3 == 0
    if not (saturation[0] > points[7] if rises else saturation[0] < points[7]):
        return lower
    upper = points[8] + value * points[9] + saturation * points[10]
    width = min(max(points[2 if rises else 0] - points[7], -JUMP_WIDTH), JUMP_WIDTH)
    share = (saturation - points[7]) * (1.0 / width)
    return upper if share[0] >= 1 else lower + share * (upper - lower)


@routine
def _present_curve(
    curves: Curves, bounding: Floats, history: HistoryTerms, cell: int, curve: int, saturation: Dual
) -> Dual:
    """Evaluates the drainage curve, or the scanning curve once the saturation has turned back.

    `physics/hysteresis.py` says what the scanning terms are.
    """
    if bounding.shape[1] == 1:
        return _bounding_curve(curves, bounding[cell, 0, curve], curve, saturation)
    first = SCANNING + SCANNING_TERMS * curve
    moved = saturation - term(history, cell, first)
    imbibed = moved if curve < KRG else 0.0 - moved
    is_capillary, last = curve % 3 == 2, term(history, cell, first + 4)
    if imbibed[0] <= 0 and not (is_capillary and last[0] < 0):
        return _bounding_curve(curves, bounding[cell, 0, curve], curve, saturation)
    start, stretch = term(history, cell, first + 1), term(history, cell, first + 2)
    at = start + (moved if is_capillary else moved * stretch)
    imbibition = _bounding_curve(curves, bounding[cell, 1, curve], curve, at)
    weight = term(history, cell, first + 3)
    if not is_capillary:
        value = last + weight * imbibition
        if imbibed[0] < JUMP_WIDTH:
            value += term(history, cell, first + 5) * (1.0 - imbibed / JUMP_WIDTH)
        return value if value[0] > 0 else constant(0.0)
    span, curvature = stretch, last
    if imbibed[0] < span[0]:
        drainage = _bounding_curve(curves, bounding[cell, 0, curve], curve, saturation)
        share = imbibed * (span + curvature) / (span * (imbibed + curvature))
        return drainage + share * (weight * imbibition - drainage)
    if imbibed[0] < span[0] + JUMP_WIDTH:
        return imbibition * (weight + (1.0 - weight) * (imbibed - span) / JUMP_WIDTH)
    return imbibition


@inline
def _curve(tables: Tables, history: HistoryTerms, cell: int, curve: int, at: Dual) -> Dual:
    return _present_curve(tables.curves, tables.bounding_curves, history, cell, curve, at)


@routine
def scanned_functions(
    tables: Tables, history: HistoryTerms, cell: int, water: Dual, gas: Dual, phases: int
) -> tuple[Dual, Dual, Dual, Dual, Dual]:
    """Returns krw, kro, krg, Pcow and Pcog at a cell's water and gas saturations."""
    krw = _curve(tables, history, cell, integer(KRW), water)
    water_capillary = _curve(tables, history, cell, integer(PCOW), water)
    krg = gas_capillary = constant(0.0)
    if phases == 3:
        krg = _curve(tables, history, cell, integer(KRG), gas)
        gas_capillary = _curve(tables, history, cell, integer(PCOG), gas)
    connate = tables.rock[cell]["connate_water"]
    moved = water - connate if water[0] > connate else constant(0.0)
    segregated = tables.stone == 0 and gas[0] > NO_GAS
    kro = _curve(
        tables, history, cell, integer(KROW), moved + gas + connate if segregated else water
    )
    if segregated or tables.stone:
        krog = _curve(tables, history, cell, integer(KROG), moved + gas if segregated else gas)
        if segregated:
            kro = (gas * krog + moved * kro) / (moved + gas)
        else:
            highest = _curve(tables, history, cell, integer(KROW), constant(connate))[0]
            kro = stone_oil(tables.stone, connate, highest, moved, gas, (krw, kro, krg, krog))
    return krw, kro, krg, water_capillary, gas_capillary
