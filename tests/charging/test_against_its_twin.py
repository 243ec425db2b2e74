"""The evaluator and the search, with curves, plugs and nights, against the twin and its brute force."""

import math
import os

import pytest

import tdglrp
from tdglrp import Progress, depot_loads
from tdglrp.solvers.plus.fleet_stages import final_plan
from tdglrp.solvers.plus.team import Team
from tests.charging.twin import BruteForce, ChargingTwin, charging_problem, most_at_once
from tests.fleet.books import assert_books_are_kept
from tests.fleet.cases import random_plan

CASES = int(os.environ.get("CHARGING_CASES", 10))


def test_the_evaluator_equals_the_twin():
    broken, dearer = set(), 0
    for seed in range(10 * CASES):
        problem = charging_problem(seed)
        plan = random_plan(problem, seed)
        found, expected = tdglrp.evaluate(problem, plan), ChargingTwin(problem).evaluate(plan)
        for route, day in zip(found.routes, expected.routes, strict=True):
            assert [e.departure_h for e in route.events] == pytest.approx([e.departure_h for e in day.events]), seed
        assert found.breaks == expected.breaks, seed
        if "grid" not in found.breaks:
            for name in ("total_cost", "charging_cost", "transport_carbon_kg"):
                assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-7), (seed, name)
            dearer += any(load.planned and load.extra_cost > 1 for load in depot_loads(problem, found))
        broken.update(found.breaks)
    assert broken >= {"grid", "plugs"}
    assert dearer >= CASES / 2


@pytest.mark.parametrize("seed", range(CASES))
def test_a_depots_load_holds_its_energy_and_no_less_would_do(seed):
    problem = charging_problem(seed)
    twin, plan = ChargingTwin(problem), random_plan(problem, seed)
    for load in depot_loads(problem, tdglrp.evaluate(problem, plan)):
        draws = twin.draws(twin.depots[load.depot], twin.evaluate(plan).routes)
        assert sum(load.load_kw) / 4 + load.unfilled_kwh == pytest.approx(sum(draw[2] for draw in draws))
        assert max(load.load_kw) - 1e-6 <= load.peak_kw <= load.grid_kw + 1e-6
        assert load.plugs == most_at_once([draw[:2] for draw in draws])
        if twin.night(draws, math.inf) is not None:
            assert twin.night(draws, load.least_kw + 1e-5) is not None
            assert twin.night(draws, load.least_kw - 1e-3) is None


@pytest.mark.parametrize("seed", range(CASES))
def test_tsi_plus_is_no_dearer_than_brute_force(seed):
    problem = charging_problem(seed)
    cost, plan = BruteForce(problem).best(None)
    result = tdglrp.solve(problem, "tsi_plus", iterations=40)
    if result.status != "ok":
        assert plan is None, result.error
        return
    twin = ChargingTwin(problem).evaluate(result.plan)
    assert (twin.total_cost, twin.breaks) == (pytest.approx(result.total_cost), ())
    assert result.total_cost <= cost * (1 + 1e-6), plan


@pytest.mark.parametrize("seed", range(CASES))
def test_the_search_books_what_the_evaluator_finds_and_never_climbs_when_cold(seed):
    problem = charging_problem(seed, customers=16, scale=2)
    routing = Team(problem, Progress(10**6), seed, 1).lead
    start = routing.completed([], routing.incumbent.choices, frozenset(range(len(problem.depot_ids))))
    routing.load(routing.annealed(start, 600, 3.0))
    if not routing.incumbent.violation:
        priced = tdglrp.evaluate(problem, final_plan(routing))
        assert priced.feasible
        assert priced.total_cost <= routing.incumbent.cost + 1e-6
    assert_books_are_kept(routing, 100)
