"""Ray's private functions that we replace. Their effects are tested on real Ray, in the files beside this one."""

import os
import pkgutil

from runners.cluster import patches
from tests.sweep.harness import ROOT


def test_they_exist_and_are_replaced_only_for_a_while(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    replaced = patches.ANY_NODE | patches.DRIVER | patches.PRIVATE_RAY

    def functions():
        return {pkgutil.resolve_name(f"ray._private.{name}") for name in (*replaced, patches.OWN_ADDRESS)}

    originals = functions()
    with patches.patched_ray(replaced, own_address="127.0.0.1"):
        assert not functions() & originals
    assert functions() == originals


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
