import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdglrp
from tdglrp import Plan, Route
from tdglrp.pricing import arc_bounds
from tdglrp.pricing.tables import full_tables
from tdglrp.pricing.travel import KWH, drive, period_at
from tests.reference import Reference, random_plan, random_problem, reference_cost

seeds = st.integers(0, 10**6)
timed_kinds = st.sampled_from(["synthetic", "listed"])


def driven(problem, start, end, depart_h):
    arcs, traffic = full_tables(problem).driving.arcs, full_tables(problem).driving.traffic
    return drive(arcs, traffic, start, end, depart_h, period_at(traffic, depart_h, 0), KWH)[:2]


def test_any_plan_costs_and_breaks_what_the_reference_says():
    for seed in range(300):
        problem = random_problem(seed, customers=9, depots=3)
        plan = random_plan(problem, seed)
        priced, (cost, breaks) = tdglrp.evaluate(problem, plan), reference_cost(problem, plan)
        assert (priced.total_cost, set(priced.breaks)) == (pytest.approx(cost, rel=1e-9), breaks), seed


@given(seeds, timed_kinds, st.floats(0, 20), st.floats(0, 2))
def test_routes_and_arcs_are_driven_as_the_reference_drives_them(seed, kind, any_h, delay_h):
    problem = random_problem(seed, customers=6, kind=kind)
    reference, starts, driving = Reference(problem), problem.instance.speeds.start_h, full_tables(problem).driving
    [day] = tdglrp.evaluate(problem, Plan([Route("D1", problem.customer_ids)])).routes
    arrivals = [*(stop.arrival_h for stop in day.stops), day.return_h]
    assert arrivals == pytest.approx(reference.trip(0, range(2, 8)).arrivals)

    for depart_h in (any_h, *starts, *(starts - 0.05)):  # on and across the ends of periods
        arrival_h, kwh = reference.drive(1, 4, depart_h, 0.0)
        assert driven(problem, 1, 4, depart_h) == pytest.approx((arrival_h - depart_h, kwh))

    for early_h in (any_h, *(starts - delay_h)):  # leaving later never arrives earlier
        late_h = early_h + delay_h
        assert early_h + driven(problem, 0, 3, early_h)[0] <= late_h + driven(problem, 0, 3, late_h)[0] + 1e-12

    hours, kwh = driven(problem, 2, 5, any_h)  # no departure beats an arc's floors
    assert arc_bounds.least_hours(driving)[2, 5] <= hours + 1e-9
    assert arc_bounds.least_kwh(driving)[2, 5] <= kwh + 1e-9
    assert arc_bounds.least_cost(driving)[2, 5] <= driving.prices.per_h * hours + driving.prices.per_kwh * kwh + 1e-9


def test_missed_and_repeated_customers_break_coverage():
    priced = tdglrp.evaluate(tdglrp.load(), Plan([Route("D1", ["C1", "C2", "C1"])]))
    assert priced.breaks == ("coverage",)
    assert "No route serves C3, C4, C5, C6, C7 and 63 more" in priced.violations[0]
    assert "More than one visit is paid to C1" in priced.violations[1]


def test_a_forced_depot_is_paid_for_without_a_route():
    plan = Plan([Route("D1", ["C1"])])
    free, forced = (tdglrp.evaluate(tdglrp.load(open=depots), plan) for depots in ([], ["D2"]))
    assert forced.open_depots == ("D1", "D2")
    assert forced.total_cost - free.total_cost == pytest.approx(980 + 0.05 * 150)


def test_an_unknown_site_is_refused_with_its_route():
    with pytest.raises(tdglrp.InputError, match=r"Route 2 .* 'c7', which is no customer .* Did you mean 'C7'"):
        tdglrp.evaluate(tdglrp.load(), Plan([Route("D1", ["C1"]), Route("D1", ["c7"])]))


def test_a_classical_plan_has_loads_but_no_clock():
    problem = random_problem(3, kind="classical")
    [day] = tdglrp.evaluate(problem, Plan([Route("D1", ["C1", "C2"])])).routes
    first, second = problem.instance.customers.demand_kg[:2]
    assert [stop.load_kg for stop in day.stops] == pytest.approx([first + second, second])
    assert math.isnan(day.return_h)
