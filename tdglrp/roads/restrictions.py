"""Turn an extract's restriction relations into the runs of steps that a truck may not take."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from tdglrp.roads.extract import Relation
from tdglrp.roads.network import THROUGH, Network
from tdglrp.roads.tags import Truck, read_restriction

MAX_TURNS = 100  # of one restriction: loops among its ways could give millions

Steps = tuple[int, ...]


class Restrictions:
    """`link_way` indexes `way_ids`, and the network's first points are the nodes of the sorted `node_ids`."""

    def __init__(self, network: Network, way_ids: Sequence[int], link_way: np.ndarray, node_ids: np.ndarray) -> None:
        self.network, self.node_ids = network, node_ids
        self.start, self.drivable = network.step_start, network.drivable
        first_links = np.searchsorted(link_way, np.arange(len(way_ids) + 1)).tolist()
        self.links = dict(zip(way_ids, pairwise(first_links), strict=True))
        self.by_start = np.argsort(self.start, kind="stable")
        self.first_step = np.searchsorted(self.start[self.by_start], np.arange(len(network.lon) + 1))

    def bans(self, relations: Mapping[int, Relation], truck: Truck) -> tuple[np.ndarray, list[int]]:
        """`Network.banned`, and the unclear relations. One with a way that the truck cannot drive bans nothing."""
        banned: set[Steps] = set()
        unclear = set()
        for relation_id, (tags, members) in relations.items():
            if not (value := read_restriction(tags, truck)):
                continue
            froms, via_ways, tos, via_nodes = (
                [ref for kind, ref, role in members if (kind, role) == wanted]
                for wanted in (("w", "from"), ("w", "via"), ("w", "to"), ("n", "via"))
            )
            if len(via_nodes) + bool(via_ways) != 1 or (value.startswith("only_") and len(tos) > 1):
                unclear.add(relation_id)
                continue
            for from_way, to_way in product(froms, tos):
                turns = self._turns(from_way, via_nodes, via_ways, to_way)
                if from_way == to_way and via_nodes:
                    turns = [turn for turn in turns if (turn[0] ^ 1 == turn[1]) == value.endswith("u_turn")]
                elif len(turns) > 1:  # a two-way street that runs on through the junction
                    unclear.add(relation_id)
                    continue
                for turn in turns:
                    banned.update(self._all_but(turn) if value.startswith("only_") else [turn])
        rows = [(ban, step) for ban, steps in enumerate(sorted(banned)) for step in steps]
        return np.array(rows, np.int64).reshape(-1, 2), sorted(unclear)

    def _turns(self, from_way: int, via_nodes: list[int], via_ways: list[int], to_way: int) -> list[Steps]:
        """Every way to drive from the one to the other."""
        turns = set()
        exits: list[Steps] = [(step,) for step in self._steps(to_way)]
        for ordered in (via_ways, via_ways[::-1]):
            paths: list[Steps] = [(step,) for step in self._steps(from_way) if self._ends_at(step, via_nodes)]
            for runs in (*map(self._whole_runs, ordered), exits):
                paths = [path + run for path, run in product(paths, runs) if self._leads_to(path[-1], run[0])]
                del paths[MAX_TURNS:]
            turns.update(paths)
        return sorted(turns)

    def _steps(self, way: int) -> list[int]:
        first, end = self.links.get(way, (0, 0))
        return [step for step in range(2 * first, 2 * end) if self.drivable[step]]

    def _whole_runs(self, way: int) -> list[Steps]:
        steps = self._steps(way)
        runs = tuple(step for step in steps if step % 2 == 0), tuple(step for step in reversed(steps) if step % 2)
        return [run for run in runs if run and all(self._leads_to(*pair) for pair in pairwise(run))]

    def _leads_to(self, step: int, following: int) -> bool:
        return self.start[step ^ 1] == self.start[following]

    def _ends_at(self, step: int, via_nodes: list[int]) -> bool:
        point = self.start[step ^ 1]
        return not via_nodes or (point < len(self.node_ids) and self.node_ids[point] == via_nodes[0])

    def _all_but(self, turn: Steps) -> Iterator[Steps]:
        """Every way to leave a turn before its end."""
        for taken in range(1, len(turn)):
            point = self.start[turn[taken]]
            if self.network.point_kind[point] != THROUGH:
                others = self.by_start[self.first_step[point] : self.first_step[point + 1]].tolist()
                yield from ((*turn[:taken], step) for step in others if self.drivable[step] and step != turn[taken])
