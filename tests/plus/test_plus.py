import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tdglrp
from tdglrp import Plan, Problem, Progress, Route, Solver
from tdglrp.roads.tables import listed_arcs
from tdglrp.solvers.compiling import warm_up
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.plus.refining import crossed, with_a_route_less
from tdglrp.solvers.plus.team import Team
from tdglrp.solvers.registry import SOLVERS
from tests.reference import brute_force, random_plan, random_problem, reference_cost

PAPERS_PLAN = Path(__file__).parents[1] / "data" / "paper" / "plan_table10.csv"


def solve(problem, seed=0, iterations=60, **more):
    return tdglrp.solve(problem, "tsi_plus", seed, iterations=iterations, **more)


@pytest.mark.parametrize("seed", range(48))
def test_it_finds_the_optimum_of_small_problems(seed):
    problem = random_problem(seed, customers=7 if seed % 8 == 0 else 1 + seed % 6, depots=1 + (seed // 2 + 1) % 3)
    optimum, result = brute_force(problem)[0], solve(problem, lower_bound=True)
    assert (result.total_cost if result.status == "ok" else math.inf) == pytest.approx(optimum, rel=1e-9)
    assert result.status == "infeasible" or result.lower_bound <= optimum


def test_those_small_problems_charge_and_wait():
    problems = [random_problem(seed, customers=1 + seed % 6, depots=1 + (seed // 2 + 1) % 3) for seed in range(1, 24)]
    solved = [(problem, result.evaluation) for problem in problems if (result := solve(problem, iterations=10)).plan]
    assert sum(priced.charges > 0 for _, priced in solved) >= 3
    assert sum(np.isfinite(problem.instance.customers.latest_h).any() for problem, _ in solved) >= 3


@pytest.mark.parametrize("from_a_plan", [False, True])
def test_any_plan_is_feasible_and_costs_what_the_reference_says(from_a_plan):
    """Only a problem for which the paper's solver finds no plan either may be left without one."""
    solved = 0
    for seed in range(from_a_plan, 40, 2):
        problem = random_problem(seed, 8 + seed * 7 % 33, depots=4)
        result = solve(problem, seed, 30, **{"plan": random_plan(problem, seed)} if from_a_plan else {})
        if result.status == "ok":
            assert reference_cost(problem, result.plan) == (pytest.approx(result.total_cost), set()), seed
            assert result.trace[-1].best_cost == pytest.approx(result.total_cost), seed
            assert result.iterations == 30
            solved += 1
        else:
            assert tdglrp.solve(problem, iterations=3).status == "infeasible", seed
    assert solved >= 15


def test_beijing_comes_within_a_quarter_per_cent_of_the_best_known_plan():
    assert solve(tdglrp.load(), iterations=None).total_cost < 7174.11 * 1.0025


def test_a_seed_fixes_the_plan_and_the_trace():
    first, again, other = (solve(tdglrp.load(size=120), seed) for seed in (1, 1, 2))
    assert first.plan == again.plan != other.plan
    assert [point[::2] for point in first.trace] == [point[::2] for point in again.trace]


@pytest.mark.parametrize(
    ("limits", "holds"),
    [
        ({"open": ["D6", "D10"], "closed": "rest"}, lambda priced: priced.open_depots == ("D6", "D10")),
        ({"open": ["D2"]}, lambda priced: "D2" in priced.open_depots),
        ({"closed": ["D9", "D13"]}, lambda priced: not {"D9", "D13"} & set(priced.open_depots)),
        ({"max_vehicles": 7, "shift": {"end": "10:00"}}, lambda priced: priced.vehicles == 7),
        ({"vehicle": {"battery_kwh": 30}}, lambda priced: priced.charges > 5),
    ],
)
def test_it_honours_the_limits(limits, holds):
    problem = tdglrp.load(**limits)
    result = solve(problem)
    assert reference_cost(problem, result.plan)[1] == set()
    assert holds(result.evaluation)


def test_it_is_never_worse_than_a_feasible_start():
    problem = tdglrp.load()
    good = solve(problem, iterations=150)
    assert solve(problem, 5, 1).total_cost > good.total_cost
    assert solve(problem, 5, 1, plan=good.plan).total_cost <= good.total_cost + 1e-9
    assert solve(problem, plan=PAPERS_PLAN).total_cost < 7400


def test_a_start_may_break_any_limit():
    problem = tdglrp.load(closed=["D2"])
    routes = [Route("D1", problem.customer_ids[:60]), Route("D2", ["C61"]), Route("D3", ["C1", "C1"]), Route("D4", [])]
    assert solve(problem, plan=Plan(routes)).total_cost < 7400


def test_the_clock_paces_and_ends_the_search(monkeypatch):
    """On a clock that ticks whenever it is read, so that no machine's speed is tested."""
    problem, ticks = tdglrp.load(), iter(range(10**9))
    warm_up(SOLVERS["tsi_plus"], problem)
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks) / 1000)
    result = solve(problem, iterations=None, time_limit=1)
    assert 1 <= result.solve_s < 1.05
    assert result.trace[-1].best_cost == pytest.approx(result.total_cost)


def test_with_no_time_at_all_there_is_still_a_plan():
    assert solve(tdglrp.load(size=300), iterations=None, time_limit=1e-6).status == "ok"


def test_patience_ends_it():
    result = solve(tdglrp.load(size=10), iterations=10**6, patience=7)
    gains = [point.iteration for point in result.trace if point.best_cost == result.trace[-1].best_cost]
    assert result.iterations == gains[0] + 7


def test_it_opens_the_depots_that_only_reach_requires():
    base = tdglrp.load(size=40, shift={"end": "07:05"}, gamma=1.3)
    depots = base.instance.depots._replace(capacity_kg=np.full(15, 1e9), fixed_cost=np.full(15, 1e5))
    problem = Problem(replace(base.instance, depots=depots), base.scenario)
    alone = [
        {
            name
            for name in problem.customer_ids
            if "shift" not in reference_cost(problem, Plan([Route(depot, [name])]))[1]
        }
        for depot in problem.depot_ids
    ]
    assert max(map(len, alone)) < 40 == max(len(one | other) for one in alone for other in alone)
    assert len(solve(problem).evaluation.open_depots) == 2


@pytest.mark.parametrize("solver", ["tsi_plus", "tsi_lr_iaco"])
def test_a_length_that_stands_for_no_road_does_not_spoil_the_search(solver):
    base = tdglrp.load()
    length_km = base.instance.arcs.length_km.copy()

    def cost():
        roads = listed_arcs(85, np.arange(85**2 + 1), length_km.ravel(), np.full(85**2, 3))
        problem = Problem(replace(base.instance, roads=roads), base.scenario)
        # The colony needs an eighth truck with about every second seed, whatever the roads.
        return min(tdglrp.solve(problem, solver, seed, iterations=60).total_cost for seed in range(4))

    usual = cost()
    length_km[:15, 15] = length_km[15, :15] = 1e12  # C1, in the town's centre, is reached only by way of others
    assert cost() < 1.01 * usual


def test_a_run_with_a_route_less_does_without_a_truck():
    routing = Team(tdglrp.load(), Progress(10**6), 0, 1).lead
    routes = [[(8, 12)[number % 2], *range(15 + number, 85, 9)] for number in range(9)]
    fewer = with_a_route_less(routing, routing.completed(routes, routing.incumbent.choices, frozenset([8, 12])), 30)
    assert not fewer.violation
    assert len(split_tour(fewer.tour, 15)) < 9


def test_crossovers_pass_a_better_plans_routes_on(monkeypatch):
    routing = Team(tdglrp.load(), Progress(10**6), 0, 1).lead
    candidate = routing.completed([], routing.incumbent.choices, frozenset([8, 12]))
    donor = routing.annealed(candidate, 20_000, 1.0)
    monkeypatch.setattr(routing, "annealed", lambda candidate, *_, **__: candidate)
    for _ in range(40):
        candidate = crossed(routing, candidate, donor)
    assert candidate.cost <= donor.cost + 1e-6


KERNELS_ON_THE_CLOCK = """
import sys, tdglrp
from tests.reference import random_problem

def loaded():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("tdglrp.")]
    kernels = [each for module in modules for each in vars(module).values() if hasattr(each, "signatures")]
    return {(kernel.__name__, number) for kernel in kernels for number in range(len(kernel.signatures))}

def start_clock(*arguments, start=tdglrp.Progress.__init__, **named):
    global at_start
    at_start = loaded()
    start(*arguments, **named)

tdglrp.Progress.__init__ = start_clock
problems = {kind: random_problem(1, 20, 4, kind) for kind in ("synthetic", "listed", "classical")}
if sys.argv[1] == "tsi_plus":
    problems |= {"fleet": tdglrp.load("wholesaler", size=15), "large": tdglrp.load(size=1000)}
for kind, problem in problems.items():
    tdglrp.solve(problem, sys.argv[1], iterations=1 if kind == "large" else int(sys.argv[2]))
    assert at_start and loaded() == at_start, (kind, loaded() - at_start)
"""


@pytest.mark.parametrize(("solver", "iterations"), [("tsi_plus", 100), ("tsi_lr_iaco", 3)])
def test_no_kernel_is_left_to_compile_on_the_clock(solver, iterations):
    """In a new process, since in this one the other tests have loaded the kernels."""
    command = [sys.executable, "-c", KERNELS_ON_THE_CLOCK, solver, str(iterations)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_a_search_that_returns_no_plan_is_told_so():
    with pytest.raises(TypeError, match=r"must return a tdglrp\.Plan"):
        tdglrp.solve(tdglrp.load(size=3), Solver(lambda *_: None))
