"""Where no plan serves every order, the result holds the best plan for the others."""

import pytest

import tdglrp
from tests.days.months import month, one_day

DEPOTS = {"A": (0, 0, 9000, 100), "B": (10, 0, 9000, 70)}
CUSTOMERS = {"p": (2, 3), "q": (8, 1), "r": (5, 25), "s": (5, -25)}
LINES = [("p", "mon", 500), ("q", "mon", 700), ("p", "tue", 900), ("q", "tue", 300)]


def solve(problem, solver="tsi_plus"):
    return tdglrp.solve(problem, solver, iterations=4)


def test_orders_that_are_ruled_out_are_named_and_the_rest_are_planned_as_if_alone():
    result = solve(month(DEPOTS, CUSTOMERS, [*LINES, ("r", "mon", 10, {"latest_h": 6.1}), ("s", "tue", 8000)]))
    assert (result.status, result.evaluation.breaks) == ("infeasible", ("coverage",))
    assert result.evaluation.unserved == (("mon", "r"), ("tue", "s"))
    assert "No truck can reach customer r" in result.error and "leaves out r on mon, s on tue" in result.error
    assert result.total_cost == pytest.approx(solve(month(DEPOTS, CUSTOMERS, LINES)).total_cost)


@pytest.mark.parametrize("solver", ["tsi_plus", "tsi_lr_iaco"])
def test_too_little_capacity_leaves_out_the_heaviest_order(solver):
    result = solve(one_day(month({"A": (0, 0, 1000, 100)}, CUSTOMERS, [*LINES, ("r", "mon", 400)]), "mon"), solver)
    assert (result.status, result.evaluation.unserved) == ("infeasible", ((None, "q"),))
    assert "exceeds the capacity of all depots" in result.error


@pytest.mark.parametrize("settings", [{"max_vehicles": 1}, {"tables": {"vehicles": {"van": {"count": 1}}}}])
def test_of_two_orders_that_one_truck_cannot_both_reach_one_is_left_out(settings):
    result = solve(month(DEPOTS, CUSTOMERS, [*LINES, *((c, "tue", 10, {"latest_h": 7}) for c in "rs")], **settings))
    assert (result.status, result.evaluation.breaks) == ("infeasible", ("coverage",))
    assert result.evaluation.unserved in ((("tue", "r"),), (("tue", "s"),))
    assert result.error.startswith("No feasible plan was found")


def test_a_cap_on_carbon_that_no_whole_plan_meets_leaves_out_the_far_order():
    near = solve(month(DEPOTS, CUSTOMERS, LINES, open=["B"], closed="rest")).evaluation
    cap_kg = 1.2 * near.transport_carbon_kg + near.depot_carbon_kg
    result = solve(
        month(DEPOTS, CUSTOMERS, [*LINES, ("r", "wed", 10)], carbon_cap_kg=cap_kg, open=["B"], closed="rest")
    )
    assert (result.breaks, result.evaluation.breaks) == (("carbon",), ("coverage",))
    assert result.evaluation.unserved == (("wed", "r"),)
