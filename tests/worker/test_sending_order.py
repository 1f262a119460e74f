import numpy as np

from fieldplan.worker.prepared import PreparedCache
from fieldplan.worker.sending_order import SendingOrder


def test_a_worker_with_room_for_seven_of_ten_realizations_reads_three_in_each_batch():
    read = []
    cache = PreparedCache(lambda name: read.append(name) or np.zeros(100), 7 * 800)
    order, counts = SendingOrder(), []
    for number in range(4):
        batch = {f"{number}-{plan}-{r}": f"r{r}" for plan in range(5) for r in range(10)}
        keys = order.of(batch)
        assert sorted(keys) == sorted(batch)
        read.clear()
        for key in keys:
            cache.get(batch[key])
        counts.append(len(read))
    assert counts == [10, 3, 3, 3]
