"""The paper's solvers as a whole."""

import math
import statistics
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path

import pytest

import tdglrp
from tdglrp.settings.solvers import Colony, ColonyAlone, PlainColony
from tdglrp.solvers.location.nodes import route_nodes
from tdglrp.solvers.paper import feedback
from tdglrp.solvers.paper.colony import RoutingStage
from tests.paper.stages import PAPER_SOLVERS
from tests.reference import brute_force, random_problem, reference_cost

PAPERS_PLANS = sorted((Path(__file__).parents[1] / "data" / "paper").glob("plan_*.csv"))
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
    "sigma_min": 0.9,
    "sigma_max": 0.1,
}


@cache
def short_search(solver="tsi_lr_iaco", seed=0, **settings):
    """The plan, and the trace without its times."""
    result = tdglrp.solve(tdglrp.load(), solver, seed, **{"iterations": 12, "ants": 10} | settings)
    return result.plan, [(point.iteration, point.best_cost) for point in result.trace]


def test_the_defaults_are_those_of_table_5():
    table = {"step_factor": 1.5, "ants": 50, "alpha": 3, "beta": 5, "evaporation": 0.5, "deposit": 4000}
    table |= {"sigma_max": 0.8, "sigma_min": 0.2, "kappa": 0.8, "kappa_decay": 0.08, "chi_min": 0.2, "chi_max": 0.8}
    assert (table | {"temperature": 8000, "cooling": 0.99}).items() <= asdict(Colony()).items()


@pytest.mark.parametrize(
    "name", [field.name for field in fields(Colony) if field.name not in ("iterations", "patience")]
)
def test_every_parameter_changes_the_search(name):
    (plan, trace), (usual_plan, _) = short_search(**{name: OTHER_VALUES[name]}), short_search()
    assert plan != usual_plan
    assert math.isfinite(trace[-1][1])


@pytest.mark.parametrize(("solver", "parameters"), [("iaco", ColonyAlone), ("lr_aco", PlainColony)])
def test_a_baseline_is_the_method_with_parts_switched_off(solver, parameters):
    off = {name: value for name, value in asdict(parameters()).items() if value is False}
    assert ("lagrangian" in off, "destroy_repair" in off) == (solver == "iaco", solver == "lr_aco")
    assert short_search(solver) == short_search(**off) != short_search()


def test_a_seed_fixes_the_search():
    assert short_search.__wrapped__(seed=3) == short_search(seed=3) != short_search(seed=4)


def test_nodes_come_from_the_latest_generations_best_plan(monkeypatch):
    bests, aggregated, generation = [], [], RoutingStage.generation

    def noted_generation(*arguments, **named):
        ants = generation(*arguments, **named)
        bests.append(sorted(min(ants, key=lambda ant: ant.rank).tour.tolist()))
        return ants

    def noted_nodes(solution, arc_cost):
        used = solution.slots[: solution.state[0].used]
        aggregated.append(
            sorted(site for slot in used for site in solution.sites[slot, : solution.route[slot].count + 1])
        )
        return route_nodes(solution, arc_cost)

    short_search()  # so that no warm-up is noted
    monkeypatch.setattr(RoutingStage, "generation", noted_generation)
    monkeypatch.setattr(feedback, "route_nodes", noted_nodes)
    short_search.__wrapped__()
    assert aggregated == [[site for site in tour if site >= 0] for tour in bests[:12]]
    assert len(set(map(tuple, aggregated))) > 1


def test_the_trace_holds_the_lr_bounds_but_the_result_claims_no_bound():
    result = tdglrp.solve(tdglrp.load(size=20), iterations=6)
    assert [point.iteration for point in result.trace] == [1, 2, 3, 4, 5, 6]
    assert all(0 < point.lr_lower <= point.lr_upper + 1e-6 < math.inf for point in result.trace)
    assert result.trace[-1].best_cost == pytest.approx(result.total_cost)
    assert result.lower_bound is None
    assert math.isnan(tdglrp.solve(tdglrp.load(size=20), "iaco", iterations=2).trace[-1].lr_lower)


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
        else:
            assert (result.plan, result.total_cost) == (None, None)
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
    costs = [result.total_cost for result in results]
    assert {result.iterations for result in results} == {100}
    assert max(costs) < 7700
    assert statistics.mean(costs) <= 7450


@pytest.mark.parametrize(
    "settings", [{"gamma": 1.6}, {"carbon_price": 0}, {"carbon_price": 20_000}, {"vehicle.battery_kwh": 60}], ids=str
)
def test_it_beats_both_of_the_papers_plans(settings):
    problem = tdglrp.load(**settings)
    first, second = (tdglrp.evaluate(problem, tdglrp.read_plan(path)).total_cost for path in PAPERS_PLANS)
    assert tdglrp.solve(problem).total_cost < min(first, second)
