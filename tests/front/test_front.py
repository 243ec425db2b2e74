import json
from itertools import permutations, product

import pandas as pd
import pytest

import tdglrp as library
from runners.cluster.attempt import InstanceRunner
from runners.store import ResultFolder
from tests.sweep.harness import refusal, stored_runs, without_ray

# Rent against carbon. C lies above the line from B to D, so no price on carbon finds it. E is beaten in both.
DEPOTS = {"=A": (100, 400), "B": (200, 290), "C": (390, 200), "D": (400, 100), "E": (500, 450)}
CUSTOMERS = {"x": (116.42, 39.92), "y": (116.38, 39.93), "z": (116.41, 39.88)}


@pytest.fixture
def folder(tmp_path):
    (town := tmp_path / "town").mkdir()
    depots = [f"{name},116.4,39.9,9000,{rent},0,{carbon_kg}" for name, (rent, carbon_kg) in DEPOTS.items()]
    (town / "depots.csv").write_text("\n".join(["id,lon,lat,capacity_kg,fixed_cost,handling_cost,carbon_kg", *depots]))
    customers = [f"{name},{lon},{lat},100,0.1" for name, (lon, lat) in CUSTOMERS.items()]
    (town / "customers.csv").write_text("\n".join(["id,lon,lat,demand_kg,service_h", *customers]))
    return tmp_path


def cost_and_carbon(problem, plan):
    priced = library.evaluate(problem, plan)
    return priced.total_cost, priced.transport_carbon_kg + priced.depot_carbon_kg


def test_it_finds_the_front_that_enumeration_does_and_resumes(folder, monkeypatch):
    outcome = without_ray(folder, "front", "instance=town", "solver.iterations=5")
    assert outcome.status == 0, outcome
    table, problem = pd.read_csv(folder / "outputs/front/front.csv"), library.load(folder / "town", carbon_price=0)
    assert table.open_depots.drop_duplicates().tolist() == ["'=A", "B", "C", "D"]
    plans = [library.Plan([library.Route(depot, order)]) for depot, order in product(DEPOTS, permutations(CUSTOMERS))]
    every = [cost_and_carbon(problem, plan) for plan in plans]
    for row in table.itertuples():
        plan = ResultFolder(folder / "outputs/front").plan(row.run_id)
        assert cost_and_carbon(problem, plan) == pytest.approx((row.cost_without_carbon, row.carbon_kg))
        assert row.cost_without_carbon == pytest.approx(min(cost for cost, kg in every if kg <= row.carbon_kg + 1e-6))
        assert f"{row.cost_without_carbon:,.2f}" in outcome.out
    assert table.carbon_kg.iloc[-1] == pytest.approx(min(kg for _, kg in every))
    assert table.cost_per_further_tonne[table.open_depots == "B"].iloc[0] == pytest.approx(1000 * 100 / 110, rel=0.01)
    assert (folder / "outputs/front/front.png").read_bytes().startswith(b"\x89PNG")

    monkeypatch.delattr(InstanceRunner, "attempt")
    assert without_ray(folder, "front", "instance=town", "solver.iterations=5").out == outcome.out


def test_no_cap_that_a_known_plan_meets_comes_back_infeasible_at_a_tiny_budget(tmp_path):
    outcome = without_ray(tmp_path, "front", "instance=wholesaler", "solver.iterations=1", "points=3")
    runs = stored_runs(tmp_path / "outputs/front")
    capped = runs[[json.loads(config)["carbon_cap_kg"] is not None for config in runs.config]]
    assert outcome.status == 0 and len(capped) >= 2 and set(capped.status) == {"ok"}


def test_a_plan_without_carbon_is_searched_under_a_cap_of_zero(folder):
    with (folder / "town/depots.csv").open("a") as depots:
        depots.write("\nF,116.4,39.9,9000,600,0,0")
    clean = [f"costs.{name}=0" for name in ("carbon_kg_per_kwh", "fast_carbon_kg_per_kwh")]
    assert without_ray(folder, "front", "instance=town", "solver.iterations=2", "points=2", *clean).status == 0
    assert 0 in [json.loads(config)["carbon_cap_kg"] for config in stored_runs(folder / "outputs/front").config]


def test_without_a_feasible_plan_there_is_no_front(folder):
    outcome = without_ray(folder, "front", "instance=town", "vehicle.payload_kg=10")
    assert outcome.status == 1 and not (folder / "outputs/front/front.csv").exists()


@pytest.mark.parametrize(
    ("typed", "named"),
    [
        ("points=1", "points"),
        ("solver=iaco", "tsi_plus"),
        ("carbon_price=9", "carbon_price"),
        ("seed=0,1", "one value"),
    ],
)
def test_a_mistake_is_told_before_any_run(tmp_path, typed, named):
    assert named in refusal(tmp_path, "front", typed)
