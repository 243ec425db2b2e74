from dataclasses import replace

import pytest

from tdglrp import InputError, Plan, Route, load, read_plan, solve
from tdglrp.inputs.plans import plan_for, write_plan
from tdglrp.model.plan import Visit
from tests.inputs.town import DEPOTS, customers
from tests.sweep import harness

PLAN = Plan((Route("D1", ("007", "B")), Route("D2", ("C",))))


@pytest.mark.parametrize(
    "text",
    [
        "route,depot,customer\n1,D1,007\n1,D1,B\n2,D2,C\n",
        "Today\n\nTruck;Depot ID;Customer;Note\nred;D1;007;x\nblue;D2;C;\nred;D1;B;\nTotal;;;3\n",
        "route,depot,customer\n1,D1,007\n,,B\n2,D2,C\n",
        "route,depot,customer\n-,-,-\n１,D1,007\n01.0,D1,B\n2,D2,C\n",
        "route,position,depot,customer\n1,10,D1,B\n1,9,D1,007\n2,1,D2,C\n",
    ],
)
def test_forms_of_a_plan(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    assert read_plan(tmp_path / "plan.csv") == PLAN


def test_all_of_a_plans_errors_are_named(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "route,depot,customer\n1,D1,A\n1,D2,B\n,D1,C\n2,,D\n3,D1,\nn/a,D1,E\n4,D1,#N/A\n"
    )
    with pytest.raises(InputError) as error:
        read_plan(tmp_path / "plan.csv")
    places = [line.split(":")[0].strip() for line in str(error.value).splitlines()[1:]]
    columns = ["depot", "route", "depot", "customer", "route", "customer"]
    assert places == [f"row {row}, column {name}" for row, name in enumerate(columns, 3)]


def test_awkward_ids_come_back_and_are_no_formulas(tmp_path):
    plan = Plan((Route("=SUM(A1)", ("'=1", "@x", "-5", "+a", 'a,"b"', "北京", "a\nb", "'t Hoekje", "Total")),))
    write_plan(plan, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv") == plan
    assert ",=" not in (tmp_path / "plan.csv").read_text("utf-8")


def read(tmp_path, text, problem=None):
    (tmp_path / "plan.csv").write_text(text)
    return read_plan(tmp_path / "plan.csv", problem)


RELOAD = Visit(kind="reload")
TWO_TRIPS = (Visit("A"), Visit("B"), RELOAD, Visit("C"))


@pytest.mark.parametrize(
    "rows",
    [
        "1,1,A,\n1,2,B,\n2,1,C,",
        "2,1,C,\n1,2.5,B,\n1,1,A,",
        "am,1,A,\n,,B,\npm,,C,",
        "1,1,A,\n1,2,B,\n2,3,D1,reload\n2,4,C,",
        "1,1,A,\n1,2,B,\n1,3,,Reload\n2,4,C,",
        "1,1,A,\n2,2,C,\n1,3,B,\n2,4,D1,reload\n2,5,,break",
        ",1,A,\n,2,B,\n,3,,reload\n,4,C,",
    ],
)
def test_trips_and_stops_give_the_order_and_one_reload(tmp_path, rows):
    text = "Truck,Depot,Trip,Stop,Customer,Kind\n" + "".join(f"Van 1,D1,{row}\n" for row in rows.split("\n"))
    [route] = read(tmp_path, text).routes
    assert route.name == "Van 1" and route.visits[:4] == TWO_TRIPS and route.visits.count(RELOAD) == 1


def test_every_decision_comes_back(tmp_path):
    visits = (
        Visit("A"),
        Visit("X", "charge", 12.345678901234567),
        Visit(kind="break"),
        Visit("", "reload", 0.0),
        *TWO_TRIPS,
    )
    first = Route("D1", name="Van", vehicle="van", day="Mon", start_h=25.123456789012, visits=visits)
    plan = Plan((first, Route("D1", ("E",), "Van", vehicle="7", day="Tue", start_h=6 + 20 / 60)))
    write_plan(plan, tmp_path / "plan.csv")
    again = read_plan(tmp_path / "plan.csv")
    assert again.routes[0].start_h == pytest.approx(first.start_h, abs=1e-12)
    assert (replace(again.routes[0], start_h=first.start_h), again.routes[1]) == plan.routes
    assert [route.name for route in again.routes] == ["Van", "Van"]


@pytest.mark.parametrize(
    "text",
    [
        "vehicle,depot,customer\nB-1,D1,007\nB-1,D1,B\nB-2,D2,C\n",
        "route,vehicle,day,depot,customer\n1,B-1,Mon,D1,007\n1,B-9,Mon,D1,B\n2,B-2,Tue,D2,C\n",
        "route,depot,customer,charged_kwh\n1,D1,007,0\n1,D1,B,12\n2,D2,C,0\n",
    ],
)
def test_plans_that_use_the_new_names_for_something_else_stay_plain(tmp_path, text):
    assert read(tmp_path, text, load()) == PLAN


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("Stop", ("High St", "Low St"), "position"),
        ("kind", ("shop", "bar"), "kind"),
        ("start", ("7:00", "7:30"), "start"),
    ],
)
def test_a_column_that_means_something_else_is_refused_with_the_fix(tmp_path, header, cells, column):
    with pytest.raises(InputError, match=f"row 2, .*columns.plan.{column}=null"):
        read(
            tmp_path,
            "route,depot,customer,{}\n1,D1,007,{}\n1,D1,B,{}\n2,D2,C,\n".format(header, *cells)
            + "2,D2,D,7:00" * (column == "start"),
        )
    assert read_plan(tmp_path / "plan.csv", columns={f"plan.{column}": ""}).routes[0] == PLAN.routes[0]


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [("truck,vehicle", "1,van", "van"), ("Vehicle", "VAN", "van"), ("Truck", "red", None), ("route", "van", None)],
)
def test_a_column_of_trucks_may_name_the_kind(tmp_path, header, cells, kind):
    [route] = read(tmp_path, f"{header},depot,customer\n{cells},West,S001\n", load("wholesaler")).routes
    assert route.vehicle == kind


@pytest.mark.parametrize("trips", ["", "1 1 1 1 1 2 2 2", "1 1 1 1 2 2 2 2"])
def test_the_depot_between_two_stops_is_a_reload_and_a_stops_rows_are_one_visit(tmp_path, trips):
    stops = zip(["D1", "A", "A", "B", "D1", "D1", "C", "D1"], trips.split() or [""] * 8, strict=True)
    [route] = read(
        tmp_path, "route,depot,customer,trip\n" + "".join(f"1,D1,{a},{b}\n" for a, b in stops), load()
    ).routes
    assert route.visits == TWO_TRIPS


FLEET = """Registration,Type,Depot,payload_kg,litres_per_km
AB12 CDE,van,N,1000,0.1
AB13 CDE,van,N,1000,0.1
XY70 ZZZ,van,S,1000,0.1
LO55 RRY,lorry,N,9000,0.3
"""


@pytest.fixture
def firm(tmp_path):
    depots = f"{DEPOTS}S,116.38,39.84,5000,880\n"
    for name, text in (("depots", depots), ("customers", customers()), ("vehicles", FLEET)):
        (tmp_path / f"{name}.csv").write_text(text)
    return load(tmp_path)


@pytest.mark.parametrize(
    ("header", "first", "second", "name"),
    [
        ("route,vehicle", "1,ab13cde", "2,XY70 ZZZ", "AB13 CDE"),
        ("Vehicle", "AB13 CDE", "XY70 ZZZ", "AB13 CDE"),
        ("route", "AB13 CDE", "XY70 ZZZ", "AB13 CDE"),
        ("Truck,Vehicle type", "AB13 CDE,van", "XY70 ZZZ,van", "AB13 CDE"),
        ("route,vehicle", "1,Van", "2,van", "1"),
    ],
)
def test_a_plans_vehicle_may_be_a_registration_or_a_type(tmp_path, firm, header, first, second, name):
    plan = read(tmp_path, f"{header},depot,customer\n{first},N,A\n{second},S,B\n", firm)
    kind_of = {truck: kind.id for kind in firm.vehicle_types for truck in kind.registrations}
    assert [route.vehicle for route in plan.routes] == [kind_of["AB13 CDE"], kind_of["XY70 ZZZ"]]
    assert plan.routes[0].name == name and plan_for(plan, firm.instance) == plan


def test_one_truck_cannot_drive_two_routes(tmp_path, firm):
    with pytest.raises(InputError, match=r"'AB13 CDE'.*trip"):
        read(tmp_path, "route,vehicle,depot,customer\n1,AB13 CDE,N,A\n2,AB13 CDE,N,B\n", firm)


def test_an_instances_columns_and_encoding_hold_for_its_plans(tmp_path):
    texts = {
        "depots.csv": DEPOTS,
        "customers.csv": customers().replace("A,", "Αθήνα,"),
        "instance.yaml": "encoding: cp1253\ncolumns: {route: Run, customer: Drop point}",
        "today.csv": "Run,depot,Drop point\n1,N,B\n1,N,Αθήνα\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "cp1253")
    assert solve(load(tmp_path), "given", plan=tmp_path / "today.csv").plan.routes[0].customers == ("B", "Αθήνα")
    command = f"instance={tmp_path}", "solver=given", f"solver.plan={tmp_path / 'today.csv'}", "dry_run=true"
    assert harness.tdglrp(tmp_path, *command).status == 0
