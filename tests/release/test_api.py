"""Every public name, command and setting of version 1, used as it was released. Add to this file; change nothing."""

import inspect
import json
import shutil
import subprocess
from dataclasses import dataclass

import pandas as pd
import pytest
import yaml

import tdglrp
from runners.report import tables
from tdglrp.solvers.registry import SOLVERS
from tests.release.goldens import FOLDER, typed
from tests.sweep import harness

# By name: the released default, and another value.
SETTINGS = yaml.safe_load((FOLDER / "settings.yaml").read_text())
SIGNATURES = {
    "load": "instance settings",
    "solve": "problem solver seed settings",
    "evaluate": "problem plan",
    "read_plan": "path",
    "Plan": "routes",
    "Route": "depot customers name",
    "Problem": "instance scenario",
    "Solver": "search parameters version iterations",
    "Progress": "iterations time_limit_s patience",
    "Result": "status error plan evaluation breaks iterations solve_s lower_bound trace",
}
COSTS = "depot_fixed handling depot_carbon vehicle driving charging transport_carbon"
TOTALS = "driving_h distance_km energy_kwh fast_kwh charges transport_carbon_kg depot_carbon_kg vehicles"
TRUCK_DAY = "load_kg distance_km driving_h energy_kwh fast_kwh start_h return_h return_battery_kwh"
STOP = "arrival_h departure_h load_kg battery_kwh charged_kwh"
SMALL = ("size=8", "depot_count=3", "solver.iterations=2")


def command(folder, *arguments):
    outcome = harness.tdglrp(folder, *arguments)
    assert outcome.status in (0, None), outcome.out + outcome.err
    return outcome.out


def shown(folder, *arguments):
    return pd.json_normalize(yaml.safe_load(command(folder, *arguments, "--cfg", "job"))).iloc[0].to_dict()


def others(*groups):
    return {name: other for group in groups for name, (_, other) in SETTINGS[group].items()}


def on_the_command_line(values):
    return typed({name: value if isinstance(value, str) else json.dumps(value) for name, value in values.items()})


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_and_places_and_new_ones_are_optional(name):
    released, now = SIGNATURES[name].split(), inspect.signature(getattr(tdglrp, name)).parameters
    in_place = [each.name for each in now.values() if each.kind != each.KEYWORD_ONLY]
    assert in_place[: len(released)] == released
    assert all(each.default is not each.empty for each in now.values() if each.name not in released)


def test_load_solve_and_evaluate():
    problem = tdglrp.load(instance="beijing", size=8, depot_count=3, vehicle={"battery_kwh": 80})
    assert isinstance(problem, tdglrp.Problem) and (len(problem.depot_ids), len(problem.customer_ids)) == (3, 8)
    assert (problem.scenario.vehicle.battery_kwh, problem.scenario.shift.start) == (80, "06:00")
    result = tdglrp.solve(problem=problem, solver="tsi_lr_iaco", seed=1, iterations=2, lower_bound=True)
    assert isinstance(result, tdglrp.Result) and isinstance(result.evaluation, tdglrp.Evaluation)
    assert (result.status, result.error, result.breaks, result.iterations) == ("ok", None, (), 2)
    assert 0 < result.lower_bound <= result.total_cost and result.solve_s > 0
    last = result.trace[-1]
    assert last[:5] == (2, last.elapsed_s, last.best_cost, last.lr_lower, last.lr_upper) and last.iteration == 2

    plan = tdglrp.Plan(routes=[tdglrp.Route(depot=old.depot, customers=old.customers) for old in result.plan.routes])
    priced = tdglrp.evaluate(problem=problem, plan=plan)
    assert priced.total_cost == result.total_cost
    assert priced.total_cost == pytest.approx(sum(getattr(priced, f"{part}_cost") for part in COSTS.split()))
    assert (priced.feasible, priced.breaks, priced.violations) == (True, (), ())
    assert set(priced.open_depots) == {route.depot for route in plan.routes}
    day = priced.routes[0]
    assert (day.depot, day.customers) == (plan.routes[0].depot, tuple(stop.customer for stop in day.stops))
    for owner, names in ((priced, TOTALS), (day, TRUCK_DAY), (day.stops[0], STOP)):
        assert all(getattr(owner, name) >= 0 for name in names.split())


def test_plans_errors_and_the_version():
    plan = tdglrp.read_plan(path=harness.PAPER_PLAN)
    assert plan == tdglrp.Plan([tdglrp.Route(route.depot, list(route.customers), "x") for route in plan.routes])
    for given in (plan, harness.PAPER_PLAN):
        assert tdglrp.solve(tdglrp.load(), "given", plan=given).total_cost == pytest.approx(8529.2209225)
        assert tdglrp.solve(tdglrp.load(), "tsi_plus", plan=given, iterations=1).total_cost <= 8529.23
    with pytest.raises(tdglrp.InputError):
        tdglrp.load(gama=2)
    assert tdglrp.__version__[0].isdigit()


def test_a_solver_of_one_s_own():
    @dataclass(frozen=True)
    class Parameters:
        step: int = 1
        iterations: int | None = None

    def search(problem, parameters, progress, seed):
        assert isinstance(progress, tdglrp.Progress) and (parameters.step, seed) == (5, 7)
        assert (progress.max_iterations, progress.time_limit_s, progress.patience) == (4, None, None)
        while not progress.done:
            assert progress.fraction == progress.iterations / 4 and progress.gains(99 - progress.iterations)
            progress.record(cost=99 - progress.iterations, lr_bounds=(1, 2))
        assert (progress.best_cost, progress.out_of_time, len(progress.trace)) == (96, False, 4)
        assert progress.elapsed_s > 0
        return tdglrp.read_plan(harness.PAPER_PLAN)

    solver = tdglrp.Solver(search=search, parameters=Parameters, version="2", iterations=4)
    assert tdglrp.solve(tdglrp.load(), solver, 7, step=5).iterations == 4


def test_every_setting_keeps_its_default_and_can_be_set(tmp_path):
    groups = ("problem", "files", "run", "sweep")
    defaults = {name: default for group in groups for name, (default, _) in SETTINGS[group].items()}
    assert len(defaults) > 50 and shown(tmp_path).items() >= defaults.items()
    for name, path in others("files").items():
        (tmp_path / path).touch()
        assert shown(tmp_path, f"{name}={path}")[name] == path
    changed = others("problem", "run", "sweep")
    assert shown(tmp_path, *on_the_command_line(changed)).items() >= changed.items()


@pytest.mark.parametrize("solver", ["tsi_lr_iaco", "iaco", "lr_aco", "tsi_plus"])
def test_a_run_with_every_setting_changed_is_the_same_in_python(solver, tmp_path):
    own = others("budget") if solver == "tsi_plus" else others("budget", "colony")
    changed = others("problem", "run") | {f"solver.{name}": value for name, value in own.items()}
    command(tmp_path, f"solver={solver}", *on_the_command_line(changed))
    [run] = harness.stored_runs(tmp_path / "outputs" / "default").itertuples()
    stored = pd.json_normalize(json.loads(run.config)).iloc[0].to_dict()
    assert stored.items() >= changed.items()
    result = tdglrp.solve(tdglrp.load(**others("problem")), solver, **others("run"), **own)
    assert result.total_cost == run.total_cost


@pytest.mark.parametrize("solver", [name for name in SOLVERS if (FOLDER / f"{name}-1.json").exists()])
def test_a_solver_keeps_its_parameters(solver, tmp_path):
    plan = [f"solver.plan={harness.PAPER_PLAN}"] * (solver == "given")
    released = json.loads((FOLDER / f"{solver}-1.json").read_text())["parameters"]
    assert {f"solver.{name}" for name in released} < shown(tmp_path, f"solver={solver}", *plan).keys()


def test_the_named_configs_and_hydra_s_flags(tmp_path):
    studies = "ablation carbon_ignored carbon_price gamma main_result paper size solvers traffic traffic_short_shift"
    for name in studies.split():
        assert command(tmp_path, "-m", f"experiment={name}", "size=8", "seed=0", "-c", "job")
    assert shown(tmp_path, "instance=beijing_150")["size"] == 150
    assert shown(tmp_path, "solver=quick")["solver.iterations"]
    batteries = [shown(tmp_path, f"vehicle={name}")["vehicle.battery_kwh"] for name in ("paper", "light_truck")]
    assert batteries == [105, 112] and shown(tmp_path, "vehicle=small_battery")["vehicle.battery_kwh"] < 105
    assert shown(tmp_path, "open=[D6]", "closed=rest")["closed"] == "rest"

    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "study.yaml").write_text("gamma: 1.5\n")
    for folder, name in (("-cd", "-cn"), ("--config-dir", "--config-name"), ("-cp", "-cn"), ("--config-path", "-cn")):
        assert shown(tmp_path, folder, "mine", name, "study", "--resolve")["gamma"] == 1.5
    assert "gamma: 1" in command(tmp_path, "--cfg", "all")
    for flag in ("-m", "--multirun"):
        assert len(harness.listed(tmp_path, flag, "gamma=1,2", "seed=range(3)", "shard=0/2")) == 3


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    (folder / "one.yaml").write_text("seed: 0\n")
    for solver in ("iaco", "lr_aco"):
        command(folder, *SMALL, "experiment=one.yaml", f"solver={solver}", "output=results")
    return folder, harness.stored_runs(folder / "results").set_index("solver")


def test_help_and_the_list_of_settings(tmp_path):
    for flag in ("help", "-h", "--help"):
        assert "report" in command(tmp_path, flag)
    for name in ("report", "plan", "export", "replay", "reprice"):
        assert f"tdglrp {name}" in command(tmp_path, name, "--help")
    assert tdglrp.__version__ in command(tmp_path, "--version")
    listed = command(tmp_path, "settings")
    assert all(name in listed for name in others(*SETTINGS))
    assert "--head" in subprocess.check_output([*harness.TDGLRP, "node", "--help"], cwd=harness.ROOT, text=True)


def test_export(tmp_path):
    command(tmp_path, "export", "size=9", "output=city")
    command(tmp_path, "export", "instance=beijing", "size=8", "output=city", "overwrite=true")
    files = {name: tmp_path / "city" / f"{name}.csv" for name in ("depots", "customers", "speeds")}
    assert len(tdglrp.load(tmp_path / "city").customer_ids) == len(tdglrp.load(**files).customer_ids) == 8


def test_plan(solved):
    folder, runs = solved
    command(folder, "plan", "results")
    released = {path.name for path in (folder / "results" / "plan").iterdir()}
    assert released >= {"map.html", "plan.csv", "plan.xlsx", "plan.geojson"}
    other = shutil.copytree(folder / "results", folder / "other")
    command(folder, "plan", "results", "iaco", "--compare", other, runs.run_id.lr_aco, "--output", "map", "--tiles")
    priced = tdglrp.evaluate(tdglrp.load(size=8, depot_count=3), tdglrp.read_plan(folder / "map" / "plan.csv"))
    assert priced.total_cost == runs.total_cost.iaco


def test_replay_and_reprice(solved):
    folder, runs = solved
    command(folder, "replay", "results", runs.run_id.iaco[:8])
    assert list(harness.stored_runs(folder / "results" / "replayed").run_id) == [runs.run_id.iaco]
    command(folder, "reprice", "results", runs.run_id.iaco, "carbon_price=500")
    assert harness.stored_runs(folder / "results" / "repriced").total_cost.item() > runs.total_cost.iaco


def test_report(solved):
    folder, runs = solved
    (known := folder / "known.csv").write_text("instance,bks\nbeijing,1000\n")
    options = {"study": "one", "where": "seed=0", "metric": "distance_km", "baseline": "iaco", "pivot": "solver"}
    options |= {"statistic": "best", "best_known": known, "reprice": "gamma=1.2"}
    found = tables(folder / "results", folder / "results", **options)
    names = "pivot summary comparisons gaps best costs operations depots repriced runs"
    assert set(found) >= set(names.split())
    assert list(found["summary"]["mean"]) == [runs.distance_km.iaco, runs.distance_km.lr_aco]

    flags = [word for name, value in options.items() for word in ("--" + name.replace("_", "-"), value)]
    command(
        folder, "report", "results", *flags, "--together", "--formats", "markdown,latex,workbook,csv", "--output", "r"
    )
    written = {path.name for path in (folder / "r").iterdir()}
    assert written >= {"report.md", "report.tex", "report.xlsx", "summary.tex", *(f"{name}.csv" for name in found)}
    assert command(folder, "report", "results", "--bks", known, "--formats", "none")
