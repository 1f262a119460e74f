"""Production as it is stored: a line of JSON, then its arrays' bytes.

Reading a NumPy archive would cost a tenth of an upscaled simulation, and most of a replay.
"""

import json
import math
import zlib

import numpy as np

from fieldplan.simulator.production import FIELD_VECTORS, Production

_FLOAT = np.dtype("<f8")
_COUNTS = ("newton_iterations", "linear_iterations", "work")
# The field's vectors keep the names that the first format gave them.
_FIELD_NAMES = ("time", "oil", "water", "water_injected", "gas", "gas_injected", "pressure")
_STORED_AS = dict(zip(FIELD_VECTORS, _FIELD_NAMES, strict=True))
_READ_AS = dict(zip(_FIELD_NAMES, FIELD_VECTORS, strict=True))


def pack_wells(production: Production) -> bytes | None:
    """Packs the wells' vectors alone, compressed. None for a run of an upscaled model."""
    wells = {name: v for name, v in production.vectors.items() if name not in FIELD_VECTORS}
    return zlib.compress(pack(Production(wells)), 1) if wells else None


def pack(production: Production) -> bytes:
    arrays = {_STORED_AS.get(name, name): vector for name, vector in production.vectors.items()}
    arrays |= {"gradient": production.gradient, "drift": production.location_gradient}
    if len(production.connection_gradient):
        arrays["connection_gradient"] = production.connection_gradient
    header = {name: array.shape for name, array in arrays.items()}
    header |= {name: np.asarray(getattr(production, name)).item() for name in _COUNTS}
    body = (array.astype(_FLOAT).tobytes() for array in arrays.values())
    return b"".join([json.dumps(header).encode(), b"\n", *body])


def unpack(packed: bytes, wells: bytes | None = None) -> Production:
    """Reads what `pack` wrote, and adds any vectors that `pack_wells` wrote."""
    line, _, body = packed.partition(b"\n")
    header, values = json.loads(line), np.frombuffer(body, _FLOAT).copy()
    others = {name: header.pop(name) for name in _COUNTS}
    arrays = {}
    for name, shape in header.items():
        size = math.prod(shape)
        arrays[_READ_AS.get(name, name)], values = values[:size].reshape(shape), values[size:]
    others |= {"gradient": arrays.pop("gradient"), "location_gradient": arrays.pop("drift")}
    if "connection_gradient" in arrays:
        others["connection_gradient"] = arrays.pop("connection_gradient")
    if wells:
        arrays |= unpack(zlib.decompress(wells)).vectors
    return Production(arrays, **others)
