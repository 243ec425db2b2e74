"""Exchanges between trips, a change of kind that customers must leave, and runs on estimates."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp import Problem, Progress
from tdglrp.solvers.moves.score import penalty_and_cost, set_penalties
from tdglrp.solvers.moves.solution import begin_move, undo_move
from tdglrp.solvers.moves.tours import join_tour
from tdglrp.solvers.plus.exchanges import NO_SITE, find_exchange, make_exchange
from tdglrp.solvers.plus.routing import HOT
from tdglrp.solvers.plus.team import Team
from tests.fleet.cases import ORDER_FEATURES, random_problem, with_orders
from tests.fleet.test_fleet_size import LORRY, VAN, firm, with_routes


def customers_by_route(routing):
    return sorted(sorted(routing.served(route)) for route in routing.routes_of(routing.set_aside(frozenset())))


@pytest.mark.parametrize("seed", range(12))
def test_an_exchange_keeps_every_customer_counts_its_change_and_can_be_undone(seed):
    """In plain Python, where an index past the end raises."""
    problem = with_orders(random_problem(seed, customers=14), seed, ORDER_FEATURES[seed % 6 :][:1])
    routing, rng = Team(problem, Progress(10**6), seed, 1).lead, np.random.default_rng(seed)
    solution, depots = routing.solution, frozenset(range(len(problem.depot_ids)))
    routes = [
        [number % len(depots), *part.tolist()] for number, part in enumerate(np.array_split(routing.customers, 4))
    ]
    routing.read(join_tour(solution, routes), routing.incumbent.choices, frozenset())
    set_penalties(solution, routing.first_penalties)
    made = 0
    for customer in rng.choice(routing.customers, 12).tolist():
        before, value = customers_by_route(routing), sum(penalty_and_cost(solution))
        begin_move(solution)
        if (found := find_exchange(solution, customer, 1e9)).after == NO_SITE:
            continue
        change, made = solution.book_charging(make_exchange(solution, found), math.inf), made + 1
        after = customers_by_route(routing)
        assert after != before or min(map(len, after)) < 5  # two whole routes may have changed places
        assert sorted(site for route in after for site in route) == routing.customers.tolist()
        assert sum(penalty_and_cost(solution)) - value == pytest.approx(change, abs=1e-6)
        if made % 2:
            undo_move(solution)
            assert (customers_by_route(routing), sum(penalty_and_cost(solution))) == (before, pytest.approx(value))
    assert made


def test_two_full_vans_swap_their_strays_into_the_best_places():
    east, west = ({f"{side}{k}": (x, k) for k in range(4)} for side, x in (("e", 9), ("w", -9)))
    routing, tidy = with_routes(firm(east | west, {"van": VAN}), 4, 4)
    e, w = routing.customers[:4].tolist(), routing.customers[4:].tolist()
    routes = [[0, w[2], e[0], e[1], e[3]], [0, w[0], w[1], w[3], e[2]]]
    strayed = routing.completed(routes, routing.incumbent.choices, frozenset([0]))
    set_penalties(routing.solution, routing.hard_penalties)
    begin_move(routing.solution)
    tries = (find_exchange(routing.solution, w[2], 0.7 * (tidy.cost - strayed.cost)) for _ in range(20))
    change = make_exchange(routing.solution, next(found for found in tries if found.after != NO_SITE))
    assert sorted(routing.routes_of(routing.set_aside(frozenset()))) == [[0, *e], [0, *w]]
    assert change == pytest.approx(tidy.cost - strayed.cost)


def test_a_van_gives_way_to_a_lorry_though_one_of_its_customers_admits_only_vans():
    problem = firm({f"c{k}": (5, k / 4) for k in range(10)}, {"van": VAN, "lorry": LORRY})
    only_vans = problem.instance.customers._replace(vehicles=(("van",), *[()] * 8, ("van",)))
    routing, start = with_routes(Problem(replace(problem.instance, customers=only_vans), problem.scenario), 5, 5)
    ended = routing.annealed(start, 2000, HOT)
    assert (start.violation > 0, ended.violation, sorted(routing.kinds_of(ended))) == (True, 0, [0, 1])


@pytest.mark.parametrize("iterations", [3, 9])
def test_a_run_that_ends_while_its_routes_are_estimates_prices_them_exactly(iterations):
    """Its budget ends in its first or second third."""
    problem = tdglrp.load("wholesaler", size=40, open=["South"], closed="rest")
    routing = Team(problem, Progress(iterations), 0, 1).lead
    depots = frozenset([problem.depot_ids.index("South")])
    start = routing.completed([], routing.incumbent.choices, depots)
    routing.anneal(routing.customers, 6000, HOT, 0.1)
    ended = routing.set_aside(depots)
    routing.load(ended)
    assert routing.routes_of(ended) != routing.routes_of(start)
    assert penalty_and_cost(routing.solution) == pytest.approx((ended.penalty, ended.cost))
    assert routing.budget.progress.best_cost == pytest.approx(start.cost)
