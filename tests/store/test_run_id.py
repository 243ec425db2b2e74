"""A run's id changes with all that decides its result, and with nothing else."""

import json
import shutil
from collections import namedtuple
from dataclasses import fields, make_dataclass, replace

import numpy as np
import pytest

import tdglrp
from runners.config.catalog import SETTINGS, SOLVER_SETTINGS, as_typed, group_of
from runners.store import Origin, RunSpec, SolverChoice
from tdglrp import __version__
from tdglrp.model.instance import Instance
from tdglrp.settings.fields import setting
from tdglrp.settings.run import Run
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source, Synthetic
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS
from tests.store import first_defaults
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
        "currency=cny",
        "defaults=paper",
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
    others["vehicle.charge_curve"] = "0:50; 80:20"
    declared = {key: spec for key, spec in SETTINGS.items() if group_of(key) in (Scenario, Run)}
    del declared["fleet"], declared["day"], declared["zone_charge"]  # they need tables that Beijing lacks
    for_decisions = {key for key, spec in declared.items() if not spec.metadata.get("in_run_id", True)}
    assert for_decisions == {"defaults", "discount_rate", "plug_cost", "grid_cost_per_kw"}  # they change no day's plan
    declared = {key: spec for key, spec in declared.items() if key not in for_decisions}
    del declared["rules"], declared["rule"], declared["currency"]  # tests/firm has these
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
    # Only tsi_plus takes every setting of a scenario.
    plus = {"solver": "tsi_plus"}
    grids = [{}, plus, *(({} if c.startswith("solver") else plus) | dict([c.split("=")]) for c in changes)]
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


ORIGIN = Origin("town", "digest", 5, Source())


def later(group, default, **rules):
    """The group as a later release might declare it."""
    return make_dataclass("Later", [("added", object, setting(default, "", **rules))], bases=(group,), frozen=True)


def ids_with(monkeypatch, default, value, **rules):
    """A run's id when each kind of group in turn has one more setting."""
    scenarios = [later(Scenario, default, **rules)(added=value)]
    for name in ("shift", "vehicle", "costs"):
        scenarios.append(Scenario(**{name: later(type(getattr(Scenario, name)), default, **rules)(added=value)}))
    ids = [RunSpec(ORIGIN, scenario).run_id for scenario in scenarios]
    ids.append(RunSpec(ORIGIN, run=later(Run, default, **rules)(added=value)).run_id)
    with monkeypatch.context() as patch:
        usual = SOLVERS[DEFAULT_SOLVER]
        patch.setitem(SOLVERS, DEFAULT_SOLVER, replace(usual, parameters=later(usual.parameters, default, **rules)))
        return {*ids, RunSpec(ORIGIN, solver=SolverChoice.of(DEFAULT_SOLVER, {"added": value})).run_id}


@pytest.mark.parametrize(
    ("default", "other"), [(None, 0.0), (1, 2), (7.5, None), (False, True), ("all", ""), ((), ("a",)), ((1, 2), ())]
)
def test_a_new_setting_changes_only_the_ids_of_runs_that_use_it(monkeypatch, default, other):
    before = RunSpec(ORIGIN).run_id
    assert ids_with(monkeypatch, default, default) == {before}
    used = ids_with(monkeypatch, default, other)
    assert len(used - {before}) == 6
    assert ids_with(monkeypatch, other, other, first_default=default) == used  # a changed default is no stale hit
    assert ids_with(monkeypatch, other, default, first_default=default) == {before}
    assert ids_with(monkeypatch, default, other, in_run_id=False) == {before}


def test_a_new_group_changes_only_the_ids_of_runs_that_use_it():
    group = make_dataclass("Tolls", [("per_km", float, 0.5), ("zones", tuple, ())], frozen=True)
    scenario = later(Scenario, group())
    assert RunSpec(ORIGIN, scenario()).run_id == RunSpec(ORIGIN).run_id
    assert RunSpec(ORIGIN, scenario(added=group(zones=("centre",)))).run_id != RunSpec(ORIGIN).run_id


def test_a_new_column_table_or_road_setting_changes_only_the_digests_of_instances_that_have_it():
    instance = tdglrp.load(size=5).instance
    customers = instance.customers
    wider = namedtuple("Wider", [*customers._fields, "floor"], defaults=[*customers._field_defaults.values(), None])
    with_table = make_dataclass("Later", [("bridges", object, None)], bases=(Instance,), frozen=True, eq=False)
    roads, parts = later(Synthetic, 1.5), {spec.name: getattr(instance, spec.name) for spec in fields(instance)}

    def digests(column, table, road_setting):
        return {
            replace(instance, customers=wider(*customers, floor=column)).digest,
            with_table(**parts, bridges=table).digest,
            replace(instance, roads=roads(added=road_setting)).digest,
        }

    assert digests(None, None, 1.5) == {instance.digest}
    assert len(digests(np.zeros(5), {"per_km": np.ones(2)}, 2.0) - {instance.digest}) == 3


def test_a_changed_default_names_the_first_one():
    first, recorded = first_defaults.declared(), first_defaults.recorded()
    assert {key: first[key] for key in recorded["defaults"]} == recorded["defaults"]
    assert recorded["version"] == __version__ or first == recorded["defaults"], first_defaults.__doc__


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
