import os

import pytest

from runners.cluster.resources import MIB, memory_limit, ray_memory, usable_cpus, worker_cpus

V2, V1 = "0::/slurm/job_7/step_0", "5:memory:/job\n4:cpu,cpuacct:/job"
CASES = {
    "no limit": (16, None, {}, {}),
    "no quota": (16, V2, {"slurm/job_7/step_0/cpu.max": "max 100000"}, {}),
    "a quota": (3, V2, {"slurm/job_7/step_0/cpu.max": "350000 100000"}, {}),
    "a tighter quota further up": (2, V2, {"slurm/job_7/cpu.max": "800000 100000", "slurm/cpu.max": "100 50"}, {}),
    "a container's root": (4, "0::/", {"cpu.max": "400000 100000"}, {}),
    "less than a core": (1, "0::/", {"cpu.max": "50000 100000"}, {}),
    "more than the mask": (16, "0::/", {"cpu.max": "6400000 100000"}, {}),
    "version 1": (6, V1, {"cpu/job/cpu.cfs_quota_us": "600000", "cpu/job/cpu.cfs_period_us": "100000"}, {}),
    "version 1, no quota": (16, V1, {"cpu/job/cpu.cfs_quota_us": "-1", "cpu/job/cpu.cfs_period_us": "100000"}, {}),
    "Slurm's task": (5, None, {}, {"SLURM_CPUS_PER_TASK": "5", "SLURM_CPUS_ON_NODE": "10"}),
    "Slurm's node": (10, None, {}, {"SLURM_CPUS_ON_NODE": "10"}),
    "a quota below Slurm's": (4, "0::/", {"cpu.max": "400000 100000"}, {"SLURM_CPUS_PER_TASK": "5"}),
}


MEMORY_CASES = {
    "no limit": (None, V2, {"slurm/job_7/memory.max": "max"}, {"SLURM_MEM_PER_NODE": "0"}),
    "version 1's no limit": (None, V1, {"memory/job/memory.limit_in_bytes": 2**63 - 4096}, {}),
    "version 1": (900 * MIB, V1, {"memory/job/memory.limit_in_bytes": 900 * MIB}, {}),
    "the job's group": (700 * MIB, V2, {"slurm/job_7/memory.max": 700 * MIB}, {"SLURM_MEM_PER_NODE": "800"}),
    "--mem": (800 * MIB, None, {}, {"SLURM_MEM_PER_NODE": "800"}),
    "--mem-per-cpu": (600 * MIB, None, {}, {"SLURM_MEM_PER_CPU": "150", "SLURM_CPUS_ON_NODE": "4"}),
}


@pytest.mark.parametrize(
    ("limit", "expected", "groups", "files", "variables"),
    [pytest.param(usable_cpus, *case, id=f"cores: {name}") for name, case in CASES.items()]
    + [pytest.param(memory_limit, *case, id=f"memory: {name}") for name, case in MEMORY_CASES.items()],
)
def test_the_least_limit_counts(tmp_path, monkeypatch, limit, expected, groups, files, variables):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    monkeypatch.setattr(os, "environ", dict(variables))
    written = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (written | {"proc/self/cgroup": groups} if groups else {}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert limit(tmp_path) == expected


def test_a_job_s_memory_limits_its_actors_and_ray_s_object_store(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    monkeypatch.setattr("runners.cluster.resources._cgroups", lambda *arguments: [])
    monkeypatch.setattr(os, "environ", {"SLURM_MEM_PER_NODE": "1400"})
    assert (worker_cpus(), worker_cpus(threads=4), worker_cpus(threads=8)) == (3, 12, 16)
    assert sum(ray_memory().values()) == 1400 * MIB and ray_memory()["object_store_memory"] <= 420 * MIB
