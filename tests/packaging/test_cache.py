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
from tdglrp.pricing.arc_bounds import least_hours
from tdglrp.pricing.tables import full_tables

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
import re
from pathlib import Path
from tdglrp.jit import kernel_folder
for path in sorted(Path("tdglrp").rglob("*.py")):
    folder, text = "/".join(path.parts[1:-1]), path.read_bytes()
    if re.search(rb"^@(\\w*inline|kernel)|^class .*(Struct|Solution|State|Driving)\\):|= Rule\\(", text, re.M):
        users = [folder, "solvers/plus", "solvers/paper"] if path.parts[-2] in ("pricing", "moves") else [folder]
        users = ["pricing", "solvers/plus", "solvers/moves"] if folder == "model/rules" else users
        before = set(map(kernel_folder.__wrapped__, users))
        path.write_bytes(text + b"#")
        print(path.as_posix(), before.isdisjoint(map(kernel_folder.__wrapped__, users)))
"""
    environment = os.environ | {"TDGLRP_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    renewed = dict(line.split() for line in printed.splitlines())
    assert {"tdglrp/pricing/travel.py", "tdglrp/model/rules/duty.py", "tdglrp/solvers/moves/timed.py"} <= set(renewed)
    assert set(renewed.values()) == {"True"}


def test_another_installation_finds_the_kernels_compiled(tmp_path):
    tdglrp.evaluate(tdglrp.load(size=2), tdglrp.Plan([tdglrp.Route("D1", tdglrp.load(size=2).customer_ids)]))
    shutil.copytree(Path(tdglrp.__file__).parent, tmp_path / "tdglrp", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(Path(__file__).parents[2] / "instances", tmp_path / "instances")
    script = """
import tdglrp
from tdglrp.pricing.day import follow_plan
tdglrp.evaluate(tdglrp.load(), tdglrp.Plan([tdglrp.Route("D1", ["C1"])]))
print(tdglrp.__file__, len(follow_plan.stats.cache_hits), len(follow_plan.stats.cache_misses))
"""
    command = [sys.executable, "-c", script]
    copy, hits, misses = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert (Path(copy).parents[1], hits, misses) == (tmp_path, "1", "0")


def test_an_untested_numba_compiles_in_its_own_way(tmp_path):
    script = """
import sys, numba
numba.__version__ = "0.99.0"
import tdglrp
from tdglrp.pricing.arc_bounds import least_hours
from tdglrp.pricing.tables import full_tables
print(least_hours(full_tables(tdglrp.load(size=2)).driving).sum(), "tdglrp.compiler" in sys.modules)
"""
    environment = os.environ | {"TDGLRP_CACHE_DIR": str(tmp_path)}
    hours, overridden = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()
    assert (float(hours), overridden) == (
        pytest.approx(least_hours(full_tables(tdglrp.load(size=2)).driving).sum()),
        "False",
    )
    assert any(tmp_path.rglob("*.nbc"))
