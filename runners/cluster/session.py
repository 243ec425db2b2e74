"""Start a private Ray, or join a user's cluster."""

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
from functools import partial
from pathlib import Path
from types import ModuleType

from runners.cluster import watchdog
from runners.cluster.quiet import import_ray, is_loopback, switch_off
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
        ray = import_ray(loopback=True)
        _start_processes_in(ray, guard.pid)
        switch_off(ray._private.node.Node, "kill_all_processes")  # a kill is quicker than a graceful exit
        try:
            _init(
                ray, "local", include_dashboard=False, num_cpus=cpus, num_gpus=0, resources={"TPU": 0}, _temp_dir=folder
            )
            yield
        finally:
            ray.shutdown()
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
    ray = import_ray(loopback=is_loopback(host))
    try:
        _init(ray, address)
        yield
    finally:
        ray.shutdown()


def _start_processes_in(ray: ModuleType, group: int) -> None:
    """In one process group, all of Ray's processes can be killed at once, even those that are still starting."""
    os.environ["RAY_process_group_cleanup_enabled"] = "0"  # noqa: SIM112 (else each worker makes a group of its own)
    services = ray._private.services
    services.ConsolePopen = partial(services.ConsolePopen, process_group=group)


def _init(ray: ModuleType, address: str, **options: object) -> None:
    switch_off(ray._private.worker, "print_to_stdstream")  # the pool says what became of a dead actor's run
    switch_off(ray._private.utils, "set_sigterm_handler")  # the sweep has its own
    try:
        ray.init(address, log_to_driver=False, logging_level="CRITICAL", **options)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"The cluster at {address} does not accept this machine's token, or it has none. Put the cluster's in "
            "RAY_AUTH_TOKEN or ~/.ray/auth_token. For a cluster without one, set RAY_AUTH_MODE=disabled."
        ) from None
    except Exception as cause:  # another version of Ray or Python, a full disk
        doing = "A local Ray cannot be started" if address == "local" else f"ray.address={address} cannot be joined"
        raise InputError(f"{doing}: {' '.join(str(cause).split())[:400]}") from None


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
