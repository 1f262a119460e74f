"""Writes a multi-segment well: WELSEGS, COMPSEGS, and its valves and devices."""

from collections.abc import Iterator
from dataclasses import replace
from math import isclose, pi

from fieldplan.simulator.deck.export.records import Item, record
from fieldplan.simulator.schedule import Well
from fieldplan.simulator.segments import InflowDevice, Segment


def segment_records(name: str, well: Well, old: Well | None) -> Iterator[tuple[str, str]]:
    """Yield each keyword, with its records, that gives the well written as `old` its segments."""
    if not well.segments:
        return
    top, *others = well.segments
    before = {segment.number: segment for segment in old.segments} if old else {}
    is_new = not old or old.pressure_drop != well.pressure_drop
    is_new |= not all(_fits(before.get(segment.number), segment) for segment in well.segments)
    if is_new:
        before = {}
        drop = f"'{well.pressure_drop}'"
        header = record(f"'{name}'", top.depth, top.measured_depth, None, "ABS", drop)
        yield "WELSEGS", "\n".join((header, *(record(*_pipe(segment)) for segment in others)))
    # COMPDAT resets the depth at which a connection meets its segment, so this follows each one.
    if is_new or (old and old.connections != well.connections):
        branches = {segment.number: segment.branch for segment in well.segments}
        rows = [
            record(*c.cell, branches[c.segment], *c.measured_depths, "2*", c.depth, None, c.segment)
            for c in well.connections
            if c.segment and c.measured_depths
        ]
        if rows:
            yield "COMPSEGS", "\n".join((record(f"'{name}'"), *rows))
    for segment in (s for s in others if s != before.get(s.number)):
        start = f"'{name}'", segment.number
        if valve := segment.valve:
            pipe = valve.pipe_length, valve.pipe_diameter, valve.pipe_roughness, valve.pipe_area
            items = valve.coefficient, valve.area, *pipe, _status(valve.open)
            yield "WSEGVALV", record(*start, *items)
        elif device := segment.device:
            keyword = "WSEGSICD" if device.rate_exponent is None else "WSEGAICD"
            yield keyword, record(*start, segment.number, *_device(device))


def _fits(old: Segment | None, new: Segment) -> bool:
    """Whether `new` is `old`, or can be made of it by giving it a valve or a device."""
    if old and new.valve:  # which brings its own pipe
        old = replace(old, diameter=new.diameter, roughness=new.roughness, area=new.area)
    if old and (new.valve or new.device):
        old = replace(old, valve=new.valve, device=new.device)
    return old == new


def _pipe(segment: Segment) -> tuple[Item, ...]:
    is_round = isclose(segment.area, pi * segment.diameter**2 / 4)
    place = segment.branch, segment.outlet, segment.measured_depth, segment.depth
    pipe = segment.diameter, segment.roughness, None if is_round else segment.area
    return (segment.number, segment.number, *place, *pipe)


def _device(device: InflowDevice) -> tuple[Item, ...]:
    calibration = device.calibration_density, device.calibration_viscosity
    emulsion = device.critical_water_fraction, device.transition_width, device.max_viscosity_ratio
    common = device.strength, device.length, *calibration, *emulsion, device.scaling, None
    if device.rate_exponent is None:
        return (*common, _status(device.open))
    by_phase = [
        exponent
        for water, oil, gas in (device.density_exponents, device.viscosity_exponents)
        for exponent in (oil, water, gas)
    ]
    exponents = device.rate_exponent, device.viscosity_exponent
    return (*common, *exponents, _status(device.open), *by_phase)


def _status(is_open: bool) -> str:
    return "OPEN" if is_open else "SHUT"
