"""Which Ray a sweep runs on, and what it leaves of itself in the process that called it."""

import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from runners.cluster import session
from tests.cluster.study import STUDY
from tests.sweep.harness import PROBE, steady_rows, tdglrp, with_probe

CALLER = """
import os, signal, sys, threading, time
from runners.cluster.patches import ANY_NODE, patched_ray
from runners.config.request import Request
from runners.sweep.driver import sweep
from runners.sweep.execution import Rounds
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp.inputs import load_instance

def solve(seeds):
    assert sweep(Request([*sys.argv[1:], f"seed={seeds}", "ray.workers=1"])) == 0

def state():
    variables = {name for name in os.environ if name.startswith("RAY_AUTH_MODE") or "CLUSTER" in name}
    return variables, signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)

before = state()
solve("range(4)")
assert state() == before
request, instances = Request([*sys.argv[1:], "seed=range(12)", "ray.workers=1"]), InstanceCache(load_instance)
specs = plan_runs(request, instances)

def in_rounds():
    with Rounds(request.options, instances) as rounds:
        for count in (9, 12):
            print(rounds.solve(specs[:count])[1].last_line(""))

import ray
with patched_ray(ANY_NODE, own_address="127.0.0.1"):  # only to keep this Ray of the user's own off the network
    ray.init("local", num_cpus=1, include_dashboard=False, num_gpus=0, resources={"TPU": 0})
    (thread := threading.Thread(target=in_rounds)).start()
    thread.join()
    assert ray.get(ray.remote(lambda: 7).remote(), timeout=120) == 7  # it still runs, and its one core is free
    ray.shutdown()
"""


def test_a_program_sweeps_and_then_solves_in_rounds_on_one_actor_inside_its_own_ray(desk, undisturbed):
    outcome = desk.launch([sys.executable, "-c", CALLER, *PROBE]).outcome()
    assert outcome.status == 0, outcome
    assert [line.partition(", 0 failed")[0] for line in outcome.out.splitlines()] == [
        f"{done} done, {skipped} skipped" for done, skipped in ((4, 0), (5, 4), (3, 9))
    ]
    assert len({start.pid for start in desk.starts(*range(4, 12))}) == 1
    assert steady_rows(desk.results) == undisturbed


@pytest.mark.parametrize(
    ("setting", "variable", "address"),
    [
        (None, "", None),
        (None, "local", None),
        (None, "http://127.0.0.1:8265", None),
        (None, "127.0.0.1:7", "127.0.0.1:7"),
        ("auto", "127.0.0.1:7", "127.0.0.1:7"),
        ("127.0.0.1:8", "127.0.0.1:7", "127.0.0.1:8"),
        ("local", "127.0.0.1:7", None),
    ],
)
def test_the_setting_comes_before_ray_address(monkeypatch, setting, variable, address):
    monkeypatch.setenv("RAY_ADDRESS", variable)
    assert session.find_target(setting).address == address


def test_a_wrong_ray_address_is_named_with_the_way_out(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "nonsense")
    outcome = tdglrp(with_probe(tmp_path), *STUDY)
    assert outcome.status == 2 and "RAY_ADDRESS=nonsense must be" in outcome.err and "ray.address=local" in outcome.err


def test_a_full_temporary_folder_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_TMPDIR", "/tmp")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=4096))
    outcome = tdglrp(with_probe(tmp_path), *STUDY, "ray.address=local")
    assert outcome.status == 2 and "the temporary folder /tmp is full" in outcome.err and "RAY_TMPDIR" in outcome.err


def test_without_posix_calls_a_sweep_is_refused_and_one_run_is_solved_mapped_and_reported(tmp_path, monkeypatch):
    for name in ("killpg", "fork", "setsid", "set_blocking", "sched_getaffinity", "getuid", "getpgid"):
        monkeypatch.delattr(os, name, raising=False)
    outcome = tdglrp(with_probe(tmp_path), *STUDY)
    assert (outcome.status, "WSL" in outcome.err.splitlines()[-1]) == (2, True)
    for command in (PROBE, ("plan", "outputs/default"), ("report", "outputs/default", "--formats", "csv")):
        assert tdglrp(tmp_path, *command).status == 0
