"""The trucks that a firm holds, chosen over many days."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pytest

import tdglrp
from tdglrp import Plan, Route
from tests.days.months import month, one_day
from tests.fleet.twin import Twin
from tests.reference import _partitions

LEASED = {"payload_kg": 1000.0, "litres_per_km": 0.1, "fixed_cost": 0.0, "standing_cost": 60.0}
HIRED = LEASED | {"fixed_cost": 150.0, "standing_cost": 0.0}


def leasing_month(seed):
    rng = random.Random(seed)

    def place():
        return rng.randint(0, 40), rng.randint(0, 40)

    depots, customers = (
        {name: (*place(), 9000, rng.randint(5, 60)) for name in "AB"},
        {name: place() for name in "pqrst"},
    )
    lines = [
        (name, f"day{day}", rng.randint(3, 10) * 100)
        for day in range(4)
        for name in rng.sample("pqrst", rng.randint(1, 3))
    ]
    vehicles = {
        "van": LEASED
        | {"standing_cost": rng.uniform(30, 90), "owned": rng.choice([0, 0, 1]), "count": rng.randint(1, 3)},
        "lorry": LEASED | {"payload_kg": 2000.0, "litres_per_km": 0.25, "standing_cost": rng.uniform(60, 160)},
        "hired": HIRED | {"fixed_cost": rng.uniform(100, 300)},
    }
    weights = {f"day{day}": (rng.randint(1, 5), 1) for day in range(4)}
    return month(depots, customers, lines, weights, {"vehicles": vehicles})


def cheapest_by_fleet(problem):
    """{the routes of each kind and depot: the day's least cost, with nothing that is held}, from every plan."""
    twin, found, instance = Twin(problem), {}, problem.instance
    trucks = [*itertools.product(instance.vehicles, problem.depot_ids)]
    cost = {}
    for blocks in _partitions(problem.customer_ids):
        for block, (kind, depot) in itertools.product(blocks, trucks):
            days = [twin.day(Route(depot, order, vehicle=kind)) for order in itertools.permutations(block)]
            cost[block, kind, depot] = min((day.cost for day in days if not day.breaks), default=math.inf)
        for chosen in itertools.product(trucks, repeat=len(blocks)):
            total = sum(cost[block, *truck] for block, truck in zip(blocks, chosen, strict=True))
            key = tuple(sorted(chosen))
            found[key] = min(total, found.get(key, math.inf))
    return [(Counter(key), total) for key, total in found.items() if total < math.inf]


def least_cost(problem):
    """Of every fleet of up to three trucks of each kind at each depot."""
    instance, scenario, (names, weights, _) = problem.instance, problem.scenario, problem.instance.days
    options, best = [cheapest_by_fleet(one_day(problem, name)) for name in names], math.inf
    rent = dict(zip(problem.depot_ids, instance.depots.fixed_cost + scenario.carbon_price / 1000 * 20, strict=True))
    handling = sum(weights[names.index(day)] * kg for day, kg in zip(*instance.orders[1:3], strict=True))
    for depots in ("A", "B", "AB"):
        leased = [*itertools.product(("van", "lorry"), depots)]
        for numbers in itertools.product(range(4), repeat=len(leased)):
            fleet = Counter(dict(zip(leased, numbers, strict=True)) | {("hired", depot): 3 for depot in depots})
            cost = sum(map(rent.get, depots)) + scenario.costs.handling_per_kg * handling / weights.sum()
            for kind, row in instance.vehicles.items():
                held = sum(fleet[kind, depot] for depot in depots)
                cost += (
                    row["standing_cost"] * max(held, row.get("owned", 0)) if held <= row.get("count", 9) else math.inf
                )
            if cost < best:
                days = [min(total for used, total in day if used <= fleet) for day in options]
                best = min(best, cost + weights @ days / weights.sum())
    return best


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_fleet_that_trying_every_fleet_finds(seed):
    problem = leasing_month(seed)
    assert tdglrp.solve(problem, "tsi_plus", iterations=20).total_cost == pytest.approx(least_cost(problem))


def test_the_fleet_does_not_depend_on_the_threads():
    one, three = (tdglrp.solve(leasing_month(1), "tsi_plus", iterations=4, threads=threads) for threads in (1, 3))
    assert one.plan == three.plan


def week(vehicles):
    lines = [("q", "day0", 1000), *(("p", f"day{day}", 1000) for day in range(5))]
    return month({"A": (0, 0, 9000, 100)}, {"p": (10, 0), "q": (-10, 0)}, lines, tables={"vehicles": vehicles})


@pytest.mark.parametrize("solver", ["tsi_plus", "given"])
@pytest.mark.parametrize(("hire", "leases"), [(50.0, 0), (150.0, 1), (350.0, 2)])
def test_a_truck_is_leased_if_it_drives_often_enough(solver, hire, leases):
    settings = {"plan": Plan([Route("A", ["p"]), Route("A", ["q"])])} if solver == "given" else {"iterations": 4}
    result = tdglrp.solve(week({"leased": LEASED, "hired": HIRED | {"fixed_cost": hire}}), solver, **settings)
    assert (result.status, result.evaluation.standing_cost) == ("ok", 60 * leases)


@pytest.mark.parametrize("count", [0, 1])
def test_a_start_with_more_trucks_than_a_count_allows_takes_another_kind(count):
    problem = week({"leased": LEASED | {"count": count}, "hired": HIRED | {"fixed_cost": 5000.0}})
    problem = replace(problem, scenario=replace(problem.scenario, open=("A",)))
    start = Plan(Route("A", [name], vehicle="leased") for name in "pq")
    result = tdglrp.solve(problem, "tsi_plus", iterations=3, plan=start)
    assert (result.status, result.evaluation.standing_cost) == ("ok", 60 * count)


def test_a_count_limits_the_trucks_of_all_depots_though_they_drive_on_different_days():
    depots, customers = {"West": (0, 0, 9000, 1), "East": (30, 0, 9000, 1)}, {"p": (1, 0), "q": (29, 0)}
    free = month(depots, customers, [("p", "mon", 500), ("q", "tue", 500)], tables={"vehicles": {"van": HIRED}})
    assert tdglrp.solve(free, "tsi_plus", iterations=4).evaluation.trucks_held == {"van": 2}
    one = replace(free, scenario=replace(free.scenario, fleet=(("van", "count", 1),)))
    result = tdglrp.solve(one, "tsi_plus", iterations=4)
    assert (result.status, result.evaluation.trucks_held) == ("ok", {"van": 1})
