import os

import pytest

from runners.cluster.cpus import usable_cpus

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


@pytest.mark.parametrize(("expected", "groups", "files", "variables"), CASES.values(), ids=CASES)
def test_the_least_limit_counts(tmp_path, monkeypatch, expected, groups, files, variables):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    monkeypatch.setattr(os, "environ", dict(variables))
    written = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (written | {"proc/self/cgroup": groups} if groups else {}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cpus(tmp_path) == expected
