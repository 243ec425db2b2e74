"""The evaluator, `tsi_plus` and `given` against the plain-Python twin and its brute force."""

import functools
import os
from dataclasses import astuple

import pytest

import tdglrp
from tdglrp import Plan, Route
from tests import reference
from tests.fleet.brute_force import brute_force
from tests.fleet.cases import ORDER_FEATURES, random_plan, random_problem, with_a_firms_terms, with_orders
from tests.fleet.twin import Twin

CASES = int(os.environ.get("FLEET_CASES", 30))
LIMITS = "payload depot fleet shift window battery coverage pallets access trips duty break carbon pickups_last zone"


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-7, nan_ok=True)


def plans_of(seed):
    problem = random_problem(seed, carbon_cap_kg=150 if seed % 5 == 0 else None)
    firm = with_a_firms_terms(problem, seed)
    problems = problem, firm, with_orders(firm, seed, ORDER_FEATURES[seed % 6 :][:1] or ORDER_FEATURES)
    return [(each, random_plan(each, 3 * seed + draw)) for draw, each in enumerate(problems)]


@functools.cache
def solved(seed):
    problem = random_problem(seed)
    return problem, *brute_force(problem)


def test_without_fleet_features_the_twin_is_the_reference():
    for seed in range(20):
        problem = reference.random_problem(seed, kind=["synthetic", "listed"][seed % 2])
        plan = reference.random_plan(problem, seed)
        (cost, breaks), twin = reference.reference_cost(problem, plan), Twin(problem).evaluate(plan)
        assert (twin.total_cost, set(twin.breaks)) == (close(cost), breaks)


def test_the_cases_break_every_limit_and_their_optima_use_every_feature():
    broken = {
        limit for seed in range(60) for case in plans_of(seed) for limit in Twin(case[0]).evaluate(case[1]).breaks
    }
    assert broken == set(LIMITS.split())
    routes = [route for seed in range(CASES) if (plan := solved(seed)[2]) for route in plan.routes]
    assert {visit.kind for route in routes for visit in route.visits} == {"customer", "charge", "reload", "break"}
    assert sum(solved(seed)[2] is not None for seed in range(CASES)) >= 0.7 * CASES


@pytest.mark.parametrize("seed", range(4 * CASES))
def test_the_evaluator_equals_the_twin(seed):
    for problem, plan in plans_of(seed):
        found, expected = tdglrp.evaluate(problem, plan), vars(Twin(problem).evaluate(plan))
        for route, day in zip(found.routes, expected.pop("routes"), strict=True):
            assert [astuple(event)[:2] for event in route.events] == [event[:2] for event in day.events]
            assert [astuple(event)[2:8] for event in route.events] == [close(event[2:]) for event in day.events]
            assert {limit for event in route.events for limit in event.breaks} == day.breaks
            assert route.load_kg == close(day.load_kg)
            for total in ("distance_km", "driving_h", "energy_kwh", "fast_kwh", "duty_h", "fuel_l", "trips"):
                assert getattr(route, total) == close(day.sums[total]), total
        for name, value in expected.items():
            assert getattr(found, name) == (value if isinstance(value, tuple) else close(value)), name


@pytest.mark.parametrize("seed", range(CASES))
def test_tsi_plus_is_no_dearer_than_brute_force(seed):
    assert_no_dearer(*solved(seed))


def assert_no_dearer(problem, cost, plan):
    result = tdglrp.solve(problem, "tsi_plus", seed=0, iterations=20)
    if result.status != "ok":
        assert plan is None, result.error
        return
    twin = Twin(problem).evaluate(result.plan)
    assert not twin.breaks
    assert result.total_cost == close(twin.total_cost)
    assert result.total_cost <= cost * (1 + 1e-6), plan


@pytest.mark.parametrize("seed", [*range(CASES), 853])  # in the last, a little more charge would overrun the duty
def test_given_fills_the_blanks_as_cheaply_as_brute_force(seed):
    problem, _, best = solved(seed)
    if best is None:
        return
    for step in (1, -1):  # backwards, the order needs other reloads, charges and breaks
        kinds = [route.vehicle if problem.instance.vehicles else None for route in best.routes]
        bare = Plan(Route(r.depot, r.customers[::step], vehicle=k) for r, k in zip(best.routes, kinds, strict=True))
        cost, plan = brute_force(problem, bare)
        filled = tdglrp.solve(problem, "given", plan=bare).plan
        assert [route.customers for route in filled.routes] == [route.customers for route in bare.routes]
        if plan:
            twin = Twin(problem).evaluate(filled)
            assert not twin.breaks, plan
            assert twin.total_cost <= cost * (1 + 1e-6), plan


@pytest.mark.parametrize("seed", range(CASES // 5))
@pytest.mark.parametrize("features", [*ORDER_FEATURES, " ".join(ORDER_FEATURES)])
def test_tsi_plus_is_no_dearer_than_brute_force_under_each_rule_of_orders(features, seed):
    problem = with_orders(random_problem(seed + 100, customers=3 + seed % 2), seed, features.split())
    assert_no_dearer(problem, *brute_force(problem))
