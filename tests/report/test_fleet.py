"""The fleet model, benchmarks in which trucks count first, and carbon caps."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tdglrp
from runners.report import plot, tables
from runners.report.figures.convergence import chosen_shares
from tdglrp.model.instance import Benchmark, Days, Orders
from tdglrp.solvers.progress import TracePoint
from tests.report.folders import TABLE_10, run, seeds, write
from tests.sweep.harness import ROOT, stored_runs
from tests.sweep.harness import tdglrp as command

KINDS = {"vehicles": {"van": {}, "diesel": {"litres_per_km": 0.2}}}


def test_the_fleet_s_costs_and_totals(tmp_path):
    totals = {"total_cost": 1070, "fuel_cost": 50, "charger_fixed_cost": 20, "fuel_l": 7, "open_chargers": ("S1",)}
    folder = write(tmp_path, [run(1000), run(1000, gamma=2, totals=totals)])
    found = tables(folder)
    assert found["costs"][["location_cost", "routing_cost", "fuel_cost"]].to_numpy().tolist() == [
        [700, 300, 0],
        [720, 350, 50],
    ]
    assert list(found["operations"].fuel_l) == [0, 7]
    assert list(found["best"].open_chargers) == ["", "S1"] and list(found["chargers"].charger) == ["S1"]
    plain = tables(folder, where="gamma=1")
    assert not {"fleet", "chargers"} & plain.keys()


def test_a_run_stored_before_a_setting_existed_had_its_default(tmp_path):
    spec, instance, rows = run(100)
    config = {name: value for name, value in spec.config.items() if name not in ("max_trips", "fleet", "working_days")}
    old = spec, instance, rows._replace(run=rows.run | {"config": json.dumps(config), "duty_cost": None})
    found = tables(write(tmp_path, [old, run(200, 1)]))
    assert (found["summary"].n.item(), found["costs"].routing_cost.item()) == (2, 45)


def test_a_cell_of_the_vehicles_table_is_a_setting_and_its_file_is_no_count(tmp_path):
    runs = [run(100 + count, tables=KINDS, fleet={"diesel": {"count": count}}) for count in (0, 3)]
    folder = write(tmp_path, runs)
    found = tables(folder, where="vehicles_file=null")
    assert found["summary"][["fleet.diesel.count", "mean", "vehicles"]].to_numpy().tolist() == [
        [0, 100, 7],
        [3, 103, 7],
    ]
    assert list(tables(folder, where="fleet.diesel.count>0")["summary"].best) == [103]


def test_kinds_of_truck_over_weighted_days_of_which_one_has_no_route(tmp_path):
    day = tdglrp.evaluate(tdglrp.load(), tdglrp.read_plan(TABLE_10)).routes[0]

    def routes(*rows):
        days = [replace(day, vehicle=kind, day=name, trips=trips, distance_km=km) for kind, name, trips, km in rows]
        return {"routes": days}

    orders = Orders(("C1", "C1"), ("Mon", "Sat"), *np.ones((5, 2)))
    given = KINDS | {"orders": orders, "days": Days(("Mon", "Sat", "Sun"), np.array([3.0, 1.0, 4.0]), np.ones(3))}
    first = routes(("van", "Mon", 2, 40), ("van", "Mon", 1, 40), ("van", "Sat", 1, 8), ("diesel", "Sat", 1, 100))
    second = routes(("van", "Mon", 1, 20), ("van", "Sat", 1, 20))
    runs = [run(100, seed, tables=given, totals=totals) for seed, totals in enumerate((first, second))]
    fleet = tables(write(tmp_path, runs))["fleet"]
    assert fleet[["kind", "used_in", "trucks", "trips", "distance_km"]].to_numpy().tolist() == [
        ["diesel", 1, 0.5, 0.5, 100 / 8 / 2],
        ["van", 2, 1.5, 2, ((3 * 80 + 8) / 8 + 4 * 20 / 8) / 2],
    ]


def test_a_real_fleet_s_plan_is_drawn_and_priced_again_with_all_its_decisions(tmp_path):
    today = ROOT / "instances" / "wholesaler" / "today.csv"
    assert command(tmp_path, "instance=wholesaler", "solver=given", f"solver.plan={today}", "output=firm").status < 2
    [stored] = stored_runs(tmp_path / "firm").itertuples()
    found = tables(tmp_path / "firm", reprice="fleet.van.cost_per_km=9")
    assert found["costs"].location_cost.item() + found["costs"].routing_cost.item() == pytest.approx(stored.total_cost)
    kinds = found["fleet"].set_index("kind")
    assert list(kinds[["trucks", "trips", "distance_km"]].sum()) == pytest.approx(
        [stored.vehicles, stored.trips, stored.distance_km]
    )
    van = tdglrp.load("wholesaler").instance.vehicles["van"]
    dearer = (9 - van["cost_per_km"]) * kinds.distance_km.van
    assert found["repriced"].new_cost.item() == pytest.approx(stored.total_cost + dearer)

    figure = plot(tmp_path / "firm", "routes")
    assert {"Trucks reload here", "Unused charger", "Truck: van"} <= {
        text.get_text() for text in figure.legends[0].texts
    }
    events = pd.read_parquet(tmp_path / "firm" / "events")
    assert (
        sum(len(line.get_xydata()) - 1 for line in figure.axes[0].lines)
        == (~events.kind.isin(["depart", "break"])).sum()
    )


def test_where_trucks_count_first_they_are_compared_first_and_gaps_are_in_distance(tmp_path):
    def solved(name, solver, seed, trucks, distance):
        totals = {"vehicles": trucks, "vehicle_cost": 1e6 * trucks, "distance_cost": distance, "driving_cost": 0}
        rules = {"benchmark": Benchmark(trucks_first=True), "vehicles": {"1": {"payload_kg": 2400.0}}}
        totals["distance_km"] = distance
        return run(1e6 * trucks + distance, seed, instance=name, solver=solver, totals=totals, tables=rules)

    runs = [solved("c1", "iaco", 0, 3, 110), solved("c1", "iaco", 1, 4, 90), solved("r1", "iaco", 0, 2, 200)]
    runs += [solved("c1", "lr_aco", 0, 4, 50), solved("c1", "lr_aco", 1, 4, 50), solved("r1", "lr_aco", 0, 2, 208)]
    (tmp_path / "bks.csv").write_text("file,customers,vehicles,bks\nc1.txt,70,3,100\nr1.vrp.json,70,2,200\n")
    found = tables(write(tmp_path, runs), best_known=tmp_path / "bks.csv")
    assert found["gaps"][["mean_extra_vehicles", "mean_gap_pct", "reached"]].fillna(-1).to_numpy().tolist() == [
        [0.5, 10, 0],
        [1, -1, 0],
        [0, 0, 1],
        [0, 4, 0],
    ]
    assert found["gaps_overall"][["extra_vehicles", "with_gap"]].to_numpy().tolist() == [[0.5, 2], [1, 1]]
    assert list(found["comparisons"].loc[0, ["wins", "losses", "vehicles_a", "distance_km_b"]]) == [1, 1, 3.5, 50]
    assert list(found["profile"].within_1_pct) == [100, 0] and list(found["profile"].within_5_pct) == [100, 50]
    assert list(found["time_to_target"].reached) == [1, 0]
    assert list(found["journal"].iloc[0, :8]) == ["c1", 3, 100, 3, 110, 3.5, 100, 10]


def test_elsewhere_a_table_s_vehicles_are_only_a_remark(tmp_path):
    (tmp_path / "bks.csv").write_text("file,vehicles,bks\nC101_25.json,3 or 4,100\n")
    found = tables(write(tmp_path, seeds([103], instance="C101_25")), best_known=tmp_path / "bks.csv")
    assert list(found["gaps"].mean_gap_pct) == [3]


def test_a_sweep_of_caps_gives_the_front_with_the_plans_that_no_price_finds(tmp_path):
    plans = {None: (1000, 500), 450: (1080, 440), 400: (1100, 350), 360: (1150, 355), 300: (1300, 300)}
    runs = [run(cost, carbon_kg=carbon_kg, carbon_cap_kg=cap) for cap, (cost, carbon_kg) in plans.items()]
    folder = write(tmp_path, [*runs, run(None, status="infeasible", carbon_cap_kg=100)])
    found = tables(folder)
    assert found["pareto"][["carbon_kg", "best_at_some_price"]].to_numpy().tolist() == [
        [500, True],
        [440, False],
        [350, True],
        [300, True],
    ]
    assert list(found["carbon_caps"].carbon_cap_kg.fillna(-1)) == [-1, 450, 400, 360, 300, 100]
    assert list(found["carbon_caps"].cost_without_carbon.fillna(-1)) == [1000, 1080, 1100, 1100, 1300, -1]
    assert "carbon_prices" not in found and not found["runs"].above_best_pct.any()
    [marked] = [line for line in plot(folder, "tradeoff").axes[0].lines if line.get_label() == "No price finds it"]
    assert marked.get_xydata().tolist() == [[1080, 440]]


def test_a_plan_above_a_study_s_cap_is_not_its_best_at_any_price(tmp_path):
    runs = [run(1100, carbon_kg=300, carbon_cap_kg=300, carbon_price=price, studies=["capped"]) for price in (0, 50)]
    found = tables(write(tmp_path, [*runs, run(1000, carbon_kg=500)]), study="capped")
    assert list(found["carbon_prices"].carbon_kg) == [300, 300]


def test_the_location_stage_s_depots_are_drawn_where_there_is_one(tmp_path):
    trace = (TracePoint(1, 0.1, 110, lr_depots=("D1", "D6")), TracePoint(2, 0.2, 100, lr_depots=("D6",)))
    folder = write(tmp_path, [run(100, solver="lr_aco", trace=trace, depots=("D6",)), run(100)])
    panel, _ = plot(folder, "lr_depots").axes
    assert [label.get_text() for label in panel.get_yticklabels()] == ["D1 (0%)", "D6 (100%)"]
    assert panel.images[0].get_array().tolist() == [[100, 0], [100, 100]]


def test_the_location_stage_s_depots_are_shares_of_the_runs_still_going():
    points = pd.DataFrame({"iteration": [1, 2, 1], "lr_depots": [["D10", "D2"], ["D2"], ["D10"]]})
    shares = chosen_shares(points, pd.DataFrame({"open_depots": [("D2",), ("D2", "D7")]}))
    assert list(shares.index) == ["D2", "D7", "D10"]
    assert shares.to_numpy() == pytest.approx(np.array([[50, 100, 100], [0, 0, 50], [100, 0, 0]]))
