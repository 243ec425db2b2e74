"""A network as the graph of the path search, in which no path takes a banned turn."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tdglrp.roads.network import JUNCTION, THROUGH, Network

NONE = -1

Run = tuple[int, ...]


class Moves(NamedTuple):
    """The edges of the graph, sorted by tail. Each drives a road edge, or none if it only ends a path at a site."""

    nodes: int
    tail: np.ndarray
    head: np.ndarray
    road_edge: np.ndarray
    turns_at_junction: np.ndarray  # a U-turn there
    departure: np.ndarray  # by site, the node where its paths start
    arrival: np.ndarray  # and where those to it end


class RoadEdges:
    """Each stretch of like road between junctions and sites, in each direction in which it may be driven.

    The links of `network` are pieces of those that its bans name, as `link_of_piece` says.
    """

    def __init__(self, network: Network, site_point: np.ndarray, link_of_piece: np.ndarray) -> None:
        self.network = network
        bans = list(_bans_by_piece(network.banned, link_of_piece))
        ban_ends = network.step_start[[step for ban in bans for step in (ban[0] ^ 1, ban[-1])]]
        self.first_piece = _stretches(network, np.concatenate([site_point, ban_ends]), bool(bans))
        first, last = self.first_piece[:-1], self.first_piece[1:] - 1
        self.points, ends = np.unique(np.stack([network.tail[first], network.head[last]]), return_inverse=True)
        start, end = ends.reshape(2, -1).astype(np.int32)

        both = np.flatnonzero(network.two_way[first])
        tail, head = np.concatenate([start, end[both]]), np.concatenate([end, start[both]])
        order = np.argsort(tail, kind="stable")
        self.tail, self.head = tail[order], head[order]
        self.stretch = np.concatenate([np.arange(len(first)), both])[order]
        self.direction = (order >= len(first)).astype(np.int64)
        self.piece = first[self.stretch]
        self.length_mm = np.add.reduceat(network.length_mm, first)[self.stretch]
        self.site_node = np.searchsorted(self.points, site_point)

        edge_of = np.full((len(first), 2), NONE)
        edge_of[self.stretch, self.direction] = np.arange(len(order))
        self.reverse = edge_of[self.stretch, 1 - self.direction]
        edge_of_step = np.repeat(edge_of, np.diff(self.first_piece), axis=0).ravel()
        self.bans = {tuple(edge for edge, _ in groupby(edge_of_step[ban].tolist())) for ban in bans}

    def moves(self) -> Moves:
        if self.bans:
            return self._moves_with_memory()
        edges, never = np.arange(len(self.tail)), np.zeros(len(self.tail), bool)
        return Moves(len(self.points), self.tail, self.head, edges, never, self.site_node, self.site_node)

    def _moves_with_memory(self) -> Moves:
        """A node is the road edge just driven, or the last few where they begin a ban. Each site has two more."""
        edges = len(self.tail)
        begun = sorted({ban[:length] for ban in self.bans for length in range(2, len(ban))})
        node_of = {run: node for node, run in enumerate(begun, edges)} | {ban[:1]: ban[0] for ban in self.bans}
        sites, site = np.unique(self.site_node, return_inverse=True)
        driven = np.array([*range(edges), *(run[-1] for run in begun)])
        at = np.concatenate([self.head[driven], sites])

        first_edge = np.searchsorted(self.tail, np.arange(len(self.points) + 1))
        counts = np.diff(first_edge)[at]
        first_move = np.concatenate([[0], np.cumsum(counts)])
        tail = np.repeat(np.arange(len(at)), counts)
        edge = first_edge[at[tail]] + np.arange(len(tail)) - first_move[tail]
        head = edge.copy()
        for run, node in node_of.items():
            for move in range(first_move[node], first_move[node + 1]):
                head[move] = self._node_after((*run, int(edge[move])), node_of)
        turns = edge == np.append(self.reverse[driven], np.full(len(sites), NONE))[tail]
        kind = self.network.point_kind[self.points[at[tail]]]
        allowed = (head != NONE) & ~(turns & (kind == THROUGH))

        arrived = np.flatnonzero(np.isin(at, sites))
        tail = np.concatenate([tail[allowed], arrived])
        head = np.concatenate([head[allowed], len(at) + np.searchsorted(sites, at[arrived])])
        edge = np.concatenate([edge[allowed], np.full(len(arrived), NONE)])
        turns = np.concatenate([(turns & (kind == JUNCTION))[allowed], np.zeros(len(arrived), bool)])
        order = np.argsort(tail, kind="stable")
        tail, head = tail[order].astype(np.int32), head[order].astype(np.int32)
        return Moves(len(at) + len(sites), tail, head, edge[order], turns[order], len(driven) + site, len(at) + site)

    def _node_after(self, run: Run, node_of: dict[Run, int]) -> int:
        endings = [run[start:] for start in range(len(run))]
        if self.bans.intersection(endings):
            return NONE
        return next((node_of[ending] for ending in endings if ending in node_of), run[-1])


def connected_pieces(network: Network) -> np.ndarray:
    """By link, the piece within which a truck can get from anywhere to anywhere: 0 for the longest, NONE for none."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    roads = RoadEdges(network, np.zeros(0, np.int64), np.arange(len(network.tail)))
    moves, stretches = roads.moves(), len(roads.first_piece) - 1
    graph = coo_array((np.ones(len(moves.tail)), (moves.tail, moves.head)), (moves.nodes, moves.nodes))
    count, component = connected_components(graph, connection="strong")
    inside = component[moves.tail] == component[moves.head]
    edge, component = moves.road_edge[inside], component[moves.tail[inside]].astype(np.int64)
    once = np.unique(component * stretches + roads.stretch[edge], return_index=True)[1]
    length_mm = np.bincount(component[once], roads.length_mm[edge[once]] + 1, count)
    piece = np.full(stretches, count)
    np.minimum.at(piece, roads.stretch[edge], np.argsort(np.argsort(-length_mm, kind="stable"))[component])
    return np.repeat(np.where(piece < count, piece, NONE), np.diff(roads.first_piece))


def _bans_by_piece(banned: np.ndarray, link_of_piece: np.ndarray) -> Iterator[list[int]]:
    """A ban runs from the last piece of its first step to the first piece of its last."""
    first_piece, end_piece = (np.searchsorted(link_of_piece, banned[:, 1] // 2, side) for side in ("left", "right"))
    rows = zip(*(column.tolist() for column in (banned[:, 0], banned[:, 1] % 2, first_piece, end_piece)), strict=True)
    for _, steps in groupby(rows, lambda row: row[0]):
        pieces = [range(2 * first + back, 2 * end, 2)[:: 1 - 2 * back] for _, back, first, end in steps]
        yield [pieces[0][-1], *(step for run in pieces[1:-1] for step in run), pieces[-1][0]]


def _stretches(network: Network, stops: np.ndarray, has_bans: bool) -> np.ndarray:
    """The first link of each run of like links that passes no junction, gate or stop, and then the number of links."""
    passed = (np.bincount(np.concatenate([network.tail, network.head, stops])) == 2) & ~network.gated
    if has_bans:
        passed &= network.point_kind == THROUGH
    goes_on = (network.head[:-1] == network.tail[1:]) & passed[network.head[:-1]]
    for column in (network.road_class, network.two_way, *network.ends_only.T, *network.limit_kmh.T):
        goes_on &= column[:-1] == column[1:]
    return np.flatnonzero(np.concatenate([[True], ~goes_on, [True]]))
