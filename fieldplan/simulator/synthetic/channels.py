"""The rock of a channelized field: sinuous sands, flanked by levees, in shale.

Size, zones and facies statistics are those of section 3.2.1 and Table 3.1 in Ranran Lu, "Oil Field
Development Optimization Under Geological Uncertainty", PhD thesis, University of Tulsa, 2020. The
thesis gives no channel shapes, so those are ours.

A realization is drawn in feet, not in cells, so every grid shows the same geology.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import Floats, Ints

SIDE = 10_000.0  # ft
THICKNESS = 140.0
ZONE_BEDS = (4, 6, 4)  # from the top
BEDS = sum(ZONE_BEDS)
SAMPLES_ACROSS = 50  # at least; a coarser cell is the mean of several samples
CORRELATION_LENGTH = 1000.0

SHALE, LEVEE, CHANNEL = 0, 1, 2
# Mean and standard deviation, by facies.
POROSITY = np.array([(0.15, 0.03), (0.20, 0.03), (0.25, 0.03)])
PERMEABILITY = np.array([(50.0, 10.0), (500.0, 100.0), (1500.0, 200.0)])  # mD


class Rock(NamedTuple):
    """Porosity and permeability in mD, by [k, j, i]."""

    porosity: Floats  # [k, j, i]
    permeability: Floats  # horizontal


def draw_rock(cells: tuple[int, int, int], random: np.random.Generator) -> Rock:
    """Draws one realization, and averages it onto a grid of nx, ny and nz cells."""
    nx, ny, nz = cells
    x, y = _sample_points(nx), _sample_points(ny)
    facies = np.concatenate([_draw_zone(x, y, beds, random) for beds in ZONE_BEDS])
    share = _bed_shares(nz)

    def by_cell(statistics: Floats) -> Floats:
        samples = statistics[facies, 0] + statistics[facies, 1] * _draw_noise(x, y, random)
        by_bed = samples.reshape(BEDS, ny, len(y) // ny, nx, len(x) // nx).mean(axis=(2, 4))
        return np.tensordot(share, by_bed, axes=1)

    return Rock(by_cell(POROSITY), by_cell(PERMEABILITY))


def _sample_points(cells: int) -> Floats:
    count = cells * math.ceil(SAMPLES_ACROSS / cells)
    return (np.arange(count) + 0.5) * (SIDE / count)


def _bed_shares(layers: int) -> Floats:
    """[layer, bed]: the share of the layer's thickness that lies in the bed."""
    edges = np.linspace(0.0, BEDS, layers + 1)
    above = np.clip(edges[:, None] - np.arange(BEDS), 0.0, 1.0)
    return np.diff(above, axis=0) * (layers / BEDS)


def _draw_zone(x: Floats, y: Floats, beds: int, random: np.random.Generator) -> Ints:
    """[bed, y, x]: the facies of a zone whose channels run along y."""
    facies = np.full((beds, len(y), len(x)), SHALE, dtype=np.int64)
    depth = ((np.arange(beds) + 0.5) / beds)[:, None, None]
    narrowing = np.sqrt(1.0 - 0.6 * depth**2)  # a channel is widest at its top
    count = int(random.integers(3, 5))
    for channel in range(count):
        middle = (channel + random.uniform(0.1, 0.9)) * SIDE / count
        centre: Floats = middle + random.uniform(-0.15, 0.15) * (y - SIDE / 2)
        slope = np.zeros_like(y)
        for amplitudes, wavelengths in (((300, 800), (5000, 9000)), ((50, 200), (2200, 3500))):
            amplitude = random.uniform(*amplitudes)
            wavenumber = 2 * np.pi / random.uniform(*wavelengths)
            phase = wavenumber * y + random.uniform(0, 2 * np.pi)
            centre += amplitude * np.sin(phase)
            slope += amplitude * wavenumber * np.cos(phase)
        distance = np.abs(x - centre[:, None]) / np.hypot(1.0, slope)[:, None]
        half_width = random.uniform(350, 550) * narrowing
        levee_width = random.uniform(250, 400) * narrowing
        body = (distance < half_width).astype(np.int64) + (distance < half_width + levee_width)
        facies = np.maximum(facies, body)  # a channel cuts through another's levee
    return facies


def _draw_noise(x: Floats, y: Floats, random: np.random.Generator) -> Floats:
    """[bed, y, x]: standard normal, with correlation exp(-3 (h / length)^2) within a bed."""
    length = CORRELATION_LENGTH
    knots = np.arange(-length, SIDE + 1.1 * length, length / 4)

    def smoothing(points: Floats) -> Floats:
        weights = np.exp(-6 * ((points[:, None] - knots) / length) ** 2)
        return weights / np.linalg.norm(weights, axis=1, keepdims=True)

    noise = smoothing(y) @ random.standard_normal((BEDS, len(knots), len(knots))) @ smoothing(x).T
    return np.clip(noise, -4.0, 4.0)  # keeps every facies' values positive
