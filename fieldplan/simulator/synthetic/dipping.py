"""The shape and rock of a dipping field with three zones and a tar mat.

Thicknesses, correlations and statistics are those of section 5.5 and Table 5.3 in Ranran Lu, "Oil
Field Development Optimization Under Geological Uncertainty", PhD thesis, University of Tulsa, 2020.
The thesis shows the structure only in a figure, so the plane that stands for it is ours.

A realization is drawn on one grid and averaged onto others, so every grid shows the same geology.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import Floats

CREST, DIP = 6700.0, 0.14  # the top lies at CREST + DIP x, in feet
OIL_FROM, TAR_FROM, TAR_TO, LENGTH = 10_200.0, 14_900.0, 15_900.0, 24_000.0  # along x
WIDTH = 17_712.0
ZONE_BASES = (23.0, 39.5, 131.5)  # Etive, Rannoch and Oseberg, below the top
DRAWN_ON = (54, 27, 10)
RANGES = (6555.0, 1968.0, 11.64)  # the correlation is exp(-3 distance / range)
TAR_PERMEABILITY = (0.03, 0.05)  # mD: horizontal, vertical
LEAST_POROSITY = 0.03

# By layer: ln k, ln kz and porosity.
MEAN = np.array(
    [(7.5, 6.3, 0.14), (2.1, 0.15, 0.10), *np.linspace((7.8, 6.4, 0.22), (6.3, 4.4, 0.22), 8)]
)
VARIANCE = np.array([(1.2, 1.8, 0.002), (1.8, 2.2, 0.001), *[(0.4, 0.8, 0.001)] * 8])
WITH_PERMEABILITY = np.array([1.0, 0.8, 0.3])  # the correlation of each with ln k


class Rock(NamedTuple):
    """Porosity and permeabilities, by [k, j, i]."""

    porosity: Floats  # [k, j, i]
    horizontal: Floats  # mD
    vertical: Floats


def cell_edges(cells: tuple[int, int, int]) -> tuple[Floats, Floats, Floats]:
    """Returns the cells' edges in feet: along x, along y and below the top.

    No cell straddles two zones or an edge of the tar mat.
    """
    nx, ny, nz = cells
    water, tar, oil = (max(round(nx * share / 54), 1) for share in (6, 1, 16))
    widths = np.geomspace(1.0, 5.0, water)
    x = [
        np.linspace(0.0, OIL_FROM, nx - oil - tar - water, endpoint=False),
        np.linspace(OIL_FROM, TAR_FROM, oil, endpoint=False),
        np.linspace(TAR_FROM, TAR_TO, tar + 1),
        TAR_TO + (LENGTH - TAR_TO) * widths.cumsum() / widths.sum(),
    ]
    thin = max(nz // 10, 1)
    zones = zip((0.0, *ZONE_BASES[:2]), ZONE_BASES, (thin, thin, nz - 2 * thin), strict=True)
    z = [np.linspace(top, base, layers + 1)[1:] for top, base, layers in zones]
    return np.concatenate(x), np.linspace(0.0, WIDTH, ny + 1), np.concatenate([[0.0], *z])


def draw_rock(cells: tuple[int, int, int], random: np.random.Generator) -> Rock:
    """Draws one realization, and averages it onto a grid of nx, ny and nz cells."""
    nx, ny, nz = DRAWN_ON
    drawn_edges = cell_edges(DRAWN_ON)
    noise = random.standard_normal((nz, 3, ny * nx)) @ _areal_factor().T
    kept = np.exp(-3 * np.diff(drawn_edges[2])[-1] / RANGES[2])
    for k in range(3, nz):  # the zones are independent of each other
        noise[k] = kept * noise[k - 1] + np.sqrt(1 - kept**2) * noise[k]
    shared = WITH_PERMEABILITY[:, None]
    noise = shared * noise[:, :1] + np.sqrt(1 - shared**2) * noise
    values = (MEAN[..., None] + np.sqrt(VARIANCE)[..., None] * noise).reshape(nz, 3, ny, nx)
    horizontal, vertical = np.exp(values[:, 0]), np.exp(values[:, 1])
    x = _middles(drawn_edges[0])
    tar = (x > TAR_FROM) & (x < TAR_TO)
    horizontal[..., tar], vertical[..., tar] = TAR_PERMEABILITY

    along_x, along_y, down = map(_shares, cell_edges(cells), drawn_edges)
    porosity = np.maximum(values[:, 2], LEAST_POROSITY)
    porosity, horizontal, vertical = along_y @ [porosity, horizontal, vertical] @ along_x.T
    porosity, horizontal, resistance = (
        np.tensordot(down, by_layer, axes=1) for by_layer in (porosity, horizontal, 1 / vertical)
    )
    return Rock(porosity, horizontal, 1 / resistance)


@cache
def _areal_factor() -> Floats:
    """Returns the Cholesky factor of the correlation between the cells of a layer."""
    along_x, along_y, _ = cell_edges(DRAWN_ON)
    x, y = np.meshgrid(_middles(along_x) / RANGES[0], _middles(along_y) / RANGES[1])
    distance = np.hypot(x.reshape(-1, 1) - x.ravel(), y.reshape(-1, 1) - y.ravel())
    return np.asarray(np.linalg.cholesky(np.exp(-3 * distance)), dtype=float)


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def _shares(edges: Floats, drawn: Floats) -> Floats:
    """[cell, drawn cell]: the share of the first that lies in the second."""
    return np.diff(np.clip(edges[:, None], drawn[:-1], drawn[1:]), axis=0) / np.diff(edges)[:, None]
