"""Every private function of Ray's that we replace, and why. No documented switch does what any of these does.

They are why Ray's version is pinned. The tests in tests/cluster run real Ray, and fail without them.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

# Each maps a name under `ray._private` to what its replacement returns.
ANY_NODE = {
    # It asks the clouds' metadata addresses where it is, even with the dashboard and usage reports switched off.
    "node.Node.start_api_server": None,
    # With ray[client] installed, a head would open a port for ray:// addresses.
    "node.Node.start_ray_client_server": None,
}
# It aims a socket at 8.8.8.8 to learn this machine's outward address, and takes that even when asked for 127.0.0.1.
OWN_ADDRESS = "services.node_ip_address_from_perspective"
DRIVER = {
    # It prints a dead actor's stack even with log_to_driver=False. The pool says what became of the run.
    "worker.print_to_stdstream": None,
    # Its handler exits at once, where a sweep must store the runs that have ended.
    "utils.set_sigterm_handler": None,
}
PRIVATE_RAY = {
    # It waits a second of the three that a stop may take, and we kill the whole process group instead.
    "node.Node.kill_all_processes": None,
}


@contextmanager
def patched_ray(replacements: dict[str, Any], *, own_address: str, process_group: int | None = None) -> Iterator[None]:
    """With an `own_address` of 127.0.0.1, Ray listens on that only. Ray's processes start in `process_group`."""
    with ExitStack() as stack:
        niceness = os.environ.get("RAY_worker_niceness", "0")  # noqa: SIM112 (at Ray's 15, all other programs go first)
        stack.enter_context(ray_variables({"RAY_USAGE_STATS_ENABLED": "0", "RAY_worker_niceness": niceness}))
        from ray._private import services

        # Under `uv run`, Ray would copy the working directory and build an environment there. It reads the variable
        # of this name only on import, and a user's solver or notebook may have imported it already.
        stack.enter_context(patch("ray._private.ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV", False))
        if own_address == "127.0.0.1":  # for Ray's other processes. Before the import, it would bar a second node
            stack.enter_context(ray_variables({"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}))
        for name, answer in (replacements | {OWN_ADDRESS: own_address}).items():  # this fails if Ray has renamed one
            stack.enter_context(patch(f"ray._private.{name}", lambda *_, answer=answer, **__: answer))
        if process_group:  # so that they can all be killed at once, even those that are still starting
            stack.enter_context(ray_variables({"RAY_process_group_cleanup_enabled": "0"}))  # else each worker leaves it
            in_group = partial(services.ConsolePopen, process_group=process_group)
            stack.enter_context(patch.object(services, "ConsolePopen", in_group))
        yield


@contextmanager
def own_token(token: str) -> Iterator[None]:
    """Ray reads its token and settings once in a process, and has no public way to read them again."""
    from ray._private.authentication_test_utils import reset_auth_token_state

    had_one = has_token()
    try:
        with ray_variables({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token}):
            reset_auth_token_state()
            yield
    finally:
        if not had_one:  # A thread of Ray's that is still ending would abort the process if it found no token.
            os.environ["RAY_AUTH_TOKEN"] = token
        reset_auth_token_state()


def has_token() -> bool:
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    return AuthenticationTokenLoader.instance().has_token(ignore_auth_mode=True)


@contextmanager
def ray_variables(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables for a while. None removes one."""

    def assign(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    assign(values)
    try:
        yield
    finally:
        assign(before)
