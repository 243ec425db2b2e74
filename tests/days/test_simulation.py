import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

import tdglrp
from tdglrp import Plan, Problem, Route
from tdglrp.model.instance import Speeds
from tdglrp.model.plan import Visit
from tdglrp.pricing.simulation import simulate
from tdglrp.settings.simulation import Noise
from tdglrp.solvers.margin import fitted
from tests import reference
from tests.days.months import month, one_day, random_month, with_a_charger
from tests.fleet import cases
from tests.fleet.twin import Twin

CALM = Noise(days=3, traffic_sd=0, incidents_per_100_km=0, service_sd=0, consumption_sd=0)
KM, KMH, DAYS = 1.365 * 20, 40.0, 40_000
ONE_ROUTE = Plan([Route("A", ["p"])])


def assert_equals_the_evaluator(problem, plan):
    found, priced = simulate(problem, plan, CALM), tdglrp.evaluate(problem, plan)
    assert found.mean_cost == pytest.approx(priced.total_cost, rel=1e-11)
    for truck, planned in zip(found.trucks, priced.routes, strict=True):
        assert truck.mean_arrival_h == pytest.approx([stop.arrival_h for stop in planned.stops], abs=1e-9)
        assert truck.mean_return_h == pytest.approx(planned.return_h, abs=1e-9)
        assert truck.flat == any(event.battery_kwh < -1e-9 for event in planned.events)
    assert (found.on_time < 1) == ("window" in priced.breaks)
    if all(route.start_h is None for route in plan.routes):  # leaving too early breaks the shift too
        assert any(truck.over_shift for truck in found.trucks) == bool({"shift", "duty"} & set(priced.breaks))


@pytest.mark.parametrize("seed", range(40))
def test_with_no_noise_it_equals_the_evaluator(seed):
    problem = cases.random_problem(seed)
    assert_equals_the_evaluator(problem, cases.random_plan(problem, seed))
    problem = reference.random_problem(seed, kind="synthetic")
    assert_equals_the_evaluator(problem, reference.random_plan(problem, seed))


def test_with_no_noise_it_equals_the_evaluator_on_many_days():
    problem = random_month(0, split_orders=True, vehicle={"payload_kg": 1000})
    assert_equals_the_evaluator(problem, tdglrp.solve(problem, "tsi_plus", iterations=1).plan)


def one_arc(latest_h=math.inf, **settings):
    """Out and back at one speed, with a quarter of an hour's service."""
    problem = one_day(month({"A": (0, 0, 9000, 0)}, {"p": (20, 0)}, [("p", "mon", 1000)], **settings), "mon")
    customers = problem.instance.customers._replace(latest_h=np.array([latest_h]))
    speeds = Speeds(np.array([6.0]), np.full((1, 6), KMH))
    return Problem(replace(problem.instance, customers=customers, speeds=speeds), problem.scenario)


def lognormal_below(factor, sd):
    sigma = math.sqrt(math.log(1 + sd**2))
    return NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(factor))


def about(chance):
    return pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / DAYS))


def test_traffic_on_one_arc_matches_the_closed_form_and_is_shared_by_all_trucks():
    problem, noise = one_arc(6 + 1.1 * KM / KMH), replace(CALM, days=DAYS, traffic_sd=0.2)
    first, second = simulate(problem, Plan(ONE_ROUTE.routes * 2), noise).trucks
    assert first.on_time == second.on_time == [about(lognormal_below(1.1, 0.2))]
    assert first.mean_arrival_h == [pytest.approx(6 + KM / KMH, abs=0.003)]


def test_incidents_on_one_arc_match_the_closed_form():
    noise = replace(CALM, days=DAYS, incidents_per_100_km=3, incident_min=30)
    (truck,) = simulate(one_arc(6 + KM / KMH + 0.5), ONE_ROUTE, noise).trucks

    def poisson(count, mean):
        return math.exp(-mean) * mean**count / math.factorial(count)

    # The sum of n exponential delays fits in one mean delay if a Poisson process has n events or more in it.
    fits = sum(poisson(n, 0.03 * KM) * (1 - sum(poisson(k, 1) for k in range(n))) for n in range(20))
    assert truck.on_time == [about(fits)]


def test_service_and_consumption_match_the_closed_form():
    noise, end_h = replace(CALM, days=DAYS), round((6 + 2 * KM / KMH + 0.3) * 3600) / 3600
    (truck,) = simulate(one_arc(shift={"end": end_h}), ONE_ROUTE, replace(noise, service_sd=0.3)).trucks
    assert truck.over_shift == about(1 - lognormal_below(1.2, 0.3))
    out_kwh = 105 - tdglrp.evaluate(one_arc(), ONE_ROUTE).routes[0].stops[0].battery_kwh
    problem = one_arc(vehicle={"battery_kwh": 1.05 * out_kwh})  # it charges for the way back
    found = simulate(problem, ONE_ROUTE, replace(noise, consumption_sd=0.1))
    assert found.trucks[0].flat == about(1 - lognormal_below(1.05, 0.1))


def test_a_plan_with_a_margin_is_in_time_on_the_harder_day_and_priced_on_the_real_one():
    for seed in (0, 3, 6, 12, 18, 21):
        problem = cases.random_problem(seed, **{"shift.break_after_h": None})
        result = tdglrp.solve(problem, "tsi_plus", iterations=5, planning_margin=0.05)
        assert result.total_cost == pytest.approx(Twin(problem).evaluate(result.plan).total_cost)
        customers = problem.instance.customers
        slower = replace(problem.instance, customers=customers._replace(service_h=1.05 * customers.service_h))
        harder = Problem(slower, replace(problem.scenario, gamma=1.05 * problem.scenario.gamma))
        assert (result.status, Twin(harder).evaluate(result.plan).breaks) == ("ok", ())


def test_a_margin_spares_the_battery_and_a_charge_that_no_longer_fits_is_cut():
    problem = with_a_charger(0, day="tue")
    (route,) = tdglrp.solve(problem, "tsi_plus", iterations=3, planning_margin=0.25).evaluation.routes
    assert min(event.battery_kwh for event in route.events) == pytest.approx(40 - 40 / 1.25, abs=1e-4)
    charge = Visit("E", "charge", 35.0)
    too_much = Plan([Route("A", day="tue", vehicle="electric", visits=[charge, Visit("far"), charge])])
    priced = fitted(problem, too_much, tdglrp.evaluate(problem, too_much))[1]
    assert [event.battery_kwh + event.charged_kwh for event in priced.routes[0].events[1::2]] == pytest.approx([40, 40])
