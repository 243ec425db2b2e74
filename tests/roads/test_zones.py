"""A street of 4 km runs through the centre, and the way round it is 6 km. No site lies in the centre."""

import json

import numpy as np
import pytest

import tdglrp
from tdglrp.inputs.export import export_instance
from tdglrp.model.paths import leg_shapes
from tests.roads.maps import KM_PER_DEGREE, SQUARE, drawn_km, near

WAYS, SITES = [([1, 2], ""), ([2, 3, 4, 1], "")], [(0, 0), (4, 0), (1, 0)]


@pytest.fixture
def town(city, tmp_path):
    (tmp_path / "vehicles.csv").write_text("id,payload_kg,litres_per_km\nlorry,3000,0.2\nvan,3000,0.1")

    def load(zone, **settings):
        ring = (np.array([(2, -0.1), (2.2, -0.1), (2.2, 0.1), (2, 0.1), (2, -0.1)]) / KM_PER_DEGREE).tolist()
        feature = {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": {"id": "Centre"} | zone}
        (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
        city(SQUARE, WAYS, SITES)
        return tdglrp.load(tmp_path, roads=tmp_path / "map.osm", **settings)

    return load


def trip(problem, customer, vehicle="lorry"):
    return tdglrp.evaluate(problem, tdglrp.Plan([tdglrp.Route("S0", [customer], vehicle=vehicle)]))


def test_a_path_through_a_zone_pays_once(town, tmp_path):
    problem = town({"charge": 15})
    assert problem.instance.tolls.zones.tolist() == [[[0, 1, 0], [1, 0, 1], [0, 1, 0]]]
    assert [trip(problem, name).costs["toll_cost"] for name in ("S1", "S2")] == [15, 0]
    assert trip(town({"charge": 15, "start": "17:00", "end": "19:00"}), "S1").costs["toll_cost"] == 0


@pytest.mark.parametrize(("charge", "settings"), [("banned", {}), (15, {"zone_charge": {"Centre": "banned"}})])
def test_a_banned_kind_drives_round(town, tmp_path, charge, settings):
    problem = town({"charge": charge, "vehicles": "lorry"}, **settings)
    trips = [trip(problem, "S1", kind) for kind in ("lorry", "van")]
    assert all(each.breaks == ("coverage",) for each in trips) and np.array(
        [each.distance_km for each in trips]
    ) == near([12, 8])
    assert drawn_km(*leg_shapes(problem.instance, [(0, 1)], "lorry")) == near(6)
    export_instance(problem.instance, tmp_path / "export")
    assert tdglrp.load(tmp_path / "export").instance.digest == problem.instance.digest


@pytest.mark.parametrize(
    ("header", "cells"),
    [("length_km", "2"), ("road_class,length_km", "1,2"), ("duration_min,length_km", "5,2")],
)
def test_a_table_gives_tolls_and_zones(tmp_path, header, cells):
    (tmp_path / "depots.csv").write_text("id,x_km,y_km,capacity_kg,fixed_cost\nS0,0.5,0,9,1")
    (tmp_path / "customers.csv").write_text("id,x_km,y_km,demand_kg,service_h\nS1,1.5,0,1,0")
    (tmp_path / "zones.csv").write_text("id,charge\nNorth,100\nCentre,15")
    text = f"from,to,{header},Toll,zones\nS0,S1,{cells},2.5,\nS1,S0,{cells},,Centre\n"
    (tmp_path / "arcs.csv").write_text(text + "S1,S0,2,1,4,\n" * ("class" in header))
    problem = tdglrp.load(tmp_path, speeds="city")
    assert trip(problem, "S1", None).costs["toll_cost"] == 17.5 + 4 * ("class" in header)
    export_instance(problem.instance, tmp_path / "export")
    assert tdglrp.load(tmp_path / "export").instance.digest == problem.instance.digest
    (tmp_path / "arcs.csv").write_text(text.replace("Centre", "Middle"))
    with pytest.raises(tdglrp.InputError, match=r"row 3, column zones: 'Middle'.* zones table"):
        tdglrp.load(tmp_path, speeds="city")
