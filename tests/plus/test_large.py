"""Thousands of customers, and several threads."""

from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp import Problem
from tdglrp.pricing.tables import full_tables, lean_tables
from tdglrp.pricing.travel import KWH, arc_km, drive, latest_departure, period_at
from tdglrp.roads.tables import Plane
from tdglrp.solvers.moves.estimates import build_estimates, cost_from, costs, least_h
from tdglrp.solvers.plus.refining import repaired
from tdglrp.solvers.plus.team import Team
from tdglrp.solvers.progress import Progress
from tests.reference import random_problem, reference_cost

PAIRS = np.random.default_rng(0).integers(0, 800, (200, 2)).tolist()


def solve(problem, seed=0, **settings):
    return tdglrp.solve(problem, "tsi_plus", seed, **settings)


@pytest.mark.parametrize("roads", [None, Plane(), Plane("nearest", 2), Plane("down", 3), "worldwide"])
def test_lengths_that_are_worked_out_equal_the_table(roads):
    problem = tdglrp.load(size=800)
    instance, customers = problem.instance, problem.instance.customers
    if roads == "worldwide":
        instance = replace(instance, customers=customers._replace(lon=np.linspace(-179, 179, 800)))
    elif roads:
        instance = replace(instance, roads=roads, coordinates="plane")
    lean = lean_tables(Problem(instance, problem.scenario)).driving.arcs
    assert not lean.length_km.size
    expected = [instance.arcs.length_km[start, end] for start, end in PAIRS]
    assert [arc_km(lean, *pair) for pair in PAIRS] == pytest.approx(expected, rel=1e-12, abs=2e-9)


def test_estimates_that_are_worked_out_are_close_to_the_tables():
    problem = tdglrp.load(size=800)
    lean, tabled = build_estimates(lean_tables(problem)), build_estimates(full_tables(problem))
    for estimate in (cost_from, least_h, costs):
        expected = [estimate(tabled, *pair) for pair in PAIRS]
        assert [estimate(lean, *pair) for pair in PAIRS] == pytest.approx(expected, rel=0.01)
    assert (lean.neighbours[:, :10] == tabled.neighbours[:, :10]).mean() > 0.99


@pytest.mark.parametrize("kind", ["synthetic", "listed"])
def test_the_latest_departure_arrives_just_in_time(kind):
    for seed in range(10):
        driving = full_tables(random_problem(seed, kind=kind)).driving
        arcs, traffic = driving.arcs, driving.traffic
        for arrival_h in [*np.linspace(5, 20, 12), *traffic.period_end_h[:-1] + 0.05]:
            leaves_h = latest_departure(arcs, traffic, 0, 3, arrival_h, len(traffic.period_end_h) - 1)[0]
            hours = drive(arcs, traffic, 0, 3, leaves_h, period_at(traffic, leaves_h, 0), KWH)[0]
            assert leaves_h + hours == pytest.approx(arrival_h)


def test_a_large_problem_needs_no_table_and_its_first_plan_wastes_few_trucks():
    problem = tdglrp.load(size=1500)
    result = solve(problem, iterations=2)
    assert "arcs" not in vars(problem.instance)
    assert result.evaluation.vehicles < 1.25 * problem.instance.customers.demand_kg.sum() / 2400
    assert reference_cost(problem, result.plan) == (pytest.approx(result.total_cost), set())


def test_a_repair_ends_an_overload_within_its_moves_and_leaves_most_routes_alone():
    problem = tdglrp.load(size=1000)
    routes = [list(route.sites) for route in problem.numbered(solve(problem, iterations=20).plan)]
    one, other, *others = sorted(routes, key=lambda route: (route[0], -len(route)))
    routing = Team(problem, Progress(100), 0, 1).lead
    depots = frozenset(route[0] for route in routes)
    overloaded = routing.completed([one + other[-4:], other[:-4], *others], routing.incumbent.choices, depots)
    before, after = map(routing.routes_of, (overloaded, repaired(routing, overloaded, 8000)))

    def heaviest_kg(its):
        return max(routing.tables.driving.sites.demand_kg[route[1:]].sum() for route in its)

    assert heaviest_kg(before) > 2400 >= heaviest_kg(after)
    assert sorted(site for route in after for site in route[1:]) == routing.customers.tolist()
    assert routing.budget.moves <= 8000
    assert sum(route in others for route in after) > len(others) / 2


@pytest.mark.parametrize(
    ("settings", "iterations"), [({"size": 60}, 60), ({"size": 320}, 25), ({"size": 30, "max_trips": 2}, 30)]
)
def test_a_seed_and_the_number_of_threads_fix_the_plan(settings, iterations):
    problem = tdglrp.load(**settings)
    alone, first, again = (solve(problem, iterations=iterations, threads=threads) for threads in (1, 2, 2))
    assert first.plan == again.plan
    assert first.trace[-1].best_cost == pytest.approx(first.total_cost)
    assert first.iterations == iterations
    assert [point.iteration for point in first.trace] != [point.iteration for point in alone.trace]
    assert first.total_cost < 1.03 * alone.total_cost


@pytest.mark.parametrize("threads", [0, 1.5, "many", True])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises(tdglrp.InputError, match=r"solver\.threads=.* must be a whole number"):
        solve(tdglrp.load(size=3), threads=threads)


@pytest.mark.parametrize("seed", range(2))
def test_threads_that_share_a_plan_with_tight_depots_improve_it(seed):
    """How near they come to one thread is within the seeds' noise, so `benchmarks/plus.py threads` measures that."""
    together = tdglrp.solve(tdglrp.load(size=1000), "tsi_plus", seed, iterations=30, threads=2)
    assert together.total_cost < 0.998 * together.trace[0].best_cost
