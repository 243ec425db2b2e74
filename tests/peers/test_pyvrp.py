import math
import shutil
import sys
from dataclasses import replace
from functools import cache
from itertools import chain, permutations, product

import numpy as np
import pytest
import pyvrp

import tdglrp
from tdglrp import Plan, Route, Visit
from tdglrp.model.instance import Tolls
from tdglrp.solvers.pyvrp_model import Translation
from tests.benchmark_files.tiny import load
from tests.peers.cases import STEADY, firm
from tests.sweep.harness import without_ray

ONE_DEPOT = {"open": ["South"], "closed": "rest"}
WINDOWS = {"earliest": ["09:00", "06:00", "12:00", "06:00"], "latest": ["09:30", "08:00", "13:00", "15:00"]}
FIRMS = {
    "two depots with their own handling": {"depots": {"handling_per_kg": [0.02, 0.05]}},
    "forced depots": {
        "depots": {"fixed_cost": 50, "must_open": True, "opens": ["06:00", "07:40"]},
        "customers": WINDOWS,
    },
    "a tight fleet": {"vehicles": {"count": [1, 1], "depot": ["North", "South"], "cost_per_km": [0.2, 0.9]}},
    "pallets and barred trucks": {
        "vehicles": {"pallets": [2, 3]},
        "customers": {"pallets": [1, 2, 1, 1.5], "vehicles": ["van", "", "", "lorry"]},
    },
    "owned trucks": {"vehicles": {"standing_cost": [300, 500], "owned": [2, 0]}, **ONE_DEPOT},
    "paid duty": {"customers": WINDOWS, "costs": {"duty_per_h": 21.5}},
    "free departures": {
        "customers": WINDOWS,
        "costs": {"duty_per_h": 80},
        "shift": {"flexible": True, "max_duty_h": 4},
    },
    "pickups": {"customers": {"pickup_kg": [900, 0, 800, 50]}, **ONE_DEPOT},
    "pickups last": {"customers": {"pickup_kg": [90, 0, 80, 0]}, "pickups_last": True, **ONE_DEPOT},
    "second windows and carriers": {
        "customers": {
            "window": [
                "06:00-06:10; 11:00-11:20",
                "08:00-08:30; 11:00-11:10; 14:00-15:00",
                "07:00-07:10; 13:00-14:00",
                "",
            ],
            "skip_cost": [None, 900, 150, 60],
        },
        "costs": {"duty_per_h": 15},
        **ONE_DEPOT,
    },
    "reloads": {
        "vehicles": {"count": [1, 0], "payload_kg": 1300},
        "customers": {"release": ["08:00", "", "", ""], "latest": ["", "09:30", "", ""]},
        "max_trips": 2,
        **ONE_DEPOT,
    },
}


def cheapest(problem):
    """By brute force. `given` chooses a route's departure."""
    ids, depots = problem.customer_ids, [depot.id for depot in problem.depots if depot.may_open]

    @cache
    def days(group):
        found = {}
        for truck, depot, order in product(problem.trucks, depots, permutations(group)):
            for split in range(len(order) if truck.max_trips > 1 else 1):
                visits = [*map(Visit, order[:split]), *[Visit(kind="reload")][:split], *map(Visit, order[split:])]
                route = Route(depot, vehicle=truck.id if problem.instance.vehicles else None, visits=visits)
                plan = tdglrp.solve(problem, "given", plan=Plan([route])).plan if truck.flexible else Plan([route])
                priced = tdglrp.evaluate(problem, plan)
                if (
                    priced.breaks in ((), ("coverage",))
                    and priced.total_cost < found.get((truck, depot), [math.inf])[0]
                ):
                    found[truck, depot] = priced.total_cost, *plan.routes
        skipped = all(order.skip_cost < math.inf for order in problem.orders if order.id in group)
        return [[route] for _, route in found.values()] + [[]] * skipped

    splits = {
        frozenset(tuple(name for name, own in zip(ids, labels, strict=True) if own == label) for label in labels)
        for labels in product(range(len(ids)), repeat=len(ids))
    }
    plans = (
        tdglrp.evaluate(problem, Plan(chain(*routes))) for groups in splits for routes in product(*map(days, groups))
    )
    return min(priced.total_cost for priced in plans if priced.feasible)


@pytest.mark.parametrize("name", FIRMS)
def test_it_finds_a_small_firms_optimum(name):
    problem = firm(4, **FIRMS[name])
    assert tdglrp.solve(problem, "pyvrp", iterations=300).total_cost == pytest.approx(cheapest(problem), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        *((name, "", "") for name in ("x.vrp", "mixed.vrp", "trips.vrp", "solomon.txt", "akca.dat")),
        *((name, "", "") for name in ("backhaul.vrp", "prizes.vrp", "depots.vrp", "sites.vrp", "windows.txt")),
        ("prodhon.dat", "20\n20", "20\n9"),
        ("prodhon.dat", "70\n50", "70\n5000"),
    ],
)
def test_it_finds_a_small_benchmarks_optimum(tmp_path, name, old, new):
    problem = load(tmp_path, name, old, new)
    assert tdglrp.solve(problem, "pyvrp", iterations=300).total_cost == pytest.approx(cheapest(problem))


def test_it_goes_round_tolls():
    free = firm(4, **ONE_DEPOT)
    tolls = Tolls(np.random.default_rng(0).uniform(0, 90, (6, 6)))
    problem = tdglrp.Problem(replace(free.instance, tolls=tolls), free.scenario)
    untolled = tdglrp.evaluate(problem, tdglrp.solve(free, "pyvrp", iterations=100).plan).total_cost
    assert untolled > tdglrp.solve(problem, "pyvrp", iterations=100).total_cost == pytest.approx(cheapest(problem))


def test_its_depots_cost_and_hold_what_ours_do(tmp_path):
    """PyVRP's moves may miss the best depots even of three customers, so this goes through all plans instead."""
    problem = load(tmp_path, "prodhon.dat", "20\n20", "20\n9")
    translation, verdicts = Translation(problem), set()
    for order, first, second in product(permutations(range(3)), range(4), [0, 1]):
        stops = [
            [pyvrp.Activity(pyvrp.ActivityType.CLIENT, at) for at in part] for part in (order[:first], order[first:])
        ]
        for depot, own in enumerate(stops):
            if second and own[1:]:
                own.insert(1, pyvrp.Activity(pyvrp.ActivityType.DEPOT, depot))
        routes = [pyvrp.Route(translation.data, own, depot) for depot, own in enumerate(stops) if own]
        solution = pyvrp.Solution(translation.data, routes)
        priced = tdglrp.evaluate(problem, translation.plan(solution))
        assert solution.is_feasible() == priced.feasible
        assert solution.distance_cost() + solution.fixed_vehicle_cost() == priced.total_cost
        verdicts.add(priced.breaks)
    assert {(), ("depot",), ("payload",)} <= verdicts


def test_a_seed_and_iterations_fix_the_run_and_its_progress():
    problem = firm(40, depots={"capacity_kg": 10**6})
    first, again, other = (tdglrp.solve(problem, "pyvrp", seed, iterations=60) for seed in (1, 1, 2))
    costs = [[(point.iteration, point.best_cost) for point in result.trace] for result in (first, again, other)]
    assert first.plan == again.plan and costs[0] == costs[1] != costs[2]
    assert len(costs[0]) > 2 and costs[0][-1] == (60, first.total_cost) and first.iterations == 60
    assert tdglrp.solve(problem, "pyvrp", patience=3).iterations < 200


def test_a_plan_that_breaks_a_limit_is_infeasible():
    customers = {"earliest": "09:00", "latest": "09:00", "demand_kg": 1}
    result = tdglrp.solve(firm(3, customers=customers, vehicles={"count": 1}, **ONE_DEPOT), "pyvrp", iterations=20)
    assert result.status == "infeasible" and result.breaks


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"speeds": {road: [*kmh, 9] for road, kmh in STEADY.items()} | {"start": ["00:00", "08:00"]}}, "speeds"),
        ({"vehicles": {"litres_per_km": [None, 0.2], "preset": ["light_truck", None]}}, "batteries"),
        ({"vehicles": {"litres_per_km_full": 0.3}}, "depends on the load"),
        ({"depots": {"fixed_cost": 5}}, "choice of depots"),
        ({"depots": {"capacity_kg": 1500}}, "capacities"),
        ({"vehicles": {"count": 2}}, "several depots share"),
        ({"max_vehicles": 3}, "max_vehicles"),
        ({"customers": {"release": "08:00"}, "costs": {"duty_per_h": 9}}, "release"),
        ({"shift": {"break_after_h": 4}}, "shift.break_after_h"),
        ({"customers": {"latest": "09:00"}, "costs": {"late_per_h": 9}}, "lateness"),
        ({"carbon_cap_kg": 500}, "carbon_cap_kg"),
    ],
)
def test_the_rest_is_refused_by_name(settings, named):
    with pytest.raises(tdglrp.InputError, match=f"pyvrp cannot handle [^,]*{named}|, or their {named}"):
        tdglrp.solve(firm(**settings), "pyvrp")


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    with pytest.raises(tdglrp.InputError, match=r"tdglrp\[pyvrp\]"):
        tdglrp.solve(firm(), "pyvrp")


def test_one_sweep_and_its_report_give_the_gaps(tmp_path):
    (folder := tmp_path / "set").mkdir()
    for name in ("x.vrp", "solomon.txt"):
        load(folder, name)
    (folder / "bks.csv").write_text("file,bks\nx.vrp,10\nsolomon.txt,10.5")
    grid = f"instance={folder}", "solver=tsi_plus,pyvrp", "solver.iterations=20", "output=out"
    refused = without_ray(tmp_path, "-m", *grid, f"instance={folder / 'x.vrp'},beijing")
    assert refused.status == 2 and "pyvrp cannot handle speeds" in refused.err and not (tmp_path / "out").exists()
    assert without_ray(tmp_path, "-m", *grid, "ray.workers=1").status == 0
    shutil.rmtree(folder)
    assert without_ray(tmp_path, "report", "out").out.count("60.0") >= 2  # both find 16 and 16.8
