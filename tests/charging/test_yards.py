"""Small yards whose figures follow by arithmetic, from their files."""

import shutil

import pytest

import tdglrp
from tdglrp import InputError, Plan, Route, Visit, depot_loads
from tdglrp.inputs.export import export_instance
from tests.sweep.harness import ROOT

TWO = "id,x_km,y_km,demand_kg\nA,95,0,1000\nB,95,0,1000\n"
DEPOT = "id,x_km,y_km,capacity_kg,fixed_cost"
VANS = "id,payload_kg,kwh_per_km,battery_kwh,reserve_kwh,charge_efficiency"


@pytest.fixture
def case(tmp_path):
    def case(name, settings=(), **tables):
        shutil.copytree(ROOT / "tests" / "data" / "firm" / name, tmp_path / name, dirs_exist_ok=True)
        for table, text in tables.items():
            (tmp_path / name / f"{table}.csv").write_text(text, "utf-8")
        return tdglrp.load(tmp_path / name, **dict(settings))

    return case


def solve(problem):
    return tdglrp.solve(problem, "tsi_plus", iterations=60)


def test_a_slow_plug_fills_the_cheap_hours_first(case):
    problem = case("slow-plug")
    (load,) = depot_loads(problem, solve(problem).evaluation)
    assert load.load_kw[:16] == pytest.approx([10] * 16)
    assert (sum(load.load_kw) / 4, load.plugs, load.least_kw) == pytest.approx((60, 1, 60 / 19.75))


def test_a_price_for_the_night_holds_at_any_hour(case):
    assert solve(case("slow-plug", {"costs.night_charge_per_kwh": 0.3})).total_cost == pytest.approx(118)


def test_a_depot_without_limits_keeps_one_price_and_still_has_needs(case):
    problem = case("slow-plug", depots=f"{DEPOT}\nYard,0,0,9000,100")
    (load,) = depot_loads(problem, priced := solve(problem).evaluation)
    assert (priced.total_cost, load.peak_kw, load.planned) == (pytest.approx(104.2), pytest.approx(15), False)


@pytest.mark.parametrize(
    ("column", "cell", "limit", "facts"),
    [
        ("grid_kw", 5, "grid", ["Yard", "6.1 kW", "grid_kw is 5"]),
        ("night_kw", 2, "grid", ["to A", "60.0 kWh", "2.0 kW"]),
        ("plugs", 1, "plugs", ["Yard", "2 plugs", "has 1"]),
    ],
)
def test_a_breach_names_the_site_and_what_it_needs(case, column, cell, limit, facts):
    problem = case("grid", depots=f"{DEPOT},{column}\nYard,0,0,9000,100,{cell}")
    priced = tdglrp.evaluate(problem, Plan([Route("Yard", [name], vehicle="van") for name in "AB"]))
    assert priced.breaks == (limit,)
    assert all(fact in priced.violations[0] for fact in facts), priced.violations


def test_one_plug_at_the_yard_leaves_the_second_route_to_a_diesel(case):
    result = solve(case("grid", depots=f"{DEPOT},plugs\nYard,0,0,9000,100,1"))
    assert (result.total_cost, sorted(r.vehicle for r in result.plan.routes)) == (pytest.approx(142), ["diesel", "van"])


def test_two_vans_that_are_never_at_home_together_share_a_plug(case):
    shifts = "day,1000,0.25,100,0,1,1,06:00,19:00\nnight,1000,0.25,100,0,1,1,18:00,07:00"
    vans = f"{VANS},count,shift_start,shift_end\n{shifts}"
    customers = "id,x_km,y_km,demand_kg,service_min\nA,120,0,1000,500\nB,-120,0,1000,500"
    problem = case("grid", depots=f"{DEPOT},plugs\nYard,0,0,9000,100,1", vehicles=vans, customers=customers)
    assert solve(problem).total_cost == pytest.approx(112)


def test_departures_are_staggered_for_a_charger_with_one_plug(case):
    chargers = "id,x_km,y_km,power_kw,plugs\nStop,50,0,150,1"
    result = solve(case("curve", {"shift.flexible": True}, customers=TWO, chargers=chargers))
    assert result.total_cost == pytest.approx(100 + 2 * 84.9)
    together = Plan([Route("Yard", visits=route.visits) for route in result.plan.routes])
    assert tdglrp.evaluate(case("curve", customers=TWO, chargers=chargers), together).breaks == ("plugs",)


def test_given_fills_its_blanks_so_that_trucks_do_not_clash(case):
    bare, chargers = Plan([Route("Yard", [name]) for name in "AB"]), "id,x_km,y_km,power_kw,plugs\nStop,50,0,150,1"
    problem = case("curve", {"shift.flexible": True}, customers=TWO, chargers=chargers)
    for result, cost in (
        (tdglrp.solve(problem, "given", plan=bare), 269.8),
        (tdglrp.solve(case("grid"), "given", plan=bare), 142),
    ):
        assert (result.status, result.total_cost) == ("ok", pytest.approx(cost))


def test_a_truck_charges_by_day_just_what_the_night_cannot_give(case):
    """Of 60 kWh, x by day take x / 50 hours from a night of 19.75 at 2 kW: x = 20.5 / 0.96."""
    chargers, depots = "id,x_km,y_km,power_kw,price_per_kwh\nStop,60,0,50,1", f"{DEPOT},night_kw\nYard,0,0,9000,100,2"
    problem = case("slow-plug", {"costs.night_charge_per_kwh": 0.1}, chargers=chargers, depots=depots)
    assert tdglrp.solve(problem, "tsi_plus", iterations=300).evaluation.fast_kwh == pytest.approx(20.5 / 0.96, abs=0.1)


def test_many_days_keep_the_limit_on_each(case):
    orders = "customer,day,demand_kg\nA,Mon,1000\nB,Mon,1000\nA,Tue,1000"
    result = solve(case("grid", customers="id,x_km,y_km\nA,120,0\nB,-120,0", orders=orders))
    assert result.total_cost == pytest.approx((142 + 106) / 2)


def test_a_truck_takes_more_at_the_quicker_charger_until_its_curve_falls(case):
    chargers = "id,x_km,y_km,power_kw,charge_curve\nFast,70,0,100,0:100; 70:10\nSlow,110,0,50,"
    tables = {"customers": "id,x_km,y_km,demand_kg\nA,125,0,1000", "vehicles": f"{VANS}\nvan,1000,1,100,0,1"}
    result = solve(case("curve", chargers=chargers, **tables))
    assert [v.charged_kwh for v in result.plan.routes[0].visits if v.kind == "charge"] == pytest.approx([40, 40, 70])


def test_the_lower_of_two_curves_counts_and_the_sites_is_the_grids(case):
    chargers = "id,x_km,y_km,power_kw,charge_curve\nStop,50,0,150,0:150; 60:50"
    problem = case("curve", {"fleet.van.charge_efficiency": 0.8}, chargers=chargers)
    plan = Plan([Route("Yard", visits=[Visit("Stop", "charge", 40.0), Visit("A")])])
    assert tdglrp.evaluate(problem, plan).routes[0].events[1].charging_h == pytest.approx(10 / 100 + 20 / 40 + 10 / 20)


@pytest.mark.parametrize("text", ["0:100;80:40.5", "0%: 100 kW, 80%: 40.5 kW", "0=100 | 80=40,5 | 100=0"])
def test_a_curve_has_one_meaning_however_it_is_written(case, tmp_path, text):
    chargers = f'id,x_km,y_km,power_kw,Charging curve,Connectors\nStop,50,0,150,"{text}",2'
    problem = case("curve", chargers=chargers, vehicles=f'{VANS},charge_curve\nvan,1000,1,100,0,1,"{text}"')
    assert {*problem.instance.chargers.charge_curve, problem.vehicle_types[0].vehicle.charge_curve} == {
        "0:100; 80:40.5"
    }
    export_instance(problem.instance, tmp_path / "copy", stated={"defaults": "paper"})
    assert tdglrp.load(tmp_path / "copy", defaults="paper").instance.digest == problem.instance.digest


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("charge_curve", "fast", "0:100; 80:40"),
        ("charge_curve", "20:100; 80:40", "start at 0"),
        ("charge_curve", "0:100; 0.8:40", "percent"),
        ("charge_curve", "0:100; 80:0", "charge_limit"),
        ("plugs", "1.5", "whole"),
    ],
)
def test_a_bad_cell_is_named_with_its_file_row_and_cause(case, column, cell, cause):
    with pytest.raises(InputError, match=f"(?s)chargers.csv.*row 2.*{cause}"):
        case("curve", chargers=f"id,x_km,y_km,power_kw,{column}\nStop,50,0,150,{cell}")


@pytest.mark.parametrize(("name", "feature"), [("curve", "charge_curve"), ("grid", "grid_kw"), ("grid", "night_kw")])
def test_the_papers_solver_and_the_bound_refuse_them_by_name(case, name, feature):
    for solver, more in (("tsi_lr_iaco", {}), ("tsi_plus", {"lower_bound": True})):
        with pytest.raises(InputError, match=feature):
            tdglrp.solve(case(name), solver, **more)
