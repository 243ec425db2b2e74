"""Clusters of real Ray nodes on loopback, started as docs/studies.md says."""

import os
import re
import secrets
import shlex
import shutil
import signal
import socket
from types import SimpleNamespace

import pytest

from runners.commands.node import other_addresses
from tests.cluster.study import RUNS, STUDY, assert_on_loopback, noise, repeats
from tests.sweep.harness import NO_RAY, ROOT, TDGLRP, steady_rows, tdglrp, until

EXAMPLES = ROOT / "docs" / "examples"
ANY_PORTS = ("--min-worker-port=0", "--max-worker-port=0")  # these nodes share one address


def free_port(among=(0,)):
    for port in among:
        with socket.socket() as trial:
            try:
                trial.bind(("127.0.0.1", port))
            except OSError:
                continue
            return trial.getsockname()[1]


class Cluster:
    """Each node has one core, and stands in an empty folder of its own."""

    def __init__(self, desk, **head_s_environment):
        self.desk, port = desk, free_port()
        self.address = f"127.0.0.1:{port}"
        desk.environment["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
        self.head = self._start("head", "--head", f"--port={port}", **head_s_environment)

    def add(self, name):
        return self._start(name, f"--address={self.address}")

    def _start(self, name, *options, **environment):
        (folder := self.desk.folder / name).mkdir()
        command = [*TDGLRP, "node", "--block", "--node-ip-address=127.0.1.1", "--num-cpus=1", *ANY_PORTS, *options]
        node = self.desk.launch(command, folder, PROBE_NODE=name, PYTHONUNBUFFERED="1", **environment)
        node.reaches(lambda: "Ray runtime started" in "".join(node.said()))
        return node


def nodes_at_work(desk, *seeds):
    return {start.node for start in desk.starts(*seeds)}


def test_a_wrong_token_and_other_code_are_refused_and_nodes_may_join_and_die_in_a_sweep(desk, undisturbed):
    edited = desk.folder / "edited"
    for package in ("tdglrp", "runners"):
        shutil.copytree(ROOT / package, edited / package)
    with (edited / "tdglrp" / "solving.py").open("a") as source:
        source.write("EDITED = True\n")
    cluster = Cluster(desk, PYTHONPATH=str(edited))

    stranger = desk.run(*STUDY, f"ray.address={cluster.address}", RAY_AUTH_TOKEN=secrets.token_hex(32))
    assert stranger.status == 2 and "Traceback" not in stranger.err
    assert "does not accept this machine's token" in stranger.err.splitlines()[-1]

    alone = desk.run(*STUDY, "ray.address=auto")
    [message] = noise(alone)
    assert alone.status == 2
    assert "No node of the cluster can be used" in message and "another version of tdglrp's code" in message

    first = cluster.add("first")
    desk.order("wait", 4, 8)
    sweep = desk.start(*STUDY, RAY_ADDRESS=cluster.address)  # as `ray job submit` starts it
    sweep.reaches(lambda: desk.starts(4) and "is refused: it has another version" in sweep.said()[1])

    (desk.folder / "probe.py").unlink()  # as without a shared file system: the solver has to come from the driver
    late = cluster.add("late")
    sweep.reaches(lambda: desk.starts(8))
    assert (nodes_at_work(desk, 4), nodes_at_work(desk, 8)) == ({"first"}, {"late"})
    assert_on_loopback([process for job in (cluster.head, first, late, sweep) for process in job.family()])

    first.send(signal.SIGKILL)
    until(lambda: not first.family())
    desk.withdraw_orders()
    outcome = sweep.outcome()
    [refused] = noise(outcome)
    assert (outcome.status, repeats(desk), nodes_at_work(desk)) == (0, {4: 2}, {"first", "late"})
    assert "is refused" in refused
    assert "(127.0.0.1) is lost. Its runs go to other workers." in outcome.err
    assert steady_rows(desk.results) == undisturbed
    assert not [file for name in ("head", "first", "late") for file in (desk.folder / name).iterdir()]


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("127.0.0.1:{port}", "No Ray cluster answers"),
        ("127.0.0.1", "HOST:PORT"),
        ("ray://127.0.0.1:{port}", "HOST:PORT"),
    ],
)
def test_a_bad_address_is_told_at_once(desk, address, message):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = tdglrp(desk.folder, *STUDY, f"ray.address={address.format(port=deaf.getsockname()[1])}")
    assert outcome.status == 2 and message in outcome.err.splitlines()[-1]


@pytest.mark.parametrize("variables", [{}, {"RAY_AUTH_MODE": "disabled"}, {"RAY_AUTH_MODE": ""}])
def test_a_node_does_not_start_without_a_token(desk, variables):
    outcome = desk.run("node", "--head", "--block", "--node-ip-address=127.0.0.1", HOME=str(desk.folder), **variables)
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1) and "token" in outcome.err
    assert not list(desk.temp.iterdir())


def test_a_node_needs_its_address_and_knows_where_else_it_would_listen(tmp_path, monkeypatch):
    assert "--node-ip-address" in tdglrp(tmp_path, "node", "--head").err
    cards = {"lo": ["127.0.0.1", "::1"], "a": ["198.18.0.1", "fe80::1%a", "fd00::1"], "b": ["fe80::2%b"]}
    entries = {name: [SimpleNamespace(address=host, family=socket.AF_INET6) for host in cards[name]] for name in cards}
    monkeypatch.setattr("psutil.net_if_addrs", lambda: entries)
    assert other_addresses("198.18.0.1") == ["fd00::1", "fe80::2%b"]


def with_mock_slurm(desk, command=TDGLRP):
    """Put `tdglrp` on the PATH, with stand-ins for Slurm's commands, by which a job has two nodes on loopback."""
    scripts = {
        "tdglrp": f'exec {shlex.join(command)} "$@"',
        "scontrol": '[ "$2" = node ] && echo " NodeAddr=127.0.1.1 Version=1" || printf "node1\\nnode2\\n"',
        "hostname": "echo $OWN_ADDRESSES",
        "srun": 'while [ "${1#--}" != "$1" ]; do shift; done; [ "$1" = tdglrp ] || exec "$@"; PROBE_NODE=$$ exec "$@" '
        + " ".join(ANY_PORTS),
    }
    (folder := desk.folder / "bin").mkdir()
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    desk.environment |= {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "SLURM_CPUS_PER_TASK": "1"}


def test_the_script_for_ray_on_slurm(desk, undisturbed):
    with_mock_slurm(desk)
    desk.order("wait", 0, 1)
    job_id = str(free_port(range(23000, 30000)) - 20000)
    script = ["bash", EXAMPLES / "ray_on_slurm.sbatch", *STUDY[1:]]
    job = desk.launch(script, SLURM_JOB_ID=job_id, SLURM_JOB_NODELIST="node[1-2]")
    job.reaches(lambda: len(desk.starts()) == 2)
    assert len(nodes_at_work(desk)) == 2
    desk.withdraw_orders()
    assert job.outcome().status == 0
    assert steady_rows(desk.results) == undisturbed
    until(lambda: not job.family())


def test_the_script_for_ray_on_slurm_passes_over_the_loopback_address_of_a_node_s_name(desk):
    with_mock_slurm(desk)
    function = re.search(r"^address_of.*?^}", (EXAMPLES / "ray_on_slurm.sbatch").read_text(), re.MULTILINE | re.DOTALL)
    script = f"set -euo pipefail\n{function[0]}\naddress_of node1"
    assert (
        desk.launch(["bash", "-c", script], OWN_ADDRESSES="fd00::1 198.18.0.7 198.18.1.7").outcome().out
        == "198.18.0.7\n"
    )


def test_the_script_for_a_job_array(desk, undisturbed):
    with_mock_slurm(desk, NO_RAY)
    script = ["bash", EXAMPLES / "job_array.sbatch", *STUDY[1:]]
    tasks = [desk.launch(script, SLURM_ARRAY_TASK_ID=index, SLURM_ARRAY_TASK_COUNT="2") for index in "01"]
    for outcome in [task.outcome() for task in tasks]:
        assert outcome.status == 0 and f"Solving {RUNS // 2} of {RUNS // 2} runs on 1 local worker." in outcome.err
    assert repeats(desk) == {}
    assert steady_rows(desk.results) == undisturbed
