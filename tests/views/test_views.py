"""Problems, plans and results in a notebook."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import tdglrp
from tests.sweep.harness import PAPER_PLAN


@pytest.fixture(scope="module")
def problem():
    return tdglrp.load(vehicle="small_battery")


@pytest.fixture(scope="module")
def result(problem):
    return tdglrp.solve(problem, "given", plan=PAPER_PLAN)


def test_each_describes_itself_in_a_line(problem, result):
    trucks = len(result.plan.routes)
    assert repr(problem) == "<Problem beijing: 15 depots, 70 customers>"
    assert repr(result.plan) == f"<Plan: {trucks} routes, 2 depots, 70 customers>"
    assert repr(result).startswith(f"<Result {result.status}: cost {result.total_cost:,.2f}, trucks {trucks}")


def test_the_frames_hold_what_the_objects_hold(problem, result):
    sites, visits, stops = problem.to_frame(), result.plan.to_frame(), result.to_frame()
    assert sites.id[sites.kind == "customer"].tolist() == list(problem.customer_ids)
    assert (
        sites.demand_kg.sum()
        == problem.to_frame("customers").demand_kg.sum()
        == result.to_frame("routes").load_kg.sum()
    )
    in_order = [customer for route in result.plan.routes for customer in route.customers]
    assert visits.customer.tolist() == stops.customer.tolist() == in_order
    assert stops.charged_kwh.sum() == pytest.approx(result.evaluation.fast_kwh)
    total, *parts = result.to_frame("costs").cost
    assert total == result.total_cost == pytest.approx(sum(parts))
    with pytest.raises(tdglrp.InputError, match="Choose from stops, routes"):
        result.to_frame("trucks")


def test_a_result_without_a_plan_has_empty_frames_and_draws_its_sites():
    result = tdglrp.solve(tdglrp.load(size=5, vehicle={"payload_kg": 10}), "quick")
    assert repr(result).startswith("<Result infeasible: ") and len(repr(result)) < 130
    assert result.to_frame().empty and "arrival_h" in result.to_frame() and result.to_frame("costs").empty
    assert not result.plot(ax=Figure().subplots()).lines


def test_a_plot_has_a_closed_line_for_each_route(problem, result):
    by_hand = tdglrp.Plan(result.plan.routes)
    for value, arguments in ((pickle.loads(pickle.dumps(result)), ()), (result.plan, ()), (by_hand, (problem,))):
        lines = [line.get_xydata() for line in value.plot(*arguments, ax=Figure().subplots()).lines]
        assert [len(line) for line in lines] == [len(route.customers) + 2 for route in by_hand.routes]
        assert all(np.array_equal(line[0], line[-1]) for line in lines)
    assert [len(dots.get_offsets()) for dots in problem.plot(ax=Figure().subplots()).collections] == [70, 15]
    with pytest.raises(tdglrp.InputError, match=r"plan.plot\(problem\)"):
        by_hand.plot()


def test_a_depot_that_must_open_is_drawn_open_without_a_route():
    problem = tdglrp.load(size=2, open=["D1", "D2"])
    axes = tdglrp.Plan([tdglrp.Route("D1", problem.customer_ids)]).plot(problem, ax=Figure().subplots())
    assert {dots.get_label(): len(dots.get_offsets()) for dots in axes.collections}["Open depot"] == 2
