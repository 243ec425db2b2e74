"""A firm's own numbers in a decision. Each figure follows by arithmetic."""

import openpyxl
import pytest

from runners.plan.selection import select_run
from tests.decision.firms import decide, write_firm

WEEK = {
    "customers": "id,x_km,y_km\nA,10,0\nB,-10,0",
    "orders": "customer,day,demand_kg\nB,Mon,1000\n" + "\n".join(f"A,{d},1000" for d in ("Mon", "Tue", "Wed", "Thu")),
}
MIXED = """id,payload_kg,litres_per_km,kwh_per_km,battery_kwh,charge_efficiency,standing_cost,owned
    diesel,1000,0.1,,,,30,{owned}
    van,1000,,0.25,100,1,50,0"""
FUEL, CHARGE = 20 * 0.1 * 1.5, 20 * 0.25 * 0.1  # of one round of 20 km


@pytest.mark.parametrize(("owned", "spared"), [(0, 30), (2, 0)])
@pytest.mark.usefixtures("no_stress_tests")
def test_a_step_to_electric_pays_its_lease_on_idle_days_and_spares_no_owned_truck(tmp_path, owned, spared):
    write_firm(tmp_path, **WEEK, vehicles=MIXED.format(owned=owned))
    outcome, found = decide(tmp_path)
    assert [(need["held"], need["standing_cost"], need["usual"]) for need in found["trucks"]] == [(2, 60, 1), (0, 0, 0)]
    assert found["recommended"]["cost"] == pytest.approx(100 + 60 + 1.25 * FUEL)
    first, second = found["electric_steps"]  # the first van drives every day, and the second on Mondays
    assert first["extra_cost"] == pytest.approx(50 - spared - (FUEL - CHARGE))
    assert second["extra_cost"] == pytest.approx(50 - spared - (FUEL - CHARGE) / 4)
    assert first["carbon_saved_kg"] == pytest.approx(2 * 2.68 - 5 * 0.2)
    assert "15,000 GBP" in outcome.out


@pytest.mark.usefixtures("no_stress_tests")
def test_a_plan_of_today_for_some_days_is_compared_on_those_days_alone(tmp_path):
    depots = "id,x_km,y_km,capacity_kg,fixed_cost\nYard,0,0,9000,100\nOld,30,0,9000,100"
    write_firm(tmp_path, **WEEK, depots=depots, today="route,day,depot,customer\n1,Mon,Old,A\n2,Mon,Old,B")
    outcome, found = decide(tmp_path, "solver.plan=today.csv", "open=[Yard]", "closed=rest")
    plan = found["baselines"][0]
    assert (plan["days"], plan["problem"]) == (["Mon"], None)
    assert (plan["today"]["cost"], plan["recommended"]["cost"]) == pytest.approx((180 + 6 * FUEL, 180 + 2 * FUEL))
    verdict = outcome.out.splitlines()[1]
    assert all(fact in verdict for fact in ("1 day", "saves 3,000 GBP", "2.7 t", "8.0 t"))


@pytest.mark.usefixtures("no_stress_tests")
def test_a_depot_needs_the_plugs_and_the_power_of_its_worst_day(tmp_path):
    write_firm(tmp_path, **WEEK, vehicles="id,payload_kg,kwh_per_km,battery_kwh,charge_efficiency\nvan,1000,2,100,1")
    _, found = decide(tmp_path)  # on Monday two vans are out for 35 minutes, and take 40 kWh each
    assert found["connections"] == [{"depot": "Yard", "plugs": 2, "kw": pytest.approx(80 / (24 - 35 / 60))}]


@pytest.mark.usefixtures("no_stress_tests")
def test_a_year_has_the_working_days_that_the_instance_states(tmp_path):
    depots = "id,x_km,y_km,capacity_kg,Rent per year\nYard,0,0,9000,36000"
    write_firm(tmp_path, depots=depots, customers="id,x_km,y_km,demand_kg\nA,10,0,1000")
    with (tmp_path / "firm" / "instance.yaml").open("a") as file:
        file.write("\nworking_days: 300")
    outcome, _ = decide(tmp_path)
    assert f"{36000 + 300 * (40 + FUEL):,.0f} GBP a year" in outcome.out


def test_the_papers_prices_fill_no_gap_in_a_users_tables(tmp_path):
    write_firm(tmp_path, **WEEK)
    (tmp_path / "firm" / "instance.yaml").write_text("service_min: 15")
    outcome, _ = decide(tmp_path)
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert "costs.fuel_per_l" in outcome.err


@pytest.mark.usefixtures("no_stress_tests")
def test_a_second_decision_replaces_the_first_but_not_a_workbook_that_was_edited(tmp_path):
    write_firm(tmp_path, customers="id,x_km,y_km,demand_kg\nA,10,0,500")
    _, first = decide(tmp_path)
    books = [tmp_path / "out" / "decision.xlsx", tmp_path / "out" / "plan" / "plan.xlsx"]
    for path in books:
        book = openpyxl.load_workbook(path)
        book.worksheets[0]["H1"] = "mine"
        book.save(path)
    write_firm(tmp_path, customers="id,x_km,y_km,demand_kg\nA,40,0,500")
    _, second = decide(tmp_path)
    assert second["recommended"]["cost"] > first["recommended"]["cost"]
    assert select_run(tmp_path / "out", None).priced.total_cost == pytest.approx(second["recommended"]["cost"])
    assert [openpyxl.load_workbook(path).worksheets[0]["H1"].value for path in books] == ["mine"] * 2
    page = (tmp_path / "out" / "decision.html").read_text()
    assert 'href="decision-2.xlsx"' in page and 'href="plan/plan-2.xlsx"' in page


@pytest.mark.usefixtures("no_stress_tests")
def test_a_margin_is_kept_but_for_the_order_that_cannot_keep_it_which_is_named(tmp_path):
    # One truck would reach Second at 06:45, and with the margin at 06:52. Nothing reaches Urgent with the margin.
    customers = "id,x_km,y_km,demand_kg,latest\nFirst,10,0,400,06:20\nSecond,30,0,400,06:48\nUrgent,-30,0,900,06:32"
    write_firm(tmp_path, customers=customers)
    outcome, found = decide(tmp_path, "planning_margin=0.15", "service_level=0")
    assert (found["trucks"][0]["worst"], found["eased"]) == (3, ["Urgent"])
    assert "Urgent" in outcome.out


def test_an_order_left_to_a_carrier_is_priced_and_is_not_taken_for_a_late_one(tmp_path):
    write_firm(tmp_path, customers="id,x_km,y_km,demand_kg,pickup_kg,skip_cost\nA,10,0,500,900,\nFar,150,0,100,,30")
    _, found = decide(tmp_path)
    assert found["recommended"]["cost"] == pytest.approx(100 + 40 + FUEL + 30)
    assert (found["service"]["on_time"], found["service"]["margin"]) == (1, 0)
    assert found["stress_tests"][0]["cost"] > found["recommended"]["cost"] + 1  # the pickups outgrow one truck
