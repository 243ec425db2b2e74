"""A user's own rule in a sweep. tests/cluster/test_pool.py sweeps it on Ray."""

import shutil
import sys

import pytest

from runners.cluster.user_code import code_names, imported_from_here, source_digest
from runners.config.request import Request
from runners.store import ResultWriter, RunRows
from runners.store.rows import failed_rows
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp.inputs import load_instance
from tests.sweep.harness import PROBE, ROOT, listed, refusal, with_probe

RULE = (*PROBE, "rules=short_days.rule")


@pytest.fixture
def file(tmp_path):
    return shutil.copy(ROOT / "tests" / "data" / "short_days.py", with_probe(tmp_path) / "short_days.py")


@pytest.mark.parametrize(("typed", "named"), [("rules=short_days.nothing", "nothing"), ("rule.max_kn=5", "max_km")])
def test_a_mistake_is_told_before_any_run(tmp_path, file, typed, named):
    assert named in refusal(tmp_path, *RULE, typed, "dry_run=true")


def test_its_source_goes_to_the_workers_and_an_edit_is_not_mixed_with_the_stored_runs(tmp_path, file, monkeypatch):
    with monkeypatch.context() as here:
        here.chdir(tmp_path)
        here.setattr(sys, "path", [*sys.path])
        [spec] = plan_runs(Request([*RULE, "dry_run=true"]), InstanceCache(load_instance))
        assert imported_from_here()["short_days.py"] == file.read_bytes()
        stored = failed_rows(spec, "").run | {"status": "infeasible", "solver_source": source_digest(code_names(spec))}
        del sys.modules["short_days"], sys.modules["probe"]
    ResultWriter(tmp_path / "outputs" / "default").add([RunRows(stored, {})])
    assert [status for status, _ in listed(tmp_path, *RULE).values()] == ["infeasible"]

    file.write_text(file.read_text().replace("- 1,", "- 1.1,"))
    assert "short_days.rule" in refusal(tmp_path, *RULE, "dry_run=true")
    file.write_text(file.read_text().replace('version="1"', 'version="two"'))
    assert [status for status, _ in listed(tmp_path, *RULE).values()] == ["new"]
