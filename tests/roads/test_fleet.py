"""Each kind of truck drives its own roads."""

import numpy as np
import pytest

import tdglrp
from tdglrp.inputs.archive import read_archive, write_archive
from tdglrp.inputs.export import export_instance
from tdglrp.model.paths import leg_shapes
from tests.roads.maps import KM_PER_DEGREE, SQUARE, drawn_km, near

NO_ROAD = 1e12
KINDS = """id,curb_weight_kg,payload_kg,height_m,litres_per_km
lorry,4500,3000,3.5,0.2
van,2000,1000,2,0.1
low,4500,3000,2,0.2
"""


@pytest.fixture(autouse=True)
def fleet(tmp_path):
    (tmp_path / "vehicles.csv").write_text(KINDS)


def lengths(instance, kind):
    return (instance.vehicle_roads or {}).get(kind, instance.arcs).length_km


def test_a_low_bridge_sends_only_the_tall_kind_round(city, tmp_path):
    (tmp_path / "chargers.csv").write_text(f"id,lon,lat,power_kw\nplug,{3 / KM_PER_DEGREE},{1 / KM_PER_DEGREE},50")
    ways = [([1, 2], "maxheight=3 maxspeed=20"), ([2, 3, 4, 1], "maxspeed:hgv=15")]
    instance = city(SQUARE, ways, [(0, 0), (4, 0)])
    assert set(instance.vehicle_roads) == {"lorry", "low"}  # which is slower than the van on the way round
    assert np.array([lengths(instance, kind)[0] for kind in ("van", "lorry")]) == near([[0, 4, 4], [0, 6, 4]])
    assert instance.speeds.speed_kmh[0, instance.vehicle_roads["lorry"].segment_class].max() == 15

    with (tmp_path / "kept.npz").open("wb") as file:
        write_archive(instance, file)
    kept = read_archive(tmp_path / "kept.npz")
    assert np.array([drawn_km(*leg_shapes(kept, [(0, 1)], kind)) for kind in ("van", "lorry", None)]) == near([4, 6, 4])
    export_instance(instance, tmp_path / "export")
    assert tdglrp.load(tmp_path / "export").instance.digest == instance.digest


def test_a_site_that_one_kind_cannot_reach_is_no_error(city, caplog):
    nodes, ways = SQUARE | {5: (4, -0.3)}, [([1, 2, 3], ""), ([2, 5], "maxweight=3.5")]
    instance = city(nodes, ways, [(0, 0), (4, -0.3), (4, -0.05)])
    assert lengths(instance, "van")[0] == near([0, 4.3, 4.05])
    assert lengths(instance, "lorry") == near([[0, NO_ROAD, 4], [NO_ROAD, 0, NO_ROAD], [4, NO_ROAD, 0]])
    assert "'lorry' has no road to customer 'S1'" in caplog.text
    without_vans = city(nodes, ways, [(0, 0), (4, -0.3)], fleet={"van": {"count": 0}})
    assert lengths(without_vans, "lorry")[0, 1] == near(4)


def test_the_search_sends_the_dearer_van_where_only_it_can_go(city, tmp_path):
    (tmp_path / "vehicles.csv").write_text(
        "id,curb_weight_kg,payload_kg,fixed_cost,litres_per_km\nlorry,4500,3000,1,0.1\nvan,2000,1000,99,0.1"
    )
    nodes, ways = SQUARE | {5: (4, -1)}, [([1, 2, 3], ""), ([2, 5], "maxweight=3.5")]
    for place, kind in {(4, 1): "lorry", (4, -1): "van"}.items():
        city(nodes, ways, [(0, 0), place])
        result = tdglrp.solve(tdglrp.load(tmp_path, roads=tmp_path / "map.osm"), "tsi_plus", iterations=2)
        assert [(day.vehicle, day.distance_km) for day in result.evaluation.routes] == [(kind, near(10))]


def test_a_heavy_kind_serves_its_depots_side_of_a_weak_bridge(city):
    nodes, ways = {n: (n, 0) for n in (0, 1, 2, 9)}, [([0, 1], ""), ([1, 2], "maxweight=3.5"), ([2, 9], "")]
    instance = city(nodes, ways, [(0, 0), (0.8, 0), (5, 0)])
    assert lengths(instance, "lorry")[0] == near([0, 0.8, NO_ROAD]) and lengths(instance, "van")[0] == near([0, 0.8, 5])


def test_a_kind_without_any_road(city):
    instance = city(SQUARE, [([1, 2], "hgv=no")], [(0, 0), (4, 0)])
    assert lengths(instance, "lorry")[0, 1] == NO_ROAD and drawn_km(*leg_shapes(instance, [(0, 1)], "lorry")) == near(4)


def test_kinds_that_drive_alike_share_the_roads(city):
    assert city(SQUARE, [([1, 2], "")], [(0, 0), (4, 0)]).vehicle_roads is None


@pytest.mark.parametrize(
    ("tags", "column"), [("maxweight=7", "curb_weight_kg"), ("hgv=no", "curb_weight_kg"), ("maxheight=4", "height_m")]
)
def test_a_weight_or_height_must_be_given_where_the_roads_limit_it(city, tmp_path, tags, column):
    (tmp_path / "vehicles.csv").write_text("id,payload_kg,litres_per_km\nvan,1000,0.1")
    sites = [(0, 0), (4, 0)]
    assert city(SQUARE, [([1, 2], "")], sites).arcs.length_km[0, 1] == near(4)
    with pytest.raises(tdglrp.InputError, match=f"'van'.*{column}.*map.osm"):
        city(SQUARE, [([1, 2], tags)], sites)
    assert city(SQUARE, [([1, 2], tags)], sites, fleet={"van": {column: 2}}).arcs.length_km[0, 1] == near(4)
