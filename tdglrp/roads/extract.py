"""Read the roads that a truck may use from an OpenStreetMap extract."""

from array import array
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.roads.network import Network, distance_m
from tdglrp.roads.tags import ROAD_CLASSES, Truck, Way, read_way
from tdglrp.settings.limits import MAX_ROAD_POINTS

UNITS_PER_DEGREE = 10**7
FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\0\0": "pbf"}  # by a file's first bytes; any other is XML


def read_extract(path: Path, truck: Truck) -> Network:
    osmium = _import_osmium()
    with path.open("rb") as file:
        start = file.read(3)
    kind = next((kind for mark, kind in FORMATS.items() if start.startswith(mark)), "osm")
    # An absolute path, since libosmium takes "-" for standard input and would download a name such as "http:...".
    extract = osmium.io.File(str(path.resolve()), kind)
    try:
        ways, counts, nodes = _read_ways(osmium, extract, truck, path)
        if len(nodes) and (nodes[:, 0].min() < 0 or not _located(nodes).any()):
            _locate(osmium, extract, nodes)
    except (RuntimeError, osmium.InvalidLocationError, UnicodeError) as error:
        raise InputError(f"{path}: this is not an OpenStreetMap extract, or it is damaged ({error}).") from None
    network = _network(ways, counts, nodes) if ways else None
    if network is None or not len(network.tail):
        raise InputError(f"{path} has no road that a truck of {truck.weight_t:g} t and {truck.height_m:g} m may use.")
    return network


def _import_osmium() -> Any:
    try:
        import osmium
    except ImportError:
        raise InputError(
            "roads= needs the package osmium. Install the extra 'roads', or run: pip install osmium"
        ) from None
    return osmium


def _read_ways(osmium: Any, extract: Any, truck: Truck, path: Path) -> tuple[list[Way], list[int], np.ndarray]:
    """The open ways, the number of nodes of each, and all their nodes as rows of (id, x, y) in driving order."""
    roads = osmium.FileProcessor(extract, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    roads.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    roads.with_filter(osmium.filter.TagFilter(*(("highway", value) for value in ROAD_CLASSES)))
    ways, counts, nodes = [], [], array("q")
    for way in roads:
        if use := read_way(dict(way.tags), truck):
            places = [(node.ref, node.x, node.y) for node in way.nodes]
            for place in places if use.forward else reversed(places):
                nodes.extend(place)
            ways.append(use)
            counts.append(len(places))
            if len(nodes) > 3 * MAX_ROAD_POINTS:
                raise InputError(f"{path}: its roads are past the limit of {MAX_ROAD_POINTS:,} points. Cut it down.")
    return ways, counts, np.array(nodes, np.int64).reshape(-1, 3)


def _located(nodes: np.ndarray) -> np.ndarray:
    return (abs(nodes[:, 1]) <= 180 * UNITS_PER_DEGREE) & (abs(nodes[:, 2]) <= 90 * UNITS_PER_DEGREE)


def _locate(osmium: Any, extract: Any, nodes: np.ndarray) -> None:
    """The slow way, for the negative ids of an editor's file, and for files that list ways before their nodes."""
    places = dict.fromkeys(nodes[~_located(nodes), 0].tolist())
    for node in osmium.FileProcessor(extract, osmium.osm.NODE):
        if node.id in places:
            places[node.id] = node.location.x, node.location.y
    for row in nodes:
        row[1:] = places.get(row[0]) or row[1:]


def _network(ways: list[Way], counts: list[int], nodes: np.ndarray) -> Network:
    _, first, point = np.unique(nodes[:, 0], return_index=True, return_inverse=True)
    lon, lat = nodes[first, 1:].T / UNITS_PER_DEGREE
    way, located = np.repeat(np.arange(len(ways)), counts), _located(nodes)
    # A way is split at a node that the extract lacks. The gap is never bridged.
    start = np.flatnonzero((way[:-1] == way[1:]) & located[:-1] & located[1:] & (point[:-1] != point[1:]))
    tail, head = point[start], point[start + 1]
    length_mm = np.rint(1000 * distance_m(lon[tail], lat[tail], lon[head], lat[head])).astype(np.int64)
    road_class, forward, backward, ends_only = np.array(ways, np.uint8)[way[start]].T
    network = Network(lon, lat, tail, head, length_mm, road_class - 1, (forward & backward) > 0, ends_only > 0)
    return network.links(np.arange(len(tail)))
