"""The actor that solves runs.

This module travels to the workers by value and imports nothing of ours at its top, so that it can answer even on a
node that has another version of the code, or none.
"""

import gc
import hashlib
import signal
import socket
import sys
import tempfile
import time
from importlib import import_module
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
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
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        gc.set_threshold(50_000)  # else it would look for garbage among all that numba imports, again and again
        self._runner: Any = None

    def identify(self, import_paths: dict[str, list[str]]) -> tuple[str, str, str]:
        """Return the host's name, the node's id and the code's version. `import_paths` are by node."""
        node = ray.get_runtime_context().get_node_id()
        sys.path[:] = import_paths.get(node, sys.path)
        return socket.gethostname(), node, code_version()

    def load(self, modules: list[str], folder: str, sources: dict[str, bytes]) -> None:
        """Import the modules of a user's solvers and rules. `sources` are the files in the driver's `folder`."""
        if all(Path(folder, name).is_file() and Path(folder, name).read_bytes() == sources[name] for name in sources):
            sys.path += [folder] * bool(sources)
        else:
            self._copy = tempfile.TemporaryDirectory(prefix="tdglrp-solver-")
            for name, source in sources.items():
                Path(self._copy.name, name).parent.mkdir(parents=True, exist_ok=True)
                Path(self._copy.name, name).write_bytes(source)
            sys.path.insert(0, self._copy.name)
        for name in ("runners.cluster.attempt", *modules):
            import_module(name)

    def prepare(self, spec: "RunSpec", instance: "Instance | None") -> None:
        """Do beforehand what must not count against a run's timeout."""
        self._hold(instance).prepare(spec)

    def solve(self, specs: list["RunSpec"], instance: "Instance | None", within_s: float) -> list["RunRows"]:
        """Solve the first run, and as many more as can start `within_s`."""
        runner, deadline = self._hold(instance), time.monotonic() + within_s
        in_time = takewhile(lambda spec: spec is specs[0] or time.monotonic() < deadline, specs)
        return [runner.attempt(spec) for spec in in_time]

    def _hold(self, instance: "Instance | None") -> Any:
        """`instance` is None if it is that of the last call. Its tables lie in the object store, and are not copied."""
        from runners.cluster.attempt import InstanceRunner

        if instance is not None:
            self._runner = InstanceRunner(instance, int(ray.get_runtime_context().get_assigned_resources()["CPU"]))
        return self._runner
