"""Reads multi-segment wells: WELSEGS, COMPSEGS, and the valves and devices in their segments."""

from dataclasses import replace
from heapq import heappop, heappush
from math import pi

from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.model import Grid, Model
from fieldplan.simulator.schedule import Connection, Well
from fieldplan.simulator.segments import InflowDevice, Segment, Valve

Segments = dict[int, Segment]  # by number: the top one first, and each after its outlet

_MOST_SEGMENTS = 10_000
_DEVICE_LENGTH = 12.0  # metres
_CALIBRATION_DENSITY = 1000.25  # kg/m3


def read_segments(keyword: Keyword, earlier: Segments) -> Segments:
    """Read a WELSEGS keyword. It adds to a well's `earlier` segments, or replaces some of them."""
    header, *records = keyword.records
    incremental = header.word("lengths", ("INC", "ABS")) == "INC"
    segments = earlier | {1: Segment(1, 1, 0, header.number("length"), header.number("depth"))}
    sources: dict[int, Record] = {}
    for record in records:
        for segment in _range(record):
            segments[segment.number], sources[segment.number] = segment, record
    for number, record in sources.items():
        if (joined := segments[number].outlet) not in segments:
            raise record.item_error("outlet", f"is {joined}, but the well has no such segment")
    order = _from_top(segments)
    if looped := sorted(segments.keys() - set(order)):
        cause = f"the outlets of segment {looped[0]} form a loop, and never reach segment 1"
        raise sources.get(looped[0], header).error(cause)
    for number in order[1:]:
        segment, outlet = segments[number], segments[segments[number].outlet]
        if number in sources:
            segment = segments[number] = _placed(segment, outlet, sources[number], incremental)
        if segment.measured_depth <= outlet.measured_depth:
            cause = f"segment {number} must end further along the well than its outlet"
            raise sources.get(number, header).error(f"{cause}, segment {outlet.number}")
    return {number: segments[number] for number in order}


def _range(record: Record) -> list[Segment]:
    """Return a record's segments, each with the record's own length and depth."""
    first = record.integer("first", 2, _MOST_SEGMENTS)
    last = record.integer("last", first, _MOST_SEGMENTS, first)
    branch, outlet = (record.integer(item, 1, _MOST_SEGMENTS) for item in ("branch", "outlet"))
    diameter = record.positive("diameter")
    area = record.positive("area", pi * diameter**2 / 4)
    place = record.number("length"), record.number("depth")
    pipe = diameter, record.not_negative("roughness"), area
    return [
        Segment(number, branch, outlet if number == first else number - 1, *place, *pipe)
        for number in range(first, last + 1)
    ]


def _from_top(segments: Segments) -> list[int]:
    """Order the segments that lead to the top one: by number, but each after its outlet."""
    inlets: dict[int, list[int]] = {}
    for segment in segments.values():
        inlets.setdefault(segment.outlet, []).append(segment.number)
    order, ready = [], [1]
    while ready:
        order.append(heappop(ready))
        for inlet in inlets.get(order[-1], ()):
            heappush(ready, inlet)
    return order


def _placed(segment: Segment, outlet: Segment, record: Record, incremental: bool) -> Segment:
    """Find a segment's node. With ABS a record gives that of its last segment, and all are even."""
    length, depth = segment.measured_depth, segment.depth
    if not incremental:
        left = record.number("last", segment.number) - segment.number + 1
        if left == 1 or not record.has("last"):
            return segment
        length, depth = (length - outlet.measured_depth) / left, (depth - outlet.depth) / left
    return replace(
        segment, measured_depth=outlet.measured_depth + length, depth=outlet.depth + depth
    )


def on_segment(record: Record, connection: Connection, segments: Segments) -> Connection:
    """Apply a COMPSEGS record. By default a connection goes to the nearest node of its branch."""
    start, end = record.number("start"), record.number("end")
    if end < start:
        raise record.item_error("end", f"is {end:g}, which is before the start at {start:g}")
    middle, branch = (start + end) / 2, record.integer("branch", 1, _MOST_SEGMENTS)
    on_branch = [segment for segment in segments.values() if segment.branch == branch]
    if record.number("segment"):
        segment = _numbered(record, "segment", segments)
    elif on_branch:
        segment = min(on_branch, key=lambda segment: abs(segment.measured_depth - middle))
    else:
        raise record.item_error("branch", f"is {branch}, but WELSEGS gave it no segment")
    depth = record.number("depth")
    if depth == 0 and segment.outlet:  # as in OPM Flow, on the line to the next node on that side
        inlets = [s for s in on_branch if s.outlet == segment.number]
        other = segments[segment.outlet]
        if inlets and middle > segment.measured_depth:
            other = inlets[0]
        slope = (segment.depth - other.depth) / (segment.measured_depth - other.measured_depth)
        depth = segment.depth + slope * (middle - segment.measured_depth)
    return replace(
        connection,
        segment=segment.number,
        measured_depths=(start, end),
        depth=depth if depth > 0 else None,
    )


def segmented(well: Well, segments: Segments, header: Record, grid: Grid) -> Well:
    """Return the well with its segments and its BHP at the top one. `header` is from WELSEGS."""
    for connection in well.connections:
        if not connection.segment and grid.cell(*connection.cell) >= 0:
            cause = f"no COMPSEGS gives a segment to its connection in {connection.cell}"
            raise header.error(f"well {well.name} has segments, but {cause}")
    spans = [(c.segment, *c.measured_depths) for c in well.connections if c.measured_depths]
    connected = {number for number, start, end in spans if end > start}
    for number, segment in segments.items():
        if segment.device and segment.device.scaling == 2 and number not in connected:
            cause = "is scaled by the length of its connections, but has none"
            raise header.error(f"the device in segment {number} of {well.name} {cause}")
    return replace(well, segments=tuple(segments.values()), reference_depth=segments[1].depth)


def with_valve(record: Record, segments: Segments) -> Segments:
    """Apply a WSEGVALV record. The pipe that it gives becomes the segment's too."""
    segment = _below_top(record, "segment", segments)
    valve = Valve(
        record.positive("coefficient"),
        record.not_negative("area"),
        record.not_negative(
            "pipe_length", segment.measured_depth - segments[segment.outlet].measured_depth
        ),
        record.positive("pipe_diameter", segment.diameter),
        record.not_negative("pipe_roughness", segment.roughness),
        record.positive("pipe_area", segment.area),
        record.word("status", ("OPEN", "SHUT")) == "OPEN",
    )
    segment = replace(
        segment, diameter=valve.pipe_diameter, roughness=valve.pipe_roughness, area=valve.pipe_area
    )
    return segments | {segment.number: replace(segment, valve=valve, device=None)}


def with_devices(record: Record, segments: Segments, model: Model) -> Segments:
    """Apply a WSEGSICD or WSEGAICD record."""
    first = _below_top(record, "first", segments).number
    numbers = range(first, record.integer("last", first, _MOST_SEGMENTS, first) + 1)
    if lacking := [number for number in numbers if number not in segments]:
        raise record.error(f"the well has no segment {lacking[0]}")
    device = _device(record, model)
    return segments | {n: replace(segments[n], valve=None, device=device) for n in numbers}


def _device(record: Record, model: Model) -> InflowDevice:
    length = record.number("length", _DEVICE_LENGTH / model.units.metres)
    scaling = record.integer("scaling", -_MOST_SEGMENTS, 2)
    if scaling < 0:
        scaling = int(length < 0)
    if length == 0 or (length < 0 and scaling != 1):
        raise record.item_error("length", f"must be positive, not {length:g}")
    device = InflowDevice(
        record.not_negative("strength"),
        abs(length),
        scaling,
        record.positive("density", _CALIBRATION_DENSITY / model.units.kg_per_m3),
        record.positive("viscosity"),
        record.not_negative("critical_water_fraction"),
        record.positive("transition_width"),
        record.positive("max_viscosity_ratio"),
        open=record.word("status", ("OPEN", "SHUT")) == "OPEN",
    )
    if record.spec.name == "WSEGSICD":
        return device

    def exponents(of: str) -> tuple[float, float, float]:
        water, oil, gas = (record.number(f"{phase}_{of}") for phase in ("water", "oil", "gas"))
        return water, oil, gas

    return replace(
        device,
        rate_exponent=record.positive("rate_exponent"),
        viscosity_exponent=record.number("viscosity_exponent"),
        density_exponents=exponents("density_exponent"),
        viscosity_exponents=exponents("viscosity_exponent"),
    )


def _numbered(record: Record, item: str, segments: Segments) -> Segment:
    number = record.integer(item, 1, _MOST_SEGMENTS)
    if number not in segments:
        raise record.item_error(item, f"is {number}, but the well has no such segment")
    return segments[number]


def _below_top(record: Record, item: str, segments: Segments) -> Segment:
    segment = _numbered(record, item, segments)
    if not segment.outlet:
        raise record.item_error(item, "is the top segment, where a device is not supported")
    return segment
