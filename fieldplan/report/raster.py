"""A grid's columns as a heat map in the grid's own coordinates."""

import base64
from typing import Any

import numpy as np

from fieldplan.simulator.model import Floats

_PIXELS = 300  # along the longer side
_MOST_SAMPLES = 2e6


def heat_map(outlines: Floats, values: Floats) -> dict[str, Any]:
    """`outlines` is by [j, i, back, right, xy], and `values` by [j, i] with NaN for no rock."""
    x = np.append(outlines[0, :, 0, 0, 0], outlines[0, -1, 0, 1, 0])
    y = np.append(outlines[:, 0, 0, 0, 1], outlines[-1, 0, 1, 0, 1])
    across = np.abs(outlines[:, :, 0, 0, 0] - x[:-1]).max() / np.ptp(x).clip(1e-9)
    along = np.abs(outlines[:, :, 0, 0, 1] - y[:-1, None]).max() / np.ptp(y).clip(1e-9)
    if max(across, along) > 1e-4 and np.isfinite(values).any():
        x, y, values = _pixels(outlines, values)
    data = base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()
    z = {"dtype": "f4", "bdata": data, "shape": "{},{}".format(*values.shape)}
    return {"type": "heatmap", "x": x.tolist(), "y": y.tolist(), "z": z, "hoverongaps": False}


def _pixels(outlines: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Plotly draws only rectangles, so a bent or turned grid is sampled."""
    shown = np.isfinite(values)
    quads, values = outlines[shown], values[shown]
    low, high = quads.min(axis=(0, 1, 2)), quads.max(axis=(0, 1, 2))
    pixel = (high - low).max() / _PIXELS
    widest = np.ptp(quads, axis=(1, 2)).max()
    count = max(2, int(min(2 * widest / pixel + 2, np.sqrt(_MOST_SAMPLES / len(quads)))))
    shares = (np.arange(count) + 0.5) / count
    weights = np.stack([1 - shares, shares], axis=1)
    points = np.einsum("ua,vb,nabx->nuvx", weights, weights, quads, optimize=True)
    at = ((points - low) / pixel).astype(int)
    columns, rows = ((high - low) / pixel).astype(int) + 1
    picture = np.full((rows, columns), np.nan)
    picture[at[..., 1], at[..., 0]] = values[:, None, None]
    return low[0] + pixel * np.arange(columns + 1), low[1] + pixel * np.arange(rows + 1), picture
