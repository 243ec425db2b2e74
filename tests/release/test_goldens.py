"""A seed and an iteration count fix a plan, until its solver's version is raised. goldens.py says how to go on then."""

import json
from dataclasses import replace

import pytest

from tdglrp.solvers.registry import SOLVERS
from tests.release import seeded_fleets
from tests.release.goldens import CASES, FOLDER, file_of, settings, solved, typed
from tests.sweep.harness import listed

RELEASED = [path.stem for path in sorted(FOLDER.glob("*.json")) if json.loads(path.read_text())["released"]]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "pyvrp"])  # it refuses these cases
def test_a_seeded_run_is_the_one_kept_for_its_solver_s_version(solver, case, tmp_path):
    assert file_of(solver).exists(), f"A new version: run `python -m tests.release.goldens {solver}`."
    kept, found = json.loads(file_of(solver).read_text())["runs"][case], solved(solver, case, tmp_path)
    assert found["plan"] == kept["plan"]
    assert found["total_cost"] == pytest.approx(kept["total_cost"], rel=1e-12)
    assert (found["run_id"], found["charges"]) == (kept["run_id"], kept["charges"])
    assert found["charges"] or case != "windows"


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_run_keeps_its_id_but_for_the_solver_s_version(name, tmp_path, monkeypatch):
    """The parameters are spelled out, since a later version may have other defaults."""
    solver, version = name.split("-", 1)
    kept = json.loads((FOLDER / f"{name}.json").read_text())
    parameters = {f"solver.{key}": json.dumps(value) for key, value in kept["parameters"].items()}
    monkeypatch.setitem(SOLVERS, solver, replace(SOLVERS[solver], version=version))
    for case, run in kept["runs"].items():
        assert list(listed(tmp_path, *typed(settings(solver, case) | parameters))) == [run["run_id"]]


def test_the_first_release_is_kept():
    assert {f"{solver}-1" for solver in ("tsi_lr_iaco", "iaco", "lr_aco", "tsi_plus", "given")} <= set(RELEASED)


@pytest.mark.parametrize("case", seeded_fleets.CASES)
def test_a_seeded_plan_of_a_fleet_or_of_many_days_is_the_one_kept(case):
    kept, found = json.loads(seeded_fleets.FILE.read_text())[case], seeded_fleets.solved(case)
    assert found["plan"] == kept["plan"]
    assert found["total_cost"] == pytest.approx(kept["total_cost"], rel=1e-12)
