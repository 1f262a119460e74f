import numpy as np

from fieldplan.simulator.production import FIELD_VECTORS, Production
from fieldplan.store.packing import pack, unpack


def test_every_digit_and_shape_survives():
    rng = np.random.default_rng(0)
    for steps, controls in ((0, 0), (1, 0), (40, 12)):
        vectors = {name: rng.normal(size=steps) for name in (*FIELD_VECTORS, "WOPT:P:1")}
        gradients = (rng.normal(size=(controls, columns)) for columns in (6, 2, 6))
        given = Production(vectors, 3, 9, 0.1, *gradients)
        np.testing.assert_equal(vars(unpack(pack(given))), vars(given))
