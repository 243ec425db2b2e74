"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cpus(system: Path = Path("/")) -> int:
    """The least of what the affinity mask, Slurm and the control groups allow."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    slurm = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if slurm.isdecimal():
        limits.append(int(slurm))
    return max(min([*limits, *map(math.floor, _cgroup_quotas(system))]), 1)


def _cgroup_quotas(system: Path) -> Iterator[float]:
    """In cores, for this process's groups and all above them, in both versions of cgroups."""
    try:
        lines = (system / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        group = PurePosixPath(path.lstrip("/"))
        for ancestor in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or the quota is "max"
                if not controllers:
                    quota, period = (system / "sys/fs/cgroup" / ancestor / "cpu.max").read_text().split()
                elif "cpu" in controllers.split(","):
                    folder = system / "sys/fs/cgroup/cpu" / ancestor
                    quota, period = ((folder / f"cpu.cfs_{name}_us").read_text() for name in ("quota", "period"))
                else:
                    break
                if int(quota) > 0:
                    yield int(quota) / int(period)
