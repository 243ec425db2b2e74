"""The paper's numbers never become a firm's unasked."""

import json
import re

import numpy as np
import pytest

import tdglrp as library
from runners.config.request import Request
from runners.store import ResultFolder
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp import InputError
from tdglrp.inputs import basis, load_instance
from tdglrp.inputs.locating import SPEED_PROFILES
from tdglrp.inputs.speeds import profile_of
from tdglrp.model.vehicles import plans_charges
from tests.firm.conftest import FILES
from tests.sweep.harness import listed, tdglrp, without_ray

BARE = "service_min: 15\n"
POUNDS = BARE + "currency: GBP\n"
DIESEL = "id,payload_kg,litres_per_km,fixed_cost\nluton,1000,0.1,40\n"
CHARGER = "id,x_km,y_km,power_kw,price_per_kwh\nHub,5,0,150,{}\n"
TARIFF = "start,price_per_kwh,carbon_kg_per_kwh\n02:00,0.07,0.11\n05:00,0.3,0.2\n12:00,0.15,0.05\n16:00,0.4,0.25\n"
NO_NIGHT_PRICE = POUNDS + "costs.duty_per_h: 0\n"


def planned(*words, **options):
    return plan_runs(Request(list(map(str, words)), **options), InstanceCache(load_instance))


def asked_for(folder, **settings):
    with pytest.raises(InputError) as refusal:
        library.load(folder, **settings)
    return re.findall(r"^(\S+): \?\?\?.*", str(refusal.value), re.MULTILINE), str(refusal.value)


@pytest.mark.parametrize(
    ("tables", "lacking"),
    [
        ({"vehicles": None}, "vehicle duty_per_h night_charge_per_kwh fast_charge_per_kwh carbon_kg_per_kwh"),
        ({}, "duty_per_h night_charge_per_kwh carbon_kg_per_kwh"),
        ({"chargers": CHARGER.format(0.6)}, "duty_per_h night_charge_per_kwh carbon_kg_per_kwh"),
        ({"chargers": CHARGER.format("")}, "duty_per_h night_charge_per_kwh fast_charge_per_kwh carbon_kg_per_kwh"),
        ({"chargers": CHARGER.format(""), "tariff": TARIFF}, "duty_per_h"),
        ({"tariff": "start,price_per_kwh\n00:00,0.2\n"}, "duty_per_h carbon_kg_per_kwh"),
        ({"vehicles": DIESEL}, "fuel_per_l"),
        ({"vehicles": DIESEL + "hired,1000,0.1,\n"}, "duty_per_h fuel_per_l"),
    ],
)
def test_one_refusal_has_the_lines_to_paste(firm, tables, lacking):
    names, message = asked_for(firm(POUNDS, **tables))
    assert [name.removeprefix("costs.") for name in names] == lacking.split()
    lines = "\n".join(line for line in message.splitlines() if ": ?" in line)
    with pytest.raises(InputError, match=r"instance\.yaml: \S+=\?\?\?"):
        library.load(firm(POUNDS + lines, **tables))
    pasted = lines.replace("vehicle: ???", "vehicle: light_truck").replace("???", "0.25")
    scenario = library.load(firm(POUNDS + pasted, **tables)).scenario
    prices = vars(scenario.costs) | {"carbon_price": scenario.carbon_price}
    assert (scenario.currency, prices.pop("fuel_carbon_kg_per_l"), prices.pop("fast_carbon_kg_per_kwh")) == (
        "GBP",
        2.68,
        None,
    )
    assert prices.pop("late_per_h") is prices.pop("skip_per_order") is None  # at 0, nothing would bind
    assert set(prices.values()) <= {0, 0.25, 0.2, 0.07, 0.11} and prices["handling_per_kg"] == 0


def test_a_value_counts_as_given_though_it_is_the_papers(firm):
    (run,) = planned(f"instance={firm(POUNDS, vehicles=DIESEL)}", "costs.fuel_per_l=7.5", "carbon_price=50")
    assert (run.scenario.costs.fuel_per_l, run.scenario.carbon_price, run.scenario.costs.driving_per_h) == (7.5, 50, 0)


def test_the_papers_numbers_come_when_asked_for_or_in_yuan(firm):
    paper = library.load().scenario
    for settings in ({"currency": "GBP", "defaults": "paper"}, {"currency": "rmb"}, {}):
        problem = library.load(firm(BARE, vehicles=None), **settings)
        assert (problem.scenario.costs, problem.scenario.vehicle) == (paper.costs, paper.vehicle)
        assert profile_of(problem.instance) == "beijing"
    assert paper.currency == problem.scenario.currency == "CNY"


def test_a_firm_gets_a_citys_speeds_even_on_top_of_the_bundled_instance(firm):
    folder = firm()
    own = {name: folder / f"{name}.csv" for name in ("depots", "customers", "vehicles")}
    costs = {"duty_per_h": 0, "night_charge_per_kwh": 0.1, "carbon_kg_per_kwh": 0.2}
    for problem in (library.load(folder), library.load(**own, service_min=5, currency="€", costs=costs)):
        assert profile_of(problem.instance) == "city"
    assert profile_of(library.load(folder, speeds="beijing").instance) == "beijing"
    with pytest.raises(InputError, match=r"Beijing's.*speeds=city"):  # left over from a template
        library.load(firm(speeds=SPEED_PROFILES["beijing"].read_text()))


def test_a_decision_on_a_users_tables_takes_no_number_of_the_papers(firm):
    folder = f"instance={firm(BARE, vehicles=DIESEL)}"
    with pytest.raises(InputError, match="fuel_per_l"):
        planned(folder, own_numbers=True)
    (run,) = planned(folder, "costs.fuel_per_l=1.5", own_numbers=True)
    assert (run.scenario.currency, run.scenario.costs.driving_per_h) == ("", 0)
    for words in ([folder, "defaults=paper"], ["size=5"]):
        assert planned(*words, own_numbers=True)[0].scenario.costs.driving_per_h == 50


@pytest.mark.parametrize(
    ("table", "lacking"),
    [
        ("id,payload_kg,battery_kwh\nvan,1000,50\n", "kwh_per_km.*preset.*vehicle="),
        ("id,kwh_per_km,battery_kwh\nvan,0.25,50\n", "payload_kg"),
        ("id,payload_kg,kwh_per_km\nvan,1000,0.25\n", "battery_kwh"),
    ],
)
def test_a_row_takes_nothing_from_the_papers_truck_unasked(firm, table, lacking):
    folder = firm(BARE, vehicles=table)
    with pytest.raises(InputError, match=f"'van'.*{lacking}"):
        library.load(folder)
    for choice in ("vehicle=paper", "vehicle=small_battery", "fleet.van.preset=light_truck"):
        assert (
            planned(f"instance={folder}", choice)[0].scenario
            == library.load(folder, **dict([choice.split("=")])).scenario
        )


def test_the_reserve_follows_the_battery_unless_it_is_set(firm):
    def trucks(*words):
        runs = planned(f"instance={firm()}", *words)
        kinds = [library.Problem(library.load(firm()).instance, run.scenario).vehicle_types[0] for run in runs]
        return [(kind.vehicle.reserve_kwh, kind.vehicle.charge_efficiency) for kind in kinds]

    assert trucks("fleet.van.battery_kwh=50,80") == [(5, 0.9), (8, 0.9)]
    assert trucks("vehicle.reserve_kwh=0,2", "vehicle.charge_efficiency=1") == [(0, 1), (2, 1)]
    assert trucks("fleet.van.reserve_kwh=0") == [(0, 0.9)] and trucks("vehicle=light_truck") == [(5, 0.9)]


def test_trucks_charge_where_and_as_fast_as_the_sites_allow(firm):
    given = library.load(firm(chargers=CHARGER.format(0.6)))
    assert given.vehicle_types[0].vehicle.charge_kw >= 150
    nowhere = library.load(firm())
    assert plans_charges(nowhere.instance, nowhere.scenario)
    price = {"costs.fast_charge_per_kwh": 0.5}
    typed = library.load(firm(chargers=CHARGER.format(0.6)), chargers="anywhere", **price)
    for problem in (typed, library.load(firm(FILES["instance.yaml"] + "chargers: anywhere\n"), **price)):
        assert not plans_charges(problem.instance, problem.scenario)
    assert asked_for(firm(), chargers="anywhere")[0] == list(price)


@pytest.mark.parametrize(
    ("start", "end", "night"),
    [("06:00", "16:00", (0.07, 0.11)), ("01:00", "11:00", (0.15, 0.05)), ("01:00", "16:00", (0.4, 0.25)),
     ("22:00", "30:00", (0.15, 0.05)), ("11:00", "28:00", (0.07, 0.11)), ("02:00", "13:00", (0.15, 0.05))],
)  # fmt: skip
def test_the_night_costs_what_the_cheapest_period_off_the_shift_does(firm, start, end, night):
    folder = firm(NO_NIGHT_PRICE, tariff=TARIFF)
    runs = planned(f"instance={folder}", f"shift.start={start}", f"shift.end={end}", "carbon_price=0,1")
    assert {(run.scenario.costs.night_charge_per_kwh, run.scenario.costs.carbon_kg_per_kwh) for run in runs} == {night}
    costs = library.load(folder, costs={"night_charge_per_kwh": 0.7, "carbon_kg_per_kwh": 0.3}).scenario.costs
    assert (costs.night_charge_per_kwh, costs.carbon_kg_per_kwh) == (0.7, 0.3)


def value_at(table, hour):
    return table[1][max(np.searchsorted(table.start_h, hour, "right") - 1, 0)].max()


def test_tables_of_periods_repeat_every_day(firm):
    folder = firm(tariff=TARIFF, speeds="start,all\n05:00,60\n07:00,30\n20:00,80\n")
    day, night = (library.load(folder, shift={"end": end}).instance for end in ("16:00", "47:00"))
    assert (value_at(day.tariff, 1), value_at(day.speeds, 1)) == (0.4, 60)
    for hour in np.arange(0, 24, 0.5):
        for table in ("tariff", "speeds"):
            assert (
                len(
                    {value_at(getattr(day, table), hour), *(value_at(getattr(night, table), hour + h) for h in (0, 24))}
                )
                == 1
            )
    assert library.load(folder, fleet={"van": {"shift_end": "26:00"}}).instance.digest == night.digest
    assert library.load(shift={"end": "30:00"}).instance.digest == library.load().instance.digest


def test_tsi_plus_runs_where_no_solver_is_named_and_the_papers_cannot(firm, tmp_path):
    runs = planned("size=5", "max_trips=1,2", "solver.iterations=7")
    assert [(run.solver.name, run.solver.parameters["iterations"]) for run in runs] == [
        ("tsi_lr_iaco", 7),
        ("tsi_plus", 7),
    ]
    assert listed(tmp_path, "instance=wholesaler") == listed(tmp_path, "instance=wholesaler", "solver=tsi_plus")
    assert "tsi_plus" in tdglrp(tmp_path, "instance=wholesaler", "dry_run=true").err
    for named in ("solver=tsi_lr_iaco", "solver.ants=5"):
        with pytest.raises(InputError, match="solver=tsi_plus"):
            planned(f"instance={firm()}", named)


def test_the_currency_is_in_a_runs_id():
    assert len({run.run_id for run in planned("size=5", "defaults=paper", "currency=CNY,EUR,USD")}) == 3


def test_the_basis_names_what_nobody_gave(firm):
    paper, own = (dict(basis(problem)) for problem in (library.load(size=5), library.load(firm())))
    assert all(fact in paper["Prices"] for fact in ("yuan", "200", "0.7", "1.6")) and "Beijing" in paper["Speeds"]
    assert "1.365" in paper["Roads"] and "paper" in paper["Consumption"] and "0.558" in paper["Carbon"]
    assert "paper" not in str(own) and "city" in own["Speeds"] and "25 kWh" in own["Consumption"]
    assert "10%" in own["Charging"] and "handling" in own["Prices"] and "06:00" in own["Working day"]
    assert "06:00" not in str(basis(library.load(firm(), shift={"start": "06:00"})))
    assert "paper" not in str(basis(library.load("wholesaler")))


@pytest.mark.parametrize("output", ["copy", "copy.xlsx"])
@pytest.mark.parametrize(
    "words",
    [
        "instance=wholesaler shift.end=27:00 fleet.van.count=null fleet.van.shift_start=07:00 closed=[North]",
        "instance=firm chargers=anywhere costs.fast_charge_per_kwh=1e-5 max_trips=2",
        "size=5 vehicle=light_truck vehicle.battery_kwh=75 currency=€ defaults=paper",
    ],
)
def test_an_export_loads_back_as_the_same_run(firm, tmp_path, output, words):
    firm()
    assert tdglrp(tmp_path, "export", *words.split(), f"output={output}").status == 0
    assert listed(tmp_path, f"instance={output}").keys() == listed(tmp_path, *words.split()).keys()


def test_an_export_keeps_the_working_days(firm, tmp_path):
    assert tdglrp(tmp_path, "export", f"instance={firm()}", "working_days=300", "output=copy").status == 0
    assert planned(f"instance={tmp_path / 'copy'}")[0].origin.source.working_days == 300


def test_what_is_typed_wins_though_it_is_the_default(firm):
    folder = firm(
        FILES["instance.yaml"] + "working_days: 300\n", vehicles="id,payload,l/100km,Annual lease\nvan,900,9,7500\n"
    )
    instance = library.load(folder, working_days=250, synthetic={"detour_factor": 1.365}).instance
    assert (instance.vehicles["van"]["standing_cost"], instance.roads.detour_factor) == (30, 1.365)


def test_an_instance_cannot_have_code_imported(firm):
    with pytest.raises(InputError, match="'rules' is no setting that an instance can state"):
        library.load(firm(BARE + "rules: [firm.evil.rule]\n"))


def repriced(folder, *words):
    outcome = without_ray(folder, "reprice", "results", *words, "output=again")
    assert outcome.status == 0, outcome.err
    runs = ResultFolder(folder / "again").read("runs").to_pylist()
    return runs[-1], json.loads(runs[-1]["config"])


def test_a_stored_run_keeps_its_figures_and_its_defaults_follow_what_is_changed(firm, tmp_path):
    words = f"instance={firm(NO_NIGHT_PRICE, tariff=TARIFF)}", "solver.iterations=5", "output=results"
    assert without_ray(tmp_path, *words).status == 0
    folder = ResultFolder(tmp_path / "results")
    (stored,) = folder.read("runs").to_pylist()
    assert basis(folder.problem(stored["run_id"])) == basis(library.load(tmp_path / "firm"))
    again, _ = repriced(tmp_path)
    assert (again["total_cost"], again["currency"]) == (stored["total_cost"], "GBP")
    assert repriced(tmp_path, "shift.start=01:00")[1]["costs"]["night_charge_per_kwh"] == 0.4
    fuel = "fleet.van.kwh_per_km=null", "fleet.van.battery_kwh=null", "fleet.van.litres_per_km=0.1"
    assert "fuel_per_l" in tdglrp(tmp_path, "reprice", "results", *fuel).err


@pytest.mark.parametrize("command", ["reprice", "replay"])
def test_no_later_command_relabels_the_papers_prices(tmp_path, command):
    assert without_ray(tmp_path, "size=4", "solver=tsi_plus", "solver.iterations=5", "output=results").status == 0
    outcome = tdglrp(tmp_path, command, "results", "currency=EUR")
    assert outcome.status == 2 and re.search("yuan|CNY", outcome.err)


@pytest.mark.parametrize(("settings", "paid_h"), [({}, 0.25 + 1 / 3), ({"shift": {"flexible": False}}, 3.25 + 1 / 6)])
def test_no_driver_is_paid_to_wait_for_a_window_unless_the_start_is_fixed(firm, settings, paid_h):
    folder = firm(customers="id,x_km,y_km,demand_kg,earliest\nA,10,0,500,09:00\n", speeds="start,all\n00:00,60\n")
    problem = library.load(folder, costs={"duty_per_h": 12}, **settings)
    priced = library.solve(problem, "given", plan=library.Plan([library.Route("North", ["A"])])).evaluation
    assert priced.duty_h == pytest.approx(paid_h)
    assert ("leaves when that costs least" in dict(basis(problem))["Working day"]) == (not settings)
