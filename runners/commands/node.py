"""`tdglrp node`: Ray's own `ray start`, without usage reports or metadata queries, on the cores that it may use."""

import os
import sys

from runners.cluster.cpus import usable_cpus
from runners.cluster.patches import ANY_NODE, has_token, patched_ray
from runners.cluster.session import is_loopback


def main(argv: list[str]) -> int:
    addresses = (_option(argv, "--node-ip-address"), _option(argv, "--address").rpartition(":")[0])
    with patched_ray(ANY_NODE, loopback=any(map(is_loopback, addresses))):
        return _start(argv)


def _start(argv: list[str]) -> int:
    from ray.scripts.scripts import start

    # Click takes an option's last value, so the user's come last. A TPU would be looked up in Google's metadata.
    usual = [f"--num-cpus={usable_cpus()}", "--num-gpus=0", '--resources={"TPU": 0}', "--disable-usage-stats"]
    if "--head" in argv:
        usual.append("--include-dashboard=false")
    if os.environ.setdefault("RAY_AUTH_MODE", "token") == "token" and "--help" not in argv and not has_token():
        print("A cluster needs a token. Make one with `ray get-auth-token --generate`.", file=sys.stderr)
        return 2
    return start.main([*usual, "--include-log-monitor=false", *argv], "tdglrp node")


def _option(argv: list[str], name: str) -> str:
    words = [word for argument in argv for word in argument.split("=", 1)]
    return words[words.index(name) + 1] if name in words[:-1] else ""
