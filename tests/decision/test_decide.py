"""`tdglrp decide` against brute force, and its page and workbook. The manual's example runs it on Ray."""

import json
import math
import re

import openpyxl
import pandas as pd
import pytest

import tdglrp
from runners.decision.study import LONG
from runners.decision.trials import TINY_ITERATIONS
from tests.days.months import FLEET, cost_of_every_set, write
from tests.decision import firms
from tests.plan.browser import assert_fits_paper_and_phone, browser  # noqa: F401

HOSTILE = "<script>alert(1)</script>"
DEPOTS = ("Small", "Big", "Twin", "Far")
FIRM = {
    "depots": f"""id,x,y,capacity_kg,fixed_cost,name
        Small,1,0,2000,60,
        Big,6,2,9000,110,{HOSTILE}
        Twin,6,2,9000,110,
        Far,12,9,9000,400,""",
    "customers": "id,x,y,service_h\np,0,1,0.2\nq,2,-1,0.2\nr,3,3,0.2",
    "orders": """customer,day,demand_kg
        p,mon,500
        q,mon,600
        q,tue,700
        r,tue,400
        p,fri,1500
        r,fri,1900""",
    "today": "route,depot,customer\n1,Far,p\n2,Far,q\n2,Far,r",
}


def decide(folder, *settings, **budget):
    return firms.decide(folder, "defaults=paper", *settings, **budget)


@pytest.fixture(scope="module")
def firm(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("decide"), FIRM)
    outcome, found = decide(folder, "solver.plan=today.csv", "working_days=300")
    assert outcome.status == 0, outcome.err
    return folder, outcome, found, cost_of_every_set(tdglrp.load(folder / "firm"))


def test_the_best_set_and_its_rivals_cost_what_brute_force_says(firm):
    _, outcome, found, costs = firm
    options = {tuple(option["depots"]): option for option in found["options"]}
    assert {depots: option["cost"] or math.inf for depots, option in options.items()} == {
        depots: pytest.approx(costs[depots]) for depots in options
    }
    assert found["options"][0]["cost"] == pytest.approx(min(costs.values()))
    assert f"This costs {300 * min(costs.values()):,.0f} CNY a year" in outcome.out
    assert (options["Small",]["best_days"], options["Small",]["infeasible_days"]) == (["mon", "tue"], ["fri"])
    assert [depots for depots, option in options.items() if option["verdict"] == "tie"] == [("Twin",)]
    assert re.search("Twin.* 0 CNY .*tie", outcome.out.splitlines()[2])


def test_each_depots_worth_is_that_of_the_best_set_with_it_the_other_way(firm):
    _, _, found, costs = firm
    for depot in found["depots"]:
        flipped = min(cost for depots, cost in costs.items() if (depot["id"] in depots) != depot["chosen"])
        gap = flipped - min(costs.values())
        assert depot["cost_if_flipped"] == pytest.approx(flipped)
        assert depot["flip_rent"] == pytest.approx(depot["rent"] + (gap if depot["chosen"] else -gap))


def test_the_saving_is_against_todays_plan_and_todays_depots(firm):
    folder, outcome, found, costs = firm
    today = tdglrp.evaluate(tdglrp.load(folder / "firm"), tdglrp.read_plan(folder / "today.csv"))
    plan, depots = (baseline["today"]["parts"] for baseline in found["baselines"])
    assert (plan["driving_cost"], sum(depots.values())) == pytest.approx((today.driving_cost, costs["Far",]))
    assert f"saves {300 * (today.total_cost - min(costs.values())):,.0f} CNY" in outcome.out
    assert [(need["usual"], need["worst"], need["worst_day"]) for need in found["trucks"]] == [(1, 2, "fri")]
    assert [test["holds"] for test in found["stress_tests"]] == [True] * 3
    more, less, traffic = (test["cost"] for test in found["stress_tests"])
    assert less < found["options"][0]["cost"] < traffic < more


def test_today_pays_for_none_of_tomorrows_depots_and_growth_that_does_not_fit_is_told(tmp_path):
    write(tmp_path, FIRM | {"depots": "id,x,y,capacity_kg,fixed_cost\nNew,1,0,3500,60\nFar,12,9,9000,400"})
    outcome, found = decide(tmp_path, "solver.plan=today.csv", "open=[New]", "day=fri", "costs.driving_per_h=9")
    assert found["today_depots"] == ["Far"]
    assert [(b["today"]["parts"]["depot_fixed_cost"], b["problem"]) for b in found["baselines"]] == [(400, None)] * 2
    assert [option["depots"] for option in found["options"]] == [["New"], ["New", "Far"]]
    assert "With 20% more demand, no plan was found for the choice. It would take New + Far." in outcome.out


@pytest.mark.usefixtures("no_stress_tests")
def test_a_plan_of_today_that_leaves_orders_out_shows_no_saving(tmp_path):
    write(tmp_path, FIRM | {"today": "route,depot,customer\n1,Far,p"})
    outcome, found = decide(tmp_path, "solver.plan=today.csv", "open=[Big]", "closed=rest", "day=fri")
    assert found["baselines"][0]["today"] is None
    assert "Day fri: No route serves r" in outcome.out.splitlines()[1]


def test_the_page_stands_alone_and_shows_names_as_text(firm):
    page = (firm[0] / "out" / "decision.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert "http" not in page.replace("http-equiv", "")
    assert (firm[0] / "out" / "plan" / "map.html").exists()


def test_the_page_fits_a_phone_and_a_sheet_of_paper(firm, browser):  # noqa: F811
    assert_fits_paper_and_phone(browser, firm[0] / "out" / "decision.html", "dd, #verdict li, td:not(:empty)")


def test_the_workbook_starts_with_its_basis_and_has_every_amount_of_the_page_as_a_number(firm):
    book, page = openpyxl.load_workbook(firm[0] / "out" / "decision.xlsx"), (firm[0] / "out" / "decision.html")
    assert [cell.value for cell in book.worksheets[0]["A"][1:3]] == ["Roads", "Speeds"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    amounts = [f"{abs(cell.value):,.0f}" for cell in cells if "C\\N\\Y" in cell.number_format]
    assert amounts == re.findall(r">[+-]?([\d,]+) CNY</", page.read_text())
    assert len(amounts) > 30


def test_each_option_has_one_figure_the_cheapest_that_any_search_found(tmp_path):
    today = tdglrp.load("beijing", size=25, depot_count=3).depot_ids[:2]
    settings = ("size=25", "depot_count=3", f"today=[{','.join(today)}]", "service_level=0")
    outcome, found = decide(tmp_path, *settings, iterations=1, instance="beijing")
    assert found, outcome.err
    runs = pd.read_parquet(tmp_path / "out" / "trials" / "runs").query("status == 'ok' and gamma == 1")
    runs = runs[runs.instance_digest == pd.read_parquet(tmp_path / "out" / "runs").instance_digest[0]]
    cheapest = runs.groupby(runs.open_depots.map(tuple)).total_cost.min()
    costs = {tuple(option["depots"]): option["cost"] for option in found["options"]}
    assert all(costs[depots] <= cost + 1e-6 for depots, cost in cheapest.items())
    assert found["recommended"]["cost"] == found["options"][0]["cost"] <= cheapest.min() + 1e-6
    assert found["baselines"][0]["today"]["cost"] == costs[today]


def test_a_second_call_solves_nothing_and_says_the_same(firm):
    folder, outcome, found, _ = firm
    before = pd.read_parquet(folder / "out" / "trials" / "runs")
    again, found_again = decide(folder, "solver.plan=today.csv", "working_days=300")
    assert (again.out, found_again) == (outcome.out, found)
    assert "Step" not in again.err
    assert before.equals(pd.read_parquet(folder / "out" / "trials" / "runs"))


@pytest.mark.usefixtures("no_stress_tests")
def test_the_step_to_electric_pays_from_its_price_and_the_charger_is_then_worth_the_diesel_it_replaces(tmp_path):
    write(tmp_path, FLEET)
    _, found = decide(tmp_path)
    assert {need["kind"]: need["worst"] for need in found["trucks"]} == {"electric": 0, "diesel": 2}
    assert [charger["built"] for charger in found["chargers"]] == [False, False]
    first, last = found["electric_steps"][0], found["electric_steps"][-1]
    assert (first["diesel_trucks_before"], last["diesel_trucks"], last["electric_trucks"]) == (2, 0, 2)

    def solved(factor):
        problem = tdglrp.load(tmp_path / "firm", carbon_price=factor * last["carbon_price"])
        return tdglrp.solve(problem, "tsi_plus", iterations=3).evaluation

    assert solved(0.98).fuel_l > 0 and solved(1.02).fuel_l == 0
    outcome, dear = decide(tmp_path, f"carbon_price={2 * last['carbon_price']}")
    assert dear["trucks"][1]["worst"] == 0
    assert dear["electric_steps"][-1] == pytest.approx(last)

    wayside, nowhere = dear["chargers"]
    assert (wayside["built"], wayside["days_used"], nowhere["built"], nowhere["saving"]) == (True, 1, False, 0)
    assert "Build Wayside." in outcome.out
    write(tmp_path, {"chargers": FLEET["chargers"].replace("100,12", "100,999999")})
    assert wayside["saving"] - 12 == pytest.approx(solved(2).total_cost - dear["options"][0]["cost"])


def test_it_chooses_its_own_budget_and_obeys_fixed_depots(tmp_path):
    write(tmp_path, FIRM)
    _, found = decide(tmp_path, "open=[Big]", "closed=rest", "day=fri", iterations="null")
    assert [(d["chosen"], d["fixed"]) for d in found["depots"]] == [(name == "Big", True) for name in DEPOTS]
    assert pd.read_parquet(tmp_path / "out" / "trials" / "runs").iterations.min() == TINY_ITERATIONS


@pytest.mark.usefixtures("no_stress_tests")
def test_a_rival_that_leaves_the_race_early_gets_a_search_as_long_as_the_winners(tmp_path, monkeypatch):
    monkeypatch.setattr("runners.decision.trials.own_iterations", lambda problem: 1)
    write(tmp_path, FIRM)
    _, found = decide(tmp_path, "closed=[Small,Twin]", "day=fri", "service_level=0", iterations="null")
    assert [(o["depots"], o["verdict"]) for o in found["options"][:2]] == [(["Big"], "best"), (["Far"], "dearer")]
    runs = pd.read_parquet(tmp_path / "out" / "trials" / "runs")
    longest = runs.groupby(runs.open_depots.map(tuple)).iterations.max()
    assert list(found["options"][1]["history"]) == ["0"]
    assert longest[("Far",)] == LONG


def test_the_searches_that_look_for_rivals_start_from_no_plan(firm):
    """From the leader's routes, a short search keeps the leader's depots, and so misses the closest rivals."""
    configs = map(json.loads, pd.read_parquet(firm[0] / "out" / "trials" / "runs").config)
    flips = [config for config in configs if config["closed"] != "rest" and (config["open"] or config["closed"])]
    assert [config["solver"]["plan"] for config in flips] == [None] * len(DEPOTS)


def test_a_run_that_fails_is_named_and_nothing_is_decided(tmp_path, monkeypatch):
    monkeypatch.setattr("runners.cluster.attempt.solve", lambda *_, **__: 1 / 0)
    write(tmp_path, FIRM)
    outcome, _ = decide(tmp_path, "day=fri")
    assert (outcome.status, (tmp_path / "out" / "decision.html").exists()) == (1, False)
    assert "ZeroDivisionError" in outcome.err


def test_what_cannot_be_decided_is_told_in_a_line(tmp_path):
    write(tmp_path, FIRM)
    for setting, words in {
        "solver=iaco": "searches with tsi_plus",
        "gamma=1,2": "one value for each setting",
        "today=[Smal]": "Did you mean 'Small'",
        "shard=0/2": "cannot be sharded",
        "service_level=95": "at most 1",
    }.items():
        outcome, _ = decide(tmp_path, setting)
        assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
        assert words in outcome.err.splitlines()[-1]
    outcome, _ = decide(tmp_path, "open=[Small]", "closed=rest")
    assert outcome.status == 1
    assert "infeasible. Day fri: The demand of 3,400 kg exceeds" in outcome.err
