import numpy as np
import pytest

from fieldplan.simulator.synthetic.channels import draw_rock


def rock(cells, seed=1):
    return draw_rock(cells, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def samples():
    """Porosity, permeability and facies on the thesis's grid: [realization, k, j, i]."""
    porosity, permeability = np.stack([rock((50, 50, 14), seed) for seed in range(6)], axis=1)
    return porosity, permeability, np.digitize(permeability, [95, 850])


@pytest.mark.parametrize(
    ("facies", "porosity", "permeability", "deviation"),
    [(0, 0.15, 50, 10), (1, 0.20, 500, 100), (2, 0.25, 1500, 200)],
)
def test_facies_have_the_statistics_of_the_thesis(
    samples, facies, porosity, permeability, deviation
):
    inside = samples[2] == facies
    assert inside.mean() > 0.1
    assert samples[0][inside].mean() == pytest.approx(porosity, abs=0.003)
    assert samples[0][inside].std() == pytest.approx(0.03, rel=0.1)
    assert samples[1][inside].mean() == pytest.approx(permeability, rel=0.02)
    assert samples[1][inside].std() == pytest.approx(deviation, rel=0.1)


def test_the_rock_decorrelates_over_1000_ft_and_between_layers(samples):
    porosity, _, facies = samples
    noise = porosity - (0.15 + 0.05 * facies)

    def correlation(axis, lag):
        along = np.moveaxis(noise, axis, 0)
        return np.corrcoef(along[lag:].ravel(), along[:-lag].ravel())[0, 1]

    for axis in (2, 3):
        assert correlation(axis, 1) > 0.8
        assert correlation(axis, 5) == pytest.approx(0.05, abs=0.05)
    assert abs(correlation(1, 1)) < 0.05


def test_channels_change_course_only_between_the_three_zones(samples):
    changed = (np.diff(samples[2], axis=1) != 0).mean(axis=(0, 2, 3))
    assert np.flatnonzero(changed > 0.3).tolist() == [3, 9]


def test_a_coarse_grid_is_the_average_of_the_fine_one():
    fine = rock((50, 50, 14)).permeability
    coarse = rock((25, 10, 7)).permeability
    np.testing.assert_allclose(coarse, fine.reshape(7, 2, 10, 5, 25, 2).mean(axis=(1, 3, 5)))


@pytest.mark.parametrize("cells", [(2, 1, 1), (7, 13, 5), (61, 3, 30)])
def test_any_grid_holds_the_same_pore_volume(cells):
    porosity, permeability = rock(cells)
    assert porosity.shape == permeability.shape == cells[::-1]
    assert min(porosity.min(), permeability.min()) > 0
    assert porosity.mean() == pytest.approx(rock((50, 50, 14)).porosity.mean(), rel=0.01)
