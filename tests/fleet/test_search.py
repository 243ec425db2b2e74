"""The search on the fleet model: its books, its proofs, and the choices that only it can make."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp import Plan, Problem, Progress, Route, Visit
from tdglrp.model.instance import Chargers, Speeds
from tdglrp.solvers.plus.team import Team
from tests.days.months import month
from tests.fleet.books import assert_books_are_kept
from tests.fleet.cases import random_problem
from tests.fleet.twin import Twin


def solve(problem, iterations=30, **more):
    return tdglrp.solve(problem, "tsi_plus", iterations=iterations, **more)


def changed(problem, vehicles=None, chargers=None, **columns):
    instance = problem.instance
    customers = instance.customers._replace(**columns)
    return Problem(replace(instance, customers=customers, vehicles=vehicles, chargers=chargers), problem.scenario)


def chargers_at(lon, lat, fixed_cost):
    ones = np.ones(len(lon))
    ids = tuple(f"E{number + 1}" for number in range(len(lon)))
    return Chargers(ids, np.array(lon), np.array(lat), 100 * ones, ones, 0 * ones, np.array(fixed_cost, float))


@pytest.mark.parametrize("seed", range(24))
def test_annealing_keeps_its_books_and_never_climbs_when_cold(seed):
    problem = random_problem(seed, customers=14, carbon_cap_kg=300 if seed % 3 == 0 else None)
    routing = Team(problem, Progress(10**6), seed, 1).lead
    start = routing.completed([], routing.incumbent.choices, frozenset(range(len(problem.depot_ids))))
    routing.load(routing.annealed(start, 200, 3.0))
    assert_books_are_kept(routing, 150)


@pytest.mark.parametrize("seed", range(16))
def test_a_larger_plan_is_feasible_and_costs_what_the_twin_says(seed):
    plenty = {"max_vehicles": None, "shift.max_duty_h": None, "vehicle.battery_kwh": 200}
    problem = random_problem(seed, customers=25, **plenty)
    kinds = {name: row | {"count": None, "depot": None} for name, row in (problem.instance.vehicles or {}).items()}
    problem = Problem(replace(problem.instance, vehicles=kinds or None), problem.scenario)
    result = solve(problem, 8)
    if result.status != "ok":
        assert "No feasible plan was found" not in result.error  # so there is a proof
        return
    twin = Twin(problem).evaluate(result.plan)
    assert (twin.total_cost, twin.breaks) == (pytest.approx(result.total_cost), ())
    assert result.trace[-1].best_cost == pytest.approx(result.total_cost)
    assert tdglrp.solve(problem, "given", plan=result.plan).total_cost <= result.total_cost + 1e-6


def test_second_trips_spare_trucks_and_a_free_departure_spares_wages():
    base = tdglrp.load(size=40, vehicle="light_truck", costs={"duty_per_h": 30})
    one, two = (solve(Problem(base.instance, replace(base.scenario, max_trips=trips))) for trips in (1, 2))
    assert two.evaluation.vehicles < one.evaluation.vehicles <= two.evaluation.trips
    assert two.total_cost < one.total_cost

    late = changed(base, earliest_h=np.full(40, 9.0))
    free = Problem(late.instance, replace(base.scenario, shift=replace(base.scenario.shift, flexible=True)))
    fixed, chosen = solve(late).evaluation, solve(free).evaluation
    assert {route.start_h for route in fixed.routes} == {6.0}
    assert chosen.duty_h < fixed.duty_h - 2 * chosen.vehicles


def test_a_dear_candidate_charger_is_built_only_where_nothing_else_will_do():
    base = tdglrp.load(size=20, vehicle={"battery_kwh": 60})
    lon, lat = (
        np.quantile(axis, [0.3, 0.7, 0.3, 0.7][:: 1 if k else -1])
        for k, axis in enumerate(base.instance.customers[1:3])
    )
    free, dear = (solve(changed(base, chargers=chargers_at(lon, lat, [cost] * 4))).evaluation for cost in (0, 5000))
    assert free.charges > 0
    assert len(dear.open_chargers) < len(free.open_chargers)
    assert dear.charger_fixed_cost == 5000 * len(dear.open_chargers)


def test_a_cap_on_carbon_moves_the_depots():
    def carbon_kg(result):
        return result.evaluation.transport_carbon_kg + result.evaluation.depot_carbon_kg

    usual, capped = solve(tdglrp.load(), 100), solve(tdglrp.load(carbon_cap_kg=700), 100)
    assert carbon_kg(capped) <= 700 < carbon_kg(usual)
    assert capped.evaluation.open_depots != usual.evaluation.open_depots


VAN = {"van": {"payload_kg": 1000.0, "kwh_per_km": 0.3, "battery_kwh": 50.0}, "lorry": {"count": 0}}


@pytest.mark.parametrize(
    ("settings", "changes", "reason"),
    [
        ({}, {"vehicles": VAN, "vehicles_of": (("lorry",), (), ())}, "No allowed truck is left for customer {}"),
        ({}, {"vehicles": VAN, "demand_kg": np.array([1500.0, 1, 1])}, "customer {} is heavier than the payload"),
        (
            {},
            {"vehicles": VAN, "chargers": chargers_at([116.4], [39.9], [0]), "lon": np.array([118.0, 116.4, 116.4])},
            "No depot or charger is in reach of customer {}",
        ),
        ({}, {"release_h": np.array([12.0, 0, 0]), "latest_h": np.array([9.0, 24, 24])}, "reach customer {} before"),
        ({"shift.max_duty_h": 3}, {"service_h": np.array([3.0, 0, 0])}, "customer {} within shift.max_duty_h"),
    ],
)
def test_an_impossible_order_is_named_with_its_reason_before_the_search(settings, changes, reason):
    problem, changes = tdglrp.load(size=3, **settings), dict(changes)
    if only := changes.pop("vehicles_of", None):
        customers = problem.instance.customers._replace(vehicles=only)
        problem = Problem(replace(problem.instance, customers=customers), problem.scenario)
    result = solve(changed(problem, **changes))
    assert result.status == "infeasible" and "No feasible plan was found" not in result.error
    assert reason.format(problem.customer_ids[0]) in result.error


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fleet": {"lorry.count": 1}}, "names no kind of the vehicles table"),
        ({"fleet": {"van.depot": "Nowhere"}}, "is tied to 'Nowhere', which is no depot"),
        ({"fleet": {"diesel.battery_kwh": 50}}, "fleet.diesel.battery_kwh is for a battery"),
        ({"fleet": {"van.litres_per_km": 0.1}}, "'van' has kwh_per_km and litres_per_km"),
        ({"vehicle": {"reserve_kwh": 50}}, "'van' has a reserve_kwh that leaves nothing"),
    ],
)
def test_a_truck_that_makes_no_sense_is_refused_before_any_run(settings, message):
    with pytest.raises(tdglrp.InputError, match=message):
        tdglrp.load("wholesaler", **settings)


def test_given_keeps_what_the_plan_says_and_fills_in_the_rest():
    base = tdglrp.load(size=3, max_trips=2, shift={"flexible": True, "break_after_h": 1})
    problem = changed(base, chargers=chargers_at([116.4], [39.9], [0]))
    first, second, third = map(Visit, problem.customer_ids)
    visits = (first, Visit("E1", "charge", 2.5), second, Visit(kind="reload"), third)
    [route] = tdglrp.solve(problem, "given", plan=Plan([Route("D1", start_h=7.25, visits=visits)])).plan.routes
    kept = [visit for visit in route.visits if visit.kind != "break"]
    assert (route.start_h, kept[:3], kept[3].kind, kept[4:]) == (7.25, list(visits[:3]), "reload", [third])
    assert len(kept) < len(route.visits)


def test_a_plan_with_a_reload_is_priced_on_a_problem_without_features():
    problem = tdglrp.load(size=2)
    first, second = map(Visit, problem.customer_ids)
    plan = Plan([Route("D1", visits=(first, Visit(kind="reload"), second))])
    priced, twin = tdglrp.evaluate(problem, plan), Twin(problem).evaluate(plan)
    assert (priced.total_cost, priced.breaks, priced.trips) == (pytest.approx(twin.total_cost), ("trips",), 2)


@pytest.mark.parametrize("bad", [{"start_h": math.inf}, {"visits": (Visit("C1"), Visit("", "reload", -1.0))}])
def test_a_plan_with_impossible_numbers_is_refused(bad):
    with pytest.raises(tdglrp.InputError, match="Route 1 of the plan has a start or a charge"):
        tdglrp.evaluate(tdglrp.load(), Plan([Route("D1", **{"customers": ["C1"]} | bad)]))


@pytest.mark.parametrize("solver", ["tsi_plus", "given"])
def test_of_departures_that_cost_the_same_the_truck_takes_the_one_with_most_slack(solver):
    """At one speed, any arrival from 09:00 to 12:00 spares the wait."""
    lines, settings = [("p", "mon", 100, {"earliest_h": 9, "latest_h": 12})], {"costs.duty_per_h": 30}
    tables = {"speeds": Speeds(np.array([6.0]), np.full((1, 6), 40.0))}
    problem = month({"A": (0, 0, 900, 0)}, {"p": (20, 0)}, lines, tables=tables, shift={"flexible": True}, **settings)
    budget = {"plan": Plan([Route("A", ["p"])])} if solver == "given" else {"iterations": 2}
    [route] = tdglrp.solve(problem, solver, **budget).evaluation.routes
    assert route.stops[0].arrival_h == pytest.approx(9, abs=1e-6)
