"""The nodes of a cluster as the driver sees them: their cores, and which of them still answer.

It finds out within seconds that a host is gone. Ray takes about a minute when no packet comes back, and says nothing.
"""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing

import ray

from runners.cluster.signals import ClusterLostError

logger = logging.getLogger("tdglrp")

# Ray's servers speak gRPC, and answer this opening of HTTP/2 without a token. A frozen one still accepts connections.
HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0"
PING_EVERY_S, PINGS_PER_S, ANSWER_WITHIN_S = 1.0, 100, 3.0
RECOUNT_S = 1.0  # how often the cluster is asked for its nodes
ANNOUNCED_S, NODE_LOST_S, HEAD_LOST_S = 5.0, 15.0, 25.0  # of silence
HEAD = "head"  # in place of a node's id, for the server that runs the cluster


class Nodes:
    """Pings them in the background until it is closed. `abort` is called from there when the cluster is lost.

    A server that has never answered, as behind a firewall, never counts as silent: Ray's own checks then decide.
    """

    def __init__(self, abort: Callable[[ClusterLostError], None]) -> None:
        context = ray.get_runtime_context()
        self.own_id: str = context.get_node_id()
        self.alive: dict[str, int] = {}  # the cores, by node
        self._addresses = {HEAD: str(context.gcs_address)}  # and of every node that was seen
        self._silent_since: dict[str, float | None] = {}  # of those that have ever answered
        self._announced: set[str] = set()
        self._abort, self._counted, self._closed = abort, -math.inf, threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def recount(self, *, now: bool = False) -> bool:
        """Return whether `alive` was renewed."""
        if not (now or time.monotonic() - self._counted > RECOUNT_S) or not self.answers_now(HEAD):
            return False
        nodes = {node["NodeID"]: node for node in ray.nodes() if node["Alive"]}
        self.alive = {key: int(node["Resources"].get("CPU", 0)) for key, node in nodes.items()}
        if new := list(nodes.keys() - self._addresses.keys()):
            self._addresses |= {key: "{NodeManagerAddress}:{NodeManagerPort}".format(**nodes[key]) for key in new}
            self._ping(new)
        self._counted = time.monotonic()
        return True

    def silent_s(self, node: str) -> float:
        """For how long a node has not answered. That is for ever once Ray has given it up."""
        if node != HEAD and node in self._addresses and node not in self.alive:
            return math.inf
        return time.monotonic() - since if (since := self._silent_since.get(node)) else 0.0

    def answers_now(self, node: str) -> bool:
        """Ask this of the `HEAD` before any call that waits for it."""
        if node in self._addresses and not self.silent_s(node):
            self._ping([node])
        return not self.silent_s(node)

    def announce(self, node: str, host: str, *, lost: bool) -> None:
        name = f"The host {host} ({self._addresses[node].rpartition(':')[0]})"
        if lost:
            self._say(f"{name} is lost. Its runs go to other workers.")
        else:
            self._say(f"{name} does not answer. After {NODE_LOST_S:g} s of that, its runs go to other workers.")

    def _watch(self) -> None:
        required = {HEAD: f"Ray's head at {self._addresses[HEAD]}", self.own_id: "Ray on this machine"}
        while not self._closed.is_set():
            self._ping([node for node in (HEAD, *self.alive) if node in self._addresses])
            silent = [(name, since) for node, name in required.items() if (since := self._silent_since.get(node))]
            for name, since in silent[:1]:
                if time.monotonic() - since > ANNOUNCED_S:
                    self._say(f"{name} does not answer. After {HEAD_LOST_S:g} s of that, the sweep stops.")
                if time.monotonic() - since > HEAD_LOST_S:
                    self._abort(ClusterLostError(f"{name} is lost."))
            self._closed.wait(max(PING_EVERY_S, len(self.alive) / PINGS_PER_S))

    def _ping(self, nodes: Sequence[str]) -> None:
        async def ping_all() -> None:
            await asyncio.gather(*map(self._ping_one, nodes))

        # In a thread, for a notebook's main thread has an event loop already.
        (thread := threading.Thread(target=asyncio.run, args=(ping_all(),), daemon=True)).start()
        thread.join()

    async def _ping_one(self, node: str) -> None:
        (host, _, port), started = self._addresses[node].rpartition(":"), time.monotonic()
        try:
            async with asyncio.timeout(ANSWER_WITHIN_S):
                reader, writer = await asyncio.open_connection(host.strip("[]"), int(port))
                with closing(writer):
                    writer.write(HTTP2_PREFACE)
                    await reader.readexactly(1)
            self._silent_since[node] = None
        except (OSError, EOFError):
            if node in self._silent_since:
                self._silent_since[node] = self._silent_since[node] or started

    def _say(self, message: str) -> None:
        if message not in self._announced:
            self._announced.add(message)
            logger.warning(message)
