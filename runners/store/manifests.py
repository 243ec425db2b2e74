"""A JSON file for each sweep: what was run, with which code, on which machine, and how far it has got."""

import json
import os
import platform
import secrets
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import tdglrp
from runners.store.background import repeating
from runners.store.files import atomic_write

Manifest = dict[str, Any]

LIBRARIES = ("numpy", "numba", "pyarrow", "ray", "hydra-core", "highspy", "optuna")
UPDATE_EVERY_S, SIGN_OF_LIFE_S = 1.0, 15.0  # while runs end, and while none does
SILENT_UNTIL_DEAD_S = 120  # leaves room for clocks that differ


@contextmanager
def kept_manifest(folder: Path, overrides: list[str], progress: Callable[[], Manifest]) -> Iterator[None]:
    """Write a sweep's manifest, and keep its `progress` up to date while the block runs."""
    manifest: Manifest = {"started": _now(), "updated": None, "ended": None}
    manifest |= {"command": _command(), "overrides": overrides} | _environment()
    path = folder / "manifests" / f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{secrets.token_hex(3)}.json"
    written = 0.0

    def write() -> None:
        nonlocal written
        written = time.monotonic()
        manifest.update(progress(), updated=_now())
        with atomic_write(path) as file:
            file.write(json.dumps(manifest, indent=2).encode())

    def update() -> None:
        if manifest["ended"] or progress()["runs"] != manifest["runs"] or time.monotonic() - written > SIGN_OF_LIFE_S:
            with suppress(OSError):  # the writer of the results tells of a full disk
                write()

    path.parent.mkdir(exist_ok=True)
    write()
    with repeating(update, UPDATE_EVERY_S):
        try:
            yield
        finally:
            manifest["ended"] = _now()


def read_manifests(folder: Path) -> list[Manifest]:
    """Oldest first. A file that cannot be read is passed over, for no result depends on it."""
    manifests = []
    for path in (folder / "manifests").glob("*.json"):
        with suppress(OSError, ValueError):
            manifest = json.loads(path.read_bytes())
            if isinstance(manifest, dict) and {"started", "runs"} <= manifest.keys():
                manifests.append(manifest)
    return sorted(manifests, key=lambda manifest: manifest["started"])


def is_running(manifest: Manifest) -> bool:
    if manifest["ended"] or seconds_between(manifest["updated"], _now()) > SILENT_UNTIL_DEAD_S:
        return False
    import psutil  # a sweep does without

    return manifest["host"] != socket.gethostname() or psutil.pid_exists(manifest["pid"])


def seconds_between(earlier: str, later: str) -> float:
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


def _command() -> str:
    program, *arguments = sys.argv or [""]
    ours = Path(program).stem == "tdglrp" or Path(program).parent.name == "runners"
    return shlex.join(["tdglrp" if ours else program, *arguments])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@cache
def _versions() -> dict[str, str]:
    versions = {"tdglrp": tdglrp.__version__, "python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _environment() -> Manifest:
    source = Path(tdglrp.__file__).parents[1]
    return {
        "directory": str(Path.cwd()),
        "versions": _versions(),
        "git": {"directory": _git(Path.cwd()), "tdglrp": _git(source) if (source / ".git").exists() else None},
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "processor": _processor(),
        "cores": os.cpu_count(),
        "slurm_job": os.environ.get("SLURM_JOB_ID"),
    }


def _git(folder: Path) -> Manifest | None:
    """The commit, and whether a tracked file differs from it."""
    lines = _output("git", "--no-optional-locks", "-C", str(folder), "status", "--porcelain=2", "--branch", "-uno")
    commits = [line.split()[2] for line in lines if line.startswith("# branch.oid ") and "(" not in line]
    return {"commit": commits[0], "modified": not all(line.startswith("#") for line in lines)} if commits else None


def _processor() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        if name := next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), None):
            return name
    brand = _output("sysctl", "-n", "machdep.cpu.brand_string") if sys.platform == "darwin" else []
    return "".join(brand) or platform.processor() or platform.machine()


def _output(*command: str) -> list[str]:
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=5, check=True)
    except (OSError, subprocess.SubprocessError):
        return []
    return done.stdout.decode(errors="replace").splitlines()
