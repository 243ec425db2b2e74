"""Dijkstra's search. SciPy's is slower and cannot stop at the last site, which may be near in a large extract.

The kernels that call each other are all here, since only this file's changes recompile them.
"""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline, kernel, records
from tdglrp.roads.graph import NONE

HEAP_ARITY = 4
MM_PER_KM = 10**6


class Graph(NamedTuple):
    """The edges from a node are those from its `first_edge` up to the next node's. Unsigned indices are quicker."""

    first_edge: np.ndarray  # (node + 1,)
    is_site: np.ndarray  # (node,)
    site_count: int  # of nodes that hold a site
    head: np.ndarray  # (edge,)
    cost: np.ndarray
    edges: np.ndarray  # records of tail, length_mm, road_class and zones


class Tree(NamedTuple):
    """The best paths from one node. A path's segment is a run of edges of one road class."""

    cost: np.ndarray  # (node,)
    edge: np.ndarray  # the last edge of the path to it
    paths: np.ndarray  # records of that path's totals, with the first node and the class of its last segment
    heap_cost: np.ndarray  # (edge + 1,)
    heap_node: np.ndarray


def empty_tree(graph: Graph) -> Tree:
    nodes, entries = len(graph.is_site), len(graph.head) + 1
    paths = records(
        nodes, length_mm=int, zones=np.uint64, segments=np.int32, start=np.uint32, road_class=np.int32, marked=bool
    )
    return Tree(np.zeros(nodes), np.zeros(nodes, np.int32), paths, np.zeros(entries), np.zeros(entries, np.uint32))


@inline
def _push(tree: Tree, size: int, cost: float, node: int) -> None:
    at = size
    while at and tree.heap_cost[(at - 1) // HEAP_ARITY] > cost:
        parent = (at - 1) // HEAP_ARITY
        tree.heap_cost[at], tree.heap_node[at] = tree.heap_cost[parent], tree.heap_node[parent]
        at = parent
    tree.heap_cost[at], tree.heap_node[at] = cost, node


@inline
def _pop(tree: Tree, size: int) -> None:
    """Drop the cheapest entry, which leaves `size` of them."""
    at, cost, node = 0, tree.heap_cost[size], tree.heap_node[size]
    while HEAP_ARITY * at + 1 < size:
        best = HEAP_ARITY * at + 1
        best_cost = tree.heap_cost[best]
        for child in range(best + 1, min(best + HEAP_ARITY, size)):
            if tree.heap_cost[child] < best_cost:
                best, best_cost = child, tree.heap_cost[child]
        if best_cost >= cost:
            break
        tree.heap_cost[at], tree.heap_node[at] = best_cost, tree.heap_node[best]
        at = best
    tree.heap_cost[at], tree.heap_node[at] = cost, node


@inline
def _extend_path(graph: Graph, tree: Tree, node: int) -> None:
    edge = graph.edges[tree.edge[node]]
    tree.paths[node] = tree.paths[edge.tail]
    path = tree.paths[node]
    path.length_mm += edge.length_mm
    path.zones |= edge.zones
    if edge.length_mm and edge.road_class != path.road_class:
        path.start, path.road_class, path.segments = edge.tail, edge.road_class, path.segments + 1


@kernel
def grow(graph: Graph, tree: Tree, root: int) -> None:
    """Find the best paths from `root`, until every site has one."""
    for node in range(len(tree.cost)):
        tree.cost[node] = np.inf
    tree.cost[root], tree.edge[root], path = 0.0, NONE, tree.paths[root]
    path.length_mm, path.zones, path.segments, path.road_class, path.marked = 0, 0, 0, NONE, False
    _push(tree, 0, 0.0, root)
    size, sites_left = 1, graph.site_count
    while size and sites_left:
        cost, node = tree.heap_cost[0], tree.heap_node[0]
        size -= 1
        _pop(tree, size)
        if cost > tree.cost[node]:  # a better path was found after this entry was made
            continue
        if node != root:
            _extend_path(graph, tree, node)
        sites_left -= graph.is_site[node]
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            head, through = graph.head[edge], cost + graph.cost[edge]
            if through < tree.cost[head]:
                tree.cost[head], tree.edge[head] = through, edge
                _push(tree, size, through, head)
                size += 1


@kernel
def list_segments(tree: Tree, ends: np.ndarray, stops: np.ndarray, km: np.ndarray, road_class: np.ndarray) -> None:
    """Write the segments of the path to each of `ends`, in driving order, up to its index in `stops`."""
    for index in range(len(ends)):
        path = tree.paths[ends[index]]
        for at in range(stops[index] - 1, stops[index] - 1 - path.segments, -1):
            before = tree.paths[path.start]
            km[at], road_class[at] = (path.length_mm - before.length_mm) / MM_PER_KM, path.road_class
            path = before


@kernel
def mark_edges(graph: Graph, tree: Tree, ends: np.ndarray, used: np.ndarray) -> None:
    """Mark the edges of the paths to `ends` as used."""
    for end in ends:
        node = end
        while tree.edge[node] != NONE and not tree.paths[node].marked:
            tree.paths[node].marked = used[tree.edge[node]] = True
            node = graph.edges[tree.edge[node]].tail
