"""The best paths between sites on a network."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from tdglrp.roads.graph import NONE, RoadEdges
from tdglrp.roads.network import Network
from tdglrp.roads.search import Graph, empty_tree, grow, join_bits, list_segments, mark_edges
from tdglrp.roads.snapping import Snaps, with_sites
from tdglrp.roads.tables import Arcs, listed_arcs
from tdglrp.roads.zones import Rings, zone_bits
from tdglrp.settings.limits import MAX_SEGMENT_KM

MM_PER_KM = 10**6
ENDS_ONLY_WEIGHT = 10**5  # so a path takes as little of such roads as it can: what it needs to reach its sites
GATE_MM = 10**4  # a private gate counts as this much of such a road
U_TURN_MM = 10**8  # and a U-turn at a junction as this much of any: it is the last resort on public roads
BATCH_SITES = 8  # few, so that Ctrl-C need not wait
MAX_THREADS = 8


class Segments(NamedTuple):
    """Of the arcs from one site."""

    counts: np.ndarray  # (site,)
    length_km: np.ndarray
    road_class: np.ndarray


class Router:
    """`cost_per_mm`, by road class, is what a path minimises: hours for each km, or 1 for the shortest path.

    A road with a speed limit gets a class of its own, after those. `limited` has their rows of (class, km/h).
    """

    def __init__(self, network: Network, snaps: Snaps, cost_per_mm: np.ndarray) -> None:
        self.snaps, self.links = snaps, len(network.tail)
        self.network, self.site_point, self.link_of_piece = with_sites(network, snaps)
        self.roads = roads = RoadEdges(self.network, self.site_point, self.link_of_piece)
        self.moves = moves = roads.moves()

        road_class = self.network.road_class[roads.piece].astype(np.uint16)
        limit_kmh = self.network.limit_kmh[roads.piece, roads.direction]
        rate = np.maximum(cost_per_mm[road_class], 1 / limit_kmh)
        weight = np.where(self.network.ends_only[roads.piece, roads.direction], ENDS_ONLY_WEIGHT, 1.0)
        gate = self.network.gated[roads.points[roads.head]] * GATE_MM * ENDS_ONLY_WEIGHT * cost_per_mm.max()
        limited = np.isfinite(limit_kmh)
        self.limited, own = np.unique(np.stack([road_class, limit_kmh], axis=1)[limited], axis=0, return_inverse=True)
        road_class[limited] = len(cost_per_mm) + own.ravel()

        by_edge = roads.length_mm * rate * weight + gate, roads.length_mm, road_class
        cost, length_mm, road_class = (np.pad(column, (0, 1))[moves.road_edge] for column in by_edge)  # NONE gets the 0
        cost += moves.turns_at_junction * U_TURN_MM * cost_per_mm.max()
        is_site = np.isin(np.arange(moves.nodes), moves.arrival)
        first_edge = np.searchsorted(moves.tail, np.arange(moves.nodes + 1)).astype(np.int32)
        self.graph = Graph(first_edge, is_site, int(is_site.sum()), moves.tail, moves.head, cost, length_mm, road_class)

    def all_arcs(self, in_reach: np.ndarray) -> tuple[Arcs, np.ndarray]:
        """The arcs between all sites and, by link, whether a site or a path is on it.

        An arc without a path, or with a site that is not `in_reach`, is one segment of MAX_SEGMENT_KM.
        """
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        sites = len(in_reach)
        batches = np.split(np.arange(sites), range(BATCH_SITES, sites, BATCH_SITES))
        rows, used = [], np.zeros(len(self.moves.tail), bool)
        with ThreadPoolExecutor(min(cores, MAX_THREADS)) as threads:  # kernels release the interpreter's lock
            for batch_rows, batch_used in threads.map(partial(self._arcs_from, in_reach), batches):
                rows += batch_rows
                used |= batch_used
        counts, length_km, road_class = map(np.concatenate, zip(*rows, strict=True))
        first_segment = np.concatenate([[0], np.cumsum(counts)])
        return listed_arcs(sites, first_segment, length_km, road_class), self._links_of(used)

    def _arcs_from(self, in_reach: np.ndarray, sites: np.ndarray) -> tuple[list[Segments], np.ndarray]:
        rows, tree, marks = [], empty_tree(self.graph), np.full(len(self.moves.tail), NONE)
        for site in sites.tolist():
            grow(self.graph, tree, int(self.moves.departure[site]))
            reached = np.isfinite(tree.cost[self.moves.arrival]) & in_reach & in_reach[site]
            reached[site] = True
            ends = self.moves.arrival[reached]
            mark_edges(self.graph, tree, ends, marks, site)
            counts = tree.segments[ends]
            length_mm, road_class = np.empty(counts.sum(), np.int64), np.empty(counts.sum(), np.uint16)
            list_segments(self.graph, tree, ends, length_mm, road_class)
            driven = length_mm > 0
            if not driven.all():  # two nodes in one place, or the move that ends a path
                counts = np.diff(np.concatenate([[0], np.cumsum(driven)])[np.cumsum(counts)], prepend=0)
            row = Segments(counts, length_mm[driven] / MM_PER_KM, road_class[driven])
            rows.append(row if reached.all() else _with_no_road(row, reached))
        return rows, marks != NONE

    def zones(self, outlines: Sequence[Rings]) -> np.ndarray:
        """By (site, site), a bit for each zone that the path touches."""
        roads, moves, tree = self.roads, self.moves, empty_tree(self.graph)
        by_edge = np.bitwise_or.reduceat(zone_bits(self.network, outlines), roads.first_piece[:-1])[roads.stretch]
        bits, joined = np.pad(by_edge, (0, 1))[moves.road_edge], np.zeros((len(moves.arrival),) * 2, np.uint64)
        for site, start in enumerate(moves.departure.tolist()):
            grow(self.graph, tree, start)
            join_bits(self.graph, tree, moves.arrival, bits, joined[site])
        np.fill_diagonal(joined, 0)
        return joined

    def shapes(self, start: int, ends: Sequence[int]) -> list[np.ndarray]:
        """The paths from one site to others, as rows of (lon, lat). Where there is none, the site's own point."""
        tree, roads, network = empty_tree(self.graph), self.roads, self.network
        grow(self.graph, tree, int(self.moves.departure[start]))
        shapes = []
        for end in self.moves.arrival[list(ends)]:
            backwards, move = [], tree.edge[end] if np.isfinite(tree.cost[end]) else NONE
            while move != NONE:
                if (edge := self.moves.road_edge[move]) != NONE:
                    pieces = slice(*roads.first_piece[roads.stretch[edge] : roads.stretch[edge] + 2])
                    backwards.append(network.tail[pieces] if roads.direction[edge] else network.head[pieces][::-1])
                move = tree.edge[self.graph.tail[move]]
            points = np.concatenate([*backwards, self.site_point[start : start + 1]])[::-1]
            shapes.append(np.stack([network.lon[points], network.lat[points]], axis=1))
        return shapes

    def _links_of(self, moves: np.ndarray) -> np.ndarray:
        first_piece, edges = self.roads.first_piece, self.moves.road_edge[moves]
        stretches, links = np.zeros(len(first_piece) - 1, bool), np.zeros(self.links, bool)
        stretches[self.roads.stretch[edges[edges != NONE]]] = True
        links[self.link_of_piece[np.repeat(stretches, np.diff(first_piece))]] = True
        links[self.snaps.link] = True
        return links


def _with_no_road(row: Segments, reached: np.ndarray) -> Segments:
    """From the segments of the arcs that have a path, those of all."""
    counts = np.ones(len(reached), row.counts.dtype)
    counts[reached] = row.counts
    real = np.repeat(reached, counts)
    length_km, road_class = np.full(len(real), MAX_SEGMENT_KM), np.zeros(len(real), row.road_class.dtype)
    length_km[real], road_class[real] = row.length_km, row.road_class
    return Segments(counts, length_km, road_class)
