"""Arcs on small made-up maps."""

import itertools
import math
import sys

import numpy as np
import osmium
import pytest

import tdglrp
from tdglrp import InputError
from tdglrp.inputs.archive import read_archive, write_archive
from tdglrp.inputs.export import export_instance
from tdglrp.inputs.sizes import resize
from tdglrp.model.paths import leg_shapes, road_distances_m
from tdglrp.roads import arcs as road_arcs
from tdglrp.roads import store
from tdglrp.roads.coordinates import to_wgs84
from tests.roads.maps import KM_PER_DEGREE, SQUARE, drawn_km, near, segments

FREE_FLOW_KMH = {"trunk": 67, "primary": 50, "tertiary": 33, "residential": 25}


def test_sites_snap_along_a_long_one_way_street(city):
    sites = [(1, -0.05), (2.5, 0.08), (2.5, -0.01), (4.02, -0.02)]
    instance = city(SQUARE, [([1, 2], "oneway=yes highway=primary"), ([2, 3, 4, 1], "")], sites)
    assert instance.arcs.length_km == near([[0, 1.5, 1.5, 3], [8.5, 0, 0, 1.5], [8.5, 0, 0, 1.5], [7, 8.5, 8.5, 0]])
    assert segments(instance, 1, 0) == near([[3, 1.5], [6, 6], [3, 1]])
    assert road_distances_m(instance) == pytest.approx([50, 80, 10, 28.28], abs=0.05)
    [shape] = leg_shapes(instance, [(1, 0)])
    assert shape * KM_PER_DEGREE == near([sites[1], (2.5, 0), (4, 0), (4, 1), (0, 1), (0, 0), (1, 0), sites[0]])


def test_the_fastest_and_the_shortest_path(city):
    ways, sites = [([1, 2], ""), ([2, 3, 4, 1], "highway=trunk")], [(0, 0), (4, 0)]
    assert segments(city(SQUARE, ways, sites), 0, 1) == near([[2, 6]])
    assert segments(city(SQUARE, ways, sites, road_path="shortest"), 0, 1) == near([[6, 4]])


def test_limits_go_by_the_laden_truck(city):
    ways, sites = [([1, 2], "maxweight=5"), ([2, 3, 4, 1], "")], [(0, 0), (4, 0)]
    assert city(SQUARE, ways, sites).arcs.length_km[0, 1] == near(6)
    assert city(SQUARE, ways, sites, vehicle={"payload_kg": 500}).arcs.length_km[0, 1] == near(4)


def test_a_private_road_leads_to_its_sites_but_not_through(city):
    instance = city(SQUARE, [([1, 2], "access=private"), ([2, 3, 4, 1], "")], [(0, 0), (4, 0), (1, 0)])
    assert instance.arcs.length_km[0] == near([0, 6, 1])


def test_a_missing_node_splits_its_way(city):
    assert city(SQUARE, [([1, 99, 2], ""), ([2, 3, 4, 1], "")], [(0, 0), (4, 0)]).arcs.length_km[0, 1] == near(6)


def test_two_nodes_in_one_place_add_no_segment(city):
    ways = [([1, 2], ""), ([2, 5], "highway=trunk"), ([5, 3], "highway=primary")]
    instance = city(SQUARE | {5: SQUARE[2]}, ways, [(0, 0), (4, 1)])
    assert segments(instance, 0, 1) == near([[6, 4], [3, 1]]) and segments(instance, 1, 0) == near([[3, 1], [6, 4]])


def test_a_site_at_a_junction_may_leave_by_any_road(city):
    ways = [([1, 2], "oneway=yes"), ([2, 3, 4, 1], "")]
    assert city(SQUARE, ways, [(0.0005, 0), (0, 1)]).arcs.length_km[0, 1] == near(1)


def test_an_editors_negative_ids(city):
    assert city({-1: (0, 0), -2: (4, 0)}, [([-1, -2], "")], [(0, 0), (3, 0)]).arcs.length_km[0, 1] == near(3)


def test_far_and_cut_off_sites_are_named(city, monkeypatch):
    notes = []
    monkeypatch.setattr("tdglrp.inputs.real_roads.note", notes.append)
    nodes = SQUARE | {5: (1, 3), 6: (2, 3), 7: (0, -0.3)}
    ways = [([1, 2, 3, 4, 1], ""), ([5, 6], ""), ([1, 7], "oneway=yes")]
    with pytest.raises(InputError) as error:
        city(nodes, ways, [(0, 0), (1.5, 3), (9, 0), (1, 0)])
    assert str(error.value).splitlines()[1:-1] == [
        "  customer 'S2' is 5,000 m from a road",
        "  customer 'S1' is on a cut-off piece of road, 2,000 m from the main network",
    ]
    assert city(nodes, ways, [(1, 0), (0, -0.3)]).arcs.length_km[0, 1] == near(1)
    assert "customer 'S1' is on a cut-off piece of road, 300 m" in notes[0]


def random_town(seed, side=6):
    rng = np.random.default_rng(seed)
    nodes = {1 + side * x + y: np.array([x, y]) + rng.uniform(-0.3, 0.3, 2) for x in range(side) for y in range(side)}
    grid = np.array(list(nodes)).reshape(side, side)
    rim = [*grid[0], *grid[1:, -1], *grid[-1, -2::-1], *grid[-2::-1, 0]]
    ways = [(rim, "highway=trunk oneway=no")]
    for street in (*grid[1:-1], *grid.T[1:-1]):
        ways.append(
            (list(street), f"highway={rng.choice(list(FREE_FLOW_KMH))} oneway={rng.choice(['yes', '-1', 'no'])}")
        )
    stops = [(refs, rng.integers(len(refs) - 1), rng.choice([0, 0.3, 0.8])) for refs, _ in ways * 2]
    sites = [nodes[refs[at]] + share * (nodes[refs[at + 1]] - nodes[refs[at]]) for refs, at, share in stops]
    return nodes, ways, sites


def floyd_warshall(nodes, ways, sites, by_time):
    """Joins every two places that lie on one straight piece of a way."""
    places = [*sites, *nodes.values()]
    best = np.array([[0 if math.dist(a, b) < 1e-9 else np.inf for b in places] for a in places])
    for refs, tags in ways:
        highway, one_way = (word.split("=")[1] for word in tags.split())
        for a, b in itertools.pairwise(nodes[ref] for ref in refs):
            on = [i for i, at in enumerate(places) if math.dist(a, at) + math.dist(at, b) < math.dist(a, b) + 1e-12]
            for i, j in itertools.permutations(on, 2):
                km = math.dist(a, places[j]) - math.dist(a, places[i])
                if one_way == "no" or (km > 0) == (one_way == "yes"):
                    best[i, j] = min(best[i, j], abs(km) / (FREE_FLOW_KMH[highway] if by_time else 1))
    for via in range(len(places)):
        best = np.minimum(best, best[:, [via]] + best[[via]])
    return best[: len(sites), : len(sites)]


@pytest.mark.parametrize("seed", range(4))
def test_paths_equal_an_independent_search(city, seed):
    town = random_town(seed)
    shortest, fastest = city(*town, road_path="shortest"), city(*town)
    assert shortest.arcs.length_km == near(floyd_warshall(*town, by_time=False))
    assert abs(shortest.arcs.length_km - shortest.arcs.length_km.T).max() > 0.5
    speed_kmh, sites = fastest.speeds.speed_kmh[0], range(len(fastest.site_ids))
    hours = [[sum(km / speed_kmh[int(on) - 1] for on, km in segments(fastest, a, b)) for b in sites] for a in sites]
    assert np.array(hours) == pytest.approx(floyd_warshall(*town, by_time=True), abs=1e-5)


def test_streets_survive_subsets_and_the_archive(city, tmp_path):
    town = random_town(0)
    subset = resize(city(*town), 5, None, 0)
    assert city(*town, size=5).digest == subset.digest
    with (tmp_path / "kept.npz").open("wb") as file:
        write_archive(subset, file)
    legs = list(itertools.product(range(6), repeat=2))
    shapes = leg_shapes(read_archive(tmp_path / "kept.npz"), legs)
    assert np.array([drawn_km(shape) for shape in shapes]) == near(subset.arcs.length_km.ravel())


def test_an_export_has_the_arcs(city, tmp_path):
    instance = city(*random_town(1))
    export_instance(instance, tmp_path / "export")
    assert tdglrp.load(tmp_path / "export").instance.digest == instance.digest


def test_gcj02_sites_are_converted_before_they_snap(city):
    street = {1: (-3, 0), 2: (3, 0)}, [([1, 2], "")], [(0, 0), (1, 0)]
    instance = city(*street, origin=(116.358333, 39.908391), coordinates="gcj02")
    assert instance.depots.lon[0] == 116.358333
    assert road_distances_m(instance)[0] == pytest.approx((39.908391 - 39.90704) * KM_PER_DEGREE * 1000, abs=1)
    assert leg_shapes(instance, [(0, 1)])[0][0] == pytest.approx((116.35215, 39.90704), abs=1e-5)


def test_without_roads_a_leg_is_straight():
    instance = tdglrp.load().instance
    places = np.stack(to_wgs84(instance.lon, instance.lat, "gcj02"), axis=1)
    assert leg_shapes(instance, [(3, 20)])[0].tolist() == places[[3, 20]].tolist()


def test_the_cache_goes_by_content(city, tmp_path, monkeypatch):
    reads, read = [], road_arcs.read_extract
    monkeypatch.setattr(road_arcs, "read_extract", lambda *arguments: reads.append(1) or read(*arguments))
    ways, sites = [([1, 2, 3, 4, 1], "")], [(0, 0), (4, 0)]
    first = city(SQUARE, ways, sites)
    (tmp_path / "copy.osm").write_bytes((tmp_path / "map.osm").read_bytes())
    assert city(SQUARE, ways, sites, roads=tmp_path / "copy.osm").digest == first.digest
    assert city(SQUARE, ways, [(0, 0), (3, 0)]).arcs.length_km[0, 1] == near(3) and len(reads) == 1
    assert city(SQUARE, [(ways[0][0], "oneway=-1")], sites).arcs.length_km[0, 1] == near(6) and len(reads) == 2
    for entry in (tmp_path / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:200])
    assert city(SQUARE, ways, sites).digest == first.digest


def test_the_cache_of_other_rules_is_not_used(city, tmp_path, monkeypatch):
    ways, sites = [([1, 2], "service=alley"), ([2, 3, 4, 1], "")], [(0, 0), (4, 0)]
    assert city(SQUARE, ways, sites).arcs.length_km[0, 1] == near(4)
    (tmp_path / "tags.py").write_text("# other rules")
    monkeypatch.setattr("tdglrp.roads.tags.NO_THROUGH_SERVICE", ["alley"])
    monkeypatch.setattr(store, "__file__", tmp_path / "store.py")
    monkeypatch.setattr(store, "_code_digest", store._code_digest.__wrapped__)
    assert city(SQUARE, ways, sites).arcs.length_km[0, 1] == near(6)


def test_pbf_gives_what_xml_gives(city, tmp_path):
    from_xml = city(*random_town(2))
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for item in osmium.FileProcessor(tmp_path / "map.osm"):
            writer.add(item)
    assert tdglrp.load(tmp_path, roads=tmp_path / "map.osm.pbf").instance.digest == from_xml.digest
    (tmp_path / "cut.osm.pbf").write_bytes((tmp_path / "map.osm.pbf").read_bytes()[:-50])
    for name in ("cut.osm.pbf", "depots.csv"):
        with pytest.raises(InputError, match="not an OpenStreetMap extract, or it is damaged"):
            tdglrp.load(tmp_path, roads=tmp_path / name)


def test_what_is_missing_is_named(city, tmp_path, monkeypatch):
    sites = [(0, 0), (4, 0)]
    with pytest.raises(InputError, match=r"no road that a truck of 7\.5 t"):
        city(SQUARE, [([1, 2], "highway=footway")], sites)
    with pytest.raises(InputError, match="cannot come back"):
        city(SQUARE, [([1, 2], "oneway=yes")], sites)
    (tmp_path / "speeds.csv").write_text("start,1\n06:00,50")
    with pytest.raises(InputError, match="no column for road class 6"):
        city(SQUARE, [([1, 2], "")], sites)
    monkeypatch.setitem(sys.modules, "osmium", None)
    (tmp_path / "map.osm.pbf").write_bytes(bytes(9))
    with pytest.raises(InputError, match="osmium"):
        city(SQUARE, [([1, 2, 3], "")], sites, roads=tmp_path / "map.osm.pbf")
