"""Production as it is stored: a line of JSON, then its arrays' bytes.

Reading a NumPy archive would cost a tenth of a coarse simulation, and most of a replay.
"""

import json
import math

import numpy as np

from fieldplan.simulator.production import Production

_FLOAT = np.dtype("<f8")


def pack(production: Production) -> bytes:
    parts = {name: np.asarray(value) for name, value in vars(production).items()}
    head = {name: part.shape if part.ndim else part.item() for name, part in parts.items()}
    arrays = (part.astype(_FLOAT).tobytes() for part in parts.values() if part.ndim)
    return b"".join([json.dumps(head).encode(), b"\n", *arrays])


def unpack(packed: bytes) -> Production:
    head, _, body = packed.partition(b"\n")
    parts, values = json.loads(head), np.frombuffer(body, _FLOAT).copy()
    for name, shape in parts.items():
        if isinstance(shape, list):
            size = math.prod(shape)
            parts[name], values = values[:size].reshape(shape), values[size:]
    return Production(**parts)
