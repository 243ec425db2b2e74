"""A margin that one order cannot keep is eased for that order alone."""

import pytest

import tdglrp
from tdglrp import Plan, Route, Visit
from tdglrp.solvers import eased_customers
from tdglrp.solvers.margin import with_rests_anew
from tests.days.months import month, one_day

DEPOT, MARGIN = {"A": (0, 0, 9000, 0)}, 0.4


def solve(problem, solver="tsi_plus"):
    return tdglrp.solve(problem, solver, iterations=4, planning_margin=MARGIN)


def arrivals(problem, *customers):
    return [stop.arrival_h for stop in tdglrp.evaluate(problem, Plan([Route("A", customers)])).routes[0].stops]


@pytest.mark.parametrize(("solver", "many"), [("tsi_plus", True), ("tsi_plus", False), ("tsi_lr_iaco", False)])
def test_an_early_window_is_eased_and_the_next_customer_keeps_the_whole_margin(caplog, solver, many):
    customers = {"early": (20, 0), "next": (22, 0), "free": (23, 1)}
    early_h, next_h = arrivals(month(DEPOT, customers, [(name, "mon", 100) for name in customers]), "early", "next")
    # One truck would be in time for both, but for the second only with a margin of 0.35.
    lines = [
        ("early", "mon", 100, {"latest_h": 6 + 1.15 * (early_h - 6)}),
        ("next", "mon", 100, {"latest_h": 6 + 1.35 * (next_h - 6)}),
        ("free", "mon", 100),
    ]
    problem = (
        month(DEPOT, customers, [*lines, ("early", "tue", 100)]) if many else month(DEPOT, customers, lines, day="mon")
    )
    result = solve(problem, solver)
    assert (result.status, result.eased, result.evaluation.vehicles) == ("ok", ("early",), 2)
    assert "planning_margin=0.4 is not kept for early" in caplog.text
    together = Plan([Route("A", ["early", "next", "free"], day="mon")])
    assert eased_customers(problem, together, MARGIN) == ("early", "next")
    assert eased_customers(problem, together, 0.1) == ()


@pytest.mark.parametrize("limit", ["shift", "battery"])
def test_a_far_order_is_eased_and_the_near_ones_keep_their_margin(limit):
    customers = {"far": (40, 0), "p": (0, 12), "q": (0, -12)}
    row = {"kwh_per_km": 0.5, "battery_kwh": 1000.0, "charge_efficiency": 0.9}
    lines = [(name, "mon", 100) for name in customers]

    def firm(**settings):
        return one_day(
            month(DEPOT, customers, lines, tables={"vehicles": {"van": row}}, planned_charging=True), "mon", **settings
        )

    (alone,) = tdglrp.evaluate(problem := firm(), Plan([Route("A", ["far"])])).routes
    if limit == "shift":
        minutes = int(66 * (alone.return_h - 6))
        row["shift_end"] = f"{6 + minutes // 60:02}:{minutes % 60:02}"
    else:
        row |= {"battery_kwh": 1.1 * alone.energy_kwh / 0.8, "reserve_share": 0.2, "charge_limit": 1.0}
    result = solve(problem := firm())
    assert (result.status, result.eased) == ("ok", ("far",))
    near = Plan(route for route in result.plan.routes if "far" not in route.customers)
    assert {name for route in near.routes for name in route.customers} == {"p", "q"}
    assert eased_customers(problem, near, MARGIN) == ()


def test_where_no_plan_keeps_the_margin_one_is_found_for_the_real_day():
    customers = {"p": (20, 0), "q": (22, 0)}
    _, last_h = arrivals(month(DEPOT, customers, [(name, "mon", 100) for name in customers]), "p", "q")
    lines = [(name, "mon", 100, {"latest_h": last_h + 0.01}) for name in customers]
    result = solve(month(DEPOT, customers, lines, max_vehicles=1))
    assert (result.status, result.eased, result.plan.routes[0].customers) == ("ok", ("q",), ("p", "q"))


def test_the_searches_with_and_without_the_margin_share_the_time_limit():
    customers, limits = {"p": (20, 0), "q": (22, 0)}, []
    _, last_h = arrivals(month(DEPOT, customers, [(name, "mon", 100) for name in customers]), "p", "q")
    problem = month(DEPOT, customers, [(name, "mon", 100, {"latest_h": last_h + 0.01}) for name in customers])

    def search(problem, parameters, progress, seed):
        limits.append(progress.time_limit_s)
        return Plan([Route("A", ["q", "p"])])

    tdglrp.solve(problem, tdglrp.Solver(search), time_limit=50, planning_margin=0.2)
    assert (len(limits), sum(limits)) == (2, 50)


def test_a_rest_that_does_not_suit_the_real_day_is_placed_anew():
    """After a rest at `first`, the wait at `late` is too short to be one, and counts as duty."""
    lines = [("first", "mon", 100), ("late", "mon", 100, {"earliest_h": 8.0}), ("last", "mon", 100)]
    places, shift = {"first": (10, 0), "late": (20, 0), "last": (30, 0)}, {"break_after_h": 2.0, "break_min": 45}
    problem = month(DEPOT, places, lines, shift=shift)
    visits = Visit("first"), Visit(kind="break"), Visit("late"), Visit("last")
    plan = Plan([Route("A", day="mon", start_h=6.0, visits=visits)])
    assert tdglrp.evaluate(problem, plan).breaks == ("break",)
    mended, priced = with_rests_anew(problem, plan, tdglrp.evaluate(problem, plan))
    [route] = mended.routes
    assert priced.feasible and tdglrp.evaluate(problem, mended).feasible
    assert (route.customers, route.start_h) == (("first", "late", "last"), 6.0)
    assert tdglrp.solve(problem, "given", plan=plan, planning_margin=0.01).breaks == ("break",)  # a user's rest stays
