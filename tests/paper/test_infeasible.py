"""A reason for infeasibility is a proof. Where there is none, the result says only that no plan was found."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.settings.fields import clock_text
from tests.paper.stages import PAPER_SOLVERS, changed
from tests.reference import brute_force, random_plan, random_problem, reference_cost

REASONS = (
    "heavier than a truck",
    "capacity of all depots",
    "capacity of every depot",
    "fleet of at least",
    "fits the battery",
    "before the window closes",
    "end of the shift",
    "Service alone",
)


def with_truck(problem, **vehicle):
    return changed(problem, vehicle=replace(problem.scenario.vehicle, **vehicle))


def ending_at(problem, end):
    return changed(problem, shift=replace(problem.scenario.shift, end=end))


def with_a_route_less(seed):
    """A small problem with one limit drawn from either side of what it needs."""
    rng, problem = random.Random(seed), random_problem(seed, 4, kind=("synthetic", "listed")[seed // 7 % 2])
    demand_kg = problem.instance.customers.demand_kg
    return [
        lambda: with_truck(problem, payload_kg=rng.uniform(700, 1800)),
        lambda: changed(problem, {"capacity_kg": rng.uniform(0.42, 0.6) * demand_kg.sum()}),
        lambda: changed(with_truck(problem, payload_kg=rng.uniform(1400, 2400)), max_vehicles=rng.randint(1, 2)),
        lambda: with_truck(problem, battery_kwh=rng.uniform(15, 50)),
        lambda: changed(problem, customers={"earliest_h": -np.inf, "latest_h": rng.uniform(6.2, 7)}),
        lambda: ending_at(changed(problem, customers={"earliest_h": -np.inf}), f"07:{rng.randint(10, 59)}"),
        lambda: changed(problem, customers={"service_h": rng.uniform(1, 3), "demand_kg": 1}, max_vehicles=1),
    ][seed % 7]()


def test_no_reason_is_given_where_brute_force_finds_a_plan():
    seen = Counter()
    for seed in range(350):
        problem = with_a_route_less(seed)
        if proof := prove_infeasible(problem):
            assert brute_force(problem)[1] is None, (seed, proof)
        seen[next((reason for reason in REASONS if reason in (proof or "")), proof)] += 1
    assert set(seen) == {*REASONS, None}
    assert seen[None] > 70


@pytest.mark.parametrize("kind", ["synthetic", "listed"])
def test_no_reason_is_given_where_a_plan_meets_every_limit_exactly(kind):
    for seed in range(40):
        problem = random_problem(seed, 1 + seed % 4, kind=kind)
        problem = changed(problem, customers={"latest_h": np.inf}, max_vehicles=None)
        plan, low, high = random_plan(problem, seed), 1.0, 500.0
        for _ in range(30):
            middle = (low + high) / 2
            flat = "battery" in tdglrp.evaluate(with_truck(problem, battery_kwh=middle), plan).breaks
            low, high = (middle, high) if flat else (low, middle)
        days = tdglrp.evaluate(problem := with_truck(problem, battery_kwh=high), plan).routes

        arrival_h = {stop.customer: stop.arrival_h for day in days for stop in day.stops}
        latest_h = np.maximum([arrival_h[name] for name in problem.customer_ids], problem.instance.customers.earliest_h)
        capacity_kg = [sum(day.load_kg for day in days if day.depot == name) for name in problem.depot_ids]
        problem = changed(problem, {"capacity_kg": capacity_kg}, {"latest_h": latest_h}, max_vehicles=len(days))
        problem = with_truck(problem, payload_kg=max(1.0, *(day.load_kg for day in days)), max_load_share=1.0)
        problem = ending_at(problem, clock_text(math.ceil(60 * max(day.return_h for day in days)) / 60))
        assert reference_cost(problem, plan)[1] == set(), seed
        assert prove_infeasible(problem) is None, seed


@pytest.mark.parametrize("solver", PAPER_SOLVERS)
def test_without_a_proof_the_limit_in_the_way_is_named(solver):
    problem = changed(tdglrp.load(size=3, depot_count=2), {"capacity_kg": 300}, {"demand_kg": 200})
    result = tdglrp.solve(problem, solver, iterations=3)
    assert (result.status, result.breaks, len(result.evaluation.unserved)) == ("infeasible", ("depot",), 1)
    assert result.error.startswith("No feasible plan was found, though one may exist.")
