import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from runners.report.statistics import compare, half_interval, holm, pairs_needed

# Student's sleep data (1908), with the values that R's t.test prints for it.
SLEEP = (
    np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]),
    np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]),
)


def test_students_sleep_data():
    found = compare(*SLEEP)
    assert (found.pairs, found.wins, found.ties, found.losses) == (10, 9, 1, 0)
    assert (found.difference, found.t, found.p_t) == pytest.approx((-1.58, -4.0621, 0.002833), rel=1e-4)
    assert (found.ci_low, found.ci_high) == pytest.approx((-2.4598858, -0.7001142))
    assert found.cohen_dz == pytest.approx(-4.0621 / math.sqrt(10), rel=1e-4)
    assert (found.p_wilcoxon, found.rank_biserial) == (2 / 2**9, -1)


@settings(max_examples=25)
@given(st.lists(st.integers(-4, 4), min_size=2, max_size=8).filter(any))
def test_wilcoxon_with_ties_equals_counting_every_choice_of_signs(whole):
    unequal = np.array([difference for difference in whole if difference])
    ranks = stats.rankdata(abs(unequal))
    observed = ranks @ np.sign(unequal)
    as_extreme = [abs(ranks @ signs) >= abs(observed) for signs in product((-1, 1), repeat=len(ranks))]
    base = 7000 + np.arange(len(whole)) / 3  # so that equal differences are equal only up to rounding
    found = compare(base + np.array(whole) / 10, base)
    assert found.p_wilcoxon == pytest.approx(np.mean(as_extreme))
    assert found.rank_biserial == pytest.approx(observed / ranks.sum())
    assert found.ties == whole.count(0)


@pytest.mark.parametrize(("count", "method"), [(6, "exact"), (40, "exact"), (400, "asymptotic")])
def test_tests_agree_with_scipy(count, method):
    first, second = np.random.default_rng(count).normal((100, 100.2), 1, (count, 2)).T
    if method == "asymptotic":
        first, second = (4 * first).round(), (4 * second).round()
    found = compare(first, second)
    assert found.p_wilcoxon == pytest.approx(stats.wilcoxon(first, second).pvalue)
    assert (found.t, found.p_t) == pytest.approx(stats.ttest_rel(first, second)[:2])


@pytest.mark.parametrize("wins", [1, 4, 5, 6])
def test_many_ties_do_not_make_a_few_wins_significant(wins):
    costs = np.full(30, 7000.0)
    assert compare(costs - (np.arange(30) < wins), costs).p_wilcoxon == 2 / 2**wins


def test_no_spread_gives_no_t_test():
    costs = np.array([7000.1, 7100.7, 7300.3, 6900.9, 7000.2, 7111.1])
    shifted = compare(costs - 0.3, costs)
    assert math.isnan(shifted.t) and math.isnan(shifted.p_t) and math.isnan(shifted.cohen_dz)
    assert (shifted.ci_low, shifted.ci_high, shifted.p_wilcoxon) == pytest.approx((-0.3, -0.3, 2 / 64))
    same = compare(costs * (1 + 1e-14), costs)
    assert (same.ties, same.difference, same.ci_low) == (6, 0, 0)
    assert math.isnan(same.p_t) and math.isnan(same.p_wilcoxon)
    assert compare(np.zeros(3), np.zeros(3)).ties == 3


def test_one_pair_and_none():
    one = compare(np.array([3.0]), np.array([1.0]))
    assert one[:5] == (1, 0, 0, 1, 2.0) and np.isnan(one[5:]).all()
    none = compare(np.array([]), np.array([]))
    assert none[:4] == (0, 0, 0, 0) and np.isnan(none[4:]).all()


def test_intervals_use_students_t():
    assert half_interval([2, 2, 2], [5, 2, 1]) == pytest.approx(
        [2.776445 * 2 / 5**0.5, 12.706205 * 2**0.5, np.nan], nan_ok=True
    )


def test_holm_steps_down_and_counts_what_could_not_be_tested():
    corrected = holm([0.04, np.nan, 0.01, 0.03, 0.005, 0.9, 0.6])
    assert corrected == pytest.approx([0.16, np.nan, 0.06, 0.15, 0.035, 1, 1], nan_ok=True)


@pytest.mark.parametrize("tests", [1, 2, 6, 20, 1000])
def test_pairs_needed_is_the_least_that_can_be_significant(tests):
    def smallest_p(pairs):
        return tests * compare(np.arange(1.0, pairs + 1), np.zeros(pairs)).p_wilcoxon

    assert smallest_p(pairs_needed(tests)) < 0.05 <= smallest_p(pairs_needed(tests) - 1)
