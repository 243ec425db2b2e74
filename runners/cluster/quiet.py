"""Import Ray so that it reports to nobody. These switches are not all public, which is why Ray's version is pinned."""

import ipaddress
import os
from types import ModuleType
from typing import Any


def import_ray(*, loopback: bool) -> ModuleType:
    """With `loopback`, Ray listens on 127.0.0.1 and does not look for this machine's outward address."""
    os.environ |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
    if loopback:
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # despite its name, Linux heeds it too
    import ray
    from ray._private import node, ray_constants

    if loopback:
        ray_constants.ENABLE_RAY_CLUSTER = False  # in case Ray was imported before
    # The API server asks the clouds' metadata addresses where it is, whatever the usage setting says.
    switch_off(node.Node, "start_api_server")
    return ray


def switch_off(owner: object, *functions: str) -> None:
    def nothing(*args: Any, **kwargs: Any) -> None:
        pass

    for name in functions:
        getattr(owner, name)  # fails if Ray has renamed it, where setting alone would quietly do nothing
        setattr(owner, name, nothing)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
