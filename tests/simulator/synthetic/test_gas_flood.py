import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.synthetic import oseberg
from fieldplan.simulator.synthetic.dipping import draw_rock

FULL = (54, 27, 10)


@pytest.fixture(scope="module")
def drawn():
    """Porosity, ln k and ln kz, each by [realization, k, j, i], up-dip of the tar mat."""
    rocks = np.array([draw_rock(FULL, np.random.default_rng(seed)) for seed in range(20)])
    porosity, horizontal, vertical = rocks[..., :47].swapaxes(0, 1)
    return porosity, np.log(horizontal), np.log(vertical)


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


@pytest.mark.parametrize(
    ("layer", "means", "variances"),
    [
        (0, (0.14, 7.5, 6.3), (0.002, 1.2, 1.8)),
        (1, (0.10, 2.1, 0.15), (0.001, 1.8, 2.2)),
        (2, (0.22, 7.8, 6.4), (0.001, 0.4, 0.8)),
        (9, (0.22, 6.3, 4.4), (0.001, 0.4, 0.8)),
    ],
)
def test_each_zone_has_the_statistics_of_table_5_3(drawn, layer, means, variances):
    for values, mean, variance in zip(drawn, means, variances, strict=True):
        assert values[:, layer].mean() == pytest.approx(mean, abs=0.1 * variance**0.5)
        assert values[:, layer].var() == pytest.approx(variance, rel=0.1)


def test_the_rock_is_correlated_as_the_thesis_says(drawn):
    porosity, horizontal, vertical = (values[:, 5] for values in drawn)
    assert drawn[0].min() == pytest.approx(0.03)
    assert correlation(horizontal, vertical) == pytest.approx(0.8, abs=0.03)
    assert correlation(horizontal, porosity) == pytest.approx(0.3, abs=0.05)
    along = correlation(horizontal[..., :24], horizontal[..., 7:31])  # a third of each range
    across = correlation(horizontal[:, 1:], horizontal[:, :-1])
    assert [along, across] == pytest.approx([np.exp(-1)] * 2, abs=0.06)


@pytest.mark.parametrize("cells", [(4, 1, 3), (14, 8, 6), (54, 3, 10), (90, 2, 21)])
def test_any_grid_has_gas_over_oil_over_tar_over_water(cells):
    deck = read_deck(oseberg(cells, 1, 1)["realization-1"])
    grid, state = deck.model.grid, deck.model.initial
    x = grid.corners[..., 0].mean(axis=(3, 4, 5)).ravel()
    assert not deck.warnings
    assert grid.corners[..., 2].min() == 6700
    assert state.gas[x < 9700] == pytest.approx(0.885)
    assert (1 - state.gas - state.water)[(x > 10_700) & (x < 14_900)] == pytest.approx(0.885)
    assert np.unique(grid.permeability[(x > 14_900) & (x < 15_900)]).tolist() == [0.03, 0.05]
    assert state.water[x > 15_900] == pytest.approx(1)
    coarsest = read_deck(oseberg((5, 2, 3), 1, 1)["realization-1"]).model.grid
    assert grid.pore_volume.sum() == pytest.approx(coarsest.pore_volume.sum(), rel=1e-4)


def test_a_realization_depends_on_the_seed_and_its_number_alone():
    def digests(count, seed):
        return [files.digest for files in oseberg((6, 2, 3), count, seed).values()]

    assert digests(3, 1)[:2] == digests(2, 1)
    assert len({*digests(2, 1), *digests(2, 2)}) == 4


@pytest.mark.parametrize("cells", [(3, 5, 5), (8, 0, 5), (8, 5, 2)])
def test_a_grid_too_small_for_the_zones_is_refused(cells):
    with pytest.raises(InputError, match=r"model\.generate\.cells"):
        oseberg(cells, 1, 1)


def test_the_gas_flood_gives_flows_totals(flow, against_flow, tmp_path):
    files = oseberg((14, 8, 6), 1, 1)["realization-1"]
    for name, content in files.contents.items():
        (tmp_path / name).write_bytes(content)
    theirs, _ = against_flow.run_flow(tmp_path / files.main, against_flow.SHORT_STEPS)
    deck = read_deck(files)
    ours = Simulator(deck.model).run(deck.schedule).vectors
    found = against_flow.errors(ours, theirs)
    assert against_flow.agrees(found), against_flow.show(found)
    assert ours["FGIT"][-1] == pytest.approx(2 * 100_000 * 3900, rel=1e-3)
