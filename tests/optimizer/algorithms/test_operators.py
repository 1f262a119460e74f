import numpy as np
import pytest

from fieldplan.optimizer.algorithms import codes, permutations
from fieldplan.optimizer.algorithms.genetic import universal_sample
from fieldplan.optimizer.evaluation.subsets import at_percentiles

ORDER = np.array([6, 4, 5, 3, 7, 8, 1, 2.0])  # Eq. 3.2


def test_pmx_gives_the_children_of_eqs_3_6_and_3_7():
    parents = np.array([[8, 4, 3, 5, 7, 6, 1, 2], [4, 6, 5, 3, 7, 8, 1, 2.0]])
    first, second = permutations.partially_mapped(*parents, 3, 6)
    assert first.tolist() == [6, 4, 5, 3, 7, 8, 1, 2]
    assert second.tolist() == [4, 8, 3, 5, 7, 6, 1, 2]


def test_the_order_mutations_give_eqs_3_8_to_3_10():
    assert permutations.swapped(ORDER, 2, 5).tolist() == [6, 4, 8, 3, 7, 5, 1, 2]
    assert permutations.flipped(ORDER, 2, 5).tolist() == [6, 4, 8, 7, 3, 5, 1, 2]
    assert permutations.recombined(ORDER, 6).tolist() == [1, 2, 6, 4, 5, 3, 7, 8]


def test_selection_picks_the_parents_of_fig_3_1_to_within_its_one_tie():
    # The figure's AABCCDFG needs a first pointer of exactly 3, where two pointers fall on
    # boundaries and are read opposite ways. Each side of it agrees in all but one pick.
    def picks(first):
        return "".join("ABCDEFGH"[n] for n in universal_sample(np.arange(8.0, 0, -1), first / 4.5))

    assert (picks(2.99), picks(3.01)) == ("AABCCDEG", "AABCDDFG")


def test_codes_are_as_long_as_eq_3_1_says():
    assert [codes.code_length(n) for n in (30, 32, 33, 64)] == [5, 5, 6, 6]


@pytest.mark.parametrize("seed", range(5))
def test_crossover_leaves_common_wells_in_place_and_repeats_none(seed):
    random, newcomers = np.random.default_rng(seed), set()
    for _ in range(50):
        parents = [random.choice(13, 6, replace=False).tolist() for _ in range(2)]
        *children, _ = codes.cross_apart_from_common(*parents, 13, random)
        common = set(parents[0]) & set(parents[1])
        for parent, child in zip(parents, children, strict=True):
            assert len(set(child) & set(range(13))) == 6
            assert all(a == b for a, b in zip(parent, child, strict=True) if a in common)
            newcomers |= set(child) - {*parents[0], *parents[1]}
    assert newcomers  # which is what the binary code is for


def test_a_code_that_is_taken_or_no_label_becomes_the_nearest_free_one():
    apart = np.eye(6, dtype=bool)
    assert codes.nearest_feasible([0b011, 0b111, 0b011], apart) == [0b011, 0b101, 0b001]
    assert codes.nearest_feasible([0, 3], apart, required=[4]) == [4, 3]
    assert codes.nearest_feasible([0, 1], np.ones((6, 6), dtype=bool)) is None


def test_p2_p50_and_p100_of_fifty_are_the_lowest_the_25th_and_the_highest():
    assert at_percentiles(-np.arange(50.0), (2, 50, 100)) == (49, 25, 0)
