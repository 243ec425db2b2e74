"""Start actors, check their code and have them load the kernels."""

import logging
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ray
from ray import cloudpickle

from runners.cluster import actor
from runners.store import RunSpec
from tdglrp import InputError

logger = logging.getLogger("tdglrp")

FAILED_STARTS = 6  # in a row, with no actor at work, before the sweep gives up


@dataclass(eq=False)
class Worker:
    """An actor as the driver knows it."""

    handle: Any
    host: str | None = None  # known once it has identified itself
    node: str | None = None
    ready: bool = False
    digest: str | None = None  # of the instance that it holds
    spec: RunSpec | None = None  # the run that it is solving
    started: float = 0.0


class ActorLauncher:
    """`workers` is how many actors are wanted, or None for one on every core of the cluster."""

    def __init__(self, workers: int | None, solvers: Sequence[str], *, share_import_path: bool) -> None:
        cloudpickle.register_pickle_by_value(actor)
        # The pool replaces actors and repeats runs itself: Ray's retries would repeat a run that timed out.
        self._class: Any = ray.remote(num_cpus=1, max_restarts=0, scheduling_strategy="SPREAD")(actor.Actor)
        self._workers = workers
        self._import_paths = {ray.get_runtime_context().get_node_id(): list(sys.path)} if share_import_path else {}
        self._preparation = list(solvers), str(Path.cwd()), _own_modules()
        self._version = actor.code_version()
        self._refused: dict[str, str] = {}  # why, by node
        self._failed_starts = 0

    def wanted(self) -> int:
        cpus = {node["NodeID"]: node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]}
        usable = sum(int(count) for node, count in cpus.items() if node not in self._refused)
        if not usable and (reasons := [why for node, why in self._refused.items() if node in cpus]):
            raise InputError(f"No node of the cluster can be used. {reasons[0]}")
        if not usable:
            logger.warning("The cluster has no cores to offer. Waiting for a node to join.")
        return self._workers or usable

    def start(self) -> tuple[ray.ObjectRef, Worker]:
        elsewhere = {"ray.io/node-id": f"!in({','.join(self._refused)})"} if self._refused else None
        worker = Worker(self._class.options(label_selector=elsewhere).remote())
        return worker.handle.identify.remote(self._import_paths), worker

    def advance(self, worker: Worker, answer: Any) -> ray.ObjectRef | None:
        """Take a new actor's answer, and return its next call. With none, it is either ready or refused."""
        if worker.host is None:
            worker.host, worker.node, version = answer
            if version == self._version:
                return worker.handle.prepare.remote(*self._preparation)
            found = "no tdglrp" if version == "none" else f"another version of tdglrp's code ({version})"
            self._refuse(worker, f"it has {found}. Install the driver's ({self._version}) there")
            return None
        if answer is not None:
            logger.warning(answer)
            return worker.handle.next_message.remote()
        worker.ready, self._failed_starts = True, 0
        return None

    def failed(self, worker: Worker, error: Exception, *, others_work: bool) -> None:
        if isinstance(error, ray.exceptions.RayTaskError) and worker.node:
            self._refuse(worker, f"it cannot load the solver ({type(error.cause).__name__}: {error.cause})")
            return
        self._failed_starts = 0 if others_work else self._failed_starts + 1
        if self._failed_starts >= FAILED_STARTS + self.wanted():
            raise InputError(f"Ray's actors die as they start: {' '.join(str(error).split())[:400]}")

    def _refuse(self, worker: Worker, reason: str) -> None:
        message = f"The worker on {worker.host} is refused: {reason}."
        self._refused[str(worker.node)] = message
        self.wanted()  # ends the sweep if that was the last node
        logger.warning(message)


def _own_modules() -> dict[str, bytes]:
    """The sources that were imported from the user's folder: a solver of their own, and what it uses."""
    sources = {}
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and name.partition(".")[0] not in ("tdglrp", "runners"):
            stem = name.replace(".", "/")
            for relative in (f"{stem}.py", f"{stem}/__init__.py"):
                if Path.cwd() / relative == Path(file):
                    sources[relative] = Path(file).read_bytes()
    return sources
