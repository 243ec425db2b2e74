"""How an ant builds a plan, and the trails that guide it."""

import itertools
from collections import Counter

import numpy as np
import pytest

import tdglrp
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.tours import END
from tdglrp.solvers.paper.ants import build_ant
from tdglrp.solvers.paper.pheromone import Pheromone
from tests.paper.stages import Bench, changed
from tests.reference import random_problem, reference_cost

BEST, WORST = np.array([0, 2, 3, 0, 4, END]), np.array([1, 2, 3, 4, END, END])


def built(bench, rule):
    build_ant(bench.solution, rule, np.zeros(bench.depots, np.bool_))
    return bench.site_routes


def test_an_ant_breaks_no_limit_and_leaves_out_what_it_cannot_serve():
    complete = 0
    for seed in range(60):
        bench = Bench(random_problem(seed, customers=14, depots=3), seed)
        site_routes = built(bench, bench.rule())
        left = bench.solution.removed[: bench.solution.state[0].removed].tolist()
        assert sorted(left + [site for route in site_routes for site in route[1:]]) == list(range(3, 17))
        assert reference_cost(bench.problem, bench.problem.plan_of(site_routes))[1] == ({"coverage"} if left else set())
        complete += not left
    assert complete > 30


def test_the_next_customer_is_drawn_by_attraction_times_bias():
    bench = Bench(changed(tdglrp.load(size=3, depot_count=1), customers={"demand_kg": 1}))
    rule = bench.rule(bias=np.array([[1.0, 3, 1, 1]]))
    rule.attraction[0, 1:] = 1, 2, 5
    firsts = Counter(built(bench, rule)[0][1] for _ in range(2000))
    assert [firsts[site] / 2000 for site in (1, 2, 3)] == pytest.approx([0.3, 0.2, 0.5], abs=0.035)


def test_a_truck_starts_at_a_depot_by_its_load_in_the_location_stage():
    bench = Bench(changed(tdglrp.load(size=1, depot_count=3), {"capacity_kg": 1e6}))
    rule = bench.rule(selected=np.array([True, False, True]), quota_kg=np.array([750.0, 0, 250]))
    starts = Counter(built(bench, rule)[0][0] for _ in range(2000))
    assert starts[1] == 0
    assert starts[0] / 2000 == pytest.approx(0.75, abs=0.035)


def test_another_depot_opens_only_when_the_selected_ones_are_full():
    bench = Bench(changed(tdglrp.load(size=3, depot_count=3), {"capacity_kg": 200}, {"demand_kg": 100}))
    rule = bench.rule(selected=np.array([False, True, False]), opening_weight=np.array([0.0, 0, 1]))
    assert [(route[0], len(route) - 1) for route in built(bench, rule)] == [(1, 2), (2, 1)]


def test_attraction_is_the_trail_to_the_alpha_over_the_cost_to_the_beta():
    rng, trails = np.random.default_rng(0), Pheromone(5, 2, Colony())
    trails.on_arcs[:], cost = rng.uniform(0.5, 2, (2, 5, 5))
    ratio = trails.attraction(cost, 1.3, beta=4.0) / (trails.on_arcs**3 / cost**4)
    assert ratio == pytest.approx(np.full((5, 5), ratio[0, 0]))


def test_a_free_arc_and_a_ruinous_one_can_both_be_drawn():
    attraction = Pheromone(2, 1, Colony()).attraction(np.array([[0.0, 0.0], [1e300, 1.0]]), 1.0, beta=20.0)
    assert np.isfinite(attraction).all()
    assert attraction.min() > 0


@pytest.mark.parametrize("worst_penalty", [True, False])
def test_trails_evaporate_the_best_plan_adds_and_the_worst_subtracts(worst_penalty):
    trails = Pheromone(5, 2, Colony(worst_penalty=worst_penalty))
    trails.on_arcs[:] = trails.on_depots[:] = 6.0
    trails.update(BEST, 2000.0, WORST, 4000.0)

    expected = np.full((5, 5), 3.0)
    for arc in itertools.pairwise([0, 2, 3, 0, 4, 0]):
        expected[arc] += 4000 / 2000
    for arc in ((1, 2), (3, 4), (4, 1)):  # 2 → 3 is the best plan's too
        expected[arc] -= 4000 / 4000 if worst_penalty else 0
    assert trails.on_arcs == pytest.approx(expected)
    assert trails.on_depots.tolist() == [5, 3]


def test_no_trail_falls_below_the_floor():
    trails = Pheromone(5, 2, Colony(pheromone_floor=0.02))
    for _ in range(60):
        trails.update(BEST, 2000.0, WORST, 2001.0)
    assert (trails.on_arcs.max(), trails.on_arcs.min(), trails.on_arcs[1, 2]) == pytest.approx((4, 0.08, 0.08))
