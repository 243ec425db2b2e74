"""The nodes of a cluster as the driver sees them: their cores, and which of them still answer."""

import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import ray

from runners.cluster.health import HealthCheck
from runners.cluster.signals import ClusterLostError

logger = logging.getLogger("tdglrp")

RECOUNT_S = 1.0  # how often the cluster is asked for its nodes
ANNOUNCED_S, NODE_LOST_S, HEAD_LOST_S = 5.0, 15.0, 25.0  # of silence


class Node(NamedTuple):
    address: str
    cpus: int


class Nodes:
    """`abort` is called, from another thread, when the cluster is lost."""

    def __init__(self, abort: Callable[[ClusterLostError], None]) -> None:
        context = ray.get_runtime_context()
        self.own_id: str = context.get_node_id()
        self.alive: dict[str, Node] = {}
        self._head, self._abort = str(context.gcs_address), abort
        self._addresses: dict[str, str] = {}  # of every node that was seen, by its id
        self._announced: set[str] = set()
        self._counted = -math.inf
        self.health = HealthCheck([self._head], self._check_head)

    @property
    def head_answers(self) -> bool:
        """Ask this before any call that waits for the head."""
        return self.health.answers_now(self._head)

    def recount(self, *, now: bool = False) -> bool:
        """Return whether `alive` was renewed."""
        if not (now or time.monotonic() - self._counted > RECOUNT_S) or not self.head_answers:
            return False
        self.alive = {
            node["NodeID"]: Node(
                f"{node['NodeManagerAddress']}:{node['NodeManagerPort']}", int(node["Resources"].get("CPU", 0))
            )
            for node in ray.nodes()
            if node["Alive"]
        }
        self.health.check([node.address for key, node in self.alive.items() if key not in self._addresses])
        self._addresses |= {key: node.address for key, node in self.alive.items()}
        self.health.addresses = [self._head, *(node.address for node in self.alive.values())]
        self._counted = time.monotonic()
        return True

    def silent_s(self, node: str | None) -> float:
        """For how long a node has not answered. That is for ever once Ray has given it up."""
        if node not in self._addresses:
            return 0.0
        return self.health.silent_s(self._addresses[node]) if node in self.alive else math.inf

    def answers_now(self, node: str | None) -> bool:
        return node not in self._addresses or (node in self.alive and self.health.answers_now(self._addresses[node]))

    def announce(self, node: str, host: str | None, *, lost: bool) -> None:
        name = f"The host {host} ({self._addresses[node].rpartition(':')[0]})"
        if lost:
            self._say(f"{name} is lost. Its runs go to other workers.")
        else:
            self._say(f"{name} does not answer. After {NODE_LOST_S:g} s of that, its runs go to other workers.")

    def _check_head(self) -> None:
        vital = {f"Ray's head at {self._head}": self._head, "Ray on this machine": self._addresses.get(self.own_id, "")}
        for name, address in vital.items():
            if (silent_s := self.health.silent_s(address)) > ANNOUNCED_S:
                self._say(f"{name} does not answer. After {HEAD_LOST_S:g} s of that, the sweep stops.")
            if silent_s > HEAD_LOST_S:
                self._abort(ClusterLostError(f"{name} is lost."))
            if silent_s:
                return

    def _say(self, message: str) -> None:
        if message not in self._announced:
            self._announced.add(message)
            logger.warning(message)
