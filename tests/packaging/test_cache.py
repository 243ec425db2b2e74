"""Where compiled kernels go. A folder below a file stands for a read-only one, which would not stop root."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import tdglrp
from tdglrp.cache import cache_folder
from tdglrp.jit import build_name

PLACES = {"TDGLRP_CACHE_DIR": "", "NUMBA_CACHE_DIR": "tdglrp", "XDG_CACHE_HOME": "tdglrp"}


@pytest.fixture
def block(tmp_path, monkeypatch):
    """Points every place at a folder of its own, and gives a function that makes the first few unwritable."""
    for name in PLACES:
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return lambda count: [(tmp_path / name).touch() for name in list(PLACES)[:count]]


@pytest.mark.parametrize("count", range(len(PLACES)))
def test_the_first_writable_place_is_taken(block, tmp_path, count):
    block(count)
    name, below = list(PLACES.items())[count]
    assert cache_folder("kernels") == tmp_path / name / below / "kernels"


def test_without_a_home_the_cache_is_private_and_lasts(block, tmp_path):
    block(len(PLACES))
    folder = cache_folder("kernels")
    assert cache_folder("kernels") == folder
    assert (folder.parents[1], folder.parent.stat().st_mode & 0o777) == (tmp_path, 0o700)


def test_another_users_folder_is_not_trusted(block, tmp_path, monkeypatch):
    block(len(PLACES))
    stranger = os.getuid() + 1
    monkeypatch.setattr(os, "getuid", lambda: stranger)  # so whatever is made here belongs to somebody else
    folder = cache_folder("kernels")
    assert folder.is_dir()
    assert not any((tmp_path / f"tdglrp-cache-{stranger}").iterdir())


def test_an_edit_to_any_kernels_file_starts_a_new_cache(tmp_path):
    package = tmp_path / "tdglrp"
    shutil.copytree(Path(tdglrp.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    script = """
from pathlib import Path
from tdglrp.jit import kernel_folder
for path in sorted(Path("tdglrp").rglob("*.py")):
    before, text = kernel_folder.__wrapped__(), path.read_bytes()
    if b"@inline" in text or (b"@kernel" in text and path.parts[1] in ("model", "solvers")):
        path.write_bytes(text + b"#")
        print(path.as_posix(), kernel_folder.__wrapped__() != before)
"""
    environment = os.environ | {"TDGLRP_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    renewed = dict(line.split() for line in printed.splitlines())
    assert renewed["tdglrp/model/travel.py"] == "True"
    # Numba itself watches a kernel's own file, which is enough for those that no other file's kernels call.
    assert {path for path, new in renewed.items() if new == "False"} <= {"tdglrp/roads/search.py"}


def test_another_installation_knows_that_it_must_compile(tmp_path):
    """Numba does not share kernels between two copies of the same sources, so neither may the mark of a warm cache."""
    shutil.copytree(Path(tdglrp.__file__).parent, tmp_path / "tdglrp", ignore=shutil.ignore_patterns("__pycache__"))
    command = [sys.executable, "-c", "from tdglrp.jit import build_name; print(build_name())"]
    copy, again = (subprocess.check_output(command, cwd=tmp_path, text=True).strip() for _ in range(2))
    assert copy == again != build_name()
