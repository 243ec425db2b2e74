"""Start actors, check their code, and give them the user's."""

import logging
import sys
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ray
from ray import cloudpickle

from runners.cluster import actor
from runners.cluster.nodes import Nodes
from runners.cluster.session import Target
from runners.cluster.user_code import imported_from_here, module_of
from runners.store import RunSpec
from tdglrp import InputError

logger = logging.getLogger("tdglrp")

FAILED_STARTS = 6  # in a row, with no actor at work, before the sweep gives up
LEAST_DEMAND, MOST_DEMAND = 8, 512  # actors that wait for a core, which is what makes an autoscaler add nodes


@dataclass(eq=False)
class Worker:
    """An actor as the driver knows it."""

    handle: Any
    host: str = ""  # known once it has identified itself
    node: str = ""
    ready: bool = False
    digest: str | None = None  # of the instance that it holds
    preparing: Any = None  # the call that brings it that instance and the kernels, while runs are timed
    specs: list[RunSpec] = field(default_factory=list)  # the runs that it is solving
    started: float = 0.0
    run_s: float | None = None  # how long each run of its last call took


class ActorLauncher:
    """`workers` is how many actors are wanted, or None to fill the cluster. Each reserves `threads` cores."""

    def __init__(
        self, nodes: Nodes, target: Target, own_code: Collection[str], workers: int | None, threads: int | str
    ) -> None:
        cloudpickle.register_pickle_by_value(actor)
        # The pool replaces actors and repeats runs itself: Ray's retries would repeat a run that timed out.
        self._class: Any = ray.remote(max_restarts=0, scheduling_strategy="SPREAD")(actor.Actor)
        self._nodes, self._target, self._workers, self._threads = nodes, target, workers, threads
        self._import_paths = {nodes.own_id: list(sys.path)} if target.connected or not target.address else {}
        self._own_code = sorted(map(module_of, own_code)), str(Path.cwd()), imported_from_here()
        self._version = actor.code_version()
        self._refused: dict[str, str] = {}  # why, by node
        self._failed_starts = 0

    def wanted(self) -> int:
        """On a cluster that may grow, this is more than it has room for."""
        cpus = self._cpus_each()
        room = sum(count // cpus for count in self._usable_cpus())
        if not room and (reasons := [why for node, why in self._refused.items() if node in self._nodes.alive]):
            raise InputError(f"No node of the cluster can be used. {reasons[0]}")
        if not room:
            lacking = "no cores to offer" if cpus == 1 else f"no node with the {cpus} cores of solver.threads"
            logger.warning("The cluster has %s. Waiting for a node to join.", lacking)
        one_machine = not self._target.address or (self._target.connected and room and len(self._nodes.alive) == 1)
        return self._workers or (room if one_machine else room + min(max(room, LEAST_DEMAND), MOST_DEMAND))

    def start(self) -> tuple[ray.ObjectRef, Worker]:
        avoided = [*self._refused, *filter(self._nodes.silent_s, self._nodes.alive)]
        elsewhere = {"ray.io/node-id": f"!in({','.join(avoided)})"} if avoided else None
        worker = Worker(self._class.options(num_cpus=self._cpus_each(), label_selector=elsewhere).remote())
        return worker.handle.identify.remote(self._import_paths), worker

    def advance(self, worker: Worker, answer: Any) -> ray.ObjectRef | None:
        """Take a new actor's answer, and return its next call. With none, it is either ready or refused."""
        if not worker.node:
            worker.host, worker.node, version = answer
            if version == self._version:
                return worker.handle.load.remote(*self._own_code)
            found = "no tdglrp" if version == "none" else f"another version of tdglrp's code ({version})"
            self._refuse(worker, f"it has {found}. Install the driver's ({self._version}) there")
        else:
            worker.ready, self._failed_starts = True, 0
        return None

    def failed(self, worker: Worker, error: Exception, *, others_work: bool) -> None:
        if isinstance(error, ray.exceptions.RayTaskError) and worker.node:
            self._refuse(worker, f"it cannot load the solver or a rule ({type(error.cause).__name__}: {error.cause})")
            return
        self._failed_starts = 0 if others_work else self._failed_starts + 1
        if self._failed_starts >= FAILED_STARTS + self.wanted():
            raise InputError(f"Ray's actors die as they start: {' '.join(str(error).split())[:400]}")

    def _usable_cpus(self) -> list[int]:
        return [cpus for node, cpus in self._nodes.alive.items() if node not in self._refused]

    def _cpus_each(self) -> int:
        return self._threads if isinstance(self._threads, int) else max([1, *self._usable_cpus()])

    def _refuse(self, worker: Worker, reason: str) -> None:
        message, known = f"The worker on {worker.host} is refused: {reason}.", worker.node in self._refused
        self._refused[worker.node] = message
        self._nodes.recount(now=True)
        self.wanted()  # ends the sweep if that was the last node
        if not known:
            logger.warning(message)
