import zlib
from datetime import datetime

import numpy as np
import pytest

from fieldplan.problem.deck_schedule import Changes
from fieldplan.simulator.model import WaterPvt
from fieldplan.simulator.schedule import Control, Role
from fieldplan.simulator.serialisation import from_bytes, to_bytes


def test_values_come_back_with_their_types_and_every_bit():
    control = Control("P", Role.PRODUCER, bhp=0.1 + 0.2)
    values = [
        *(None, True, 2**70, -0.0, float("inf"), "text", b"\n\0", np.float32(0.1), np.bool_(1)),
        *(datetime(2020, 1, 2, 3), {(1, 2): frozenset({3})}, WaterPvt(1, 2, 3, 4, 5)),
        *(Changes([(0.0, control)]), control),
    ]
    back = from_bytes(to_bytes(values), list)
    assert repr(back) == repr(values)
    assert list(map(type, back)) == list(map(type, values))
    assert back[-2][0][1] is back[-1]


@pytest.mark.parametrize(
    "array",
    [
        np.array([[np.nan, 1 / 3, 2], [3, 4, 5]]).T,
        np.arange(12, dtype=np.int8).reshape(3, 4)[:, ::2],
        np.zeros((0, 3)),
        np.ones(2, [("a", "f8", (3,)), ("b", "?")]),
    ],
)
def test_an_array_keeps_its_layout_and_can_be_written_to(array):
    back = from_bytes(to_bytes(array), np.ndarray)
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert (back.flags.writeable, np.isfortran(back)) == (True, np.isfortran(array))


def test_only_fieldplan_s_own_classes_are_written_or_read():
    with pytest.raises(TypeError, match="function"):
        to_bytes([lambda: None])
    with pytest.raises(ValueError, match="not one of fieldplan's classes"):
        from_bytes(zlib.compress(b'["object","fieldplan.simulator.model:datetime",{}]\n'), object)
