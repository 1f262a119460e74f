"""Tells which of a model's files repay the time that it takes to compress them."""

import zlib

_SAMPLES, _SAMPLE_BYTES = 16, 1024


def is_dense(content: bytes) -> bool:
    """Whether a file is binary, large, and unlikely to halve, as an array of rock properties is."""
    step = len(content) // _SAMPLES
    if step < 4 * _SAMPLE_BYTES:
        return False
    sample = b"".join(content[n * step : n * step + _SAMPLE_BYTES] for n in range(_SAMPLES))
    return b"\0" in sample and 2 * len(zlib.compress(sample, 1)) > len(sample)
