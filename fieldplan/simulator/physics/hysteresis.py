"""Carlson's and Killough's scanning curves, from each cell's turning points.

A cell follows its drainage curves until its saturation turns back. It then follows scanning
curves, each of which is described by a few terms. With S the curve's saturation (Sw or Sg):

- Relative permeability has `turning, start, stretch, weight, offset, jump`, and is
  `offset + weight x imbibition(start + stretch x (S - turning))`. The `jump` is how far that falls
  short of the drainage curve at the turning point.
- Capillary pressure has `turning, start, span, weight, curvature`. It moves from the drainage
  curve to `weight x imbibition(start + S - turning)` over a `span` of saturation, along Killough's
  hyperbola.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldplan.simulator.model import KRG, KRW, EndPoints, Floats, Fluids, Hysteresis, Ints
from fieldplan.simulator.physics.history_terms import SCANNING_TERMS
from fieldplan.simulator.physics.scaling import curve_at, saturation_at

_CARLSON, _WETTING_ON_IMBIBITION, _WETTING_KILLOUGH = (0, 1), (1, 3), 4  # models of EHYSTR
_NEVER, _ALWAYS = -2.0, 2.0  # turning points, as saturations of the non-wetting phase
_SHORTEST_SPAN = 0.01  # of a capillary scanning curve, which would otherwise be a jump
# Just above the critical saturation Land's formula traps nearly all, and the scanning curve of
# relative permeability is in effect a jump. A wider least span would leave too little trapped.
_SHORTEST_KR_SPAN = 0.0015
_TINY = 1e-12

Terms = tuple[Floats | float, ...]


@dataclass(frozen=True)
class _Curves:
    """The drainage or the imbibition curves of oil and water, or of gas and oil, in some cells.

    They are functions of the non-wetting saturation. That is So beside water. For gas it is Sg
    plus connate water, which is how OPM Flow lines up curves whose connate water differs.
    """

    fluids: Fluids
    ends: EndPoints
    cells: Ints
    first: int  # KRW or KRG

    @property
    def wetting(self) -> int:
        return self.first + (self.first == KRG)

    @property
    def non_wetting(self) -> int:
        return self.first + (self.first == KRW)

    @property
    def capillary(self) -> int:
        return self.first + 2

    def own(self, non_wetting: Floats | float) -> Floats:
        """Converts a non-wetting saturation to the tables' Sw or Sg."""
        connate = self.fluids.connate_water[self.cells]
        return non_wetting - connate if self.first == KRG else 1 - non_wetting + 0 * connate

    def from_own(self, saturation: Floats) -> Floats:
        """Converts the tables' Sw or Sg to a non-wetting saturation."""
        connate = self.fluids.connate_water[self.cells]
        return saturation + connate if self.first == KRG else 1 - saturation

    def at(self, curve: int, non_wetting: Floats | float) -> Floats:
        return curve_at(self.fluids, curve, self.cells, self.own(non_wetting))

    @cached_property
    def limits(self) -> Floats:
        """The non-wetting phase's critical and greatest saturations, as two rows."""
        points = self.ends.scaled[self.cells, self.non_wetting, ::2].T
        return self.from_own(points if self.first == KRG else points[::-1])


class ScanningCurves:
    """Computes the scanning terms of a model with hysteresis."""

    def __init__(self, fluids: Fluids, hysteresis: Hysteresis) -> None:
        assert fluids.end_points is not None
        self._options, self._drainage = hysteresis, (fluids, fluids.end_points)
        imbibition = replace(
            fluids,
            saturation_region=hysteresis.region,
            connate_water=hysteresis.connate_water,
            end_points=hysteresis.end_points,
        )
        self._imbibition = imbibition, hysteresis.end_points

    def terms(self, first: int, cells: Ints, greatest: Floats, least: Floats | None) -> Floats:
        """Returns the terms of the water table (`first` is KRW) or the gas table (KRG).

        `greatest` is the non-wetting phase's greatest saturation so far, and `least` the wetting
        phase's least, which only capillary hysteresis needs. The result is [cell, curve, term].
        """
        drainage, imbibition = (
            _Curves(*curves, cells, first) for curves in (self._drainage, self._imbibition)
        )
        turning = drainage.from_own(greatest) if first == KRG else greatest
        trapped = self._trapped(drainage, imbibition, turning)
        found = np.zeros((len(cells), 3, SCANNING_TERMS))
        for curve, (turn, start, *others) in (
            (drainage.non_wetting, self._non_wetting(drainage, imbibition, turning, trapped)),
            (drainage.wetting, self._wetting(drainage, imbibition, turning, trapped)),
            (drainage.capillary, self._capillary(drainage, imbibition, least, trapped)),
        ):
            for number, values in enumerate((drainage.own(turn), imbibition.own(start), *others)):
                found[:, curve - first, number] = values
        return found

    def _trapped(self, drainage: _Curves, imbibition: _Curves, turning: Floats) -> Floats:
        """Returns the saturation that Land's formula, with Killough's change to it, traps.

        It traps less where the scanning curve would span under twice its least span.
        """
        critical, greatest = drainage.limits
        land = 1 / (imbibition.limits[0] - critical + _TINY) - _ratio(1.0, greatest - critical)
        mobile = np.maximum(turning - critical, 0)
        trapped = _ratio(mobile, 1 + self._options.trapping * (greatest - turning) + land * mobile)
        span, least = mobile - trapped, _SHORTEST_KR_SPAN
        widened = np.minimum(least + np.maximum(span, 0) ** 2 / (4 * least), mobile)
        return critical + np.where(span < 2 * least, mobile - widened, trapped)

    def _non_wetting(
        self, drainage: _Curves, imbibition: _Curves, turning: Floats, trapped: Floats
    ) -> Terms:
        if self._options.model is None:
            return _NEVER, 0.0, 0.0, 0.0, 0.0
        curve, greatest = drainage.non_wetting, drainage.limits[1]
        reached = drainage.at(curve, turning)
        if self._options.model in _CARLSON:  # the imbibition curve, shifted to meet the drainage's
            meets = saturation_at(imbibition.fluids, curve, imbibition.cells, reached)
            start = imbibition.from_own(meets)
            return turning, start, 1.0, 1.0, 0.0, reached - imbibition.at(curve, start)
        stretch = _ratio(greatest - imbibition.limits[0], turning - trapped)
        weight = _ratio(reached, drainage.at(curve, greatest))
        jump = reached - weight * imbibition.at(curve, greatest)
        return turning, greatest, stretch, weight, 0.0, jump

    def _wetting(
        self, drainage: _Curves, imbibition: _Curves, turning: Floats, trapped: Floats
    ) -> Terms:
        if self._options.model in _WETTING_ON_IMBIBITION:
            return _ALWAYS, _ALWAYS, 1.0, 1.0, 0.0
        if self._options.model != _WETTING_KILLOUGH:
            return _NEVER, 0.0, 0.0, 0.0, 0.0
        curve, greatest, critical = drainage.wetting, drainage.limits[1], imbibition.limits[0]
        low, high = imbibition.at(curve, greatest), imbibition.at(curve, critical)
        gain = (high - drainage.at(curve, critical)) * trapped / np.maximum(critical, _TINY)
        reached = drainage.at(curve, turning)
        weight = _ratio(drainage.at(curve, trapped) + gain - reached, high - low)
        stretch = _ratio(greatest - critical, turning - trapped)
        return turning, greatest, stretch, weight, reached - weight * low

    def _capillary(
        self, drainage: _Curves, imbibition: _Curves, least: Floats | None, trapped: Floats
    ) -> Terms:
        if least is None:
            return _NEVER, 0.0, 1.0, 0.0, 1.0
        curve, turning = drainage.capillary, 1 - least
        span = np.maximum(turning - trapped, _SHORTEST_SPAN)
        weight = _ratio(drainage.at(curve, _ALWAYS), imbibition.at(curve, _ALWAYS))
        curvature = np.full(len(least), self._options.curvature)
        if drainage.first == KRW:
            # A cell that starts below its critical water saturation keeps to one curve, which runs
            # from the drainage curve there to the imbibition curve at Sw = 1. It is the same
            # hyperbola from the other end, which a negative curvature gives.
            imbibes = self._options.starts_imbibing[drainage.cells]
            room = 1 - drainage.ends.scaled[drainage.cells, KRW, 0]
            turning, span = np.where(imbibes, room, turning), np.where(imbibes, room, span)
            weight[imbibes], curvature[imbibes] = 1.0, -(room + curvature)[imbibes]
        return turning, turning, span, weight, curvature


def _ratio(top: Floats | float, bottom: Floats) -> Floats:
    """Divides, and gives zero where the divisor is zero but for rounding."""
    return np.asarray(top / np.where(np.abs(bottom) > _TINY, bottom, np.inf))
