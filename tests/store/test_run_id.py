"""A run's id changes with all that decides its result, and with nothing else."""

import json
import shutil
from dataclasses import make_dataclass, replace

import pytest

from runners.config.catalog import SETTINGS, SOLVER_SETTINGS, as_typed, group_of
from runners.store import Origin, RunSpec
from tdglrp.settings.run import Run
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS
from tests.sweep.harness import PAPER_PLAN, ROOT, listed


@pytest.fixture
def id_of(tmp_path):
    def id_of(*settings):
        [run_id] = listed(tmp_path, *settings)
        return run_id

    return id_of


@pytest.mark.parametrize(
    "same",
    [
        "carbon_price=50.0",
        "carbon_price=5e1",
        "carbon_price='50'",
        "seed=0.0",
        "gamma=1",
        "shift.start=6",
        "solver.ants=50.0",
        "vehicle=paper",
        "vehicle.gradient_deg=-0.0",
        "size=70",
        "output=elsewhere",
        "ray.workers=7",
        "run_timeout=5",
        "redo=true",
        "shard=0/1",
    ],
)
def test_what_leaves_the_id_alone(id_of, same):
    assert id_of(same) == id_of()


def test_the_order_of_settings_and_of_depots_is_not_in_it(id_of):
    assert id_of("open=[D6,D10]", "gamma=2", "seed=1") == id_of("seed=1", "gamma=2", "open=[D10,D6]")


def test_every_setting_of_a_scenario_a_run_and_a_solver_is_in_it(tmp_path):
    others = {"open": "D1", "closed": "D1", "shift.start": "07:00", "shift.end": "17:00", "planning_speeds": "average"}
    declared = {key: spec for key, spec in SETTINGS.items() if group_of(key) in (Scenario, Run)}
    declared |= {
        f"solver.{name}": spec for name, spec in SOLVERS[DEFAULT_SOLVER].parameters.__dataclass_fields__.items()
    }
    assert declared.keys() <= SETTINGS.keys() | SOLVER_SETTINGS.keys()

    def other(value):
        if isinstance(value, bool):
            return not value
        return (value or 0) + 1 if value is None or isinstance(value, int) else value * 0.9 or 0.5

    changes = [f"{key}={others.get(key) or as_typed(other(spec.default))}" for key, spec in declared.items()]
    changes += [
        "solver=iaco",
        "size=20",
        "depot_count=5",
        "synthetic.detour_factor=1.2",
        "costs.fast_carbon_kg_per_kwh=0",
    ]
    grids = [{}, *(dict([change.split("=")]) for change in changes)]
    (tmp_path / "changes.yaml").write_text(json.dumps({"grids": grids}))
    assert len(listed(tmp_path, "experiment=changes.yaml")) == len(grids) > 60


@pytest.mark.parametrize("table", ["depots", "customers", "speeds"])
def test_a_table_counts_by_its_content_and_not_by_its_path(tmp_path, id_of, table):
    folder = shutil.copytree(ROOT / "instances" / "beijing", tmp_path / "copy")
    file, bundled = folder / f"{table}.csv", id_of()
    assert id_of("instance=copy") == id_of(f"{table}={file}") == bundled
    header, first, *rest = file.read_text().splitlines()
    cells = first.split(",")
    cells[3] = str(float(cells[3]) + 1)
    file.write_text("\n".join([header, ",".join(cells), *rest]))
    assert id_of("instance=copy") == id_of(f"{table}={file}") != bundled


def test_a_plan_counts_by_its_content_and_not_by_its_path(tmp_path, id_of):
    copy = shutil.copy(PAPER_PLAN, tmp_path / "today.csv")
    original = id_of("solver=given", f"solver.plan={PAPER_PLAN}")
    assert id_of("solver=given", "solver.plan=today.csv") == original
    header, first, second, *rest = copy.read_text().splitlines()
    copy.write_text("\n".join([header, second, first, *rest]))
    assert id_of("solver=given", "solver.plan=today.csv") != original


def test_a_new_version_of_a_solver_is_a_new_run(id_of, monkeypatch):
    before = id_of()
    monkeypatch.setitem(SOLVERS, DEFAULT_SOLVER, replace(SOLVERS[DEFAULT_SOLVER], version="next"))
    assert id_of() != before


def test_a_later_release_can_add_a_null_setting():
    origin = Origin("town", "digest", 5, Source())
    later_run, later_scenario = (
        make_dataclass("Later", [("added", float | None, None)], bases=(group,), frozen=True)
        for group in (Run, Scenario)
    )
    assert RunSpec(origin, later_scenario(), run=later_run()).run_id == RunSpec(origin).run_id
    assert RunSpec(origin, later_scenario(added=0.0)).run_id != RunSpec(origin).run_id
    assert RunSpec(origin, run=later_run(added=0.0)).run_id != RunSpec(origin).run_id


def test_the_parameters_of_a_user_s_solver(tmp_path, id_of):
    def with_fields(fields, *settings):
        (tmp_path / "mine.py").write_text(
            f"import dataclasses, tdglrp\n@dataclasses.dataclass\nclass P: {fields}\nsolver = tdglrp.Solver(print, P)"
        )
        return id_of("solver=mine.solver", *settings)

    first = with_fields("rate: float = 1")
    assert with_fields("rate: float = 1", "solver.rate=1.0") == first
    assert with_fields("rate: float = 1; added: int | None = None") == first
    assert with_fields("rate: float = 20") != first  # a changed default is no stale hit
