from pathlib import Path

import pytest

import tdglrp

PLAN = Path(__file__).parents[1] / "data" / "paper" / "plan_table10.csv"


def test_the_light_truck_has_about_its_makers_range():
    problem = tdglrp.load(vehicle="light_truck")
    priced = tdglrp.evaluate(problem, tdglrp.read_plan(PLAN))
    range_km = problem.scenario.vehicle.battery_kwh * priced.distance_km / priced.energy_kwh
    assert priced.feasible and range_km == pytest.approx(200, rel=0.15)


def test_daytime_carbon_counts_only_for_fast_charges():
    plan = tdglrp.read_plan(PLAN)
    usual, dirty = (
        tdglrp.evaluate(tdglrp.load(vehicle={"battery_kwh": 60}, costs={"fast_carbon_kg_per_kwh": factor}), plan)
        for factor in (None, 0.9)
    )
    assert usual.fast_kwh > 0
    assert dirty.transport_carbon_kg - usual.transport_carbon_kg == pytest.approx((0.9 - 0.558) * usual.fast_kwh)
