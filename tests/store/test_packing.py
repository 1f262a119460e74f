import numpy as np

from fieldplan.simulator.production import Production
from fieldplan.store.packing import pack, unpack


def test_every_digit_and_shape_survives():
    rng = np.random.default_rng(1)
    for steps, controls in ((0, 0), (7, 0), (30, 4)):
        given = Production(*rng.normal(size=(7, steps)), 3, 9, 0.1, rng.normal(size=(controls, 6)))
        for name, value in vars(unpack(pack(given))).items():
            np.testing.assert_array_equal(value, getattr(given, name), strict=True)
