"""The best paths between sites on a network."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tdglrp.jit import records
from tdglrp.roads.graph import NONE, RoadEdges
from tdglrp.roads.network import Network
from tdglrp.roads.search import Graph, empty_tree, grow, list_segments, mark_edges
from tdglrp.roads.snapping import Snaps, with_sites
from tdglrp.roads.tables import Arcs, listed_arcs
from tdglrp.roads.zones import Rings, zone_bits
from tdglrp.settings.limits import MAX_SEGMENT_KM

ENDS_ONLY_WEIGHT = 10**5  # so a path takes as little of such roads as it can: what it needs to reach its sites
GATE_MM = 10**4  # a private gate counts as this much of such a road
U_TURN_MM = 10**8  # and a U-turn at a junction as this much of any: it is the last resort on public roads
BATCH_SITES = 8  # few, so that Ctrl-C need not wait
MAX_THREADS = 8


class Router:
    """`cost_per_mm`, by road class, is what a path minimises: hours for each km, or 1 for the shortest path.

    A road with a speed limit gets a class of its own, after those. `limited` has their rows of (class, km/h).
    """

    def __init__(self, network: Network, snaps: Snaps, cost_per_mm: np.ndarray, zones: Sequence[Rings] = ()) -> None:
        self.whole, self.snaps, self.has_zones = network, snaps, bool(zones)
        network, self.site_point, self.link_of_piece = with_sites(network, snaps)
        self.roads = roads = RoadEdges(network, self.site_point, self.link_of_piece)
        self.moves = moves = roads.moves()

        road_class = network.road_class[roads.piece].astype(np.uint16)
        limit_kmh = network.limit_kmh[roads.piece, roads.direction]
        rate = np.maximum(cost_per_mm[road_class], 1 / limit_kmh)
        weight = np.where(network.ends_only[roads.piece, roads.direction], ENDS_ONLY_WEIGHT, 1.0)
        gate = network.gated[roads.points[roads.head]] * GATE_MM * ENDS_ONLY_WEIGHT * cost_per_mm.max()
        limited = np.isfinite(limit_kmh)
        self.limited, own = np.unique(np.stack([road_class, limit_kmh], axis=1)[limited], axis=0, return_inverse=True)
        road_class[limited] = len(cost_per_mm) + own.ravel()

        def by_move(by_road_edge: np.ndarray) -> np.ndarray:
            return np.pad(by_road_edge, (0, 1))[moves.road_edge]  # NONE gets the 0

        cost = by_move(roads.length_mm * rate * weight + gate) + moves.turns_at_junction * U_TURN_MM * cost_per_mm.max()
        edges = records(len(cost), length_mm=int, zones=np.uint64, tail=np.uint32, road_class=np.int32)
        edges["tail"] = moves.tail
        edges["length_mm"] = by_move(roads.length_mm)
        edges["road_class"] = by_move(road_class)
        if zones:
            by_stretch = np.bitwise_or.reduceat(zone_bits(network, zones), roads.first_piece[:-1])
            edges["zones"] = by_move(by_stretch[roads.stretch])
        is_site = np.isin(np.arange(moves.nodes), moves.arrival)
        first_edge = np.searchsorted(moves.tail, np.arange(moves.nodes + 1)).astype(np.uint32)
        self.graph = Graph(first_edge, is_site, int(is_site.sum()), moves.head.astype(np.uint32), cost, edges)

    def all_arcs(self, in_reach: np.ndarray) -> tuple[Arcs, np.ndarray, Network]:
        """The arcs between all sites, a bit for each zone that an arc touches, and the streets that are used.

        An arc without a path, or with a site that is not `in_reach`, is one segment of MAX_SEGMENT_KM.
        """
        sites, used = len(in_reach), np.zeros(len(self.graph.head), bool)
        counts, zones = np.ones((sites, sites), np.int32), np.zeros((sites, sites), np.uint64)

        def segments_from(batch: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
            rows, tree = [], empty_tree(self.graph)
            for site in batch:
                grow(self.graph, tree, int(self.moves.departure[site]))
                found = np.isfinite(tree.cost[self.moves.arrival])
                if self.has_zones:
                    zones[site, found] = tree.paths["zones"][self.moves.arrival[found]]
                reached = found & in_reach & in_reach[site]
                reached[site] = True
                ends = self.moves.arrival[reached]
                mark_edges(self.graph, tree, ends, used)
                counts[site, reached] = tree.paths["segments"][ends]
                stops = np.cumsum(counts[site])
                km, road_class = np.full(stops[-1], MAX_SEGMENT_KM), np.zeros(stops[-1], np.uint16)
                list_segments(tree, ends, stops[reached], km, road_class)
                rows.append((km, road_class))
            return rows

        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        batches = np.split(np.arange(sites), range(BATCH_SITES, sites, BATCH_SITES))
        with ThreadPoolExecutor(min(cores, MAX_THREADS)) as threads:  # kernels release the interpreter's lock
            rows = [row for batch in threads.map(segments_from, batches) for row in batch]
        km, road_class = map(np.concatenate, zip(*rows, strict=True))
        arcs = listed_arcs(sites, np.append(0, np.cumsum(counts)), km, road_class)
        return arcs, zones if self.has_zones else np.zeros(0, np.uint64), self._streets(used)

    def shapes(self, start: int, ends: Sequence[int]) -> list[np.ndarray]:
        """The paths from one site to others, as rows of (lon, lat). Where there is none, the site's own point."""
        tree, roads, network = empty_tree(self.graph), self.roads, self.roads.network
        grow(self.graph, tree, int(self.moves.departure[start]))
        shapes = []
        for end in self.moves.arrival[list(ends)]:
            backwards, move = [], tree.edge[end] if np.isfinite(tree.cost[end]) else NONE
            while move != NONE:
                if (edge := self.moves.road_edge[move]) != NONE:
                    pieces = slice(*roads.first_piece[roads.stretch[edge] : roads.stretch[edge] + 2])
                    backwards.append(network.tail[pieces] if roads.direction[edge] else network.head[pieces][::-1])
                move = tree.edge[self.moves.tail[move]]
            points = np.concatenate([*backwards, self.site_point[start : start + 1]])[::-1]
            shapes.append(np.stack([network.lon[points], network.lat[points]], axis=1))
        return shapes

    def _streets(self, used: np.ndarray) -> Network:
        """The whole links that hold a site, or a piece of a used move."""
        first_piece, edges = self.roads.first_piece, self.moves.road_edge[used]
        stretches = np.isin(np.arange(len(first_piece) - 1), self.roads.stretch[edges[edges != NONE]])
        links = np.append(self.link_of_piece[np.repeat(stretches, np.diff(first_piece))], self.snaps.link)
        return self.whole.links(np.isin(np.arange(len(self.whole.tail)), links))
