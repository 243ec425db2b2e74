"""One map, as each tool exports it. It has a bridge of 4 km with a bollard on it, and a way round of 6 km."""

import gzip
import json

import osmium
import pytest

import tdglrp
from tests.roads.maps import KM_PER_DEGREE, SQUARE, near

PLACES = {node: {"lon": x / KM_PER_DEGREE, "lat": y / KM_PER_DEGREE} for node, (x, y) in (SQUARE | {5: (2, 0)}).items()}
WAYS = {1: [1, 5, 2], 2: [2, 3, 4, 1]}
STREET, BOLLARD = {"highway": "residential"}, {"barrier": "bollard"}


def xml(name, attributes=(), *inner):
    text = " ".join(f'{key}="{value}"' for key, value in dict(attributes).items())
    return f"<{name} {text}>{''.join(inner)}</{name}>"


def tags(pairs):
    return "".join(xml("tag", {"k": key, "v": value}) for key, value in pairs.items())


def node(number, pairs=(), **attributes):
    return xml("node", {"id": number} | PLACES[number] | attributes, tags(dict(pairs)))


def way(number, pairs=STREET, **attributes):
    return xml("way", {"id": number} | attributes, *(xml("nd", {"ref": ref}) for ref in WAYS[number]), tags(pairs))


def way_with_places(number):
    nodes = [xml("nd", {"ref": ref} | PLACES[ref]) for ref in WAYS[number]]
    return xml("way", {"id": number}, xml("center", PLACES[1]), *nodes, tags(STREET))


NODES, ROADS = "".join(map(node, PLACES)), way(1) + way(2)
ROUTE = xml("relation", {"id": 1}, xml("member", {"type": "way", "ref": 1}, xml("nd", PLACES[1])))
EXPORTS = {
    "tagged nodes, ways, and all nodes again": (node(5, BOLLARD) + ROADS + NODES, 6),
    "ways again without their tags": (ROADS + way(1, {}) + NODES, 4),
    "places within the ways": (way_with_places(1) + way_with_places(2) + node(5, BOLLARD) + ROUTE, 6),
    "a deleted way": (NODES + way(1, version=1) + xml("way", {"id": 1, "version": 2, "visible": "false"}) + way(2), 6),
    "the newer version first": (NODES + way(1, {"highway": "path"}, version=2) + way(1, version=1) + way(2), 6),
    "a bollard that was removed": (node(5, BOLLARD, version=1) + node(5, version=2) + NODES + ROADS, 4),
    "a deleted node": (NODES + xml("node", {"id": 5, "version": 2, "visible": "false"}) + ROADS, 6),
    "a way deleted in an editor": (NODES + way(1, action="delete") + way(2), 6),
}


@pytest.fixture
def km_on(city, tmp_path):
    city(SQUARE, [([1, 2], "")], [(0, 0), (4, 0)])

    def load(name, content=None):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tdglrp.load(tmp_path, roads=tmp_path / name).instance.arcs.length_km[0, 1]

    return load


@pytest.mark.parametrize("name", EXPORTS)
def test_xml_and_its_pbf(km_on, tmp_path, name):
    body, km = EXPORTS[name]
    text = xml("osm", {"version": "0.6"}, body)
    assert km_on("export.osm", text) == km_on("export.osm.gz", gzip.compress(text.encode())) == near(km)
    if "center" not in text and "action" not in text:  # which PBF cannot hold
        with osmium.SimpleWriter(tmp_path / "export.osh.pbf") as writer:
            for item in osmium.FileProcessor(tmp_path / "export.osm"):
                writer.add(item)
        assert km_on("export.osh.pbf") == near(km)


@pytest.mark.parametrize("pairs", [BOLLARD, {"maxheight": "2"}, {"hgv:conditional": "no @ (weight&gt;5)"}])
def test_a_sorted_pbf_has_the_tags_of_its_nodes(km_on, tmp_path, pairs):
    (tmp_path / "export.osm").write_text(xml("osm", {"version": "0.6"}, *map(node, SQUARE), node(5, pairs), ROADS))
    header = osmium.io.Header()
    header.set("sorting", "Type_then_ID")
    with osmium.SimpleWriter(tmp_path / "export.osm.pbf", header=header) as writer:
        for item in osmium.FileProcessor(tmp_path / "export.osm"):
            writer.add(item)
    assert km_on("export.osm.pbf") == km_on("export.osm") == near(6)


@pytest.mark.parametrize("geometry", [False, True])
def test_overpass_json(km_on, geometry):
    elements = [{"type": "node", "id": 5, "tags": BOLLARD} | PLACES[5]]
    for number, refs in WAYS.items():
        places = {"geometry": [PLACES[ref] for ref in refs]} if geometry else {}
        elements.append({"type": "way", "id": number, "nodes": refs, "tags": STREET} | places)
    elements += [] if geometry else [{"type": "node", "id": number} | place for number, place in PLACES.items()]
    assert km_on("export.json", json.dumps({"elements": elements})) == near(6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it(km_on, encoding):
    elements = [{"type": "way", "id": 1, "geometry": [PLACES[1], PLACES[2]], "tags": STREET}]
    assert km_on("export.json", json.dumps({"elements": elements}).encode(encoding)) == near(4)


@pytest.mark.parametrize("east", [300.0, 430_000.0])
def test_geojson_in_metres_is_refused_as_that(km_on, east):
    street = {"geometry": {"type": "LineString", "coordinates": [[east, 0], [east, 4000]]}, "properties": STREET}
    with pytest.raises(tdglrp.InputError, match=r"export\.geojson.*WGS 84"):
        km_on("export.geojson", json.dumps({"features": [street]}))


def test_geojson_is_joined_by_its_places(km_on, caplog):
    lines = [{"type": "LineString", "coordinates": [[*PLACES[ref].values()] for ref in refs]} for refs in WAYS.values()]
    features = [{"geometry": line, "properties": STREET} for line in lines]
    features.append({"geometry": {"type": "Point", "coordinates": [*PLACES[5].values()]}, "properties": BOLLARD})
    assert km_on("export.geojson", json.dumps({"features": features})) == near(6)
    assert "no turn restrictions" in caplog.text


def test_geojson_as_a_gis_saves_it(km_on):
    bridge, way_round = ([[*PLACES[ref].values()] for ref in refs] for refs in WAYS.values())
    features = [
        {"geometry": {"type": "MultiLineString", "coordinates": lines}, "properties": STREET | {"other_tags": other}}
        for lines, other in (([bridge], '"lit"=>"yes","oneway"=>"-1"'), ([way_round[:2], way_round[1:]], None))
    ]
    assert km_on("export.geojson", json.dumps({"features": features})) == near(6)


@pytest.mark.parametrize(
    ("condition", "km", "noted"),
    [("no @ (weight&gt;7)", 6, False), ("no @ (weight&gt;7.5)", 4, False), ("no @ (22:00-06:00)", 4, True)],
)
def test_a_condition_is_obeyed_or_noted(km_on, caplog, condition, km, noted):
    assert km_on("export.osm", xml("osm", {}, NODES, way(1, STREET | {"hgv:conditional": condition}), way(2))) == near(
        km
    )
    assert ("not obeyed, such as 'hgv:conditional' (1)" in caplog.text) == noted


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xml("osm", {}, NODES, ROADS, xml("remark", {}, "runtime error: Query timed out")), "Query timed out"),
        ('{"elements": [], "remark": "runtime error: out of memory"}', "before the export was whole"),
        (xml("osm", {}, ROADS), "roads but not their nodes"),
        (xml("osm", {}, NODES, ROADS)[:-20], "damaged"),
        ("<html><body>Too many requests</body></html>", "not an OpenStreetMap extract"),
        ('{"elements": [{"type": "way"}]}', "damaged"),
    ],
    ids=range(6),
)
def test_a_broken_export_is_refused(km_on, content, message):
    with pytest.raises(tdglrp.InputError, match=message):
        km_on("export.osm", content)
