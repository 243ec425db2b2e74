"""What a problem tells a solver is what the evaluator goes by."""

import math
import subprocess
import sys
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import tdglrp
import tdglrp.model
from tests.benchmark_files.tiny import load
from tests.peers.cases import firm

RUSH = {"start": ["00:00", "06:20", "06:35", "09:00"], **{str(n): [70 - n, 9 + n, 30, 30] for n in range(1, 7)}}
MIXED = {"litres_per_km": [None, 0.2], "litres_per_km_full": [None, 0.3], "preset": ["light_truck", None]}


def with_listed_arcs(folder):
    """Each arc has segments of its own, and the lorry has other roads."""
    rng, ids = np.random.default_rng(0), firm(3).site_ids
    for name in ("arcs", "lorry"):
        rows = [
            f"{a},{b},{road},{rng.uniform(1, 9):.2f}"
            for a, b in permutations(ids, 2)
            for road in rng.permutation(6)[: rng.integers(1, 5)] + 1
        ]
        (folder / f"{name}.csv").write_text("\n".join(["from,to,road_class,length_km", *rows]))
    (folder / "instance.yaml").write_text("vehicle_arcs: {lorry: lorry.csv}")
    return firm(3, vehicles=MIXED, speeds=RUSH, instance=folder)


@pytest.mark.parametrize("listed", [False, True])
def test_the_matrices_give_the_evaluators_trips(tmp_path, listed):
    problem = with_listed_arcs(tmp_path) if listed else firm(3, vehicles=MIXED, speeds=RUSH, gamma=1.3)
    assert problem.speed_changes_h == pytest.approx([6 + 1 / 3, 6 + 35 / 60])
    assert np.array_equal(problem.distance_km("van"), problem.distance_km("lorry")) != listed
    for truck in problem.trucks:
        for depot, order in zip(problem.depots * 2, problem.orders, strict=False):
            plan = tdglrp.Plan([tdglrp.Route(depot.id, [order.id], vehicle=truck.id)])
            [day], out, back = tdglrp.evaluate(problem, plan).routes, (depot.site, order.site), (order.site, depot.site)
            leaves_h = truck.start_h + problem.travel_h(vehicle=truck.id)[out] + order.service_h
            km = problem.distance_km(truck.id)
            kwh = (
                problem.energy_kwh(None, truck.id, order.demand_kg)[out] + problem.energy_kwh(leaves_h, truck.id)[back]
            )
            returns_h = leaves_h + problem.travel_h(leaves_h, truck.id)[back]
            told = km[out] + km[back], returns_h - truck.start_h, kwh
            assert told == pytest.approx((day.distance_km, day.duty_h, day.energy_kwh or day.fuel_l), rel=1e-12)


def test_the_prices_add_up_to_the_evaluators_cost():
    costs = {"duty_per_h": 11, "driving_per_h": 7}
    kinds = MIXED | {"cost_per_km": 0.3, "standing_cost": 13}
    problem = firm(1, vehicles=kinds, depots={"fixed_cost": 90, "carbon_kg": 400}, costs=costs)
    depot, [order] = problem.depots[1], problem.orders
    for truck in problem.trucks:
        km, hours = (2 * matrix[depot.site, order.site] for matrix in (problem.distance_km(), problem.travel_h()))
        kwh = 2 * problem.energy_kwh(vehicle=truck.id, load_kg=order.demand_kg / 2)[depot.site, order.site]
        cost = depot.opening_cost + depot.handling_per_kg * order.demand_kg + truck.fixed_cost + truck.standing_cost
        cost += truck.cost_per_km * km + truck.cost_per_kwh * kwh + truck.cost_per_driving_h * hours
        cost += truck.cost_per_duty_h * (hours + order.service_h)
        plan = tdglrp.Plan([tdglrp.Route(depot.id, [order.id], vehicle=truck.id)])
        assert cost == pytest.approx(tdglrp.evaluate(problem, plan).total_cost)


def test_hours_are_on_a_night_shifts_clock():
    problem = firm(1, customers={"earliest": "01:00", "latest": "02:00"}, shift={"start": "22:00", "end": "30:00"})
    assert (problem.orders[0].earliest_h, problem.orders[0].latest_h, problem.trucks[0].end_h) == (25, 26, 30)


def test_an_order_lists_its_windows():
    first, second = firm(2, customers={"window": ["07:00-08:00; 10:00-12:00", ""], "skip_cost": [5, None]}).orders
    assert (first.windows, second.windows) == (((7, 8), (10, 12)), ((-math.inf, math.inf),))
    assert (first.skip_cost, second.skip_cost) == (5, math.inf)


def test_no_road_is_infinite(tmp_path):
    (tmp_path / "times.json").write_text('{"durations": [[0, 0, null], [0, 0, 900], [1800, 900, 0]]}')
    problem = firm(1, travel_times=tmp_path / "times.json")
    assert problem.distance_km()[0, 2] == problem.travel_h()[0, 2] == problem.energy_kwh()[0, 2] == math.inf
    assert problem.travel_h()[2, 0] == pytest.approx(0.5)


def test_a_benchmark_shows_its_own_limits(tmp_path):
    problem = load(tmp_path, "solomon.txt")
    [truck], scenario = problem.trucks, problem.scenario
    assert (truck.max_load_kg, truck.start_h, truck.end_h, truck.usable_kwh) == (10, 0, 100, math.inf)
    assert (scenario.vehicle.payload_kg, scenario.vehicle.max_load_share, scenario.max_vehicles) == (10, 1, 2)
    assert (scenario.carbon_price, truck.fixed_cost, truck.cost_per_km, truck.cost_per_kwh) == (0, 0, 1, 0)
    assert problem.distance_km()[1, 2] == problem.travel_h()[1, 2] == 1.4
    assert load(tmp_path, "prodhon.dat").trucks[0].end_h == math.inf


def test_an_unknown_truck_is_named():
    with pytest.raises(tdglrp.InputError, match=r"'vann'.*van"):
        firm().distance_km("vann")


def test_none_of_it_loads_numba():
    code = "import sys, tdglrp; p = tdglrp.load(size=5); p.energy_kwh(), p.trucks; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_each_day_has_its_own_orders_and_traffic():
    lines = pd.DataFrame({"customer": ["C0", "C1"], "day": ["Mon", "Tue"], "demand_kg": [11, 22]})
    days = pd.DataFrame({"day": ["Mon", "Tue"], "weight": 1, "gamma": [1, 2]})
    problem = firm(2, days=days, day="Tue", orders=lines)
    with pytest.raises(tdglrp.InputError, match="days_of"):
        _ = problem.orders
    day = tdglrp.model.days_of(problem)[0].problem
    assert [(order.id, order.demand_kg) for order in day.orders] == [("C1", 22)]
    assert day.travel_h()[0, 1] == problem.travel_h()[0, 1] == pytest.approx(2 * firm().travel_h()[0, 1])
