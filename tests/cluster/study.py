"""The one small sweep that is put through every fault."""

import re
import sys
from collections import Counter
from ipaddress import ip_address

import psutil

from tests.sweep.harness import PROBE, TDGLRP, asked, steady_rows

RUNS = 12
STUDY = ("-m", *PROBE, f"seed=range({RUNS})")
OUR_LINES = re.compile(
    r"(Read|Assumed:|Solving) .*|\d+/\d+ runs in .*|.* so far, compiling|"
    r"The host .* is lost\..*|Compiling .*|Stopped\..*|Run \w+ (failed|infeasible): .*"
)


def tdglrp_with(assignment):
    script = f"from runners import cli\nfrom runners.cluster import nodes, signals\n{assignment}\nexit(cli.main())"
    return sys.executable, "-c", script


IMPATIENT = tdglrp_with("nodes.NODE_LOST_S = nodes.HEAD_LOST_S = 6")  # with a host that does not answer
UNHURRIED = tdglrp_with("signals.GRACE_S = 60")  # so that a busy machine does not cut its stop short


def held_up(desk, *arguments, command=TDGLRP, **environment):
    """Start the study, and return once its last run is being solved and all others are stored."""
    desk.order("wait", RUNS - 1)
    sweep = desk.launch([*command, *STUDY, *arguments], **environment)
    sweep.reaches(lambda: desk.stored() == RUNS - 1 and desk.starts(RUNS - 1))
    return sweep


def assert_finishes(desk, undisturbed, *, stored):
    """The same command does what is left, and nothing else."""
    desk.withdraw_orders()
    before = len(desk.starts())
    outcome = desk.run_without_ray(*STUDY)
    assert outcome.status == 0, outcome
    assert outcome.last_line.startswith(f"{RUNS - stored} done, {stored} skipped, 0 failed, 0 infeasible.")
    assert len(desk.starts()) - before == RUNS - stored
    assert steady_rows(desk.results) == undisturbed


def repeats(desk):
    """How often each seed was started, for those that were started more than once."""
    return {seed: count for seed, count in Counter(start.seed for start in desk.starts()).items() if count > 1}


def noise(outcome):
    return [line for line in outcome.err.splitlines() if not OUR_LINES.fullmatch(line)] + outcome.out.splitlines()[:-1]


def assert_on_loopback(processes):
    sockets = [socket for own in asked(processes, "net_connections").values() for socket in own]
    assert sum(socket.status == psutil.CONN_LISTEN for socket in sockets) >= 4
    for socket in sockets:
        for end in filter(None, (socket.laddr, socket.raddr)):
            assert ip_address(end.ip.removeprefix("::ffff:")).is_loopback, socket
