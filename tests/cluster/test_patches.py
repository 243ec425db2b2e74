"""Ray's private functions that we replace. The tests named here run real Ray, and fail without the replacement."""

import os
import pkgutil
import re
from pathlib import Path

import pytest

from runners.cluster import patches
from tests.sweep.harness import ROOT

PRIVATE = "test_a_sweep_is_private_quiet_and_readable_while_it_runs"
REPLACED = patches.ANY_NODE | {patches.OWN_ADDRESS: "127.0.0.1"} | patches.DRIVER | patches.PRIVATE_RAY
# The module of Ray's that calls each, and the test of its effect. There is none for what needs an extra of Ray's.
CALLERS = {
    "start_api_server": ("node", PRIVATE),
    "start_monitor": ("node", PRIVATE),
    "start_log_monitor": ("node", PRIVATE),
    "start_ray_client_server": ("node", None),
    "get_dashboard_dependency_error": ("services", None),
    "node_ip_address_from_perspective": ("services", PRIVATE),
    "print_to_stdstream": ("worker", "test_a_killed_actor_s_run_goes_to_another"),
    "set_sigterm_handler": ("worker", "test_a_stopped_sweep_keeps_what_is_done_and_leaves_no_process"),
    "kill_all_processes": ("worker", None),
    "ConsolePopen": ("services", "test_a_sweep_can_be_stopped_while_ray_starts"),
}


@pytest.mark.parametrize("name", [*REPLACED, "services.ConsolePopen"])
def test_ray_calls_it_and_it_is_replaced_only_for_a_while(name, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    original, function = pkgutil.resolve_name(f"ray._private.{name}"), name.rpartition(".")[2]
    caller, test = CALLERS[function]
    assert re.search(
        rf"(?<!def )(?<!class )\b{function}\(",
        Path(pkgutil.resolve_name(f"ray._private.{caller}").__file__).read_text("utf-8"),
    )
    assert test is None or f"def {test}(" in Path(__file__).with_name("test_faults.py").read_text("utf-8")
    with patches.patched_ray(REPLACED, own_address="127.0.0.1", process_group=1):
        replacement = pkgutil.resolve_name(f"ray._private.{name}")
        assert replacement() == REPLACED[name] if name in REPLACED else replacement.keywords == {"process_group": 1}
    assert pkgutil.resolve_name(f"ray._private.{name}") is original


def test_under_uv_run_workers_get_no_environment_of_their_own_though_ray_was_imported_before(monkeypatch):
    hooks = "ray._private.runtime_env.uv_runtime_env_hook"
    monkeypatch.setattr(f"{hooks}._get_uv_run_cmdline", lambda: ["uv", "run", "tdglrp"])
    monkeypatch.setattr(f"{hooks}.hook", lambda _: {"py_executable": "uv run"})
    monkeypatch.setattr("ray._private.ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV", True)
    environment = pkgutil.resolve_name("ray._private.worker._maybe_modify_runtime_env")
    assert environment({}, False) == {"py_executable": "uv run"}
    with patches.patched_ray(patches.DRIVER, own_address="127.0.0.1"):
        assert environment({}, False) == {}


def test_no_other_file_touches_ray_s_private_modules():
    sources = (ROOT / "runners").rglob("*.py")
    assert [path.name for path in sources if "ray._private" in path.read_text("utf-8")] == ["patches.py"]
