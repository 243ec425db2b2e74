"""The search for routes, against a list of them all."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp.bound import completions, routes
from tdglrp.bound.program import Budget
from tdglrp.bound.relaxation import Relaxation
from tdglrp.pricing.tables import full_tables
from tests.paper.stages import changed
from tests.reference import random_problem


def priced_at(problem, prizes, exact=True):
    """The least cost less prizes that the search proves for the first depot, without the truck's own cost."""
    model = Relaxation(full_tables(problem))
    program, paid = routes.RouteProgram(model), np.zeros(len(model.columns.cost))
    paid[model.served] = prizes[:, None]
    return program.search(paid, 0, exact, Budget(np.inf))[0]


def all_routes(problem, prizes):
    """The same for each feasible route."""
    ids, prices, locations = problem.customer_ids, full_tables(problem).driving.prices, full_tables(problem).locations
    for count in range(1, len(ids) + 1):
        for order in itertools.permutations(range(len(ids)), count):
            plan = tdglrp.Plan((tdglrp.Route(problem.depot_ids[0], tuple(ids[place] for place in order)),))
            priced = tdglrp.evaluate(problem, plan)
            if set(priced.breaks) <= {"coverage", "depot"}:
                opening = locations.opening_cost[locations.forced | (np.arange(len(locations.forced)) == 0)].sum()
                yield priced.total_cost - opening - prices.per_route - prizes[list(order)].sum()


@pytest.mark.parametrize("kind", ["synthetic", "listed", "classical"])
def test_no_route_is_below_what_the_search_proves_and_without_charging_the_best_is_at_it(kind):
    exact = 0
    for seed in range(12):
        problem, prizes = random_problem(seed, 4, depots=1, kind=kind), np.random.default_rng(seed).uniform(0, 900, 4)
        assert priced_at(problem, prizes) <= min(all_routes(problem, prizes), default=0) + 1e-7, seed
        problem = changed(problem, vehicle=replace(problem.scenario.vehicle, battery_kwh=1e4))
        cheap_fast_charge = full_tables(problem).driving.prices.per_fast_kwh < 0  # then all energy counts at that price
        if not cheap_fast_charge and (least := min(all_routes(problem, prizes), default=0)) < -1:
            assert priced_at(problem, prizes) == pytest.approx(least), seed
            exact += 1
    assert exact >= 4


def test_a_search_that_is_cut_short_proves_less(monkeypatch):
    problem, prizes = tdglrp.load(size=14, depot_count=1), np.full(14, 70.0)
    whole = priced_at(problem, prizes)
    assert priced_at(problem, prizes, exact=False) == -np.inf
    for steps in (0, 100):
        monkeypatch.setattr(routes, "MAX_STEPS", steps)
        assert priced_at(problem, prizes) < whole
    monkeypatch.undo()
    monkeypatch.setattr(completions, "MAX_LABELS", 20)
    assert priced_at(problem, prizes) == -np.inf


def test_completions_cut_off_no_better_route(monkeypatch):
    """Ten customers, so that they forget one another, and a truck that takes five."""
    problem = tdglrp.load(size=10, depot_count=1, **{"vehicle.payload_kg": 1500})
    for seed in range(5):
        prizes = np.random.default_rng(seed).uniform(60, 90, 10)
        with monkeypatch.context() as patch:
            patch.setattr(routes, "fill_completions", lambda graph, table, ignored: table.least.fill(-np.inf) or 0)
            unpruned = priced_at(problem, prizes)
        assert priced_at(problem, prizes) == pytest.approx(unpruned)
        assert unpruned < -1
