"""Start a private Ray, or join a user's cluster."""

import ipaddress
import logging
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from runners.cluster import watchdog
from runners.cluster.patches import ANY_NODE, DRIVER, PRIVATE_RAY, patched_ray
from tdglrp import InputError

MAX_TEMP_PATH_BYTES = 36  # Ray's sockets lie some 70 bytes deeper, and a socket's path may have 107
CONNECT_TIMEOUT_S = 10


@contextmanager
def private_ray(cpus: int) -> Iterator[None]:
    """A Ray on loopback with a token of its own, which leaves no process and no file behind."""
    os.environ |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    for name in ("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_USE_TLS"):  # meant for another cluster
        os.environ.pop(name, None)
    folder = _short_temp_folder()
    command = [sys.executable, "-I", "-S", watchdog.__file__, folder]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0) as guard:
        options = {"include_dashboard": False, "num_cpus": cpus, "num_gpus": 0, "resources": {"TPU": 0}}
        try:
            with patched_ray(ANY_NODE | DRIVER | PRIVATE_RAY, loopback=True, process_group=guard.pid):
                yield from _connected("local", _temp_dir=folder, **options)
        finally:
            with suppress(ProcessLookupError, PermissionError):  # they have all ended already
                os.killpg(guard.pid, signal.SIGKILL)
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def joined_ray(address: str) -> Iterator[None]:
    address = _recorded_address() if address == "auto" else address
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"ray.address={address} must be the head's HOST:PORT, such as 10.0.0.1:6379, or auto.")
    try:  # Ray itself would keep trying for minutes
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_TIMEOUT_S).close()
    except (OSError, UnicodeError) as cause:
        raise InputError(f"No Ray cluster answers at ray.address={address}: {cause}.") from None
    with patched_ray(DRIVER, loopback=is_loopback(host)):
        yield from _connected(address)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def _connected(address: str, **options: Any) -> Iterator[None]:
    import ray

    try:
        ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL, **options)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"The cluster at {address} does not accept this machine's token, or it has none. Put the cluster's in "
            "RAY_AUTH_TOKEN or ~/.ray/auth_token. For a cluster without one, set RAY_AUTH_MODE=disabled."
        ) from None
    except Exception as cause:  # another version of Ray or Python, a full disk
        doing = "A local Ray cannot be started" if address == "local" else f"ray.address={address} cannot be joined"
        raise InputError(f"{doing}: {' '.join(str(cause).split())[:400]}") from None
    else:
        yield
    finally:
        ray.shutdown()


def _recorded_address() -> str:
    """What `auto` means. Ray's own search could settle on another sweep's private Ray."""
    if address := os.environ.get("RAY_ADDRESS", "").removeprefix("auto"):
        return address
    record = Path(os.environ.get("RAY_TMPDIR") or os.environ.get("TMPDIR") or "/tmp", "ray", "ray_current_cluster")
    with suppress(OSError):
        return record.read_text().strip()
    raise InputError("ray.address=auto finds no cluster that was started on this machine. Give its HOST:PORT.")


def _short_temp_folder() -> str:
    for root in (os.environ.get("RAY_TMPDIR"), os.environ.get("TMPDIR"), "/tmp", "/var/tmp", "/dev/shm"):
        if root and root.isascii():
            with suppress(OSError):
                folder = tempfile.mkdtemp(prefix="ray-", dir=root)
                if len(folder) <= MAX_TEMP_PATH_BYTES:
                    return folder
                shutil.rmtree(folder)
    raise InputError("Ray needs a writable folder with a short ASCII path. Name one in the variable RAY_TMPDIR.")
