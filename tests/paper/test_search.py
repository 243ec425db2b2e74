"""The paper's solvers as a whole."""

import math
import statistics
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path

import pytest

import tdglrp
from tdglrp.settings.solvers import Colony, ColonyAlone, PlainColony
from tdglrp.solvers.paper.colony import RoutingStage
from tests.paper.stages import PAPER_SOLVERS
from tests.reference import brute_force, random_problem, reference_cost

PAPERS_PLANS = sorted((Path(__file__).parents[1] / "data" / "paper").glob("plan_*.csv"))
SHORT = {"iterations": 16, "ants": 10, "elite_share": 0.4, "kappa": 0.4}
OTHER_VALUES = {field.name: False for field in fields(Colony) if field.default is True} | {
    "node_parts": 1,
    "subgradient_steps": 1,
    "step_factor": 0.1,
    "ants": 11,
    "alpha": 1.0,
    "beta": 2.0,
    "evaporation": 0.1,
    "deposit": 400.0,
    "pheromone_floor": 0.5,
    "elite_share": 0.5,
    "repair_rounds": 3,
    "kappa": 0.3,
    "kappa_decay": 0.5,
    "least_removed": 40,
    "chi_min": 0.7,
    "chi_max": 0.3,
    "temperature": 0.0,
    "cooling": 0.5,
    "sigma_min": 0.7,
    "sigma_max": 0.3,
}


@cache
def short_search(solver="tsi_lr_iaco", seed=0, **settings):
    """The plan, and the trace without its times."""
    result = tdglrp.solve(tdglrp.load(), solver, seed, **SHORT | settings)
    return result.plan, [(point.iteration, point.best_cost) for point in result.trace]


def test_the_defaults_are_those_of_table_5():
    table = {"step_factor": 1.5, "ants": 50, "alpha": 3, "beta": 5, "evaporation": 0.5, "deposit": 4000}
    table |= {"sigma_max": 0.8, "sigma_min": 0.2, "kappa": 0.8, "kappa_decay": 0.08, "chi_min": 0.2, "chi_max": 0.8}
    assert (table | {"temperature": 8000, "cooling": 0.99}).items() <= asdict(Colony()).items()


@pytest.mark.parametrize(
    "name", [field.name for field in fields(Colony) if field.name not in ("iterations", "patience")]
)
def test_every_parameter_changes_the_search(name):
    other = {name: OTHER_VALUES[name]}
    assert any(short_search(seed=seed, **other)[0] != short_search(seed=seed)[0] for seed in range(3))
    assert math.isfinite(short_search(seed=0, **other)[1][-1][1])


@pytest.mark.parametrize(("solver", "parameters"), [("iaco", ColonyAlone), ("lr_aco", PlainColony)])
def test_a_baseline_is_the_method_with_parts_switched_off(solver, parameters):
    off = {name: value for name, value in asdict(parameters()).items() if value is False}
    assert ("lagrangian" in off, "destroy_repair" in off) == (solver == "iaco", solver == "lr_aco")
    assert short_search(solver) == short_search(**off) != short_search()


def test_a_seed_fixes_the_search():
    assert short_search.__wrapped__(seed=3) == short_search(seed=3) != short_search(seed=4)


@pytest.mark.parametrize(("least", "most"), [("sigma_min", "sigma_max"), ("chi_min", "chi_max")])
def test_a_range_that_runs_backwards_is_refused(least, most):
    with pytest.raises(tdglrp.InputError, match=f"solver.{least}=0.9 must be at most solver.{most}=0.8"):
        short_search(**{least: 0.9})


@cache
def plan_on_the_second_best_depots():
    return tdglrp.solve(tdglrp.load(open=["D8", "D9"], closed="rest"), iterations=10, ants=10).plan


@pytest.mark.parametrize(
    "switched_off", [{}, {"rival_depots": False, "node_parts": 1}, {"rebuild_nodes": False}], ids=str
)
def test_the_location_stage_leaves_the_first_plans_wrong_depots_only_by_interaction(monkeypatch, switched_off):
    problem, generation = tdglrp.load(), RoutingStage.generation
    first_plan = problem.site_routes(plan_on_the_second_best_depots())

    def from_that_plan(stage, rule, ants, sigma):
        return [stage.ant_of(first_plan)] if ants == 1 else generation(stage, rule, ants, sigma)

    monkeypatch.setattr(RoutingStage, "generation", from_that_plan)
    result = tdglrp.solve(problem, ants=10, elite_share=0.5, **switched_off)
    chosen, opened = {point.lr_depots for point in result.trace}, {route.depot for route in result.plan.routes}
    assert (("D9", "D13") in chosen) == (not switched_off)
    assert opened == ({"D8", "D9"} if switched_off else {"D9", "D13"})
    assert switched_off or result.trace[-1].lr_depots == ("D9", "D13")


def test_the_trace_holds_the_lr_bounds_but_the_result_claims_no_bound():
    result = tdglrp.solve(tdglrp.load(size=20), iterations=6)
    assert [point.iteration for point in result.trace] == [1, 2, 3, 4, 5, 6]
    assert all(0 < point.lr_lower <= point.lr_upper + 1e-6 < math.inf for point in result.trace)
    assert result.trace[-1].best_cost == pytest.approx(result.total_cost)
    assert result.lower_bound is None
    assert all(point.lr_depots and set(point.lr_depots) < set(tdglrp.load().depot_ids) for point in result.trace)
    alone = tdglrp.solve(tdglrp.load(size=20), "iaco", iterations=2).trace[-1]
    assert (math.isnan(alone.lr_lower), alone.lr_depots) == (True, None)


@pytest.mark.parametrize("solver", PAPER_SOLVERS)
def test_every_plan_is_feasible_and_costs_what_the_reference_says(solver):
    solved = 0
    for seed in range(100):
        problem = random_problem(seed, customers=1 + seed % 25, depots=1 + seed % 4)
        result = tdglrp.solve(problem, solver, seed, iterations=5, ants=6)
        if result.status == "ok":
            assert reference_cost(problem, result.plan) == (pytest.approx(result.total_cost, rel=1e-9), set()), seed
            assert result.trace[-1].best_cost == pytest.approx(result.total_cost, rel=1e-9), seed
            solved += 1
        elif result.plan:  # for the orders that can be served
            assert reference_cost(problem, result.plan) == (pytest.approx(result.total_cost), {"coverage"}), seed
        else:
            assert result.total_cost is None
    assert solved >= 80


def test_small_problems_are_solved_and_most_to_the_optimum():
    optimal = 0
    for seed in range(40):
        problem = random_problem(seed, depots=2 + seed % 2)
        optimum, cost = brute_force(problem)[0], tdglrp.solve(problem, seed=seed, iterations=10, ants=10).total_cost
        assert (cost is None) == math.isinf(optimum), seed
        assert (cost or math.inf) >= optimum - 1e-6, seed
        optimal += cost == pytest.approx(optimum)
    assert optimal >= 32


def test_beijing_with_the_default_settings():
    results = [tdglrp.solve(tdglrp.load(), seed=seed) for seed in range(5)]
    assert {result.iterations for result in results} == {100}
    assert statistics.mean(result.total_cost for result in results) <= 7215
    for result in results:
        assert {route.depot for route in result.plan.routes} == {"D9", "D13"}
        assert len({point.lr_depots for point in result.trace}) > 1


@pytest.mark.parametrize(
    "settings", [{"gamma": 1.6}, {"carbon_price": 0}, {"carbon_price": 20_000}, {"vehicle.battery_kwh": 60}], ids=str
)
def test_it_beats_both_of_the_papers_plans(settings):
    problem = tdglrp.load(**settings)
    first, second = (tdglrp.evaluate(problem, tdglrp.read_plan(path)).total_cost for path in PAPERS_PLANS)
    assert tdglrp.solve(problem, iterations=20).total_cost < min(first, second)
