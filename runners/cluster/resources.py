"""How many cores and how much memory this process may really use. Ray sees only a container's limits, not Slurm's."""

import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from tdglrp import InputError

MIB = 2**20
RAY_BYTES, WORKER_BYTES = 800 * MIB, 200 * MIB  # about what the driver with Ray's servers takes, and an idle actor
OBJECT_STORE_SHARE, LEAST_OBJECT_STORE_BYTES = 0.3, 80 * MIB  # as in Ray


def require_posix() -> None:
    if sys.platform == "win32" or not all(hasattr(os, name) for name in ("killpg", "fork", "set_blocking")):
        raise InputError("Sweeps need Linux or macOS. On Windows, run them in WSL. Single runs work here, without -m.")


def usable_cpus(system: Path = Path("/")) -> int:
    """The least of what the affinity mask, Slurm and the control groups allow."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    limits += filter(None, [_slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")])
    for folder in _cgroups(system, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no such file, or the quota is "max"
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                limits += [quota // period] * (quota > 0)
    return max(min(limits), 1)


def memory_limit(system: Path = Path("/")) -> int | None:
    """In bytes, if Slurm or a control group allows less than the machine has."""
    cpus = _slurm("CPUS_ON_NODE") or _slurm("CPUS_PER_TASK") or 1
    limits = [MIB * (_slurm("MEM_PER_NODE") or _slurm("MEM_PER_CPU") * cpus)]
    for folder in _cgroups(system, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min((limit for limit in limits if 0 < limit < machine), default=None)


def worker_cpus(threads: int = 1) -> int:
    """The usable cores, or fewer if the memory limit has no room for an actor on every `threads` of them."""
    limit = memory_limit()
    actors = math.inf if limit is None else max((limit - RAY_BYTES) // WORKER_BYTES, 1)
    return int(min(usable_cpus(), actors * threads))


def ray_memory() -> dict[str, int]:
    """The `memory` and `object_store_memory` of a Ray node under the limit. Without one, Ray's own defaults do."""
    if (limit := memory_limit()) is None:
        return {}
    shared = shutil.disk_usage("/dev/shm").free if Path("/dev/shm").is_dir() else limit
    store = max(int(min(OBJECT_STORE_SHARE * limit, 0.9 * shared)), LEAST_OBJECT_STORE_BYTES)
    return {"memory": max(limit - store, WORKER_BYTES), "object_store_memory": store}


def _slurm(name: str) -> int:
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _cgroups(system: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's groups and of all above them, in both versions of cgroups."""
    try:
        lines = (system / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            root, group = system / "sys/fs/cgroup" / (controllers and controller), PurePosixPath(path.lstrip("/"))
            yield from (root / ancestor for ancestor in (group, *group.parents))
