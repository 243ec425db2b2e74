"""The search's own arithmetic for benchmarks at steady speeds, against the evaluator and against every plan."""

import itertools

import numpy as np
import pytest

import tdglrp
from tdglrp import Plan, Problem, Route
from tdglrp.model.instance import Benchmark, Customers, Depots, Instance, Speeds, extra_of
from tdglrp.roads.tables import Plane
from tdglrp.settings.scenario import Scenario
from tdglrp.solvers.moves.score import penalty_and_cost, set_penalties
from tdglrp.solvers.moves.tours import join_tour
from tdglrp.solvers.plus.team import Team
from tdglrp.solvers.progress import Progress
from tests.reference import _partitions

FEATURES = "pickups", "backhauls", "prizes", "windows", "duty", "kinds"


def benchmark(feature, seed, count):
    rng, two = np.random.default_rng(seed), np.ones(2)
    x, y, opens = rng.uniform(0, 50, (3, count)) * [[1], [1], [0 if feature == "backhauls" else 3]]
    ids, demand = tuple(map(str, range(count))), rng.integers(1, 7, count).astype(float)
    extra = {"skip_cost": rng.uniform(0, 70, count)} if feature == "prizes" else {}
    if feature in ("pickups", "backhauls"):
        demand *= np.arange(count) % 2 == 0 if feature == "backhauls" else 1
        extra["pickup_kg"] = rng.integers(1, 7, count) * (1.0 if feature == "pickups" else demand == 0)
    customers = Customers(ids, x, y, demand, 5 + 0 * x, opens, opens + 110, extra=extra_of(extra))
    if feature == "windows":
        customers = customers._replace(closed_h=tuple(((at + 10, at + 50), (at + 60, at + 100)) for at in opens))
    kinds = {"small": {"payload_kg": 12.0, "fixed_cost": 10.0, "cost_per_km": 1.0}}
    if feature == "kinds":
        kinds["large"] = {"payload_kg": 18.0, "fixed_cost": 20.0, "cost_per_km": 1.0, "count": 1, "depot": "B"}
        customers = customers._replace(vehicles=(("small",), *[()] * (count - 1)))
    depots = Depots(("A", "B"), np.array([15.0, 35]), 25 * two, 1e3 * two, *np.zeros((3, 2)), 0 * two, 300 * two)
    duty = {"flexible": True, "max_duty_h": 100.0} if feature == "duty" else {}
    fixed = Benchmark(timed=True, backhauls=feature == "backhauls" or None, **duty)
    speeds = Speeds(np.zeros(1), np.ones((1, 1)))
    instance = Instance("steady", depots, customers, speeds, Plane(), "plane", vehicles=kinds, benchmark=fixed)
    problem = Problem(instance, Scenario())
    assert problem.is_steady
    return problem


def filled(problem, routes):
    """With the best departures."""
    return tdglrp.solve(problem, "given", plan=Plan(routes))


@pytest.mark.parametrize("feature", FEATURES)
def test_a_random_plan_has_the_evaluators_cost_and_verdict(feature):
    problem, rng, verdicts = benchmark(feature, 0, 6), np.random.default_rng(1), set()
    routing = Team(problem, Progress(1), 0, 1).lead
    for _ in range(40):
        blocks = np.array_split(rng.permutation(routing.customers)[feature == "prizes" :], rng.integers(2, 5))
        if feature == "backhauls" and rng.random() < 0.7:  # each route has a delivery, and then a pickup
            blocks = np.column_stack([routing.customers[::2], rng.permutation(routing.customers[1::2])])
        routes = [[int(rng.integers(2)), *block.tolist()] for block in blocks]
        routing.read(join_tour(routing.solution, routes), routing.incumbent.choices, frozenset())
        set_penalties(routing.solution, routing.hard_penalties)
        penalty, cost = penalty_and_cost(routing.solution)
        priced = filled(problem, problem.plan_of(routes).routes) if feature == "duty" else None
        priced = priced.evaluation if priced else tdglrp.evaluate(problem, _on_first_kind(problem.plan_of(routes)))
        assert (not penalty, cost) == (priced.feasible, pytest.approx(priced.total_cost))
        verdicts.add(priced.feasible)
    assert verdicts == {True, False}


def _on_first_kind(plan):
    return Plan(Route(route.depot, route.customers, vehicle="small") for route in plan.routes)


@pytest.mark.parametrize("feature", FEATURES)
def test_the_search_finds_the_cheapest_of_all_plans(feature):
    problem = benchmark(feature, 2, 4)
    ids, best = problem.customer_ids, {}
    for order in (order for size in range(1, 5) for order in itertools.permutations(ids, size)):
        for depot, kind in itertools.product(problem.depot_ids, problem.instance.vehicles):
            routes = [Route(depot, order, vehicle=kind)]
            priced = filled(problem, routes).evaluation if feature == "duty" else tdglrp.evaluate(problem, Plan(routes))
            if set(priced.breaks) <= {"coverage"} and priced.routes[0].customers == order:
                place = frozenset(order), kind
                best[place] = min(best.get(place, np.inf), priced.total_cost - priced.skip_cost)
    prizes = dict(zip(ids, problem.instance.customers.extra["skip_cost"], strict=True)) if feature == "prizes" else {}
    least = min(
        sum(best.get((frozenset(block), kind), np.inf) for block, kind in zip(blocks, kinds, strict=True))
        + sum(prizes[name] for name in skipped)
        for size in range(len(prizes) + 1)
        for skipped in itertools.combinations(prizes, size)
        for blocks in _partitions(tuple(name for name in ids if name not in skipped))
        for kinds in itertools.product(problem.instance.vehicles, repeat=len(blocks))
        if kinds.count("large") <= 1
    )
    assert tdglrp.solve(problem, "tsi_plus", iterations=20).total_cost == pytest.approx(least)
