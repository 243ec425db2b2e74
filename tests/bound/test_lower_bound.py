import math
from dataclasses import replace
from functools import cache
from statistics import mean

import numpy as np
import pytest

import tdglrp
from tdglrp import Problem
from tdglrp.bound import branching, floors, lower_bound, relaxation
from tdglrp.model.instance import Classical
from tdglrp.roads.tables import constant_arcs
from tests.reference import brute_force, random_problem

BEST_KNOWN_BEIJING = 7174.11
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@cache
def solved_problems():
    problems = [random_problem(seed, customers=1 + seed % 5, depots=1 + seed % 3) for seed in range(120)]
    return [(problem, brute_force(problem)[0]) for problem in problems]


def shares_of_optimum():
    pairs = [(lower_bound(problem), optimum) for problem, optimum in solved_problems()]
    return [bound / optimum for bound, optimum in pairs if optimum < math.inf]


usual_shares = cache(shares_of_optimum)


def test_it_is_never_above_the_optimum_and_close_to_it():
    shares = usual_shares()
    assert len(shares) > 80
    assert max(shares) <= 1
    assert mean(shares) > 0.93


def test_the_stand_ins_of_large_problems_keep_it_valid(monkeypatch):
    for name in ("MAX_EDGES", "MAX_PAIRS", "LEAST_KEPT"):
        monkeypatch.setattr(relaxation, name, 1)
    monkeypatch.setattr(floors, "MAX_PATH_STEPS", 0)
    shares = shares_of_optimum()
    assert max(shares) <= 1
    assert mean(shares) > 0.85


def test_routes_keep_it_valid_and_narrow_the_gap(monkeypatch):
    by_edges = usual_shares()
    monkeypatch.setattr(branching, "ROUTES_FROM", 1)
    shares = shares_of_optimum()
    assert max(shares) <= 1
    assert 1 - mean(shares) < 0.7 * (1 - mean(by_edges))


@pytest.mark.parametrize("work", [1, 2000, 3e6])
def test_it_is_valid_when_stopped_early(monkeypatch, work):
    monkeypatch.setattr(branching, "WORK", work)
    assert 0 < max(shares_of_optimum()) <= 1


@pytest.fixture
def either_way(monkeypatch, seed):
    """Over edges alone, or over routes too."""
    if seed % 2:
        monkeypatch.setattr(branching, "ROUTES_FROM", 1)


def with_depots(problem, **columns):
    return Problem(replace(problem.instance, depots=problem.instance.depots._replace(**columns)), problem.scenario)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("fixed_cost", [[1e12, 500, 700], [1e12, 1e12, 2e12], [0, 0, 0]])
def test_huge_costs_and_capacities_leave_it_valid_and_tight(either_way, seed, fixed_cost):
    problem = random_problem(seed, customers=4, depots=3)
    problem = with_depots(problem, fixed_cost=np.array(fixed_cost, float), capacity_kg=np.full(3, 1e12))
    optimum = brute_force(problem)[0]
    assert optimum == math.inf or 0.7 * optimum < lower_bound(problem) <= optimum


@pytest.mark.parametrize("seed", range(20))
def test_classical_arcs_may_be_one_way_free_or_prohibitive(either_way, seed):
    rng, problem = np.random.default_rng(seed), random_problem(seed, customers=5, kind="classical")
    cost = rng.choice([0, 3, 40, 500, 1e12], (7, 7), p=[0.1, 0.3, 0.3, 0.2, 0.1])
    instance = replace(problem.instance, roads=constant_arcs(cost), classical=Classical(rng.choice([1500, 1e12]), 10))
    problem = Problem(instance, problem.scenario)
    assert 0 < lower_bound(problem) <= brute_force(problem)[0]


@pytest.mark.parametrize("seed", range(6))
def test_customers_without_demand_still_need_a_truck_and_a_depot(either_way, seed):
    problem = random_problem(seed, customers=4, kind="classical")
    customers = problem.instance.customers._replace(demand_kg=np.zeros(4))
    problem = Problem(replace(problem.instance, customers=customers), problem.scenario)
    optimum = brute_force(problem)[0]
    assert 0.9 * optimum < lower_bound(problem) <= optimum


def test_beijing_is_proved_within_one_per_cent_even_with_less_work(monkeypatch):
    monkeypatch.setattr(branching, "ROUTE_WORK", 0.6 * branching.ROUTE_WORK)
    assert BEST_KNOWN_BEIJING / 1.01 < lower_bound(tdglrp.load("beijing")) < BEST_KNOWN_BEIJING


def test_runs_of_one_problem_share_its_bound(monkeypatch):
    def bound(**settings):
        return tdglrp.solve(tdglrp.load(size=6, **settings), iterations=1, lower_bound=True).lower_bound

    first = bound()
    assert bound(gamma=1.5) > first
    monkeypatch.setattr(branching, "WORK", 0)
    assert bound() == first > lower_bound(tdglrp.load(size=6))


def test_it_repeats(monkeypatch):
    monkeypatch.setattr(branching, "WORK", 2e8)
    assert lower_bound(tdglrp.load(size=40)) == lower_bound(tdglrp.load(size=40))


def test_no_work_gives_a_weak_bound(monkeypatch):
    monkeypatch.setattr(branching, "WORK", 0)
    monkeypatch.setattr(branching, "ROUTE_WORK", 0)
    assert 0.5 < lower_bound(tdglrp.load("beijing")) / BEST_KNOWN_BEIJING < 0.8


@pytest.mark.parametrize("settings", [{"max_vehicles": 2}, {"open": ["D2"], "closed": "rest"}])
def test_it_is_infinite_where_the_demand_cannot_fit(settings):
    assert lower_bound(tdglrp.load("beijing", **settings)) == math.inf
