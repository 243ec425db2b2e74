"""The network that one truck may drive, from an extract."""

from functools import cache

import numpy as np

from tdglrp.roads.extract import UNITS_PER_DEGREE, Extract, located
from tdglrp.roads.network import DEAD_END, JUNCTION, THROUGH, Network, distance_m
from tdglrp.roads.restrictions import Restrictions
from tdglrp.roads.tags import Access, Truck, Way, read_node, read_way


def drivable_network(extract: Extract, truck: Truck) -> tuple[Network | None, list[int]]:
    """The network, if it has any link, and the ids of the turn restrictions that do not say which turn they mean."""
    way_ids, ways, way, places = _open_ways(extract, truck)
    # A way is split at a node that the extract lacks. The gap is never bridged.
    known = located(places)
    start = np.flatnonzero((way[:-1] == way[1:]) & known[:-1] & known[1:] & (places[:-1, 0] != places[1:, 0]))
    if not len(start):
        return None, []
    ends, link_way = places[np.concatenate([start, start + 1])], way[start]
    node_ids, first, point = np.unique(ends[:, 0], return_index=True, return_inverse=True)

    passing = {node: read_node(tags, truck) for node, tags in extract.node_tags.items()}
    gated, blocked = (
        np.isin(node_ids, [node for node, own in passing.items() if own == access])
        for access in (Access.ENDS_ONLY, Access.CLOSED)
    )
    at_barrier = np.flatnonzero(blocked[point])  # each link ends there in a point of its own
    point[at_barrier] = len(node_ids) + np.arange(len(at_barrier))
    lon, lat = ends[np.concatenate([first, at_barrier]), 1:].T / UNITS_PER_DEGREE
    tail, head = point.reshape(2, -1)

    road_class, access, limit_kmh = (np.array(column)[link_way] for column in zip(*ways, strict=True))
    two_way = access[:, 1] != Access.CLOSED
    ways_out = np.bincount(np.concatenate([tail, head[two_way]]), minlength=len(lon))
    point_kind = np.select([ways_out <= 1, np.bincount(point, minlength=len(lon)) > 2], [DEAD_END, JUNCTION], THROUGH)
    network = Network(
        lon,
        lat,
        point_kind.astype(np.uint8),
        np.append(gated, np.zeros(len(at_barrier), bool)),
        tail,
        head,
        np.rint(1000 * distance_m(lon[tail], lat[tail], lon[head], lat[head])).astype(np.int64),
        (road_class - 1).astype(np.uint8),
        two_way,
        access == Access.ENDS_ONLY,
        limit_kmh,
        np.zeros((0, 2), np.int64),
    )
    banned, unclear = Restrictions(network, way_ids, link_way, node_ids).bans(extract.relations, truck)
    return network._replace(banned=banned).links(np.ones(len(tail), bool)), unclear


def _open_ways(extract: Extract, truck: Truck) -> tuple[list[int], list[Way], np.ndarray, np.ndarray]:
    """Their ids and uses, and for each of their nodes the way and the place. A one-way's are in driving order."""
    read = cache(lambda tags: read_way(dict(tags), truck))
    way_ids, ways, rows = [], [], [np.zeros(0, np.int64)]
    for way_id, road in extract.roads.items():
        if way := read(road.tags):
            order = -1 if way.access[0] == Access.CLOSED else 1
            way_ids.append(way_id)
            ways.append(Way(way.road_class, way.access[::order], way.limit_kmh[::order]))
            rows.append(np.arange(road.nodes.start, road.nodes.stop)[::order])
    way_of_row = np.repeat(np.arange(len(ways)), list(map(len, rows[1:])))
    return way_ids, ways, way_of_row, extract.places[np.concatenate(rows)]
