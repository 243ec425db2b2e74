"""Order lines as other systems export them."""

import json
import math

import numpy as np
import pytest

import tdglrp
from tdglrp import InputError
from tdglrp.model.days import days_of
from tests.inputs.town import customers

NIGHT = {"start": "22:00", "end": "30:00"}


@pytest.fixture
def lines(load):
    def lines(text, *columns, **settings):
        orders = load(files={"orders.csv": text}, **settings).orders
        return list(zip(*(getattr(orders, name) for name in columns or ("day", "demand_kg")), strict=True))

    return lines


@pytest.mark.parametrize(
    ("header", "kept", "cancelled"),
    [("Status", "open", "Cancelled"), ("Line status", "", "canceled by customer"), ("Cancelled?", "no", "X")],
)
def test_a_cancelled_line_is_no_delivery(lines, said, header, kept, cancelled):
    assert lines(f"customer,day,kg,{header}\nA,Mon,5,{kept}\nGone,Mon,,{cancelled}\n") == [("Mon", 5)]
    assert "cancelled: row 3" in said()


def test_a_cancelled_customer_is_left_out_and_a_remark_is_no_mark(load):
    assert load(customers("Note", "cancelled twice: ring first", "CANCELLED")).customers.id == ("A",)


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon/Wed", ["Mon", "Wed"]),
        ('"Monday, Tues and Fr"', ["Monday", "Tues", "Fr"]),
        ("Sat-Mon", ["Sat", "Sun", "Mon"]),
        ("2026-03-02; 2026-03-04", ["2026-03-02", "2026-03-04"]),
        ("周一、周三", ["周一", "周三"]),
        ('"Mon, 2 March 2026"', ["Mon, 2 March 2026"]),
        ("2/Mar/2026", ["2/Mar/2026"]),
        ("Peak day", ["Peak day"]),
    ],
)
def test_a_standing_order_names_its_days(lines, cell, days):
    assert lines(f"customer,day,kg\nA,{cell},5\n") == [(day, 5) for day in days]


@pytest.mark.parametrize(
    ("headers", "cells", "kg"),
    [
        ("Qty,Unit weight (t)", "20,0.025", 500),
        ("Weight,Quantity,Weight each", "500,3 cases,1", 500),
        ("Order weight,Line weight", "900,500", 500),
    ],
)
def test_a_lines_weight(lines, headers, cells, kg):
    assert lines(f"customer,day,{headers}\nA,Mon,{cells}\n") == [("Mon", kg)]


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("Order No,customer,day,Total weight\n1,A,Mon,5\n1,A,Mon,5\n2,A,Mon,7", "row 3, .*'Total weight'"),
        ("customer,Order date,kg\nA,2026-03-02,5", "columns.day="),
        ("customer,day,Quantity\nA,Mon,5", "columns.demand_kg="),
        ("customer,day,kg\nA,Mon,5\nB,daily,5", "row 3, .*'daily'"),
        ("customer,day,kg,earliest\nA,2026-03-02,5,2026-03-03 08:00", "row 2, .*'2026-03-02'"),
        ("order,amount\n1,20", "no column customer.*rename"),
    ],
)
def test_what_would_be_a_guess_is_refused(lines, text, facts):
    with pytest.raises(InputError, match=rf"orders\.csv.*{facts}"):
        lines(text)


@pytest.mark.parametrize(
    ("cells", "shift", "line"),
    [
        ("2026-03-02,2026-03-01 18:00,2026-03-02 09:00", {}, ("2026-03-02", -math.inf, 9)),
        ("2026-03-02,2026-03-02 08:45,2026-03-09 09:00", {}, ("2026-03-02", 8.75, math.inf)),
        ("Mon,02/03/2026 08:45,03/03/2026 09:00", {}, ("Mon", 8.75, 33)),
        ("2026-03-02,,2026-03-02", {}, ("2026-03-02", -math.inf, 24)),
        ("2026-03-02,2026-03-02 18:00,2026-03-03 00:00", {}, ("2026-03-02", 18, 24)),
        ("2026-03-02,2026-03-03 01:00,2026-03-03 02:00", NIGHT, ("2026-03-02", 25, 26)),
        ("2026-03-03,2026-03-03 01:00,2026-03-03 02:00", NIGHT, ("2026-03-02", 25, 26)),
        ("2026-03-03,2026-03-02 23:00,2026-03-03 02:00", NIGHT, ("2026-03-02", 23, 26)),
    ],
)
def test_a_windows_dates_count(lines, cells, shift, line):
    text = f"customer,kg,day,earliest,latest\nA,5,{cells}\n"
    assert lines(text, "day", "earliest_h", "latest_h", shift=shift) == [line]


def test_excluded_vehicles_are_obeyed(load):
    fleet = {"vehicles.csv": "id,payload_kg,litres_per_km\nvan,900,0.1\nbike,90,0.01\ntruck,9000,0.2\n"}
    table = customers("Excluded vehicles,Allowed vehicles", "Truck,", "none,")
    assert load(table, fleet).customers.vehicles == (("van", "bike"), ())
    assert load(table.replace("Truck,", "truck,van;truck"), fleet).customers.vehicles[0] == ("van",)
    for cells, facts in (("truck,truck", "'A'"), ("lorry,", "'lorry'")):
        with pytest.raises(InputError, match=f"row 2, column excluded_vehicles: .*{facts}"):
            load(table.replace("Truck,", cells), fleet)


def test_a_sites_code_is_its_id_before_its_name(load):
    depots = load(files={"depots.csv": "Name,Site code,lon,lat,capacity,rent\nNorth,D-1,116.4,39.98,5000,900\n"}).depots
    assert (depots.id, depots.name) == (("D-1",), ("North",))


def test_the_fix_that_a_refusal_names_works_for_an_export_with_places(load, tmp_path):
    export = "customer,day,kg,lon,lat,service_h,Release\nA,Mon,5,116.35,39.95,0.1,v2\n"
    with pytest.raises(InputError, match=r"columns\.orders\.release=null"):
        load(export)
    assert load(export, columns={"orders.release": None}).orders.day == ("Mon",)


@pytest.mark.parametrize(
    ("text", "returns", "loads"),
    [
        ("kg,Returns (kg)\nA,Mon,5,3\nA,Mon,,4", None, (5, 7)),
        ("kg,Line type\nA,Mon,5,Delivery\nA,Mon,3,Collection\nA,Mon,-4,Return", None, (5, 7)),
        ("kg,Type\nA,Mon,5,Pickup point\nA,Mon,7,Pickup", None, (5, 7)),
        ("kg,Type\nA,Mon,5,Collection centre\nA,Mon,3,Return to hub\nA,Mon,4,Collection from shop", None, (5, 7)),
        ("kg\nA,Mon,5\nA,Mon,-7", "collect", (5, 7)),
        ("Qty,Unit weight\nA,Mon,1,5\nA,Mon,-2,3.5", "collect", (5, 7)),
        ("kg\nA,Mon,5\nA,Mon,-7\nB,Mon,-1", "ignore", (5, 0)),
    ],
)
def test_returns(load, tmp_path, text, returns, loads):
    load(files={"orders.csv": f"customer,day,{text}\n"}, returns=returns)
    [day] = days_of(tdglrp.load(tmp_path, returns=returns))
    assert [(order.demand_kg, order.pickup_kg) for order in day.order_of.values()] == [loads]


def test_negative_lines_are_refused_in_one_message(lines):
    with pytest.raises(InputError, match=r"784 lines.*returns=collect.*returns=ignore") as error:
        lines("customer,day,kg\nA,Mon,5\n" + "B,Mon,-3\n" * 784)
    assert len(str(error.value).splitlines()) == 1


def test_a_visit_has_the_terms_of_its_lines_or_else_its_customers(load, tmp_path):
    text = "customer,day,kg,latest,skip_cost,late_cost_per_h,Order No\n"
    text += "A,1,5,09:00,10,4,X1\nA,1,5,10:00,15,6,X2\nA,2,5,09:00,10,4,X3\nA,2,5,10:00,,,X3\nB,1,5,,,,\n"
    load(customers("skip_cost,late_cost_per_h", ",", "30,2"), {"orders.csv": text})
    orders = [order for day in days_of(tdglrp.load(tmp_path)) for order in day.order_of.values()]
    terms = [(order.skip_cost, order.late_cost_per_h, order.order_no) for order in orders]
    np.testing.assert_equal(terms, [(25, 6, ("X1", "X2")), (30, 2, ()), (math.nan, math.nan, ("X3",))])


def square(lon, lat, half):
    return [[lon + half * x, lat + half * y] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]


def test_zones_as_a_table_or_as_polygons(load, tmp_path):
    table = "Zone,Charge per day,From,To\nRing,£12.50,07:00,18:00\nCore,banned,,\n"
    listed = load(customers("zone", "ring", "Core"), {"zones.csv": table})
    assert listed.customers.zone == (("Ring",), ("Core",)) and listed.zones.charge.tolist() == [12.5, math.inf]
    (tmp_path / "zones.csv").unlink()
    hole, ring = square(116.45, 39.93, 0.01), {"name": "Ring", "charge": 12.5, "start": "07:00", "end": "18:00"}
    shapes = [(ring, [square(116.4, 39.9, 0.07), hole]), ({"name": "Core", "charge": "banned"}, [hole])]
    features = [{"properties": own, "geometry": {"type": "Polygon", "coordinates": rings}} for own, rings in shapes]
    drawn = load(files={"zones.geojson": json.dumps({"features": features})})
    assert drawn.digest == listed.digest and len(drawn.zones.outline[0]) == 2


@pytest.mark.parametrize(
    ("files", "settings", "facts"),
    [
        ({"zones.csv": "id,charge\nCentre,5\n"}, {}, r"customers\.csv, row 2, column zone: 'Center'.*'Centre'"),
        ({"zones.csv": "id,charge,vehicles\nCenter,5,diesel\n"}, {}, r"zones\.csv, row 2, column vehicles: 'diesel'"),
        ({"zones.geojson": '{"geometry": {"type": "Point", "coordinates": [1, 2]}}'}, {}, r"zones\.geojson.*polygons"),
        ({"zones.csv": "id,charge\nCenter,5\n"}, {"zone_charge": {"Centre": 1}}, r"zone_charge\.Centre.*'Center'"),
        ({"zones.csv": "id,charge\nCenter,5\n"}, {"zone_charge": {"Center": -1}}, "-1.*banned"),
    ],
)
def test_a_bad_zone_is_named(load, files, settings, facts):
    with pytest.raises(InputError, match=facts):
        load(customers("zone", "Center", ""), files, **settings)
