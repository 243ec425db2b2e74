"""`tdglrp decide years=N`, on cases whose figures follow by arithmetic."""

import csv
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.decision.firms import decide, write_firm
from tests.plan.browser import assert_fits_paper_and_phone, browser  # noqa: F401

CASES = Path(__file__).parents[1] / "data" / "firm"
SAVINGS = [row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines()) if row["section"] == "6"]
ANNUITY = sum(1.08**-year for year in (1, 2, 3))
FAR = {"customers": "id,x_km,y_km,demand_kg\nA,100,0,1000"}
TRUCKS = """id,payload_kg,kwh_per_km,battery_kwh,charge_efficiency,litres_per_km,owned,price,grant,residual,life_years
    {van},1000,0.25,100,1,,0,{price},5000,10000,5
    diesel,1000,,,,0.1,1,30000,0,5000,5"""


def cash_flow(folder):
    return list(csv.DictReader((folder / "out" / "cash_flow.csv").read_text("utf-8-sig").splitlines()))


def saving(folder):
    return sum(float(row["present_value"]) * (1 if row["option"] == "today" else -1) for row in cash_flow(folder))


def amounts(folder, item, option="recommended"):
    rows = [row for row in cash_flow(folder) if (row["option"], row["item"]) == (option, item)]
    return {int(row["year"]): pytest.approx(float(row["amount"])) for row in rows}


@pytest.mark.parametrize("case", SAVINGS, ids=lambda case: case["case"])
def test_the_saving_of_a_known_case(case, tmp_path, path_only):
    shutil.copytree(CASES / case["case"], tmp_path / "firm")
    outcome, found = decide(tmp_path, *case["settings"].split())
    assert saving(tmp_path) == pytest.approx(float(case["figure"]), abs=1e-5) == found["saving"], outcome.err


@pytest.fixture(scope="module")
def electric(tmp_path_factory):
    """The van draws 50 kWh between 09:35 and 06:00, of which a connection of 4 kW gets 24 in the cheap hours."""
    write_firm(
        folder := tmp_path_factory.mktemp("years"),
        **FAR,
        depots="id,x_km,y_km,capacity_kg,fixed_cost,carbon_kg,plugs,night_kw,grid_kw\nYard,0,0,9000,100,10,0,7,4",
        vehicles=TRUCKS.format(van="=van<b>$x$", price=50000),
        tariff="start,price_per_kwh\n00:00,0.1\n06:00,0.3",
        years="year,fuel,grid_carbon,carbon_price\n2,1.5,0.5,100",
    )
    stated = folder / "firm" / "instance.yaml"
    stated.write_text(stated.read_text().replace(" night_charge_per_kwh: 0.1,", "") + "\nplug_cost: 800")
    outcome, found = decide(folder, "years=3", "today=[Yard]")
    assert found, outcome.err
    return folder, outcome, found


def test_each_year_has_its_own_prices_and_a_weak_connection_makes_the_night_dearer(electric):
    folder, _, found = electric
    assert amounts(folder, "Fuel", "today") == {1: 7500, 2: 11250, 3: 11250}
    assert amounts(folder, "Charging") == dict.fromkeys((1, 2, 3), 250 * (24 * 0.1 + 26 * 0.3))
    assert amounts(folder, "Add plugs at Yard") == {1: 800}
    assert amounts(folder, "Carbon of charging") == dict.fromkeys((2, 3), 250 * 50 * 0.2 * 0.5 / 10)
    assert found["recommended"]["carbon_kg"] == [[0, pytest.approx(kg)] for kg in (20, 10, 10)]
    assert found["today"]["carbon_kg"][0] == pytest.approx([53.6, 10])
    assert max(found["recommended"]["nights"][0]["Yard"]["load_kw"]) == pytest.approx(4)


def test_the_workbooks_formulas_give_its_saved_results_and_follow_the_assumptions(electric):
    folder, outcome, found = electric
    formulas, results = (openpyxl.load_workbook(folder / "out" / "decision.xlsx", data_only=d) for d in (False, True))

    def calculated(changes):
        rows = formulas["Assumptions"].iter_rows(min_row=2)
        inputs = {f"Assumptions!$B${row[0].row}": changes.get(row[0].value, row[1].value) for row in rows}
        for row in formulas["Cash flow"].iter_rows(min_row=2, max_col=8):
            known = inputs | {cell.coordinate: cell.value for cell in row[3:5]}
            for cell in row[5:]:
                text = re.sub(r"Assumptions!\$B\$\d+|[D-G]\d+", lambda name: f"({known[name[0]]})", cell.value[1:])  # noqa: B023
                known[cell.coordinate] = eval(text.replace("^", "**"))
            yield known[row[7].coordinate] * (1 if row[0].value == "today" else -1)

    saved = [abs(cell.value) for cell in results["Cash flow"]["H"][1:]]
    assert list(map(abs, calculated({}))) == pytest.approx(saved)
    assert sum(calculated({})) == pytest.approx(results["Assumptions"]["E4"].value) == found["saving"]
    assert f"saves {found['saving']:,.0f} GBP" in outcome.out
    changed = {each["name"]: each["savings"] for each in found["sensitivities"]}
    assert sum(calculated({"Fuel: factor in all years": 1.2})) == pytest.approx(changed["fuel"][1])
    assert sum(calculated({"Discount rate": 0.04})) == pytest.approx(changed["discount_rate"][0])
    assert sum(calculated({"Grants: factor on new ones": 0.8})) == pytest.approx(changed["grant"][0])
    assert not [c for sheet in formulas for row in sheet for c in row if c.data_type == "f" and "van" in c.value]


def test_the_page_fits_a_phone_and_paper_and_shows_names_as_text(electric, browser):  # noqa: F811
    path = electric[0] / "out" / "decision.html"
    assert_fits_paper_and_phone(browser, path, "dd, #verdict li, td:not(:empty)")
    assert (path.read_text().count("<img"), path.read_text().count("<b>$x$")) == (5, 0)


def test_a_stronger_connection_is_bought_as_far_as_it_pays(electric, tmp_path, path_only):
    shutil.copytree(electric[0] / "firm", tmp_path / "firm")
    decide(tmp_path, "years=3", "today=[Yard]", "grid_cost_per_kw=100")
    assert amounts(tmp_path, "Add kW at Yard") == {1: 300}  # up to the plug's 7 kW
    assert amounts(tmp_path, "Charging")[1] == 250 * (42 * 0.1 + 8 * 0.3)


def test_a_carbon_cap_has_a_price_and_the_choice_flips_where_the_van_starts_to_pay(tmp_path):
    write_firm(tmp_path, **FAR, vehicles=TRUCKS.format(van="van", price=65000), years="year,carbon_cap_kg\n3,20")
    _, found = decide(tmp_path, "years=3", "today=[Yard]")
    assert [year["van"] for year in found["recommended"]["trucks"]] == [0, 0, 1]
    # In year 3, a van of 60,000 that ends at 50,000 stands in for a diesel of 20,000 that ends at 15,000.
    cost = (60000 - 20000) / 1.08**2 - (50000 - 15000 + 6250) / 1.08**3
    assert (found["cap_cost"], found["saving"]) == pytest.approx((cost, -cost))
    # Three years of a van are to beat two of the diesel, and then one of a new van.
    dearer = 30000 - 40000 / 1.08**2 + (50000 - 30000) / 1.08**3
    two_years = ANNUITY - 1.08**-3
    (fuel,) = (each for each in found["sensitivities"] if each["name"] == "fuel")
    assert fuel["flips"][0] is None
    assert fuel["flips"][1]["value"] == pytest.approx((dearer / two_years + 1250) / 7500, abs=0.005)


def test_growth_that_todays_depot_cannot_serve_is_told_and_met_when_it_comes(tmp_path):
    depots = "id,x_km,y_km,capacity_kg,fixed_cost\nYard,0,0,1200,100\nBig,0,0,9000,150"
    write_firm(tmp_path, **FAR, depots=depots, years="year,demand\n2,1.5")
    outcome, found = decide(tmp_path, "years=2", "today=[Yard]")
    assert (found["recommended"]["depots"], found["today"]) == ([["Yard"], ["Big"]], None)
    assert [year["diesel"] for year in found["recommended"]["trucks"]] == [1, 2]
    assert re.search("Year 2.*1,500 kg", outcome.out.splitlines()[2])


def test_a_list_by_registration_is_no_limit_on_growth(tmp_path, path_only):
    header = "Registration,Type,payload_kg,litres_per_km,price,life_years,age_years"
    vehicles = f"{header}\nAB1,Sprinter,1000,0.1,30000,5,1\nAB2,Sprinter,1000,0.1,30000,5,2"
    write_firm(tmp_path, **FAR, vehicles=vehicles, years="year,demand\n1,2.5")
    outcome, found = decide(tmp_path, "years=1", "today=[Yard]")
    assert [sum(found[path]["trucks"][0].values()) for path in ("recommended", "today")] == [3, 3]
    assert "buy 1 × Sprinter" in outcome.out.splitlines()[1]


@pytest.mark.parametrize("open_cost", ["", 0])
def test_a_depot_is_given_up_while_another_lease_runs_only_if_moving_back_has_a_price(tmp_path, open_cost, path_only):
    rows = f"Yard,0,0,9000,100,,{open_cost}\nDear,0,0,9000,300,1,"
    write_firm(tmp_path, **FAR, depots=f"id,x_km,y_km,capacity_kg,fixed_cost,lease_ends,open_cost\n{rows}")
    _, found = decide(tmp_path, "years=2", "today=[Yard,Dear]")
    assert found["recommended"]["depots"][1] == ["Yard"]
    assert ("Yard" in found["recommended"]["depots"][0]) == (open_cost == "")


@pytest.mark.parametrize(
    ("tables", "settings", "names"),
    [
        ({}, [], "today="),
        ({}, ["today=[Yard]", "fleet.diesel.price=9"], "life_years"),
        ({"years": "year,fuel\n2027,1.1"}, ["today=[Yard]"], "years.csv"),
        ({"years": "year,fuel\n2,110"}, ["today=[Yard]"], "years.csv"),
        ({"years": "year,fuel\n2,1\n2,1.1"}, ["today=[Yard]"], "years.csv, row 3"),
    ],
)
def test_what_a_business_case_lacks_is_named(tmp_path, tables, settings, names):
    write_firm(tmp_path, **FAR, **tables)
    outcome, _ = decide(tmp_path, "years=3", *settings)
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert names in outcome.err
