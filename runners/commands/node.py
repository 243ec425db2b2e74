"""`tdglrp node`: Ray's own `ray start`, without usage reports or metadata queries, within the limits of its job."""

import io
import os
import sys
from contextlib import redirect_stdout
from typing import TextIO

from runners.cluster.patches import ANY_NODE, NO_DASHBOARD_AGENT, has_token, node_options, patched_ray
from runners.cluster.resources import ray_memory, require_posix, worker_cpus
from runners.cluster.session import is_loopback

LISTENS_EVERYWHERE = (
    "Note: other nodes reach this one at {}, but Ray listens on all of this machine's interfaces. It can bind only "
    "127.0.0.1 or all of them. Its token keeps strangers out; use a firewall to close the other interfaces."
)


def main(argv: list[str]) -> int:
    require_posix()
    own, head = _option(argv, "--node-ip-address"), _option(argv, "--address").rpartition(":")[0]
    loopback = is_loopback(own or head)
    with patched_ray(ANY_NODE, own_address="127.0.0.1" if loopback else own or None), node_options(NO_DASHBOARD_AGENT):
        from ray.scripts.scripts import start

        if "--help" not in argv:
            if os.environ.setdefault("RAY_AUTH_MODE", "token") == "token" and not has_token():
                print("A cluster needs a token. Make one with `ray get-auth-token --generate`.", file=sys.stderr)
                return 2
            if own not in ("127.0.0.1", "localhost", "::1") and (own or not loopback):
                print(LISTENS_EVERYWHERE.format(own or "its outward address"), file=sys.stderr)
        # Click takes an option's last value, so the user's come last. A TPU would be looked up in Google's metadata.
        usual = [f"--num-cpus={worker_cpus()}", "--num-gpus=0", '--resources={"TPU": 0}', "--disable-usage-stats"]
        usual += [f"--{name.replace('_', '-')}={size}" for name, size in ray_memory().items()]
        usual += ["--include-log-monitor=false", *["--include-dashboard=false"] * ("--head" in argv)]
        with redirect_stdout(_OwnAdvice(sys.stdout)):
            return start.main([*usual, *argv], "tdglrp node")


class _OwnAdvice(io.TextIOBase):
    """Ray advises `ray start` for the next node, which would ask the clouds' metadata addresses and ignore Slurm."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(text.replace("ray start", "tdglrp node"))
        self._stream.flush()
        return len(text)


def _option(argv: list[str], name: str) -> str:
    words = [word for argument in argv for word in argument.split("=", 1)]
    return words[words.index(name) + 1] if name in words[:-1] else ""
