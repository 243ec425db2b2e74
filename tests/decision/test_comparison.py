"""The race and its intervals, on simulated costs."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runners.decision.comparison import Option, compare, race

ONE_DAY = {None: 1.0}
SHORTFALLS = {  # of a search, over the true cost of 1,000
    "normal": lambda rng, count: rng.normal(30, 8, count),
    "skewed": lambda rng, count: rng.exponential(10, count),
    "rarely lucky": lambda rng, count: 40 - rng.exponential(8, count),
}


def raced(true_costs, shortfall, rng, rounds=6):
    """Four chains for each set. A round takes a random part of what a chain falls short by."""
    chains = {(name,): shortfall(rng, 4) for name in true_costs}

    def search(number, running):
        for depots in running if number > 1 else ():
            chains[depots] *= rng.uniform(0.5, 1, 4)
        return {depots: list(true_costs[depots[0]] + chains[depots][: None if number else 2]) for depots in running}

    histories = race(search, list(chains), rounds)
    costs = {depots: min(history[max(history)]) for depots, history in histories.items()}
    return compare([Option(depots, cost, histories[depots], {None: cost}) for depots, cost in costs.items()], ONE_DAY)


@pytest.mark.parametrize("shortfall", SHORTFALLS)
def test_an_interval_covers_the_true_difference_as_often_as_it_says(shortfall):
    rng, covered, wrongly_sure = np.random.default_rng(0), [], []
    for gap, others in itertools.product((0, 5, 15, 40) * 75, ({}, {"C": 1020, "D": 1060})):
        true_costs = {"A": 1000, "B": 1000 + gap} | others
        best, rival, *_ = raced(true_costs, SHORTFALLS[shortfall], rng)
        truth = true_costs[rival.depots[0]] - true_costs[best.depots[0]]
        covered.append(rival.low <= truth <= rival.high)
        wrongly_sure.append(rival.verdict == "dearer" and truth <= 0)
    assert 0.94 <= np.mean(covered) <= 0.99  # 600 draws of 95% have a standard error of 0.9%
    assert np.mean(wrongly_sure) <= 0.025


def test_more_search_narrows_the_interval_and_settles_more():
    def rivals(rounds):
        rng = np.random.default_rng(1)
        return [raced({"A": 1000, "B": 1008}, SHORTFALLS["normal"], rng, rounds)[1] for _ in range(100)]

    short, long = rivals(2), rivals(8)
    assert np.mean([o.high - o.low for o in long]) < 0.6 * np.mean([o.high - o.low for o in short])
    assert sum(o.verdict == "dearer" for o in long) > 2 * sum(o.verdict == "dearer" for o in short)


def test_the_race_spends_its_rounds_where_the_answer_is_open():
    costs = {"lead": [100, 101, 102], "near": [101, 102, 103], "far": [120, 121, 122], "none": []}
    histories = race(lambda _, running: {name: costs[name] for name in running}, costs, 5)
    assert {name: len(history) for name, history in histories.items()} == {"lead": 5, "near": 5, "far": 1, "none": 2}
    twins = race(lambda _, running: {name: [100, 100.01, 100.02] for name in running}, ["one", "other"], 5)
    assert len(twins["other"]) == 2


def test_a_set_that_only_short_searches_find_dearer_stays_in_the_race():
    rounds = [{"easy": [103, 103.1], "hard": [106, 106.1]}, {"easy": [101, 101.1], "hard": [100, 100.1]}]
    assert race(lambda number, running: {name: rounds[number][name] for name in running}, rounds[0], 2)["hard"][1]


def test_a_far_rival_with_one_search_does_not_blur_the_others():
    histories = {
        "best": {0: [8340, 8286], 1: [8392, 8402, 8340, 8286]},
        "second": {1: [8569, 8613, 8597, 8586]},
        "far": {0: [9000]},
    }
    options = [Option((name,), min(h[max(h)]), h, {None: 0}) for name, h in histories.items()]
    assert [option.verdict for option in compare(options, ONE_DAY)] == ["best", "dearer", "dearer"]


def test_a_set_that_left_behind_one_leader_stays_dearer_when_another_wins():
    histories = {
        "late winner": {0: [104, 105], 1: [97, 97.1, 97.2]},
        "first leader": {0: [100, 101], 1: [99, 99.1, 99.2]},
        "far": {0: [107]},
    }
    options = [Option((name,), min(h[max(h)]), h, {None: 0}) for name, h in histories.items()]
    assert [option.verdict for option in compare(options, ONE_DAY)] == ["best", "dearer", "dearer"]


def test_five_searches_that_all_beat_five_others_are_no_tie():
    south, today = [8101, 8150, 8163, 8204, 8250], [8357, 8380, 8466, 8535, 8640]
    options = [Option((name,), min(c), {1: c}, {None: min(c)}) for name, c in (("today", today), ("south", south))]
    assert [option.verdict for option in compare(options, ONE_DAY)] == ["best", "dearer"]


@settings(max_examples=150)
@given(st.lists(st.lists(st.floats(1000, 1030), min_size=1, max_size=4), min_size=2, max_size=6))
def test_verdicts_follow_the_order_of_the_differences_and_agree_with_their_intervals(chains):
    options = [Option((str(n),), min(c), {0: c}, {None: min(c)}) for n, c in enumerate(chains)]
    ranked, order = compare(options, ONE_DAY), ["best", "tie", "close", "dearer"]
    for one, later in itertools.pairwise(ranked):
        assert one.difference <= later.difference
        assert order.index(one.verdict) <= order.index(later.verdict)
        assert later.low <= later.difference <= later.high
        assert later.verdict == "tie" or (later.verdict == "dearer") == (later.low > 0)


def test_the_days_are_a_sample_of_the_year():
    def option(name, days):
        return Option((name,), np.mean(days), {1: [np.mean(days)] * 3}, dict(enumerate(days)))

    best, far = option("best", [100] * 4), option("far", [110, 130, 90, 150])
    assert compare([far, best], dict.fromkeys(range(4), 0.25)) == [best, far]
    assert (far.verdict, far.best_days) == ("close", [2])
    assert far.high - 20 == pytest.approx(3.182446 * 25.819889 / 2)  # t for 3 degrees, and the differences' sd
