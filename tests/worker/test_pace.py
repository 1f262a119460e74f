from fieldplan.worker.pace import Pace, SlotUse


def test_the_time_left_follows_the_work_and_not_the_count_of_simulations():
    pace = Pace()
    pace.end_batch(0, 50)  # replayed from the store
    assert pace.seconds_left(0, 100, 4, 0) is None
    pace.start(0, 50)
    assert pace.seconds_left(5, 100, 4, 1) is None
    assert pace.seconds_left(20, 100, 4, 2) == 980
    pace.end_batch(20, 54)  # the workers also had to start
    assert pace.seconds_left(20, 96, 100, 0) == 480
    pace.end_batch(30, 64)  # a hundred upscaled runs, each a tenth of a full one
    assert pace.seconds_left(30, 86, 100, 0) == 86
    assert pace.seconds_left(35, 86, 100, 50) == 81
    assert pace.seconds_left(3600, 86, 6, 0) == 80  # with no worker, it stops counting down


def test_a_larger_batch_is_advised_only_if_it_would_use_idle_slots():
    def advice(slots, batch, widths):
        use = SlotUse()
        use.slots = slots
        for width in widths:
            use.add(width)
        return use.advice(batch)

    assert "about 8 of 64" in advice(64, 8, [8, 8])
    assert advice(64, 8, [100, 60]) is None  # a population or an ensemble fills them
    assert advice(8, 8, [2, 2]) is advice(64, 8, []) is None
