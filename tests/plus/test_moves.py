"""Every move's predicted change, against the plain reference model."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tdglrp import Progress
from tdglrp.pricing.tables import full_tables
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.score import penalty_and_cost, set_penalties
from tdglrp.solvers.moves.solution import begin_move, undo_move
from tdglrp.solvers.moves.tours import new_tour, split_tour, write_tour
from tdglrp.solvers.plus import route_moves
from tdglrp.solvers.plus.annealing import anneal
from tdglrp.solvers.plus.move_mix import make_move
from tdglrp.solvers.plus.strings import remove_strings
from tdglrp.solvers.plus.team import Team
from tests.reference import random_problem, reference_cost

seeds = st.integers(0, 10**6)
CUSTOMERS, DEPOTS = 12, 3


class Bench:
    """A working plan with gentle penalties, so that it often breaks limits. No depot is paid for in advance."""

    def __init__(self, seed, customers=CUSTOMERS):
        self.problem, self.rng = random_problem(seed, customers, DEPOTS), np.random.default_rng(seed)
        self.routing = routing = Team(self.problem, Progress(10**6), seed, 1).lead
        self.allowed = np.flatnonzero(routing.tables.locations.allowed).tolist()
        routing.completed([], routing.incumbent.choices, frozenset(self.allowed))
        self.solution = routing.solution
        self.solution.depot["paid"] = False
        set_penalties(self.solution, np.array([0.3, 40, 70, 5, 2, *self.rng.uniform(0.01, 0.5, DEPOTS)]))

    def site_routes(self):
        tour = new_tour(self.solution)
        write_tour(self.solution, tour)
        return sorted(split_tour(tour, DEPOTS))

    def value(self):
        """The reference's cost, and the penalty summed afresh."""
        cost, breaks = reference_cost(self.problem, self.problem.plan_of(self.site_routes()))
        penalty, own_cost = penalty_and_cost(self.solution)
        assert own_cost == pytest.approx(cost, abs=1e-6)
        assert (penalty > 0) == bool(breaks)
        return cost + penalty

    def customer(self):
        return int(self.rng.choice(self.routing.customers))

    def slot(self):
        return int(self.solution.slot_of[self.customer()])

    def check(self, move, times=6):
        """It tries on until a move has changed the plan, since one that does nothing has the right delta too."""
        changed = False
        for attempt in range(200):
            if changed and attempt >= times:
                return
            begin_move(self.solution)
            before, plan = self.value(), self.site_routes()
            change = move()
            if change < math.inf:
                assert self.value() - before == pytest.approx(change, abs=1e-6)
                changed |= self.site_routes() != plan
            if change == math.inf or self.rng.random() < 0.3:
                undo_move(self.solution)
                assert self.site_routes() == plan
                assert self.value() == pytest.approx(before, abs=1e-6)
        pytest.fail("The move never changed the plan.")


@settings(max_examples=40)
@given(seeds)
def test_ruin_and_recreate(seed):
    bench = Bench(seed)
    bench.check(lambda: remove_strings(bench.solution, bench.customer()) + insert_removed(bench.solution, 0.2))


@settings(max_examples=40)
@given(seeds)
def test_a_new_route(seed):
    bench = Bench(seed)

    def move():
        change = remove_strings(bench.solution, bench.customer())
        change += route_moves.start_route(bench.solution, int(bench.rng.choice(bench.allowed)))
        return change + insert_removed(bench.solution, 0.0)

    bench.check(move)


@settings(max_examples=40)
@given(seeds)
def test_hanging_a_route_on_a_depot(seed):
    bench = Bench(seed)
    bench.check(lambda: route_moves.reassign(bench.solution, bench.slot(), int(bench.rng.choice(bench.allowed))))


@settings(max_examples=40)
@given(seeds)
def test_two_opt(seed):
    bench = Bench(seed)

    def move():
        slot = bench.slot()
        ends = sorted(bench.rng.integers(1, bench.solution.route[slot].count + 1, 2).tolist())
        return route_moves.reverse(bench.solution, slot, tuple(ends))

    bench.check(move)


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_two_opt_star_joins_its_pair(seed, backwards):
    bench = Bench(seed)

    def move():
        one, other = bench.customer(), bench.customer()
        if bench.solution.slot_of[one] == bench.solution.slot_of[other]:
            return 0.0
        change = route_moves.cross(bench.solution, (one, other), backwards)
        [route] = [route for route in bench.site_routes() if one in route]
        assert change == math.inf or route[route.index(one) + 1] == other
        return change

    bench.check(move)


@settings(max_examples=30)
@given(seeds, st.sampled_from([math.inf, 20.0]))
def test_the_moves_as_the_annealing_mixes_them(seed, allowance):
    bench = Bench(seed)
    bench.check(lambda: make_move(bench.solution, bench.customer(), allowance), times=25)


@settings(max_examples=20)
@given(seeds)
def test_a_change_of_depots_leaves_no_route_on_a_closed_one(seed):
    bench = Bench(seed)
    kept = bench.allowed[-1]
    bench.solution.depot["paid"][kept] = True
    opening = bench.routing.tables.locations.opening_cost[kept]
    paid_in_advance = 0.0 if bench.solution.depot[kept].routes else opening
    before, change = bench.value(), route_moves.reassign_all(bench.solution)
    assert {route[0] for route in bench.site_routes()} == {kept}
    assert bench.value() - before == pytest.approx(change + paid_in_advance, abs=1e-6)


@settings(max_examples=20)
@given(seeds)
def test_the_best_cut_is_the_cheapest_rotation(seed):
    problem = random_problem(seed, customers=6, kind="classical")
    routing = Team(problem, Progress(1), 0, 1).lead
    routing.completed([], routing.incumbent.choices, frozenset([0]))
    slot = int(routing.solution.slot_of[2])
    ring = routing.solution.sites[slot, 1 : routing.solution.route[slot].count + 1].tolist()
    cost = full_tables(problem).driving.arcs.length_km
    tours = [[1, *ring[cut:], *ring[:cut], 1] for cut in range(len(ring))]
    route_moves.reassign(routing.solution, slot, 1)
    cheapest = min(cost[tour[:-1], tour[1:]].sum() for tour in tours) + full_tables(problem).driving.prices.per_route
    assert routing.solution.route[slot].cost == pytest.approx(cheapest)


@settings(max_examples=15)
@given(seeds)
def test_a_long_run_keeps_its_books(seed):
    bench = Bench(seed, customers=60)  # enough routes that a customer looks only at its neighbours'
    annealing = bench.routing.annealing
    annealing.focus[:60] = bench.routing.customers
    for name, value in {
        "temperature": 30,
        "cooling": 1,
        "stay": 1,
        "focused": 60,
        "adapt_every": 50,
        "best_cost": np.inf,
    }.items():
        annealing.state[name] = value
    before = bench.site_routes()
    anneal(bench.solution, annealing, 3000)
    assert bench.site_routes() != before
    bench.value()
    if annealing.state[0].best_cost < math.inf:
        best = bench.problem.plan_of(split_tour(annealing.best, DEPOTS))
        assert reference_cost(bench.problem, best) == (pytest.approx(annealing.state[0].best_cost), set())
