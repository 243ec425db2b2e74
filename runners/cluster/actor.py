"""The actor that solves runs.

This module travels to the workers by value and imports nothing of ours at its top, so that it can answer even on a
node that has another version of the code, or none.
"""

import gc
import hashlib
import logging
import signal
import socket
import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from itertools import takewhile
from logging.handlers import QueueHandler
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

import ray

if TYPE_CHECKING:
    from runners.store import RunRows, RunSpec
    from tdglrp.model import Instance


def code_version() -> str:
    """A hash of the installed sources. A version number would miss an edit that was made on one machine only."""
    digest = hashlib.sha256()
    for package in ("tdglrp", "runners"):
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            return "none"
        for source in sorted(Path(spec.origin).parent.rglob("*.py")):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


class Actor:
    def __init__(self) -> None:
        # Ray would raise SystemExit inside the solver, which fails the run. If the actor dies, another takes it over.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        gc.set_threshold(50_000)  # else it would look for garbage among all that numba imports, again and again
        self._runner: Any = None
        self._messages: SimpleQueue[Any] = SimpleQueue()

    def identify(self, import_paths: dict[str, list[str]]) -> tuple[str, str, str]:
        """Return the host's name, the node's id and the code's version. `import_paths` are by node."""
        node = ray.get_runtime_context().get_node_id()
        sys.path[:] = import_paths.get(node, sys.path)
        return socket.gethostname(), node, code_version()

    def prepare(self, solvers: list[str], folder: str, modules: dict[str, bytes]) -> str | None:
        """Begin to load the solvers, whose own `modules` lie in the driver's `folder`. Return `next_message`."""
        if not all(
            Path(folder, name).is_file() and Path(folder, name).read_bytes() == modules[name] for name in modules
        ):
            self._copy = tempfile.TemporaryDirectory(prefix="tdglrp-solver-")
            for name, source in modules.items():
                Path(self._copy.name, name).parent.mkdir(parents=True, exist_ok=True)
                Path(self._copy.name, name).write_bytes(source)
            sys.path.insert(0, self._copy.name)
        elif modules:
            sys.path.append(folder)
        logger = logging.getLogger("tdglrp")
        logger.setLevel(logging.INFO)
        logger.addHandler(handler := QueueHandler(self._messages))
        threading.Thread(target=self._warm_up, args=(solvers, handler), daemon=True).start()
        return self.next_message()

    def next_message(self) -> str | None:
        """Wait for a message for the user, such as that kernels are being compiled, or for None: all is ready."""
        message = self._messages.get()
        if isinstance(message, BaseException):
            raise message
        return None if message is None else message.getMessage()

    def hold(self, instance: "Instance") -> None:
        from runners.cluster.attempt import InstanceRunner

        self._runner = InstanceRunner(instance, int(ray.get_runtime_context().get_assigned_resources()["CPU"]))

    def solve(self, specs: list["RunSpec"], instance: "Instance | None", within_s: float) -> list["RunRows"]:
        """Solve the first run, and as many more as can start `within_s`.

        `instance` is None if it is that of the last call. Its tables lie in the object store, and are not copied.
        """
        if instance is not None:
            self.hold(instance)
        deadline = time.monotonic() + within_s
        in_time = takewhile(lambda spec: spec is specs[0] or time.monotonic() < deadline, specs)
        return [self._runner.attempt(spec) for spec in in_time]

    def _warm_up(self, solvers: list[str], handler: logging.Handler) -> None:
        try:
            from runners.cluster.attempt import load_kernels

            load_kernels(solvers)
        except BaseException as error:
            self._messages.put(error)
        else:
            self._messages.put(None)
        logging.getLogger("tdglrp").removeHandler(handler)
