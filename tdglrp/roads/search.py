"""Dijkstra's search. The kernels that call each other are all here, since only this file's changes recompile them."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline, kernel
from tdglrp.roads.graph import NONE

HEAP_ARITY = 4


class Graph(NamedTuple):
    """The edges from a node are those from its `first_edge` up to the next node's."""

    first_edge: np.ndarray  # (node + 1,)
    is_site: np.ndarray  # (node,)
    site_count: int  # of nodes that hold a site
    tail: np.ndarray  # (edge,)
    head: np.ndarray
    cost: np.ndarray
    length_mm: np.ndarray
    road_class: np.ndarray


class Tree(NamedTuple):
    """The best paths from one node. A path's segment is a run of edges of one road class."""

    cost: np.ndarray  # (node,)
    edge: np.ndarray  # the last edge of the path to it
    length_mm: np.ndarray
    segment_start: np.ndarray  # the node at which the path's last segment starts
    segments: np.ndarray
    heap_cost: np.ndarray  # (edge + 1,)
    heap_node: np.ndarray


def empty_tree(graph: Graph) -> Tree:
    nodes, entries = len(graph.is_site), len(graph.head) + 1
    edge, segment_start, segments = (np.zeros(nodes, np.int32) for _ in range(3))
    heap = np.zeros(entries), np.zeros(entries, np.int32)
    return Tree(np.zeros(nodes), edge, np.zeros(nodes, np.int64), segment_start, segments, *heap)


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
def _settle(graph: Graph, tree: Tree, node: int) -> None:
    edge = tree.edge[node]
    before = graph.tail[edge]
    tree.length_mm[node] = tree.length_mm[before] + graph.length_mm[edge]
    if tree.edge[before] != NONE and graph.road_class[tree.edge[before]] == graph.road_class[edge]:
        tree.segment_start[node], tree.segments[node] = tree.segment_start[before], tree.segments[before]
    else:
        tree.segment_start[node], tree.segments[node] = before, tree.segments[before] + 1


@kernel
def grow(graph: Graph, tree: Tree, root: int) -> None:
    """Find the best paths from `root`, until every site has one."""
    for node in range(len(tree.cost)):
        tree.cost[node] = np.inf
    tree.cost[root], tree.edge[root], tree.length_mm[root], tree.segments[root] = 0.0, NONE, 0, 0
    _push(tree, 0, 0.0, root)
    size, sites_left = 1, graph.site_count
    while size and sites_left:
        cost, node = tree.heap_cost[0], tree.heap_node[0]
        size -= 1
        _pop(tree, size)
        if cost > tree.cost[node]:  # a better path was found after this entry was made
            continue
        if node != root:
            _settle(graph, tree, node)
        sites_left -= graph.is_site[node]
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            head, through = graph.head[edge], cost + graph.cost[edge]
            if through < tree.cost[head]:
                tree.cost[head], tree.edge[head] = through, edge
                _push(tree, size, through, head)
                size += 1


@kernel
def list_segments(graph: Graph, tree: Tree, ends: np.ndarray, length_mm: np.ndarray, road_class: np.ndarray) -> None:
    """Write the segments of the paths to `ends`, one path after another, each in driving order."""
    first = 0
    for end in ends:
        node = end
        for index in range(first + tree.segments[end] - 1, first - 1, -1):
            start = tree.segment_start[node]
            length_mm[index] = tree.length_mm[node] - tree.length_mm[start]
            road_class[index] = graph.road_class[tree.edge[node]]
            node = start
        first += tree.segments[end]


@kernel
def mark_edges(graph: Graph, tree: Tree, ends: np.ndarray, marks: np.ndarray, mark: int) -> None:
    """Put `mark`, which must be new, on the edges of the paths to `ends`."""
    for end in ends:
        edge = tree.edge[end]
        while edge != NONE and marks[edge] != mark:
            marks[edge] = mark
            edge = tree.edge[graph.tail[edge]]


@kernel
def join_bits(graph: Graph, tree: Tree, ends: np.ndarray, bits: np.ndarray, joined: np.ndarray) -> None:
    """For each path to `ends`, the union of its edges' `bits`."""
    for index in range(len(ends)):
        edge = tree.edge[ends[index]] if tree.cost[ends[index]] < np.inf else NONE
        while edge != NONE:
            joined[index] |= bits[edge]
            edge = tree.edge[graph.tail[edge]]
