import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.grid.perforation import Perforator
from fieldplan.simulator.synthetic import channelized
from tests.simulator.deck.decks import files_of
from tests.simulator.deck.grids import faulted_deck, grid_of

LOW, HIGH = np.array([0, 0, 4800.0]), np.array([10_000, 10_000, 4940.0])
SAMPLES = 400


@pytest.fixture(scope="module")
def box():
    """Cells of 1000 x 1000 x 20 ft."""
    return Perforator(read_deck(channelized((10, 10, 7), 1, 1)["realization-1"]).model.grid)


def lengths(connections):
    return {c.cell: np.linalg.norm(c.pieces, axis=1).sum() for c in connections}


def clipped_length(a, b):
    shares = np.sort([(LOW - a) / (b - a), (HIGH - a) / (b - a)], axis=0)
    return max(min(*shares[1], 1) - max(*shares[0], 0), 0) * np.linalg.norm(b - a)


def cells_holding(corners, points):
    """[point, cell], by inverting each cell's trilinear map with Newton's method."""
    corners = corners.reshape(-1, 2, 2, 2, 3)
    low, high = corners.min(axis=(1, 2, 3)), corners.max(axis=(1, 2, 3))
    holds = ((points[:, None] >= low) & (points[:, None] <= high)).all(axis=2)
    point, cell = np.nonzero(holds)

    def place(local):
        weights = np.stack([1 - local, local], axis=-1).swapaxes(0, 1)
        return np.einsum("pi,pj,pk,pkjix->px", *weights, corners[cell])

    local = np.full((len(cell), 3), 0.5)
    for _ in range(8):
        jacobian = np.stack([place(local + step) - place(local) for step in np.eye(3)], axis=-1)
        miss = points[point] - place(local)
        local = np.clip(local + (np.linalg.pinv(jacobian) @ miss[..., None])[..., 0], 0, 1)
    holds[point, cell] = np.linalg.norm(points[point] - place(local), axis=1) < 1e-6
    return holds


def assert_lengths_are_those_sampled(grid, random, paths):
    perforator = Perforator(grid)
    centres = grid.corners[grid.index >= 0].mean(axis=(1, 2, 3))
    for _ in range(paths):
        a, b = random.choice(centres, 2) + random.normal(0, [20, 20, 5], (2, 3))
        length = np.linalg.norm(b - a)
        holds = cells_holding(grid.corners, a + np.outer(np.arange(0.5, SAMPLES), b - a) / SAMPLES)
        cells, vectors = perforator.pieces([a, b])
        ours = np.bincount(cells, np.linalg.norm(vectors, axis=1), grid.index.size) / length
        assert ours == pytest.approx(holds.mean(axis=0), abs=3 / SAMPLES)
        inside = perforator.length_inside([a, b])
        assert inside / length == pytest.approx(holds.any(axis=1).mean(), abs=4 / SAMPLES)
        assert perforator.length_inside([b, (a + 2 * b) / 3, a]) == pytest.approx(inside, abs=1e-3)


def test_perforated_lengths_add_up_to_the_length_inside_a_cartesian_grid(box):
    random = np.random.default_rng(0)
    for _ in range(100):
        path = LOW + (HIGH - LOW) * random.uniform(-0.3, 1.3, (random.integers(2, 6), 3))
        expected = sum(map(clipped_length, path[:-1], path[1:]))
        assert box.length_inside(path) == pytest.approx(expected, abs=1e-6)
        assert sum(lengths(box.connections(path, 0.5)).values()) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_each_cell_of_a_faulted_grid_gets_the_length_that_lies_in_it(seed):
    text = faulted_deck(seed, mirror=seed % 2, slope=0.1 * (seed > 1), thin=0.15 * (seed % 3 > 0))
    assert_lengths_are_those_sampled(grid_of(files_of(text))[0], np.random.default_rng(seed), 6)


def test_each_cell_of_punq_gets_the_length_that_lies_in_it(shared):
    grid, _ = grid_of(collect_files(shared / "decks/punq/PUNQS3.DATA"))
    assert_lengths_are_those_sampled(grid, np.random.default_rng(0), 10)


@pytest.mark.parametrize("seed", range(4))
def test_no_length_is_lost_at_a_fault_or_a_pinch_out(seed):
    perforator = Perforator(grid_of(files_of(faulted_deck(seed, thin=0.04)))[0])
    random, crossed = np.random.default_rng(seed), 0
    for _ in range(30):
        path = random.uniform([40, 20, 2015], [280, 95, 2017], (3, 3))
        whole = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        cells = perforator.pieces(path)[0]
        layers, columns = cells // 20, cells % 5
        if layers.min() > 0 and layers.max() < 5:  # so it never left by the top or the bottom
            assert perforator.length_inside(path) == pytest.approx(whole, abs=1e-6)
            crossed += columns.min() < 2 <= columns.max()
    assert crossed


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ([[500, 1000, 4810], [1500, 1000, 4810]], {(1, 2, 1): 500, (2, 2, 1): 500}),
        ([[500, 1000, 4820], [1500, 1000, 4820]], {(1, 2, 2): 500, (2, 2, 2): 500}),
        ([[1500, 0, 4800], [-500, 0, 4800]], {(2, 1, 1): 500, (1, 1, 1): 1000}),
        ([[1e4, 9500, 4940], [1e4, 1e4, 4940]], {(10, 10, 7): 500}),
        ([[1000, 1000, 4700], [1000, 1000, 4840]], {(2, 2, 1): 20, (2, 2, 2): 20}),
        ([[0, 0, 4800], [2000, 2000, 4840]], {(1, 1, 1): 1414.355, (2, 2, 2): 1414.355}),
        ([[500, 500, 4800], [500, 500, 4800], [500, 500, 4820.00001]], {(1, 1, 1): 20}),
        ([[500, 500, 4700], [500, 500, 4800]], {}),
        ([[-500, 500, 4810], [-100, 500, 4810]], {}),
        ([[500, 500, 4810], [500, 500, 4810]], {}),
    ],
)
def test_a_path_on_a_face_an_edge_or_a_corner_goes_to_one_cell(box, path, expected):
    found = lengths(box.connections(path, 0.5))
    assert list(found) == list(expected)
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_path_down_a_leaning_pillar_is_counted_once():
    grid, _ = grid_of(files_of(faulted_deck(1)))
    path = grid.corners[[0, -1], 1, 3, [0, 1], 0, 0]
    connections = Perforator(grid).connections(path, 0.2)
    assert [c.cell[2] for c in connections] == [1, 2, 3, 4, 5, 6]
    assert sum(lengths(connections).values()) == pytest.approx(path[1, 2] - path[0, 2], rel=1e-3)


def test_a_cell_that_is_met_again_keeps_one_connection(box):
    first, second = box.connections([[900, 100, 4810], [1100, 100, 4810], [800, 100, 4810]], 0.5)
    assert (first.pieces, second.pieces) == (((100, 0, 0), (200, 0, 0)), ((100, 0, 0),) * 2)


@pytest.mark.parametrize("path", [[[0, 0, 0]], [[0, 0], [1, 1]], [[0, 0, 0], [1, 1, np.nan]]])
def test_a_malformed_path_is_refused(box, path):
    with pytest.raises(InputError, match="at least two points"):
        box.connections(path, 0.5)
