"""The best paths between sites on a network."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from tdglrp.model.arcs import Arcs, listed_arcs
from tdglrp.roads.network import Network
from tdglrp.roads.search import NONE, Graph, empty_tree, grow, list_segments, mark_edges
from tdglrp.roads.snapping import Snaps, with_sites

MM_PER_KM = 10**6
ENDS_ONLY_WEIGHT = 10**5  # so a path takes as little of such roads as it can: what it needs to reach its sites
BATCH_SITES = 8  # few, so that Ctrl-C need not wait
MAX_THREADS = 8


class Segments(NamedTuple):
    """Of the arcs from one site."""

    counts: np.ndarray  # (site,)
    length_km: np.ndarray
    road_class: np.ndarray


class Router:
    """Searches a graph in which each stretch of road between junctions and sites is one edge.

    `cost_per_mm`, by road class, is what a path minimises.
    """

    def __init__(self, network: Network, snaps: Snaps, cost_per_mm: np.ndarray) -> None:
        self.snaps, self.links = snaps, len(network.tail)
        self.network, self.site_point, self.link_of_piece = with_sites(network, snaps)
        cut = self.network
        self.first_piece = _stretches(cut, self.site_point)
        first, last = self.first_piece[:-1], self.first_piece[1:] - 1
        points, ends = np.unique(np.stack([cut.tail[first], cut.head[last]]), return_inverse=True)
        start, end = ends.reshape(2, -1).astype(np.int32)

        both = np.flatnonzero(cut.two_way[first])
        tail, head = np.concatenate([start, end[both]]), np.concatenate([end, start[both]])
        order = np.argsort(tail, kind="stable")
        self.stretch = np.concatenate([np.arange(len(first)), both])[order]  # by edge
        self.is_reversed = order >= len(first)
        self.site_node = np.searchsorted(points, self.site_point)

        length_mm, piece = np.add.reduceat(cut.length_mm, first)[self.stretch], first[self.stretch]
        cost = length_mm * cost_per_mm[cut.road_class[piece]] * np.where(cut.ends_only[piece], ENDS_ONLY_WEIGHT, 1.0)
        is_site = np.isin(points, self.site_point)
        first_edge = np.searchsorted(tail[order], np.arange(len(points) + 1)).astype(np.int32)
        self.graph = Graph(
            first_edge, is_site, int(is_site.sum()), tail[order], head[order], cost, length_mm, cut.road_class[piece]
        )

    def all_arcs(self) -> tuple[Arcs, np.ndarray]:
        """The arcs between all sites and, by link, whether a site or a path is on it."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        batches = np.split(self.site_node, range(BATCH_SITES, len(self.site_node), BATCH_SITES))
        rows, used = [], np.zeros(len(self.stretch), bool)
        with ThreadPoolExecutor(min(cores, MAX_THREADS)) as threads:  # kernels release the interpreter's lock
            for batch_rows, batch_used in threads.map(self._arcs_from, batches):
                rows += batch_rows
                used |= batch_used
        counts, length_km, road_class = map(np.concatenate, zip(*rows, strict=True))
        first_segment = np.concatenate([[0], np.cumsum(counts)])
        return listed_arcs(len(self.site_node), first_segment, length_km, road_class), self._links_of(used)

    def _arcs_from(self, roots: np.ndarray) -> tuple[list[Segments], np.ndarray]:
        rows, tree, marks = [], empty_tree(self.graph), np.full(len(self.stretch), NONE)
        for mark, root in enumerate(roots.tolist()):
            grow(self.graph, tree, root)
            mark_edges(self.graph, tree, self.site_node, marks, mark)
            counts = tree.segments[self.site_node]
            length_mm, road_class = np.empty(counts.sum(), np.int64), np.empty(counts.sum(), np.uint8)
            list_segments(self.graph, tree, self.site_node, length_mm, road_class)
            driven = length_mm > 0
            if not driven.all():  # two nodes in one place
                counts = np.diff(np.concatenate([[0], np.cumsum(driven)])[np.cumsum(counts)], prepend=0)
            rows.append(Segments(counts, length_mm[driven] / MM_PER_KM, road_class[driven]))
        return rows, marks != NONE

    def shapes(self, start: int, ends: Sequence[int]) -> list[np.ndarray]:
        """The paths from one site to others, as rows of (lon, lat)."""
        tree = empty_tree(self.graph)
        grow(self.graph, tree, int(self.site_node[start]))
        shapes = []
        for end in ends:
            backwards, edge = [], tree.edge[self.site_node[end]]
            while edge != NONE:
                pieces = slice(*self.first_piece[self.stretch[edge] : self.stretch[edge] + 2])
                backwards.append(
                    self.network.tail[pieces] if self.is_reversed[edge] else self.network.head[pieces][::-1]
                )
                edge = tree.edge[self.graph.tail[edge]]
            points = np.concatenate([*backwards, self.site_point[start : start + 1]])[::-1]
            shapes.append(np.stack([self.network.lon[points], self.network.lat[points]], axis=1))
        return shapes

    def _links_of(self, edges: np.ndarray) -> np.ndarray:
        stretches, links = np.zeros(len(self.first_piece) - 1, bool), np.zeros(self.links, bool)
        stretches[self.stretch[edges]] = True
        links[self.link_of_piece[np.repeat(stretches, np.diff(self.first_piece))]] = True
        links[self.snaps.link] = True
        return links


def _stretches(network: Network, site_point: np.ndarray) -> np.ndarray:
    """The first link of each run of like links that passes no junction or site, and then the number of links."""
    links_at = np.bincount(np.concatenate([network.tail, network.head, site_point]))
    goes_on = (network.head[:-1] == network.tail[1:]) & (links_at[network.head[:-1]] == 2)
    for column in (network.road_class, network.two_way, network.ends_only):
        goes_on &= column[:-1] == column[1:]
    return np.flatnonzero(np.concatenate([[True], ~goes_on, [True]]))
