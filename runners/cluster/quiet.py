"""Import Ray so that it reports to nobody. These switches are not all public, which is why Ray's version is pinned."""

import ipaddress
import os
from types import ModuleType
from typing import Any


def import_ray(*, loopback: bool) -> ModuleType:
    """With `loopback`, Ray listens on 127.0.0.1 and does not look for this machine's outward address."""
    os.environ |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
    os.environ.setdefault("RAY_worker_niceness", "0")  # at Ray's 15, any other program starves a sweep
    import ray
    from ray._private import node, services, utils

    if loopback:
        switch_off(services, "node_ip_address_from_perspective", answer="127.0.0.1")
        # This does the same in Ray's other processes, on Linux too. In this one it would rule out a second node.
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    # The API server asks the clouds' metadata addresses where it is, whatever the usage setting says.
    switch_off(node.Node, "start_api_server")
    # Nothing here scales a cluster, reads Ray's logs or connects by ray://.
    switch_off(node.Node, "start_monitor", "start_log_monitor", "start_ray_client_server")
    # With ray[default] installed, each node would spend a second on metrics, and serve them on three more ports.
    switch_off(utils, "get_dashboard_dependency_error", answer=ImportError("tdglrp starts no dashboard"))
    return ray


def switch_off(owner: object, *functions: str, answer: object = None) -> None:
    def nothing(*args: Any, **kwargs: Any) -> object:
        return answer

    for name in functions:
        getattr(owner, name)  # fails if Ray has renamed it, where setting alone would quietly do nothing
        setattr(owner, name, nothing)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
