"""Start a private Ray, join a cluster, or use the Ray that the calling program has started."""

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
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

from runners.cluster import watchdog
from runners.cluster.patches import ANY_NODE, DRIVER, PRIVATE_RAY, own_token, patched_ray, ray_variables
from runners.cluster.resources import ray_memory, require_posix
from tdglrp import InputError

logger = logging.getLogger("tdglrp")

MAX_TEMP_PATH_BYTES = 36  # Ray's sockets lie some 70 bytes deeper, and a socket's path may have 107
MIN_TEMP_BYTES = 2 * 2**20  # for Ray's logs and port files. Without room, it waits for its own processes a long time
CONNECT_TIMEOUT_S = 10
OTHER_CLUSTERS_VARIABLES = (
    "RAY_RUNTIME_ENV_HOOK",
    "RAY_ADDRESS",
    "RAY_REDIS_ADDRESS",
    "RAY_USE_TLS",
    "RAY_JOB_CONFIG_JSON_ENV_VAR",
)


class Target(NamedTuple):
    """Where a sweep runs. `address` is None for a private Ray. `connected` is whether the caller has started Ray."""

    address: str | None = None
    connected: bool = False
    named_by: str = "ray.address"

    def session(self, cpus: int) -> AbstractContextManager[None]:
        if self.connected:
            return nullcontext()
        return joined_ray(self.address, self.named_by) if self.address else private_ray(cpus)


def find_target(address: str | None) -> Target:
    """In Ray's own order: a Ray that runs in this process, the setting, RAY_ADDRESS, which `ray job submit` sets."""
    require_posix()
    if (ray := sys.modules.get("ray")) and ray.is_initialized():
        running = ray.get_runtime_context().gcs_address
        if address not in (None, "auto", running):
            raise InputError(f"ray.address={address} cannot be used: this process is connected to Ray at {running}.")
        return Target(running, connected=True)
    named_by = "ray.address"
    if address is None:
        address, named_by = os.environ.get("RAY_ADDRESS") or "local", "RAY_ADDRESS"
        if address.startswith(("http://", "https://")):
            logger.warning("Note: RAY_ADDRESS=%s is for `ray job submit`, so this sweep runs here.", address)
            return Target()
    if address == "local":
        return Target()
    return Target(_recorded_address() if address == "auto" else address, named_by=named_by)


@contextmanager
def private_ray(cpus: int) -> Iterator[None]:
    """A Ray on loopback with a token of its own, which leaves no process and no file behind."""
    folder = _short_temp_folder()
    command = [sys.executable, "-I", "-S", watchdog.__file__, folder]
    quiet = subprocess.DEVNULL
    options: dict[str, Any] = {"include_dashboard": False, "num_cpus": cpus, "num_gpus": 0, "resources": {"TPU": 0}}
    options |= {"_memory" if name == "memory" else name: size for name, size in ray_memory().items()}
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0) as guard,
        ray_variables(dict.fromkeys(OTHER_CLUSTERS_VARIABLES)),
        patched_ray(ANY_NODE | DRIVER | PRIVATE_RAY, own_address="127.0.0.1", process_group=guard.pid),
        own_token(secrets.token_hex(32)),
    ):
        try:
            # Ray opens the folder that it is given to every account, so that one lies inside ours.
            yield from _connected("local", _temp_dir=f"{folder}/r", **options)
        finally:
            with suppress(ProcessLookupError, PermissionError):  # they have all ended already
                os.killpg(guard.pid, signal.SIGKILL)
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def joined_ray(address: str, named_by: str = "ray.address") -> Iterator[None]:
    host, _, port = address.rpartition(":")
    instead = " To work on this machine alone, add ray.address=local." * (named_by != "ray.address")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{named_by}={address} must be the head's HOST:PORT, such as 10.0.0.1:6379, or auto.{instead}")
    try:  # Ray itself would keep trying for minutes
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_TIMEOUT_S) as connection:
            own_address = connection.getsockname()[0]
    except (OSError, UnicodeError) as cause:
        raise InputError(f"No Ray cluster answers at {named_by}={address}: {cause}.{instead}") from None
    with patched_ray(DRIVER, own_address=own_address):
        yield from _connected(address)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def _connected(address: str, **options: Any) -> Iterator[None]:
    import ray

    try:
        with _sigterm_blocked():
            ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL, **options)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"The cluster at {address} does not accept this machine's token, or it has none. Put the cluster's in "
            "RAY_AUTH_TOKEN or ~/.ray/auth_token. For a cluster without one, set RAY_AUTH_MODE=disabled."
        ) from None
    except Exception as cause:  # another version of Ray or Python, a full disk
        doing = "A local Ray cannot be started" if address == "local" else f"The cluster at {address} cannot be joined"
        folder = options.get("_temp_dir")
        why = _no_room(Path(folder).parents[1]) if folder else None
        raise InputError(f"{doing}: {why or ' '.join(str(cause).split())[:400]}") from None
    else:
        yield
    finally:
        ray.shutdown()


@contextmanager
def _sigterm_blocked() -> Iterator[None]:
    """Also in the processes that start meanwhile. Slurm signals all, and Ray's end would end the driver, unsaved."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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
        if root and root.isascii() and len(f"{root}/ray-12345678/r") <= MAX_TEMP_PATH_BYTES:
            with suppress(OSError):
                if why := _no_room(Path(root)):
                    raise InputError(f"A local Ray cannot be started: {why}")
                return tempfile.mkdtemp(prefix="ray-", dir=root)
    raise InputError("Ray needs a writable folder with a short ASCII path. Name one in the variable RAY_TMPDIR.")


def _no_room(root: Path) -> str | None:
    if shutil.disk_usage(root).free >= MIN_TEMP_BYTES:
        return None
    return f"the temporary folder {root} is full. Make room there, or name another in the variable RAY_TMPDIR."
