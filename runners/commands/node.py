"""`tdglrp node`: Ray's own `ray start`, behind a token, without usage reports or metadata queries."""

import argparse
import io
import os
import socket
import sys
from contextlib import redirect_stdout
from typing import TextIO

import psutil

from runners.cluster.patches import ANY_NODE, has_token, patched_ray
from runners.cluster.resources import ray_memory, require_posix, worker_cpus
from runners.cluster.session import is_loopback
from tdglrp import InputError
from tdglrp.errors import name_some

ABOUT = "Start a node of a Ray cluster. It takes the options of `ray start` too, such as --head, --port and --block."


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tdglrp node", description=ABOUT, allow_abbrev=False)
    parser.add_argument("--node-ip-address", required=True, help="the address that it listens on")
    parser.add_argument("--all-interfaces", action="store_true", help="let it listen on the machine's others too")
    own, for_ray = parser.parse_known_args(argv)
    require_posix()
    address = "127.0.0.1" if is_loopback(own.node_ip_address) else own.node_ip_address
    if address != "127.0.0.1" and not own.all_interfaces and (others := other_addresses(address)):
        raise InputError(
            f"Ray cannot listen on {address} alone, and would listen on {name_some(others)} too. "
            "If those networks are trusted or behind a firewall, add --all-interfaces."
        )
    if (mode := os.environ.setdefault("RAY_AUTH_MODE", "token")) != "token":
        raise InputError(f"A node needs a token, for whoever joins it can run code. Unset RAY_AUTH_MODE={mode}.")
    with patched_ray(ANY_NODE, own_address=address):
        from ray.scripts.scripts import start

        if not has_token():
            raise InputError("A node needs a token. Make one with `ray get-auth-token --generate`.")
        # Click takes an option's last value, so the user's come last. A TPU would be looked up in Google's metadata.
        usual = [f"--num-cpus={worker_cpus()}", "--num-gpus=0", '--resources={"TPU": 0}', "--disable-usage-stats"]
        usual += [f"--{name.replace('_', '-')}={size}" for name, size in ray_memory().items()]
        usual += ["--include-log-monitor=false", *["--include-dashboard=false", "--no-monitor"] * ("--head" in argv)]
        with redirect_stdout(_OwnAdvice(sys.stdout)):
            return start.main([*usual, *for_ray, f"--node-ip-address={address}"], "tdglrp node")


def other_addresses(address: str) -> list[str]:
    """Where else this machine can be reached. Ray's servers bind either 127.0.0.1 or every address."""
    others = []
    for entries in psutil.net_if_addrs().values():
        hosts = [entry.address for entry in entries if entry.family in (socket.AF_INET, socket.AF_INET6)]
        on_same_link = [host for host in hosts if address in hosts and host.startswith("fe80:")]
        others += [host for host in hosts if host not in (address, *on_same_link) and not is_loopback(host)]
    return others


class _OwnAdvice(io.TextIOBase):
    """Ray advises `ray start` for the next node, which would ask the clouds' metadata addresses and ignore Slurm."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(text.replace("ray start", "tdglrp node --node-ip-address=ITS_ADDRESS"))
        self._stream.flush()
        return len(text)
