"""Two hosts, each a network namespace with no way out but the cable between them."""

import os
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cluster.study import IMPATIENT, RUNS, STUDY, repeats
from tests.sweep.harness import TDGLRP, steady_rows, stored_runs, until

HEAD, WORKER = "198.18.0.1", "198.18.0.2"  # a range that is set aside for tests


class Host:
    def __init__(self, desk, address):
        self.desk, self.address = desk, address
        self.pid = desk.launch(["unshare", "--net", "sleep", "infinity"]).process.pid
        until(lambda: Path(f"/proc/{self.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink())
        self.inside = ["nsenter", f"--target={self.pid}", "--net"]

    def ip(self, *commands):
        subprocess.run([*self.inside, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)

    def start_node(self, *options):
        command = [*self.inside, *TDGLRP, "node", "--block", f"--node-ip-address={self.address}", "--num-cpus=1"]
        node = self.desk.launch([*command, *options], PROBE_NODE=self.address)
        node.reaches(lambda: "Ray runtime started" in "".join(node.said()))
        return node

    def sweep(self, *arguments):
        return self.desk.launch([*self.inside, *IMPATIENT, *arguments], RAY_ADDRESS=f"{HEAD}:6379")


@pytest.fixture
def hosts(desk):
    tools = sys.platform == "linux" and os.geteuid() == 0 and all(map(shutil.which, ("ip", "unshare", "nsenter")))
    if not tools or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("Making network namespaces needs root, iproute2 and util-linux.")
    head, worker = Host(desk, HEAD), Host(desk, WORKER)
    head.ip(f"link add cable type veth peer name cable netns {worker.pid}")
    for host in (head, worker):
        host.ip(f"address add {host.address}/24 dev cable", "link set cable up", "link set lo up")
    desk.environment["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    # A new actor may ask the silent host for its tables, until Ray gives that up: here after 12 s, and not a minute.
    desk.environment |= {"RAY_health_check_period_ms": "1000", "RAY_health_check_timeout_ms": "3000"}
    desk.environment["RAY_health_check_failure_threshold"] = "3"
    return head, worker


def test_a_host_that_falls_silent_is_announced_and_no_run_is_blamed_and_a_lost_head_ends_the_sweep(
    desk, hosts, undisturbed
):
    head, worker = hosts
    head.ip("address add 198.18.1.1/24 dev cable")
    refused = desk.launch([*head.inside, *TDGLRP, "node", "--head", f"--node-ip-address={HEAD}"]).outcome()
    assert refused.status == 2 and "198.18.1.1" in refused.err and "--all-interfaces" in refused.err
    head_node = head.start_node("--head", "--port=6379", "--num-cpus=0", "--all-interfaces")
    head.ip("address delete 198.18.1.1/24 dev cable")
    advice = head_node.reaches(lambda: "To terminate" in head_node.said()[0] and head_node.said()[0])
    assert "tdglrp node" in advice and "ray start" not in advice
    worker.start_node(f"--address={HEAD}:6379")

    desk.order("wait", 0)
    sweep = head.sweep(*STUDY, "run_timeout=4")
    sweep.reaches(lambda: desk.starts(0))
    worker.ip("address flush dev cable")  # packets now vanish, as when a machine loses power
    desk.withdraw_orders()
    head.start_node(f"--address={HEAD}:6379", "--min-worker-port=0", "--max-worker-port=0")
    outcome = sweep.outcome()
    assert (outcome.status, repeats(desk)) == (0, {0: 2}), outcome
    assert f"({WORKER}) does not answer" in outcome.err and f"({WORKER}) is lost" in outcome.err
    assert steady_rows(desk.results) == undisturbed

    desk.order("wait", RUNS + 1)
    sweep = head.sweep(*STUDY, f"seed=range({RUNS + 2})")
    sweep.reaches(lambda: desk.starts(RUNS + 1) and desk.stored() == RUNS + 1)
    [server] = head_node.named("gcs_server")
    server.suspend()
    outcome = sweep.outcome()
    assert outcome.status == 1 and "does not answer. After 6 s" in outcome.err
    assert f"Ray's head at {HEAD}:6379 is lost. What is stored is safe, and the same command" in outcome.err
    assert len(stored_runs(desk.results)) == RUNS + 1
