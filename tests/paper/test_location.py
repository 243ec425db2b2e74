"""The location stage: nodes, assignment costs, knapsacks, the repair and the subgradient."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import tdglrp
from tdglrp.pricing.tables import Locations, full_tables
from tdglrp.roads.tables import frozen
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.location.knapsack import STEPS, fill_knapsack, new_knapsack
from tdglrp.solvers.location.lagrangian import locate
from tdglrp.solvers.location.nodes import Nodes, aggregate, route_nodes
from tdglrp.solvers.location.repair import new_assignment, repair
from tdglrp.solvers.paper.depot_sets import fewest_trucks, price_sets, sets_near
from tests.paper.stages import Bench, changed
from tests.reference import Reference, random_problem


def depots_of(capacity_kg, opening_cost, forced=(), closed=()):
    depots = np.arange(len(capacity_kg))
    flags = frozen(np.isin(depots, forced), np.bool_), frozen(~np.isin(depots, closed), np.bool_)
    return Locations(frozen(capacity_kg), frozen(opening_cost), frozen(0 * depots), *flags, 99)


def nodes_of(cost, load_kg):
    return Nodes(np.array(cost, float), np.array(load_kg, float))


def random_location(seed):
    rng = np.random.default_rng(seed)
    depots, count, unit_kg = rng.integers(2, 5), rng.integers(1, 7), rng.choice([0.01, 1, 1e11])
    load_kg = rng.integers(0, 10, count) * unit_kg
    capacity_kg = np.ceil(rng.uniform(0.3, 1.1, depots) * load_kg.sum() / unit_kg) * unit_kg
    limits = [0] * (seed % 5 == 0), [1] * (seed % 7 == 0)
    locations = depots_of(capacity_kg, rng.uniform(0, rng.choice([10, 300]), depots), *limits)
    return locations, nodes_of(rng.uniform(-5, 100, (depots, count)), load_kg)


def cost_of(locations, nodes, depot_of):
    """inf if the assignment breaks a limit."""
    used = set(depot_of)
    for depot in used:
        load_kg = sum(kg for kg, at in zip(nodes.load_kg, depot_of, strict=True) if at == depot)
        if not locations.allowed[depot] or load_kg > locations.capacity_kg[depot] + 1e-9:
            return math.inf
    opening = sum(locations.opening_cost[depot] for depot in used | set(np.flatnonzero(locations.forced)))
    return opening + sum(nodes.cost[depot, node] for node, depot in enumerate(depot_of))


def optimum_of(locations, nodes):
    depots, count = nodes.cost.shape
    return min(cost_of(locations, nodes, choice) for choice in itertools.product(range(depots), repeat=count))


@pytest.mark.parametrize("seed", range(12))
def test_a_node_is_a_route_and_its_depot_goes_in_before_the_nearest_customer(seed):
    bench = Bench(random_problem(seed, customers=12, depots=3))
    site_routes, demand_kg = bench.load_random(seed), Reference(bench.problem).demand
    arc_cost = np.random.default_rng(seed).uniform(1, 9, (bench.sites, bench.sites))
    nodes = route_nodes(bench.solution, arc_cost)

    assert nodes.load_kg == pytest.approx([sum(demand_kg[site] for site in route[1:]) for route in site_routes])
    for (node, (_, *ring)), depot in itertools.product(enumerate(site_routes), range(3)):
        nearest = int(arc_cost[depot, ring].argmin())
        driven = sum(arc_cost[arc] for arc in itertools.pairwise([depot, *ring[nearest:], *ring[:nearest], depot]))
        handling = bench.tables.locations.handling_per_kg[depot] * nodes.load_kg[node]
        assert nodes.cost[depot, node] == pytest.approx(driven + handling)


def test_a_stretch_pays_its_share_of_the_route_with_the_depot_at_its_own_nearest_customer():
    bench = Bench(changed(tdglrp.load(size=6, depot_count=2), {"handling_per_kg": 0}, {"demand_kg": range(1, 7)}))
    bench.load([[0, 2, 3, 4, 5, 6], [1, 7]])
    arc_cost = np.ones((8, 8))
    arc_cost[1, 2:] = 9, 8, 4, 2, 3, 7
    nodes, node_of = aggregate(bench.solution, arc_cost, 2)
    assert (nodes.load_kg.tolist(), node_of.tolist()) == ([1 + 2, 3 + 4 + 5, 6], [0, 0, 1, 1, 1, 2])
    assert nodes.cost[1] == pytest.approx([2 / 5 * (5 + 8), 3 / 5 * (5 + 2), 1 + 7])


def test_the_sets_near_one_hold_the_demand_and_respect_forced_and_closed_depots():
    locations = depots_of([4, 4, 4, 1, 9, 9], [0] * 6, forced=[0], closed=[5])
    depots, value = np.arange(6) < 2, np.array([0, 1, 2, 4, 8, 0.0])

    def near(most):
        return [np.flatnonzero(row).tolist() for row in sets_near(locations, depots, 8, value, most)]

    assert near(99) == [[0, 1], [0, 2], [0, 1, 2], [0, 1, 3], [0, 4], [0, 1, 4]]
    assert near(2) == near(99)[:2]


def test_a_set_is_priced_with_shared_nodes_at_or_near_the_least_cost():
    excess = []
    for seed in range(60):
        locations, nodes = random_location(seed)
        every, (depots, count) = np.ones((1, len(nodes.cost)), bool), nodes.cost.shape
        if 0 < nodes.load_kg.sum() <= locations.capacity_kg.sum():
            [cost], shares = price_sets(locations, nodes, every)
            load, capacity = (kg / nodes.load_kg.sum() for kg in (nodes.load_kg, locations.capacity_kg))
            assert shares.min() >= 0
            assert shares.sum(axis=0) == pytest.approx(np.ones(count))
            assert (shares @ load <= capacity + 1e-6).all()
            assert cost == pytest.approx((shares * nodes.cost).sum() + locations.opening_cost.sum())
            rows = np.kron(np.eye(depots), load), capacity, np.tile(np.eye(count), depots), np.ones(count)
            excess.append(cost / (linprog(nodes.cost.ravel(), *rows).fun + locations.opening_cost.sum()) - 1)
    assert len(excess) > 40
    assert -1e-6 < min(excess) <= np.mean(excess) < 0.01


def test_the_fewest_trucks_follow_from_the_depots_capacities():
    problem = tdglrp.load()  # 15,731 kg in trucks of 2,400
    sets = np.array([np.isin(problem.depot_ids, ids) for ids in (["D9", "D13"], ["D8", "D13"], ["D8", "D13", "D2"])])
    assert fewest_trucks(full_tables(problem), sets).tolist() == [7, 8, 7]


def test_disaggregation_hangs_each_route_on_a_chosen_depot_before_its_nearest_customer():
    customers = {"lon": [116.21, 116.22, 116.58, 116.59], "lat": 39.9, "demand_kg": 100}
    places = {"lon": [116.2, 116.4, 116.6], "lat": 39.9, "capacity_kg": 1e6}
    bench = Bench(changed(tdglrp.load(size=4, depot_count=3), places, customers))
    bench.load([[0, 4, 3], [1, 5, 6]])
    stage = bench.location_stage()
    stage.selected = np.array([True, False, True])
    assert stage.disaggregated(bench.solution) == [[0, 4, 3], [2, 6, 5]]
    stage.selected = np.array([True, True, False])
    assert stage.disaggregated(bench.solution) is None


@pytest.mark.parametrize("unit_kg", [1e-3, 1.0, 1e12])
def test_a_knapsack_lies_between_the_optimum_and_that_of_a_slightly_larger_one(unit_kg):
    rng, items = np.random.default_rng(0), 8
    choices = np.array(list(itertools.product([0, 1], repeat=items)))
    for _ in range(100):
        profit, weight_kg = rng.uniform(-3, 10, items), rng.uniform(0, 5, items) * unit_kg
        capacity_kg, taken = rng.uniform(0, 15) * unit_kg, np.zeros(items, np.bool_)
        found = fill_knapsack(profit, weight_kg, capacity_kg, new_knapsack(items), taken)
        rounded_kg = capacity_kg * (1 + items / STEPS)
        least, most = ((choices @ profit)[choices @ weight_kg <= kg].max() for kg in (capacity_kg, rounded_kg))
        assert least - 1e-9 <= found <= most + 1e-9
        assert profit[taken].sum() == pytest.approx(found)
        assert weight_kg[taken].sum() <= rounded_kg


def test_the_bounds_enclose_the_optimum_and_come_close_to_it():
    gaps = []
    for seed in range(300):
        locations, nodes = random_location(seed)
        optimum, found = optimum_of(locations, nodes), locate(locations, nodes, 30, 1.5)
        assert found.lower <= optimum + 1e-7, seed
        assert math.isfinite(found.upper) == math.isfinite(optimum), seed
        if math.isfinite(optimum):
            assert found.upper == pytest.approx(cost_of(locations, nodes, found.assignment.depot_of)), seed
            gaps.append([(optimum - found.lower) / abs(optimum), (found.upper - optimum) / abs(optimum)])
    assert len(gaps) > 200
    assert (np.mean(gaps, axis=0) < [0.05, 0.01]).all()


def test_one_large_depot_is_chosen_over_two_that_are_cheaper_by_the_kilogram():
    found = locate(depots_of([5, 5, 6], [50, 50, 80]), nodes_of(np.ones((3, 6)), [1] * 6), 30, 1.5)
    assert (found.upper, found.assignment.selected.tolist()) == (86, [False, False, True])


def test_multipliers_start_at_the_cheapest_assignment_and_steps_raise_the_bound():
    locations = depots_of([10, 10, 10], [50, 60, 0], closed=[2])
    nodes = nodes_of([[1, 2, 30, 40], [30, 40, 3, 4], [0, 0, 0, 0]], [1, 1, 1, 1])
    first, last = (locate(locations, nodes, steps, Colony.step_factor) for steps in (1, 200))
    assert first.multipliers.tolist() == [1, 2, 3, 4]
    assert first.lower == pytest.approx(10 + 50 * 4 / 10)
    assert last.upper == 120
    assert 118 < last.lower <= 120 + 1e-9


@pytest.mark.parametrize(
    ("capacity_kg", "load_kg", "taken", "expected"),
    [
        pytest.param([9, 9, 9], [1, 1], [[0, 1], [1, 0]], [1, 0], id="taken once: it stays, though dearer"),
        pytest.param([9, 9, 9], [1, 1], [[1, 1], [1, 1]], [0, 1], id="taken twice: the cheaper taker"),
        pytest.param([9, 9, 9], [1, 1], [[0, 0], [0, 0]], [0, 1], id="not taken: the cheapest selected depot"),
        pytest.param([1, 9, 9], [2, 1], [[0, 0], [0, 1]], [1, 1], id="not taken: one that has room"),
        pytest.param([3, 1.5, 9], [3, 1], [[0, 1], [0, 0]], [0, 1], id="not taken: the emptier depot makes room"),
        pytest.param([3, 2.5, 9], [3, 1], [[0, 1], [0, 0]], [0, 1], id="not taken: the fuller depot makes room"),
        pytest.param([1, 1, 9], [2, 1], [[0, 0], [0, 1]], [2, 1], id="no room: another depot opens"),
        pytest.param([1, 1, 1], [2, 1], [[0, 0], [0, 1]], None, id="no room anywhere"),
    ],
)
def test_the_repair(capacity_kg, load_kg, taken, expected):
    locations, nodes = depots_of(capacity_kg, [10, 20, 40]), nodes_of([[1, 5], [5, 1], [0, 0]], load_kg)
    plan = new_assignment(nodes)
    plan.selected[:2] = True
    cost = repair(locations, nodes, np.array([*taken, [0, 0]], np.bool_), np.arange(2), plan)
    if expected is None:
        assert cost == math.inf
    else:
        assert (plan.depot_of.tolist(), cost) == (expected, cost_of(locations, nodes, expected))


def test_a_depots_carbon_and_handling_count_in_the_choice():
    base = changed(tdglrp.load(size=5, depot_count=2), {"lon": 116.4, "lat": 39.9, "capacity_kg": 1e6})

    def chosen(**columns):
        bench = Bench(changed(base, {"fixed_cost": [100, 101], "carbon_kg": 0} | columns))
        bench.load_random(0)
        stage = bench.location_stage()
        stage.run(bench.solution, fraction=1.0)
        return stage.selected.tolist()

    assert chosen() == [True, False]
    assert chosen(carbon_kg=[100, 0]) == chosen(handling_per_kg=[0.3, 0.2]) == [False, True]


def test_the_last_choice_is_kept_when_the_nodes_fit_nowhere():
    problem = changed(tdglrp.load(size=4, depot_count=2), {"capacity_kg": [300, 100]}, {"demand_kg": 100})
    bench = Bench(problem)
    stage = bench.location_stage(node_parts=1, rival_depots=False)
    for site_routes, found in (([[0, 2, 3, 4], [1, 5]], True), ([[0, 2, 3], [1, 4, 5]], False)):
        bench.load(site_routes)
        stage.run(bench.solution, fraction=1.0)
        assert math.isfinite(stage.bounds[1]) == found
        assert stage.quota_kg.tolist() == [300, 100]


def test_the_multipliers_draw_a_depots_trucks_to_the_customers_on_its_side():
    places = {"lon": [116.2, 116.6], "lat": 39.9}
    customers = {"lon": [116.21, 116.59, 116.22, 116.58], "lat": 39.9, "demand_kg": 100}
    bench = Bench(changed(tdglrp.load(size=4, depot_count=2), places | {"capacity_kg": 200}, customers))
    bench.load([[0, 3, 5], [1, 2, 4]])
    stage = bench.location_stage()
    stage.run(bench.solution, fraction=1.0)
    assert (stage.bias[:, 2:] > 1).tolist() == [[True, False, True, False], [False, True, False, True]]
