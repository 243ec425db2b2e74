"""Plans count only if enough of their stops are on time on random days."""

from dataclasses import replace

import pytest

from runners.plan.selection import select_run
from tdglrp.pricing import simulate
from tdglrp.settings import Noise
from tests.decision.firms import decide, write_firm

# One truck from Yard reaches Second at 06:45, and so is often late. Two cost 40 more, and 20 km.
TIGHT = {
    "customers": "id,x_km,y_km,demand_kg,latest\nFirst,10,0,400,06:25\nSecond,30,0,400,06:46",
    "today": "route,depot,customer\n1,Yard,First\n1,Yard,Second",
}


@pytest.mark.usefixtures("no_stress_tests")
def test_the_slack_that_keeps_the_level_is_bought_and_priced_and_todays_plan_has_its_own_level(tmp_path):
    write_firm(tmp_path, **TIGHT)
    outcome, found = decide(tmp_path, "solver.plan=today.csv")
    run, service = select_run(tmp_path / "out", None), found["service"]
    assert service["on_time"] == simulate(run.problem, run.plan, Noise()).on_time >= 0.95
    assert service["slack_cost"] == pytest.approx(40 + 20 * 0.15)
    assert "10,750 GBP" in outcome.out
    todays, replanned = found["baselines"]
    assert todays["on_time"] < 0.85 and replanned["on_time"] >= 0.95

    for settings in (["service_level=0"], ["traffic_sd=0", "service_sd=0", "incidents_per_100_km=0"]):
        assert decide(tmp_path, *settings)[1]["recommended"]["cost"] == pytest.approx(100 + 40 + 60 * 0.15)


@pytest.mark.usefixtures("no_stress_tests")
def test_a_plan_that_only_seemed_punctual_on_few_days_gets_more_slack(tmp_path, monkeypatch):
    def on_calm_days(problem, plan, noise):
        calm = replace(noise, traffic_sd=0, service_sd=0, incidents_per_100_km=0)
        return simulate(problem, plan, noise if noise == Noise() else calm)

    monkeypatch.setattr("runners.decision.pool.simulate", on_calm_days)
    write_firm(tmp_path, **TIGHT)
    service = decide(tmp_path)[1]["service"]
    assert service["on_time"] >= service["compared_at"] == 0.95
    assert service["slack_cost"] == pytest.approx(40 + 20 * 0.15)


def test_cheaper_depots_that_are_too_often_late_lose(tmp_path):
    depots = "id,x_km,y_km,capacity_kg,fixed_cost\nNear,25,0,9000,150\nFar,0,0,9000,100"
    write_firm(tmp_path, depots=depots, customers="id,x_km,y_km,demand_kg,latest\nShop,30,0,400,06:31")
    _, found = decide(tmp_path)
    verdicts = {tuple(option["depots"]): option["verdict"] for option in found["options"]}
    assert (verdicts["Near",], verdicts["Far",]) == ("best", "too often late")


def test_a_level_that_no_plan_reaches_is_told(tmp_path):
    write_firm(tmp_path, customers="id,x_km,y_km,demand_kg,latest\nShop,30,0,400,06:33")
    outcome, found = decide(tmp_path)
    assert found["service"]["compared_at"] <= found["service"]["on_time"] + 0.05 < 0.9
    assert "No plan reached the 95.0%" in outcome.out


@pytest.mark.usefixtures("no_stress_tests")
def test_a_step_to_electric_gets_the_slack_that_it_needs_though_the_diesels_need_none(tmp_path):
    vehicles = """id,payload_kg,litres_per_km,kwh_per_km,battery_kwh,fixed_cost
        diesel,400,0.1,,,40
        van,1000,,0.25,100,200"""
    write_firm(tmp_path, **TIGHT, vehicles=vehicles)  # one van could serve both, but would often be late
    _, found = decide(tmp_path)
    last = found["electric_steps"][-1]
    assert (found["service"]["margin"], last["diesel_trucks"], last["electric_trucks"]) == (0, 0, 2)
