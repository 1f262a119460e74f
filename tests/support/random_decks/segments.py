"""Draws a well's segments, with a lateral, valves or inflow control devices."""

import math

from tests.support.random_decks.description import DeviceStrength, Quantity, listed

_DAY, _DENSITY = 86400.0, 900.0


def _length(value):
    return Quantity(float(value), "length")


def segment_keywords(draws, grid, well, lateral, rate):
    """WELSEGS, COMPSEGS and the devices of a well whose typical reservoir rate is `rate`.

    Each cell has a node. `lateral` are those of the well's cells that branch off at its first.
    """
    device = draws.one_of(None, None, "WSEGVALV", "WSEGSICD", "WSEGAICD")
    speed = draws.log_between(0.3, 6)  # m/s
    diameter = min(max(math.sqrt(rate / _DAY / speed * 4 / math.pi), 0.025), 0.2)
    pipe = _length(diameter), _length(draws.log_between(1e-5, 1e-3) * diameter / 0.1)
    i, j, k = well.cells[0]
    top = float(grid.depth[k - 1, j - 1, i - 1]) - draws.between(5, 80)
    nodes, cells = {1: (top, top)}, []  # by segment: its measured and vertical depths
    segments = []
    stem = [cell for cell in well.cells if cell not in lateral]
    for branch, (outlet, path) in enumerate(((1, stem), (2, lateral)), 1):
        for i, j, k in path:
            depth, number = float(grid.depth[k - 1, j - 1, i - 1]), len(nodes) + 1
            is_level = branch == 2 or well.direction != "Z"
            across = math.sqrt(grid.area[0, j - 1, i - 1]) * is_level
            length = math.hypot(depth - nodes[outlet][1], across) + 1
            nodes[number] = nodes[outlet][0] + length, depth
            segments.append((number, number, branch, outlet, *map(_length, nodes[number]), *pipe))
            cells.append(((i, grid.rows(j), k), branch, number, grid.usable[k - 1, j - 1, i - 1]))
            outlet = number
    connections, devices = [], []
    setting = _SETTINGS[device](draws, rate / len(cells)) if device else ()
    for place, branch, number, is_active in cells:
        along, depth = nodes[number]
        if device and is_active:  # in a short branch of its own, between the cell and the pipe
            outlet, number = number, len(segments) + 2
            branch = len(devices) + 2 + bool(lateral)
            node = _length(along + 0.1), _length(depth)
            segments.append((number, number, branch, outlet, *node, *pipe))
            items = setting
            if device != "WSEGVALV":
                strength, scale, *rest = setting
                pipe_length = along - nodes[segments[outlet - 2][3]][0]
                length = scale * (pipe_length, 1.0, 0.8)[rest[5]]  # by the kind of scaling
                items = number, strength, _length(length), *rest
            devices.append((well.name, number, *items))
        given = (None, None, None, None, number) if device or draws.chance(0.5) else ()
        connections.append((*place, branch, _length(along - 0.4), _length(along + 0.4), *given))
    losses = draws.one_of("HFA", "HF-", "HF-", "HF-" if device else "H--")
    return [
        listed(
            "WELSEGS",
            (well.name, _length(top), _length(top), None, "ABS", f"'{losses}'"),
            *segments,
        ),
        listed("COMPSEGS", (well.name,), *connections),
        *([listed(device, *devices)] if device else []),
    ]


def _valve(draws, rate):
    coefficient, loss = draws.between(0.6, 1), draws.log_between(1, 30)
    speed = coefficient * math.sqrt(2 * loss * 1e5 / _DENSITY)
    return coefficient, Quantity(rate / _DAY / speed, "area")


def _device(draws, strength):
    """The items that both kinds of device have. The second scales the rate."""
    calibration = Quantity(1000.0, "density"), draws.between(0.45, 2)
    emulsion = draws.between(0.4, 0.7), draws.between(0.05, 0.2), draws.between(2, 5)
    return strength, draws.between(0.7, 1.3), *calibration, *emulsion, draws.integer(0, 2)


def _spiral(draws, rate):
    return _device(draws, DeviceStrength(draws.log_between(1, 30) / rate**2))


def _autonomous(draws, rate):
    power = draws.one_of(2.0, draws.between(2, 3))
    strength = DeviceStrength(draws.log_between(1, 30) / rate**power / _DENSITY, power, 1)
    fractions = [draws.one_of(1.0, draws.between(0.8, 1.3)) for _ in range(6)]
    return *_device(draws, strength), None, power, draws.between(0.2, 1), "OPEN", *fractions


_SETTINGS = {"WSEGVALV": _valve, "WSEGSICD": _spiral, "WSEGAICD": _autonomous}
