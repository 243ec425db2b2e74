import numpy as np
import pandas as pd
import pytest

import tdglrp
from tdglrp import Plan, Route, Visit
from tests.days.months import with_a_charger
from tests.plan.folders import in_turn, sheets, store_as_is, summary, with_customers
from tests.sweep import harness


def test_the_risks_name_their_day_and_what_would_lower_them(tmp_path):
    visits = [Visit("E", "charge", 13.0), Visit("far"), Visit("E", "charge", 1.7)]  # just enough to get home
    route = Route("A", day="tue", vehicle="electric", visits=visits)
    store_as_is(tmp_path, with_a_charger(0, day="tue"), Plan([route]))
    told = harness.tdglrp(tmp_path, "simulate", ".", "days=200").out
    assert " on tue runs flat" in told and "vehicle.reserve_kwh" in told and "keep time" not in told


def test_a_late_stop_is_named_by_its_name_and_spoils_its_day(tmp_path):
    problem = tdglrp.load(size=2, depot_count=1)
    due_h = tdglrp.evaluate(problem, plan := in_turn(problem, 1)).routes[0].stops[0].arrival_h
    store_as_is(tmp_path, with_customers(problem, name=("Café", ""), latest_h=np.array([due_h, np.inf])), plan)
    told = harness.tdglrp(tmp_path, "simulate", ".", "days=200").out
    chance, certain = pd.read_csv(tmp_path / "simulation" / "stops.csv").on_time
    assert 0.3 < chance < 0.7 and certain == 1
    assert f"no late stop is {chance:.1%}" in told and "late at Café" in told


def test_unserved_orders_are_counted_and_marked(tmp_path):
    problem = with_customers(tdglrp.load(size=7, depot_count=1), name=tuple(f"Shop {n}" for n in range(7)))
    store_as_is(tmp_path, problem, Plan(in_turn(problem, 2).routes[:2]))
    told, folder = harness.tdglrp(tmp_path, "simulate", ".", "days=50").out, tmp_path / "simulation"
    for text in (told, (folder / "map.html").read_text("utf-8"), " ".join(filter(None, summary(sheets(folder))))):
        assert "3 of 7 orders" in text and f"{4 / 7:.1%} of the stops" in text
    stops = pd.read_csv(folder / "stops.csv")
    assert (stops.on_time.tolist(), stops.name[6]) == ([1] * 4 + [0] * 3, "Shop 6")
    before_the_list = (folder / "drivers.html").read_text("utf-8").partition("<nav>")[0]
    assert "3 of 7 orders" in before_the_list and "Shop 4, Shop 5, Shop 6" in before_the_list
    assert set(pd.read_csv(folder / "cost.csv").currency) == {"CNY"}
    assert told.startswith((folder / "summary.txt").read_text("utf-8"))


def test_a_sweep_of_the_margin_gives_the_front_and_the_chances_reach_the_tables(tmp_path):
    for margin in (0, 0.3):
        settings = "size=25 solver=tsi_plus solver.iterations=5 shift.end=10:00 output=out"
        assert harness.tdglrp(tmp_path, *settings.split(), f"planning_margin={margin}").status == 0
    outcome = harness.tdglrp(tmp_path, "simulate", "out", "days=500")
    assert outcome.status == 0, outcome.err
    front, stops, trucks = (
        pd.read_csv(tmp_path / f"out/simulation/{name}.csv") for name in ("front", "stops", "trucks")
    )
    assert front.planning_margin.tolist() == [0, 0.3]
    assert front.on_front.all()
    assert front.total_cost[1] > front.total_cost[0]
    assert front.reliability[1] > front.reliability[0] + 0.1
    assert (len(stops), trucks.untroubled.mean()) == (25, pytest.approx(front.reliability[0]))
    assert f"{trucks.over_shift.max():.1%}  Truck" in outcome.out
    assert "Assumed, not measured" in (tmp_path / "out/simulation/map.html").read_text()
    assert "Did you mean 'traffic_sd'" in harness.refusal(tmp_path, "simulate", "out", "trafic_sd=1")
