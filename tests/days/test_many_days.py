import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import tdglrp
from tdglrp import InputError, Plan, Problem, Route
from tdglrp.model.days import days_of
from tdglrp.solvers import SOLVERS, clock, given, warm_up
from tdglrp.solvers.plus import loop
from tests.days.months import cost_of_every_set, east_and_west, month, one_day, random_month, with_a_charger
from tests.fleet.twin import Twin

DEPOTS = {"A": (0, 0, 9000, 100), "B": (10, 0, 9000, 70)}
CUSTOMERS = {"p": (2, 3), "q": (8, 1), "r": (5, 5)}
LINES = [("p", "mon", 500), ("q", "mon", 700), ("r", "tue", 900), ("q", "tue", 300)]


def solve(problem, iterations=10, **settings):
    return tdglrp.solve(problem, "tsi_plus", iterations=iterations, **settings)


def test_a_customers_lines_become_one_order():
    lines = [
        ("p", "mon", 100, {"pallets": 1, "service_h": 0.1, "earliest_h": 8, "latest_h": 12}),
        ("p", "mon", 250, {"pallets": 2, "service_h": 0.2, "earliest_h": 9}),
        ("q", "mon", 50),
        ("r", "tue", 70),
    ]
    monday, tuesday = days_of(month(DEPOTS, CUSTOMERS, lines, {"tue": (3, 1.5), "mon": (1, 1)}, gamma=1.2))[::-1]
    customers = monday.problem.instance.customers
    assert customers.id == ("p", "q")
    assert np.array(customers[3:8]).T.tolist() == [[350, 0.2, 9, 12, 3], [50, 0.25, -math.inf, math.inf, 0]]
    assert (tuesday.share, tuesday.problem.scenario.gamma) == (0.75, pytest.approx(1.8))


def test_windows_intersect_after_they_have_moved_into_the_night():
    lines = [("p", "mon", 1, {"earliest_h": 22, "latest_h": 2}), ("p", "mon", 1, {"earliest_h": 0.5, "latest_h": 3})]
    (day,) = days_of(month(DEPOTS, CUSTOMERS, lines, shift={"start": "22:00", "end": "30:00"}))
    assert (day.order_of["p"].earliest_h, day.order_of["p"].latest_h) == (24.5, 26)


def test_windows_with_nothing_in_common_are_named():
    lines = [*LINES, ("r", "tue", 1, {"latest_h": 8}), ("r", "tue", 1, {"earliest_h": 9})]
    problem = month(DEPOTS, CUSTOMERS, lines)
    assert solve(problem).error.startswith("Day tue: The windows of the order lines of r have no time in common.")
    assert tdglrp.evaluate(problem, Plan([Route("A", ["r", "p", "q"])])).breaks == ("window",)
    own = problem.instance.customers._replace(latest_h=np.full(3, 8.0))
    problem = month(DEPOTS, CUSTOMERS, lines[-1:], tables={"customers": own})
    assert solve(problem).error.endswith("Where no line gives an earliest or a latest, the customer's holds.")


def test_totals_are_weighted_means_counts_are_the_largest_and_depots_are_paid_every_day():
    problem = month(DEPOTS, CUSTOMERS, LINES, {"mon": (1, 1), "tue": (2, 1.4), "holiday": (1, 1)})
    routes = [Route("B", ["r"], day="tue"), Route("A", ["p", "q"], day="mon"), Route("B", ["q"], day="tue")]
    priced = tdglrp.evaluate(problem, Plan(routes))
    monday, tuesday = (
        Twin(one_day(problem, day, open=("A", "B"))).evaluate(Plan(r for r in routes if r.day == day))
        for day in ("mon", "tue")
    )
    sites = 170 + 40 * 0.05
    assert priced.total_cost == pytest.approx((monday.total_cost + 2 * tuesday.total_cost + sites) / 4)
    assert priced.energy_kwh == pytest.approx((monday.energy_kwh + 2 * tuesday.energy_kwh) / 4)
    assert (priced.vehicles, priced.depot_fixed_cost, priced.open_depots, priced.breaks) == (2, 170, ("A", "B"), ())
    assert [(route.day, route.customers) for route in priced.routes] == [(r.day, r.customers) for r in routes]


def test_the_carbon_cap_is_on_the_mean_day():
    problem, plan = month(DEPOTS, CUSTOMERS, LINES), Plan([Route("A", ["p", "q", "r"])])
    priced = tdglrp.evaluate(problem, plan)
    mean_kg = priced.transport_carbon_kg + priced.depot_carbon_kg
    for cap_kg, breaks in ((mean_kg + 1e-6, ()), (mean_kg - 1e-6, ("carbon",))):
        assert tdglrp.evaluate(month(DEPOTS, CUSTOMERS, LINES, carbon_cap_kg=cap_kg), plan).breaks == breaks


def test_given_drives_a_standing_route_on_every_day_and_names_what_is_wrong():
    problem = month(DEPOTS, CUSTOMERS, LINES)
    result = tdglrp.solve(problem, "given", plan=Plan([Route("A", ["p", "q", "r"])]))
    assert [(route.day, route.customers) for route in result.plan.routes] == [("mon", ("p", "q")), ("tue", ("q", "r"))]
    assert result.status == "ok"
    result = tdglrp.solve(problem, "given", plan=Plan([Route("A", ["p", "q", "r"], day="mon")]))
    assert result.breaks == ("coverage",)
    assert "Day mon: There is no order for the visit to r" in result.error
    assert "Day tue: No route serves q, r" in result.error
    with pytest.raises(InputError, match=r"'mom', which is no day of month\. Did you mean 'mon'"):
        tdglrp.evaluate(problem, Plan([Route("A", ["p"], day="mom")]))


def test_one_day_alone_suits_every_solver_and_many_do_not():
    result = tdglrp.solve(month(DEPOTS, CUSTOMERS, LINES, day="tue"), "tsi_plus", iterations=3)
    assert [(route.day, set(route.customers)) for route in result.plan.routes] == [("tue", {"q", "r"})]
    for solver, settings in (("tsi_lr_iaco", {}), ("lr_aco", {}), ("tsi_plus", {"lower_bound": True})):
        with pytest.raises(InputError, match=r"cannot \w+ many days.*tsi_plus.*day=mon"):
            tdglrp.solve(month(DEPOTS, CUSTOMERS, LINES), solver, **settings)
    with pytest.raises(InputError, match="day=wed is no day of month"):
        month(DEPOTS, CUSTOMERS, LINES, day="wed")
    holiday = solve(month(DEPOTS, CUSTOMERS, LINES, {"off": (1, 1)}, day="off", open=["B"]))
    assert (holiday.status, holiday.evaluation.vehicles, holiday.evaluation.depot_fixed_cost) == ("ok", 0, 70)


@pytest.mark.parametrize("with_orders", [True, False])
def test_an_order_that_no_truck_carries_is_cut_into_the_fewest_equal_parts(with_orders):
    def problem(**settings):
        whole = month(DEPOTS, CUSTOMERS, [("p", "mon", 5000), ("q", "mon", 2400), ("q", "tue", 10)], **settings)
        return whole if with_orders else one_day(whole, "mon")

    assert solve(problem()).status == "infeasible"
    result = solve(problem(split_orders=True))
    loads = sorted((route.customers, route.load_kg) for route in result.evaluation.routes if route.day != "tue")
    assert loads == [(("p",), pytest.approx(5000 / 3))] * 3 + [(("q",), 2400)]
    assert tdglrp.evaluate(problem(split_orders=True), Plan(result.plan.routes[1:])).breaks == ("coverage",)


@pytest.mark.parametrize(("seed", "days", "depots"), [(0, 4, 4), (1, 4, 4), (2, 3, 3), (3, 9, 3), (4, 2, 6)])
def test_it_finds_the_depots_that_trying_every_set_on_every_day_finds(seed, days, depots):
    problem = random_month(seed, days, depots)
    costs = cost_of_every_set(problem)
    result = solve(problem)
    assert result.evaluation.open_depots == min(costs, key=costs.get)
    assert result.total_cost == pytest.approx(min(costs.values()))


def test_the_month_prefers_other_depots_than_each_of_its_days():
    alone = [solve(east_and_west(day=day)).evaluation.open_depots for day in ("mon", "tue")]
    assert (alone, solve(east_and_west()).evaluation.open_depots) == ([("West",), ("East",)], ("Middle",))


def test_a_rare_day_that_the_favourite_cannot_serve_changes_the_choice():
    depots = {"Near": (0, 0, 9000, 100), "Far": (40, 0, 9000, 130)}
    customers = {"p": (1, 1), "q": (2, -1), "early": (41, 0)}
    lines = [(name, f"day{day}", 300 + 50 * day) for day in range(12) for name in "pq"]
    lines.append(("early", "rare", 10, {"latest_h": 6.2}))
    result = solve(month(depots, customers, lines, {"rare": (0, 1)}))
    assert result.status == "ok"
    assert "Far" in result.evaluation.open_depots


def test_the_plan_does_not_depend_on_the_threads_and_a_start_is_never_made_worse():
    problem = random_month(7, days=4, depots=3)
    results = [solve(problem, seed=4, threads=threads) for threads in (1, 3)]
    assert results[0].plan == results[1].plan
    assert (results[0].iterations, results[0].trace[-1].best_cost) == (10, pytest.approx(results[0].total_cost))
    again = solve(problem, 1, plan=results[0].plan)
    assert again.iterations == 1 and again.total_cost <= results[0].total_cost + 1e-9


@pytest.mark.parametrize("limit_s", [0.3, 1, 3])
def test_a_time_limit_holds_and_one_that_is_too_short_for_all_days_is_named(monkeypatch, limit_s):
    """On a clock that only searches move, by a tenth of a second each."""
    now, search = [0.0], loop.search

    def slow_search(problem, parameters, progress, seed):
        now[0] += 0.1
        return search(problem, parameters, progress.part(2), seed)

    solve(problem := random_month(1, days=6), 1)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(loop, "search", slow_search)
    result = solve(problem, None, time_limit=limit_s)
    assert now[0] <= limit_s + 1e-9
    if limit_s < 0.6:
        assert (result.status, result.breaks) == ("infeasible", ("time_limit",))
        assert "time_limit=0.3 is too short" in result.error and "6 days" in result.error
    else:
        assert result.status == "ok"


def test_with_no_solver_named_one_runs_that_can_take_the_days(caplog):
    assert tdglrp.solve(month(DEPOTS, CUSTOMERS, LINES, day="mon"), iterations=1).status == "ok"
    assert "tsi_plus" not in caplog.text
    assert tdglrp.solve(month(DEPOTS, CUSTOMERS, LINES), iterations=1).status == "ok"
    assert "tsi_plus solves month" in caplog.text


def test_an_order_is_cut_into_unequal_parts_where_equal_ones_would_not_fit_the_trucks():
    vehicles = {"large": {"payload_kg": 3000.0, "count": 1}, "small": {"payload_kg": 1000.0, "count": 1}}
    lines = [("p", "mon", 3600), ("q", "tue", 10)]
    result = solve(month(DEPOTS, CUSTOMERS, lines, tables={"vehicles": vehicles}, split_orders=True), 2)
    loads = {route.vehicle: route.load_kg for route in result.evaluation.days["mon"].routes}
    assert (result.status, loads) == ("ok", pytest.approx({"large": 2700, "small": 900}))


def test_given_searches_nothing_in_a_complete_plan(monkeypatch):
    found = solve(problem := with_a_charger(30), 2)
    warm_up(SOLVERS["given"], problem)
    monkeypatch.setattr(given, "scheduled", None)
    again = tdglrp.solve(problem, "given", plan=found.plan)
    assert (again.plan, again.total_cost) == (found.plan, found.total_cost)


def test_given_arcs_are_cut_down_to_each_day():
    problem = random_month(2)
    listed = Problem(replace(problem.instance, roads=problem.instance.arcs), problem.scenario)
    result = solve(problem, 2)
    assert tdglrp.evaluate(listed, result.plan).total_cost == result.total_cost


def test_a_candidate_charger_is_built_if_it_pays_over_all_days_and_is_then_paid_on_each():
    free, never = (solve(with_a_charger(price)) for price in (0, 10_000))
    saving = never.total_cost - free.total_cost
    built, not_built = (solve(with_a_charger(share * saving)) for share in (0.95, 1.05))
    assert (built.evaluation.open_chargers, not_built.evaluation.open_chargers) == (("E",), ())
    assert built.total_cost == pytest.approx(free.total_cost + 0.95 * saving)
    alone = solve(with_a_charger(1.05 * saving, day="tue"))
    assert alone.evaluation.open_chargers == ("E",)


def test_given_builds_the_charger_that_its_days_need():
    problem = with_a_charger(30)
    result = tdglrp.solve(problem, "given", plan=Plan([Route("A", ["near", "far"], vehicle="electric")]))
    assert (result.status, result.evaluation.charger_fixed_cost, result.evaluation.open_chargers) == ("ok", 30, ("E",))


def test_the_search_meets_a_cap_on_the_mean_days_carbon():
    def carbon_kg(result):
        return result.evaluation.transport_carbon_kg + result.evaluation.depot_carbon_kg

    cheapest, cleanest = (solve(with_a_charger(500, carbon_price=price)) for price in (50, 10**7))
    assert carbon_kg(cleanest) < carbon_kg(cheapest) - 1
    capped = solve(with_a_charger(500, carbon_cap_kg=carbon_kg(cheapest) - 1))
    assert (capped.status, capped.evaluation.open_chargers) == ("ok", ("E",))
    assert solve(with_a_charger(500, carbon_cap_kg=carbon_kg(cleanest) - 1)).status == "infeasible"
