import numpy as np
import pytest

from fieldplan.simulator.grid.faces import contacts
from fieldplan.simulator.grid.geometry import Hexahedra, block_corners


def cubes(nx):
    ones = np.ones((1, 1, nx))
    return block_corners(ones, ones, ones, np.zeros((1, nx)))


def test_the_volume_of_a_twisted_cell_is_the_integral_of_its_jacobian():
    corners = cubes(1)[0, 0] + np.random.default_rng(0).uniform(-0.2, 0.2, (1, 2, 2, 2, 3))
    gauss = [np.array([0.5 - at, 0.5 + at]) for at in (-(12**-0.5), 12**-0.5)]
    slope = np.array([-1, 1])
    volume = 0
    for k, j, i in ((k, j, i) for k in gauss for j in gauss for i in gauss):
        weights = ((k, j, slope), (k, slope, i), (slope, j, i))
        volume += np.linalg.det([np.einsum("k,j,i,kjix", *w, corners[0]) for w in weights]) / 8
    assert Hexahedra.of(corners, np.arange(1)).volume == pytest.approx([volume])


@pytest.mark.parametrize(
    ("throws", "area"), [((0, 0), 1), ((0.25, 0.25), 0.75), ((-0.5, 0.5), 0.75), ((0, 2), 0.25)]
)
def test_cells_across_a_fault_share_the_overlap_of_their_faces(throws, area):
    corners = cubes(2)
    corners[0, 0, 1, ..., 2] += np.array(throws)[:, None]
    found = contacts(corners, np.array([[[0, 1]]]), Hexahedra.of(corners, np.arange(2)), axis=0)
    assert (list(found.first), list(found.second)) == ([0], [1])
    assert np.abs(found.area[:, 0]) == pytest.approx([area, 0, 0])
